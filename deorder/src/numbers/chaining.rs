//! Brings the quantities of a subplan into the form of [`Stock`]s, for one sequence of its steps.
//!
//! A stock starts with as many units as the quantity may fall by. That is exact where all steps that take
//! need the same floor. A step that needs more than that floor reads the units in between.

use htnflex_base::ids::id_vec;
use htnflex_base::lists::Lists;
use htnflex_base::time::Time;
use htnflex_base::time::stock::{Demand, Stock};
use htnflex_proof::steps::{Grain, User};

use crate::ids::{ByNode, NodeId};
use crate::subplan::Subplan;

#[derive(Default)]
pub(crate) struct Stocks {
    stocks: Vec<Stock<NodeId>>,
    /// What each step asks of each stock. It is empty if there are no stocks.
    demands: Lists<(usize, Demand), NodeId>,
}

impl Stocks {
    /// The stocks of the quantities with these indexes, for steps that come in this `sequence`. Returns
    /// `None` if the sequence does not meet their needs.
    pub fn new(
        subplan: &Subplan,
        sequence: &[NodeId],
        grain: Grain,
        quantities: &[usize],
    ) -> Option<Self> {
        let count = if quantities.is_empty() {
            0
        } else {
            subplan.steps.len()
        };
        let mut ranks: ByNode<usize> = id_vec![0; count];
        for (rank, &node) in sequence
            .iter()
            .enumerate()
            .filter(|(_, node)| node.index() < count)
        {
            ranks[node] = rank;
        }
        let (mut stocks, mut demands) = (Vec::new(), Vec::new());
        for quantity in quantities.iter().map(|&index| &subplan.quantities[index]) {
            let mut users: Vec<&User> = quantity.users.iter().collect();
            users.sort_unstable_by_key(|user| ranks[NodeId::of(user)]);
            let takers = users.iter().filter(|user| user.takes(grain) > 0);
            let floors = takers.filter_map(|user| user.floor(grain));
            let mut floor = floors
                .min()
                .unwrap_or_else(|| quantity.lowest(grain))
                .min(0);
            let mut level = 0;
            for user in &users {
                (user.least <= Some(level)).then_some(())?;
                floor = floor.min(level - user.takes(grain));
                level += user.in_all;
            }
            for user in users {
                let demand = Demand {
                    takes: user.takes(grain),
                    reads: user.floor(grain).map_or(0, |own| (own - floor).max(0)),
                    gives: user.gives(grain),
                };
                demands.push((NodeId::of(user), (stocks.len(), demand)));
            }
            stocks.push(Stock::new(-floor));
        }
        let demands = Lists::grouped(count, demands.iter().copied());
        Some(Self { stocks, demands })
    }

    /// When the next node of the sequence finds all that it asks for.
    pub fn earliest_start(&self, node: NodeId) -> Time {
        let start = |&(stock, demand): &(usize, Demand)| self.stocks[stock].earliest_start(demand);
        let starts = of(&self.demands, node).iter().filter_map(start);
        starts.max().unwrap_or_default()
    }

    /// Lets that node run for this `span`, and adds the orderings that this takes.
    pub fn draw(
        &mut self,
        node: NodeId,
        span: (Time, Time),
        orderings: &mut Vec<(NodeId, NodeId)>,
    ) {
        for &(stock, demand) in of(&self.demands, node) {
            self.stocks[stock].draw((node, demand), span, |earlier| {
                orderings.push((earlier, node));
            });
        }
    }
}

fn of(demands: &Lists<(usize, Demand), NodeId>, node: NodeId) -> &[(usize, Demand)] {
    if node.index() < demands.len() {
        &demands[node]
    } else {
        &[]
    }
}
