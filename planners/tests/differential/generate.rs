//! Small random problems, full of what PANDA's parser is apt to misread: nested quantifiers, `=`
//! and `sortof` anywhere, types that overlap or are empty, and names like those that it makes up.

use fastrand::Rng;

const HEAD: &str = "(define (domain d) (:types left right void - thing both - left both - right)
  (:constants c - left c_1 - both c_2 - right)";
const CONSTANTS: [&str; 3] = ["c", "c_1", "c_2"];
const TYPES: [&str; 5] = ["left", "right", "both", "void", "(either both right)"];
const VARIABLES: [&str; 4] = ["?v", "?v_1", "?w", "?var_for_c"];
/// The last predicate is in no effect.
const ARITIES: [usize; 5] = [0, 1, 1, 2, 1];
const ACTIONS: usize = 3;
const SYMBOLS: usize = ACTIONS + 2;

pub struct Generator {
    rng: Rng,
    /// Of the actions, then of the tasks.
    arities: [usize; SYMBOLS],
    /// Variables, or the problem's objects.
    scope: Vec<&'static str>,
    is_total: bool,
}

impl Generator {
    pub fn new(seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        Self {
            arities: std::array::from_fn(|_| rng.usize(..3)),
            scope: Vec::new(),
            is_total: rng.bool(),
            rng,
        }
    }

    fn pick(&mut self, options: &[&'static str]) -> &'static str {
        options[self.rng.usize(..options.len())]
    }

    fn times(&mut self, count: usize, mut part: impl FnMut(&mut Self, usize) -> String) -> String {
        let parts: Vec<_> = (0..count).map(|index| part(self, index)).collect();
        parts.join(" ")
    }

    fn up_to(&mut self, most: usize, mut part: impl FnMut(&mut Self) -> String) -> String {
        let count = self.rng.usize(..=most);
        self.times(count, |this, _| part(this))
    }

    fn seldom_none(&mut self, most: usize) -> usize {
        self.rng.usize(1..=most) * usize::from(self.rng.u8(..16) > 0)
    }

    fn terms(&mut self, count: usize) -> String {
        self.times(count, |this, _| {
            // A lone name must leave room for the constants.
            let odds = 2 + 2 * this.scope.len();
            let name = this.rng.choice(&this.scope).copied();
            name.filter(|_| this.rng.usize(..odds) > 1)
                .unwrap_or_else(|| this.pick(&CONSTANTS))
                .into()
        })
    }

    /// Mostly the widest type, so that enough problems have a plan.
    fn kind(&mut self, one_in: u8) -> &'static str {
        match self.rng.u8(..one_in) {
            0 => self.pick(&TYPES),
            _ => "thing",
        }
    }

    /// Opens the scope of a declaration.
    fn parameters(&mut self, count: usize) -> String {
        self.scope = VARIABLES.into();
        self.rng.shuffle(&mut self.scope);
        self.scope.truncate(count);
        self.times(count, |this, index| {
            let kind = this.kind(6);
            format!("{} - {kind}", this.scope[index])
        })
    }

    /// Its variables may hide others.
    fn quantified(&mut self, keyword: &str, body: impl FnOnce(&mut Self) -> String) -> String {
        let (outer, first) = (self.scope.len(), self.rng.usize(..VARIABLES.len()));
        let count = if self.rng.u8(..6) == 0 { 2 } else { 1 };
        let variables = self.times(count, |this, index| {
            let variable = VARIABLES[(first + index) % VARIABLES.len()];
            this.scope.push(variable);
            format!("{variable} - {}", this.kind(2))
        });
        let body = body(self);
        self.scope.truncate(outer);
        format!("({keyword} ({variables}) {body})")
    }

    fn atom(&mut self, predicates: usize) -> String {
        let predicate = self.rng.usize(..predicates);
        format!("(p{predicate} {})", self.terms(ARITIES[predicate]))
    }

    fn signed(&mut self, formula: String) -> String {
        if self.rng.bool() {
            format!("(not {formula})")
        } else {
            formula
        }
    }

    fn constraint(&mut self) -> String {
        let test = match self.rng.u8(..3) {
            0 => format!("(sortof {} - {})", self.terms(1), self.kind(1)),
            _ => format!("(= {})", self.terms(2)),
        };
        self.signed(test)
    }

    fn condition(&mut self, depth: u8) -> String {
        let inner = |this: &mut Self| this.condition(depth - 1);
        let formula = match self.rng.u8(..if depth == 0 { 5 } else { 11 }) {
            0..=2 => self.atom(ARITIES.len()),
            3 | 4 => return self.constraint(),
            5 => format!("(and {})", self.up_to(2, inner)),
            6 => format!("(or {})", self.up_to(3, inner)),
            7 => format!("(imply {} {})", inner(self), inner(self)),
            8 => self.quantified("forall", inner),
            _ => self.quantified("exists", inner),
        };
        self.signed(formula)
    }

    fn effect(&mut self, depth: u8) -> String {
        match self.rng.u8(..8) {
            0 if depth > 0 => format!("(when {} {})", self.condition(1), self.effect(depth - 1)),
            2 if depth > 0 => format!("(and {})", self.up_to(2, |this| this.effect(depth - 1))),
            1 if depth > 0 => self.quantified("forall", |this| this.effect(depth - 1)),
            _ => {
                let atom = self.atom(ARITIES.len() - 1);
                self.signed(atom)
            }
        }
    }

    /// Subtasks among the first `symbols`.
    fn network(&mut self, count: usize, symbols: usize) -> String {
        let tasks = self.times(count, |this, index| {
            let symbol = this.rng.usize(..symbols).max(this.rng.usize(..symbols));
            format!(
                "(n{index} (s{symbol} {}))",
                this.terms(this.arities[symbol])
            )
        });
        let ordering = self.times(count, |this, index| {
            if index > 0 && (this.is_total || this.rng.bool()) {
                format!("(< n{} n{index})", index - 1)
            } else {
                String::new()
            }
        });
        let constraints = usize::from(self.rng.u8(..6) == 0);
        let constraints = self.times(constraints, |this, _| this.constraint());
        format!(
            ":subtasks (and {tasks}) :ordering (and {ordering}) :constraints (and {constraints})"
        )
    }

    fn task(&mut self, symbol: usize) -> String {
        let parameters = self.parameters(self.arities[symbol]);
        let count = self.seldom_none(3);
        let methods = self.times(count, |this, index| {
            let (width, length) = (this.rng.usize(..4), this.rng.usize(..4));
            format!(
                "\n(:method m{symbol}{} :parameters ({}) :task (s{symbol} {}) :precondition (and {}) {})",
                ["", "_base", "_split"][index],
                this.parameters(width),
                this.terms(this.arities[symbol]),
                this.up_to(2, |this| this.condition(2)),
                this.network(length, symbol),
            )
        });
        format!("\n(:task s{symbol} :parameters ({parameters})){methods}")
    }

    fn action(&mut self, symbol: usize) -> String {
        let parameters = self.parameters(self.arities[symbol]);
        let (precondition, effect) = if self.rng.u8(..3) == 0 {
            // One fact for another, from which the grounder infers invariants.
            let [from, to] = [(); 2].map(|()| self.atom(ARITIES.len() - 1));
            (from.clone(), format!("(not {from}) {to}"))
        } else {
            let precondition = self.up_to(1, |this| this.condition(2));
            (precondition, self.up_to(3, |this| this.effect(2)))
        };
        format!(
            "\n(:action s{symbol} :parameters ({parameters}) :precondition (and {precondition}) :effect (and {effect}))"
        )
    }

    pub fn domain(&mut self) -> String {
        let predicates = self.times(ARITIES.len(), |this, index| {
            format!("(p{index} {})", this.parameters(ARITIES[index]))
        });
        let tasks = self.times(SYMBOLS - ACTIONS, |this, index| this.task(ACTIONS + index));
        let actions = self.times(ACTIONS, Self::action);
        format!("{HEAD} (:predicates {predicates}) {tasks} {actions})")
    }

    pub fn problem(&mut self) -> String {
        let (width, length) = (self.rng.usize(..3), self.seldom_none(2));
        let parameters = self.parameters(width);
        let network = self.network(length, SYMBOLS);
        self.scope.clear();
        let objects = self.pick(&["", "", "d - left d - right", "d - thing", "d - object"]);
        self.scope.extend(objects.get(..1));
        format!(
            "(define (problem p) (:domain d) (:objects {objects})
               (:htn :parameters ({parameters}) {network}) (:init {}) (:goal (and {})))",
            self.up_to(12, |this| this.atom(ARITIES.len())),
            self.up_to(1, |this| this.condition(2)),
        )
    }
}
