//! The rule on files: whatever is run in a folder of the user's files, none of them changes.

use std::collections::BTreeMap;

use crate::support::{DEORDER, Desk, RUN};

const CAMPAIGN: &str = r#"{"format": 1, "title": "mine", "benchmarks": ["problem.hddl"],
    "pipelines": {"own": {"planner": "builtin"}}}"#;
/// Names that htnflex would like for itself.
const COVETED: [&str; 12] = [
    "config.yaml",
    "config-2.yaml",
    "plan-2.txt",
    "planner.log",
    "report/report.html",
    "report/report.md",
    "report/runs.csv",
    "report/plots/cactus.svg",
    "report/plots/mine.svg",
    "report/plans/mine.html",
    "report/tables/means.tex",
    "out/plan.txt",
];

fn random_command(random: &mut fastrand::Rng) -> String {
    let mut pick = |words: &[&'static str]| words[random.usize(..words.len())];
    let run = pick(&[
        RUN,
        DEORDER,
        "plan domain.hddl problem.hddl",
        "run domain.hddl typo.hddl",
        "run domain.hddl hopeless.hddl",
        "deorder domain.hddl problem.hddl domain.hddl",
    ]);
    let out = pick(&[".", ".", "out", "report"]);
    let config = pick(&["", "--config mine.yaml", "--config config.yaml"]);
    let target = pick(&["domain.hddl", "problem.hddl", "hopeless.hddl", "new.hddl"]);
    match pick(&["run", "run", "run", "export", "relax", "campaign", "report"]) {
        "run" => format!("{run} --out {out} {config} {}", pick(&["", "--force"])),
        "export" => format!("export {out} -o {target} -f {}", pick(&["hddl", "svg"])),
        "relax" => format!("relax domain.hddl problem.hddl plan.txt --out {out}"),
        "campaign" => "campaign campaign.json --out .".to_owned(),
        _ => format!("report . --views {}", pick(&["all", "none"])),
    }
}

#[test]
fn no_sequence_of_commands_changes_a_file_of_the_users() {
    let mut succeeded = BTreeMap::new();
    for seed in 0..12 {
        let (desk, mut random) = (Desk::with("survey"), fastrand::Rng::with_seed(seed));
        desk.write("campaign.json", CAMPAIGN);
        desk.write("mine.yaml", "stages: [prf]");
        let hopeless = desk.read("problem.hddl").replace("(covers lark dam)", "");
        desk.write("hopeless.hddl", hopeless);
        let names = desk.list(".").into_iter();
        let mut mine: BTreeMap<_, _> = names.map(|it| (it.clone(), desk.read(&it))).collect();
        let mut history = Vec::new();
        for step in 0..25 {
            // The user may write a file at any time, also over one of htnflex's.
            if random.bool() {
                let (name, text) = (random.choice(COVETED).unwrap(), format!("seed: {step}"));
                desk.write(name, &text);
                mine.insert(name.to_owned(), text);
            }
            let line = random_command(&mut random);
            let ran = desk.run(&line);
            let command = line.split(' ').next().unwrap().to_owned();
            *succeeded.entry(command).or_insert(0) += usize::from(ran.code == Some(0));
            history.push(line);
            for (name, text) in &mine {
                let now = std::fs::read_to_string(desk.path(name)).ok();
                assert_eq!(now.as_ref(), Some(text), "{name} after {history:#?}");
            }
        }
    }
    assert!(succeeded.values().all(|&it| it > 2), "{succeeded:?}");
}

#[test]
fn export_replaces_its_own_files_and_spares_inputs_and_edited_ones() {
    let desk = Desk::with("survey");
    desk.write("mine.yaml", "seed: 1");
    desk.solve(&format!("{DEORDER} --config mine.yaml --out out"));
    let export = |file: &str| desk.run(&format!("export out -f hddl -o {file}"));
    for input in ["domain.hddl", "./plan.txt", "out/../mine.yaml"] {
        assert!(export(input).stderr.contains("is an input"), "{input}");
    }
    desk.write("new.hddl", "notes");
    assert_eq!([0; 2].map(|_| export("new.hddl").code), [Some(0); 2]);
    desk.edit("new.hddl", "(:init", "(:init ; mine now\n");
    assert!(export("new.hddl").stderr.contains("did not write"));
}

#[test]
fn a_report_of_the_first_release_is_known_by_its_names() {
    let desk = Desk::with("survey");
    desk.write("campaign.yaml", CAMPAIGN);
    desk.run("campaign campaign.yaml --out out");
    desk.run("report out");
    std::fs::remove_file(desk.path("out/report/.htnflex.sha256")).unwrap();
    desk.write("out/report/plans/mine.html", "mine");
    let before = desk.list("out/report");
    assert_eq!(desk.run("report out --views none").code, Some(0));
    assert_eq!(desk.list("out/report")[1..], before);
    assert_eq!(desk.list("out/report/plans"), ["mine.html"]);
}

#[test]
fn a_report_leaves_the_relaxed_model_in_its_folder() {
    let desk = Desk::with("survey");
    desk.write("campaign.yaml", CAMPAIGN);
    for line in [
        "relax domain.hddl problem.hddl plan.txt --out paper",
        "campaign campaign.yaml --out out",
        "report out --out paper",
    ] {
        assert_eq!(desk.run(line).code, Some(0), "{line}");
    }
    assert!(desk.path("paper/domain.hddl").exists() && desk.path("paper/report.md").exists());
}

#[test]
fn an_unfinished_config_is_not_taken_for_a_damaged_campaign() {
    for draft in ["", r#"{"format": 1, "title": "my draft","#] {
        let desk = Desk::with("survey");
        desk.write("campaign.yaml", CAMPAIGN);
        desk.write("campaign.json", draft);
        for _ in 0..2 {
            assert_eq!(desk.run("campaign campaign.yaml --out .").code, Some(0));
            assert_eq!(desk.read("campaign.json"), draft);
        }
    }
}

#[test]
fn a_plan_that_came_through_stdin_is_an_input() {
    let desk = Desk::with("survey");
    let mut command = desk.htnflex("deorder domain.hddl problem.hddl - --out out");
    command.stdin(std::fs::File::open(desk.path("plan.txt")).unwrap());
    assert!(command.output().unwrap().status.success());
    let ran = desk.run("export out -f svg -o plan.txt");
    assert!(ran.stderr.contains("is an input"), "{}", ran.stderr);
}
