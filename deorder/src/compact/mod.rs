//! `encoding: compact`: finds the same optimum as the paper's encoding, with far fewer variables. A
//! subplan goes in, and causal links with a lower bound come out.
//!
//! If no two actions are reversed, the side of each threat is known. Only the alternatives and the
//! supporter of each need are open, and three steps choose them.
//!
//! First, [`reduce`] forces the orderings that all of a need's supporters share, drops the needs that
//! those orderings meet, and repeats. Next, [`closure`] writes the pairs that the remaining choices can
//! add as a monotone [`circuit`]. Last, the circuit falls apart into [`component`]s, and [`solve`]
//! settles each by a small search or with the SAT solver.

mod candidates;
mod circuit;
mod closure;
mod component;
mod conditional;
mod greedy;
mod local_search;
mod partition;
mod reduce;
mod solve;

use htnflex_base::limits::Limits;
use htnflex_base::meter::Meter;
pub(crate) use solve::Effort;

use crate::causal_structure::CausalStructure;
use crate::links::{Aim, Found, Links};
use crate::sat::NamedFormula;
use crate::stop::Stop;
use crate::subplan::Subplan;

/// The memory that one unit of work on the circuit can take, including the SAT solver's share.
const BYTES_PER_UNIT: u64 = 60;
const MOST_BYTES: u64 = 1 << 30;
/// The most work that a quick search spends on writing the circuit.
const QUICK_UNITS: usize = 1 << 21;

/// A first answer, which takes a fixed amount of work and no SAT solver.
pub(crate) fn quick(subplan: &Subplan, aim: Aim, limits: Limits) -> Found {
    search(subplan, aim, None, Effort::Quick, limits)
}

/// Searches for the links that are best under `aim`, beginning with those of `start`. The result can be
/// worse than `start` if that has supporters which are no candidates.
pub(crate) fn search(
    subplan: &Subplan,
    aim: Aim,
    start: Option<&Links>,
    effort: Effort,
    limits: Limits,
) -> Found {
    let structure = CausalStructure::of_plan(subplan);
    let (mut links, rest) = reduce::reduce(subplan, &structure, limits);
    let Some(rest) = rest else {
        return Found::proved(links);
    };
    let (forced, least_gain) = (rest.measure(aim), rest.least_gain(aim));
    // Where every pair is forced, no choice can add one.
    let actions = u64::from(subplan.action_count);
    if aim == Aim::FEWEST_ORDERINGS && 2 * forced + actions == actions * actions {
        return Found::proved(links);
    }
    let unencoded = |links, stop| Found {
        links,
        open_bound: Some(forced + least_gain),
        stop,
    };
    let choices = match rest.choices() {
        Ok(choices) => choices,
        Err(stop) => return unencoded(links, Some(stop)),
    };
    greedy::choose(&choices, &mut links.supporters);

    let mut room = limits.room(BYTES_PER_UNIT, MOST_BYTES);
    if effort == Effort::Quick {
        room = room.min(QUICK_UNITS);
    }
    let mut meter = Meter::with_allowance(limits, room);
    let Some((circuit, options)) = closure::circuit(&choices, aim, &mut meter) else {
        // The other efforts have less room here, and promise no proof.
        let is_exact = matches!(effort, Effort::Exact(_));
        return unencoded(links, is_exact.then(|| Stop::encoding(&meter, MOST_BYTES)));
    };
    let mut picks = options.picks(&circuit, start.unwrap_or(&links), &links);
    let verdict = solve::solve(&circuit, &mut picks, effort, limits);
    options.apply(&picks, &mut links);
    Found {
        links,
        open_bound: (!verdict.is_optimal).then_some(forced + verdict.lower_bound.max(least_gain)),
        stop: verdict.stop,
    }
}

/// The formulas that an exact search for the fewest orderings has to solve. Their least costs add up to those
/// orderings.
pub(crate) fn formulas(subplan: &Subplan, limits: Limits) -> Result<Vec<NamedFormula>, Stop> {
    let (structure, aim) = (CausalStructure::of_plan(subplan), Aim::FEWEST_ORDERINGS);
    let (links, rest) = reduce::reduce(subplan, &structure, limits);
    let Some(rest) = rest else {
        return Ok(vec![NamedFormula::constant(
            aim.measure(&links.order(subplan)),
        )]);
    };
    let mut meter = Meter::with_allowance(limits, limits.room(BYTES_PER_UNIT, MOST_BYTES));
    let (circuit, options) = closure::circuit(&rest.choices()?, aim, &mut meter)
        .ok_or_else(|| Stop::encoding(&meter, MOST_BYTES))?;
    let components = component::split(&circuit, &mut options.picks(&circuit, &links, &links));
    let mut formulas = vec![NamedFormula::constant(rest.measure(aim) + circuit.fixed)];
    formulas.extend(
        components
            .iter()
            .map(|component| solve::named(component, &options)),
    );
    Ok(formulas)
}
