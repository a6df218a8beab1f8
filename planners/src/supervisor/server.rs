//! What the supervisor's process does: it runs the jobs that htnflex sends it.

use std::ffi::OsString;
use std::io::{self, BufRead};
use std::os::fd::AsFd;
use std::os::unix::net::UnixStream;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock, mpsc};

use rustix::process::{Pid, getpid, set_child_subreaper};

use super::protocol::{NAME, Reply, Request, send};
use crate::fault::Fault;
use crate::process::{self, Role};

static IS_ENABLED: AtomicBool = AtomicBool::new(false);
/// The script that starts htnflex, where the process is an interpreter such as Python.
pub(super) static SCRIPT: OnceLock<PathBuf> = OnceLock::new();

/// Makes programs run under a supervisor from now on, for which this program is started again.
///
/// Call it first in `main`. In the supervisor's process it serves the requests and never returns.
pub fn enable() {
    serve_or_enable(std::env::args_os().next().as_ref());
}

/// Like [`enable`], for a program that `script` starts with `arguments`.
pub fn enable_in_script(script: &Path, arguments: &[OsString]) {
    SCRIPT.get_or_init(|| script.to_owned());
    serve_or_enable(arguments.first());
}

fn serve_or_enable(name: Option<&OsString>) {
    if name.is_some_and(|name| name == NAME) {
        std::process::exit(i32::from(serve().is_err()));
    }
    IS_ENABLED.store(true, Ordering::Relaxed);
}

pub fn is_enabled() -> bool {
    IS_ENABLED.load(Ordering::Relaxed)
}

fn serve() -> io::Result<()> {
    let socket = UnixStream::from(io::stdin().as_fd().try_clone_to_owned()?);
    serve_requests(&socket).or_else(|error| send(&socket, &failed(&error)))
}

fn serve_requests(socket: &UnixStream) -> io::Result<()> {
    set_child_subreaper(Some(getpid()))?;
    crate::ceiling::share_one_heap();
    htnflex_base::clock::skip_suspensions()?;
    // The name only tells the supervisor from htnflex in process lists.
    let _ = std::fs::write("/proc/self/comm", NAME);
    // Slurm and service managers signal every process of a job, and this one has to go last. An
    // ignored SIGCHLD, which can be inherited, would lose the exit codes.
    for signal in [libc::SIGTERM, libc::SIGINT, libc::SIGHUP, libc::SIGCHLD] {
        signal_hook::flag::register(signal, Arc::default())?;
    }
    let (role, scratch) = (Role::supervisor(), process::scratch_folder()?);
    send(socket, &Reply::Ready(scratch.path().into()))?;

    let requests = read_requests()?;
    // If htnflex is gone, the closed socket stops the job.
    let is_stopped = || !matches!(requests.try_recv(), Err(mpsc::TryRecvError::Empty));
    let started = |group: Pid| drop(send(socket, &Reply::Started(group.as_raw_pid())));
    for request in &requests {
        if let Request::Run(job) = request {
            let report = process::run(&job, role, &is_stopped, started);
            send(socket, &report.map_or_else(|it| failed(&it), Reply::Ended))?;
        }
    }
    Ok(())
}

fn read_requests() -> io::Result<mpsc::Receiver<Request>> {
    let (sender, receiver) = mpsc::channel();
    std::thread::Builder::new().spawn(move || {
        let lines = io::stdin().lock().lines().map_while(Result::ok);
        lines
            .map_while(|line| serde_json::from_str(&line).ok())
            .try_for_each(|request| sender.send(request).ok())
    })?;
    Ok(receiver)
}

fn failed(error: &io::Error) -> Reply {
    Reply::Failed {
        message: error.to_string(),
        is_disk_full: Fault::of_error(error) == Some(Fault::DiskFull),
    }
}
