//! Gives plain PDDL a hierarchy, so that a hierarchical planner can solve it.

use crate::model::{
    ActionId, Method, MethodId, Network, Problem, Spot, Subtask, Symbol, Task, TaskId, Term,
    VariableId,
};

impl Problem {
    /// The same plain problem with one task, which does any action and then itself again, and which may
    /// end where the goal holds. Both problems have the same sequences of actions as plans, and all ids
    /// stay. `has_htn` stays false, which tells that the tasks are not the user's.
    #[must_use]
    pub fn with_free_hierarchy(&self) -> Self {
        let (task, spot) = (TaskId(0), Spot::default());
        let call = |symbol, args| Subtask { symbol, args, spot };
        let again = call(Symbol::Task(task), Vec::new());
        let end = Network {
            variables: self.goal.variables.clone(),
            precondition: self.goal.formula.clone(),
            ..Network::default()
        };
        let steps = self.actions.iter().enumerate().map(|(id, action)| {
            let count = action.parameter_count;
            let args = (0..count).map(|index| Term::Variable(VariableId::new(index)));
            let first = call(Symbol::Action(ActionId::new(id)), args.collect());
            Network {
                variables: action.variables[..count].to_vec(),
                parameter_count: count,
                subtasks: vec![first, again.clone()],
                ordering: vec![(0, 1)],
                ..Network::default()
            }
        });
        let method = |network| Method {
            name: String::new(),
            task,
            task_args: Vec::new(),
            task_spot: spot,
            network,
            spot,
        };
        let methods: Vec<_> = [end].into_iter().chain(steps).map(method).collect();
        Self {
            tasks: vec![Task {
                name: String::new(),
                parameters: Vec::new(),
                methods: (0..methods.len()).map(MethodId::new).collect(),
                spot,
            }],
            methods,
            root: Network {
                subtasks: vec![again],
                ..Network::default()
            },
            ..self.clone()
        }
    }
}
