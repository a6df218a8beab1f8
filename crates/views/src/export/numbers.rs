//! Serializes typed ids, and lists indexed by them, as the plain arrays that the page's script reads.

use htnflex_base::ids::{Id, IdVec};
use serde::{Serialize, Serializer};

pub fn ids<S: Serializer>(ids: &[impl Id], out: S) -> Result<S::Ok, S::Error> {
    out.collect_seq(ids.iter().map(|id| id.index()))
}

pub fn values<K, S: Serializer>(
    values: &IdVec<K, impl Serialize>,
    out: S,
) -> Result<S::Ok, S::Error> {
    out.collect_seq(values)
}
