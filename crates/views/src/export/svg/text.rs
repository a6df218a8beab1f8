//! Measures, shortens and wraps the text of a picture.

use htnflex_base::order::PlanActionId;

use crate::export::helvetica::ems;
use crate::stored::{Tree, shown};

/// Arguments wrap at this width, or at that of the action's name.
const LINE_WIDTH: f32 = 96.0;
const MAX_LINES: usize = 5;
const MAX_CHARACTERS: usize = 80;

/// The room that `text` needs at 12 pixels. Some is to spare, since a screen may have another font than Helvetica.
pub fn width(text: &str) -> f32 {
    ems(text, false) * 13.0
}

pub fn bold_width(text: &str) -> f32 {
    ems(text, true) * 13.0
}

/// Breaks `text` between its words into lines that are no wider than `room`, as far as the words allow.
pub fn wrapped(text: &str, room: f32, measure: fn(&str) -> f32) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split(' ').filter(|word| !word.is_empty()) {
        match lines.last_mut() {
            Some(line) if measure(&format!("{line} {word}")) <= room => line.extend([" ", word]),
            _ => lines.push(word.to_owned()),
        }
    }
    lines
}

/// The first of `names`, which get ever shorter, that is no wider than `room`.
pub fn longest_within(names: &[String], room: f32) -> Option<&String> {
    names.iter().find(|name| width(name) <= room)
}

/// Like [`longest_within`], for text that is `size` pixels high.
pub fn longest_at(size: f32, names: &[String], room: f32) -> Option<&String> {
    longest_within(names, room * 12.0 / size)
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

/// An action's name, after its id if that is wanted.
pub fn title(tree: &Tree, action: PlanActionId, has_id: bool) -> String {
    let action = tree.action(action);
    let id = has_id.then(|| format!("{} ", action.id));
    id.unwrap_or_default() + &shown(&action.name)
}

/// What an action's box says: its title, then its arguments.
pub struct Label {
    pub lines: Vec<String>,
    pub width: f32,
}

impl Label {
    /// A label that `is_narrow` takes more lines, so as to be no wider than its title if it can.
    pub fn new(tree: &Tree, action: PlanActionId, has_id: bool, is_narrow: bool) -> Self {
        let title = shortened(&title(tree, action, has_id));
        let action = tree.action(action);
        let title_width = bold_width(&title);
        let words: Vec<_> = action.args.iter().map(|it| shortened(&shown(it))).collect();
        let spread = width(&words.join(" ")) / (MAX_LINES - 2) as f32;
        let least = if is_narrow { 0.0 } else { LINE_WIDTH };
        let room = title_width.max(least).max(spread.min(3.0 * LINE_WIDTH));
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
