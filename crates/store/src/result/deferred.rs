//! Lists whose items are spelled out only when they are needed.
//!
//! A long plan's names take several times the memory of its ids, and storing needs only a few of
//! them at a time.

use std::borrow::Cow;
use std::ops::{Deref, Range};
use std::sync::{Arc, OnceLock, mpsc};
use std::{array, fmt, slice, thread};

use htnflex_base::parallel;
use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde::ser::SerializeSeq;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// Few enough to stay in the cache between two threads.
const BATCH: usize = 512;
const BATCHES_AHEAD: usize = 16;
/// Making an item mostly waits for memory, so two threads keep up with the one that writes.
const MAKERS: usize = 2;

/// Appends the items in a range of indexes.
type Source<T> = dyn Fn(Range<usize>, &mut Vec<T>) + Send + Sync;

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
        Self::batched(len, move |range, items| items.extend(range.map(&source)))
    }

    /// `source` appends the items in a short range of indexes, the same each time.
    pub fn batched(
        len: usize,
        source: impl Fn(Range<usize>, &mut Vec<T>) + Send + Sync + 'static,
    ) -> Self {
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
        let make = |source: &Arc<Source<T>>| {
            let mut items = Vec::with_capacity(self.len);
            for start in (0..self.len).step_by(BATCH) {
                source(start..self.len.min(start + BATCH), &mut items);
            }
            items
        };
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

impl<T: Serialize + Send + Sync> Serialize for Deferred<T> {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        let (Some(source), None) = (&self.source, self.items.get()) else {
            return (**self).serialize(to);
        };
        let mut list = to.serialize_seq(Some(self.len))?;
        let starts = (0..self.len).step_by(BATCH);
        let fill = |mut batch: Vec<T>, start: usize| {
            batch.clear();
            source(start..self.len.min(start + BATCH), &mut batch);
            batch
        };
        thread::scope(|scope| {
            let makers: [_; MAKERS] = array::from_fn(|turn| {
                let starts = starts.clone().skip(turn).step_by(MAKERS);
                Maker::start(scope, starts, &fill, parallel::pays(self.len))
            });
            for (start, maker) in starts.clone().zip(makers.iter().cycle()) {
                let batch = (maker.made.recv()).unwrap_or_else(|_| fill(Vec::new(), start));
                batch.iter().try_for_each(|it| list.serialize_element(it))?;
                let _ = maker.used.send(batch);
            }
            list.end()
        })
    }
}

/// A thread that makes batches of items. One that has not started makes none.
struct Maker<T> {
    made: mpsc::Receiver<Vec<T>>,
    /// Memory is freed much faster by the thread that took it.
    used: mpsc::Sender<Vec<T>>,
}

impl<T: Send> Maker<T> {
    fn start<'a>(
        scope: &'a thread::Scope<'a, '_>,
        mut starts: impl Iterator<Item = usize> + Send + 'a,
        fill: &'a (impl Fn(Vec<T>, usize) -> Vec<T> + Sync),
        pays: bool,
    ) -> Self
    where
        T: 'a,
    {
        let (deliver, made) = mpsc::sync_channel(BATCHES_AHEAD);
        let (used, spare) = mpsc::channel();
        let work = move || {
            starts.all(|it| {
                deliver
                    .send(fill(spare.try_recv().unwrap_or_default(), it))
                    .is_ok()
            })
        };
        if pays {
            let _ = thread::Builder::new().spawn_scoped(scope, work);
        }
        Self { made, used }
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
        for len in [0, 3, 20 * BATCH, 20 * BATCH + 1] {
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
        let list = Deferred::new(100 * BATCH, |index| index);
        let error = serde_json::to_writer(&mut [0; 100][..], &list).unwrap_err();
        assert!(error.is_io());
    }
}
