//! The request to stop, from a signal or from the campaign itself.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use htnflex_store::status::Failure;

const POLL: Duration = Duration::from_millis(20);

#[derive(Clone)]
pub struct Stop(Arc<AtomicBool>);

impl Stop {
    /// Runs `work` with a `Stop` that is requested once `cancel` is set.
    pub fn block_on<T>(
        cancel: &Arc<AtomicBool>,
        work: impl AsyncFnOnce(Self) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        // The runtime has one thread, because Linux sends a run its parent-death signal (see `child`) as
        // soon as the thread that started it ends.
        let runtime = tokio::runtime::Builder::new_current_thread()
            .enable_all()
            .build()
            .map_err(|error| Failure::input(format!("cannot watch the runs: {error}")))?;
        runtime.block_on(work(Self(Arc::clone(cancel))))
    }

    pub fn request(&self) {
        self.0.store(true, Ordering::SeqCst);
    }

    pub fn is_requested(&self) -> bool {
        self.0.load(Ordering::SeqCst)
    }

    pub async fn requested(&self) {
        while !self.is_requested() {
            tokio::time::sleep(POLL).await;
        }
    }
}
