//! Many short lists in one allocation, in the compressed sparse row layout.

use std::marker::PhantomData;
use std::ops::{Index, Range};

use crate::ids::Id;

/// A list of lists, stored end to end, with one list for each key `K`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Lists<T, K = u32> {
    /// Where each list starts among the items, and then where the last one ends.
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
    /// Sorts `pairs` into `count` lists by their keys. Each list keeps the order of its values.
    pub fn grouped(count: usize, pairs: impl Iterator<Item = (K, T)> + Clone) -> Self
    where
        T: Copy,
    {
        // This is a counting sort. The bounds are shifted by one place, and filling shifts them back.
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

    /// Appends the list of the next key.
    pub fn push(&mut self, list: impl IntoIterator<Item = T>) {
        self.items.extend(list);
        self.bounds.push(self.items.len() as u32);
    }

    /// The number of lists.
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
