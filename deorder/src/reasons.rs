//! Why each edge of an order is there.

use htnflex_hddl::lists::Lists;
use htnflex_hddl::model::Problem;
use htnflex_hddl::order::{self as named, ReasonKind};
use htnflex_hddl::steps::{Literal, Steps};
use htnflex_hddl::verify::VerifiedPlan;

use crate::order::{Consumer, GuardPlace, Outcome};

/// Why an edge's first action precedes its second.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(missing_docs, reason = "each variant's comment covers its fields")]
pub enum Reason {
    /// The method of this task orders them, or with `None` the initial task network.
    Hierarchy { task: Option<u32> },
    /// The first makes the literal true, and the second needs it.
    Provides(Literal),
    /// The first needs the literal, and the second makes it false.
    Protects(Literal),
    /// The first makes the literal false, and the second makes it true for the consumer.
    /// PRF keeps such an edge without a consumer too.
    Restores(Literal, Option<Consumer>),
    /// The first makes the literal true for a guard that precedes the second.
    EnablesGuard { guard: u32, literal: Literal },
    /// The second makes false what a guard after the first needs.
    ProtectsGuard { guard: u32, literal: Literal },
}

/// One reason for each edge of `outcome`, which must come from these steps.
pub fn reasons(steps: &Steps, outcome: &Outcome) -> Vec<Reason> {
    let guards_by = |side: fn(&GuardPlace) -> &[u32]| {
        let places = (0..).zip(&outcome.order.guards);
        let pairs = places
            .flat_map(move |(guard, place)| side(place).iter().map(move |&action| (action, guard)));
        Lists::grouped(steps.action_count() as usize, pairs)
    };
    let finder = Finder {
        steps,
        outcome,
        guards_after: guards_by(|place| &place.after),
        guards_before: guards_by(|place| &place.before),
    };
    outcome
        .order
        .edges
        .iter()
        .map(|&(first, second)| finder.reason(first, second))
        .collect()
}

/// The [`reasons`] in the plan's ids and the domain's names.
pub fn named_reasons(
    problem: &Problem,
    verified: &VerifiedPlan,
    outcome: &Outcome,
) -> Vec<named::Reason> {
    let (plan, steps) = (verified.plan(), verified.steps());
    let name = |reason| {
        let of_guard =
            |kind, guard, literal| (kind, Some(steps.guard_task(guard)), Some(literal), None);
        let (kind, task, literal, consumer) = match reason {
            Reason::Hierarchy { task } => (ReasonKind::Hierarchy, task, None, None),
            Reason::Provides(literal) => (ReasonKind::Provides, None, Some(literal), None),
            Reason::Protects(literal) => (ReasonKind::Protects, None, Some(literal), None),
            Reason::Restores(literal, consumer) => {
                (ReasonKind::Restores, None, Some(literal), consumer)
            }
            Reason::EnablesGuard { guard, literal } => {
                of_guard(ReasonKind::EnablesGuard, guard, literal)
            }
            Reason::ProtectsGuard { guard, literal } => {
                of_guard(ReasonKind::ProtectsGuard, guard, literal)
            }
        };
        let task = task.map(|task| &plan.tasks[task as usize]);
        named::Reason {
            kind,
            task: task.map(|task| task.id),
            method: task.map(|task| problem[task.method].name.clone()),
            fact: literal.map(|literal| steps.fact(problem, literal)),
            consumer: consumer.map(|consumer| match consumer {
                Consumer::Action(action) => {
                    named::Consumer::Action(plan.actions[action as usize].id)
                }
                Consumer::Guard(guard) => {
                    named::Consumer::Guard(plan.tasks[steps.guard_task(guard) as usize].id)
                }
                Consumer::Goal => named::Consumer::Goal,
            }),
        }
    };
    reasons(steps, outcome).into_iter().map(name).collect()
}

struct Finder<'a> {
    steps: &'a Steps,
    outcome: &'a Outcome,
    /// For each action, the guards directly after it.
    guards_after: Lists<u32>,
    guards_before: Lists<u32>,
}

impl Finder<'_> {
    /// Of several reasons, the one that a user could least do away with.
    fn reason(&self, first: u32, second: u32) -> Reason {
        let meeting = self
            .steps
            .ancestry()
            .map(|ancestry| ancestry.meeting(first, second));
        let (task, is_ordered) = meeting.unwrap_or_default();
        if is_ordered {
            return Reason::Hierarchy { task };
        }
        let needs = self.steps.needs();
        let provided = || {
            needs[second]
                .iter()
                .copied()
                .filter(|&literal| self.makes(first, literal))
        };
        let restored = || {
            self.steps.effects()[second]
                .iter()
                .copied()
                .filter(|&literal| self.makes(first, !literal))
        };
        let causal = provided()
            .find(|&literal| self.supports(first, literal, Consumer::Action(second)))
            .map(Reason::Provides)
            .or_else(|| {
                needs[first]
                    .iter()
                    .copied()
                    .find(|&literal| self.makes(second, !literal))
                    .map(Reason::Protects)
            })
            .or_else(|| {
                restored().find_map(|literal| {
                    Some(Reason::Restores(
                        literal,
                        Some(self.consumer(second, literal)?),
                    ))
                })
            })
            .or_else(|| self.through_guard(first, second))
            .or_else(|| provided().next().map(Reason::Provides))
            .or_else(|| {
                restored()
                    .next()
                    .map(|literal| Reason::Restores(literal, None))
            });
        debug_assert!(causal.is_some(), "nothing orders {first} before {second}");
        causal.unwrap_or(Reason::Hierarchy { task })
    }

    fn through_guard(&self, first: u32, second: u32) -> Option<Reason> {
        let (mut few, mut many) = (&self.guards_after[first], &self.guards_before[second]);
        if few.len() > many.len() {
            (few, many) = (many, few);
        }
        let between = few.iter().filter(|guard| many.binary_search(guard).is_ok());
        let mut needs = between.flat_map(|&guard| {
            self.steps
                .guard_needs(guard)
                .iter()
                .map(move |&literal| (guard, literal))
        });
        let enables = |(guard, literal)| Reason::EnablesGuard { guard, literal };
        let protects = |(guard, literal)| Reason::ProtectsGuard { guard, literal };
        let linked = needs
            .clone()
            .find(|&(guard, literal)| self.supports(first, literal, Consumer::Guard(guard)));
        linked
            .map(enables)
            .or_else(|| {
                needs
                    .clone()
                    .find(|&(_, literal)| self.makes(second, !literal))
                    .map(protects)
            })
            .or_else(|| {
                needs
                    .find(|&(_, literal)| self.makes(first, literal))
                    .map(enables)
            })
    }

    fn makes(&self, action: u32, literal: Literal) -> bool {
        self.steps.effects()[action].binary_search(&literal).is_ok()
    }

    fn supports(&self, action: u32, literal: Literal, consumer: Consumer) -> bool {
        self.outcome
            .supports
            .binary_search(&(action, literal, consumer))
            .is_ok()
    }

    fn consumer(&self, action: u32, literal: Literal) -> Option<Consumer> {
        let supports = &self.outcome.supports;
        let found =
            supports.get(supports.partition_point(|link| (link.0, link.1) < (action, literal)))?;
        ((found.0, found.1) == (action, literal)).then_some(found.2)
    }
}
