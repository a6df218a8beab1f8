//! MaxSAT without the ban on reversal: a threat may fall on either side of a link. Numbers can order any
//! two steps, so the search for their orderings uses this encoding too, with the ban.
//!
//! What every solution has is forced first. Variables are made only for pairs that can still go
//! either way, and transitivity is stated only along *arcs*: pairs that a link or a threat may
//! need. A pair that must go one way or the other has one variable for both, and a fixed cost.

use htnflex_base::ids::id_vec;
use htnflex_base::limits::Limits;
use htnflex_base::lists::Lists;
use htnflex_base::meter::Meter;
use htnflex_base::order::Solver;
use rustc_hash::{FxHashMap, FxHashSet};

use super::forced::{Forced, MOST_STEPS};
use super::instance::{BYTES_PER_CLAUSE, Instance};
use super::mutex::Mutexes;
use super::relation::Relation;
use crate::causal_structure::Supporter;
use crate::ids::{ByNode, NodeId};
use crate::links::{Aim, Found, Links};
use crate::numbers::Clause;
use crate::sat::{FALSE, Formula, Lit, TRUE};
use crate::stop::Stop;
use crate::subplan::{Need, Subplan};

const MOST_BYTES: u64 = 1 << 30;

/// What the links must meet, besides the needs and the hierarchy.
#[derive(Clone, Copy)]
pub(crate) struct Rules<'a> {
    pub may_reverse: bool,
    pub clauses: &'a [Clause],
}

/// Searches for links that are better than `start`. If the encoding does not fit into the memory or the
/// time, it returns `start` with the bound that the forced order gives.
pub(crate) fn search(
    subplan: &Subplan,
    rules: Rules,
    aim: Aim,
    start: &Links,
    solver: Solver,
    limits: Limits,
) -> Found {
    let forced = Forced::new(subplan, rules.may_reverse, limits.share(2));
    let (mut bound, order) = (aim.measure(&forced.edges.finish()), start.order(subplan));
    let is_open = bound < aim.measure(&order) && forced.relation.is_some();
    let mutexes = (is_open && rules.may_reverse)
        .then(|| Mutexes::new(subplan, limits.share(2)))
        .flatten();
    if let (Aim::Orderings { .. }, Some(mutexes)) = (aim, &mutexes) {
        let is_unforced = |&(a, b): &(NodeId, NodeId)| !forced.has(a, b) && !forced.has(b, a);
        let open = action_pairs(subplan).filter(is_unforced);
        bound += open.filter(|&(a, b)| mutexes.are_ordered(a, b)).count() as u64;
    }
    let mut found = Found {
        links: start.clone(),
        open_bound: (bound < aim.measure(&order)).then_some(bound),
        stop: None,
    };
    let mut meter = Meter::with_allowance(limits, limits.room(BYTES_PER_CLAUSE, MOST_BYTES));
    if found.open_bound.is_some() {
        let known_path = order.critical_path();
        match encode(
            subplan,
            &forced,
            mutexes,
            (aim, rules),
            known_path,
            &mut meter,
        ) {
            Some(instance) => {
                let next = instance.solve(subplan, aim, start, solver, limits);
                found.merge(next, subplan, aim);
            }
            None if forced.relation.is_none() => found.stop = Some(Stop::TooManySteps(MOST_STEPS)),
            None => found.stop = Some(Stop::encoding(&meter, MOST_BYTES)),
        }
    }
    found
}

/// The instance for the fewest orderings under the `clauses` of the numbers, with no two actions reversed.
pub(crate) fn encode_in_order(
    subplan: &Subplan,
    clauses: &[Clause],
    limits: Limits,
) -> Result<Instance, Stop> {
    let may_reverse = false;
    let forced = Forced::new(subplan, may_reverse, limits.share(2));
    let task = (
        Aim::FEWEST_ORDERINGS,
        Rules {
            may_reverse,
            clauses,
        },
    );
    let mut meter = Meter::with_allowance(limits, limits.room(BYTES_PER_CLAUSE, MOST_BYTES));
    encode(subplan, &forced, None, task, 0, &mut meter)
        .ok_or_else(|| Stop::encoding(&meter, MOST_BYTES))
}

fn action_pairs(subplan: &Subplan) -> impl Iterator<Item = (NodeId, NodeId)> {
    let with_earlier = |action: NodeId| (0..action.0).map(move |other| (NodeId(other), action));
    subplan.actions().flat_map(with_earlier)
}

struct Encoder<'a> {
    subplan: &'a Subplan,
    forced: &'a Forced,
    relation: &'a Relation,
    mutexes: Option<Mutexes<'a>>,
    instance: Instance,
    pairs: FxHashMap<(NodeId, NodeId), Lit>,
}

/// Returns `None` if the subplan is too large for a closure or for `meter`. `known_path` is the
/// critical path of the best order so far.
fn encode(
    subplan: &Subplan,
    forced: &Forced,
    mutexes: Option<Mutexes>,
    (aim, rules): (Aim, Rules),
    known_path: u32,
    meter: &mut Meter,
) -> Option<Instance> {
    let mut encoder = Encoder {
        subplan,
        forced,
        relation: forced.relation.as_ref()?,
        mutexes,
        instance: Instance::new(subplan),
        pairs: FxHashMap::default(),
    };
    for need in subplan.all_needs() {
        encoder.support(need, meter)?;
    }
    for clause in rules.clauses {
        meter.try_spend(clause.len())?;
        let orderings = clause
            .iter()
            .map(|&(a, b)| ((a, b), encoder.k(a, b)))
            .collect();
        encoder.instance.require_one(orderings);
    }
    let arcs = encoder.arcs();
    match aim {
        Aim::Orderings { longest } => {
            encoder.close(&arcs, meter)?;
            encoder.count_orderings(meter)?;
            if let Some(longest) = longest {
                encoder.limit_paths(&arcs, longest, longest, meter)?;
            }
        }
        Aim::CriticalPath { floor } => {
            if !rules.may_reverse {
                // A path through a guard could reverse two actions.
                encoder.close(&arcs, meter)?;
            }
            encoder.instance.formula.charge(TRUE, floor.into());
            encoder.limit_paths(&arcs, floor, known_path.max(floor), meter)?;
        }
    }
    encoder.instance.arcs = arcs;
    Some(encoder.instance)
}

impl Encoder<'_> {
    /// The literal that says that `before` precedes `after`, which the paper calls k. It is made on
    /// demand.
    fn k(&mut self, before: NodeId, after: NodeId) -> Lit {
        if self.relation.has(before, after) {
            TRUE
        } else if before == after || self.forced.rules_out(before, after) {
            FALSE
        } else if let Some(&pair) = self.pairs.get(&(before, after)) {
            pair
        } else {
            let opposite = self.pairs.get(&(after, before)).copied();
            let opposite = opposite.filter(|_| self.are_ordered(before, after));
            let pair = opposite.map_or_else(|| self.instance.formula.variable(), |other| !other);
            self.pairs.insert((before, after), pair);
            self.instance.pairs.push((before, after, pair));
            pair
        }
    }

    /// Whether every solution orders the two steps one way or the other.
    fn are_ordered(&self, first: NodeId, second: NodeId) -> bool {
        (self.mutexes.as_ref()).is_some_and(|mutexes| mutexes.are_ordered(first, second))
    }

    /// Adds the clauses that the need has a link, and that each threat falls on one side of it.
    fn support(&mut self, need: Need, meter: &mut Meter) -> Option<()> {
        let supporters: Vec<Supporter> = self.forced.supporters(self.subplan, need, meter)?;
        let (counts, formula) = (self.instance.counts(need), &mut self.instance.formula);
        let mut links = Vec::new();
        if let [sole] = supporters[..] {
            links.push((sole, counts));
        } else {
            links.extend(
                supporters
                    .iter()
                    .map(|&option| (option, formula.variable())),
            );
            formula.require(links.iter().map(|&(_, link)| link).chain([!counts]));
        }
        for &(supporter, link) in &links {
            let before = self.instance.formula.clause_count();
            if let Some((supporter, consumer)) = supporter.zip(need.consumer) {
                let in_time = self.k(supporter, consumer);
                self.instance.formula.require([!link, in_time]);
            }
            for threat in self.forced.open_threats(need, supporter) {
                let early = supporter.map_or(FALSE, |supporter| self.k(threat, supporter));
                let late = need.consumer.map_or(FALSE, |step| self.k(step, threat));
                self.instance.formula.require([!link, early, late]);
            }
            meter.try_spend(self.instance.formula.clause_count() - before)?;
        }
        self.instance.links.push(links);
        Some(())
    }

    /// The pairs that have a variable so far, and the forced pairs with no step between them.
    fn arcs(&self) -> Vec<(NodeId, NodeId, Lit)> {
        let open = self.instance.pairs.iter().copied();
        let forced = self.relation.covering_pairs().map(|(a, b)| (a, b, TRUE));
        let mut arcs: Vec<_> = open.chain(forced).collect();
        arcs.sort_unstable();
        arcs
    }

    /// Adds transitivity along the arcs, from each action on. Every cycle has an action on it, so this
    /// also rules out cycles.
    fn close(&mut self, arcs: &[(NodeId, NodeId, Lit)], meter: &mut Meter) -> Option<()> {
        let steps = self.subplan.steps.len();
        let by_source = arcs.iter().map(|&(from, to, arc)| (from, (to, arc)));
        let outgoing = Lists::grouped(steps, by_source);
        let mut triangles = FxHashSet::default();
        for action in self.subplan.actions() {
            let mut is_reached: ByNode<bool> = id_vec![false; steps];
            let (mut todo, before) = (vec![(action, TRUE)], self.instance.formula.clause_count());
            while let Some((step, precedes)) = todo.pop() {
                for &(next, arc) in &outgoing[step] {
                    let pair = self.k(action, next);
                    let mut clause = [!precedes, !arc, pair];
                    clause.sort_unstable();
                    // Where pairs share a variable, each corner of a triangle gives the same clause.
                    let may_recur = !clause.contains(&TRUE) && self.are_ordered(action, next);
                    if step != action && (!may_recur || triangles.insert(clause)) {
                        self.instance.formula.require(clause);
                    }
                    if pair != FALSE && !std::mem::replace(&mut is_reached[next], true) {
                        todo.push((next, pair));
                    }
                }
            }
            meter.try_spend(self.instance.formula.clause_count() - before + arcs.len() / 16)?;
        }
        Some(())
    }

    /// Charges 1 for each ordered pair of actions. Both ways round share one cost, so that a pair which
    /// is always ordered is an unsatisfiable core by itself.
    fn count_orderings(&mut self, meter: &mut Meter) -> Option<()> {
        for (a, b) in action_pairs(self.subplan) {
            let is_forced = self.relation.has(a, b) || self.relation.has(b, a);
            let ways = [(a, b), (b, a)].map(|pair| self.pairs.get(&pair).copied());
            let ordered = match ways {
                _ if is_forced || self.are_ordered(a, b) => TRUE,
                [Some(forward), Some(backward)] => {
                    meter.try_spend(2)?;
                    let either = self.instance.formula.variable();
                    self.instance.formula.require([!forward, either]);
                    self.instance.formula.require([!backward, either]);
                    either
                }
                [forward, backward] => forward.or(backward).unwrap_or(FALSE),
            };
            self.instance.formula.charge(ordered, 1);
        }
        Some(())
    }

    /// Allows paths of up to `longest` actions, which rules out cycles too. Each action beyond
    /// `free` costs one.
    fn limit_paths(
        &mut self,
        arcs: &[(NodeId, NodeId, Lit)],
        free: u32,
        longest: u32,
        meter: &mut Meter,
    ) -> Option<()> {
        let (subplan, formula) = (self.subplan, &mut self.instance.formula);
        let forced = self.forced.edges.finish();
        let (depths, heights) = (forced.depths(), forced.reversed().depths());
        let own = |step: NodeId| u32::from(subplan.is_action(step));
        let below = |step: NodeId| heights[step] - own(step);
        meter.try_spend((arcs.len() + subplan.steps.len()) * longest as usize / 2)?;

        let long: Vec<Lit> = (free..longest).map(|_| formula.variable()).collect();
        for &length in &long {
            formula.charge(length, 1);
        }
        require_unary(formula, &long);
        let has_length = |length: u32| is_at_least(&long, free, length);

        // For each step and each depth above its forced one: whether it is at least that deep.
        let mut levels = Lists::<_, NodeId>::default();
        for step in subplan.steps.keys() {
            levels.push((depths[step] + below(step)..longest).map(|_| formula.variable()));
        }
        let is_as_deep = |step: NodeId, depth: u32| is_at_least(&levels[step], depths[step], depth);
        let possible_depths =
            |step: NodeId| depths[step]..=depths[step] + levels[step].len() as u32;
        for step in subplan.steps.keys() {
            require_unary(formula, &levels[step]);
            for depth in possible_depths(step) {
                formula.require([!is_as_deep(step, depth), has_length(depth + below(step))]);
            }
        }
        for &(before, after, arc) in arcs {
            for depth in possible_depths(before) {
                let deeper = is_as_deep(after, depth + own(after));
                formula.require([!arc, !is_as_deep(before, depth), deeper]);
            }
        }
        Some(())
    }
}

/// Makes `digits` a number in the order encoding: each digit implies the one before it.
fn require_unary(formula: &mut Formula, digits: &[Lit]) {
    for pair in digits.windows(2) {
        formula.require([!pair[1], pair[0]]);
    }
}

/// Whether a number is at least `value`, where its unary `digits` count up from `least`.
fn is_at_least(digits: &[Lit], least: u32, value: u32) -> Lit {
    let digit = |index: u32| digits.get(index as usize).copied().unwrap_or(FALSE);
    value.checked_sub(least + 1).map_or(TRUE, digit)
}
