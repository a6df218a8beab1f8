//! What the crate's property tests share.

pub mod brute_force;
mod generate;

use htnflex_base::text::Source;
use htnflex_hddl::model::Problem;
use htnflex_hddl::read::{self, Hierarchy};

/// A small random problem, and its text for the message of a failed test.
pub fn random_problem(seed: u64, is_recursive: bool) -> (Problem, String) {
    let mut generator = generate::Generator::new(seed, is_recursive);
    let domain = Source::new("domain", generator.domain());
    let problem = Source::new("problem", generator.problem());
    let text = format!("seed {seed}\n{}\n{}", domain.text, problem.text);
    match read::problem(&domain, &problem, Hierarchy::Required) {
        Ok((problem, _)) => (problem, text),
        Err(error) => panic!("{error}\n{text}"),
    }
}
