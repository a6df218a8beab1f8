//! The ways in which a job can go on: the objects for its next task, and that task's methods.

use std::rc::Rc;

use htnflex_base::time::Time;
use htnflex_hddl::model::VariableId;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::activity::ActivityId;
use super::estimate::MeanWork;
use super::situation::{JobId, Progress, Situation};
use super::timelines::Subject;
use crate::compile::{Conditions, Literal, Rule, Variables, literals, variables};
use crate::domains::{Binding, Value};
use crate::ground::{GroundLiteral, GroundTaskId};
use crate::ids::{IdVec, RuleId, StateId, SymbolId, id_vec};
use crate::improve::decompose::{Hint, Request};
use crate::improve::derivation::Lines;
use crate::improve::editor::SharedModel;
use crate::improve::ops::OpId;
use crate::state_space::{BATCH, RemainingBindings};

/// One or more activities to carry out in turn.
pub(super) type Way = SmallVec<[ActivityId; 4]>;

/// A precondition, in the part that static facts decide and the part that depends on the state.
struct Precondition<'m> {
    statics: Conditions<'m>,
    fluents: Vec<Literal>,
    /// The variables of the second part.
    variables: Variables,
}

pub(super) struct Options<'m> {
    pub is_sequence: IdVec<RuleId, bool>,
    pub mean_work: MeanWork,
    preconditions: Rc<IdVec<RuleId, Precondition<'m>>>,
    /// For each symbol, the places of the arguments that a recursive method passes on as they are.
    passed_on: IdVec<SymbolId, Vec<usize>>,
    /// The rules and bindings that the static facts allow for each task.
    instances: FxHashMap<GroundTaskId, Rc<[(RuleId, Binding)]>>,
}

impl<'m> Options<'m> {
    pub fn new(context: &'m SharedModel<'m>) -> Self {
        let rules = &context.model.rules;
        let precondition = |rule: &'m Rule<'m>| {
            let (fluents, statics): (Vec<_>, _) =
                rule.conditions.iter().cloned().partition(|it| it.is_fluent);
            let variables = fluents
                .iter()
                .flat_map(|it| it.parameters.clone())
                .collect();
            Precondition {
                statics: Vec::into(statics),
                fluents: literals(&fluents.into()).cloned().collect(),
                variables,
            }
        };
        let mut passed_on: IdVec<SymbolId, Vec<usize>> =
            id_vec![Vec::new(); context.model.rules_of.len()];
        for rule in rules {
            for call in rule.calls.iter().filter(|call| call.symbol == rule.symbol) {
                let places = 0..call.args.len();
                passed_on[rule.symbol]
                    .extend(places.filter(|&place| call.args[place] == rule.head[place]));
            }
        }
        Self {
            is_sequence: rules.iter().map(Rule::is_sequence).collect(),
            mean_work: MeanWork::default(),
            preconditions: Rc::new(rules.iter().map(precondition).collect()),
            passed_on,
            instances: FxHashMap::default(),
        }
    }
}

impl Situation<'_> {
    /// The ways for a job to go on. Not all of them need be applicable.
    pub fn ways(&mut self, job: JobId, progress: &Progress) -> Vec<Way> {
        let mut ways = Vec::new();
        let Some(frame) = progress.frames.last() else {
            self.add_ways(self.jobs.tasks[job], &mut ways);
            return ways;
        };
        let Some((_, call)) = self.calls_left(frame).next() else {
            return ways;
        };
        let needs = self
            .editor
            .context
            .layout
            .needs_at(frame.rule, frame.position);
        let wanted: Variables = variables(&call.args).collect();
        for binding in self.bindings(needs, &wanted, frame.binding.clone()) {
            let args = Value::all_of(&call.args, &binding);
            let task = self.editor.ops.tasks.intern(call.symbol, &args);
            // Going into a task again before anything has happened would never end.
            let mut fresh = progress
                .frames
                .iter()
                .rev()
                .take_while(|it| it.position == 0);
            if !fresh.any(|it| self.op(it.activity).task == task) {
                self.add_ways(task, &mut ways);
            }
        }
        ways
    }

    fn add_ways(&mut self, task: GroundTaskId, ways: &mut Vec<Way>) {
        let tasks = &self.editor.ops.tasks;
        let mut passed_on = self.options.passed_on[tasks.symbol(task)].iter();
        if passed_on.any(|&place| !self.jobs.is_private(tasks.args(task)[place])) {
            return self.add_routes(task, ways);
        }
        let preconditions = Rc::clone(&self.options.preconditions);
        for (rule, binding) in self.instances(task).iter() {
            let Precondition {
                fluents, variables, ..
            } = &preconditions[*rule];
            for binding in self.bindings(fluents, variables, binding.clone()) {
                ways.extend(
                    self.activity(*rule, &binding)
                        .map(|it| Way::from_slice(&[it])),
                );
            }
        }
    }

    /// The activity of `rule` under a `binding` whose open variables may still have to fit static facts.
    pub fn activity_like(&mut self, rule: RuleId, binding: Binding) -> Option<ActivityId> {
        let statics = &self.options.preconditions[rule].statics;
        let binding = self
            .editor
            .space
            .solve(statics, binding, StateId::INITIAL)?;
        self.activity(rule, &binding)
    }

    fn instances(&mut self, task: GroundTaskId) -> Rc<[(RuleId, Binding)]> {
        let (space, context) = (&mut self.editor.space, self.editor.context);
        let (tasks, preconditions) = (&self.editor.ops.tasks, &self.options.preconditions);
        let all = self.options.instances.entry(task).or_insert_with(|| {
            let mut all = Vec::new();
            for &id in &context.model.rules_of[tasks.symbol(task)] {
                let mut start = space.match_head(context.model.rule(id), tasks.args(task));
                start.take_if(|binding| !context.statics.narrow(space, id, binding));
                let statics = &preconditions[id].statics;
                let mut rest = RemainingBindings::new(start, statics, StateId::INITIAL);
                all.extend(
                    space
                        .list(statics, &[], &mut rest, BATCH)
                        .into_iter()
                        .map(|it| (id, it)),
                );
            }
            all.into()
        });
        Rc::clone(all)
    }

    /// The parts of `binding` that give an object to each `wanted` variable, as far as the positive literals
    /// among `needs` may hold. It lists at most a batch.
    fn bindings(
        &mut self,
        needs: &[Literal],
        wanted: &[VariableId],
        binding: Binding,
    ) -> SmallVec<[Binding; 2]> {
        let (space, timelines) = (&mut self.editor.space, &self.timelines);
        let (mut found, mut stack) = (SmallVec::new(), SmallVec::<[_; 2]>::from_elem(binding, 1));
        while found.len() < BATCH
            && space.meter.spend(4)
            && let Some(binding) = stack.pop()
        {
            let is_open = |variable: &VariableId| binding[variable.index()].is_open();
            let Some(variable) = wanted.iter().copied().find(is_open) else {
                found.push(binding);
                continue;
            };
            let binds = |need: &&Literal| {
                need.is_positive && variables(&need.args).any(|it| it == variable)
            };
            let Some(need) = needs.iter().filter(binds).max_by_key(|need| need.is_fluent) else {
                stack.extend(
                    space
                        .each_object(variable.index(), &binding)
                        .into_iter()
                        .rev(),
                );
                continue;
            };
            let table = if need.is_fluent {
                &space.facts
            } else {
                &space.model.statics
            };
            let pattern = Value::all_of(&need.args, &binding);
            let candidates = table.candidates(need.predicate, &pattern);
            space.meter.spend(candidates.len());
            for &fact in candidates.iter().rev() {
                if space.domains.allow(&pattern, table.args(fact))
                    && (!need.is_fluent || timelines.may_hold(fact))
                {
                    let mut part = binding.clone();
                    Value::assign(&need.args, table.args(fact), &mut part);
                    stack.push(part);
                }
            }
        }
        found
    }

    /// Adds whole decompositions of a recursive task that moves a shared object, as a route does a robot.
    /// Trying each turn would take too long, so the planner finds them, and its answers are cached.
    fn add_routes(&mut self, task: GroundTaskId, ways: &mut Vec<Way>) {
        let known = ways.len();
        self.add_cached(task, ways);
        if ways.len() == known {
            self.share_state();
            let request = Request {
                task,
                old: OpId(0),
                protected: &[],
                hint: Hint {
                    searches: true,
                    ..Hint::default()
                },
            };
            self.editor.decompose(&request, &mut Lines::new());
            self.add_cached(task, ways);
        }
    }

    /// Adds the cached decompositions of `task` that are applicable.
    fn add_cached(&mut self, task: GroundTaskId, ways: &mut Vec<Way>) {
        let (cache, mark) = (&self.editor.cache, self.mark());
        let promising = cache.decompositions(task).iter();
        let promising =
            promising.filter(|it| it.needs.iter().all(|&need| self.timelines.holds(need)));
        let routes: Vec<Vec<OpId>> = promising
            .map(|it| cache.lines(it).iter().map(|line| line.op).collect())
            .collect();
        for route in routes {
            let way = route.into_iter().map(|op| {
                let binding = Binding::from_slice(self.editor.ops.binding(op));
                let activity = self.activity(self.editor.ops[op].rule, &binding)?;
                self.perform(activity, Time::ZERO).map(|_| activity)
            });
            ways.extend(way.collect::<Option<Way>>());
            self.rewind(mark);
        }
    }

    /// Gives the editor the present state.
    pub fn share_state(&mut self) {
        let valuation = self.valuation(self.timelines.ids());
        let timelines = &self.timelines;
        let literals = timelines
            .ids()
            .filter_map(|id| match timelines.subject(id) {
                &Subject::Fact(fact) => {
                    Some(GroundLiteral::of(fact, timelines.value(id) == true.into()))
                }
                Subject::Fluent(_) | Subject::Resource(_) => None,
            });
        let literals: Vec<_> = literals.collect();
        self.editor.space.meter.spend(literals.len());
        self.editor.state.reset_to(&literals, valuation);
    }
}
