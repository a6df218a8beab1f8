//! One stage of a result.

use htnflex_hddl::order::Reason;
use htnflex_hddl::text::printable;
use htnflex_store::result::{Document, Stage};
use htnflex_store::status::{Failure, Status};

use super::graph::Graph;
use super::tree::Tree;
use super::words::{damaged, shown};

pub const CLASSICAL: &str = "The hierarchy was ignored: this order is no HTN solution.";

/// One stage's order, with the plan that it orders.
pub struct Order<'a> {
    pub document: &'a Document,
    pub stage: &'a Stage,
    pub tree: Tree<'a>,
    /// Its edges stand as in `stage`.
    pub graph: Graph,
    /// One for each edge, or none where an edit has left it unclear which belongs to which.
    pub reasons: &'a [Reason],
}

/// The index of the stage called `name`, or of the last one.
pub fn stage_index(document: &Document, name: Option<&str>) -> Result<usize, Failure> {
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
    let last = stages.len().checked_sub(1);
    let last = last.ok_or_else(no_stage)?;
    let Some(name) = name else { return Ok(last) };
    stages.iter().position(|it| it.name == name).ok_or_else(|| {
        let names: Vec<_> = stages.iter().map(|it| printable(&it.name)).collect();
        Failure::input(format!("the result has no stage `{}`", printable(name)))
            .hint(format_args!("its stages are: {}", names.join(", ")))
    })
}

/// Fails unless `document` has stages, each an order of its plan's actions.
pub fn check(document: &Document) -> Result<(), Failure> {
    let last = stage_index(document, None)?;
    (0..=last).try_for_each(|index| Order::new(document, index).map(drop))
}

impl<'a> Order<'a> {
    pub fn new(document: &'a Document, index: usize) -> Result<Self, Failure> {
        let stage = document.stages.get(index).ok_or_else(no_stage)?;
        let plan = document.plan_of(index);
        let tree = Tree::new(plan.ok_or_else(|| damaged("it has no plan"))?)?;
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
        let has_reasons = stage.reasons.len() == stage.edges.len();
        Ok(Self {
            document,
            stage,
            tree,
            graph,
            reasons: if has_reasons { &stage.reasons } else { &[] },
        })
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
    Failure::input("the result holds no order: it has no stage")
}
