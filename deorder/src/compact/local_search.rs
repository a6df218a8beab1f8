//! Hill climbing, simulated annealing (Kirkpatrick, Gelatt and Vecchi, 1983) and branch and bound,
//! over a cost that is updated as options switch. A component and one option for each of its
//! choices go in, and cheaper options come out.

use htnflex_base::ids::Id;
use htnflex_base::limits::Limits;
use htnflex_base::lists::Lists;
use htnflex_base::meter::Meter;
use rustc_hash::FxHashMap;

use super::circuit::{ByGate, Gate};
use super::component::Component;
use crate::ids::NodeId;

/// The temperature at which annealing starts, as a multiple of the mean cost of a choice.
const HEAT: f64 = 2.0;

/// A sum of weights. It is wide enough for any number of forbidden gates.
pub(super) type Cost = u128;

/// Keeps the cost of the options that are on. All options are off between two calls.
pub(super) struct LocalSearch<'a> {
    component: &'a Component,
    /// The gates that each gate is an input of.
    outputs: Lists<Gate, Gate>,
    /// How many more inputs a gate needs to come on. It is on at 0 and below.
    missing: ByGate<i32>,
    cost: Cost,
    todo: Vec<Gate>,
    /// The number of wires that were followed since the meter was last charged.
    work: usize,
}

impl<'a> LocalSearch<'a> {
    pub fn new(component: &'a Component) -> Self {
        let wires = component.inputs.pairs().map(|(gate, input)| (input, gate));
        let outputs = Lists::grouped(component.weights.len(), wires);
        let needed = |(gate, &needs_all): (Gate, &bool)| {
            let inputs = (component.inputs[gate].len() as u32).cast_signed();
            if needs_all { inputs } else { 1 }
        };
        Self {
            component,
            outputs,
            missing: component.needs_all.iter_enumerated().map(needed).collect(),
            cost: 0,
            todo: Vec::new(),
            work: 0,
        }
    }

    fn switch(&mut self, option: Gate, is_on: bool) {
        self.switch_and_tell(option, is_on, |_| {});
    }

    /// Switches an option, and calls `turned` on each gate that changes with it.
    fn switch_and_tell(&mut self, option: Gate, is_on: bool, mut turned: impl FnMut(Gate)) {
        let (change, turning_point) = if is_on { (-1, 0) } else { (1, 1) };
        self.todo.push(option);
        while let Some(gate) = self.todo.pop() {
            turned(gate);
            let weight = Cost::from(self.component.weights[gate]);
            if is_on {
                self.cost += weight;
            } else {
                self.cost -= weight;
            }
            self.work += 1 + self.outputs[gate].len();
            for &output in &self.outputs[gate] {
                self.missing[output] += change;
                if self.missing[output] == turning_point {
                    self.todo.push(output);
                }
            }
        }
    }

    /// Calls `found` on each gate with a weight that `option` alone switches on.
    pub fn paid_by(&mut self, option: Gate, mut found: impl FnMut(Gate)) {
        let weights = &self.component.weights;
        self.switch_and_tell(option, true, |gate| {
            if weights[gate] > 0 {
                found(gate);
            }
        });
        self.switch(option, false);
        self.work = 0;
    }

    fn switch_all(&mut self, options: &[Gate], is_on: bool) {
        for &option in options {
            self.switch(option, is_on);
        }
    }

    fn has_time(&mut self, meter: &mut Meter) -> bool {
        meter.spend(std::mem::take(&mut self.work))
    }

    /// Hill climbing: changes one pick at a time for as long as that lowers the cost. Returns the cost.
    pub fn descend(&mut self, picks: &mut [Gate], meter: &mut Meter) -> Cost {
        self.switch_all(picks, true);
        let mut unchanged = 0;
        for choice in (0..picks.len()).cycle() {
            if unchanged == picks.len() || !self.has_time(meter) {
                break;
            }
            let mut best = (self.cost, picks[choice]);
            self.switch(picks[choice], false);
            for option in Gate::within(self.component.choices[choice].clone()) {
                if self.cost < best.0 && option != picks[choice] && self.has_time(meter) {
                    self.switch(option, true);
                    if self.cost < best.0 {
                        best = (self.cost, option);
                    }
                    self.switch(option, false);
                }
            }
            let is_same = best.1 == picks[choice];
            unchanged = if is_same { unchanged + 1 } else { 1 };
            picks[choice] = best.1;
            self.switch(best.1, true);
        }
        let cost = self.cost;
        self.switch_all(picks, false);
        cost
    }

    /// Simulated annealing: makes random changes, and keeps even some that cost more, but ever fewer as
    /// `work` is used up. Replaces `best` if it ends with less.
    pub fn anneal(&mut self, best: &mut (Cost, Vec<Gate>), work: usize, limits: Limits) {
        let mut rng = fastrand::Rng::with_seed(work as u64);
        let (mut picks, mut meter) = (best.1.clone(), Meter::with_allowance(limits, work));
        let heat = best.0.min(u64::MAX.into()) as f64 / picks.len() as f64 * HEAT;
        let component = self.component;
        let mut relying: FxHashMap<NodeId, Vec<(usize, Gate)>> = FxHashMap::default();
        for (option, supporter) in component.supporters.iter_enumerated() {
            if let Some(action) = *supporter {
                let choice = component.choice_of(option);
                relying.entry(action).or_default().push((choice, option));
            }
        }
        let mut changes = Vec::new();
        self.switch_all(&picks, true);
        while self.has_time(&mut meter) {
            let choice = rng.usize(..picks.len());
            let options = &component.choices[choice];
            let new = Gate(rng.u32(options.start.0..options.end.0));
            let (left, before) = (component.supporters[picks[choice]], self.cost);
            // A supporter follows the earlier threats for as long as any need relies on it. So
            // the needs also move together: all that can, or those that leave the same supporter.
            let (reach, alone) = (rng.u8(..3), [(choice, new)]);
            let group = component.supporters[new].filter(|_| reach > 0);
            let group = group.map_or(&alone[..], |action| &relying[&action]);
            changes.clear();
            changes.extend(group.iter().copied().filter(|&(choice, option)| {
                picks[choice] != option
                    && (reach == 1 || component.supporters[picks[choice]] == left)
            }));
            self.work += group.len();
            self.exchange(&mut picks, &mut changes);
            let tolerance = -rng.f64().ln() * heat * meter.work_left() as f64 / work as f64;
            if self.cost.saturating_sub(before) as f64 > tolerance {
                self.exchange(&mut picks, &mut changes);
            }
        }
        self.switch_all(&picks, false);
        let cost = self.descend(&mut picks, &mut Meter::with_allowance(limits, work / 4));
        if cost < best.0 {
            *best = (cost, picks);
        }
    }

    /// Swaps each choice's pick with its option in `changes`, so that a second call undoes the first.
    /// The new options go on before the old ones go off, which leaves alone the gates that both feed.
    fn exchange(&mut self, picks: &mut [Gate], changes: &mut [(usize, Gate)]) {
        for &(_, option) in &*changes {
            self.switch(option, true);
        }
        for (choice, option) in changes {
            std::mem::swap(&mut picks[*choice], option);
            self.switch(*option, false);
        }
    }

    /// Branch and bound: improves `best`, and returns whether it has ruled out everything cheaper.
    pub fn exhaust(&mut self, best: &mut (Cost, Vec<Gate>), meter: &mut Meter) -> bool {
        let choices = &self.component.choices;
        let mut picks = Vec::with_capacity(choices.len());
        let mut next = choices[0].start;
        while self.has_time(meter) {
            if picks.len() == choices.len() && self.cost < best.0 {
                *best = (self.cost, picks.clone());
            }
            if self.cost < best.0 && next < choices[picks.len()].end {
                self.switch(next, true);
                picks.push(next);
                next = choices[picks.len() - 1].end;
            } else if let Some(last) = picks.pop() {
                self.switch(last, false);
                next = last.next();
            } else {
                return true;
            }
        }
        self.switch_all(&picks, false);
        false
    }
}
