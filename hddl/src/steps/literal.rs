//! An atom with a sign.

use std::ops::Not;

/// An atom that the plan touches, and its sign.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Literal(u32);

impl Literal {
    pub(crate) fn new(atom: u32, is_positive: bool) -> Self {
        Self(atom * 2 + u32::from(is_positive))
    }

    pub fn from_index(index: u32) -> Self {
        Self(index)
    }

    /// A dense number for tables.
    pub fn index(self) -> u32 {
        self.0
    }

    pub fn atom(self) -> u32 {
        self.0 / 2
    }

    pub fn is_positive(self) -> bool {
        self.0 % 2 == 1
    }
}

impl Not for Literal {
    type Output = Self;

    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

/// `atom` is a predicate and its arguments, without parentheses.
pub(crate) fn spell(atom: &str, is_positive: bool) -> String {
    if is_positive {
        format!("({atom})")
    } else {
        format!("(not ({atom}))")
    }
}
