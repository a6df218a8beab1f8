//! The form in which plans are edited.
//!
//! As for a grammar, a *derivation* has one *line* for each rule that is applied. The first line is
//! the initial network, and the others are methods and actions in the order of execution. A
//! method's line stands where its precondition is checked.

use std::ops::RangeInclusive;

use htnflex_hddl::plan::Plan;

use super::ops::{OpId, Ops};
use crate::builder::{PlanBuilder, Slot};
use crate::compile::Model;
use crate::domains::Binding;
use crate::ids::{CallId, IdSlice, IdVec, LineId, RuleId, id_vec};

/// One line of a derivation. `op` says which rule is applied, and to which objects.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Line<T = OpId> {
    pub op: T,
    /// The earlier line that calls this one. The first line has no parent, and holds `TOP` here.
    pub parent: LineId,
    /// Which of the parent's subtasks, or *calls*, this line carries out.
    pub slot: CallId,
}

impl<T> Line<T> {
    /// A line at the same place in the tree, with another `op`.
    pub fn with<U>(&self, op: U) -> Line<U> {
        Line {
            op,
            parent: self.parent,
            slot: self.slot,
        }
    }
}

/// A line with its rule and binding spelled out. Each thread numbers its ops differently, so
/// threads exchange plans in this form.
pub(super) type PortableLine = Line<(RuleId, Binding)>;
pub(super) type PortableLines = IdVec<LineId, PortableLine>;
pub(super) type Lines = IdVec<LineId, Line>;

pub(super) fn to_portable(ops: &Ops, lines: &Lines) -> PortableLines {
    let to_portable = |line: &Line| line.with((ops[line.op].rule, ops.binding(line.op).into()));
    lines.iter().map(to_portable).collect()
}

/// The same lines in another `order`, in which parents must still come first.
pub(super) fn rearranged<T>(
    order: &[LineId],
    line: impl Fn(LineId) -> Line<T>,
) -> IdVec<LineId, Line<T>> {
    let mut places: IdVec<LineId, _> = id_vec![LineId::TOP; order.len()];
    for (place, &index) in order.iter().enumerate() {
        places[index] = LineId::new(place);
    }
    let moved = |old: Line<T>| Line {
        parent: places[old.parent],
        ..old
    };
    order.iter().map(|&index| moved(line(index))).collect()
}

/// The plan of a derivation that begins with the initial network.
pub(super) fn to_plan(model: &Model, ops: &Ops, lines: &Lines) -> Plan {
    let mut plan = PlanBuilder::new(model, model.root.calls.len());
    let mut indexes: IdVec<LineId, _> = id_vec![None];
    for line in lines.iter().skip(1) {
        let op = &ops[line.op];
        let slot = Slot {
            parent: indexes[line.parent],
            index: line.slot,
        };
        indexes.push(Some(plan.add(op.rule, ops.tasks.args(op.task), slot)));
    }
    plan.finish()
}

/// A whole plan's lines, with the tree that they form.
#[derive(Default)]
pub(super) struct Derivation {
    pub lines: Lines,
    /// For each line, the last one of its subtree.
    pub last: IdVec<LineId, LineId>,
    /// Where each line's children start among `children`.
    offsets: IdVec<LineId, usize>,
    children: Vec<LineId>,
}

impl Derivation {
    /// Takes over `lines`, and indexes their tree.
    pub fn assign(&mut self, ops: &Ops, lines: &Lines) {
        self.lines.raw.clone_from(&lines.raw);
        self.offsets.clear();
        self.offsets.push(0);
        self.offsets.extend(lines.iter().scan(0, |total, line| {
            *total += ops[line.op].calls.len();
            Some(*total)
        }));
        self.children.resize(lines.len() - 1, LineId::TOP);
        self.last.clear();
        self.last.extend(lines.keys());
        for (index, line) in lines.iter_enumerated().skip(1).rev() {
            let parent = line.parent;
            self.children[self.offsets[parent] + line.slot.index()] = index;
            self.last[parent] = self.last[parent].max(self.last[index]);
        }
    }

    pub fn line(&self, index: LineId) -> Line {
        self.lines[index]
    }

    /// The children of a line, in the order of its rule's calls.
    pub fn children(&self, index: LineId) -> &IdSlice<CallId, LineId> {
        IdSlice::from_ref(&self.children[self.offsets[index]..self.offsets[index.next()]])
    }

    /// `index` and the lines above it, without the first line.
    pub fn ancestors(&self, index: LineId) -> impl Iterator<Item = LineId> + Clone {
        std::iter::successors(Some(index), |&line| Some(self.line(line).parent))
            .take_while(|&line| line != LineId::TOP)
    }

    /// The first line of the unbroken run of ancestors that stands right before `index`, or `index` if
    /// there is none. Inserting there keeps those methods next to it. The run stops at `from`.
    pub fn opening(&self, mut index: LineId, from: LineId) -> LineId {
        while index > from && self.line(index).parent.next() == index {
            index = self.line(index).parent;
        }
        index
    }

    /// `index` and the lines below it, ascending.
    pub fn subtree(&self, index: LineId) -> Vec<LineId> {
        let (mut found, mut done) = (vec![index], 0);
        while let Some(&next) = found.get(done) {
            found.extend_from_slice(&self.children(next).raw);
            done += 1;
        }
        found.sort_unstable();
        found
    }

    /// The positions to which the hierarchy lets the lines of the subtree of `index` move. They lie
    /// after its parent and its predecessors' subtrees, and before the successors of it and of its
    /// ancestors. Position `p` means in front of line `p`, and the number of lines means the end.
    pub fn window(&self, model: &Model, ops: &Ops, index: LineId) -> RangeInclusive<LineId> {
        let successors = |parent| &model.rule(ops[self.line(parent).op].rule).successors;
        let Line { parent, slot, .. } = self.line(index);
        let siblings = self.children(parent).iter().zip(successors(parent));
        let earlier = siblings.filter(|(_, later)| later.contains(&slot));
        let ends = earlier.map(|(&sibling, _)| self.last[sibling]);
        let starts = self.ancestors(index).flat_map(|ancestor| {
            let Line { parent, slot, .. } = self.line(ancestor);
            let later = successors(parent)[slot].iter();
            later.map(move |&slot| self.children(parent)[slot])
        });
        ends.fold(parent, LineId::max).next()..=starts.fold(self.lines.next_key(), LineId::min)
    }
}
