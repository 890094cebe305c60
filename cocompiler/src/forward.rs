//! From Lustre text to C text.

use crate::driver::{self, Main};
use crate::translate::{self, Tracer};
use crate::{Compiler, FileId, Form, ForwardOptions, Name, Refusal, Stage};
use bumpalo::Bump;
use cocompiler_clight::print;
use cocompiler_dsl::check::ir;
use cocompiler_dsl::normalise::{Keep, normalise};
use cocompiler_dsl::{in_place, normal, syntax, tidy};
use cocompiler_source::Remarks;

/// The result of [`Compiler::forward`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Compiled {
    /// The C, or the intermediate form that was asked for.
    pub source: String,
    /// The header, if one was asked for.
    pub header: Option<String>,
}

impl Compiled {
    fn alone(source: String) -> Self {
        Self { source, header: None }
    }
}

impl Compiler {
    /// Compiles a Lustre program to C99.
    pub fn forward(&mut self, file: FileId, options: &ForwardOptions) -> Result<Compiled, Refusal> {
        self.command(|compiler| compiler.compile(file, options))
    }

    fn compile(&mut self, file: FileId, options: &ForwardOptions) -> Result<Compiled, Refusal> {
        if options.emit == Some(Form::Parsed) {
            return Ok(Compiled::alone(syntax::print(&self.parse(file, &options.lustre)?)));
        }
        let arena = Bump::new();
        let keep = if options.lustre.node.is_some() { Keep::Reached } else { Keep::All };
        let (mut columns, warnings) = (Vec::new(), self.warnings.len());
        let program = normalise(&arena, keep, |keeps| {
            self.warnings.truncate(warnings);
            let checked = self.checked_whole(file, &options.lustre, keeps)?;
            columns = interface(&checked[checked.main]);
            self.enter(Stage::Normalising);
            Ok(checked)
        })?;
        let in_place = in_place::share(&arena, &program)?;
        if options.emit == Some(Form::Normal) {
            let program = normal::validate(in_place::separate(&arena, in_place)?)?;
            return Ok(Compiled::alone(syntax::print(&tidy::verbatim(&program))));
        }

        self.enter(Stage::Relating);
        let tracer = Tracer::new(options.trace.as_ref(), &mut self.trace);
        if options.emit == Some(Form::Machine) {
            return translate::machines(&arena, &in_place, tracer).map(Compiled::alone);
        }
        let unit = translate::compile(&arena, &in_place, tracer)?;

        self.enter(Stage::Printing);
        let origin =
            Some(print::Origin { remarks: Remarks::new(&self.sources, &syntax::COMMENTS), file });
        let mut compiled = match &options.header {
            None => Compiled::alone(print::whole(&unit, origin)),
            Some(name) => {
                let print::Split { header, source, .. } = print::split(&unit, name, origin);
                Compiled { source, header: Some(header) }
            }
        };
        if let (true, Some(node), Some(clocks)) =
            (options.main, program.nodes.last(), program.clocks().last())
        {
            let main = driver::driver(&Main { node, clocks, columns: &columns, unit: &unit })?;
            compiled.source = [driver::HOOKS, &compiled.source, &main].concat();
        }
        Ok(compiled)
    }
}

fn interface(node: &ir::Node) -> Vec<Name> {
    node.inputs.iter().chain(&node.outputs).map(|&flow| node[flow].name).collect()
}
