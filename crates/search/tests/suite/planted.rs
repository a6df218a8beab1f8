//! Each kind of mistake that `check` knows, planted in each benchmark domain that has a place for it.

use htnflex_base::text::Source;
use htnflex_hddl::model::{
    Action, Atom, Effect, Formula, Method, Network, PredicateId, Problem, Rows, Spot, Subtask,
    Symbol, Term, VariableId,
};
use htnflex_hddl::write;
use htnflex_search::check;
use htnflex_testing::benchmarks::first_of_each_domain;
use htnflex_testing::support::load_files;

type Plant = fn(&mut Problem) -> Option<()>;

/// An action, and an atom that it needs.
fn needing(model: &mut Problem) -> Option<(&mut Action, Atom)> {
    model.actions.iter_mut().find_map(|action| {
        let atom = (action.precondition.conjuncts().iter()).find_map(|it| match it {
            Formula::Atom(atom) => Some(atom.clone()),
            _ => None,
        })?;
        Some((action, atom))
    })
}

/// A network that puts its first subtask before the second, and that before the third.
fn chain(model: &mut Problem) -> Option<&mut Network> {
    let mut networks = model.methods.iter_mut().map(|it| &mut it.network);
    let network = networks.find(|it| it.ordering.starts_with(&[(0, 1), (1, 2)]))?;
    // The writer spells out the orderings of a network that is no sequence.
    network.subtasks.push(network.subtasks[0].clone());
    Some(network)
}

fn swap_arguments(model: &mut Problem) -> Option<()> {
    let types = model.types.clone();
    model.methods.iter_mut().find_map(|Method { network, .. }| {
        network.subtasks.iter_mut().find_map(|subtask| {
            let [Term::Variable(a), Term::Variable(b), ..] = subtask.args[..] else {
                return None;
            };
            let [a, b] =
                [a, b].map(|it| &types[network.variables[it.index()].kind.index()].members);
            let are_apart = !a.is_empty() && !b.is_empty() && a.iter().all(|it| !b.contains(it));
            are_apart.then(|| subtask.args.swap(0, 1))
        })
    })
}

fn recur_for_ever(model: &mut Problem) -> Option<()> {
    let task = model.methods.first()?.task;
    for method in model.methods.iter_mut().filter(|it| it.task == task) {
        method.network.subtasks.push(Subtask {
            symbol: Symbol::Task(task),
            args: method.task_args.clone(),
            spot: Spot::default(),
        });
    }
    Some(())
}

/// Adds a copy of the first of `items` under another name.
fn copy<T: Clone>(items: &mut Vec<T>, name: fn(&mut T) -> &mut String) -> Option<&mut T> {
    let mut item = items.first()?.clone();
    *name(&mut item) = "planted".into();
    items.push(item);
    items.last_mut()
}

/// Has an action need a new predicate, which is true at first where the old one is.
fn need_new_predicate(model: &mut Problem) -> Option<()> {
    let predicate = PredicateId::new(model.predicates.len());
    let (action, atom) = needing(model)?;
    let new = Formula::Atom(Atom {
        predicate,
        ..atom.clone()
    });
    action.precondition = Formula::And(vec![action.precondition.clone(), new]);
    let mut declared = model[atom.predicate].clone();
    declared.name = "planted".into();
    model.predicates.push(declared);
    model
        .predicates
        .last()
        .filter(|it| !it.init.is_empty())
        .map(drop)
}

const KINDS: [(&str, Plant); 16] = [
    ("takes the type", swap_arguments),
    ("`planted` has no method", |it| {
        copy(&mut it.tasks, |it| &mut it.name).map(drop)
    }),
    ("has no method that ends", recur_for_ever),
    ("reaches the action `planted`", |it| {
        copy(&mut it.actions, |it| &mut it.name).map(drop)
    }),
    ("`planted` can never apply", |it| {
        let method = copy(&mut it.methods, |it| &mut it.name)?;
        let term = *method.task_args.first()?;
        method.network.precondition =
            Formula::And(vec![Formula::Not(Formula::Equal(term, term).into())]);
        Some(())
    }),
    ("contradicts", |it| {
        let (action, atom) = needing(it)?;
        let denied = Formula::Not(Formula::Atom(atom).into());
        action.precondition = Formula::And(vec![action.precondition.clone(), denied]);
        Some(())
    }),
    ("contradict each other", |it| {
        let (action, atom) = needing(it)?;
        action.precondition = Formula::And(Vec::new());
        action
            .effects
            .extend([Effect::Delete(atom.clone()), Effect::Add(atom)]);
        Some(())
    }),
    ("can clash if", |it| {
        it.actions.iter_mut().find_map(|action| {
            let Some(Effect::Add(atom)) = action
                .effects
                .iter()
                .find(|it| matches!(it, Effect::Add(_)))
            else {
                return None;
            };
            let (mut other, &Term::Variable(first)) = (atom.clone(), atom.args.first()?) else {
                return None;
            };
            (action.variables.len() == action.parameter_count).then_some(())?;
            other.args[0] = Term::Variable(VariableId::new(action.parameter_count));
            let mut twin = action.variables[first.index()].clone();
            twin.name = "?planted".into();
            action.variables.push(twin);
            let bound = VariableId::new(action.parameter_count);
            action
                .effects
                .insert(0, Effect::Forall(vec![bound], vec![Effect::Delete(other)]));
            Some(())
        })
    }),
    ("already implies", |it| {
        let (action, atom) = needing(it)?;
        action.effects = vec![Effect::Add(atom)];
        Some(())
    }),
    ("is stated twice", |it| {
        chain(it).map(|it| it.ordering.insert(0, (0, 1)))
    }),
    ("is implied by others", |it| {
        chain(it).map(|it| it.ordering.insert(1, (0, 2)))
    }),
    ("`planted` is static", need_new_predicate),
    ("`planted` is needed but never true", |it| {
        need_new_predicate(it)?;
        it.predicates.last_mut().map(|it| it.init = Rows::default())
    }),
    ("predicate `planted` is unused", |it| {
        copy(&mut it.predicates, |it| &mut it.name).map(|it| it.init = Rows::default())
    }),
    ("type `planted` is unused", |it| {
        let mut kind = it.types.get(1)?.clone();
        kind.name = "planted".into();
        it.types.push(kind);
        Some(())
    }),
    ("`?planted` of the method", |it| {
        let mut networks = it.methods.iter_mut().map(|it| &mut it.network);
        let network = networks.find(|it| it.variables.len() == it.parameter_count)?;
        copy(&mut network.variables, |it| &mut it.name)?
            .name
            .insert(0, '?');
        network.parameter_count += 1;
        Some(())
    }),
];

fn said(model: &Problem) -> Vec<String> {
    let domain = Source::new("domain", write::domain(model));
    let found = check::findings(
        &domain,
        Some(&Source::new("problem", write::problem(model))),
    );
    found.into_iter().map(|it| it.diagnostic.message).collect()
}

#[htnflex_testing::test_if(shared)]
fn each_kind_is_found_wherever_it_is_planted() {
    let mut counts = [0; KINDS.len()];
    for (domain, problem) in first_of_each_domain() {
        let sound = load_files(&domain, &problem);
        let before = said(&sound);
        for ((words, plant), count) in KINDS.iter().zip(&mut counts) {
            let mut model = sound.clone();
            if plant(&mut model).is_some() {
                let after = said(&model);
                let is_new = |it: &String| it.contains(words) && !before.contains(it);
                assert!(after.iter().any(is_new), "{words}: {}", domain.display());
                *count += 1;
            }
        }
    }
    assert!(counts.iter().all(|&it| it >= 10), "{counts:?}");
}
