//! Lists whose items are spelled out only when they are needed.
//!
//! A long plan's names take several times the memory of its ids, and storing needs only a few of
//! them at a time.

use std::borrow::Cow;
use std::fmt;
use std::ops::Deref;
use std::sync::{Arc, OnceLock, mpsc};
use std::{slice, thread};

use htnflex_hddl::parallel;
use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde::ser::SerializeSeq;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// Few enough to stay in the cache between two threads.
const BATCH: usize = 512;
const BATCHES_AHEAD: usize = 8;

/// Hands each item in turn to its argument.
type Source<T> = dyn Fn(&mut dyn FnMut(T)) + Send + Sync;

/// A list that reads as a slice. Writing it does not keep its items.
#[derive(Clone)]
pub struct Deferred<T> {
    len: usize,
    source: Option<Arc<Source<T>>>,
    items: OnceLock<Vec<T>>,
}

impl<T> Deferred<T> {
    /// `source` hands over the same `len` items each time.
    pub fn new(len: usize, source: impl Fn(&mut dyn FnMut(T)) + Send + Sync + 'static) -> Self {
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
        self.items.get_or_init(|| {
            let mut items = Vec::with_capacity(self.len);
            if let Some(source) = &self.source {
                source(&mut |item| items.push(item));
            }
            items
        })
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

impl<T: Serialize + Send> Serialize for Deferred<T> {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        let (Some(source), None) = (&self.source, self.items.get()) else {
            return (**self).serialize(to);
        };
        let mut list = to.serialize_seq(Some(self.len))?;
        let mut outcome = Ok(());
        let mut write = |item: &T| {
            if outcome.is_ok() {
                outcome = list.serialize_element(item);
            }
        };
        if !(parallel::pays(self.len) && made_aside(&**source, &mut write)) {
            source(&mut |item| write(&item));
        }
        outcome.and_then(|()| list.end())
    }
}

/// Has another thread make the items while this one uses them. False if there can be no thread.
fn made_aside<T: Send>(source: &Source<T>, mut using: impl FnMut(&T)) -> bool {
    let (send, made) = mpsc::sync_channel(BATCHES_AHEAD);
    // Memory is freed much faster by the thread that took it.
    let (hand_back, used) = mpsc::channel::<Vec<T>>();
    let producer = move || {
        let mut batch = Vec::new();
        source(&mut |item| {
            batch.push(item);
            if batch.len() == BATCH {
                let next = used.try_recv().unwrap_or_default();
                let _ = send.send(std::mem::replace(&mut batch, next));
                batch.clear();
            }
        });
        let _ = send.send(batch);
    };
    thread::scope(|scope| {
        let is_started = thread::Builder::new().spawn_scoped(scope, producer).is_ok();
        for batch in made {
            batch.iter().for_each(&mut using);
            let _ = hand_back.send(batch);
        }
        is_started
    })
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
        for len in [0, 3, 20 * BATCH, 20 * BATCH + 1] {
            let list = Deferred::new(len, move |add| (0..len).for_each(add));
            let items: Vec<usize> = (0..len).collect();
            let json = serde_json::to_string(&list).unwrap();
            assert_eq!(json, serde_json::to_string(&items).unwrap());
            assert!(list.items.get().is_none());
            assert_eq!(*list, items);
        }
    }

    #[test]
    fn a_failed_write_ends_with_its_error() {
        let list = Deferred::new(40 * BATCH, |add| (0..40 * BATCH).for_each(add));
        let error = serde_json::to_writer(&mut [0; 100][..], &list).unwrap_err();
        assert!(error.is_io());
    }
}
