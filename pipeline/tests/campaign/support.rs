//! A scratch folder with benchmarks whose figures are plain to see, and a planner for them.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Output, Stdio};
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal, kill_process};
use tempfile::TempDir;

pub const HTNFLEX: &str = env!("CARGO_BIN_EXE_htnflex");

pub const DOMAIN: &str = "(define (domain chores) (:requirements :hierarchy :typing)
  (:types thing) (:predicates (done ?x - thing))
  (:action do :parameters (?x - thing) :effect (done ?x)))";

/// Obeys the file `NAME.sh` beside it for the problem NAME, then plans its tasks in their order.
const PLANNER: &str = r#"lab=$(dirname "$0") name=$(basename "$1" .hddl)
echo "$name" >>"$lab/calls"
for hook in "$lab/all.sh" "$lab/$name.sh"; do [ ! -e "$hook" ] || . "$hook"; done
count=$(grep -o '(do ' "$1" | wc -l)
echo '==>'
for i in $(seq "$count"); do echo "$i do x$i"; done
echo root $(seq "$count")
echo '<=='
"#;

/// A pipeline with that planner, to be closed with `}`.
pub const SCRIPTED: &str = "{planner: {kind: command, linearize: never, \
    command: [sh, ./planner.sh, '{problem}']}, verify: {panda: never}";

pub type Row = BTreeMap<String, String>;

pub struct Lab {
    folder: TempDir,
    pub environment: Vec<(&'static str, PathBuf)>,
}

pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(path)
}

impl Lab {
    pub fn empty() -> Self {
        let folder = tempfile::Builder::new()
            .prefix("lab it's ")
            .tempdir()
            .unwrap();
        let lab = Self {
            folder,
            environment: Vec::new(),
        };
        lab.write("planner.sh", PLANNER);
        lab
    }

    /// The domain `chores` with the problems p1 to p`count`, and the pipeline `a`.
    pub fn new(count: usize) -> Self {
        let lab = Self::empty();
        for index in 1..=count {
            lab.problem("chores", &format!("p{index}"), index + 2, 2);
        }
        lab.configure("");
        lab
    }

    pub fn configure(&self, more: &str) {
        let config = format!("benchmarks: [bench]\npipelines:\n  a: {SCRIPTED}}}\n{more}\n");
        self.write("campaign.yaml", &config);
    }

    /// Each pipeline has the scripted planner, and is given as its name and its other keys.
    pub fn configure_all(&self, pipelines: &[(&str, &str)], more: &str) {
        let mut config = format!("benchmarks: [bench]\n{more}\npipelines:\n");
        for (name, keys) in pipelines {
            writeln!(config, "  {name}: {SCRIPTED}, {keys}}}").unwrap();
        }
        self.write("campaign.yaml", &config);
    }

    pub fn result(&self, run: &str) -> serde_json::Value {
        serde_json::from_str(&self.read(&format!("out/runs/{run}/result.json"))).unwrap()
    }

    /// `actions` independent actions, of which the hierarchy puts the first `chain` in a row.
    pub fn problem(&self, domain: &str, name: &str, actions: usize, chain: usize) {
        let (mut objects, mut tasks, mut order) = (String::new(), String::new(), String::new());
        for i in 1..=actions {
            write!(objects, "x{i} ").unwrap();
            write!(tasks, "(t{i} (do x{i})) ").unwrap();
            if i < chain {
                write!(order, "(< t{i} t{}) ", i + 1).unwrap();
            }
        }
        let text = format!(
            "(define (problem p) (:domain chores) (:objects {objects} - thing)
               (:htn :subtasks (and {tasks}) :ordering (and {order})) (:init))"
        );
        self.write(&format!("bench/{domain}/domain.hddl"), DOMAIN);
        self.write(&format!("bench/{domain}/{name}.hddl"), &text);
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn write(&self, name: &str, text: &str) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }

    /// Puts a shell script first on the PATH of the lab's commands.
    pub fn install(&mut self, name: &str, script: &str) {
        self.write("script", &format!("#!/bin/sh\n{script}"));
        // Written by this process, the file could still be open in a child of another test.
        expect(
            self.program("install")
                .args(["-D", "script", &format!("bin/{name}")]),
            0,
        );
        let path = format!(
            "{}:{}",
            self.path("bin").display(),
            std::env::var("PATH").unwrap()
        );
        self.environment.push(("PATH", path.into()));
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    pub fn remove(&self, name: &str) {
        fs::remove_file(self.path(name)).unwrap();
    }

    pub fn list(&self, name: &str) -> Vec<String> {
        let entries = fs::read_dir(self.path(name)).into_iter().flatten();
        let mut names: Vec<String> = entries
            .map(|it| it.unwrap().file_name().into_string().unwrap())
            .collect();
        names.sort();
        names
    }

    pub fn program(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command
            .current_dir(self.folder.path())
            .envs(self.environment.clone());
        command
            .stdin(Stdio::null())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        command
    }

    pub fn htnflex(&self, args: &[&str]) -> Command {
        let mut command = self.program(HTNFLEX);
        command.args(args);
        command
    }

    pub fn campaign(&self, args: &[&str]) -> Command {
        self.htnflex(&[&["campaign", "campaign.yaml", "--out", "out"], args].concat())
    }

    /// Runs the campaign to its end, and returns all that it printed.
    #[track_caller]
    pub fn run(&self, args: &[&str]) -> String {
        expect(&mut self.campaign(args), 0)
    }

    /// The problems that the planner got since this was last asked.
    pub fn calls(&self) -> Vec<String> {
        let text = fs::read_to_string(self.path("calls")).unwrap_or_default();
        self.write("calls", "");
        let mut calls: Vec<String> = text.lines().map(str::to_owned).collect();
        calls.sort();
        calls
    }

    #[track_caller]
    pub fn wait_for_calls(&self, count: usize) {
        let calls = || fs::read_to_string(self.path("calls")).unwrap_or_default();
        wait_until("the planner starts", || calls().lines().count() >= count);
    }

    /// Reports, and returns the rows of `runs.csv`.
    pub fn rows(&self) -> Vec<Row> {
        expect(&mut self.htnflex(&["report", "out", "--views", "none"]), 0);
        let mut reader = csv::Reader::from_path(self.path("out/report/runs.csv")).unwrap();
        reader.deserialize().map(Result::unwrap).collect()
    }

    /// The rows without what depends on the machine.
    pub fn figures(&self) -> Vec<Row> {
        let mut rows = self.rows();
        for row in &mut rows {
            row.retain(|name, _| !name.ends_with("_seconds") && !name.ends_with("_bytes"));
        }
        rows
    }

    /// One for each run.
    pub fn statuses(&self) -> Vec<String> {
        let mut rows = self.rows();
        rows.dedup_by_key(|row| row["run"].clone());
        rows.iter().map(|row| row["status"].clone()).collect()
    }

    /// By run: what changes when its result is written again.
    pub fn stamps(&self) -> BTreeMap<String, (u64, i64, i64)> {
        let stamp = |run: String| {
            let file = fs::metadata(self.path(&format!("out/runs/{run}/result.json"))).unwrap();
            (run, (file.ino(), file.mtime(), file.mtime_nsec()))
        };
        self.list("out/runs").into_iter().map(stamp).collect()
    }

    /// Waits until no process has this folder in its command line.
    #[track_caller]
    pub fn assert_nothing_runs(&self) {
        let mark = self.folder.path().to_str().unwrap();
        let is_ours = |process: fs::DirEntry| {
            let words = fs::read(process.path().join("cmdline")).unwrap_or_default();
            String::from_utf8_lossy(&words).contains(mark)
        };
        wait_until("all runs and planners end", || {
            !fs::read_dir("/proc").unwrap().flatten().any(is_ours)
        });
    }
}

/// Returns stdout and stderr.
#[track_caller]
pub fn expect(command: &mut Command, code: i32) -> String {
    finish(command.spawn().unwrap(), code)
}

#[track_caller]
pub fn finish(child: Child, code: i32) -> String {
    let Output {
        status,
        stdout,
        stderr,
    } = child.wait_with_output().unwrap();
    let text = String::from_utf8_lossy(&[stdout, stderr].concat()).into_owned();
    assert_eq!(status.code(), Some(code), "{text}");
    text
}

pub fn signal(child: &Child, signal: Signal) {
    kill_process(Pid::from_child(child), signal).unwrap();
}

#[track_caller]
pub fn wait_until(what: &str, mut holds: impl FnMut() -> bool) {
    let start = Instant::now();
    while !holds() {
        assert!(
            start.elapsed() < Duration::from_secs(90),
            "waited in vain until {what}"
        );
        std::thread::sleep(Duration::from_millis(50));
    }
}

#[track_caller]
pub fn assert_has(text: &str, words: &str) {
    assert!(text.contains(words), "no `{words}` in:\n{text}");
}
