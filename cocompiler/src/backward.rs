//! From C text to Lustre text.

use crate::compare::Compared;
use crate::relation::Title;
use crate::translate::{self, Tracer};
use crate::{
    BackwardOptions, Compiler, Diagnostic, FileId, Form, LiftOptions, Refusal, Span, Stage,
};
use bumpalo::Bump;
use cocompiler_clight::ast::Unit;
use cocompiler_clight::canonical::{Canonical, Pass, after_pass, canonicalise};
use cocompiler_clight::{front, print};
use cocompiler_dsl::{check, kind2, normal, syntax, tidy};
use cocompiler_source::Remarks;

/// The result of [`Compiler::backward`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Lifted {
    /// The Lustre, or the intermediate form that was asked for.
    pub source: String,
    /// What the lift takes for granted of the C's caller. The Lustre lists these too.
    pub assumptions: Vec<String>,
}

/// C and the normal Lustre that the relation gives for it.
pub(crate) struct Related<'a> {
    pub(crate) program: normal::Valid<'a>,
    /// `None` if the C was canonical as it stood.
    pub(crate) rewritten: Option<Canonical<'a>>,
}

impl Related<'_> {
    /// What the lift of `c` takes for granted.
    pub(crate) fn assumptions(&self, c: &front::Program<'_>) -> Vec<String> {
        let own = match &self.rewritten {
            Some(canonical) => canonical.assumptions.clone(),
            None => self.program.externals.iter().map(is_pure).collect(),
        };
        [c.facts.assumptions.clone(), own].concat()
    }
}

impl Compiler {
    /// Lifts the C files of one program to Lustre.
    pub fn backward(
        &mut self,
        files: &[FileId],
        options: &BackwardOptions,
    ) -> Result<Lifted, Refusal> {
        self.command(|compiler| compiler.lift(files, options))
    }

    pub(crate) fn lift(
        &mut self,
        files: &[FileId],
        options: &BackwardOptions,
    ) -> Result<Lifted, Refusal> {
        let arena = Bump::new();
        let c = self.read_c(&arena, files, options)?;
        if options.emit == Some(Form::Parsed) {
            return Ok(Lifted { source: print::unit(&c.whole), assumptions: Vec::new() });
        }
        if let Some(Form::AfterPass(pass)) = options.emit {
            return self.emit_pass(&arena, &c, pass, options);
        }
        let related = self.relate(&arena, &c, options)?;
        let Related { program, rewritten } = &related;
        let assumptions = related.assumptions(&c);
        self.enter(Stage::Printing);
        let source = match options.emit {
            Some(Form::Canonical) => {
                print::unit(rewritten.as_ref().map_or(&c.unit, |canonical| &canonical.unit))
            }
            Some(Form::Machine) => translate::machines(&arena, program, None)?,
            Some(Form::Normal) => syntax::print(&tidy::verbatim(program)),
            Some(Form::Parsed | Form::AfterPass(_)) | None => {
                let tidied = tidy::tidy(program);
                let standard = syntax::print_translated(
                    &tidied,
                    Remarks::new(&self.sources, &print::COMMENTS),
                    files,
                );
                if let Some(check) = &options.check {
                    self.compare(&Compared::new(&c, &related, &standard, &options.lift, check)?)?;
                }
                let lustre = if options.lustre.dialect.is_kind2() {
                    let checked = check::check(&tidied, None, &mut Vec::new())?;
                    &kind2::write(&checked, &mut self.warnings)?
                } else {
                    &standard
                };
                preface(&assumptions) + lustre
            }
        };
        Ok(Lifted { source, assumptions })
    }

    /// The C after one pass. A check runs that C against the finished lift.
    fn emit_pass<'a>(
        &mut self,
        arena: &'a Bump,
        c: &front::Program<'a>,
        pass: Pass,
        options: &BackwardOptions,
    ) -> Result<Lifted, Refusal> {
        self.enter(Stage::Canonicalising);
        let tapped = after_pass(arena, c, &options.lift, pass)?;
        let source = print::unit(&tapped.unit);
        if let Some(check) = &options.check {
            let mut related = self.relate(arena, c, options)?;
            let Some((rewritten, boundary)) = related.rewritten.as_mut().zip(tapped.boundary)
            else {
                let message = format!(
                    "`--check` cannot find the flows of the lift in the C after `{}`",
                    pass.name()
                );
                return Err(Diagnostic::error(Span::NONE, message).into());
            };
            rewritten.boundary = boundary;
            let file = self.sources.add(&format!("<after {}>", pass.name()), source.clone())?;
            let rewritten = self.read_c(arena, &[file], &BackwardOptions::default())?;
            let lustre = syntax::print(&tidy::tidy(&related.program));
            self.compare(&Compared::new(&rewritten, &related, &lustre, &options.lift, check)?)?;
        }
        Ok(Lifted { source, assumptions: Vec::new() })
    }

    pub(crate) fn read_c<'a>(
        &mut self,
        arena: &'a Bump,
        files: &[FileId],
        options: &BackwardOptions,
    ) -> Result<front::Program<'a>, Refusal> {
        self.enter(Stage::Reading);
        let mut c = front::read(arena, &mut self.sources, files, &options.preprocessor)?;
        self.warnings.append(&mut c.warnings);
        Ok(c)
    }

    /// Runs the relation on the C as it stands if that is canonical, else on its canonical form.
    pub(crate) fn relate<'a>(
        &mut self,
        arena: &'a Bump,
        c: &front::Program<'a>,
        options: &BackwardOptions,
    ) -> Result<Related<'a>, Refusal> {
        let unguided = options.lift == LiftOptions::default();
        if options.strict || (unguided && has_node(&c.unit)) {
            match self.relate_canonical(arena, &c.unit, options) {
                Ok(program) => return with_main(Related { program, rewritten: None }, options),
                Err(refusal) if options.strict => return Err(refusal),
                Err(Refusal(errors)) if looks_generated(&c.unit) => {
                    self.warnings.extend(errors.first().map(left_the_image));
                }
                Err(_) => {}
            }
        }
        self.enter(Stage::Canonicalising);
        let canonical = canonicalise(arena, c, &options.lift, &mut self.warnings)?;
        let program = self.relate_canonical(arena, &canonical.unit, options)?;
        with_main(Related { program, rewritten: Some(canonical) }, options)
    }

    fn relate_canonical<'a>(
        &mut self,
        arena: &'a Bump,
        unit: &Unit<'a>,
        options: &BackwardOptions,
    ) -> Result<normal::Valid<'a>, Refusal> {
        self.enter(Stage::Relating);
        let tracer = Tracer::new(options.trace.as_ref(), &mut self.trace);
        let program = translate::lift(arena, unit, tracer)?;
        // The relation is about shapes. Whether the statements are in an order that gives them the
        // meaning of the equations is a question about the Lustre alone.
        normal::validate(program)
    }
}

fn is_pure(function: &normal::External<'_>) -> String {
    format!("`{}` has no effect, and its results depend on its arguments alone.", function.name)
}

fn has_node(unit: &Unit<'_>) -> bool {
    unit.functions
        .last()
        .is_some_and(|last| matches!(Title::read(last.signature.name), Some(Title::Step(_))))
}

fn looks_generated(unit: &Unit<'_>) -> bool {
    let first_parameter = unit.functions.last().and_then(|last| last.signature.params.first());
    first_parameter.is_some_and(|parameter| parameter.name.as_str() == "self")
}

fn left_the_image(error: &Diagnostic) -> Diagnostic {
    Diagnostic::note(
        error.span,
        "`forward` would not write this, so the file is lifted as ordinary C",
    )
    .with_help("`--strict` says which rule it breaks")
}

/// Ends the program at the node that the user picked.
fn with_main<'a>(
    mut related: Related<'a>,
    options: &BackwardOptions,
) -> Result<Related<'a>, Refusal> {
    let nodes = related.program.nodes;
    let is_main = |node: &normal::Node<'_>| {
        options.lustre.node.as_ref().is_none_or(|name| node.name.as_str() == name)
    };
    let Some(main) = nodes.iter().rposition(is_main) else {
        let wanted = options.lustre.node.as_ref().map(|name| format!(" named `{name}`"));
        return Err(Diagnostic::error(
            Span::NONE,
            format!("the C has no node{}", wanted.unwrap_or_default()),
        )
        .into());
    };
    if options.check.is_some() && related.rewritten.is_some() && main + 1 < nodes.len() {
        let error =
            Diagnostic::error(nodes[main].span, "`--check` compares the step, not a helper");
        return Err(error
            .with_help("name this function with `--step` in place of `--node`")
            .into());
    }
    related.program.truncate(main + 1);
    Ok(related)
}

/// The comment at the top of a lifted program.
fn preface(assumptions: &[String]) -> String {
    if assumptions.is_empty() {
        return String::new();
    }
    let layout = textwrap::Options::new(100)
        .initial_indent("--   * ")
        .subsequent_indent("--     ")
        .break_words(false);
    let items = assumptions.iter().map(|sentence| textwrap::fill(sentence, &layout) + "\n");
    format!("-- Lifted from C, assuming:\n{}\n", items.collect::<String>())
}
