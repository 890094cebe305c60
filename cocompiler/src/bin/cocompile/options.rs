//! From the command line's arguments to the library's options.

use crate::args;
use cocompiler::{
    BackwardOptions, CheckOptions, Dialect, Form, Init, LustreOptions, TraceFormat, TraceOptions,
};
use std::path::Path;

impl From<args::Dialect> for Dialect {
    fn from(dialect: args::Dialect) -> Self {
        match dialect {
            args::Dialect::Lustre => Self::default(),
            args::Dialect::Kind2 => Self::Kind2,
            args::Dialect::Kind2V3 => Self::Kind2V3,
        }
    }
}

impl From<args::Form> for Form {
    fn from(form: args::Form) -> Self {
        match form {
            args::Form::Parsed => Self::Parsed,
            args::Form::Normal => Self::Normal,
            args::Form::Machine => Self::Machine,
            args::Form::Canonical => Self::Canonical,
        }
    }
}

impl args::Lustre {
    pub fn options(&self) -> LustreOptions {
        let mut options = LustreOptions::default();
        options.node.clone_from(&self.node);
        options.dialect = self.dialect.into();
        options
    }
}

impl args::C {
    pub fn options(&self, lustre: &args::Lustre) -> BackwardOptions {
        let mut options = BackwardOptions::default();
        options.lustre = lustre.options();
        options.preprocessor.include.clone_from(&self.include);
        options.preprocessor.define.clone_from(&self.define);
        options.preprocessor.compile_commands.clone_from(&self.compile_commands);
        options.preprocessor.target = self.project.target;
        options.preprocessor.compiler.clone_from(&self.project.cc);
        options.lift.step.clone_from(&self.step);
        options.lift.init = match self.init.clone() {
            None => Init::Guess,
            Some(name) if name == "none" => Init::None,
            Some(name) => Init::Named(name),
        };
        options.lift.as_input.clone_from(&self.as_input);
        options.lift.as_output.clone_from(&self.as_output);
        for given in &self.as_const {
            match given.as_str().split_once('=') {
                Some((name, value)) => options
                    .lift
                    .fixed
                    .push(cocompiler::Fixed { name: name.into(), value: value.into() }),
                None => options.lift.as_const.push(given.clone()),
            }
        }
        options.lift.entries.clone_from(&self.entry);
        options.lift.assume_waits_end = self.assume_waits_end;
        options.lift.auto = self.auto;
        options.lift.hide.clone_from(&self.hide);
        options.lift.unroll = self.unroll;
        options
    }
}

impl args::Comparison {
    pub fn options(&self) -> Option<CheckOptions> {
        let mut options = CheckOptions::default();
        options.seed = self.seed.unwrap_or(options.seed);
        options.traces = self.traces.unwrap_or(options.traces);
        options.save_trace.clone_from(&self.save_trace);
        options.runner.clone_from(&self.runner);
        self.check.then_some(options)
    }
}

impl args::Trace {
    pub fn options(&self) -> Option<TraceOptions> {
        let mut options = TraceOptions::default();
        options.calls_only = self.calls;
        options.depth = self.depth;
        options.node.clone_from(&self.node);
        options.failing_path = self.failing;
        options.format = match (self.format, self.output.as_deref().and_then(ending).as_deref()) {
            (Some(args::TraceFormat::Json), _) | (None, Some("json")) => TraceFormat::Json,
            (Some(args::TraceFormat::Html), _) | (None, Some("html")) => TraceFormat::Html,
            _ => TraceFormat::Text,
        };
        let narrowed = self.calls || self.failing || self.depth.is_some() || self.node.is_some();
        (self.enabled || narrowed || self.format.is_some() || self.output.is_some())
            .then_some(options)
    }
}

pub fn language(chosen: Option<args::Language>, path: &Path) -> args::Language {
    chosen.unwrap_or(match ending(path).as_deref() {
        Some("c" | "h" | "i") => args::Language::C,
        _ => args::Language::Lustre,
    })
}

/// The extension of a file's name, in lower case.
pub fn ending(path: &Path) -> Option<String> {
    Some(path.extension()?.to_str()?.to_lowercase())
}
