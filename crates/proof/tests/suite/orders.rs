//! The proof of orders, against trying every linearization and against a plain transitive closure.

use std::fmt::Write;

use fastrand::Rng;
use htnflex_base::text::Source;
use htnflex_base::time::Time;
use htnflex_hddl::model::Problem;
use htnflex_hddl::plan::PlanActionId;
use htnflex_hddl::read;
use htnflex_hddl::time::TimeModel;
use htnflex_proof::order::{GuardPlace, Order};
use htnflex_proof::prove::{prove, prove_timed};
use htnflex_proof::verify::{VerifiedPlan, verify_classical};
use htnflex_testing::support::{Case, load, ok, rounds};

fn order(edges: impl IntoIterator<Item = (u32, u32)>) -> Order {
    let edges = edges.into_iter();
    let edges = edges.map(|(from, to)| (PlanActionId(from), PlanActionId(to)));
    Order {
        edges: edges.collect(),
        ..Order::default()
    }
}

/// A model over the atoms `p0` to `p2`, all false at first. Each action is a precondition and an
/// effect, and the action with the index 7 is called `a7`.
fn model(actions: &[(String, String)], goal: &str) -> Problem {
    let mut domain = "(define (domain d) (:predicates (p0) (p1) (p2))".to_owned();
    for (index, (needs, does)) in actions.iter().enumerate() {
        let _ = write!(
            domain,
            "(:action a{index} :precondition (and {needs}) :effect (and {does}))"
        );
    }
    let problem = format!("(define (problem p) (:domain d) (:goal (and {goal})))");
    load(&(domain + ")"), &problem)
}

/// The plan of these actions of a [`model`], if it is a solution.
fn solution(problem: &Problem, actions: impl IntoIterator<Item = u32>) -> Option<VerifiedPlan> {
    let lines: Vec<_> = actions
        .into_iter()
        .map(|index| format!("(a{index})\n"))
        .collect();
    let plan = ok(read::plan(problem, &Source::new("plan", lines.concat())));
    verify_classical(problem, plan).ok()
}

/// Whether each linearization of `edges` that starts with `done` is a solution.
fn always_solves(problem: &Problem, edges: &[(u32, u32)], done: &[u32]) -> bool {
    let count = problem.actions.len() as u32;
    if done.len() == count as usize {
        return solution(problem, done.iter().copied()).is_some();
    }
    let waits = |action| {
        edges
            .iter()
            .any(|(from, to)| *to == action && !done.contains(from))
    };
    let mut ready = (0..count).filter(|action| !done.contains(action) && !waits(*action));
    ready.all(|action| always_solves(problem, edges, &[done, &[action]].concat()))
}

/// Some of the literals that hold in `state`.
fn literals(rng: &mut Rng, state: [bool; 3]) -> String {
    let chosen = (0..3).filter(|_| rng.u8(..3) == 0);
    let spell = |atom: usize| {
        if state[atom] {
            format!("(p{atom})")
        } else {
            format!("(not (p{atom}))")
        }
    };
    chosen.map(spell).collect()
}

#[test]
fn an_order_is_proved_exactly_if_every_linearization_is_a_solution() {
    let mut rng = Rng::with_seed(1);
    let mut verdicts = [0; 2];
    for _ in 0..rounds(1500) {
        let (count, mut state) = (rng.u32(2..7), [false; 3]);
        let mut actions = Vec::new();
        for _ in 0..count {
            let (needs, atom) = (literals(&mut rng, state), rng.usize(..3));
            state[atom] = rng.bool();
            let sign = if state[atom] { "and" } else { "not" };
            actions.push((needs, format!("({sign} (p{atom}))")));
        }
        let problem = model(&actions, &literals(&mut rng, state));
        let plan = solution(&problem, 0..count).unwrap();
        let pairs = (0..count).flat_map(|to| (0..to).map(move |from| (from, to)));
        let edges: Vec<_> = pairs.filter(|_| rng.bool()).collect();
        let is_proved = prove(plan.steps(), &order(edges.clone())).is_ok();
        assert_eq!(
            is_proved,
            always_solves(&problem, &edges, &[]),
            "{actions:?} {edges:?}"
        );
        verdicts[usize::from(is_proved)] += 1;
    }
    assert!(verdicts.iter().all(|&count| count > 300), "{verdicts:?}");
}

#[test]
fn the_figures_of_large_orders_are_those_of_their_closure() {
    const COUNT: u32 = 1500;
    let problem = model(&[Default::default()], "");
    let plan = solution(&problem, (0..COUNT).map(|_| 0)).unwrap();
    let mut rng = Rng::with_seed(2);
    for _ in 0..rounds(12) {
        // A wide part leads into a narrow one, so that there are many chains and long walks.
        let (wide, reach) = (rng.u32(100..COUNT), rng.u32(1..6));
        let mut edges = Vec::new();
        for from in 0..COUNT - 1 {
            let end = if from < wide { wide + 9 } else { from + reach };
            let next = from + 1..=end.min(COUNT - 1);
            edges.extend((0..rng.u8(1..4)).map(|_| (from, rng.u32(next.clone()))));
        }
        let mut precedes = vec![vec![false; COUNT as usize]; COUNT as usize];
        let mut lengths = vec![1; COUNT as usize];
        for &(from, to) in edges.iter().rev() {
            let (from, to) = (from as usize, to as usize);
            let (earlier, later) = precedes.split_at_mut(to);
            for (own, inherited) in earlier[from].iter_mut().zip(&later[0]) {
                *own |= inherited;
            }
            precedes[from][to] = true;
            lengths[from] = lengths[from].max(lengths[to] + 1);
        }
        let proof = prove(plan.steps(), &order(edges)).unwrap();
        let pairs = precedes.iter().flatten().filter(|&&is_ordered| is_ordered);
        assert_eq!(proof.orderings(), pairs.count() as u64);
        assert_eq!(Some(proof.critical_path()), lengths.into_iter().max());
    }
}

#[test]
fn a_chain_too_long_for_one_lane_is_counted_whole() {
    const COUNT: u32 = 70_000;
    let problem = model(
        &[
            (String::new(), "(p0)".into()),
            ("(p0)".into(), "(not (p0))".into()),
        ],
        "",
    );
    let plan = solution(&problem, (0..COUNT).map(|index| index % 2)).unwrap();
    let proof = prove(plan.steps(), &order((1..COUNT).map(|to| (to - 1, to)))).unwrap();
    assert_eq!(
        proof.orderings(),
        u64::from(COUNT) * u64::from(COUNT - 1) / 2
    );
}

#[test]
fn any_one_of_many_achievers_supports_a_consumer() {
    let problem = model(
        &[
            (String::new(), "(p0)".into()),
            ("(p0)".into(), String::new()),
        ],
        "",
    );
    let plan = solution(&problem, (0..200).map(|index| index / 100)).unwrap();
    let links = |count| order((0..count).map(|achiever| (achiever, achiever + 100)));
    assert_eq!(prove(plan.steps(), &links(100)).unwrap().orderings(), 100);
    assert_eq!(
        prove(plan.steps(), &links(99))
            .unwrap_err()
            .describe(&problem, &plan),
        "action 199 `a1` needs (p0), but no action that makes it true is ordered before it"
    );
}

#[test]
fn each_flaw_of_an_order_with_a_hierarchy_is_named() {
    let case = Case::new(
        "(define (domain d) (:predicates (lit)) (:task work)
           (:method by-light :task (work) :precondition (lit) :ordered-subtasks (and (read) (write)))
           (:action light :effect (lit)) (:action dim :effect (not (lit))) (:action read) (:action write))",
        "(define (problem p) (:domain d) (:htn :subtasks (and (light) (work) (dim))))",
        "==>\n0 light\n1 read\n2 write\n3 dim\nroot 0 4 3\n4 work -> by-light 1 2\n<==",
    );
    let (problem, plan) = (case.problem(), case.verified());
    let judge = |edges: &[(u32, u32)], after: &[u32], before: &[u32]| {
        let mut order = order(edges.iter().copied());
        let [after, before] =
            [after, before].map(|ids| ids.iter().copied().map(PlanActionId).collect());
        order.guards.push(GuardPlace { after, before });
        prove(plan.steps(), &order).map_err(|flaw| flaw.describe(&problem, &plan))
    };
    let valid = [(0, 1), (1, 2), (0, 3)];
    assert_eq!(judge(&valid, &[0], &[1, 3]).unwrap().orderings(), 4);
    for (verdict, words) in [
        (judge(&[(0, 9)], &[0], &[1]), "that the plan does not have"),
        (
            judge(&[(0, 1), (1, 0)], &[0], &[1]),
            "the edges have a cycle",
        ),
        (judge(&[(2, 1)], &[0], &[1]), "go against the hierarchy"),
        (
            judge(&[(0, 1), (0, 2), (0, 3)], &[0], &[1, 3]),
            "action 1 `read` must precede action 2 `write`",
        ),
        (judge(&valid, &[], &[1, 3]), "no action that makes it true"),
        (
            judge(&valid, &[0], &[1]),
            "lets action 3 `dim` make it false",
        ),
    ] {
        let text = verdict.unwrap_err();
        assert!(text.contains(words), "{text}");
    }
}

#[test]
fn a_schedule_keeps_opposite_effects_apart_and_has_its_makespan() {
    let problem = model(
        &[
            (String::new(), "(p0)".into()),
            (String::new(), "(not (p0))".into()),
        ],
        "",
    );
    let plan = solution(&problem, 0..2).unwrap();
    let timing = ok(TimeModel::new(&problem).timing(plan.plan()));
    let judge = |order: Order, makespan| {
        let proof = prove_timed(plan.steps(), &timing, &order, makespan);
        proof.map_err(|flaw| flaw.describe(&problem, &plan))
    };
    assert!(!judge(order([]), None).unwrap().is_overlap_safe);
    assert!(
        judge(order([]), Some(Time::ONE))
            .unwrap_err()
            .contains("exclude each other")
    );
    assert!(
        judge(order([(0, 1)]), Some(Time::ONE))
            .unwrap_err()
            .contains("the edges give 2")
    );
    let schedule = judge(order([(0, 1)]), Some(Time::ONE + Time::ONE)).unwrap();
    assert_eq!(schedule.times.unwrap().starts.raw, [Time::ZERO, Time::ONE]);
}
