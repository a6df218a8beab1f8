//! Finds the orderings that a model does not need, and takes them out of the user's text.

use htnflex_base::order::{Deordering, StageKind, flex};
use htnflex_base::text::{counted, quote};
use htnflex_base::{Diagnostic, Level};
use htnflex_deorder::engine::{self, Outcome};
use htnflex_deorder::needless::{self, Usages};
use htnflex_hddl::layout::FileLayout;
use htnflex_hddl::model::{self, MethodId};
use htnflex_hddl::read::{self, Hierarchy};
use htnflex_hddl::time::TimeModel;
use htnflex_proof::verify::{self, VerifiedPlan};
use htnflex_store::config::StageConfig;
use htnflex_store::status::{Failure, Status};

use super::context::Run;
use super::given::Given;
use super::planning;
use crate::problem::Problem;
use crate::relaxation::{Freedom, Relaxation};

/// A network with more subtasks than this stays as it is, since their pairs are looked at one by one.
const MAX_SUBTASKS: usize = 20_000;

/// Finds the needless orderings, judging by `plan` and by a plan for each of the `others`. The methods
/// named in `keep` stay as they are.
pub fn relax(
    run: &Run,
    problem: &Problem,
    plan: Option<Given>,
    keep: &[String],
    others: &[Problem],
) -> Result<Relaxation, Failure> {
    run.admit(problem);
    let model = &problem.model;
    let keep = keep.iter().map(|name| read::method(model, name));
    let keep = keep.collect::<Result<Vec<_>, _>>()?;
    for other in others.iter().chain([problem]) {
        other.require_hierarchy()?;
        if other.model.is_plain() {
            let message =
                "there is nothing to relax: plain PDDL has no methods or tasks that order actions";
            let hint = "`deorder` finds the orderings that a plan for it needs";
            return Err(Failure::input(message).hint(hint));
        }
        if other.inputs[0].sha256 != problem.inputs[0].sha256 {
            return Err(Failure::input(format!(
                "the problem {} has another domain",
                quote(other.name())
            )));
        }
    }
    let plan = match plan {
        Some(plan) => planning::given(run, model, &plan.read_plan(run)?)?,
        None => planning::search(run, problem, &TimeModel::new(model))?,
    };
    if plan.steps().events().is_some() {
        return Err(Failure::input(
            "`relax` needs a plan of whole actions, for a problem without timed literals",
        ));
    }
    let before = deorder(run, &plan)?;
    let mut usages = Usages::new();
    let after = observe(run, &mut usages, model, &plan, &keep, true)?;
    for other in others {
        let context = format!("for {}: ", other.files[1].name);
        let plan = planning::search(run, other, &TimeModel::new(&other.model)).map_err(|it| {
            let status = it.status;
            it.meaning(status, &context)
        })?;
        observe(run, &mut usages, &other.model, &plan, &keep, false)?;
    }

    run.doing("editing the model");
    run.watch.check()?;
    let bytes = problem.bytes()?;
    let [domain_text, problem_text] = problem.sources(&bytes)?;
    let layouts = read::layouts(&domain_text, &problem_text)?;
    let limits = run.watch.limits(run.watch.time_to_limit());
    let mut changes = [Vec::new(), Vec::new()];
    for (&method, usage) in &usages {
        if usage.needless().next().is_some() {
            let (file, network) = place(method);
            let remaining = usage.remaining(limits).ok_or_else(|| exhausted(run))?;
            changes[file].push((network, remaining));
        }
    }
    let files = [0, 1].map(|file| layouts[file].rewrite(&bytes[file], &changes[file]));
    let [domain_text, problem_text] = problem.sources(&files)?;
    read::problem(&domain_text, &problem_text, Hierarchy::Required).map_err(|error| {
        Failure::from(error).meaning(
            Status::Rejected,
            "this is a bug: the edited model cannot be read: ",
        )
    })?;
    let actions = plan.plan().actions.len();
    let findings = findings(model, &usages, &layouts);
    run.watch.check_all_but_time()?;
    Ok(Relaxation {
        findings,
        before: freedom(actions, &before),
        after: freedom(actions, &after),
        plans: others.len() + 1,
        files,
        inputs: others
            .iter()
            .chain([problem])
            .flat_map(|it| &it.inputs)
            .map(|it| it.path.clone().into())
            .collect(),
        names: problem.files.clone().map(|it| it.name),
    })
}

/// Where a network stands: the index of its file (the domain, then the problem), and its index in that
/// file.
fn place(method: Option<MethodId>) -> (usize, usize) {
    method.map_or((1, 0), |method| (0, method.index()))
}

/// Deorders `plan` without the orderings that may go, and adds what that shows to `usages`.
fn observe(
    run: &Run,
    usages: &mut Usages,
    model: &model::Problem,
    plan: &VerifiedPlan,
    keep: &[MethodId],
    has_own_root: bool,
) -> Result<Outcome, Failure> {
    let may_go = |method: Option<MethodId>| {
        let network = method.map_or(&model.root, |it| &model[it].network);
        !network.ordering.is_empty()
            && network.subtasks.len() <= MAX_SUBTASKS
            && method.is_none_or(|it| !keep.contains(&it))
    };
    let mut free = model.clone();
    for (method, declared) in free.methods.iter_mut().enumerate() {
        if may_go(Some(MethodId::new(method))) {
            declared.network.ordering.clear();
        }
    }
    if may_go(None) {
        free.root.ordering.clear();
    } else if !model.root.ordering.is_empty() {
        run.warn(format_args!(
            "the orderings of over {MAX_SUBTASKS} initial tasks stay as they are"
        ));
    }
    let unordered = verify::verify(&free, plan.plan().clone())?;
    let outcome = deorder(run, &unordered)?;
    let is_open = |method: Option<MethodId>| may_go(method) && (has_own_root || method.is_some());
    run.doing("looking for needless orderings");
    let is_done = needless::observe(
        usages,
        (model, plan.plan()),
        (unordered.steps(), &outcome.order),
        is_open,
        run.watch.limits(run.watch.time_to_limit()),
    );
    is_done.then_some(outcome).ok_or_else(|| exhausted(run))
}

/// The failure for work whose limits ran out.
fn exhausted(run: &Run) -> Failure {
    let stop = run.watch.check().err();
    stop.unwrap_or_else(|| run.watch.out_of_memory("htnflex"))
}

/// Deorders a plan as the config's `maxsat` stage would.
fn deorder(run: &Run, plan: &VerifiedPlan) -> Result<Outcome, Failure> {
    run.doing("deordering");
    run.enter(|times| &mut times.deordering)?;
    let stage = run
        .config
        .stages
        .iter()
        .find(|it| it.kind == StageKind::Maxsat);
    let time = stage
        .and_then(|it| it.time)
        .or(run.config.stage_time)
        .unwrap_or(StageConfig::DEFAULT_TIME);
    let limits = run.watch.limits(time.0.min(run.watch.time_left() / 2));
    let outcome = engine::run(plan.steps(), Deordering::MAXSAT, &[], limits);
    run.watch.check_all_but_time()?;
    outcome.map_err(|cause| Failure::input(format!("the plan cannot be deordered: {cause}")))
}

fn freedom(actions: usize, outcome: &Outcome) -> Freedom {
    Freedom {
        orderings: outcome.orderings,
        critical_path: outcome.critical_path as usize,
        flex: flex(actions as u64, outcome.orderings),
        optimal: outcome.optimal,
    }
}

/// A note for each needless ordering, with the most costly first.
fn findings(
    model: &model::Problem,
    usages: &Usages,
    layouts: &[FileLayout],
) -> Vec<htnflex_base::Finding> {
    let mut findings = Vec::new();
    for (&method, usage) in usages {
        let (file, network) = place(method);
        let subject = method.map_or("the initial task network".to_owned(), |it| {
            format!("the method {}", quote(&model[it].name))
        });
        for (ordering, cost) in usage.needless() {
            let [first, second] =
                [ordering.0, ordering.1].map(|it| quote(&layouts[file].call(network, it)));
            let finding =
                Diagnostic::new(format!("{subject} need not put {first} before {second}"));
            let hint = match cost {
                0 => "alone it keeps no two actions in order, but it may pass orderings on"
                    .to_owned(),
                _ => format!(
                    "without it, up to {} of their actions may come in either order",
                    counted(cost, "pair")
                ),
            };
            findings.push((
                cost,
                layouts[file].locate(finding.hint(hint), network, ordering),
            ));
        }
    }
    findings.sort_by_key(|(cost, _)| std::cmp::Reverse(*cost));
    findings
        .into_iter()
        .map(|(_, it)| Level::Note.of(it))
        .collect()
}
