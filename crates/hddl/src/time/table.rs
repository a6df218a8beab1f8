//! Looks up the duration of a ground action in the user's table.
//!
//! A row's key names an action, and may fix some of its arguments while `*` stands for the others.
//! Of the keys that fit, the one that fixes the most wins. The key `*` alone fits every action.

use std::cmp::Reverse;

use htnflex_base::Diagnostic;
use htnflex_base::ids::IdVec;
use htnflex_base::text::quote;
use htnflex_base::time::{DurationRow, Time};
use rustc_hash::FxHashMap;

use crate::model::{ActionId, ObjectId, Problem};
use crate::plan::Args;
use crate::read::{Names, suggestion, wrong_arity, wrong_type};

/// The rows of one action whose keys fix the same arguments.
struct Pattern {
    /// The places of those arguments.
    fixed: Vec<usize>,
    rows: FxHashMap<Args, DurationRow>,
}

pub struct Table {
    /// The patterns of each action. Those that fix the most arguments come first.
    patterns: IdVec<ActionId, Vec<Pattern>>,
    /// The row with the key `*`.
    fallback: Option<DurationRow>,
}

impl Table {
    pub fn new(problem: &Problem, rows: &[DurationRow]) -> Result<Self, Diagnostic> {
        let keys = Keys::new(problem);
        let mut table = Self {
            patterns: problem.actions.iter().map(|_| Vec::new()).collect(),
            fallback: None,
        };
        for row in rows {
            let earlier = match keys.resolve(row)? {
                None => table.fallback.get_or_insert_with(|| row.clone()),
                Some((action, fixed, objects)) => {
                    let patterns = &mut table.patterns[action];
                    let found = patterns.iter().position(|pattern| pattern.fixed == fixed);
                    let index = found.unwrap_or_else(|| {
                        let rows = FxHashMap::default();
                        patterns.push(Pattern { fixed, rows });
                        patterns.len() - 1
                    });
                    patterns[index]
                        .rows
                        .entry(objects)
                        .or_insert_with(|| row.clone())
                }
            };
            if earlier.duration != row.duration {
                return Err(row
                    .contradiction(earlier, &row.key)
                    .hint("remove one of them"));
            }
        }
        for patterns in &mut table.patterns {
            patterns.sort_by_key(|pattern| Reverse(pattern.fixed.len()));
        }
        Ok(table)
    }

    /// The duration in the row that fixes the most arguments, if any row fits. It is an error if
    /// two such rows disagree.
    pub fn duration(
        &self,
        problem: &Problem,
        action: ActionId,
        args: &[ObjectId],
    ) -> Result<Option<Time>, Diagnostic> {
        for peers in self.patterns[action].chunk_by(|a, b| a.fixed.len() == b.fixed.len()) {
            let mut rows = peers.iter().filter_map(|pattern| {
                let objects: Args = pattern.fixed.iter().map(|&place| args[place]).collect();
                pattern.rows.get(&objects)
            });
            let Some(first) = rows.next() else { continue };
            let Some(other) = rows.find(|row| row.duration != first.duration) else {
                return Ok(Some(first.duration));
            };
            let subject = problem.spell(&problem[action].name, args);
            return Err(other
                .contradiction(first, &subject)
                .hint("add a row that fixes more of its arguments"));
        }
        Ok(self.fallback.as_ref().map(|row| row.duration))
    }
}

/// The names that a key can use.
struct Keys<'a> {
    problem: &'a Problem,
    actions: Names<'a, ActionId>,
    objects: Names<'a, ObjectId>,
}

impl<'a> Keys<'a> {
    fn new(problem: &'a Problem) -> Self {
        Self {
            problem,
            actions: Names::of(&problem.actions, |action| &action.name),
            objects: Names::of(&problem.objects, |object| &object.name),
        }
    }

    /// The action that a row's key names, with the places and the objects of its fixed arguments.
    /// Returns `None` for the key `*`.
    fn resolve(
        &self,
        row: &DurationRow,
    ) -> Result<Option<(ActionId, Vec<usize>, Args)>, Diagnostic> {
        let unfit = |why: String, hint: Option<String>| {
            let finding = row.finding(format!("the key {} fits no action: {why}", quote(&row.key)));
            hint.into_iter().fold(finding, Diagnostic::hint)
        };
        let words = row
            .key
            .split(|c: char| c.is_whitespace() || "()[],".contains(c));
        let words: Vec<&str> = words.filter(|word| !word.is_empty()).collect();
        let (name, args) = match words[..] {
            ["*"] => return Ok(None),
            [] | ["*", ..] => {
                return Err(unfit(
                    "it must be `*` alone, or start with an action's name".into(),
                    None,
                ));
            }
            [name, ref args @ ..] => (name, args),
        };
        let action = self.actions.get(name).ok_or_else(|| {
            let nearest = suggestion(name, self.actions.names(), |_| true);
            unfit(
                format!("the domain declares no action {}", quote(name)),
                nearest,
            )
        })?;
        if self.problem[action].has_varying_duration && self.problem[action].reads_duration() {
            let message = format!(
                "the action {} cannot take its duration from a table",
                quote(name)
            );
            let hint = "its effects read `?duration`: change its `:duration` in the domain";
            return Err(row.finding(message).hint(hint));
        }
        let parameters = self.problem[action].parameters();
        if !args.is_empty() && args.len() != parameters.len() {
            let (why, hint) = wrong_arity(self.problem, name, parameters, args.len());
            return Err(unfit(why, Some(hint + "; write `*` for any object")));
        }
        let (mut fixed, mut objects) = (Vec::new(), Args::new());
        for (place, &word) in args.iter().enumerate().filter(|(_, word)| **word != "*") {
            let kind = parameters[place].kind;
            let is_fit = |object| self.problem.is_a(object, kind);
            let object = self.objects.get(word).ok_or_else(|| {
                let fits = |name: &str| self.objects.exact(name).is_some_and(is_fit);
                let nearest = suggestion(word, self.objects.names(), fits);
                unfit(format!("there is no object {}", quote(word)), nearest)
            })?;
            if !is_fit(object) {
                return Err(unfit(wrong_type(self.problem, object, kind, name), None));
            }
            fixed.push(place);
            objects.push(object);
        }
        Ok(Some((action, fixed, objects)))
    }
}
