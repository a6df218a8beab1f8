//! A quick deordering of a candidate plan, by which the search over plans ranks it.
//!
//! The plan is a derivation, with one *line* for each applied method or action, in the order of
//! execution. The deordering uses causal links and makes no choices. A method's precondition stays
//! where its line stands, and each need is met by the first achiever after the last threat. One pass
//! over the lines builds the precedence graph. For the makespan, actions that exclude each other are
//! ordered too, and a [`Timetable`] measures the result. Of the orderings that numbers need, only those of
//! capacities are estimated.

use htnflex_base::order::{Figure, Figures, Objective};
use htnflex_base::time::Time;
use htnflex_hddl::numeric::Fluent;

use super::closure::{Graph, NodeId, START};
use super::derivation::{Lines, rearranged};
use super::editor::Editor;
use super::numeric::Snapshot;
use super::ops::Op;
use super::timetable::Timetable;
use crate::ground::{GroundLiteral, GroundLiterals};
use crate::ids::{IdVec, LineId, ValuationId};
use crate::state_space::Readings;

/// The higher this exponent is, the more the surrogate objective depends on the actions that end
/// last.
const POWER: i32 = 4;
/// This factor lets even an action that takes no time add to the surrogate objective.
const LEAST_SURROGATE: f64 = 0.001;

#[derive(Clone, Copy)]
pub(super) struct Estimate {
    /// If the objective is the makespan, only that figure is set. Otherwise all the others are.
    pub figures: Figures,
    /// The length of the critical path, or the makespan.
    pub length: f64,
    /// A surrogate objective that rewards small gains, which leave `length` as it is. It is the
    /// number of orderings. For the makespan, it is the sum over all actions of `end^POWER -
    /// start^POWER`, which falls with less work, with a more even spread and with less waiting.
    /// A small term for the sum of all end times is added, so that actions without duration count too.
    pub surrogate: f64,
    /// About how much one more action adds to `length`.
    pub length_step: f64,
    /// About how much one more action adds to `surrogate`.
    pub surrogate_step: f64,
}

impl Estimate {
    /// The key by which plans are compared. A lower key is better.
    pub fn rank(self, objective: Objective) -> (Time, Time) {
        match objective.figure() {
            // Floats that are not negative sort as their bits do.
            Figure::Makespan | Figure::Tardiness => {
                (self.figures.makespan, self.surrogate.to_bits().into())
            }
            Figure::Orderings | Figure::CriticalPath => self.figures.rank(objective),
        }
    }
}

/// The history of a literal up to the present line.
#[derive(Clone, Copy, Default)]
struct History {
    /// The number of the estimate that wrote this entry. An entry of an earlier estimate counts as
    /// empty, so the table never needs clearing.
    estimate: u64,
    /// The first achiever since the last threat. It is `None` while the literal is false.
    supporter: Option<NodeId>,
    /// Earlier threats must precede the supporter only if a later step relies on it. Edges cannot be
    /// added to a finished node, so the supporter gets a placeholder edge from `START`. This holds that
    /// edge's index, and the node after all those threats, which `rely_on` writes there.
    protection: (usize, NodeId),
    /// A node that follows all achievers.
    achievers: NodeId,
    /// A node that follows all steps that have needed it.
    consumers: NodeId,
}

/// The nodes that pass the hierarchy's orderings into and out of one line.
#[derive(Clone, Copy, Default)]
struct Frame {
    /// A node that all children of the line follow.
    start: NodeId,
    /// A node that follows all finished children.
    end: NodeId,
    /// The number of children that are not finished yet.
    unfinished: u32,
    /// The place in `gates` of the line's first child.
    gates: usize,
}

/// Estimates one plan after the other, and keeps the graph of the last one.
#[derive(Default)]
pub(super) struct Estimator {
    /// Whether to leave out the hierarchy's orderings and the methods' preconditions.
    is_classical: bool,
    graph: Graph,
    /// The start times. It is `None` unless the objective is the makespan.
    timetable: Option<Timetable>,
    histories: IdVec<GroundLiteral, History>,
    estimate: u64,
    initial_facts: usize,
    /// The numbers that the present line reads.
    readings: Readings,
    frames: IdVec<LineId, Frame>,
    /// For each call, a node that follows the siblings that must precede it.
    gates: Vec<NodeId>,
    /// The line of each action.
    action_lines: Vec<LineId>,
}

impl Estimator {
    pub fn new(is_classical: bool) -> Self {
        Self {
            is_classical,
            ..Self::default()
        }
    }

    /// Estimates the plan in `lines`. Returns `None` if a limit is reached.
    pub fn estimate(&mut self, editor: &mut Editor, lines: &Lines) -> Option<Estimate> {
        self.estimate += 1;
        self.initial_facts = editor.context.model.fluents.len();
        (self.histories).resize(2 * editor.space.facts.len(), History::default());
        self.graph.clear();
        self.frames.clear();
        self.gates.clear();
        self.action_lines.clear();
        let resources = editor.ops.resources.as_ref();
        if let Some(resources) = resources {
            self.timetable
                .get_or_insert_default()
                .clear(resources.count);
        }
        let mut valuation = ValuationId::default();
        for (index, line) in lines.iter_enumerated() {
            let (op, is_true) = (&editor.ops[line.op], |literal| self.is_true(literal));
            (self.readings, valuation) =
                op.update(&mut editor.space.numbers, valuation, is_true)?;
            if op.is_action {
                self.action_lines.push(index);
            }
            if !self.is_classical {
                self.add_line(editor, lines, op);
            } else if op.is_action {
                self.add_step(editor, op, START);
            }
        }
        self.readings = Readings::of(valuation);
        let (needs, _) = self.resolve(editor, &editor.goal);
        for need in needs {
            self.rely_on(need);
        }
        let meter = &mut editor.space.meter;
        meter.spend(lines.len() + self.graph.edges.len() / 2);
        if let Some(timetable) = &mut self.timetable {
            // Without the hierarchy, an order that fills gaps might not be writable as a
            // derivation.
            let work = timetable.fill(&self.graph, !self.is_classical);
            return meter.spend(work).then(|| in_time(timetable));
        }
        let figures = self.graph.measure(|nodes| meter.spend(nodes / 3))?;
        Some(Estimate {
            figures,
            length: figures.critical_path.into(),
            surrogate: figures.orderings as f64,
            length_step: 1.0,
            surrogate_step: (2.0 * figures.orderings as f64
                / self.action_lines.len().max(1) as f64)
                .max(1.0),
        })
    }

    /// The lines of the last estimate's critical path, last first.
    pub fn chain(&self) -> impl Iterator<Item = LineId> {
        let timed = self.timetable.iter().flat_map(|it| it.chain(&self.graph));
        let counted = self.timetable.is_none().then(|| self.graph.chain());
        (timed.chain(counted.into_iter().flatten())).map(|action| self.action_lines[action])
    }

    /// Sorts the `lines` of the last estimate by their start times, with each method as late as it
    /// can be. Returns `None` if there is no timetable, or if the timetable ignores the hierarchy.
    pub fn in_order_of_time(&self, lines: &Lines) -> Option<Lines> {
        let timetable = self.timetable.as_ref().filter(|_| !self.is_classical)?;
        let turns = timetable.turns(&self.graph);
        let mut order: Vec<_> = lines.keys().collect();
        order[1..].sort_by_key(|&index| turns[self.frames[index].start]);
        Some(rearranged(&order, |index| lines[index]))
    }

    /// Adds the next line with the hierarchy's orderings, and closes each ancestor that it
    /// finishes.
    fn add_line(&mut self, editor: &Editor, lines: &Lines, op: &Op) {
        let mut index = self.frames.next_key();
        let gate = self.frames.get(lines[index].parent).map(|parent| {
            let gate = self.gates[parent.gates + lines[index].slot.index()];
            gate.max(parent.start)
        });
        let mut start = gate.unwrap_or(START);
        // With a timetable, every line needs a node of its own, by which the lines are sorted.
        if op.is_action || !op.needs.is_empty() || !op.is_plain() || self.timetable.is_some() {
            start = self.add_step(editor, op, start);
        }
        self.frames.push(Frame {
            start,
            end: if op.calls.is_empty() { start } else { START },
            unfinished: op.calls.len() as u32,
            gates: self.gates.len(),
        });
        self.gates.resize(self.gates.len() + op.calls.len(), START);
        while index != LineId::TOP && self.frames[index].unfinished == 0 {
            let (line, end) = (lines[index], self.frames[index].end);
            index = line.parent;
            let rule = editor.context.model.rule(editor.ops[lines[index].op].rule);
            let (parent, later) = (&mut self.frames[index], &rule.successors[line.slot]);
            parent.unfinished -= 1;
            if later.is_empty() && index != LineId::TOP {
                parent.end = self.graph.join(parent.end, end);
            }
            for slot in later {
                let gate = &mut self.gates[parent.gates + slot.index()];
                *gate = self.graph.join(*gate, end);
            }
        }
    }

    /// The literals that `op` relies on at the present line, and those that it makes true.
    fn resolve(&self, editor: &Editor, op: &Op) -> (GroundLiterals, GroundLiterals) {
        op.resolve(&Snapshot {
            is_true: |literal| self.is_true(literal),
            numbers: &editor.space.numbers,
            readings: self.readings,
        })
    }

    /// Adds a node for `op` that follows the node `after`.
    fn add_step(&mut self, editor: &Editor, op: &Op, after: NodeId) -> NodeId {
        let resolved;
        let (needs, effects) = if op.is_plain() {
            (&op.needs, &op.effects)
        } else {
            resolved = self.resolve(editor, op);
            (&resolved.0, &resolved.1)
        };
        if let (Some(timetable), Some(resources), true) =
            (&mut self.timetable, &editor.ops.resources, op.is_action)
        {
            let state = |fluent: &Fluent| editor.space.numbers.value(fluent, self.readings.before);
            let varying = op
                .numeric
                .as_ref()
                .and_then(|own| resources.varying_duration(own, &state));
            timetable.add(
                op,
                varying.unwrap_or(op.duration),
                [needs, effects],
                resources,
            );
        }
        self.link(needs, effects, op.is_action, after)
    }

    /// Adds a node that follows `after`, the supporters of its `needs`, and the earlier steps that
    /// its `effects` would threaten. It then updates the histories of those literals.
    fn link(
        &mut self,
        needs: &[GroundLiteral],
        effects: &[GroundLiteral],
        is_action: bool,
        after: NodeId,
    ) -> NodeId {
        self.graph.edges.push(after);
        for &need in needs {
            let supporter = self.rely_on(need);
            self.graph.edges.push(supporter);
        }
        for &effect in effects {
            let opposite = *self.history(!effect);
            if opposite.consumers != START {
                self.graph.edges.push(opposite.consumers);
            }
            if opposite.achievers == START {
                continue;
            }
            if self.timetable.is_some() {
                self.graph.edges.push(opposite.achievers);
            } else if opposite.supporter.is_some() {
                self.history(effect).protection = (self.graph.edges.len(), opposite.achievers);
                self.graph.edges.push(START);
            }
        }
        let node = self.graph.close_node(is_action);
        for &need in needs {
            // A step that falsifies its own need already follows the other consumers.
            let earlier = self.histories[need].consumers;
            self.histories[need].consumers = if effects.contains(&!need) {
                node
            } else {
                self.graph.join(earlier, node)
            };
        }
        for &effect in effects {
            let history = self.history(effect);
            history.supporter.get_or_insert(node);
            // A step that needs the opposite literal already follows the other achievers, by way of
            // its supporter.
            let earlier = history.achievers;
            self.histories[effect].achievers = if needs.contains(&!effect) {
                node
            } else {
                self.graph.join(earlier, node)
            };
            self.histories[!effect].supporter = None;
        }
        node
    }

    /// Returns the supporter of `need`, and orders the earlier threats before it.
    fn rely_on(&mut self, need: GroundLiteral) -> NodeId {
        let history = *self.history(need);
        let (edge, threats) = history.protection;
        if threats != START {
            self.graph.edges[edge] = threats;
        }
        history.supporter.unwrap_or(START)
    }

    fn holds_initially(&self, literal: GroundLiteral) -> bool {
        (literal.fact().index() < self.initial_facts) == literal.is_positive()
    }

    fn is_true(&self, literal: GroundLiteral) -> bool {
        match &self.histories[literal] {
            history if history.estimate == self.estimate => history.supporter.is_some(),
            _ => self.holds_initially(literal),
        }
    }

    fn history(&mut self, literal: GroundLiteral) -> &mut History {
        if self.histories[literal].estimate != self.estimate {
            self.histories[literal] = History {
                estimate: self.estimate,
                supporter: self.holds_initially(literal).then_some(START),
                ..History::default()
            };
        }
        &mut self.histories[literal]
    }
}

/// The estimate for the objective `makespan`.
fn in_time(timetable: &Timetable) -> Estimate {
    let (mut makespan, mut count) = (Time::ZERO, 0.0);
    let (mut work, mut surrogate, mut ends) = (0.0, 0.0, 0.0);
    for (start, end) in timetable.spans() {
        (makespan, count) = (makespan.max(end), count + 1.0);
        let (start, end) = (start.ticks() as f64, end.ticks() as f64);
        work += end - start;
        surrogate += end.powi(POWER) - start.powi(POWER);
        ends += end;
    }
    let length = makespan.ticks() as f64;
    surrogate += LEAST_SURROGATE * length.powi(POWER - 1) * ends;
    Estimate {
        figures: Figures {
            makespan,
            ..Figures::default()
        },
        length,
        surrogate,
        length_step: f64::max(work / count, 1.0),
        surrogate_step: f64::max(f64::from(POWER) * surrogate / count, 1.0),
    }
}
