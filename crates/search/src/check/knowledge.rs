//! Works out what follows from lifted conditions that hold together.
//!
//! It merges the terms that are said to be equal, and records the literals over the merged terms. A
//! formula is then true, false or unknown, as in three-valued logic.

use htnflex_hddl::model::{Atom, Formula, PredicateId, Term, VariableId};
use rustc_hash::FxHashMap;

use super::classes::Classes;
use crate::declaration::Declaration;

/// A formula, and the value that it must have.
pub type Claim<'a> = (&'a Formula, bool);

/// What is known about the variables of one declaration.
pub struct Knowledge<'a> {
    classes: &'a Classes<'a>,
    within: &'a Declaration<'a>,
    /// A union-find forest. It leads from a variable towards the representative of the terms that
    /// equal it.
    equals: FxHashMap<Term, Term>,
    /// The known literals, with representatives as arguments. An equality has `None` as its
    /// predicate.
    literals: FxHashMap<(Option<PredicateId>, Vec<Term>), bool>,
}

impl<'a> Knowledge<'a> {
    /// What follows from `claims`.
    ///
    /// # Errors
    ///
    /// The error is the index of a claim that contradicts the others.
    pub fn new(
        classes: &'a Classes,
        within: &'a Declaration,
        claims: &[Claim],
    ) -> Result<Self, usize> {
        let mut known = Self {
            classes,
            within,
            equals: FxHashMap::default(),
            literals: FxHashMap::default(),
        };
        for (index, claim) in claims.iter().enumerate() {
            if let (&Formula::Equal(a, b), true) = *claim {
                if known.equal(a, b) == Some(false) {
                    return Err(index);
                }
                let (a, b) = (known.term(a), known.term(b));
                // Objects sort after variables, so an object becomes the representative.
                known.equals.extend((a != b).then(|| (a.min(b), a.max(b))));
            }
        }
        for &(formula, is_true) in claims {
            let key = match *formula {
                Formula::Atom(ref atom) => known.key(atom),
                Formula::Equal(a, b) => known.pair(a, b),
                _ => continue,
            };
            known.literals.entry(key).or_insert(is_true);
        }
        let fails = |&(formula, is_true): &Claim| known.value(formula) == Some(!is_true);
        claims.iter().position(fails).map_or(Ok(known), Err)
    }

    pub fn are_same(&self, a: &Atom, b: &Atom) -> bool {
        self.key(a) == self.key(b)
    }

    /// The value of `atom`, if it is known.
    pub fn atom(&self, atom: &Atom) -> Option<bool> {
        self.literals.get(&self.key(atom)).copied()
    }

    /// The value of `formula`, if it is known.
    fn value(&self, formula: &Formula) -> Option<bool> {
        match formula {
            Formula::Atom(atom) => self.atom(atom),
            Formula::Equal(a, b) => self.equal(*a, *b),
            Formula::SortOf(..) | Formula::Compare(_) => None,
            Formula::Not(body) => self.value(body).map(|value| !value),
            Formula::And(parts) | Formula::Or(parts) => {
                let decisive = matches!(formula, Formula::Or(_));
                let values: Vec<_> = parts.iter().map(|part| self.value(part)).collect();
                if values.contains(&Some(decisive)) {
                    return Some(decisive);
                }
                (!values.contains(&None)).then_some(!decisive)
            }
            Formula::Forall(bound, body) | Formula::Exists(bound, body) => {
                let decisive = matches!(formula, Formula::Exists(..));
                let Formula::Atom(atom) = body.unnegated() else {
                    return None;
                };
                let wanted = decisive != matches!(**body, Formula::Not(_));
                let mut known = self.literals.iter();
                let has_witness = known.any(|((predicate, args), &value)| {
                    (*predicate, value) == (Some(atom.predicate), wanted)
                        && self.is_instance(args, &atom.args, bound)
                });
                has_witness.then_some(decisive)
            }
        }
    }

    /// Whether some values of `bound`, whatever the other variables are, turn `pattern` into `args`.
    fn is_instance(&self, args: &[Term], pattern: &[Term], bound: &[VariableId]) -> bool {
        let kind = |id: VariableId| self.within.variables[id.index()].kind;
        let mut binding = FxHashMap::default();
        let matches = args.iter().zip(pattern).all(|(&arg, &own)| match own {
            Term::Variable(id) if bound.contains(&id) => {
                let fits = match arg {
                    Term::Variable(other) => self.classes.includes(kind(id), kind(other)),
                    Term::Object(object) => self.within.model.is_a(object, kind(id)),
                };
                fits && *binding.entry(id).or_insert(arg) == arg
            }
            _ => self.term(own) == arg,
        });
        matches && binding.len() == bound.len()
    }

    /// Whether the two terms are equal, if that is known.
    pub fn equal(&self, a: Term, b: Term) -> Option<bool> {
        let kind = |id: VariableId| self.within.variables[id.index()].kind;
        let can_meet = match (self.term(a), self.term(b)) {
            (a, b) if a == b => return Some(true),
            (Term::Object(_), Term::Object(_)) => false,
            (Term::Variable(a), Term::Variable(b)) => self.classes.overlap(kind(a), kind(b)),
            (Term::Variable(id), Term::Object(object))
            | (Term::Object(object), Term::Variable(id)) => {
                self.within.model.is_a(object, kind(id))
            }
        };
        if can_meet {
            self.literals.get(&self.pair(a, b)).copied()
        } else {
            Some(false)
        }
    }

    /// The representative of `term`.
    fn term(&self, mut term: Term) -> Term {
        while let Some(&next) = self.equals.get(&term) {
            term = next;
        }
        term
    }

    fn key(&self, atom: &Atom) -> (Option<PredicateId>, Vec<Term>) {
        let args = atom.args.iter().map(|&arg| self.term(arg));
        (Some(atom.predicate), args.collect())
    }

    fn pair(&self, a: Term, b: Term) -> (Option<PredicateId>, Vec<Term>) {
        let (a, b) = (self.term(a), self.term(b));
        (None, vec![a.min(b), a.max(b)])
    }
}
