//! When work has to stop.

use std::sync::{
    Arc,
    atomic::{AtomicBool, Ordering},
};
use std::time::{Duration, Instant};

/// The work was given up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Stopped;

pub(crate) type Worked<T> = Result<T, Stopped>;

/// Ends at its deadline, when it is cancelled, and when the budget that it is a part of ends.
#[derive(Clone, Debug, Default)]
pub(crate) struct Budget {
    deadline: Option<Instant>,
    /// The last is its own.
    cancelled: Vec<Arc<AtomicBool>>,
}

impl Budget {
    pub fn until(deadline: Option<Instant>) -> Self {
        Self { deadline, cancelled: vec![Arc::default()] }
    }

    /// A part that can be cancelled by itself.
    pub fn part(&self) -> Self {
        let cancelled = self.cancelled.iter().cloned().chain([Arc::default()]).collect();
        Self { deadline: self.deadline, cancelled }
    }

    /// A part that lasts at most this long.
    pub fn slice(&self, length: Duration) -> Self {
        let deadline = self.deadline.into_iter().chain(Instant::now().checked_add(length)).min();
        Self { deadline, ..self.part() }
    }

    /// A part that lasts one in `parts` of the time that is left.
    pub fn share(&self, parts: u32) -> Self {
        self.slice(self.left() / parts)
    }

    pub fn left(&self) -> Duration {
        self.deadline.map_or(Duration::MAX, |it| it.saturating_duration_since(Instant::now()))
    }

    pub fn cancel(&self) {
        self.cancelled.last().inspect(|flag| flag.store(true, Ordering::Relaxed));
    }

    pub fn check(&self) -> Worked<()> {
        let is_cancelled = self.cancelled.iter().any(|flag| flag.load(Ordering::Relaxed));
        if is_cancelled || self.left().is_zero() { Err(Stopped) } else { Ok(()) }
    }

    /// Waits this long, or to the end of the budget.
    pub fn sleep(&self, length: Duration) -> Worked<()> {
        let nap = self.slice(length);
        while nap.check().is_ok() {
            std::thread::sleep(nap.left().min(Duration::from_millis(5)));
        }
        self.check()
    }
}

/// The bytes that this process holds, where the system tells.
pub fn resident_memory() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmRSS:"))?;
    Some(line.split_whitespace().next()?.parse::<u64>().ok()? << 10)
}
