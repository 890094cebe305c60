//! Files as people save them, the compiler, and positions.

use crate::{assert_has, folder, read_in};
use cocompiler_clight::{
    ast::{ExprKind, StmtKind},
    front::Options,
    print,
};

fn utf16(text: &str) -> Vec<u8> {
    [0xFEFF].into_iter().chain(text.encode_utf16()).flat_map(u16::to_le_bytes).collect()
}

#[test]
fn every_encoding_reads_alike_with_the_same_positions() {
    let header = "// réglage\n#define GAIN 3\n#define SCALE(x) ((x) * GAIN)\n";
    let source = "#include \"réglé.h\"\n#include <stdbool.h>\nint f(int x, bool b)\n{\n\
        \t/* é */ return   SCALE(\n  x) +    (b == true);\n}";
    let forms: [fn(&str) -> Vec<u8>; 5] = [
        |text| text.into(),
        |text| format!("\u{FEFF}{}", text.replace('\n', "\r\n")).into(),
        |text| text.replace('\n', "\r").into(),
        |text| {
            text.replace("/* é", "/* \x01")
                .replace("// ré", "// r\x01")
                .bytes()
                .map(|it| if it == 1 { 0xE9 } else { it })
                .collect()
        },
        utf16,
    ];
    for (number, form) in forms.into_iter().enumerate() {
        // A name in Windows-1252 would not be the name on disk.
        let name = if number == 3 { "regle.h" } else { "réglé.h" };
        let (header_path, source) = (format!("en-têtes/{name}"), source.replace("réglé.h", name));
        let folder = folder(&[("mon code/é.c", &form(&source)), (&header_path, &form(header))]);
        let mut options = Options::default();
        options.include.push(folder.path().join("en-têtes"));
        let places = read_in(&folder, &["mon code/é.c"], &options, |program, sources| {
            let StmtKind::Return(Some(sum)) = program.unit.functions[0].body[0].kind else {
                panic!()
            };
            let ExprKind::Binary(_, product, test) = sum.kind else { panic!() };
            assert_eq!(print::expression(sum), "x * GAIN + (int32_t)(b == true)");
            [product, test].map(|expr| {
                let place = sources.locate(expr.span).unwrap();
                assert!(place.file.ends_with("mon code/é.c") && !place.file.contains("copy"));
                (place.line, place.column, sources.snippet(expr.span).to_owned())
            })
        });
        assert_eq!(
            places.unwrap(),
            [(5, 19, "SCALE(\n  x)".into()), (6, 11, "(b == true)".into())]
        );
    }
}

#[test]
fn a_failure_to_preprocess_gets_a_plain_message() {
    let folder = folder(&[
        ("missing.c", b"\n  #include \"gone.h\"\n"),
        ("stop.c", b"#error not ported\n"),
        ("loop.c", b"#include \"loop.h\"\n"),
        ("loop.h", b"#include \"loop.h\"\n#include \"loop.h\"\n"),
    ]);
    let refusal = |name, compiler: Option<&str>| {
        let mut options = Options::default();
        options.compiler = compiler.map(Into::into);
        read_in(&folder, &[name], &options, |_, _| ()).unwrap_err()
    };
    assert_has(&refusal("missing.c", None), &["missing.c:2:3: ", "gone.h"]);
    assert_has(&refusal("stop.c", None), &["stop.c:1:1: ", "not ported"]);
    assert_has(&refusal("loop.c", None), &["loop.h:1:1: ", "nested"]);
    assert_has(&refusal("stop.c", Some("no-such-cc")), &["cannot run the C compiler `no-such-cc`"]);
    assert_eq!(
        refusal("stop.c", Some("false")),
        "the C compiler `false` failed to preprocess stop.c"
    );
    assert_eq!(refusal("stop.c", Some("true")), "the C compiler printed no preprocessed text");
}

#[test]
fn a_compilation_database_gives_the_files_and_their_flags() {
    let database = br#"[
        {"directory": ".", "file": "../a.c", "command": "arm-none-eabi-gcc -mthumb -ffast-math -I \"../my inc\" -DA=1 -c ../a.c"},
        {"directory": "..", "file": "b.c", "arguments": ["arm-none-eabi-gcc", "-D", "A=2", "-include", "my inc/b.h", "-c", "b.c"]},
        {"directory": "..", "file": "start.s", "command": "as start.s"}]"#;
    let folder = folder(&[
        ("build/compile_commands.json", database),
        ("my inc/b.h", b"#define B 10"),
        ("a.c", b"#include <b.h>\nint a[A + B + C];"),
        ("b.c", b"int b[A + B + C];"),
        ("bad.json", b"[\n{]"),
    ]);
    let mut options = Options::default();
    options.compile_commands = Some(folder.path().join("build"));
    options.define.push("C=100".into());
    let read = read_in(&folder, &[], &options, |program, _| {
        (print::unit(&program.unit), program.warnings.clone())
    });
    let (text, warnings) = read.unwrap();
    assert_has(&text, &["int32_t a[111];\nint32_t b[112];"]);
    assert_has(&warnings[0].message, &["`-ffast-math` is not followed"]);
    options.compile_commands = Some(folder.path().join("bad.json"));
    assert_has(
        &read_in(&folder, &[], &options, |_, _| ()).unwrap_err(),
        &["bad.json:2:1: this is not a compilation database"],
    );
}

#[test]
fn a_string_keeps_its_bytes_beside_a_file_in_utf16() {
    let folder =
        folder(&[("a.c", &utf16("#include \"b.h\"\n")), ("b.h", b"int size = sizeof \"\xE9\";\n")]);
    let text = read_in(&folder, &["a.c"], &Options::default(), |it, _| print::unit(&it.unit));
    assert_has(&text.unwrap(), &["size = 2;"]);
}

#[test]
fn a_false_static_assertion_gets_one_warning() {
    let header =
        b"_Static_assert(sizeof(long) == 4, \"\");\n_Static_assert(sizeof(int) == 4, \"\");";
    let folder =
        folder(&[("t.h", header), ("a.c", b"#include \"t.h\""), ("b.c", b"#include \"t.h\"")]);
    let warnings = read_in(&folder, &["a.c", "b.c"], &Options::default(), |program, sources| {
        Vec::from_iter(program.warnings.iter().map(|it| sources.snippet(it.span).to_owned()))
    });
    assert_eq!(warnings.unwrap(), ["sizeof(long) == 4"]);
}
