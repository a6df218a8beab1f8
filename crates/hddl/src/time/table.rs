//! Finds the rows of a user's table that fit a ground task or action.
//!
//! A row's key names a task or an action, and may fix some of its arguments while `*` stands for the others.
//! Of the keys that fit, the one that fixes the most wins. The key `*` alone fits every action.

use std::cmp::Reverse;

use htnflex_base::Diagnostic;
use htnflex_base::ids::Id;
use htnflex_base::text::quote;
use htnflex_base::time::TableRow;
use rustc_hash::FxHashMap;

use crate::model::{ActionId, ObjectId, Problem, Symbol, TaskId};
use crate::plan::Args;
use crate::read::{Names, suggestion, wrong_arity, wrong_type};

/// The rows of one task or action whose keys fix the same arguments.
#[derive(Clone)]
struct Pattern<T> {
    /// The places of those arguments.
    fixed: Vec<usize>,
    rows: FxHashMap<Args, Vec<TableRow<T>>>,
}

#[derive(Clone)]
pub struct Table<T> {
    /// The patterns of each task and action. Those that fix the most arguments come first.
    patterns: FxHashMap<Symbol, Vec<Pattern<T>>>,
    /// The rows with the key `*`.
    fallback: Vec<TableRow<T>>,
}

impl<T> Default for Table<T> {
    fn default() -> Self {
        Self {
            patterns: FxHashMap::default(),
            fallback: Vec::new(),
        }
    }
}

impl<T: Clone + PartialEq> Table<T> {
    /// Files the `rows` under their keys. `admit` may refuse a row. It gets what the row names, which is nothing
    /// for `*`, and the earlier rows that have the same key.
    pub fn new(
        keys: &Keys,
        rows: &[TableRow<T>],
        admit: impl Fn(&TableRow<T>, Option<Symbol>, &[TableRow<T>]) -> Result<(), Diagnostic>,
    ) -> Result<Self, Diagnostic> {
        let mut table = Self::default();
        for row in rows {
            let key = keys.resolve(row)?;
            let symbol = key.as_ref().map(|&(symbol, ..)| symbol);
            let earlier = match key {
                None => &mut table.fallback,
                Some((symbol, fixed, objects)) => {
                    let patterns = table.patterns.entry(symbol).or_default();
                    let found = patterns.iter().position(|pattern| pattern.fixed == fixed);
                    let index = found.unwrap_or_else(|| {
                        let rows = FxHashMap::default();
                        patterns.push(Pattern { fixed, rows });
                        patterns.len() - 1
                    });
                    patterns[index].rows.entry(objects).or_default()
                }
            };
            admit(row, symbol, earlier)?;
            if earlier.iter().all(|other| other.value != row.value) {
                earlier.push(row.clone());
            }
        }
        for patterns in table.patterns.values_mut() {
            patterns.sort_by_key(|pattern| Reverse(pattern.fixed.len()));
        }
        Ok(table)
    }

    /// The tasks and actions that some row names.
    pub fn symbols(&self) -> impl Iterator<Item = Symbol> {
        self.patterns.keys().copied()
    }

    /// The rows that fit, each with its rank. The rank grows with the arguments that the key fixes, and the highest
    /// comes first.
    pub fn fitting(
        &self,
        symbol: Symbol,
        args: &[ObjectId],
    ) -> impl Iterator<Item = (usize, &TableRow<T>)> {
        let patterns = self.patterns.get(&symbol).into_iter().flatten();
        let named = patterns.flat_map(move |pattern| {
            let objects: Args = pattern.fixed.iter().map(|&place| args[place]).collect();
            let rows = pattern.rows.get(&objects).into_iter().flatten();
            rows.map(|row| (pattern.fixed.len() + 1, row))
        });
        let is_action = matches!(symbol, Symbol::Action(_));
        let fallback = self.fallback.iter().filter(move |_| is_action);
        named.chain(fallback.map(|row| (0, row)))
    }
}

/// The names that a key can use.
pub struct Keys<'a> {
    problem: &'a Problem,
    symbols: Names<'a, Symbol>,
    /// What the `symbols` are, for messages.
    noun: &'static str,
    objects: Names<'a, ObjectId>,
}

impl<'a> Keys<'a> {
    pub fn of_actions(problem: &'a Problem) -> Self {
        let actions = ActionId::range(problem.actions.len()).zip(&problem.actions);
        Self {
            problem,
            symbols: actions
                .map(|(id, action)| (&*action.name, Symbol::Action(id)))
                .collect(),
            noun: "action",
            objects: Names::of(&problem.objects, |object| &object.name),
        }
    }

    pub fn of_tasks_and_actions(problem: &'a Problem) -> Self {
        let mut keys = Self::of_actions(problem);
        keys.noun = "task or action";
        for (id, task) in TaskId::range(problem.tasks.len()).zip(&problem.tasks) {
            // A domain cannot give one name to a task and to an action.
            let _ = keys.symbols.declare(&task.name, Symbol::Task(id));
        }
        keys
    }

    /// What a row's key names, with the places and the objects of its fixed arguments. Returns `None` for the
    /// key `*`.
    fn resolve<T>(
        &self,
        row: &TableRow<T>,
    ) -> Result<Option<(Symbol, Vec<usize>, Args)>, Diagnostic> {
        let noun = self.noun;
        let unfit = |why: String, hint: Option<String>| {
            let finding = row.finding(format!("the key {} fits no {noun}: {why}", quote(&row.key)));
            hint.into_iter().fold(finding, Diagnostic::hint)
        };
        let words = row
            .key
            .split(|c: char| c.is_whitespace() || "()[],".contains(c));
        let words: Vec<&str> = words.filter(|word| !word.is_empty()).collect();
        let (name, args) = match words[..] {
            ["*"] => return Ok(None),
            [] | ["*", ..] => {
                let why = format!("it must be `*` alone, or start with the {noun}'s name");
                return Err(unfit(why, None));
            }
            [name, ref args @ ..] => (name, args),
        };
        let symbol = self.symbols.get(name).ok_or_else(|| {
            let nearest = suggestion(name, self.symbols.names(), |_| true);
            unfit(
                format!("the domain declares no {noun} {}", quote(name)),
                nearest,
            )
        })?;
        let parameters = match symbol {
            Symbol::Action(action) => self.problem[action].parameters(),
            Symbol::Task(task) => &self.problem[task].parameters,
        };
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
        Ok(Some((symbol, fixed, objects)))
    }
}
