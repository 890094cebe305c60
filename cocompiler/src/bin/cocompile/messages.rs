//! Standard error: the style of diagnostics, and progress on long work.

use crate::args::MessageFormat;
use cocompiler::{Diagnostic, Sources, Span, Stage, Style};
use std::{
    env,
    io::{self, IsTerminal, Write},
    sync::mpsc::{self, RecvTimeoutError},
    thread,
    time::{Duration, Instant},
};

/// Work that ends sooner shows no progress.
const QUIET_PERIOD: Duration = Duration::from_secs(2);
/// How often a stage that goes on is named again.
const REMINDER_PERIOD: Duration = Duration::from_secs(10);

pub fn style(format: MessageFormat) -> Style {
    let is_set = |variable| env::var_os(variable).is_some_and(|value| !value.is_empty());
    let is_dumb = env::var_os("TERM").is_some_and(|terminal| terminal == "dumb");
    match format {
        MessageFormat::Json => Style::Json,
        MessageFormat::Human if io::stderr().is_terminal() && !is_set("NO_COLOR") && !is_dumb => {
            Style::Colour
        }
        MessageFormat::Human => Style::Plain,
    }
}

/// Prints a line. If standard error is closed there is nobody to tell.
pub fn say(line: &str) {
    let _ = writeln!(io::stderr().lock(), "{line}");
}

pub fn report(diagnostic: &Diagnostic, sources: &Sources, style: Style) {
    say(&diagnostic.render(sources, style));
}

/// A listener for stages that names the current one once the work has taken long.
pub fn progress(style: Style) -> impl FnMut(Stage) + Send + 'static {
    let (sender, stages) = mpsc::channel();
    let started = Instant::now();
    // Without this thread there is no progress, and nothing else is lost.
    let _ = thread::Builder::new().spawn(move || {
        let (mut current, mut due) = (None::<Stage>, started + QUIET_PERIOD);
        loop {
            match stages.recv_timeout(due.saturating_duration_since(Instant::now())) {
                Ok(stage) => (current, due) = (Some(stage), started + QUIET_PERIOD),
                Err(RecvTimeoutError::Disconnected) => return,
                Err(RecvTimeoutError::Timeout) => {
                    if let Some(stage) = current {
                        let message = format!("{stage} ({} s so far)", started.elapsed().as_secs());
                        report(&Diagnostic::note(Span::NONE, message), &Sources::new(), style);
                    }
                    due = Instant::now() + REMINDER_PERIOD;
                }
            }
        }
    });
    move |stage| _ = sender.send(stage)
}
