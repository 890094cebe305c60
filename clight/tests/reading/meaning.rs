//! Each program in `meaning/` reports the same values before and after it is read and printed.

use crate::{compile, folder, read_in};
use cocompiler_clight::{front::Options, print};
use std::{fs, process::Command};

const REPORT_H: &[u8] = b"void report(int line, long long value);
void report_real(int line, double value);
#define SHOW(e) report(__LINE__, (e))
#define SHOW_REAL(e) report_real(__LINE__, (e))
";

const REPORT_C: &[u8] = br#"#include <stdio.h>
void run(void);
void report(int line, long long value) { printf("line %d: %lld\n", line, value); }
void report_real(int line, double value) { printf("line %d: %a\n", line, value); }
int main(void) { run(); }
"#;

fn means_the_same(text: &str) {
    let folder =
        folder(&[("before.c", text.as_bytes()), ("report.h", REPORT_H), ("report.c", REPORT_C)]);
    let printed = read_in(&folder, &["before.c"], &Options::default(), |program, _| {
        print::unit(&program.unit)
    })
    .unwrap();
    let gaps: Vec<_> = printed.lines().filter(|line| line.contains("unsupported")).collect();
    assert!(gaps.is_empty(), "{gaps:#?}");
    fs::write(folder.path().join("after.c"), printed).unwrap();
    let [before, after] = ["before", "after"].map(|name| {
        compile(&folder, &format!("-w -std=gnu17 -fsigned-char {name}.c report.c -lm -o {name}"));
        String::from_utf8(Command::new(folder.path().join(name)).output().unwrap().stdout).unwrap()
    });
    assert!(before.lines().count() > 5);
    before.lines().zip(after.lines()).for_each(|(before, after)| assert_eq!(before, after));
    assert_eq!(before.len(), after.len());
}

#[test]
fn numbers() {
    means_the_same(include_str!("meaning/numbers.c"));
}

#[test]
fn layouts() {
    means_the_same(include_str!("meaning/layouts.c"));
}

#[test]
fn initialisers() {
    means_the_same(include_str!("meaning/initialisers.c"));
}

#[test]
fn scopes_and_control() {
    means_the_same(include_str!("meaning/control.c"));
}

#[test]
fn corners_of_the_language() {
    means_the_same(include_str!("meaning/corners.c"));
}

#[test]
fn extensions_of_firmware() {
    means_the_same(include_str!("meaning/extensions.c"));
}

#[test]
fn library_functions() {
    means_the_same(include_str!("meaning/library.c"));
}

#[test]
fn long_blocks_and_deep_operands() {
    let statements =
        "if (x & 1) { x = x * 3 + 1; } else x /= 2;\ndo x++; while (x % 3);\n".repeat(60);
    let deep = (0..150).fold("x".to_owned(), |inner, n| match n % 4 {
        0 => format!("({n}u + 3u * {inner})"),
        1 => format!("mix({n}, (word){inner})"),
        2 => format!("table[({inner}) & 3]"),
        _ => format!("(x > {n} ? {inner} : (word)sizeof(word))"),
    });
    means_the_same(&format!(
        "#include \"report.h\"
        typedef unsigned word;
        static word table[] = {{7, 5, 2, 12}};
        static word mix(word a, word b) {{ return a ^ b; }}
        void run(void) {{
            for (word x = 27, n = 0; n < 9; n++) {{
                typedef short local;
                switch (n & 1) {{ case 0: {statements} case 1: {{ {statements} }} }}
                SHOW((local)x);
                SHOW({deep});
            }}
        }}"
    ));
}
