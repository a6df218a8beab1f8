//! Finds declarations by name, and suggests what a misspelt name may have meant. A name matches in
//! any letter case, but an exact match wins.

use std::collections::hash_map::Entry;
use std::hash::{Hash, Hasher};
use std::sync::OnceLock;

use htnflex_base::ids::Id;
use htnflex_base::text::quote;
use rustc_hash::FxHashMap;

/// A name that equals itself in any other letter case.
#[derive(Clone, Copy)]
pub struct Folded<'a>(pub &'a str);

impl Folded<'_> {
    /// The characters in lower case. They go through upper case first, so that `ß` equals `SS` and
    /// the two Greek sigmas equal each other.
    fn chars(&self) -> impl Iterator<Item = char> {
        let upper = self.0.chars().flat_map(char::to_uppercase);
        upper.flat_map(char::to_lowercase)
    }
}

impl PartialEq for Folded<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.0.eq_ignore_ascii_case(other.0) || self.chars().eq(other.chars())
    }
}

impl Eq for Folded<'_> {}

impl Hash for Folded<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.chars().for_each(|c| c.hash(state));
    }
}

/// One namespace, in which each name stands for a `T`.
#[derive(Clone)]
pub struct Names<'a, T> {
    declared: FxHashMap<&'a str, T>,
    /// The names regardless of case, with `None` for an ambiguous one. This is built when the first
    /// exact match fails, which in most files never happens.
    folded: OnceLock<FxHashMap<Folded<'a>, Option<T>>>,
}

impl<T> Default for Names<'_, T> {
    fn default() -> Self {
        Self {
            declared: FxHashMap::default(),
            folded: OnceLock::new(),
        }
    }
}

impl<'a, T: Id> Names<'a, T> {
    /// A namespace in which the name of each of `items` stands for its index.
    pub fn of<Item>(items: &'a [Item], name: fn(&Item) -> &str) -> Self {
        items.iter().map(name).zip(T::range(items.len())).collect()
    }
}

impl<'a, T: Copy> Names<'a, T> {
    /// Declares `name`, or returns what it already stands for.
    pub fn declare(&mut self, name: &'a str, value: T) -> Result<(), T> {
        match self.declared.entry(name) {
            Entry::Occupied(earlier) => return Err(*earlier.get()),
            Entry::Vacant(free) => free.insert(value),
        };
        if let Some(folded) = self.folded.get_mut() {
            fold(folded, name, value);
        }
        Ok(())
    }

    pub fn is_empty(&self) -> bool {
        self.declared.is_empty()
    }

    pub fn exact(&self, name: &str) -> Option<T> {
        self.declared.get(name).copied()
    }

    /// The exact match, or else the only match in another letter case.
    pub fn get(&self, name: &str) -> Option<T> {
        self.exact(name).or_else(|| {
            let folded = self.folded.get_or_init(|| {
                let mut folded = FxHashMap::default();
                for (&name, &value) in &self.declared {
                    fold(&mut folded, name, value);
                }
                folded
            });
            *folded.get(&Folded(name))?
        })
    }

    /// The declared names, in no particular order.
    pub fn names(&self) -> impl Iterator<Item = &'a str> {
        self.declared.keys().copied()
    }
}

impl<'a, T: Copy> FromIterator<(&'a str, T)> for Names<'a, T> {
    fn from_iter<I: IntoIterator<Item = (&'a str, T)>>(entries: I) -> Self {
        let (mut names, entries) = (Self::default(), entries.into_iter());
        names.declared.reserve(entries.size_hint().0);
        for (name, value) in entries {
            let _ = names.declare(name, value);
        }
        names
    }
}

fn fold<'a, T>(folded: &mut FxHashMap<Folded<'a>, Option<T>>, name: &'a str, value: T) {
    folded
        .entry(Folded(name))
        .and_modify(|earlier| *earlier = None)
        .or_insert(Some(value));
}

/// The first `most` of `names`, each in backticks, with commas between them.
pub fn listed<'a>(names: impl Iterator<Item = &'a str>, most: usize) -> String {
    names.take(most).map(quote).collect::<Vec<_>>().join(", ")
}

/// Whether two names in lower case look alike on purpose, as `t1` and `t2` or `load` and `unload`.
fn are_siblings(a: &str, b: &str) -> bool {
    let is_digit = |c: char| c.is_ascii_digit();
    let is_opposite = |a: &str, b| a.strip_prefix("un") == Some(b);
    a.contains(is_digit)
        && b.contains(is_digit)
        && a.replace(is_digit, "") == b.replace(is_digit, "")
        || is_opposite(a, b)
        || is_opposite(b, a)
}

/// A hint that names what the author may have meant by `name`, among the names that would fit.
pub fn suggestion<'a>(
    name: &str,
    known: impl Iterator<Item = &'a str>,
    fits: impl Fn(&str) -> bool,
) -> Option<String> {
    // An edit distance takes time in the product of two lengths. This bound keeps a refusal quick.
    let mut budget: usize = 20_000_000;
    let wanted = name.to_lowercase();
    let tolerance = (name.trim_start_matches(['?', ':']).chars().count() / 3).min(3);
    let mut same = Vec::new();
    let mut best: Option<(usize, &str)> = None;
    for candidate in known {
        if Folded(candidate) == Folded(name) {
            same.push(candidate);
        } else if candidate.len().abs_diff(name.len()) <= tolerance
            && let Some(left) = budget.checked_sub(name.len().saturating_mul(candidate.len()))
        {
            budget = left;
            let lower = candidate.to_lowercase();
            let distance = strsim::osa_distance(&wanted, &lower);
            if distance <= tolerance
                && best.is_none_or(|best| (distance, candidate) < best)
                && !are_siblings(&wanted, &lower)
                && fits(candidate)
            {
                best = Some((distance, candidate));
            }
        }
    }
    same.sort_unstable();
    same.dedup();
    if let [first, second, ..] = same[..] {
        let (first, second) = (quote(first), quote(second));
        return Some(format!(
            "it could be {first} or {second}, which differ only by case: spell it exactly"
        ));
    }
    best.map(|(_, nearest)| format!("did you mean {}?", quote(nearest)))
}
