//! The picture of an order: a heading, its graph and a legend. The graph of the sequence may stand
//! above it.

use htnflex_base::ids::IdVec;
use htnflex_store::status::Failure;

use super::grid::Grid;
use super::sheet::{Drawing, Sheet, Size, critical_key};
use super::text::Label;
use crate::export::groups::Grouping;
use crate::export::limits::check_picture;
use crate::stored::{Critical, EdgeId, Graph, Order, figures, shown};

/// The picture, and a warning if its text comes out too small for a page.
pub fn render(
    order: &Order,
    grouping: &Grouping,
    with_sequence: bool,
    size: Size,
) -> Result<(String, Option<String>), Failure> {
    let Order {
        tree, graph, stage, ..
    } = order;
    check_picture(graph.action_count(), graph.edges.len())?;
    let actions = tree.action_count();
    let labels: IdVec<_, _> = tree.actions().map(|it| Label::new(tree, it)).collect();
    let membership = grouping.membership(labels.len());
    let drawing = |grid: Grid, reason: &dyn Fn(EdgeId) -> Option<String>| {
        let mut body = String::new();
        grid.draw_edges(&mut body, reason);
        grid.draw_actions(&mut body, tree, &membership);
        Drawing {
            body,
            width: grid.width(),
            height: grid.height(),
            cuts: grid.cuts(),
        }
    };
    let mut sheet = Sheet::new(size);
    for caveat in order.caveat().into_iter().chain(order.caveat_of_edges()) {
        sheet.heading(caveat, "");
    }
    let mut name = format!("{}, {}", order.title(), shown(&stage.name));
    if with_sequence && !order.is_sequence() {
        sheet.heading("Sequence", &figures(tree.plan.orderings(), actions, 0.0));
        let chain = Graph::chain(actions);
        let critical = Critical::longest_chain(&chain);
        sheet.add(&drawing(
            Grid::new((&chain, &critical), &labels, 0.0),
            &|_| None,
        ));
        name = format!("After {}", shown(&stage.name));
    }
    sheet.heading(&name, &order.figures());
    let critical = Critical::of(order)?;
    let grid = Grid::new((graph, &critical), &labels, sheet.width);
    sheet.add(&drawing(grid, &|edge| Some(order.reason(edge))));
    sheet.legend(vec![critical_key(&critical)], grouping.groups.iter());
    Ok(sheet.finish(&order.title()))
}
