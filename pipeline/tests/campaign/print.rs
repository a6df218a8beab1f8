//! Tables and figures that go into a paper as they are.

use std::fmt::Write;

use crate::support::{Lab, SCRIPTED, assert_has, expect, project};

/// Six problems in two domains. On each, `a` keeps the hierarchy's chain, and `b` ignores it.
fn six_problems(more: &str) -> Lab {
    let lab = Lab::empty();
    for (domain, chain) in [
        ("UM-Translog", 2),
        ("UM-Translog", 3),
        ("UM-Translog", 4),
        ("Satellite", 5),
        ("Satellite", 20),
        ("Satellite", 60),
    ] {
        lab.problem(domain, &format!("p{chain}"), chain + 1, chain);
    }
    let config = format!(
        "benchmarks: [bench]\n{more}\npipelines:\n  a: {SCRIPTED}}}\n  b: {SCRIPTED}, stages: [prf], ignore-hierarchy: true}}"
    );
    lab.write("campaign.yaml", &config);
    lab.run(&["-j2"]);
    lab
}

fn report(lab: &Lab, options: &str) -> String {
    let mut report = lab.htnflex(&["report", "out", "--views", "none"]);
    expect(report.args(options.split(' ')), 0);
    lab.read("out/report/report.md").replace("**", "")
}

#[test]
fn a_report_has_the_deviation_over_problems_and_a_paired_test() {
    let lab = six_problems("");
    let page = report(
        &lab,
        "--against a --deviation problems --figure critical-path,length",
    );
    for words in [
        // The critical paths of `a` are 2, 3 and 4.
        "| UM-Translog (3) | 3.00 ± 1.00 | 3.00 ± 1.00 | 1.00 ± 0.00 |",
        "## Critical path against a maxsat",
        "| Domain | a prf lower | a prf higher | a prf p | b prf lower | b prf higher | b prf p |",
        // Three differences have one sign in 2 of 8 cases, and six in 2 of 64.
        "| UM-Translog (3) | 0 | 0 | 1.000 | 3 | 0 | 0.250 |",
        "| ALL (6) | 0 | 0 | 1.000 | 6 | 0 | 0.031 |",
        "| Domain | b Init lower | b Init higher | b Init p |",
    ] {
        assert_has(&page, words);
    }
    assert_has(
        &lab.read("out/report/tables/means.tex"),
        r"\textbf{1.00}\,$\pm$\,0.00",
    );
    assert_has(
        &lab.read("out/report/report.html"),
        "3.00 <small>± 1.00</small>",
    );
    assert!(!report(&lab, "--deviation problems --mean geometric").contains('±'));
    for (option, value, words) in [
        ("--against", "c", "it has a, b"),
        ("--width", "84", "write 84mm"),
    ] {
        assert_has(
            &expect(&mut lab.htnflex(&["report", "out", option, value]), 2),
            words,
        );
    }
}

#[test]
fn only_latex_cuts_a_wide_table() {
    let lab = Lab::new(1);
    lab.configure_all(
        &[("a", &format!("stages: [{}]", ["prf"; 12].join(", ")))],
        "",
    );
    lab.run(&[]);
    let markdown = report(&lab, "--figure orderings");
    assert!(
        lab.read("out/report/tables/orderings.tex")
            .matches(r"\begin{tabular}")
            .count()
            > 1
    );
    for page in [markdown, lab.read("out/report/report.html")] {
        assert_eq!(page.matches("of the planner").count(), 1);
        assert!(!page.contains("continued"));
    }
}

/// An article whose two columns are 84 mm wide. The smallest installation of LaTeX lacks `booktabs`.
const ARTICLE: &str = r"\documentclass[twocolumn]{article}
\usepackage[a4paper,textwidth=176mm,columnsep=8mm,textheight=240mm]{geometry}
\usepackage{graphicx}
\IfFileExists{booktabs.sty}{\usepackage{booktabs}}{%
  \let\toprule\hline \let\midrule\hline \let\bottomrule\hline \def\cmidrule(lr){\cline}}
\begin{document}
";

#[htnflex_testing::test_if("pdflatex", "pdftohtml")]
fn tables_and_figures_fit_a_column_with_no_text_under_seven_points() {
    let lab = six_problems("seeds: [1, 2]");
    report(&lab, "--width 84mm --against a");
    let example = project("examples/wildfire");
    let mut deorder = lab.htnflex(&["deorder", "--agents", "unit", "--out", "run", "--durations"]);
    let files = ["durations.csv", "domain.hddl", "problem.hddl", "plan.txt"];
    assert_has(
        &expect(deorder.args(files.map(|it| example.join(it))), 0),
        "20 actions",
    );
    for (stage, file) in [
        ("maxsat", "order.pdf"),
        ("schedule", "chart.pdf"),
        ("sequence", "sequence.pdf"),
    ] {
        let mut export = lab.htnflex(&["export", "run", "--stage", stage, "-o", file]);
        assert_eq!(
            expect(
                export.args(["--width", "84mm", "--no-title", "--no-ids"]),
                0
            ),
            ""
        );
    }

    let mut article = ARTICLE.to_owned();
    for file in ["order", "chart", "sequence", "out/report/plots/cactus"] {
        let graphics = format!(r"\includegraphics[width=\columnwidth]{{{file}.pdf}}");
        writeln!(
            article,
            r"\begin{{figure}}{graphics}\caption{{A figure.}}\end{{figure}}"
        )
        .unwrap();
    }
    for file in lab.list("out/report/tables") {
        assert!(
            !lab.read(&format!("out/report/tables/{file}"))
                .contains("table*")
        );
        writeln!(article, r"\input{{out/report/tables/{file}}}").unwrap();
    }
    lab.write("paper.tex", &(article + r"\end{document}"));
    let log = expect(
        lab.program("pdflatex")
            .args(["-halt-on-error", "paper.tex"]),
        0,
    );
    assert!(
        !log.contains(r"Overfull \hbox") && !log.contains("too large"),
        "{log}"
    );

    // The listing gives the size of each font as it is printed, in whole units. The largest zoom makes those
    // thirds of a point.
    let mut listing = lab.program("pdftohtml");
    let listing = expect(
        listing.args(["-xml", "-stdout", "-i", "-zoom", "3", "paper.pdf"]),
        0,
    );
    let sizes = listing.split(" size=\"").skip(1);
    let sizes = sizes.map(|it| it.split('"').next().unwrap().parse::<u32>().unwrap());
    let smallest = sizes.min().unwrap();
    assert_eq!(smallest, 3 * 7);
    assert_has(&listing, "cut-line");
    assert_has(&listing, "UM-Translog");
}
