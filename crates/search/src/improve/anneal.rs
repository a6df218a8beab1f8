//! Simulated annealing (Kirkpatrick, Gelatt and Vecchi, "Optimization by Simulated Annealing",
//! Science 220, 1983).
//!
//! An *episode* starts from a plan, makes random moves for a fixed amount of work, and returns the
//! best plan that it met. It accepts a worse plan with a chance that falls as the temperature does.

use htnflex_base::order::{Figures, Objective};

use super::current::Current;
use super::derivation::Lines;
use super::editor::Editor;
use super::estimate::{Estimate, Estimator};
use super::moves::{Change, Move};
use super::repair::Draft;
use super::selection::AdaptiveSelection;
use crate::ids::LineId;

/// The parameters of one episode. A temperature of 1 is about the cost of one more action.
#[derive(Clone, Copy)]
pub(super) struct Episode {
    pub work: u64,
    /// The episode ends early once the editor holds this many bytes.
    pub bytes: usize,
    pub first_temperature: f64,
    pub last_temperature: f64,
    /// The weight of the critical path in the energy, where the surrogate objective has the weight
    /// 1.
    pub path_weight: f64,
    /// The share of edits that start from the critical path.
    pub focus: f64,
    /// The share of accepted plans whose lines are sorted by their start times.
    pub sorting: f64,
    /// The episode ends early at a plan that meets this lower bound.
    pub bound: Figures,
}

pub(super) struct Annealer<'m> {
    pub editor: Editor<'m>,
    pub estimator: Estimator,
    selection: AdaptiveSelection,
    current: Current,
    /// The plan after the first of the two rebindings that make up a trade.
    halfway: Current,
    draft: Draft,
    /// The plan that the last move led to.
    candidate: Lines,
}

impl<'m> Annealer<'m> {
    pub fn new(editor: Editor<'m>, is_classical: bool) -> Self {
        Self {
            selection: AdaptiveSelection::new(editor.context.time.is_some()),
            editor,
            estimator: Estimator::new(is_classical),
            current: Current::default(),
            halfway: Current::default(),
            draft: Draft::default(),
            candidate: Lines::new(),
        }
    }

    /// Runs an episode from `start`. Returns the best plan that it met, and its estimate.
    pub fn run(
        &mut self,
        start: Lines,
        objective: Objective,
        episode: Episode,
    ) -> Option<(Lines, Estimate)> {
        let first = self.estimator.estimate(&mut self.editor, &start)?;
        let mut best = (start.clone(), first);
        self.candidate = start;
        self.accept();
        self.selection.fade();
        let energy = |estimate: Estimate| {
            estimate.surrogate / first.surrogate_step
                + episode.path_weight * estimate.length / first.length_step
        };
        let (mut level, began) = (energy(first), self.work());
        while self.work() - began < episode.work && self.editor.can_go_on(episode.bytes) {
            let index = self.editor.pick_line(&self.current, episode.focus);
            let chosen = self.editor.pick_move(&self.current.derivation, index);
            let Some(chosen) =
                chosen.filter(|drawn| self.selection.allows(drawn, &mut self.editor.rng))
            else {
                continue;
            };
            let (before, old_level) = (self.work(), level);
            if let Some(estimate) = self.propose(index, chosen) {
                let progress = (before - began) as f64 / episode.work as f64;
                let temperature = episode.first_temperature
                    + progress * (episode.last_temperature - episode.first_temperature);
                if estimate.rank(objective) <= best.1.rank(objective) {
                    best.0.raw.clone_from(&self.candidate.raw);
                    best.1 = estimate;
                    if objective.is_timed() && estimate.figures.meets(episode.bound, objective) {
                        break;
                    }
                }
                if energy(estimate) <= level - temperature * self.editor.rng.f64().ln() {
                    level = energy(estimate);
                    if episode.sorting > 0.0 && self.editor.rng.f64() < episode.sorting {
                        level = self.sort().map_or(level, energy);
                    }
                    self.accept();
                }
            }
            self.selection
                .record(chosen, self.work() - before, level < old_level);
        }
        Some(best)
    }

    /// Sorts `lines` by their start times. Returns `None` if they have no timetable. The clock does
    /// not stop this.
    pub fn in_order_of_time(&mut self, lines: &Lines) -> Option<Lines> {
        self.editor.context.time?;
        // The timetable is complete even if a limit keeps the estimate from being returned.
        self.estimator.estimate(&mut self.editor, lines);
        self.sorted(lines)
    }

    /// Sorts the `lines` of the last estimate. The estimate leaves out most orderings that numbers need, so
    /// the lines stay as they are if they would not apply in the order of time.
    fn sorted(&mut self, lines: &Lines) -> Option<Lines> {
        let (sorted, editor) = (self.estimator.in_order_of_time(lines)?, &mut self.editor);
        if !editor.context.has_numbers {
            return Some(sorted);
        }
        editor.state.rewind(0);
        let applies = sorted.iter().all(|line| editor.apply(line.op)) && editor.meets_goal();
        Some(if applies { sorted } else { lines.clone() })
    }

    pub fn work(&self) -> u64 {
        self.editor.space.meter.work
    }

    /// Makes the move, writes the repaired plan into `candidate` and estimates it. Returns `None`
    /// if the move leads to no other plan.
    fn propose(&mut self, index: LineId, chosen: Move) -> Option<Estimate> {
        let (editor, draft, lines) = (&mut self.editor, &mut self.draft, &mut self.candidate);
        editor.draft(&self.current, (index, chosen), None, draft)?;
        editor
            .repair(&self.current.derivation, draft, lines)
            .then_some(())?;
        if let Change::Trade(variable) = chosen.change {
            let (given, taken) = (draft.hint.without_object, draft.hint.with_object?);
            self.halfway.derivation.assign(&editor.ops, lines);
            let derivation = &self.halfway.derivation;
            let partner = editor.pick_partner(derivation, (chosen.rule, variable), taken)?;
            editor.draft(&self.halfway, (partner, chosen), given, draft)?;
            editor.repair(derivation, draft, lines).then_some(())?;
        }
        (*lines != self.current.derivation.lines).then_some(())?;
        self.estimator.estimate(editor, lines)
    }

    /// Sorts `candidate` by its start times. Lines that compete for a resource are then neighbours,
    /// so that a move disturbs little else.
    fn sort(&mut self) -> Option<Estimate> {
        let candidate = std::mem::take(&mut self.candidate);
        self.candidate = self.sorted(&candidate)?;
        self.editor.space.meter.spend(2 * self.candidate.len());
        self.estimator.estimate(&mut self.editor, &self.candidate)
    }

    /// Makes `candidate` the current plan. It must be the last plan that was estimated.
    fn accept(&mut self) {
        let (editor, current) = (&mut self.editor, &mut self.current);
        current.assign(editor, &self.candidate, self.estimator.chain());
    }
}
