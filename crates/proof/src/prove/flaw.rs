//! Says why an order or a schedule is invalid.

use htnflex_base::time::Time;
use htnflex_hddl::model::Problem;
use htnflex_hddl::plan::Node;

use super::envelope::Shortfall;
use crate::steps::{Grain, GroundComparison, Literal, Quantity, Step, StepId};
use crate::verify::VerifiedPlan;

/// A reason why some linearization of an order is no solution, or why a schedule is wrong.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Flaw(pub(super) Kind);

/// The kinds of flaw. A `consumer` is a step, or `None` for the goal.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    /// The order names an action or a guard that the plan does not have.
    OtherPlan,
    /// The order's own edges have a cycle through these nodes.
    Cycle(Vec<StepId>),
    /// There is a cycle once the hierarchy and the guards are added to the edges.
    Contradiction(Vec<StepId>),
    /// The hierarchy or a guard orders two actions that the edges do not.
    Unordered {
        earlier: StepId,
        later: StepId,
    },
    /// The chosen literals do not meet the condition.
    Choice(Option<StepId>),
    /// No achiever of the literal precedes the consumer.
    Unsupported {
        consumer: Option<StepId>,
        literal: Literal,
    },
    /// In some linearization, `threat` makes the literal false before the consumer needs it.
    Threatened {
        consumer: Option<StepId>,
        literal: Literal,
        threat: StepId,
    },
    /// In some linearization, or with `may_overlap` in some overlap, the consumer does not find what it
    /// needs of the quantity `name`. It takes `culprit` to come first, or else to come too late.
    Shortfall {
        consumer: StepId,
        name: String,
        comparison: Option<Box<GroundComparison>>,
        culprit: Option<(StepId, bool)>,
        /// All the steps that have lowered the quantity by then.
        takers: Box<[StepId]>,
        may_overlap: bool,
    },
    /// A schedule leaves two actions unordered that exclude each other.
    Overlap(StepId, StepId),
    /// A schedule of split actions leaves two events unordered that interfere.
    Interference(StepId, StepId),
    /// The edges put more between the start and the end of this course than its duration has room for.
    Stretched(StepId),
    /// What must precede this pin is done only at this time.
    Late(StepId, Time),
    /// The edges tie two events that interfere to the same time.
    NoGap(StepId, StepId, Time),
    /// A schedule states another makespan than its edges give.
    Makespan {
        stated: Time,
        found: Time,
    },
    Window(WindowFlaw),
}

/// How a schedule fails the tables of windows and breaks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum WindowFlaw {
    /// The order has no times.
    Untimed,
    /// The action ends at the first time, and its deadline is the second.
    PastDeadline(StepId, Time, Time),
    /// The action cannot end before one of its agents leaves for good.
    AgentGone(StepId),
    /// It states another tardiness than its times give. Without due dates there is none.
    Tardiness {
        stated: Option<Time>,
        found: Option<Time>,
    },
}

impl From<WindowFlaw> for Flaw {
    fn from(flaw: WindowFlaw) -> Self {
        Self(Kind::Window(flaw))
    }
}

impl WindowFlaw {
    fn describe(self, name: impl Fn(StepId) -> String) -> String {
        match self {
            Self::Untimed => "it has no times, so it cannot keep the windows and breaks".to_owned(),
            Self::PastDeadline(action, end, deadline) => {
                format!(
                    "{} ends at {end}, after its deadline of {deadline}",
                    name(action)
                )
            }
            Self::AgentGone(action) => {
                format!(
                    "{} cannot end before its agent leaves for good",
                    name(action)
                )
            }
            Self::Tardiness { stated, found } => {
                let [stated, found] =
                    [stated, found].map(|time| time.map_or("none".into(), |it| it.to_string()));
                format!("it states `tardiness` as {stated}, but its times give {found}")
            }
        }
    }
}

impl Flaw {
    pub(super) fn shortfall(
        quantity: &Quantity,
        needy: usize,
        found: &Shortfall,
        grain: Grain,
    ) -> Self {
        // The plan itself is valid, so some user has changed sides.
        let early = found.takers.iter().find(|&&other| other > needy);
        let late = found.givers.iter().find(|&&other| other < needy);
        let culprit = early.or(late).or(found.takers.last());
        let user = &quantity.users[needy];
        Self(Kind::Shortfall {
            consumer: user.step,
            name: quantity.name.to_string(),
            comparison: user.comparison.clone().map(Box::new),
            culprit: culprit
                .map(|other| (quantity.users[*other].step, found.takers.contains(other))),
            takers: (found.takers.iter().map(|&other| quantity.users[other].step)).collect(),
            may_overlap: grain == Grain::Overlapping,
        })
    }

    /// If the flaw lies in some linearization: the step that fails there, or `None` for the goal, and the actions
    /// that must come before it for that.
    pub fn parties(&self) -> Option<(Option<StepId>, Vec<StepId>)> {
        Some(match self.0 {
            Kind::Unordered { later, .. } => (Some(later), Vec::new()),
            Kind::Unsupported { consumer, .. } => (consumer, Vec::new()),
            Kind::Threatened {
                consumer, threat, ..
            } => (consumer, vec![threat]),
            Kind::Shortfall {
                consumer,
                ref takers,
                ..
            } => (Some(consumer), takers.to_vec()),
            _ => return None,
        })
    }

    /// The flaw in words, with the plan's own names and ids.
    pub fn describe(&self, problem: &Problem, plan: &VerifiedPlan) -> String {
        let problem = problem.in_form(plan.plan().form);
        let name = |step: StepId| name_step(problem, plan, step);
        let who = |consumer: Option<StepId>| consumer.map_or_else(|| "the goal".to_owned(), name);
        let need = |consumer: Option<StepId>, literal: Literal| {
            let literal = plan.steps().spell(problem, literal);
            format!("{} needs {literal}", who(consumer))
        };
        let round = |nodes: &[StepId]| name_cycle(problem, plan, nodes);
        match &self.0 {
            Kind::OtherPlan => {
                "the order names actions or guards that the plan does not have".to_owned()
            }
            Kind::Cycle(nodes) => format!("the edges have {}", round(nodes)),
            Kind::Contradiction(nodes) => format!(
                "the edges go against the hierarchy or a guard's place: together they have {}",
                round(nodes)
            ),
            &Kind::Unordered { earlier, later } => format!(
                "{} must precede {}, for the hierarchy or a method's precondition, but no edges order them",
                name(earlier),
                name(later)
            ),
            Kind::Shortfall {
                consumer,
                name: quantity,
                comparison,
                culprit,
                may_overlap,
                ..
            } => {
                let need = match comparison {
                    Some(comparison) => format!("needs {}", comparison.spell(problem)),
                    None => format!("depends on {quantity}"),
                };
                let culprit = culprit.map_or_else(String::new, |(step, is_early)| {
                    let when = match (is_early, may_overlap) {
                        (true, false) => "come before it",
                        (true, true) => "start before it has ended",
                        (false, _) => "come too late",
                    };
                    format!(", as when it lets {} {when}", name(step))
                });
                format!(
                    "{} {need}, but the order can spoil that{culprit}",
                    name(*consumer)
                )
            }
            &Kind::Overlap(first, second) => format!(
                "{} and {} exclude each other, but no edges order them",
                name(first),
                name(second)
            ),
            &Kind::Interference(first, second) => format!(
                "{} and {} interfere, but no edges order them",
                name(first),
                name(second)
            ),
            &Kind::Stretched(course) => format!(
                "the edges put more into {} than it has time for",
                name(course)
            ),
            &Kind::Late(pin, time) => format!("what must precede {} takes until {time}", name(pin)),
            &Kind::NoGap(first, second, time) => format!(
                "{} and {} interfere at {time}, and no gap fits between them",
                name(first),
                name(second)
            ),
            Kind::Makespan { stated, found } => {
                format!("it states `makespan` as {stated}, but the edges give {found}")
            }
            &Kind::Window(flaw) => flaw.describe(name),
            &Kind::Choice(consumer) => {
                format!(
                    "the facts that are chosen for {} are not enough",
                    who(consumer)
                )
            }
            &Kind::Unsupported { consumer, literal } => {
                format!(
                    "{}, but no action that makes it true is ordered before it",
                    need(consumer, literal)
                )
            }
            &Kind::Threatened {
                consumer,
                literal,
                threat,
            } => {
                format!(
                    "{}, but the order lets {} make it false first",
                    need(consumer, literal),
                    name(threat)
                )
            }
        }
    }
}

fn name_cycle(problem: &Problem, plan: &VerifiedPlan, nodes: &[StepId]) -> String {
    const SHOWN: usize = 6;
    let steps = nodes
        .iter()
        .filter(|&&node| node.0 < plan.steps().step_count());
    let names: Vec<_> = steps
        .clone()
        .take(SHOWN)
        .map(|&step| name_step(problem, plan, step))
        .collect();
    let more = if steps.count() > SHOWN {
        " and others"
    } else {
        ""
    };
    format!("a cycle through {}{more}", names.join(", "))
}

fn name_step(problem: &Problem, plan: &VerifiedPlan, step: StepId) -> String {
    match plan.steps().step(step) {
        Step::Action(action) => plan.plan().describe(problem, Node::Action(action)),
        Step::Guard(guard) => {
            let task = &plan.plan().tasks[plan.steps().guard_task(guard)];
            let method = &problem[task.method].name;
            format!("the precondition of method `{method}` of task {}", task.id)
        }
    }
}
