//! Infers the possible effects of each task: what it may change, whichever way it is decomposed.
//!
//! The effects of the actions are passed up through the methods that call them, until nothing new is
//! found.

use htnflex_base::limits::Limits;
use htnflex_hddl::model::{PredicateId, Term};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::condition::Literal;
use super::rule::{Call, Rule};
use crate::domains::{Domains, Value};
use crate::ids::{IdSlice, RuleId, SymbolId};

/// Past this many patterns of one predicate and sign, a task may change any of its atoms.
const MAX_PATTERNS: usize = 24;
/// A deep hierarchy passes each effect through many tasks. Inference gives up once it has looked at this
/// many calls, or has this many entries for tasks. Any task may then change any atom.
const MAX_CALLS: usize = 1_000_000;
const MAX_ENTRIES: usize = 30_000;

/// What is known of one argument of an atom that a task may change.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Slot {
    /// It is the task's argument at this place.
    Argument(usize),
    /// It is one of these objects.
    Within(Value),
    Any,
}

type Pattern = SmallVec<[Slot; 4]>;
/// A task or an action, a predicate, and whether the effect makes it true.
type Key = (SymbolId, PredicateId, bool);

#[derive(Default)]
pub(super) struct PossibleEffects {
    patterns: FxHashMap<Key, Vec<Pattern>>,
    /// If inference gave up, nothing is known of the symbols from this one on, which are the tasks.
    unknown_from: Option<SymbolId>,
}

fn slot(rule: &Rule, term: Term) -> Slot {
    match term {
        Term::Object(object) => Slot::Within(object.into()),
        Term::Variable(variable) => match rule.place_of(variable) {
            Some(place) => Slot::Argument(place),
            None => (rule.start.get(variable.index())).map_or(Slot::Any, |&it| Slot::Within(it)),
        },
    }
}

impl PossibleEffects {
    /// `callers` lists the rules that call each symbol. It also gives up once `limits` are spent.
    pub fn infer(
        rules: &IdSlice<RuleId, Rule>,
        callers: &IdSlice<SymbolId, Vec<RuleId>>,
        first_task: SymbolId,
        limits: Limits,
    ) -> Self {
        let mut effects = Self::default();
        let mut worklist = Vec::new();
        for rule in rules.iter().filter(|rule| rule.is_possible) {
            for result in &rule.results {
                let key = (rule.symbol, result.predicate, result.is_positive);
                let pattern = result.args.iter().map(|&term| slot(rule, term));
                effects.add(key, pattern.collect(), &mut worklist);
            }
        }
        let (mut calls, most_entries) = (0, effects.patterns.len() + MAX_ENTRIES);
        while let Some(((symbol, predicate, sign), pattern)) = worklist.pop() {
            let is_late = limits.is_spent();
            for same in callers[symbol].chunk_by(|a, b| a == b) {
                let rule = &rules[same[0]];
                calls += rule.calls.len();
                if is_late || calls > MAX_CALLS || effects.patterns.len() > most_entries {
                    effects.unknown_from = Some(first_task);
                    return effects;
                }
                for call in rule.calls.iter().filter(|call| call.symbol == symbol) {
                    let lifted = pattern.iter().map(|&inner| match inner {
                        Slot::Argument(place) => slot(rule, call.args[place]),
                        _ => inner,
                    });
                    effects.add(
                        (rule.symbol, predicate, sign),
                        lifted.collect(),
                        &mut worklist,
                    );
                }
            }
        }
        effects
    }

    fn add(&mut self, key: Key, mut pattern: Pattern, worklist: &mut Vec<(Key, Pattern)>) {
        let known = self.patterns.entry(key).or_default();
        if known.len() > MAX_PATTERNS || known.contains(&pattern) {
            return;
        }
        if known.len() == MAX_PATTERNS {
            pattern.fill(Slot::Any);
        }
        known.push(pattern.clone());
        worklist.push((key, pattern));
    }

    /// Whether `call` may make `literal` true, and if so the most arguments that are sure to agree.
    pub fn causes(
        &self,
        domains: &Domains,
        call: &Call,
        literal: &Literal,
        binding: &[Value],
    ) -> Option<usize> {
        if self.unknown_from.is_some_and(|first| call.symbol >= first) {
            return literal.is_fluent.then_some(0);
        }
        let agreement = |(&slot, &term): (&Slot, &Term)| {
            let (value, is_same) = match slot {
                Slot::Any => return Some(0),
                Slot::Within(value) => (value, false),
                Slot::Argument(place) => {
                    let argument = call.args[place];
                    (Value::of(argument, binding), argument == term)
                }
            };
            let wanted = Value::of(term, binding);
            let is_sure = is_same || !value.is_open() && !wanted.is_open();
            domains
                .overlap(value, wanted)
                .then_some(usize::from(is_sure))
        };
        let key = (call.symbol, literal.predicate, literal.is_positive);
        let total = |pattern: &Pattern| pattern.iter().zip(&literal.args).map(agreement).sum();
        self.patterns.get(&key)?.iter().filter_map(total).max()
    }
}
