//! Prints a solved result for people.

use std::collections::HashMap;
use std::io::{self, Write};
use std::path::Path;

use htnflex_base::text::{counted, printable};
use htnflex_base::time::Time;
use htnflex_store::config::StageKind;
use htnflex_store::result::{Document, PLAIN_FORMAT, Plan, Stage};
use htnflex_store::run_folder::SIDE_FILES;
use htnflex_views::stored;

use super::{changes, lateness, overwork};

/// Prints the figures of the sequence and of each stage, advice, what verified them, and where they are
/// stored.
pub fn table(out: &mut dyn Write, document: &Document, folder: Option<&Path>) -> io::Result<()> {
    let Some(plan) = &document.plan else {
        return Ok(());
    };
    writeln!(out, "{}\n", heading(document, plan))?;
    write_figures(out, document, plan)?;
    writeln!(out)?;
    let last_plan = document.plan_of(document.stages.len()).unwrap_or(plan);
    changes::write(out, document)?;
    if let Some(last) = document.stages.last() {
        lateness::write(out, document, last)?;
    }
    write_busy(out, document, last_plan)?;
    if plan.recovered {
        writeln!(
            out,
            "The plan came without a decomposition: one was recovered."
        )?;
    }
    if document.ignores_hierarchy() {
        writeln!(out, "The hierarchy was ignored: this is no HTN solution.")?;
    } else if let Some(forced) = last_plan.hierarchy_orderings {
        writeln!(
            out,
            "The hierarchy alone forces {}.",
            counted(forced, "ordering")
        )?;
    }
    // `verify` stores nothing, and has no use for advice.
    if let (Some(last), Some(_)) = (document.stages.last(), folder) {
        if last_plan.events.is_empty()
            && last_plan
                .hierarchy_orderings
                .is_some_and(|it| 2 * it > last_plan.orderings())
        {
            writeln!(
                out,
                "That is most of them: `htnflex relax` shows which the model could do without."
            )?;
        }
        if last.overlap_safe == Some(false) {
            writeln!(
                out,
                "Some unordered actions must not overlap in time: `--stage schedule` orders those too."
            )?;
        }
        if let Some(note) = overwork::note(document, last, last_plan) {
            writeln!(out, "{note}")?;
        }
        for stage in document.stages.iter().filter(|it| it.still_gaining) {
            writeln!(
                out,
                "`{}` was still gaining when its time ran out, after {:.1} s: give it more with `--stage-time`, \
                 or with its `time` if the config has one.",
                printable(&stage.name),
                stage.seconds
            )?;
        }
        if let Some(option) = option_for_another_plan(document, last, last_plan) {
            writeln!(out, "Another plan may do better: try {option}.")?;
        }
    }
    writeln!(out, "Verified by {}.", checks(document))?;
    folder.map_or(Ok(()), |folder| write_files(out, document, folder))
}

fn write_figures(out: &mut dyn Write, document: &Document, plan: &Plan) -> io::Result<()> {
    let sequence = Stage {
        name: "sequence".to_owned(),
        orderings: plan.orderings(),
        critical_path: plan.actions.len() as u32,
        makespan: Some(plan.time()),
        ..Stage::default()
    };
    let own = plan.own_makespan().map(|it| it.to_string());
    let is_timed = own.is_some() || document.stages.iter().any(|it| it.makespan.is_some());
    // With times, the critical actions are those without slack, and the chain with the most actions need not have them.
    let chain = if is_timed {
        "longest chain"
    } else {
        "critical path"
    };
    let mut rows =
        vec![["", "orderings", chain, "flex", "makespan", "tardiness", ""].map(str::to_owned)];
    rows.extend(stored::has_sequence(document).then(|| row(&sequence, String::new())));
    rows.extend(
        (own.as_ref()).map(|it| {
            ["own times", "", "", "", it, "", "as the plan states them"].map(str::to_owned)
        }),
    );
    let plan_of = |index| document.plan_of(index).unwrap_or(plan);
    let stages = document.stages.iter().enumerate();
    rows.extend(stages.map(|(index, it)| row(it, remark(it, plan_of(index)))));
    let width = |column: usize| rows.iter().map(|it| it[column].chars().count()).max();
    let [names, counts, paths, flexes, times, delays] =
        [0, 1, 2, 3, 4, 5].map(|column| width(column).unwrap_or(0));
    let has_due_dates = document.stages.iter().any(|it| it.tardiness.is_some());
    let cell = |is_shown, text: &str, width: usize| {
        if is_shown {
            format!("{text:>width$}  ")
        } else {
            String::new()
        }
    };
    for [name, orderings, path, flex, makespan, tardiness, remark] in &rows {
        let (makespan, tardiness) = (
            cell(is_timed, makespan, times),
            cell(has_due_dates, tardiness, delays),
        );
        let line = format!(
            "{name:names$}  {orderings:>counts$}  {path:>paths$}  {flex:>flexes$}  {makespan}{tardiness}{remark}"
        );
        writeln!(out, "{}", line.trim_end())?;
    }
    Ok(())
}

/// Prints how busy each agent and each resource is in the last stage, whose plan is `plan`.
fn write_busy(out: &mut dyn Write, document: &Document, plan: &Plan) -> io::Result<()> {
    const LISTED: usize = 12;
    let Some(busy) = percentages(document, plan).filter(|busy| !busy.is_empty()) else {
        return Ok(());
    };
    if busy.len() > LISTED {
        let shares = || busy.iter().map(|&(_, share)| share);
        let (least, most) = (
            shares().fold(f64::MAX, f64::min),
            shares().fold(0.0, f64::max),
        );
        let kinds = match document.agents.len() {
            0 => "resources",
            count if count == busy.len() => "agents",
            _ => "agents and resources",
        };
        return writeln!(
            out,
            "The {} {kinds} are busy from {least:.0} % to {most:.0} % of the time.",
            busy.len()
        );
    }
    let each = busy
        .iter()
        .map(|(name, share)| format!("{} {share:.0} %", printable(name)));
    writeln!(out, "Busy: {}.", each.collect::<Vec<_>>().join(", "))
}

/// The name of each agent and resource, with the percentage of its capacity that is in use on average.
/// There are none without a schedule, or where no time passes.
fn percentages(document: &Document, plan: &Plan) -> Option<Vec<(String, f64)>> {
    let stage = document.stages.last()?;
    let makespan = stage.makespan.filter(|&it| it > Time::ZERO)?.as_f64();
    let schedule = stage.schedule.as_ref()?.iter();
    let durations: HashMap<_, _> = schedule.map(|it| (it.id, it.duration.as_f64())).collect();
    let resources = stored::resources(document, plan).into_iter();
    let shares = resources
        .filter(|it| it.capacity > Time::ZERO)
        .map(|resource| {
            let uses = resource.uses.iter();
            let loads = uses.filter_map(|(id, amount)| Some(amount.as_f64() * durations.get(id)?));
            // `sum` gives -0 for an idle resource, which would print with its sign.
            let load = loads.fold(0.0, |sum, load| sum + load);
            (
                resource.name,
                100.0 * load / (resource.capacity.as_f64() * makespan),
            )
        });
    Some(shares.collect())
}

/// The option to suggest where no stage has looked for another plan, and the hierarchy does not force
/// all of this one's orderings.
fn option_for_another_plan(document: &Document, last: &Stage, plan: &Plan) -> Option<&'static str> {
    let has_looked = |objective: &str| {
        let mut stages = document.stages.iter();
        stages.any(|it| it.kind == StageKind::Improve.name() && it.objective == objective)
    };
    let forced = plan
        .hierarchy_orderings
        .filter(|_| plan.events.is_empty())?;
    if has_looked(&last.objective) || last.orderings <= forced {
        None
    } else if last.makespan.is_some() {
        Some("`--stage improve --objective makespan`")
    } else {
        (last.flex < 0.5).then_some("`--stage improve`, or `--agents TYPE` to share the work out")
    }
}

fn write_files(out: &mut dyn Write, document: &Document, folder: &Path) -> io::Result<()> {
    writeln!(out, "Stored in {}", folder.display())?;
    let name = |role| Some(&document.files.as_ref()?.get(role)?.name);
    let is_changed = document.stages.iter().any(Stage::changes_plan);
    if let Some((first, last)) = name("plan").zip(name("final_plan")).filter(|_| is_changed) {
        writeln!(
            out,
            "The last stage orders the plan in {last}; {first} has the one before `improve`."
        )?;
    }
    for (role, usual) in SIDE_FILES {
        if let Some(name) = name(role).filter(|&name| name != usual) {
            writeln!(
                out,
                "Its {} is {name}, as {usual} was taken.",
                role.replace('_', " ")
            )?;
        }
    }
    Ok(())
}

/// Prints the outcome of `htnflex verify`.
pub fn verdict(out: &mut dyn Write, document: &Document, _: Option<&Path>) -> io::Result<()> {
    let subject = if document.stages.is_empty() {
        "plan"
    } else {
        "result"
    };
    let kind = if document.htn_solution {
        "an HTN solution"
    } else {
        "a classical plan"
    };
    writeln!(out, "The {subject} is valid as {kind}.")?;
    table(out, document, None)
}

/// Prints the outcome of `htnflex plan`.
pub fn plan(out: &mut dyn Write, document: &Document, folder: Option<&Path>) -> io::Result<()> {
    if let Some(folder) = folder {
        log::info!("stored in {}", folder.display());
    }
    document
        .plan
        .iter()
        .try_for_each(|plan| out.write_all(plan.text.as_bytes()))
}

fn heading(document: &Document, plan: &Plan) -> String {
    let problem = document
        .problem
        .as_ref()
        .map_or("", |problem| &problem.name);
    let origin = document.planner.as_ref().map(|planner| {
        let how = if planner.linearized {
            ", with totally ordered methods"
        } else {
            ""
        };
        format!(" (planner: {}{how})", planner.kind)
    });
    let actions = counted(plan.actions.len(), "action");
    format!(
        "{}: {actions}{}",
        printable(problem),
        origin.unwrap_or_default()
    )
}

fn row(stage: &Stage, remark: String) -> [String; 7] {
    [
        printable(&stage.name),
        stage.orderings.to_string(),
        stage.critical_path.to_string(),
        // Long plans come close to 1 with many orderings left.
        if stage.orderings > 0 && stage.flex >= 0.995 {
            ">0.99".to_owned()
        } else {
            format!("{:.2}", stage.flex)
        },
        stage.makespan.map(|it| it.to_string()).unwrap_or_default(),
        stage.tardiness.map(|it| it.to_string()).unwrap_or_default(),
        remark,
    ]
}

fn remark(stage: &Stage, plan: &Plan) -> String {
    let mut remarks = Vec::new();
    if stage.changes_plan() {
        remarks.push(format!(
            "another plan, of {}",
            counted(plan.actions.len(), "action")
        ));
    }
    let seeks_proof = StageKind::named(&stage.kind).is_none_or(StageKind::is_exact);
    if let Some(optimum) = stage.optimum(plan) {
        remarks.push(optimum);
    } else if stage.kind == StageKind::CriticalPath.name()
        && stage.lower_bound == u64::from(stage.critical_path).into()
    {
        remarks
            .push("shortest critical path for this plan; orderings not proved fewest".to_owned());
    } else if seeks_proof && stage.lower_bound == Time::ZERO {
        remarks.push("not proved optimal".to_owned());
    } else if seeks_proof {
        let figure = printable(&stage.objective).replace('-', " ");
        remarks.push(format!(
            "not proved optimal; {figure} at least {} {}",
            stage.lower_bound,
            stage.scope(plan)
        ));
    }
    remarks.join("; ")
}

fn checks(document: &Document) -> String {
    let names = document
        .verified_by
        .iter()
        .map(|check| match check.as_str() {
            "proof" if document.stages.is_empty() => "htnflex",
            "proof" if document.format > PLAIN_FORMAT => "a proof of its orderings and times",
            "proof" => "a proof over all linearizations",
            "panda" => "PANDA's verifier",
            other => other,
        });
    names.collect::<Vec<_>>().join(" and by ")
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The summary of a stored run whose last stage has these fields changed.
    fn summary(change: impl FnOnce(&mut Stage)) -> String {
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/format-1");
        let mut document = htnflex_store::result::read(&folder).unwrap();
        change(document.stages.last_mut().unwrap());
        let mut out = Vec::new();
        table(&mut out, &document, Some(&folder)).unwrap();
        String::from_utf8(out).unwrap()
    }

    #[test]
    fn a_bound_is_said_to_be_for_this_plan() {
        let text = summary(|stage| {
            (stage.kind, stage.objective) = ("schedule".into(), "makespan".into());
            (stage.optimal, stage.lower_bound) = (false, 5.into());
        });
        assert!(
            text.contains("not proved optimal; makespan at least 5 for this plan"),
            "{text}"
        );
    }

    #[test]
    fn more_time_is_offered_only_to_a_stage_that_was_still_gaining() {
        for still_gaining in [false, true] {
            let text = summary(|stage| stage.still_gaining = still_gaining);
            assert_eq!(text.contains("`--stage-time`"), still_gaining, "{text}");
        }
    }
}
