//! Random shifts with windows, breaks and timed literals, against a search of all start times.

use std::ops::Range;

use fastrand::Rng;
use htnflex_testing::support::rounds;
use serde_json::Value;

use crate::support::{DEORDER, Desk, VERIFY};

const DOMAIN: &str = "(define (domain shop) (:types worker step room)
  (:predicates (open ?s - step))
  (:functions (length ?s - step))
  (:task single :parameters (?s - step))
  (:task pair :parameters (?s ?t - step))
  (:method one :parameters (?s - step ?w - worker ?r - room) :task (single ?s) :subtasks (work ?s ?w ?r))
  (:method two :parameters (?s ?t - step) :task (pair ?s ?t) :ordered-subtasks (and (single ?s) (single ?t)))
  (:durative-action work :parameters (?s - step ?w - worker ?r - room) :duration (= ?duration (length ?s))
    :condition (over all (open ?s)) :effect (and)))";
const WORKERS: usize = 3;
/// No release time, break or timed literal that makes an action wait lies after this time.
const LAST_WAIT: u64 = 12;

#[derive(Debug)]
struct Step {
    worker: usize,
    length: u64,
    /// Whether it is the second step of a pair.
    follows: bool,
    /// The times between which timed literals let it run.
    open: Option<Range<u64>>,
}

/// A row of the table of windows, with the steps below its task.
#[derive(Debug)]
struct Row {
    key: String,
    steps: Range<usize>,
    release: Option<u64>,
    deadline: Option<u64>,
    due: Option<u64>,
    weight: Option<u64>,
}

#[derive(Debug)]
struct Shift {
    steps: Vec<Step>,
    rows: Vec<Row>,
    /// A worker, when it leaves, and when it is back.
    breaks: Vec<(usize, u64, Option<u64>)>,
    /// How many steps fit into the one room at a time.
    capacity: usize,
}

fn sometimes(rng: &mut Rng, one_in: u8, range: Range<u64>) -> Option<u64> {
    (rng.u8(..one_in) == 0).then(|| rng.u64(range))
}

fn each<T>(items: impl IntoIterator<Item = T>, text: impl Fn(T) -> String) -> String {
    items.into_iter().map(text).collect()
}

impl Shift {
    fn random(rng: &mut Rng) -> Self {
        let (mut steps, mut keys) = (Vec::<Step>::new(), Vec::new());
        for n in 0..rng.usize(3..=5) {
            let follows = steps.last().is_some_and(|last| !last.follows) && rng.bool();
            let opens = sometimes(rng, 10, 1..6);
            steps.push(Step {
                worker: rng.usize(..WORKERS),
                length: rng.u64(1..4),
                follows,
                open: opens.map(|from| from..from + rng.u64(3..12)),
            });
            keys.extend(follows.then(|| (format!("pair s{} s{n}", n - 1), n - 1..n + 1)));
            keys.push((
                [format!("single s{n}"), format!("work s{n} * *")][rng.usize(..2)].clone(),
                n..n + 1,
            ));
        }
        let has_due_dates = rng.u8(..4) > 0;
        let rows = keys.into_iter().map(|(key, steps)| Row {
            key,
            steps,
            release: sometimes(rng, 3, 0..6),
            deadline: sometimes(rng, 6, 4..13),
            due: sometimes(rng, 2, 0..9).filter(|_| has_due_dates),
            weight: sometimes(rng, 2, 0..5),
        });
        let rows = rows.collect();
        let breaks = (0..rng.usize(1..4)).map(|_| {
            let (worker, from) = (rng.usize(..WORKERS), rng.u64(0..9));
            match rng.u8(..8) {
                0 => (worker, from + 4, None),
                _ => (worker, from, Some(from + rng.u64(1..4))),
            }
        });
        Self {
            steps,
            rows,
            breaks: breaks.collect(),
            capacity: rng.usize(1..=3),
        }
    }

    fn desk(&self) -> Desk {
        let (desk, steps) = (Desk::with("survey"), || self.steps.iter().enumerate());
        let is_first_of_pair = |n: usize| self.steps.get(n + 1).is_some_and(|next| next.follows);
        let roots = || steps().filter(|(_, step)| !step.follows).map(|(n, _)| n);
        let tasks = each(roots(), |n| {
            if is_first_of_pair(n) {
                format!("(pair s{n} s{})", n + 1)
            } else {
                format!("(single s{n})")
            }
        });
        let facts = each(steps(), |(n, Step { length, open, .. })| match open {
            None => format!("(= (length s{n}) {length}) (open s{n})"),
            Some(Range { start, end }) => format!(
                "(= (length s{n}) {length}) (at {start} (open s{n})) (at {end} (not (open s{n})))"
            ),
        });
        desk.write("domain.hddl", DOMAIN);
        desk.write("problem.hddl", format!(
            "(define (problem day) (:domain shop) (:objects w0 w1 w2 - worker s0 s1 s2 s3 s4 - step hall - room)
              (:htn :subtasks (and {tasks})) (:init {facts}))"
        ));
        let actions = each(steps(), |(n, step)| {
            format!("{n} work s{n} w{} hall\n", step.worker)
        });
        let singles = each(steps(), |(n, _)| format!("1{n} single s{n} -> one {n}\n"));
        let pairs = each(roots().filter(|&n| is_first_of_pair(n)), |n| {
            format!("2{n} pair s{n} s{next} -> two 1{n} 1{next}\n", next = n + 1)
        });
        let roots = each(roots(), |n| {
            format!(" {}{n}", 1 + u8::from(is_first_of_pair(n)))
        });
        desk.write(
            "plan.txt",
            format!("==>\n{actions}root{roots}\n{singles}{pairs}<==\n"),
        );

        let cell = |time: Option<u64>| format!(",{}", each(time, |it| it.to_string()));
        let rows = each(&self.rows, |row| {
            let cells = each([row.release, row.deadline, row.due, row.weight], cell);
            format!("{}{cells}\n", row.key)
        });
        desk.write(
            "windows.csv",
            format!("task,release,deadline,due,weight\n{rows}"),
        );
        let breaks = each(&self.breaks, |&(worker, from, to)| {
            format!("w{worker},{from}{}\n", cell(to))
        });
        desk.write("breaks.csv", format!("agent,from,to\n{breaks}"));
        desk
    }

    fn end(&self, starts: &[u64], step: usize) -> u64 {
        starts[step] + self.steps[step].length
    }

    /// Whether the last of the `starts` keeps all rules, given those before it.
    fn allows(&self, starts: &[u64]) -> bool {
        let own = starts.len() - 1;
        let (step, start, end) = (&self.steps[own], starts[own], self.end(starts, own));
        let running = |time| {
            (0..own).filter(move |&other| (starts[other]..self.end(starts, other)).contains(&time))
        };
        let is_free = |time| {
            running(time).count() < self.capacity
                && running(time).all(|other| self.steps[other].worker != step.worker)
        };
        let mut rows = self.rows.iter().filter(|row| row.steps.contains(&own));
        let mut breaks = self
            .breaks
            .iter()
            .filter(|(worker, ..)| *worker == step.worker);
        (start..end).all(is_free)
            && (!step.follows || self.end(starts, own - 1) <= start)
            && step
                .open
                .as_ref()
                .is_none_or(|open| open.start <= start && end <= open.end)
            && rows.all(|row| row.release <= Some(start) && row.deadline.is_none_or(|it| end <= it))
            && breaks.all(|&(_, from, to)| end <= from || to.is_some_and(|to| to <= start))
    }

    /// The tardiness and the makespan of the steps that have `starts`.
    fn figures(&self, starts: &[u64]) -> (u64, u64) {
        let last_end = |steps: Range<usize>| {
            let placed = steps.filter(|&step| step < starts.len());
            placed.map(|step| self.end(starts, step)).max().unwrap_or(0)
        };
        let tardiness = self.rows.iter().filter_map(|row| {
            Some(last_end(row.steps.clone()).saturating_sub(row.due?) * row.weight.unwrap_or(1))
        });
        (tardiness.sum(), last_end(0..starts.len()))
    }

    /// Lowers `best` to the least figures of any way to go on from `starts`.
    fn search(&self, starts: &mut Vec<u64>, best: &mut Option<(u64, u64)>) {
        if best.is_some_and(|best| best <= self.figures(starts)) {
            return;
        } else if starts.len() == self.steps.len() {
            *best = Some(self.figures(starts));
            return;
        }
        for start in 0..LAST_WAIT + self.steps.iter().map(|step| step.length).sum::<u64>() {
            starts.push(start);
            if self.allows(starts) {
                self.search(starts, best);
            }
            starts.pop();
        }
    }

    fn least(&self) -> Option<(u64, u64)> {
        let mut best = None;
        self.search(&mut Vec::new(), &mut best);
        best
    }

    /// Schedules the plan, and checks that the result verifies again, keeps the rules and has the figures that it
    /// states. Returns those and the stage, unless the run ends with `no-plan`.
    fn scheduled(&self, desk: &Desk, options: &str) -> Option<((u64, u64), Value)> {
        let ran = desk.run(&format!(
            "{DEORDER} --agents worker --capacity hall={} --windows windows.csv --breaks breaks.csv --out out --force --json {options}",
            self.capacity
        ));
        assert!(
            matches!(ran.code, Some(0 | 11)),
            "{options} {ran:?}\n{self:?}"
        );
        (ran.code == Some(0)).then_some(())?;
        let checked = desk.run(&format!("{VERIFY} out"));
        assert_eq!(checked.code, Some(0), "{options} {checked:?}\n{self:?}");

        let stage = ran.ends("solved", "")["stages"][0].take();
        let mut rows = stage["schedule"].as_array().unwrap().clone();
        rows.sort_by_key(|row| row["id"].as_u64());
        let column =
            |name| -> Vec<u64> { rows.iter().map(|row| row[name].as_u64().unwrap()).collect() };
        let stated = (
            stage["tardiness"].as_u64().unwrap_or(0),
            stage["makespan"].as_u64().unwrap(),
        );
        let (starts, slacks) = (column("start"), column("slack"));
        let latest: Vec<u64> = starts
            .iter()
            .zip(slacks)
            .map(|(start, slack)| start + slack)
            .collect();
        for starts in [starts, latest] {
            let is_valid = (1..=starts.len()).all(|count| self.allows(&starts[..count]));
            assert!(is_valid, "{options} {starts:?}\n{self:?}");
            assert_eq!(
                self.figures(&starts),
                stated,
                "{options} {starts:?}\n{self:?}"
            );
        }
        Some((stated, stage))
    }
}

fn shifts(seed: u64, count: u64) -> impl Iterator<Item = Shift> {
    let mut rng = Rng::with_seed(seed);
    (0..rounds(count)).map(move |_| Shift::random(&mut rng))
}

#[test]
fn the_tardiness_and_then_the_makespan_are_the_least() {
    let (mut late, mut misfits) = (0, 0);
    for shift in shifts(1, 120) {
        let (desk, least) = (shift.desk(), shift.least());
        for options in ["", "--split-actions"] {
            let found = shift.scheduled(&desk, options);
            let found = found.map(|(figures, stage)| (figures, stage["optimal"] == true));
            assert_eq!(
                found,
                least.map(|least| (least, true)),
                "{options}\n{shift:?}"
            );
        }
        late += usize::from(least.is_some_and(|(tardiness, _)| tardiness > 0));
        misfits += usize::from(least.is_none());
    }
    assert!(late > 30 && misfits > 5, "{late} {misfits}");
}

#[test]
fn a_search_that_is_cut_short_states_true_bounds() {
    let mut open = 0;
    for shift in shifts(2, 100) {
        let Some((figures, stage)) = shift.scheduled(&shift.desk(), "--stage-time 0.000001") else {
            continue;
        };
        let least = shift.least().unwrap();
        let lowest = if stage["objective"] == "tardiness" {
            least.0
        } else {
            least.1
        };
        assert!(
            stage["lower_bound"].as_u64().unwrap() <= lowest,
            "{shift:?}"
        );
        assert!(stage["optimal"] == false || figures == least, "{shift:?}");
        open += usize::from(stage["optimal"] == false);
    }
    assert!(open > 3, "only {open} were cut short");
}
