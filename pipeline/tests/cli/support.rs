//! A scratch folder with an example in it, and htnflex run there with no planner on PATH.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Output, Stdio};
use std::time::{Duration, Instant};

use serde_json::Value;
use tempfile::TempDir;

pub const HTNFLEX: &str = env!("CARGO_BIN_EXE_htnflex");
pub const RUN: &str = "run domain.hddl problem.hddl";
pub const DEORDER: &str = "deorder domain.hddl problem.hddl plan.txt";
pub const VERIFY: &str = "verify domain.hddl problem.hddl";

pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(path)
}

pub struct Desk(TempDir);

impl Desk {
    pub fn with(example: &str) -> Self {
        Self::copy_of(&project("examples").join(example))
    }

    pub fn copy_of(folder: &Path) -> Self {
        let desk = Self(tempfile::tempdir().unwrap());
        for file in fs::read_dir(folder).unwrap().map(Result::unwrap) {
            fs::copy(file.path(), desk.0.path().join(file.file_name())).unwrap();
        }
        desk
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn json(&self, name: &str) -> Value {
        serde_json::from_str(&self.read(name)).unwrap()
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
    }

    #[track_caller]
    pub fn edit(&self, name: &str, from: &str, to: &str) {
        let text = self.read(name);
        assert!(text.contains(from), "{name} lacks {from}");
        self.write(name, text.replacen(from, to, 1));
    }

    /// The sorted names in a folder.
    pub fn list(&self, folder: &str) -> Vec<String> {
        let entries = fs::read_dir(self.path(folder)).unwrap();
        let mut names: Vec<_> = entries
            .map(|it| it.unwrap().file_name().into_string().unwrap())
            .collect();
        names.sort();
        names
    }

    /// Puts a shell script on PATH. `$DESK` is this folder.
    pub fn program(&self, name: &str, script: &str) {
        let name = format!("bin/{name}");
        self.write(&name, format!("#!/bin/sh\n{script}\n"));
        fs::set_permissions(self.path(&name), fs::Permissions::from_mode(0o755)).unwrap();
    }

    /// Writes `planner.yaml`, whose planner is `script` with the domain and the problem as arguments.
    pub fn planner(&self, script: &str) {
        self.program("planner", script);
        self.write(
            "planner.yaml",
            "planner: {kind: command, command: [planner, '{domain}', '{problem}']}",
        );
    }

    pub fn command(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command
            .current_dir(self.0.path())
            .env("DESK", self.0.path())
            .env(
                "PATH",
                format!("{}:/usr/bin:/bin", self.path("bin").display()),
            )
            .stdin(Stdio::null())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        command
    }

    pub fn htnflex(&self, line: &str) -> Command {
        let mut command = self.command(HTNFLEX);
        command.args(line.split_whitespace());
        command
    }

    pub fn run(&self, line: &str) -> Ran {
        self.htnflex(line).output().unwrap().into()
    }

    /// Runs with `--json`, and checks the status, its exit code and its message.
    #[track_caller]
    pub fn expect(&self, line: &str, status: &str, words: &str) -> Value {
        self.run(&format!("{line} --json")).ends(status, words)
    }

    #[track_caller]
    pub fn solve(&self, line: &str) -> Value {
        self.expect(line, "solved", "")
    }
}

#[derive(Debug)]
pub struct Ran {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl From<Output> for Ran {
    fn from(output: Output) -> Self {
        Self {
            code: output.status.code(),
            stdout: String::from_utf8_lossy(&output.stdout).into(),
            stderr: String::from_utf8_lossy(&output.stderr).into(),
        }
    }
}

impl Ran {
    pub fn of(child: Child) -> Self {
        child.wait_with_output().unwrap().into()
    }

    #[track_caller]
    pub fn ends(&self, status: &str, words: &str) -> Value {
        let code = match status {
            "solved" => 0,
            "invalid-plan" => 1,
            "input-error" => 2,
            "unsolvable" => 10,
            "no-plan" => 11,
            "time-limit" => 20,
            "memory-limit" => 21,
            "planner-error" => 30,
            "rejected" => 31,
            "interrupted" => 130,
            _ => panic!("no status: {status}"),
        };
        assert_eq!(self.code, Some(code), "{}", self.stderr);
        let result: Value = serde_json::from_str(&self.stdout).unwrap();
        assert_eq!(result["status"], status);
        if status != "solved" {
            let message = result["message"].as_str().unwrap();
            assert!(message.contains(words), "{message}");
            assert!(self.stderr.contains(words), "{}", self.stderr);
            assert_eq!(result["stages"], serde_json::json!([]));
        }
        result
    }
}

/// Each stage's orderings and critical path.
pub fn figures(result: &Value) -> Vec<(u64, u64)> {
    let stages = result["stages"].as_array().unwrap().iter();
    stages
        .map(|it| {
            (
                it["orderings"].as_u64().unwrap(),
                it["critical_path"].as_u64().unwrap(),
            )
        })
        .collect()
}

#[track_caller]
pub fn wait_until(mut condition: impl FnMut() -> bool) {
    let start = Instant::now();
    while !condition() {
        assert!(start.elapsed() < Duration::from_secs(30), "waited in vain");
        std::thread::sleep(Duration::from_millis(5));
    }
}

/// Replaces the delivery example's problem and plan with `vans` vans that each carry one parcel.
pub fn fleet(desk: &Desk, vans: usize) {
    let each = |part: &dyn Fn(usize) -> String| (0..vans).map(part).collect::<String>();
    let objects = each(&|v| format!("v{v} - van p{v} - parcel "));
    let tasks = each(&|v| format!("(deliver p{v} b)"));
    let init = each(&|v| format!("(parked v{v} a) (empty v{v}) (waiting p{v} a)"));
    desk.write(
        "problem.hddl",
        format!("(define (problem fleet) (:domain delivery) (:objects a b - place {objects}) (:htn :subtasks (and {tasks})) (:init {init}))"),
    );
    let actions = each(&|v| {
        format!("1{v}0 load v{v} p{v} a\n1{v}1 drive v{v} a b\n1{v}2 unload v{v} p{v} b\n")
    });
    let roots = each(&|v| format!(" 1{v}3"));
    let methods = each(&|v| {
        format!(
            "1{v}3 deliver p{v} b -> by-van 1{v}4 1{v}0 1{v}5 1{v}2\n1{v}4 reach v{v} a -> already-there\n1{v}5 reach v{v} b -> by-road 1{v}1\n"
        )
    });
    desk.write(
        "plan.txt",
        format!("==>\n{actions}root{roots}\n{methods}<==\n"),
    );
}
