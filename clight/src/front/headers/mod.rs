//! The headers that stand in for the compiler's, and the macros that its preprocessor would define.

use crate::target::{Processor, Target};
use std::{fs, io, path::Path};

/// Starts each header of a bundle, before its name.
const SEPARATOR: &str = "// File: ";

/// Each folder with its headers.
const BUNDLES: [(&str, &str); 3] = [
    (OF_VENDORS, include_str!("vendors.h")),
    (OVERRIDES, include_str!("overrides.h")),
    (STANDARD, include_str!("standard.h")),
];

/// Comes before the user's folders, which may hold the originals.
pub(super) const OF_VENDORS: &str = "vendors";
/// Comes before the compiler's own headers.
pub(super) const OVERRIDES: &str = "overrides";
/// For a target whose C library is not installed.
pub(super) const STANDARD: &str = "standard";

fn headers(bundle: &'static str) -> impl Iterator<Item = (&'static str, &'static str)> {
    bundle.split(SEPARATOR).skip(1).filter_map(|header| header.split_once('\n'))
}

/// Whether one of ours comes before the host's header of this name.
pub(super) fn is_replaced(name: &str) -> bool {
    name != "ctype.h"
        && BUNDLES[..2].iter().flat_map(|(_, bundle)| headers(bundle)).any(|it| it.0 == name)
}

pub(super) fn write(root: &Path, with_standard: bool) -> io::Result<()> {
    for (folder, bundle) in BUNDLES.iter().filter(|it| with_standard || it.0 != STANDARD) {
        for (name, text) in headers(bundle) {
            let path = root.join(folder).join(name);
            fs::create_dir_all(path.parent().unwrap_or(root))?;
            fs::write(path, text)?;
        }
    }
    Ok(())
}

/// The flags that make the host's preprocessor one for `target`, whose chip may be `mcu`.
pub(super) fn predefined(target: &Target, mcu: Option<&str>) -> Vec<String> {
    let sizes = [
        ("SHORT", 16),
        ("INT", target.int.bits()),
        ("LONG", target.long.bits()),
        ("LONG_LONG", 64),
        ("POINTER", target.address.bits()),
        ("SIZE_T", target.size.bits()),
        ("FLOAT", 32),
        ("DOUBLE", target.double.bits()),
    ];
    let sizes = sizes.map(|(name, bits)| format!("__SIZEOF_{name}__={}", bits / 8));
    let family = match target.processor {
        Processor::Arm if target.big_endian => "__arm__ __ARM_EABI__ __ARMEB__",
        Processor::Arm => "__arm__ __ARM_EABI__ __ARMEL__",
        Processor::Avr => "__AVR __AVR__ __AVR_ARCH__=5",
        Processor::RiscV => "__riscv __riscv_xlen=32",
        Processor::Msp430 => "__MSP430__",
        Processor::PowerPc => "__PPC__ __powerpc__",
        Processor::Host | Processor::Other => "",
    };
    let common = "__GNUC__=12 __GNUC_MINOR__=2 __GNUC_PATCHLEVEL__=0 __GNUC_STDC_INLINE__ __ELF__ \
        __CHAR_BIT__=8 __ORDER_LITTLE_ENDIAN__=1234 __ORDER_BIG_ENDIAN__=4321 __ORDER_PDP_ENDIAN__=3412 \
        __ATOMIC_RELAXED=0 __ATOMIC_CONSUME=1 __ATOMIC_ACQUIRE=2 __ATOMIC_RELEASE=3 __ATOMIC_ACQ_REL=4 \
        __ATOMIC_SEQ_CST=5";
    let is_avr = target.processor == Processor::Avr;
    let mut macros = vec![
        format!("__BYTE_ORDER__={}", if target.big_endian { 4321 } else { 1234 }),
        format!("__INT_FAST8_TYPE__={}", if is_avr { "signed char" } else { "int" }),
        format!("__UINT_FAST8_TYPE__=unsigned {}", if is_avr { "char" } else { "int" }),
    ];
    macros.extend((!target.char.is_signed()).then(|| "__CHAR_UNSIGNED__".into()));
    // avr-libc knows `-mmcu=atmega328p` as `__AVR_ATmega328P__`.
    let chip = mcu.filter(|_| is_avr).map(str::to_uppercase);
    macros.extend(chip.map(|it| {
        format!(
            "__AVR_{}__",
            it.replace("XMEGA", "xmega").replace("MEGA", "mega").replace("TINY", "tiny")
        )
    }));
    let fixed = [family, common].into_iter().flat_map(str::split_whitespace).map(String::from);
    let sign = if target.char.is_signed() { "-fsigned-char" } else { "-funsigned-char" };
    let defines = sizes.into_iter().chain(macros).chain(fixed).map(|name| format!("-D{name}"));
    ["-undef".into(), sign.into()].into_iter().chain(defines).collect()
}
