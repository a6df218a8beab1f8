//! Many short lists in one allocation.

use std::marker::PhantomData;
use std::ops::{Index, Range};

use crate::ids::Id;

/// A list of lists, stored end to end, with one list for each key `K`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Lists<T, K = u32> {
    bounds: Vec<u32>,
    items: Vec<T>,
    key: PhantomData<K>,
}

impl<T, K> Default for Lists<T, K> {
    fn default() -> Self {
        Self {
            bounds: vec![0],
            items: Vec::new(),
            key: PhantomData,
        }
    }
}

impl<T, K: Id> Lists<T, K> {
    /// `count` lists, each with the values that `pairs` gives for its key, in their order.
    pub fn grouped(count: usize, pairs: impl Iterator<Item = (K, T)> + Clone) -> Self
    where
        T: Copy,
    {
        let mut bounds = vec![0; count + 2];
        let mut filler = None;
        pairs.clone().for_each(|(key, value)| {
            bounds[key.index() + 2] += 1;
            filler = Some(value);
        });
        for index in 2..bounds.len() {
            bounds[index] += bounds[index - 1];
        }
        let total = bounds[count + 1] as usize;
        let mut items = filler.map_or_else(Vec::new, |value| vec![value; total]);
        pairs.for_each(|(key, value)| {
            let next = &mut bounds[key.index() + 1];
            items[*next as usize] = value;
            *next += 1;
        });
        bounds.pop();
        Self {
            bounds,
            items,
            key: PhantomData,
        }
    }

    /// The lists of `keys`, in that order.
    #[must_use]
    pub fn picked(&self, keys: impl Iterator<Item = K>) -> Self
    where
        T: Copy,
    {
        // Two short loops let the processor wait for many lists at once.
        let spans: Vec<_> = keys.map(|key| self.span(key)).collect();
        let mut picked = Self::default();
        picked.items.reserve(self.items.len());
        for span in spans {
            picked.push(self.items[span].iter().copied());
        }
        picked
    }

    /// Brings the lists of a few `keys` into the cache.
    pub fn fetch(&self, keys: impl Iterator<Item = K>)
    where
        T: Copy,
    {
        let starts: Vec<_> = keys.map(|key| self.bounds[key.index()]).collect();
        crate::cache::fetch(starts.iter().map(|it| self.items.get(it.index()).copied()));
    }

    /// Each item replaced by its image, and then each list sorted.
    #[must_use]
    pub fn mapped_and_sorted(mut self, mut image: impl FnMut(T) -> T) -> Self
    where
        T: Copy + Ord,
    {
        for item in &mut self.items {
            *item = image(*item);
        }
        for &[start, end] in self.bounds.array_windows() {
            self.items[start as usize..end as usize].sort_unstable();
        }
        self
    }

    pub fn push(&mut self, list: impl IntoIterator<Item = T>) {
        self.items.extend(list);
        self.bounds.push(self.items.len() as u32);
    }

    pub fn len(&self) -> usize {
        self.bounds.len() - 1
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The items of all lists.
    pub fn items(&self) -> &[T] {
        &self.items
    }

    /// Where the list of `key` lies among [`Self::items`].
    pub fn span(&self, key: K) -> Range<usize> {
        let index = key.index();
        self.bounds[index] as usize..self.bounds[index + 1] as usize
    }

    /// Every item with the key of its list.
    pub fn pairs(&self) -> impl Iterator<Item = (K, T)> + Clone
    where
        T: Copy,
    {
        K::range(self.len()).flat_map(|key| self[key].iter().map(move |&item| (key, item)))
    }
}

impl<T, K: Id> Index<K> for Lists<T, K> {
    type Output = [T];

    fn index(&self, key: K) -> &[T] {
        &self.items[self.span(key)]
    }
}
