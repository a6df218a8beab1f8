//! Finds the number or the capacity for whose sake one step precedes another.

use htnflex_base::lists::Lists;
use htnflex_base::order::ReasonKind;
use htnflex_proof::steps::{Grain, Quantity, StepId, User};

/// Why a quantity orders two steps.
pub(crate) struct Cause<'a> {
    pub kind: ReasonKind,
    pub quantity: &'a Quantity,
    /// The user whose need the ordering protects.
    pub needy: Option<&'a User>,
}

/// The quantities of a plan, indexed by their users.
pub(crate) struct Causes {
    quantities: Vec<Quantity>,
    /// For each step, the quantities that it uses and its place among their users, ascending.
    uses: Lists<(usize, usize), StepId>,
    grain: Grain,
}

impl Causes {
    pub fn new(mut quantities: Vec<Quantity>, step_count: u32, grain: Grain) -> Self {
        // A quantity that cannot fail orders steps only in `prf`, so any other is the better reason.
        quantities.sort_by_cached_key(|quantity| !quantity.can_fail(grain));
        let uses = quantities.iter().enumerate().flat_map(|(index, quantity)| {
            let users = quantity.users.iter().enumerate();
            users.map(move |(place, user)| (user.step, (index, place)))
        });
        let count = if quantities.is_empty() {
            0
        } else {
            step_count as usize
        };
        let uses = Lists::grouped(count, uses);
        Self {
            quantities,
            uses,
            grain,
        }
    }

    pub fn of(&self, first: StepId, second: StepId) -> Option<Cause<'_>> {
        (!self.uses.is_empty()).then_some(())?;
        let shared = self.uses[first].iter().filter_map(|&(index, earlier)| {
            let found = self.uses[second].binary_search_by_key(&index, |&(other, _)| other);
            Some((
                &self.quantities[index],
                earlier,
                self.uses[second][found.ok()?].1,
            ))
        });
        // PRF also orders steps that harm each other in no way.
        let in_turn = shared.clone().map(|(quantity, earlier, later)| Cause {
            kind: ReasonKind::KeepsValue,
            quantity,
            needy: [later, earlier]
                .map(|user| &quantity.users[user])
                .into_iter()
                .find(|user| user.least.is_some()),
        });
        let causes =
            shared.filter_map(|(quantity, earlier, later)| self.cause(quantity, earlier, later));
        causes.chain(in_turn).next()
    }

    /// The need of `quantity` that it serves to put the user `earlier` before the user `later`.
    fn cause<'a>(&self, quantity: &'a Quantity, earlier: usize, later: usize) -> Option<Cause<'a>> {
        let (first, second) = (&quantity.users[earlier], &quantity.users[later]);
        let (gives, takes) = (first.gives(self.grain) > 0, second.takes(self.grain) > 0);
        let (kind, needy) = match () {
            () if quantity.is_exact => return None,
            () if gives && second.least.is_some() => (ReasonKind::Supplies, second),
            () if takes && first.least.is_some() => (ReasonKind::Reserves, first),
            // The two keep the quantity up for a third step. The nearest is the likeliest.
            () if gives && takes => {
                let (before, after) = quantity.users.split_at(later);
                let mut others = after.iter().chain(before.iter().rev());
                (
                    ReasonKind::Supplies,
                    others.find(|user| user.least.is_some())?,
                )
            }
            () => return None,
        };
        Some(Cause {
            kind,
            quantity,
            needy: Some(needy),
        })
    }
}
