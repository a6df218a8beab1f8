//! Means by domain, measured and published.

use crate::campaign::baseline::{Baseline, Published};
use crate::report::data::{Campaign, Metric, Moment};

pub struct Comparison<'a> {
    pub campaign: &'a Campaign,
    /// By domain: how many problems every pipeline solved.
    pub counts: Vec<usize>,
    pub sources: Vec<Source<'a>>,
}

/// A pipeline, or those approaches of a baseline that share their problem counts.
pub struct Source<'a> {
    pub name: &'a str,
    pub is_published: bool,
    /// By domain.
    pub counts: Vec<usize>,
    pub approaches: Vec<Approach<'a>>,
}

/// A stage, or a published approach. Its means are indexed by `Metric`, then by domain.
pub struct Approach<'a> {
    pub name: &'a str,
    pub init: [Vec<Option<f64>>; 3],
    pub end: [Vec<Option<f64>>; 3],
}

impl<'a> Comparison<'a> {
    pub fn new(campaign: &'a Campaign) -> Self {
        let common: Vec<Vec<usize>> = (campaign.domains.iter())
            .map(|domain| {
                domain
                    .problems
                    .clone()
                    .filter(|&it| is_common(campaign, it))
                    .collect()
            })
            .collect();
        let counts: Vec<usize> = common.iter().map(Vec::len).collect();
        let measured = campaign.pipelines().map(|(index, pipeline)| {
            let means = |at: Moment| {
                Metric::ALL.map(|metric| {
                    let figure = |&problem: &usize| campaign.figure(problem, index, at, metric);
                    let mean =
                        |problems: &Vec<usize>| weighted(problems.iter().map(|it| (figure(it), 1)));
                    common.iter().map(mean).collect()
                })
            };
            let approaches = pipeline.config.stages.iter().map(|stage| Approach {
                name: stage.name(),
                init: means(Moment::Init),
                end: means(Moment::Stage(stage.name())),
            });
            Source {
                name: &pipeline.name,
                is_published: false,
                counts: counts.clone(),
                approaches: approaches.collect(),
            }
        });
        let baselines = campaign.manifest.baselines.iter();
        let sources = measured.chain(baselines.flat_map(|it| published(campaign, it)));
        Self {
            campaign,
            sources: sources.collect(),
            counts,
        }
    }
}

impl Source<'_> {
    /// `means`, then the ALL row, which weighs domains by their problems.
    pub fn with_total(&self, means: &[Option<f64>]) -> Vec<Option<f64>> {
        let total = weighted(means.iter().copied().zip(self.counts.iter().copied()));
        means.iter().copied().chain([total]).collect()
    }
}

fn is_common(campaign: &Campaign, problem: usize) -> bool {
    campaign.pipelines().all(|(index, pipeline)| {
        pipeline.config.stages.iter().all(|stage| {
            let at = Moment::Stage(stage.name());
            campaign
                .figure(problem, index, at, Metric::Orderings)
                .is_some()
        })
    })
}

/// None without any weight, or if a value that has weight is missing.
fn weighted(values: impl Iterator<Item = (Option<f64>, usize)>) -> Option<f64> {
    let (mut sum, mut weights) = (0.0, 0);
    for (value, weight) in values.filter(|&(_, weight)| weight > 0) {
        sum += value? * weight as f64;
        weights += weight;
    }
    (weights > 0).then(|| sum / weights as f64)
}

fn published<'a>(campaign: &Campaign, baseline: &'a Baseline) -> Vec<Source<'a>> {
    let by_domain = |wanted: &dyn Fn(&Published) -> bool| -> Vec<Option<&Published>> {
        let find = |domain: &str| {
            baseline
                .rows
                .iter()
                .find(|it| wanted(it) && it.is_of(domain))
        };
        campaign
            .domains
            .iter()
            .map(|domain| find(&domain.name))
            .collect()
    };
    let means = |rows: &[Option<&Published>]| {
        let orderings = rows.iter().map(|row| row.and_then(|it| it.orderings));
        let paths = rows.iter().map(|row| row.and_then(|it| it.critical_path));
        [orderings.collect(), paths.collect(), vec![None; rows.len()]]
    };
    let sequences = by_domain(&Published::is_init);
    let mut sources: Vec<Source> = Vec::new();
    for name in baseline.approaches() {
        let rows = by_domain(&|row| row.approach == name);
        let starts = rows.iter().zip(&sequences).map(|(row, init)| {
            init.filter(|init| {
                row.is_some_and(|it| it.deorders_init && it.problems == init.problems)
            })
        });
        let approach = Approach {
            name,
            init: means(&starts.collect::<Vec<_>>()),
            end: means(&rows),
        };
        let counts = rows
            .iter()
            .map(|row| row.map_or(0, |it| it.problems as usize));
        let counts: Vec<usize> = counts.collect();
        match sources.last_mut().filter(|source| source.counts == counts) {
            Some(source) => source.approaches.push(approach),
            None => sources.push(Source {
                name: &baseline.name,
                is_published: true,
                counts,
                approaches: vec![approach],
            }),
        }
    }
    sources
}
