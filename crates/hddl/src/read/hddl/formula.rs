//! Reads conditions and effects, and checks the arguments of their atoms.
//!
//! A function here that returns `None` has reported why. The caller leaves that part out and reads
//! on.

use htnflex_base::text::quote;

use super::reader::{Callee, Reader};
use super::sexp::Sexp;
use super::typed_list::{next_group, type_names};
use super::unknown::Position;
use super::unsupported::{CONNECTIVES, Feature, PREFERENCES, UNCERTAIN_EFFECTS};
use crate::model::{Atom, Effect, Formula, PredicateId, Term, VariableId};
use crate::read::arguments::{wrong_arity, wrong_type};

/// The word that `list` starts with, in lower case, if it is one of `keywords`.
fn keyword(list: Sexp, keywords: &[&'static str]) -> Option<&'static str> {
    keywords.iter().copied().find(|word| list.starts_with(word))
}

/// Words that have a meaning of their own, unless the domain has a predicate of that name.
const OPERATORS: &[&str] = &[
    "sortof",
    "typeof",
    "<",
    ">",
    "<=",
    ">=",
    "preference",
    "increase",
    "decrease",
    "assign",
    "scale-up",
    "scale-down",
    "oneof",
    "probabilistic",
];

pub fn is_connective(list: Sexp) -> bool {
    keyword(list, CONNECTIVES).is_some()
}

fn is_name(item: Sexp) -> bool {
    item.word()
        .is_some_and(|word| word.starts_with(char::is_alphabetic))
}

impl<'a> Reader<'a> {
    /// The connective or operator that `list` starts with, or `None` if it is to be read as an
    /// atom.
    fn operator(&self, list: Sexp<'a>) -> Option<&'static str> {
        keyword(list, CONNECTIVES).or_else(|| {
            keyword(list, OPERATORS).filter(|name| {
                self.predicates.get(name).is_none() || list.tail().any(Sexp::is_list)
            })
        })
    }

    /// Reads a condition. What is wrong is reported, and left out.
    pub(super) fn condition(&mut self, item: Option<Sexp<'a>>) -> Formula {
        let formula = item.and_then(|item| self.formula(item));
        formula.unwrap_or_default()
    }

    /// Adds the conjuncts of `item` to `conjuncts`.
    pub(super) fn conjuncts(&mut self, item: Sexp<'a>, conjuncts: &mut Vec<Formula>) {
        if item.is_empty() || item.starts_with("and") {
            item.tail().for_each(|item| self.conjuncts(item, conjuncts));
        } else {
            match self.formula(item) {
                // A derived predicate may stand for several conjuncts.
                Some(Formula::And(parts)) => conjuncts.extend(parts),
                other => conjuncts.extend(other),
            }
        }
    }

    fn formula(&mut self, item: Sexp<'a>) -> Option<Formula> {
        let Some(operator) = self.operator(item).or(item.is_empty().then_some("and")) else {
            let atom = self.atom(item)?;
            if self.model[atom.predicate].is_derived {
                return self.definition(&atom, item);
            }
            return Some(Formula::Atom(atom));
        };
        match operator {
            "and" | "or" => {
                let parts = item.tail().filter_map(|part| self.formula(part)).collect();
                Some(if operator == "and" {
                    Formula::And(parts)
                } else {
                    Formula::Or(parts)
                })
            }
            "not" => {
                let [inner] = self.operands(item, "(not CONDITION)")?;
                Some(Formula::Not(Box::new(self.formula(inner)?)))
            }
            "imply" => {
                let [premise, conclusion] = self.operands(item, "(imply CONDITION CONDITION)")?;
                let (premise, conclusion) = (self.formula(premise), self.formula(conclusion));
                Some(Formula::Or(vec![
                    Formula::Not(Box::new(premise?)),
                    conclusion?,
                ]))
            }
            "forall" | "exists" => {
                let (variables, body) = self.quantified(item, Self::formula)?;
                let quantifier = if operator == "forall" {
                    Formula::Forall
                } else {
                    Formula::Exists
                };
                Some(quantifier(variables, Box::new(body?)))
            }
            "<=" | ">=" => self.numeric_comparison(item),
            "=" | "<" | ">" if self.compares_numbers(item) => self.numeric_comparison(item),
            _ => {
                let (comparison, spot) = (self.comparison(operator, item)?, self.spot(item));
                self.model.comparisons.push((spot, comparison.clone()));
                Some(comparison)
            }
        }
    }

    /// Reads `=` or `sortof`. Any other `operator` has no place in a condition, and is reported.
    fn comparison(&mut self, operator: &str, item: Sexp<'a>) -> Option<Formula> {
        match operator {
            "=" => {
                let [left, right] = self.operands(item, "(= TERM TERM)")?;
                let [left, right] =
                    [left, right].map(|side| self.term(side, Position::untyped(item)));
                return Some(Formula::Equal(left?, right?));
            }
            "sortof" | "typeof" => return self.sort_of(item),
            "<" | ">" if item.tail().all(is_name) => {
                let found = item.describe();
                let message = format!("expected a condition, found the ordering {found}");
                let hint = "it belongs in `:ordering`";
                self.report.error(item, message, hint);
            }
            "<" | ">" => return self.numeric_comparison(item),
            "preference" => PREFERENCES.refuse(item, &mut self.report),
            _ => {
                let hint = match operator {
                    "when" => "write `(imply CONDITION CONDITION)`",
                    _ => "it belongs in an action's `:effect`",
                };
                self.report.expected("a condition", item, hint);
            }
        }
        None
    }

    /// Reads `(sortof ?x - type)`, with or without the dash.
    fn sort_of(&mut self, item: Sexp<'a>) -> Option<Formula> {
        let mut items = item.tail();
        let group = next_group(&mut items, &mut self.report).filter(|_| items.next().is_none());
        let (term, types) = match group {
            Some(group) if group.names().count() == 1 && !group.types.is_empty() => {
                (group.names().next()?, group.types)
            }
            _ => {
                let [term, kind] = self.operands(item, "(sortof ?VARIABLE - TYPE)")?;
                (term, type_names(kind, &mut self.report))
            }
        };
        let kind = self.union_type(&types);
        Some(Formula::SortOf(
            self.term(term, Position::untyped(item))?,
            kind,
        ))
    }

    /// Reads a quantifier's variables, and then its body with `read_body` while they are in scope.
    pub(super) fn quantified<T>(
        &mut self,
        item: Sexp<'a>,
        read_body: impl FnOnce(&mut Self, Sexp<'a>) -> T,
    ) -> Option<(Vec<VariableId>, T)> {
        let [list, body] = self.operands(item, "(forall (?VARIABLE - TYPE ...) BODY)")?;
        let first = self.scope.variables.len();
        let variables = (first..self.bind_list(Some(list)))
            .map(VariableId::new)
            .collect();
        let body = read_body(self, body);
        self.scope.frames.pop();
        Some((variables, body))
    }

    pub(super) fn effects(&mut self, item: Sexp<'a>) -> Vec<Effect> {
        let mut effects = Vec::new();
        self.add_effects(item, &mut effects);
        effects
    }

    fn add_effects(&mut self, item: Sexp<'a>, effects: &mut Vec<Effect>) {
        if item.is_empty() || item.starts_with("and") {
            item.tail().for_each(|item| self.add_effects(item, effects));
        } else {
            effects.extend(self.effect(item));
        }
    }

    fn effect(&mut self, item: Sexp<'a>) -> Option<Effect> {
        let costs = self.scope.costs.len();
        match self.operator(item) {
            None => return self.changed_atom(item).map(Effect::Add),
            Some("not") => {
                let [atom] = self.operands(item, "(not ATOM)")?;
                return self.changed_atom(atom).map(Effect::Delete);
            }
            Some("forall") => {
                let (variables, body) = self.quantified(item, Self::effects)?;
                self.refuse_costs_since(costs, item);
                return Some(Effect::Forall(variables, body));
            }
            Some("when") => {
                let [condition, body] = self.operands(item, "(when CONDITION EFFECT)")?;
                let (condition, body) = (self.formula(condition), self.effects(body));
                self.refuse_costs_since(costs, item);
                return Some(Effect::When(condition?, body));
            }
            Some("increase" | "decrease" | "assign" | "scale-up" | "scale-down") => {
                return self.update(item);
            }
            Some("oneof" | "probabilistic") => {
                UNCERTAIN_EFFECTS.refuse(item, &mut self.report);
            }
            Some(_) => {
                self.report.expected(
                    "an effect",
                    item,
                    "effects are made of atoms, `not`, `and`, `forall`, `when` and updates such as `increase`",
                );
            }
        }
        None
    }

    /// Reads the atom of an effect, and notes that its predicate can change.
    fn changed_atom(&mut self, item: Sexp<'a>) -> Option<Atom> {
        let atom = self.atom(item)?;
        self.refuse_derived(atom.predicate, item, "an effect");
        self.model.predicates[atom.predicate.index()].is_fluent = true;
        Some(atom)
    }

    pub(super) fn atom(&mut self, item: Sexp<'a>) -> Option<Atom> {
        if item.tail().any(Sexp::is_list)
            && let Some(feature) = Feature::of_formula(item)
        {
            feature.refuse(item, &mut self.report);
            return None;
        }
        let predicate = self.predicate(item)?;
        let args = self.arguments(item, Callee::Predicate(predicate))?;
        let spot = self.spot(item);
        Some(Atom {
            predicate,
            args,
            spot,
        })
    }

    /// The predicate that the list `item` starts with.
    pub(super) fn predicate(&mut self, item: Sexp<'a>) -> Option<PredicateId> {
        let Some(name) = item.head().filter(|_| !is_connective(item)) else {
            self.report.expected(
                "`(PREDICATE ARGUMENT...)`",
                item,
                "check the parentheses; several conditions need `and`",
            );
            return None;
        };
        let predicate = self.predicates.get(name);
        if predicate.is_none() {
            self.unknown_predicate(item, name);
        }
        predicate
    }

    /// Reads the terms after the name in `call`.
    pub(super) fn arguments(&mut self, call: Sexp<'a>, callee: Callee) -> Option<Vec<Term>> {
        let given = self.count_arguments(call, callee)?;
        let mut terms = Vec::with_capacity(given);
        for (place, item) in call.tail().enumerate() {
            let kind = callee.signature(&self.model).1[place].kind;
            terms.extend(self.term(item, Position { list: call, kind }));
        }
        for (term, parameter) in terms.iter().zip(callee.signature(&self.model).1) {
            if let Term::Object(object) = *term
                && terms.len() == given
                && !self.model[object].types.contains(&parameter.kind)
            {
                self.unchecked.push((call, object, callee, parameter.kind));
            }
        }
        (terms.len() == given).then_some(terms)
    }

    /// Warns of each object that is passed for a parameter of another type. Such a problem is well
    /// formed, but most likely has no plan.
    pub(super) fn check_argument_types(&mut self) {
        let model = &self.model;
        for &(call, object, callee, kind) in &self.unchecked {
            if !model.is_a(object, kind) {
                let message = || wrong_type(model, object, kind, callee.signature(model).0);
                let hint = "are the arguments in the right order?";
                self.report.warn("argument type", call, message, hint);
            }
        }
    }

    /// The number of arguments in `call`, if it is the one that `callee` takes.
    pub(super) fn count_arguments(&mut self, call: Sexp<'a>, callee: Callee) -> Option<usize> {
        let (name, parameters) = callee.signature(&self.model);
        let is_dash = |item: &Sexp| {
            let rest = item.word().and_then(|word| word.strip_prefix('-'));
            rest.is_some_and(|rest| !rest.starts_with(|c: char| c.is_ascii_digit()))
        };
        if let Some(dash) = call.tail().find(is_dash) {
            let message = format!("a type stands among the arguments of {}", quote(name));
            let hint = "remove it: types are given only where names are declared, as in `:parameters` and `:objects`";
            self.report
                .error_once("type in a call", dash, message, hint);
            // The author may think that this declares the variable, so it is not reported as unknown.
            self.scope.is_damaged |= self.scope.has_parameters;
            return None;
        }
        let given = call.tail().count();
        if given != parameters.len() && !self.damaged.contains(&callee) {
            let (message, hint) = wrong_arity(&self.model, name, parameters, given);
            self.report.error(call, message, &hint);
        }
        (given == parameters.len()).then_some(given)
    }

    /// The `N` items after an operator. If there are more or fewer, the error shows `shape`.
    pub(super) fn operands<const N: usize>(
        &mut self,
        list: Sexp<'a>,
        shape: &str,
    ) -> Option<[Sexp<'a>; N]> {
        let operands = list.tail().exactly();
        if operands.is_none() {
            let (found, given) = (list.describe(), list.tail().count());
            let message = format!("{found} has {given} operands, but takes {N}");
            self.report.error(
                list,
                message,
                &format!("write `{shape}`; join several parts with `and`"),
            );
        }
        operands
    }
}
