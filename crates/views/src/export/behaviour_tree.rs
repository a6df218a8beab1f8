//! An order as XML for `BehaviorTree.CPP` 4.
//!
//! Nested sequences and parallels cannot express every order. So all actions sit under one
//! `Parallel`, where each waits for its predecessors' flags and then sets its own.
//!
//! The wait, the action and the flag are three nodes in a `Sequence`. A `ThreadedAction` never runs an
//! `_onSuccess` script. A `Precondition` round the action itself would stay open after `haltTree()`,
//! since it remembers that its child has started.
//!
//! With windows the action's node has another name. An executor that does not heed their times has not
//! registered that node, and so cannot load the tree.
//!
//! After a repair, the tree leaves out the actions that are done. For a running one it has a node that only waits.

use std::fmt::Write;

use htnflex_store::status::Failure;

use super::svg::escaped;
use crate::stored::{Order, Phase};

const WINDOW_PORTS: &str = r#"
      <input_port name="not_before">The node must wait for this time before it starts the action</input_port>
      <input_port name="not_after" default="">If given, the node must fail unless the action has ended by then</input_port>"#;

const AWAIT_MODEL: &str = r#"
    <Action ID="AwaitAction">
      <input_port name="action_id">The id of an action that is running already. The node must wait for its end</input_port>
      <input_port name="action">Its name and arguments, in parentheses</input_port>
    </Action>"#;

pub fn render(order: &Order) -> Result<String, Failure> {
    order.check_whole("a behaviour tree")?;
    let Order { tree, graph, .. } = order;
    let (node, window_ports) = if order.needs_times() {
        ("ExecuteActionInWindow", WINDOW_PORTS)
    } else {
        ("ExecuteAction", "")
    };
    let flag = |action| format!("done_{}", tree.action(action).id);
    let is_open = |action: &_| order.phase(*action) != Phase::Done;
    let (mut body, mut await_model) = (String::new(), "");
    for action in tree.actions().filter(is_open) {
        body.push_str("        <Sequence>\n");
        let waits: Vec<_> = graph
            .predecessors(action)
            .filter(is_open)
            .map(flag)
            .collect();
        if !waits.is_empty() {
            let _ = writeln!(
                body,
                r#"          <Precondition if="{}" else="RUNNING"><AlwaysSuccess/></Precondition>"#,
                waits.join(" &amp;&amp; ")
            );
        }
        // The parentheses keep a name in braces from being read as a key of the blackboard.
        let text = escaped(&tree.text(action)).replace('"', "&quot;");
        let window = order.row(action).map(|row| {
            let end = row.not_after.map(|time| format!(r#" not_after="{time}""#));
            let (start, end) = (row.not_before.unwrap_or_default(), end.unwrap_or_default());
            format!(r#" not_before="{start}"{end}"#)
        });
        let (node, window) = if order.phase(action) == Phase::Running {
            await_model = AWAIT_MODEL;
            ("AwaitAction", String::new())
        } else {
            (node, window.unwrap_or_default())
        };
        let _ = writeln!(
            body,
            r#"          <Action ID="{node}" action_id="{}" action="({text})"{window}/>
          <Script code="{}:=true"/>
        </Sequence>"#,
            tree.action(action).id,
            flag(action)
        );
    }
    let cleared: Vec<_> = tree
        .actions()
        .filter(is_open)
        .map(|it| flag(it) + ":=false")
        .collect();
    let root = if cleared.is_empty() {
        "<AlwaysSuccess/>".to_owned()
    } else {
        format!(
            r#"<Sequence>
      <Script code="{}"/>
      <Parallel success_count="-1" failure_count="1">
{body}      </Parallel>
    </Sequence>"#,
            cleared.join("; ")
        )
    };
    Ok(format!(
        r#"<?xml version="1.0" encoding="UTF-8"?>
<root BTCPP_format="4" main_tree_to_execute="Plan">
  <BehaviorTree ID="Plan">
    {root}
  </BehaviorTree>
  <TreeNodesModel>
    <Action ID="{node}">
      <input_port name="action_id">The action's id in the plan</input_port>
      <input_port name="action">Its name and arguments, in parentheses</input_port>{window_ports}
    </Action>{await_model}
  </TreeNodesModel>
</root>
"#
    ))
}
