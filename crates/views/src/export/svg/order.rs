//! The picture of an order: a heading, its graph and a legend. The graph of the sequence may stand
//! above it.
//!
//! On paper, the graph is drawn in several arrangements, and the best one that keeps its text readable is taken.

use htnflex_base::ids::IdVec;
use htnflex_store::status::Failure;

use super::grid::{CONNECTOR, Content, Direction, Grid, arrow, connector};
use super::sheet::{Look, Sheet, critical_key};
use super::text::Label;
use crate::export::groups::Grouping;
use crate::export::layout::{Layout, Node, fold};
use crate::export::limits::check_picture;
use crate::stored::{Critical, Graph, Order, figures, shown};

/// The widest gap between two layers, on a screen and on paper.
const WIDEST_GAPS: (f32, f32) = (140.0, 48.0);
/// A folded picture is harder to follow. It is preferred only if another would be this many times as high.
const COST_OF_FOLDING: f32 = 2.0;

#[derive(Clone, Copy)]
enum Arrangement {
    Whole(Direction),
    /// From left to right, in strips below each other. The number lengthens the strips, as [`cuts`] says.
    Folded(f32),
}

/// The picture, and a warning if its text comes out too small on paper.
pub fn render(
    order: &Order,
    grouping: &Grouping,
    look: Look,
) -> Result<(String, Option<String>), Failure> {
    check_picture(order.graph.action_count(), order.graph.edges.len())?;
    let critical = Critical::of(order)?;
    let draw = |arrangement, is_narrow| {
        let label = |action| Label::new(&order.tree, action, look.has_ids, is_narrow);
        let labels: IdVec<_, _> = order.tree.actions().map(label).collect();
        let content = Content {
            order,
            has_reasons: true,
            critical: &critical,
            labels: &labels,
            membership: &grouping.membership(labels.len()),
        };
        let sheet = sheet(&content, grouping, look, arrangement);
        let weight = if matches!(arrangement, Arrangement::Folded(_)) {
            COST_OF_FOLDING
        } else {
            1.0
        };
        ((sheet.lacking_points(), sheet.height * weight), sheet)
    };
    let mut best = draw(Arrangement::Whole(Direction::Rightwards), false);
    if best.1.lacking_points() > 0.0 {
        let wholes = [Direction::Rightwards, Direction::Downwards].map(Arrangement::Whole);
        let arrangements = wholes
            .into_iter()
            .chain([0.0, 1.0, 1.3].map(Arrangement::Folded));
        for (arrangement, is_narrow) in arrangements
            .flat_map(|it| [(it, false), (it, true)])
            .skip(1)
        {
            let other = draw(arrangement, is_narrow);
            if other.0 < best.0 {
                best = other;
            }
        }
    }
    Ok(best.1.finish(&order.title()))
}

fn sheet(content: &Content, grouping: &Grouping, look: Look, arrangement: Arrangement) -> Sheet {
    let order = content.order;
    let mut sheet = Sheet::new(look.paper);
    for caveat in order.caveat().into_iter().chain(order.caveat_of_edges()) {
        sheet.heading(caveat, "");
    }
    let if_titled = |figures: String| {
        if look.has_title {
            figures
        } else {
            String::new()
        }
    };
    let (stage, mut is_folded) = (shown(&order.stage.name), false);
    if look.has_sequence && !order.is_sequence() {
        let actions = order.tree.action_count();
        sheet.heading(
            "Sequence",
            &if_titled(figures(order.tree.plan.orderings(), actions, 0.0)),
        );
        let chain = Graph::chain(actions);
        let sequence = Content {
            has_reasons: false,
            critical: &Critical::longest_chain(&chain),
            ..*content
        };
        let folded = match arrangement {
            Arrangement::Whole(_) => Arrangement::Folded(0.0),
            folded @ Arrangement::Folded(_) => folded,
        };
        is_folded = add_graph(&mut sheet, &sequence, &chain, folded);
        sheet.heading(&format!("After {stage}"), &if_titled(order.figures()));
    } else if look.has_title {
        sheet.heading(&format!("{}, {stage}", order.title()), &order.figures());
    }
    is_folded |= add_graph(&mut sheet, content, &order.graph, arrangement);
    sheet.legend(keys(content, is_folded), grouping.groups.iter());
    sheet
}

/// Draws `graph` on `sheet`, and returns whether it was folded.
fn add_graph(
    sheet: &mut Sheet,
    content: &Content,
    graph: &Graph,
    arrangement: Arrangement,
) -> bool {
    let is_causal = |edge| content.is_causal(edge);
    let mut strips = fold(graph, &[], is_causal);
    let Some(layout) = strips.first().map(|it| &it.layout) else {
        return false;
    };
    // Arrows that cross many rows need room to be told apart.
    let rows = layout.rows as f32;
    let gaps = match sheet.room() {
        None => ((12.0 + 6.0 * rows).min(72.0), WIDEST_GAPS.0),
        Some(_) => ((16.0 + 3.0 * rows).min(WIDEST_GAPS.1), WIDEST_GAPS.1),
    };
    let (direction, room) = match (arrangement, sheet.room()) {
        (Arrangement::Whole(Direction::Downwards), _) => (Direction::Downwards, 0.0),
        (Arrangement::Folded(factor), Some(room)) => {
            strips = fold(
                graph,
                &cuts(sheet, content, layout, gaps.0, factor),
                is_causal,
            );
            (
                Direction::Rightwards,
                if strips.len() == 1 { room.0 } else { 0.0 },
            )
        }
        (_, Some((width, _))) => (Direction::Rightwards, width),
        // The layers spread out where the picture is wider anyway.
        (_, None) => (
            Direction::Rightwards,
            if content.has_reasons {
                sheet.width
            } else {
                0.0
            },
        ),
    };
    let drawings = strips
        .iter()
        .map(|it| Grid::new(content, it, direction, gaps, room).draw());
    sheet.add_strips(&drawings.collect::<Vec<_>>());
    strips.len() > 1
}

/// The layers at which a new strip begins, so that each strip with its connectors fits the width of the paper. A
/// picture that has to shrink anyway is better off with longer strips. So they may also be `factor` times as long as
/// would give it the paper's proportions.
fn cuts(sheet: &Sheet, content: &Content, layout: &Layout, gap: f32, factor: f32) -> Vec<u32> {
    let (mut widths, mut highest) = (vec![0.0_f32; layout.columns as usize], 0.0_f32);
    for (action, &layer) in layout.column.iter_enumerated() {
        let (width, height) = content.size(Node::Action(action));
        widths[layer as usize] = widths[layer as usize].max(width + gap);
        highest = highest.max(height + CONNECTOR);
    }
    let (width, height) = sheet.room().unwrap_or_default();
    let area = widths.iter().sum::<f32>() * highest * layout.rows as f32;
    let room = ((area * width / height).sqrt() * factor).max(width);
    let (mut cuts, mut used) = (Vec::new(), 0.0);
    for (layer, width) in (0..).zip(widths) {
        let after = if layer + 1 < layout.columns {
            CONNECTOR
        } else {
            -gap
        };
        if layer > 0 && used + width + after > room {
            cuts.push(layer);
            used = CONNECTOR + gap;
        }
        used += width;
    }
    cuts
}

/// The symbols that the picture has, each with its meaning.
fn keys(content: &Content, is_folded: bool) -> Vec<(String, String)> {
    let (order, edges) = (content.order, || content.order.graph.edges.keys());
    let line = |is_causal| arrow("M0 7h15", "15 3 22 7 15 11", false, is_causal);
    let causal = if order.has_times() {
        "causal, or for a resource"
    } else {
        "causal"
    };
    let keys = [
        (
            edges().any(|it| order.is_hierarchy(it)),
            line(false),
            "hierarchy",
        ),
        (edges().any(|it| content.is_causal(it)), line(true), causal),
        (
            is_folded,
            connector(0, (11.0, 7.0), (15.0, 15.0)),
            "goes on at the same letter",
        ),
    ];
    let keys = keys.into_iter().filter(|(is_used, ..)| *is_used);
    let keys = keys.map(|(_, symbol, meaning)| (symbol, meaning.to_owned()));
    keys.chain([critical_key(content.critical)]).collect()
}
