//! Random mishaps, one after another, in small random workshops. A simulation of its own judges each repair, and a
//! search of all ways to go on judges each `no-plan`.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use fastrand::Rng;
use htnflex::{Action, Log, Pipeline, PlannerKind, Problem, Solution, Started, Status};
use htnflex_testing::support::rounds;

const DOMAIN: &str = "(define (domain shop) (:types worker item)
  (:predicates (stock ?i - item) (rough ?i - item) (smooth ?i - item) (done ?i - item) (knows ?w - worker ?i - item))
  (:functions (saws) (pace ?w - worker))
  (:task make :parameters (?i - item))
  (:task prepare :parameters (?i - item))
  (:method usual :parameters (?i - item ?w - worker) :task (make ?i) :ordered-subtasks (and (prepare ?i) (paint ?w ?i)))
  (:method by-hand :parameters (?i - item ?w - worker) :task (prepare ?i) :ordered-subtasks (and (cut ?w ?i) (sand ?w ?i)))
  (:method ready :parameters (?i - item) :task (prepare ?i) :precondition (smooth ?i) :subtasks ())
  (:durative-action cut :parameters (?w - worker ?i - item) :duration (= ?duration (pace ?w))
    :condition (and (at start (stock ?i)) (over all (knows ?w ?i)) (at start (>= (saws) 1)))
    :effect (and (at start (not (stock ?i))) (at start (decrease (saws) 1)) (at end (increase (saws) 1)) (at end (rough ?i))))
  (:durative-action sand :parameters (?w - worker ?i - item) :duration (= ?duration 2)
    :condition (and (at start (rough ?i)) (over all (knows ?w ?i))) :effect (and (at start (not (rough ?i))) (at end (smooth ?i))))
  (:durative-action paint :parameters (?w - worker ?i - item) :duration (= ?duration (pace ?w))
    :condition (and (at start (smooth ?i)) (over all (knows ?w ?i))) :effect (at end (done ?i))))";
const WORKERS: [&str; 3] = ["w0", "w1", "w2"];
const ITEMS: [&str; 5] = ["i0", "i1", "i2", "i3", "i4"];

type Facts = BTreeSet<String>;

/// An action with its start and its end.
#[derive(Clone, Debug, PartialEq)]
struct Run {
    action: Action,
    start: u64,
    end: u64,
}

/// The fact that an action needs at its start, whether it uses that up, and the fact that its end adds.
fn recipe(name: &str, item: &str) -> (String, bool, String) {
    let (needs, gives) = match name {
        "cut" => ("stock", "rough"),
        "sand" => ("rough", "smooth"),
        _ => ("smooth", "done"),
    };
    (
        format!("({needs} {item})"),
        name != "paint",
        format!("({gives} {item})"),
    )
}

fn knows(worker: &str, item: &str) -> String {
    format!("(knows {worker} {item})")
}

#[derive(Debug)]
struct Shop {
    init: Facts,
    saws: usize,
    tasks: BTreeSet<&'static str>,
    now: u64,
    past: BTreeMap<u64, Run>,
    lost: Vec<String>,
    /// The facts that the logs have set, each with its time and its value.
    logged: Vec<(u64, String, bool)>,
}

impl Shop {
    fn random(rng: &mut Rng) -> Self {
        let mut init = Facts::new();
        for item in ITEMS {
            init.insert(format!(
                "({} {item})",
                if rng.u8(..6) == 0 { "smooth" } else { "stock" }
            ));
            let sure = WORKERS[rng.usize(..3)];
            let skilled = WORKERS
                .into_iter()
                .filter(|&it| it == sure || rng.u8(..4) > 0);
            init.extend(skilled.map(|worker| knows(worker, item)));
        }
        Self {
            init,
            saws: rng.usize(1..3),
            tasks: ITEMS[..rng.usize(2..5)].iter().copied().collect(),
            now: 0,
            past: BTreeMap::new(),
            lost: Vec::new(),
            logged: Vec::new(),
        }
    }

    fn problem(&self) -> Problem {
        let each = |name: &str| {
            self.tasks
                .iter()
                .map(|it| ["(", name, " ", it, ")"].concat())
                .collect::<String>()
        };
        let text = format!(
            "(define (problem day) (:domain shop) (:objects w0 w1 w2 - worker {} - item) (:htn :subtasks (and {}))
              (:init {} (= (saws) {}) (= (pace w0) 2) (= (pace w1) 3) (= (pace w2) 5)) (:goal (and {})))",
            ITEMS.join(" "), each("make"), self.init.iter().cloned().collect::<String>(), self.saws, each("done"),
        );
        Problem::parse(DOMAIN, &text).unwrap()
    }

    /// The facts after `runs`, unless one of them cannot run.
    fn simulate(&self, runs: &[Run]) -> Option<Facts> {
        let mut facts = self.init.clone();
        let parts = |run: &Run| recipe(&run.action.name, &run.action.args[1]);
        for time in 0..=runs.iter().map(|it| it.end).fold(self.now, u64::max) {
            facts.extend(
                runs.iter()
                    .filter(|it| it.end == time)
                    .map(|it| parts(it).2),
            );
            for (_, fact, is_true) in self.logged.iter().filter(|it| it.0 == time) {
                facts.remove(fact);
                facts.extend(is_true.then(|| fact.clone()));
            }
            for (need, is_used_up, _) in runs.iter().filter(|it| it.start == time).map(parts) {
                facts.take(&need)?;
                facts.extend((!is_used_up).then_some(need));
            }
            let running = runs.iter().filter(|it| (it.start..it.end).contains(&time));
            let running: Vec<_> = running.map(|it| &it.action).collect();
            let workers: BTreeSet<_> = running.iter().map(|it| &it.args[0]).collect();
            let is_possible = workers.len() == running.len()
                && running.iter().filter(|it| it.name == "cut").count() <= self.saws
                && running
                    .iter()
                    .all(|it| facts.contains(&knows(&it.args[0], &it.args[1])));
            is_possible.then_some(())?;
        }
        Some(facts)
    }

    /// Lets time pass with some actions early, late or not started, and then has something go wrong.
    fn mishap(&mut self, rng: &mut Rng, planned: &[Run]) -> Log {
        self.now += rng.u64(1..6);
        let (now, mut log) = (self.now, Log::new(self.now.into()));
        for run in planned.iter().filter(|it| it.start < now && it.end > 0) {
            let end = run.end + [0, 0, 0, 1, 6][rng.usize(..5)]
                - u64::from(run.end > run.start + 1 && rng.u8(..6) == 0);
            if !self.past.contains_key(&run.action.id) && rng.u8(..10) > 0 {
                self.past.insert(run.action.id, Run { end, ..run.clone() });
                if self.simulate(&self.history()).is_none() {
                    self.past.remove(&run.action.id);
                }
            }
        }
        let (worker, item) = (WORKERS[rng.usize(..3)], ITEMS[rng.usize(..ITEMS.len())]);
        let fact = format!(
            "({} {item})",
            ["stock", "rough", "smooth", "done"][rng.usize(..4)]
        );
        let (mut failing, mut facts) = (None, Vec::new());
        match rng.u8(..8) {
            0 => failing = Some(worker),
            1 => (failing, log.lost) = (Some(worker), vec![worker.to_owned()]),
            2 => (failing, facts) = (Some(worker), vec![(knows(worker, item), rng.bool())]),
            3 => facts = vec![(fact, rng.bool())],
            4 if !fact.contains("stock") => {
                facts = vec![(fact, false), (format!("(stock {item})"), true)];
            }
            5 if self.tasks.len() > 1 && self.tasks.remove(item) => {}
            5 | 6 => _ = self.tasks.insert(item),
            _ => {}
        }
        let fails = |run: &&Run| run.end > now && Some(&*run.action.args[0]) == failing;
        log.failed = self
            .past
            .values()
            .filter(fails)
            .map(|it| it.action.id)
            .collect();
        self.past.retain(|id, _| !log.failed.contains(id));
        self.lost.extend(log.lost.clone());
        for (fact, is_true) in facts {
            log.facts.push(if is_true {
                fact.clone()
            } else {
                format!("(not {fact})")
            });
            self.logged.push((now, fact, is_true));
        }
        let started = self
            .past
            .iter()
            .map(|(&id, run)| Started::new(id, run.start.into(), run.end.into()));
        log.started = Some(started.collect());
        log
    }

    fn history(&self) -> Vec<Run> {
        self.past.values().cloned().collect()
    }

    /// Whether `item` can be done once the running actions have ended. `own` has the actions of its task in the plan.
    fn can_make(&self, item: &str, own: &[&Action]) -> bool {
        let settled = self.simulate(&self.history()).unwrap();
        let is_started = |name: &str| {
            own.iter()
                .any(|it| it.name == name && self.past.contains_key(&it.id))
        };
        let mut ways: Vec<Vec<(&str, &str)>> = Vec::from_iter(is_started("paint").then(Vec::new));
        let mut preparations = vec![Vec::new()];
        preparations.extend(WORKERS.map(|it| vec![("cut", it), ("sand", it)]));
        let begun = own
            .iter()
            .find(|it| it.name == "sand" && is_started("cut") && !is_started("sand"));
        preparations.extend(begun.map(|it| vec![("sand", &*it.args[0])]));
        for preparation in preparations {
            ways.extend(WORKERS.map(|painter| [&preparation[..], &[("paint", painter)]].concat()));
        }
        ways.into_iter().any(|way| {
            let mut facts = settled.clone();
            let works = way.into_iter().all(|(name, worker)| {
                let (need, _, gives) = recipe(name, item);
                let is_fit = facts.contains(&need) && facts.contains(&knows(worker, item));
                facts.insert(gives);
                is_fit && !self.lost.iter().any(|it| it == worker)
            });
            works && facts.contains(&format!("(done {item})"))
        })
    }

    /// Checks that `solution` keeps the past, and that the shift then reaches the goal.
    fn judge(&self, solution: &Solution) {
        let all = runs(solution);
        let (past, future): (Vec<_>, Vec<_>) = all
            .iter()
            .partition(|it| self.past.contains_key(&it.action.id));
        assert!(
            past.len() == self.past.len() && past.iter().all(|&it| *it == self.past[&it.action.id]),
            "{self:#?}"
        );
        let is_allowed =
            |run: &&Run| run.start >= self.now && !self.lost.contains(&run.action.args[0]);
        assert!(future.iter().all(is_allowed), "{self:#?}");
        let facts = self
            .simulate(&all)
            .unwrap_or_else(|| panic!("{all:#?}\n{self:#?}"));
        assert!(
            self.tasks
                .iter()
                .all(|it| facts.contains(&format!("(done {it})"))),
            "{self:#?}"
        );
        let run = |id| all.iter().find(|it| it.action.id == id).unwrap();
        assert!(
            solution
                .edges()
                .all(|(before, after)| run(before).end <= run(after).start)
        );
    }
}

fn runs(solution: &Solution) -> Vec<Run> {
    let rows = solution.actions().iter().zip(solution.schedule().unwrap());
    let run = |(action, row): (&Action, &htnflex::ScheduledAction)| Run {
        action: action.clone(),
        start: row.start.whole(),
        end: (row.start + row.duration).whole(),
    };
    let mut runs: Vec<_> = rows.map(run).collect();
    runs.sort_by_key(|it| it.start);
    runs
}

#[test]
fn each_repair_is_proved_and_keeps_the_past_and_none_is_missed() {
    let pipeline = Pipeline::default()
        .threads(1)
        .stage_time(Duration::from_millis(10));
    let first = pipeline
        .clone()
        .planner(PlannerKind::Builtin)
        .agents(["worker"]);
    let (mut repaired, mut redone, mut hopeless) = (0, 0, 0);
    for seed in 0..rounds(40) {
        let rng = &mut Rng::with_seed(seed);
        let mut shop = Shop::random(rng);
        let mut solution = first.run(&shop.problem()).unwrap();
        for _ in 0..5 {
            let log = shop.mishap(rng, &runs(&solution));
            let problem = shop.problem();
            let abandoned = solution
                .repair()
                .map(|it| it.abandoned.clone())
                .unwrap_or_default();
            let can_make = |item: &&str| {
                let own = solution
                    .actions()
                    .iter()
                    .filter(|it| it.args[1] == *item && !abandoned.contains(&it.id));
                shop.can_make(item, &own.collect::<Vec<_>>())
            };
            let is_possible = shop.tasks.iter().all(can_make);
            match pipeline.repair(&problem, &solution, &log) {
                Ok(new) => solution = new,
                Err(error) => {
                    assert!(
                        error.status() == Status::NoPlan && !is_possible,
                        "seed {seed}: {error}\n{log:?}\n{}",
                        solution.plan_text()
                    );
                    hopeless += 1;
                    break;
                }
            }
            shop.judge(&solution);
            let checked = pipeline.verify(&problem, &solution.to_json());
            checked.unwrap_or_else(|error| panic!("seed {seed}: {error}"));
            repaired += 1;
            redone += usize::from(solution.repair().unwrap().abandoned.len() > abandoned.len());
        }
    }
    assert!(
        repaired > 100 && redone > 8 && hopeless > 4,
        "{repaired} {redone} {hopeless}"
    );
}
