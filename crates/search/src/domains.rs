//! The domains of variables, in the sense of constraint programming.
//!
//! A search binds a variable as late as it can. Until then the variable is *open*: its value is the
//! set of objects that it may still become. Sets are interned, so that a value fits into 32 bits.

use htnflex_hddl::model::{ObjectId, Problem, Term};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::intern::Interner;

/// Either one object, or a set of two or more objects that [`Domains`] holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Value(pub u32);

/// A value for each parameter. It stands for every combination of their objects.
pub(crate) type Binding = SmallVec<[Value; 12]>;

htnflex_base::ids! { SetId; }

/// This bit marks a value as the id of a set.
const SET: u32 = 1 << 31;

impl Value {
    /// A placeholder for a variable that nothing reads.
    pub const UNUSED: Self = Self(0);

    pub fn is_open(self) -> bool {
        self.0 & SET != 0
    }

    /// The object of a value that is not open.
    pub fn object(self) -> ObjectId {
        ObjectId(self.0)
    }

    /// The name of its object, or `placeholder` if it is open.
    pub fn name_or<'n>(self, problem: &'n Problem, placeholder: &'n str) -> &'n str {
        if self.is_open() {
            return placeholder;
        }
        &problem[self.object()].name
    }

    pub fn of_objects(objects: &[ObjectId]) -> Binding {
        objects.iter().map(|&object| object.into()).collect()
    }

    /// Builds a key for an [`Interner`] from the numbers in `head` followed by `values`.
    #[inline]
    pub fn row(head: &[u32], values: &[Self]) -> SmallVec<[Self; 20]> {
        let mut row = SmallVec::new();
        for &word in head {
            row.push(Self(word));
        }
        row.extend_from_slice(values);
        row
    }

    /// The value of `term` under `binding`.
    pub fn of(term: Term, binding: &[Self]) -> Self {
        match term {
            Term::Variable(variable) => binding[variable.index()],
            Term::Object(object) => object.into(),
        }
    }

    pub fn all_of(terms: &[Term], binding: &[Self]) -> Binding {
        terms.iter().map(|&term| Self::of(term, binding)).collect()
    }

    /// Gives each variable among `terms` the value at its place.
    pub fn assign(terms: &[Term], values: &[Self], binding: &mut [Self]) {
        for (term, &value) in terms.iter().zip(values) {
            if let Term::Variable(variable) = term {
                binding[variable.index()] = value;
            }
        }
    }
}

impl From<ObjectId> for Value {
    fn from(object: ObjectId) -> Self {
        Self(object.0)
    }
}

/// The sets of objects that open values stand for.
#[derive(Clone, Default)]
pub(crate) struct Domains {
    sets: Interner<SetId, Value>,
    /// The intersections that have been computed so far.
    meets: FxHashMap<(Value, Value), Option<Value>>,
}

impl Domains {
    /// The value that stands for `objects`, which must be ascending. Returns `None` if there are
    /// none.
    pub fn value(&mut self, objects: &[Value]) -> Option<Value> {
        match objects {
            [] => None,
            [object] => Some(*object),
            _ => Some(Value(self.sets.intern(objects).0.0 | SET)),
        }
    }

    /// The objects that `value` allows, in ascending order.
    pub fn objects<'s>(&'s self, value: &'s Value) -> &'s [Value] {
        if value.is_open() {
            self.sets.get(SetId(value.0 & !SET))
        } else {
            std::slice::from_ref(value)
        }
    }

    pub fn contains(&self, value: Value, object: Value) -> bool {
        value == object || value.is_open() && self.objects(&value).binary_search(&object).is_ok()
    }

    /// Whether each value of `pattern` allows the object at the same place of `objects`.
    pub fn allow(&self, pattern: &[Value], objects: &[Value]) -> bool {
        (pattern.iter().zip(objects)).all(|(&value, &object)| self.contains(value, object))
    }

    fn common<'s>(&'s self, a: &'s Value, b: &'s Value) -> impl Iterator<Item = Value> + 's {
        let (mut few, mut many) = (self.objects(a), self.objects(b));
        if few.len() > many.len() {
            (few, many) = (many, few);
        }
        let is_shared = move |object: &Value| many.binary_search(object).is_ok();
        few.iter().copied().filter(is_shared)
    }

    pub fn overlap(&self, a: Value, b: Value) -> bool {
        a == b || self.common(&a, &b).next().is_some()
    }

    /// The value for the objects that both `a` and `b` allow, or `None` if they share none.
    pub fn meet(&mut self, a: Value, b: Value) -> Option<Value> {
        if a == b || !a.is_open() {
            return self.contains(b, a).then_some(a);
        }
        if !b.is_open() {
            return self.contains(a, b).then_some(b);
        }
        if let Some(&known) = self.meets.get(&(a, b)) {
            return known;
        }
        let common: Vec<_> = self.common(&a, &b).collect();
        let value = self.value(&common);
        self.meets.insert((a, b), value);
        value
    }

    /// Narrows `term` to the objects that `value` allows. Returns false if none is left.
    pub fn unify(&mut self, term: Term, value: Value, binding: &mut [Value]) -> bool {
        let Some(both) = self.meet(Value::of(term, binding), value) else {
            return false;
        };
        if let Term::Variable(variable) = term {
            binding[variable.index()] = both;
        }
        true
    }

    pub fn bytes(&self) -> usize {
        self.sets.bytes() + self.meets.capacity() * 20
    }
}
