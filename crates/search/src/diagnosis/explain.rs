//! Puts a proof that there is no plan into words.
//!
//! It starts at an initial task or the goal, and asks why that fails. Each answer is an
//! [`Obstacle`], which names a subtask or a literal to ask about next. The chain ends at something
//! that the model omits, or where it comes back to an earlier question.

use std::cmp::Reverse;
use std::collections::VecDeque;

use htnflex_base::Diagnostic;
use htnflex_base::text::{counted, quote};
use htnflex_hddl::model::{Spot, TaskId};

use super::conflict::Conflict;
use super::finite::Demand;
use super::obstacle::{MissingLiteral, Nearness, Obstacle, Subject};
use super::reachability::Reachability;
use super::words;
use crate::domains::{Binding, Value};
use crate::ground::operators::Graph;
use crate::ground::{Analysis, Stopped};
use crate::ground::{GroundLiteral, InstanceId};
use crate::ids::{RuleId, SymbolId};

/// The most tasks and literals that one explanation looks into.
const MAX_SUBJECTS: usize = 100;
/// A long chain is shortened to this many steps at each end.
const SHOWN: usize = 4;
/// A message names at most this many other methods, or this many tasks of a conflict.
const MAX_NAMED: usize = 5;

/// Why a problem has no plan.
pub struct Reason {
    /// Names the task or the goal that fails, and what it lacks.
    pub summary: Diagnostic,
    /// The steps that lead from there down to the cause.
    pub steps: Vec<Diagnostic>,
    /// Whether the steps end at something that the model simply does not have.
    pub(super) is_omission: bool,
}

/// The steps that lead from one obstacle down to its cause.
#[derive(Default)]
struct Chain {
    steps: VecDeque<Diagnostic>,
    /// The words with which the summary ends.
    cause: Option<String>,
    /// The literal that the chain comes back to, if it is cyclic.
    cycle: Option<Subject>,
    is_omission: bool,
}

pub(super) struct Explainer<'e, 'a> {
    pub analysis: &'e mut Analysis<'a>,
    /// The ground problem, if the proof needed it.
    pub relaxed: Option<&'e Reachability>,
}

impl Explainer<'_, '_> {
    /// Explains why `demand` fails. Each of `starts` is an obstacle to it.
    pub fn follow(&mut self, demand: Demand, starts: Vec<Obstacle>) -> Reason {
        let (name, spot) = self.name(demand);
        let mut budget = MAX_SUBJECTS;
        let mut chain = self.choose(starts, &mut Vec::new(), &mut budget);
        if demand != Demand::Goal {
            // The first step would only repeat the summary.
            chain.steps.pop_front();
        }
        let mut steps = Vec::from(chain.steps);
        if steps.len() > 2 * SHOWN + 1 {
            let left_out = counted(steps.len() - 2 * SHOWN, "more step");
            let gap = Diagnostic::new(format!("and so on, for {left_out}"));
            steps.splice(SHOWN..steps.len() - SHOWN, [gap]);
        }
        let cause = chain.cause.unwrap_or_default();
        let message = format!("{name} cannot be achieved{cause}");
        Reason {
            summary: self.analysis.model.problem.diagnostic(spot, message),
            steps,
            is_omission: chain.is_omission,
        }
    }

    /// Chooses among the obstacles of one rule. It takes the first whose chain ends in an omission.
    /// If none does, it prefers one that does not lead back to a subject on `path`.
    fn choose(&mut self, all: Vec<Obstacle>, path: &mut Vec<Subject>, budget: &mut usize) -> Chain {
        let mut chains = Vec::new();
        for obstacle in all {
            let chain = self.descend(obstacle, path, budget);
            if chain.is_omission {
                return chain;
            }
            chains.push(chain);
        }
        let leads_back = |chain: &Chain| chain.cycle.iter().any(|start| path.contains(start));
        (chains.into_iter().min_by_key(leads_back)).unwrap_or_default()
    }

    /// The chain that starts with `obstacle`. `path` holds the subjects that are being explained,
    /// and `budget` says how many more may be looked into.
    fn descend(
        &mut self,
        obstacle: Obstacle,
        path: &mut Vec<Subject>,
        budget: &mut usize,
    ) -> Chain {
        let (mut step, mut chain) = (self.describe(&obstacle), Chain::default());
        match (self.repetition(&obstacle, path), obstacle.next) {
            (Repetition::Cycle, Some(Subject::Task(symbol, _))) => {
                let endless = format!("the recursion of {} never ends", self.symbol(symbol));
                step.message = format!("{}, so {endless}", step.message);
                chain.cause = Some(format!(": {endless}"));
            }
            (Repetition::Cycle, again) => {
                step.message += ": that is a circle";
                chain.cycle = again;
            }
            (_, Some(subject)) if *budget > 0 => {
                *budget -= 1;
                chain = self.explain(subject, path, budget);
            }
            (_, Some(_)) => {}
            (_, None) => {
                chain.cause = Some(format!(": {}", step.message));
                chain.is_omission = obstacle.nearness != Nearness::Applicable;
            }
        }
        chain.steps.push_front(step);
        chain
    }

    /// Explains `subject` by the rule that came nearest to applying. The other rules are named in a
    /// hint.
    fn explain(&mut self, subject: Subject, path: &mut Vec<Subject>, budget: &mut usize) -> Chain {
        let (rules, missing) = match &subject {
            Subject::Task(symbol, args) => (self.of_task(*symbol, args), None),
            Subject::Literal(missing) => (self.of_literal(missing), Some(missing.text.clone())),
        };
        let mut rules = rules.unwrap_or_default();
        path.push(subject);
        rules.retain(|obstacles| !obstacles.is_empty());
        for obstacles in &mut rules {
            obstacles.sort_by_key(|obstacle| self.repetition(obstacle, path));
        }
        let nearness = |all: &[Obstacle]| all.iter().map(|one| one.nearness).min();
        // A rule that needs what is being explained would fail even if its other obstacles went.
        let is_cyclic = |obstacle: &Obstacle| self.repetition(obstacle, path) == Repetition::Cycle;
        rules.sort_by_key(|obstacles| {
            let is_futile = obstacles.iter().any(is_cyclic);
            let repetition = self.repetition(&obstacles[0], path);
            (is_futile, repetition, Reverse(nearness(obstacles)))
        });
        let mut rules = rules.into_iter();
        let mut chain = self.choose(rules.next().unwrap_or_default(), path, budget);
        let subject = path.pop();
        let others = rules
            .take(MAX_NAMED)
            .map(|rule| self.describe(&rule[0]).message);
        if let Some(step) = chain.steps.front_mut() {
            step.hint = others.reduce(|all, next| format!("{all}\n  {next}"));
        }
        // The summary names an omission, or where a circle starts, or else the first literal.
        let is_cause = match &chain.cycle {
            Some(_) => chain.cycle == subject,
            None => !chain.is_omission || chain.steps.len() == 1,
        };
        if let Some(text) = missing.filter(|_| is_cause) {
            chain.cause = Some(format!(", for lack of {text}"));
        }
        chain
    }

    /// The reason for an obstacle that needs no further explanation.
    pub fn alone(&self, obstacle: &Obstacle) -> Reason {
        Reason {
            summary: self.describe(obstacle),
            steps: Vec::new(),
            is_omission: true,
        }
    }

    fn describe(&self, obstacle: &Obstacle) -> Diagnostic {
        let message = format!("{} {}", obstacle.title, obstacle.text);
        (self.analysis.model.problem).diagnostic(obstacle.spot, message)
    }

    /// The words for `demand`, and its place in the text.
    fn name(&self, demand: Demand) -> (String, Spot) {
        let model = self.analysis.model;
        let Demand::Task(call) = demand else {
            return ("the goal".into(), model.problem.goal.spot);
        };
        let root = self.analysis.declaration(RuleId::ROOT);
        let task = words::subtask(&root, call.index(), &model.root.start);
        let spot = root.subtasks()[call.index()].spot;
        (format!("the initial task {task}"), spot)
    }

    fn task(&self, symbol: SymbolId) -> Option<TaskId> {
        let actions = self.analysis.model.problem.actions.len();
        symbol.index().checked_sub(actions).map(TaskId::new)
    }

    fn symbol(&self, symbol: SymbolId) -> String {
        let problem = self.analysis.model.problem;
        quote(match self.task(symbol) {
            Some(task) => &problem[task].name,
            None => &problem.actions[symbol.index()].name,
        })
    }

    fn repetition(&self, obstacle: &Obstacle, path: &[Subject]) -> Repetition {
        let Some(next) = &obstacle.next else {
            return Repetition::New;
        };
        let of = |earlier: &Subject| match (earlier, next) {
            (Subject::Task(a, old), Subject::Task(b, new)) if a == b => {
                if old == new || self.analysis.model.rules_of[*a].is_empty() {
                    Repetition::Cycle
                } else {
                    Repetition::SameTask
                }
            }
            _ if earlier == next => Repetition::Cycle,
            _ => Repetition::New,
        };
        path.iter().map(of).max().unwrap_or(Repetition::New)
    }

    /// For each rule of the task, the obstacles that keep it from applying to `args`.
    fn of_task(&mut self, symbol: SymbolId, args: &[Value]) -> Result<Vec<Vec<Obstacle>>, Stopped> {
        let (model, mut found) = (self.analysis.model, Vec::new());
        if let Some(task) = self.task(symbol).map(|id| &model.problem[id])
            && task.methods.is_empty()
        {
            let title = format!("the task {}", quote(&task.name));
            let obstacle = Obstacle::last(title, "has no method", task.spot);
            return Ok(vec![vec![obstacle]]);
        }
        for (id, rule) in (model.rules.iter_enumerated()).filter(|(_, rule)| rule.symbol == symbol)
        {
            let (within, analysis) = (self.analysis.declaration(id), &mut *self.analysis);
            let start = analysis.space.match_head(rule, args);
            let structural =
                analysis.structural_obstacle(id, start.as_ref().unwrap_or(&rule.start));
            let ground = self
                .relaxed
                .and_then(|reach| analysis.unfinished(reach, reach.furthest(model, id, args)?));
            found.push(match (structural.or(ground), start) {
                (None, Some(start)) => analysis.unmet(&within, analysis.demands(rule), &start)?,
                (None, None) => {
                    let text = "is not for these arguments";
                    vec![Obstacle::last(within.title(), text, within.spot)]
                }
                (Some(obstacle), _) => vec![obstacle],
            });
        }
        Ok(found)
    }

    /// The actions that have the literal as an effect, each with the arguments under which it does.
    fn achievers(&mut self, missing: &MissingLiteral) -> Vec<(RuleId, Binding)> {
        let (analysis, mut found) = (&mut *self.analysis, Vec::new());
        for (id, rule) in analysis.model.rules.iter_enumerated() {
            let action = analysis.declaration(id);
            found.extend(action.changes().iter().find_map(|change| {
                let mut binding = analysis.quantify(&action, &change.bound, &rule.start)?;
                let (domains, atom) = (&mut analysis.space.domains, change.atom);
                let mut args = atom.args.iter().zip(&missing.args);
                let fits = (atom.predicate, change.is_add)
                    == (missing.predicate, missing.is_positive)
                    && (!rule.is_possible
                        || args.all(|(&a, &b)| domains.unify(a, b, &mut binding)));
                fits.then_some((id, binding))
            }));
        }
        found
    }

    /// For each action that could make the literal true, the obstacles that keep it from doing so.
    fn of_literal(&mut self, missing: &MissingLiteral) -> Result<Vec<Vec<Obstacle>>, Stopped> {
        let (model, mut found) = (self.analysis.model, Vec::new());
        let achievers = self.achievers(missing);
        let literal = &missing.text;
        let at_first = if missing.is_positive {
            "is not in `:init`"
        } else {
            "is false at first"
        };
        if achievers.is_empty() {
            let text = format!("{at_first}, and no action makes it true");
            let spot = model.problem[missing.predicate].spot;
            return Ok(vec![vec![Obstacle::last(literal.clone(), text, spot)]]);
        }
        let analysis = &mut *self.analysis;
        let fact = analysis.space.facts.find(missing.predicate, &missing.args);
        for (id, start) in achievers {
            let (rule, action) = (&model.rules[id], analysis.declaration(id));
            let ground = self.relaxed.and_then(|reach| {
                let wanted = GroundLiteral::of(fact?, missing.is_positive);
                let all = reach.graph.instances.iter();
                let mut due =
                    all.filter(|instance| instance.rule == id && reach.is_due[instance.task]);
                due.find_map(|instance| {
                    let mut effects = instance.label.effects.iter();
                    let effect = effects.find(|effect| effect.literal == wanted)?;
                    let within = (&action, &instance.binding[..]);
                    (analysis.unreached(reach, within, &instance.label.precondition))
                        .or_else(|| analysis.unreached(reach, within, &effect.condition))
                })
            });
            let mut obstacles = match analysis.structural_obstacle(id, &start).or(ground) {
                None => analysis.unmet(&action, analysis.demands(rule), &start)?,
                Some(obstacle) => vec![obstacle],
            };
            if obstacles.is_empty() {
                let text = "the methods and their orderings never get to it in time";
                obstacles.push(Obstacle {
                    nearness: Nearness::Applicable,
                    ..Obstacle::last(words::title(&action, &start), text, action.spot)
                });
            }
            for Obstacle { title, .. } in &mut obstacles {
                *title = format!("{literal} {at_first}; {title} could make it true, but");
            }
            found.push(obstacles);
        }
        Ok(found)
    }

    /// The reason for a conflict that the finite search has found.
    pub fn conflict(&self, graph: &Graph, conflict: &Conflict) -> Reason {
        let (analysis, problem) = (&*self.analysis, self.analysis.model.problem);
        let demands = conflict.demands.iter();
        let mut listed: Vec<_> = demands.map(|&demand| self.name(demand)).collect();
        let spot = listed.first().map_or(problem.root_spot, |&(_, spot)| spot);
        let mut steps = Vec::new();
        for (name, spot) in listed.iter().take(MAX_NAMED).skip(1) {
            steps.push(problem.diagnostic(*spot, format!("{name} is here")));
        }
        if listed.len() > MAX_NAMED + 1 {
            let more = listed.split_off(MAX_NAMED).len();
            listed.push((format!("{more} more"), spot));
        }
        let names: Vec<_> = listed.iter().map(|(name, _)| &**name).collect();
        let mut message = match &names[..] {
            [rest @ .., last] if !rest.is_empty() => {
                format!("{} and {last} cannot be achieved together", rest.join(", "))
            }
            _ => format!("{} cannot be achieved", names.concat()),
        };
        if let Some(end) = conflict.dead_end {
            let of = |id: InstanceId| {
                let instance = &graph.instances[id];
                let within = analysis.declaration(instance.rule);
                (words::title(&within, &instance.binding), within.spot)
            };
            let literal = analysis.spell(end.literal);
            let user = end.instance.map_or("the goal".into(), |id| of(id).0);
            message = format!("{message}, for lack of {literal}");
            let text = format!("the furthest attempt gets to {user}, which needs {literal}");
            steps.push(problem.diagnostic(end.spot, text));
            steps.push(match end.culprit.map(of) {
                Some((action, spot)) => {
                    problem.diagnostic(spot, format!("by then {action} has made that false"))
                }
                None => {
                    Diagnostic::new("that is false at first, and nothing has made it true by then")
                }
            });
        }
        Reason {
            summary: problem.diagnostic(spot, message),
            steps,
            is_omission: false,
        }
    }
}

/// How much an obstacle repeats what the explanation has been through.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Repetition {
    New,
    SameTask,
    Cycle,
}
