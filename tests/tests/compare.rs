//! `backward --check`.

use cocompiler_tests::Scratch;

#[track_caller]
fn agrees(scratch: &Scratch, arguments: &str) -> String {
    let finished = scratch.cocompile(&format!("backward {arguments} --check --traces 24"));
    let messages = finished.stderr.clone();
    assert!(finished.success().contains("tel") && messages.contains(" agree on "), "{messages}");
    messages
}

/// Only the driver defines this macro, so what stands under it runs and is not lifted.
fn with_hidden(statement: &str) -> Scratch {
    let text = format!(
        "#include <assert.h>
int step(unsigned short x) {{
    static int ticks;
    ticks++;
#ifdef COCOMPILE_ON_CHECK
    {statement}
#endif
    return (x == 48611) + ticks;
}}"
    );
    Scratch::with("m.c", text)
}

#[test]
fn a_difference_is_refused_with_its_tick_and_its_trace() {
    let scratch = with_hidden("if (ticks == 3) return -1;");
    let messages = scratch.cocompile("backward m.c --check -o m.lus").refusal();
    assert!(messages.contains("at tick 2, `result` is -1 in the C and 3 in the lifted program"));
    assert!(!scratch.path("m.lus").exists());
    scratch.cocompile("backward m.c -o m.lus").success();
    assert_eq!(scratch.cocompile("run m.lus --input step.diff.csv").success(), "result\n1\n2\n3\n");
}

#[test]
fn traces_hold_the_constants_of_the_program_and_the_ends_of_its_types() {
    for value in ["48611", "48612", "65535"] {
        let scratch = with_hidden(&format!("if (x == {value}) return -1;"));
        let messages = scratch.cocompile("backward m.c --check --save-trace t.csv").refusal();
        assert!(messages.contains(&format!("x = {value}")), "{messages}");
        assert!(scratch.read("t.csv").ends_with(&format!("\n{value}\n")));
        assert_eq!(messages, scratch.cocompile("backward m.c --check --save-trace t.csv").stderr);
    }
}

#[test]
fn a_crash_or_a_lost_assertion_is_a_difference() {
    for (statement, cause) in [
        ("assert(ticks < 5);", "at tick 4, an assertion fails in the C"),
        ("if (ticks == 5) __builtin_abort();", "at tick 4, the C ended with signal"),
    ] {
        let messages = with_hidden(statement).cocompile("backward m.c --check").refusal();
        assert!(messages.contains(cause), "{messages}");
    }
}

#[test]
fn undefined_behaviour_is_reported_as_that() {
    let scratch = Scratch::with("m.c", "int step(int x) {\n    return x * x;\n}\n");
    let messages = agrees(&scratch, "m.c --save-trace t.csv");
    assert!(messages.contains("m.c:2:14") && messages.contains("the C has undefined behaviour"));
    let last: i64 = scratch.read("t.csv").lines().last().unwrap().parse().unwrap();
    assert!(last * last > i32::MAX.into());
}

#[test]
fn an_assertion_fails_in_both_programs() {
    let text = "#include <assert.h>\nint step(char x) { assert(x != 3); return x; }";
    let messages = agrees(&Scratch::with("m.c", text), "m.c");
    assert!(messages.contains("the assertion `x != 3` fails in both programs"), "{messages}");
}

#[test]
fn the_driver_reaches_statics_and_stands_in_for_the_hardware() {
    let scratch = Scratch::with(
        "a.c",
        r#"#include <stdio.h>
        struct pins { unsigned char level; _Bool high[2]; };
        extern const struct { short gain; } config;
        extern volatile struct { unsigned ready : 1; int offset : 3; } port;
        static unsigned char limit;
        unsigned char scaled(unsigned char);
        unsigned millis(void);
        void write_pins(struct pins);
        void hardware_init(void);
        void set_limit(int value) { limit = value; }
        void wait(void) { __asm__ volatile ("wfi" ::: "memory"); }
        static void step(void) {
            struct pins pins = {scaled(millis()) + config.gain + port.offset, {port.ready, limit}};
            if (pins.level > limit) write_pins(pins);
        }
        int main(void) { hardware_init(); for (;;) { step(); wait(); puts("tick"); } }"#,
    );
    scratch.write(
        "b.c",
        "static unsigned char limit = 9;
        void set_other_limit(int value) { limit = value; }
        unsigned millis(void) { return *(volatile unsigned *)0xE000E018; }
        unsigned char scaled(unsigned char x) { return x % (limit + 1); }",
    );
    let options = "a.c b.c --step step --init none --as-input millis --as-output write_pins";
    assert!(!agrees(&scratch, options).contains("ended early"));
}

#[test]
fn generated_c_is_checked_as_it_stands() {
    let lustre = "type mode = enum { Off, On };
        node gate(m: mode; c: bool; x: uint8 when c; row: uint8^2) returns (n: uint8; y: uint8 when c);
        let
          assert row[0] <> 1;
          y = x + (0 fby y);
          n = if m = On then row[0] else row[1];
        tel";
    let scratch = Scratch::with("p.lus", lustre);
    scratch.cocompile("forward p.lus --main -o p.c").success();
    assert!(!agrees(&scratch, "p.c --strict").contains("ended early"));
}

#[test]
fn the_driver_stands_in_for_functions_of_a_header() {
    let scratch = Scratch::with(
        "m.c",
        "#include \"port.h\"\nvoid step(void) { frame in = receive(); send(in, in.kind > 3); }",
    );
    scratch.write(
        "port.h",
        "typedef struct { short value; char kind; } frame;
        static frame receive(void);
        static frame receive(void) { return *(volatile frame *)0x4000; }
        static inline __attribute__((always_inline)) void send(frame out, int urgent)
        { *(volatile short *)0x4008 = out.value | urgent; }",
    );
    assert!(!agrees(&scratch, "m.c --as-input receive --as-output send").contains("ended early"));
}

#[test]
fn a_character_class_of_what_is_no_character_is_undefined() {
    let text = |ty| format!("#include <ctype.h>\nint step({ty} c) {{ return !isdigit(c); }}");
    assert!(!agrees(&Scratch::with("m.c", text("char")), "m.c").contains("ended early"));
    #[cfg(target_os = "linux")]
    assert!(agrees(&Scratch::with("m.c", text("int")), "m.c").contains("undefined behaviour"));
}

#[test]
fn the_branches_that_never_ran_are_listed() {
    let text = "static int rare(int x) { if (x & 1) return 1; return 2; }
int step(int x, int y) {
    if ((x ^ 0x5A5A1234) * 2LL * (y | 1) == 77 * 101) {
        if (y > 0) return rare(x);
    }
    switch (x & 1) { case 0: return 0; default: return 1; }
}";
    let messages = agrees(&Scratch::with("m.c", text), "m.c");
    assert!(messages.contains("2 of the 4 branches of the C never ran: m.c:3\n"), "{messages}");
}

#[test]
fn the_driver_reaches_unions_registers_and_the_statics_of_functions() {
    let text = "struct event { char kind; union { struct { char key; int held_ms; } press; short wheel; } with; };
        #define TIMER ((struct { volatile unsigned ready : 1, count : 9; } *)0x40000400)
        #define PINS (*(volatile unsigned char *)0x23)
        int step(const struct event *ev) {
            static volatile struct { short low; unsigned char high[2]; } latch;
            int moved = ev->kind == 1 ? ev->with.press.held_ms > 500 : ev->with.wheel;
            return moved + latch.low + latch.high[1] + TIMER->count + PINS;
        }";
    assert!(!agrees(&Scratch::with("m.c", text), "m.c").contains("ended early"));
}

#[test]
fn the_last_bits_of_an_inexact_function_are_no_difference() {
    let text = |body| {
        format!(
            "#include <math.h>\ndouble step(double x) {{\n#ifdef COCOMPILE_ON_CHECK\n{body}\n#endif\nreturn cbrt(x); }}"
        )
    };
    let messages =
        agrees(&Scratch::with("m.c", text("if (x > 1) return cbrt(x) * (1 + 1e-15);")), "m.c");
    assert!(messages.contains("the last bits of `cbrt` differ"), "{messages}");
    Scratch::with("m.c", text("if (x > 1) return x;")).cocompile("backward m.c --check").refusal();
}

#[test]
fn what_the_front_end_lowers_lifts() {
    let text = "#include <stdatomic.h>
        #define LARGER(a, b) ({ __typeof__(a) a_ = (a); __typeof__(b) b_ = (b); a_ > b_ ? a_ : b_; })
        short stick(int axis);
        static struct { unsigned char *cells; unsigned char at; } line = { (unsigned char[2]){ 0 } };
        static _Atomic int pulses = 2147483646;
        static unsigned reason __attribute__((section(\".noinit\")));
        int step(_Bool pulse, short *sum) <%
            if (pulse) pulses++;
            if (__builtin_add_overflow(*sum, LARGER(stick(0), stick(1)), sum)) *sum = 0;
            line.cells[line.at ^= 1] += pulse;
            return atomic_load(&pulses) ^ line.cells[0] ^ (reason == 7);
        %>";
    assert!(!agrees(&Scratch::with("m.c", text), "m.c --as-input stick").contains("ended early"));
}
