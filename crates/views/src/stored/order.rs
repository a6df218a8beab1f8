//! The order that one stage of a result holds, with the plan that it orders.

use std::borrow::Cow;
use std::collections::HashMap;

use htnflex_base::ids::IdVec;
use htnflex_base::order::{PlanActionId, Reason};
use htnflex_base::text::printable;
use htnflex_base::time::Break;
use htnflex_store::result::{Document, PLAIN_FORMAT, Plan, Stage};
use htnflex_store::status::{Failure, Status};

use super::clock::Clock;
use super::events::{self, Precedence};
use super::graph::Graph;
use super::past::{self, Mark};
use super::shift;
use super::tree::Tree;
use super::words::{damaged, figures, grouped, shown};

/// The warning that every view gives for an order that was made without the hierarchy.
pub const CLASSICAL: &str = "The hierarchy was ignored: this order is no HTN solution.";

/// The name that stands for the plan as it was given, unless a stage has it.
const SEQUENCE: &str = "sequence";

/// One stage's order, with the plan that it orders.
pub struct Order<'a> {
    pub document: &'a Document,
    /// The stage as it is stored. No result stores the sequence as a stage, so that one is made up and
    /// owned.
    pub stage: Cow<'a, Stage>,
    pub tree: Tree<'a>,
    /// The stage's edges between indexes of actions, in the order in which `stage` lists them.
    pub graph: Graph,
    /// The reason for each edge. It is empty if the file's lists of edges and reasons differ in length,
    /// since it is then unclear which belongs to which.
    pub reasons: &'a [Reason],
    /// The stage's `event_edges` and `time_edges`.
    pub of_events: Vec<Precedence>,
    pub clock: Clock,
    pub(super) breaks: HashMap<&'a str, Vec<Break>>,
    pub(super) needs_times: bool,
    /// It is empty unless the result is a repaired one.
    pub(super) marks: IdVec<PlanActionId, Mark>,
}

/// The index of the stage called `name`, or of the last one. `None` stands for the sequence.
pub fn stage_index(document: &Document, name: Option<&str>) -> Result<Option<usize>, Failure> {
    check_solved(document)?;
    let stages = &document.stages;
    let Some(name) = name else {
        return stages.len().checked_sub(1).map(Some).ok_or_else(no_stage);
    };
    let index = stages.iter().position(|it| it.name == name);
    if index.is_none() && name == SEQUENCE && !has_sequence(document) {
        let message = "the plan holds only at its times, and not as one action after another";
        return Err(Failure::input(message).hint("the stage `schedule` has times for it"));
    } else if index.is_some() || name == SEQUENCE {
        return Ok(index);
    }
    let names: Vec<_> = stages.iter().map(|it| printable(&it.name)).collect();
    let hint = match names.join(", ") {
        names if names.is_empty() => format!("it has only the plan as given, `{SEQUENCE}`"),
        names if !has_sequence(document) => format!("its stages are: {names}"),
        names => format!("its stages are: {names}; `{SEQUENCE}` is the plan as given"),
    };
    Err(Failure::input(format!("the result has no stage `{}`", printable(name))).hint(hint))
}

/// Whether the actions of the given plan solve the problem one after another, at whatever times.
pub fn has_sequence(document: &Document) -> bool {
    let has_limits = !document.windows.is_empty() || !document.breaks.is_empty();
    !has_limits
        && document.repair.is_none()
        && document.plan.iter().all(|plan| plan.events.is_empty())
}

fn check_solved(document: &Document) -> Result<(), Failure> {
    if document.status == Status::Solved {
        return Ok(());
    }
    let failure = Failure::input(format!(
        "the result holds no order: its status is {}",
        document.status
    ));
    let cause = document.message.as_ref().and_then(|it| it.lines().next());
    Err(match cause {
        Some(cause) => failure.hint(printable(cause)),
        None => failure,
    })
}

/// Checks that `document` is solved, that it has a plan, and that each stage's edges join that plan's
/// actions without a cycle.
pub fn check(document: &Document) -> Result<(), Failure> {
    check_solved(document)?;
    match document.stages.len() {
        0 => Order::new(document, None).map(drop),
        count => (0..count).try_for_each(|index| Order::new(document, Some(index)).map(drop)),
    }
}

/// The plan of the stage with this index, or with `None` the plan as it was given.
pub fn plan_of(document: &Document, index: Option<usize>) -> Option<&Plan> {
    index.map_or(document.plan.as_ref(), |index| document.plan_of(index))
}

/// The stage that leaves every action of `plan` in its place.
fn sequence(plan: &Plan) -> Stage {
    let edges = plan.actions.array_windows().map(|[a, b]| (a.id, b.id));
    Stage {
        name: SEQUENCE.to_owned(),
        orderings: plan.orderings(),
        critical_path: plan.actions.len() as u32,
        overlap_safe: Some(true),
        edges: edges.collect::<Vec<_>>().into(),
        ..Stage::default()
    }
}

/// Whether `edges` alone do not describe `stage`. It fails if the result then lacks what does.
fn needs_times(document: &Document, stage: &Stage, plan: &Plan) -> Result<bool, Failure> {
    let (name, rows) = (printable(&stage.name), stage.schedule.iter().flatten());
    let is_plain = plan.events.is_empty()
        && stage.event_edges.is_none()
        && stage.time_edges.is_empty()
        && stage.tasks.is_empty()
        && document.breaks.is_empty()
        && document.repair.is_none()
        && rows
            .clone()
            .all(|row| row.not_before.or(row.not_after).is_none());
    let has_all_rows = rows
        .map(|row| row.id)
        .eq(plan.actions.iter().map(|it| it.id));
    if is_plain {
        Ok(false)
    } else if document.format == PLAIN_FORMAT {
        Err(damaged(format_args!(
            "stage `{name}` has windows, split actions or a past, which format {PLAIN_FORMAT} has not"
        )))
    } else if has_all_rows {
        Ok(true)
    } else {
        Err(damaged(format_args!(
            "the schedule of stage `{name}` has not one row for each action"
        )))
    }
}

impl<'a> Order<'a> {
    /// The order of the stage with this index, or with `None` the sequence.
    pub fn new(document: &'a Document, index: Option<usize>) -> Result<Self, Failure> {
        let stored = index.map(|index| document.stages.get(index).ok_or_else(no_stage));
        let stored = stored.transpose()?;
        let plan = plan_of(document, index).ok_or_else(|| damaged("it has no plan"))?;
        let stage = stored.map_or_else(|| Cow::Owned(sequence(plan)), Cow::Borrowed);
        let tree = Tree::new(document, plan)?;
        let name = printable(&stage.name);
        let action = |id| {
            let unknown = || {
                damaged(format_args!(
                    "stage `{name}` orders {id}, which is no action"
                ))
            };
            tree.action_index(id).ok_or_else(unknown)
        };
        let edges = stage.edges.iter();
        let edges = edges.map(|&(before, after)| Ok((action(before)?, action(after)?)));
        let graph = Graph::new(tree.action_count(), edges.collect::<Result<_, Failure>>()?)
            .ok_or_else(|| damaged(format_args!("the edges of stage `{name}` have a cycle")))?;
        let with_reasons = stored.filter(|it| it.reasons.len() == it.edges.len());
        let repair = document.repair.as_ref().zip(stored);
        let marks = repair.map(|(repair, stage)| past::marks(repair, stage, &tree));
        Ok(Self {
            marks: marks.transpose()?.unwrap_or_default(),
            of_events: events::read(&stage, &tree)?,
            needs_times: stored.map_or(Ok(false), |it| needs_times(document, it, plan))?,
            clock: Clock::of(document)?,
            breaks: shift::breaks(document),
            document,
            stage,
            tree,
            graph,
            reasons: with_reasons.map_or(&[], |it| &it.reasons),
        })
    }

    /// Whether this is the plan as it was given, before any stage.
    pub fn is_sequence(&self) -> bool {
        matches!(self.stage, Cow::Owned(_))
    }

    /// Whether the order is a schedule. It is one if it has a makespan, or if its actions have durations and
    /// may overlap. The sequence is also one if a stage has a makespan to compare with.
    pub fn has_times(&self) -> bool {
        let is_scheduled = |stage: &Stage| stage.makespan.is_some();
        is_scheduled(&self.stage)
            || (self.stage.overlap_safe == Some(true) && self.tree.plan.durations.is_some())
            || (self.is_sequence() && self.document.stages.iter().any(is_scheduled))
    }

    /// Whether the edges give the orderings and the critical path that the stage states.
    pub fn has_its_figures(&self) -> bool {
        self.graph.longest_chain().len() == self.stage.critical_path as usize
            && self.graph.orderings() == self.stage.orderings
    }

    /// The figures that a picture of the layers states. With times, the longest chain need not be critical, and so
    /// is not called that.
    pub fn figures(&self) -> String {
        let stage = &self.stage;
        if !self.has_times() {
            return figures(stage.orderings, stage.critical_path, stage.flex);
        }
        let orderings = grouped(stage.orderings, "ordering");
        let layers = grouped(stage.critical_path.into(), "layer");
        format!("{orderings} · {layers} · flex {:.2}", stage.flex)
    }

    /// The problem's name.
    pub fn title(&self) -> String {
        let name = self.document.problem.as_ref().map(|it| it.name.as_str());
        shown(name.filter(|name| !name.is_empty()).unwrap_or("Plan"))
    }

    /// What the reader must know before relying on the order.
    pub fn caveat(&self) -> Option<&'static str> {
        self.document.ignores_hierarchy().then_some(CLASSICAL)
    }

    /// What the reader must know who sees only the stage's `edges`.
    pub fn caveat_of_edges(&self) -> Option<&'static str> {
        self.needs_times.then_some(if self.is_split() {
            "Actions are split: edges only say which end before others start, and the times say the rest."
        } else if self.repair().is_some() {
            "The plan was repaired: some actions have started, and the others must keep to their times beside these edges."
        } else {
            "There are windows: beside these edges, actions must keep to their times."
        })
    }

    /// Refuses `what`, which needs every sequence that respects `edges` to be a plan, where that is not so.
    pub fn check_plain(&self, what: &str) -> Result<(), Failure> {
        self.check_whole(what)?;
        let property = self.repair().map_or("has windows", |_| "has a past");
        (!self.needs_times)
            .then_some(())
            .ok_or_else(|| self.cannot_show(what, property))
    }

    /// Refuses `what`, which takes actions whole, for a split stage.
    pub fn check_whole(&self, what: &str) -> Result<(), Failure> {
        (!self.is_split())
            .then_some(())
            .ok_or_else(|| self.cannot_show(what, "has split actions"))
    }

    fn cannot_show(&self, what: &str, property: &str) -> Failure {
        let name = shown(&self.stage.name);
        Failure::input(format!(
            "the stage `{name}` {property}, which {what} cannot express"
        ))
        .hint("the formats `timed`, `csv`, `json` and `gantt` have its times")
    }
}

fn no_stage() -> Failure {
    Failure::input("the result holds no order: it has no stage").hint(format_args!(
        "the name `{SEQUENCE}` picks the plan as given"
    ))
}
