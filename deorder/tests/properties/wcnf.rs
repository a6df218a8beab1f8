//! The written MaxSAT instances: their form, and their optimum as an outside solver finds it.

use std::collections::BTreeSet;
use std::io::Write;
use std::process::{Command, Stdio};

use htnflex_base::limits::Limits;
use htnflex_base::order::{Deordering, Encoding, Solver};
use htnflex_deorder::engine;

use crate::numbers::worlds;
use crate::random::{Case, cases};
use crate::stages::{best, rounds};

/// Reads instances with empty lines between them, and prints the least cost of each.
const RC2: &str = r#"
import sys
from pysat.examples.rc2 import RC2
from pysat.formula import WCNF
for text in sys.stdin.read().split("\n\n")[:-1]:
    with RC2(WCNF(from_string=text)) as solver:
        print(solver.cost if solver.compute() is not None else "unsatisfiable")
"#;

fn instances() -> impl Iterator<Item = (Case, [String; 2])> {
    let numeric = worlds(60, 7).map(|(_, case)| case);
    cases(33, 12).take(rounds(60)).chain(numeric).map(|case| {
        let texts = [Encoding::Compact, Encoding::Paper].map(|encoding| {
            let settings = (Solver::default(), encoding);
            engine::wcnf(&case.problem, &case.plan, settings, Limits::default()).unwrap()
        });
        (case, texts)
    })
}

#[test]
fn the_header_is_right_and_each_variable_is_named_once() {
    for text in instances().flat_map(|(_, texts)| texts) {
        let numbers =
            |line: &str| -> Vec<i64> { line.split(' ').map_while(|it| it.parse().ok()).collect() };
        let (comments, rest) = text.split_once("p wcnf ").unwrap();
        let mut named: Vec<i64> = comments
            .lines()
            .flat_map(|line| numbers(&line[2..]))
            .collect();
        named.sort_unstable();
        let lines: Vec<_> = rest.lines().map(numbers).collect();
        let (header, clauses) = lines.split_first().unwrap();
        assert_eq!(named, (1..=header[0]).collect::<Vec<_>>(), "{comments}");
        assert_eq!(clauses.len() as u64, header[1].unsigned_abs());
        let soft = clauses.iter().map(|it| it[0]).filter(|&it| it != header[2]);
        assert!(soft.sum::<i64>() < header[2]);
        let used: BTreeSet<_> = clauses
            .iter()
            .flat_map(|it| &it[1..])
            .map(|it| it.abs())
            .collect();
        assert!(used.last() <= Some(&header[0]));
    }
}

#[htnflex_testing::test_if(pysat)]
fn rc2_reaches_our_optimum() {
    let mut python = Command::new("python3");
    let python = python.args(["-c", RC2]).stdin(Stdio::piped());
    let mut python = python.stdout(Stdio::piped()).spawn().unwrap();
    let mut expected = Vec::new();
    for (case, texts) in instances() {
        for text in texts {
            writeln!(python.stdin.as_ref().unwrap(), "{text}").unwrap();
            expected.push(best(&case, Deordering::MAXSAT).orderings.to_string());
        }
    }
    drop(python.stdin.take());
    let printed = String::from_utf8(python.wait_with_output().unwrap().stdout).unwrap();
    assert_eq!(printed.lines().collect::<Vec<_>>(), expected);
}
