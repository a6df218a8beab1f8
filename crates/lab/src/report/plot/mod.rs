//! Cactus and scatter plots, laid out in pixels for SVG and PDF.

mod axis;
mod cactus;
mod figure;
mod scatter;

pub use figure::Plot;

use super::data::Campaign;
use super::metric::Metric;
use super::views::Links;

pub fn all(campaign: &Campaign, links: &Links, metrics: &[Metric]) -> Vec<Plot> {
    let mut plots = vec![cactus::plot(campaign)];
    plots.extend(scatter::plots(campaign, links, metrics));
    plots
}
