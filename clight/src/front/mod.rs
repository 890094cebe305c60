//! Reads C through the system preprocessor and lang-c, to one linked and typed [`Unit`].
//!
//! Whatever is outside the subset becomes an `Unsupported` expression, so that it is an obstacle
//! only if it is reached. Each global that such code names gets a statement `&global;` beside it.
//!
//! A name that would not be unique becomes `name__2`. A macro that is a constant number becomes a
//! `static const` global. A parameter that is declared as an array keeps that type in its
//! signature, and is a pointer where it is used.

mod compiler;
mod database;
mod facts;
mod flags;
mod harness;
mod headers;
mod link;
mod probe;
pub mod process;
mod sites;
mod text;
mod toolchain;
mod tree;
mod typing;

pub use facts::Facts;
pub use flags::split as split_command;
pub use link::Origin;
pub use sites::{Preprocessed, Site, SiteKind};
pub use toolchain::Translation;

use crate::{
    ast::Unit,
    target::{Layouts, Target},
};
use bumpalo::Bump;
use cocompiler_source::{Diagnostic, FileId, Name, Refusal, Sources, Span};
use compiler::Chooser;
use flags::Arithmetic;
use process::Run;
use rustc_hash::{FxHashMap, FxHashSet};
use std::{
    path::{Path, PathBuf},
    thread,
};
use text::{Originals, Tokens};
use tree::normal;

/// The most preprocessors that run at once.
const MAX_JOBS: usize = 8;

/// How to run the preprocessor.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Options {
    /// The folders of `-I`.
    pub include: Vec<PathBuf>,
    /// The macros of `-D`, as `NAME` or `NAME=VALUE`.
    pub define: Vec<String>,
    /// The path of a gcc or a clang, or a command line that starts with one, quoted as in a
    /// shell. Default: `$CC`, else `cc`.
    pub compiler: Option<String>,
    /// A `compile_commands.json` or its folder. It adds each file's flags, and names the C files
    /// if none is given.
    pub compile_commands: Option<PathBuf>,
    /// The processor to read the C for. Default: that of the compiler.
    pub target: Option<Target>,
}

/// The C that was read.
#[derive(Debug)]
#[non_exhaustive]
pub struct Program<'a> {
    /// All that the user's files declare and what it needs, less `main` and `cocompile_*` names.
    pub unit: Unit<'a>,
    /// The same, with those.
    pub whole: Unit<'a>,
    /// The target, and where the fields of each type lie on it.
    pub layouts: Layouts,
    /// What the C says that the unit has no place for.
    pub facts: Facts,
    /// What the user should know of how the files were read.
    pub warnings: Vec<Diagnostic>,
    /// The C files, in order.
    pub files: Vec<Translation>,
    origins: FxHashMap<Name, Origin>,
    type_origins: FxHashMap<Name, Vec<Origin>>,
    /// The user's headers, by the names that the preprocessor has for them.
    headers: FxHashMap<String, FileId>,
}

impl Program<'_> {
    /// Where a function or a global of file scope is defined, or else first declared.
    pub fn origin(&self, name: Name) -> Option<Origin> {
        self.origins.get(&name).copied()
    }

    /// How the file of this number spells a struct, a union or an enum, if it can.
    pub fn type_spelling(&self, name: Name, file: usize) -> Option<Name> {
        let origins = self.type_origins.get(&name)?;
        Some(origins.iter().find(|origin| origin.file == file)?.spelling)
    }

    /// The files as a test driver builds them: each with the macros that `defines` gives for its
    /// number, and with the library's own code where reading has a stand-in.
    pub fn for_running(
        &self,
        sources: &mut Sources,
        defines: impl Fn(usize) -> Vec<String> + Sync,
    ) -> Result<Vec<Preprocessed>, Diagnostic> {
        let (arena, scratch) = (Bump::new(), Bump::new());
        let flags = |number| {
            let macros = defines(number).into_iter().chain(["__COCOMPILE_RUNNING".into()]);
            macros.map(|name| format!("-D{name}")).collect()
        };
        let mut originals = Originals::of(self.headers.clone());
        let (texts, tokens) = tokens(&scratch, sources, &self.files, &flags, &mut originals)?;
        let typed = typing::type_program(&arena, &tokens, *self.layouts.target())?;
        let file = |((text, (tokens, _)), mut sites): ((&str, &(Tokens<'_>, _)), Vec<Site>)| {
            let marks = tokens.marks.iter().cloned();
            sites.extend(marks.map(|bytes| Site { bytes, kind: SiteKind::PassedOver }));
            sites.extend(tokens.assembly().map(|bytes| Site { bytes, kind: SiteKind::Assembly }));
            let users = tokens.list.iter().filter(|token| !token.span.is_none());
            let places = users.map(|token| (token.offset as usize, token.span)).collect();
            Preprocessed { text: text.to_owned(), sites, places }
        };
        Ok(texts.into_iter().zip(&tokens).zip(typed.sites).map(file).collect())
    }
}

/// Reads `files`, whose names in `sources` are their paths, and adds their headers to `sources`.
///
/// ```
/// use cocompiler_clight::front::{Options, read};
///
/// let (arena, mut sources) = (bumpalo::Bump::new(), cocompiler_source::Sources::new());
/// let file = sources.add("twice.c", "int twice(int x) { return 2 * x; }")?;
/// let program = read(&arena, &mut sources, &[file], &Options::default())?;
/// assert_eq!(program.unit.functions[0].signature.name.as_str(), "twice");
/// # Ok::<(), cocompiler_source::Refusal>(())
/// ```
pub fn read<'a>(
    arena: &'a Bump,
    sources: &mut Sources,
    files: &[FileId],
    options: &Options,
) -> Result<Program<'a>, Refusal> {
    let mut warnings = Vec::new();
    let files = translations(sources, files, options, &mut warnings)?;
    let scratch = Bump::new();
    let (target, mut originals) = (common_target(sources, &files)?, Originals::default());
    let (_, mut tokens) = tokens(&scratch, sources, &files, &|_| Vec::new(), &mut originals)?;
    let mut found: Vec<_> =
        tokens.iter_mut().flat_map(|it| std::mem::take(&mut it.0.warnings)).collect();
    let mut typed = typing::type_program(arena, &tokens, target)?;
    found.append(&mut typed.warnings);
    // What lang-c cannot parse may still be C that the compiler takes.
    for (file, error) in files.iter().zip(typed.syntax_errors) {
        if let Some(error) = error
            && !cfg!(fuzzing)
            && let Some(objection) = file.objection()?
        {
            return Err(error.with_note(format!("the C compiler says: {objection}")).into());
        }
    }
    let typing::Typed { unit: whole, mut facts, origins, type_origins, layouts, .. } = typed;
    // Several files may include one header.
    let mut seen = FxHashSet::default();
    found.retain(|warning| seen.insert(warning.span));
    if target != Target::HOST {
        facts.assumptions.insert(0, format!("The C is compiled for {target}."));
    }
    if target.int.bits() < 32 {
        facts.assumptions.insert(
            1,
            "An `int` that overflows its 16 bits wraps, though C gives that no meaning.".into(),
        );
    }
    warnings.append(&mut found);
    let unit = harness::module(arena, whole, |name| origins.contains_key(&name));
    let headers = originals.into_headers();
    Ok(Program { unit, whole, layouts, facts, warnings, files, origins, type_origins, headers })
}

fn common_target(sources: &Sources, files: &[Translation]) -> Result<Target, Diagnostic> {
    let target = files.first().map_or(Target::HOST, |first| *first.target());
    let Some(other) = files.iter().find(|file| *file.target() != target) else { return Ok(target) };
    let note = |file: &Translation| format!("{} is for {}", sources.name(file.file), file.target());
    Err(Diagnostic::error(Span::NONE, "the files are compiled for different targets")
        .with_note(note(&files[0]))
        .with_note(note(other))
        .with_help("name the files of one program, or give `--target`"))
}

/// The further flags for the file of each number.
type Defines<'d> = &'d (dyn Fn(usize) -> Vec<String> + Sync);
/// The output of the preprocessor for each file, and its tokens.
type Read<'t> = (Vec<&'t str>, Vec<(Tokens<'t>, Arithmetic)>);

fn tokens<'t>(
    scratch: &'t Bump,
    sources: &mut Sources,
    files: &[Translation],
    defines: Defines<'_>,
    originals: &mut Originals<'t>,
) -> Result<Read<'t>, Diagnostic> {
    let jobs = match files {
        [_] => 1,
        _ => thread::available_parallelism().map_or(1, usize::from).min(MAX_JOBS),
    };
    let (mut texts, mut tokens) = (Vec::new(), Vec::new());
    for batch in files.chunks(jobs) {
        let first = texts.len();
        // The fuzzer gives text that needs no preprocessor, which would take nearly all its time.
        let runs =
            if cfg!(fuzzing) { Vec::new() } else { preprocess(batch, &|at| defines(first + at)) };
        let mut runs = runs.into_iter();
        for file in batch {
            let output = match runs.next() {
                Some(run) => file.output(run?, sources)?,
                None => format!("# 1 {:?}\n{}", file.path(), sources.text(file.file)),
            };
            let output: &str = scratch.alloc_str(&output);
            let list = text::locate(scratch, sources, file, output, originals)?;
            texts.push(output);
            tokens.push((Tokens::new(list)?, file.arithmetic()));
        }
    }
    Ok((texts, tokens))
}

/// Runs the preprocessor on all of `files` at once.
fn preprocess(files: &[Translation], defines: Defines<'_>) -> Vec<Result<Run, Diagnostic>> {
    let run = |at: usize| files[at].preprocess(&defines(at));
    thread::scope(|scope| {
        let start = |at| thread::Builder::new().spawn_scoped(scope, move || run(at)).ok();
        let others: Vec<_> = (1..files.len()).map(start).collect();
        // The first file, and one that got no thread, are done on this one.
        let workers = [None].into_iter().chain(others);
        let finish = |(at, worker): (usize, Option<thread::ScopedJoinHandle<'_, _>>)| {
            worker.and_then(|worker| worker.join().ok()).unwrap_or_else(|| run(at))
        };
        workers.enumerate().map(finish).collect()
    })
}

/// One name for a file, through whatever links it is reached.
fn identity(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| normal(path))
}

fn translations(
    sources: &mut Sources,
    files: &[FileId],
    options: &Options,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Vec<Translation>, Diagnostic> {
    let listed = options.compile_commands.as_ref().map(|path| database::load(path, sources));
    let mut entries: indexmap::IndexMap<PathBuf, Vec<database::Entry>> = Default::default();
    for entry in listed.transpose()?.into_iter().flatten() {
        entries.entry(identity(&entry.file)).or_default().push(entry);
    }
    let mut files = files.to_vec();
    if files.is_empty() {
        let paths = entries.values().map(|entries| &entries[0].file);
        let in_c = paths.filter(|path| path.extension().is_some_and(|it| it == "c"));
        files = in_c.map(|path| sources.load(path)).collect::<Result<_, _>>()?;
    }
    if files.is_empty() {
        return Err(Diagnostic::error(Span::NONE, "there is no C file to read"));
    }
    let mut chooser = Chooser::new(options);
    let translation = |file| {
        let name = sources.name(file);
        let listed = entries.get(&identity(Path::new(name))).map_or(&[][..], Vec::as_slice);
        let doubt = match listed {
            [] if options.compile_commands.is_some() => Some("has no command"),
            [others @ .., last] if others.iter().any(|other| other != last) => {
                Some("has several commands, and the last is taken,")
            }
            _ => None,
        };
        let doubt = doubt.map(|doubt| format!("the compilation database {doubt} for {name}"));
        warnings.extend(
            doubt.map(|message| Diagnostic::warning(Span::NONE, message).named("compile-commands")),
        );
        let (compiler, mut flags) = chooser.choose(listed.last())?;
        flags.folders.splice(..0, options.include.iter().map(|folder| ("-I", folder.clone())));
        flags.text.extend(options.define.iter().flat_map(|it| ["-D".into(), it.into()]));
        Translation::new(sources, file, compiler, flags)
    };
    let translations = files.into_iter().map(translation).collect();
    warnings.append(&mut chooser.warnings);
    translations
}
