//! Cactus and scatter plots, laid out in pixels for the template `write/plot.svg`.

mod axis;
mod cactus;
mod figure;
mod scatter;

use super::data::Campaign;
use super::views::Links;
pub use figure::Plot;

pub fn all(campaign: &Campaign, links: &Links) -> Vec<Plot> {
    let mut plots = vec![cactus::plot(campaign)];
    plots.extend(scatter::plots(campaign, links));
    plots
}
