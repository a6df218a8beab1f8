//! One linearization of an order with its decomposition, in IPC format.

use std::fmt::Write;

use htnflex_base::order::linearizations;
use htnflex_store::status::Failure;

use crate::stored::Order;

/// Without a seed, the linearization stays as near to the stored sequence as the order allows.
pub fn render(order: &Order, seed: Option<u64>) -> Result<String, Failure> {
    order.check_plain("a sequence without times")?;
    let Order { tree, graph, .. } = order;
    // The first of the linearizations is the same for every seed.
    let draw = |seed| linearizations(tree.action_count(), &graph.edges.raw, seed).nth(1);
    let drawn = seed.and_then(draw);
    let mut text = "==>\n".to_owned();
    for &action in drawn.as_ref().unwrap_or(&graph.order) {
        let _ = write!(text, "{}", tree.action(action).id);
        text.extend(tree.words(action).flat_map(|word| [" ", word]));
        text.push('\n');
    }
    text.extend(tree.lines.iter().flat_map(|&line| [line, "\n"]));
    Ok(text + "<==\n")
}
