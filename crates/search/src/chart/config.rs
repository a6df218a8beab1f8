//! What a chart search is to solve, and how.

use htnflex_hddl::model::{MethodId, ObjectId};

use crate::compile::{Literal, Model, Rule};
use crate::heuristic::Weights;
use crate::ids::{IdSlice, StateId};

/// How a chart search prunes and ranks its items.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Config {
    /// An overdue goal counts as missing landmarks, and items that differ in their state alone as repeats.
    pub weights: Weights,
    /// Whether to consult the lookahead, which prunes more items and takes more work for each.
    pub looks_ahead: bool,
    /// Whether to drop items that have an overdue goal. That can lose every plan.
    pub is_strict: bool,
    /// How many ways to finish an initial task go on to the next task. With `None`, all items share one
    /// queue.
    pub beam: Option<u32>,
    /// Whether each rule is first tried with one binding alone, in place of a whole batch.
    pub is_first_fit: bool,
    /// With a seed, ties are broken at random and not by the order of declaration.
    pub shuffle: Option<u64>,
    /// If set, the search keeps to this many of the states that its state space met first.
    pub first_states: Option<u32>,
    /// If set, only plans with fewer actions are wanted.
    pub shorter_than: Option<u32>,
}

/// Extra costs that steer the search. Missing entries are 0.
#[derive(Clone, Copy, Default)]
pub(crate) struct Bias<'b> {
    /// The extra cost of each object, which is paid for every action that names it.
    pub objects: &'b IdSlice<ObjectId, u32>,
    /// The extra cost of each method, which is paid for every use.
    pub methods: &'b IdSlice<MethodId, u32>,
}

/// The tasks that a search must decompose, with the state that they start in and what must hold after
/// them.
#[derive(Clone, Copy)]
pub(crate) struct Subproblem<'j> {
    pub model: &'j Model<'j>,
    /// The rule whose calls are the tasks.
    pub root: &'j Rule<'j>,
    pub state: StateId,
    /// Ground literals that must hold at the end.
    pub goals: &'j [Literal],
    /// Whether the problem's whole goal must hold too.
    pub is_whole: bool,
    /// If set, the tasks must end in exactly this state.
    pub end: Option<StateId>,
    pub bias: Bias<'j>,
}

impl<'j> Subproblem<'j> {
    /// The problem itself: its initial tasks, its initial state and its goal.
    pub fn whole(model: &'j Model<'j>) -> Self {
        Self {
            goals: &model.goal_literals,
            is_whole: true,
            ..Self::of(model, &model.root, StateId::INITIAL)
        }
    }

    /// The subproblem of carrying out the tasks of `root` from `state`, with no goal.
    pub fn of(model: &'j Model<'j>, root: &'j Rule<'j>, state: StateId) -> Self {
        Self {
            model,
            root,
            state,
            goals: &[],
            is_whole: false,
            end: None,
            bias: Bias::default(),
        }
    }
}
