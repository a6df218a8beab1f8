//! Splits a circuit into connected components, which can be solved apart. Two choices are in one
//! component if they reach the same gate that costs something, and so can affect the same pair of the
//! closure.

use std::ops::Range;

use htnflex_base::ids::{Id, IdVec, id_vec};
use htnflex_base::lists::Lists;

use super::circuit::{ByChoice, ByGate, ChoiceId, Circuit, Gate, Kind};
use crate::causal_structure::Supporter;
use crate::union_find::UnionFind;

/// The limit on rounds of picking free options. Each frees fewer choices, and the search settles any
/// that are left.
const MOST_ROUNDS: usize = 8;

/// A connected circuit with its gates numbered afresh, the options first.
#[derive(Default)]
pub(super) struct Component {
    /// The options of each choice.
    pub choices: Vec<Range<Gate>>,
    /// For each option, the action that it relies on.
    pub supporters: ByGate<Supporter>,
    pub inputs: Lists<Gate, Gate>,
    /// Whether a gate needs all of its inputs, not only one.
    pub needs_all: ByGate<bool>,
    pub weights: ByGate<u64>,
    /// Each choice's number in the whole circuit.
    pub original_choices: Vec<ChoiceId>,
    /// Each option's number in the whole circuit. They ascend.
    pub original_options: ByGate<Gate>,
}

impl Component {
    pub fn option_count(&self) -> usize {
        self.supporters.len()
    }

    pub fn choice_of(&self, option: Gate) -> usize {
        self.choices
            .partition_point(|options| options.end <= option)
    }
}

/// Changes `picks` to an option that costs nothing wherever there is one, and returns the components of
/// the other choices.
pub(super) fn split(circuit: &Circuit, picks: &mut ByChoice<Gate>) -> Vec<Component> {
    let matters = pick_free_options(circuit, picks);
    let gates = matters.keys().filter(|&gate| matters[gate]);
    let inputs = |gate: Gate| circuit.inputs[gate].iter().filter(|&&input| matters[input]);
    let mut sets = UnionFind::new(matters.len());
    for gate in gates.clone() {
        inputs(gate).for_each(|&input| sets.union(gate, input));
        if let Kind::Option { choice } = circuit.kinds[gate] {
            sets.union(gate, circuit.choices[choice].start);
        }
    }

    let mut components: Vec<Component> = Vec::new();
    let mut component_of: ByGate<usize> = id_vec![0; matters.len()];
    let mut local: ByGate<Gate> = id_vec![Gate(0); matters.len()];
    for gate in gates {
        let leader = sets.find(gate);
        if leader == gate {
            component_of[gate] = components.len();
            components.push(Component::default());
        }
        let component = &mut components[component_of[leader]];
        let (kind, next) = (circuit.kinds[gate], component.weights.next_key());
        local[gate] = next;
        if let Kind::Option { choice } = kind
            && circuit.choices[choice].start == gate
        {
            let options = circuit.choices[choice].end.0 - gate.0;
            component.choices.push(next..Gate(next.0 + options));
            component.original_choices.push(choice);
        }
        if let Some(&supporter) = circuit.supporters.get(gate) {
            component.supporters.push(supporter);
            component.original_options.push(gate);
        }
        (component.inputs).push(inputs(gate).map(|&input| local[input]));
        component.needs_all.push(kind == Kind::All);
        component.weights.push(circuit.weights[gate]);
    }
    components
}

/// Picks the options that cost nothing. That turns their rivals off, which may make further options
/// free. Returns for each gate whether it still matters.
fn pick_free_options(circuit: &Circuit, picks: &mut ByChoice<Gate>) -> ByGate<bool> {
    let mut is_open = id_vec![true; circuit.choices.len()];
    let mut rounds = 0;
    loop {
        let mut matters = gates_that_matter(circuit, &is_open);
        let mut has_freed = false;
        rounds += 1;
        for ((options, is_open), pick) in circuit.choices.iter().zip(&mut is_open).zip(&mut *picks)
        {
            if *is_open && rounds > MOST_ROUNDS {
                matters[options.clone()].fill(true);
            } else if *is_open
                && let Some(free) = Gate::within(options.clone()).find(|&gate| !matters[gate])
            {
                (*pick, *is_open, has_freed) = (free, false, true);
            }
        }
        if !has_freed {
            return matters;
        }
    }
}

/// For each gate, whether an open choice can switch it on and it can lead to a cost.
fn gates_that_matter(circuit: &Circuit, is_open: &ByChoice<bool>) -> ByGate<bool> {
    let mut can_be_on: ByGate<bool> = IdVec::with_capacity(circuit.kinds.len());
    for (gate, &kind) in circuit.kinds.iter_enumerated() {
        let mut inputs = circuit.inputs[gate].iter().map(|&input| can_be_on[input]);
        let value = match kind {
            Kind::Option { choice } => is_open[choice],
            Kind::All => inputs.all(|is_on| is_on),
            Kind::Any => inputs.any(|is_on| is_on),
        };
        can_be_on.push(value);
    }
    let mut matters: ByGate<bool> = circuit.weights.iter().map(|&weight| weight > 0).collect();
    for gate in Gate::range(matters.len()).rev() {
        matters[gate] &= can_be_on[gate];
        if matters[gate] {
            for &input in &circuit.inputs[gate] {
                matters[input] = true;
            }
        }
    }
    matters
}
