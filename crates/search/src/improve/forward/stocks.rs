//! What is left of each capacity, with a trail that lets draws be undone.

use htnflex_base::time::Time;
use htnflex_base::time::stock::{Demand, Stock};
use rustc_hash::FxHashMap;

use crate::improve::resources::{ResourceId, WHOLE};

#[derive(Default)]
pub(super) struct Stocks {
    left: FxHashMap<ResourceId, Stock<()>>,
    pub trail: Vec<(ResourceId, Stock<()>)>,
}

fn demand(share: i128) -> Demand {
    Demand {
        takes: share,
        reads: 0,
        gives: share,
    }
}

impl Stocks {
    /// When there is room for a share, unless nothing has drawn on that resource.
    pub fn earliest_start(&self, (resource, share): (ResourceId, i128)) -> Option<Time> {
        self.left.get(&resource)?.earliest_start(demand(share))
    }

    pub fn draw(&mut self, shares: &[(ResourceId, i128)], span: (Time, Time)) {
        for &(resource, share) in shares {
            let stock = self
                .left
                .entry(resource)
                .or_insert_with(|| Stock::new(WHOLE));
            self.trail.push((resource, stock.clone()));
            stock.draw(((), demand(share)), span, |()| {});
        }
    }

    /// Undoes all draws but the first `count` on the trail.
    pub fn rewind(&mut self, count: usize) {
        self.left.extend(self.trail.drain(count..).rev());
    }
}
