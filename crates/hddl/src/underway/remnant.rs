//! Builds the *remnant* of a task that has begun: a new task whose methods have what is left of its subtasks.

use super::progress::Binding;
use super::residual::{Builder, Left, Part, bound, ground, remaining_order, variable};
use crate::model::{Formula, Method, MethodId, Network, Symbol, Task, TaskId, Term, VariableId};
use crate::plan::{PlanTask, PlanTaskId};

/// How a remnant stands to the old plan.
pub(super) struct Remnant {
    pub task: PlanTaskId,
    /// The places among that task's children of those that are left.
    pub places: Vec<usize>,
    /// The method that does the task again, if it has one.
    pub again: Option<MethodId>,
}

impl Builder<'_> {
    /// Adds the remnant of a task, of whose children these are `left`. Its first method goes on as planned.
    pub fn add_remnant(&mut self, index: PlanTaskId, left: &[Option<Left>]) -> (TaskId, MethodId) {
        let (problem, old) = (self.old.problem, &self.old.plan.tasks[index]);
        let Method {
            name,
            network,
            spot,
            ..
        } = &problem[old.method];
        let states: Vec<_> = left
            .iter()
            .map(|it| it.as_ref().map(|it| it.is_running))
            .collect();
        let (places, ordering) = remaining_order(network, &states);
        let subtasks = left.iter().flatten().map(|it| it.subtask.clone()).collect();
        let planned = Network {
            subtasks,
            ordering,
            ..Network::default()
        };
        let rebound = self.rebound(old, &places, &planned);
        let again = self.is_open.then(|| Network {
            subtasks: vec![ground(Symbol::Task(old.task), &old.args, *spot)],
            ..Network::default()
        });
        let (task, first) = (
            TaskId::new(self.model.tasks.len()),
            self.model.methods.len(),
        );
        let networks = [Some(planned), rebound, again].into_iter().flatten();
        self.model.methods.extend(networks.map(|network| Method {
            name: name.clone(),
            task,
            task_args: old.args.iter().copied().map(Term::Object).collect(),
            task_spot: *spot,
            network,
            spot: *spot,
        }));
        let methods: Vec<_> = (first..self.model.methods.len())
            .map(MethodId::new)
            .collect();
        let again = methods.last().copied().filter(|_| self.is_open);
        self.model.tasks.push(Task {
            methods,
            ..problem[old.task].clone()
        });
        self.remnants.insert(
            task,
            Remnant {
                task: index,
                places,
                again,
            },
        );
        self.resumed.remnants.insert(task, old.task);
        (task, MethodId::new(first))
    }

    /// The `planned` remnant with other objects for the parameters that the past has not fixed, if there are any.
    /// What the precondition asks of the state was asked in the past, so that fixes its parameters too.
    fn rebound(&self, old: &PlanTask, places: &[usize], planned: &Network) -> Option<Network> {
        let (problem, method) = (self.old.problem, &self.old.problem[old.method]);
        let network = &method.network;
        let is_whole = |place: usize| self.parts.get(&old.children[place]) == Some(&Part::Whole);
        let of_children = network.subtasks.iter().zip(&old.children).enumerate();
        let of_children = of_children.map(|(place, (own, &child))| {
            (&*own.args, self.old.plan.call(child).1, !is_whole(place))
        });
        let (mut known, mut fixed) = (Binding::default(), Binding::default());
        for (terms, args, is_fixed) in of_children.chain([(&*method.task_args, &*old.args, true)]) {
            let pairs = terms
                .iter()
                .zip(args)
                .filter_map(|(&term, &arg)| Some((variable(term)?, arg)));
            known.extend(pairs.clone());
            fixed.extend(pairs.filter(|_| is_fixed));
        }
        let parameters = |part: &Formula| -> Vec<VariableId> {
            let all = part
                .descendants()
                .flat_map(Formula::terms)
                .filter_map(variable);
            all.filter(|it| it.index() < network.parameter_count)
                .collect()
        };
        let conjuncts = network.precondition.conjuncts().iter();
        let (fluent, mut constant): (Vec<_>, Vec<_>) =
            conjuncts.partition(|it| problem.first_fluent(it).is_some());
        for id in fluent.into_iter().flat_map(parameters) {
            fixed.insert(id, *known.get(&id)?);
        }
        (fixed.len() < known.len()).then_some(())?;
        constant.retain(|part| parameters(part).iter().any(|id| !fixed.contains_key(id)));
        let mut precondition = Formula::And(constant.into_iter().cloned().collect());
        precondition.substitute(&|term| bound(term, &fixed));
        let pinned = fixed
            .iter()
            .map(|(&id, &object)| Formula::Equal(Term::Variable(id), Term::Object(object)));
        let mut rebound = Network {
            variables: network.variables.clone(),
            parameter_count: network.parameter_count,
            precondition: Formula::And(
                pinned
                    .chain(precondition.conjuncts().iter().cloned())
                    .collect(),
            ),
            ..planned.clone()
        };
        for (subtask, &place) in rebound
            .subtasks
            .iter_mut()
            .zip(places)
            .filter(|(_, place)| is_whole(**place))
        {
            subtask.args = network.subtasks[place]
                .args
                .iter()
                .map(|&term| bound(term, &fixed))
                .collect();
        }
        Some(rebound)
    }
}
