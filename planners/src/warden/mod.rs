//! The warden: a second htnflex process that runs programs for the first.
//!
//! Only another process can clean up after a SIGKILL. The warden owns the scratch folder, adopts
//! every orphan of the programs that it starts, and takes requests over a socket. When that closes,
//! for whatever reason, it kills what is left, removes the folder and exits.

pub(crate) mod protocol;
mod supervise;
mod system;
mod tree;

use std::io::{self, BufRead, Write};
use std::os::fd::AsFd;
use std::os::unix::net::UnixStream;

use tokio::signal::unix::{SignalKind, signal};
use tokio::sync::mpsc;

use protocol::{Reply, Request};

/// The warden's process name. It lacks "htnflex", so that `pkill -9 htnflex` spares it.
pub(crate) const NAME: &str = "planner-warden";

/// Serves and exits if this process was started as a warden, and otherwise returns at once.
/// A program that runs planners must call it first.
pub fn serve_as_warden() {
    if std::env::args_os().next().is_some_and(|name| name == NAME) {
        std::process::exit(i32::from(serve().is_err()));
    }
}

fn serve() -> io::Result<()> {
    let socket = UnixStream::from(io::stdin().as_fd().try_clone_to_owned()?);
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .build()?;
    runtime
        .block_on(serve_requests(&socket))
        .or_else(|error| reply(&socket, &Reply::Failed(error.to_string())))
}

async fn serve_requests(socket: &UnixStream) -> io::Result<()> {
    system::become_warden()?;
    // Slurm and service managers signal every process of a job. The warden has to go last.
    for kind in [
        SignalKind::terminate(),
        SignalKind::interrupt(),
        SignalKind::hangup(),
    ] {
        drop(signal(kind)?);
    }
    let scratch = tempfile::Builder::new().prefix("htnflex-").tempdir()?;
    reply(socket, &Reply::Ready(scratch.path().into()))?;

    let mut requests = read_requests()?;
    while let Some(request) = requests.recv().await {
        if let Request::Run(job) = request {
            let started = |pid| reply(socket, &Reply::Started(pid));
            let answer = match supervise::run(&job, &mut requests, started).await {
                Ok(report) => Reply::Ended(report),
                Err(error) => Reply::Failed(error.to_string()),
            };
            reply(socket, &answer)?;
        }
    }
    Ok(())
}

fn read_requests() -> io::Result<mpsc::UnboundedReceiver<Request>> {
    let (sender, receiver) = mpsc::unbounded_channel();
    std::thread::Builder::new().spawn(move || {
        let lines = io::stdin().lock().lines().map_while(Result::ok);
        lines
            .map_while(|line| serde_json::from_str(&line).ok())
            .try_for_each(|request| sender.send(request).ok())
    })?;
    Ok(receiver)
}

fn reply(mut socket: &UnixStream, reply: &Reply) -> io::Result<()> {
    socket.write_all(&protocol::line(reply)?)
}
