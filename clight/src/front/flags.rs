//! Sorts the flags of a compiler's command into those that are followed, harmless or reported.

use crate::{
    ast::{FloatType, IntType},
    target::Target,
};
use std::{
    collections::VecDeque,
    ffi::OsString,
    fs,
    path::{Path, PathBuf},
};

/// The most files of `@flags` that one command reads.
const MAX_RESPONSE_FILES: usize = 64;

const FOLDERS: [&str; 4] = ["-I", "-isystem", "-iquote", "-idirafter"];

/// Each long spelling of a flag, with the short one.
const LONG_FORMS: [(&str, &str); 8] = [
    ("--define-macro", "-D"),
    ("--undefine-macro", "-U"),
    ("--include-directory-after", "-idirafter"),
    ("--include-directory", "-I"),
    ("--include", "-include"),
    ("--imacros", "-imacros"),
    ("--std", "-std="),
    ("-target", "--target="),
];

/// Harmless, and followed by a word of their own.
const WITH_OPERAND: &str = "-o -x -MF -MT -MQ -MJ -L -T -u -Xlinker -Xassembler --param -dumpdir \
    -dumpbase -dumpbase-ext -include-pch --serialize-diagnostics -arch";

/// The starts of flags that steer warnings, output, debugging or linking.
const HARMLESS_STARTS: &str = "-W -g -M -L -l -T -o -x -Q -pedantic -save-temps --param -static \
    -no-pie -nostdlib -nostartfiles -nodefaultlibs -specs --specs -no-canonical-prefixes";
const HARMLESS: &str = "-c -S -w -v -H -pipe -p -pg -pie -shared -rdynamic --coverage";

/// The starts of what follows `-f` or `-fno-` in a flag that changes no result of C with a meaning.
const HARMLESS_FEATURES: &str = "PIC PIE addrsig aggressive-loop align- analyzer asm \
    asynchronous-unwind builtin call caller-saves canonical cf-protection color-diagnostics common \
    conserve-stack data-sections debug defer-pop delete-null-pointer diagnostics dollars dump dwarf \
    eliminate exceptions expensive fat-lto file-prefix function-sections gcse gnu89-inline graphite \
    ident if-conversion inline instrument integrated-as ipa- ira- isolate jump-tables keep- lto \
    macro-prefix math-errno max-errors merge- message-length modulo-sched move-loop omit- optimize- \
    partial-inlining pch peel- peephole pic pie plt profile record- rename- reorder- rtti sanitize \
    schedule- section-anchors semantic-interposition show- split- stack- \
    strict-aliasing strict-volatile-bitfields syntax-only test-coverage threadsafe toplevel-reorder \
    track-macro trapv tree- unroll- unswitch- unwind-tables use- var-tracking verbose-asm \
    visibility whole-program working-directory zero-initialized";

/// Harmless in this spelling only.
const HARMLESS_SETTINGS: &str = "no-fast-math no-finite-math-only no-unsafe-math-optimizations \
    no-associative-math no-reciprocal-math no-rounding-math no-trapping-math trapping-math \
    signed-zeros fp-contract=off excess-precision=standard no-ms-extensions";

/// What follows `-f` or `-fno-` in a flag that changes the types.
const OF_TYPES: &str = "signed-char unsigned-char short-enums pack-struct signed-bitfields \
    unsigned-bitfields";

/// The starts of the `-m` flags that change no type.
const SAME_TYPES: &str = "-mcpu= -mmcu= -march= -mtune= -mthumb -marm -mfpu= -mfloat-abi= \
    -mhard-float -msoft-float -mabi=aapcs -mabi=ilp32 -mrelax -mcall-prologues -mcmodel= \
    -mlong-calls -mno-thumb-interwork -mno-unaligned-access -munaligned-access -msave-restore \
    -msmall -mhwmult= -meabi --target=";

/// What flags change about arithmetic, whatever the target.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Arithmetic {
    /// `-fwrapv`
    pub wraps: bool,
    /// `-fsingle-precision-constant`
    pub single_precision_constants: bool,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Flags {
    /// Each folder of headers, after the flag that gives its rank.
    pub folders: Vec<(&'static str, PathBuf)>,
    /// The other flags that change what the preprocessor prints.
    pub text: Vec<OsString>,
    /// Those that choose the processor, or the sizes and signs of types.
    pub machine: Vec<String>,
    pub arithmetic: Arithmetic,
    /// Those that are neither followed nor known to be harmless.
    pub reported: Vec<String>,
}

fn is_in(list: &str, word: &str) -> bool {
    list.split(' ').any(|known| known == word)
}

fn starts_as(list: &str, word: &str) -> bool {
    list.split(' ').any(|start| word.starts_with(start))
}

fn is_harmless_feature(feature: &str) -> bool {
    is_in(HARMLESS_SETTINGS, feature)
        || starts_as(HARMLESS_FEATURES, feature.trim_start_matches("no-"))
}

/// For a token of `#pragma GCC optimize` or of the attribute `optimize`.
pub(super) fn is_harmless_option(token: &str) -> bool {
    let Some(options) = token.strip_prefix('"') else { return true };
    options.trim_end_matches('"').split(',').all(|option| {
        let level = option.trim_start_matches('-').trim_start_matches('O');
        matches!(level, "" | "0" | "1" | "2" | "3" | "s" | "g" | "z")
            || is_harmless_feature(option.strip_prefix("-f").unwrap_or(option))
    })
}

/// Splits a command as a shell would, but `#` starts no comment and a lone `'` is a character.
pub fn split(command: &str) -> Vec<String> {
    let (mut words, mut word, mut quote) = (Vec::new(), None::<String>, None);
    let mut rest = command.chars();
    while let Some(next) = rest.next() {
        let escapes = |it: char| {
            matches!(it, '"' | '\\')
                || quote.is_none() && !it.is_alphanumeric() && it != '.' && it != '_'
        };
        match (next, quote) {
            ('\\', None | Some('"')) if rest.as_str().starts_with(escapes) => {
                word.get_or_insert_default().extend(rest.next());
            }
            (_, Some(open)) if next == open => quote = None,
            ('"' | '\'', None) if rest.as_str().contains(next) => {
                (quote, _) = (Some(next), word.get_or_insert_default());
            }
            (_, None) if next.is_whitespace() => words.extend(word.take()),
            _ => word.get_or_insert_default().push(next),
        }
    }
    words.extend(word);
    words
}

impl Flags {
    /// `words` follow the name of the compiler, which runs in `directory`.
    pub fn parse(words: &[String], directory: &Path) -> Self {
        let (mut flags, mut files) = (Self::default(), 0);
        let is_prefix = |word: &&String| matches!(word.as_str(), "-Xclang" | "-Xpreprocessor");
        let mut words: VecDeque<String> =
            words.iter().filter(|it| !is_prefix(it)).cloned().collect();
        while let Some(word) = words.pop_front() {
            let inner = if let Some(name) = word.strip_prefix('@') {
                files += 1;
                let path = Some(directory.join(name))
                    .filter(|it| it.is_file() && files <= MAX_RESPONSE_FILES);
                let text = path.and_then(|path| fs::read(path).ok());
                flags.reported.extend(text.is_none().then(|| word.clone()));
                split(&cocompiler_source::decode(&text.unwrap_or_default()))
            } else if let Some(list) = word.strip_prefix("-Wp,") {
                list.split(',').map(Into::into).collect()
            } else {
                flags.add(word, || words.pop_front().unwrap_or_default(), directory);
                continue;
            };
            inner
                .into_iter()
                .filter(|it| !is_prefix(&it))
                .rev()
                .for_each(|word| words.push_front(word));
        }
        flags
    }

    fn add(&mut self, mut word: String, mut next: impl FnMut() -> String, directory: &Path) {
        let (name, value) =
            word.split_once('=').map_or((&*word, None), |(name, value)| (name, Some(value)));
        if let Some((_, short)) = LONG_FORMS.iter().find(|(long, _)| *long == name) {
            word = format!("{short}{}", value.map_or_else(&mut next, Into::into));
        }
        let mut operand = |flag: &str| match word.strip_prefix(flag)? {
            "" => Some(next()),
            joined => Some(joined.to_owned()),
        };
        if is_in(WITH_OPERAND, &word) {
            operand(&word);
        } else if let Some((flag, folder)) =
            FOLDERS.iter().find_map(|flag| Some((*flag, operand(flag)?)))
        {
            self.folders.push((flag, directory.join(folder)));
        } else if let Some((flag, name)) =
            ["-D", "-U"].iter().find_map(|flag| Some((*flag, operand(flag)?)))
        {
            self.text.extend([flag.into(), name.into()]);
        } else if let Some((flag, name)) =
            ["-include", "-imacros", "-isysroot", "--sysroot=", "--sysroot"]
                .iter()
                .find_map(|flag| Some((flag.trim_end_matches('='), operand(flag)?)))
        {
            // Else a header is found among the include folders.
            let beside = Some(directory.join(&name)).filter(|path| path.exists());
            if beside.is_some() || !flag.contains("sysroot") {
                self.text.extend([flag.into(), beside.map_or(name.into(), Into::into)]);
            } else {
                self.reported.push(format!("{flag} {name}"));
            }
        } else {
            self.add_switch(word);
        }
    }

    fn add_switch(&mut self, word: String) {
        let feature = word.strip_prefix("-f");
        let setting =
            feature.map(|it| it.trim_start_matches("no-").split('=').next().unwrap_or(it));
        let is_on = !word.starts_with("-fno-");
        match (word.as_str(), setting) {
            (_, Some("wrapv")) => self.arithmetic.wraps = is_on,
            (_, Some("strict-overflow")) => self.arithmetic.wraps = !is_on,
            (_, Some("single-precision-constant")) => {
                self.arithmetic.single_precision_constants = is_on
            }
            (_, Some(setting)) if is_in(OF_TYPES, setting) => self.machine.push(word),
            ("-ansi" | "-nostdinc" | "-undef" | "-trigraphs" | "-pthread", _)
            | (_, Some("freestanding" | "hosted" | "short-wchar")) => {
                self.text.push(word.into());
            }
            // Headers ask whether the compiler optimises, and must not then bring inline bodies.
            ("-O" | "-O0" | "-O1" | "-O2" | "-O3" | "-Os" | "-Og" | "-Oz", _) => {
                let level = if word == "-O0" {
                    "-O0"
                } else if matches!(&*word, "-Os" | "-Oz") {
                    "-Os"
                } else {
                    "-O1"
                };
                self.text.extend([level.into(), "-fno-inline".into()]);
            }
            _ if word.starts_with("-std=") => self.text.push(word.into()),
            _ if word.starts_with("-m") || word.starts_with("--target=") => self.machine.push(word),
            _ if feature.is_some_and(is_harmless_feature) => {}
            _ if !word.starts_with('-')
                || is_in(HARMLESS, &word)
                || starts_as(HARMLESS_STARTS, &word) => {}
            _ => self.reported.push(word),
        }
    }
}

/// Changes `target` as `flag` would. False if what it does to the types is not known.
pub(super) fn apply(flag: &str, target: &mut Target) -> bool {
    match flag.split_once('=').unwrap_or((flag, "")) {
        ("-fsigned-char" | "-fno-unsigned-char", _) => target.char = IntType::I8,
        ("-funsigned-char" | "-fno-signed-char", _) => target.char = IntType::U8,
        ("-fshort-enums" | "-fno-short-enums", _) => target.short_enums = flag == "-fshort-enums",
        ("-fsigned-bitfields" | "-fno-unsigned-bitfields", _) => target.signed_bit_fields = true,
        ("-funsigned-bitfields" | "-fno-signed-bitfields", _) => target.signed_bit_fields = false,
        ("-fpack-struct" | "-fno-pack-struct", "") => {
            target.packs_structs = flag == "-fpack-struct"
        }
        ("-fpack-struct", bytes) if let Ok(bytes @ 1..) = bytes.parse::<u8>() => {
            target.packing = Some(bytes.into())
        }
        ("-mbig-endian" | "-mlittle-endian", _) => target.big_endian = flag == "-mbig-endian",
        ("-mdouble", "32") => target.double = FloatType::Float,
        ("-mdouble", "64") => {
            (target.double, target.long_double) = (FloatType::Double, Some(FloatType::Double))
        }
        _ => return starts_as(SAME_TYPES, flag),
    }
    true
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_command_splits_as_build_tools_write_it() {
        let words =
            split(r#"cc -o #x.o  -DA=\"a\" "-Imy inc" '-DB=(1 + 2)' -Ia\ b -Ic:\inc "" -DC=it's"#);
        let expected = [
            "cc",
            "-o",
            "#x.o",
            "-DA=\"a\"",
            "-Imy inc",
            "-DB=(1 + 2)",
            "-Ia b",
            r"-Ic:\inc",
            "",
            "-DC=it's",
        ];
        assert_eq!(words, expected);
    }

    #[test]
    fn a_flag_is_followed_harmless_or_reported() {
        let line = "-Wall -Os -g3 -MF x.d -o x.o -ffunction-sections -fno-common -mthumb -fwrapv \
            -fshort-enums -ffast-math -Ofast -fplugin=x.so -ffp-contract=fast -target avr x.c";
        let flags = Flags::parse(&split(line), Path::new(""));
        assert_eq!(flags.machine, ["-mthumb", "-fshort-enums", "--target=avr"]);
        assert_eq!(
            flags.reported,
            ["-ffast-math", "-Ofast", "-fplugin=x.so", "-ffp-contract=fast"]
        );
        assert!(flags.arithmetic.wraps);
    }
}
