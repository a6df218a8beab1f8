//! Through the public interface: each reason is true of the problem, and each run of the
//! dispatcher is a plan. In the random cases an action's or a task's id tells its index.

use std::collections::BTreeMap;

use fastrand::Rng;
use htnflex_base::ids::Id;
use htnflex_deorder::{Options, PartialOrder, Stage, deorder};
use htnflex_hddl::model::Network;
use htnflex_hddl::plan::{Node, PlanActionId, PlanTaskId};
use htnflex_proof::steps::{Literal, Reach, StepId};
use htnflex_proof::verify;

use crate::brute_force::Closure;
use crate::random::{Case, cases};

const STAGES: [Stage; 4] = [
    Stage::Prf,
    Stage::MaxSat,
    Stage::Reorder,
    Stage::CriticalPath,
];

fn order_of(case: &Case, stage: Stage) -> PartialOrder {
    let [domain, problem, plan] = &case.texts;
    deorder(domain, problem, plan, &Options::default().stage(stage)).unwrap()
}

#[test]
fn each_run_of_the_dispatcher_is_a_plan() {
    let mut rng = Rng::with_seed(1);
    let mut overlaps = 0;
    for case in cases(21, 9).take(150) {
        for stage in STAGES {
            let mut dispatcher = order_of(&case, stage).dispatcher();
            // Each action has its effects at some moment between its start and its end.
            let (mut started, mut applied, mut sequence) = (Vec::new(), Vec::new(), Vec::new());
            while !dispatcher.is_done() {
                let ready: Vec<_> = dispatcher.ready().collect();
                assert!(
                    ready.len() + started.len() + applied.len() > 0,
                    "stuck\n{case}"
                );
                match rng.u8(..8) {
                    0..3 => started.extend(
                        rng.choice(ready)
                            .inspect(|&id| dispatcher.start(id).unwrap()),
                    ),
                    3..5 => applied
                        .extend(take_any(&mut started, &mut rng).inspect(|&id| sequence.push(id))),
                    5..7 => take_any(&mut applied, &mut rng)
                        .map_or(Ok(()), |id| dispatcher.finish(id))
                        .unwrap(),
                    _ => take_any(&mut started, &mut rng)
                        .map_or(Ok(()), |id| dispatcher.put_back(id))
                        .unwrap(),
                }
                overlaps += usize::from(started.len() + applied.len() > 1);
            }
            let mut plan = case.plan.plan().clone();
            assert_eq!(sequence.len(), plan.actions.len());
            plan.actions = sequence
                .iter()
                .map(|&id| plan.actions.raw[id as usize].clone())
                .collect();
            let children = plan.tasks.iter_mut().map(|task| &mut task.children);
            for node in children.chain(&mut plan.roots).flatten() {
                if let Node::Action(index) = node {
                    index.0 = sequence
                        .iter()
                        .position(|&id| id == u64::from(index.0))
                        .unwrap() as u32;
                }
            }
            let verdict = verify::verify(&case.problem, plan);
            assert!(
                verdict.is_ok(),
                "{stage:?} {sequence:?}: {verdict:?}\n{case}"
            );
        }
    }
    assert!(overlaps > 1000, "{overlaps}");
}

fn take_any(ids: &mut Vec<u64>, rng: &mut Rng) -> Option<u64> {
    let place = rng.choice(0..ids.len())?;
    Some(ids.swap_remove(place))
}

#[test]
fn each_reason_is_true_of_the_problem() {
    let mut seen = BTreeMap::<&str, usize>::new();
    for case in cases(22, 9).take(300) {
        for stage in STAGES {
            let order = order_of(&case, stage);
            for (first, second) in order.edges() {
                let reason = order.reason(first, second).unwrap();
                let edge = Edge {
                    case: &case,
                    order: &order,
                    first: first as u32,
                    second: second as u32,
                };
                let truths = edge.truths(stage);
                let Some(&(kind, _)) = truths.iter().find(|truth| truth.1 == reason) else {
                    panic!("{stage:?}: {reason}\nis none of {truths:#?}\n{case}");
                };
                *seen.entry(kind).or_default() += 1;
            }
        }
    }
    assert_eq!(
        seen.len(),
        10,
        "some kind of reason never came up: {seen:?}"
    );
}

struct Edge<'a> {
    case: &'a Case,
    order: &'a PartialOrder,
    first: u32,
    second: u32,
}

impl Edge<'_> {
    /// Every true sentence about the two actions, with its kind.
    fn truths(&self, stage: Stage) -> Vec<(&'static str, String)> {
        let Self {
            case,
            first,
            second,
            ..
        } = *self;
        let (plan, problem) = (case.plan.plan(), &case.problem);
        let mut truths = Vec::new();
        let puts = format!("puts action {first} before action {second}.");
        if self.is_ordered_by(&problem.root, plan.roots.as_ref().unwrap()) {
            truths.push((
                "initial network",
                format!("The problem's initial task network {puts}"),
            ));
        }
        for (index, task) in plan.tasks.iter_enumerated() {
            if self.is_ordered_by(&problem[task.method].network, &task.children) {
                truths.push(("method", format!("The {} {puts}", self.method(index))));
            }
        }
        for literal in Literal::range(case.plan.steps().literal_count()) {
            truths.extend(self.truths_about(literal, stage));
        }
        truths
    }

    fn truths_about(&self, literal: Literal, stage: Stage) -> Vec<(&'static str, String)> {
        let Self {
            case,
            order,
            first,
            second,
        } = *self;
        let steps = case.plan.steps();
        let makes = |action: u32, literal| steps.effects()[PlanActionId(action)].contains(&literal);
        let may_need = |consumer| {
            let condition = steps.conditions(Reach::Anywhere).get(&consumer);
            steps.needs_of(consumer).contains(&literal)
                || condition.is_some_and(|it| it.optional_needs().any(|it| it == literal))
        };
        let needs = |step: u32| may_need(Some(StepId(step)));
        let (value, opposite) = (literal.is_positive(), !literal.is_positive());
        let atom = steps.spell(&case.problem, if value { literal } else { !literal });
        let (gives, takes) = (makes(first, literal), makes(second, !literal));
        let restores = makes(first, !literal) && makes(second, literal);
        let provision = format!("Action {first} makes {atom} {value}");
        let threat =
            format!("needs {atom} to be {value}, and action {second} makes it {opposite}.");
        let restoration =
            format!("Action {first} makes {atom} {opposite}, and action {second} makes it {value}");

        let mut claims = vec![
            (
                gives && needs(second),
                "provides",
                format!("{provision}, and action {second} needs that."),
            ),
            (
                needs(first) && takes,
                "protects",
                format!("Action {first} {threat}"),
            ),
            (
                restores && may_need(None),
                "for the goal",
                format!("{restoration}, as the goal needs."),
            ),
            (
                restores && stage == Stage::Prf,
                "for nothing",
                format!("{restoration}: this stage keeps opposite effects in order."),
            ),
        ];
        for later in
            (0..steps.action_count()).filter(|&it| order.must_precede(second.into(), it.into()))
        {
            claims.push((
                restores && needs(later),
                "for an action",
                format!("{restoration}, as action {later} needs."),
            ));
        }
        for guard in steps
            .guards()
            .filter(|&guard| needs(steps.guard_step(guard).0))
        {
            let task = steps.guard_task(guard);
            let method = format!("precondition of the {}", self.method(task));
            // A precondition is checked before all that is inside its task.
            let can_follow = |action: u32| {
                let is_too_late = |inside: u32| {
                    inside == action || order.must_precede(inside.into(), action.into())
                };
                !self
                    .actions_below(Node::Task(task))
                    .into_iter()
                    .any(is_too_late)
            };
            claims.extend([
                (
                    restores && can_follow(second),
                    "for a guard",
                    format!("{restoration}, as the {method} needs."),
                ),
                (
                    gives && can_follow(first),
                    "enables a guard",
                    format!(
                        "{provision} for the {method}, which is checked before action {second}."
                    ),
                ),
                (
                    takes && can_follow(first),
                    "protects a guard",
                    format!("The {method} is checked after action {first} and {threat}"),
                ),
            ]);
        }
        let holding = claims.into_iter().filter(|claim| claim.0);
        holding
            .map(|(_, kind, sentence)| (kind, sentence))
            .collect()
    }

    fn method(&self, task: PlanTaskId) -> String {
        let id = self.case.plan.plan().tasks[task].id;
        format!("method m{id} of task {id} (n{id})")
    }

    fn is_ordered_by(&self, network: &Network, children: &[Node]) -> bool {
        let place = |action| {
            children
                .iter()
                .position(|&child| self.actions_below(child).contains(&action))
        };
        let closure = Closure::of(children.len() as u32, &network.ordering).unwrap();
        // They are ordered if the opposite ordering would close a cycle.
        let places = place(self.first).zip(place(self.second));
        places.is_some_and(|(first, second)| {
            first != second && closure.with(second as u32, first as u32).is_none()
        })
    }

    fn actions_below(&self, node: Node) -> Vec<u32> {
        match node {
            Node::Action(action) => vec![action.0],
            Node::Task(task) => {
                let children = self.case.plan.plan().tasks[task].children.iter();
                children
                    .flat_map(|&child| self.actions_below(child))
                    .collect()
            }
        }
    }
}
