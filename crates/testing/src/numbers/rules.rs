//! What the manual says that an order keeps of the plan, beyond being valid.

use super::{
    Condition, END, Expression, Fraction, Moment, NUMBERS, Predecessors, START, State, World,
};

/// What one action of the plan does with numbers. Each field has a bit for each number.
#[derive(Clone, Copy, Default)]
struct Access {
    /// What it reads, other than for a tally.
    reads: u32,
    /// What it must see as in the plan.
    fixes: u32,
    /// What it compares with a constant, and not as part of a sum, whose changes may cancel.
    bounds: u32,
    changes: u32,
    /// What has another value while it runs than it found.
    swings: u32,
    /// What it leaves with another value than it found.
    alters: u32,
    /// What it assigns or scales.
    assigns: u32,
}

/// The rules for the plan of one world. They leave out the preconditions of methods.
pub struct Rules<'a> {
    world: &'a World,
    /// For each action of the plan, the state before each of its moments.
    states: Vec<[State; 3]>,
    accesses: Vec<Access>,
    changed: u32,
    /// The numbers that are no tallies.
    relevant: u32,
}

/// A bit for each number that the two states differ in.
fn differences(one: &State, other: &State) -> u32 {
    let numbers = (0..NUMBERS).filter(|&own| one.numbers[own] != other.numbers[own]);
    numbers.map(|number| 1 << number).sum()
}

impl<'a> Rules<'a> {
    pub fn new(world: &'a World) -> Self {
        let mut rules = Self {
            world,
            states: Vec::new(),
            accesses: vec![Access::default(); world.length],
            changed: 0,
            relevant: world.goal.iter().fold(0, |all, own| all | own.reads()),
        };
        // Each pass finds the numbers that are read by way of one more other number.
        for _ in 0..=NUMBERS {
            let mut state = world.initial;
            rules.states.clear();
            for (index, action) in world.actions[..world.length].iter().enumerate() {
                let (mut access, before) = (Access::default(), state);
                access.fixes = action.duration.reads();
                let states = action.moments.each_ref().map(|moment| {
                    let whens = moment.updates.iter().flat_map(|update| &update.when);
                    for condition in moment.conditions.iter().chain(whens) {
                        access.reads |= condition.reads();
                        if condition.reads().is_power_of_two() {
                            access.bounds |= condition.reads();
                        }
                    }
                    access.fixes |= rules.fixed_by_moment(moment, &state);
                    for update in moment.firing(&state) {
                        access.changes |= 1 << update.target;
                        access.assigns |=
                            u32::from("=*/".contains(update.operator)) << update.target;
                    }
                    let next = moment.after(&state).expect("the plan is a solution");
                    std::mem::replace(&mut state, next)
                });
                access.reads |= access.fixes;
                access.swings = differences(&before, &states[END]);
                access.alters = differences(&before, &state);
                rules.states.push(states);
                rules.accesses[index] = access;
                rules.relevant |= access.reads;
                rules.changed |= access.changes;
            }
        }
        rules
    }

    /// The numbers that `moment` must see as they are in the `planned` state.
    fn fixed_by_moment(&self, moment: &Moment, planned: &State) -> u32 {
        let whens = moment.updates.iter().flat_map(|update| &update.when);
        let mut fixed = whens.fold(0, |all, when| all | when.reads());
        for update in moment.firing(planned) {
            // Even for a tally, a divisor matters.
            if self.relevant >> update.target & 1 == 1 || update.operator == '/' {
                fixed |= update.amount.reads();
            }
        }
        for condition in &moment.conditions {
            if let Condition::Comparison { difference, .. } = condition
                && !(self.is_linear(difference) && difference.value(planned).is_some())
            {
                fixed |= difference.reads();
            }
        }
        fixed
    }

    fn is_linear(&self, expression: &Expression) -> bool {
        let Expression::Operation(operator, sides) = expression else {
            return true;
        };
        let [left, right] = sides
            .each_ref()
            .map(|side| side.reads() & self.changed != 0);
        let is_curved = right && (*operator == '/' || *operator == '*' && left);
        !is_curved && sides.iter().all(|side| self.is_linear(side))
    }

    /// Whether this moment of `action` sees in `state` all that it must see as in the plan.
    pub(super) fn allow(&self, action: usize, moment: usize, state: &State) -> bool {
        let (planned, action) = (&self.states[action][moment], &self.world.actions[action]);
        let of_duration = if moment == START {
            action.duration.reads()
        } else {
            0
        };
        let moment = &action.moments[moment];
        // Two sides that must differ stay apart as they are in the plan.
        let keeps_side = |condition: &Condition| match condition {
            Condition::Comparison {
                relation: "=",
                difference,
                ..
            } => {
                let sign = |state| {
                    difference
                        .value(state)
                        .map(|Fraction(above, _)| above.signum())
                };
                sign(planned) == sign(state)
            }
            _ => true,
        };
        (of_duration | self.fixed_by_moment(moment, planned)) & differences(planned, state) == 0
            && moment.conditions.iter().all(keeps_side)
    }

    /// Whether the transitive `order` keeps the plan's side for each two actions of which, in either
    /// direction, the first and the second share a number by `clash`.
    fn keeps(&self, order: &Predecessors, clash: impl Fn(Access, Access) -> u32) -> bool {
        self.accesses.iter().enumerate().all(|(later, &a)| {
            let mut others = self.accesses[..later].iter().enumerate();
            others.all(|(earlier, &b)| {
                (clash(a, b) | clash(b, a)) & self.relevant == 0 || order[later] >> earlier & 1 == 1
            })
        })
    }

    /// Whether the readers and the other changes of each number stay on their side of its assignments.
    pub(super) fn keeps_sides(&self, order: &Predecessors) -> bool {
        self.keeps(order, |a, b| a.assigns & (b.reads | b.changes))
    }

    /// Whether each change stays on its side of the steps that must see the plan's value. A stage keeps this
    /// even where another change would give the same value.
    pub fn keeps_changes_beside_fixed_reads(
        &self,
        order: &Predecessors,
        may_overlap: bool,
    ) -> bool {
        self.keeps(order, |a, b| {
            a.fixes & (b.alters | if may_overlap { b.swings } else { 0 })
        })
    }

    pub fn keeps_readers_and_writers(&self, order: &Predecessors) -> bool {
        self.keeps_sides(order) && self.keeps(order, |a, b| a.alters & (b.fixes | b.bounds))
    }
}
