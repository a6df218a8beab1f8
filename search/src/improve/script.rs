//! The form in which plans are edited: a *script* lists every node of the decomposition in the
//! order of execution. A method's line stands where its precondition is checked.

use std::ops::RangeInclusive;

use htnflex_hddl::plan::Plan;

use super::ops::{self, OpId, Ops};
use crate::compile::Model;
use crate::search::{PlanBuilder, Slot};
use crate::world::Binding;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Line<T = OpId> {
    pub op: T,
    /// The earlier line that calls this one. The first line, which has none, says 0.
    pub parent: u32,
    /// Which of the parent's calls it is.
    pub slot: u32,
}

impl<T> Line<T> {
    pub fn with<U>(&self, op: U) -> Line<U> {
        Line {
            op,
            parent: self.parent,
            slot: self.slot,
        }
    }
}

/// A line with its rule and binding spelled out, as threads pass it to each other.
pub(super) type Spelled = Line<(u32, Binding)>;

pub(super) fn spell(ops: &Ops, lines: &[Line]) -> Vec<Spelled> {
    let spell = |line: &Line| line.with((ops[line.op].rule, ops.binding(line.op).into()));
    lines.iter().map(spell).collect()
}

/// The plan of a script that begins with the initial network.
pub(super) fn to_plan(model: &Model, ops: &Ops, lines: &[Line]) -> Plan {
    let mut plan = PlanBuilder::new(model, model.root.calls.len());
    let mut indexes = vec![None];
    for line in &lines[1..] {
        let op = &ops[line.op];
        let slot = Slot {
            parent: indexes[line.parent as usize],
            index: line.slot,
        };
        indexes.push(Some(plan.add(op.rule, ops.args(op.task), slot)));
    }
    plan.finish()
}

/// A whole plan's lines, with the tree that they form.
#[derive(Default)]
pub(super) struct Script {
    pub lines: Vec<Line>,
    /// For each line, the last one of its subtree.
    pub last: Vec<u32>,
    /// Where each line's children start among `children`.
    offsets: Vec<u32>,
    children: Vec<u32>,
}

impl Script {
    pub fn assign(&mut self, ops: &Ops, lines: &[Line]) {
        lines.clone_into(&mut self.lines);
        self.offsets.clear();
        self.offsets.push(0);
        self.offsets.extend(lines.iter().scan(0, |total, line| {
            *total += ops[line.op].calls.len() as u32;
            Some(*total)
        }));
        self.children.resize(lines.len() - 1, 0);
        self.last.clear();
        self.last.extend(0..lines.len() as u32);
        for (index, line) in lines.iter().enumerate().skip(1).rev() {
            let parent = line.parent as usize;
            self.children[(self.offsets[parent] + line.slot) as usize] = index as u32;
            self.last[parent] = self.last[parent].max(self.last[index]);
        }
    }

    pub fn line(&self, index: u32) -> Line {
        self.lines[index as usize]
    }

    /// In the order of their slots.
    pub fn children(&self, index: u32) -> &[u32] {
        let index = index as usize;
        &self.children[self.offsets[index] as usize..self.offsets[index + 1] as usize]
    }

    /// `index` and the lines above it, without the first line.
    pub fn ancestors(&self, index: u32) -> impl Iterator<Item = u32> + Clone {
        std::iter::successors(Some(index), |&it| Some(self.line(it).parent))
            .take_while(|&it| it != 0)
    }

    /// `index` and the lines below it, ascending.
    pub fn subtree(&self, index: u32) -> Vec<u32> {
        let (mut found, mut done) = (vec![index], 0);
        while let Some(&next) = found.get(done) {
            found.extend_from_slice(self.children(next));
            done += 1;
        }
        found.sort_unstable();
        found
    }

    /// The lines in front of which the hierarchy allows any part of this subtree to stand.
    pub fn window(&self, model: &Model, ops: &Ops, index: u32) -> RangeInclusive<u32> {
        let successors = |parent| &ops::rule(model, ops[self.line(parent).op].rule).successors;
        let Line { parent, slot, .. } = self.line(index);
        let siblings = self.children(parent).iter().zip(successors(parent));
        let earlier = siblings.filter(|(_, later)| later.contains(&slot));
        let ends = earlier.map(|(&sibling, _)| self.last[sibling as usize]);
        let starts = self.ancestors(index).flat_map(|ancestor| {
            let Line { parent, slot, .. } = self.line(ancestor);
            let later = successors(parent)[slot as usize].iter();
            later.map(move |&slot| self.children(parent)[slot as usize])
        });
        ends.fold(parent, u32::max) + 1..=starts.fold(self.lines.len() as u32, u32::min)
    }
}
