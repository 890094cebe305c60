//! Room for passes that recurse on the nesting of a program.

use crate::{Diagnostic, Refusal};
use std::{panic, thread};

/// Reserved, not touched: a small program uses a few pages of it.
const STACK_BYTES: usize = 1 << 30;

/// Runs `work` on a stack that is deep enough for any program within the nesting limits.
pub fn with_deep_stack<T: Send>(
    work: impl FnOnce() -> Result<T, Refusal> + Send,
) -> Result<T, Refusal> {
    thread::scope(|scope| {
        let worker = thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, work);
        let worker =
            worker.map_err(|error| Diagnostic::io("reserve", "a stack of 1 GiB", &error))?;
        worker.join().unwrap_or_else(|payload| panic::resume_unwind(payload))
    })
}
