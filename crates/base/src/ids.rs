//! Typed indices: each kind is a type of its own, and indexes only its own kind of vector.
//!
//! ```
//! use htnflex_base::ids::{Id, IdVec};
//!
//! htnflex_base::ids! {
//!     /// A place on the map.
//!     pub CityId;
//! }
//!
//! let mut names = IdVec::<CityId, _>::new();
//! let ulm = names.push_and_get_key("Ulm");
//! assert_eq!(names[ulm], "Ulm");
//! assert!(CityId::range(1).eq([ulm]));
//! ```

use std::ops::Range;

pub use typed_index_collections::{TiSlice as IdSlice, TiVec as IdVec, ti_vec as id_vec};

/// A dense index of 32 bits. [`ids!`](crate::ids!) declares one.
pub trait Id: Copy {
    fn new(index: usize) -> Self;

    fn index(self) -> usize;

    /// The first `count` ids.
    fn range(count: usize) -> impl DoubleEndedIterator<Item = Self> + ExactSizeIterator + Clone {
        (0..count).map(Self::new)
    }

    /// The ids in `range`.
    fn within(
        range: Range<Self>,
    ) -> impl DoubleEndedIterator<Item = Self> + ExactSizeIterator + Clone {
        (range.start.index()..range.end.index()).map(Self::new)
    }

    /// The id after this one.
    #[must_use]
    fn next(self) -> Self {
        Self::new(self.index() + 1)
    }
}

/// A plain position, for what has no kind of its own.
impl Id for u32 {
    fn new(index: usize) -> Self {
        index as Self
    }

    fn index(self) -> usize {
        self as usize
    }
}

/// Declares types that implement [`Id`] and index an [`IdVec`].
#[doc(hidden)]
#[macro_export]
macro_rules! ids {
    ($($(#[$attribute:meta])* $visibility:vis $name:ident;)*) => {$(
        $(#[$attribute])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        $visibility struct $name(pub u32);

        // Inherent too, so that their callers need not import the trait.
        impl $name {
            #[inline]
            pub const fn new(index: usize) -> Self {
                Self(index as u32)
            }

            #[inline]
            pub const fn index(self) -> usize {
                self.0 as usize
            }
        }

        impl $crate::ids::Id for $name {
            #[inline]
            fn new(index: usize) -> Self {
                Self::new(index)
            }

            #[inline]
            fn index(self) -> usize {
                Self::index(self)
            }
        }

        impl From<usize> for $name {
            #[inline]
            fn from(index: usize) -> Self {
                Self::new(index)
            }
        }

        impl From<$name> for usize {
            #[inline]
            fn from(id: $name) -> Self {
                id.index()
            }
        }
    )*};
}
