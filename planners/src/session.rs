//! htnflex's side of a warden: a scratch folder, and programs run in it one after another.

use std::ffi::{OsStr, OsString};
use std::fmt::Write as _;
use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, ErrorKind, Write};
use std::net::Shutdown;
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal, kill_process_group};

use crate::limits::{CANCEL_CHECK, Limits, Usage};
use crate::warden::protocol::{self, Job, Reply, Report, Request};

/// The bounds of one program's run.
#[derive(Clone, Copy)]
pub(crate) struct Bounds<'a> {
    pub deadline: Option<Instant>,
    pub memory: Option<u64>,
    pub cancel: &'a AtomicBool,
    /// The time between SIGTERM and SIGKILL at the deadline.
    pub grace: Duration,
    /// The most bytes of stdout to keep whole.
    pub transcript_room: usize,
}

impl<'a> Bounds<'a> {
    pub fn from_now(limits: &'a Limits) -> Self {
        Self {
            deadline: limits
                .time
                .and_then(|time| Instant::now().checked_add(time)),
            memory: limits.memory,
            cancel: &limits.cancel,
            grace: Duration::ZERO,
            transcript_room: 0,
        }
    }

    pub fn time_left(&self) -> Option<Duration> {
        let now = Instant::now();
        self.deadline.map(|end| end.saturating_duration_since(now))
    }
}

pub(crate) struct Session {
    warden: Child,
    socket: BufReader<UnixStream>,
    scratch: PathBuf,
    /// Each command line and an excerpt of its output.
    pub log: String,
    pub usage: Usage,
}

impl Session {
    /// Starts a warden. It shares `lock`, which therefore stays held until its programs are gone.
    pub fn start(lock: Option<&File>) -> io::Result<Self> {
        let (socket, wardens_end) = UnixStream::pair()?;
        socket.set_read_timeout(Some(CANCEL_CHECK))?;
        let lock = lock.map(File::try_clone).transpose()?;
        // This path still names the running program after an upgrade has replaced its file.
        let warden = Command::new("/proc/self/exe")
            .arg0(crate::warden::NAME)
            .process_group(0)
            .stdin(OwnedFd::from(wardens_end))
            .stdout(lock.map_or_else(Stdio::null, Stdio::from))
            .stderr(Stdio::null())
            .spawn()
            .map_err(|error| context("cannot start the supervising process", &error))?;
        let mut session = Self {
            warden,
            socket: BufReader::new(socket),
            scratch: PathBuf::new(),
            log: String::new(),
            usage: Usage::default(),
        };
        match session.receive(&AtomicBool::new(false)) {
            Ok(Reply::Ready(scratch)) => session.scratch = scratch.into(),
            Ok(_) => return Err(ErrorKind::InvalidData.into()),
            Err(error) => return Err(context("cannot make a scratch folder", &error)),
        }
        Ok(session)
    }

    /// The absolute path of `name` in the scratch folder.
    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.scratch.join(name)
    }

    pub fn write(&self, name: impl AsRef<Path>, text: &str) -> io::Result<PathBuf> {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap_or(&self.scratch))
            .and_then(|()| fs::write(&path, text))
            .map_err(|error| context(&format!("cannot write {}", path.display()), &error))?;
        Ok(path)
    }

    /// Runs `program` in the scratch folder.
    pub fn run(
        &mut self,
        program: &Path,
        args: &[impl AsRef<OsStr>],
        bounds: Bounds,
    ) -> io::Result<Report> {
        let args: Vec<OsString> = args.iter().map(Into::into).collect();
        let line = format!(
            "{} {}",
            program.display(),
            args.join(" ".as_ref()).display()
        );
        tracing::debug!("running {line}");
        let report = self.ask(
            Job {
                program: program.into(),
                args,
                folder: self.scratch.clone().into(),
                time: bounds.time_left(),
                memory: bounds.memory,
                grace: bounds.grace,
                transcript_room: bounds.transcript_room,
            },
            bounds.cancel,
        );
        let report = report
            .map_err(|error| context(&format!("cannot run {}", program.display()), &error))?;
        self.usage.add(report.usage);
        let _ = writeln!(self.log, "$ {line}");
        for text in [&report.stdout, &report.stderr] {
            if !text.is_empty() {
                let _ = writeln!(self.log, "{}", text.trim_end());
            }
        }
        let seconds = report.usage.elapsed.as_secs_f64();
        let _ = writeln!(self.log, "[{} after {seconds:.3} s]", report.end);
        Ok(report)
    }

    fn ask(&mut self, job: Job, cancel: &AtomicBool) -> io::Result<Report> {
        self.send(&Request::Run(job))?;
        let Reply::Started(group) = self.receive(cancel)? else {
            return Err(ErrorKind::InvalidData.into());
        };
        match self.receive(cancel) {
            Ok(Reply::Ended(report)) => Ok(report),
            Ok(_) => Err(ErrorKind::InvalidData.into()),
            Err(error) => {
                // Someone killed the warden itself.
                if let Some(group) = Pid::from_raw(group) {
                    let _ = kill_process_group(group, Signal::KILL);
                }
                Err(error)
            }
        }
    }

    fn send(&mut self, request: &Request) -> io::Result<()> {
        self.socket.get_mut().write_all(&protocol::line(request)?)
    }

    fn receive(&mut self, cancel: &AtomicBool) -> io::Result<Reply> {
        let mut line = Vec::new();
        let mut stopped = false;
        loop {
            if !stopped && cancel.load(Ordering::Relaxed) {
                self.send(&Request::Stop)?;
                stopped = true;
            }
            match self.socket.read_until(b'\n', &mut line) {
                Err(error) if error.kind() == ErrorKind::WouldBlock => {}
                Ok(_) if line.ends_with(b"\n") => break,
                _ => return Err(io::Error::other("the supervising process was killed")),
            }
        }
        match serde_json::from_slice(&line)? {
            Reply::Failed(message) => Err(io::Error::other(message)),
            reply => Ok(reply),
        }
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        let _ = self.socket.get_ref().shutdown(Shutdown::Both);
        if !self.warden.wait().is_ok_and(|status| status.success()) {
            let _ = fs::remove_dir_all(&self.scratch);
        }
    }
}

fn context(what: &str, error: &io::Error) -> io::Error {
    io::Error::new(error.kind(), format!("{what}: {error}"))
}
