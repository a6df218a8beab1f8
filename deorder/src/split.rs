//! Splits the steps of a plan, given as [`StepNeeds`], into subplans that no ordering can connect.
//!
//! Two steps are connected if the hierarchy orders them, or if they use an atom or a quantity that could
//! order them.
//! Union-find gives the connected components, and each is copied with nodes and atoms numbered afresh.

use htnflex_base::ids::{Id, IdVec, id_vec};
use htnflex_base::lists::Lists;
use htnflex_base::time::resources::Mode;
use htnflex_proof::steps::{
    AtomId, Conditions, Disjunction, Grain, Literal, Quantity, Reach, Step, StepId, Steps,
};

use crate::graph::Edges;
use crate::ids::NodeId;
use crate::subplan::Subplan;
use crate::union_find::UnionFind;

/// Subplans with fewer nodes than this are worked on together, which saves setting each one up.
pub(crate) const PACKED_SIZE: usize = 64;

/// A plan's steps with their preconditions. A step with an entry in `conditions` has a disjunctive
/// precondition, and may rely on any of the listed alternatives. Any other step needs the literals that
/// held in the plan.
#[derive(Clone, Copy)]
pub(crate) struct StepNeeds<'a> {
    pub steps: &'a Steps,
    pub conditions: &'a Conditions,
    pub numbers: NumberRule<'a>,
}

/// What an order must do about the numbers.
#[derive(Clone, Copy)]
pub(crate) enum NumberRule<'a> {
    /// It keeps each step that needs a quantity in order with each that changes it.
    InTurn,
    /// It meets their needs in every linearization.
    Met,
    /// It also meets them, and those of these further quantities, if actions overlap.
    MetInOverlap(&'a [Quantity]),
}

impl<'a> StepNeeds<'a> {
    /// With `may_reverse`, alternatives count that hold anywhere in the plan, and otherwise only those
    /// that can hold where their step may sit.
    pub fn new(steps: &'a Steps, may_reverse: bool) -> Self {
        let reach = if may_reverse {
            Reach::Anywhere
        } else {
            Reach::InPlace
        };
        let conditions = steps.conditions(reach);
        let numbers = NumberRule::Met;
        Self {
            steps,
            conditions,
            numbers,
        }
    }

    /// The quantities that can order steps, and how finely the steps interleave for them.
    fn quantities(self) -> (Vec<&'a Quantity>, Grain) {
        let (further, grain) = match self.numbers {
            NumberRule::InTurn => return (self.steps.quantities().iter().collect(), Grain::Whole),
            NumberRule::Met => (&[][..], Grain::Whole),
            NumberRule::MetInOverlap(further) => (further, Grain::Overlapping),
        };
        let all = self.steps.quantities().iter().chain(further);
        (
            all.filter(|quantity| quantity.can_fail(grain)).collect(),
            grain,
        )
    }

    /// If some disjunction had too many alternatives to list, a search over the listed ones gives no
    /// true lower bound. This then calls `solve` on the needs without such disjunctions, whose bound
    /// is true.
    pub fn solve_relaxed<T>(self, solve: impl FnOnce(StepNeeds) -> T) -> Option<T> {
        let mut all = self
            .conditions
            .values()
            .flat_map(|condition| &condition.disjunctions);
        all.any(|disjunction| !disjunction.is_complete).then(|| {
            let mut conditions = self.conditions.clone();
            for condition in conditions.values_mut() {
                condition
                    .disjunctions
                    .retain(|disjunction| disjunction.is_complete);
            }
            solve(StepNeeds {
                conditions: &conditions,
                ..self
            })
        })
    }

    /// The literals that a step needs whichever alternatives are selected. `None` stands for the goal.
    pub fn core(self, consumer: Option<StepId>) -> &'a [Literal] {
        let condition = self.conditions.get(&consumer);
        condition.map_or(self.steps.needs_of(consumer), |condition| &condition.core)
    }

    pub fn disjunctions(self, consumer: Option<StepId>) -> &'a [Disjunction] {
        let condition = self.conditions.get(&consumer);
        condition.map_or(&[], |condition| &condition.disjunctions)
    }

    /// All literals that a step may need. `None` stands for the goal.
    pub fn literals(self, consumer: Option<StepId>) -> impl Iterator<Item = Literal> + Clone {
        let optional = self.disjunctions(consumer).iter();
        let core = self.core(consumer).iter().copied();
        core.chain(optional.flat_map(Disjunction::literals))
    }
}

/// The connected components of the steps. Small ones are packed together until they have
/// `least_size` nodes.
pub(crate) fn split(step_needs: StepNeeds, least_size: usize) -> Vec<Subplan> {
    split_tied(step_needs, [], least_size)
}

/// Like [`split`], but the two steps of each pair in `ties` stay together too.
pub(crate) fn split_tied(
    step_needs: StepNeeds,
    ties: impl IntoIterator<Item = (StepId, StepId)>,
    least_size: usize,
) -> Vec<Subplan> {
    let (steps, (mut sets, owners)) = (step_needs.steps, connect(step_needs));
    let (quantities, grain) = step_needs.quantities();
    let neighbours = quantities
        .iter()
        .flat_map(|quantity| quantity.users.windows(2));
    for (first, second) in neighbours
        .map(|pair| (pair[0].step, pair[1].step))
        .chain(ties)
    {
        sets.union(first, second);
    }
    let nodes = (0..steps.hierarchy().node_count).map(StepId);
    let mut sizes: IdVec<StepId, usize> = id_vec![0; nodes.len()];
    for node in nodes.clone() {
        sizes[sets.find(node)] += 1;
    }

    // The nodes are the steps and then the hierarchy's auxiliary nodes. `find` returns a component's
    // least node, so that node is met first and picks the subplan for the rest.
    let mut subplans: Vec<Subplan> = Vec::new();
    let mut subplan_of: IdVec<StepId, u32> = IdVec::with_capacity(sizes.len());
    let mut local: IdVec<StepId, NodeId> = IdVec::with_capacity(sizes.len());
    let mut packed = usize::MAX;
    for node in nodes {
        let leader = sets.find(node);
        let index = if leader == node {
            if packed >= least_size {
                subplans.push(Subplan::default());
                packed = 0;
            }
            packed += sizes[node];
            subplans.len() as u32 - 1
        } else {
            subplan_of[leader]
        };
        let subplan = &mut subplans[index.index()];
        subplan_of.push(index);
        local.push(NodeId(subplan.node_count));
        subplan.node_count += 1;
        subplan.action_count += u32::from(node.0 < steps.action_count());
        if node.0 < steps.step_count() {
            subplan.steps.push(node);
        }
    }
    for &(from, to) in &steps.hierarchy().edges {
        let hierarchy = &mut subplans[subplan_of[from].index()].hierarchy;
        hierarchy.push((local[from], local[to]));
    }

    // Each atom, and each part of the goal, goes to the subplan of the steps that use it.
    let localize = |(atom, owner): (AtomId, &Option<StepId>)| {
        let initial = &mut subplans[subplan_of[(*owner)?].index()].initial;
        let value = steps.holds_initially(Literal::of(atom, true));
        Some(initial.push_and_get_key(Literal::of(atom, value)))
    };
    let local_atoms: ByAtom<AtomId> = owners.iter_enumerated().map(localize).collect();
    let home = |literal: Literal| Some(subplan_of[owners[literal.atom()]?]);
    let core = step_needs.core(None).iter();
    let cores = Lists::grouped(
        subplans.len(),
        core.filter_map(|&goal| Some((home(goal)?, goal))),
    );
    let disjunctions = step_needs.disjunctions(None).iter();
    let disjunctions = disjunctions.filter_map(|goal| Some((home(goal.literals().next()?)?, goal)));
    let disjunctions = Lists::grouped(subplans.len(), disjunctions);
    // Each atom that is needed has a number.
    let localize = |need: &Literal| need.with_atom(local_atoms[need.atom()].unwrap_or_default());
    for (index, subplan) in (0..).zip(&mut subplans) {
        for node in subplan.steps.keys() {
            let step = Some(subplan.steps[node]);
            subplan.push_needs(
                step_needs.core(step),
                step_needs.disjunctions(step),
                localize,
            );
        }
        subplan.push_needs(&cores[index], disjunctions[index].iter().copied(), localize);
        copy_effects_and_positions(steps, &local_atoms, subplan);
    }
    for quantity in quantities {
        let mut quantity = quantity.clone();
        let subplan = &mut subplans[subplan_of[quantity.users[0].step].index()];
        for user in &mut quantity.users {
            user.step = StepId(local[user.step].0);
        }
        quantity.is_exact |= matches!(step_needs.numbers, NumberRule::InTurn);
        subplan.quantities.push(quantity);
    }
    for subplan in &mut subplans {
        fix_exact_quantities(subplan, grain);
    }
    subplans
}

/// Replaces the quantities whose needs are exact with fixed orderings. A step finds the plan's value if each
/// change stays on its side, and no search here looks for other changes with the same sum.
fn fix_exact_quantities(subplan: &mut Subplan, grain: Grain) {
    if !subplan.quantities.iter().any(|quantity| quantity.is_exact) {
        return;
    }
    let mut edges = Edges::hierarchy(subplan);
    for quantity in subplan
        .quantities
        .extract_if(.., |quantity| quantity.is_exact)
    {
        let users = quantity.users.iter().filter_map(|user| {
            let mode = match (user.least.is_some(), user.changes(grain)) {
                (true, true) => Mode::Exclusive,
                (false, false) => return None,
                (reads, _) => Mode::shared(reads),
            };
            Some((NodeId::of(user), mode))
        });
        edges.add_turns(&users.collect::<Vec<_>>());
    }
    subplan.fix(&edges);
}

/// A value for each atom, which is `None` for an atom that orders nothing.
type ByAtom<T> = IdVec<AtomId, Option<T>>;

/// Joins the steps that the hierarchy or an atom ties together. For each such atom, it also returns one
/// step that uses it.
fn connect(step_needs: StepNeeds) -> (UnionFind<StepId>, ByAtom<StepId>) {
    // An atom can order steps only if it is needed, or if one action adds it and another deletes it.
    // Adding and deleting each set a bit, and a need sets both.
    const CAN_ORDER: u8 = 0b11;
    let steps = step_needs.steps;
    let needs = StepId::range(steps.step_count() as usize).flat_map(|step| {
        step_needs
            .literals(Some(step))
            .map(move |need| (step, need))
    });
    let mut uses: IdVec<AtomId, u8> = id_vec![0; steps.literal_count() / 2];
    for literal in steps.effects().items() {
        uses[literal.atom()] |= 1 << u8::from(literal.is_positive());
    }
    for literal in needs
        .clone()
        .map(|(_, need)| need)
        .chain(step_needs.literals(None))
    {
        uses[literal.atom()] = CAN_ORDER;
    }

    let mut sets = UnionFind::new(steps.hierarchy().node_count as usize);
    let mut owners: ByAtom<StepId> = id_vec![None; uses.len()];
    let effects = steps.effects().pairs();
    let effects = effects.map(|(action, literal)| (action.into(), literal));
    for (step, literal) in effects.chain(needs) {
        if uses[literal.atom()] == CAN_ORDER {
            sets.union(*owners[literal.atom()].get_or_insert(step), step);
        }
    }
    for disjunction in step_needs.disjunctions(None) {
        let tied = disjunction
            .literals()
            .filter_map(|literal| owners[literal.atom()]);
        (tied.clone().zip(tied.skip(1))).for_each(|(first, second)| sets.union(first, second));
    }
    for &(from, to) in &steps.hierarchy().edges {
        sets.union(from, to);
    }
    (sets, owners)
}

fn copy_effects_and_positions(steps: &Steps, local_atoms: &ByAtom<AtomId>, subplan: &mut Subplan) {
    let localize = |&literal: &Literal| Some(literal.with_atom(local_atoms[literal.atom()]?));
    let actions = &subplan.steps[..NodeId(subplan.action_count)].raw;
    for (node, &step) in subplan.steps.iter_enumerated() {
        subplan.latest_positions.push(match steps.step(step) {
            Step::Action(action) => {
                let effects = steps.effects()[action].iter();
                subplan.effects.push(effects.filter_map(localize));
                node.position()
            }
            Step::Guard(guard) => {
                let position = steps.guard_position(guard);
                actions.partition_point(|action| action.0 < position) as u32
            }
        });
    }
}
