//! Small random problems with numbers, and an interpreter that shares no code with htnflex, not even
//! arithmetic. A [`World`] is written as HDDL for the product, and judged here from its own structures.

mod generate;
mod interpret;
mod rules;
mod text;

pub use rules::Rules;

/// The last of the numbers is a tally, which only effects use.
const NUMBERS: usize = 4;
const FACTS: usize = 2;

/// A problem. Its *plan* is the actions of each task's first method, by ascending index.
#[derive(Clone, Debug)]
pub struct World {
    initial: State,
    actions: Vec<Action>,
    tasks: Vec<Task>,
    goal: Vec<Condition>,
    /// How many actions the plan has. They come first.
    pub length: usize,
    /// How many actions can use the object `oven` at a time.
    pub capacity: u32,
    pub is_durative: bool,
    pub has_facts: bool,
    pub has_guards: bool,
}

/// For each action, a bit for each action that precedes it.
pub type Predecessors = [u32];

/// A fraction in lowest terms, with a positive denominator.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Fraction(i128, i128);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct State {
    numbers: [Option<Fraction>; NUMBERS],
    facts: [bool; FACTS],
}

#[derive(Clone, Debug)]
enum Expression {
    Constant(Fraction),
    Number(usize),
    Operation(char, Box<[Expression; 2]>),
}

#[derive(Clone, Debug)]
enum Condition {
    Fact(usize, bool),
    Comparison {
        relation: &'static str,
        /// The left side minus the right side.
        difference: Expression,
        is_negated: bool,
    },
}

#[derive(Clone, Debug)]
struct Update {
    when: Option<Condition>,
    /// The operator that joins the old value and the amount, or `=` for an assignment.
    operator: char,
    target: usize,
    amount: Expression,
}

/// What an action asks and does at one moment.
#[derive(Clone, Debug, Default)]
struct Moment {
    conditions: Vec<Condition>,
    updates: Vec<Update>,
    facts: Vec<(usize, bool)>,
}

const START: usize = 0;
const THROUGHOUT: usize = 1;
const END: usize = 2;

#[derive(Clone, Debug)]
struct Action {
    /// An action that is not durative has only its start.
    moments: [Moment; 3],
    duration: Expression,
    uses_oven: bool,
}

#[derive(Clone, Debug)]
struct Task {
    /// The tasks that the initial network puts before it.
    after: Vec<usize>,
    methods: Vec<Method>,
}

#[derive(Clone, Debug)]
struct Method {
    precondition: Vec<Condition>,
    /// It puts them in this order. There is at least one.
    actions: Vec<usize>,
}

impl Fraction {
    fn new(numerator: i128, denominator: i128) -> Self {
        let (mut divisor, mut rest) = (numerator.abs(), denominator.abs());
        while rest != 0 {
            (divisor, rest) = (rest, divisor % rest);
        }
        let divisor = divisor * denominator.signum();
        Self(numerator / divisor, denominator / divisor)
    }

    fn apply(self, operator: char, Self(c, d): Self) -> Option<Self> {
        let Self(a, b) = self;
        match operator {
            '+' => Some(Self::new(a * d + c * b, b * d)),
            '-' => Some(Self::new(a * d - c * b, b * d)),
            '*' => Some(Self::new(a * c, b * d)),
            _ => (c != 0).then(|| Self::new(a * d, b * c)),
        }
    }
}

impl Expression {
    fn value(&self, state: &State) -> Option<Fraction> {
        match self {
            Self::Constant(value) => Some(*value),
            Self::Number(number) => state.numbers[*number],
            Self::Operation(operator, sides) => {
                (sides[0].value(state)?).apply(*operator, sides[1].value(state)?)
            }
        }
    }

    /// A bit for each number that it reads.
    fn reads(&self) -> u32 {
        match self {
            Self::Constant(_) => 0,
            Self::Number(number) => 1 << number,
            Self::Operation(_, sides) => sides[0].reads() | sides[1].reads(),
        }
    }
}

impl Condition {
    fn holds(&self, state: &State) -> bool {
        match self {
            Self::Fact(fact, value) => state.facts[*fact] == *value,
            Self::Comparison {
                relation,
                difference,
                is_negated,
            } => {
                let sign = |value: Fraction| match value.0 {
                    ..0 => '<',
                    0 => '=',
                    1.. => '>',
                };
                let value = difference.value(state);
                value.is_some_and(|value| relation.contains(sign(value))) != *is_negated
            }
        }
    }

    fn reads(&self) -> u32 {
        match self {
            Self::Fact(..) => 0,
            Self::Comparison { difference, .. } => difference.reads(),
        }
    }
}

impl Moment {
    fn firing(&self, state: &State) -> impl Iterator<Item = &Update> {
        (self.updates.iter()).filter(|update| update.when.iter().all(|when| when.holds(state)))
    }

    /// The state afterwards, if the moment can happen in `state`.
    fn after(&self, state: &State) -> Option<State> {
        (self.conditions.iter().all(|own| own.holds(state))).then_some(())?;
        let mut next = *state;
        for update in self.firing(state) {
            let amount = update.amount.value(state)?;
            next.numbers[update.target] = Some(match update.operator {
                '=' => amount,
                operator => state.numbers[update.target]?.apply(operator, amount)?,
            });
        }
        for &(fact, value) in &self.facts {
            next.facts[fact] = value;
        }
        Some(next)
    }
}

impl Action {
    fn after(&self, state: &State) -> Option<State> {
        self.duration.value(state)?;
        (self.moments.iter()).try_fold(*state, |state, moment| moment.after(&state))
    }
}
