//! Builds the user's C with the driver, in a temporary folder, and runs it.

use super::cannot;
use super::driver::Driver;
use super::instrument::{Instrumented, Probe};
use super::machine::Machine;
use crate::{Diagnostic, Span};
use cocompiler_clight::front::process::{self, Run};
use cocompiler_clight::front::{Preprocessed, Translation};
use std::{fs, io, process::Command, time::Duration};
use tempfile::TempDir;

/// How long the compiler may take on one file, and the program on one trace.
const MAX_BUILD_TIME: Duration = Duration::from_secs(300);
pub(super) const MAX_RUN_TIME: Duration = Duration::from_secs(10);

/// Starts the room for the trace in a program that reads no file.
const MARK: &str = "[the trace of cocompile]";

pub(super) struct Built {
    folder: TempDir,
    pub machine: Machine,
    files: Vec<Instrumented>,
    pub probes: Vec<Probe>,
    /// The program, and the offset of the room for the trace in it.
    image: Option<(Vec<u8>, usize)>,
}

fn unwritable(error: io::Error) -> Diagnostic {
    Diagnostic::io("write", "a temporary folder", &error)
}

impl Built {
    pub fn new(
        machine: Machine,
        translations: &[Translation],
        files: &[Preprocessed],
        driver: &Driver,
    ) -> Result<Self, Diagnostic> {
        let folder = tempfile::Builder::new().prefix("cocompile").tempdir().map_err(unwritable)?;
        let mut probes = Vec::new();
        let instrument =
            |file| Instrumented::new(file, &driver.changes, !machine.is_host(), &mut probes);
        let files = files.iter().map(instrument).collect();
        let mut this = Self { folder, machine, files, probes, image: None };
        let mut complaints = Vec::new();
        for sanitizer in this.machine.sanitizers() {
            match this.build(translations, driver, &sanitizer)? {
                Some(complaint) => complaints.push(complaint),
                None => return this.find_room().map(|()| this),
            }
        }
        let complaint =
            complaints.iter().find(|it| !it.contains("sanitize")).unwrap_or(&complaints[0]);
        let complaint = complaint.replace(&format!("{}/", this.folder.path().display()), "");
        let span = complaint.lines().find_map(|line| this.locate(line.split_once(": ")?.0));
        let error = Diagnostic::error(
            span.unwrap_or_default(),
            "the C does not build, so `--check` cannot run it",
        );
        Err(complaint.lines().take(8).fold(error, Diagnostic::with_note))
    }

    /// Gives the compiler's complaint, if it has one.
    fn build(
        &self,
        translations: &[Translation],
        driver: &Driver,
        sanitizer: &str,
    ) -> Result<Option<String>, Diagnostic> {
        let (folder, Some(first)) = (self.folder.path(), translations.first()) else {
            return Ok(None);
        };
        let complaint = |file: &Translation, command: &mut Command| {
            file.run(command, MAX_BUILD_TIME).map(|run| (!run.succeeded()).then_some(run.messages))
        };
        let mut link = self.machine.compiler(first)?;
        for (number, (file, after)) in translations.iter().zip(&driver.after).enumerate() {
            let [source, object] =
                ["i", "o"].map(|ending| folder.join(format!("{number}.{ending}")));
            // What comes before takes one line.
            let text = [&driver.before, "\n", &self.files[number].text, after].concat();
            fs::write(&source, text).map_err(unwritable)?;
            let mut command = self.machine.compiler(file)?;
            command.args(sanitizer.split(' ')).arg("-c").arg(source).arg("-o").arg(&object);
            if let Some(complaint) = complaint(file, &mut command)? {
                return Ok(Some(complaint));
            }
            link.arg(object);
        }
        let sizes = format!(
            "#define COCOMPILED_PROBES {}\n#define COCOMPILED_ROOM {}\n#define COCOMPILED_MARK {MARK:?}\n",
            self.probes.len(),
            self.machine.room.unwrap_or(0),
        );
        fs::write(folder.join("main.c"), sizes + &driver.main).map_err(unwritable)?;
        link.args(sanitizer.split(' ').filter(|_| self.machine.is_host())).arg("-std=gnu11");
        link.arg(folder.join("main.c")).args(self.machine.link_flags());
        link.args(driver.wrapped.iter().map(|name| format!("-Wl,--wrap={name}")));
        complaint(first, link.arg("-o").arg(folder.join("module")))
    }

    fn find_room(&mut self) -> Result<(), Diagnostic> {
        let Some(room) = self.machine.room else { return Ok(()) };
        let image = fs::read(self.folder.path().join("module")).map_err(unwritable)?;
        let at = image.windows(MARK.len()).position(|window| window == MARK.as_bytes());
        let at = at.filter(|at| at + room <= image.len());
        self.image =
            Some((image, at.ok_or_else(|| cannot("find its trace in the built C".into()))?));
        Ok(())
    }

    /// `trace` must fit the machine's room.
    pub fn run(&self, trace: &[u8]) -> Result<Run, Diagnostic> {
        let (folder, program) = (self.folder.path(), self.folder.path().join("module"));
        let mut words =
            self.machine.runner.iter().map(Into::into).chain([program.clone().into_os_string()]);
        let first: std::ffi::OsString = words.next().unwrap_or_default();
        let mut command = Command::new(&first);
        command.args(words).env_remove("UBSAN_OPTIONS");
        // A runner may name files of the user's, and an emulator may leave a core.
        if self.machine.runner.iter().all(|word| !std::path::Path::new(word).exists()) {
            command.current_dir(folder);
        }
        match &self.image {
            Some((image, at)) => {
                fs::write(&program, [&image[..*at], trace, &image[at + trace.len()..]].concat())
            }
            None => {
                command.arg(folder.join("inputs"));
                fs::write(folder.join("inputs"), trace)
            }
        }
        .map_err(unwritable)?;
        process::run(&mut command, MAX_RUN_TIME).map_err(|error| {
            match self.machine.runner.first() {
                Some(runner) => {
                    Diagnostic::io("run", &format!("`{runner}`, which `--check` needs"), &error)
                        .with_help("install it, or name another with `--runner`")
                }
                None => Diagnostic::io("run", "the built C", &error),
            }
        })
    }

    /// Where the user wrote what stands at `file:line:column` of ours.
    fn locate(&self, place: &str) -> Option<Span> {
        let mut parts = place.rsplit(['/', ':']);
        let column = parts.next()?.parse().ok()?;
        let line: usize = parts.next()?.parse().ok()?;
        let number: usize = parts.next()?.strip_suffix(".i")?.parse().ok()?;
        self.files.get(number)?.locate(line.checked_sub(1)?, column)
    }

    /// Reads the sanitizer's `file:line:column: runtime error: cause`.
    pub fn undefined_behaviour<'m>(&self, messages: &'m str) -> Option<(Span, &'m str)> {
        let (place, cause) =
            messages.lines().find_map(|line| line.split_once(": runtime error: "))?;
        Some((self.locate(place).unwrap_or_default(), cause))
    }
}
