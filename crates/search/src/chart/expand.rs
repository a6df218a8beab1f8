//! The steps of the chart search. In Earley's terms, `ask` predicts, `execute` scans, and `answer`
//! and `advance` complete.

use htnflex_hddl::model::ActionId;

use super::agenda::Level;
use super::config::Subproblem;
use super::tables::{
    Answer, AnswerId, Chart, Item, ItemId, NO_ANSWER, NO_ITEM, NO_WAITER, Place, Purpose, Query,
    QueryId, Waiter,
};
use crate::domains::{Binding, Value};
use crate::heuristic::{ACTION_COST, ONE_ACTION};
use crate::ids::{RuleId, StateId, SymbolId};
use crate::state_space::{RemainingBindings, StateSpace};

/// With a seed, a first fit is one of this many.
const FIRST_FIT_CHOICES: usize = 4;

impl Chart<'_> {
    /// Takes an item one step further. Returns true if it completes a plan.
    pub(super) fn expand(&mut self, space: &mut StateSpace, item: ItemId) -> bool {
        let place = self.place(item);
        if place.rule == RuleId::ROOT && place.position > 0 {
            self.agenda.note_arrival();
        }
        let (rule, position) = (self.rule(place.rule), self.position(&place));
        let Some(index) = position.call else {
            if place.rule == RuleId::ROOT {
                let mut goals = self.subproblem.goals.iter();
                return self.subproblem.end.is_none_or(|end| end == place.state)
                    && goals.all(|goal| space.literal_holds(goal, &[], place.state))
                    && (!self.subproblem.is_whole || space.meets_goal(place.state));
            }
            let args = Value::all_of(&rule.head, &place.binding);
            let cost = self.items[item].cost;
            self.answer(space, place.query, &args, place.state, (cost, item));
            return false;
        };
        let call = &rule.calls[index];
        if position.repeated.is_empty() {
            let args = Value::all_of(&call.args, &place.binding);
            self.ask(space, item, &place, call.symbol, &args);
        } else {
            let all = RemainingBindings::all(place.binding, place.state);
            self.resume(space, Purpose::Call { item }, all);
        }
        false
    }

    /// The bindings of `rule` to try at once, and the others.
    fn bindings(
        &mut self,
        space: &mut StateSpace,
        rule: RuleId,
        args: &[Value],
        state: StateId,
    ) -> (Vec<Binding>, RemainingBindings) {
        if !self.config.is_first_fit {
            return space.bindings(self.rule(rule), args, state);
        }
        let passed_over = self
            .rng
            .as_mut()
            .map_or(0, |rng| rng.usize(..FIRST_FIT_CHOICES));
        space.first_fit(self.rule(rule), args, state, passed_over)
    }

    /// Goes on with the next batch of the deferred bindings in `rest`.
    pub(super) fn resume(
        &mut self,
        space: &mut StateSpace,
        purpose: Purpose,
        mut rest: RemainingBindings,
    ) {
        match purpose {
            Purpose::Apply { query, rule } => {
                let bindings = space.more_bindings(self.rule(rule), &mut rest);
                if let Some(action) = self.subproblem.model.action(rule) {
                    self.execute(space, query, action, bindings, rest.state);
                } else {
                    let starts = bindings.into_iter().map(|binding| (rule, binding));
                    self.start(space, query, starts.collect(), rest.state);
                }
            }
            Purpose::Call { item } => {
                let place = self.place(item);
                let position = self.position(&place);
                let Some(index) = position.call else { return };
                let call = &self.rule(place.rule).calls[index];
                for binding in space.ground(&position.repeated, &mut rest) {
                    let args = Value::all_of(&call.args, &binding);
                    self.ask(space, item, &place, call.symbol, &args);
                }
            }
        }
        self.defer(purpose, rest);
    }

    /// Puts `rest` on the agenda. Each batch ranks one action behind the last, so that the search can
    /// go deeper first.
    fn defer(&mut self, purpose: Purpose, rest: RemainingBindings) {
        let Some(ticket) = self.deferred.put(purpose, rest) else {
            return;
        };
        let level = match purpose {
            Purpose::Apply { query, .. } => self.queries.get(query).map_or(Level(0), |it| it.level),
            Purpose::Call { item } => self.context(&self.place(item)).level,
        };
        self.agenda.push_behind(level, ONE_ACTION, ticket);
    }

    /// The query that an item serves. The initial tasks have none, and get a stand-in.
    pub(super) fn context(&self, place: &Place) -> Query {
        let root = Query {
            spent: 0,
            rest: 0,
            level: Level::new(self.config.beam.map_or(0, |_| place.position)),
            later: 0,
            last_answer: NO_ANSWER,
            last_waiter: NO_WAITER,
        };
        *self.queries.get(place.query).unwrap_or(&root)
    }

    /// Makes `item` wait for the answers to its next call.
    fn ask(
        &mut self,
        space: &mut StateSpace,
        item: ItemId,
        place: &Place,
        symbol: SymbolId,
        args: &[Value],
    ) {
        let (model, outer) = (self.subproblem.model, self.context(place));
        let after = self.estimate(space, place, place.position + 1);
        // Queries that differ in what may follow prune differently, so they are kept apart.
        let later = outer.later | after.reach;
        let halves = [later as u32, (later >> 32) as u32];
        let key = Value::row(
            &[symbol.0, outer.level.0, halves[0], halves[1], place.state.0],
            args,
        );
        let (query, is_new) = self.query_keys.intern(&key);
        space.meter.spend(12);
        let mut remaining = None;
        if is_new {
            self.queries.push(Query {
                spent: outer.spent.saturating_add(self.items[item].cost),
                rest: outer.rest.saturating_add(after.length),
                later,
                level: outer.level,
                last_answer: NO_ANSWER,
                last_waiter: NO_WAITER,
            });
            if let Some(rule) = model.primitive(symbol) {
                if self.rule(rule).is_possible
                    && let Some(action) = model.action(rule)
                {
                    let (first, rest) = self.bindings(space, rule, args, place.state);
                    self.execute(space, query, action, first, place.state);
                    remaining = Some((rule, rest));
                }
            } else {
                let rules = &model.rules_of[symbol];
                self.begin(space, query, rules, args, place.state);
            }
        }
        let asked = &mut self.queries[query];
        let earlier = std::mem::replace(&mut asked.last_waiter, self.waiters.next_key());
        self.waiters.push(Waiter { item, earlier });
        let mut answer = asked.last_answer;
        while answer != NO_ANSWER && space.meter.spend(1) {
            self.advance(space, item, answer);
            answer = self.answers[answer].earlier;
        }
        if let Some((rule, rest)) = remaining {
            self.defer(Purpose::Apply { query, rule }, rest);
        }
    }

    /// Answers a query for an action, once for each of the `bindings` under which it applies.
    fn execute(
        &mut self,
        space: &mut StateSpace,
        query: QueryId,
        action: ActionId,
        mut bindings: Vec<Binding>,
        state: StateId,
    ) {
        if let Some(rng) = &mut self.rng {
            rng.shuffle(&mut bindings);
        }
        for binding in bindings {
            if space.meter.stop.is_some() {
                break;
            }
            let bias = |value: &Value| self.subproblem.bias.objects.get(value.object()).copied();
            let cost = (binding.iter().filter_map(bias)).fold(ACTION_COST, u32::saturating_add);
            let Some(end) = space.apply(action, &binding, state) else {
                continue;
            };
            if self.config.first_states.is_none_or(|count| end.0 < count) {
                self.answer(space, query, &binding, end, (cost, NO_ITEM));
            }
        }
    }

    /// Starts an item for each way in which one of `rules` applies.
    pub(super) fn begin(
        &mut self,
        space: &mut StateSpace,
        query: QueryId,
        rules: &[RuleId],
        args: &[Value],
        state: StateId,
    ) {
        let (mut starts, mut remaining) = (Vec::new(), Vec::new());
        for &rule in rules {
            let (first, rest) = self.bindings(space, rule, args, state);
            starts.extend(first.into_iter().map(|binding| (rule, binding)));
            if !rest.is_empty() {
                remaining.push((rule, rest));
            }
        }
        self.start(space, query, starts, state);
        for (rule, rest) in remaining {
            self.defer(Purpose::Apply { query, rule }, rest);
        }
    }

    fn start(
        &mut self,
        space: &mut StateSpace,
        query: QueryId,
        mut starts: Vec<(RuleId, Binding)>,
        state: StateId,
    ) {
        if let Some(rng) = &mut self.rng {
            rng.shuffle(&mut starts);
        }
        for (rule, binding) in starts.into_iter().rev() {
            let Subproblem { model, bias, .. } = self.subproblem;
            let item = Item {
                cost: bias.methods.get(model.method(rule)).copied().unwrap_or(0),
                previous: NO_ITEM,
                answer: NO_ANSWER,
                is_expanded: false,
            };
            let place = Place {
                query,
                rule,
                position: 0,
                state,
                binding,
            };
            self.add(space, place, item);
        }
    }

    /// Records that a query's task can end in the state `end`, and passes that on to the items that
    /// wait for it.
    fn answer(
        &mut self,
        space: &mut StateSpace,
        query: QueryId,
        args: &[Value],
        end: StateId,
        (cost, item): (u32, ItemId),
    ) {
        space.meter.spend(10);
        let (answer, is_new) = self
            .answer_keys
            .intern(&Value::row(&[query.0, end.0], args));
        if !is_new {
            return;
        }
        let query = &mut self.queries[query];
        self.answers.push(Answer {
            cost,
            item,
            earlier: std::mem::replace(&mut query.last_answer, answer),
        });
        let mut waiter = query.last_waiter;
        while waiter != NO_WAITER && space.meter.spend(1) {
            let Waiter { item, earlier } = self.waiters[waiter];
            self.advance(space, item, answer);
            waiter = earlier;
        }
    }

    /// Moves `item` past its next call.
    fn advance(&mut self, space: &mut StateSpace, item: ItemId, answer: AnswerId) {
        let mut place = self.place(item);
        let Some(index) = self.position(&place).call else {
            return;
        };
        let key = self.answer_keys.get(answer);
        let call = &self.rule(place.rule).calls[index];
        Value::assign(&call.args, &key[2..], &mut place.binding);
        (place.position, place.state) = (place.position + 1, StateId(key[1].0));
        if place.rule == RuleId::ROOT {
            // Now, since the item may be pruned for what the next task needs.
            (space.furthest).arrive(place.position, self.position(&place).call);
        }
        let before = self.items[item].cost;
        let next = Item {
            cost: before.saturating_add(self.answers[answer].cost),
            previous: item,
            answer,
            is_expanded: false,
        };
        self.add(space, place, next);
    }
}
