//! An order as XML for `BehaviorTree.CPP` 4.
//!
//! Nested sequences and parallels cannot express every order. So all actions sit under one
//! `Parallel`, where each waits for its predecessors' flags and then sets its own.
//!
//! The wait, the action and the flag are three nodes in a `Sequence`. A `ThreadedAction` never runs an
//! `_onSuccess` script. A `Precondition` round the action itself would stay open after `haltTree()`,
//! since it remembers that its child has started.

use std::fmt::Write;

use super::svg::escaped;
use crate::stored::Order;

const MODEL: &str = r#"  <TreeNodesModel>
    <Action ID="ExecuteAction">
      <input_port name="action_id">The action's id in the plan</input_port>
      <input_port name="action">Its name and arguments, in parentheses</input_port>
    </Action>
  </TreeNodesModel>"#;

pub fn render(Order { tree, graph, .. }: &Order) -> String {
    let flag = |action| format!("done_{}", tree.action(action).id);
    let mut body = String::new();
    for action in tree.actions() {
        body.push_str("        <Sequence>\n");
        let waits: Vec<_> = graph.predecessors(action).map(flag).collect();
        if !waits.is_empty() {
            let _ = writeln!(
                body,
                r#"          <Precondition if="{}" else="RUNNING"><AlwaysSuccess/></Precondition>"#,
                waits.join(" &amp;&amp; ")
            );
        }
        // The parentheses keep a name in braces from being read as a key of the blackboard.
        let text = escaped(&tree.text(action)).replace('"', "&quot;");
        let _ = writeln!(
            body,
            r#"          <Action ID="ExecuteAction" action_id="{}" action="({text})"/>
          <Script code="{}:=true"/>
        </Sequence>"#,
            tree.action(action).id,
            flag(action)
        );
    }
    let cleared: Vec<_> = tree.actions().map(|it| flag(it) + ":=false").collect();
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
    format!(
        r#"<?xml version="1.0" encoding="UTF-8"?>
<root BTCPP_format="4" main_tree_to_execute="Plan">
  <BehaviorTree ID="Plan">
    {root}
  </BehaviorTree>
{MODEL}
</root>
"#
    )
}
