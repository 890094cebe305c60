//! What the end-to-end tests share: a scratch folder in which to run `cocompile` and `cc`.
//!
//! Run them with `cargo test --workspace`, which builds the binary first.

use std::ffi::OsStr;
use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

/// Generated C must compile under these, and run without undefined behaviour.
const STRICT_C: &str = "-std=c99 -pedantic -Wall -Wextra -Werror -ffp-contract=off \
    -fsanitize=undefined -fno-sanitize-recover=all";

/// The `cocompile` that was built with this test.
pub fn binary() -> PathBuf {
    let test = std::env::current_exe().expect("the test's own path");
    let binary = test.ancestors().nth(2).expect("the profile's folder").join("cocompile");
    assert!(binary.exists(), "no {}: run `cargo test --workspace`", binary.display());
    binary
}

/// A path from the root of the repository.
pub fn in_repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(path)
}

/// The title, the options and the text of each accepted case of the language, in `file`, that has no inputs.
pub fn language_cases(file: &str) -> Vec<(String, &'static str, String)> {
    let path = in_repository(&format!("dsl/tests/language/accepted/{file}.lus"));
    let file = format!("\n{}", std::fs::read_to_string(path).unwrap());
    let case = |case: &str| {
        let (title, text) = case.split_once('\n').unwrap();
        let dialect = match title.rsplit(' ').next() {
            Some("(kind2)") => "--dialect kind2",
            Some("(kind2-v3)") => "--dialect kind2-v3",
            _ => "",
        };
        text.contains("node top()").then(|| (title.to_owned(), dialect, text.to_owned()))
    };
    file.split("\n== ").skip(1).filter_map(case).collect()
}

/// What `--check` needs for each target.
pub const ARM_TOOLS: [&str; 2] = ["arm-none-eabi-gcc", "qemu-arm"];
pub const AVR_TOOLS: [&str; 2] = ["avr-gcc", "simavr"];

/// Whether these programs are installed. If not, says that the test is skipped.
pub fn has(programs: impl IntoIterator<Item = &'static str>) -> bool {
    let folders = std::env::var_os("PATH").unwrap_or_default();
    let is_missing =
        |name: &&str| std::env::split_paths(&folders).all(|it| !it.join(name).is_file());
    let Some(missing) = programs.into_iter().find(is_missing) else { return true };
    let test = std::thread::current().name().unwrap_or_default().to_owned();
    // The test runner hides what `eprintln!` prints for a test that passes.
    let _ = writeln!(std::io::stderr(), "skipping {test}: `{missing}` is not installed");
    false
}

/// How a process ended.
#[derive(Debug)]
pub struct Finished {
    /// `None` if a signal ended it.
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Finished {
    /// Standard output, which must have come with status 0.
    #[track_caller]
    pub fn success(self) -> String {
        assert_eq!(self.status, Some(0), "{}", self.stderr);
        self.stdout
    }

    /// Standard error, which must have come with status 1.
    #[track_caller]
    pub fn refusal(self) -> String {
        assert_eq!(self.status, Some(1), "{}{}", self.stdout, self.stderr);
        self.stderr
    }
}

/// Runs `command` to its end, with `input` on standard input.
pub fn finish(command: &mut Command, input: &str) -> Finished {
    let piped = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = piped.spawn().expect("the command starts");
    let mut stdin = child.stdin.take().expect("a pipe");
    let output = std::thread::scope(|scope| {
        // The command may end without reading it all.
        scope.spawn(move || drop(stdin.write_all(input.as_bytes())));
        child.wait_with_output().expect("the command ends")
    });
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
    Finished {
        status: output.status.code(),
        stdout: text(&output.stdout),
        stderr: text(&output.stderr),
    }
}

/// A temporary working folder.
pub struct Scratch(tempfile::TempDir);

impl Default for Scratch {
    fn default() -> Self {
        Self(tempfile::tempdir().expect("a temporary folder"))
    }
}

impl Scratch {
    /// A folder that holds one file.
    pub fn with(name: &str, contents: impl AsRef<[u8]>) -> Self {
        let scratch = Self::default();
        scratch.write(name, contents);
        scratch
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::write(self.path(name), contents).expect("the file is written");
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).expect("the file is there")
    }

    /// A command that runs in this folder.
    pub fn command(&self, program: impl AsRef<OsStr>) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.0.path());
        command
    }

    /// Runs `cocompile` with the words of `arguments`.
    pub fn cocompile(&self, arguments: &str) -> Finished {
        self.cocompile_on(arguments, "")
    }

    /// The same, with `input` on standard input.
    pub fn cocompile_on(&self, arguments: &str, input: &str) -> Finished {
        finish(self.command(binary()).args(arguments.split_whitespace()), input)
    }

    /// Compiles and links the C `files` with every warning an error, to the program `a.out`.
    pub fn cc(&self, files: &str) -> Finished {
        let words = STRICT_C.split_whitespace().chain(files.split_whitespace()).chain(["-lm"]);
        finish(self.command("cc").args(words), "")
    }

    /// Runs what [`Scratch::cc`] built.
    pub fn run_built(&self, arguments: &str, input: &str) -> Finished {
        finish(self.command(self.path("a.out")).args(arguments.split_whitespace()), input)
    }
}
