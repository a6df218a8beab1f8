//! A common view of the parts of a model that have variables and a condition: actions, methods, the
//! initial task network and the goal. It also writes their terms and atoms as the user named them.

use htnflex_base::ids::Id;
use htnflex_base::text::quote;
use htnflex_hddl::model::{
    Action, ActionId, Atom, Effect, Formula, Method, MethodId, Network, Problem, Spot, Subtask,
    Symbol, TaskId, Term, Variable, VariableId,
};
use htnflex_hddl::numeric::FunctionCall;

use crate::ids::RuleId;

/// The part of the model that a [`Declaration`] shows.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Owner {
    Action(ActionId),
    Method(MethodId),
    Root,
    Goal,
}

#[derive(Clone, Copy)]
pub struct Declaration<'a> {
    pub model: &'a Problem,
    pub owner: Owner,
    pub spot: Spot,
    /// The parameters, and then the quantified variables.
    pub variables: &'a [Variable],
    pub parameter_count: usize,
    pub condition: &'a Formula,
    pub effects: &'a [Effect],
    pub network: Option<&'a Network>,
}

/// One add or delete effect, with the `forall`s and `when`s around it.
#[derive(Clone)]
pub struct Change<'a> {
    pub atom: &'a Atom,
    pub is_add: bool,
    /// The variables of the `forall`s.
    pub bound: Vec<VariableId>,
    /// The conditions of the `when`s.
    pub conditions: Vec<&'a Formula>,
}

impl<'a> Declaration<'a> {
    /// The actions, the methods, `:htn` and the goal, in this order.
    pub fn all(model: &'a Problem) -> Vec<Self> {
        let rules = RuleId::range(model.actions.len() + model.methods.len()).chain([RuleId::ROOT]);
        let rules = rules.map(|rule| Self::of_rule(model, rule));
        rules.chain([Self::goal(model)]).collect()
    }

    pub fn goal(model: &'a Problem) -> Self {
        Self {
            model,
            owner: Owner::Goal,
            spot: model.goal.spot,
            variables: &model.goal.variables,
            parameter_count: 0,
            condition: &model.goal.formula,
            effects: &[],
            network: None,
        }
    }

    pub fn of_rule(model: &'a Problem, rule: RuleId) -> Self {
        let method = rule.index().checked_sub(model.actions.len());
        let (owner, spot, network) = match method.map(MethodId::new) {
            _ if rule == RuleId::ROOT => (Owner::Root, model.root_spot, &model.root),
            Some(id) => (Owner::Method(id), model[id].spot, &model[id].network),
            None => return Self::of_action(model, ActionId(rule.0), &model.actions[rule.index()]),
        };
        Self {
            owner,
            spot,
            variables: &network.variables,
            parameter_count: network.parameter_count,
            condition: &network.precondition,
            network: Some(network),
            ..Self::goal(model)
        }
    }

    /// Like [`Self::all`], with a durative action's start and then its end in place of the whole.
    pub fn as_written(model: &'a Problem) -> Vec<Self> {
        let mut all = Self::all(model);
        all.retain(|it| !matches!(it.owner, Owner::Action(id) if model[id].duration.is_some()));
        let halves = model.halves.iter();
        all.extend(halves.map(|(id, half)| Self::of_action(model, *id, half)));
        all
    }

    pub fn of_action(model: &'a Problem, id: ActionId, action: &'a Action) -> Self {
        Self {
            model,
            owner: Owner::Action(id),
            spot: action.spot,
            variables: &action.variables,
            parameter_count: action.parameter_count,
            condition: &action.precondition,
            effects: &action.effects,
            network: None,
        }
    }

    /// A phrase such as "the action `a`".
    pub fn title(&self) -> String {
        match self.owner {
            Owner::Action(id) => format!("the action {}", quote(&self.model[id].name)),
            Owner::Method(id) => format!("the method {}", quote(&self.model[id].name)),
            Owner::Root => "the initial task network".into(),
            Owner::Goal => "the goal".into(),
        }
    }

    /// A phrase such as "the action `a` can never apply".
    pub fn never(&self) -> String {
        let verb = match self.owner {
            Owner::Action(_) | Owner::Method(_) => "apply",
            Owner::Root => "be done",
            Owner::Goal => "hold",
        };
        format!("{} can never {verb}", self.title())
    }

    pub fn method(&self) -> Option<&'a Method> {
        match self.owner {
            Owner::Method(id) => Some(&self.model[id]),
            _ => None,
        }
    }

    /// The task of a method, with its arguments.
    pub fn head(&self) -> Option<(TaskId, &'a [Term])> {
        self.method().map(|it| (it.task, &it.task_args[..]))
    }

    pub fn subtasks(&self) -> &'a [Subtask] {
        self.network.map_or(&[], |network| &network.subtasks)
    }

    /// Its effects on facts as a flat list.
    pub fn changes(&self) -> Vec<Change<'a>> {
        let mut changes = Vec::new();
        flatten(self.effects, &[], &[], &mut changes);
        changes
    }

    /// The atoms and comparisons in its condition and in each `when`. The flag is false for those
    /// that stand under a negation.
    pub fn tests(&self) -> Vec<(&'a Formula, bool)> {
        let mut tests = Vec::new();
        leaves(self.condition, true, &mut tests);
        let mut pending = vec![self.effects];
        while let Some(effects) = pending.pop() {
            for effect in effects {
                if let Effect::When(condition, _) = effect {
                    leaves(condition, true, &mut tests);
                }
                if let Effect::When(_, body) | Effect::Forall(_, body) = effect {
                    pending.push(body);
                }
            }
        }
        tests
    }

    /// The atoms in its conditions and in its effects.
    pub fn atoms(&self) -> impl Iterator<Item = &'a Atom> + use<'a> {
        let tested = self.tests().into_iter().filter_map(|(test, _)| match test {
            Formula::Atom(atom) => Some(atom),
            _ => None,
        });
        tested.chain(self.changes().into_iter().map(|change| change.atom))
    }

    /// The calls of functions in its comparisons and its updates, each with the place of those.
    pub fn calls(&self) -> Vec<(&'a FunctionCall, Spot)> {
        let mut calls = Vec::new();
        for (test, _) in self.tests() {
            if let Formula::Compare(comparison) = test {
                calls.extend(comparison.calls().map(|call| (call, comparison.spot)));
            }
        }
        if let Owner::Action(id) = self.owner {
            for update in self.model[id].updates() {
                calls.extend(update.calls().map(|call| (call, update.spot)));
            }
        }
        calls
    }

    pub fn name(&self, term: Term) -> &'a str {
        match term {
            Term::Variable(id) => &self.variables[id.index()].name,
            Term::Object(id) => &self.model[id].name,
        }
    }

    /// Writes `(NAME TERM...)`, or its negation, in backticks.
    pub fn spell(&self, name: &str, args: &[Term], is_true: bool) -> String {
        spell(name, args.iter().map(|&arg| self.name(arg)), is_true)
    }

    pub fn spell_atom(&self, atom: &Atom, is_true: bool) -> String {
        self.spell(&self.model[atom.predicate].name, &atom.args, is_true)
    }

    pub fn spell_subtask(&self, subtask: &Subtask) -> String {
        self.spell(self.model.symbol_name(subtask.symbol), &subtask.args, true)
    }
}

/// Writes `(NAME ARGUMENT...)`, or its negation, in backticks.
pub fn spell<'n>(name: &str, args: impl Iterator<Item = &'n str>, is_true: bool) -> String {
    let args: String = args.flat_map(|arg| [" ", arg]).collect();
    if is_true {
        quote(&format!("({name}{args})"))
    } else {
        quote(&format!("(not ({name}{args}))"))
    }
}

pub fn parameters(model: &Problem, symbol: Symbol) -> &[Variable] {
    match symbol {
        Symbol::Task(id) => &model[id].parameters,
        Symbol::Action(id) => &model[id].variables[..model[id].parameter_count],
    }
}

/// Collects the atoms and comparisons of `formula`, each with its sign.
fn leaves<'a>(formula: &'a Formula, is_true: bool, found: &mut Vec<(&'a Formula, bool)>) {
    match formula {
        Formula::Atom(_) | Formula::Equal(..) | Formula::SortOf(..) | Formula::Compare(_) => {
            found.push((formula, is_true));
        }
        Formula::Not(body) => leaves(body, !is_true, found),
        _ => (formula.parts().iter()).for_each(|part| leaves(part, is_true, found)),
    }
}

/// Collects the changes in `effects`, which stand under the variables `bound` and under
/// `conditions`.
fn flatten<'a>(
    effects: &'a [Effect],
    bound: &[VariableId],
    conditions: &[&'a Formula],
    changes: &mut Vec<Change<'a>>,
) {
    for effect in effects {
        match effect {
            Effect::Add(atom) | Effect::Delete(atom) => changes.push(Change {
                atom,
                is_add: matches!(effect, Effect::Add(_)),
                bound: bound.to_vec(),
                conditions: conditions.to_vec(),
            }),
            Effect::Update(_) => {}
            Effect::Forall(more, body) => {
                flatten(body, &[bound, more].concat(), conditions, changes);
            }
            Effect::When(more, body) => {
                flatten(body, bound, &[conditions, &[more]].concat(), changes);
            }
        }
    }
}
