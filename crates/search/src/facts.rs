//! A table of facts, which are ground atoms. It numbers them as they are met, and indexes them by
//! predicate and by each argument, so that a join can find its candidates quickly.

use htnflex_base::limits::Limits;
use htnflex_hddl::model::{PredicateId, Problem};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::domains::Value;
use crate::ids::{FactId, IdVec, id_vec};
use crate::intern::Interner;

#[derive(Clone)]
pub(crate) struct Facts {
    /// Each row holds the predicate and then the arguments.
    rows: Interner<FactId, Value>,
    by_predicate: IdVec<PredicateId, Vec<FactId>>,
    /// The facts of a predicate that have a given object at a given place.
    by_argument: FxHashMap<(PredicateId, u32, Value), SmallVec<[FactId; 4]>>,
}

impl Facts {
    /// The initial facts of the predicates that actions change if `fluent` is true, and otherwise
    /// of the static predicates. Some are missing if `limits` are spent.
    pub fn initial(problem: &Problem, fluent: bool, limits: Limits) -> Self {
        let mut facts = Self {
            rows: Interner::default(),
            by_predicate: id_vec![Vec::new(); problem.predicates.len()],
            by_argument: FxHashMap::default(),
        };
        for (index, predicate) in problem.predicates.iter().enumerate() {
            if predicate.is_fluent == fluent {
                for args in predicate.init.iter() {
                    facts.intern(PredicateId::new(index), &Value::of_objects(args));
                    if facts.len().is_multiple_of(4096) && limits.is_spent() {
                        return facts;
                    }
                }
            }
        }
        facts
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    pub fn find(&self, predicate: PredicateId, args: &[Value]) -> Option<FactId> {
        self.rows.find(&Value::row(&[predicate.0], args))
    }

    pub fn intern(&mut self, predicate: PredicateId, args: &[Value]) -> FactId {
        let (fact, is_new) = self.rows.intern(&Value::row(&[predicate.0], args));
        if is_new {
            self.by_predicate[predicate].push(fact);
            for (place, &object) in args.iter().enumerate() {
                let key = (predicate, place as u32, object);
                self.by_argument.entry(key).or_default().push(fact);
            }
        }
        fact
    }

    /// Makes room for a predicate beyond the problem's own.
    pub fn add_predicate(&mut self) {
        self.by_predicate.push(Vec::new());
    }

    pub fn predicate(&self, fact: FactId) -> PredicateId {
        PredicateId(self.rows.get(fact)[0].0)
    }

    pub fn args(&self, fact: FactId) -> &[Value] {
        &self.rows.get(fact)[1..]
    }

    /// A list that includes every fact which matches `pattern`, where an open value matches any object.
    /// It is the shortest list that the indexes have, unless one of two facts or fewer is met first. It
    /// may hold other facts too.
    pub fn candidates(&self, predicate: PredicateId, pattern: &[Value]) -> &[FactId] {
        let mut best = self.by_predicate[predicate].as_slice();
        for (place, &value) in pattern.iter().enumerate() {
            if !value.is_open() && best.len() > 2 {
                match self.by_argument.get(&(predicate, place as u32, value)) {
                    Some(list) if list.len() < best.len() => best = list,
                    Some(_) => {}
                    None => return &[],
                }
            }
        }
        best
    }

    /// An estimate of the memory in use. The lists of ids count as much as the rows.
    pub fn bytes(&self) -> usize {
        2 * self.rows.bytes() + self.by_argument.capacity() * 40
    }
}
