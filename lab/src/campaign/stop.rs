//! The request to stop, from a signal or from the campaign itself.

use tokio::signal::unix::{SignalKind, signal};
use tokio::sync::watch;

use htnflex_store::status::Failure;

#[derive(Clone)]
pub struct Stop(watch::Sender<bool>);

impl Stop {
    /// Runs `work` with a `Stop` that SIGINT and SIGTERM trigger.
    ///
    /// SIGHUP is left alone, so that `nohup` holds. Runs end with the campaign in any case.
    pub fn block_on<T>(work: impl AsyncFnOnce(Self) -> Result<T, Failure>) -> Result<T, Failure> {
        let failed = |error| Failure::input(format!("cannot watch for signals: {error}"));
        // One thread starts all runs: each is tied to the life of the thread that started it.
        let runtime = tokio::runtime::Builder::new_current_thread()
            .enable_all()
            .build();
        runtime.map_err(failed)?.block_on(async {
            let stop = Self(watch::Sender::new(false));
            for kind in [SignalKind::interrupt(), SignalKind::terminate()] {
                let (mut signals, stop) = (signal(kind).map_err(failed)?, stop.clone());
                tokio::spawn(async move {
                    signals.recv().await;
                    stop.request();
                });
            }
            work(stop).await
        })
    }

    pub fn request(&self) {
        self.0.send_replace(true);
    }

    pub fn is_requested(&self) -> bool {
        *self.0.borrow()
    }

    pub async fn requested(&self) {
        let _ = self.0.subscribe().wait_for(|&stop| stop).await;
    }
}
