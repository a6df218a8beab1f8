//! Finds effects that contradict each other, that never happen, or that change nothing.

use htnflex_base::text::quote;
use htnflex_base::{Finding, Level};
use htnflex_hddl::model::{Formula, PredicateId, Term};
use rustc_hash::{FxHashMap, FxHashSet};

use super::classes::Classes;
use super::knowledge::Knowledge;
use crate::compile::split;
use crate::declaration::{Change, Declaration};

const ADD_WINS: &str = "an atom that is both deleted and added is added";

pub fn check(classes: &Classes, written: &[Declaration], found: &mut Vec<Finding>) {
    let (mut changed, mut implied) = (FxHashSet::default(), Vec::new());
    for within in written.iter().filter(|it| !it.effects.is_empty()) {
        let effects = EffectCheck { classes, within };
        let (real, redundant) = effects.classify(found);
        for change in redundant {
            let finding = effects.implied(&change);
            implied.push((finding, change.atom.predicate, real.is_empty()));
        }
        changed.extend(real);
    }
    for (mut finding, predicate, does_nothing_else) in implied {
        // Such an effect is likely meant if the action changes nothing else, or if no action really
        // changes the predicate, which then serves only as a lock.
        if does_nothing_else || !changed.contains(&predicate) {
            finding.level = Level::Note;
        }
        found.push(finding);
    }
}

/// The check of one action's effects.
struct EffectCheck<'a> {
    classes: &'a Classes<'a>,
    within: &'a Declaration<'a>,
}

impl<'a> EffectCheck<'a> {
    /// Reports the effects that clash or never happen. Returns the predicates that the action can
    /// really change, and the effects that its precondition implies.
    fn classify(&self, found: &mut Vec<Finding>) -> (Vec<PredicateId>, Vec<Change<'a>>) {
        let (mut real, mut redundant) = (Vec::new(), Vec::new());
        let Some(always) = self.given(&[], &[]) else {
            return (real, redundant);
        };
        let changes = self.within.changes();
        let (mut deletes, mut adds) = (FxHashMap::<_, Vec<_>>::default(), FxHashSet::default());
        for change in &changes {
            if !change.is_add {
                deletes
                    .entry(change.atom.predicate)
                    .or_default()
                    .push(change);
            } else if change.conditions.is_empty() {
                adds.insert(change.atom);
            }
        }
        for change in &changes {
            let own = (!change.conditions.is_empty()).then(|| self.given(&[change], &[]));
            let Some(known) = own.as_ref().map_or(Some(&always), Option::as_ref) else {
                found.push(self.never_happens(change));
                continue;
            };
            let deletions = deletes
                .get(&change.atom.predicate)
                .filter(|_| change.is_add);
            let clash = deletions.and_then(|deletions| self.clash(change, deletions, known));
            if known.atom(change.atom) == Some(change.is_add) {
                redundant.extend(clash.is_none().then(|| change.clone()));
            } else if change.is_add || !adds.contains(change.atom) {
                real.push(change.atom.predicate);
            }
            found.extend(clash);
        }
        (real, redundant)
    }

    /// What is known in a state where `changes` happen and `more` holds. Returns `None` if there
    /// can be no such state.
    fn given(&self, changes: &[&Change], more: &[Formula]) -> Option<Knowledge<'a>> {
        let conditions = changes
            .iter()
            .flat_map(|change| change.conditions.iter().copied());
        let all = conditions.chain(more).chain([self.within.condition]);
        let claims: Vec<_> = all.flat_map(|condition| split(condition, true)).collect();
        Knowledge::new(self.classes, self.within, &claims).ok()
    }

    fn finding(&self, level: Level, at: &Change, what: &str, hint: &str) -> Finding {
        let message = format!("{} {what}", self.within.title());
        let diagnostic = self.within.model.diagnostic(at.atom.spot, message);
        level.of(diagnostic.hint(hint))
    }

    fn never_happens(&self, change: &Change) -> Finding {
        let effect = self.within.spell_atom(change.atom, change.is_add);
        let hint = "the condition of its `when` contradicts itself or the precondition";
        let what = format!("never has the effect {effect}");
        self.finding(Level::Warning, change, &what, hint)
    }

    /// Reports it if `add` surely or possibly adds an atom that one of `deletes` deletes.
    fn clash(&self, add: &Change, deletes: &[&Change], known: &Knowledge) -> Option<Finding> {
        let added = self.within.spell_atom(add.atom, true);
        let is_certain = |delete: &&Change| {
            let is_with_add = add
                .conditions
                .iter()
                .all(|condition| delete.conditions.contains(condition));
            is_with_add && known.are_same(add.atom, delete.atom)
        };
        if deletes.iter().any(is_certain) {
            let what = format!("both deletes and adds {added}");
            return Some(if known.atom(add.atom) == Some(true) {
                let hint = "it stays true, as a lock does; otherwise remove one of the two effects";
                self.finding(Level::Note, add, &what, hint)
            } else {
                let what = format!("has effects that contradict each other: it {what}");
                self.finding(Level::Warning, add, &what, ADD_WINS)
            });
        }
        deletes.iter().find_map(|delete| {
            let cases = self.clash_case(add, delete, known)?;
            let lost = self.within.spell_atom(delete.atom, true);
            let what = format!("adds {added} and deletes {lost}, which can clash{cases}");
            Some(self.finding(Level::Note, add, &what, ADD_WINS))
        })
    }

    /// If the two effects can concern the same atom, this says when, in words such as " if ?a is
    /// ?b".
    fn clash_case(&self, add: &Change, delete: &Change, known: &Knowledge) -> Option<String> {
        let args = add.atom.args.iter().zip(&delete.atom.args);
        let pairs = args.map(|(&a, &b)| (a, b)).filter(|(a, b)| a != b);
        let is_bound = |term: Term| matches!(term, Term::Variable(id) if add.bound.contains(&id) && delete.bound.contains(&id));
        let (mut equalities, mut cases) = (Vec::new(), Vec::new());
        // Under one `forall`, the two may still happen for different values of its variable.
        let shares_variable = pairs.clone().any(|(a, b)| is_bound(a) || is_bound(b));
        for (a, b) in pairs {
            if known.equal(a, b) == Some(false) && !shares_variable {
                return None;
            }
            equalities.push(Formula::Equal(a, b));
            let [a, b] = [a, b].map(|term| quote(self.within.name(term)));
            cases.push(format!("{a} is {b}"));
        }
        if !shares_variable {
            self.given(&[add, delete], &equalities)?;
        }
        if cases.is_empty() || shares_variable {
            return Some(String::new());
        }
        Some(format!(" if {}", cases.join(" and ")))
    }

    fn implied(&self, change: &Change) -> Finding {
        let effect = self.within.spell_atom(change.atom, change.is_add);
        let what = format!("has the effect {effect}, which its precondition already implies");
        let hint = "the effect changes nothing: is a `not` missing, or one too many?";
        self.finding(Level::Warning, change, &what, hint)
    }
}
