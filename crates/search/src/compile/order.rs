//! Chooses a total order for the subtasks of every method and for the initial tasks, among those that
//! their constraints allow.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use fastrand::Rng;

use super::condition::Literal;
use super::model::Model;
use super::rule::{InferredPreconditions, Rule};
use crate::ids::{CallId, IdSlice, IdVec, RuleId, id_vec};

/// Inference compares all pairs of subtasks, so larger networks keep their declared order.
const MAX_COMPARED: usize = 400;

/// Which of the allowed orders to take.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Preference {
    /// Tasks that provide a fact come before those that need it, and those before the tasks that undo
    /// it.
    Inferred,
    Declared,
    Reversed,
    /// Like `Inferred`, with ties broken by this seed.
    Shuffled(u64),
    Random(u64),
}

impl Preference {
    /// The preference with this index, in an endless row that starts with the most promising.
    pub fn nth(index: u64, seed: u64) -> Self {
        let seed = Rng::with_seed(seed).u64(..) ^ index;
        match index {
            0 => Self::Inferred,
            1 => Self::Declared,
            2 => Self::Reversed,
            _ if index % 2 == 1 => Self::Shuffled(seed),
            _ => Self::Random(seed),
        }
    }
}

/// For each rule, its calls in the order that was chosen.
#[derive(Clone, PartialEq, Eq)]
pub(crate) struct Orders {
    pub rules: IdVec<RuleId, Vec<CallId>>,
    pub root: Vec<CallId>,
}

impl Orders {
    pub fn new(model: &Model, preference: Preference) -> Self {
        let mut orders = Self {
            rules: model.rules.iter().map(Rule::declared_order).collect(),
            root: model.root.declared_order(),
        };
        if preference == Preference::Declared || model.is_totally_ordered() {
            return orders;
        }
        let infers = matches!(preference, Preference::Inferred | Preference::Shuffled(_));
        let needs = infers.then(|| InferredPreconditions::infer(model, &orders.rules));
        let mut rng = match preference {
            Preference::Shuffled(seed) | Preference::Random(seed) => Some(Rng::with_seed(seed)),
            _ => None,
        };
        let rules = model.rules.iter().chain([&model.root]);
        for (rule, order) in rules.zip(orders.rules.iter_mut().chain([&mut orders.root])) {
            if !rule.is_possible || rule.is_sequence() {
                continue;
            }
            let mut ranks: IdVec<CallId, _> = (0..order.len()).collect();
            match &mut rng {
                Some(rng) => rng.shuffle(&mut ranks.raw),
                None if preference == Preference::Reversed => ranks.reverse(),
                None => {}
            }
            let soft_orderings = match &needs {
                Some(needs) if ranks.len() <= MAX_COMPARED => soft_orderings(model, needs, rule),
                _ => id_vec![Vec::new(); ranks.len()],
            };
            *order = sort(rule, &soft_orderings, &ranks);
        }
        orders
    }

    pub fn of(&self, rule: RuleId) -> &[CallId] {
        self.rules.get(rule).unwrap_or(&self.root)
    }
}

/// For each call, the calls that it had better precede, and how much better.
type SoftOrderings = IdVec<CallId, Vec<(CallId, usize)>>;

fn soft_orderings(model: &Model, needs: &InferredPreconditions, rule: &Rule) -> SoftOrderings {
    let count = rule.calls.len();
    let mut weights = vec![vec![0; count]; count];
    for (user, call) in rule.calls.iter().enumerate() {
        if model.limits.is_spent() {
            break;
        }
        for need in needs.of(call).filter(|need| need.is_fluent) {
            let opposite = need.negated();
            for (other, call) in rule
                .calls
                .iter()
                .enumerate()
                .filter(|&(other, _)| other != user)
            {
                // An effect on the very same objects counts for more than one that might be.
                let weight = |literal: &Literal| match model.may_cause(call, literal, &rule.start) {
                    Some(sure) if sure == literal.args.len() => 4,
                    Some(_) => 1,
                    None => 0,
                };
                weights[other][user] += weight(&need);
                weights[user][other] += weight(&opposite);
            }
        }
    }
    let net = |a: usize, b: usize| usize::saturating_sub(weights[a][b], weights[b][a]);
    let row = |a| (0..count).map(move |b| (CallId::new(b), net(a, b)));
    (0..count)
        .map(|a| row(a).filter(|&(_, weight)| weight > 0).collect())
        .collect()
}

/// A topological order that always takes the call which breaks the least weight of soft orderings.
fn sort(
    rule: &Rule,
    soft_orderings: &SoftOrderings,
    ranks: &IdSlice<CallId, usize>,
) -> Vec<CallId> {
    let count = ranks.len();
    let mut blockers: IdVec<CallId, usize> = id_vec![0; count];
    let mut broken = blockers.clone();
    for &later in rule.successors.iter().flatten() {
        blockers[later] += 1;
    }
    for &(later, weight) in soft_orderings.iter().flatten() {
        broken[later] += weight;
    }
    let free = ranks.keys().filter(|&call| blockers[call] == 0);
    let mut ready: BinaryHeap<_> = free
        .map(|it| Reverse((broken[it], ranks[it], it)))
        .collect();
    let (mut order, mut is_placed) = (Vec::new(), IdVec::<CallId, _>::from(vec![false; count]));
    while let Some(Reverse((_, _, call))) = ready.pop() {
        if std::mem::replace(&mut is_placed[call], true) {
            continue;
        }
        order.push(call);
        let preferred = soft_orderings[call]
            .iter()
            .map(|&(later, it)| (later, it, 0));
        let ordered = rule.successors[call].iter().map(|&later| (later, 0, 1));
        for (later, weight, unblocked) in preferred.chain(ordered) {
            broken[later] -= weight;
            blockers[later] -= unblocked;
            if blockers[later] == 0 {
                ready.push(Reverse((broken[later], ranks[later], later)));
            }
        }
    }
    order
}
