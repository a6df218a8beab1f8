//! Reads a plan off a goal node. It replays the moves that led there, to learn what each open variable
//! became.

use htnflex_hddl::model::Term;
use htnflex_hddl::plan::Plan;

use super::nodes::{NO_NODE, NodeId, Progression};
use crate::builder::{PlanBuilder, Slot};
use crate::domains::{Binding, Value};
use crate::ids::RuleId;
use crate::state_space::StateSpace;

/// A task that is still in the network: its arguments, as indexes into a shared table of values, and
/// its place in the tree. Tasks that share a variable share its entry.
type Open = (Vec<usize>, Slot);

impl Progression {
    pub(super) fn extract(&self, space: &StateSpace, mut node: NodeId) -> Plan {
        let model = space.model;
        let mut path = Vec::new();
        while node != NO_NODE {
            path.push(self.moves[node]);
            node = self.moves[node].parent;
        }
        let (mut values, mut network) = (Vec::<Value>::new(), Vec::<Open>::new());
        let (mut done, mut task_count) = (Vec::new(), 0);
        for step in path.iter().rev() {
            let rule = model.rule(step.rule);
            let (binding, place) = (self.bindings.get(step.binding), step.task as usize);
            let mut cells: Vec<_> = (values.len()..values.len() + binding.len()).collect();
            values.extend(binding);
            let mut parent = None;
            if step.rule != RuleId::ROOT {
                let (args, slot) = network.remove(place);
                for (&term, &cell) in rule.head.iter().zip(&args) {
                    values[cell] = Value::of(term, binding);
                    if let Term::Variable(variable) = term {
                        cells[variable.index()] = cell;
                    }
                }
                done.push((step.rule, args, slot));
                parent = Some(task_count);
                task_count += u32::from(model.action(step.rule).is_none());
            }
            let mut cell = |term: &Term| match term {
                Term::Variable(variable) => cells[variable.index()],
                Term::Object(object) => {
                    values.push((*object).into());
                    values.len() - 1
                }
            };
            let subtasks = rule.calls.iter_enumerated().map(|(index, call)| {
                let args = call.args.iter().map(&mut cell).collect();
                (args, Slot { parent, index })
            });
            network.splice(place..place, subtasks);
        }
        let mut plan = PlanBuilder::new(model, model.root.calls.len());
        for (rule, cells, slot) in done {
            let object = |&cell: &usize| Value::from(space.pick(values[cell], 0));
            plan.add(rule, &cells.iter().map(object).collect::<Binding>(), slot);
        }
        plan.finish()
    }
}
