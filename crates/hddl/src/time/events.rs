//! Restates a model in the *events* of PDDL 2.1, so that all code for sequences of plain actions serves for
//! plans in time too. Every id of the model keeps its meaning.
//!
//! The timed initial literals of one time become an action, which is also an initial task. To *split* a
//! durative action is to make three plain ones of it: its start, its course with the conditions `over all`,
//! and its end. A task with these three subtasks takes its place in the methods.

use std::sync::{Arc, OnceLock};

use htnflex_base::time::{PlanEvent, Time};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::model::{
    Action, ActionId, Atom, Effect, Formula, FunctionId, Method, MethodId, Network, Predicate,
    PredicateId, Problem, Rows, Subtask, Symbol, Task, TaskId, Term, Variable, VariableId,
};
use crate::numeric::{Expression, Function, FunctionCall, Update, UpdateKind};

/// Which of its actions a model, or a plan for it, has.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Form {
    /// Those of the domain, each taken whole.
    #[default]
    Declared,
    /// Also one for the timed initial literals of each time.
    WithLiterals,
    /// Also the three parts of each durative action.
    Split,
}

/// What an action stands for. A part names its durative action.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Role {
    #[default]
    Whole,
    Start(ActionId),
    During(ActionId),
    End(ActionId),
    Literals(Time),
}

/// A fact that takes a value at a fixed time.
#[derive(Clone, Debug)]
pub struct TimedLiteral {
    pub time: Time,
    /// Its terms are objects.
    pub atom: Atom,
    pub is_true: bool,
}

/// What has taken the place of a durative action in a split model.
#[derive(Clone, Copy, Debug)]
pub struct Parts {
    /// The start, the course and the end.
    pub actions: [ActionId; 3],
    pub(crate) method: MethodId,
    /// The start notes something for the end, which a second run at the same time would overwrite.
    pub has_memory: bool,
    /// An effect depends on a condition `over all`. The end asks that only of its own moment.
    pub is_inexact: bool,
}

/// A model in its next form, once that was asked for. A copy is empty, since it may be edited.
#[derive(Debug, Default)]
pub(crate) struct NextForm(OnceLock<Arc<Problem>>);

impl Clone for NextForm {
    fn clone(&self) -> Self {
        Self::default()
    }
}

impl Problem {
    /// This model in `form`, unless it is in a later one already.
    pub fn in_form(&self, form: Form) -> &Self {
        if form <= self.form {
            return self;
        }
        let next = self.next_form.0.get_or_init(|| {
            let mut model = self.clone();
            match self.form {
                Form::Declared => model.add_literals(),
                Form::WithLiterals | Form::Split => model.split(),
            }
            model.into()
        });
        next.in_form(form)
    }

    /// The form in which plans of whole actions are verified.
    pub fn whole_form(&self) -> Form {
        if self.timed_literals.is_empty() {
            Form::Declared
        } else {
            Form::WithLiterals
        }
    }

    /// Whether it matters when a plan says that its actions run.
    pub fn is_timed(&self) -> bool {
        self.is_durative() || !self.timed_literals.is_empty()
    }

    /// Whether the precondition of some method reads a predicate that timed literals change.
    pub fn has_timed_guards(&self) -> bool {
        let timed: FxHashSet<_> = (self.timed_literals.iter())
            .map(|literal| literal.atom.predicate)
            .collect();
        let mut atoms = self
            .methods
            .iter()
            .flat_map(|method| method.network.precondition.atoms());
        atoms.any(|atom| timed.contains(&atom.predicate))
    }

    pub(crate) fn add_action(&mut self, action: Action) -> ActionId {
        self.actions.push(action);
        ActionId::new(self.actions.len() - 1)
    }

    fn add_literals(&mut self) {
        self.form = Form::WithLiterals;
        for literals in self
            .timed_literals
            .clone()
            .chunk_by(|a, b| a.time == b.time)
        {
            let (time, spot) = (literals[0].time, literals[0].atom.spot);
            let effect = |literal: &TimedLiteral| {
                let kind = if literal.is_true {
                    Effect::Add
                } else {
                    Effect::Delete
                };
                kind(literal.atom.clone())
            };
            let action = self.add_action(Action {
                name: PlanEvent::Literals(time).to_string(),
                effects: literals.iter().map(effect).collect(),
                role: Role::Literals(time),
                spot,
                ..Action::default()
            });
            let (symbol, args) = (Symbol::Action(action), Vec::new());
            (self.root.subtasks).extend(self.has_htn.then_some(Subtask { symbol, args, spot }));
        }
    }

    fn split(&mut self) {
        self.form = Form::Split;
        for halves in self.halves.clone().chunks(2) {
            let parts = self.add_parts(halves[0].0, halves[0].1.clone(), halves[1].1.clone());
            self.parts.insert(halves[0].0, parts);
        }
        let task_of = |(&action, parts): (&ActionId, &Parts)| (action, self[parts.method].task);
        let tasks: FxHashMap<ActionId, TaskId> = self.parts.iter().map(task_of).collect();
        let networks = self.methods.iter_mut().map(|method| &mut method.network);
        for subtask in networks
            .chain([&mut self.root])
            .flat_map(|network| &mut network.subtasks)
        {
            if let Symbol::Action(action) = subtask.symbol
                && let Some(&task) = tasks.get(&action)
            {
                subtask.symbol = Symbol::Task(task);
            }
        }
    }

    /// Adds the three parts of the action `id`, from its halves as they are written.
    fn add_parts(&mut self, id: ActionId, mut start: Action, mut end: Action) -> Parts {
        let written = start.effects.len();
        let mut memory = Memory {
            model: self,
            start: &mut start,
            duration: None,
            is_inexact: false,
        };
        memory.recall_in_formula(&mut end.precondition, &[]);
        memory.recall_in_effects(&mut end.effects, &[]);
        let (is_inexact, has_memory) = (memory.is_inexact, start.effects.len() > written);

        let mut invariant = end.precondition.conjuncts().to_vec();
        end.precondition = Formula::And(invariant.split_off(end.invariant_count));
        end.duration = None;
        let during = Action {
            precondition: Formula::And(invariant),
            effects: Vec::new(),
            ..end.clone()
        };
        let roles = [
            (start, Role::Start(id)),
            (during, Role::During(id)),
            (end, Role::End(id)),
        ];
        let actions = roles.map(|(part, role)| {
            let has_updates = part.updates().next().is_some();
            self.add_action(Action {
                has_varying_duration: part.duration.is_some() && self[id].has_varying_duration,
                has_updates,
                role,
                ..part
            })
        });
        Parts {
            method: self.add_task_for(id, actions),
            actions,
            has_memory,
            is_inexact,
        }
    }

    /// Adds a task like the action `id`, whose one method does `parts` in turn.
    fn add_task_for(&mut self, id: ActionId, parts: [ActionId; 3]) -> MethodId {
        let (name, spot) = (self[id].name.clone(), self[id].spot);
        let (parameters, args) = (self[id].parameters().to_vec(), parameter_terms(&self[id]));
        let (task, method) = (
            TaskId::new(self.tasks.len()),
            MethodId::new(self.methods.len()),
        );
        let subtask = |part| Subtask {
            symbol: Symbol::Action(part),
            args: args.clone(),
            spot,
        };
        let network = Network {
            variables: parameters.clone(),
            parameter_count: parameters.len(),
            subtasks: parts.map(subtask).to_vec(),
            ordering: vec![(0, 1), (1, 2)],
            ..Network::default()
        };
        self.tasks.push(Task {
            name: name.clone(),
            parameters,
            methods: vec![method],
            spot,
        });
        self.methods.push(Method {
            name,
            task,
            task_args: args,
            task_spot: spot,
            network,
            spot,
        });
        method
    }
}

fn parameter_terms(action: &Action) -> Vec<Term> {
    let parameters = (0..action.parameter_count).map(VariableId::new);
    parameters.map(Term::Variable).collect()
}

/// Lets the later parts of an action know what only its start can: the duration, and the conditions `at start`
/// of its effects. The start notes them in new functions and predicates.
struct Memory<'a> {
    model: &'a mut Problem,
    start: &'a mut Action,
    /// The call that gives the duration, once there is one.
    duration: Option<FunctionCall>,
    is_inexact: bool,
}

impl Memory<'_> {
    /// `bound` has the variables of the enclosing `forall`s.
    fn recall_in_effects(&mut self, effects: &mut [Effect], bound: &[VariableId]) {
        for effect in effects {
            match effect {
                Effect::Add(_) | Effect::Delete(_) => {}
                Effect::Update(update) => self.recall_duration(&mut update.amount),
                Effect::Forall(variables, body) => {
                    self.recall_in_effects(body, &[bound, variables].concat());
                }
                Effect::When(condition, body) => {
                    self.recall_in_formula(condition, bound);
                    self.recall_in_effects(body, bound);
                }
            }
        }
    }

    /// A quantifier without variables marks a condition of another moment, as [`Problem::halves`] says.
    fn recall_in_formula(&mut self, formula: &mut Formula, bound: &[VariableId]) {
        match formula {
            Formula::Exists(none, at_start) if none.is_empty() => {
                *formula = Formula::Atom(self.note_condition(std::mem::take(at_start), bound));
            }
            Formula::Forall(none, _) if none.is_empty() => self.is_inexact = true,
            Formula::Compare(comparison) => {
                for side in &mut Arc::make_mut(comparison).sides {
                    self.recall_duration(side);
                }
            }
            _ => {}
        }
        for part in formula.parts_mut() {
            self.recall_in_formula(part, bound);
        }
    }

    fn recall_duration(&mut self, expression: &mut Expression) {
        match expression {
            Expression::Duration => {
                let call = self.duration.take().unwrap_or_else(|| self.note_duration());
                *expression = Expression::Call(self.duration.insert(call).clone());
            }
            Expression::Operation(_, operands) => {
                for operand in operands {
                    self.recall_duration(operand);
                }
            }
            Expression::Number(_) | Expression::Call(_) => {}
        }
    }

    fn note_duration(&mut self) -> FunctionCall {
        let (functions, spot) = (&mut self.model.functions, self.start.spot);
        let call = FunctionCall {
            function: FunctionId::new(functions.len()),
            args: parameter_terms(self.start),
        };
        functions.push(Function {
            name: format!("duration of {}", self.start.name),
            arity: call.args.len(),
            is_fluent: true,
            is_relevant: true,
            is_memory: true,
            values: FxHashMap::default(),
            spot,
        });
        self.start.effects.push(Effect::Update(Box::new(Update {
            kind: UpdateKind::Assign,
            target: call.clone(),
            amount: Expression::Duration,
            spot,
        })));
        call
    }

    /// Returns an atom that the start gives the value of `condition`.
    fn note_condition(&mut self, condition: Formula, bound: &[VariableId]) -> Atom {
        let (predicates, spot) = (&mut self.model.predicates, self.start.spot);
        let mut args = parameter_terms(self.start);
        args.extend(bound.iter().copied().map(Term::Variable));
        let of_bound = bound.iter().map(|id| &self.start.variables[id.index()]);
        let parameters: Vec<Variable> = self
            .start
            .parameters()
            .iter()
            .chain(of_bound)
            .cloned()
            .collect();
        let atom = Atom {
            predicate: PredicateId::new(predicates.len()),
            args,
            spot,
        };
        predicates.push(Predicate {
            name: format!(
                "condition {} at the start of {}",
                self.start.effects.len(),
                self.start.name
            ),
            parameters,
            is_fluent: true,
            is_derived: false,
            is_memory: true,
            init: Rows::default(),
            spot,
        });
        let set = vec![
            Effect::Delete(atom.clone()),
            Effect::When(condition, vec![Effect::Add(atom.clone())]),
        ];
        self.start.effects.push(Effect::Forall(bound.to_vec(), set));
        atom
    }
}
