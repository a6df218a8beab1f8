//! Small random problems in time, and an interpreter of PDDL 2.1 that shares no code with htnflex. A [`World`]
//! is written as text for the product, and judged here from its own structures.

mod generate;
mod interpret;
mod text;

pub use generate::Features;
pub use interpret::Rules;

/// Times and numbers are counted in fifths. Problems have only whole times, and fifths leave room for a gap
/// after each of four actions.
pub const UNIT: i32 = 5;
const MAX_ACTIONS: usize = 6;
const FACTS: usize = 4;
const NUMBERS: usize = 2;

/// A problem, with a plan that runs each of its actions at most once.
#[derive(Clone, Debug)]
pub struct World {
    initial: State,
    actions: Vec<Action>,
    /// The timed initial literals, by ascending time.
    literals: Vec<(i32, Literal)>,
    goal: Vec<Condition>,
    /// For each action, its start and its duration, unless the plan lacks it.
    plan: Vec<Option<(i32, i32)>>,
}

/// A fact and its value.
type Literal = (usize, bool);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct State {
    facts: [bool; FACTS],
    numbers: [i32; NUMBERS],
}

#[derive(Clone, Copy, Debug)]
enum Amount {
    Constant(i32),
    Number(usize),
    Duration,
}

#[derive(Clone, Copy, Debug)]
enum Condition {
    Fact(Literal),
    AtLeast(usize, i32),
    AtMost(usize, i32),
}

#[derive(Clone, Copy, Debug)]
enum Change {
    Fact(Literal),
    Increase(usize, Amount),
    Decrease(usize, Amount),
    Assign(usize, Amount),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Moment {
    Start,
    Throughout,
    End,
}

#[derive(Clone, Copy, Debug)]
struct Effect {
    moment: Moment,
    change: Change,
    when: Option<(Moment, Condition)>,
}

#[derive(Clone, Copy, Debug)]
enum Duration {
    /// The action is not durative, and has only its start.
    Instant,
    Between(i32, i32),
    Number(usize),
}

#[derive(Clone, Debug)]
struct Action {
    duration: Duration,
    conditions: Vec<(Moment, Condition)>,
    effects: Vec<Effect>,
    /// An action that the initial network puts before it.
    after: Option<usize>,
    /// It occupies the only object of the type `worker`.
    has_worker: bool,
}

impl World {
    /// When the plan's last action ends.
    pub fn own_makespan(&self) -> i32 {
        let spans = self.plan.iter().flatten();
        let ends = spans.map(|(start, duration)| start + duration);
        ends.max().unwrap_or(0)
    }

    /// Whether an effect at the end of an action depends on a condition at its start.
    pub fn has_delayed_effect(&self) -> bool {
        let mut effects = self.actions.iter().flat_map(|action| &action.effects);
        effects.any(|effect| {
            effect
                .when
                .is_some_and(|(moment, _)| moment != effect.moment)
        })
    }

    pub fn has_literals(&self) -> bool {
        !self.literals.is_empty()
    }
}
