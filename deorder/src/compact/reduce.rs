//! Decides the needs whose best supporter does not depend on any other choice.
//!
//! A need with one achiever is linked at once, and its orderings begin the *forced order*. Each round
//! then labels that order for reachability, links the needs that it meets for free, and forces the
//! orderings that all candidates of a need share. The needs that stay open go to the search.

use htnflex_base::ids::{IdVec, id_vec};
use htnflex_base::limits::Limits;
use htnflex_base::meter::Meter;
use htnflex_proof::steps::Literal;

use super::candidates::{Candidate, Candidates};
use crate::causal_structure::CausalStructure;
use crate::graph::{Edges, Labels, Place, Precedences};
use crate::ids::{ByNode, NeedId, NodeId, Stretch};
use crate::links::{Aim, Links};
use crate::stop::Stop;
use crate::subplan::{Need, Subplan};

/// The limit on rounds. Later ones gain little, and the search finds what they would.
const MOST_ROUNDS: usize = 8;
const LABEL_BYTES: u64 = 1 << 29;
/// One round looks at this many candidates, and at `ROUND_WORK_PER_NODE` more for each node.
const ROUND_WORK: usize = 1 << 24;
const ROUND_WORK_PER_NODE: usize = 256;

/// A need with several candidates, or an optional one.
#[derive(Clone, Copy)]
pub(super) struct Choice {
    pub index: NeedId,
    pub need: Need,
    /// The first stretch that can serve it.
    pub first: Stretch,
}

/// What the reduction leaves to the search.
pub(super) struct Rest<'a> {
    /// The orderings that some best order has, whatever is chosen.
    forced: Precedences,
    open: Vec<Choice>,
    /// The candidates, or why there are none: the order was too wide to label, or the time is up.
    candidates: Result<Candidates<'a>, Stop>,
}

/// A [`Rest`] that has its candidates.
#[derive(Clone, Copy)]
pub(super) struct Choices<'a> {
    pub forced: &'a Precedences,
    /// The open needs, sorted by consumer and with the goal's last. Each has a candidate.
    pub open: &'a [Choice],
    pub candidates: &'a Candidates<'a>,
}

impl Rest<'_> {
    pub fn choices(&self) -> Result<Choices<'_>, Stop> {
        Ok(Choices {
            forced: &self.forced,
            open: &self.open,
            candidates: self.candidates.as_ref().map_err(Stop::clone)?,
        })
    }

    /// How much more than the forced order any choice is sure to cost.
    pub fn least_gain(&self, aim: Aim) -> u64 {
        let (Aim::Orderings { .. }, Ok(candidates)) = (aim, &self.candidates) else {
            return 0;
        };
        // Each action that must get another ancestor adds an ordering of its own.
        let lacks_ancestor = |&Choice { need, first, .. }: &Choice| {
            let is_action = need
                .consumer
                .is_some_and(|step| self.forced.is_action(step));
            is_action && need.is_core() && candidates.lacks_ancestor(need, first)
        };
        let by_consumer = (self.open).chunk_by(|a, b| a.need.consumer == b.need.consumer);
        let gaining = by_consumer.filter(|choices| choices.iter().any(lacks_ancestor));
        gaining.count() as u64
    }

    /// The cost of the forced order under `aim`.
    pub fn measure(&self, aim: Aim) -> u64 {
        match (aim, &self.candidates) {
            (Aim::Orderings { .. }, Ok(candidates)) => candidates.labels.orderings(),
            (Aim::Orderings { .. }, Err(_)) => self.forced.orderings(),
            (Aim::CriticalPath { .. }, _) => aim.measure(&self.forced),
        }
    }
}

/// Returns valid links, and the needs that are still open, if any. The links of all other needs are
/// final.
pub(super) fn reduce<'a>(
    subplan: &'a Subplan,
    structure: &'a CausalStructure,
    limits: Limits,
) -> (Links, Option<Rest<'a>>) {
    let mut reducer = Reducer {
        subplan,
        structure,
        edges: structure.scaffold.clone(),
        links: Links {
            sequence: None,
            selection: subplan.first_selection(),
            supporters: IdVec::new(),
            orderings: Vec::new(),
        },
        open: Vec::new(),
        has_changed: false,
    };
    reducer.link_sole_achievers();
    let mut rounds = 0;
    while !reducer.open.is_empty() {
        let forced = reducer.edges.finish();
        let room = limits.room(size_of::<Place>() as u64, LABEL_BYTES);
        let mut meter = Meter::with_allowance(limits, room);
        let needs = reducer.open.iter().map(|choice| choice.need);
        let candidates = Labels::new(&forced, &mut meter)
            .map(|labels| Candidates::new(subplan, structure, labels, needs))
            .ok_or_else(|| Stop::encoding(&meter, LABEL_BYTES));
        reducer.has_changed = false;
        if let Ok(candidates) = &candidates
            && rounds < MOST_ROUNDS
        {
            let work = ROUND_WORK + ROUND_WORK_PER_NODE * forced.node_count();
            let mut meter = Meter::with_allowance(limits, work);
            reducer.round(&forced, candidates, &mut meter);
        }
        if !reducer.has_changed && !reducer.open.is_empty() {
            let rest = Rest {
                forced,
                open: reducer.open,
                candidates,
            };
            return (reducer.links, Some(rest));
        }
        rounds += 1;
    }
    (reducer.links, None)
}

struct Reducer<'a> {
    subplan: &'a Subplan,
    structure: &'a CausalStructure,
    /// The forced order so far.
    edges: Edges,
    links: Links,
    open: Vec<Choice>,
    /// Whether this round has forced an ordering that its labels do not show yet.
    has_changed: bool,
}

impl Reducer<'_> {
    /// Links each need of the core that has only one possible supporter, and lists the others as open.
    fn link_sole_achievers(&mut self) {
        let (subplan, structure) = (self.subplan, self.structure);
        for need in subplan.all_needs() {
            let supporter = structure.last_supporter(subplan, need);
            let index = self.links.supporters.push_and_get_key(supporter);
            let last = structure.stretch_at(need.literal, subplan.latest_position(need));
            // A guard may move to an earlier stretch, and an action may not.
            let is_guard = need.consumer.is_some_and(|step| subplan.is_guard(step));
            let first = if is_guard { Stretch(0) } else { last };
            if !need.is_core() {
                self.open.push(Choice { index, need, first });
                continue;
            }
            let achievers = &structure.achievers[need.literal];
            let earlier = achievers.partition_point(|&achiever| Some(achiever) < supporter);
            let can_serve =
                |&other: &NodeId| structure.stretch_of(need.literal, Some(other)) >= first;
            let is_initial = first == Stretch(0) && subplan.holds_initially(need.literal);
            let has_other = achievers[..earlier].last().is_some_and(can_serve)
                || (supporter.is_some() && is_initial);
            if has_other {
                let opening = structure.opening(need.literal, first);
                self.edges.add(opening, need.consumer);
                self.edges.add(need.consumer, structure.closing(need, last));
                self.open.push(Choice { index, need, first });
            } else {
                structure.link(&mut self.edges, need, supporter);
            }
        }
    }

    /// Goes over the open needs once, and keeps those that it cannot decide.
    fn round(&mut self, forced: &Precedences, candidates: &Candidates, meter: &mut Meter) {
        let mut open = std::mem::take(&mut self.open);
        let mut is_decided = vec![false; open.len()];
        self.place_guards(forced, candidates, &mut open, &mut is_decided, meter);
        let mut is_decided = is_decided.into_iter();
        open.retain(|_| is_decided.next() == Some(false));
        for choices in open.chunk_by(share_disjunction) {
            let Choice { need, .. } = choices[0];
            let is_guard = need
                .consumer
                .is_some_and(|step| self.subplan.is_guard(step));
            if need.is_core() {
                if self.narrow(choices[0], candidates, meter).is_none() {
                    self.open.push(choices[0]);
                }
            } else if is_guard || self.take_for_free(choices, candidates, meter).is_none() {
                let is_alive = |open: &Choice| !candidates.of(open.need, open.first).is_empty();
                let alive = alternatives(choices).filter(|needs| needs.iter().all(is_alive));
                self.open.extend(alive.flatten());
            }
        }
    }

    /// Works out the first stretches in which each guard can sit, and decides its needs there if that
    /// costs nothing.
    fn place_guards(
        &mut self,
        forced: &Precedences,
        candidates: &Candidates,
        open: &mut [Choice],
        is_decided: &mut [bool],
        meter: &mut Meter,
    ) {
        let mut consumers = open.iter().filter_map(|choice| choice.need.consumer);
        if !consumers.any(|step| self.subplan.is_guard(step)) {
            return;
        }
        let mut earliest: ByNode<u32> = id_vec![0; forced.node_count()];
        // A node is settled if no open choice can put another action directly before it.
        let mut is_settled: ByNode<bool> = id_vec![true; forced.node_count()];
        for &node in &forced.order {
            if forced.is_action(node) {
                earliest[node] = node.position() + 1;
                continue;
            }
            let before = forced.predecessors[node].iter().copied();
            let ready = before.clone().map(|other| earliest[other]).max();
            let mut position = ready.unwrap_or(0);
            is_settled[node] = before.clone().all(|other| is_settled[other]);
            let own = (self.subplan.is_guard(node)).then(|| of_step(open, self.subplan, node));
            if let Some(own) = own.filter(|own| !own.is_empty()) {
                let choices = &mut open[own.clone()];
                position = self.first_fit(self.subplan.core(node), position, meter);
                for Choice { need, first, .. } in &mut *choices {
                    *first = self
                        .structure
                        .stretch_at(need.literal, position)
                        .max(*first);
                }
                is_settled[node] =
                    is_settled[node] && self.take_for_free(choices, candidates, meter).is_some();
                is_decided[own].fill(is_settled[node]);
            }
            earliest[node] = position;
        }
    }

    /// A lower bound on the first position from `position` on at which all of `literals` hold.
    fn first_fit(&self, literals: &[Literal], mut position: u32, meter: &mut Meter) -> u32 {
        let next_true = |position: u32, &literal: &Literal| {
            let stretch = self.structure.stretch_at(literal, position);
            let last_threat = self.structure.threats(literal)[..stretch.index()].last();
            if last_threat.is_none() && self.subplan.holds_initially(literal) {
                return position;
            }
            let achievers = &self.structure.achievers[literal];
            achievers
                .get(achievers.partition_point(|achiever| Some(achiever) < last_threat))
                .map_or(position, |achiever| position.max(achiever.position() + 1))
        };
        loop {
            let next = literals.iter().fold(position, next_true);
            if next == position || !meter.spend(literals.len()) {
                return next;
            }
            position = next;
        }
    }

    /// Decides the `choices` of one step if that adds no ordering: the core and one alternative of each
    /// disjunction must all have a supporter in place in their first stretches. Returns `None`
    /// otherwise.
    fn take_for_free(
        &mut self,
        choices: &[Choice],
        candidates: &Candidates,
        meter: &mut Meter,
    ) -> Option<()> {
        let mut free = |&choice: &Choice| {
            let Choice { need, first, .. } = choice;
            if let Some(step) = need.consumer {
                let closing = self.structure.closing(need, first);
                closing
                    .is_none_or(|closing| candidates.labels.implies(step, closing))
                    .then_some(())?;
                meter.try_spend(candidates.labels.of(step).len())?;
            }
            Some((choice, candidates.in_place(need, first)?))
        };
        let mut taken = Vec::new();
        for disjunction in choices.chunk_by(share_disjunction) {
            let all_free =
                |needs: &[Choice]| needs.iter().map(&mut free).collect::<Option<Vec<_>>>();
            taken.extend(alternatives(disjunction).find_map(all_free)?);
        }
        for (Choice { index, need, .. }, candidate) in taken {
            self.links.supporters[index] = candidate.supporter;
            if let Some(alternative) = need.alternative {
                self.links.selection[alternative.disjunction] = alternative.number;
            }
        }
        Some(())
    }

    /// Forces the orderings that all candidates of a need share. Returns `Some` if the need is decided.
    fn narrow(
        &mut self,
        Choice { index, need, first }: Choice,
        candidates: &Candidates,
        meter: &mut Meter,
    ) -> Option<()> {
        let options = candidates.of(need, first);
        meter.try_spend(1)?;
        let last = *options.last()?;
        let in_place = candidates.in_place(need, last.stretch);
        if in_place.is_some() || options.len() == 1 {
            let supporter = in_place.unwrap_or(last).supporter;
            self.links.supporters[index] = supporter;
            self.structure.link(&mut self.edges, need, supporter);
            self.has_changed |= in_place.is_none();
            return Some(());
        }
        let consumer = need.consumer?;
        if let Some(opening) = self.structure.opening(need.literal, options[0].stretch)
            && !candidates.labels.implies(opening, consumer)
        {
            self.edges.add(opening, consumer);
            self.has_changed = true;
        }
        for place in common_ancestors(options, consumer, &candidates.labels, meter)? {
            self.edges
                .add(candidates.labels.chains.action_at(place), consumer);
            self.has_changed = true;
        }
        None
    }
}

/// Whether two needs belong to the same disjunction. A need of the core belongs to none.
pub(super) fn share_disjunction(first: &Choice, second: &Choice) -> bool {
    let both = first.need.alternative.zip(second.need.alternative);
    both.is_some_and(|(first, second)| first.disjunction == second.disjunction)
}

/// Groups the choices of one disjunction by their alternative.
pub(super) fn alternatives(choices: &[Choice]) -> impl Iterator<Item = &[Choice]> + Clone {
    choices.chunk_by(|a, b| a.need.alternative == b.need.alternative)
}

/// Where the step's choices are among `open`.
pub(super) fn of_step(open: &[Choice], subplan: &Subplan, step: NodeId) -> std::ops::Range<usize> {
    let needs = subplan.needs.span(step);
    let place = |need| open.partition_point(|choice| choice.index.index() < need);
    place(needs.start)..place(needs.end)
}

/// The actions that precede all `options`, but not yet the consumer.
fn common_ancestors(
    options: &[Candidate],
    consumer: NodeId,
    labels: &Labels,
    meter: &mut Meter,
) -> Option<Vec<Place>> {
    let is_new = |place: &Place| place.height > labels.height(consumer, place.chain);
    let first = labels.of(options[0].supporter?);
    meter.try_spend(first.len())?;
    let mut common: Vec<Place> = first.iter().copied().filter(is_new).collect();
    for action in options[1..].iter().filter_map(|option| option.supporter) {
        if common.is_empty() {
            break;
        }
        meter.try_spend(common.len())?;
        common.retain_mut(|place| {
            place.height = place.height.min(labels.height(action, place.chain));
            is_new(place)
        });
    }
    Some(common)
}
