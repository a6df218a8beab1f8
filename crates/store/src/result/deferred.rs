//! Lists whose items are spelled out only when they are needed.
//!
//! A long plan's names take several times the memory of its ids, and storing needs only one
//! item at a time.

use std::borrow::Cow;
use std::fmt;
use std::ops::Deref;
use std::slice;
use std::sync::{Arc, OnceLock};

use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// Makes the item at an index.
type Source<T> = dyn Fn(usize) -> T + Send + Sync;

/// A list that reads as a slice. Writing it does not keep its items.
#[derive(Clone)]
pub struct Deferred<T> {
    len: usize,
    source: Option<Arc<Source<T>>>,
    items: OnceLock<Vec<T>>,
}

impl<T> Deferred<T> {
    /// `source` makes the item at an index, the same each time.
    pub fn new(len: usize, source: impl Fn(usize) -> T + Send + Sync + 'static) -> Self {
        Self {
            len,
            source: Some(Arc::new(source)),
            items: OnceLock::new(),
        }
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn iter(&self) -> slice::Iter<'_, T> {
        (**self).iter()
    }

    pub fn is_empty(&self) -> bool {
        self.len == 0
    }
}

impl<T> Deref for Deferred<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        let make = |source: &Arc<Source<T>>| (0..self.len).map(&**source).collect();
        (self.items).get_or_init(|| self.source.as_ref().map(make).unwrap_or_default())
    }
}

impl<'a, T> IntoIterator for &'a Deferred<T> {
    type Item = &'a T;
    type IntoIter = slice::Iter<'a, T>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}

impl<T> From<Vec<T>> for Deferred<T> {
    fn from(items: Vec<T>) -> Self {
        Self {
            len: items.len(),
            source: None,
            items: items.into(),
        }
    }
}

impl<T> Default for Deferred<T> {
    fn default() -> Self {
        Vec::new().into()
    }
}

impl<T: PartialEq> PartialEq for Deferred<T> {
    fn eq(&self, other: &Self) -> bool {
        **self == **other
    }
}

impl<T: Eq> Eq for Deferred<T> {}

impl<T: fmt::Debug> fmt::Debug for Deferred<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (**self).fmt(f)
    }
}

impl<T: Serialize> Serialize for Deferred<T> {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        match (&self.source, self.items.get()) {
            (Some(source), None) => to.collect_seq((0..self.len).map(&**source)),
            _ => (**self).serialize(to),
        }
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Deferred<T> {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        Vec::deserialize(from).map(Self::from)
    }
}

impl<T: JsonSchema> JsonSchema for Deferred<T> {
    fn inline_schema() -> bool {
        true
    }

    fn schema_name() -> Cow<'static, str> {
        Vec::<T>::schema_name()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        Vec::<T>::json_schema(generator)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn is_written_as_its_items_are_without_keeping_them() {
        for len in [0, 3, 10_241] {
            let list = Deferred::new(len, |index| index);
            let items: Vec<usize> = (0..len).collect();
            let json = serde_json::to_string(&list).unwrap();
            assert_eq!(json, serde_json::to_string(&items).unwrap());
            assert!(list.items.get().is_none());
            assert_eq!(*list, items);
        }
    }

    #[test]
    fn a_failed_write_ends_with_its_error() {
        let list = Deferred::new(1000, |index| index);
        let error = serde_json::to_writer(&mut [0; 100][..], &list).unwrap_err();
        assert!(error.is_io());
    }
}
