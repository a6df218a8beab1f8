//! A ground grammar for one sequence of actions: tasks, their productions, and the leaves with
//! the places where each may stand. Times count actions: action `t` leads from state `t` to `t + 1`.

use std::ops::Range;

use smallvec::{SmallVec, smallvec};

use crate::domains::Binding;
use crate::ids::{IdVec, RuleId};

htnflex_base::ids! {
    pub(super) GrammarId;
    pub(super) ProductionId;
    pub(super) ShapeId;
}

impl GrammarId {
    /// The task whose productions are the initial network.
    pub const START: Self = Self(0);
}

pub(super) type Position = u32;
/// Places in a list of tasks.
pub(super) type Successors = SmallVec<[u32; 2]>;

#[derive(Clone)]
pub(super) enum Symbol {
    Task(Vec<ProductionId>),
    /// Its places in the sequence, ascending.
    Action(Vec<Position>),
    /// A method's precondition, with the runs of states in which it holds, ascending.
    Guard(Vec<Range<Position>>),
}

#[derive(Clone)]
pub(super) struct Production {
    pub rule: RuleId,
    pub shape: ShapeId,
    /// A variable is open only if it ties no two children together.
    pub binding: Binding,
    /// The guard, if the rule reads the state, and then one for each call.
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

    /// The grammar in which the sequence need only be a beginning: each task and each action may be
    /// put off, for a guard that holds in the last state alone. Its productions yield no plan.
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

    /// About what it takes, with its mirror.
    pub fn bytes(&self) -> usize {
        4 * (self.productions.len() * size_of::<Production>() + self.symbols.len() * 64)
    }
}
