//! Reads C through the system preprocessor and lang-c, to one linked and typed [`Unit`].
//!
//! Whatever is outside the subset becomes an `Unsupported` expression, so that it is an obstacle
//! only if it is reached. Each global that such code names gets a statement `&global;` beside it.
//!
//! A name that would not be unique becomes `name__2`. A macro that is a constant number becomes a
//! `static const` global. A parameter that is declared as an array keeps that type in its
//! signature, and is a pointer where it is used.

mod database;
mod harness;
mod link;
pub mod process;
mod text;
mod toolchain;
mod tree;
mod typing;

pub use link::Origin;
pub use text::function_bodies;
pub use toolchain::Translation;

use crate::{ast::Unit, target::Layouts};
use bumpalo::Bump;
use cocompiler_source::{Diagnostic, FileId, Name, Refusal, Sources, Span};
use process::Run;
use rustc_hash::{FxHashMap, FxHashSet};
use std::{
    path::{Path, PathBuf},
    thread,
};
use text::{Originals, Tokens};
use toolchain::Flags;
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
    /// What the user should know of how the files were read.
    pub warnings: Vec<Diagnostic>,
    /// The C files, in order.
    pub files: Vec<Translation>,
    origins: FxHashMap<Name, Origin>,
    type_origins: FxHashMap<Name, Vec<Origin>>,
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
    let tokens = tokens(&scratch, sources, &files)?;
    let typed = typing::type_program(arena, &tokens)?;
    // What lang-c cannot parse may still be C that the compiler takes.
    for (file, error) in files.iter().zip(typed.syntax_errors) {
        if let Some(error) = error
            && !cfg!(fuzzing)
            && let Some(objection) = file.objection()?
        {
            return Err(error.with_note(format!("the C compiler says: {objection}")).into());
        }
    }
    let typing::Typed { unit: whole, warnings: mut found, origins, type_origins, layouts, .. } =
        typed;
    // Several files may include one header.
    let mut seen = FxHashSet::default();
    found.retain(|warning| seen.insert((warning.span.start, warning.span.end)));
    warnings.append(&mut found);
    let unit = harness::module(arena, whole, |name| origins.contains_key(&name));
    Ok(Program { unit, whole, layouts, warnings, files, origins, type_origins })
}

fn tokens<'t>(
    scratch: &'t Bump,
    sources: &mut Sources,
    files: &[Translation],
) -> Result<Vec<Tokens<'t>>, Diagnostic> {
    let jobs = match files {
        [_] => 1,
        _ => thread::available_parallelism().map_or(1, usize::from).min(MAX_JOBS),
    };
    let (mut originals, mut tokens) = (Originals::default(), Vec::new());
    for batch in files.chunks(jobs) {
        // The fuzzer gives text that needs no preprocessor, which would take nearly all its time.
        let mut runs = if cfg!(fuzzing) { Vec::new() } else { preprocess(batch) }.into_iter();
        for file in batch {
            let output = match runs.next() {
                Some(run) => file.output(run?, sources)?,
                None => format!("# 1 {:?}\n{}", file.path(), sources.text(file.file)).into(),
            };
            let list = text::locate(scratch, sources, file, &output, &mut originals)?;
            tokens.push(Tokens::new(list)?);
        }
    }
    Ok(tokens)
}

/// Runs the preprocessor on all of `files` at once.
fn preprocess(files: &[Translation]) -> Vec<Result<Run, Diagnostic>> {
    thread::scope(|scope| {
        let start = |file| {
            thread::Builder::new().spawn_scoped(scope, move || Translation::preprocess(file)).ok()
        };
        let others: Vec<_> = files.iter().skip(1).map(start).collect();
        // The first file, and one that got no thread, are done on this one.
        let workers = [None].into_iter().chain(others);
        let finish = |(file, worker): (&Translation, Option<thread::ScopedJoinHandle<'_, _>>)| {
            worker.and_then(|worker| worker.join().ok()).unwrap_or_else(|| file.preprocess())
        };
        files.iter().zip(workers).map(finish).collect()
    })
}

fn translations(
    sources: &mut Sources,
    files: &[FileId],
    options: &Options,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Vec<Translation>, Diagnostic> {
    let entries = options.compile_commands.as_ref().map(|path| database::load(path, sources));
    let mut entries: indexmap::IndexMap<PathBuf, database::Entry> = (entries.transpose()?)
        .into_iter()
        .flatten()
        .map(|entry| (normal(&entry.file), entry))
        .collect();
    let mut files = files.to_vec();
    if files.is_empty() {
        let in_c =
            entries.values().filter(|entry| entry.file.extension().is_some_and(|it| it == "c"));
        files = in_c.map(|entry| sources.load(&entry.file)).collect::<Result<_, _>>()?;
    }
    if files.is_empty() {
        return Err(Diagnostic::error(Span::NONE, "there is no C file to read"));
    }
    let translation = |file| {
        let mut flags = Flags { include: options.include.clone(), other: Vec::new() };
        let name = sources.name(file);
        if let Some(entry) = entries.swap_remove(&normal(Path::new(name))) {
            flags.include.extend(entry.flags.include);
            flags.other = entry.flags.other;
            warnings.extend(entry.warnings);
        } else if options.compile_commands.is_some() {
            let message = format!("the compilation database has no command for {name}");
            warnings.push(Diagnostic::warning(Span::NONE, message));
        }
        flags.other.extend(options.define.iter().flat_map(|it| ["-D".into(), it.into()]));
        Translation::new(sources, file, options.compiler.as_deref(), flags)
    };
    files.into_iter().map(translation).collect()
}
