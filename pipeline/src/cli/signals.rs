//! Turns signals into a cancellation.

use std::sync::Arc;

use htnflex_planners::proc;
use htnflex_store::status::Failure;
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
use signal_hook::flag;

use crate::CancelToken;

/// Makes SIGINT, SIGTERM and SIGHUP cancel `token`.
pub fn cancel(token: &CancelToken) -> Result<(), Failure> {
    let hang_up = (!is_hang_up_ignored()).then_some(SIGHUP);
    for signal in [SIGINT, SIGTERM].into_iter().chain(hang_up) {
        let number = signal.unsigned_abs() as usize;
        flag::register_usize(signal, Arc::clone(&token.signal), number)
            .and_then(|_| flag::register(signal, Arc::clone(&token.flag)))
            .map_err(|error| Failure::input(format!("cannot catch signals: {error}")))?;
    }
    Ok(())
}

/// Whether the process was started with SIGHUP ignored, as under `nohup`.
fn is_hang_up_ignored() -> bool {
    proc::status("self").is_none_or(|status| status.sigign & 1 << (SIGHUP - 1) != 0)
}
