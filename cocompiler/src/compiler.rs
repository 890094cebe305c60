//! What all commands share: the files, the warnings and the listeners.

use crate::warnings::Screen;
use crate::{Diagnostic, FileId, LustreOptions, Refusal, Sources, WarningOptions};
use cocompiler_dsl::{check, interpret, syntax};
use cocompiler_source::with_deep_stack;
use std::{fmt, io::Read, path::Path};

/// What a command is busy with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Stage {
    Reading,
    Checking,
    Normalising,
    Canonicalising,
    Relating,
    Printing,
    Simulating,
    Comparing,
    Drawing,
    Proving,
}

impl fmt::Display for Stage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Reading => "reading the source",
            Self::Checking => "checking the program",
            Self::Normalising => "normalising the Lustre",
            Self::Canonicalising => "canonicalising the C",
            Self::Relating => "running the relation",
            Self::Printing => "printing the result",
            Self::Simulating => "simulating",
            Self::Comparing => "comparing with the C",
            Self::Drawing => "drawing",
            Self::Proving => "proving",
        })
    }
}

type StageListener = Box<dyn FnMut(Stage) + Send>;
type WarningListener = Box<dyn FnMut(&Diagnostic, &Sources) + Send>;

/// Holds source files, and runs commands on them.
///
/// A command that refuses its input returns the errors. Warnings and notes wait in
/// [`take_warnings`](Self::take_warnings). [`Diagnostic::render`] shows either with its source line.
#[derive(Default)]
pub struct Compiler {
    pub(crate) sources: Sources,
    /// Those that have arisen and are not yet screened.
    pub(crate) warnings: Vec<Diagnostic>,
    screen: Screen,
    /// Those that wait to be taken.
    screened: Vec<Diagnostic>,
    pub(crate) trace: Option<String>,
    on_stage: Option<StageListener>,
    on_warning: Option<WarningListener>,
    pub(crate) on_progress: Option<Box<dyn FnMut(crate::Progress) + Send>>,
}

impl Compiler {
    /// A compiler with no files.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds `text` as a file called `name`.
    pub fn add(&mut self, name: &str, text: impl Into<String>) -> Result<FileId, Refusal> {
        Ok(self.sources.add(name, text)?)
    }

    /// Reads the file at `path`, in whatever encoding it was saved.
    pub fn load(&mut self, path: impl AsRef<Path>) -> Result<FileId, Refusal> {
        Ok(self.sources.load(path.as_ref())?)
    }

    /// Reads all of `reader` as a file called `name`.
    pub fn read(&mut self, name: &str, reader: impl Read) -> Result<FileId, Refusal> {
        Ok(self.sources.read(name, reader)?)
    }

    /// The files so far, with those that they include.
    pub fn sources(&self) -> &Sources {
        &self.sources
    }

    /// The warnings and notes since the last call, unless a listener took them.
    pub fn take_warnings(&mut self) -> Vec<Diagnostic> {
        std::mem::take(&mut self.screened)
    }

    /// Says which warnings later commands drop, and which make them fail.
    pub fn set_warnings(&mut self, options: WarningOptions) {
        self.screen.options = options;
    }

    /// The engine's trace, if the last command asked for one and got as far as the relation.
    pub fn take_trace(&mut self) -> Option<String> {
        self.trace.take()
    }

    /// Tells `listener` whenever a command moves on to another stage.
    pub fn on_stage(&mut self, listener: impl FnMut(Stage) + Send + 'static) {
        self.on_stage = Some(Box::new(listener));
    }

    /// Hands warnings and notes to `listener` as they arise.
    pub fn on_warning(&mut self, listener: impl FnMut(&Diagnostic, &Sources) + Send + 'static) {
        self.on_warning = Some(Box::new(listener));
    }

    /// Runs the whole of one command.
    pub(crate) fn command<T: Send>(
        &mut self,
        work: impl FnOnce(&mut Self) -> Result<T, Refusal> + Send,
    ) -> Result<T, Refusal> {
        self.trace = None;
        let result = with_deep_stack(|| work(self));
        match (self.refuse_denied(), result) {
            (Err(denied), Err(refusal)) => Err(Refusal([denied.0, refusal.0].concat())),
            (denied, result) => denied.and(result),
        }
    }

    /// Refuses the warnings so far that are to be errors, if there are any.
    pub(crate) fn refuse_denied(&mut self) -> Result<(), Refusal> {
        self.deliver_warnings();
        let denied = std::mem::take(&mut self.screen.denied);
        if denied.is_empty() { Ok(()) } else { Err(Refusal(denied)) }
    }

    pub(crate) fn enter(&mut self, stage: Stage) {
        self.deliver_warnings();
        if let Some(listener) = &mut self.on_stage {
            listener(stage);
        }
    }

    pub(crate) fn deliver_warnings(&mut self) {
        for warning in self.warnings.drain(..).filter_map(|it| self.screen.pass(it, &self.sources))
        {
            match &mut self.on_warning {
                Some(listener) => listener(&warning, &self.sources),
                None => self.screened.push(warning),
            }
        }
    }

    pub(crate) fn parse(
        &mut self,
        file: FileId,
        options: &LustreOptions,
    ) -> Result<syntax::ast::Program, Refusal> {
        self.enter(Stage::Reading);
        syntax::load(&mut self.sources, file, options.dialect, &mut self.warnings)
    }

    pub(crate) fn checked(
        &mut self,
        file: FileId,
        options: &LustreOptions,
    ) -> Result<check::ir::Program, Refusal> {
        let parsed = self.parse(file, options)?;
        self.enter(Stage::Checking);
        let program = check::check(&parsed, options.node.as_deref(), &mut self.warnings)?;
        self.accept(program)
    }

    /// As [`Self::checked`], but see [`check::check_whole`].
    pub(crate) fn checked_whole(
        &mut self,
        file: FileId,
        options: &LustreOptions,
        keeps: fn(&check::ir::Program, &check::ir::Call) -> bool,
    ) -> Result<check::ir::Program, Refusal> {
        let parsed = self.parse(file, options)?;
        self.enter(Stage::Checking);
        let program =
            check::check_whole(&parsed, options.node.as_deref(), &mut self.warnings, keeps)?;
        self.accept(program)
    }

    /// Stops before any work on `program`, if a warning about it is to be an error.
    pub(crate) fn accept(
        &mut self,
        program: check::ir::Program,
    ) -> Result<check::ir::Program, Refusal> {
        self.warnings.extend(interpret::math_mismatches(&program));
        self.refuse_denied().map(|()| program)
    }
}
