//! The figures of a report, and its formats.

use crate::support::{Lab, SCRIPTED, assert_has, expect, project};

/// Two domains and two pipelines, of which `b` finds no plan for `hard`.
fn compared() -> Lab {
    let lab = Lab::empty();
    for (domain, name, actions, chain) in [
        ("one", "p", 4, 2),
        ("one", "q", 6, 3),
        ("one", "hard", 9, 9),
        ("two", "p", 5, 5),
    ] {
        lab.problem(domain, name, actions, chain);
    }
    lab.write(
        "picky.sh",
        "case $1 in */hard.hddl) exit;; esac; . \"$(dirname \"$0\")/planner.sh\"",
    );
    let picky = SCRIPTED.replace("planner.sh", "picky.sh");
    let config = format!(
        "benchmarks: [bench]\nbaselines: {{old: old.csv}}\npipelines:
  a: {SCRIPTED}, stages: [prf]}}\n  b: {picky}, stages: [maxsat], ignore-hierarchy: true}}"
    );
    lab.write("campaign.yaml", &config);
    let old = "approach,domain,problems,orderings,critical_path\n\
               Init,one,1,10,4\nInit,two,3,30,8\nX,one,1,5,0.5\nX,two,3,15,0.5\nX,three,9,1,1\n";
    lab.write("old.csv", old);
    lab.run(&["-j2"]);
    lab
}

#[test]
fn tables_hold_the_means_over_the_problems_that_all_solved() {
    let lab = compared();
    let rows = lab.rows();
    assert_eq!(rows.len(), 8);
    let first = [
        "pipeline",
        "problem",
        "stage",
        "init_orderings",
        "orderings",
    ]
    .map(|it| &rows[0][it]);
    assert_eq!(first, ["a", "hard", "prf", "36", "36"]);
    let page = lab.read("out/report/report.md");
    for line in [
        // Orderings, then critical path: a, b, and the published n and figure.
        "| one (2) | 2.00 | **0.00** | 1 | 5.00 | 2.50 | **1.00** | 1 | 0.50 |",
        "| ALL (3) | 4.67 | **0.00** | 4 | 12.50 | 3.33 | **1.00** | 4 | 0.50 |",
        // Init, Final and %Diff, which comes from the means.
        "| one (2) | 10.50 | 2.00 | 80.95 | 10.50 | **0.00** | **100.00** | 1 | 10.00 | 5.00 | 50.00 |",
        "| ALL (3) | 10.33 | 4.67 | 54.84 | 10.33 | **0.00** | **100.00** | 4 | 25.00 | 12.50 | 50.00 |",
        "| ALL (3) | 5.00 | 3.33 | 33.33 | 5.00 | **1.00** | **80.00** | 4 | 7.00 | 0.50 | 92.86 |",
        "| Domain | a solved | b solved | b no-plan |",
        "| ALL (4) | **4** | 3 | 1 |",
        "old (published) X",
        "no such domain: three",
    ] {
        assert_has(&page, line);
    }
    assert_has(
        &lab.read("out/report/tables/means.tex"),
        r"ALL (3) & 4.67 & \textbf{0.00} & 4 & 12.50",
    );
    assert_has(
        &lab.read("out/report/report.html"),
        ">4.67</td><td class=\"start\"><b>0.00</b>",
    );

    assert!(
        lab.path("out/report/plots/scatter-orderings-b-vs-a.pdf")
            .exists()
    );

    expect(&mut lab.htnflex(&["report", "out", "--pipeline", "a"]), 0);
    assert_has(&lab.read("out/report/report.md"), "| one (3) | 13.33 |");
    assert!(
        lab.list("out/report/plots")
            .iter()
            .all(|it| !it.contains("-b-"))
    );
    assert_has(
        &expect(&mut lab.htnflex(&["report", "out", "--pipeline", "c"]), 2),
        "it has a, b",
    );
}

#[test]
fn the_page_holds_its_plots_and_leads_to_each_plan() {
    let lab = compared();
    expect(&mut lab.htnflex(&["report", "out"]), 0);
    let page = lab.read("out/report/report.html").replace("&#x2f;", "/");
    assert_eq!(
        page.matches("<svg").count(),
        lab.list("out/report/plots").len() / 2
    );
    assert!(!page.contains("src=") && !page.contains("<link") && !page.contains("http:"));
    assert_has(&page, "<title>q: 15 → 3</title>");
    assert_has(
        &page,
        "b maxsat against a prf: lower on 3 and higher on 0 of 3 problems",
    );
    let views = lab.list("out/report/plans");
    assert_eq!(views.len(), 7);
    for view in views {
        assert_has(&page, &format!("href=\"plans/{view}\""));
        assert_has(&lab.read(&format!("out/report/plans/{view}")), "x1");
    }
}

fn with_awkward_names() -> Lab {
    let lab = Lab::empty();
    lab.problem("<script>&|_%#", "@SUM(1,2)", 3, 2);
    lab.problem("<script>&|_%#", "bad", 3, 2);
    lab.write("bad.sh", r"echo '<script> \input{x} ]]>' >&2; exit 3");
    let config = format!(
        "title: '</title><script>'\nbenchmarks: [bench]\n\
         pipelines: {{'=1+$x': {SCRIPTED}, stages: [{{kind: prf, name: '-[é]^α'}}]}}}}"
    );
    lab.write("campaign.yaml", &config);
    lab.run(&[]);
    lab
}

#[test]
fn names_stay_text_in_every_format() {
    let lab = with_awkward_names();
    let row = &lab.rows()[0];
    assert_eq!(
        ["pipeline", "problem", "stage"].map(|it| &row[it]),
        ["'=1+$x", "'@SUM(1,2)", "'-[é]^α"]
    );
    assert_has(
        &lab.read("out/report/report.md"),
        r"| &lt;script&gt;&amp;\|\_%\# (1) |",
    );
    assert_has(
        &lab.read("out/report/report.tex"),
        r"\textless{}script\textgreater{}\&\textbar{}\_\%\# (1) &",
    );
    let plots = lab
        .list("out/report/plots")
        .into_iter()
        .filter(|it| it.contains(".svg"))
        .map(|it| format!("plots/{it}"));
    for file in plots.chain(["report.html".to_owned()]) {
        assert!(
            !lab.read(&format!("out/report/{file}")).contains("<script"),
            "{file}"
        );
    }
}

#[htnflex_testing::test_if("pdflatex")]
fn latex_takes_awkward_names_and_fits_large_tables_on_its_pages() {
    let wide = Lab::empty();
    for domain in 0..55 {
        wide.problem(
            &format!("A domain with a very long name, number {domain}"),
            "p",
            3,
            2,
        );
    }
    let stages = format!("stages: [{}]", ["prf"; 12].join(", "));
    wide.configure_all(
        &[("a pipeline with a name that goes on and on", &stages)],
        "",
    );
    wide.run(&["-j2"]);
    for lab in [with_awkward_names(), wide] {
        lab.rows();
        let mut latex = lab.program("pdflatex");
        latex.current_dir(lab.path("out/report"));
        let log = expect(latex.args(["-halt-on-error", "report.tex"]), 0);
        assert!(
            !log.contains("Overfull") && !log.contains("too large"),
            "{log}"
        );
        assert_has(&log.replace('\n', ""), "plots/cactus.pdf");
    }
}

/// Reports into `mine`, and returns the Markdown without its bold.
fn page(lab: &Lab, args: &str) -> String {
    let mut report = lab.htnflex(&["report", "--out", "mine"]);
    expect(report.args(args.split(' ')), 0);
    lab.read("mine/report.md").replace("**", "")
}

#[test]
fn the_user_chooses_figures_domains_and_the_mean() {
    let lab = compared();
    // Plans of 4 and 6 actions, which `a` gives 1 and 3 orderings, and `b` none.
    let geometric = page(
        &lab,
        "out --domain ONE --mean geometric --figure orderings,flex",
    );
    assert_has(&geometric, "| ALL (2) | 1.73 | 1.00 |\n");
    assert_has(&geometric, "| ALL (2) | 0.817 | 1.000 |\n");
    assert!(
        !geometric.contains("ritical") && !geometric.contains("| two"),
        "{geometric}"
    );
    let others = page(&lab, "out --figure length --figure cpu-time");
    assert_has(&others, "| ALL (3) | 5.00 | 5.00 |\n");
    assert_has(&others, "| a planning | a total |");
    let is_zero = |cell: &str| cell.contains('.') && cell.trim().parse() == Ok(0.0);
    assert!(!others.split('|').any(is_zero), "{others}");
    let unknown = expect(&mut lab.htnflex(&["report", "out", "--domain", "six"]), 2);
    assert_has(&unknown, "it has one, two");
}

#[test]
fn seeds_have_a_spread_and_a_pipeline_that_always_fails_narrows_no_mean() {
    let lab = Lab::new(2);
    lab.write("bench/chores/domain.hddl", "(define (domain chores) (:types thing) (:task t) (:action do)
        (:method one :task (t) :subtasks (do)) (:method three :task (t) :ordered-subtasks (and (do) (do) (do))))");
    for (problem, seed, plan) in [
        ("p1", 1, "1 do\nroot 0\n0 t -> one 1"),
        ("p1", 2, "1 do\n2 do\n3 do\nroot 0\n0 t -> three 1 2 3"),
        ("p2", 1, "1 do\nroot 0\n0 t -> one 1"),
    ] {
        let text = "(define (problem p) (:domain chores) (:htn :subtasks (t)) (:init))";
        lab.write(&format!("bench/chores/{problem}.hddl"), text);
        lab.write(&format!("{problem}.{seed}"), &format!("==>\n{plan}\n<==\n"));
    }
    let config = "benchmarks: [bench]\nseeds: [1, 2]\nnotes: [A_note.]\npipelines:
  a: {planner: {kind: file, path: '{problem}.{seed}'}, stages: [prf]}
  b: {planner: {kind: file, path: absent}, stages: [prf]}";
    lab.write("campaign.yaml", config);
    lab.run(&[]);
    let apart = page(&lab, "out --deviation none");
    assert_has(&apart, "| ALL (1) | 2.12 | 2.12 | – | – |");
    let page = page(&lab, "out");
    assert_has(&lab.read("mine/tables/spread-orderings.tex"), "2.12 & 2.12");
    for words in [
        // The plans have 0 and 3 orderings, and critical paths of 1 and 3.
        "| ALL (1) | 1.50 ± 2.12 | – | 2.00 ± 1.41 | – |",
        "for solving no problem: b.",
        "| Domain | a solved | a some seeds | b solved | b no-plan |",
        "| ALL (2) | 1 | 1 | 0 | 2 |",
        r"A\_note.",
    ] {
        assert_has(&page, words);
    }
}

#[test]
fn several_campaigns_make_one_report() {
    let lab = Lab::empty();
    lab.problem("one", "p", 4, 2);
    lab.problem("two", "p", 5, 5);
    for (out, domain, keys) in [
        ("x", "one", ""),
        ("y", "two", ""),
        ("z", "one", ", ignore-hierarchy: true"),
    ] {
        let config = format!(
            "benchmarks: [bench/{domain}]\npipelines: {{a: {SCRIPTED}, stages: [prf]{keys}}}}}"
        );
        lab.write("campaign.yaml", &config);
        expect(
            &mut lab.htnflex(&["campaign", "campaign.yaml", "--out", out]),
            0,
        );
    }
    assert_has(&expect(&mut lab.htnflex(&["report", "x", "y"]), 2), "--out");
    lab.write("mine/report.tex", "my paper");
    assert_has(&page(&lab, "x y x"), "| ALL (2) | 5.50 | 3.50 |");
    let rivals = page(&lab, "x y z --figure orderings");
    assert_has(
        &rivals,
        "| Orderings x/a prf | Orderings y/a prf | Orderings z/a prf |",
    );
    assert_has(
        &rivals,
        "| one (1) | 1.00 | – | 0.00 |\n| two (1) | – | 10.00 | – |",
    );
    assert_eq!(lab.list("mine/plans").len(), 3);
    assert_eq!(lab.read("mine/report.tex"), "my paper");
}

#[test]
fn a_campaign_without_any_solved_run_has_a_report() {
    let lab = Lab::new(1);
    assert_has(
        &expect(&mut lab.htnflex(&["report", "bench"]), 2),
        "is no campaign",
    );
    lab.write("all.sh", "exit 0");
    lab.run(&[]);
    assert_eq!(lab.statuses(), ["no-plan"]);
    assert_has(
        &lab.read("out/report/report.md"),
        "| ALL (0) | – | – | – | – |",
    );
    let page = lab.read("out/report/report.html");
    assert!(!page.contains("NaN") && !page.contains("inf"));
}

#[test]
fn contradictions_and_absent_stages_are_unexplained_errors() {
    let lab = Lab::new(2);
    lab.configure(&format!("  b: {SCRIPTED}}}"));
    lab.run(&["-j2"]);
    for (run, old, new) in [
        ("a+chores+p1", "\"solved\"", "\"unsolvable\""),
        ("b+chores+p2", "maxsat", "other"),
    ] {
        let result = format!("out/runs/{run}/result.json");
        lab.write(&result, &lab.read(&result).replace(old, new));
    }
    assert_eq!(lab.statuses(), ["unsolvable", "solved", "solved", "solved"]);
    let page = lab.read("out/report/report.md");
    assert_has(&page, "2 unexplained errors");
    assert_has(&page, "but b+chores+p1 solved this problem");
    assert_has(&page, "but it has no stage `maxsat`");
}

#[test]
fn an_edited_order_is_damaged_and_a_reformatted_one_is_not() {
    let lab = Lab::new(4);
    lab.run(&["-j2"]);
    let edits: [fn(&mut serde_json::Value); 4] = [
        |stage| stage["edges"] = serde_json::json!([]),
        |stage| stage["edges"] = serde_json::json!([[2, 1]]),
        |stage| stage["orderings"] = 0.into(),
        |_| (),
    ];
    for (number, edit) in (1..).zip(edits) {
        let run = format!("a+chores+p{number}");
        let mut result = lab.result(&run);
        edit(&mut result["stages"][1]);
        lab.write(&format!("out/runs/{run}/result.json"), &result.to_string());
    }
    assert_eq!(
        lab.statuses(),
        ["unfinished", "unfinished", "unfinished", "solved"]
    );
    assert_has(&lab.read("out/report/report.md"), "was edited");
    assert_has(&lab.run(&[]), "1 finished, 3 to do");
}

#[test]
fn an_edit_shows_in_a_campaign_that_stored_no_hash_of_its_orders() {
    let lab = Lab::empty();
    let fixture = project("pipeline/tests/campaign/format-1/.");
    expect(lab.program("cp").arg("-r").arg(fixture).arg("."), 0);
    let mut result = lab.result("a+chores+p");
    result["stages"][1]["edges"] = serde_json::json!([]);
    lab.write("out/runs/a+chores+p/result.json", &result.to_string());
    assert_eq!(lab.statuses(), ["input-error", "unfinished"]);
}

/// The fixture is frozen: every later release must open it.
#[test]
fn a_campaign_of_format_1_is_reported_and_resumed() {
    let lab = Lab::empty();
    let fixture = project("pipeline/tests/campaign/format-1/.");
    expect(lab.program("cp").arg("-r").arg(fixture).arg("."), 0);
    let rows = lab.rows();
    let figures = rows.iter().map(|row| {
        ["problem", "status", "orderings"]
            .map(|it| &*row[it])
            .join(" ")
    });
    assert_eq!(
        figures.collect::<Vec<_>>(),
        ["broken input-error ", "p solved 1", "p solved 1"]
    );
    assert_has(&lab.read("out/report/report.md"), "| 4 | 2.50 |");
    assert_has(&lab.run(&[]), "2 finished, 0 to do");

    lab.write("out/campaign.json", "{\"format\": 2}");
    assert_has(&expect(&mut lab.campaign(&[]), 2), "upgrade htnflex");
    assert_eq!(lab.read("out/campaign.json"), "{\"format\": 2}");
}

#[test]
fn a_schedule_of_split_actions_is_reported_like_any_other() {
    let lab = Lab::empty();
    lab.write(
        "bench/farm/domain.hddl",
        "(define (domain farm) (:predicates (here))
           (:durative-action upload :parameters () :duration (= ?duration 8)
             :condition (at start (here)) :effect (and))
           (:durative-action leave :parameters () :duration (= ?duration 6)
             :condition (and) :effect (at start (not (here)))))",
    );
    lab.write(
        "bench/farm/day.hddl",
        "(define (problem day) (:domain farm) (:htn :subtasks (and (upload) (leave))) (:init (here)))",
    );
    lab.write(
        "campaign.yaml",
        "benchmarks: [bench]\npipelines:\n  a: {planner: {kind: builtin}, stages: [schedule], split-actions: true}",
    );
    lab.run(&[]);
    assert_eq!(lab.result("a+farm+day")["format"], 2);
    let rows = lab.rows();
    assert_eq!(
        ["status", "makespan"].map(|it| &rows[0][it]),
        ["solved", "8"]
    );
}

#[test]
fn due_dates_give_a_table_of_the_tardiness() {
    let lab = Lab::empty();
    lab.write(
        "bench/tea/domain.hddl",
        "(define (domain tea) (:action boil) (:action pour))",
    );
    lab.write(
        "bench/tea/cup.hddl",
        "(define (problem cup) (:domain tea) (:htn :ordered-subtasks (and (boil) (pour))) (:init))",
    );
    lab.write("windows.csv", "task,due,weight\npour,1,7\n");
    lab.write(
        "campaign.yaml",
        "benchmarks: [bench]\npipelines:\n  a: {planner: {kind: builtin}, stages: [schedule], windows: windows.csv}",
    );
    lab.run(&[]);
    assert_eq!(lab.rows()[0]["tardiness"], "7");
    let table = lab.read("out/report/tables/tardiness.tex");
    assert!(table.contains("7.00"), "{table}");
}
