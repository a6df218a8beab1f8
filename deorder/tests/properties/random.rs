//! Random problems, each with a plan. Few facts and many actions make many redundant achievers.

use std::fmt::Write;

use fastrand::Rng;
use htnflex_base::text::Source;
use htnflex_hddl::model::Problem;
use htnflex_hddl::read::{self, Hierarchy};
use htnflex_proof::verify::{self, VerifiedPlan};

pub struct Case {
    pub problem: Problem,
    pub plan: VerifiedPlan,
    /// The domain, the problem and the plan.
    pub texts: [String; 3],
}

impl Case {
    /// `None` if the plan is no solution.
    pub fn new(texts: [String; 3]) -> Option<Self> {
        let [domain, problem, plan] = texts
            .each_ref()
            .map(|text| Source::new("random", text.as_str()));
        let (problem, _) = read::problem(&domain, &problem, Hierarchy::Required)
            .unwrap_or_else(|error| panic!("{error}\n{texts:?}"));
        let plan = verify::verify(&problem, read::plan(&problem, &plan).unwrap()).ok()?;
        Some(Self {
            problem,
            plan,
            texts,
        })
    }
}

impl std::fmt::Display for Case {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.write_str(&self.texts.join("\n"))
    }
}

/// Without end. The plans have up to `actions` actions.
pub fn cases(seed: u64, actions: usize) -> impl Iterator<Item = Case> {
    let mut rng = Rng::with_seed(seed);
    std::iter::repeat_with(move || Maker::new(rng.fork(), actions).case()).flatten()
}

/// An action or a task, and the positions in the plan that it spans.
struct Node {
    id: usize,
    start: usize,
    end: usize,
}

struct Maker {
    rng: Rng,
    facts: usize,
    states: Vec<Vec<bool>>,
    declarations: String,
    plan: String,
}

const KINDS: [&str; 2] = ["even", "odd"];

fn literal(fact: usize, value: bool) -> String {
    if value {
        format!("(p f{fact})")
    } else {
        format!("(not (p f{fact}))")
    }
}

impl Maker {
    fn new(mut rng: Rng, actions: usize) -> Self {
        let facts = rng.usize(2..=3 + actions / 4);
        let states = vec![(0..facts).map(|_| rng.u8(..4) == 0).collect()];
        let mut maker = Self {
            rng,
            facts,
            states,
            declarations: String::new(),
            plan: String::new(),
        };
        for id in 0..maker.rng.usize(actions * 2 / 3..=actions) {
            maker.add_action(id);
        }
        maker
    }

    /// One that holds after `position` actions. A method has a variable for each kind of fact.
    fn condition(&mut self, position: usize, most: usize, has_variables: bool) -> String {
        let mut text = String::from("(and");
        for _ in 0..self.rng.usize(..=most) {
            let (fact, other) = (self.rng.usize(..self.facts), self.rng.usize(..self.facts));
            let (holds, any) = (
                literal(fact, self.states[position][fact]),
                literal(other, self.rng.bool()),
            );
            let (kind, value) = (KINDS[fact % 2], self.states[position][fact]);
            let some = if value { "(p ?x)" } else { "(not (p ?x))" };
            let _ = match self.rng.u8(..20) {
                2 => write!(text, " (exists (?x - {kind}) {some})"),
                3 => write!(
                    text,
                    " (not (forall (?x - {kind}) (imply {some} (not {holds}))))"
                ),
                4 if has_variables => write!(text, " (or {any} (p ?{kind}) {holds})"),
                5 | 6 if has_variables && value => write!(text, " (p ?{kind})"),
                0 => write!(text, " (or {any} {holds})"),
                1 => write!(text, " (imply {any} {holds})"),
                _ => write!(text, " {holds}"),
            };
        }
        text + ")"
    }

    fn add_action(&mut self, id: usize) {
        let (mut effects, mut made) = (String::new(), Vec::new());
        for _ in 0..self.rng.usize(1..=2) {
            let (fact, value) = (self.rng.usize(..self.facts), self.rng.u8(..3) > 0);
            let (trigger, wanted) = (self.rng.usize(..self.facts), self.rng.bool());
            let is_conditional = self.rng.u8(..12) == 0;
            let (effect, held) = (literal(fact, value), self.states[id][fact]);
            let _ = if is_conditional {
                let (trigger, other) = (literal(trigger, wanted), literal(fact, held));
                write!(effects, " (when (and {trigger} {other}) {effect})")
            } else {
                write!(effects, " {effect}")
            };
            made.extend(
                (!is_conditional || self.states[id][trigger] == wanted).then_some((value, fact)),
            );
        }
        let mut state = self.states[id].clone();
        made.sort_unstable();
        for (value, fact) in made {
            state[fact] = value;
        }
        self.states.push(state);
        let most = self.rng.usize(1..=2);
        let condition = self.condition(id, most, false);
        let _ = writeln!(
            self.declarations,
            "(:action n{id} :parameters () :precondition {condition} :effect (and {effects}))"
        );
        let _ = writeln!(self.plan, "{id} n{id}");
    }

    /// The network as HDDL and as a plan's ids.
    fn network(&mut self, nodes: &[Node], density: f64) -> (String, String) {
        let (mut subtasks, mut ordering, mut ids) = (String::new(), String::new(), String::new());
        for node in nodes {
            let _ = write!(subtasks, " (s{0} (n{0}))", node.id);
            let _ = write!(ids, " {}", node.id);
            for later in nodes.iter().filter(|later| {
                (node.end, node.start, node.id) < (later.start, later.end, later.id)
                    && node.end <= later.start
            }) {
                if self.rng.f64() < density {
                    let _ = write!(ordering, " (< s{} s{})", node.id, later.id);
                }
            }
        }
        (
            format!(":subtasks (and{subtasks}) :ordering (and{ordering})"),
            ids,
        )
    }

    /// `None` if the method preconditions do not fit into the plan together.
    fn case(mut self) -> Option<Case> {
        let count = self.states.len() - 1;
        let mut roots: Vec<Node> = (0..count)
            .map(|id| Node {
                id,
                start: id,
                end: id + 1,
            })
            .collect();
        let mut tasks = String::new();
        for id in count..count + self.rng.usize(..=count / 2 + 1) {
            self.rng.shuffle(&mut roots);
            let children = roots.split_off(roots.len().saturating_sub(self.rng.usize(..=2)));
            let start = children
                .iter()
                .map(|child| child.start)
                .min()
                .unwrap_or(self.rng.usize(..=count));
            let end = children
                .iter()
                .map(|child| child.end)
                .max()
                .unwrap_or(start);
            let position = if self.rng.bool() {
                start
            } else {
                self.rng.usize(..=start)
            };
            let (condition, (network, ids)) = (
                self.condition(position, 3, true),
                self.network(&children, 0.6),
            );
            let _ = writeln!(self.declarations, "(:task n{id} :parameters ())");
            let _ = writeln!(
                self.declarations,
                "(:method m{id} :parameters (?even - even ?odd - odd) :task (n{id}) :precondition {condition} {network})"
            );
            let _ = writeln!(tasks, "{id} n{id} -> m{id}{ids}");
            roots.push(Node { id, start, end });
        }
        let density = [0.0, 0.05, 0.2][self.rng.usize(..3)];
        let (goal, (network, ids)) = (
            self.condition(count, 2, false),
            self.network(&roots, density),
        );
        let (mut constants, mut init) = (String::new(), String::new());
        for (fact, &holds) in self.states[0].iter().enumerate() {
            let _ = write!(constants, " f{fact} - {}", KINDS[fact % 2]);
            init.extend(holds.then(|| literal(fact, true)));
        }
        let texts = [
            format!(
                "(define (domain d) (:types even odd) (:constants{constants}) (:predicates (p ?f))\n{})",
                self.declarations
            ),
            format!(
                "(define (problem p) (:domain d) (:objects r0 r1 r2 r3) (:htn {network}) (:init {init}) (:goal {goal}))"
            ),
            format!("==>\n{}root{ids}\n{tasks}<==\n", self.plan),
        ];
        Case::new(texts)
    }
}

/// Without end: two trucks that drive among three places and look around, in a few jobs. A truck is
/// never in two places, which no single action says.
pub fn tours(seed: u64, actions: usize) -> impl Iterator<Item = Case> {
    const DOMAIN: &str = "(define (domain d) (:predicates (at ?t ?p))
      (:action drive :parameters (?t ?a ?b) :precondition (at ?t ?a)
        :effect (and (not (at ?t ?a)) (at ?t ?b)))
      (:action look :parameters (?t ?p) :precondition (at ?t ?p)))";
    let mut rng = Rng::with_seed(seed);
    let tour = move || {
        let (mut places, mut jobs) = ([0; 2], [None; 4]);
        let [mut plan, mut subtasks, mut ordering, mut ids] = [const { String::new() }; 4];
        for id in 0..actions {
            let truck = usize::from(rng.u8(..5) == 0);
            let from = places[truck];
            let action = if rng.u8(..3) == 0 {
                format!("look t{truck} p{from}")
            } else {
                places[truck] = (from + rng.u8(1..3)) % 3;
                format!("drive t{truck} p{from} p{}", places[truck])
            };
            let _ = writeln!(plan, "{id} {action}");
            let _ = write!(subtasks, " (s{id} ({action}))");
            let _ = write!(ids, " {id}");
            if let Some(earlier) = jobs[rng.usize(..4)].replace(id) {
                let _ = write!(ordering, " (< s{earlier} s{id})");
            }
        }
        let problem = format!(
            "(define (problem p) (:domain d) (:objects t0 t1 p0 p1 p2)
               (:htn :subtasks (and{subtasks}) :ordering (and{ordering}))
               (:init (at t0 p0) (at t1 p0)))"
        );
        Case::new([
            DOMAIN.into(),
            problem,
            format!("==>\n{plan}root{ids}\n<==\n"),
        ])
    };
    std::iter::repeat_with(tour).flatten()
}
