//! Prints a solved result for people.

use std::collections::{HashMap, HashSet};
use std::io::{self, Write};
use std::path::Path;

use htnflex_base::text::{counted, printable};
use htnflex_base::time::Time;
use htnflex_store::config::StageKind;
use htnflex_store::result::{Document, Plan, Stage};
use htnflex_store::run_folder::SIDE_FILES;

use super::overwork;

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
    write_agents(out, document)?;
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
        if last_plan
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
    let mut rows = vec![
        ["", "orderings", "critical path", "flex", "makespan", ""].map(str::to_owned),
        row(&sequence, String::new()),
    ];
    rows.extend(document.stages.iter().map(|it| row(it, remark(it))));
    let width = |column: usize| rows.iter().map(|it| it[column].chars().count()).max();
    let [names, counts, paths, flexes, times] =
        [0, 1, 2, 3, 4].map(|column| width(column).unwrap_or(0));
    let is_timed = document.stages.iter().any(|it| it.makespan.is_some());
    for [name, orderings, path, flex, makespan, remark] in &rows {
        let makespan = if is_timed {
            format!("{makespan:>times$}  ")
        } else {
            String::new()
        };
        let line = format!(
            "{name:names$}  {orderings:>counts$}  {path:>paths$}  {flex:>flexes$}  {makespan}{remark}"
        );
        writeln!(out, "{}", line.trim_end())?;
    }
    Ok(())
}

/// Prints how much of the makespan each agent works.
fn write_agents(out: &mut dyn Write, document: &Document) -> io::Result<()> {
    const LISTED: usize = 12;
    let Some((busy, makespan)) = busy_times(document) else {
        return Ok(());
    };
    let share = |time: Time| format!("{:.0} %", 100.0 * time.as_f64() / makespan.as_f64());
    if busy.len() > LISTED {
        let [least, most] =
            [busy.iter().min(), busy.iter().max()].map(|it| share(it.copied().unwrap_or_default()));
        return writeln!(
            out,
            "The {} agents are busy from {least} to {most} of the time.",
            busy.len()
        );
    }
    let each = document.agents.iter().zip(busy);
    let each: Vec<_> = each
        .map(|(agent, time)| format!("{} {}", printable(agent), share(time)))
        .collect();
    writeln!(out, "Busy: {}.", each.join(", "))
}

/// The time that each agent works, and the makespan. There is none without agents, or where no time
/// passes.
fn busy_times(document: &Document) -> Option<(Vec<Time>, Time)> {
    let (stage, plan) = (
        document.stages.last()?,
        document.plan_of(document.stages.len())?,
    );
    let makespan = stage
        .makespan
        .filter(|&it| it > Time::ZERO && !document.agents.is_empty())?;
    let places: HashMap<&String, usize> = document.agents.iter().zip(0..).collect();
    let mut busy = vec![Time::ZERO; document.agents.len()];
    for (action, entry) in plan.actions.iter().zip(stage.schedule.as_ref()?) {
        let agents: HashSet<usize> = action
            .args
            .iter()
            .filter_map(|it| places.get(it).copied())
            .collect();
        for agent in agents {
            busy[agent] = busy[agent] + entry.duration;
        }
    }
    Some((busy, makespan))
}

/// The option to suggest where no stage has looked for another plan, and the hierarchy does not force
/// all of this one's orderings.
fn option_for_another_plan(document: &Document, last: &Stage, plan: &Plan) -> Option<&'static str> {
    let has_looked = |objective: &str| {
        let mut stages = document.stages.iter();
        stages.any(|it| it.kind == StageKind::Improve.name() && it.objective == objective)
    };
    let forced = plan.hierarchy_orderings?;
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
    if let Some((first, last)) = name("plan").zip(name("final_plan")) {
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

fn row(stage: &Stage, remark: String) -> [String; 6] {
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
        remark,
    ]
}

fn remark(stage: &Stage) -> String {
    let mut remarks = Vec::new();
    if let Some(plan) = &stage.plan {
        remarks.push(format!(
            "another plan, of {}",
            counted(plan.actions.len(), "action")
        ));
    }
    let seeks_proof = StageKind::named(&stage.kind).is_none_or(StageKind::is_exact);
    if let Some(optimum) = stage.optimum() {
        remarks.push(optimum);
    } else if stage.kind == StageKind::CriticalPath.name()
        && stage.lower_bound == u64::from(stage.critical_path).into()
    {
        remarks
            .push("shortest critical path for this plan; orderings not proved fewest".to_owned());
    } else if seeks_proof {
        let figure = printable(&stage.objective).replace('-', " ");
        remarks.push(format!(
            "not proved optimal; {figure} at least {} {}",
            stage.lower_bound,
            stage.scope()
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
