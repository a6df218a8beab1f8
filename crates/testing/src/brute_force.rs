//! Ground progression that tries everything. It shares no code with the planner.

use std::collections::{BTreeSet, HashSet};

use htnflex_hddl::model::{
    Atom, Effect, Formula, MethodId, Network, ObjectId, PredicateId, Problem, Symbol, Term,
    Variable, VariableId,
};
use htnflex_hddl::plan::PlanAction;

type Objects = Vec<ObjectId>;
type State = BTreeSet<(PredicateId, Objects)>;

#[derive(Clone, PartialEq, Eq, Hash)]
struct Task {
    symbol: Symbol,
    args: Objects,
    /// A bit for each task that must precede it.
    after: u32,
}

#[derive(Debug, PartialEq, Eq)]
pub enum Verdict {
    Solvable,
    Unsolvable,
    /// It left out large networks, or gave up.
    Unknown,
}

const MAX_TASKS: usize = 7;
const MAX_NODES: usize = 500;

fn object(term: Term, binding: &[ObjectId]) -> ObjectId {
    match term {
        Term::Variable(variable) => binding[variable.index()],
        Term::Object(object) => object,
    }
}

fn objects(terms: &[Term], binding: &[ObjectId]) -> Objects {
    terms.iter().map(|&term| object(term, binding)).collect()
}

fn fact(atom: &Atom, binding: &[ObjectId]) -> (PredicateId, Objects) {
    (atom.predicate, objects(&atom.args, binding))
}

struct Scope<'s> {
    problem: &'s Problem,
    variables: &'s [Variable],
    state: &'s State,
}

impl Scope<'_> {
    fn extend(&self, bound: &[VariableId], binding: &[ObjectId]) -> Vec<Objects> {
        let mut all = vec![binding.to_vec()];
        all[0].resize(self.variables.len(), ObjectId(0));
        for variable in bound {
            for mut binding in std::mem::take(&mut all) {
                for &member in &self.problem[self.variables[variable.index()].kind].members {
                    binding[variable.index()] = member;
                    all.push(binding.clone());
                }
            }
        }
        all
    }

    fn holds(&self, formula: &Formula, binding: &[ObjectId]) -> bool {
        let each = |bound| self.extend(bound, binding).into_iter();
        match formula {
            Formula::Atom(atom) => self.state.contains(&fact(atom, binding)),
            Formula::Equal(a, b) => object(*a, binding) == object(*b, binding),
            Formula::SortOf(term, kind) => self.problem.is_a(object(*term, binding), *kind),
            Formula::Compare(_) => unreachable!("these models have no numbers"),
            Formula::Not(inner) => !self.holds(inner, binding),
            Formula::And(parts) => parts.iter().all(|part| self.holds(part, binding)),
            Formula::Or(parts) => parts.iter().any(|part| self.holds(part, binding)),
            Formula::Forall(bound, body) => each(bound).all(|it| self.holds(body, &it)),
            Formula::Exists(bound, body) => each(bound).any(|it| self.holds(body, &it)),
        }
    }

    /// The deleted facts, and the added ones.
    fn collect(&self, effects: &[Effect], binding: &[ObjectId], changes: &mut [State; 2]) {
        for effect in effects {
            match effect {
                Effect::Delete(atom) => changes[0].extend([fact(atom, binding)]),
                Effect::Add(atom) => changes[1].extend([fact(atom, binding)]),
                Effect::When(condition, inner) if self.holds(condition, binding) => {
                    self.collect(inner, binding, changes);
                }
                Effect::When(..) | Effect::Update(_) => {}
                Effect::Forall(bound, inner) => {
                    for binding in self.extend(bound, binding) {
                        self.collect(inner, &binding, changes);
                    }
                }
            }
        }
    }
}

fn bindings(problem: &Problem, network: &Network, state: &State) -> Vec<Objects> {
    let variables = &network.variables;
    let scope = Scope {
        problem,
        variables,
        state,
    };
    let parameters: Vec<_> = (0..network.parameter_count).map(VariableId::new).collect();
    let mut all = scope.extend(&parameters, &[]);
    all.retain(|binding| scope.holds(&network.precondition, binding));
    all
}

fn instantiate(network: &Network, binding: &[ObjectId]) -> Vec<Task> {
    let tasks = network.subtasks.iter().map(|subtask| Task {
        symbol: subtask.symbol,
        args: objects(&subtask.args, binding),
        after: 0,
    });
    let mut tasks: Vec<_> = tasks.collect();
    for &(before, after) in &network.ordering {
        tasks[after as usize].after |= 1 << before;
    }
    tasks
}

/// `tasks` with `inner` in the place of one that nothing precedes.
fn replace(tasks: &[Task], place: usize, mut inner: Vec<Task>) -> Vec<Task> {
    let (mut tasks, count) = (tasks.to_vec(), inner.len());
    for task in &mut tasks {
        let (low, high) = (task.after % (1 << place), task.after >> (place + 1));
        let middle = (task.after >> place & 1) * ((1 << count) - 1);
        task.after = low | middle << place | high << (place + count);
    }
    for task in &mut inner {
        task.after <<= place;
    }
    tasks.splice(place..=place, inner);
    tasks
}

/// What the task can become, and in which state.
fn moves(problem: &Problem, task: &Task, state: &State) -> Vec<(Vec<Task>, State)> {
    let fits = |parameters: &[Variable]| {
        let mut pairs = task.args.iter().zip(parameters);
        pairs.all(|(&object, parameter)| problem.is_a(object, parameter.kind))
    };
    match task.symbol {
        Symbol::Action(action) => {
            let (action, variables) = (&problem[action], &problem[action].variables);
            let scope = Scope {
                problem,
                variables,
                state,
            };
            if !fits(variables) || !scope.holds(&action.precondition, &task.args) {
                return Vec::new();
            }
            let mut changes = [State::new(), State::new()];
            scope.collect(&action.effects, &task.args, &mut changes);
            vec![(Vec::new(), &(state - &changes[0]) | &changes[1])]
        }
        Symbol::Task(id) if fits(&problem[id].parameters) => {
            let ways = |&method: &MethodId| {
                let method = &problem[method];
                let all = bindings(problem, &method.network, state).into_iter();
                all.filter(|binding| objects(&method.task_args, binding) == task.args)
                    .map(|binding| (instantiate(&method.network, &binding), state.clone()))
            };
            problem[id].methods.iter().flat_map(ways).collect()
        }
        Symbol::Task(_) => Vec::new(),
    }
}

pub fn decide(problem: &Problem) -> Verdict {
    decide_along(problem, None)
}

/// With a `sequence`, only that may be the plan.
pub fn decide_along(problem: &Problem, sequence: Option<&[PlanAction]>) -> Verdict {
    let mut initial = State::new();
    for (index, predicate) in problem.predicates.iter().enumerate() {
        initial.extend((predicate.init.iter()).map(|row| (PredicateId::new(index), row.to_vec())));
    }
    let start = |binding: Objects| {
        (
            instantiate(&problem.root, &binding),
            initial.clone(),
            sequence,
        )
    };
    let roots = bindings(problem, &problem.root, &initial).into_iter();
    let mut stack: Vec<_> = roots.map(start).collect();
    let (mut seen, mut verdict) = (HashSet::new(), Verdict::Unsolvable);
    while let Some((tasks, state, rest)) = stack.pop() {
        if tasks.len() > MAX_TASKS || seen.len() > MAX_NODES {
            verdict = Verdict::Unknown;
            continue;
        }
        if !seen.insert((tasks.clone(), state.clone(), rest.map(<[_]>::len))) {
            continue;
        }
        let (variables, state) = (&problem.goal.variables, &state);
        let scope = Scope {
            problem,
            variables,
            state,
        };
        if tasks.is_empty()
            && rest.is_none_or(<[_]>::is_empty)
            && scope.holds(&problem.goal.formula, &[])
        {
            return Verdict::Solvable;
        }
        for (place, task) in tasks.iter().enumerate().filter(|it| it.1.after == 0) {
            let rest = match (task.symbol, rest) {
                (Symbol::Task(_), _) | (_, None) => rest,
                (Symbol::Action(action), Some([step, rest @ ..]))
                    if step.action == action && *step.args == *task.args =>
                {
                    Some(rest)
                }
                _ => continue,
            };
            for (inner, next) in moves(problem, task, state) {
                stack.push((replace(&tasks, place, inner), next, rest));
            }
        }
    }
    verdict
}
