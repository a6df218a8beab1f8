//! Small random problems, as HDDL text.

use std::fmt::Write;

use fastrand::Rng;
use htnflex_base::text::Source;
use htnflex_hddl::model::Problem;
use htnflex_hddl::read::{self, Hierarchy};

/// A small random problem, and its text for the message of a failed test.
pub fn random_problem(seed: u64, is_recursive: bool) -> (Problem, String) {
    let mut generator = Generator::new(seed, is_recursive);
    let domain = Source::new("domain", generator.domain());
    let problem = Source::new("problem", generator.problem());
    let text = format!("seed {seed}\n{}\n{}", domain.text, problem.text);
    match read::problem(&domain, &problem, Hierarchy::Required) {
        Ok((problem, _)) => (problem, text),
        Err(error) => panic!("{error}\n{text}"),
    }
}

const PREDICATES: [usize; 5] = [0, 1, 1, 2, 2];
/// The last predicate is in no effect.
const FLUENTS: usize = 4;
const OBJECTS: [&str; 3] = ["a", "b", "c"];
const ACTIONS: usize = 4;
const TASKS: usize = 3;

struct Generator {
    rng: Rng,
    is_recursive: bool,
    is_total: bool,
    /// Of the actions, then of the tasks.
    arities: Vec<usize>,
}

impl Generator {
    fn new(seed: u64, is_recursive: bool) -> Self {
        let mut rng = Rng::with_seed(seed);
        Self {
            is_recursive,
            is_total: rng.u8(..3) == 0,
            arities: (0..ACTIONS + TASKS).map(|_| rng.usize(..3)).collect(),
            rng,
        }
    }

    fn some(&mut self, most: usize, mut part: impl FnMut(&mut Self) -> String) -> String {
        let parts: Vec<_> = (0..self.rng.usize(..=most)).map(|_| part(self)).collect();
        parts.join(" ")
    }

    fn terms(&mut self, count: usize, scope: usize) -> String {
        let term = |_| {
            if scope > 0 && self.rng.u8(..7) > 0 {
                format!(" ?v{}", self.rng.usize(..scope))
            } else {
                format!(" {}", OBJECTS[self.rng.usize(..OBJECTS.len())])
            }
        };
        (0..count).map(term).collect()
    }

    fn parameters(&mut self, count: usize) -> String {
        let kinds = ["thing", "thing", "thing", "small"];
        let one = |it| format!("?v{it} - {}", kinds[self.rng.usize(..kinds.len())]);
        (0..count).map(one).collect::<Vec<_>>().join(" ")
    }

    fn literal(&mut self, predicates: usize, scope: usize) -> String {
        let predicate = self.rng.usize(..predicates);
        let atom = format!("(p{predicate}{})", self.terms(PREDICATES[predicate], scope));
        match self.rng.u8(..5) {
            0 | 1 => format!("(not {atom})"),
            _ => atom,
        }
    }

    fn condition(&mut self, scope: usize) -> String {
        let all = PREDICATES.len();
        match self.rng.u8(..16) {
            0 => format!("(={})", self.terms(2, scope)),
            1 => format!("(not (={}))", self.terms(2, scope)),
            2 => format!("(or {} {})", self.condition(scope), self.condition(scope)),
            3 => format!(
                "(forall (?v{scope} - small) {})",
                self.literal(all, scope + 1)
            ),
            4 => format!(
                "(exists (?v{scope} - thing) {})",
                self.literal(all, scope + 1)
            ),
            _ => self.literal(all, scope),
        }
    }

    fn effect(&mut self, scope: usize) -> String {
        match self.rng.u8(..10) {
            0 => format!(
                "(when {} {})",
                self.condition(scope),
                self.literal(FLUENTS, scope)
            ),
            1 => format!(
                "(forall (?v{scope} - thing) {})",
                self.literal(FLUENTS, scope + 1)
            ),
            _ => self.literal(FLUENTS, scope),
        }
    }

    /// `count` subtasks among the first `symbols`.
    fn network(&mut self, count: usize, symbols: usize, scope: usize) -> String {
        let (mut tasks, mut ordering) = (String::new(), String::new());
        for index in 0..count {
            let symbol = self.rng.usize(..symbols).max(self.rng.usize(..symbols));
            let args = self.terms(self.arities[symbol], scope);
            write!(tasks, "(n{index} (s{symbol}{args}))").unwrap();
            for earlier in 0..index {
                if self.is_total || self.rng.u8(..3) == 0 {
                    write!(ordering, "(< n{earlier} n{index})").unwrap();
                }
            }
        }
        format!(":subtasks (and {tasks}) :ordering (and {ordering})")
    }

    fn action(&mut self, symbol: usize) -> String {
        let scope = self.arities[symbol];
        format!(
            "(:action s{symbol} :parameters ({}) :precondition (and {}) :effect (and {}))\n",
            self.parameters(scope),
            self.some(2, |it| it.condition(scope)),
            self.some(3, |it| it.effect(scope)),
        )
    }

    fn method(&mut self, symbol: usize, number: usize) -> String {
        let (scope, count) = (self.rng.usize(..4), self.rng.usize(..3));
        let symbols = if self.is_recursive {
            ACTIONS + TASKS
        } else {
            symbol
        };
        format!(
            "(:method m{symbol}-{number} :parameters ({}) :task (s{symbol}{}) :precondition (and {}) {})\n",
            self.parameters(scope),
            self.terms(self.arities[symbol], scope),
            self.some(1, |it| it.condition(scope)),
            self.network(count, symbols, scope),
        )
    }

    fn domain(&mut self) -> String {
        let mut text = "(define (domain d) (:types small - thing thing)
            (:constants a b - small c - thing)
            (:predicates (p0) (p1 ?x - thing) (p2 ?x - thing) (p3 ?x ?y - thing) (p4 ?x ?y - thing))\n"
            .to_owned();
        for symbol in ACTIONS..ACTIONS + TASKS {
            let parameters = self.parameters(self.arities[symbol]);
            writeln!(text, "(:task s{symbol} :parameters ({parameters}))").unwrap();
        }
        for symbol in ACTIONS..ACTIONS + TASKS {
            for number in 0..self.rng.usize(1..4) {
                text += &self.method(symbol, number);
            }
        }
        for symbol in 0..ACTIONS {
            text += &self.action(symbol);
        }
        text + ")"
    }

    fn problem(&mut self) -> String {
        let (scope, count) = (self.rng.usize(..3), self.rng.usize(1..4));
        let fact = |it: &mut Self| {
            let predicate = it.rng.usize(..PREDICATES.len());
            format!("(p{predicate}{})", it.terms(PREDICATES[predicate], 0))
        };
        format!(
            "(define (problem p) (:domain d) (:htn :parameters ({}) {}) (:init {}) (:goal (and {})))",
            self.parameters(scope),
            self.network(count, ACTIONS + TASKS, scope),
            self.some(24, fact),
            self.some(1, |it| it.condition(0)),
        )
    }
}
