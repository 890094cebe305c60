//! The user's C compiler, and the user's files in a form that it reads.

use super::{
    compiler::{Compiler, Role, find_program},
    flags::{Arithmetic, Flags},
    headers,
    process::{self, End, MAX_OUTPUT_BYTES, Run},
    text::as_text,
    tree::{Saved, Tree, normal},
};
use crate::target::{Processor, Target};
use cocompiler_source::{Diagnostic, FileId, Sources, Span};
use indexmap::IndexMap;
use std::{
    fs,
    path::{Path, PathBuf},
    process::Command,
    time::Duration,
};
use tempfile::TempDir;

/// How long the compiler may take to preprocess one file.
const MAX_PREPROCESSING_TIME: Duration = Duration::from_secs(15);

/// These save gcc a fifth of its time on system headers, but change `__LINE__` in a macro call of
/// several lines. clang knows neither.
const HASTE: [&str; 2] = ["-ftrack-macro-expansion=0", "-fno-canonical-system-headers"];

/// One of the user's C files, with the way to run the compiler on it.
#[derive(Debug)]
pub struct Translation {
    pub(super) file: FileId,
    compiler: Compiler,
    flags: Flags,
    /// Where the compiler finds the file.
    path: PathBuf,
    /// Holds our `headers`, and a `copy` of the files if the compiler cannot read them as they are.
    folder: Option<TempDir>,
    /// The name of each copy's original.
    copies: IndexMap<PathBuf, PathBuf>,
    /// Whether to try the flags of [`HASTE`].
    may_hasten: bool,
}

impl Translation {
    pub(super) fn new(
        sources: &Sources,
        file: FileId,
        compiler: Compiler,
        flags: Flags,
    ) -> Result<Self, Diagnostic> {
        let name = sources.name(file);
        // The compiler would take `-x.c` for an option, and `@x.c` for a list of options.
        let path = Path::new(if name.starts_with(['-', '@']) { "." } else { "" }).join(name);
        let folders: Vec<_> = flags.folders.iter().map(|(_, folder)| folder.clone()).collect();
        let tree = Tree::scan(&path, sources.text(file), &folders);
        let is_forced = flags.text.iter().any(|flag| flag == "-include");
        let may_hasten = !tree.counts_lines && !is_forced && is_gcc(&compiler.words[0]);
        let needs_headers = tree.needs_headers || is_forced || compiler.role != Role::Plain;
        let (folder, copies) = Default::default();
        let mut this = Self { file, compiler, flags, path, folder, copies, may_hasten };
        if (needs_headers || tree.needs_copy()) && !cfg!(fuzzing) {
            let staged = this.stage(&tree);
            staged.map_err(|error| Diagnostic::io("write", "a temporary folder", &error))?;
        }
        Ok(this)
    }

    /// What the file is read for.
    pub fn target(&self) -> &Target {
        &self.compiler.target
    }

    pub(super) fn arithmetic(&self) -> Arithmetic {
        self.flags.arithmetic
    }

    fn uses_our_library(&self) -> bool {
        matches!(self.compiler.role, Role::StandIn | Role::Described { has_library: false })
    }

    /// `is_marked` if the preprocessor takes it for one. A vendor's headers hold the user's
    /// registers and functions, whichever flag names their folder.
    pub(super) fn is_system_header(&self, path: &Path, is_marked: bool) -> bool {
        let is_ours =
            self.folder.as_ref().is_some_and(|it| path.starts_with(it.path().join("headers")));
        let is_vendors = |(_, folder): &(_, PathBuf)| {
            normal(path).starts_with(normal(folder))
                && !["stdio.h", "stddef.h", "stdarg.h"]
                    .iter()
                    .any(|name| folder.join(name).exists())
        };
        is_ours || is_marked && !self.flags.folders.iter().filter(|it| it.0 != "-I").any(is_vendors)
    }

    fn stage(&mut self, tree: &Tree) -> std::io::Result<()> {
        let with_standard = self.uses_our_library();
        let folder = self.folder.insert(tempfile::Builder::new().prefix("cocompile").tempdir()?);
        headers::write(&folder.path().join("headers"), with_standard)?;
        if !tree.needs_copy() {
            return Ok(());
        }
        let root = folder.path().join("copy");
        let copy_of =
            |path: &Path| root.join(normal(path).components().skip(1).collect::<PathBuf>());
        for Saved { path, text, is_readable } in tree.files.values() {
            let copy = copy_of(path);
            fs::create_dir_all(copy.parent().unwrap_or(&root))?;
            // A string in Windows-1252 keeps its bytes.
            fs::write(&copy, if *is_readable { fs::read(path)? } else { text.clone().into() })?;
            self.copies.insert(copy, path.clone());
        }
        // The originals come second, for a header that only a macro names.
        let both =
            |(flag, folder): &(_, PathBuf)| [(*flag, copy_of(folder)), (*flag, folder.clone())];
        self.flags.folders = self.flags.folders.iter().flat_map(both).collect();
        let beside = normal(&self.path).parent().map(Into::into).unwrap_or_default();
        self.flags.folders.push(("-iquote", beside));
        self.path = copy_of(&self.path);
        Ok(())
    }

    /// The compiler with the flags that decide what the C means, if it compiles for the target.
    pub fn compiler(&self) -> Option<Command> {
        (self.compiler.role != Role::StandIn).then(|| self.bare_command())
    }

    fn bare_command(&self) -> Command {
        let Compiler { words, role, .. } = &self.compiler;
        let mut command = Command::new(&words[0]);
        command.args(&words[1..]).args(["-w", "-Wfatal-errors"]).env("LC_ALL", "C");
        let is_standard = |word: &&str| word.starts_with("-std=") || *word == "-ansi";
        let mut given = words
            .iter()
            .map(String::as_str)
            .chain(self.flags.text.iter().filter_map(|it| it.to_str()));
        let usual = (self.target().processor == Processor::Host || *role == Role::StandIn)
            .then_some("-std=gnu17");
        command.args(given.rfind(is_standard).or(usual));
        let Arithmetic { wraps, single_precision_constants } = self.flags.arithmetic;
        let switches = [
            (*role == Role::Plain, "-fsigned-char"),
            (wraps, "-fwrapv"),
            (single_precision_constants, "-fsingle-precision-constant"),
        ];
        command.args(switches.iter().filter(|it| it.0).map(|it| it.1));
        command
    }

    /// The compiler with this file's flags, before the name of a C file.
    fn command(&self) -> Command {
        let mut command = self.bare_command();
        // The first has glibc's `ctype.h` declare functions, in place of macros that read its tables.
        command.args(["-D__NO_CTYPE", "-U_FORTIFY_SOURCE"]);
        let ours =
            |name| self.folder.as_ref().map(|folder| folder.path().join("headers").join(name));
        let first = [("-I", ours(headers::OF_VENDORS)), ("-isystem", ours(headers::OVERRIDES))];
        let users = self.flags.folders.iter().map(|(flag, folder)| (*flag, Some(folder.clone())));
        let last = ("-isystem", ours(headers::STANDARD).filter(|_| self.uses_our_library()));
        for (flag, folder) in first.into_iter().chain(users).chain([last]) {
            if let Some(folder) = folder {
                command
                    .arg(flag)
                    .arg(Path::new(if folder == Path::new("-") { "." } else { "" }).join(folder));
            }
        }
        command.args(self.uses_our_library().then_some("-nostdinc"));
        command.args(&self.flags.text).args(["-x", "c"]);
        command
    }

    /// Where the compiler finds the file.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The source of a file that the compiler names, if it is this file or one that was copied.
    pub fn source(&self, named: &Path, sources: &mut Sources) -> Option<FileId> {
        match self.copies.get(&normal(named)) {
            _ if normal(named) == normal(&self.path) => Some(self.file),
            original => sources.load(original?).ok(),
        }
    }

    /// The path that the user knows for a file that the compiler names.
    pub(super) fn original<'p>(&'p self, named: &'p Path) -> &'p Path {
        self.copies.get(&normal(named)).map_or(named, PathBuf::as_path)
    }

    /// Runs a command that starts with the compiler, and explains a failure to start or end.
    pub fn run(&self, command: &mut Command, limit: Duration) -> Result<Run, Diagnostic> {
        let compiler = format!("the C compiler `{}`", self.compiler.words[0]);
        let run = process::run(command, limit).map_err(|error| {
            Diagnostic::io("run", &compiler, &error).with_help("install one, or name it in `CC`")
        })?;
        let limit = match run.end {
            End::Exited(_) => return Ok(run),
            End::OutOfTime => format!("time limit of {} s", limit.as_secs()),
            End::TooMuchOutput => format!("output limit of {} MiB", MAX_OUTPUT_BYTES >> 20),
        };
        let file = self.original(&self.path).display();
        Err(Diagnostic::error(Span::NONE, format!("{compiler} went over the {limit} on {file}")))
    }

    /// The file after the preprocessor, with its macro definitions.
    pub(super) fn preprocess(&self, defines: &[String]) -> Result<Run, Diagnostic> {
        let run = |flags: &[&str]| {
            self.run(
                self.command().args(flags).args(defines).args(["-E", "-dD"]).arg(&self.path),
                MAX_PREPROCESSING_TIME,
            )
        };
        if self.may_hasten {
            let hasty = run(&HASTE)?;
            let is_refused =
                !hasty.succeeded() && HASTE.iter().any(|flag| hasty.messages.contains(flag));
            if !is_refused && !as_text(&hasty.output).contains("__LINE__") {
                return Ok(hasty);
            }
        }
        run(&[])
    }

    /// The output of a run of the preprocessor, or why there is none.
    pub(super) fn output(&self, run: Run, sources: &mut Sources) -> Result<String, Diagnostic> {
        if run.succeeded() {
            return Ok(as_text(&run.output).into_owned());
        }
        let first_error = run.messages.lines().find_map(|line| self.located(line, sources));
        Err(first_error.unwrap_or_else(|| {
            let (compiler, file) = (&self.compiler.words[0], sources.name(self.file));
            let message = format!("the C compiler `{compiler}` failed to preprocess {file}");
            run.messages
                .lines()
                .take(5)
                .fold(Diagnostic::error(Span::NONE, message), Diagnostic::with_note)
        }))
    }

    /// The compiler's first objection to the file, if it has one.
    pub(super) fn objection(&self) -> Result<Option<String>, Diagnostic> {
        let flags = ["-fsyntax-only", "-D__cocompile_assert(holds, label)=((void)(holds))"];
        let run = self.run(self.command().args(flags).arg(&self.path), MAX_PREPROCESSING_TIME)?;
        // The host's compiler also objects to what is right only on the target.
        if self.compiler.role == Role::StandIn && !run.messages.contains("error: expected") {
            return Ok(None);
        }
        let first = run.messages.lines().find_map(|line| line.split_once("error: "));
        Ok((!run.succeeded()).then(|| first.map_or("", |(_, cause)| cause).to_owned()))
    }

    /// Reads `file:line:column: error: cause`.
    fn located(&self, message: &str, sources: &mut Sources) -> Option<Diagnostic> {
        let (place, cause) = message.split_once("error: ")?;
        let mut place = place.trim_end_matches("fatal ").strip_suffix(": ")?;
        let mut line = None;
        while let Some((rest, Ok(number))) = place.rsplit_once(':').map(|(a, b)| (a, b.parse())) {
            (place, line) = (rest, Some(number));
        }
        let file = match Path::new(place) {
            path if path == self.path => self.file,
            path => sources.load(self.original(path)).ok()?,
        };
        let line = sources.line(file, line?)?;
        let indent = line.len() - sources.text(file)[line.clone()].trim_start().len();
        let error = Diagnostic::error(sources.span(file, line.start + indent..line.end), cause);
        let text = &sources.text(file)[line];
        let is_unseen = |it: &char| {
            !it.is_ascii() && it.is_whitespace() || matches!(it, '\u{200B}' | '\u{FEFF}')
        };
        Some(match cause {
            _ if let Some(blank) = text.chars().find(is_unseen) => {
                let kind = if blank == '\u{A0}' { "a no-break space" } else { "a blank" };
                let code = u32::from(blank);
                let message = format!("{cause}: this line holds {kind} (U+{code:04X}), which C does not take for a space");
                Diagnostic::error(error.span, message).with_help("replace it with a plain space")
            }
            _ if cause.contains("No such file") && self.uses_our_library() => error.with_help(
                "name its folder with `-I`; without the target's compiler and library there are only the standard headers",
            ),
            _ if cause.contains("No such file") || cause.contains("not found") => {
                error.with_help("name its folder with `-I`")
            }
            // Simulink's code checks the sizes of the target that it was generated for.
            _ if cause.contains("different sized") => error.with_help("name the target that it was written for with `--target`"),
            _ if cause.contains("nested") => error.with_help("give the header an include guard"),
            _ => error,
        })
    }
}

/// Whether `program` leads to a file that is named as gcc is.
fn is_gcc(program: &str) -> bool {
    let real = find_program(program).and_then(|path| path.canonicalize().ok()).unwrap_or_default();
    real.file_name().is_some_and(|name| name.to_string_lossy().contains("gcc"))
}
