//! The independent pieces of a circuit. Two choices are in one piece when they reach one gate that
//! costs something, and so can affect one pair of the closure.

use std::ops::Range;

use htnflex_hddl::lists::Lists;

use super::circuit::{Circuit, Gate, Kind};
use crate::sets::Sets;

/// Each round frees fewer choices, and the search settles any that are left.
const MOST_ROUNDS: usize = 8;

/// A connected circuit with its gates numbered afresh, the options first.
#[derive(Default)]
pub(super) struct Puzzle {
    pub choices: Vec<Range<Gate>>,
    pub inputs: Lists<Gate>,
    /// Whether a gate needs all of its inputs, not only one.
    pub needs_all: Vec<bool>,
    pub weights: Vec<u64>,
    /// For each choice, its number and its first option in the circuit.
    pub origins: Vec<(u32, Gate)>,
}

/// Changes `picks` to an option that costs nothing where there is one. The puzzles have the rest.
pub(super) fn split(circuit: &Circuit, picks: &mut [Gate]) -> Vec<Puzzle> {
    let matters = pick_free_options(circuit, picks);
    let gates = (0..matters.len() as Gate).filter(|&gate| matters[gate as usize]);
    let inputs = |gate: Gate| {
        circuit.inputs[gate]
            .iter()
            .copied()
            .filter(|&input| matters[input as usize])
    };
    let mut sets = Sets::new(matters.len());
    for gate in gates.clone() {
        inputs(gate).for_each(|input| sets.join(gate, input));
        if let Kind::Option { choice } = circuit.kinds[gate as usize] {
            sets.join(gate, circuit.choices[choice as usize].start);
        }
    }

    let mut puzzles: Vec<Puzzle> = Vec::new();
    let (mut puzzle_of, mut local) = (vec![0; matters.len()], vec![0; matters.len()]);
    for gate in gates {
        let leader = sets.find(gate);
        if leader == gate {
            puzzle_of[gate as usize] = puzzles.len();
            puzzles.push(Puzzle::default());
        }
        let puzzle = &mut puzzles[puzzle_of[leader as usize]];
        let (kind, next) = (circuit.kinds[gate as usize], puzzle.weights.len() as Gate);
        local[gate as usize] = next;
        if let Kind::Option { choice } = kind
            && circuit.choices[choice as usize].start == gate
        {
            puzzle
                .choices
                .push(next..next + circuit.choices[choice as usize].len() as Gate);
            puzzle.origins.push((choice, gate));
        }
        puzzle
            .inputs
            .push(inputs(gate).map(|input| local[input as usize]));
        puzzle.needs_all.push(kind == Kind::All);
        puzzle.weights.push(circuit.weights[gate as usize]);
    }
    puzzles
}

/// Returns for each gate whether it can still come on and lead to a cost.
fn pick_free_options(circuit: &Circuit, picks: &mut [Gate]) -> Vec<bool> {
    let mut is_open = vec![true; circuit.choices.len()];
    let mut rounds = 0;
    loop {
        let mut matters = gates_that_matter(circuit, &is_open);
        let mut has_freed = false;
        rounds += 1;
        for ((options, is_open), pick) in circuit.choices.iter().zip(&mut is_open).zip(&mut *picks)
        {
            if *is_open && rounds > MOST_ROUNDS {
                matters[options.start as usize..options.end as usize].fill(true);
            } else if *is_open
                && let Some(free) = options.clone().find(|&gate| !matters[gate as usize])
            {
                (*pick, *is_open, has_freed) = (free, false, true);
            }
        }
        if !has_freed {
            return matters;
        }
    }
}

fn gates_that_matter(circuit: &Circuit, is_open: &[bool]) -> Vec<bool> {
    let mut can_be_on: Vec<bool> = Vec::with_capacity(circuit.kinds.len());
    for (gate, &kind) in (0..).zip(&circuit.kinds) {
        let mut inputs = circuit.inputs[gate]
            .iter()
            .map(|&input| can_be_on[input as usize]);
        let value = match kind {
            Kind::Option { choice } => is_open[choice as usize],
            Kind::All => inputs.all(|is_on| is_on),
            Kind::Any => inputs.any(|is_on| is_on),
        };
        can_be_on.push(value);
    }
    let mut matters: Vec<bool> = circuit.weights.iter().map(|&weight| weight > 0).collect();
    for gate in (0..matters.len()).rev() {
        matters[gate] &= can_be_on[gate];
        if matters[gate] {
            for &input in &circuit.inputs[gate as Gate] {
                matters[input as usize] = true;
            }
        }
    }
    matters
}
