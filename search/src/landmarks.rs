//! How far a state is from the goal: the goal literals that are false, and, backwards from those,
//! the false literals that every action which reaches them needs.

use htnflex_hddl::model::Term;
use rustc_hash::FxHashMap;

use crate::compile::{Literal, Model, literals};
use crate::intern::bytes;
use crate::world::{Fact, State, Value, World};

const MAX_LANDMARKS: usize = 1000;
const UNKNOWN: u16 = u16::MAX;

struct Landmark {
    fact: Fact,
    value: bool,
    needs: Vec<u32>,
}

#[derive(Default)]
pub(crate) struct Landmarks {
    /// The goals come first.
    all: Vec<Landmark>,
    goal_count: u32,
    by_state: Vec<u16>,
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
                value: literal.is_positive,
                needs: needs.filter_map(|it| id_of(it, &mut found)).collect(),
            });
        }
        landmarks
    }

    pub fn missing(&mut self, world: &mut World, state: State) -> u32 {
        if self.all.is_empty() {
            return 0;
        }
        let index = state.0 as usize;
        if self.by_state.len() <= index {
            self.by_state.resize(index + 1, UNKNOWN);
        }
        if self.by_state[index] == UNKNOWN {
            let mut is_seen = [false; MAX_LANDMARKS];
            let mut stack: Vec<_> = (0..self.goal_count).collect();
            let mut count = 0;
            while let Some(id) = stack.pop() {
                world.meter.spend(1);
                let landmark = &self.all[id as usize];
                if !std::mem::replace(&mut is_seen[id as usize], true)
                    && world.states.holds(state, landmark.fact) != landmark.value
                {
                    count += 1;
                    stack.extend(&landmark.needs);
                }
            }
            self.by_state[index] = count;
        }
        self.by_state[index].into()
    }

    pub fn bytes(&self) -> usize {
        bytes(&self.by_state)
    }
}

/// The ground preconditions that all the actions which can make `wanted` true have in common.
fn shared_needs(model: &Model, wanted: &Literal) -> Vec<Literal> {
    let mut shared: Option<Vec<Literal>> = None;
    for action in &model.rules[..model.problem.actions.len()] {
        for result in &action.results {
            let pairs = || result.args.iter().zip(&wanted.args);
            let fits = |(&term, &object): (&Term, &Term)| match term {
                Term::Object(_) => term == object,
                Term::Variable(variable) => (action.start.get(variable.index()))
                    .is_none_or(|&value| model.domains.contains(value, Value::of(object, &[]))),
            };
            if (result.predicate, result.is_positive) != (wanted.predicate, wanted.is_positive)
                || !pairs().all(fits)
            {
                continue;
            }
            let object = |variable| Some(*pairs().find(|it| *it.0 == action.head[variable])?.1);
            let needs = literals(&action.conditions).filter(|need| need.is_fluent);
            let needs: Vec<_> = needs.filter_map(|need| need.map(object)).collect();
            let shared = shared.get_or_insert_with(|| needs.clone());
            shared.retain(|need| needs.contains(need));
        }
    }
    shared.unwrap_or_default()
}
