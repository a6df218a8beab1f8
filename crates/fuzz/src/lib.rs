//! What the fuzz targets share. An input is a domain, a problem and a plan, with `%%%` between them.

mod mutate;

use htnflex_base::Error;
use htnflex_base::text::{
    Source, self,
};
use htnflex_hddl::model::Problem;
use htnflex_hddl::read::{
    Hierarchy, self,
};
use htnflex_hddl::write;
use htnflex_testing::random;
pub use mutate::{mutate, mutate_case};

const SEPARATOR: &str = "%%%";

/// The first `N` files of an input, if it has that many and they are text.
pub fn files<const N: usize>(mut input: &[u8]) -> Option<[Source; N]> {
    let files = (0..N).map_while(|_| {
        let end = input
            .windows(SEPARATOR.len())
            .position(|window| window == SEPARATOR.as_bytes());
        let (file, rest) = input.split_at(end.unwrap_or(input.len()));
        input = rest.get(SEPARATOR.len()..).unwrap_or_default();
        accepted(text::decode("file", file))
    });
    files.collect::<Vec<_>>().try_into().ok()
}

pub fn problem(domain: &Source, problem: &Source) -> Option<Problem> {
    accepted(read::problem(domain, problem, Hierarchy::Optional)).map(|(problem, _)| problem)
}

/// The value, if there is one. A refusal has to say something, and must not steer a terminal.
pub fn accepted<T>(result: Result<T, Error>) -> Option<T> {
    let check = |error: &Error| {
        let text = error.to_string();
        assert!(
            !text.is_empty() && !text.contains(|c: char| c.is_control() && c != '\n'),
            "{text:?}"
        );
    };
    result.inspect_err(check).ok()
}

/// A small problem with a plan that is often right.
fn random_case(rng: &mut fastrand::Rng) -> String {
    let problem = random::problem(rng);
    let plan = write::plan(&problem, &random::plan(rng, &problem));
    [write::domain(&problem), write::problem(&problem), plan].join(SEPARATOR)
}
