//! A lower bound by cost partitioning (Katz and Domshlak, 2008).
//!
//! Each gate's weight is shared out among the choices that have an option which switches it on
//! alone. Every choice then costs at least what its cheapest option has been given, and these costs
//! add up. Any shares give a true bound. Multiplicative updates move them to the cheap options.

use std::ops::Range;

use htnflex_base::ids::{Id, id_vec};
use htnflex_base::lists::Lists;
use htnflex_base::meter::Meter;

use super::circuit::{ByGate, Gate};
use super::component::Component;
use super::local_search::{Cost, LocalSearch};

/// The memory for one option of one [`Class`]. The meter counts such entries.
pub(super) const BYTES_PER_ENTRY: u64 = 100;
const ROUNDS: u16 = 100;
/// Shares are rounded down to multiples of one in this many, so that the bound is summed exactly.
const PARTS: u32 = 1 << 20;
/// In the first round, an option counts as cheap if it exceeds the cheapest by about this fraction.
const TOLERANCE: f64 = 0.3;
/// How far the first round moves the shares. Later rounds move them less.
const FIRST_STEP: f64 = 3.0;

/// A set of gates that the same options switch on.
#[derive(Clone, Copy, Default)]
struct Class {
    weight: Cost,
    /// The last of those options, and the class whose gates have all the others.
    origin: Option<(Gate, usize)>,
    /// The option that last split this class, and the class that it split off.
    offshoot: Option<(Gate, usize)>,
}

#[derive(Default)]
struct Partition {
    /// For each class that costs something, its weight and its claims.
    classes: Vec<(Cost, Range<u32>)>,
    /// The options of each claim. A *claim* is the options of one choice that switch a class on.
    claims: Lists<Gate>,
    /// Each claim's share of its class's weight. The shares of a class add up to 1.
    shares: Vec<f64>,
}

/// A lower bound on the component's cost. It is 0 if `meter` runs out before the first round.
pub(super) fn lower_bound(
    component: &Component,
    search: &mut LocalSearch,
    meter: &mut Meter,
) -> Cost {
    let Some(mut partition) = Partition::new(component, search, meter) else {
        return 0;
    };
    let mut best = 0;
    for round in (1..=ROUNDS).map(f64::from) {
        let loads = partition.loads(component.option_count());
        let (mut bound, mut odds) = (0, ByGate::new());
        for options in &component.choices {
            let loads = &loads[options.clone()].raw;
            let least = loads.iter().copied().min().unwrap_or(0);
            let tolerance = (least + Cost::from(PARTS)) as f64 * TOLERANCE / round.cbrt();
            let cheapness = |&load: &Cost| (-((load - least) as f64) / tolerance).exp();
            let total: f64 = loads.iter().map(cheapness).sum();
            odds.extend(loads.iter().map(|load| cheapness(load) / total));
            bound += least;
        }
        best = bound.div_ceil(PARTS.into()).max(best);
        if meter.limits.is_spent() {
            break;
        }
        partition.shift(&odds, FIRST_STEP / round.sqrt());
    }
    best
}

impl Partition {
    fn new(component: &Component, search: &mut LocalSearch, meter: &mut Meter) -> Option<Self> {
        let choice_of = |&option: &Gate| component.choice_of(option);
        let (classes, mut partition) = (classes(component, search, meter)?, Self::default());
        for class in classes.iter().filter(|class| class.weight > 0) {
            let lineage = std::iter::successors(class.origin, |&(_, rest)| classes[rest].origin);
            let options: Vec<Gate> = lineage.map(|(option, _)| option).collect();
            meter.try_spend(options.len())?;
            let first = partition.claims.len() as u32;
            for claim in options.chunk_by(|a, b| choice_of(a) == choice_of(b)) {
                partition.claims.push(claim.iter().copied());
            }
            let claims = first..partition.claims.len() as u32;
            let share = 1.0 / claims.len() as f64;
            partition.shares.resize(claims.end as usize, share);
            partition.classes.push((class.weight, claims));
        }
        Some(partition)
    }

    /// The weight that each option has been given, multiplied by `PARTS`.
    fn loads(&self, options: usize) -> ByGate<Cost> {
        let mut loads: ByGate<Cost> = id_vec![0; options];
        for (weight, claims) in &self.classes {
            for claim in claims.clone() {
                let parts = (self.shares[claim as usize] * f64::from(PARTS)) as i32;
                for &option in &self.claims[claim] {
                    loads[option] += weight * Cost::from(parts.unsigned_abs());
                }
            }
        }
        loads
    }

    /// Moves the shares towards the claims whose options are likely to be the cheapest of their choice.
    fn shift(&mut self, odds: &ByGate<f64>, step: f64) {
        for (_, claims) in &self.classes {
            let shares = &mut self.shares[claims.start as usize..claims.end as usize];
            for (share, claim) in shares.iter_mut().zip(claims.clone()) {
                let likelihood: f64 = self.claims[claim].iter().map(|&option| odds[option]).sum();
                *share *= 1.0 + step * likelihood;
            }
            let total: f64 = shares.iter().sum();
            for share in shares {
                *share /= total;
            }
        }
    }
}

/// Sorts the gates into classes by partition refinement. The first class has the gates that no option
/// switches on alone.
fn classes(
    component: &Component,
    search: &mut LocalSearch,
    meter: &mut Meter,
) -> Option<Vec<Class>> {
    let mut classes = vec![Class::default()];
    let mut class_of: ByGate<usize> = id_vec![0; component.weights.len()];
    for option in Gate::range(component.option_count()) {
        let before = classes.len();
        search.paid_by(option, |gate| {
            let old = class_of[gate];
            let known = classes[old].offshoot.filter(|&(by, _)| by == option);
            class_of[gate] = known.map_or(classes.len(), |(_, class)| class);
            if known.is_none() {
                classes[old].offshoot = Some((option, classes.len()));
                classes.push(Class {
                    origin: Some((option, old)),
                    ..Class::default()
                });
            }
        });
        meter.try_spend(classes.len() - before)?;
        (!meter.limits.is_spent()).then_some(())?;
    }
    for (&class, &weight) in class_of.iter().zip(&component.weights) {
        classes[class].weight += Cost::from(weight);
    }
    Some(classes)
}

#[cfg(test)]
mod tests {
    use htnflex_base::limits::Limits;

    use super::super::circuit::{ALWAYS, Circuit, FORBIDDEN};
    use super::super::component::split;
    use super::*;

    #[test]
    fn the_bound_never_passes_the_least_cost_and_often_meets_it() {
        let mut rng = fastrand::Rng::with_seed(1);
        let (mut met, mut missed) = (0, 0);
        for _ in 0..300 {
            let mut circuit = Circuit::default();
            for _ in 0..5 {
                circuit.add_choice((0..rng.usize(2..4)).map(|_| None));
            }
            for _ in 0..30 {
                let [a, b] = [(); 2].map(|()| Gate::new(rng.usize(..circuit.kinds.len())));
                let gate = match rng.u8(..4) {
                    0 => circuit.both(a, b).unwrap_or(ALWAYS),
                    _ => circuit.any([a, b].into_iter()),
                };
                let is_forbidden = rng.u8(..40) == 0;
                circuit.charge(gate, [rng.u64(..20), FORBIDDEN][usize::from(is_forbidden)]);
            }
            let mut picks = circuit
                .choices
                .iter()
                .map(|options| options.start)
                .collect();
            for component in split(&circuit, &mut picks) {
                let meter = || Meter::with_allowance(Limits::default(), usize::MAX);
                let (mut search, mut best) = (LocalSearch::new(&component), (Cost::MAX, vec![]));
                let bound = lower_bound(&component, &mut search, &mut meter());
                assert!(search.exhaust(&mut best, &mut meter()));
                assert!(bound <= best.0, "{bound} > {}", best.0);
                *(if bound == best.0 {
                    &mut met
                } else {
                    &mut missed
                }) += 1;
            }
        }
        assert!(met > 50 && missed > 20, "{met} {missed}");
    }
}
