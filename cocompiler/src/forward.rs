//! From Lustre text to C text.

use crate::driver::{self, Main};
use crate::relation::Title;
use crate::translate::{self, Tracer};
use crate::{Compiler, Diagnostic, FileId, Form, ForwardOptions, Name, Refusal, Span, Stage};
use bumpalo::Bump;
use cocompiler_clight::ast::{Function, Linkage};
use cocompiler_clight::print;
use cocompiler_dsl::check::{check_whole, ir};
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
        options.prefix.iter().try_for_each(|prefix| check_prefix(prefix, options.main))?;
        let arena = Bump::new();
        let keep = if options.lustre.node.is_some() || options.prefix.is_some() {
            Keep::Reached
        } else {
            Keep::All
        };
        let mut columns = None;
        let program = normalise(&arena, keep, |keeps| {
            let checked = if columns.is_none() {
                self.checked_whole(file, &options.lustre, keeps)?
            } else {
                // The warnings have been given.
                let parsed =
                    syntax::load(&mut self.sources, file, options.lustre.dialect, &mut Vec::new())?;
                check_whole(&parsed, options.lustre.node.as_deref(), &mut Vec::new(), keeps)?
            };
            columns = Some(interface(&checked[checked.main]));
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
        let mut unit = translate::compile(&arena, &in_place, tracer)?;
        if let (Some(_), Some(main)) = (&options.prefix, program.nodes.last()) {
            unit.functions = exporting_only(&arena, main.name, unit.functions);
        }

        self.enter(Stage::Printing);
        let origin = Some(print::Origin {
            remarks: Remarks::new(&self.sources, &syntax::COMMENTS),
            file,
            name: self.sources.name(file).rsplit('/').next().unwrap_or_default(),
            prefix: options.prefix.as_deref().unwrap_or_default(),
        });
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
            let main = driver::driver(&Main {
                node,
                clocks,
                columns: &columns.unwrap_or_default(),
                unit: &unit,
            })?;
            compiled.source = [driver::HOOKS, &compiled.source, &main].concat();
        }
        Ok(compiled)
    }
}

fn check_prefix(prefix: &str, has_driver: bool) -> Result<(), Diagnostic> {
    let is_word = prefix.starts_with(|it: char| it.is_ascii_alphabetic())
        && prefix.chars().all(|it| it.is_ascii_alphanumeric() || it == '_');
    match (is_word, has_driver) {
        (false, _) => Err(Diagnostic::error(
            Span::NONE,
            format!("the prefix `{prefix}` cannot start a C identifier"),
        )),
        (_, true) => Err(Diagnostic::error(Span::NONE, "a program with a `main` takes no prefix")),
        _ => Ok(()),
    }
}

/// `functions`, of which only those of `main` are seen from other files. A step that only calls the
/// function behind it is then of no use.
fn exporting_only<'a>(
    arena: &'a Bump,
    main: Name,
    functions: &[Function<'a>],
) -> &'a [Function<'a>] {
    let mut kept: Vec<Function<'a>> = Vec::new();
    let mut previous = None;
    for function in functions {
        let title = Title::read(function.signature.name);
        match (std::mem::replace(&mut previous, title), title) {
            (_, Some(Title::Reset(node) | Title::Step(node))) if node == main => {
                kept.push(*function)
            }
            (Some(Title::Inner(_)), _) => {}
            _ => kept.push(Function { linkage: Linkage::Static, ..*function }),
        }
    }
    arena.alloc_slice_copy(&kept)
}

fn interface(node: &ir::Node) -> Vec<Name> {
    node.inputs.iter().chain(&node.outputs).map(|&flow| node[flow].name).collect()
}
