//! Starts a supervisor and sends it jobs, from htnflex's side.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, ErrorKind};
use std::net::Shutdown;
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

use htnflex_base::limits::Limits;
use rustix::process::{Pid, Signal, kill_process_group};

use super::protocol::{NAME, Reply, Request, send};
use super::server::SCRIPT;
use crate::process::{CANCEL_CHECK, Job, Report};

pub(crate) struct Supervisor {
    process: Child,
    socket: BufReader<UnixStream>,
    /// The supervisor's scratch folder, once [`Self::await_scratch`] has returned.
    pub scratch: PathBuf,
}

impl Supervisor {
    /// Starts the supervisor. It holds `lock` open for as long as it lives.
    pub fn start(lock: Option<&File>) -> io::Result<Self> {
        let (socket, other_end) = UnixStream::pair()?;
        socket.set_read_timeout(Some(CANCEL_CHECK))?;
        let lock = lock.map(File::try_clone).transpose()?;
        // This path still names the running program after an upgrade has replaced its file.
        let own = Path::new("/proc/self/exe");
        let process = Command::new(SCRIPT.get().map_or(own, PathBuf::as_path))
            .arg0(NAME)
            // A script never sees the name that it was started under.
            .args(SCRIPT.get().map(|_| NAME))
            .process_group(0)
            .stdin(OwnedFd::from(other_end))
            .stdout(lock.map_or_else(Stdio::null, Stdio::from))
            .stderr(Stdio::null())
            .spawn()?;
        Ok(Self {
            process,
            socket: BufReader::new(socket),
            scratch: PathBuf::new(),
        })
    }

    pub fn await_scratch(&mut self) -> io::Result<()> {
        let Reply::Ready(scratch) = self.receive(Limits::default())? else {
            return Err(ErrorKind::InvalidData.into());
        };
        self.scratch = scratch.into();
        Ok(())
    }

    /// Has the supervisor run `job`. The job has its own time and memory limits, so only the
    /// cancellation is taken from `limits`.
    pub fn run(&mut self, job: Job, limits: Limits) -> io::Result<Report> {
        send(self.socket.get_ref(), &Request::Run(job))?;
        let Reply::Started(group) = self.receive(limits)? else {
            return Err(ErrorKind::InvalidData.into());
        };
        match self.receive(limits) {
            Ok(Reply::Ended(report)) => Ok(report),
            Ok(_) => Err(ErrorKind::InvalidData.into()),
            Err(error) => {
                // Someone killed the supervisor itself.
                if let Some(group) = Pid::from_raw(group) {
                    let _ = kill_process_group(group, Signal::KILL);
                }
                Err(error)
            }
        }
    }

    fn receive(&mut self, limits: Limits) -> io::Result<Reply> {
        let mut line = Vec::new();
        let mut stopped = false;
        loop {
            if !stopped && limits.is_cancelled() {
                send(self.socket.get_ref(), &Request::Stop)?;
                stopped = true;
            }
            match self.socket.read_until(b'\n', &mut line) {
                Err(error) if error.kind() == ErrorKind::WouldBlock => {}
                Ok(_) if line.ends_with(b"\n") => break,
                _ => {
                    let message = "the supervising process was killed";
                    return Err(io::Error::new(ErrorKind::ConnectionAborted, message));
                }
            }
        }
        match serde_json::from_slice(&line)? {
            Reply::Failed {
                message,
                is_disk_full: true,
            } => Err(io::Error::new(ErrorKind::StorageFull, message)),
            Reply::Failed { message, .. } => Err(io::Error::other(message)),
            reply => Ok(reply),
        }
    }
}

impl Drop for Supervisor {
    fn drop(&mut self) {
        let _ = self.socket.get_ref().shutdown(Shutdown::Both);
        if !self.process.wait().is_ok_and(|status| status.success()) {
            let _ = fs::remove_dir_all(&self.scratch);
        }
    }
}
