//! Writes the instance of the stage `maxsat` in the WCNF format of the MaxSAT Evaluations up to 2021, which old
//! and new solvers read. The least cost of the instance is the fewest orderings.
//!
//! The stage solves many formulas apart, and here they stand side by side with their variables renumbered. The
//! variable 1 is always true, and its soft clause carries the orderings that no choice avoids.

use std::cell::RefCell;
use std::fmt::Write;

use htnflex_base::ids::Id;
use htnflex_base::limits::Limits;
use htnflex_base::order::{Encoding, Solver};
use htnflex_hddl::model::Problem;
use htnflex_hddl::plan::Node;
use htnflex_proof::steps::Step;
use htnflex_proof::verify::VerifiedPlan;

use crate::ids::NodeId;
use crate::links::{Aim, Found, Links};
use crate::numbers::{self, Clause};
use crate::optimizer::{Algorithm, Optimizer};
use crate::sat::{Lit, NamedFormula, TRUE, Variable};
use crate::split::{StepNeeds, split};
use crate::stop::Stop;
use crate::subplan::{Need, Subplan};
use crate::{compact, pairwise};

/// The text of the instance that `maxsat` solves for `plan`.
///
/// # Errors
/// If the encoding does not fit into the `limits`. With numbers, the search for their clauses must end in time too.
pub fn wcnf(
    problem: &Problem,
    plan: &VerifiedPlan,
    (solver, encoding): (Solver, Encoding),
    limits: Limits,
) -> Result<String, Stop> {
    let algorithm = Algorithm::of(encoding);
    let subplans = split(StepNeeds::new(plan.steps(), false), algorithm.least_size());
    let mut writer = Writer {
        variable_count: 1,
        ..Writer::default()
    };
    for subplan in &subplans {
        let names = Names {
            problem,
            plan,
            subplan,
            needs: subplan.all_needs().collect(),
        };
        for formula in formulas(subplan, Optimizer { algorithm, solver }, limits)? {
            writer.add(&formula, &names);
        }
    }
    Ok(writer.finish())
}

/// Formulas whose least costs add up to the fewest orderings of `subplan`.
fn formulas(
    subplan: &Subplan,
    optimizer: Optimizer,
    limits: Limits,
) -> Result<Vec<NamedFormula>, Stop> {
    let has_numbers = !subplan.quantities.is_empty();
    let clauses = has_numbers.then(|| clauses_of_numbers(subplan, optimizer, limits));
    let instance = match (optimizer.algorithm, clauses.transpose()?) {
        (Algorithm::Paper, clauses) => {
            pairwise::paper::encode(subplan, &clauses.unwrap_or_default(), limits)
        }
        (Algorithm::Compact | Algorithm::Reorder, Some(clauses)) => {
            pairwise::reorder::encode_in_order(subplan, &clauses, limits)
        }
        (Algorithm::Compact | Algorithm::Reorder, None) => {
            return compact::formulas(subplan, limits);
        }
    };
    Ok(vec![instance?.into_named()])
}

/// Numbers need exponentially many clauses. This runs the search that adds them lazily, and returns those that
/// were enough to prove the optimum.
fn clauses_of_numbers(
    subplan: &Subplan,
    optimizer: Optimizer,
    limits: Limits,
) -> Result<Vec<Clause>, Stop> {
    let aim = Aim::FEWEST_ORDERINGS;
    let first = numbers::heed(subplan, compact::quick(subplan, aim, limits), aim, limits);
    let (mut best, latest) = (Found::unproved(first.links), RefCell::default());
    let solve = |start: &Links, clauses: &[Clause]| {
        latest.replace(clauses.to_vec());
        optimizer.solve_with_clauses(subplan, clauses, start, aim, limits)
    };
    numbers::lazy::search(subplan, aim, &mut best, limits, solve);
    match best.open_bound {
        None => Ok(latest.into_inner()),
        Some(_) => Err(best.stop.unwrap_or(Stop::Time)),
    }
}

/// Collects the parts of the text. The header's figures are known only at the end.
#[derive(Default)]
struct Writer {
    variable_count: u32,
    comments: String,
    /// The hard clauses, one to a line and without their weight.
    hard: String,
    soft: Vec<(u64, i64)>,
    fixed_cost: u64,
}

impl Writer {
    fn add(&mut self, NamedFormula { formula, variables }: &NamedFormula, names: &Names) {
        let offset = self.variable_count;
        let number = |literal: Lit| {
            let variable = match literal.vidx32() {
                0 => 1,
                own => i64::from(offset + own),
            };
            if literal.is_pos() {
                variable
            } else {
                -variable
            }
        };
        self.variable_count += formula.variable_count - 1;
        self.fixed_cost += formula.fixed_cost;
        for (literal, variable) in variables {
            if literal.var() != TRUE.var() {
                let meaning = names.meaning(variable, number);
                let _ = writeln!(self.comments, "c {} {meaning}", number(*literal));
            }
        }
        // The first clause of each formula only makes its first variable true.
        for index in 1..formula.clause_count() as u32 {
            for &literal in &formula.clauses[index] {
                let _ = write!(self.hard, "{} ", number(literal));
            }
            self.hard.push_str("0\n");
        }
        let costs = formula.costs.iter();
        (self.soft).extend(costs.map(|&(literal, weight)| (weight, number(!literal))));
    }

    fn finish(mut self) -> String {
        let fixed = self.fixed_cost;
        self.soft.extend((fixed > 0).then_some((fixed, -1)));
        self.hard.push_str("1 0\n");
        let top = 1 + self.soft.iter().map(|(weight, _)| weight).sum::<u64>();
        let clauses = self.hard.lines().count() + self.soft.len();
        let mut text = format!(
            "c The least cost is the fewest ordered pairs of actions. Each line below names a variable.\n\
             c 1 is always true, and costs the {fixed} orderings that no choice avoids\n\
             {}p wcnf {} {clauses} {top}\n",
            self.comments, self.variable_count
        );
        for clause in self.hard.lines() {
            let _ = writeln!(text, "{top} {clause}");
        }
        for (weight, literal) in self.soft {
            let _ = writeln!(text, "{weight} {literal} 0");
        }
        text
    }
}

/// Puts the variables of one subplan into words.
struct Names<'a> {
    problem: &'a Problem,
    plan: &'a VerifiedPlan,
    subplan: &'a Subplan,
    needs: Vec<Need>,
}

impl Names<'_> {
    fn meaning(&self, variable: &Variable, number: impl Fn(Lit) -> i64) -> String {
        let listed = |inputs: &[Lit]| {
            let numbers = inputs.iter().map(|&input| number(input).to_string());
            numbers.collect::<Vec<_>>().join(" ")
        };
        let (init, goal) = (
            self.subplan.steps.next_key(),
            self.subplan.steps.next_key().next(),
        );
        let consumer = |need: &Need| self.step(need.consumer.unwrap_or(goal));
        match variable {
            &Variable::Precedes(first, second) => {
                format!("{} precedes {}", self.step(first), self.step(second))
            }
            &Variable::Link(need, supporter) => {
                let (need, supporter) = (&self.needs[need.index()], supporter.unwrap_or(init));
                let (supporter, fact) = (self.step(supporter), self.fact(need));
                format!("{supporter} provides {fact} for {}", consumer(need))
            }
            &Variable::Selected(alternative) => {
                let needs = self.needs.iter();
                let mut needs = needs.filter(|need| need.alternative == Some(alternative));
                let facts: Vec<_> = needs.clone().map(|need| self.fact(need)).collect();
                let owner = needs.next().map(consumer).unwrap_or_default();
                format!("{owner} relies on {}", facts.join(" "))
            }
            Variable::All(inputs) => format!("follows from all of {}", listed(inputs)),
            Variable::Any(inputs) => format!("follows from any of {}", listed(inputs)),
        }
    }

    fn step(&self, node: NodeId) -> String {
        let (plan, steps) = (self.plan.plan(), self.plan.steps());
        match self.subplan.steps.get(node).map(|&step| steps.step(step)) {
            Some(Step::Action(action)) => format!("action {}", plan.actions[action].id),
            Some(Step::Guard(guard)) => {
                format!("guard {}", plan.id(Node::Task(steps.guard_task(guard))))
            }
            None if node == self.subplan.steps.next_key() => "init".to_owned(),
            None => "goal".to_owned(),
        }
    }

    fn fact(&self, need: &Need) -> String {
        let literal = self.subplan.original_literal(need.literal);
        self.plan.steps().spell(self.problem, literal)
    }
}
