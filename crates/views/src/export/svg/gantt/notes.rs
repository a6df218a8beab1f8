//! The text below a Gantt chart: its legend, what a repair has changed, its late tasks, and the actions that it has no room to name.

use std::collections::HashSet;

use htnflex_base::time::{Time, Window};

use super::Chart;
use super::bars::{break_box, slack_line};
use super::tasks::{deadline_mark, due_mark, late_box, release_mark};
use crate::export::groups::{Group, Grouping, letters};
use crate::export::svg::sheet::{Sheet, critical_key};
use crate::export::svg::style::GREY;
use crate::export::svg::text::shortened;

/// The most entries of a list. A longer one would take the page from the chart.
pub const LIST_LENGTH: usize = 24;

impl Chart<'_> {
    pub(super) fn write_notes(
        &self,
        sheet: &mut Sheet,
        grouping: &Grouping,
        stretch: (Time, Time),
    ) {
        let marks: HashSet<_> = (self.drawn.iter())
            .filter_map(|&it| Some(self.group_of(it)?.mark))
            .collect();
        // Among many groups, only those need an entry that bars call by their letters.
        let is_listed = |group: &&Group| {
            marks.contains(&group.mark)
                && (marks.len() <= LIST_LENGTH || group.names.last() == Some(&letters(group.mark)))
        };
        sheet.legend(self.keys(), grouping.groups.iter().filter(is_listed));
        for texts in [
            self.changes(),
            self.late_tasks(stretch),
            self.short_actions(),
        ] {
            if !texts.is_empty() {
                sheet.skip(10.0);
                sheet.flow(
                    texts
                        .into_iter()
                        .map(|text| (String::new(), text))
                        .collect(),
                );
            }
        }
    }

    /// The symbols that the chart may have, each with its meaning.
    fn keys(&self) -> Vec<(String, String)> {
        let gantt = self.gantt;
        let has = |time: fn(&Window) -> Option<Time>| {
            gantt.tasks.iter().any(|it| time(&it.span.window).is_some())
        };
        let has_slack = gantt.timeline.slack.iter().any(|&it| it > Time::ZERO);
        let keys = [
            (has_slack, slack_line((1.0, 1.0), 6.0, 20.0, GREY), "slack"),
            (
                gantt.lanes.iter().any(|it| !it.breaks.is_empty()),
                break_box(22.0, 13.0),
                "break",
            ),
            (has(|it| it.release), release_mark(16.0), "release"),
            (has(|it| it.due), due_mark(16.0, false), "due"),
            (has(|it| it.deadline), deadline_mark(18.0), "deadline"),
            (
                !gantt.late_tasks().is_empty(),
                late_box(0.0, 22.0, 10.0),
                "late",
            ),
        ];
        let keys = keys
            .into_iter()
            .chain(self.repair_keys())
            .filter(|(is_used, ..)| *is_used);
        let keys = keys.map(|(_, symbol, meaning)| (symbol, meaning.to_owned()));
        std::iter::once(critical_key(&self.critical))
            .chain(keys)
            .collect()
    }

    /// The late tasks that run in the stretch, the latest first.
    fn late_tasks(&self, (from, to): (Time, Time)) -> Vec<String> {
        let mut late = self.gantt.late_tasks();
        late.retain(|bar| bar.start <= to && bar.end >= from);
        let mut texts = Vec::from_iter((!late.is_empty()).then(|| "Late:".to_owned()));
        let listed = late.iter().take(LIST_LENGTH);
        texts.extend(listed.map(|bar| {
            format!(
                "{} by {}",
                shortened(&bar.names[0]),
                self.order.clock.show_length(bar.span.lateness())
            )
        }));
        texts.extend(
            (late.len() > LIST_LENGTH).then(|| format!("and {} more", late.len() - LIST_LENGTH)),
        );
        texts
    }

    fn short_actions(&self) -> Vec<String> {
        let unlabelled = &self.drawn - &self.labelled;
        if unlabelled.len() > LIST_LENGTH {
            return vec!["Bars that are too short for their actions show their tasks. A shorter stretch of time names more.".to_owned()];
        }
        let text = |&action| {
            let times = self.order.times_in_words(&self.gantt.timeline, action);
            let tree = &self.order.tree;
            let label = if self.look.has_ids {
                tree.label(action)
            } else {
                tree.text(action)
            };
            format!("{} [{times}]", shortened(&label))
        };
        unlabelled.iter().map(text).collect()
    }
}
