//! Adds up the logs of a plan to its history, and refuses a log that cannot be true.

use std::collections::{HashMap, HashSet};

use htnflex_base::Diagnostic;
use htnflex_base::text::quote;
use htnflex_base::time::Time;
use htnflex_hddl::model::{Effect, Problem};
use htnflex_hddl::plan::{Plan, Span};
use htnflex_hddl::read;
use htnflex_hddl::time::TimeModel;
use htnflex_hddl::underway::{History, Occurrence};
use htnflex_proof::verify::Impossible;
use htnflex_store::result::{Log, LogText, Started};
use htnflex_store::status::Failure;

use super::earlier::Earlier;

const FAILED_HINT: &str = "if the action has failed, name it in `failed`";
pub const PARTIAL_HINT: &str =
    "`started` must list all that has started, unless the log has `partial: true`";

/// The history so far, and the logs as a result stores them.
pub struct Logs<'a> {
    problem: &'a Problem,
    /// It has the planned times.
    plan: &'a Plan,
    pub history: History,
    pub stored: Vec<Log>,
}

impl<'a> Logs<'a> {
    /// The logs that `earlier` has stored.
    pub fn of(problem: &'a Problem, earlier: &'a Earlier) -> Result<Self, Failure> {
        let mut this = Self {
            problem,
            plan: &earlier.plan,
            history: History::default(),
            stored: Vec::new(),
        };
        earlier.logs().iter().try_for_each(|log| this.add(log))?;
        match this
            .history
            .started
            .keys()
            .find(|id| !this.plan.times.contains_key(id))
        {
            Some(id) => Err(Failure::input(format!(
                "its logs have action {id} started, which its plan has not"
            ))),
            None => Ok(this),
        }
    }

    /// Adds a log from the user, whose ids must be those of `earlier`. Returns how many actions it takes as not
    /// started although they were due and had nothing to wait for.
    pub fn add_new(&mut self, log: &Log, earlier: &Earlier) -> Result<usize, Failure> {
        let started: Vec<_> = log.started.iter().flatten().map(|it| it.id).collect();
        for (key, ids) in [("started", &started), ("failed", &log.failed)] {
            if let Some(index) = ids.iter().position(|id| !self.plan.times.contains_key(id)) {
                let failure =
                    log.refuse(key, index, format!("the plan has no action {}", ids[index]));
                return Err(failure.hint("a log has the ids of the result that it repairs"));
            }
        }
        let is_complete = is_complete(log);
        if !is_complete && log.now > Time::ZERO && !earlier.order.has_times() {
            let message = "the result has no schedule, so the log must say what has started";
            return Err(log
                .refuse("now", 0, message)
                .hint("list those actions under `started`, or write `started: []`"));
        }
        let on_schedule = self.on_schedule(log, earlier)?;
        if is_complete {
            self.add(log)?;
            return Ok(if earlier.order.has_times() {
                on_schedule.len()
            } else {
                0
            });
        }
        let mut complete = log.clone();
        complete.started.get_or_insert_default().extend(on_schedule);
        complete.partial = false;
        self.add(&complete).map(|()| 0)
    }

    /// Lists the actions that no log names, and that were due before `now`. If `log` names exceptions, those that had to
    /// wait for one are left out.
    fn on_schedule(&self, log: &Log, earlier: &Earlier) -> Result<Vec<Started>, Failure> {
        let (failed, predecessors) = (log.failed.iter().collect(), earlier.predecessors());
        let known = self
            .history
            .started
            .iter()
            .map(|(&id, &(span, _))| (id, span));
        let mut spans: HashMap<_, _> = known.chain(self.spans(log, &failed)?).collect();
        spans.retain(|id, _| !failed.contains(id));
        let (mut found, is_silent) = (Vec::new(), log.started.is_none() && !log.partial);
        for id in self.plan.actions.iter().map(|step| step.id) {
            let planned = self.plan.times[&id];
            let has_ended = |other: &u64| {
                let limit = planned.start.max(self.plan.times[other].end());
                spans.get(other).is_some_and(|span| span.end() <= limit)
            };
            if planned.start < log.now.as_stored()
                && !(failed.contains(&id) || spans.contains_key(&id))
                && (is_silent || predecessors.get(&id).into_iter().flatten().all(has_ended))
            {
                spans.insert(id, planned);
                found.push(Started::new(id, planned.start, planned.end()));
            }
        }
        found.sort_by_key(|action| action.id);
        Ok(found)
    }

    fn add(&mut self, log: &Log) -> Result<(), Failure> {
        let (now, number) = (log.now.as_stored(), self.stored.len());
        if now < self.history.now || now > Time::MAX_DURATION {
            let message = format!(
                "`now` is {now}, and must be from {} to {}",
                self.history.now,
                Time::MAX_DURATION
            );
            return Err(log
                .refuse("now", 0, message)
                .hint("no log is earlier than that of the last repair"));
        }
        let failed: HashSet<_> = log.failed.iter().collect();
        self.history.started.retain(|id, _| !failed.contains(id));
        let mut spans = self.spans(log, &failed)?;
        spans.retain(|&(id, span)| self.history.span(id) != Some(span));
        for &(id, span) in &spans {
            self.history.started.entry(id).or_insert((span, number)).0 = span;
        }
        for (index, name) in log.lost.iter().enumerate() {
            let agent =
                read::object(self.problem, name).map_err(|it| refusal(log, "lost", index, it))?;
            self.history
                .lost
                .extend(Some(agent).filter(|it| !self.history.lost.contains(it)));
        }
        let facts = log.facts.iter().enumerate().map(|(index, text)| {
            read::fact(self.problem, text).map_err(|it| refusal(log, "facts", index, it))
        });
        let facts: Vec<_> = facts.collect::<Result<_, _>>()?;
        for (index, fact) in facts.iter().enumerate() {
            if let Some(other) = facts[..index]
                .iter()
                .position(|other| contradicts(fact, other))
            {
                let message = format!(
                    "{} contradicts {}",
                    quote(&log.facts[index]),
                    quote(&log.facts[other])
                );
                return Err(log.refuse("facts", index, message));
            }
        }
        self.history.facts.push((now, facts));
        self.history.now = now;
        let mut stored = log.clone();
        stored.started = Some(
            spans
                .iter()
                .map(|&(id, span)| Started::new(id, span.start, span.end()))
                .collect(),
        );
        self.stored.push(stored);
        Ok(())
    }

    /// The times of the actions that `log` says have started.
    fn spans(&self, log: &Log, failed: &HashSet<&u64>) -> Result<Vec<(u64, Span)>, Failure> {
        let (now, mut seen) = (log.now.as_stored(), HashSet::new());
        let span = |start: Time, end: Time| Span {
            start: start.as_stored(),
            duration: end.as_stored() - start.as_stored(),
        };
        let check = |(index, &Started { id, start, end, .. }): (usize, &Started)| {
            let planned = self.plan.times.get(&id).map(|it| it.duration);
            let end = end.unwrap_or(start + planned.unwrap_or_default());
            let fault = if !seen.insert(id) {
                "is listed twice".to_owned()
            } else if failed.contains(&id) {
                "is among both `started` and `failed`".to_owned()
            } else if start.as_stored() > now {
                format!("starts at {start}, which is after `now`")
            } else if end < start {
                format!("ends at {end}, before it starts at {start}")
            } else if end > Time::MAX_DURATION {
                format!("ends after {}, which is the limit", Time::MAX_DURATION)
            } else {
                return Ok((id, span(start, end)));
            };
            Err(log.refuse("started", index, format!("action {id} {fault}")))
        };
        log.started
            .iter()
            .flatten()
            .enumerate()
            .map(check)
            .collect()
    }

    /// Refuses a running action whose agent is lost, or is busy with another. `log` is the last one.
    pub fn check_running(&self, log: &Log, time: &TimeModel) -> Result<(), Failure> {
        let mut busy = HashMap::<_, Vec<u64>>::new();
        for step in self
            .plan
            .actions
            .iter()
            .filter(|it| self.history.is_running(it.id))
        {
            let subject = format!("action {} `{}`", step.id, step.named(self.problem));
            if let Some(&agent) = step.args.iter().find(|it| self.history.lost.contains(it)) {
                let message = format!(
                    "{} is lost, but {subject} is still running",
                    quote(&self.problem[agent].name)
                );
                let line = log
                    .lost
                    .iter()
                    .position(|name| read::object(self.problem, name) == Ok(agent));
                let finding = Diagnostic::new(message).hint(FAILED_HINT);
                return Err(match line {
                    Some(index) => refusal(log, "lost", index, finding),
                    None => refusal_of_action(log, step.id, finding),
                });
            }
            for (object, capacity) in time.capacities_among(&step.args) {
                let others = busy.entry(object).or_default();
                if others.len() >= capacity as usize {
                    let name = quote(&self.problem[object].name);
                    let message = format!(
                        "{subject} is running, but {name} is still busy with action {}",
                        others[0]
                    );
                    return Err(refusal_of_action(log, step.id, Diagnostic::new(message)));
                }
                others.push(step.id);
            }
        }
        Ok(())
    }

    /// The error for a history that the replay has refused. `log` is the last one.
    pub fn blame(&self, log: &Log, impossible: Impossible) -> Failure {
        let Impossible {
            action,
            cause,
            finding,
        } = impossible;
        match cause {
            Some(Occurrence::Fact { log: number, item }) if number + 1 == self.stored.len() => {
                refusal(log, "facts", item, finding).hint(FAILED_HINT)
            }
            _ => refusal_of_action(log, action, finding),
        }
    }
}

/// Whether `log` lists all that has started.
fn is_complete(log: &Log) -> bool {
    log.started.is_some() && !log.partial
}

/// Whether two facts of a log give one atom or number different values.
fn contradicts(fact: &Effect, other: &Effect) -> bool {
    match (fact, other) {
        (Effect::Add(one), Effect::Delete(other)) | (Effect::Delete(one), Effect::Add(other)) => {
            one == other
        }
        (Effect::Update(one), Effect::Update(other)) => {
            one.target == other.target && one.amount != other.amount
        }
        _ => false,
    }
}

/// The error for item `index` of the list `key`.
fn refusal(log: &Log, key: &str, index: usize, finding: Diagnostic) -> Failure {
    finding
        .hint
        .into_iter()
        .fold(log.refuse(key, index, finding.message), Failure::hint)
}

/// The error for a started action, at its own line if `log` has one.
fn refusal_of_action(log: &Log, id: u64, finding: Diagnostic) -> Failure {
    let line = log.started.iter().flatten().position(|it| it.id == id);
    let failure = match line {
        Some(index) => refusal(log, "started", index, finding),
        None => refusal(log, "now", 0, finding),
    };
    failure.hint(match (is_complete(log), line) {
        (true, Some(_)) => PARTIAL_HINT,
        (true, None) => "an earlier log has it started",
        (false, _) => "this log says that all else went as scheduled: list what has really started",
    })
}
