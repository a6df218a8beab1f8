//! Computes the means by domain that the tables compare, both measured and published.

use crate::campaign::baseline::{Baseline, Published};
use crate::report::data::Campaign;
use crate::report::metric::{Deviation, Mean, Metric, Moment, Statistics, standard_deviation};

/// Means, indexed by [`Metric`] and then by domain.
type Means = [Vec<Option<f64>>; Metric::ALL.len()];

pub struct Comparison<'a> {
    pub campaign: &'a Campaign,
    pub mean: Mean,
    pub deviation: Deviation,
    /// For each domain, the problems that every pipeline solved. The means are over these.
    pub common: Vec<Vec<usize>>,
    /// The pipelines that solved nothing. They are left out of `common`, which they would make empty.
    pub failed: Vec<&'a str>,
    /// The pipelines in their order, then the baselines.
    pub sources: Vec<Source<'a>>,
}

/// A pipeline, or those approaches of a baseline that share their problem counts.
pub struct Source<'a> {
    pub name: &'a str,
    pub is_published: bool,
    /// For each domain, the number of problems that its means are over.
    pub counts: Vec<usize>,
    pub approaches: Vec<Approach<'a>>,
}

/// A stage or a published approach, with its means for the planner's sequence (`init`) and for its own
/// orders (`end`).
pub struct Approach<'a> {
    pub name: &'a str,
    pub init: Means,
    pub end: Means,
}

impl<'a> Comparison<'a> {
    pub fn new(campaign: &'a Campaign, statistics: &Statistics) -> Self {
        let mean = statistics.mean;
        // A geometric mean does not lie in the middle of a standard deviation.
        let deviation = match statistics.deviation {
            _ if mean == Mean::Geometric => Deviation::None,
            Deviation::Seeds if campaign.seed_count() == 1 => Deviation::None,
            deviation => deviation,
        };
        let has = |problem, (pipeline, at)| {
            campaign
                .figure(problem, pipeline, at, Metric::Orderings)
                .is_some()
        };
        let stages = campaign.pipelines().flat_map(|(index, pipeline)| {
            (pipeline.config.stages.iter()).map(move |it| (index, Moment::Stage(it.name())))
        });
        let problems = 0..campaign.problems.len();
        let working: Vec<_> = stages
            .filter(|&stage| problems.clone().any(|it| has(it, stage)))
            .collect();
        let common = campaign.domains.iter().map(|domain| {
            // A pipeline of another campaign may have no run in this domain.
            let is_here = |pipeline| {
                domain
                    .problems
                    .clone()
                    .any(|it| !campaign.runs(it, pipeline).is_empty())
            };
            let here: Vec<_> = working
                .iter()
                .filter(|(pipeline, _)| is_here(*pipeline))
                .collect();
            let is_common =
                |&problem: &usize| !here.is_empty() && here.iter().all(|&&it| has(problem, it));
            domain.problems.clone().filter(is_common).collect()
        });
        let failed = campaign
            .pipelines()
            .filter(|(index, _)| working.iter().all(|(pipeline, _)| pipeline != index));
        let mut comparison = Self {
            campaign,
            mean,
            deviation,
            common: common.collect(),
            failed: failed.map(|(_, it)| it.name.as_str()).collect(),
            sources: Vec::new(),
        };
        comparison.sources = (0..campaign.pipelines.len())
            .map(|it| comparison.measured(it))
            .collect();
        let baselines = campaign
            .baselines
            .iter()
            .filter(|_| mean == Mean::Arithmetic);
        (comparison.sources).extend(baselines.flat_map(|it| published(campaign, it)));
        comparison
    }

    pub fn counts(&self) -> Vec<usize> {
        self.common.iter().map(Vec::len).collect()
    }

    /// For each domain, the mean of `figure` over its common problems.
    pub fn by_domain(&self, mean: Mean, figure: impl Fn(usize) -> Option<f64>) -> Vec<Option<f64>> {
        let of = |problems: &Vec<usize>| mean.of(problems.iter().map(|&it| (figure(it), 1)));
        self.common.iter().map(of).collect()
    }

    /// The problems of each row: the common ones of each domain, and then all of those.
    pub fn rows(&self) -> impl Iterator<Item = Vec<usize>> {
        self.common.iter().cloned().chain([self.common.concat()])
    }

    /// For each row, the standard deviation that stands beside a source's mean. A baseline has none.
    pub fn deviations(&self, source: usize, at: Moment, metric: Metric) -> Vec<Option<f64>> {
        let campaign = self.campaign;
        let of_row = |problems: Vec<usize>| match self.deviation {
            _ if self.sources[source].is_published => None,
            Deviation::Seeds => Mean::Arithmetic.of(problems
                .iter()
                .map(|&it| (campaign.spread(it, source, at, metric), 1))),
            Deviation::Problems => {
                let figures = problems
                    .iter()
                    .map(|&it| campaign.figure(it, source, at, metric));
                standard_deviation(&figures.collect::<Option<Vec<_>>>()?)
            }
            Deviation::None => None,
        };
        self.rows().map(of_row).collect()
    }

    fn measured(&self, index: usize) -> Source<'a> {
        let campaign = self.campaign;
        let means = |at: Moment| {
            Metric::ALL.map(|metric| {
                let figure = |problem| campaign.figure(problem, index, at, metric);
                self.by_domain(self.mean.for_metric(metric), figure)
            })
        };
        let (pipeline, init) = (&campaign.pipelines[index], means(Moment::Init));
        let approaches = pipeline.config.stages.iter().map(|stage| Approach {
            name: stage.name(),
            init: init.clone(),
            end: means(Moment::Stage(stage.name())),
        });
        Source {
            name: &pipeline.name,
            is_published: false,
            counts: self.counts(),
            approaches: approaches.collect(),
        }
    }
}

impl Source<'_> {
    /// `means`, followed by the mean for the row ALL, which weighs domains by their problems.
    pub fn with_total(&self, means: &[Option<f64>], mean: Mean) -> Vec<Option<f64>> {
        let total = mean.of(means.iter().copied().zip(self.counts.iter().copied()));
        means.iter().copied().chain([total]).collect()
    }
}

/// The approaches of a baseline, grouped into sources.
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
        Metric::ALL.map(|metric| {
            let figure = |row: &Published| match metric {
                Metric::Orderings => row.orderings,
                Metric::CriticalPath => row.critical_path,
                _ => None,
            };
            rows.iter().map(|row| row.and_then(figure)).collect()
        })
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
