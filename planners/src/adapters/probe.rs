//! Tries a planner or the verifier on a tiny problem, for `htnflex doctor`.

use std::sync::atomic::AtomicBool;
use std::time::Duration;

use htnflex_base::clock::Instant;
use htnflex_base::limits::Limits;
use htnflex_base::text::Source;
use htnflex_hddl::read::{self, Hierarchy, Origin};

use super::fragment::Fragment;
use super::input::{PLAIN_DOMAIN, PLAIN_PROBLEM};
use super::{Input, Outcome, Planner, Verdict, Verifier};

const DOMAIN: &str = "\
(define (domain tea)
  (:requirements :hierarchy :typing)
  (:types cup - object)
  (:predicates (empty ?c - cup) (full ?c - cup) (served ?c - cup))
  (:task offer :parameters (?c - cup))
  (:method pour-and-serve :parameters (?c - cup) :task (offer ?c)
    :ordered-subtasks (and (pour ?c) (serve ?c)))
  (:action pour :parameters (?c - cup) :precondition (and (empty ?c))
    :effect (and (not (empty ?c)) (full ?c)))
  (:action serve :parameters (?c - cup) :precondition (and (full ?c)) :effect (and (served ?c))))
";
const PROBLEM: &str = "\
(define (problem one-cup) (:domain tea)
  (:objects mug - cup)
  (:htn :parameters () :ordered-subtasks (and (offer mug)))
  (:init (empty mug)))
";
const POUR: &str = "0 pour mug\n";
const SERVE: &str = "1 serve mug\n";
const DECOMPOSITION: &str = "root 2\n2 offer mug -> pour-and-serve 0 1\n";

const WRONG: &str = "its plan for a tiny problem is wrong";

const TIME: Duration = Duration::from_secs(20);
const MEMORY: u64 = 2 << 30;

impl Planner {
    /// # Errors
    /// What went wrong, unless the planner found the tiny problem's plan.
    pub fn probe(&self, cancel: &AtomicBool) -> Result<(), String> {
        let turn = self.wait_for_turn(cancel).ok_or("interrupted")?;
        let attempt = turn.attempt(&input(), 0, limits(cancel));
        if let Some(verdict) = attempt.printed.and_then(|printed| check(printed.text)) {
            return verdict;
        }
        match attempt.outcome {
            Outcome::Plan(plan) => check(plan).unwrap_or_else(|| Err(WRONG.into())),
            Outcome::Unsolvable(why) | Outcome::NoPlan(why) | Outcome::Failed(why) => Err(why),
            Outcome::TimeLimit => Err("it ran out of time on a plan of two actions".into()),
            Outcome::MemoryLimit => Err("it ran out of memory on a plan of two actions".into()),
            Outcome::Interrupted => Err("interrupted".into()),
        }
    }
}

impl Verifier {
    /// # Errors
    /// What went wrong, unless the verifier accepted a right plan and rejected a wrong one.
    pub fn probe(&self, cancel: &AtomicBool) -> Result<(), String> {
        let mut checks = self.open(&input()).map_err(|error| error.to_string())?;
        for (first, second, right) in [(POUR, SERVE, true), (SERVE, POUR, false)] {
            let plan = format!("==>\n{first}{second}{DECOMPOSITION}<==\n");
            match checks.check(&plan, limits(cancel)) {
                Verdict::Accepted if !right => return Err("it accepts a wrong plan".into()),
                Verdict::Rejected(why) if right => {
                    return Err(format!("it rejects a right plan: {why}"));
                }
                Verdict::NoAnswer(why) => return Err(why),
                Verdict::Interrupted => return Err("interrupted".into()),
                Verdict::Accepted | Verdict::Rejected(_) => {}
            }
        }
        Ok(())
    }
}

/// Checks that the plan in `output` has the tiny problem's two actions. Returns `None` if it has no
/// actions at all.
fn check(output: String) -> Option<Result<(), String>> {
    let (domain, problem) = (
        Source::new(PLAIN_DOMAIN, DOMAIN),
        Source::new(PLAIN_PROBLEM, PROBLEM),
    );
    let (problem, _) = read::problem(&domain, &problem, Hierarchy::Required).ok()?;
    let output = Source::new("its output", output);
    let actions = match read::find_plan(&problem, &output, Origin::Planner) {
        Ok(found) => found?.plan.actions,
        Err(error) => return Some(Err(format!("{WRONG}: {}", error.diagnostics()[0].message))),
    };
    let names = actions.iter().map(|it| &*problem[it.action].name);
    let is_right = names.eq(["pour", "serve"]);
    (!actions.is_empty()).then(|| is_right.then_some(()).ok_or_else(|| WRONG.into()))
}

fn input() -> Input {
    Input {
        domain: DOMAIN.into(),
        problem: PROBLEM.into(),
        domain_name: PLAIN_DOMAIN.into(),
        problem_name: PLAIN_PROBLEM.into(),
        totally_ordered: true,
        fragment: Fragment::default(),
    }
}

fn limits(cancel: &AtomicBool) -> Limits<'_> {
    Limits {
        deadline: Some(Instant::now() + TIME),
        memory: Some(MEMORY),
        cancel: Some(cancel),
    }
}
