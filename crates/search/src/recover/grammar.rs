//! A ground grammar for one sequence of actions.
//!
//! Its nonterminals are the ground tasks, and its productions are their methods, whose children are
//! partially ordered. Its leaves are actions and *guards*, which stand for the preconditions of
//! methods. Each leaf lists the positions where it may stand. The action at position `t` leads from
//! state `t` to state `t + 1`.

use std::ops::Range;

use smallvec::{SmallVec, smallvec};

use crate::domains::Binding;
use crate::ids::{IdVec, RuleId};

htnflex_base::ids! {
    /// A symbol of the grammar.
    pub(super) GrammarId;
    pub(super) ProductionId;
    /// The partial order among the children of a production. All productions of one rule share it.
    pub(super) ShapeId;
}

impl GrammarId {
    /// The task whose productions are the initial network.
    pub const START: Self = Self(0);
}

/// The number of an action in the sequence, or of the state before that action.
pub(super) type Position = u32;
/// The places, in a list of tasks, of those that must follow a given task.
pub(super) type Successors = SmallVec<[u32; 2]>;

#[derive(Clone)]
pub(super) enum Symbol {
    /// A compound task, with its productions.
    Task(Vec<ProductionId>),
    /// An action, with its positions in the sequence in ascending order.
    Action(Vec<Position>),
    /// A method's precondition, with the runs of states in which it holds, in ascending order.
    Guard(Vec<Range<Position>>),
}

#[derive(Clone)]
pub(super) struct Production {
    pub rule: RuleId,
    pub shape: ShapeId,
    /// The values of the rule's parameters. A variable may be open only if at most one child has
    /// it.
    pub binding: Binding,
    /// The guard comes first, if the rule reads the state. One symbol for each subtask follows.
    pub children: SmallVec<[GrammarId; 4]>,
}

#[derive(Clone, Default)]
pub(super) struct Grammar {
    /// The number of actions.
    pub end: Position,
    /// Whether more actions may follow them.
    pub is_open_ended: bool,
    pub symbols: IdVec<GrammarId, Symbol>,
    pub productions: IdVec<ProductionId, Production>,
    /// For each child of a production, the later ones that it must precede.
    pub shapes: IdVec<ShapeId, Vec<Successors>>,
}

impl Grammar {
    pub fn productions_of(&self, symbol: GrammarId) -> &[ProductionId] {
        match &self.symbols[symbol] {
            Symbol::Task(productions) => productions,
            _ => &[],
        }
    }

    pub fn shape(&self, production: ProductionId) -> &[Successors] {
        &self.shapes[self.productions[production].shape]
    }

    /// The grammar of the sequence read from its end, with the same ids.
    pub fn mirrored(&self) -> Self {
        let (mut mirror, end) = (self.clone(), self.end);
        for symbol in &mut mirror.symbols {
            match symbol {
                Symbol::Task(_) => {}
                Symbol::Action(times) => {
                    *times = times.iter().rev().map(|time| end - 1 - time).collect();
                }
                Symbol::Guard(runs) => {
                    let flip = |run: &Range<Position>| end + 1 - run.end..end + 1 - run.start;
                    *runs = runs.iter().rev().map(flip).collect();
                }
            }
        }
        for production in &mut mirror.productions {
            production.children.reverse();
        }
        for shape in &mut mirror.shapes {
            let count = shape.len();
            let old = std::mem::replace(shape, vec![Successors::new(); count]);
            for (before, successors) in old.iter().enumerate() {
                for &after in successors {
                    shape[count - 1 - after as usize].push((count - 1 - before) as u32);
                }
            }
        }
        mirror
    }

    /// The grammar for plans that only begin with the sequence. Each task and each action may be
    /// put off, by a production whose only child is a guard that holds in the last state alone.
    /// This grammar serves for a verdict, and yields no plan.
    pub fn open_ended(mut self) -> Self {
        self.is_open_ended = true;
        let last_state = self.end..self.end + 1;
        let known: Vec<_> = (self.symbols.keys())
            .filter(|&id| id != GrammarId::START)
            .collect();
        let shape = self.shapes.push_and_get_key(vec![Successors::new()]);
        let mut only = |child| {
            self.productions.push_and_get_key(Production {
                rule: RuleId::ROOT,
                shape,
                binding: Binding::new(),
                children: smallvec![child],
            })
        };
        let put_off = only(
            self.symbols
                .push_and_get_key(Symbol::Guard(vec![last_state])),
        );
        for id in known {
            match &mut self.symbols[id] {
                Symbol::Task(productions) => productions.push(put_off),
                Symbol::Action(times) => {
                    let action = Symbol::Action(std::mem::take(times));
                    let done = only(self.symbols.push_and_get_key(action));
                    self.symbols[id] = Symbol::Task(vec![done, put_off]);
                }
                Symbol::Guard(_) => {}
            }
        }
        self
    }

    /// An estimate of the memory that the grammar and its mirror take.
    pub fn bytes(&self) -> usize {
        4 * (self.productions.len() * size_of::<Production>() + self.symbols.len() * 64)
    }
}
