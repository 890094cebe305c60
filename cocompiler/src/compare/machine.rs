//! What runs the C: the host itself, an emulator, or a command of the user's.

use super::cannot;
use crate::Diagnostic;
use cocompiler_clight::front::{Translation, split_command};
use cocompiler_clight::target::{Processor, Target};
use std::process::Command;

/// The AVR that simavr has with the most memory. The C is preprocessed for the user's own.
const AVR_CHIP: &str = "atmega1284p";

/// Each operation is done as written, at run time, and unused code is left out.
const EXACT: &str = "-O0 -ffp-contract=off -fno-builtin -fno-strict-aliasing -fcommon \
    -ffunction-sections -fdata-sections";

/// gcc and clang define `1 << 31` and `-1 << 2`, and firmware relies on it.
const SANITIZER: &str =
    "-fsanitize=undefined,float-cast-overflow -fno-sanitize=shift-base -fno-sanitize-recover=all";
/// For a gcc that cannot tell a shift's count from its base.
const OLD_SANITIZER: &str =
    "-fsanitize=signed-integer-overflow,integer-divide-by-zero,bounds,float-cast-overflow";
const TRAP: &str = "-fsanitize-undefined-trap-on-error";

pub(super) struct Machine {
    processor: Processor,
    /// The command that the path of the program follows. It may be empty.
    pub runner: Vec<String>,
    /// How many bytes the program has for a trace, unless it reads that from a file.
    pub room: Option<usize>,
    /// Whether the sanitizer also stops at `1 << 31` and `-1 << 2`, as a proof does.
    pub checks_shifts: bool,
}

impl Machine {
    pub fn new(file: &Translation, runner: Option<&str>) -> Result<Self, Diagnostic> {
        let target @ &Target { processor, .. } = file.target();
        if file.compiler().is_none() {
            return Err(cannot(format!(
                "build the C for {target}: no compiler for it is installed"
            ))
            .with_help("install one, and name it in `CC` if it is not found"));
        }
        let runner = match (runner, processor) {
            (Some(runner), _) => runner.to_owned(),
            (None, Processor::Host) => String::new(),
            (None, Processor::Arm) if target.big_endian => "qemu-armeb".into(),
            (None, Processor::Arm) => "qemu-arm".into(),
            (None, Processor::Avr) => format!("simavr -m {AVR_CHIP} -f 16000000"),
            (None, _) => {
                return Err(cannot(format!("run the C for {target}: it knows no emulator for it"))
                    .with_help(
                        "give `--runner` a command that runs a program and shows what it prints",
                    ));
            }
        };
        let room = if target.address.bits() < 32 { 32_000 } else { 1 << 20 };
        let room = (processor != Processor::Host).then_some(room);
        Ok(Self { processor, runner: split_command(&runner), room, checks_shifts: false })
    }

    pub fn is_host(&self) -> bool {
        self.processor == Processor::Host
    }

    /// The flags of each way to stop at undefined behaviour, best first.
    pub fn sanitizers(&self) -> [String; 2] {
        let sanitizer = match self.checks_shifts {
            true => SANITIZER.replace(" -fno-sanitize=shift-base", ""),
            false => SANITIZER.into(),
        };
        let trapping = format!("{sanitizer} {TRAP}");
        if self.is_host() {
            [sanitizer, trapping]
        } else {
            [trapping, format!("{OLD_SANITIZER} {TRAP}")]
        }
    }

    /// The compiler of `file`, with what building for this machine needs.
    pub fn compiler(&self, file: &Translation) -> Result<Command, Diagnostic> {
        let users =
            file.compiler().ok_or_else(|| cannot("build every file for the target".into()))?;
        let starts = |start: &'static str| {
            move |word: &&std::ffi::OsStr| word.to_string_lossy().starts_with(start)
        };
        let is_avr = self.processor == Processor::Avr;
        let mut command = Command::new(users.get_program());
        command.args(users.get_args().filter(|word| !(is_avr && starts("-mmcu=")(word))));
        command.args(EXACT.split(' ')).env("LC_ALL", "C");
        let names_core = users.get_args().any(|it| starts("-mcpu=")(&it) || starts("-march=")(&it));
        match self.processor {
            Processor::Host => command.arg("-DCOCOMPILED_HOSTED"),
            Processor::Avr => command.arg(format!("-mmcu={AVR_CHIP}")),
            // The default core lacks the instructions behind CMSIS.
            Processor::Arm
                if !names_core && users.get_program().to_string_lossy().contains("none") =>
            {
                command.args(["-DCOCOMPILED_ARM", "-mcpu=cortex-m4", "-mthumb"])
            }
            Processor::Arm => command.arg("-DCOCOMPILED_ARM"),
            _ => &mut command,
        };
        Ok(command)
    }

    /// Code that is never run may call functions that no file defines.
    pub fn link_flags(&self) -> Vec<&'static str> {
        let own = match self.processor {
            Processor::Host if cfg!(target_os = "macos") => {
                return vec!["-Wl,-dead_strip,-undefined,dynamic_lookup"];
            }
            Processor::Host => "-no-pie",
            Processor::Arm => "-static -nostartfiles",
            Processor::Avr => "",
            _ => "-static",
        };
        own.split_whitespace()
            .chain(["-Wl,--gc-sections,--unresolved-symbols=ignore-all", "-lm"])
            .collect()
    }
}
