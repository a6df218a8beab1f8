//! A solved result, for people.

use std::io::{self, Write};
use std::path::Path;

use clap::ValueEnum;
use htnflex_hddl::text::{counted, printable};

use htnflex_store::config::StageKind;
use htnflex_store::result::{Document, Plan, Stage};
use htnflex_store::run_folder::SIDE_FILES;

/// The figures from the sequence through each stage, what verified them, and where they are.
pub fn table(out: &mut dyn Write, document: &Document, folder: Option<&Path>) -> io::Result<()> {
    let Some(plan) = &document.plan else {
        return Ok(());
    };
    writeln!(out, "{}\n", heading(document, plan))?;
    let mut rows = vec![
        ["", "orderings", "critical path", "flex", ""].map(str::to_owned),
        row(
            "sequence",
            plan.orderings(),
            plan.actions.len() as u64,
            0.0,
            String::new(),
        ),
    ];
    rows.extend(document.stages.iter().map(|stage| {
        row(
            &stage.name,
            stage.orderings,
            stage.critical_path.into(),
            stage.flex,
            remark(stage),
        )
    }));
    let widths = [0, 1, 2, 3].map(|column| {
        rows.iter()
            .map(|row| row[column].chars().count())
            .max()
            .unwrap_or(0)
    });
    let [a, b, c, d] = widths;
    for [name, orderings, path, flex, remark] in &rows {
        let line = format!("{name:a$}  {orderings:>b$}  {path:>c$}  {flex:>d$}  {remark}");
        writeln!(out, "{}", line.trim_end())?;
    }
    writeln!(out)?;
    let last_plan = document.plan_of(document.stages.len());
    if !document.htn_solution {
        writeln!(out, "The hierarchy was ignored: this is no HTN solution.")?;
    } else if let Some(forced) = last_plan.and_then(|plan| plan.hierarchy_orderings) {
        writeln!(
            out,
            "The hierarchy alone forces {}.",
            counted(forced as usize, "ordering")
        )?;
    }
    writeln!(out, "Verified by {}.", checks(document))?;
    folder.map_or(Ok(()), |folder| {
        let renamed = SIDE_FILES.iter().filter_map(|&(role, usual)| {
            let name = &document.files.as_ref()?.get(role)?.name;
            (name != usual).then(|| format!("Its {role} is {name}, as {usual} was taken.\n"))
        });
        let renamed: String = renamed.collect();
        write!(out, "Stored in {}\n{renamed}", folder.display())
    })
}

/// For `htnflex verify`.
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

/// For `htnflex plan`.
pub fn plan(out: &mut dyn Write, document: &Document, folder: Option<&Path>) -> io::Result<()> {
    if let Some(folder) = folder {
        tracing::info!("stored in {}", folder.display());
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

fn row(name: &str, orderings: u64, critical_path: u64, flex: f64, remark: String) -> [String; 5] {
    [
        printable(name),
        orderings.to_string(),
        critical_path.to_string(),
        // Long plans come close to 1 with many orderings left.
        if orderings > 0 && flex >= 0.995 {
            ">0.99".to_owned()
        } else {
            format!("{flex:.2}")
        },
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
    let seeks_proof = StageKind::from_str(&stage.kind, false).map_or(true, StageKind::is_exact);
    if stage.optimal {
        remarks.push("optimal".to_owned());
    } else if stage.kind == StageKind::CriticalPath.name()
        && stage.lower_bound == u64::from(stage.critical_path).into()
    {
        remarks.push("shortest critical path; orderings not proved fewest".to_owned());
    } else if seeks_proof {
        let figure = printable(&stage.objective).replace('-', " ");
        remarks.push(format!(
            "not proved optimal; {figure} at least {}",
            stage.lower_bound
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
