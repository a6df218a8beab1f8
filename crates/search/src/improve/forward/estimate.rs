//! Estimates when a job will end, from the agents that its open tasks name and the work that those agents
//! have been promised.

use htnflex_base::time::Time;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::activity::{ActivityId, between_breaks};
use super::situation::{Progress, Situation};
use crate::domains::Value;
use crate::ids::SymbolId;
use crate::improve::resources::{ResourceId, WHOLE};

/// For each resource, the work that open tasks will bring it.
pub(super) type Promises = FxHashMap<ResourceId, Time>;

/// The sum and the count of the work that was seen for a symbol, by the first agent among its arguments.
#[derive(Default)]
pub(super) struct MeanWork {
    seen: FxHashMap<(SymbolId, Option<ResourceId>), (Time, u32)>,
    /// Whether to take in what is seen now.
    pub is_learning: bool,
}

/// An open task.
pub(super) struct Ahead {
    duration: Time,
    /// The resources that it will occupy, each with its share.
    resources: SmallVec<[(ResourceId, i128); 2]>,
}

impl Ahead {
    /// The time that it takes from each resource.
    pub fn promises(&self) -> impl Iterator<Item = (ResourceId, Time)> {
        let part =
            |share: i128| self.duration.ticks() / (WHOLE / share.max(1)).unsigned_abs().max(1);
        (self.resources.iter())
            .map(move |&(resource, share)| (resource, Time::from_ticks(part(share))))
    }
}

impl Situation<'_> {
    /// The agents among `args`.
    pub fn agents<'a>(&'a self, args: &'a [Value]) -> impl Iterator<Item = ResourceId> + 'a {
        let is_agent = |arg: &&Value| {
            !arg.is_open()
                && self
                    .time
                    .capacities_among(&[arg.object()])
                    .any(|(_, capacity)| capacity == 1)
        };
        args.iter()
            .filter(is_agent)
            .map(|agent| ResourceId(agent.0))
    }

    /// Notes that the task of `activity` has taken so much `work`.
    pub fn note_work(&mut self, activity: ActivityId, work: Time) {
        if self.options.mean_work.is_learning {
            let (task, tasks) = (self.op(activity).task, &self.editor.ops.tasks);
            let agent = self.agents(tasks.args(task)).next();
            for agent in [None].into_iter().chain(agent.map(Some)) {
                let seen = self
                    .options
                    .mean_work
                    .seen
                    .entry((tasks.symbol(task), agent))
                    .or_default();
                *seen = (seen.0 + work, seen.1.saturating_add(1));
            }
        }
    }

    /// The open tasks of a job, in turn.
    pub fn ahead(&mut self, progress: &Progress) -> SmallVec<[Ahead; 6]> {
        let mut all = SmallVec::new();
        for (depth, frame) in progress.frames.iter().rev().enumerate() {
            // In each outer method, the next subtask is the one that the job is in.
            for (_, call) in self.calls_left(frame).skip(depth.min(1)) {
                let args = Value::all_of(&call.args, &frame.binding);
                let action = self.editor.context.model.primitive(call.symbol);
                let action = action.filter(|_| !args.iter().any(|arg| arg.is_open()));
                let action = action
                    .and_then(|rule| self.activity(rule, &args))
                    .map(|it| self.op(it));
                let whole = |resource| (resource, WHOLE);
                let seen = self
                    .options
                    .mean_work
                    .seen
                    .get(&(call.symbol, self.agents(&args).next()));
                let mean =
                    seen.map(|&(sum, count)| Time::from_ticks(sum.ticks() / u128::from(count)));
                let fixed = action.map(|op| op.duration).filter(|&it| it > Time::ZERO);
                all.push(Ahead {
                    duration: fixed.or(mean).unwrap_or_default(),
                    resources: match action {
                        Some(op) => op
                            .holds
                            .iter()
                            .copied()
                            .map(whole)
                            .chain(op.shares.iter().copied())
                            .collect(),
                        None => self.agents(&args).map(whole).collect(),
                    },
                });
            }
        }
        self.editor.space.meter.spend(8 * all.len());
        all
    }

    /// When a job will end if each open task waits for all that was promised before. Returns `None` if one of its
    /// agents will have left.
    pub fn estimated_end(&mut self, progress: &Progress, promises: &Promises) -> Option<Time> {
        let mut end = progress.end;
        for Ahead {
            duration,
            resources,
        } in self.ahead(progress)
        {
            let mut breaks = SmallVec::<[_; 2]>::new();
            for (resource, share) in resources {
                let of_stock = self.stocks.earliest_start((resource, share));
                let free = of_stock.unwrap_or_else(|| self.timelines.free_from(resource));
                end = end.max(free + promises.get(&resource).copied().unwrap_or_default());
                if self
                    .editor
                    .ops
                    .resources
                    .iter()
                    .any(|it| it.is_agent(resource))
                {
                    breaks.push(self.time.breaks_of(Value(resource.0).object()));
                }
            }
            end = between_breaks(&breaks, end, duration)? + duration;
        }
        Some(end)
    }
}
