//! The `cocompile` command.

mod args;
mod clashes;
mod commands;
mod config;
mod depfile;
mod messages;
mod options;
mod output;
mod proving;

use args::{Cli, MessageFormat};
use clap::Parser;
use cocompiler::{Compiler, Diagnostic, Refusal, Sources, Span, Style};
use std::{env, ffi::OsString, process::ExitCode};

const REFUSED: u8 = 1;
const WRONG_USAGE: u8 = 2;

/// Why a command did not finish.
enum Failure {
    Refused(Refusal),
    Usage(String),
    /// It has printed its report, and this is the exit status.
    Reported(u8),
}

impl<E: Into<Refusal>> From<E> for Failure {
    fn from(error: E) -> Self {
        Self::Refused(error.into())
    }
}

fn main() -> ExitCode {
    let words = config::spare_files(env::args_os().collect());
    let cli = match Cli::try_parse_from(&words) {
        Ok(cli) => cli,
        Err(error) if error.use_stderr() && asks_for_json(&words) => {
            let text = error.to_string();
            let cause = text.split("\n\n").next().unwrap_or_default();
            return wrong_usage(
                cause.trim_start_matches("error: "),
                messages::style(MessageFormat::Json),
            );
        }
        Err(error) => error.exit(),
    };
    let style = messages::style(cli.message_format);
    let mut compiler = Compiler::new();
    compiler.set_warnings(cli.warnings.options());
    compiler.on_warning(move |warning, sources| messages::report(warning, sources, style));
    compiler.on_stage(messages::progress(style));
    match config::execute(&mut compiler, &words, style) {
        Ok(()) => ExitCode::SUCCESS,
        Err(Failure::Reported(status)) => ExitCode::from(status),
        Err(Failure::Usage(message)) => wrong_usage(&message, style),
        Err(Failure::Refused(Refusal(errors))) => {
            errors.iter().for_each(|error| messages::report(error, compiler.sources(), style));
            ExitCode::from(REFUSED)
        }
    }
}

fn wrong_usage(message: &str, style: Style) -> ExitCode {
    messages::report(&Diagnostic::error(Span::NONE, message), &Sources::new(), style);
    ExitCode::from(WRONG_USAGE)
}

/// For a command line that does not parse.
fn asks_for_json(words: &[OsString]) -> bool {
    words.iter().any(|word| word == "--message-format=json")
        || words.windows(2).any(|pair| pair[0] == "--message-format" && pair[1] == "json")
}
