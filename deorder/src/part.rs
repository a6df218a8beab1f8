//! Splits the steps into parts that no ordering can connect.

use htnflex_hddl::lists::Lists;
use htnflex_hddl::steps::{Literal, Steps};

use crate::sets::Sets;

const NONE: u32 = u32::MAX;

/// Some of a plan's steps, numbered afresh: the actions in the plan's order, then the guards, then
/// the hierarchy's other nodes. Atoms are numbered afresh too.
#[derive(Default)]
pub(crate) struct Part {
    pub action_count: u32,
    pub node_count: u32,
    /// Each step's number in the whole plan.
    pub steps: Vec<u32>,
    /// All edges into a node come before any edge out of it.
    pub hierarchy: Vec<(u32, u32)>,
    /// A list for each step, then one for the goal.
    pub needs: Lists<Literal>,
    pub effects: Lists<Literal>,
    /// For each guard, the most actions that can come before it.
    pub latest_positions: Vec<u32>,
    /// For each atom, its literal in the whole plan that holds initially.
    pub initial: Vec<Literal>,
}

/// One literal that one step or the goal needs.
#[derive(Clone, Copy)]
pub(crate) struct Need {
    /// `None` for the goal.
    pub consumer: Option<u32>,
    pub literal: Literal,
}

impl Part {
    pub fn step_count(&self) -> u32 {
        self.steps.len() as u32
    }

    pub fn literal_count(&self) -> usize {
        self.initial.len() * 2
    }

    pub fn holds_initially(&self, literal: Literal) -> bool {
        self.initial[literal.atom() as usize].is_positive() == literal.is_positive()
    }

    pub fn original_literal(&self, literal: Literal) -> Literal {
        with_atom(literal, self.initial[literal.atom() as usize].atom())
    }

    pub fn all_needs(&self) -> impl Iterator<Item = Need> + Clone {
        let goal = self.step_count();
        let need = move |(step, literal)| Need {
            consumer: (step < goal).then_some(step),
            literal,
        };
        self.needs.pairs().map(need)
    }

    /// The most actions that can come before the need, where none are reversed.
    pub fn latest_position(&self, need: Need) -> u32 {
        match need.consumer {
            Some(guard) if guard >= self.action_count => {
                self.latest_positions[(guard - self.action_count) as usize]
            }
            Some(action) => action,
            None => self.action_count,
        }
    }

    /// For each literal, the actions that make it true.
    pub fn makers(&self, sequence: impl Iterator<Item = u32> + Clone) -> Lists<u32> {
        let made = sequence.flat_map(|action| {
            self.effects[action]
                .iter()
                .map(move |literal| (literal.index(), action))
        });
        Lists::grouped(self.literal_count(), made)
    }
}

fn with_atom(literal: Literal, atom: u32) -> Literal {
    Literal::from_index(atom * 2 + literal.index() % 2)
}

/// Independent parts. Small ones are packed together until they have `least_size` nodes.
pub(crate) fn split(steps: &Steps, least_size: usize) -> Vec<Part> {
    let (mut sets, owners) = connect(steps);
    let node_count = steps.hierarchy().node_count;
    let mut sizes = vec![0; node_count as usize];
    for node in 0..node_count {
        sizes[sets.find(node) as usize] += 1;
    }

    let mut parts: Vec<Part> = Vec::new();
    let (mut part_of, mut local) = (
        Vec::with_capacity(sizes.len()),
        Vec::with_capacity(sizes.len()),
    );
    let mut packed = usize::MAX;
    for node in 0..node_count {
        let leader = sets.find(node);
        let index = if leader == node {
            if packed >= least_size {
                parts.push(Part::default());
                packed = 0;
            }
            packed += sizes[node as usize];
            parts.len() - 1
        } else {
            part_of[leader as usize]
        };
        let part = &mut parts[index];
        part_of.push(index);
        local.push(part.node_count);
        part.node_count += 1;
        part.action_count += u32::from(node < steps.action_count());
        part.steps
            .extend((node < steps.step_count()).then_some(node));
    }
    for &(from, to) in &steps.hierarchy().edges {
        parts[part_of[from as usize]]
            .hierarchy
            .push((local[from as usize], local[to as usize]));
    }

    let mut local_atoms = vec![NONE; owners.len()];
    for (atom, &owner) in (0..).zip(&owners).filter(|(_, owner)| **owner != NONE) {
        let (initial, literal) = (
            &mut parts[part_of[owner as usize]].initial,
            Literal::from_index(atom * 2),
        );
        local_atoms[atom as usize] = initial.len() as u32;
        initial.push(if steps.holds_initially(literal) {
            literal
        } else {
            !literal
        });
    }
    let goal = steps.goal().iter().map(|&literal| {
        (
            part_of[owners[literal.atom() as usize] as usize] as u32,
            literal,
        )
    });
    let goals = Lists::grouped(parts.len(), goal);
    for (index, part) in (0..).zip(&mut parts) {
        copy_steps(steps, &goals[index], &local_atoms, part);
    }
    parts
}

/// Joins what the hierarchy or an atom ties together. Also returns a step for each such atom.
fn connect(steps: &Steps) -> (Sets, Vec<u32>) {
    // An atom that nothing needs and that is only ever set one way orders nothing.
    const AT_STAKE: u8 = 0b11;
    let mut uses = vec![0; steps.literal_count() / 2];
    for literal in steps.effects().items() {
        uses[literal.atom() as usize] |= 1 << (literal.index() % 2);
    }
    for literal in steps.needs().items().iter().chain(steps.goal()) {
        uses[literal.atom() as usize] = AT_STAKE;
    }

    let mut sets = Sets::new(steps.hierarchy().node_count as usize);
    let mut owners = vec![NONE; uses.len()];
    for (step, literal) in steps.effects().pairs().chain(steps.needs().pairs()) {
        let atom = literal.atom() as usize;
        if uses[atom] == AT_STAKE {
            if owners[atom] == NONE {
                owners[atom] = step;
            }
            sets.join(owners[atom], step);
        }
    }
    for &(from, to) in &steps.hierarchy().edges {
        sets.join(from, to);
    }
    (sets, owners)
}

fn copy_steps(steps: &Steps, goal: &[Literal], local_atoms: &[u32], part: &mut Part) {
    let localize = |&literal: &Literal| {
        let atom = local_atoms[literal.atom() as usize];
        (atom != NONE).then(|| with_atom(literal, atom))
    };
    let actions = &part.steps[..part.action_count as usize];
    for &step in &part.steps {
        part.needs
            .push(steps.needs()[step].iter().filter_map(localize));
        match step.checked_sub(steps.action_count()) {
            None => part
                .effects
                .push(steps.effects()[step].iter().filter_map(localize)),
            Some(guard) => {
                let position = steps.guard_position(guard);
                part.latest_positions
                    .push(actions.partition_point(|&action| action < position) as u32);
            }
        }
    }
    part.needs.push(goal.iter().filter_map(localize));
}
