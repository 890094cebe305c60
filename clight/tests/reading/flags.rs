//! A flag, a pragma or an attribute is followed, or harmless, or reported.

use crate::{assert_has, folder, read_in};
use cocompiler_clight::{front::Options, print};

const LIMITED: &str = "#ifndef LIMIT
#if __STDC_VERSION__ >= 201112L
#define LIMIT 10
#else
#define LIMIT 99
#endif
#endif
int limit[LIMIT];";

/// The C as it is read under `commands`, and what is said of it.
fn read_under(commands: &[&str], text: &str) -> Result<(String, Vec<String>), String> {
    let entry = |command| serde_json::json!({"directory": ".", "file": "a.c", "command": command});
    let database = serde_json::Value::from_iter(commands.iter().map(entry)).to_string();
    let folder = folder(&[
        ("compile_commands.json", database.as_bytes()),
        ("a.c", text.as_bytes()),
        ("flags.rsp", b"-Wall\r\n-DLIMIT=99\r\n"),
        ("app/cfg.h", b"#define LIMIT 99"),
        ("vendor/cfg.h", b"#define LIMIT 10"),
    ]);
    #[cfg(unix)]
    std::os::unix::fs::symlink(folder.path(), folder.path().join("link")).unwrap();
    let mut options = Options::default();
    options.compile_commands = Some(folder.path().into());
    read_in(&folder, &[if cfg!(unix) { "link/a.c" } else { "a.c" }], &options, |program, _| {
        (print::unit(&program.unit), program.warnings.iter().map(|it| it.message.clone()).collect())
    })
}

#[test]
fn every_way_to_define_a_macro_is_followed() {
    for flags in [
        "@flags.rsp",
        "-Wp,-DLIMIT=99",
        "--define-macro=LIMIT=99",
        "--define-macro LIMIT=99",
        "--include=app/cfg.h",
        "-Xclang -include -Xclang app/cfg.h",
        "-std=c99",
        "-o #x.o -DWHO=it's -DLIMIT=99",
    ] {
        let (text, said) = read_under(&[&format!("ccache gcc {flags} -c a.c")], LIMITED).unwrap();
        assert!(text.contains("limit[99]") && said.is_empty(), "{flags}: {said:?}\n{text}");
    }
    let (text, said) = read_under(&["cl.exe /DLIMIT=99 /c a.c"], LIMITED).unwrap();
    assert_has(&(text + &said[0]), &["limit[99]", "`cl` is read as the host's gcc"]);
}

#[test]
fn folders_keep_their_rank() {
    for flag in ["-isystem", "-iquote", "-idirafter"] {
        let command = format!("gcc {flag} vendor -Iapp -c a.c");
        let (text, _) = read_under(&[&command], "#include <cfg.h>\nint limit[LIMIT];").unwrap();
        assert_has(&text, &["limit[99]"]);
    }
}

#[test]
fn a_vendors_macros_keep_their_names() {
    let text = "#include <cfg.h>\n#include <stdint.h>\nint f(void) { return LIMIT + INT8_MAX; }";
    assert_has(&read_under(&["gcc -isystem vendor"], text).unwrap().0, &["return LIMIT + 127;"]);
}

#[test]
fn what_is_not_followed_is_reported() {
    let text = "#pragma once\n#pragma GCC optimize(\"O3\", \"unroll-loops\")\n#pragma vector=3
        int a __attribute__((used, aligned(8))), b __attribute__((at(0x100)));
        __attribute__((section(\".init3\"))) void early(void) {}";
    let (_, said) =
        read_under(&["gcc -DA -c a.c", "gcc -Os -g -Wall -ffast-math @gone -c a.c"], text).unwrap();
    let expected = [
        "several commands",
        "`-ffast-math`",
        "`@gone`",
        "`#pragma vector`",
        "attribute `at`",
        "before `main`",
    ];
    assert_eq!(said.len(), expected.len(), "{said:?}");
    said.iter().zip(expected).for_each(|(message, part)| assert_has(message, &[part]));
    let refusal = read_under(&["gcc"], "#pragma GCC optimize(\"short-enums\")").unwrap_err();
    assert_has(
        &refusal,
        &["a.c:1:1: `#pragma GCC optimize(\"short-enums\")` is outside the subset"],
    );
}

#[test]
fn flags_that_change_types_and_arithmetic_are_followed() {
    let text = "enum e { A }; struct s { char c; int i : 3; int j; } s; char c;
        int sizes[sizeof(enum e)][sizeof(struct s)];
        float f(int x) { return x * 2 + 0.1; }";
    let flags = "-fno-signed-char -fshort-enums -fpack-struct -funsigned-bitfields -fwrapv -fsingle-precision-constant";
    let (text, said) = read_under(&[&format!("gcc {flags}")], text).unwrap();
    assert_has(&text, &["uint8_t c;", "sizes[1][6]", "uint32_t i : 3", "(uint32_t)x * 2u", "0.1f"]);
    assert!(said.is_empty());
}

#[test]
fn the_name_of_a_compiler_that_is_not_installed_picks_the_target() {
    let text = "int sizes[sizeof(int)][sizeof(long)][(char)-1 < 0 ? 1 : 2];";
    for (command, sizes) in [
        ("/gone/msp430-elf-gcc-99 -mmcu=msp430g2553", "[2][4][2]"),
        ("/gone/clang-99 --target=msp430", "[2][4][1]"),
        (r"C:\gone\riscv-none-elf-gcc.exe -fsigned-char", "[4][4][1]"),
    ] {
        let (text, said) = read_under(&[command], text).unwrap();
        assert_has(&(text + &said[0]), &[sizes, "is not installed, so its name picks the target"]);
    }
    assert_has(
        &read_under(&["gone-cc"], text).unwrap_err(),
        &["cannot run the C compiler `gone-cc`"],
    );
    assert_has(
        &read_under(&["/gone/msp430-gcc -mlarge"], text).unwrap_err(),
        &["what `-mlarge` does"],
    );
}

#[test]
fn a_blank_that_is_no_space_is_named() {
    let refusal = read_under(&["gcc"], "#define\u{A0}K\u{A0}25\n");
    assert_has(&refusal.unwrap_err(), &["a no-break space (U+00A0)"]);
}
