//! What the caller can choose. Start from `default()` and set fields.

use crate::{CheckOptions, DiagramFormat, DiagramView, Dialect, LiftOptions, PreprocessorOptions};

/// How to read a Lustre program, or to write one.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct LustreOptions {
    /// The main node. Default: the one marked `--%MAIN`, else the last.
    pub node: Option<String>,
    /// The dialect.
    pub dialect: Dialect,
}

/// The options of [`Compiler::forward`](crate::Compiler::forward).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ForwardOptions {
    /// How to read the program.
    pub lustre: LustreOptions,
    /// Splits off a header, which the C includes by this name.
    pub header: Option<String>,
    /// Starts each exported name, type and enumerator. Only the main node is then exported.
    pub prefix: Option<String>,
    /// Adds a `main` that reads a trace and prints one.
    pub main: bool,
    /// Gives this intermediate form in place of the C.
    pub emit: Option<Form>,
    /// Records a trace for [`Compiler::take_trace`](crate::Compiler::take_trace).
    pub trace: Option<TraceOptions>,
}

/// The options of [`Compiler::backward`](crate::Compiler::backward).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct BackwardOptions {
    /// How to write the program.
    pub lustre: LustreOptions,
    /// How to read the C.
    pub preprocessor: PreprocessorOptions,
    /// How to see the C as a node.
    pub lift: LiftOptions,
    /// Takes only canonical C, and ignores `lift`.
    pub strict: bool,
    /// Also builds and runs the C, and refuses a lift that behaves otherwise.
    pub check: Option<CheckOptions>,
    /// Gives this intermediate form in place of the Lustre.
    pub emit: Option<Form>,
    /// Records a trace for [`Compiler::take_trace`](crate::Compiler::take_trace).
    pub trace: Option<TraceOptions>,
}

/// The options of [`Compiler::run`](crate::Compiler::run).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct RunOptions {
    /// How to read the program.
    pub lustre: LustreOptions,
    /// Stops after this many ticks. A node with no inputs needs it, and reads no trace.
    pub ticks: Option<u64>,
    /// What messages call the input trace. Default: `<stdin>`.
    pub input_name: Option<String>,
}

/// The options of [`Compiler::format`](crate::Compiler::format).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct FormatOptions {
    /// The dialect that the program is in, and stays in.
    pub dialect: Dialect,
}

/// What a diagram shows, and in which form.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct DiagramOptions {
    /// The dataflow, or the state machines.
    pub view: DiagramView,
    /// DOT or SVG.
    pub format: DiagramFormat,
}

/// A form that a program takes on its way between the two languages.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Form {
    /// The input as it was read.
    Parsed,
    /// Normal Lustre.
    Normal,
    /// Each node's memories and instances.
    Machine,
    /// Canonical C.
    Canonical,
    /// The C after one of the passes that lead there. Only `backward` has it.
    AfterPass(crate::Pass),
}

/// Which part of the engine's trace to show, and how.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct TraceOptions {
    /// Only the calls of relations.
    pub calls_only: bool,
    /// Only this many levels.
    pub depth: Option<usize>,
    /// Only this node.
    pub node: Option<String>,
    /// Only the path to the failure.
    pub failing_path: bool,
    /// The form.
    pub format: TraceFormat,
}

/// The form of a trace.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum TraceFormat {
    /// An indented tree.
    #[default]
    Text,
    /// A JSON document.
    Json,
    /// A self-contained page with a collapsible, searchable tree.
    Html,
}
