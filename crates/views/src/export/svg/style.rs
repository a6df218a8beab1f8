//! The colours and shapes that graphs, charts and legends share.

use std::fmt::Write;

use super::text::escaped;
use crate::export::groups::{self, Group};

pub const INK: &str = "#171b22";
pub const GREY: &str = "#737d8d";
/// The colour of all that is late.
pub const LATE: &str = "#c4161c";
/// The colour of the present moment and of what is running.
pub const NOW: &str = "#0b5fd0";
/// The colour of what a repair has added.
pub const ADDED: &str = "#12855a";

/// A group's letters on its colour.
pub fn chip(group: &Group, x: f32, y: f32) -> String {
    format!(
        r#"<rect x="{x}" y="{y}" width="22" height="13" rx="3" fill="{}" stroke="{}"/><text x="{}" y="{}" font-weight="bold" text-anchor="middle">{}</text>"#,
        groups::tint(Some(group), 4),
        groups::colour(Some(group)),
        x + 11.0,
        y + 11.0,
        groups::letters(group.mark)
    )
}

/// The rectangle of an action, in its group's colour. It has a thick black border if the action is critical.
pub fn action_box(
    size: (f32, f32),
    corner: u8,
    group: Option<&Group>,
    is_critical: bool,
) -> String {
    let (stroke, thickness) = if is_critical {
        (INK, 2.5)
    } else {
        (groups::colour(group), 1.0)
    };
    let ((width, height), fill) = (size, groups::tint(group, 4));
    format!(
        r#"<rect width="{width}" height="{height}" rx="{corner}" fill="{fill}" stroke="{stroke}" stroke-width="{thickness}"/>"#
    )
}

/// Writes `lines` below the point (`x`, `y`). The first one is bold.
pub fn write_lines(svg: &mut String, lines: &[String], (x, mut y): (f32, f32), line_height: f32) {
    let mut weight = r#" font-weight="bold""#;
    for line in lines {
        y += line_height;
        let line = escaped(line);
        let _ = write!(svg, r#"<text x="{x}" y="{y}"{weight}>{line}</text>"#);
        weight = "";
    }
}
