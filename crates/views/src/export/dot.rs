//! An order as Graphviz input. Nodes are named by the actions' ids.

use std::fmt::Write;

use super::groups::{self, Grouping};
use crate::stored::{Critical, Order, shown};

/// Graphviz refuses a string of more than 16 kB, but joins shorter ones.
const PIECE_BYTES: usize = 8_000;
/// The caption names at most this many groups.
const LEGEND_LENGTH: usize = 26;

pub fn render(order: &Order, grouping: &Grouping, critical: &Critical) -> String {
    let Order { tree, graph, .. } = order;
    let mut text = format!(
        "digraph plan {{\n  graph [rankdir=LR, fontname=Helvetica, labelloc=t, label={}];\n  \
         node [shape=box, style=\"rounded,filled\", fontname=Helvetica, fontsize=11];\n",
        quoted(&caption(order, grouping, critical))
    );
    let thickness = |is_critical| if is_critical { ", penwidth=2.5" } else { "" };
    for (action, group) in grouping
        .membership(graph.action_count())
        .into_iter_enumerated()
    {
        let mark = group.map(|group| format!("[{}] ", groups::letters(group.mark)));
        let label = quoted(&(mark.unwrap_or_default() + &tree.label(action)));
        let (id, fill) = (tree.action(action).id, groups::tint(group, 4));
        let thickness = thickness(critical.actions[action]);
        let _ = writeln!(
            text,
            "  {id} [label={label}, fillcolor=\"{fill}\"{thickness}];"
        );
    }
    for (edge, (before, after)) in graph.edges.keys().zip(&order.stage.edges) {
        // Graphviz reads the backslash escapes of a tooltip twice.
        let reason = quoted(&order.reason(edge).replace('\\', "\\\\"));
        let thickness = thickness(critical.edges[edge]);
        let _ = writeln!(text, "  {before} -> {after} [tooltip={reason}{thickness}];");
    }
    text + "}\n"
}

fn caption(order: &Order, Grouping { groups, .. }: &Grouping, critical: &Critical) -> String {
    let stage = &order.stage;
    let figures = order.figures();
    let mut lines = vec![format!(
        "{}, {}: {figures}",
        order.title(),
        shown(&stage.name)
    )];
    lines.extend(order.caveat().map(str::to_owned));
    lines.extend(order.caveat_of_edges().map(str::to_owned));
    lines.push(format!("Thick lines: {}.", critical.meaning));
    let legend = groups.iter().take(LEGEND_LENGTH);
    lines.extend(legend.map(|it| format!("[{}] {}", groups::letters(it.mark), it.label)));
    if groups.len() > LEGEND_LENGTH {
        lines.push(format!("and {} more", groups.len() - LEGEND_LENGTH));
    }
    lines.join("\n")
}

/// `text` as a string of the DOT language. Graphviz reads backslash escapes and HTML entities in a
/// label, so both are escaped.
fn quoted(text: &str) -> String {
    let mut quoted = "\"".to_owned();
    let mut piece_start = 0;
    for character in text.chars() {
        if quoted.len() - piece_start > PIECE_BYTES {
            quoted.push_str("\" + \"");
            piece_start = quoted.len();
        }
        match character {
            '"' | '\\' => quoted.extend(['\\', character]),
            '&' => quoted.push_str("&amp;"),
            '\n' => quoted.push_str("\\n"),
            _ => quoted.push(character),
        }
    }
    quoted + "\""
}
