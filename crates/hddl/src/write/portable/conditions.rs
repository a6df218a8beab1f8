//! Rewrites conditions into the forms that PANDA's parser compiles faithfully.
//!
//! The parser is right about `=` and `sortof` only where they constrain a parameter, and it takes
//! an empty `or` for true. It reads atoms correctly anywhere, so new static predicates stand in for
//! the rest.

use rustc_hash::FxHashMap;

use crate::model::{
    Atom, Effect, Formula, Network, ObjectId, Predicate, PredicateId, Problem, Rows, Spot, Term,
    Type, TypeId, Variable, VariableId,
};
use crate::write::network::is_constraint;

/// The quantifiers in the conditions of all `when`s may expand to this many subformulas.
const MOST_EXPANDED: usize = 1 << 20;

pub(super) fn rewrite(model: &mut Problem) {
    let mut root = model.root.clone();
    fold_ground_constraints(&mut root, model);
    model.root = root;

    // Classical planners take quantifiers in a `when`, and are slowed down by their expansion.
    let allowed = if model.is_plain() { 0 } else { MOST_EXPANDED };
    let mut statics = Statics {
        types: &model.types,
        predicates: &mut model.predicates,
        known: FxHashMap::default(),
        room: allowed,
    };
    for action in &mut model.actions {
        let is_kept = |part: &Formula| matches!(part.unnegated(), Formula::Equal(..));
        statics.conjuncts(&mut action.precondition, &action.variables, is_kept);
        statics.effects(&mut action.effects, &action.variables);
        statics.effects(&mut action.start_updates, &action.variables);
    }
    for network in model.methods.iter_mut().map(|method| &mut method.network) {
        statics.conjuncts(&mut network.precondition, &network.variables, is_constraint);
    }
    statics.conjuncts(&mut model.goal.formula, &model.goal.variables, |_| false);
}

/// Decides each constraint of the initial network that has no variable, and writes the result as
/// `(= c c)` or its negation. That network can hold no atom, and the parser compares two constants
/// by their first letters, which is right for a constant and itself.
fn fold_ground_constraints(root: &mut Network, model: &Problem) {
    let Formula::And(conjuncts) = &mut root.precondition else {
        return;
    };
    for conjunct in conjuncts {
        let (object, holds) = match *conjunct.unnegated() {
            Formula::Equal(Term::Object(left), Term::Object(right)) => (left, left == right),
            Formula::SortOf(Term::Object(object), kind) => (object, model.is_a(object, kind)),
            _ => continue,
        };
        let truth = Formula::Equal(Term::Object(object), Term::Object(object));
        *conjunct = if holds == matches!(conjunct, Formula::Not(_)) {
            Formula::Not(Box::new(truth))
        } else {
            truth
        };
    }
}

/// What a new predicate says.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Static {
    False,
    Equal,
    SortOf(TypeId),
}

/// Adds the static predicates as they are needed.
struct Statics<'a> {
    types: &'a [Type],
    predicates: &'a mut Vec<Predicate>,
    known: FxHashMap<Static, PredicateId>,
    /// What is left of `MOST_EXPANDED`.
    room: usize,
}

impl<'a> Statics<'a> {
    /// Rewrites the conjuncts of `formula`. Those that pass `is_kept` stay, unless they compare two
    /// constants.
    fn conjuncts(
        &mut self,
        formula: &mut Formula,
        variables: &[Variable],
        is_kept: impl Fn(&Formula) -> bool,
    ) {
        let conjuncts = match formula {
            Formula::And(parts) => parts,
            other => std::slice::from_mut(other),
        };
        for conjunct in conjuncts {
            let is_ground = matches!(
                conjunct.unnegated(),
                Formula::Equal(Term::Object(_), Term::Object(_))
            );
            match conjunct {
                // With no `not` above it, even a type without objects does no harm.
                Formula::Forall(_, body) => self.formula(body, variables),
                _ if is_kept(conjunct) && !is_ground => {}
                _ => self.formula(conjunct, variables),
            }
        }
    }

    /// Replaces the comparisons, the empty junctions and the quantifiers over empty types in
    /// `formula` with atoms.
    fn formula(&mut self, formula: &mut Formula, variables: &[Variable]) {
        let is_void = |bound: &[VariableId]| {
            (bound.iter()).any(|id| self.members(variables[id.index()].kind).is_empty())
        };
        *formula = match formula {
            Formula::Atom(_) | Formula::Compare(_) => return,
            Formula::Equal(left, right) => self.atom(Static::Equal, vec![*left, *right]),
            Formula::SortOf(term, kind) => self.atom(Static::SortOf(*kind), vec![*term]),
            Formula::And(parts) if parts.is_empty() => self.constant(true),
            Formula::Or(parts) if parts.is_empty() => self.constant(false),
            Formula::Forall(bound, _) if is_void(bound) => self.constant(true),
            Formula::Exists(bound, _) if is_void(bound) => self.constant(false),
            other => {
                for part in other.parts_mut() {
                    self.formula(part, variables);
                }
                return;
            }
        };
    }

    fn effects(&mut self, effects: &mut [Effect], variables: &[Variable]) {
        for effect in effects {
            if let Effect::When(condition, _) = effect {
                self.formula(condition, variables);
                self.expand(condition, variables);
            }
            if let Effect::When(_, body) | Effect::Forall(_, body) = effect {
                self.effects(body, variables);
            }
        }
    }

    /// Spells quantifiers out, as far as there is room. The parser compiles the condition of a
    /// `when` twice, and the second time loses track of their variables.
    fn expand(&mut self, formula: &mut Formula, variables: &[Variable]) {
        for part in formula.parts_mut() {
            self.expand(part, variables);
        }
        let (join, bound, body): (fn(_) -> _, _, _) = match formula {
            Formula::Forall(bound, body) => (Formula::And, bound, body),
            Formula::Exists(bound, body) => (Formula::Or, bound, body),
            _ => return,
        };
        let ranges = bound.iter().map(|&id| (id, variables[id.index()].kind));
        let ranges: Vec<_> = ranges.map(|(id, kind)| (id, self.members(kind))).collect();
        let counts = ranges.iter().map(|(_, members)| members.len());
        let size = counts.fold(body.descendants().count(), usize::saturating_mul);
        let Some(room) = self.room.checked_sub(size) else {
            return;
        };
        self.room = room;
        let mut instances = vec![(**body).clone()];
        for (variable, members) in ranges {
            for general in std::mem::take(&mut instances) {
                for &member in members {
                    let mut instance = general.clone();
                    instance.substitute(&|term| match term {
                        Term::Variable(own) if own == variable => Term::Object(member),
                        _ => term,
                    });
                    instances.push(instance);
                }
            }
        }
        *formula = join(instances);
    }

    fn members(&self, kind: TypeId) -> &'a [ObjectId] {
        &self.types[kind.index()].members
    }

    fn constant(&mut self, value: bool) -> Formula {
        let falsity = self.atom(Static::False, Vec::new());
        if value {
            Formula::Not(Box::new(falsity))
        } else {
            falsity
        }
    }

    /// An atom of the static predicate with this `meaning`, which is declared on its first use.
    fn atom(&mut self, meaning: Static, args: Vec<Term>) -> Formula {
        let spot = Spot::default();
        let next = PredicateId::new(self.predicates.len());
        let predicate = *self.known.entry(meaning).or_insert(next);
        if predicate == next {
            let (name, members) = match meaning {
                Static::False => ("never", &[][..]),
                Static::Equal => ("same", self.members(TypeId::OBJECT)),
                Static::SortOf(kind) => ("member", self.members(kind)),
            };
            let mut init = Rows::default();
            for &member in members {
                init.push(&[member; 2][..args.len()]);
            }
            let parameter = Variable {
                name: "?x".into(),
                kind: TypeId::OBJECT,
                spot,
            };
            self.predicates.push(Predicate {
                name: name.into(),
                parameters: vec![parameter; args.len()],
                is_fluent: false,
                is_derived: false,
                is_memory: false,
                init,
                spot,
            });
        }
        Formula::Atom(Atom {
            predicate,
            args,
            spot,
        })
    }
}
