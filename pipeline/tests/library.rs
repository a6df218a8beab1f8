//! The library, as a program that embeds it sees it.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use htnflex::{
    CancelToken, Cause, Event, Format, Objective, PandaCheck, Pipeline, PlannerKind, Problem,
    Solution, StageKind, Status, Store,
};
use htnflex_base::clock;

fn example(file: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("../examples/survey")
        .join(file)
}

fn text(file: &str) -> String {
    std::fs::read_to_string(example(file)).unwrap()
}

fn survey() -> Problem {
    Problem::read(example("domain.hddl"), example("problem.hddl")).unwrap()
}

fn builtin() -> Pipeline {
    Pipeline::default()
        .planner(PlannerKind::Builtin)
        .verifier(PandaCheck::Never)
}

/// A pipeline whose planner is a shell script.
fn scripted(script: &str) -> Pipeline {
    let command = serde_json::json!(["sh", "-c", script]);
    let config = format!("planner: {{kind: command, linearize: never, command: {command}}}");
    Pipeline::from_yaml(&config)
        .unwrap()
        .verifier(PandaCheck::Never)
}

fn copying_the_plan() -> Pipeline {
    scripted(&format!("cat '{}'", example("plan.txt").display()))
}

#[test]
fn a_solution_speaks_of_its_last_stage_unless_asked_for_another() {
    let pipeline = builtin().stages([StageKind::Prf, StageKind::Reorder]);
    let solution = pipeline.deorder(&survey(), &text("plan.txt")).unwrap();
    assert_eq!(
        solution.stage_names().collect::<Vec<_>>(),
        ["prf", "reorder"]
    );
    assert_eq!((solution.orderings(), solution.critical_path()), (18, 4));
    assert!(solution.is_optimal() && !solution.stage("prf").unwrap().is_optimal());
    assert_eq!(
        solution.stage("best").unwrap_err().status(),
        Status::InputError
    );

    let (before, after) = solution.edges().next().unwrap();
    assert!(
        solution
            .explain(before, after)
            .unwrap()
            .contains("must precede")
    );
    assert!(
        solution
            .export(Format::Dot)
            .unwrap()
            .text
            .starts_with("digraph")
    );
    let (mut dispatcher, mut done) = (solution.dispatcher(), Vec::new());
    while let Some(id) = dispatcher.start_next() {
        done.push(solution.action(id).unwrap().clone());
        dispatcher.finish(id).unwrap();
    }
    assert_eq!(done, solution.actions());
}

#[test]
fn a_plan_alone_is_a_sequence() {
    let plan = builtin().plan(&survey()).unwrap();
    let length = plan.actions().len();
    assert_eq!(
        (plan.critical_path(), plan.edges().count()),
        (length, length - 1)
    );
    assert_eq!(plan.planner(), Some("builtin"));
    assert_eq!(
        plan.export(Format::Svg).unwrap_err().status(),
        Status::InputError
    );
}

#[test]
fn only_what_was_proved_is_stored_as_solved() {
    let (problem, folder) = (survey(), tempfile::tempdir().unwrap());
    let (first, second) = (
        Store::at(folder.path().join("a")),
        Store::at(folder.path().join("b")),
    );
    let mut solution = builtin().run(&problem).unwrap();
    let path = solution.store(&first).unwrap();
    assert_eq!(
        solution.store(&first).unwrap_err().kind(),
        Some(Cause::ResultExists)
    );

    let mut loaded = Solution::load(&path).unwrap();
    assert!(loaded.edges().eq(solution.edges()));
    assert!(loaded.store(&second).is_err());
    let mut verified = builtin().verify_file(&problem, &path).unwrap();
    assert!(verified.store(&second).is_ok());

    let mut forged: serde_json::Value = serde_json::from_str(&solution.to_json()).unwrap();
    forged["stages"][1]["edges"].as_array_mut().unwrap().pop();
    let error = builtin().verify(&problem, &forged.to_string()).unwrap_err();
    assert_eq!(error.status(), Status::InvalidPlan);
}

#[test]
fn an_error_has_its_status_and_place_and_names_no_option() {
    let error = Problem::parse(
        &text("domain.hddl"),
        "(define (problem p)\n  (:goal (flown)))",
    );
    let error = error.unwrap_err();
    let place = error.diagnostics()[0].location.as_ref().unwrap();
    assert_eq!(
        (error.status(), &*place.file, place.line),
        (Status::InputError, "problem", 2)
    );

    let classical = Problem::parse(&text("domain.hddl"), "(define (problem p))").unwrap();
    let missing = Pipeline::from_yaml("planner: {kind: panda, path: /nowhere}").unwrap();
    for (error, cause) in [
        (builtin().run(&classical), Cause::NoHierarchy),
        (missing.run(&survey()), Cause::PlannerMissing),
    ] {
        let error = error.unwrap_err();
        assert_eq!(error.kind(), Some(cause));
        assert!(!error.to_string().contains(" `--"), "{error}");
    }
}

#[test]
fn the_observer_hears_of_each_proved_stage() {
    let heard = Arc::new(Mutex::new(Vec::new()));
    let list = Arc::clone(&heard);
    let pipeline = builtin().observe(move |event| {
        if let Event::Proved {
            stage, orderings, ..
        } = event
        {
            list.lock().unwrap().push((stage.to_owned(), orderings));
        }
    });
    pipeline.run(&survey()).unwrap();
    assert_eq!(
        *heard.lock().unwrap(),
        [("prf".into(), 27), ("maxsat".into(), 18)]
    );
}

#[test]
fn runs_share_a_process_and_a_runtime() {
    let problem = survey();
    let orderings = |pipeline: Pipeline| pipeline.run(&problem).unwrap().orderings();
    std::thread::scope(|scope| {
        let pipelines = [builtin(), builtin(), copying_the_plan(), copying_the_plan()];
        for run in pipelines.map(|it| scope.spawn(move || orderings(it))) {
            assert_eq!(run.join().unwrap(), 18);
        }
    });
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .build();
    assert_eq!(
        runtime
            .unwrap()
            .block_on(async { orderings(copying_the_plan()) }),
        18
    );
}

#[test]
fn a_cancelled_run_leaves_no_child() {
    let (folder, token) = (tempfile::tempdir().unwrap(), CancelToken::new());
    let file = folder.path().join("pid");
    let script = format!("sleep 600 & echo $! > '{}'; wait", file.display());
    let pipeline = scripted(&script).cancel_on(&token);
    let run = std::thread::spawn(move || pipeline.run(&survey()));
    let pid = loop {
        match std::fs::read_to_string(&file) {
            Ok(pid) if pid.ends_with('\n') => break pid,
            _ if run.is_finished() => panic!("{:?}", run.join()),
            _ => std::thread::sleep(Duration::from_millis(5)),
        }
    };
    token.cancel();
    assert_eq!(
        run.join().unwrap().unwrap_err().status(),
        Status::Interrupted
    );
    // An orphan stays a zombie until the system reaps it.
    let state = std::fs::read_to_string(format!("/proc/{}/stat", pid.trim()));
    assert!(
        state.as_ref().map_or(true, |it| it.contains(") Z ")),
        "{state:?}"
    );
}

#[test]
fn limits_count_the_call_and_not_its_host() {
    let host = std::hint::black_box(vec![1_u8; 150_000_000]);
    for pipeline in [builtin(), copying_the_plan()] {
        let solution = pipeline.memory_limit(100_000_000).run(&survey());
        assert_eq!(solution.unwrap().orderings(), 18);
    }
    drop(host);
    let late = scripted("sleep 600").time_limit(Duration::from_millis(300));
    assert_eq!(late.run(&survey()).unwrap_err().status(), Status::TimeLimit);
}

/// The clock counts work, so each cut falls on the same point on every machine. The properties of
/// `htnflex-deorder` cut the other stages.
#[test]
fn improve_is_proved_and_has_true_bounds_wherever_it_is_cut() {
    let file = |name: &str| example("../delivery").join(name);
    let problem = Problem::read(file("domain.hddl"), file("problem.hddl")).unwrap();
    for objective in [
        Objective::Orderings,
        Objective::CriticalPath,
        Objective::Makespan,
    ] {
        let pipeline = builtin()
            .stages([StageKind::Improve])
            .objective(objective)
            .agents(["van"])
            .threads(1);
        let figure = |it: &Solution| match objective {
            Objective::Orderings => it.orderings().into(),
            Objective::CriticalPath => (it.critical_path() as u64).into(),
            _ => it.makespan().unwrap(),
        };
        let amounts = std::iter::successors(Some(0), |units| Some(units + 1 + units / 8));
        let cut = |units| {
            let pipeline = pipeline.clone().stage_time(clock::UNIT * units);
            clock::counting_work(|| pipeline.deorder_file(&problem, file("plan.txt"))).unwrap()
        };
        let solutions: Vec<_> = amounts.take_while(|&it| it < 100_000).map(cut).collect();
        let (first, best) = (
            figure(&solutions[0]),
            solutions.iter().map(figure).min().unwrap(),
        );
        assert!(best < first, "{objective:?}");
        for solution in &solutions {
            let json = solution.to_json();
            builtin().verify(&problem, &json).unwrap();
            assert!(
                solution.lower_bound() <= best && figure(solution) <= first,
                "{json}"
            );
            assert!(!solution.is_optimal() || figure(solution) == best, "{json}");
        }
        let is_gaining = |it: &Solution| it.to_json().contains("still_gaining");
        assert!(
            !is_gaining(&solutions[0]) && solutions.iter().any(is_gaining),
            "{objective:?}"
        );
    }
}

#[test]
fn relaxing_heeds_a_cancellation_at_each_step() {
    let example = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("../examples/survey");
    let problem = Problem::read(example.join("domain.hddl"), example.join("problem.hddl")).unwrap();
    let options = htnflex::RelaxOptions::default().plan_file(example.join("plan.txt"));
    for step in [
        "deordering",
        "looking for needless orderings",
        "editing the model",
    ] {
        let token = CancelToken::new();
        let pipeline = Pipeline::default().cancel_on(&token).observe(move |event| {
            if matches!(event, htnflex::Event::Step(begun) if begun == step) {
                token.cancel();
            }
        });
        let error = pipeline.relax(&problem, &options).unwrap_err();
        assert_eq!(error.to_string(), format!("cancelled while {step}"));
    }
}

#[test]
fn relaxing_keeps_to_the_memory_limit() {
    let domain = "(define (domain idle) (:action wait))";
    let tasks = "(wait)".repeat(3000);
    let problem = format!(
        "(define (problem p) (:domain idle) (:htn :ordered-subtasks (and {tasks})) (:init))"
    );
    let problem = Problem::parse(domain, &problem).unwrap();
    let ids: Vec<String> = (0..3000).map(|id| id.to_string()).collect();
    let plan = format!(
        "==>\n{} wait\nroot {}\n<==",
        ids.join(" wait\n"),
        ids.join(" ")
    );
    let options = htnflex::RelaxOptions::default().plan(plan);
    let error = Pipeline::default()
        .memory_limit(2_000_000)
        .relax(&problem, &options)
        .unwrap_err();
    assert_eq!(error.status(), Status::MemoryLimit, "{error}");
}

#[test]
fn a_stage_of_ones_own_follows_the_others() {
    let problem = Problem::parse(&text("domain.hddl"), &text("problem.hddl")).unwrap();
    let maxsat = builtin().deorder(&problem, &text("plan.txt")).unwrap();
    let answer = serde_json::json!({"edges": maxsat.edges().collect::<Vec<_>>()});
    let pipeline = builtin()
        .stages([StageKind::Prf])
        .command_stage("mine", ["echo", &answer.to_string()]);
    let own = pipeline.deorder(&problem, &text("plan.txt")).unwrap();
    assert!(own.stage_names().eq(["prf", "mine"]) && own.edges().eq(maxsat.edges()));
    assert!(own.linearizations() > own.stage("prf").unwrap().linearizations());
    assert_eq!(
        own.stage("sequence").unwrap().linearizations(),
        Some(1.into())
    );

    // The steps need the model, which a solution has only from the call that made it or from files.
    assert!(
        own.export(Format::Steps)
            .unwrap()
            .text
            .contains("\"hierarchy\"")
    );
    let loaded = Solution::from_json(&own.to_json()).unwrap();
    let error = loaded.export(Format::Steps).unwrap_err().to_string();
    assert!(error.contains("not made from files"), "{error}");
}
