//! Branch and bound with clause learning, in the constraint solver Aries (Bit-Monnot, 2023). A
//! sequence goes in, and a better one or a proof that there is none comes out.

use aries_solver::backtrack::Backtrack;
use aries_solver::prelude::{Dom, IntCst, SearchLimit, Solution, or};
use aries_solver::solver::search::Brancher;
use aries_solver::solver::search::combinators::CombinatorExt;
use aries_solver::solver::search::conflicts::ConflictBasedBrancher;
use aries_solver::solver::search::lexical::Lexical;
use htnflex_base::limits::Limits;
use htnflex_base::meter::Meter;
use htnflex_base::time::Time;

use super::bounds::Bounds;
use super::model::{self, BYTES_PER_CLAUSE, Encoding};
use super::opening::Aim;
use super::part::Part;
use super::sequence::Sequence;
use crate::pairwise::forced::MOST_STEPS;
use crate::stop::Stop;

type Solver = aries_solver::solver::Solver<String>;

/// The most memory for the model, with as much again for learnt clauses. The solver cannot be stopped
/// while it takes a model in, and hardly improves on one that is larger.
const MOST_BYTES: u64 = 1 << 28;
const BYTES_PER_LEARNT_CLAUSE: u64 = 1 << 10;
/// The solver makes this many decisions between two looks at the limits.
const SLICE: u64 = 16;
/// The number of conflicts before the first restart, and the factor by which it grows.
const RESTARTS: (u64, f32) = (2_000, 1.2);
/// A gain renews the solver's patience if it lowers the figure by one part in this many.
const NOTICEABLE: IntCst = 50;

enum Answer {
    Found(Solution),
    /// No schedule meets the limit on the objective.
    None,
    /// The solver's turn is over.
    Open,
}

/// A search for the sequence of a part that is best by one figure.
pub(super) struct ExactSearch<'a> {
    pub part: &'a Part,
    pub bounds: &'a Bounds,
    pub reorder: bool,
    pub aim: Aim,
    /// The search gives up after this many conflicts.
    pub most_conflicts: u64,
    /// Once it has a sequence that fits, it also gives up after this many conflicts without a noticeable gain.
    pub patience: u64,
    pub limits: Limits<'a>,
}

impl ExactSearch<'_> {
    fn figure(&self, sequence: &Sequence) -> Time {
        sequence.cost.figure(self.aim)
    }

    /// Improves `best` and raises `floor` until they meet. No figure below `floor` is sought, and
    /// `floor` is raised only to a value that no schedule of the part undercuts.
    ///
    /// `between` runs between the solver's turns. It gets the best sequence, which it may shorten, and
    /// a lower bound. It returns the number of conflicts for the solver's next turn.
    pub fn run(
        &self,
        best: &mut Sequence,
        floor: &mut Time,
        mut between: impl FnMut(&mut Sequence, Time) -> u64,
    ) -> Result<(), Stop> {
        *floor = self.bounds.cost.figure(self.aim).max(*floor);
        if self.figure(best) <= *floor {
            return Ok(());
        } else if self.bounds.forced.relation.is_none() {
            return Err(Stop::TooManySteps(MOST_STEPS));
        }
        let mut meter =
            Meter::with_allowance(self.limits, self.limits.room(BYTES_PER_CLAUSE, MOST_BYTES));
        let range = (self.aim, *floor, &*best);
        let encoded = model::encode(self.part, self.bounds, self.reorder, range, &mut meter);
        let (model, encoding) = encoded.ok_or_else(|| Stop::encoding(&meter, MOST_BYTES))?;
        Stop::check(self.limits)?;
        let mut solver = Solver::new(model);
        let mut brancher = brancher(&encoding);
        // The brancher must know its variables before it sees any assigned, or a later conflict makes it panic.
        brancher.import_vars(&solver.model);
        solver.set_brancher_boxed(brancher);

        // The first solution is `best` again, if that fits the clock. The later searches stay near the last solution.
        let (objective, scale) = encoding.objective;
        let mut most = scale.beyond - 1;
        let given = scale.units(*floor);
        let mut least = self.refute_by_propagation(&mut solver, &encoding, (given, most));
        let mut turn_ends = 1;
        // The count of conflicts at the last noticeable gain, and the figure then.
        let (mut last_gain, mut mark) = (0_u64, most);
        // A search that runs to its end leaves a gap only where times were rounded, or where chaining has not
        // reached the times of a solution.
        let gap = if self.part.subplan.quantities.is_empty() {
            Stop::Precision
        } else {
            Stop::Numbers
        };
        let ending = loop {
            let patience = if best.cost.fits() {
                self.patience
            } else {
                u64::MAX
            };
            match self.solve(&mut solver, turn_ends, last_gain.saturating_add(patience)) {
                Ok(Answer::Found(solution)) => {
                    match encoding.decode(self.part, self.bounds, &solution) {
                        Ok(sequence) => best.keep_better(sequence),
                        Err(nogood) => {
                            solver.reset();
                            solver.enforce(or(nogood));
                            continue;
                        }
                    }
                    solver.warm_start(solution.lb(objective), &solution);
                    most = solution.lb(objective) - 1;
                    if mark - most > mark / NOTICEABLE {
                        (last_gain, mark) = (solver.stats.num_conflicts, most);
                    }
                }
                Ok(Answer::None) => {
                    least = most + 1;
                    break gap;
                }
                Ok(Answer::Open) => {
                    let known = self.figure(best);
                    let turn = between(best, scale.time(least).max(*floor));
                    turn_ends = solver.stats.num_conflicts.saturating_add(turn);
                    if self.figure(best) == known {
                        continue;
                    }
                }
                Err(stop) => break stop,
            }
            most = most.min(scale.units_below(self.figure(best)));
            if self.figure(best) <= *floor || most < least {
                break gap;
            }
            solver.reset();
            solver.enforce(objective.leq(most));
        };
        *floor = scale.time(least).min(self.figure(best)).max(*floor);
        if self.figure(best) <= *floor {
            Ok(())
        } else {
            Err(ending)
        }
    }

    /// Finds by bisection the least figure in the range that propagation alone does not refute.
    fn refute_by_propagation(
        &self,
        solver: &mut Solver,
        encoding: &Encoding,
        (mut least, mut most): (IntCst, IntCst),
    ) -> IntCst {
        // Only a part with windows or spans can have no schedule at all.
        if solver.propagate().is_err() {
            debug_assert!(
                self.part.events.is_some() || self.part.has_windows(),
                "the known sequence is no solution"
            );
            return least;
        }
        while least < most && !self.limits.is_spent() {
            let middle = least.midpoint(most);
            let outcome = solver.assume(encoding.objective.0.leq(middle));
            if outcome.is_ok() && solver.propagate().is_ok() {
                most = middle;
            } else {
                least = middle + 1;
            }
            solver.reset();
        }
        least
    }

    /// Searches until there is an answer, or until the count of conflicts reaches `turn_ends` or `patience_ends`.
    fn solve(
        &self,
        solver: &mut Solver,
        turn_ends: u64,
        patience_ends: u64,
    ) -> Result<Answer, Stop> {
        let most_learnt = self.limits.room(BYTES_PER_LEARNT_CLAUSE, MOST_BYTES);
        loop {
            Stop::check(self.limits)?;
            if solver.stats.num_conflicts > self.most_conflicts {
                return Err(Stop::Time);
            } else if solver.stats.num_conflicts > patience_ends {
                return Err(Stop::Stalled);
            } else if solver.reasoners.sat.clauses.num_learnt() > most_learnt {
                return Err(Stop::Memory(MOST_BYTES));
            } else if solver.stats.num_conflicts >= turn_ends {
                return Ok(Answer::Open);
            }
            let slice = SearchLimit::NumDecisions(solver.stats.num_decisions + SLICE);
            if let Ok(answer) = solver.solve(slice) {
                return Ok(answer.map_or(Answer::None, Answer::Found));
            }
        }
    }
}

/// The solver first decides the choices, by learning-rate branching, and then starts each step as early
/// as they allow.
fn brancher(encoding: &Encoding) -> Brancher<String> {
    let literals = encoding.choices.iter().map(|&(choice, _)| choice);
    let mut brancher = ConflictBasedBrancher::new(literals.collect());
    for &(choice, value) in &encoding.choices {
        brancher.set_default_value(choice.variable(), value.into());
    }
    let brancher: Brancher<String> = Box::new(brancher);
    let restarting = brancher.with_restarts(RESTARTS.0, RESTARTS.1);
    restarting.and_then(Box::new(Lexical::with_min()))
}
