//! The interactive page. It joins the template, style and scripts in `page/` with the result's data
//! into one HTML file that works offline.

use std::collections::{BTreeMap, HashMap};
use std::path::Path;

use htnflex_base::time::Time;
use htnflex_store::result::Document;
use htnflex_store::status::Failure;
use serde::Serialize;

use super::chart::Chart;
use super::groups::{Grouping, PALETTE};
use super::layout::{Gantt, Layout};
use super::limits::PageStages;
use super::stretch::Stretch;
use crate::stored::{
    Critical, EdgeId, Moment, NodeId, Order, Timeline, Tree, grouped, has_sequence, shown,
};

const SCRIPT: &str = concat!(
    "\"use strict\";\n",
    include_str!("page/model.js"),
    include_str!("page/times.js"),
    include_str!("page/chain.js"),
    include_str!("page/camera.js"),
    include_str!("page/pick.js"),
    include_str!("page/label.js"),
    include_str!("page/gantt.js"),
    include_str!("page/bars.js"),
    include_str!("page/draw.js"),
    include_str!("page/details.js"),
    include_str!("page/shift.js"),
    include_str!("page/repair.js"),
    include_str!("page/tree.js"),
    include_str!("page/controls.js"),
    include_str!("page/start.js"),
);

/// All that the page's script shows. `page/model.js` describes these types from the script's side. Ids
/// are strings, since they may be too large for JavaScript's numbers.
#[derive(Serialize)]
struct Data<'a> {
    plans: Vec<Plan>,
    views: Vec<View>,
    /// The index of the view that the page opens at.
    first: usize,
    /// The stretch of time that this view's chart opens at, if the user named one.
    stretch: Option<(Time, Time)>,
    /// The minutes from midnight to the time 0, if times are shown as a clock's.
    start: Option<Time>,
    grouping: &'a str,
    palette: &'static [&'static str],
}

/// A plan's actions and decomposition. A result has several if a stage changed the plan.
#[derive(Serialize)]
struct Plan {
    ids: Vec<String>,
    words: Vec<Vec<String>>,
    tasks: Vec<Task>,
    #[serde(serialize_with = "crate::export::numbers::ids")]
    roots: Vec<NodeId>,
    groupings: Vec<Grouping>,
}

#[derive(Serialize)]
struct Task {
    id: String,
    label: String,
    method: String,
    #[serde(serialize_with = "crate::export::numbers::ids")]
    children: Vec<NodeId>,
}

/// One tab of the page: the sequence, or the order of one stage.
#[derive(Serialize)]
struct View {
    name: String,
    /// An index into [`Data::plans`].
    plan: usize,
    figures: String,
    verdict: String,
    summary: String,
    /// If a stage has changed the plan, the sentences that say so.
    other_plan: Option<String>,
    edges: Vec<(u32, u32)>,
    reasons: Reasons,
    /// The indexes of the edges that the hierarchy forces.
    hierarchy: Vec<u32>,
    critical: CriticalMarks,
    /// Whether the view is a schedule, and so opens as a chart.
    timed: bool,
    /// Whether windows or split actions limit it beyond its edges.
    needs_times: bool,
    /// For an action's index, the sentences about its windows and about the orderings of its start and end.
    notes: BTreeMap<u32, Vec<String>>,
    layout: Layout,
    /// The schedule. It is `None` for an order whose actions may not overlap.
    gantt: Option<Chart>,
}

/// A [`Critical`], with lists of indexes.
#[derive(Serialize)]
struct CriticalMarks {
    actions: Vec<u32>,
    edges: Vec<u32>,
    meaning: &'static str,
}

/// These characters stand for the ids of an edge's two actions, so that many edges share one sentence.
/// They cannot occur in a name, since names are shown without control characters.
const FIRST: char = '\u{1}';
const SECOND: char = '\u{2}';

/// The reasons for all edges, with each distinct sentence stored once.
#[derive(Serialize)]
struct Reasons {
    sentences: Vec<String>,
    /// An index into `sentences` for each edge.
    of: Vec<usize>,
}

impl FromIterator<String> for Reasons {
    fn from_iter<I: IntoIterator<Item = String>>(all: I) -> Self {
        let (mut indexes, mut sentences) = (HashMap::new(), Vec::new());
        let index = |sentence| {
            *indexes.entry(sentence).or_insert_with_key(|new: &String| {
                sentences.push(new.clone());
                sentences.len() - 1
            })
        };
        let of = all.into_iter().map(index).collect();
        Self { sentences, of }
    }
}

/// The page, with a view for the sequence, if that is a plan, and one for each of `stages`. It opens at `first`.
pub fn render(
    first: &Order,
    stages: &PageStages,
    grouping: &Grouping,
    lanes: Option<&str>,
    stretch: &Stretch,
) -> Result<String, Failure> {
    let document = first.document;
    let orders = stages
        .kept
        .iter()
        .map(|&index| Order::new(document, Some(index)));
    let orders = orders.collect::<Result<Vec<_>, _>>()?;
    let is_first = |order: &Order| std::ptr::eq(&raw const *order.stage, &raw const *first.stage);
    let input = document.plan.as_ref().unwrap_or(first.tree.plan);
    let of_input = orders.iter().rfind(|it| std::ptr::eq(it.tree.plan, input));
    let mut last_plan = input;
    let given =
        (has_sequence(document) && document.plan.is_some()).then(|| Order::new(document, None));
    let views = given.map(|given| sequence(&given?, of_input, lanes));
    let views = Vec::from_iter(views.transpose()?);
    let stretch = stretch
        .is_given()
        .then(|| stretch.within(first, Gantt::new(first, lanes)?.horizon));
    let mut data = Data {
        plans: vec![plan(document, &Tree::new(document, input)?)],
        stretch: stretch.transpose()?,
        start: first.clock.since_midnight(),
        first: orders
            .iter()
            .position(is_first)
            .map_or(0, |it| it + views.len()),
        views,
        grouping: &grouping.name,
        palette: &PALETTE,
    };
    let mut changed_by = None;
    for order in &orders {
        // The first view has no other plan to differ from.
        if order.stage.changes_plan() && !data.views.is_empty() {
            changed_by = Some(order);
        }
        if !std::ptr::eq(order.tree.plan, last_plan) {
            last_plan = order.tree.plan;
            data.plans.push(plan(document, &order.tree));
        }
        let mut view = stage(order, data.plans.len() - 1, lanes)?;
        if let Some(author) = changed_by {
            view.figures += " · another plan";
            view.other_plan = Some(format!(
                "This is another plan than the first: stage {} changed it. An id may now stand for another \
                 action, but each task keeps its colour and its letter.",
                shown(&author.stage.name)
            ));
        }
        data.views.push(view);
    }
    fill(first, &stages.notes, &data)
        .map_err(|error| Failure::input(format!("cannot make the page: {error}")))
}

/// Fills in the template.
fn fill(
    order: &Order,
    notes: &[String],
    data: &Data,
) -> Result<String, Box<dyn std::error::Error>> {
    let document = order.document;
    let file = document
        .problem
        .iter()
        .filter_map(|it| Path::new(&it.path).file_name());
    let file = file.map(|name| name.to_string_lossy().into_owned());
    let domain = document
        .domain
        .iter()
        .map(|it| format!("domain {}", it.name));
    let planner = document
        .planner
        .iter()
        .map(|it| format!("planned by {}", it.kind));
    let checks = document.verified_by.join(" and ");
    let checks = (!checks.is_empty()).then(|| format!("verified by {checks}"));
    let subtitle: Vec<_> = file.chain(domain).chain(planner).chain(checks).collect();
    let context = minijinja::context! {
        title => order.title(),
        subtitle => shown(&subtitle.join(" · ")),
        warnings => notes.iter().map(String::as_str).chain(order.caveat()).collect::<Vec<_>>(),
        style => include_str!("page/page.css"),
        script => SCRIPT,
        // Without a `<`, nothing in the data can end its element.
        data => serde_json::to_string(data)?.replace('<', "\\u003c"),
    };
    let template = include_str!("page/page.html");
    Ok(minijinja::Environment::new().render_named_str("page.html", template, context)? + "\n")
}

fn plan(document: &Document, tree: &Tree) -> Plan {
    let actions = tree.actions();
    let task = |task: &crate::stored::Task| Task {
        id: task.id.to_string(),
        label: shown(&task.text),
        method: shown(task.method),
        children: task.children.clone(),
    };
    Plan {
        ids: tree
            .plan
            .actions
            .iter()
            .map(|it| it.id.to_string())
            .collect(),
        words: actions
            .map(|it| tree.words(it).map(shown).collect())
            .collect(),
        tasks: tree.tasks.iter().map(task).collect(),
        roots: tree.roots.clone(),
        groupings: Grouping::all(document, tree),
    }
}

/// The view of the plan as it was given. If `order` is a stage's order of the same plan, each edge also
/// says whether that stage keeps it.
fn sequence(given: &Order, order: Option<&Order>, lanes: Option<&str>) -> Result<View, Failure> {
    let reason = |&(from, to): &(_, _)| {
        let listed = format!("The sequence has action {FIRST} before action {SECOND}.");
        let Some(order) = order else { return listed };
        let name = shown(&order.stage.name);
        match order.graph.edge_between(from, to) {
            Some(edge) => format!(
                "{listed} Stage {name} keeps that. {}",
                order.reason_with_marks(edge, FIRST, SECOND)
            ),
            None => format!("{listed} Stage {name} has no such edge."),
        }
    };
    Ok(View {
        name: "Sequence".to_owned(),
        verdict: "before deordering".to_owned(),
        summary: format!(
            "The plan before deordering: {}, one after the other.",
            grouped(given.tree.action_count().into(), "action")
        ),
        reasons: given.graph.edges.iter().map(reason).collect(),
        ..stage(given, 0, lanes)?
    })
}

/// The view of one stage.
fn stage(order: &Order, plan: usize, lanes: Option<&str>) -> Result<View, Failure> {
    let Order { stage, graph, .. } = order;
    let gantt = Timeline::of(order)
        .is_ok()
        .then(|| Gantt::new(order, lanes));
    let gantt = gantt.transpose()?;
    let figures = match gantt.as_ref().filter(|_| order.has_times()) {
        Some(gantt) if stage.tardiness.is_some() => gantt.figures(order),
        Some(gantt) => format!("{} · flex {:.2}", gantt.figures(order), stage.flex),
        None => order.figures(),
    };
    let edges_where = |test: &dyn Fn(EdgeId) -> bool| {
        graph
            .edges
            .keys()
            .filter(|&it| test(it))
            .map(|it| it.0)
            .collect()
    };
    let critical = Critical::of(order)?;
    let critical_actions = order.tree.actions().filter(|&it| critical.actions[it]);
    Ok(View {
        name: shown(&stage.name),
        plan,
        figures,
        verdict: stage.optimum(order.tree.plan).unwrap_or_default(),
        summary: summary(order),
        other_plan: None,
        notes: notes(order),
        edges: graph
            .edges
            .iter()
            .map(|(from, to)| (from.0, to.0))
            .collect(),
        reasons: (graph.edges.keys())
            .map(|edge| order.reason_with_marks(edge, FIRST, SECOND))
            .collect(),
        hierarchy: edges_where(&|edge| order.is_hierarchy(edge)),
        critical: CriticalMarks {
            actions: critical_actions.map(|it| it.0).collect(),
            edges: edges_where(&|edge| critical.edges[edge]),
            meaning: critical.meaning,
        },
        timed: order.has_times(),
        needs_times: order.needs_times(),
        layout: Layout::new(graph),
        gantt: gantt.map(|it| Chart::new(order, it)),
    })
}

fn notes(order: &Order) -> BTreeMap<u32, Vec<String>> {
    let mut notes: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for &precedence in &order.of_events {
        let actions = [precedence.earlier, precedence.later].map(Moment::action);
        for action in actions.into_iter().flatten() {
            notes
                .entry(action.0)
                .or_default()
                .push(order.reason_for(precedence));
        }
    }
    notes
}

/// The sentences that describe a stage above its picture.
fn summary(order: &Order) -> String {
    let (stage, plan) = (&order.stage, order.tree.plan);
    let mut sentences = vec![format!(
        "{} in {}, with {} among {}.",
        grouped(plan.actions.len() as u64, "action"),
        grouped(stage.critical_path.into(), "layer"),
        grouped(stage.orderings, "ordering"),
        grouped(plan.orderings(), "pair"),
    )];
    if let Some(forced) = plan.hierarchy_orderings {
        let forced = grouped(forced, "ordering");
        sentences.push(format!("The hierarchy alone forces {forced}."));
    }
    if !stage.optimal && stage.lower_bound > 0.into() {
        let bound = match stage.objective.as_str() {
            "makespan" => format!("a makespan of {}", stage.lower_bound),
            "tardiness" => format!("a tardiness of {}", stage.lower_bound),
            "critical-path" => grouped(stage.lower_bound.whole(), "layer"),
            _ => grouped(stage.lower_bound.whole(), "ordering"),
        };
        sentences.push(format!(
            "It is not proved optimal: the lower bound {} is {bound}.",
            stage.scope(plan)
        ));
    }
    sentences.extend(order.caveat_of_edges().map(str::to_owned));
    sentences.join(" ")
}
