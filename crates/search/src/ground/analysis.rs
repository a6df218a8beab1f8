//! Delete-relaxed reachability, which applies all actions in any order and ignores their deletes until
//! no new fact appears. It tells which facts can become true, and joins conditions with those.

use htnflex_base::limits::Limits;
use htnflex_hddl::model::{Formula, VariableId};
use rustc_hash::FxHashSet;

use crate::compile::{Condition, Conditions, Model, Rule, Test, variables};
use crate::declaration::{Change, Declaration};
use crate::domains::{Binding, Value};
use crate::ids::{RuleId, StateId, ValuationId};
use crate::state_space::{BATCH, RemainingBindings, StateSpace};

/// The work between two calls of the hook `pause`. It takes under a millisecond.
const PAUSE_EVERY: u64 = 20_000;

/// A limit is reached, so nothing follows from what was being computed.
#[derive(Debug)]
pub(crate) struct Stopped;

/// The problem, the facts that can become true in it, and the meter of the work.
pub(crate) struct Analysis<'a> {
    pub model: &'a Model<'a>,
    pub space: StateSpace<'a>,
    /// After [`Self::saturate`], this state includes every fact that any sequence of actions makes
    /// true.
    pub reachable: StateId,
    /// The bytes that are held outside `space`.
    pub held: usize,
    pause: &'a dyn Fn(),
    next_pause: u64,
}

/// Whether `condition` must hold among the reachable facts if it holds in any real state. That is
/// not so for a negated fluent, or for a formula that may contain one.
pub(crate) fn is_joinable(condition: &Condition) -> bool {
    match &condition.test {
        Test::Literal(literal) => literal.is_positive || !literal.is_fluent,
        Test::Formula(formula, ..) => matches!(formula, Formula::Equal(..) | Formula::SortOf(..)),
    }
}

impl<'a> Analysis<'a> {
    pub fn new(model: &'a Model<'a>, limits: Limits<'a>, pause: &'a dyn Fn()) -> Self {
        Self {
            model,
            space: StateSpace::new(model, limits),
            reachable: StateId::INITIAL,
            held: 0,
            pause,
            next_pause: 0,
        }
    }

    /// Counts `work`. Now and then it checks the memory and calls the hook `pause`.
    pub fn spend(&mut self, work: usize) -> Result<(), Stopped> {
        self.space.meter.spend(work);
        if self.space.meter.work >= self.next_pause {
            self.next_pause = self.space.meter.work + PAUSE_EVERY;
            self.space.check_room(self.held);
            (self.pause)();
        }
        self.space.meter.stop.map_or(Ok(()), |_| Err(Stopped))
    }

    pub fn declaration(&self, rule: RuleId) -> Declaration<'a> {
        Declaration::of_rule(self.model.problem, rule)
    }

    /// The conditions that the reachable facts must meet for `rule` to apply. They are its own
    /// joinable conditions, followed by those that all decompositions of a subtask share.
    pub fn demands(&self, rule: &Rule<'a>) -> Conditions<'a> {
        let inner = rule
            .calls
            .iter()
            .flat_map(|call| self.model.needs().of(call));
        let all = (rule.conditions.iter().cloned()).chain(inner.map(Condition::from));
        all.filter(is_joinable).collect()
    }

    /// Narrows `start` to one binding that meets `conditions` among the reachable facts, if there
    /// is one.
    pub fn solve(
        &mut self,
        conditions: &Conditions,
        start: &Binding,
    ) -> Result<Option<Binding>, Stopped> {
        let mut rest = RemainingBindings::new([start.clone()], conditions, self.reachable);
        let mut found = None;
        while found.is_none() && !rest.is_empty() {
            found = self.space.list(conditions, &[], &mut rest, 1).pop();
            self.spend(1)?;
        }
        Ok(found)
    }

    /// Visits every part of `start` that meets `conditions` among the reachable facts. Each
    /// variable in `grounded` is bound to a single object.
    pub fn join(
        &mut self,
        conditions: &Conditions,
        grounded: &[VariableId],
        start: Option<Binding>,
        mut visit: impl FnMut(&mut Self, Binding) -> Result<(), Stopped>,
    ) -> Result<(), Stopped> {
        let mut rest = RemainingBindings::new(start, conditions, self.reachable);
        while !rest.is_empty() {
            let batch = self.space.list(conditions, grounded, &mut rest, BATCH);
            self.spend(1)?;
            for binding in batch {
                self.spend(10)?;
                visit(self, binding)?;
            }
        }
        Ok(())
    }

    /// Extends `binding` by the quantified variables `bound`, which may be any object of their
    /// type. Returns `None` if such a type has no object.
    pub fn quantify(
        &self,
        within: &Declaration,
        bound: &[VariableId],
        binding: &[Value],
    ) -> Option<Binding> {
        let mut wider = Binding::from_slice(binding);
        wider.resize(within.variables.len(), Value::UNUSED);
        for variable in bound {
            wider[variable.index()] = self.model.types[within.variables[variable.index()].kind]?;
        }
        Some(wider)
    }

    /// Computes `reachable`, with no regard for the hierarchy.
    pub fn saturate(&mut self) -> Result<(), Stopped> {
        loop {
            let before = self.reachable;
            for (id, rule) in self.model.rules.iter_enumerated() {
                // An action may enable itself, as a move does. Repeating it at once saves many
                // rounds over all actions.
                let mut is_active =
                    rule.is_possible && rule.results.iter().any(|add| add.is_positive);
                while is_active {
                    let before = self.reachable;
                    self.add_effects(rule, &self.declaration(id))?;
                    is_active = self.reachable != before;
                }
            }
            if self.reachable == before {
                return Ok(());
            }
        }
    }

    /// Adds to `reachable` all that `rule` can add. It assumes that every `when` can hold.
    fn add_effects(&mut self, rule: &Rule<'a>, action: &Declaration) -> Result<(), Stopped> {
        let (changes, mut added) = (action.changes(), FxHashSet::default());
        let start = Some(rule.start.clone());
        self.join(&self.demands(rule), &[], start, |this, binding| {
            for Change { atom, bound, .. } in changes.iter().filter(|change| change.is_add) {
                let used: Vec<_> = variables(&atom.args).collect();
                let start = this.quantify(action, bound, &binding);
                this.join(&Conditions::new(), &used, start, |this, binding| {
                    let args = Value::all_of(&atom.args, &binding);
                    added.insert((this.space.facts.intern(atom.predicate, &args), true));
                    Ok(())
                })?;
            }
            Ok(())
        })?;
        let mut added = Vec::from_iter(added);
        self.reachable =
            self.space
                .states
                .after(self.reachable, &mut added, ValuationId::default());
        Ok(())
    }
}
