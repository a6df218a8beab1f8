//! Reads a domain and a problem into a checked [`Problem`].
//!
//! `sexp` parses each file into words and lists, and `outline` finds its sections. One [`Reader`]
//! then reads the sections in the order in which they depend on each other. Its methods are spread
//! over the other files here, one for each kind of declaration. After an error it reads on, so that
//! one run reports as many mistakes as can be told apart.

mod alone;
mod derived;
mod dialect;
mod domain;
mod durative;
mod formula;
mod graph;
mod init;
mod logic;
mod network;
mod numbers;
mod objects;
mod outline;
mod predicates;
mod reader;
mod renumber;
mod scope;
mod sexp;
mod spots;
mod typed_list;
mod types;
mod unknown;
mod unsupported;
mod variables;
mod whole;

use htnflex_base::text::{Source, quote};
use htnflex_base::{Diagnostic, Error, ErrorKind};

pub(crate) use self::logic::{all, any, constant};
use self::network::{CONSTRAINTS, NetworkText, ORDERED_SUBTASKS, ORDERING, PARAMETERS, SUBTASKS};
use self::outline::{FileKind, Outline};
use self::reader::Reader;
pub use self::scope::MAX_VARIABLES;
pub use self::sexp::MAX_NESTING;
pub(super) use self::sexp::Sexp;
use self::sexp::Tree;
pub use self::types::UNNAMED_TOP;
use super::names::Folded;
use super::plansys2;
use super::punctuation::with_plain_punctuation;
use super::report::Place;
use crate::layout::FileLayout;
use crate::model::Problem;

/// Whether a problem has to have an `:htn` section where its domain has tasks. Plain PDDL has
/// neither, and is always read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Hierarchy {
    /// The problem must have an `:htn` section.
    Required,
    /// The problem may lack it.
    Optional,
    /// There is no problem to speak of: the domain is read alone.
    Absent,
}

/// Reads a domain and a problem, and returns the model with any warnings.
///
/// # Errors
/// With [`ErrorKind::Input`] and as many findings as can be told apart.
pub fn problem(
    domain: &Source,
    problem: &Source,
    hierarchy: Hierarchy,
) -> Result<(Problem, Vec<Diagnostic>), Error> {
    read(domain, problem, hierarchy, None)
}

/// Returns two layouts: where the methods' networks stand in the domain, and where the initial
/// network stands in the problem.
///
/// # Errors
/// If [`problem`] would fail.
pub fn layouts(domain: &Source, problem: &Source) -> Result<Vec<FileLayout>, Error> {
    let mut layouts = Vec::new();
    read(domain, problem, Hierarchy::Required, Some(&mut layouts))?;
    Ok(layouts)
}

fn read(
    domain: &Source,
    problem: &Source,
    hierarchy: Hierarchy,
    layouts: Option<&mut Vec<FileLayout>>,
) -> Result<(Problem, Vec<Diagnostic>), Error> {
    Error::both(domain.check_size(), problem.check_size())?;
    let texts = (
        with_plain_punctuation(&domain.text),
        with_plain_punctuation(&problem.text),
    );
    let in_domain = |error| plansys2::refusal(domain, "domain").unwrap_or(error);
    let in_problem = |error| plansys2::refusal(problem, "problem").unwrap_or(error);
    let trees = Error::both(
        Tree::parse(&domain.name, &texts.0).map_err(in_domain),
        Tree::parse(&problem.name, &texts.1).map_err(in_problem),
    )?;
    dialect::check(&trees.0)?;
    dialect::check(&trees.1)?;
    let outlines = Error::both(
        Outline::new(domain, &trees.0, FileKind::Domain).map_err(in_domain),
        Outline::new(problem, &trees.1, FileKind::Problem).map_err(in_problem),
    )?;
    check_kinds(&outlines.0, &outlines.1)?;
    let mut reader = Reader {
        layouts: layouts.is_some().then(Default::default),
        ..Reader::default()
    };
    reader.read(&outlines.0, &outlines.1, hierarchy);
    reader.model.source_map = reader.source_map([&outlines.0, &outlines.1]).into();
    if let Some((layouts, [methods, root])) = layouts.zip(reader.layouts) {
        layouts.push(FileLayout::new(&domain.name, &texts.0, methods));
        layouts.push(FileLayout::new(&problem.name, &texts.1, root));
    }
    let warnings = reader.report.finish(ErrorKind::Input, &domain.name)?;
    let costs = reader.numbers.cost_report;
    reader.model.cost_error = costs.finish(ErrorKind::Input, &domain.name).err();
    Ok((reader.model, warnings))
}

/// Reads a domain with an empty problem, which has stand-ins for objects.
///
/// # Errors
/// If the domain has mistakes, as for [`problem`].
pub fn domain(domain: &Source) -> Result<(Problem, Vec<Diagnostic>), Error> {
    let empty = Source::new("", "(define (problem none))");
    problem(domain, &empty, Hierarchy::Absent)
}

/// Checks that the first file is a domain and the second a problem.
fn check_kinds(domain: &Outline, problem: &Outline) -> Result<(), Error> {
    let (file, message) = match (domain.kind, problem.kind) {
        (FileKind::Domain, FileKind::Problem) => return Ok(()),
        (FileKind::Problem, FileKind::Domain) => (domain, "the domain and the problem are swapped"),
        (FileKind::Problem, _) => (domain, "expected a domain, but this file is a problem"),
        (_, FileKind::Domain) => (problem, "expected a problem, but this file is a domain"),
    };
    Err(Place::from(file.define).refuse(message, "give the domain first, then the problem"))
}

impl<'a> Reader<'a> {
    fn read(&mut self, domain: &Outline<'a>, problem: &Outline<'a>, hierarchy: Hierarchy) {
        self.model.domain_name = domain.name.into();
        self.model.name = problem.name.into();
        self.model.is_domain_alone = hierarchy == Hierarchy::Absent;
        domain.check_sections(&mut self.report);
        problem.check_sections(&mut self.report);
        // With a section or a declaration lost, each use of it would be reported as unknown.
        if self.report.has_errors() {
            return;
        }
        self.declare_types(domain);
        if self.report.malformed() > 0 {
            return;
        }
        self.declare_predicates(domain);
        self.declare_objects(domain);
        self.declare_objects(problem);
        if self.report.malformed() > 0 {
            return;
        }
        self.declare_functions(domain, problem);
        self.mark_timed_predicates(problem);
        self.read_rules(domain);
        self.read_operators(domain);
        self.reading = FileKind::Problem;
        self.read_htn(problem, hierarchy);
        self.read_goal(problem);
        if self.model.is_domain_alone {
            self.declare_stand_ins();
            self.collect_members(domain.define);
        } else {
            self.collect_members(problem.define);
        }
        self.make_actions_whole();
        self.check_argument_types();
        self.read_init(problem);
        self.settle_numbers();
        self.check_domain_name(problem);
    }

    fn read_htn(&mut self, problem: &Outline<'a>, hierarchy: Hierarchy) {
        let Some(section) = problem.single(":htn", &mut self.report) else {
            if hierarchy == Hierarchy::Required && !self.model.is_plain() {
                let hint = "its domain has tasks: list those to do in `(:htn :subtasks (and ...))`";
                self.report
                    .error(problem.define, "the problem has no `:htn` section", hint);
            }
            return;
        };
        self.model.root_spot = self.spot(section);
        let keywords = [
            SUBTASKS,
            ORDERED_SUBTASKS,
            ORDERING,
            CONSTRAINTS,
            PARAMETERS,
        ];
        let [
            subtasks,
            ordered_subtasks,
            ordering,
            constraints,
            parameters,
        ] = self.fields(section.tail(), keywords);
        let parameter_count = self.bind_list(parameters);
        let text = NetworkText {
            subtasks,
            ordered_subtasks,
            ordering,
            constraints,
            precondition: None,
            is_durative: false,
        };
        self.model.root = self.network(text, parameter_count);
        self.model.has_htn = true;
        if let Some(at) = constraints
            && let Some(name) = self.model.first_fluent(&self.model.root.precondition)
        {
            let name = quote(name);
            let message = format!("the constraints of `:htn` use {name}, which actions change");
            let hint =
                "constraints cannot depend on the state: move this to a method's precondition";
            self.report.error(at, message, hint);
        }
    }

    fn read_goal(&mut self, problem: &Outline<'a>) {
        let section = problem.single(":goal", &mut self.report);
        self.model.goal.spot = self.spot(section.unwrap_or(problem.define));
        let filled = section.filter(|section| section.tail().next().is_some());
        let condition = filled.and_then(|section| self.operands(section, "(:goal CONDITION)"));
        self.model.goal.formula = self.condition(condition.map(|[condition]| condition));
        self.model.goal.variables = self.scope.finish();
    }

    /// Checks that the problem names this domain. Benchmarks get that name wrong, so a mismatch is
    /// an error only where it may explain other errors, and else a warning.
    fn check_domain_name(&mut self, problem: &Outline<'a>) {
        let declared = &self.model.domain_name;
        let Some(item) = problem.all(":domain").flat_map(Sexp::tail).next() else {
            return;
        };
        if item
            .word()
            .is_some_and(|name| Folded(name) == Folded(declared))
        {
            return;
        }
        let message = format!(
            "the problem is for the domain {}, but the domain is called {}",
            item.describe(),
            quote(declared)
        );
        let hint = "check that the two files belong together";
        if self.report.has_errors_in(Place::from(item).file) {
            self.report
                .explain(Place::from(item).finding(message, hint));
        } else {
            self.report.warn("domain name", item, || message, hint);
        }
    }
}
