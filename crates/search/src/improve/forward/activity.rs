//! An *activity* is an action, or the choice of a method, in terms of timelines. This file grounds activities
//! and carries them out at the earliest time.

use htnflex_base::time::{Break, Time, Window};
use htnflex_hddl::model::{ObjectId, Spot, Symbol};
use htnflex_hddl::numeric::{Fluent, UpdateKind};
use smallvec::SmallVec;

use super::situation::Situation;
use super::timelines::{Access, Subject, TimelineId, Use, ValueId};
use crate::domains::{Binding, Value};
use crate::ground::{GroundCondition, GroundLiteral};
use crate::ids::{IdVec, RuleId, ValuationId};
use crate::improve::numeric::Snapshot;
use crate::improve::ops::{Op, OpId};
use crate::intern::{Interner, bytes};
use crate::state_space::ground;

htnflex_base::ids! {
    pub(super) ActivityId;
    OutcomeId;
}

pub(super) struct Activity<'m> {
    pub op: OpId,
    /// The window of the task that it carries out.
    pub window: Option<Box<Window>>,
    /// The time from which timed literals keep one of its needs false for good.
    pub expiry: Option<Time>,
    /// The facts that its precondition needs to have a value.
    needs: SmallVec<[(TimelineId, ValueId); 4]>,
    /// The numbers that it reads or changes, and the facts of its other conditions.
    inputs: Vec<TimelineId>,
    /// The breaks of each of its agents.
    breaks: Vec<&'m [Break]>,
}

/// What an activity does, given the values of its inputs.
struct Outcome {
    duration: Time,
    uses: Vec<Use>,
}

/// The activities that have been grounded, and their outcomes. Exact arithmetic is slow, and an action meets
/// the same few values again and again, so each outcome is worked out once.
#[derive(Default)]
pub(super) struct Activities<'m> {
    /// Each row holds a rule and its binding. A method's binding may have open variables.
    keys: Interner<ActivityId, Value>,
    all: IdVec<ActivityId, Option<Activity<'m>>>,
    /// Each row holds an activity and the values of its inputs.
    cases: Interner<OutcomeId, u32>,
    outcomes: IdVec<OutcomeId, Option<Outcome>>,
}

impl Activities<'_> {
    pub fn binding(&self, id: ActivityId) -> &[Value] {
        &self.keys.get(id)[1..]
    }

    pub fn ignore_breaks(&mut self, id: ActivityId) {
        self.all[id].iter_mut().for_each(|it| it.breaks.clear());
    }

    /// Forgets the outcomes, which are worked out again when they are needed.
    pub fn forget_outcomes(&mut self) {
        (self.cases, self.outcomes) = Default::default();
    }

    pub fn outcome_bytes(&self) -> usize {
        self.cases.bytes() + 4 * bytes(&self.outcomes)
    }

    pub fn bytes(&self) -> usize {
        self.keys.bytes() + 2 * bytes(&self.all) + self.outcome_bytes()
    }
}

impl<'m> std::ops::Index<ActivityId> for Activities<'m> {
    type Output = Activity<'m>;

    fn index(&self, id: ActivityId) -> &Activity<'m> {
        let activity = self.all[id].as_ref();
        activity.expect("only an activity that exists gets an id")
    }
}

/// The first time from `start` on at which none of the agents has a break for `duration`.
pub(super) fn between_breaks(agents: &[&[Break]], mut start: Time, duration: Time) -> Option<Time> {
    loop {
        let fit = |start, breaks: &&[Break]| Break::fit(breaks, start, duration);
        match agents.iter().try_fold(start, fit)? {
            later if later > start => start = later,
            _ => return Some(start),
        }
    }
}

impl<'m> Situation<'m> {
    pub fn op(&self, activity: ActivityId) -> &Op {
        &self.editor.ops[self.activities[activity].op]
    }

    /// The activity of `rule` under `binding`, unless it can never be used. Variables may be open if the
    /// precondition holds for each of their objects alike.
    pub fn activity(&mut self, rule: RuleId, binding: &[Value]) -> Option<ActivityId> {
        let (id, is_new) = self.activities.keys.intern(&Value::row(&[rule.0], binding));
        if is_new {
            let space = &mut self.editor.space;
            let any: Binding = binding.iter().map(|&it| space.pick(it, 0).into()).collect();
            let op = self.editor.ops.get(space, rule, &any);
            let activity = op.map(|op| self.describe(op));
            self.activities.all.push(activity);
        }
        self.activities.all[id].as_ref().map(|_| id)
    }

    /// Lists what the op `id` depends on.
    pub fn describe(&mut self, id: OpId) -> Activity<'m> {
        let (op, model) = (&self.editor.ops[id], self.editor.context.model);
        let args = self.editor.ops.args(id).iter();
        let args: Vec<ObjectId> = args.map(|value| value.object()).collect();
        let symbol = match model.action(op.rule) {
            Some(action) => Symbol::Action(action),
            None => Symbol::Task(model.problem[model.method(op.rule)].task),
        };
        let window = self.time.window(symbol, &args);
        let breaks = args.iter().map(|&object| self.time.breaks_of(object));
        let mut inputs: Vec<_> = (self.inputs(op).into_iter())
            .map(|subject| self.timelines.of(subject))
            .collect();
        inputs.sort_unstable();
        inputs.dedup();
        let needs = op.needs.iter().map(|need| {
            let timeline = self.timelines.of(Subject::Fact(need.fact()));
            (timeline, need.is_positive().into())
        });
        let needs: SmallVec<_> = needs.collect();
        let expiries = needs
            .iter()
            .filter_map(|&(fact, value)| self.timelines.expiry(fact, value));
        Activity {
            op: id,
            expiry: expiries.min(),
            window: (window != Window::default()).then(|| window.into()),
            needs,
            inputs,
            breaks: breaks.filter(|it| op.is_action && !it.is_empty()).collect(),
        }
    }

    /// All that `op` depends on, apart from its plain needs.
    fn inputs(&self, op: &Op) -> Vec<Subject> {
        let problem = self.editor.context.model.problem;
        let (mut facts, mut fluents) = (Vec::new(), Vec::new());
        let mut conditions: Vec<&GroundCondition> = op.disjunctions.iter().collect();
        conditions.extend(op.conditional.iter().map(|effect| &effect.condition));
        if let Some(numeric) = &op.numeric {
            let of_duration = problem[numeric.action].duration_calls();
            fluents.extend(of_duration.map(|call| ground(call, &numeric.args)));
            for own in numeric.updates.iter().flatten() {
                fluents.extend(own.update.calls().map(|call| ground(call, &[])));
                conditions.push(&own.condition);
            }
        }
        while let Some(condition) = conditions.pop() {
            match condition {
                GroundCondition::Fluent(literal, _) => facts.push(Subject::Fact(literal.fact())),
                GroundCondition::FalseStatic(..) => {}
                GroundCondition::Compare(comparison, _) => {
                    fluents.extend(comparison.calls().map(|call| ground(call, &[])));
                }
                GroundCondition::And(parts) | GroundCondition::Or(parts) => {
                    conditions.extend(parts);
                }
            }
        }
        fluents.retain(|fluent| problem[fluent.function].is_fluent);
        facts.extend(fluents.into_iter().map(Subject::Fluent));
        facts
    }

    /// A valuation in which the numbers among `timelines` have their present values.
    pub fn valuation(&mut self, timelines: impl IntoIterator<Item = TimelineId>) -> ValuationId {
        let assignments = timelines.into_iter().filter_map(|id| {
            let Subject::Fluent(fluent) = self.timelines.subject(id) else {
                return None;
            };
            let value = self.timelines.number(id)?;
            Some(Some((
                fluent.clone(),
                UpdateKind::Assign,
                value,
                Spot::default(),
            )))
        });
        let numbers = &mut self.editor.space.numbers;
        (numbers.after(ValuationId::default(), assignments.collect())).unwrap_or_default()
    }

    /// What `activity` would do now, unless a condition fails that is no plain need.
    fn work_out(&mut self, activity: ActivityId) -> Option<Outcome> {
        let inputs = self.activities[activity].inputs.clone();
        let before = self.valuation(inputs.iter().copied());
        let (ops, space) = (&self.editor.ops, &mut self.editor.space);
        space.meter.spend(40 + 20 * inputs.len());
        let (op, resources) = (&ops[self.activities[activity].op], ops.resources.as_ref()?);
        let is_true = |literal| self.timelines.holds(literal);
        let (readings, after) = op.update(&mut space.numbers, before, is_true)?;
        let numbers = &space.numbers;
        let situation = Snapshot {
            is_true,
            numbers,
            readings,
        };
        op.applies(&situation).then_some(())?;
        let (needs, effects) = op.resolve(&situation);

        let mut uses = Vec::new();
        for timeline in inputs {
            if let Subject::Fluent(fluent) = self.timelines.subject(timeline) {
                let new = numbers.value(fluent, after);
                let access = match (
                    new.cmp(&self.timelines.number(timeline)),
                    updates(op, fluent),
                ) {
                    (_, None) => Access::Read,
                    (_, Some(false)) => Access::Exclusive,
                    (std::cmp::Ordering::Greater, _) => Access::Raise,
                    (std::cmp::Ordering::Less, _) => Access::Lower,
                    // It gives back what it has taken, which the shares of a capacity account for.
                    (std::cmp::Ordering::Equal, _) => continue,
                };
                let value = Some(self.timelines.value_id(new));
                uses.push(Use {
                    timeline,
                    access,
                    value,
                });
            }
        }
        let locks = needs
            .iter()
            .chain(&effects)
            .filter_map(|&it| resources.lock_on(it));
        let locks = locks.filter(|lock| !op.holds.contains(lock));
        let fact = |literal: &GroundLiteral| Subject::Fact(literal.fact());
        let others = (needs.iter().map(|need| (fact(need), Access::Read, None)))
            .chain(
                effects
                    .iter()
                    .map(|it| (fact(it), Access::Set, Some(it.is_positive().into()))),
            )
            .chain(locks.map(|lock| (Subject::Resource(lock), Access::Read, None)))
            .chain(
                op.holds
                    .iter()
                    .map(|&it| (Subject::Resource(it), Access::Exclusive, None)),
            );
        uses.extend(others.map(|(subject, access, value)| Use {
            timeline: self.timelines.of(subject),
            access,
            value,
        }));
        let state = |fluent: &Fluent| numbers.value(fluent, before);
        let varying = op
            .numeric
            .as_ref()
            .and_then(|own| resources.varying_duration(own, &state));
        Some(Outcome {
            duration: varying.unwrap_or(op.duration),
            uses,
        })
    }

    fn outcome(&mut self, activity: ActivityId) -> OutcomeId {
        let inputs = self.activities[activity].inputs.iter();
        let values = inputs.map(|&input| self.timelines.value(input).0);
        let case: SmallVec<[u32; 8]> = std::iter::once(activity.0).chain(values).collect();
        let (id, is_new) = self.activities.cases.intern(&case);
        if is_new {
            let outcome = self.work_out(activity);
            self.activities.outcomes.push(outcome);
        }
        id
    }

    /// Carries out an activity at the first time from `ready` on at which it can run, and returns its start and
    /// its end. It waits for timed literals if it must. If it fails, the caller has to rewind.
    pub fn perform(&mut self, id: ActivityId, ready: Time) -> Option<(Time, Time)> {
        loop {
            self.editor.space.meter.spend(4);
            let is_unmet = |&&(fact, value): &&_| self.timelines.value(fact) != value;
            if let Some(&(fact, _)) = self.activities[id].needs.iter().find(is_unmet) {
                self.timelines.pass_literal(fact)?;
                continue;
            }
            let outcome = self.outcome(id);
            let (activity, timelines) = (&self.activities[id], &mut self.timelines);
            let next_literal = |&id: &TimelineId| Some((timelines.next_literal(id)?.0, id));
            let Some(Outcome { duration, uses }) = &self.activities.outcomes[outcome] else {
                let (_, first) = activity.inputs.iter().filter_map(next_literal).min()?;
                timelines.pass_literal(first)?;
                continue;
            };
            let shares = &self.editor.ops[activity.op].shares;
            let of_uses = uses.iter().map(|&wanted| timelines.earliest_start(wanted));
            let of_shares = shares
                .iter()
                .filter_map(|&share| self.stocks.earliest_start(share));
            let start = of_uses.chain(of_shares).fold(ready, Time::max);
            let start = between_breaks(&activity.breaks, start, *duration)?;
            let end = start + *duration;
            let literals = uses.iter().filter_map(|used| next_literal(&used.timeline));
            if let Some((time, first)) = literals.min()
                && (time < end || time <= start)
            {
                timelines.pass_literal(first)?;
                continue;
            }
            for &wanted in uses {
                timelines.book(wanted, (start, end));
            }
            self.stocks.draw(shares, (start, end));
            return Some((start, end));
        }
    }
}

/// Whether all of `op`'s updates of `fluent` only add or subtract. Returns `None` if it has none.
fn updates(op: &Op, fluent: &Fluent) -> Option<bool> {
    let all = op.numeric.iter().flat_map(|own| &own.updates).flatten();
    let own = all.filter(|own| ground(&own.update.target, &[]) == *fluent);
    own.map(|own| matches!(own.update.kind, UpdateKind::Increase | UpdateKind::Decrease))
        .reduce(|a, b| a && b)
}
