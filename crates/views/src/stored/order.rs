//! The order that one stage of a result holds, with the plan that it orders.

use std::borrow::Cow;

use htnflex_base::order::Reason;
use htnflex_base::text::printable;
use htnflex_store::result::{Document, Plan, Stage};
use htnflex_store::status::{Failure, Status};

use super::graph::Graph;
use super::tree::Tree;
use super::words::{damaged, shown};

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
}

/// The index of the stage called `name`, or of the last one. `None` stands for the sequence.
pub fn stage_index(document: &Document, name: Option<&str>) -> Result<Option<usize>, Failure> {
    if document.status != Status::Solved {
        let failure = Failure::input(format!(
            "the result holds no order: its status is {}",
            document.status
        ));
        let cause = document.message.as_ref().and_then(|it| it.lines().next());
        return Err(match cause {
            Some(cause) => failure.hint(printable(cause)),
            None => failure,
        });
    }
    let stages = &document.stages;
    let Some(name) = name else {
        return stages.len().checked_sub(1).map(Some).ok_or_else(no_stage);
    };
    let index = stages.iter().position(|it| it.name == name);
    if index.is_some() || name == SEQUENCE {
        return Ok(index);
    }
    let names: Vec<_> = stages.iter().map(|it| printable(&it.name)).collect();
    let hint = match names.join(", ") {
        names if names.is_empty() => format!("it has only the plan as given, `{SEQUENCE}`"),
        names => format!("its stages are: {names}; `{SEQUENCE}` is the plan as given"),
    };
    Err(Failure::input(format!("the result has no stage `{}`", printable(name))).hint(hint))
}

/// Checks that `document` is solved, that it has a plan, and that each stage's edges join that plan's
/// actions without a cycle.
pub fn check(document: &Document) -> Result<(), Failure> {
    stage_index(document, Some(SEQUENCE))?;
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

impl<'a> Order<'a> {
    /// The order of the stage with this index, or with `None` the sequence.
    pub fn new(document: &'a Document, index: Option<usize>) -> Result<Self, Failure> {
        let stored = index.map(|index| document.stages.get(index).ok_or_else(no_stage));
        let stored = stored.transpose()?;
        let plan = plan_of(document, index).ok_or_else(|| damaged("it has no plan"))?;
        let stage = stored.map_or_else(|| Cow::Owned(sequence(plan)), Cow::Borrowed);
        let tree = Tree::new(plan)?;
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
        Ok(Self {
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

    /// Whether the edges give the orderings and the critical path that the stage states.
    pub fn has_its_figures(&self) -> bool {
        self.graph.longest_chain().len() == self.stage.critical_path as usize
            && self.graph.orderings() == self.stage.orderings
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
}

fn no_stage() -> Failure {
    Failure::input("the result holds no order: it has no stage").hint(format_args!(
        "the name `{SEQUENCE}` picks the plan as given"
    ))
}
