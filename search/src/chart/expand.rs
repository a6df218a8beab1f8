//! The steps of the chart search: ask, answer and advance.

use htnflex_hddl::model::ActionId;
use smallvec::SmallVec;

use super::{ACTION_COST, Answer, Chart, Item, NONE, Place, Purpose, Query, ROOT, Waiter};
use crate::world::{Binding, State, Unlisted, Value, World};

pub(super) fn key(head: &[u32], values: &[Value]) -> SmallVec<[Value; 20]> {
    let mut key: SmallVec<_> = head.iter().map(|&word| Value(word)).collect();
    key.extend_from_slice(values);
    key
}

impl Chart<'_> {
    /// True if the item completes a plan.
    pub(super) fn expand(&mut self, world: &mut World, item: u32) -> bool {
        let place = self.place(item);
        if place.rule == ROOT && place.position > 0 {
            self.agenda.note_arrival();
        }
        let (rule, position) = (self.rule(place.rule), self.position(&place));
        let Some(index) = position.call else {
            if place.rule == ROOT {
                let mut goals = self.job.goals.iter();
                return self.job.end.is_none_or(|end| end == place.state)
                    && goals.all(|goal| world.literal_holds(goal, &[], place.state))
                    && (!self.job.is_whole || world.meets_goal(place.state));
            }
            let args = Value::all_of(&rule.head, &place.binding);
            let cost = self.items[item as usize].cost;
            self.answer(world, place.query, &args, place.state, (cost, item));
            return false;
        };
        let call = &rule.calls[index as usize];
        if position.repeated.is_empty() {
            let args = Value::all_of(&call.args, &place.binding);
            self.ask(world, item, &place, call.symbol, &args);
        } else {
            let all = Unlisted::all(place.binding, place.state);
            self.resume(world, Purpose::Call { item }, all);
        }
        false
    }

    /// Goes on with the next batch of `rest`.
    pub(super) fn resume(&mut self, world: &mut World, purpose: Purpose, mut rest: Unlisted) {
        match purpose {
            Purpose::Apply { query, rule } => {
                let bindings = world.more_bindings(self.rule(rule), &mut rest);
                if let Some(action) = self.job.model.action(rule) {
                    self.execute(world, query, action, bindings, rest.state);
                } else {
                    let starts = bindings.into_iter().map(|binding| (rule, binding));
                    self.start(world, query, starts.collect(), rest.state);
                }
            }
            Purpose::Call { item } => {
                let place = self.place(item);
                let position = self.position(&place);
                let Some(index) = position.call else { return };
                let call = &self.rule(place.rule).calls[index as usize];
                for binding in world.ground(&position.repeated, &mut rest) {
                    let args = Value::all_of(&call.args, &binding);
                    self.ask(world, item, &place, call.symbol, &args);
                }
            }
        }
        self.put_off(purpose, rest);
    }

    /// Each batch ranks one action behind the last, so that the search can go deeper first.
    fn put_off(&mut self, purpose: Purpose, rest: Unlisted) {
        let Some(ticket) = self.backlog.put(purpose, rest) else {
            return;
        };
        let level = match purpose {
            Purpose::Apply { query, .. } => {
                self.queries.get(query as usize).map_or(0, |it| it.level)
            }
            Purpose::Call { item } => self.context(&self.place(item)).level,
        };
        self.agenda
            .push_behind(level, u64::from(ACTION_COST) << 16, ticket);
    }

    /// The query that an item serves. For the initial tasks, a stand-in.
    pub(super) fn context(&self, place: &Place) -> Query {
        let root = Query {
            spent: 0,
            rest: 0,
            level: self.tactic.beam.map_or(0, |_| place.position),
            later: 0,
            last_answer: NONE,
            last_waiter: NONE,
        };
        *self.queries.get(place.query as usize).unwrap_or(&root)
    }

    /// Makes `item` wait for the answers to its next call.
    fn ask(&mut self, world: &mut World, item: u32, place: &Place, symbol: u32, args: &[Value]) {
        let (model, outer) = (self.job.model, self.context(place));
        let after = self.prospect(world, place, place.position + 1);
        // Queries that differ in what may follow prune differently, so they are kept apart.
        let later = outer.later | after.reach;
        let halves = [later as u32, (later >> 32) as u32];
        let key = key(
            &[symbol, outer.level, halves[0], halves[1], place.state.0],
            args,
        );
        let (query, is_new) = self.query_keys.intern(&key);
        world.meter.spend(12);
        let mut unlisted = None;
        if is_new {
            self.queries.push(Query {
                spent: outer.spent.saturating_add(self.items[item as usize].cost),
                rest: outer.rest.saturating_add(after.length),
                later,
                level: outer.level,
                last_answer: NONE,
                last_waiter: NONE,
            });
            if let Some(action) = model.action(symbol) {
                let rule = action.0;
                if self.rule(rule).is_possible {
                    let (first, rest) = world.bindings(self.rule(rule), args, place.state);
                    self.execute(world, query, action, first, place.state);
                    unlisted = Some((rule, rest));
                }
            } else {
                let rules = &model.rules_of[symbol as usize];
                self.begin(world, query, rules, args, place.state);
            }
        }
        let asked = &mut self.queries[query as usize];
        let earlier = std::mem::replace(&mut asked.last_waiter, self.waiters.len() as u32);
        self.waiters.push(Waiter { item, earlier });
        let mut answer = asked.last_answer;
        while answer != NONE && world.meter.spend(1) {
            self.advance(world, item, answer);
            answer = self.answers[answer as usize].earlier;
        }
        if let Some((rule, rest)) = unlisted {
            self.put_off(Purpose::Apply { query, rule }, rest);
        }
    }

    fn execute(
        &mut self,
        world: &mut World,
        query: u32,
        action: ActionId,
        mut bindings: Vec<Binding>,
        state: State,
    ) {
        if let Some(rng) = &mut self.rng {
            rng.shuffle(&mut bindings);
        }
        for binding in bindings {
            if world.meter.stop.is_some() {
                break;
            }
            let bias = |value: &Value| self.job.bias.objects.get(value.0 as usize).copied();
            let cost = (binding.iter().filter_map(bias)).fold(ACTION_COST, u32::saturating_add);
            let end = world.apply(action, &binding, state);
            if self.tactic.first_states.is_none_or(|count| end.0 < count) {
                self.answer(world, query, &binding, end, (cost, NONE));
            }
        }
    }

    /// Starts an item for each way in which one of `rules` applies.
    pub(super) fn begin(
        &mut self,
        world: &mut World,
        query: u32,
        rules: &[u32],
        args: &[Value],
        state: State,
    ) {
        let (mut starts, mut unlisted) = (Vec::new(), Vec::new());
        for &rule in rules {
            let (first, rest) = world.bindings(self.rule(rule), args, state);
            starts.extend(first.into_iter().map(|binding| (rule, binding)));
            if !rest.is_empty() {
                unlisted.push((rule, rest));
            }
        }
        self.start(world, query, starts, state);
        for (rule, rest) in unlisted {
            self.put_off(Purpose::Apply { query, rule }, rest);
        }
    }

    fn start(
        &mut self,
        world: &mut World,
        query: u32,
        mut starts: Vec<(u32, Binding)>,
        state: State,
    ) {
        if let Some(rng) = &mut self.rng {
            rng.shuffle(&mut starts);
        }
        for (rule, binding) in starts.into_iter().rev() {
            let method = self.job.model.method(rule).index();
            let item = Item {
                cost: self.job.bias.methods.get(method).copied().unwrap_or(0),
                previous: NONE,
                answer: NONE,
                is_expanded: false,
            };
            let place = Place {
                query,
                rule,
                position: 0,
                state,
                binding,
            };
            self.add(world, place, item);
        }
    }

    fn answer(
        &mut self,
        world: &mut World,
        query: u32,
        args: &[Value],
        end: State,
        (cost, item): (u32, u32),
    ) {
        world.meter.spend(10);
        let (answer, is_new) = self.answer_keys.intern(&key(&[query, end.0], args));
        if !is_new {
            return;
        }
        let query = &mut self.queries[query as usize];
        self.answers.push(Answer {
            cost,
            item,
            earlier: std::mem::replace(&mut query.last_answer, answer),
        });
        let mut waiter = query.last_waiter;
        while waiter != NONE && world.meter.spend(1) {
            let Waiter { item, earlier } = self.waiters[waiter as usize];
            self.advance(world, item, answer);
            waiter = earlier;
        }
    }

    /// Moves `item` past its next call.
    fn advance(&mut self, world: &mut World, item: u32, answer: u32) {
        let mut place = self.place(item);
        let Some(index) = self.position(&place).call else {
            return;
        };
        let key = self.answer_keys.get(answer);
        let call = &self.rule(place.rule).calls[index as usize];
        Value::assign(&call.args, &key[2..], &mut place.binding);
        (place.position, place.state) = (place.position + 1, State(key[1].0));
        let before = self.items[item as usize].cost;
        let next = Item {
            cost: before.saturating_add(self.answers[answer as usize].cost),
            previous: item,
            answer,
            is_expanded: false,
        };
        self.add(world, place, next);
    }
}
