//! Fact landmarks by backchaining (Hoffmann, Porteous and Sebastia, "Ordered Landmarks in
//! Planning", JAIR 22, 2004): the goal literals and, backwards from those, the preconditions that
//! all achievers share. It takes the goal, and tells which landmarks a state still lacks.

use htnflex_hddl::model::Term;
use rustc_hash::FxHashMap;

use crate::compile::{Literal, Model, Rule, literals};
use crate::domains::{Domains, Value};
use crate::ids::{FactId, Id, IdVec, StateId};
use crate::intern::bytes;
use crate::state_space::StateSpace;

/// Backchaining stops at this many landmarks.
const MAX_LANDMARKS: usize = 1000;

/// A set of landmarks, with a bit for each of the first 64. The others are only counted.
pub(crate) type Mask = u64;

/// The landmarks that every plan from a state has yet to reach.
#[derive(Clone, Copy, Default)]
pub(crate) struct Missing {
    pub count: u32,
    pub mask: Mask,
}

htnflex_base::ids! { LandmarkId; }

fn bit(id: LandmarkId) -> Mask {
    Mask::checked_shl(1, id.0).unwrap_or(0)
}

struct Landmark {
    literal: Literal,
    fact: FactId,
    /// The landmarks that must hold before this one can be made true.
    needs: Vec<LandmarkId>,
}

#[derive(Default)]
pub(crate) struct Landmarks {
    /// The goals come first.
    all: IdVec<LandmarkId, Landmark>,
    goal_count: usize,
    /// What each state lacks, once that has been asked.
    by_state: IdVec<StateId, Option<Missing>>,
}

impl Landmarks {
    pub fn new(space: &mut StateSpace, goals: &[Literal]) -> Self {
        let mut ids = FxHashMap::default();
        let mut found = Vec::new();
        let mut id_of = |literal: Literal, found: &mut Vec<Literal>| {
            if found.len() == MAX_LANDMARKS {
                return ids.get(&literal).copied();
            }
            Some(*ids.entry(literal).or_insert_with_key(|literal| {
                found.push(literal.clone());
                LandmarkId::new(found.len() - 1)
            }))
        };
        for goal in goals.iter().filter(|goal| goal.is_fluent) {
            id_of(goal.clone(), &mut found);
        }
        let mut landmarks = Self {
            goal_count: found.len(),
            ..Self::default()
        };
        while let Some(literal) = found.get(landmarks.all.len()).cloned() {
            let may_go_on = space.meter.spend(space.model.problem.actions.len());
            let needs = may_go_on.then(|| shared_needs(space.model, &literal));
            let needs = needs.into_iter().flatten();
            landmarks.all.push(Landmark {
                fact: space.fact_of(&literal),
                needs: needs.filter_map(|it| id_of(it, &mut found)).collect(),
                literal,
            });
        }
        landmarks
    }

    /// The goals that are false in `state` and, backwards from those, the false landmarks that they
    /// need.
    pub fn missing(&mut self, space: &mut StateSpace, state: StateId) -> Missing {
        if self.all.is_empty() {
            return Missing::default();
        }
        if self.by_state.next_key() <= state {
            self.by_state.resize(state.index() + 1, None);
        }
        *self.by_state[state].get_or_insert_with(|| {
            let mut is_seen = [false; MAX_LANDMARKS];
            let mut stack: Vec<_> = LandmarkId::range(self.goal_count).collect();
            let mut missing = Missing::default();
            while let Some(id) = stack.pop() {
                space.meter.spend(1);
                let landmark = &self.all[id];
                if !std::mem::replace(&mut is_seen[id.index()], true)
                    && space.states.holds(state, landmark.fact) != landmark.literal.is_positive
                {
                    missing.count += 1;
                    missing.mask |= bit(id);
                    stack.extend(&landmark.needs);
                }
            }
            missing
        })
    }

    /// The landmarks that `action` may make true under `binding`.
    pub fn reached_by(&self, space: &mut StateSpace, action: &Rule, binding: &[Value]) -> Mask {
        let mut mask = 0;
        for (id, landmark) in self.all.iter_enumerated().take(Mask::BITS as usize) {
            space.meter.spend(1);
            let mut results = action.results.iter();
            if results.any(|result| may_be(&space.domains, result, binding, &landmark.literal)) {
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
    for action in &model.rules.raw[..model.problem.actions.len()] {
        for result in &action.results {
            if !may_be(&model.domains, result, &action.start, wanted) {
                continue;
            }
            let pairs = || result.args.iter().zip(&wanted.args);
            let object = |variable| Some(*pairs().find(|it| *it.0 == Term::Variable(variable))?.1);
            let needs = literals(&action.conditions).filter(|need| need.is_fluent);
            let needs: Vec<_> = needs.filter_map(|need| need.map(object)).collect();
            let shared = shared.get_or_insert_with(|| needs.clone());
            shared.retain(|need| needs.contains(need));
        }
    }
    shared.unwrap_or_default()
}
