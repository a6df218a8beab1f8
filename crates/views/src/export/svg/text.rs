//! Measures, shortens and wraps the text of a picture. No font is at hand, so widths are estimates.

use htnflex_base::order::PlanActionId;

use crate::stored::{Tree, shown};

/// Arguments wrap at this width, or at that of the action's name.
const LINE_WIDTH: f32 = 96.0;
const MAX_LINES: usize = 5;
const MAX_CHARACTERS: usize = 80;

/// Estimates the width of `text` in Helvetica at 12 pixels. It errs on the wide side, so that labels
/// fit their boxes.
pub fn width(text: &str) -> f32 {
    let of = |character| match character {
        'i' | 'j' | 'l' | 'f' | 't' | ' ' | '.' | ',' | ':' | '\'' | 'I' => 3.6,
        'r' | '-' | '(' | ')' | '·' => 4.4,
        'm' | 'w' | 'M' | 'W' | '@' | '%' => 10.8,
        'A'..='Z' | '&' => 8.8,
        '!'..='\u{24f}' => 6.9,
        _ => 12.0,
    };
    text.chars().map(of).sum()
}

pub fn bold_width(text: &str) -> f32 {
    width(text) * 1.14
}

/// The first of `names`, which get ever shorter, that is no wider than `room`.
pub fn longest_within(names: &[String], room: f32) -> Option<&String> {
    names.iter().find(|name| width(name) <= room)
}

/// Like [`longest_within`], for text of 10 pixels.
pub fn longest_small(names: &[String], room: f32) -> Option<&String> {
    longest_within(names, room * 12.0 / 10.0)
}

pub fn shortened(text: &str) -> String {
    match text.char_indices().nth(MAX_CHARACTERS) {
        Some((cut, _)) => format!("{}…", &text[..cut]),
        None => text.to_owned(),
    }
}

/// `text` as the content of an XML element.
pub fn escaped(text: &str) -> String {
    let text = text.replace('&', "&amp;");
    text.replace('<', "&lt;").replace('>', "&gt;")
}

/// What an action's box says: its id and name, then its arguments.
pub struct Label {
    pub lines: Vec<String>,
    pub width: f32,
}

impl Label {
    pub fn new(tree: &Tree, action: PlanActionId) -> Self {
        let action = tree.action(action);
        let title = shortened(&format!("{} {}", action.id, shown(&action.name)));
        let title_width = bold_width(&title);
        let words: Vec<_> = action.args.iter().map(|it| shortened(&shown(it))).collect();
        let spread = width(&words.join(" ")) / (MAX_LINES - 2) as f32;
        let room = LINE_WIDTH
            .max(title_width)
            .max(spread.min(3.0 * LINE_WIDTH));
        let mut lines: Vec<String> = Vec::new();
        for word in words {
            let is_full = lines.len() == MAX_LINES - 1;
            match lines.last_mut() {
                Some(line) if width(line) + width(&word) < room => line.extend([" ", &word]),
                Some(line) if is_full => {
                    line.push_str(" …");
                    break;
                }
                _ => lines.push(word),
            }
        }
        let width = lines.iter().map(|it| width(it)).fold(title_width, f32::max);
        lines.insert(0, title);
        Self { lines, width }
    }
}
