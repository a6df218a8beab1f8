//! Plans that are wide, deep or full of alike subtasks. A search that grew faster than they do
//! would run into the verifier's limits on work, so no test needs a clock.

use fastrand::Rng;
use htnflex_base::text::Source;
use htnflex_hddl::plan::PlanActionId;
use htnflex_hddl::read;
use htnflex_proof::steps::StepId;
use htnflex_proof::verify;
use htnflex_testing::support::{Case, ok, shuffle_ids};

const DOMAIN: &str =
    "(define (domain jobs) (:types item) (:predicates (lit) (done ?i - item) (next ?i ?j - item))
    (:task job) (:task other) (:task loop) (:task find :parameters (?i - item))
    (:method work :task (job) :subtasks (tick))
    (:method long :task (job) :ordered-subtasks (and (tick) (tick)))
    (:method skip :task (job) :precondition (lit))
    (:method work :task (other) :subtasks (tick))
    (:method skip :task (other))
    (:method again :task (loop) :precondition (not (lit)) :ordered-subtasks (and (tick) (loop)))
    (:method stop :task (loop) :precondition (not (lit)))
    (:method search :parameters (?i ?j ?k - item) :task (find ?i)
      :precondition (and (done ?j) (or (next ?j ?i) (= ?j ?i)) (= ?k ?j)) :subtasks (mark ?i))
    (:action tick) (:action on :effect (lit)) (:action off :effect (not (lit)))
    (:action mark :parameters (?i - item) :effect (done ?i)))";

fn each(numbers: impl IntoIterator<Item = usize>, text: impl FnMut(usize) -> String) -> String {
    numbers.into_iter().map(text).collect()
}

/// A plan in the making, whose ids count up.
#[derive(Default)]
struct Draft {
    actions: Vec<String>,
    tasks: Vec<String>,
    roots: Vec<usize>,
}

impl Draft {
    fn next_id(&self) -> usize {
        self.actions.len() + self.tasks.len()
    }

    fn action(&mut self, call: &str) -> usize {
        let id = self.next_id();
        self.actions.push(format!("{id} {call}\n"));
        id
    }

    fn task(&mut self, call: &str, children: &[usize]) -> usize {
        let (id, ids) = (
            self.next_id(),
            each(children.to_vec(), |id| format!(" {id}")),
        );
        self.tasks.push(format!("{id} {call}{ids}\n"));
        id
    }

    fn root_action(&mut self, call: &str) {
        let id = self.action(call);
        self.roots.push(id);
    }

    fn root_task(&mut self, call: &str, actions: &[&str]) {
        let children: Vec<_> = actions.iter().map(|call| self.action(call)).collect();
        let id = self.task(call, &children);
        self.roots.push(id);
    }

    fn case(&self, items: usize, network: &str, init: &str) -> Case {
        let objects = each(0..items, |item| format!("i{item} "));
        let problem = format!(
            "(define (problem p) (:objects {objects} - item) (:htn {network}) (:init {init}))"
        );
        let roots = each(self.roots.clone(), |id| format!(" {id}"));
        Case::new(
            DOMAIN,
            &problem,
            &format!(
                "==>\n{}root{roots}\n{}<==",
                self.actions.concat(),
                self.tasks.concat()
            ),
        )
    }
}

/// With shuffled ids, since the listed order would give the answer away.
#[track_caller]
fn assert_verifies(case: &Case) {
    let problem = case.problem();
    let mut plan = ok(read::plan(&problem, &Source::new("plan", &case.files[2])));
    shuffle_ids(&mut Rng::with_seed(1), &mut plan);
    ok(verify::verify(&problem, plan));
}

/// `count` unordered pairs of a `first` subtask before a `second`.
fn pairs(
    count: usize,
    first: impl Fn(usize) -> String,
    second: impl Fn(usize) -> String,
) -> String {
    let subtasks = each(0..count, |n| {
        format!("(a{n} ({})) (b{n} ({}))", first(n), second(n))
    });
    format!(
        ":subtasks (and {subtasks}) :ordering (and {})",
        each(0..count, |n| format!("(< a{n} b{n})"))
    )
}

/// Each of `0..count` twice, as `(number, is_second)`, in random order.
fn interleaving(count: usize) -> Vec<(usize, bool)> {
    let mut numbers: Vec<_> = (0..2 * count).map(|n| n / 2).collect();
    Rng::with_seed(2).shuffle(&mut numbers);
    let mut seen = vec![false; count];
    numbers
        .into_iter()
        .map(|n| (n, std::mem::replace(&mut seen[n], true)))
        .collect()
}

#[test]
fn thousands_of_equal_root_tasks_with_and_without_actions() {
    let (mut rng, mut draft) = (Rng::with_seed(3), Draft::default());
    for _ in 0..20_000 {
        match rng.u32(..3) {
            0 => draft.root_task("job -> work", &["tick"]),
            1 => draft.root_task("job -> long", &["tick", "tick"]),
            _ => draft.root_task("job -> skip", &[]),
        }
    }
    for keyword in [":subtasks", ":ordered-subtasks"] {
        assert_verifies(&draft.case(
            1,
            &format!("{keyword} (and {})", "(job)".repeat(20_000)),
            "(lit)",
        ));
    }
}

#[test]
fn a_long_chain_of_two_tasks_that_may_be_empty() {
    let (mut rng, mut draft, mut network) = (Rng::with_seed(4), Draft::default(), String::new());
    let mut is_lit = false;
    for _ in 0..10_000 {
        let name = [
            "job",
            "other",
            "job",
            "other",
            if is_lit { "off" } else { "on" },
        ][rng.usize(..5)];
        network.extend(["(", name, ")"]);
        if matches!(name, "on" | "off") {
            is_lit = !is_lit;
            draft.root_action(name);
        } else if (is_lit || name == "other") && rng.bool() {
            draft.root_task(&format!("{name} -> skip"), &[]);
        } else {
            draft.root_task(&format!("{name} -> work"), &["tick"]);
        }
    }
    assert_verifies(&draft.case(1, &format!(":ordered-subtasks (and {network})"), ""));
}

#[test]
fn thousands_of_interleaved_pairs_with_equal_halves() {
    let mark = |n| format!("mark i{n}");
    let (on, tick) = (|_| "on".to_owned(), |_| "tick".to_owned());
    let halves: [[&dyn Fn(usize) -> String; 2]; 4] =
        [[&on, &tick], [&tick, &tick], [&mark, &tick], [&tick, &mark]];
    for [first, second] in halves {
        let mut draft = Draft::default();
        for (n, is_second) in interleaving(5000) {
            draft.root_action(&if is_second { second(n) } else { first(n) });
        }
        assert_verifies(&draft.case(5000, &pairs(5000, first, second), ""));
    }
}

#[test]
fn a_broken_order_among_equal_pairs_is_found() {
    let mut draft = Draft::default();
    draft.root_action("tick");
    (0..3000).for_each(|_| draft.root_action("on"));
    (1..3000).for_each(|_| draft.root_action("tick"));
    let network = pairs(3000, |_| "on".into(), |_| "tick".into());
    draft
        .case(1, &network, "")
        .is_invalid(&["breaks the order of the initial task network"]);
}

#[test]
fn alike_subtasks_that_only_constraints_tell_apart() {
    let mut order: Vec<_> = (0..30).collect();
    Rng::with_seed(5).shuffle(&mut order);
    let mut draft = Draft::default();
    for item in order {
        draft.root_action(&format!("mark i{item}"));
    }
    let network = format!(
        ":parameters ({} - item) :subtasks (and {}) :constraints (and {})",
        each(0..30, |n| format!("?v{n} ")),
        each(0..30, |n| format!("(mark ?v{n})")),
        each(1..30, |n| format!("(next ?v{} ?v{n})", n - 1)),
    );
    let case = draft.case(
        30,
        &network,
        &each(1..30, |n| format!("(next i{} i{n})", n - 1)),
    );
    assert_verifies(&case);
    case.edit("(next i14 i15)", "")
        .is_invalid(&["the initial task network"]);
}

#[test]
fn one_deep_recursion() {
    let mut draft = Draft::default();
    let ticks: Vec<_> = (0..50_000).map(|_| draft.action("tick")).collect();
    let innermost = draft.task("loop -> stop", &[]);
    let outermost = ticks.iter().rfold(innermost, |rest, &tick| {
        draft.task("loop -> again", &[rest, tick])
    });
    draft.roots.push(outermost);
    let case = draft.case(1, ":subtasks (loop)", "");
    assert_eq!(case.verified().steps().guard_count(), 0);
    let case = case.edit("(:action tick)", "(:action tick :effect (not (lit)))");
    assert_eq!(case.verified().steps().guard_count(), 50_001);
    let case = case.edit("\n49998 tick\n49999 tick", "\n49999 tick\n49998 tick");
    case.is_invalid(&["action 49998 `tick` must come before the subtask `loop`"]);
}

#[test]
fn variables_that_only_a_precondition_binds_are_looked_up() {
    let mut draft = Draft::default();
    (1..40_000)
        .for_each(|n| draft.root_task(&format!("find i{n} -> search"), &[&format!("mark i{n}")]));
    let network = format!(
        ":subtasks (and {})",
        each(1..40_000, |n| format!("(find i{n})"))
    );
    let init = each(1..40_000, |n| format!("(next i{} i{n})", n - 1)) + "(done i0)";
    assert_eq!(
        draft.case(40_000, &network, &init).needs().last().unwrap(),
        "(done i39998)"
    );
}

#[test]
fn many_conditional_effects_in_one_action() {
    let mut draft = Draft::default();
    draft.root_action("tick");
    let effects = each(0..20_000, |n| {
        format!("(when (done i{n}) (not (done i{n})))")
    });
    let case = draft.case(
        20_000,
        ":subtasks (tick)",
        &each(0..10_000, |n| format!("(done i{n})")),
    );
    let verified = case
        .edit(
            "(:action tick)",
            &format!("(:action tick :effect (and {effects}))"),
        )
        .verified();
    assert_eq!(verified.steps().effects()[PlanActionId(0)].len(), 10_000);
    assert_eq!(verified.steps().needs()[StepId(0)].len(), 10_000);
}

/// The first rules of thumb pair the empty halves with each other, and run out of moves.
#[test]
fn equal_pairs_in_which_either_half_may_be_empty() {
    let mut draft = Draft::default();
    for n in 0..60 {
        for (name, is_empty) in [("job", n < 20), ("other", n >= 40)] {
            if is_empty {
                draft.root_task(&format!("{name} -> skip"), &[]);
            } else {
                draft.root_task(&format!("{name} -> work"), &["tick"]);
            }
        }
    }
    assert_verifies(&draft.case(1, &pairs(60, |_| "job".into(), |_| "other".into()), "(lit)"));
}
