//! Reads a running program's stdout and stderr as they come, so that it never blocks on a full pipe.

use std::fs::File;
use std::io::{ErrorKind, Read};
use std::os::fd::{AsFd, OwnedFd};
use std::process::Child;
use std::time::Duration;

use rustix::event::{PollFd, PollFlags, Timespec, poll};

use super::job::{End, Job, Report, Usage};
use crate::output::{Excerpt, Transcript};
use crate::scan::Scanner;

const BUFFER_BYTES: usize = 1 << 16;
/// After the program's end, this many reads empty the largest pipe that a user can have, even at one
/// page each.
const LAST_READS: usize = 256;

pub(super) struct Pipes {
    /// The pipes of stdout and stderr, each until it has ended.
    open: [Option<File>; 2],
    excerpts: [Excerpt; 2],
    scanner: Scanner,
    transcript: Transcript,
    buffer: Vec<u8>,
}

impl Pipes {
    pub fn new(child: &mut Child, job: &Job) -> Self {
        let stdout = child.stdout.take().map(OwnedFd::from);
        let stderr = child.stderr.take().map(OwnedFd::from);
        Self {
            open: [stdout, stderr].map(|pipe| pipe.map(File::from)),
            excerpts: Default::default(),
            scanner: Scanner::within(job.memory),
            transcript: Transcript::within(job.handling.transcript_room),
            buffer: vec![0; BUFFER_BYTES],
        }
    }

    /// Waits at most `time` for output or for `wake`, and says whether a pipe was ready. Each is
    /// read once, so that a flood does not delay the checks of the limits.
    pub fn read(&mut self, time: Duration, wake: Option<&OwnedFd>) -> bool {
        let pipes = self.open.iter().flatten().map(AsFd::as_fd);
        let files = pipes.chain(wake.map(AsFd::as_fd));
        let mut polled: Vec<_> = files
            .map(|it| PollFd::from_borrowed_fd(it, PollFlags::IN))
            .collect();
        // If one of the host's signals cuts the wait short, nothing is ready.
        let _ = poll(
            &mut polled,
            Some(&Timespec::try_from(time).unwrap_or_default()),
        );
        let mut events = polled.iter().map(|it| !it.revents().is_empty());
        let ready = (self.open.each_ref()).map(|it| it.is_some() && events.next() == Some(true));
        for stream in (0..2).filter(|&stream| ready[stream]) {
            self.read_once(stream);
        }
        ready.contains(&true)
    }

    fn read_once(&mut self, stream: usize) {
        let Some(pipe) = &mut self.open[stream] else {
            return;
        };
        match pipe.read(&mut self.buffer) {
            Ok(count @ 1..) => {
                let bytes = &self.buffer[..count];
                self.excerpts[stream].feed(bytes);
                if stream == 0 {
                    self.scanner.feed(bytes);
                    self.transcript.feed(bytes);
                }
            }
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            _ => self.open[stream] = None,
        }
    }

    /// Reads what is left, but does not wait for the pipes' ends: a daemon may hold them open.
    pub fn into_report(mut self, end: End, usage: Usage) -> Report {
        let _ = (0..LAST_READS).all(|_| self.read(Duration::ZERO, None));
        let [stdout, stderr] = self.excerpts.map(Excerpt::into_text);
        Report {
            end,
            stdout,
            stderr,
            transcript: self.transcript.into_text(),
            plan: self.scanner.finish(end == End::Exit(0)),
            usage,
        }
    }
}
