//! Mutated plans get the same verdict as from PANDA's verifier, if `pandaPIparser` is on PATH.

use std::fs;
use std::process::Command;

use fastrand::Rng;
use htnflex_hddl::model::Problem;
use htnflex_hddl::plan::{Node, Plan, PlanActionId};
use htnflex_hddl::{read, write};
use htnflex_proof::verify;
use htnflex_testing::support::{cafe, ok, rounds};
use htnflex_testing::{benchmarks, random};

const PROGRAM: &str = "pandaPIparser";

/// One change. None is of the kinds that PANDA overlooks: surplus arguments, too few ids, or a
/// child with two parents.
fn mutate(rng: &mut Rng, problem: &Problem, plan: &mut Plan) {
    let (action, task) = (
        rng.usize(..plan.actions.len()),
        rng.usize(..plan.tasks.len()),
    );
    let mut order: Vec<_> = (0..plan.actions.len() as u32).collect();
    let last = order.len() - 1;
    match rng.u32(..8) {
        0..=2 => order.swap(action, last.min(action + 1)),
        3 => order[action..=rng.usize(action..=last)].rotate_left(1),
        kind @ (4 | 5) => {
            let args = if kind == 4 {
                &mut plan.actions.raw[action].args
            } else {
                &mut plan.tasks.raw[task].args
            };
            if let Some(arg) = rng.choice(args.iter_mut()) {
                *arg = *rng
                    .choice(&problem[problem[*arg].types[0]].members)
                    .unwrap();
            }
        }
        6 => {
            let task = &mut plan.tasks.raw[task];
            let mut methods = problem[task.task].methods.clone();
            methods.retain(|&method| problem[method].network.subtasks.len() == task.children.len());
            task.method = rng.choice(methods).unwrap();
        }
        _ => trade_parents(
            plan,
            Node::Action(PlanActionId::new(action)),
            Node::Action(PlanActionId(rng.u32(..=last as u32))),
        ),
    }
    random::reorder(plan, &order);
}

fn trade_parents(plan: &mut Plan, first: Node, second: Node) {
    let lists = plan.tasks.iter_mut().map(|task| &mut task.children);
    for child in lists.chain(&mut plan.roots).flatten() {
        if [first, second].contains(child) {
            *child = if *child == first { second } else { first };
        }
    }
}

/// `None` if PANDA stops without a verdict, as it does on some wrong plans.
fn is_accepted_by_panda(problem: &Problem, plan: &Plan) -> Option<bool> {
    let folder = tempfile::tempdir().unwrap();
    let files = [
        ("d", write::domain(problem)),
        ("p", write::problem(problem)),
        ("plan", write::plan(problem, plan)),
    ];
    for (name, text) in &files {
        fs::write(folder.path().join(name), text).unwrap();
    }
    // `-o` lets it match the ids in any order.
    let arguments = ["-C", "-o", "--verify", "d", "p", "plan"];
    let output = Command::new(PROGRAM)
        .args(arguments)
        .current_dir(&folder)
        .output()
        .unwrap();
    let says = |verdict| String::from_utf8_lossy(&output.stdout).contains(verdict);
    (says("result: true") || says("result: false")).then(|| says("result: true"))
}

#[htnflex_testing::test_if("pandaPIparser")]
fn mutated_plans_get_the_same_verdict() {
    let own = (
        cafe().problem(),
        htnflex_base::text::Source::new("cafe", &cafe().files[2]),
    );
    compare_verdicts([own]);
}

#[htnflex_testing::test_if(shared, "pandaPIparser")]
fn mutated_benchmark_plans_get_the_same_verdict() {
    let short = benchmarks::solved().filter(|(_, file)| file.text.lines().count() < 80);
    compare_verdicts(short);
}

fn compare_verdicts(
    plans: impl IntoIterator<Item = (htnflex_hddl::model::Problem, htnflex_base::text::Source)>,
) {
    let (mut rng, mut verdicts) = (Rng::with_seed(8), [0; 2]);
    for (problem, file) in plans {
        let original = ok(verify::verify(&problem, ok(read::plan(&problem, &file)))).into_plan();
        if original.actions.is_empty() || original.tasks.is_empty() {
            continue;
        }
        let problem = write::portable(&problem);
        for _ in 0..rounds(if file.name == "cafe" { 50 } else { 5 }) {
            let mut plan = original.clone();
            mutate(&mut rng, &problem, &mut plan);
            if plan == original {
                continue;
            }
            let ours = verify::verify(&problem, plan.clone()).map(drop);
            let text = write::plan(&problem, &plan);
            let Some(theirs) = is_accepted_by_panda(&problem, &plan) else {
                assert!(
                    ours.is_err(),
                    "{}: PANDA gives no verdict on\n{text}",
                    file.name
                );
                continue;
            };
            assert_eq!(ours.is_ok(), theirs, "{}: {ours:?}\n{text}", file.name);
            verdicts[usize::from(ours.is_ok())] += 1;
        }
    }
    eprintln!(
        "both refuse {} plans and accept {}",
        verdicts[0], verdicts[1]
    );
    assert!(verdicts.iter().all(|&count| count > 0));
}
