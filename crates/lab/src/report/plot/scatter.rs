//! Scatter plots, which set two approaches against each other with a mark for each problem that both
//! solved.

use std::collections::HashSet;

use htnflex_base::text::counted;

use super::axis::Scale;
use super::figure::{Mark, Plot, Series, X_SPAN, Y_SPAN};
use crate::campaign::names::plain;
use crate::report::data::Campaign;
use crate::report::metric::{Metric, Moment};
use crate::report::views::Links;

/// A pipeline's index, and where its figure is taken.
type Side<'a> = (usize, Moment<'a>);

struct Point {
    problem: usize,
    x: f64,
    y: f64,
}

/// Plots each pipeline's last stage against its own sequence, against its own first stage, and against
/// the last stage of the first pipeline.
pub fn plots(campaign: &Campaign, links: &Links, metrics: &[Metric]) -> Vec<Plot> {
    let first = plain(&campaign.pipelines[0].name);
    let stages = |index: usize| &campaign.pipelines[index].config.stages;
    let stage = |index: usize, at: usize| (index, Moment::Stage(stages(index)[at].name()));
    let last = |index: usize| stage(index, stages(index).len() - 1);
    let mut plots = Vec::new();
    for (index, pipeline) in campaign.pipelines() {
        let rivals = [
            ("sequence", Some((index, Moment::Init))),
            (
                "first-stage",
                (stages(index).len() > 1).then(|| stage(index, 0)),
            ),
            (&first, (index > 0).then(|| last(0))),
        ];
        for (rival, x) in rivals
            .into_iter()
            .filter_map(|(name, side)| Some((name, side?)))
        {
            for &metric in metrics.iter().filter(|it| it.is_objective()) {
                let plot = Plot {
                    id: format!(
                        "scatter-{}-{}-vs-{rival}",
                        metric.id(),
                        plain(&pipeline.name)
                    ),
                    ..plot(campaign, links, metric, x, last(index))
                };
                plots.extend(Some(plot).filter(|plot| !plot.series.is_empty()));
            }
        }
    }
    plots
}

fn plot(campaign: &Campaign, links: &Links, metric: Metric, x: Side, y: Side) -> Plot {
    let point = |problem: usize| {
        let figure = |(pipeline, at): Side| campaign.figure(problem, pipeline, at, metric);
        figure(x)
            .zip(figure(y))
            .map(|(x, y)| Point { problem, x, y })
    };
    let points: Vec<Vec<Point>> = (campaign.domains.iter())
        .map(|domain| domain.problems.clone().filter_map(point).collect())
        .collect();
    let all = || points.iter().flatten();
    // A mean over seeds can lie between 0 and 1.
    let scale = Scale::logarithmic(
        all().flat_map(|it| [it.x.floor(), it.y.floor(), it.x.max(it.y).ceil()]),
    );
    let mark = |point: &Point| Mark {
        x: scale.place(point.x, X_SPAN),
        y: scale.place(point.y, Y_SPAN),
        tip: {
            let name = &campaign.problems[point.problem].name;
            let [x, y] = [point.x, point.y].map(|it| (it * 100.0).round() / 100.0);
            format!("{name}: {x} → {y}")
        },
        link: links
            .get(&campaign.runs(point.problem, y.0)[0].label)
            .cloned(),
    };
    let domains = campaign.domains.iter().zip(&points).enumerate();
    let series =
        domains
            .filter(|(_, (_, points))| !points.is_empty())
            .map(|(index, (domain, points))| {
                // A mark that another one hides would only make the file larger.
                let mut taken = HashSet::new();
                let is_seen = |mark: &Mark| taken.insert((mark.x as i32, mark.y as i32));
                Series {
                    marks: points.iter().map(mark).filter(is_seen).collect(),
                    ..Series::new(index, &domain.name)
                }
            });
    let (x, y) = (label(campaign, x), label(campaign, y));
    let lower = all().filter(|it| it.y < it.x).count();
    let higher = all().filter(|it| it.y > it.x).count();
    let problems = counted(all().count(), "problem");
    Plot {
        id: String::new(),
        title: metric.title().to_owned(),
        caption: format!("{y} against {x}: lower on {lower} and higher on {higher} of {problems}."),
        series: series.collect(),
        x: scale.axis(x, X_SPAN),
        y: scale.axis(y, Y_SPAN),
        has_diagonal: true,
    }
}

fn label(campaign: &Campaign, (pipeline, at): Side) -> String {
    let name = &campaign.pipelines[pipeline].name;
    match at {
        Moment::Init => format!("{name} Init"),
        Moment::Stage(stage) => format!("{name} {stage}"),
    }
}
