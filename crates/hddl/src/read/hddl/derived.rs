//! Derived predicates (Edelkamp and Hoffmann, PDDL 2.2, 2004).
//!
//! Each use of one is replaced by its definition as it is read, so no condition of the model has a
//! derived predicate. That is why one that depends on itself is refused.

use htnflex_base::text::quote;

use super::graph::{spell_cycle, topological_order};
use super::logic::{all, any};
use super::outline::Outline;
use super::reader::Reader;
use super::renumber::instantiate;
use super::scope::MAX_VARIABLES;
use super::sexp::{MAX_NESTING, Sexp};
use crate::model::{Atom, Formula, PredicateId, Term, TypeId, Variable};
use crate::read::arguments::wrong_arity;

/// All uses of derived predicates together may expand to this many subformulas and arguments. Without a
/// limit, definitions that each use the previous one twice would grow exponentially.
const MAX_EXPANDED_PARTS: usize = 1_000_000;

/// One `:derived` section. A predicate is true where any of its rules holds.
pub(super) struct Rule {
    /// The parameters, then one entry for each quantified variable.
    variables: Vec<Variable>,
    /// The rule's condition, in which every derived predicate is already replaced.
    body: Formula,
    /// The size of `body`, which each use of the rule adds to the model.
    parts: usize,
    depth: usize,
}

impl<'a> Reader<'a> {
    /// Reads each predicate's rules after those of the predicates that they use.
    pub(super) fn read_rules(&mut self, domain: &Outline<'a>) {
        let mut written = vec![Vec::new(); self.model.predicates.len()];
        let sections = domain.all(":derived");
        for section in sections.filter(|section| !section.tail().all(Sexp::is_empty)) {
            let shape = "(:derived (PREDICATE ?VARIABLE - TYPE ...) CONDITION)";
            if let Some([head, body]) = self.operands(section, shape)
                && let Some(predicate) = self.predicate(head)
            {
                self.model.predicates[predicate.index()].is_derived = true;
                written[predicate.index()].push([head, body]);
            }
        }
        let mut edges = Vec::new();
        for (index, rules) in (0..).zip(&written) {
            let lists = rules.iter().flat_map(|[_, body]| body.descendants());
            let named = lists.filter_map(|list| self.predicates.get(list.head()?));
            edges.extend(named.map(|used| (used.0, index)));
        }
        let mut cycle = match topological_order(written.len(), &edges) {
            Ok(order) => {
                for predicate in order.into_iter().map(PredicateId) {
                    for &[head, body] in &written[predicate.index()] {
                        self.read_rule(predicate, head, body);
                    }
                }
                return;
            }
            Err(cycle) => cycle,
        };
        // Edges lead from a predicate to its users, but the message reads the other way.
        cycle[1..].reverse();
        let name = |index: usize| self.model.predicates[index].name.as_str();
        let path = spell_cycle(&cycle, " uses ", name);
        self.report.error(
            written[cycle[0] as usize][0][0],
            format!("recursive derived predicates are not supported: {path}"),
            "make it a predicate that `:init` lists and the actions keep up to date",
        );
    }

    fn read_rule(&mut self, predicate: PredicateId, head: Sexp<'a>, body: Sexp<'a>) {
        self.bind(head.tail(), true);
        let (given, declared) = (self.scope.variables.len(), &self.model[predicate]);
        let fits = given == declared.parameters.len();
        if !fits && !self.scope.is_damaged {
            let (message, hint) =
                wrong_arity(&self.model, &declared.name, &declared.parameters, given);
            self.report.error(head, message, &hint);
        }
        let mut conjuncts = Vec::new();
        self.conjuncts(body, &mut conjuncts);
        let (body, variables) = (all(conjuncts), self.scope.finish());
        if fits {
            let (parts, depth) = measure(&body);
            self.rules.entry(predicate).or_default().push(Rule {
                variables,
                body,
                parts,
                depth,
            });
        }
    }

    /// The formula that the derived `atom`, which is written at `item`, stands for.
    pub(super) fn definition(&mut self, atom: &Atom, item: Sexp<'a>) -> Option<Formula> {
        let mut cases = Vec::new();
        for rule in self.rules.get(&atom.predicate)? {
            self.expanded_parts += rule.parts + rule.variables.len();
            let quantified = rule.variables.len() - atom.args.len();
            if self.expanded_parts > MAX_EXPANDED_PARTS
                || rule.depth > MAX_NESTING
                || self.scope.variables.len() + quantified > MAX_VARIABLES
            {
                let name = quote(&self.model[atom.predicate].name);
                let message = format!("the derived predicate {name} is too large to be spelt out");
                let hint = format!(
                    "the limits are {MAX_EXPANDED_PARTS} parts for all uses, {MAX_NESTING} levels, and {MAX_VARIABLES} variables in one declaration"
                );
                self.report.error_once("expansion", item, message, &hint);
                return None;
            }
            // A rule applies only to arguments of its parameters' types, so it gets a test of the type
            // wherever that is not certain.
            let pairs = atom.args.iter().zip(&rule.variables);
            let mut parts: Vec<_> = pairs
                .filter(|&(&arg, parameter)| !self.is_always_a(arg, parameter.kind))
                .map(|(&arg, parameter)| Formula::SortOf(arg, parameter.kind))
                .collect();
            // A diagnostic about one of these tests points at the atom.
            let written = parts.iter().map(|test| (atom.spot, test.clone()));
            self.model.comparisons.extend(written);
            let variables = &mut self.scope.variables;
            parts.push(instantiate(
                &rule.body,
                &rule.variables,
                &atom.args,
                variables,
            ));
            cases.push(all(parts));
        }
        Some(any(cases))
    }

    /// Whether every object that `term` can stand for has the type `kind`.
    fn is_always_a(&self, term: Term, kind: TypeId) -> bool {
        match term {
            Term::Object(object) => self.has_type(object, kind),
            Term::Variable(id) => self.is_subtype(self.scope.variables[id.index()].kind, kind),
        }
    }

    /// Reports an error at `item` if `predicate` is derived. `place` names what would set it: an
    /// effect, or `:init`.
    pub(super) fn refuse_derived(&mut self, predicate: PredicateId, item: Sexp<'a>, place: &str) {
        if self.model[predicate].is_derived {
            let name = quote(&self.model[predicate].name);
            let message = format!("the derived predicate {name} stands in {place}");
            let hint = "only its `:derived` rules make it true or false: remove it here";
            self.report.error(item, message, hint);
        }
    }
}

/// The number of parts in `formula`, with the arguments of its atoms, and its depth.
fn measure(formula: &Formula) -> (usize, usize) {
    let own = match formula {
        Formula::Atom(_) | Formula::Compare(_) => 1 + formula.terms().len(),
        _ => 1,
    };
    let inner = formula.parts().iter().map(measure);
    inner.fold((own, 1), |(parts, depth), (more, below)| {
        (parts + more, depth.max(below + 1))
    })
}
