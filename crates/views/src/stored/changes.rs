//! What a repair has changed for each agent, in the words that the summary, the page and the chart share.

use std::collections::HashMap;

use htnflex_base::order::{Action, PlanActionId};
use htnflex_base::time::Time;

use super::order::Order;
use super::past::Phase;
use super::timeline::denoised;
use super::words::{grouped, shown};

/// How the work of one agent differs from what it had been told.
#[derive(Default)]
pub struct Change<'a> {
    /// `None` stands for the actions that have no agent.
    pub agent: Option<&'a str>,
    pub name: String,
    pub is_lost: bool,
    pub added: Vec<PlanActionId>,
    pub removed: Vec<&'a Action>,
    /// The start before and after the repair of each action that it keeps and has not begun.
    kept: Vec<(Time, Time)>,
}

impl Change<'_> {
    /// Describes the change, as in "2 actions added, 5 later by up to 12 min". The text is empty if nothing has changed.
    pub fn in_words(&self, order: &Order) -> String {
        let mut parts = Vec::from_iter(self.is_lost.then(|| "lost".to_owned()));
        let mut noun = Some("action");
        let mut count = |count: usize| match noun.take() {
            Some(noun) => grouped(count as u64, noun),
            None => count.to_string(),
        };
        for (length, verb) in [(self.added.len(), "added"), (self.removed.len(), "removed")] {
            parts.extend((length > 0).then(|| format!("{} {verb}", count(length))));
        }
        for (is_later, word) in [(true, "later"), (false, "earlier")] {
            let shift =
                |&(old, new): &(Time, Time)| denoised(if is_later { new - old } else { old - new });
            let shifts: Vec<_> = self
                .kept
                .iter()
                .map(shift)
                .filter(|&it| it > Time::ZERO)
                .collect();
            if let Some(&most) = shifts.iter().max() {
                let bound = if shifts.iter().all(|&it| it == most) {
                    "by"
                } else {
                    "by up to"
                };
                let most = order.clock.show_length(most);
                parts.push(format!("{} {word} {bound} {most}", count(shifts.len())));
            }
        }
        // `kept` is sorted by the new starts.
        if self.agent.is_some() && !self.kept.is_sorted_by_key(|&(old, _)| old) {
            parts.push("in another order".to_owned());
        }
        parts.join(", ")
    }
}

impl<'a> Order<'a> {
    /// The change for each agent that has one, and last that of the actions without an agent.
    pub fn changes(&self) -> Vec<Change<'a>> {
        let Some(repair) = self.repair() else {
            return Vec::new();
        };
        let agents = &self.document.agents;
        let of_agent = |agent: &'a String| Change {
            agent: Some(agent),
            name: shown(agent),
            // An agent that an earlier repair has lost is no news.
            is_lost: self.lost_since(agent) == Some(repair.now),
            ..Change::default()
        };
        let mut changes: Vec<_> = agents.iter().map(of_agent).collect();
        changes.push(Change {
            name: if agents.is_empty() { "all" } else { "no agent" }.to_owned(),
            ..Change::default()
        });
        let places: HashMap<_, usize> = agents.iter().zip(0..).collect();
        let owners = |action: &Action| {
            let mut own: Vec<_> = action
                .args
                .iter()
                .filter_map(|arg| places.get(arg).copied())
                .collect();
            own.extend(own.is_empty().then_some(agents.len()));
            own.sort_unstable();
            own.dedup();
            own
        };
        for action in self
            .tree
            .actions()
            .filter(|&it| self.phase(it) == Phase::Coming)
        {
            let (mark, start) = (
                self.mark(action),
                self.row(action).map_or(Time::ZERO, |row| row.start),
            );
            for owner in owners(self.tree.action(action)) {
                if mark.is_added {
                    changes[owner].added.push(action);
                } else {
                    changes[owner]
                        .kept
                        .push((mark.moved_from.unwrap_or(start), start));
                }
            }
        }
        for action in &repair.removed_actions {
            for owner in owners(action) {
                changes[owner].removed.push(action);
            }
        }
        for change in &mut changes {
            change.kept.sort_unstable_by_key(|&(old, new)| (new, old));
        }
        changes.retain(|change| !change.in_words(self).is_empty());
        changes
    }
}
