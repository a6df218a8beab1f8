//! Finds the ground atoms and numbers that each event of a plan reads and changes, and from those the plan's
//! [`Events`]. What no action of the plan changes is left out.

use htnflex_base::Error;
use htnflex_base::ids::id_vec;
use htnflex_base::time::PlanEvent;
use htnflex_base::time::resources::{Mode, ResourceId, Use};
use htnflex_hddl::model::{Action, ActionId, Atom, Effect, Formula};
use htnflex_hddl::numeric::FunctionCall;
use htnflex_hddl::plan::{Node, Plan, PlanActionId};
use htnflex_hddl::time::Form;
use rustc_hash::FxHashMap;

use super::comparison::ground;
use super::condition::{Evaluator, Scope};
use crate::steps::Events;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Access {
    Read,
    Add,
    Delete,
    /// It increases or decreases a number.
    Shift,
    /// It assigns or scales a number.
    Assign,
}

impl Access {
    /// Whether PDDL 2.1 forbids two events at one instant that access the same thing in these ways.
    pub fn clashes(self, other: Self) -> bool {
        self != other || self == Self::Assign
    }

    /// A schedule also parts two events that add or delete the same fact, since validators differ on that.
    fn mode(self) -> Mode {
        match self {
            Self::Read => Mode::True,
            Self::Shift => Mode::False,
            Self::Add | Self::Delete | Self::Assign => Mode::Exclusive,
        }
    }
}

/// The events of `plan`, whose actions have all run in `evaluator`.
pub(super) fn events(evaluator: &mut Evaluator, plan: &Plan) -> Result<Events, Error> {
    let (problem, histories) = (evaluator.problem, &evaluator.fluents.histories);
    let mut events = Events {
        is_split: plan.form == Form::Split,
        owners: id_vec![None; plan.actions.len()],
        atom_count: evaluator.facts.touched_count(),
        numbers: histories
            .iter()
            .map(|own| own.fluent.spell(problem))
            .collect(),
        ..Events::default()
    };
    let (parts, mut open) = (&problem.in_form(Form::Split).parts, FxHashMap::default());
    for (index, step) in plan.actions.iter_enumerated() {
        let mut halves = [Some(step.action), None];
        match plan.event(problem, index) {
            PlanEvent::Literals(time) => events.pins.push((index, time)),
            PlanEvent::Action(_) => {
                events.owners[index] = Some(index);
                let [start, _, end] = parts
                    .get(&step.action)
                    .map_or([step.action; 3], |own| own.actions);
                halves = [Some(start), Some(end)];
            }
            PlanEvent::Start(id) => _ = open.insert(id, [index; 3]),
            PlanEvent::During(id) => {
                open.entry(id).or_default()[1] = index;
                halves[0] = None;
            }
            PlanEvent::End(id) => {
                let [start, during, _] = open.remove(&id).unwrap_or_default();
                events.spans.push([start, during, index]);
                for part in [start, during, index] {
                    events.owners[part] = Some(during);
                }
            }
        }
        for (uses, half) in events.uses.iter_mut().zip(halves) {
            let found = half
                .map(|half| accesses(evaluator, plan, index, half))
                .transpose()?;
            let as_use = |(resource, access): (_, Access)| Use {
                resource,
                mode: access.mode(),
            };
            let mut own: Vec<Use> = found.into_iter().flatten().map(as_use).collect();
            own.sort_unstable();
            uses.push(Use::combined(&own));
        }
    }
    Ok(events)
}

/// What the action at `index` accesses, sorted. `part` is that action, or the start or the end of a whole one.
pub(super) fn accesses(
    evaluator: &mut Evaluator,
    plan: &Plan,
    index: PlanActionId,
    part: ActionId,
) -> Result<Vec<(ResourceId, Access)>, Error> {
    let (problem, step) = (evaluator.problem, &plan.actions[index]);
    let action = &problem.in_form(Form::Split)[part];
    evaluator.start(index.0);
    let mut collector = Collector {
        knows_state: part == step.action,
        found: Vec::new(),
    };
    collector.action(
        evaluator,
        action,
        &mut Scope::new(&action.variables, &step.args),
    );
    let subject = || plan.describe(problem, Node::Action(index));
    evaluator.work.check(plan, step.line, subject)?;
    collector.found.sort_unstable();
    collector.found.dedup();
    Ok(collector.found)
}

struct Collector {
    /// The evaluator has the state before the event, so only the conditional effects that happen count.
    knows_state: bool,
    found: Vec<(ResourceId, Access)>,
}

impl Collector {
    fn action(&mut self, evaluator: &mut Evaluator, action: &Action, scope: &mut Scope) {
        self.formula(evaluator, &action.precondition, scope);
        self.effects(evaluator, &action.effects, scope);
        for call in action.duration_calls() {
            self.call(evaluator, call, scope, Access::Read);
        }
    }

    /// A condition reads all that it mentions, whichever of its branches holds.
    fn formula(&mut self, evaluator: &mut Evaluator, formula: &Formula, scope: &mut Scope) {
        match formula {
            Formula::Atom(atom) => self.atom(evaluator, atom, scope, Access::Read),
            Formula::Compare(comparison) => {
                for call in comparison.calls() {
                    self.call(evaluator, call, scope, Access::Read);
                }
            }
            Formula::Forall(variables, body) | Formula::Exists(variables, body) => {
                evaluator.any_binding(variables, scope, |evaluator, scope| {
                    self.formula(evaluator, body, scope);
                    false
                });
            }
            _ => {
                for part in formula.parts() {
                    self.formula(evaluator, part, scope);
                }
            }
        }
    }

    fn effects(&mut self, evaluator: &mut Evaluator, effects: &[Effect], scope: &mut Scope) {
        for effect in effects {
            match effect {
                Effect::Add(atom) => self.atom(evaluator, atom, scope, Access::Add),
                Effect::Delete(atom) => self.atom(evaluator, atom, scope, Access::Delete),
                Effect::Update(update) => {
                    let access = if update.kind.is_additive() {
                        Access::Shift
                    } else {
                        Access::Assign
                    };
                    self.call(evaluator, &update.target, scope, access);
                    for call in update.amount.calls() {
                        self.call(evaluator, call, scope, Access::Read);
                    }
                }
                Effect::Forall(variables, body) => {
                    evaluator.any_binding(variables, scope, |evaluator, scope| {
                        self.effects(evaluator, body, scope);
                        false
                    });
                }
                Effect::When(condition, body) => {
                    self.formula(evaluator, condition, scope);
                    if !self.knows_state || evaluator.has_value(condition, scope, true) {
                        self.effects(evaluator, body, scope);
                    }
                }
            }
        }
    }

    fn atom(&mut self, evaluator: &Evaluator, atom: &Atom, scope: &Scope, access: Access) {
        if !evaluator.problem.in_form(Form::Split)[atom.predicate].is_memory
            && let Some(fact) = evaluator
                .facts
                .find(atom.predicate, &scope.ground(&atom.args))
            && let Some(literal) = evaluator.facts.literal(fact, true)
        {
            self.found.push((ResourceId(literal.atom().0), access));
        }
    }

    fn call(&mut self, evaluator: &Evaluator, call: &FunctionCall, scope: &Scope, access: Access) {
        if !evaluator.problem.in_form(Form::Split)[call.function].is_memory
            && let Some((fluent, _)) = evaluator.fluents.changed(&ground(call, scope))
        {
            let resource = ResourceId::new(evaluator.facts.touched_count() + fluent.index());
            self.found.push((resource, access));
        }
    }
}
