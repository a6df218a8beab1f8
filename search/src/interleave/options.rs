//! Lists the moves from a node, a batch of bindings at a time.

use std::cmp::Reverse;

use super::network::Network;
use super::{Interleaving, Options, Purpose};
use crate::compile::repeated;
use crate::world::{BATCH, Binding, Unlisted, Value, World};

impl Interleaving {
    /// Goes on with the next batch of `rest`.
    pub(super) fn resume(
        &mut self,
        world: &mut World,
        network: &mut Network,
        purpose: Purpose,
        mut rest: Unlisted,
    ) {
        let (model, state) = (world.model, rest.state);
        let (Purpose::Apply { node, task, .. } | Purpose::Ground { node, task }) = purpose else {
            let bindings = world.more_bindings(&model.root, &mut rest);
            return self.start(world, bindings, rest);
        };
        network.unpack(model, self.networks.get(self.nodes.get(node)[0]));
        let mut options = Options::default();
        if let Purpose::Apply { rule, .. } = purpose {
            let bindings = world.more_bindings(&model.rules[rule as usize], &mut rest);
            self.offer_rule(world, (node, task), rule, (bindings, rest), &mut options);
        } else {
            self.offer_task(world, network, (node, task), rest, &mut options);
        }
        self.expand(world, node, network, state, options);
    }

    /// Adds the options of a task, for about a batch of the network's bindings in `rest`.
    pub(super) fn offer_task(
        &self,
        world: &mut World,
        network: &Network,
        (node, task): (u32, usize),
        mut rest: Unlisted,
        options: &mut Options,
    ) {
        let (model, terms, state) = (world.model, network.args(task), rest.state);
        let (purpose, most) = (Purpose::Ground { node, task }, options.listed.len() + BATCH);
        for variables in world.ground(&repeated(terms), &mut rest) {
            if options.listed.len() >= most {
                rest.put_back(variables);
                continue;
            }
            let args = Value::all_of(terms, &variables);
            for &rule in &model.rules_of[network.symbol(task) as usize] {
                let bindings = world.bindings(&model.rules[rule as usize], &args, state);
                self.offer_rule(world, (node, task), rule, bindings, options);
            }
        }
        if !rest.is_empty() {
            options.unlisted.push((purpose, rest));
        }
    }

    fn offer_rule(
        &self,
        world: &mut World,
        (node, task): (u32, usize),
        rule: u32,
        (bindings, rest): (Vec<Binding>, Unlisted),
        options: &mut Options,
    ) {
        for mut binding in bindings {
            if world.filter(&self.needs[rule as usize], &mut binding, rest.state) {
                options.listed.push((task, rule, binding));
            }
        }
        if !rest.is_empty() {
            options
                .unlisted
                .push((Purpose::Apply { node, task, rule }, rest));
        }
    }

    /// Each batch ranks one action behind the last, so that the search can go deeper first.
    pub(super) fn put_off(&mut self, purpose: Purpose, rest: Unlisted) {
        if let Some(ticket) = self.backlog.put(purpose, rest) {
            self.queue
                .push((Reverse(self.worst + (1 << 16)), ticket, 0));
        }
    }
}
