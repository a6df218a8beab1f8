//! Draws a plan one action at a time, with bounds near the current values so that its order matters.

use fastrand::Rng;

use super::{
    Action, Condition, END, Expression, FACTS, Fraction, Method, Moment, NUMBERS, START, State,
    Task, Update, World,
};

struct Maker {
    rng: Rng,
    /// Conditions read only so many of the numbers.
    numbers: usize,
    /// Constants are multiples of one over this.
    denominator: i128,
    /// One choice in so many goes beyond linear comparisons and constant increases.
    rarity: u8,
    has_facts: bool,
    is_durative: bool,
}

fn operation(operator: char, left: Expression, right: Expression) -> Expression {
    Expression::Operation(operator, Box::new([left, right]))
}

fn whole(value: i128) -> Expression {
    Expression::Constant(Fraction(value, 1))
}

impl Maker {
    fn one_in(&mut self, count: u8) -> bool {
        self.rng.u8(..count) == 0
    }

    fn constant(&mut self) -> Expression {
        Expression::Constant(Fraction::new(self.rng.i128(1..4), self.denominator))
    }

    fn number(&mut self) -> Expression {
        Expression::Number(self.rng.usize(..self.numbers))
    }

    fn initial_value(&mut self) -> Option<Fraction> {
        let value = Fraction::new(self.rng.i128(-1..6), self.denominator);
        (!self.one_in(self.rarity.saturating_mul(2))).then_some(value)
    }

    fn comparison(&mut self, state: &State) -> Condition {
        let first = self.rng.usize(..self.numbers);
        let [one, other] = [first, (first + 1) % 3].map(Expression::Number);
        let left = match self.rng.u8(..8) {
            _ if self.one_in(self.rarity) => {
                operation(self.rng.choice(['*', '/']).unwrap(), self.number(), one)
            }
            0 => operation('+', one, other),
            1 => operation('-', one, operation('*', whole(2), other)),
            2 => operation('/', one, whole(-3)),
            _ => one,
        };
        let Fraction(numerator, denominator) = left.value(state).unwrap_or(Fraction(0, 1));
        let near = numerator * self.denominator / denominator + self.rng.i128(-2..3);
        let mut sides = [
            left,
            Expression::Constant(Fraction::new(near, self.denominator)),
        ];
        self.rng.shuffle(&mut sides);
        Condition::Comparison {
            relation: self.rng.choice(["<", "<=", "=", ">=", ">"]).unwrap(),
            difference: Expression::Operation('-', Box::new(sides)),
            is_negated: self.one_in(4),
        }
    }

    /// Up to `most` conditions that hold in `state`.
    fn conditions(&mut self, most: usize, state: &State) -> Vec<Condition> {
        let count = self.rng.usize(..=most);
        let draw = || {
            if self.has_facts && self.one_in(3) {
                return Condition::Fact(self.rng.usize(..FACTS), self.rng.bool());
            }
            self.comparison(state)
        };
        let all = std::iter::repeat_with(draw);
        all.filter(|own| own.holds(state)).take(count).collect()
    }

    fn update(&mut self, target: usize, state: &State) -> Update {
        let is_additive = !self.one_in(self.rarity);
        let operators = if is_additive { "+-" } else { "==*/" };
        let operator = self
            .rng
            .choice(operators.as_bytes())
            .copied()
            .unwrap()
            .into();
        let amount = match operator {
            _ if self.one_in(self.rarity) => self.number(),
            '*' | '/' => whole(self.rng.choice([2, 3, -1]).unwrap()),
            _ => self.constant(),
        };
        Update {
            when: self.one_in(self.rarity).then(|| self.comparison(state)),
            operator,
            target,
            amount,
        }
    }

    /// Makes the action take some of `target` at its start, and give about as much back at its end.
    fn borrow(&mut self, target: usize, moments: &mut [Moment; 3]) {
        let taken = self.constant();
        let given = if self.one_in(4) {
            self.constant()
        } else {
            taken.clone()
        };
        moments[START].conditions.push(Condition::Comparison {
            relation: ">=",
            difference: operation('-', Expression::Number(target), taken.clone()),
            is_negated: false,
        });
        for (moment, operator, amount) in [(START, '-', taken), (END, '+', given)] {
            moments[moment].updates.push(Update {
                when: None,
                operator,
                target,
                amount,
            });
        }
    }

    /// An action that is applicable in `state`.
    fn action(&mut self, state: &State) -> Action {
        loop {
            let mut moments: [Moment; 3] = Default::default();
            let last = if self.is_durative { END } else { START };
            for target in (0..self.numbers).chain([NUMBERS - 1]) {
                let moment = self.rng.choice([START, last]).unwrap();
                if self.is_durative && self.one_in(3) && target < self.numbers {
                    self.borrow(target, &mut moments);
                } else if self.rng.usize(..=self.numbers) < 2 && !self.one_in(4) {
                    moments[moment].updates.push(self.update(target, state));
                }
            }
            if self.has_facts && self.rng.bool() {
                let fact = (self.rng.usize(..FACTS), self.rng.bool());
                moments[self.rng.choice([START, last]).unwrap()]
                    .facts
                    .push(fact);
            }
            let moment = self.rng.usize(..=last);
            let most = if self.one_in(4) { 2 } else { 1 };
            let seen = moments[START].after(state).filter(|_| moment != START);
            let conditions = self.conditions(most, &seen.unwrap_or(*state));
            moments[moment].conditions.extend(conditions);
            let mut duration = whole(self.rng.i128(1..5));
            if self.is_durative && self.one_in(self.rarity) {
                let number = self.number();
                duration = operation('+', duration, operation('*', number.clone(), number));
            }
            let action = Action {
                moments,
                duration,
                uses_oven: self.rng.bool(),
            };
            let is_small = |Fraction(a, b): &Fraction| a.abs().max(*b) < 1000;
            if (action.after(state)).is_some_and(|next| next.numbers.iter().flatten().all(is_small))
            {
                return action;
            }
        }
    }
}

impl World {
    /// A problem whose plan is a solution, and has up to `most` actions.
    pub fn random(seed: u64, most: usize) -> Self {
        let mut rng = Rng::with_seed(seed);
        let mut maker = Maker {
            numbers: rng.usize(1..4),
            denominator: rng.choice([1, 1, 2, 10]).unwrap(),
            rarity: rng.choice([4, 10, 100]).unwrap(),
            has_facts: rng.u8(..4) == 0,
            is_durative: rng.bool(),
            rng: rng.fork(),
        };
        let initial = State {
            numbers: std::array::from_fn(|_| maker.initial_value()),
            facts: std::array::from_fn(|_| rng.bool()),
        };
        let (length, has_guards) = (rng.usize(most - 2..=most), rng.u8(..4) == 0);
        let (mut states, mut actions, mut tasks) = (vec![initial], Vec::new(), Vec::<Task>::new());
        for index in 0..length {
            let state = states[index];
            actions.push(maker.action(&state));
            states.push(actions[index].after(&state).unwrap());
            // A task takes further actions only while no other is ordered after it.
            let is_open = |task: &usize| !tasks.iter().any(|other| other.after.contains(task));
            let open = rng.choice(0..tasks.len()).filter(is_open);
            if let Some(task) = open.filter(|_| rng.u8(..5) == 0) {
                tasks[task].methods[0].actions.push(index);
                continue;
            }
            let method = Method {
                precondition: maker.conditions(2 * usize::from(has_guards), &state),
                actions: vec![index],
            };
            tasks.push(Task {
                after: (0..tasks.len()).filter(|_| rng.u8(..12) == 0).collect(),
                methods: vec![method],
            });
        }
        // A second method has a precondition of its own, and the same actions or a new one.
        for task in tasks
            .iter_mut()
            .filter(|_| maker.rng.bool())
            .collect::<Vec<_>>()
        {
            let (state, mut method) = (rng.choice(&states).unwrap(), task.methods[0].clone());
            method.precondition = maker.conditions(1, state);
            if rng.u8(..3) > 0 {
                method.actions = vec![actions.len()];
                actions.push(maker.action(state));
            }
            task.methods.push(method);
        }
        Self {
            initial,
            actions,
            tasks,
            goal: maker.conditions(1, &states[length]),
            length,
            capacity: rng.u32(1..4),
            is_durative: maker.is_durative,
            has_facts: maker.has_facts,
            has_guards,
        }
    }

    /// The same with another initial value for one number, so that it may have no plan.
    pub fn disturbed(mut self, seed: u64) -> Self {
        let mut rng = Rng::with_seed(!seed);
        let value = Fraction::new(rng.i128(-2..8), rng.i128(1..3));
        self.initial.numbers[rng.usize(..2)] = (rng.u8(..8) > 0).then_some(value);
        self
    }

    /// The same with all tasks in one chain.
    pub fn totally_ordered(mut self) -> Self {
        for (index, task) in self.tasks.iter_mut().enumerate() {
            task.after = (0..index).collect();
        }
        self
    }
}
