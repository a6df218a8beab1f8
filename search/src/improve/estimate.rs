//! A quick deordering of a derivation, which ranks the candidates.
//!
//! It is a causal-link deordering that makes no choice: guards stay where they stand, and each need
//! is met by the first achiever after the last threat.

use htnflex_hddl::order::Figures;

use super::closure::{Graph, NodeId, START};
use super::condition::{Lit, Lits};
use super::derivation::Lines;
use super::editor::Editor;
use super::ops::Op;
use crate::ids::{IdVec, LineId};

/// The history of a literal up to the present line.
#[derive(Clone, Copy, Default)]
struct History {
    /// Histories of earlier estimates count as empty.
    estimate: u64,
    /// The first achiever since the last threat. `None` while the literal is false.
    supporter: Option<NodeId>,
    /// The edge into the supporter that is set once somebody relies on it, and the node that it
    /// will come from, which follows all earlier threats.
    protection: (usize, NodeId),
    /// A node that follows all achievers.
    achievers: NodeId,
    /// A node that follows all steps that have needed it.
    consumers: NodeId,
}

/// The hierarchy around a line.
#[derive(Clone, Copy, Default)]
struct Frame {
    start: NodeId,
    /// A node that follows all finished children.
    end: NodeId,
    unfinished: u32,
    /// Where its children's gates begin.
    gates: usize,
}

#[derive(Default)]
pub(super) struct Estimator {
    /// Leaves out the hierarchy's orderings and the methods' preconditions.
    is_classical: bool,
    graph: Graph,
    histories: IdVec<Lit, History>,
    estimate: u64,
    initial_facts: usize,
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

    /// `None` if a limit is reached.
    pub fn estimate(&mut self, editor: &mut Editor, lines: &Lines) -> Option<Figures> {
        self.estimate += 1;
        self.initial_facts = editor.context.model.fluents.len();
        (self.histories).resize(2 * editor.space.facts.len(), History::default());
        self.graph.clear();
        self.frames.clear();
        self.gates.clear();
        self.action_lines.clear();
        for (index, line) in lines.iter_enumerated() {
            let op = &editor.ops[line.op];
            if op.is_action {
                self.action_lines.push(index);
            }
            if !self.is_classical {
                self.add_line(editor, lines, op);
            } else if op.is_action {
                self.add_step(op, START);
            }
        }
        let mut needs = Lits::new();
        editor.goal.explain(&|it| self.is_true(it), &mut needs);
        for need in needs {
            self.rely_on(need);
        }
        let meter = &mut editor.space.meter;
        meter.spend(lines.len() + self.graph.edges.len() / 2);
        self.graph.measure(|nodes| meter.spend(nodes / 3))
    }

    /// The lines of the last estimate's critical path.
    pub fn chain(&self) -> impl Iterator<Item = LineId> {
        self.graph.chain().map(|action| self.action_lines[action])
    }

    /// How many actions the last estimate had.
    pub fn actions(&self) -> usize {
        self.action_lines.len()
    }

    fn add_line(&mut self, editor: &Editor, lines: &Lines, op: &Op) {
        let mut index = self.frames.next_key();
        let gate = self.frames.get(lines[index].parent).map(|parent| {
            let gate = self.gates[parent.gates + lines[index].slot.index()];
            gate.max(parent.start)
        });
        let mut start = gate.unwrap_or(START);
        if op.is_action || !op.condition.is_trivial() {
            start = self.add_step(op, start);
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

    fn add_step(&mut self, op: &Op, after: NodeId) -> NodeId {
        if op.is_plain() {
            return self.link(&op.condition.literals, &op.effects, op.is_action, after);
        }
        let (needs, effects) = op.resolve(&|literal| self.is_true(literal));
        self.link(&needs, &effects, op.is_action, after)
    }

    fn link(&mut self, needs: &[Lit], effects: &[Lit], is_action: bool, after: NodeId) -> NodeId {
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
            if opposite.supporter.is_some() && opposite.achievers != START {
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
            // One that needs the opposite follows the other achievers, by way of its supporter.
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

    /// Returns the supporter, which now follows the earlier threats.
    fn rely_on(&mut self, need: Lit) -> NodeId {
        let history = *self.history(need);
        let (edge, threats) = history.protection;
        if threats != START {
            self.graph.edges[edge] = threats;
        }
        history.supporter.unwrap_or(START)
    }

    fn holds_initially(&self, literal: Lit) -> bool {
        (literal.fact().index() < self.initial_facts) == literal.is_positive()
    }

    fn is_true(&self, literal: Lit) -> bool {
        match &self.histories[literal] {
            history if history.estimate == self.estimate => history.supporter.is_some(),
            _ => self.holds_initially(literal),
        }
    }

    fn history(&mut self, literal: Lit) -> &mut History {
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
