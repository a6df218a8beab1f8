//! Lists the moves from a node, a batch of bindings at a time.

use std::cmp::Reverse;

use super::network::Network;
use super::nodes::{NetworkId, NodeId, Options, Progression, Purpose};
use crate::compile::repeated;
use crate::domains::{Binding, Value};
use crate::heuristic::ONE_ACTION;
use crate::ids::RuleId;
use crate::state_space::{BATCH, RemainingBindings, StateSpace};

impl Progression {
    /// Goes on with the next batch of the deferred bindings in `rest`.
    pub(super) fn resume(
        &mut self,
        space: &mut StateSpace,
        network: &mut Network,
        purpose: Purpose,
        mut rest: RemainingBindings,
    ) {
        let (model, state) = (space.model, rest.state);
        let (Purpose::Apply { node, task, .. } | Purpose::Ground { node, task }) = purpose else {
            let bindings = space.more_bindings(&model.root, &mut rest);
            return self.start(space, bindings, rest);
        };
        network.unpack(model, self.networks.get(NetworkId(self.nodes.get(node)[0])));
        let mut options = Options::default();
        if let Purpose::Apply { rule, .. } = purpose {
            let bindings = space.more_bindings(&model.rules[rule], &mut rest);
            self.offer_rule(space, (node, task), rule, (bindings, rest), &mut options);
        } else {
            self.offer_task(space, network, (node, task), rest, &mut options);
        }
        self.expand(space, node, network, state, options);
    }

    /// Adds the options of a task, for about a batch of the network's bindings in `rest`.
    pub(super) fn offer_task(
        &self,
        space: &mut StateSpace,
        network: &Network,
        (node, task): (NodeId, usize),
        mut rest: RemainingBindings,
        options: &mut Options,
    ) {
        let (model, terms, state) = (space.model, network.args(task), rest.state);
        let (purpose, most) = (Purpose::Ground { node, task }, options.listed.len() + BATCH);
        for variables in space.ground(&repeated(terms), &mut rest) {
            if options.listed.len() >= most {
                rest.put_back(variables);
                continue;
            }
            let args = Value::all_of(terms, &variables);
            for &rule in &model.rules_of[network.symbol(task)] {
                let bindings = space.bindings(&model.rules[rule], &args, state);
                self.offer_rule(space, (node, task), rule, bindings, options);
            }
        }
        if !rest.is_empty() {
            options.remaining.push((purpose, rest));
        }
    }

    /// Adds an option for each of `bindings` that meets the rule's inferred needs, and defers the
    /// `rest`.
    fn offer_rule(
        &self,
        space: &mut StateSpace,
        (node, task): (NodeId, usize),
        rule: RuleId,
        (bindings, rest): (Vec<Binding>, RemainingBindings),
        options: &mut Options,
    ) {
        for mut binding in bindings {
            if space.filter(&self.needs[rule], &mut binding, rest.state) {
                options.listed.push((task, rule, binding));
            }
        }
        if !rest.is_empty() {
            options
                .remaining
                .push((Purpose::Apply { node, task, rule }, rest));
        }
    }

    /// Puts `rest` on the queue. Each batch ranks one action behind the last, so that the search can go
    /// deeper first.
    pub(super) fn defer(&mut self, purpose: Purpose, rest: RemainingBindings) {
        if let Some(ticket) = self.deferred.put(purpose, rest) {
            self.queue
                .push((Reverse(self.worst + ONE_ACTION), ticket, 0));
        }
    }
}
