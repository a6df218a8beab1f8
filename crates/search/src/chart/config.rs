//! What a chart search is to solve, and how.

use htnflex_hddl::model::{MethodId, ObjectId};

use crate::compile::{Literal, Model, Rule};
use crate::ids::{IdSlice, StateId};

/// What an action costs. Biases come in smaller steps.
pub(crate) const ACTION_COST: u32 = 16;

/// How items are ranked: by the weighted sum of these, the least first.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Config {
    /// The cost so far.
    pub spent: u32,
    /// The least cost of the tasks that are left.
    pub rest: u32,
    /// Missing landmarks and overdue goals, each counted as an action.
    pub landmarks: u32,
    /// Earlier items that differ in their state alone, each counted as an action.
    pub repeats: u32,
    /// Whether to consult the lookahead, which prunes more and costs more.
    pub looks_ahead: bool,
    /// Drops items with an overdue goal, at the risk of losing every plan.
    pub is_strict: bool,
    /// How many ways to finish an initial task go on to the next; `None` for one queue.
    pub beam: Option<u32>,
    /// Breaks ties at random, not by order of declaration.
    pub shuffle: Option<u64>,
    /// Keeps to the states that the state space had met first, this many of them.
    pub first_states: Option<u32>,
    /// Only plans with fewer actions are wanted.
    pub shorter_than: Option<u32>,
}

/// Extra costs that steer the search. Missing entries are 0.
#[derive(Clone, Copy, Default)]
pub(crate) struct Bias<'b> {
    /// By object, for each action that names it.
    pub objects: &'b IdSlice<ObjectId, u32>,
    /// By method, for each use.
    pub methods: &'b IdSlice<MethodId, u32>,
}

/// What to decompose.
#[derive(Clone, Copy)]
pub(crate) struct Subproblem<'j> {
    pub model: &'j Model<'j>,
    pub root: &'j Rule<'j>,
    pub state: StateId,
    /// Ground literals that must hold at the end.
    pub goals: &'j [Literal],
    /// Whether the problem's whole goal must hold too.
    pub is_whole: bool,
    /// The very state to end in.
    pub end: Option<StateId>,
    pub bias: Bias<'j>,
}

impl<'j> Subproblem<'j> {
    pub fn whole(model: &'j Model<'j>) -> Self {
        Self {
            goals: &model.goal_literals,
            is_whole: true,
            ..Self::of(model, &model.root, StateId::INITIAL)
        }
    }

    /// To carry out the tasks of `root` from `state`, with no goal.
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
