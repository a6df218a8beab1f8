//! The guided search: greedy progression on the ground problem, ranked by the
//! [relaxed composition](crate::composition). It takes one order of each rule's subtasks, and finds a plan
//! in that order. Under the hierarchy that plain PDDL is given, it is FF's best-first search.
//!
//! A node is a state and a stack of tasks. The relaxation is explored only where a node offers a choice,
//! and that one exploration ranks all its successors (deferred evaluation).

mod extract;
mod frontier;
mod problem;
mod search;
mod stacks;

use std::sync::Arc;

use htnflex_base::limits::Interrupt;
use problem::GroundProblem;
pub(crate) use search::Config;
use search::GuidedSearch;

use crate::chart::Layout;
use crate::ground::Analysis;
use crate::progress::{NoPlan, Progress};
use crate::state_space::StateSpace;

/// The work for the first attempt to ground the problem. Each further one gets four times as much, so that
/// the other searches get their turns in between.
const FIRST_ALLOWANCE: u64 = 1_000_000;

/// A guided search, from before its problem is grounded.
pub(crate) struct Guided {
    layout: Arc<Layout>,
    config: Config,
    /// The work for the next attempt to ground the problem.
    allowance: u64,
    search: Option<GuidedSearch>,
}

impl Guided {
    pub fn new(layout: Arc<Layout>, config: Config) -> Self {
        Self {
            layout,
            config,
            allowance: FIRST_ALLOWANCE,
            search: None,
        }
    }

    /// Searches until the meter's count of work reaches `until`, or else makes one attempt to ground the
    /// problem. If that succeeds, `space` is replaced by the one that knows the ground facts.
    pub fn run(&mut self, space: &mut StateSpace, until: u64) -> Progress {
        if let Some(search) = &mut self.search {
            return search.run(space, until);
        }
        let mut analysis = Analysis::new(space.model, space.meter.limits, &|| {});
        let meter = &mut analysis.space.meter;
        meter.work += space.meter.work;
        meter.most_work = meter.work.saturating_add(self.allowance);
        let problem = GroundProblem::new(&mut analysis);
        space.meter.work = analysis.space.meter.work;
        if let Some(problem) = problem {
            *space = analysis.space;
            space.meter.most_work = u64::MAX;
            let layout = self.layout.clone();
            self.search = Some(GuidedSearch::new(space, problem, layout, self.config));
            return Progress::interrupted(&space.meter);
        }
        self.allowance = self.allowance.saturating_mul(4);
        match analysis.space.meter.stop {
            Some(Interrupt::Work) | None if self.allowance <= self.config.most_grounding => {
                Progress::Paused
            }
            // The ground problem is too large, so this search leaves like one that has filled the memory.
            Some(Interrupt::Work) | None => Progress::Stopped(NoPlan::MemoryLimit),
            Some(cause) => Progress::Stopped(cause.into()),
        }
    }

    pub fn bytes(&self) -> usize {
        self.search.as_ref().map_or(0, GuidedSearch::bytes)
    }
}
