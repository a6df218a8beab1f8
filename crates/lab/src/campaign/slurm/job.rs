//! The hidden command that a Slurm job runs. It stores its run, whether the campaign waits or not.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use htnflex_store::status::{Failure, Status};

use super::batch::Batch;
use crate::campaign::attempt::{Attempt, Ending};
use crate::campaign::folder::Folder;
use crate::campaign::host::Host;
use crate::campaign::stop::Stop;

/// Does one run of a campaign's job array
#[derive(clap::Args)]
pub struct Args {
    folder: PathBuf,
    batch: String,
    index: usize,
}

pub fn run(
    Args {
        folder,
        batch,
        index,
    }: Args,
    host: &Host,
    cancel: &Arc<AtomicBool>,
) -> Result<Status, Failure> {
    let folder = Folder::new(&folder)?;
    let tmp = folder.tmp().join(batch);
    let batch = Batch::read(&tmp)?;
    let mark = batch.starved_mark(&folder, index);
    let Some(run) = batch.runs.into_iter().nth(index) else {
        return Err(Failure::input(format!("the array has no run {index}")));
    };
    // Slurm starts a job anew after a node's failure, perhaps one that had just finished.
    if folder.stored(&run).finished().is_some() {
        return Ok(Status::Solved);
    }
    let attempt = Attempt {
        program: host.program.clone(),
        folder,
        tmp,
        run,
        config: batch.config,
    };
    match Stop::block_on(cancel, async |stop| attempt.execute(stop).await)? {
        Ending::Stored(_) => Ok(Status::Solved),
        Ending::Starved => {
            std::fs::write(&mark, "").map_err(|error| Failure::io("write", &mark, &error))?;
            let message = "the job lost time waiting for another run of SibylSat";
            Err(Failure::new(Status::Interrupted, message))
        }
        Ending::Unfinished(why) => Err(Failure::new(Status::Interrupted, why)),
    }
}
