//! Union-find with path halving (Tarjan and van Leeuwen, 1984). Pairs go in, and for each item the
//! least member of its set comes out. Callers number the sets by meeting those members first.

use htnflex_base::ids::Id;

pub(crate) struct UnionFind<T>(Vec<T>);

impl<T: Id + Ord> UnionFind<T> {
    pub fn new(count: usize) -> Self {
        Self(T::range(count).collect())
    }

    pub fn find(&mut self, mut item: T) -> T {
        while self.0[item.index()] != item {
            let grandparent = self.0[self.0[item.index()].index()];
            self.0[item.index()] = grandparent;
            item = grandparent;
        }
        item
    }

    pub fn union(&mut self, first: T, second: T) {
        let (first, second) = (self.find(first), self.find(second));
        self.0[first.max(second).index()] = first.min(second);
    }
}
