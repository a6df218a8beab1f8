//! Small random problems, full of alike subtasks, with plans that are often wrong.
//! The fuzz targets draw on them too.

use std::fmt::Write;

use fastrand::Rng;
use htnflex_base::text::Source;
use htnflex_hddl::model::{Network, ObjectId, Problem, Symbol, Term};
use htnflex_hddl::plan::{Node, Plan, PlanAction, PlanActionId, PlanTask, PlanTaskId};
use htnflex_hddl::read::{self, Hierarchy};

fn pick<'a>(rng: &mut Rng, options: &[&'a str]) -> &'a str {
    options[rng.usize(..options.len())]
}

fn condition(rng: &mut Rng, terms: &[&str], depth: u32) -> String {
    let (x, y) = (pick(rng, terms), pick(rng, terms));
    let mut inner = |extra: &[&str]| {
        condition(
            &mut rng.fork(),
            &[terms, extra].concat(),
            depth.saturating_sub(1),
        )
    };
    let bound = format!("?q{depth}");
    let (left, right, body) = match depth {
        0 => Default::default(),
        _ => (inner(&[]), inner(&[]), inner(&[&bound, &bound])),
    };
    match rng.u32(..if depth == 0 { 7 } else { 15 }) {
        0 | 1 => format!("(p {x})"),
        2 => format!("(not (p {x}))"),
        3 | 4 => format!("(q {x})"),
        5 => format!("(link {x} {y})"),
        6 => format!("(= {x} {y})"),
        7..=9 => format!("(and {left} {right})"),
        10 => format!("(or {left} {right})"),
        11 => format!("(imply {left} {right})"),
        12 => format!("(not {left})"),
        13 => format!("(exists ({bound} - thing) {body})"),
        _ => format!("(forall ({bound} - thing) {body})"),
    }
}

fn network(rng: &mut Rng, count: usize, terms: &[&str], names: &[&str]) -> String {
    let mut text = String::from(":subtasks (and");
    for slot in 0..count {
        let _ = write!(
            text,
            " (s{slot} ({} {}))",
            pick(rng, names),
            pick(rng, terms)
        );
    }
    text.push_str(") :ordering (and");
    let density = [0.0, 0.3, 0.5, 1.0][rng.usize(..4)];
    for (before, after) in
        (0..count).flat_map(|after| (0..after).map(move |before| (before, after)))
    {
        if rng.f64() < density {
            let _ = write!(text, " (< s{before} s{after})");
        }
    }
    text + ")"
}

pub fn problem(rng: &mut Rng) -> Problem {
    let mut domain = String::from(
        "(define (domain random) (:types thing) (:constants a b - thing)
           (:predicates (p ?x - thing) (q ?x - thing) (link ?x ?y - thing))
           (:task t :parameters (?x - thing)) (:task u :parameters (?x - thing))
           (:action set :parameters (?x - thing) :effect (and (p ?x) (not (q ?x))))
           (:action flip :parameters (?x - thing)
             :effect (and (q ?x) (when (p ?x) (not (p ?x))) (when (not (p ?x)) (p ?x))))",
    );
    let terms = ["?x", "?x", "?y", "?z", "a"];
    for (number, task) in ["t", "u"].repeat(4).into_iter().enumerate() {
        let (count, names): (_, &[&str]) = match number / 2 {
            0 => (0, &[]),
            1 => (rng.usize(1..3), &["set", "flip"]),
            _ => (rng.usize(0..4), &["set", "flip", "t", "t", "u"]),
        };
        let precondition = if rng.bool() {
            condition(rng, &terms, 2)
        } else {
            "(and)".into()
        };
        let _ = write!(
            domain,
            "(:method m{number} :parameters (?x ?y ?z - thing) :task ({task} ?x) :precondition {precondition} {})",
            network(rng, count, &terms, names)
        );
    }
    let count = rng.usize(1..6);
    let root = network(
        rng,
        count,
        &["a", "a", "a", "b", "?v"],
        &["t", "t", "t", "u", "flip"],
    );
    let facts = [
        "(p a)",
        "(p b)",
        "(q a)",
        "(q b)",
        "(link a b)",
        "(link a a)",
        "(link b a)",
    ];
    let init: String = facts.into_iter().filter(|_| rng.bool()).collect();
    let problem = format!(
        "(define (problem one) (:domain random) (:htn :parameters (?v - thing) {root}) (:init {init}))"
    );
    let (domain, problem) = (
        Source::new("domain", domain + ")"),
        Source::new("problem", problem),
    );
    read::problem(&domain, &problem, Hierarchy::Required)
        .unwrap()
        .0
}

/// A decomposition by random methods, whose actions follow its order but for a few swaps.
pub fn plan(rng: &mut Rng, problem: &Problem) -> Plan {
    let mut plan = Plan::default();
    let (roots, mut order) = expand(rng, problem, &problem.root, None, 0, &mut plan);
    if order.len() > 1 && rng.u32(..4) == 0 {
        let at = rng.usize(1..order.len());
        order.swap(at, rng.usize(..at));
    }
    plan.roots = Some(roots.into());
    reorder(&mut plan, &order);
    plan
}

/// Puts the actions in `order`.
pub fn reorder(plan: &mut Plan, order: &[u32]) {
    plan.actions = order
        .iter()
        .map(|&old| plan.actions[PlanActionId(old)].clone())
        .collect();
    let lists = plan.tasks.iter_mut().map(|task| &mut task.children);
    for child in lists.chain(&mut plan.roots).flatten() {
        if let Node::Action(index) = child {
            index.0 = order.iter().position(|&old| old == index.0).unwrap() as u32;
        }
    }
}

/// The children, and an order of all actions below them.
fn expand(
    rng: &mut Rng,
    problem: &Problem,
    network: &Network,
    first: Option<ObjectId>,
    depth: u32,
    plan: &mut Plan,
) -> (Vec<Node>, Vec<u32>) {
    let mut values: Vec<_> = network
        .variables
        .iter()
        .map(|_| ObjectId(rng.u32(..3) / 2))
        .collect();
    values[0] = first.unwrap_or(values[0]);
    let (mut children, mut queues) = (Vec::new(), Vec::new());
    for subtask in &network.subtasks {
        let arg = match subtask.args[0] {
            Term::Variable(variable) => values[variable.index()],
            Term::Object(object) => object,
        };
        let args = [arg].into_iter().collect();
        match subtask.symbol {
            Symbol::Action(action) => {
                let index = plan.actions.len() as u32;
                plan.actions.push(PlanAction {
                    duration: None,
                    id: 2 * u64::from(index),
                    action,
                    args,
                    line: 0,
                });
                children.push(Node::Action(PlanActionId(index)));
                queues.push(vec![index]);
            }
            Symbol::Task(task) => {
                let method = problem[task].methods[rng.usize(..if depth < 2 { 4 } else { 2 })];
                let (below, order) = expand(
                    rng,
                    problem,
                    &problem[method].network,
                    Some(arg),
                    depth + 1,
                    plan,
                );
                let index = plan.tasks.len() as u32;
                plan.tasks.push(PlanTask {
                    id: 2 * u64::from(index) + 1,
                    task,
                    args,
                    method,
                    children: below.into(),
                    line: 0,
                });
                children.push(Node::Task(PlanTaskId(index)));
                queues.push(order);
            }
        }
    }
    let mut order = Vec::new();
    loop {
        let mut waits = vec![false; queues.len()];
        for &(before, after) in &network.ordering {
            waits[after as usize] |= waits[before as usize] || !queues[before as usize].is_empty();
        }
        let ready: Vec<_> = (0..queues.len())
            .filter(|&slot| !waits[slot] && !queues[slot].is_empty())
            .collect();
        let Some(slot) = rng.choice(ready) else {
            return (children, order);
        };
        order.push(queues[slot].remove(0));
    }
}
