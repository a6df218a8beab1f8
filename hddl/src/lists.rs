//! Many short lists in one allocation.

use std::ops::Index;

/// A list of lists, stored end to end.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Lists<T> {
    bounds: Vec<u32>,
    items: Vec<T>,
}

impl<T> Default for Lists<T> {
    fn default() -> Self {
        Self {
            bounds: vec![0],
            items: Vec::new(),
        }
    }
}

impl<T: Copy> Lists<T> {
    /// `count` lists, each with the values that `pairs` gives for its index, in their order.
    pub fn grouped(count: usize, pairs: impl Iterator<Item = (u32, T)> + Clone) -> Self {
        let mut bounds = vec![0; count + 2];
        let mut filler = None;
        pairs.clone().for_each(|(key, value)| {
            bounds[key as usize + 2] += 1;
            filler = Some(value);
        });
        for index in 2..bounds.len() {
            bounds[index] += bounds[index - 1];
        }
        let total = bounds[count + 1] as usize;
        let mut items = filler.map_or_else(Vec::new, |value| vec![value; total]);
        pairs.for_each(|(key, value)| {
            let next = &mut bounds[key as usize + 1];
            items[*next as usize] = value;
            *next += 1;
        });
        bounds.pop();
        Self { bounds, items }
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

    /// Where the list at `index` starts among [`Self::items`].
    pub fn offset(&self, index: u32) -> u32 {
        self.bounds[index as usize]
    }

    /// Every item with the index of its list.
    pub fn pairs(&self) -> impl Iterator<Item = (u32, T)> + Clone {
        (0..self.len() as u32).flat_map(|index| self[index].iter().map(move |&item| (index, item)))
    }
}

impl<T> Index<u32> for Lists<T> {
    type Output = [T];

    fn index(&self, index: u32) -> &[T] {
        let index = index as usize;
        &self.items[self.bounds[index] as usize..self.bounds[index + 1] as usize]
    }
}
