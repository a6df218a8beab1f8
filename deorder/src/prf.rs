//! HTN-PRF: step i stays before a later step j if the hierarchy orders them, or if for some literal
//!
//! 1. i makes it true and j needs it,
//! 2. i makes it true and j makes it false, or
//! 3. i needs it and j makes it false.
//!
//! An atom's history is a series of phases in which it keeps its value. The rules are applied
//! within a phase and between neighbouring ones, and transitivity does the rest.

use htnflex_hddl::lists::Lists;
use htnflex_hddl::steps::Literal;

use crate::graph::{Dag, Edges};
use crate::part::Part;

#[derive(Clone, Copy, Default)]
struct Phase {
    /// `None` until an action sets the atom.
    literal: Option<Literal>,
    /// A node that follows the whole phase before.
    opening: Option<u32>,
    /// A node that follows all actions that have made the literal true in this phase.
    makers: Option<u32>,
    /// A node that follows all steps that have needed it.
    users: Option<u32>,
}

pub(crate) fn deorder(part: &Part) -> Dag {
    let mut edges = Edges::hierarchy(part);
    let mut phases = vec![Phase::default(); part.literal_count() / 2];
    let placed = part
        .latest_positions
        .iter()
        .copied()
        .zip(part.action_count..);
    let guards_at = Lists::grouped(part.action_count as usize + 1, placed);
    for position in 0..=part.action_count {
        let action = (position < part.action_count).then_some(position);
        for step in guards_at[position].iter().copied().chain(action) {
            let effects = if step < part.action_count {
                &part.effects[step]
            } else {
                &[]
            };
            for &literal in &part.needs[step] {
                let phase = &mut phases[literal.atom() as usize];
                edges.add(phase.makers, step); // Rule 1.
                if effects.binary_search(&!literal).is_ok() {
                    // Rule 3. The step ends the phase, and whatever else falsifies follows it.
                    edges.add(phase.users, step);
                    *phase = Phase {
                        literal: Some(!literal),
                        opening: Some(step),
                        ..Phase::default()
                    };
                } else {
                    phase.users = Some(edges.join(phase.users, step));
                }
            }
            for &literal in effects {
                let phase = &mut phases[literal.atom() as usize];
                if phase
                    .literal
                    .map_or(!part.holds_initially(literal), |held| held != literal)
                {
                    let opening = phase
                        .users
                        .map(|users| edges.join(phase.makers, users))
                        .or(phase.makers);
                    *phase = Phase {
                        literal: Some(literal),
                        opening,
                        ..Phase::default()
                    };
                }
                edges.add(phase.opening.filter(|&node| node != step), step); // Rules 2 and 3.
                phase.makers = Some(edges.join(phase.makers, step));
            }
        }
    }
    edges.finish()
}
