//! The HDDL reader never panics, and whatever it takes can be written and read again.

#![no_main]

use htnflex_base::text::Source;
use htnflex_fuzz::{files, mutate, problem};
use htnflex_hddl::model::Problem;
use htnflex_hddl::read::{
    Hierarchy, self,
};
use htnflex_hddl::write;
use libfuzzer_sys::{fuzz_mutator, fuzz_target};

fuzz_mutator!(|data: &mut [u8], size: usize, max: usize, seed: u32| {
    mutate(data, size, max, seed)
});

fuzz_target!(|input: &[u8]| {
    if let Some(model) = files(input).and_then(|[first, second]| problem(&first, &second)) {
        assert_reads_back(&model);
        assert_reads_back(&write::portable(&model));
    }
});

fn assert_reads_back(model: &Problem) {
    let domain = Source::new("domain", write::domain(model));
    let problem = Source::new("problem", write::problem(model));
    let texts = || format!("{}{}", domain.text, problem.text);
    match read::problem(&domain, &problem, Hierarchy::Optional) {
        Ok((again, _)) => assert_eq!(summary(&again), summary(model), "{}", texts()),
        Err(error) => panic!("{error}\n{}", texts()),
    }
}

/// What writing keeps even where it changes ids: the counts, and who is of which type.
fn summary(model: &Problem) -> impl PartialEq + std::fmt::Debug {
    let members = |kind: htnflex_hddl::model::TypeId| {
        let mut names: Vec<_> = model[kind]
            .members
            .iter()
            .map(|&object| &model[object].name)
            .collect();
        names.sort();
        names
    };
    let networks = model
        .methods
        .iter()
        .map(|method| &method.network)
        .chain([&model.root]);
    let variables = networks
        .clone()
        .map(|network| &network.variables[..network.parameter_count]);
    let variables = variables.chain(
        model
            .actions
            .iter()
            .map(|action| &action.variables[..action.parameter_count]),
    );
    (
        variables
            .flatten()
            .map(|variable| members(variable.kind))
            .collect::<Vec<_>>(),
        networks
            .map(|network| (network.subtasks.len(), &network.ordering))
            .collect::<Vec<_>>(),
        model
            .predicates
            .iter()
            .map(|predicate| (predicate.is_fluent, predicate.init.len()))
            .collect::<Vec<_>>(),
    )
}
