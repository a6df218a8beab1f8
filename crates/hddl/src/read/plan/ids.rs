//! Finds the line that an id stands for.

use rustc_hash::FxHashMap;

use crate::plan::Node;

/// Planners mostly count ids up, and then an array is far faster than a hash table.
pub struct Ids {
    small: Vec<Option<Node>>,
    small_limit: u64,
    large: FxHashMap<u64, Node>,
}

impl Ids {
    /// The array never takes more memory than a text of `text_length` bytes.
    pub fn new(text_length: usize) -> Self {
        Self {
            small: Vec::new(),
            small_limit: (text_length / size_of::<Option<Node>>()) as u64,
            large: FxHashMap::default(),
        }
    }

    pub fn get(&self, id: u64) -> Option<Node> {
        if id < self.small_limit {
            *self.small.get(id as usize)?
        } else {
            self.large.get(&id).copied()
        }
    }

    /// Returns what `id` stood for until now.
    pub fn insert(&mut self, id: u64, node: Node) -> Option<Node> {
        if id >= self.small_limit {
            return self.large.insert(id, node);
        }
        let index = id as usize;
        if index >= self.small.len() {
            self.small.resize(index + 1, None);
        }
        self.small[index].replace(node)
    }
}
