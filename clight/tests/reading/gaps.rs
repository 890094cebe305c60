//! What is outside the subset is named where it stands, and is no obstacle elsewhere.

use crate::{assert_has, reprint};

#[test]
fn each_gap_is_named() {
    for (text, what) in [
        (
            "void f(void) { __asm__ volatile (\"nop; swi 1\" ::: \"memory\"); }",
            "inline assembly with `swi`",
        ),
        (
            "int f(int x) { asm(\"clz %0, %1\" : \"=r\"(x) : \"r\"(x)); return x; }",
            "assembly for ARM",
        ),
        ("void f(void *to) { goto *to; }", "the address of a label"),
        (
            "int f(int i) { return ((volatile char *)0x20)[i]; }",
            "a register whose address depends on data",
        ),
        (
            "extern int x __attribute__((weak)); int f(void) { return &x != 0; }",
            "the weak object `x`",
        ),
        (
            "int y;\n#pragma weak x = y\nextern int x; int f(void) { return x; }",
            "an alias by `#pragma weak`",
        ),
        (
            "__attribute__((optimize(\"wrapv\"))) int f(int x) { return x + 1; }",
            "the attribute `optimize`",
        ),
        (
            "int f(int i) { const int n = 3; char a[2][n]; return sizeof a[i++]; }",
            "a `sizeof` with effects",
        ),
        (
            "struct { unsigned u : 3; } s; int f(void) { return _Generic(s.u, int: 1, default: 2); }",
            "`_Generic` on a bit-field",
        ),
        (
            "int f(long x) { return _Generic(x, long long: 1, default: 2); }",
            "`_Generic` on this type",
        ),
        ("int f(void) { return __builtin_types_compatible_p(long, long long); }", "on these types"),
        (
            "int f(long a, unsigned long b) { return __builtin_add_overflow(a, b, &a); }",
            "mixes a type of 64 bits",
        ),
        ("int f(void) { return __builtin_types_compatible_p; }", "the undeclared name"),
        ("void f(int n) { int a[n]; }", "an array of variable length"),
        ("double f(double x) { long double y = x; return y; }", "the type `long double`"),
        ("double f(double x) { return x * 0.1L; }", "`long double`"),
        (
            "typedef int byte __attribute__((mode(TI))); int f(int x) { return (byte)x; }",
            "the type `byte`",
        ),
        (
            "typedef int v4 __attribute__((vector_size(16))); v4 v; void f(void) { v = v; }",
            "the type `v4`",
        ),
        (
            "void g(int *); void f(void) { int x __attribute__((cleanup(g))); }",
            "the attribute `cleanup`",
        ),
        (
            "int x __asm__(\"y\"); int f(void) { return x; }",
            "`x`, which rests on the attribute `asm`",
        ),
        ("__int128 big; int f(void) { return big; }", "`big`, which rests on the syntax at"),
        (
            "struct s { char c; int i __attribute__((aligned(2 * 8))); }; int f(void) { return sizeof(struct s); }",
            "the size",
        ),
        (
            "struct s { char c; _Alignas(long) int i; } v; char f(void) { return *(char *)&v; }",
            "whose alignment is not a plain number",
        ),
        (
            "enum { n = 3 }; int f(int n, int a[][n]) { return sizeof *a; }",
            "an array of variable length",
        ),
        ("int f(int n, int a[n++]) { return n; }", "an array of variable length"),
        ("void g(void);\n#pragma weak g\nint f(void) { return g != 0; }", "the weak function `g`"),
        (
            "struct p { char a[2]; }; struct s { char c; _Atomic struct p p; }; int n = sizeof(struct s);",
            "the size",
        ),
        (
            "struct s { long v : 40; } s; long f(void) { return s.v << 20; }",
            "a bit-field that is wider than `int`",
        ),
        ("int f(void) { return millis(); }", "the undeclared function `millis`"),
        (
            "int g(int n, ...) { return n; } int f(void) { return g(1, 2); }",
            "the variable arguments of `g`",
        ),
        ("int f(int c) { return c && ({ while (c > 9) c--; c; }); }", "a block with a loop"),
        ("int huge[2000000000]; int f(void) { return huge[0]; }", "the limit of 16777216 elements"),
        ("struct s { struct s self; } v; void f(void) { v = v; }", "the incomplete type `s`"),
    ] {
        let printed = reprint(&[text]).unwrap();
        let gap = printed.lines().find(|line| line.contains("cocompile_unsupported"));
        assert!(gap.is_some_and(|line| line.contains(what)), "{text}\n{printed}");
    }
}

#[test]
fn code_that_is_not_understood_counts_as_a_writer() {
    let text = reprint(&["static int a, b, c, d, e;
        void set_a(void) { asm(\"\" : \"=r\"(a)); }
        void set_b(int x) { b = x * 0.1L; }
        void set_c(__int128 x) { c = x; }
        int *table[] = {[0 ... 1] = &d};
        int *renamed asm(\"other\") = &e;
        void set_e(void) { *renamed = 1; }
        int fine(void) { return a + b + c; }"]);
    let text = text.unwrap();
    assert_has(&text, &["cocompile_unread = (&e, ", "    &cocompile_unread;"]);
    assert_has(&text, &["    &a;", "    &b;", "    &c;", "(&d, ", "return a + b + c;"]);
}

#[test]
fn declarations_that_disagree_are_not_used() {
    let text = reprint(&["extern float x; float f(void) { return x; }", "double x;"]).unwrap();
    assert_has(&text, &["declarations of `x` that disagree"]);
}

#[test]
fn what_cannot_be_read_at_all_is_refused_at_its_place() {
    for (text, message) in [
        ("int f(int x) {\n\tx = 1 /* é */ return x;\n}", "a.c:2:16: syntax error at `return`"),
        ("int f(int x) {\n  return (x;\n}", "a.c:2:10: syntax error: this `(` is not closed"),
        (
            "int x;\n#pragma redefine_extname f g",
            "a.c:2:1: `#pragma redefine_extname` is outside the subset",
        ),
        ("int x", "a.c:1:5: syntax error at `x`"),
        ("int x; }", "a.c:1:8: syntax error: this `}` closes nothing"),
    ] {
        assert_eq!(reprint(&[text]).unwrap_err(), message);
    }
}

#[test]
fn nesting_has_limits() {
    let body = |expression: String| reprint(&[&format!("int f(int x) {{ return {expression}; }}")]);
    assert_has(
        &body("(".repeat(5_000) + "x" + &")".repeat(5_000)).unwrap_err(),
        &["limit of 1000 brackets"],
    );
    assert_has(&body("!".repeat(30_000) + "x").unwrap_err(), &["limit of 25000 levels"]);
    assert_has(&body("x && ".repeat(30_000) + "x").unwrap_err(), &["limit of 25000 levels"]);
    assert_has(&body("(1 + ".repeat(990) + "x" + &")".repeat(990)).unwrap(), &["x)))"]);
    let literals = "(int){".repeat(900) + &"x + ".repeat(9_000) + "x" + &"}".repeat(900);
    assert_has(&body(literals).unwrap(), &["the limit of 12000000"]);
    let chain = "if (x) return 1; else ".repeat(30_000);
    assert_has(
        &reprint(&[&format!("int f(int x) {{ {chain}; }}")]).unwrap_err(),
        &["limit of 25000 levels"],
    );
}

#[test]
fn nothing_doubles_with_each_level() {
    let sizes =
        format!("int f(void) {{ return {}1{}; }}", "sizeof(0, 1 + ".repeat(60), ")".repeat(60));
    assert_has(&reprint(&[&sizes]).unwrap(), &["return 8;"]);
    let types = (0..60).map(|n| format!("typedef void (*f{})(f{n}, f{n});", n + 1));
    let text =
        format!("typedef int f0; {} f9 v; void f(void) {{ v = 0; }}", types.collect::<String>());
    assert_has(&reprint(&[&text]).unwrap(), &["cocompile_unsupported(\"the type `f9`"]);
}

#[test]
fn a_label_needs_no_statement() {
    let text =
        "typedef int t; void f(int n) { switch (n) { case 0: int a; case 1: t b; case 2: } }";
    assert_has(&reprint(&[text]).unwrap(), &["case 0:;\n        int32_t a;", "case 2:;\n"]);
}

#[test]
fn no_cut_of_the_extensions_stops_the_reader() {
    let pieces = [
        r#"asm volatile ( "ssat %0, %1, %2" : "=r" ( x ) : "I" ( 8 ) , "r" ( x ) : "cc" ) ;"#,
        "x = __builtin_types_compatible_p ( int , __typeof__ ( x ) ) + sizeof ( int [ ] ) { } ;",
        "x = __atomic_compare_exchange_n ( & x , & x , 1 , 0 , 5 , 5 ) + __builtin_add_overflow ( x , 1 , & x ) ;",
        "x = ( { static const char t [ ] = \"a\" ; & t [ 0 ] ; } ) [ ( ( volatile int * ) 8 ) [ 1 ] ] ;",
        "[ [ gnu :: aligned ( 8 ) ] ] int y __attribute__ ( ( mode ( QI ) , section ( \".noinit\" ) ) ) ;",
    ];
    let mut text = String::new();
    for (number, piece) in pieces.iter().enumerate() {
        let words: Vec<_> = piece.split(' ').collect();
        let is_balanced = |cut: &[&str]| {
            let step = |depth: i32, word: &&str| {
                Some(depth + i32::from("([{".contains(word)) - i32::from(")]}".contains(word)))
                    .filter(|it| *it >= 0)
            };
            cut.iter().try_fold(0, step) == Some(0) && cut.concat().matches('"').count() % 2 == 0
        };
        for (start, end) in
            (0..words.len()).flat_map(|start| (start + 1..words.len()).map(move |end| (start, end)))
        {
            if is_balanced(&words[start..end]) {
                let rest = [&words[..start], &words[end..]].concat().join(" ");
                text += &format!("void f_{number}_{start}_{end}(int x) {{ {rest} }}\n");
            }
        }
    }
    assert!(text.lines().count() > 200);
    assert_has(&reprint(&[&text]).unwrap_err(), &["syntax error"]);
}
