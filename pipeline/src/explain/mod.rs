//! `htnflex explain`: why one action must precede another, or that it need not.

mod lookup;

use std::io::{self, Write};
use std::path::PathBuf;

use crate::export::stored::{self, Order, shown};
use crate::files;
use crate::result::{self, ReasonKind};
use crate::status::{Failure, Status};

/// Say why action A must precede action B, or that it need not
#[derive(clap::Args)]
pub struct Args {
    /// A result.json, or the folder of a run
    result: PathBuf,
    /// An action's id, or its name with as many arguments as tell it apart: "drive truck depot"
    a: String,
    /// The other action
    b: String,
    /// The stage whose order to explain [default: the last]
    #[arg(long, value_name = "NAME")]
    stage: Option<String>,
}

pub fn run(
    Args {
        result,
        a,
        b,
        stage,
    }: Args,
) -> Result<Status, Failure> {
    let document = result::read(&result)?;
    let order = Order::new(&document, stored::stage_index(&document, stage.as_deref())?)?;
    let (a, b) = (
        lookup::action(&order.tree, &a)?,
        lookup::action(&order.tree, &b)?,
    );
    if a == b {
        let message = format!("A and B are the same action, {}", name(&order, a));
        return Err(Failure::input(message).hint("name two different actions"));
    }
    if let Some(caveat) = order.caveat() {
        files::to_stderr(format_args!("warning: {caveat}"));
    }
    files::to_stdout(|out| answer(out, &order, a, b))?;
    Ok(Status::Solved)
}

fn answer(out: &mut dyn Write, order: &Order, a: u32, b: u32) -> io::Result<()> {
    let (first, second) = (name(order, a), name(order, b));
    let stage = shown(&order.stage.name);
    if let Some(chain) = chain(order, a, b) {
        writeln!(
            out,
            "In stage {stage}, action {first} must precede action {second}:"
        )?;
        write_chain(out, order, (a, b), &chain)
    } else if let Some(chain) = chain(order, b, a) {
        writeln!(
            out,
            "In stage {stage}, they are ordered the other way: action {second} must precede action {first}:"
        )?;
        write_chain(out, order, (b, a), &chain)
    } else {
        writeln!(
            out,
            "In stage {stage}, actions {first} and {second} are unordered: either may come first."
        )
    }
}

/// A shortest chain of edges. One that the hierarchy alone forces goes first, since no change to
/// the domain's facts would free the two actions then.
fn chain(order: &Order, from: u32, to: u32) -> Option<Vec<usize>> {
    let reasons = order.reasons;
    let is_hierarchy = |edge: usize| {
        reasons
            .get(edge)
            .is_some_and(|it| it.kind == ReasonKind::Hierarchy)
    };
    let by_hierarchy = order.graph.path(from, to, is_hierarchy);
    by_hierarchy.or_else(|| order.graph.path(from, to, |_| true))
}

fn write_chain(
    out: &mut dyn Write,
    order: &Order,
    (from, to): (u32, u32),
    chain: &[usize],
) -> io::Result<()> {
    writeln!(out, "\n  {}", order.tree.label(from))?;
    let mut is_in_chain = vec![false; order.graph.edges.len()];
    for &edge in chain {
        is_in_chain[edge] = true;
        let next = order.tree.label(order.graph.edges[edge].1);
        writeln!(out, "  |   {}\n  {next}", order.reason(edge))?;
    }
    if order
        .graph
        .path(from, to, |edge| !is_in_chain[edge])
        .is_some()
    {
        writeln!(
            out,
            "\nAnother chain, which shares no edge with this one, also orders them."
        )?;
    }
    Ok(())
}

fn name(order: &Order, action: u32) -> String {
    format!(
        "{} ({})",
        order.tree.action(action).id,
        order.tree.text(action)
    )
}
