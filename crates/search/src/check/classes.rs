//! Sorts objects into classes whose members the domain cannot tell apart. The checks reason about
//! classes, so they take no longer for a large problem, and they also cover objects that only
//! another problem has.

use std::cell::OnceCell;

use htnflex_base::ids::Id;
use htnflex_hddl::model::{ObjectId, Problem, TypeId};
use rustc_hash::{FxHashMap, FxHashSet};

htnflex_base::ids! {
    /// A class is either one constant, or all other objects that are declared with the same types.
    pub ClassId;
}

/// A set of classes, in ascending order.
pub type ClassSet = Vec<ClassId>;

pub struct Classes<'a> {
    pub model: &'a Problem,
    /// The classes of the constants and of the objects that have several types. Any other object is
    /// in the class that has the number of its type.
    special: FxHashMap<ObjectId, ClassId>,
    /// For each type, the types and the classes directly below it.
    below: Vec<(Vec<TypeId>, Vec<ClassId>)>,
    /// For each type, all classes at or below it. A list is computed when it is first needed.
    of_type: Vec<OnceCell<ClassSet>>,
}

impl<'a> Classes<'a> {
    pub fn new(model: &'a Problem) -> Self {
        let mut below = vec![(Vec::new(), Vec::new()); model.types.len()];
        for (id, kind) in TypeId::range(below.len()).zip(&model.types) {
            below[id.index()].0.extend(&kind.either);
            if kind.either.is_empty() {
                below[id.index()].1.push(ClassId(id.0));
                (kind.parents.iter()).for_each(|parent| below[parent.index()].0.push(id));
            }
        }
        let (mut special, mut known) = (FxHashMap::default(), FxHashMap::default());
        for (id, object) in ObjectId::range(model.objects.len()).zip(&model.objects) {
            if object.is_constant || object.types.len() > 1 {
                let fresh = ClassId::new(below.len() + known.len());
                let key = (object.is_constant.then_some(id), &object.types);
                let class = known.entry(key).or_insert_with(|| {
                    (object.types.iter()).for_each(|kind| below[kind.index()].1.push(fresh));
                    fresh
                });
                special.insert(id, *class);
            }
        }
        Self {
            model,
            special,
            of_type: vec![OnceCell::new(); below.len()],
            below,
        }
    }

    pub fn of_object(&self, object: ObjectId) -> ClassId {
        let special = self.special.get(&object).copied();
        special.unwrap_or_else(|| ClassId(self.model[object].types[0].0))
    }

    pub fn of_type(&self, kind: TypeId) -> &ClassSet {
        self.of_type[kind.index()].get_or_init(|| {
            let (mut classes, mut seen) = (Vec::new(), FxHashSet::default());
            let mut pending = vec![kind];
            while let Some(kind) = pending.pop() {
                let (types, own) = &self.below[kind.index()];
                classes.extend(own);
                pending.extend(types.iter().filter(|&&lower| seen.insert(lower)));
            }
            classes.sort_unstable();
            classes.dedup();
            classes
        })
    }

    /// Whether an object can have both types.
    pub fn overlap(&self, a: TypeId, b: TypeId) -> bool {
        a == b || (self.of_type(a).iter()).any(|class| has(self.of_type(b), *class))
    }

    /// Whether each object of the type `lower` has the type `upper`.
    pub fn includes(&self, upper: TypeId, lower: TypeId) -> bool {
        (self.of_type(lower).iter()).all(|class| has(self.of_type(upper), *class))
    }
}

pub fn has(set: &[ClassId], class: ClassId) -> bool {
    set.binary_search(&class).is_ok()
}
