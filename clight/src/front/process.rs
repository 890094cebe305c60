//! Runs another program, within limits on its time and its output.

use std::{
    io::{self, Read},
    process::{Command, ExitStatus, Stdio},
    sync::mpsc,
    thread,
    time::{Duration, Instant},
};

/// The most that is read of a program's standard output.
pub(super) const MAX_OUTPUT_BYTES: u64 = 128 << 20;
/// An emulator may pass on all that its program prints there.
const MAX_MESSAGE_BYTES: u64 = 16 << 20;

/// What a program did before it ended or was stopped.
#[derive(Debug)]
#[non_exhaustive]
pub struct Run {
    /// How it ended.
    pub end: End,
    /// Its standard output.
    pub output: Vec<u8>,
    /// The start of its standard error.
    pub messages: String,
}

/// How a program ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum End {
    /// By itself.
    Exited(ExitStatus),
    /// It was stopped at the time limit.
    OutOfTime,
    /// It was stopped at the limit on its output.
    TooMuchOutput,
}

impl Run {
    /// Whether it ended by itself, with status 0.
    pub fn succeeded(&self) -> bool {
        matches!(self.end, End::Exited(status) if status.success())
    }
}

/// Runs `command` on an empty standard input, for at most `limit`.
pub fn run(command: &mut Command, limit: Duration) -> io::Result<Run> {
    let deadline = Instant::now() + limit;
    let left = || deadline.saturating_duration_since(Instant::now());
    command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command.spawn()?;
    let (stdout, stderr) = (child.stdout.take(), child.stderr.take());
    let output = in_background(move || start_of(stdout, MAX_OUTPUT_BYTES + 1).0)?;
    let messages = in_background(move || {
        let (start, rest) = start_of(stderr, MAX_MESSAGE_BYTES);
        let _ = rest.map(|mut rest| io::copy(&mut rest, &mut io::sink()));
        start
    })?;
    let mut bytes = output.recv_timeout(left()).ok();
    let end = loop {
        if bytes.as_ref().is_some_and(|bytes| bytes.len() as u64 > MAX_OUTPUT_BYTES) {
            break End::TooMuchOutput;
        } else if let (Some(status), Some(_)) = (child.try_wait()?, &bytes) {
            break End::Exited(status);
        } else if left().is_zero() {
            break End::OutOfTime;
        }
        thread::sleep(Duration::from_micros(200));
    };
    if !matches!(end, End::Exited(_)) {
        #[cfg(target_os = "linux")]
        stop_descendants(child.id());
        let _ = child.kill();
        child.wait()?;
    }
    // A process that the child started may hold the pipes open.
    let grace = Duration::from_secs(2);
    bytes = bytes.or_else(|| output.recv_timeout(grace).ok());
    let messages =
        String::from_utf8_lossy(&messages.recv_timeout(grace).unwrap_or_default()).into();
    Ok(Run { end, output: bytes.unwrap_or_default(), messages })
}

/// The work of `cc` is done by its child. A process group would keep Ctrl-C from reaching both.
#[cfg(target_os = "linux")]
fn stop_descendants(id: u32) {
    use rustix::process::{Pid, Signal, kill_process};
    let children = std::fs::read_to_string(format!("/proc/{id}/task/{id}/children"));
    for child in children.unwrap_or_default().split(' ').filter_map(|id| id.parse().ok()) {
        stop_descendants(child);
        let _ = Pid::from_raw(child.cast_signed()).map(|child| kill_process(child, Signal::KILL));
    }
}

fn start_of<R: Read>(mut pipe: Option<R>, limit: u64) -> (Vec<u8>, Option<R>) {
    let mut bytes = Vec::new();
    let _ = pipe.as_mut().map(|pipe| pipe.take(limit).read_to_end(&mut bytes));
    (bytes, pipe)
}

fn in_background(
    work: impl FnOnce() -> Vec<u8> + Send + 'static,
) -> io::Result<mpsc::Receiver<Vec<u8>>> {
    let (sender, receiver) = mpsc::channel();
    thread::Builder::new().spawn(move || sender.send(work()))?;
    Ok(receiver)
}
