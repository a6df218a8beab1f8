//! The verifier against the definition of a solution, tried out in full.

use std::collections::BTreeSet;

use fastrand::Rng;
use htnflex_base::ErrorKind;
use htnflex_hddl::model::{
    Atom, Effect, Formula, Network, ObjectId, PredicateId, Problem, Symbol, Term, VariableId,
};
use htnflex_hddl::plan::{Node, Plan, PlanActionId};
use htnflex_hddl::write;
use htnflex_proof::steps::Steps;
use htnflex_proof::verify;
use htnflex_testing::random;
use htnflex_testing::support::{ok, rounds, shuffle_ids, stored_guards};

type Fact = (PredicateId, Vec<ObjectId>);
type State = BTreeSet<Fact>;
/// The first and the last moment of a subtree. State `i` is at `2i`, and action `i` at `2i + 1`.
type Extent = (usize, usize);

fn value(term: Term, values: &[ObjectId]) -> ObjectId {
    match term {
        Term::Variable(variable) => values[variable.index()],
        Term::Object(object) => object,
    }
}

fn ground(atom: &Atom, values: &[ObjectId]) -> Fact {
    (
        atom.predicate,
        atom.args.iter().map(|&term| value(term, values)).collect(),
    )
}

/// `values` with each choice of the two objects for `variables`.
fn bindings(variables: &[VariableId], values: &[ObjectId]) -> Vec<Vec<ObjectId>> {
    let with = |bits: u32| {
        let mut values = values.to_vec();
        for (place, variable) in variables.iter().enumerate() {
            values[variable.index()] = ObjectId(bits >> place & 1);
        }
        values
    };
    (0..1 << variables.len()).map(with).collect()
}

fn holds(formula: &Formula, values: &[ObjectId], state: &State) -> bool {
    match formula {
        Formula::Atom(atom) => state.contains(&ground(atom, values)),
        Formula::Equal(a, b) => value(*a, values) == value(*b, values),
        Formula::SortOf(..) => true,
        Formula::Compare(_) => unreachable!("these models have no numbers"),
        Formula::Not(body) => !holds(body, values, state),
        Formula::And(parts) => parts.iter().all(|part| holds(part, values, state)),
        Formula::Or(parts) => parts.iter().any(|part| holds(part, values, state)),
        Formula::Forall(bound, body) => bindings(bound, values)
            .iter()
            .all(|v| holds(body, v, state)),
        Formula::Exists(bound, body) => bindings(bound, values)
            .iter()
            .any(|v| holds(body, v, state)),
    }
}

/// No random action adds and deletes one fact.
fn apply(effects: &[Effect], values: &[ObjectId], before: &State, after: &mut State) {
    for effect in effects {
        match effect {
            Effect::Add(atom) => _ = after.insert(ground(atom, values)),
            Effect::Delete(atom) => _ = after.remove(&ground(atom, values)),
            Effect::When(condition, body) if holds(condition, values, before) => {
                apply(body, values, before, after);
            }
            Effect::When(..) | Effect::Forall(..) | Effect::Update(_) => {}
        }
    }
}

struct Judge<'a> {
    problem: &'a Problem,
    plan: &'a Plan,
    states: Vec<State>,
}

/// A child that is still to be given to a slot.
type Candidate = (Symbol, ObjectId, Vec<Extent>);

impl<'a> Judge<'a> {
    fn new(problem: &'a Problem, plan: &'a Plan) -> Self {
        let predicates = (0..).map(PredicateId).zip(&problem.predicates);
        let initial =
            predicates.flat_map(|(id, p)| p.init.iter().map(move |row| (id, row.to_vec())));
        let mut states: Vec<State> = vec![initial.collect()];
        for (position, step) in plan.actions.iter().enumerate() {
            let mut next = states[position].clone();
            apply(
                &problem[step.action].effects,
                &step.args,
                &states[position],
                &mut next,
            );
            states.push(next);
        }
        Self {
            problem,
            plan,
            states,
        }
    }

    fn is_solution(&self) -> bool {
        !self
            .extents(&self.problem.root, None, self.plan.roots.as_ref().unwrap())
            .is_empty()
    }

    fn candidate(&self, node: Node) -> Candidate {
        match node {
            Node::Action(index) => {
                let (step, moment) = (&self.plan.actions[index], 2 * index.index() + 1);
                (
                    Symbol::Action(step.action),
                    step.args[0],
                    vec![(moment, moment)],
                )
            }
            Node::Task(index) => {
                let step = &self.plan.tasks[index];
                let extents = self.extents(
                    &self.problem[step.method].network,
                    Some(step.args[0]),
                    &step.children,
                );
                (Symbol::Task(step.task), step.args[0], extents)
            }
        }
    }

    /// The least extents under any binding, matching and states for the guards.
    fn extents(
        &self,
        network: &Network,
        first: Option<ObjectId>,
        children: &[Node],
    ) -> Vec<Extent> {
        let candidates: Vec<_> = children
            .iter()
            .map(|&child| self.candidate(child))
            .collect();
        let parameters: Vec<_> = (0..network.parameter_count).map(VariableId::new).collect();
        let mut found = BTreeSet::new();
        for values in bindings(&parameters, &vec![ObjectId(0); network.variables.len()]) {
            if first.is_some_and(|first| first != values[0]) {
                continue;
            }
            let mut inner = BTreeSet::new();
            fill(network, &values, &candidates, &mut Vec::new(), &mut inner);
            let states = self.states.iter().enumerate();
            for (position, _) in
                states.filter(|(_, state)| holds(&network.precondition, &values, state))
            {
                let after = inner.iter().filter(|extent| extent.0 >= 2 * position);
                found.extend(after.map(|extent| (2 * position, extent.1.max(2 * position))));
            }
        }
        let is_least = |a: &Extent| !found.iter().any(|b| b != a && a.0 <= b.0 && b.1 <= a.1);
        found.iter().copied().filter(is_least).collect()
    }
}

fn fill(
    network: &Network,
    values: &[ObjectId],
    candidates: &[Candidate],
    taken: &mut Vec<(usize, Extent)>,
    found: &mut BTreeSet<Extent>,
) {
    let slot = taken.len();
    let Some(subtask) = network.subtasks.get(slot) else {
        let extents = taken.iter().map(|entry| entry.1);
        found.insert(extents.fold((usize::MAX, 0), |a, b| (a.0.min(b.0), a.1.max(b.1))));
        return;
    };
    let before = network
        .ordering
        .iter()
        .filter(|pair| pair.1 as usize == slot);
    let floor = before
        .map(|pair| taken[pair.0 as usize].1.1)
        .max()
        .unwrap_or(0);
    for (index, (symbol, arg, extents)) in candidates.iter().enumerate() {
        let is_free = taken.iter().all(|entry| entry.0 != index);
        if is_free && *symbol == subtask.symbol && *arg == value(subtask.args[0], values) {
            for &extent in extents.iter().filter(|extent| extent.0 >= floor) {
                taken.push((index, extent));
                fill(network, values, candidates, taken, found);
                taken.pop();
            }
        }
    }
}

/// Each guard's needs hold where it stands, and the hierarchy order agrees with the sequence.
fn assert_consistent(steps: &Steps) {
    let mut moments = vec![0; steps.hierarchy().node_count as usize];
    for action in 0..steps.action_count() {
        moments[action as usize] = 2 * action + 1;
    }
    for guard in steps.guards() {
        let position = steps.guard_position(guard);
        moments[steps.guard_step(guard).index()] = 2 * position;
        for &need in steps.guard_needs(guard) {
            let mut effects = (0..position)
                .rev()
                .flat_map(|action| &steps.effects()[PlanActionId(action)]);
            let last = effects.find(|effect| effect.atom() == need.atom());
            assert!(last.map_or(steps.holds_initially(need), |&effect| effect == need));
        }
    }
    for &(before, after) in &steps.hierarchy().edges {
        let (before, after) = (moments[before.index()], after.index());
        assert!(after >= steps.step_count() as usize || before <= moments[after]);
        moments[after] = moments[after].max(before);
    }
}

#[test]
fn the_verifier_accepts_exactly_the_solutions() {
    let rounds = rounds(1000);
    let mut verdicts = [0; 2];
    for seed in 0..rounds {
        let mut rng = Rng::with_seed(seed);
        let problem = random::problem(&mut rng);
        for _ in 0..5 {
            let mut plan = random::plan(&mut rng, &problem);
            if plan.actions.len() + plan.tasks.len() > 30 {
                continue;
            }
            let case = |plan| {
                [
                    write::domain(&problem),
                    write::problem(&problem),
                    write::plan(&problem, plan),
                ]
                .concat()
            };
            let is_solution = Judge::new(&problem, &plan).is_solution();
            verdicts[usize::from(is_solution)] += 1;
            let original = plan.clone();
            shuffle_ids(&mut rng, &mut plan);
            match verify::verify(&problem, plan.clone()) {
                Err(error) => {
                    assert!(!is_solution, "seed {seed}: {error}\n{}", case(&plan));
                    assert_eq!(error.kind(), ErrorKind::InvalidPlan);
                }
                Ok(verified) => {
                    assert!(is_solution, "seed {seed}: accepted\n{}", case(&plan));
                    assert_consistent(verified.steps());
                    let guards = stored_guards(&problem, &verified);
                    let stored = verify::verify_stored(&problem, verified.plan().clone(), &guards);
                    for other in [ok(stored), ok(verify::verify(&problem, original))] {
                        let (first, second) = (verified.steps(), other.steps());
                        assert_eq!(first.needs(), second.needs(), "seed {seed}");
                        assert_eq!(
                            first.hierarchy().edges,
                            second.hierarchy().edges,
                            "seed {seed}"
                        );
                    }
                }
            }
        }
    }
    assert!(verdicts.iter().all(|&count| count > rounds), "{verdicts:?}");
}
