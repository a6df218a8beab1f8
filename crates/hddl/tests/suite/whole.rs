//! A durative action taken whole does what its start and then its end do, for every binding. And a
//! timed plan gets a sequence if it has one.

use std::collections::BTreeSet;

use fastrand::Rng;
use htnflex_base::ErrorKind;
use htnflex_base::lists::Lists;
use htnflex_base::text::Source;
use htnflex_hddl::model::Problem;
use htnflex_hddl::plan::{Plan, PlanActionId};
use htnflex_hddl::read::{self, Hierarchy};
use htnflex_hddl::write;
use htnflex_proof::steps::Literal;
use htnflex_proof::verify;
use htnflex_testing::support::{ok, rounds};

/// Each type with its objects.
const TYPES: [(&str, &[&str]); 4] = [
    ("object", &["a", "b", "c"]),
    ("t", &["a", "b"]),
    ("u", &["c"]),
    ("void", &[]),
];

type Facts = BTreeSet<String>;
type Binding = Vec<(&'static str, &'static str)>;

/// A condition or an effect, which is judged as it is written.
#[derive(Clone)]
enum Tree {
    Atom(&'static str, Vec<&'static str>),
    List(&'static str, Vec<Tree>),
    Quantified(&'static str, &'static str, usize, Box<Tree>),
}

use Tree::{Atom, List, Quantified};

impl Tree {
    fn text(&self) -> String {
        match self {
            Atom(name, args) => format!("({name} {})", args.join(" ")),
            List(head, parts) => format!(
                "({head} {})",
                parts.iter().map(Self::text).collect::<String>()
            ),
            Quantified(head, variable, kind, body) => {
                format!("({head} ({variable} - {}) {})", TYPES[*kind].0, body.text())
            }
        }
    }

    /// `states` are those before and after the start, and `now` is one of them.
    fn holds(&self, states: [&Facts; 2], now: usize, binding: &Binding) -> bool {
        let holds = |part: &Self| part.holds(states, now, binding);
        match self {
            Atom("=", args) => value(args[0], binding) == value(args[1], binding),
            Atom(name, args) => states[now].contains(&ground(name, args, binding)),
            List("and", parts) => parts.iter().all(holds),
            List("or", parts) => parts.iter().any(holds),
            List("not", parts) => !holds(&parts[0]),
            List(time, parts) => parts[0].holds(states, usize::from(*time != "at start"), binding),
            Quantified(head, variable, kind, body) => {
                let is_forall = *head == "forall";
                let mut inner = bindings(binding, variable, *kind);
                inner.any(|it| body.holds(states, now, &it) != is_forall) != is_forall
            }
        }
    }

    /// The adds and deletes of the half `now`.
    fn changes(&self, states: [&Facts; 2], now: usize, binding: &Binding) -> Vec<(String, bool)> {
        let changes = |part: &Self| part.changes(states, now, binding);
        match self {
            Atom(name, args) => vec![(ground(name, args, binding), true)],
            List("not", parts) => vec![(changes(&parts[0]).remove(0).0, false)],
            List("when", parts) if parts[0].holds(states, now, binding) => changes(&parts[1]),
            List(head, parts) if ["and", ["at start", "at end"][now]].contains(head) => {
                parts.iter().flat_map(changes).collect()
            }
            List(..) => Vec::new(),
            Quantified(_, variable, kind, body) => bindings(binding, variable, *kind)
                .flat_map(|inner| body.changes(states, now, &inner))
                .collect(),
        }
    }
}

fn value(term: &'static str, binding: &Binding) -> &'static str {
    binding
        .iter()
        .rfind(|it| it.0 == term)
        .map_or(term, |it| it.1)
}

fn ground(name: &str, args: &[&'static str], binding: &Binding) -> String {
    let args: Vec<_> = args.iter().map(|arg| value(arg, binding)).collect();
    format!("({name} {})", args.join(" "))
}

fn bindings(outer: &Binding, variable: &'static str, kind: usize) -> impl Iterator<Item = Binding> {
    let objects = TYPES[kind].1.iter();
    objects.map(move |object| [&outer[..], &[(variable, object)]].concat())
}

fn applied(state: &Facts, changes: &[(String, bool)]) -> Facts {
    let mut state = state.clone();
    state.retain(|fact| !changes.contains(&(fact.clone(), false)));
    state.extend(changes.iter().filter(|it| it.1).map(|it| it.0.clone()));
    state
}

struct Maker {
    rng: Rng,
    terms: Vec<&'static str>,
}

impl Maker {
    fn new(seed: u64) -> Self {
        let (rng, terms) = (Rng::with_seed(seed), vec!["a", "?x", "?y"]);
        Self { rng, terms }
    }

    fn atom(&mut self, names: &[&'static str]) -> Tree {
        let name = self.rng.choice(names).unwrap();
        let args = (0..=usize::from(*name != "p")).map(|_| *self.rng.choice(&self.terms).unwrap());
        Atom(name, args.collect())
    }

    /// Its variable may hide a parameter or another one.
    fn quantified(&mut self, head: &'static str, body: impl FnOnce(&mut Self) -> Tree) -> Tree {
        let variable = self.rng.choice(["?v", "?w", "?y"]).unwrap();
        self.terms.extend([variable; 2]);
        let body = body(self);
        self.terms.truncate(self.terms.len() - 2);
        Quantified(head, variable, self.rng.usize(..7) / 2, Box::new(body))
    }

    fn formula(&mut self) -> Tree {
        match self.rng.u8(..16) {
            0..=2 => List("not", vec![self.formula()]),
            3 => List("and", vec![self.formula(), self.formula()]),
            4 | 5 => List("or", vec![self.formula(), self.formula()]),
            6 => self.quantified("forall", Self::formula),
            7 => self.quantified("exists", Self::formula),
            _ => self.atom(&["p", "p", "q", "q", "="]),
        }
    }

    fn effect(&mut self) -> Tree {
        match self.rng.u8(..8) {
            0 => List("when", vec![self.formula(), self.effect()]),
            1 => self.quantified("forall", Self::effect),
            2..=4 => List("not", vec![self.atom(&["p", "q"])]),
            _ => self.atom(&["p", "q"]),
        }
    }

    fn timed_condition(&mut self) -> Tree {
        match self
            .rng
            .choice(["at start", "over all", "at end", "forall"])
            .unwrap()
        {
            "forall" => self.quantified("forall", Self::timed_condition),
            time => List(time, vec![self.formula()]),
        }
    }

    fn timed_effect(&mut self) -> Tree {
        match self.rng.u8(..8) {
            0 => self.quantified("forall", Self::timed_effect),
            1 => List(
                "when",
                vec![List("at start", vec![self.formula()]), self.timed_effect()],
            ),
            2 => List(
                "when",
                vec![self.timed_condition(), List("at end", vec![self.effect()])],
            ),
            3..=5 => List("at start", vec![self.effect()]),
            _ => List("at end", vec![self.effect()]),
        }
    }

    fn action(&mut self) -> [Tree; 2] {
        let conditions = (0..self.rng.u8(1..3))
            .map(|_| self.timed_condition())
            .collect();
        let effects = (0..self.rng.u8(1..7))
            .map(|_| self.timed_effect())
            .collect();
        [List("and", conditions), List("and", effects)]
    }

    fn state(&mut self) -> Facts {
        let objects = TYPES[0].1;
        let pairs = objects
            .iter()
            .flat_map(|a| objects.iter().map(move |b| format!("(q {a} {b})")));
        let facts = objects.iter().map(|a| format!("(p {a})")).chain(pairs);
        facts.filter(|_| self.rng.bool()).collect()
    }
}

fn domain(actions: &[[Tree; 2]], kinds: [usize; 2]) -> String {
    let [x, y] = kinds.map(|kind| TYPES[kind].0);
    let actions = actions
        .iter()
        .enumerate()
        .map(|(index, [condition, effect])| {
            format!(
            "(:durative-action act{index} :parameters (?x - {x} ?y - {y}) :duration (= ?duration 1)
               :condition {} :effect {})",
            condition.text(),
            effect.text()
        )
        });
    format!(
        "(define (domain d) (:types t u void) (:constants a b - t c - u)
           (:predicates (p ?x) (q ?x ?y)) {})",
        actions.collect::<Vec<_>>().concat()
    )
}

fn load(domain: &str, state: &Facts) -> Problem {
    let facts: String = state.iter().map(String::as_str).collect();
    let problem = Source::new("problem", format!("(define (problem p) (:init {facts}))"));
    ok(read::problem(
        &Source::new("domain", domain),
        &problem,
        Hierarchy::Optional,
    ))
    .0
}

/// What the one action of `plan` makes true in the end and for a moment, if it is applicable.
fn outcome(problem: &Problem, plan: &str) -> Option<[Facts; 2]> {
    let plan = ok(read::plan(problem, &Source::new("plan", plan)));
    let verified = verify::verify_classical(problem, plan).ok()?;
    let steps = verified.steps();
    let spell = |lists: &Lists<Literal, PlanActionId>| {
        lists
            .items()
            .iter()
            .map(|&it| steps.spell(problem, it))
            .collect()
    };
    Some([steps.effects(), steps.momentary()].map(spell))
}

fn expected(
    [condition, effect]: &[Tree; 2],
    before: &Facts,
    binding: &Binding,
) -> Option<[Facts; 2]> {
    let start = effect.changes([before; 2], 0, binding);
    let between = applied(before, &start);
    let end = effect.changes([before, &between], 1, binding);
    let after = applied(&between, &end);
    let mut literals = [Facts::new(), Facts::new()];
    for (fact, value) in start.into_iter().chain(end) {
        let is_momentary = after.contains(&fact) != value;
        let literal = if value { fact } else { format!("(not {fact})") };
        literals[usize::from(is_momentary)].insert(literal);
    }
    condition
        .holds([before, &between], 0, binding)
        .then_some(literals)
}

#[test]
fn a_whole_action_is_its_start_and_then_its_end() {
    let (mut applicable, mut taken_back) = (0, 0);
    for seed in 0..rounds(400) {
        let mut maker = Maker::new(seed);
        let (action, state) = (maker.action(), maker.state());
        let kinds = [(); 2].map(|()| maker.rng.usize(..5) / 2);
        let domain = domain(std::slice::from_ref(&action), kinds);
        let problem = load(&domain, &state);
        let written = load(&write::domain(&problem), &state);
        for x in bindings(&Vec::new(), "?x", kinds[0]) {
            for binding in bindings(&x, "?y", kinds[1]) {
                let plan = ground("act0", &["?x", "?y"], &binding);
                let expected = expected(&action, &state, &binding);
                assert_eq!(
                    outcome(&problem, &plan),
                    expected,
                    "{plan} {state:?} {domain}"
                );
                let lasting = |[lasting, _]: [Facts; 2]| lasting;
                assert_eq!(
                    outcome(&written, &plan).map(lasting),
                    expected.clone().map(lasting)
                );
                applicable += usize::from(expected.is_some());
                let momentary = expected.iter().flat_map(|it| &it[1]);
                taken_back += momentary.filter(|it| !it.starts_with("(not")).count();
            }
        }
    }
    assert!(
        applicable > 250 && taken_back > 25,
        "{applicable} {taken_back}"
    );
}

/// Whether some sequence that starts with `done` and keeps to `spans` is a solution.
fn has_sequence(problem: &Problem, plan: &Plan, spans: &[(u8, u8)], done: &[usize]) -> bool {
    let mut prefix = plan.clone();
    prefix.actions = done
        .iter()
        .map(|&it| plan.actions.raw[it].clone())
        .collect();
    let open: Vec<_> = (0..spans.len()).filter(|it| !done.contains(it)).collect();
    let is_free =
        |b: usize| !(open.iter()).any(|&a| spans[a].1 <= spans[b].0 && spans[a].0 < spans[b].0);
    let goes_on = |&next: &usize| {
        is_free(next) && has_sequence(problem, plan, spans, &[done, &[next]].concat())
    };
    verify::verify_classical(problem, prefix).is_ok()
        && (open.is_empty() || open.iter().any(goes_on))
}

#[test]
fn overlapping_actions_get_a_sequence_if_there_is_one() {
    let mut found = 0;
    for seed in 0..rounds(800) {
        let mut maker = Maker::new(seed);
        let actions = [maker.action(), maker.action()];
        let problem = load(&domain(&actions, [0, 0]), &maker.state());
        let rng = &mut maker.rng;
        let mut spans = [(); 5]
            .map(|()| rng.u8(..4))
            .map(|it| (it, it + rng.u8(..4)));
        spans.sort_unstable();
        let lines = spans.map(|(start, end)| {
            let [x, y] = [(); 2].map(|()| rng.char('a'..='c'));
            format!("{start}: (act{} {x} {y}) [{}]\n", rng.u8(..2), end - start)
        });
        let printed = ok(read::users_plan(
            &problem,
            &Source::new("plan", lines.concat()),
        ));
        let Err(error) = verify::verify_classical(&problem, printed.plan.clone()) else {
            continue;
        };
        assert_eq!(error.kind(), ErrorKind::InvalidPlan);
        let exists = has_sequence(&problem, &printed.plan, &spans, &[]);
        let mut plan = printed.plan;
        plan.set_times(&problem, &printed.times);
        let sequence = verify::resequence(&problem, &plan, |_| true);
        assert_eq!(sequence.is_ok(), exists, "seed {seed}");
        if let Ok(plan) = sequence {
            assert_eq!(
                ok(verify::verify_classical(&problem, plan))
                    .plan()
                    .actions
                    .len(),
                5
            );
            found += 1;
        }
    }
    assert!(found > 8, "{found}");
}
