//! Simulated annealing (Kirkpatrick, Gelatt and Vecchi, "Optimization by Simulated Annealing",
//! Science 220, 1983). One episode takes a derivation, and gives the best one that it came across.

use htnflex_hddl::order::{Figures, Objective};

use super::derivation::Lines;
use super::editor::Editor;
use super::estimate::Estimator;
use super::moves::{Change, Current, Move};
use super::repair::Draft;
use super::selection::AdaptiveSelection;

use crate::ids::LineId;

/// How an episode goes. Temperatures are in about the cost of one more action.
#[derive(Clone, Copy)]
pub(super) struct Schedule {
    pub work: u64,
    /// The episode ends early once the editor holds this much.
    pub bytes: usize,
    pub first_temperature: f64,
    pub last_temperature: f64,
    /// What an action on the critical path costs beside its orderings.
    pub path_weight: f64,
    /// The share of edits that start from the critical path.
    pub focus: f64,
}

pub(super) struct Annealer<'m> {
    pub editor: Editor<'m>,
    pub estimator: Estimator,
    selection: AdaptiveSelection,
    current: Current,
    /// The plan between the two halves of a trade.
    halfway: Current,
    draft: Draft,
    candidate: Lines,
}

impl<'m> Annealer<'m> {
    pub fn new(editor: Editor<'m>, is_classical: bool) -> Self {
        Self {
            editor,
            estimator: Estimator::new(is_classical),
            selection: AdaptiveSelection::default(),
            current: Current::default(),
            halfway: Current::default(),
            draft: Draft::default(),
            candidate: Lines::new(),
        }
    }

    /// The best plan on the way from `start`, and its estimate.
    pub fn run(
        &mut self,
        start: Lines,
        objective: Objective,
        schedule: Schedule,
    ) -> Option<(Lines, Figures)> {
        let figures = self.estimator.estimate(&mut self.editor, &start)?;
        let mut best = (start.clone(), figures);
        self.candidate = start;
        self.accept();
        self.selection.fade();
        let actions = self.estimator.actions().max(1);
        let action_cost = (2.0 * figures.orderings as f64 / actions as f64).max(1.0);
        let energy = |figures: Figures| {
            figures.orderings as f64 / action_cost
                + schedule.path_weight * f64::from(figures.critical_path)
        };
        let (mut level, began) = (energy(figures), self.work());
        while self.work() - began < schedule.work && self.editor.can_go_on(schedule.bytes) {
            let index = self.editor.pick_line(&self.current, schedule.focus);
            let chosen = self.editor.pick_move(&self.current.derivation, index);
            let Some(chosen) = chosen.filter(|it| self.selection.allows(it, &mut self.editor.rng))
            else {
                continue;
            };
            let (before, old_level) = (self.work(), level);
            if let Some(figures) = self.propose(index, chosen) {
                let progress = (before - began) as f64 / schedule.work as f64;
                let temperature = schedule.first_temperature
                    + progress * (schedule.last_temperature - schedule.first_temperature);
                if figures.rank(objective) <= best.1.rank(objective) {
                    best.0.raw.clone_from(&self.candidate.raw);
                    best.1 = figures;
                }
                if energy(figures) <= level - temperature * self.editor.rng.f64().ln() {
                    level = energy(figures);
                    self.accept();
                }
            }
            self.selection
                .record(chosen, self.work() - before, level < old_level);
        }
        Some(best)
    }

    pub fn work(&self) -> u64 {
        self.editor.space.meter.work
    }

    /// Makes the move into `candidate`. `None` if it leads to no other plan.
    fn propose(&mut self, index: LineId, chosen: Move) -> Option<Figures> {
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

    /// Goes on from `candidate`, which was the last to be estimated.
    fn accept(&mut self) {
        let (editor, current) = (&mut self.editor, &mut self.current);
        current.assign(editor, &self.candidate, self.estimator.chain());
    }
}
