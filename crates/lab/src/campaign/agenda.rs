//! Works out what resuming a campaign has to do: which stored runs stay, which make way, which runs are
//! still to do, and which of those can take a plan from another.

use std::cmp::Reverse;
use std::collections::{BTreeSet, HashMap, HashSet};
use std::path::PathBuf;

use htnflex_store::status::{Failure, Status};

use super::folder::{Folder, place_of};
use super::manifest::{Chosen, Run};
use super::record::Record;
use super::stored_runs::{StoredRun, StoredRuns};

#[derive(Default)]
pub struct Agenda {
    /// The status of each run that is done. Like `pending`, it covers only the chosen pipelines.
    pub finished: Vec<Status>,
    /// The runs that are still to do, each with the reason in one word.
    pub pending: Vec<(Run, &'static str)>,
    /// The names of the edited programs for which runs are done again.
    pub edited: BTreeSet<String>,
    /// The folders in `runs/` that move to `superseded/`.
    leaving: Vec<String>,
    /// Stored results that move into `runs/`, by their place and the run's id. They stand for a run of
    /// another name, or come back because an edit was undone.
    arriving: Vec<(PathBuf, String)>,
}

/// A run whose own folder holds no result that will do.
struct Unsettled {
    run: Run,
    reason: &'static str,
    /// Whether the user asked to retry it, so that no older result will do either.
    is_retry: bool,
}

impl Agenda {
    /// The agenda of a campaign that has no folder yet.
    pub fn fresh(mut runs: Vec<Run>, chosen: &Chosen) -> Self {
        runs.retain(|run| chosen.has(run.pipeline));
        let mut agenda = Self {
            pending: runs.into_iter().map(|run| (run, "new")).collect(),
            ..Self::default()
        };
        agenda.share_plans();
        agenda
    }

    /// Compares `runs` with what `folder` holds, and changes nothing. Runs of the `chosen` pipelines that
    /// ended with a status in `retry` are to be done again.
    pub fn new(folder: &Folder, runs: Vec<Run>, chosen: &Chosen, retry: &[Status]) -> Self {
        let mut agenda = Self {
            leaving: folder.strays(&runs),
            ..Self::default()
        };
        let problems: HashSet<PathBuf> = runs.iter().map(|it| it.problem_file.clone()).collect();
        let (mut open, mut items) = (Vec::new(), Vec::new());
        for run in runs {
            let place = place_of(&run.id);
            let is_chosen = chosen.has(run.pipeline);
            let (reason, is_retry) = match folder.record(&place) {
                Ok(None) => ("new", false),
                Ok(Some(record)) if !record.stands_for(&run) => {
                    let edited = record.edited_program(&run);
                    agenda.edited.extend(edited.map(|it| it.name.clone()));
                    ("changed", false)
                }
                Ok(Some(record)) if is_done(&record, if is_chosen { retry } else { &[] }) => {
                    agenda
                        .finished
                        .extend(is_chosen.then_some(record.summary.status));
                    items.push(StoredRun::in_use(place, record, &run));
                    continue;
                }
                Ok(Some(Record { summary, .. })) => {
                    (summary.status.name(), retry.contains(&summary.status))
                }
                Err(_) => ("damaged", false),
            };
            if reason != "new" {
                agenda.leaving.push(run.id.clone());
            }
            open.push(Unsettled {
                run,
                reason,
                is_retry,
            });
        }
        if !open.is_empty() {
            let leaving = agenda.leaving.iter().map(|id| place_of(id));
            for place in leaving.chain(folder.superseded()) {
                let record = folder.record(&place).ok().flatten();
                let usable = record.filter(|it| is_done(it, retry));
                items.extend(usable.map(|record| StoredRun::unused(folder, place, record)));
            }
            agenda.settle(open, StoredRuns::new(items, problems), chosen);
        }
        agenda
    }

    /// Finds each of the `open` runs a stored result elsewhere in the folder, or else makes it pending.
    fn settle(&mut self, mut open: Vec<Unsettled>, mut stored: StoredRuns, chosen: &Chosen) {
        open.retain(|Unsettled { run, is_retry, .. }| {
            let Some((place, status)) = (!is_retry).then(|| stored.take(run)).flatten() else {
                return true;
            };
            self.finished
                .extend(chosen.has(run.pipeline).then_some(status));
            self.arriving.push((place, run.id.clone()));
            false
        });
        open.retain(|it| chosen.has(it.run.pipeline));
        for Unsettled {
            mut run,
            reason,
            is_retry,
        } in open
        {
            run.planned_in = stored.plan_for(&run, is_retry);
            self.pending.push((run, reason));
        }
        self.share_plans();
    }

    /// Where several runs would ask a planner the same, lets one of them ask and the others wait for
    /// its plan.
    fn share_plans(&mut self) {
        let mut groups: HashMap<_, Vec<usize>> = HashMap::new();
        for (index, (run, _)) in self.pending.iter().enumerate() {
            let planner = run.basis.as_ref().and_then(|it| it.planner_sha256.as_ref());
            if planner.is_some() && run.planned_in.is_none() {
                let question = (planner, &run.problem_file, run.key.seed);
                groups.entry(question).or_default().push(index);
            }
        }
        for group in groups.into_values().collect::<Vec<_>>() {
            // The run with the highest limits plans, since its outcome serves the most others.
            let rank = |&&index: &&usize| {
                let basis = self.pending[index].0.basis.as_ref();
                basis.map(|it| {
                    (
                        it.ignore_hierarchy,
                        Reverse((it.limits.time(), it.limits.memory())),
                    )
                })
            };
            let leader = group.iter().min_by_key(rank).map_or(group[0], |&it| it);
            self.pending.swap(group[0], leader);
            let place = place_of(&self.pending[group[0]].0.id);
            for &follower in &group[1..] {
                let (run, _) = &mut self.pending[follower];
                (run.planned_in, run.waits) = (Some(place.clone()), true);
            }
        }
    }

    /// How many results leave `runs/` for good.
    pub fn superseded(&self) -> usize {
        let staying: HashSet<_> = self.arriving.iter().map(|(place, _)| place).collect();
        let is_gone = |id: &&String| !staying.contains(&place_of(id));
        self.leaving.iter().filter(is_gone).count()
    }

    /// Leaves only finished runs in `runs/`, and returns the others.
    pub fn tidy(self, folder: &Folder) -> Result<Vec<Run>, Failure> {
        let mut superseded = HashMap::new();
        for id in &self.leaving {
            superseded.insert(place_of(id), folder.supersede(id)?);
        }
        let mut restored = HashMap::new();
        for (place, id) in self.arriving {
            folder.restore(superseded.get(&place).unwrap_or(&place), &id)?;
            restored.insert(place, place_of(&id));
        }
        let mut runs: Vec<Run> = self.pending.into_iter().map(|(run, _)| run).collect();
        for run in runs.iter_mut().filter(|run| !run.waits) {
            let moved = |place| {
                restored
                    .get(place)
                    .or(superseded.get(place))
                    .unwrap_or(place)
                    .clone()
            };
            run.planned_in = run.planned_in.as_ref().map(moved);
        }
        Ok(runs)
    }
}

fn is_done(record: &Record, retry: &[Status]) -> bool {
    let status = record.summary.status;
    status != Status::Interrupted && !retry.contains(&status)
}
