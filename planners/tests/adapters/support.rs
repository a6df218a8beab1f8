//! Stand-ins for the outside programs, and a small problem.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use htnflex_base::clock::Instant;
use htnflex_base::limits::Limits;
use htnflex_base::text::Source;
use htnflex_hddl::model::Problem;
use htnflex_hddl::read::{self, Hierarchy};
use htnflex_planners::adapters::{Attempt, Input, Outcome, Planner, Verdict, Verifier};
use tempfile::TempDir;

pub const DOMAIN: &str = "(define (domain post) (:types letter)
  (:predicates (sealed ?l - letter) (sent ?l - letter))
  (:task mail :parameters (?l - letter))
  (:method by-hand :parameters (?l - letter) :task (mail ?l)
    :ordered-subtasks (and (seal ?l) (send ?l)))
  (:action seal :parameters (?l - letter) :effect (sealed ?l))
  (:action send :parameters (?l - letter) :precondition (sealed ?l) :effect (sent ?l)))";
pub const PROBLEM: &str = "(define (problem one) (:domain post) (:objects bill card - letter)
  (:htn :subtasks (and (mail bill))) (:init))";
pub const PLAN: &str = "==>\n0 seal bill\n1 send bill\nroot 2\n2 mail bill -> by-hand 0 1\n<==\n";

pub fn problem(domain: &str, problem: &str) -> Problem {
    let (domain, problem) = (
        Source::new("domain", domain),
        Source::new("problem", problem),
    );
    read::problem(&domain, &problem, Hierarchy::Required)
        .unwrap()
        .0
}

pub fn input_of(problem: &Problem) -> Input {
    Input::of(
        problem,
        "in/my domain; $(x).hddl".as_ref(),
        "in/{plan}.hddl".as_ref(),
    )
}

pub fn input() -> Input {
    input_of(&problem(DOMAIN, PROBLEM))
}

pub fn attempt(planner: &Planner, input: &Input, limits: Limits) -> Attempt {
    let turn = planner.wait_for_turn(&AtomicBool::new(false)).unwrap();
    turn.attempt(input, 7, limits)
}

pub fn outcome(planner: &Planner) -> Outcome {
    attempt(planner, &input(), Limits::default()).outcome
}

pub fn verdict(verifier: &Verifier, plan: &str) -> Verdict {
    verifier
        .open(&input())
        .unwrap()
        .check(plan, Limits::default())
}

pub fn within(time: Duration) -> Limits<'static> {
    Limits {
        deadline: Some(Instant::now() + time),
        ..Limits::default()
    }
}

pub fn wait_until(what: &str, condition: impl Fn() -> bool) {
    let start = Instant::now();
    while !condition() {
        assert!(
            start.elapsed().as_secs() < 60,
            "waited in vain until {what}"
        );
        std::thread::sleep(Duration::from_millis(5));
    }
}

/// Asserts that `value` is the given variant, and that its text holds `words`.
macro_rules! assert_says {
    ($value:expr, $variant:path, $words:expr) => {
        match $value {
            $variant(text) => assert!(text.contains($words), "{text}"),
            other => panic!("{other:?}"),
        }
    };
}
pub(crate) use assert_says;

/// A folder of shell scripts, in which `$here` names the folder. It holds `PLAN` as `plan`.
pub struct StandIns(TempDir);

impl StandIns {
    pub fn new() -> Self {
        let folder = Self(TempDir::new().unwrap());
        folder.write("plan", PLAN);
        folder
    }

    pub fn folder(&self) -> &Path {
        self.0.path()
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder().join(name)
    }

    pub fn write(&self, name: &str, text: &str) {
        fs::write(self.path(name), text).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap_or_default()
    }

    pub fn add(&self, name: &str, script: &str) -> PathBuf {
        self.write(
            "draft",
            &format!("#!/bin/sh\nhere='{}'\n{script}\n", self.folder().display()),
        );
        // A file that this process wrote could still be open in a fork of it, and would not start.
        let mut install = Command::new("install");
        install
            .arg("-D")
            .arg(self.path("draft"))
            .arg(self.path(name));
        assert!(install.status().unwrap().success());
        self.path(name)
    }

    pub fn command(&self, script: &str, args: &[&str]) -> Planner {
        let mut words = vec![self.add("planner", script).display().to_string()];
        words.extend(args.iter().map(ToString::to_string));
        Planner::command(&words).unwrap()
    }

    /// Its parser converts a plan by dropping the last line, as the real one leaves out `<==`.
    pub fn panda(&self, grounder: &str, engine: &str) -> Planner {
        self.add(
            "pandaPIparser",
            r#"if [ "$1" = -c ]; then sed '$d' "$2" > "$3"; else cat "$1" "$2" > "$3"; fi"#,
        );
        self.add("pandaPIgrounder", grounder);
        self.add("pandaPIengine", engine);
        Planner::panda(Some(self.folder())).unwrap()
    }

    pub fn sibylsat(&self, script: &str) -> Planner {
        self.add("sibylsat", script);
        Planner::sibylsat(Some(self.folder())).unwrap()
    }

    pub fn verifier(&self, script: &str) -> Verifier {
        self.add("pandaPIparser", script);
        Verifier::find(Some(self.folder())).unwrap()
    }
}
