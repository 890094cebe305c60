//! Asks a compiler for its target, by compiling constants and finding them in the object file.

use super::process;
use crate::{
    ast::{FloatType, IntType},
    target::{BitFields, Processor, Target},
};
use std::{fs, process::Command, time::Duration};

const MAX_TIME: Duration = Duration::from_secs(15);
const MARK: &[u8] = b"[cocompile]";

/// Each family with the macro that its compilers define.
const FAMILIES: [(Processor, &str); 5] = [
    (Processor::Arm, "__arm__"),
    (Processor::Avr, "__AVR__"),
    (Processor::RiscV, "__riscv"),
    (Processor::Msp430, "__MSP430__"),
    (Processor::PowerPc, "__PPC__"),
];

/// In the order of the pattern in [`target`].
const QUESTIONS: &str = "
enum small { SMALL };
struct wide { char first; long long second; };
struct fives { unsigned char a : 5, b : 5, c : 5; };
struct unnamed { char first; int : 0; };
struct mixed { char a : 1; int b : 1; };
#ifndef __FLT_EVAL_METHOD__
#define __FLT_EVAL_METHOD__ 0
#endif
const char cocompile_answers[] = {
    '[', 'c', 'o', 'c', 'o', 'm', 'p', 'i', 'l', 'e', ']', FAMILY,
    sizeof(int), sizeof(long), sizeof(sizeof 0), sizeof(void *), sizeof(double), sizeof(long double),
    (char)-1 < 0, sizeof(enum small), __builtin_offsetof(struct wide, second), sizeof(struct fives),
    __alignof__(struct unnamed), __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__, __FLT_EVAL_METHOD__ == 2,
    __CHAR_BIT__ == 8 && sizeof(short) == 2 && sizeof(long long) == 8 && sizeof(float) == 4
        && sizeof(void (*)(void)) == sizeof(void *) && sizeof(struct mixed) <= sizeof(int)
};
";

#[derive(Clone, Copy)]
pub(super) struct Answer {
    pub target: Target,
    /// Whether its C library's headers are installed.
    pub has_library: bool,
    /// Whether it keeps reals in more bits than their type has, as the x87 does.
    pub has_excess_precision: bool,
}

pub(super) enum Failure {
    /// With the first line of the complaint.
    Silent(String),
    /// Its types have sizes or layouts that a [`Target`] cannot hold.
    Unusual,
}

/// `words` are the compiler and its flags.
pub(super) fn ask(words: &[String]) -> Result<Answer, Failure> {
    let (bytes, has_library) = match compile(words, "#include <stdint.h>\n#include <string.h>\n") {
        Ok(bytes) => (bytes, true),
        Err(_) => (compile(words, "").map_err(Failure::Silent)?, false),
    };
    let start = bytes.windows(MARK.len()).position(|window| window == MARK);
    let start = start.ok_or_else(|| Failure::Silent("it wrote no object file".into()))?;
    let (target, has_excess_precision) =
        target(&bytes[start + MARK.len()..]).ok_or(Failure::Unusual)?;
    Ok(Answer { target, has_library, has_excess_precision })
}

fn compile(words: &[String], includes: &str) -> Result<Vec<u8>, String> {
    let folder =
        tempfile::Builder::new().prefix("cocompile").tempdir().map_err(|it| it.to_string())?;
    let (source, object) = (folder.path().join("target.c"), folder.path().join("target.o"));
    let host = std::env::consts::ARCH;
    let host = if host == "x86_64" {
        "__x86_64__ || defined __i386__".into()
    } else {
        format!("__{host}__")
    };
    let mut text = format!("{includes}#if defined {host}\n#define FAMILY 100\n");
    for (number, (_, name)) in FAMILIES.iter().enumerate() {
        text += &format!("#elif defined {name}\n#define FAMILY {number}\n");
    }
    text += &format!("#else\n#define FAMILY 99\n#endif{QUESTIONS}");
    fs::write(&source, text).map_err(|error| error.to_string())?;
    let mut command = Command::new(&words[0]);
    command.args(&words[1..]).args(["-w", "-fno-lto", "-c"]).arg(source).arg("-o").arg(&object);
    let run =
        process::run(command.env("LC_ALL", "C"), MAX_TIME).map_err(|error| error.to_string())?;
    let complaint = || run.messages.lines().next().unwrap_or("it failed").to_owned();
    fs::read(object).ok().filter(|_| run.succeeded()).ok_or_else(complaint)
}

fn target(answers: &[u8]) -> Option<(Target, bool)> {
    let [
        family,
        int,
        long,
        size,
        pointer,
        double,
        long_double,
        has_sign,
        small,
        align,
        fives,
        unnamed,
        big,
        excess,
        1,
        ..,
    ] = *answers
    else {
        return None;
    };
    let integer =
        |bytes: u8, signed| IntType::new(u32::from(bytes) * 8, signed).filter(|_| bytes > 1);
    let real = |bytes| {
        [(4, FloatType::Float), (8, FloatType::Double)]
            .iter()
            .find(|it| it.0 == bytes)
            .map(|it| it.1)
    };
    let other = if family == 100 { Processor::Host } else { Processor::Other };
    let target = Target {
        processor: FAMILIES.get(usize::from(family)).map_or(other, |it| it.0),
        char: IntType::I8.with_sign(has_sign == 1),
        int: integer(int, true).filter(|int| int.bits() <= 32)?,
        long: integer(long, true)?,
        size: integer(size, false)?,
        address: integer(pointer, false)?,
        double: real(double)?,
        long_double: real(long_double),
        short_enums: small == 1,
        max_alignment: align.is_power_of_two().then_some(align.into())?,
        bit_fields: match (fives, unnamed) {
            (2, _) => BitFields::Contiguous,
            (_, 1) => BitFields::SystemV,
            _ => BitFields::Aapcs,
        },
        big_endian: big == 1,
        ..Target::HOST
    };
    Some((target, excess == 1))
}
