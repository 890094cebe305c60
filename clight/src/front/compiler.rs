//! Chooses the compiler that reads a file, and with it the target.

use super::{
    Options,
    database::Entry,
    flags::{self, Flags},
    probe::{self, Answer, Failure},
};
use crate::{
    ast::IntType,
    target::{BitFields, Processor, Target},
};
use cocompiler_source::{Diagnostic, Span};
use rustc_hash::FxHashMap;
use std::path::{Path, PathBuf};

/// Programs that run the compiler that is named after them.
const LAUNCHERS: [&str; 4] = ["ccache", "sccache", "distcc", "icecc"];

/// How the names of each target's compilers and triples start, and the compiler to look for.
const CROSS: [(Target, &[&str], &str); 5] = [
    (Target::ARM, &["arm", "thumb", "iccarm", "tiarm"], "arm-none-eabi-gcc"),
    (Target::AVR, &["avr-", "iccavr"], "avr-gcc"),
    (Target::RISCV32, &["riscv32", "riscv-none"], "riscv32-unknown-elf-gcc"),
    (Target::MSP430, &["msp430", "icc430", "cl430"], "msp430-elf-gcc"),
    (Target::POWERPC, &["powerpc-", "ppc-"], "powerpc-eabi-gcc"),
];

/// How a compiler relates to the target.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    /// The host's, with no flag that changes a type. It reads C as x86-64 Linux has it.
    Plain,
    /// It compiles for the target, and has described it.
    Described { has_library: bool },
    /// The host's, whose preprocessor is given the target's macros and our headers.
    StandIn,
}

#[derive(Clone, Debug)]
pub(super) struct Compiler {
    /// The program, and the flags that every run of it needs.
    pub words: Vec<String>,
    pub role: Role,
    pub target: Target,
}

pub(super) struct Chooser<'o> {
    options: &'o Options,
    /// What `CC` or its option says.
    configured: Vec<String>,
    known: FxHashMap<(Vec<String>, Vec<String>), Compiler>,
    pub warnings: Vec<Diagnostic>,
}

/// The file of a program that is named as in a shell.
pub(super) fn find_program(program: &str) -> Option<PathBuf> {
    let folders = std::env::var_os("PATH").unwrap_or_default();
    let beside = program.contains('/').then(|| PathBuf::from(program));
    let listed =
        std::env::split_paths(&folders).map(|it| it.join(program)).filter(|_| beside.is_none());
    beside.clone().into_iter().chain(listed).find(|path| path.is_file())
}

/// Without its folder and `.exe`, as any system writes it.
fn short_name(program: &str) -> String {
    let name = program.rsplit(['/', '\\']).next().unwrap_or(program).to_lowercase();
    name.trim_end_matches(".exe").to_owned()
}

fn without_launchers(words: &[String]) -> &[String] {
    let count = words.iter().take_while(|word| LAUNCHERS.contains(&&*short_name(word))).count();
    &words[count.min(words.len() - 1)..]
}

fn is_microsoft(name: &str) -> bool {
    matches!(name, "cl" | "clang-cl")
}

/// The target that a compiler's name and flags tell of.
fn target_by_name(name: &str, machine: &[String]) -> Option<Target> {
    let triple = machine.iter().rev().find_map(|flag| flag.strip_prefix("--target="));
    let told = format!("{}-", triple.unwrap_or(name));
    let tool = told.trim_end_matches(|it: char| it.is_ascii_digit() || matches!(it, '-' | '.'));
    let is_native = ["cc", "gcc", "clang", "c++", "g++", "clang++", "c", "clang-cl"]
        .contains(&tool)
        || is_microsoft(name);
    if is_native || told.starts_with(std::env::consts::ARCH) && told.contains("linux") {
        return Some(Target::HOST);
    }
    let is_rv32 =
        told.starts_with("riscv") && machine.iter().any(|it| it.starts_with("-march=rv32"));
    let told = if is_rv32 { "riscv32" } else { &told };
    let is_wide = told.starts_with("arm64") || told.starts_with("armeb");
    let (mut target, ..) =
        *CROSS.iter().find(|it| !is_wide && it.1.iter().any(|start| told.starts_with(start)))?;
    target.short_enums &= !(name.contains("clang") || name == "armcc" || told.contains("linux"));
    match target.processor {
        Processor::Avr if name.contains("clang") => target.bit_fields = BitFields::SystemV,
        Processor::Msp430 if name.contains("clang") => target.char = IntType::I8,
        _ => {}
    }
    Some(target)
}

impl<'o> Chooser<'o> {
    pub fn new(options: &'o Options) -> Self {
        let configured = match options.compiler.clone().or_else(|| std::env::var("CC").ok()) {
            Some(path) if Path::new(&path).is_file() => vec![path],
            line => flags::split(&line.unwrap_or_default()),
        };
        let configured = if configured.is_empty() { vec!["cc".to_owned()] } else { configured };
        Self { options, configured, known: FxHashMap::default(), warnings: Vec::new() }
    }

    /// The compiler and the flags for a file with this entry in the compilation database.
    pub fn choose(&mut self, entry: Option<&Entry>) -> Result<(Compiler, Flags), Diagnostic> {
        let own = without_launchers(&self.configured).to_vec();
        let mut words = own.clone();
        let mut flags = Flags::parse(&own[1..], Path::new(""));
        if let Some(Entry { directory, words: command, .. }) = entry {
            let mut command = without_launchers(command).to_vec();
            let name = short_name(&command[0]);
            if is_microsoft(&name) {
                self.warn(format!(
                    "`{name}` is read as the host's gcc, with its `/D`, `/U` and `/I`"
                ));
                let is_shared =
                    |word: &&mut String| ["/D", "/U", "/I"].iter().any(|it| word.starts_with(it));
                command.iter_mut().filter(is_shared).for_each(|word| word.replace_range(..1, "-"));
            }
            let listed = Flags::parse(&command[1..], directory);
            if target_by_name(&name, &listed.machine) == Some(Target::HOST) {
                flags = Flags::parse(&[&own[1..], &command[1..]].concat(), directory);
                (flags.folders, flags.text) = {
                    let own = Flags::parse(&own[1..], Path::new(""));
                    ([own.folders, listed.folders].concat(), [own.text, listed.text].concat())
                };
            } else {
                let is_relative = command[0].contains('/');
                let path = directory.join(&command[0]).to_string_lossy().into_owned();
                (words, flags) =
                    (vec![if is_relative { path } else { command[0].clone() }], listed);
            }
        }
        for flag in &flags.reported {
            self.warn(format!("the flag `{flag}` is not followed, and may change what the C does"));
        }
        let key = (words, flags.machine.clone());
        if !self.known.contains_key(&key) {
            let compiler = self.compiler(&key.0, key.1.clone())?;
            self.known.insert(key.clone(), compiler);
        }
        let compiler = self.known[&key].clone();
        // A forced header must not be given twice.
        if compiler.words.starts_with(&own) && key.0 == own {
            flags
                .text
                .drain(..Flags::parse(&own[1..], Path::new("")).text.len().min(flags.text.len()));
        }
        Ok((compiler, flags))
    }

    fn warn(&mut self, message: String) {
        self.say(Diagnostic::warning(Span::NONE, message).named("not-followed"));
    }

    fn say(&mut self, diagnostic: Diagnostic) {
        if self.warnings.iter().all(|said| said.message != diagnostic.message) {
            self.warnings.push(diagnostic);
        }
    }

    fn compiler(
        &mut self,
        words: &[String],
        mut machine: Vec<String>,
    ) -> Result<Compiler, Diagnostic> {
        let (name, wanted) = (short_name(&words[0]), self.options.target);
        let named = target_by_name(&name, &machine);
        let is_wanted = |found: Target| wanted.is_none_or(|it| it.processor == found.processor);
        let plain = Compiler { words: words.to_vec(), role: Role::Plain, target: Target::HOST };
        let is_native = named == Some(Target::HOST);
        let mut absence = "is not installed".to_owned();
        if is_native && machine.is_empty() && wanted.is_none_or(|it| it == Target::HOST)
            || cfg!(fuzzing)
        {
            return Ok(plain);
        } else if !named.is_none_or(is_wanted) {
            machine.retain(|flag| flag.starts_with("-f"));
            if !is_native {
                self.warn(format!(
                    "`--target` overrides `{name}`, which compiles for another target"
                ));
            }
        } else if find_program(&words[0]).is_some() {
            match self.described(words, &machine)? {
                Ok(compiler) if is_wanted(compiler.target) => return Ok(compiler),
                Ok(_) => machine.retain(|flag| flag.starts_with("-f")),
                // Its own complaint about the user's file will say more.
                Err(_)
                    if named.is_none()
                        && wanted.is_none()
                        && machine.is_empty()
                        && words[0] == self.configured[0] =>
                {
                    return Ok(plain);
                }
                Err(complaint) => absence = format!("does not describe its target ({complaint})"),
            }
        }
        let Some(mut target) = wanted.or(named.filter(|_| !is_native)) else {
            let message = format!("cannot run the C compiler `{}`: it {absence}", words[0]);
            let help = "its name tells no target either: install it, name another in `CC`, or give `--target`";
            return Err(Diagnostic::error(Span::NONE, message).with_help(help));
        };
        let usual = CROSS.iter().find(|it| it.0 == target).map(|it| it.2);
        let usual = usual
            .or((target == Target::HOST).then_some("cc"))
            .filter(|it| find_program(it).is_some());
        machine.retain(|flag| !flag.starts_with("--target="));
        let compiler =
            match usual.map(|usual| self.described(&[usual.into()], &machine)).transpose()? {
                Some(Ok(compiler)) if target != Target::HOST || !machine.is_empty() => compiler,
                Some(Ok(Compiler { words, .. })) => Compiler { words, ..plain },
                _ => {
                    if let Some(flag) = machine.iter().find(|flag| !flags::apply(flag, &mut target))
                    {
                        let message = format!(
                            "cannot tell what `{flag}` does to the target without its compiler"
                        );
                        return Err(Diagnostic::error(Span::NONE, message)
                            .with_help("install the compiler, or drop the flag"));
                    }
                    let host = if is_native { &words[0] } else { "cc" };
                    let mmcu = machine.iter().rev().find_map(|flag| flag.strip_prefix("-mmcu="));
                    let words =
                        [host.into()].into_iter().chain(super::headers::predefined(&target, mmcu));
                    Compiler { words: words.collect(), role: Role::StandIn, target }
                }
            };
        if wanted.is_none() {
            let message =
                format!("`{name}` {absence}, so its name picks the target: {}", compiler.target);
            self.say(Diagnostic::note(Span::NONE, message));
        }
        Ok(compiler)
    }

    /// The inner error is the complaint of a compiler that does not answer.
    fn described(
        &mut self,
        words: &[String],
        machine: &[String],
    ) -> Result<Result<Compiler, String>, Diagnostic> {
        let words = [words, machine].concat();
        let unpacked: Vec<_> =
            words.iter().filter(|it| !it.contains("pack-struct")).cloned().collect();
        match probe::ask(&unpacked) {
            Ok(Answer { mut target, has_library, has_excess_precision }) => {
                // No constant shows the sign of a bit-field, or tells packing from alignment.
                let unseen = machine
                    .iter()
                    .filter(|it| it.contains("bitfields") || it.contains("pack-struct"));
                for flag in unseen {
                    flags::apply(flag, &mut target);
                }
                if has_excess_precision {
                    self.warn(format!("`{}` computes with reals in more bits than their type has, and the lift does not", words[0]));
                }
                Ok(Ok(Compiler { words, role: Role::Described { has_library }, target }))
            }
            Err(Failure::Silent(complaint)) => Ok(Err(complaint)),
            Err(Failure::Unusual) => {
                let message =
                    format!("`{}` has types or layouts that no target can have", words.join(" "));
                let note = "`int` must have 16 or 32 bits, all pointers one size, and bit-fields gcc's own layout";
                Err(Diagnostic::error(Span::NONE, message).with_note(note))
            }
        }
    }
}
