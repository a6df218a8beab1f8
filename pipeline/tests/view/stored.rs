//! Results to look at, and the programs that look at them.

use std::fmt::Write as _;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use serde_json::Value;
use tempfile::TempDir;

pub const EXAMPLES: [&str; 3] = ["delivery", "renovation", "survey"];
/// A name that would be markup, an escape or a comment in some format.
pub const AWKWARD: &str = r#"</script><script>alert("x")</script><b>'\N\"&amp;]]><!--{{1}}\"#;

pub fn project() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..")
}

pub fn stdout(output: Output) -> String {
    let stderr = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success(), "{}: {stderr}", output.status);
    String::from_utf8(output.stdout).unwrap()
}

/// The message of an input error.
pub fn refusal(output: Output) -> String {
    let stderr = String::from_utf8(output.stderr).unwrap();
    assert_eq!(output.status.code(), Some(2), "{stderr}");
    assert!(output.stdout.is_empty());
    stderr
}

/// A folder with a `result.json`. The run's folder and its input files are gone.
pub struct Stored {
    folder: TempDir,
}

impl Stored {
    pub fn example(name: &str) -> Self {
        Self::example_with(name, &[])
    }

    pub fn example_with(name: &str, options: &[&str]) -> Self {
        let texts =
            ["domain.hddl", "problem.hddl", "plan.txt"].map(|file| example_text(name, file));
        Self::deorder(&texts[0], &texts[1], &texts[2], options)
    }

    /// The `survey` example with four actions for each of `sites`, the relay shared among them.
    pub fn survey(sites: usize) -> Self {
        let [
            mut objects,
            mut network,
            mut init,
            mut actions,
            mut roots,
            mut tasks,
        ] = [const { String::new() }; 6];
        for n in 0..sites {
            let [fly, photograph, wake, send, task] = [0, 1, 2, 3, 4].map(|step| 5 * n + step);
            write!(objects, " d{n} - drone s{n} - site").unwrap();
            write!(network, " (survey s{n})").unwrap();
            write!(init, " (covers d{n} s{n})").unwrap();
            writeln!(
                actions,
                "{fly} fly d{n} s{n}\n{photograph} photograph d{n} s{n}"
            )
            .unwrap();
            writeln!(actions, "{wake} wake-relay d{n}\n{send} send d{n} s{n}").unwrap();
            write!(roots, " {task}").unwrap();
            writeln!(
                tasks,
                "{task} survey s{n} -> by-drone {fly} {photograph} {wake} {send}"
            )
            .unwrap();
        }
        let problem = format!(
            "(define (problem many) (:domain survey) (:objects{objects}) (:htn :subtasks (and{network})) (:init{init}))"
        );
        let plan = format!("==>\n{actions}root{roots}\n{tasks}<==\n");
        Self::deorder(
            &example_text("survey", "domain.hddl"),
            &problem,
            &plan,
            &["--stage", "maxsat"],
        )
    }

    /// The `renovation` example with [`AWKWARD`] in an object, an action, a method, a task, a type,
    /// a stage and the problem's name.
    pub fn awkward() -> Self {
        let mut text = Self::example("renovation").json().to_string();
        let quoted = Value::from(AWKWARD).to_string();
        for name in [
            "kitchen",
            "strip",
            "from-the-brick",
            "renovate",
            "two-rooms",
            "room",
            "maxsat",
        ] {
            text = text.replace(
                name,
                &format!("{}{}", &name[..2], &quoted[1..quoted.len() - 1]),
            );
        }
        Self::of(&serde_json::from_str(&text).unwrap())
    }

    /// Three sites in the stage `maxsat`, and two from the stage `improve` on.
    pub fn improved() -> Self {
        let mut result = Self::survey(3).json();
        let shorter = Self::survey(2).json();
        let mut stage = shorter["stages"][0].clone();
        stage["plan"] = shorter["plan"].clone();
        for name in ["improve", "after"] {
            stage["name"] = name.into();
            result["stages"].as_array_mut().unwrap().push(stage.clone());
            stage["plan"].take();
        }
        Self::of(&result)
    }

    pub fn deorder(domain: &str, problem: &str, plan: &str, options: &[&str]) -> Self {
        let run = Self::empty();
        run.write("domain.hddl", domain);
        run.write("problem.hddl", problem);
        run.write("plan.txt", plan);
        let inputs = [
            "deorder",
            "domain.hddl",
            "problem.hddl",
            "plan.txt",
            "--verifier",
            "never",
            "--out",
            "run",
        ];
        stdout(run.htnflex(&[&inputs, options].concat()));
        let stored = Self::empty();
        fs::copy(run.path("run/result.json"), stored.path("result.json")).unwrap();
        stored
    }

    pub fn of(result: &Value) -> Self {
        let stored = Self::empty();
        stored.write("result.json", &result.to_string());
        stored
    }

    pub fn empty() -> Self {
        Self {
            folder: TempDir::new().unwrap(),
        }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn write(&self, name: &str, text: &str) -> PathBuf {
        fs::write(self.path(name), text).unwrap();
        self.path(name)
    }

    pub fn json(&self) -> Value {
        serde_json::from_slice(&fs::read(self.path("result.json")).unwrap()).unwrap()
    }

    /// The edges of the last stage.
    pub fn edges(&self) -> Vec<(u64, u64)> {
        let result = self.json();
        let last = result["stages"].as_array().unwrap().last().unwrap();
        serde_json::from_value(last["edges"].clone()).unwrap()
    }

    pub fn htnflex(&self, args: &[&str]) -> Output {
        let mut command = Command::new(env!("CARGO_BIN_EXE_htnflex"));
        command
            .args(args)
            .current_dir(self.folder.path())
            .output()
            .unwrap()
    }

    pub fn try_export(&self, format: &str, options: &[&str]) -> Output {
        self.htnflex(&[&["export", "result.json", "--format", format], options].concat())
    }

    pub fn export(&self, format: &str, options: &[&str]) -> String {
        stdout(self.try_export(format, options))
    }

    pub fn explain(&self, args: &[&str]) -> Output {
        self.htnflex(&[&["explain", "result.json"], args].concat())
    }
}

pub fn example_text(name: &str, file: &str) -> String {
    fs::read_to_string(project().join("examples").join(name).join(file)).unwrap()
}
