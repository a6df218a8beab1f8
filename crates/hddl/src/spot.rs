//! Leads from the parts of a model back to the user's files.

use std::fmt;
use std::hash::{Hash, Hasher};

use htnflex_base::Location;

/// Where a part of the model is written. [`Problem::locate`](crate::model::Problem::locate) turns
/// it into a file, a line and a column. The default is nowhere, for a part that a program makes up.
///
/// All spots compare equal and print alike, so that two atoms are the same wherever they stand.
#[derive(Clone, Copy, Default)]
pub struct Spot(u32);

impl Spot {
    /// The spot that the reader met after `count` others.
    pub(crate) fn after(count: usize) -> Self {
        Self(count as u32 + 1)
    }

    /// Its place in the order of reading, unless it is nowhere.
    pub fn index(self) -> Option<usize> {
        (self.0 as usize).checked_sub(1)
    }

    /// Whether the reader met this spot after `first` and before `last`.
    pub(crate) fn is_between(self, first: Self, last: Self) -> bool {
        first.0 < self.0 && self.0 < last.0
    }
}

impl PartialEq for Spot {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Eq for Spot {}

impl fmt::Debug for Spot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Spot")
    }
}

impl Hash for Spot {
    fn hash<H: Hasher>(&self, _: &mut H) {}
}

/// The file, line and column of each [`Spot`].
#[derive(Debug, Default)]
pub(crate) struct SourceMap {
    /// The names of the domain's file and of the problem's.
    pub files: [String; 2],
    /// The line and the column of each spot, in the order of reading.
    pub positions: Vec<(u32, u32)>,
    /// How many of them lie in the domain, which is read first.
    pub in_domain: usize,
}

impl SourceMap {
    pub fn locate(&self, spot: Spot) -> Option<Location> {
        let index = spot.index()?;
        let &(line, column) = self.positions.get(index)?;
        let file = self.files[usize::from(index >= self.in_domain)].clone();
        Some(Location::new(file, line, column))
    }
}
