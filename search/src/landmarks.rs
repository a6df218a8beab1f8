//! How far a state is from the goal: the goal literals that are false, and, backwards from those,
//! the false literals that every action which reaches them needs.

use htnflex_hddl::model::Term;
use rustc_hash::FxHashMap;

use crate::compile::{Literal, Model, Rule, literals};
use crate::intern::bytes;
use crate::world::{Domains, Fact, State, Value, World};

const MAX_LANDMARKS: usize = 1000;

/// A bit for each of the first landmarks.
pub(crate) type Mask = u64;

/// The landmarks that every plan from a state has yet to reach.
#[derive(Clone, Copy, Default)]
pub(crate) struct Missing {
    pub count: u32,
    pub mask: Mask,
}

fn bit(id: usize) -> Mask {
    Mask::checked_shl(1, id as u32).unwrap_or(0)
}

struct Landmark {
    literal: Literal,
    fact: Fact,
    needs: Vec<u32>,
}

#[derive(Default)]
pub(crate) struct Landmarks {
    /// The goals come first.
    all: Vec<Landmark>,
    goal_count: u32,
    by_state: Vec<Option<Missing>>,
}

impl Landmarks {
    pub fn new(world: &mut World, goals: &[Literal]) -> Self {
        let mut ids = FxHashMap::default();
        let mut found = Vec::new();
        let mut id_of = |literal: Literal, found: &mut Vec<Literal>| {
            if found.len() == MAX_LANDMARKS {
                return ids.get(&literal).copied();
            }
            Some(*ids.entry(literal).or_insert_with_key(|literal| {
                found.push(literal.clone());
                found.len() as u32 - 1
            }))
        };
        for goal in goals.iter().filter(|goal| goal.is_fluent) {
            id_of(goal.clone(), &mut found);
        }
        let mut landmarks = Self {
            goal_count: found.len() as u32,
            ..Self::default()
        };
        while let Some(literal) = found.get(landmarks.all.len()).cloned() {
            world.meter.spend(world.model.problem.actions.len());
            let needs = shared_needs(world.model, &literal).into_iter();
            landmarks.all.push(Landmark {
                fact: world.fact_of(&literal),
                needs: needs.filter_map(|it| id_of(it, &mut found)).collect(),
                literal,
            });
        }
        landmarks
    }

    pub fn missing(&mut self, world: &mut World, state: State) -> Missing {
        if self.all.is_empty() {
            return Missing::default();
        }
        let index = state.0 as usize;
        if self.by_state.len() <= index {
            self.by_state.resize(index + 1, None);
        }
        *self.by_state[index].get_or_insert_with(|| {
            let mut is_seen = [false; MAX_LANDMARKS];
            let mut stack: Vec<_> = (0..self.goal_count).collect();
            let mut missing = Missing::default();
            while let Some(id) = stack.pop() {
                world.meter.spend(1);
                let landmark = &self.all[id as usize];
                if !std::mem::replace(&mut is_seen[id as usize], true)
                    && world.states.holds(state, landmark.fact) != landmark.literal.is_positive
                {
                    missing.count += 1;
                    missing.mask |= bit(id as usize);
                    stack.extend(&landmark.needs);
                }
            }
            missing
        })
    }

    /// The landmarks that `action` may make true under `binding`.
    pub fn reached_by(&self, world: &mut World, action: &Rule, binding: &[Value]) -> Mask {
        let mut mask = 0;
        for (id, landmark) in self.all.iter().take(Mask::BITS as usize).enumerate() {
            world.meter.spend(1);
            let mut results = action.results.iter();
            if results.any(|result| may_be(&world.domains, result, binding, &landmark.literal)) {
                mask |= bit(id);
            }
        }
        mask
    }

    pub fn bytes(&self) -> usize {
        bytes(&self.by_state)
    }
}

/// Whether an action's `result` can be the ground literal `wanted`.
fn may_be(domains: &Domains, result: &Literal, binding: &[Value], wanted: &Literal) -> bool {
    let fits = |(&term, &object): (&Term, &Term)| match term {
        Term::Object(_) => term == object,
        // A quantified variable has no place in the binding.
        Term::Variable(variable) => (binding.get(variable.index()))
            .is_none_or(|&value| domains.contains(value, Value::of(object, &[]))),
    };
    (result.predicate, result.is_positive) == (wanted.predicate, wanted.is_positive)
        && result.args.iter().zip(&wanted.args).all(fits)
}

/// The ground preconditions that all the actions which can make `wanted` true have in common.
fn shared_needs(model: &Model, wanted: &Literal) -> Vec<Literal> {
    let mut shared: Option<Vec<Literal>> = None;
    for action in &model.rules[..model.problem.actions.len()] {
        for result in &action.results {
            if !may_be(&model.domains, result, &action.start, wanted) {
                continue;
            }
            let pairs = || result.args.iter().zip(&wanted.args);
            let object = |variable| Some(*pairs().find(|it| *it.0 == action.head[variable])?.1);
            let needs = literals(&action.conditions).filter(|need| need.is_fluent);
            let needs: Vec<_> = needs.filter_map(|need| need.map(object)).collect();
            let shared = shared.get_or_insert_with(|| needs.clone());
            shared.retain(|need| needs.contains(need));
        }
    }
    shared.unwrap_or_default()
}
