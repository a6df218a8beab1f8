//! Refuses pictures and pages that would be too large for a browser to show.

use htnflex_store::result::Document;
use htnflex_store::status::Failure;

use crate::stored::{grouped, shown};

const MAX_ACTIONS: usize = 20_000;
const MAX_PICTURE_EDGES: usize = 100_000;
/// The most edges that a page holds, in all its stages together.
const MAX_PAGE_EDGES: usize = 1_000_000;

pub fn check_picture(actions: usize, edges: usize) -> Result<(), Failure> {
    check("the plan", actions, "action", MAX_ACTIONS, "svg")?;
    check("the order", edges, "edge", MAX_PICTURE_EDGES, "svg")
}

/// The stages that a page has room for.
pub struct PageStages {
    /// The indexes of the stages that fit, ascending.
    pub kept: Vec<usize>,
    /// A sentence for each stage that is left out.
    pub notes: Vec<String>,
}

impl PageStages {
    /// Chooses the stages. The one that the page opens at, `first`, must fit. The others join it from
    /// last to first, as far as there is room.
    pub fn new(document: &Document, first: Option<usize>) -> Result<Self, Failure> {
        let stages = &document.stages;
        let plans = stages
            .iter()
            .filter_map(|it| it.plan.as_ref())
            .chain(&document.plan);
        let actions = plans.map(|plan| plan.actions.len()).max().unwrap_or(0);
        check("the plan", actions, "action", MAX_ACTIONS, "html")?;
        let mut edges = first.map_or(0, |first| stages[first].edges.len());
        check("the order", edges, "edge", MAX_PAGE_EDGES, "html")?;

        let (mut kept, mut notes) = (Vec::from_iter(first), Vec::new());
        let others = stages.iter().enumerate().filter(|it| Some(it.0) != first);
        for (index, stage) in others.rev() {
            if edges + stage.edges.len() <= MAX_PAGE_EDGES {
                edges += stage.edges.len();
                kept.push(index);
            } else {
                notes.push(format!(
                    "Stage {} is left out: it has {}, and a page holds {} in all.",
                    shown(&stage.name),
                    grouped(stage.edges.len() as u64, "edge"),
                    grouped(MAX_PAGE_EDGES as u64, "edge"),
                ));
            }
        }
        kept.sort_unstable();
        Ok(Self { kept, notes })
    }
}

fn check(what: &str, count: usize, noun: &str, limit: usize, format: &str) -> Result<(), Failure> {
    if count <= limit {
        return Ok(());
    }
    let (count, limit) = (grouped(count as u64, noun), grouped(limit as u64, noun));
    Err(Failure::input(format!(
        "{what} has {count}, and the limit for {format} is {limit}"
    ))
    .hint("`htnflex explain` and the formats that are no pictures have no such limit"))
}

#[cfg(test)]
mod tests {
    use htnflex_store::result::Stage;

    use super::*;

    #[test]
    fn a_dense_stage_gives_way_to_the_one_that_is_asked_for() {
        let stage = |(name, edges): (&str, usize)| Stage {
            name: name.to_owned(),
            edges: vec![(0, 1); edges].into(),
            ..Stage::default()
        };
        let stages = [
            ("huge", 1_000_001),
            ("dense", 999_999),
            ("sparse", 2),
            ("last", 1),
        ];
        let document = Document {
            stages: stages.map(stage).into(),
            ..Document::failed(&Failure::input(""))
        };
        let kept =
            |first| PageStages::new(&document, Some(first)).map(|it| (it.kept, it.notes.len()));
        assert_eq!(kept(3), Ok((vec![2, 3], 2)));
        assert_eq!(kept(1), Ok((vec![1, 3], 2)));
        assert!(
            kept(0)
                .unwrap_err()
                .to_string()
                .contains("the limit for html is 1,000,000 edges")
        );
    }
}
