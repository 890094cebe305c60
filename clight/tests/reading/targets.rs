//! Each target's types and layouts, against its own compiler where that is installed.

use crate::{assert_has, folder, read_in};
use cocompiler_clight::{ast::Shape, front::Options, print, target::Target};
use std::{io::Write, process::Command};

const COMPILERS: [(&str, Target); 3] = [
    ("gcc -O0 -fsigned-char", Target::HOST),
    ("arm-none-eabi-gcc", Target::ARM),
    ("avr-gcc", Target::AVR),
];

fn is_installed(compiler: &str) -> bool {
    let program = compiler.split(' ').next().unwrap();
    let is_there = Command::new(program).arg("--version").output().is_ok();
    // The test runner hides what `eprintln!` prints for a test that passes.
    if !is_there {
        let _ =
            writeln!(std::io::stderr(), "skipping the layouts of `{program}`: it is not installed");
    }
    is_there
}

/// Structs and unions with bit-fields, packing and alignment. Each may hold an earlier one.
fn random_records(count: usize) -> String {
    let mut rng = fastrand::Rng::with_seed(7);
    let mut text =
        "enum small { A, B };\ntypedef short loose __attribute__((aligned(4)));\n".to_owned();
    let integers = [("char", 8), ("short", 16), ("int", 16), ("long", 32), ("long long", 64)];
    let others = ["double", "void *", "enum small", "float", "_Bool", "loose"];
    for number in 0..count {
        let mut fields = String::new();
        for at in 0..rng.u8(1..6) {
            let (integer, bits) = integers[rng.usize(..5)];
            let own = ["", "", "", "", " __attribute__((packed))", " __attribute__((aligned(4)))"]
                [rng.usize(..6)];
            fields += &match rng.u8(..10) {
                0..3 => format!("{integer} f{at} : {}{own}; ", rng.u8(1..=bits)),
                3 => format!("{integer} : {}; ", rng.u8(0..3) * 3),
                4 if number > 0 => format!("r{} f{at}{own}; ", rng.usize(..number)),
                4..7 => format!("{} f{at}{own}; ", others[rng.usize(..6)]),
                _ => format!("{integer} f{at}[{}]{own}; ", rng.u8(1..4)),
            };
        }
        let keyword = if rng.u8(..5) == 0 { "union" } else { "struct" };
        let whole =
            ["", "", "", "__attribute__((packed))", "__attribute__((aligned(8)))"][rng.usize(..5)];
        let limit = ["", "", "", "1", "2"][rng.usize(..5)];
        text += &format!(
            "#pragma pack({limit})\ntypedef {keyword} {{ {fields}char last; }} {whole} r{number};\n"
        );
    }
    text
}

#[test]
fn layouts_are_those_of_the_compiler() {
    let text = random_records(400);
    let flagged = [
        "gcc -fpack-struct=2",
        "gcc -fpack-struct",
        "avr-gcc -fshort-enums -fpack-struct",
        "arm-none-eabi-gcc -fno-short-enums",
    ];
    let compilers = COMPILERS
        .map(|(command, target)| (command, Some(target)))
        .into_iter()
        .chain(flagged.map(|it| (it, None)));
    for (command, table) in compilers.filter(|(command, _)| is_installed(command)) {
        let folder = folder(&[("a.c", text.as_bytes())]);
        let mut options = Options::default();
        options.compiler = Some(command.into());
        let claims = read_in(&folder, &["a.c"], &options, |program, _| {
            assert!(table.is_none_or(|table| table == *program.layouts.target()), "{command}");
            let mut claims = String::new();
            for decl in program.unit.types {
                let (Shape::Struct(fields) | Shape::Union(fields), name) = (decl.shape, decl.name)
                else {
                    continue;
                };
                let layout = program.layouts.get(name).unwrap();
                let mut test = format!(
                    "sizeof({name}) == {} && _Alignof({name}) == {}",
                    layout.size, layout.align
                );
                for (field, offset) in
                    fields.iter().zip(&layout.offsets).filter(|it| it.0.bits.is_none())
                {
                    test += &format!(
                        " && __builtin_offsetof({name}, {}) == {}",
                        field.decl.name,
                        offset / 8
                    );
                }
                claims += &format!("_Static_assert({test}, \"{name}\");\n");
            }
            claims
        });
        std::fs::write(folder.path().join("a.c"), text.clone() + &claims.unwrap()).unwrap();
        let words: Vec<_> = command.split(' ').chain(["-w", "-fsyntax-only", "a.c"]).collect();
        let output =
            Command::new(words[0]).args(&words[1..]).current_dir(&folder).output().unwrap();
        let messages = String::from_utf8_lossy(&output.stderr);
        let wrong = text.lines().zip(text.lines().skip(1)).filter(|(_, line)| {
            messages.contains(&format!(
                "\"{}\"",
                line.rsplit(' ').next().unwrap().trim_end_matches(';')
            ))
        });
        assert!(output.status.success(), "{command}: {:#?}", Vec::from_iter(wrong.take(4)));
    }
}

fn read_for(target: Target, text: &str) -> String {
    let mut options = Options::default();
    options.target = Some(target);
    let read = read_in(&folder(&[("a.c", text.as_bytes())]), &["a.c"], &options, |program, _| {
        assert_eq!(program.warnings, []);
        print::unit(&program.unit)
    });
    read.unwrap()
}

/// No compiler is that of these, so our own headers are read.
#[test]
fn a_target_needs_no_compiler() {
    let includes = "assert ctype errno float inttypes iso646 limits math stdalign stdarg stdatomic stdbool stddef stdint stdio stdlib stdnoreturn string";
    let includes: String =
        includes.split(' ').map(|name| format!("#include <{name}.h>\n")).collect();
    let text = includes
        + "static_assert(sizeof(int32_t) == 4 && sizeof(uint64_t) == 8 && sizeof(intptr_t) == sizeof(void *), \"\");
        static_assert(UINT_MAX == (unsigned)-1 && ULONG_MAX == (unsigned long)-1 && SIZE_MAX == (size_t)-1, \"\");
        static_assert(CHAR_MAX == (char)CHAR_MAX && INT32_MIN < 0 && UINT16_MAX + 0L == 65535 && DBL_MAX > 1, \"\");
        size_t n; long l; char c; double f(double x) { return floor(x) + strlen(\"a\"); }";
    for (name, parts) in [
        ("avr", ["uint16_t n;", "int32_t l;\nint8_t c;", "floorf(x)"]),
        ("msp430", ["uint16_t n;", "int32_t l;\nuint8_t c;", "floor(x)"]),
        ("riscv32", ["uint32_t n;", "int32_t l;\nuint8_t c;", "floor(x)"]),
        ("powerpc-eabi", ["uint32_t n;", "int32_t l;\nuint8_t c;", "floor(x)"]),
    ] {
        let mut target: Target = name.parse().unwrap();
        target.signed_bit_fields = false;
        let printed = read_for(target, &text);
        assert_has(&printed, &parts);
        assert!(!printed.contains("unsupported"), "{printed}");
    }
}

#[test]
fn an_int_of_16_bits_is_computed_in_32_and_wrapped() {
    let text = "#define TOP (1u << 15)
        _Bool late(unsigned now, unsigned mark) { return now - mark < 100; }
        long sum(unsigned char a, unsigned char b) { return a + b; }
        long square(unsigned a) { return a * a; }
        long mixed(int a, unsigned b) { a /= b; return a & TOP; }";
    assert_has(
        &read_for(Target::MSP430, text),
        &[
            "const uint16_t TOP",
            "return (uint16_t)(now - mark) < 100;",
            "return a + b;",
            "(uint16_t)((uint32_t)(int32_t)a * (uint32_t)(int32_t)a)",
            "a = (int16_t)((uint16_t)a / b);",
        ],
    );
}
