//! Total orders for the subtasks of every method and for the initial tasks.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use fastrand::Rng;

use super::{Literal, Model, Needs, Rule};

/// Inference compares all pairs of subtasks, so larger networks keep their declared order.
const MAX_COMPARED: usize = 400;

/// Which of the allowed orders to take.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Preference {
    /// Providers before the tasks that need them, and those before the tasks that undo it.
    Inferred,
    Declared,
    Reversed,
    /// As `Inferred`, with ties broken by this seed.
    Shuffled(u64),
    Random(u64),
}

impl Preference {
    /// Endless, and the most promising first.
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

/// Permutations of each rule's calls.
#[derive(Clone, PartialEq, Eq)]
pub(crate) struct Orders {
    pub rules: Vec<Vec<u32>>,
    pub root: Vec<u32>,
}

impl Orders {
    pub fn new(model: &Model, preference: Preference) -> Self {
        let declared = |rule: &Rule| (0..rule.calls.len() as u32).collect();
        let mut orders = Self {
            rules: model.rules.iter().map(declared).collect(),
            root: declared(&model.root),
        };
        if preference == Preference::Declared || model.is_totally_ordered() {
            return orders;
        }
        let infers = matches!(preference, Preference::Inferred | Preference::Shuffled(_));
        let needs = infers.then(|| Needs::infer(model, &orders));
        let mut rng = match preference {
            Preference::Shuffled(seed) | Preference::Random(seed) => Some(Rng::with_seed(seed)),
            _ => None,
        };
        let rules = model.rules.iter().chain([&model.root]);
        for (rule, order) in rules.zip(orders.rules.iter_mut().chain([&mut orders.root])) {
            if !rule.is_possible || rule.is_sequence() {
                continue;
            }
            let mut ranks = order.clone();
            match &mut rng {
                Some(rng) => rng.shuffle(&mut ranks),
                None if preference == Preference::Reversed => ranks.reverse(),
                None => {}
            }
            let wishes = match &needs {
                Some(needs) if ranks.len() <= MAX_COMPARED => wishes(model, needs, rule),
                _ => vec![Vec::new(); ranks.len()],
            };
            *order = sort(rule, &wishes, &ranks);
        }
        orders
    }
}

/// For each call, the calls that it had better precede, and how much better.
fn wishes(model: &Model, needs: &Needs, rule: &Rule) -> Vec<Vec<(u32, usize)>> {
    let count = rule.calls.len();
    let mut weights = vec![vec![0; count]; count];
    for (user, call) in rule.calls.iter().enumerate() {
        for need in needs.of(call).filter(|need| need.is_fluent) {
            let opposite = need.negated();
            for (other, call) in rule.calls.iter().enumerate().filter(|it| it.0 != user) {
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
    let row = |a| (0..count).map(move |b| (b as u32, net(a, b)));
    (0..count)
        .map(|a| row(a).filter(|wish| wish.1 > 0).collect())
        .collect()
}

/// A topological order that always takes the call which breaks the least weight of wishes.
fn sort(rule: &Rule, wishes: &[Vec<(u32, usize)>], ranks: &[u32]) -> Vec<u32> {
    let count = ranks.len();
    let (mut blockers, mut broken) = (vec![0; count], vec![0; count]);
    for &later in rule.successors.iter().flatten() {
        blockers[later as usize] += 1;
    }
    for &(later, weight) in wishes.iter().flatten() {
        broken[later as usize] += weight;
    }
    let free = (0..count).filter(|&call| blockers[call] == 0);
    let mut ready: BinaryHeap<_> = free
        .map(|it| Reverse((broken[it], ranks[it], it)))
        .collect();
    let (mut order, mut is_placed) = (Vec::new(), vec![false; count]);
    while let Some(Reverse((_, _, call))) = ready.pop() {
        if std::mem::replace(&mut is_placed[call], true) {
            continue;
        }
        order.push(call as u32);
        let preferred = wishes[call].iter().map(|&(later, it)| (later, it, 0));
        let ordered = rule.successors[call].iter().map(|&later| (later, 0, 1));
        for (later, weight, unblocked) in preferred.chain(ordered) {
            let later = later as usize;
            broken[later] -= weight;
            blockers[later] -= unblocked;
            if blockers[later] == 0 {
                ready.push(Reverse((broken[later], ranks[later], later)));
            }
        }
    }
    order
}
