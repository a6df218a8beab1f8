//! What the graphs and the legend draw alike.

use crate::export::groups;

pub const INK: &str = "#171b22";
pub const GREY: &str = "#737d8d";

/// A group's letters on its colour.
pub fn chip(group: usize, x: f32, y: f32) -> String {
    format!(
        r#"<rect x="{x}" y="{y}" width="22" height="13" rx="3" fill="{}" stroke="{}"/><text x="{}" y="{}" font-size="10" font-weight="bold" text-anchor="middle">{}</text>"#,
        groups::tint(Some(group)),
        groups::colour(Some(group)),
        x + 11.0,
        y + 10.0,
        groups::letters(group)
    )
}
