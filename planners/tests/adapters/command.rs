//! Any planner as a command.

use std::path::Path;

use htnflex_planners::adapters::Outcome;

use crate::support::{PLAN, StandIns, assert_says, input, outcome};

pub fn trials() -> Vec<libtest_mimic::Trial> {
    crate::trials![
        the_plan_is_found_amid_log_text,
        a_named_plan_file_wins_over_stdout,
        placeholders_become_copies_under_the_users_names,
        without_a_plan_the_exit_code_decides,
        a_whole_plan_outlives_a_crash_and_half_a_plan_does_not,
        a_program_that_cannot_start_is_named,
    ]
}

fn the_plan_is_found_amid_log_text() {
    let folder = StandIns::new();
    let planner = folder.command(
        r#"printf 'go\377\n'; sed 's/$/ \r/' "$here/plan"; echo 3 nodes"#,
        &[],
    );
    assert_eq!(outcome(&planner), Outcome::Plan(PLAN.into()));
}

fn a_named_plan_file_wins_over_stdout() {
    let folder = StandIns::new();
    let script = r#"cp "$here/plan" "${1#--to=}"; sed s/bill/card/ "$here/plan""#;
    assert_eq!(
        outcome(&folder.command(script, &["--to={plan}"])),
        Outcome::Plan(PLAN.into())
    );
    for script in [r#"cat "$here/plan""#, r#"mkfifo "$1""#] {
        assert_says!(
            outcome(&folder.command(script, &["{plan}"])),
            Outcome::NoPlan,
            "in {plan}"
        );
    }
}

fn placeholders_become_copies_under_the_users_names() {
    let folder = StandIns::new();
    let script = r#"printf '%s\n' "$@" "$PWD" > "$here/args"; cat "$1" "$2" > "$here/texts""#;
    outcome(&folder.command(script, &["{domain}", "{problem}", "-s{seed}", "a *; {b}"]));
    let args = folder.read("args");
    let [domain, problem, seed, word, scratch] = args.lines().collect::<Vec<_>>()[..] else {
        panic!("{args}");
    };
    assert!(
        domain.starts_with('/') && domain.ends_with("/my domain; $(x).hddl"),
        "{domain}"
    );
    assert!(
        problem.starts_with('/') && problem.ends_with("/{plan}.hddl"),
        "{problem}"
    );
    assert_eq!((seed, word), ("-s7", "a *; {b}"));
    assert_eq!(folder.read("texts"), input().domain + &input().problem);
    assert!(!Path::new(scratch).exists());
}

fn without_a_plan_the_exit_code_decides() {
    let folder = StandIns::new();
    let end = |script| outcome(&folder.command(script, &[]));
    assert_says!(end("echo giving up"), Outcome::NoPlan, "giving up");
    assert_says!(
        end("echo no licence >&2; exit 3"),
        Outcome::Failed,
        "code 3\n  no licence"
    );
    assert_says!(end("kill -SEGV $$"), Outcome::Failed, "SIGSEGV");
    assert_says!(end("read -r answer"), Outcome::Failed, "code 1");
}

fn a_whole_plan_outlives_a_crash_and_half_a_plan_does_not() {
    let folder = StandIns::new();
    let end = |script| outcome(&folder.command(script, &[]));
    assert_eq!(
        end(r#"cat "$here/plan"; head -3 "$here/plan"; exit 1"#),
        Outcome::Plan(PLAN.into())
    );
    assert_says!(
        end(r#"head -4 "$here/plan"; exit 1"#),
        Outcome::Failed,
        "code 1"
    );
}

fn a_program_that_cannot_start_is_named() {
    let folder = StandIns::new();
    let planner = folder.command("", &[]);
    folder.write("planner", "#!/no/such/interpreter\n");
    assert_says!(outcome(&planner), Outcome::Failed, "/planner");
}
