//! An order as a picture. It uses no style sheet, so that drawing programs and LaTeX take it too.

mod grid;
mod style;
mod text;

use std::fmt::Write;

use self::grid::Grid;
use self::style::{INK, chip};
use self::text::{Label, bold_width, escaped, shortened, width};
use super::groups::Grouping;
use crate::stored::{EdgeId, Graph, Order, figures, shown};
use htnflex_hddl::ids::{IdSlice, IdVec};
use htnflex_hddl::plan::PlanActionId;
use htnflex_store::status::Failure;

const MARGIN: f32 = 16.0;
const LEGEND_LENGTH: usize = 200;

pub fn render(order: &Order, grouping: &Grouping, with_sequence: bool) -> Result<String, Failure> {
    let Order {
        tree, graph, stage, ..
    } = order;
    super::limits::check_picture(graph.action_count(), graph.edges.len())?;
    let actions = tree.action_count();
    let labels: IdVec<_, _> = tree.actions().map(|it| Label::new(tree, it)).collect();
    let membership = grouping.membership(labels.len());
    let mut sheet = Sheet::default();
    if let Some(caveat) = order.caveat() {
        sheet.heading(caveat, "");
    }
    let mut name = format!("{}, {}", order.title(), shown(&stage.name));
    if with_sequence {
        sheet.heading("Sequence", &figures(tree.plan.orderings(), actions, 0.0));
        let chain = Graph::chain(actions);
        sheet.graph(&Grid::new(&chain, &labels, 0.0), order, &membership, |_| {
            None
        });
        name = format!("After {}", shown(&stage.name));
    }
    sheet.heading(
        &name,
        &figures(stage.orderings, stage.critical_path, stage.flex),
    );
    let reason = |edge| Some(order.reason(edge));
    sheet.graph(
        &Grid::new(graph, &labels, sheet.width),
        order,
        &membership,
        reason,
    );
    sheet.legend(grouping);
    Ok(sheet.finish(&order.title()))
}

/// Parts of a picture, one below the other.
#[derive(Default)]
struct Sheet {
    body: String,
    width: f32,
    height: f32,
}

impl Sheet {
    fn heading(&mut self, name: &str, figures: &str) {
        let _ = writeln!(
            self.body,
            r#"<text y="{}" font-size="15"><tspan font-weight="bold">{}</tspan><tspan dx="12">{figures}</tspan></text>"#,
            self.height + 14.0,
            escaped(name),
        );
        self.width = self
            .width
            .max((bold_width(name) + width(figures)) * 1.25 + 12.0);
        self.height += 34.0;
    }

    fn graph(
        &mut self,
        grid: &Grid,
        order: &Order,
        membership: &IdSlice<PlanActionId, Option<usize>>,
        reason: impl Fn(EdgeId) -> Option<String>,
    ) {
        let _ = writeln!(self.body, r#"<g transform="translate(0 {})">"#, self.height);
        grid.draw_edges(&mut self.body, reason);
        grid.draw_actions(&mut self.body, &order.tree, membership);
        self.body.push_str("</g>\n");
        self.width = self.width.max(grid.width());
        self.height += grid.height();
    }

    fn legend(&mut self, Grouping { groups, .. }: &Grouping) {
        let critical = format!(
            r#"<rect width="22" height="13" rx="3" fill="none" stroke="{INK}" stroke-width="2.5"/>"#
        );
        let mut entries = vec![(critical, "critical path".to_owned())];
        let listed = groups.iter().take(LEGEND_LENGTH).enumerate();
        entries.extend(listed.map(|(index, it)| (chip(index, 0.0, 0.0), shortened(&it.label))));
        if groups.len() > LEGEND_LENGTH {
            let more = format!("and {} more", groups.len() - LEGEND_LENGTH);
            entries.push((String::new(), more));
        }
        let room = self.width.clamp(600.0, 1800.0);
        let mut x = 0.0;
        for (symbol, label) in entries {
            let length = 28.0 + width(&label).ceil();
            if x > 0.0 && x + length > room {
                (x, self.height) = (0.0, self.height + 20.0);
            }
            let _ = writeln!(
                self.body,
                r#"<g transform="translate({x} {})">{symbol}<text x="28" y="11">{}</text></g>"#,
                self.height,
                escaped(&label)
            );
            self.width = self.width.max(x + length);
            x += length + 16.0;
        }
        self.height += 14.0;
    }

    fn finish(self, title: &str) -> String {
        let [width, height] = [self.width, self.height].map(|it| it.ceil() + 2.0 * MARGIN);
        format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" font-family="Helvetica, Arial, Liberation Sans, sans-serif" font-size="12" fill="{INK}">
<title>{}</title>
<rect width="{width}" height="{height}" fill="white"/>
<g transform="translate({MARGIN} {MARGIN})">
{}</g>
</svg>
"#,
            escaped(title),
            self.body
        )
    }
}
