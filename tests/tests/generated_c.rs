//! What `forward` writes: it keeps the structure of its source, copies no array, and fits into a
//! firmware project.

use cocompiler_tests::{Scratch, finish, has, in_repository};

fn receiver() -> Scratch {
    let text = std::fs::read(in_repository("dsl/tests/normal_form/cases/receiver.lus")).unwrap();
    Scratch::with("p.lus", text)
}

#[test]
fn blocks_iterators_and_comments_come_back_from_the_c() {
    let scratch = receiver();
    let c = scratch.cocompile("forward p.lus").success();
    scratch.write("p.c", &c);
    scratch.cc("-c p.c").success();
    let lifted = scratch.cocompile("backward --strict p.c").success();
    let words = |text: &str| {
        let mut lines: Vec<_> = text.lines().map(|line| line.trim().to_owned()).collect();
        lines.drain(..lines.iter().position(|line| line.starts_with("node receiver")).unwrap());
        lines.sort();
        lines
    };
    assert_eq!(words(&lifted), words(&scratch.read("p.lus")));
    insta::assert_snapshot!(c);
}

#[test]
fn the_c_is_as_long_for_long_arrays_and_its_step_has_none_of_its_own() {
    let c = |length: usize| {
        let text = format!(
            "function bump(i: int; h: int^{length}; x: int) returns (g: int^{length});
             let g = if x > i then h[i := h[i] + 1] else h; tel
             node top(x: int) returns (y: int); var h, line: int^{length};
             let
               h = foldi<<bump, {length}>>(0^{length} fby h, x);
               last line = 0^{length};
               line = [h[0]] | (last line)[0 .. {length} - 2];
               y = red<<+, {length}>>((last line)[3], line);
             tel"
        );
        Scratch::with("p.lus", text).cocompile("forward p.lus").success()
    };
    let (short, long) = (c(8), c(8000));
    assert_eq!(short.lines().count(), long.lines().count());
    let step = long.split("void top_step").nth(1).unwrap();
    assert!(!step.contains("struct array"), "{step}");
}

#[test]
fn an_edit_that_reads_a_place_after_changing_it_is_refused() {
    for (old, new, cause) in [
        ("for (i = 4; i >= 0; i--)", "for (i = 0; i < 5; i++)", "is read while it is defined"),
        ("self->tail_state, count, &tmp1", "self->head_state, count, &tmp1", "is read while"),
        (
            "(*ring).at[head] = x;",
            "(*ring).at[head] = x; (*ring).at[0] = (*buf).at[head];",
            "before it has read",
        ),
        (
            "self->first_1 = true;\n                self",
            "self->first_1 = false;\n                self",
            "does not start with",
        ),
    ] {
        let scratch = receiver();
        let c = scratch.cocompile("forward p.lus").success();
        assert!(c.contains(old), "no `{old}` in\n{c}");
        scratch.write("p.c", c.replacen(old, new, 1));
        let message = scratch.cocompile("backward --strict p.c").refusal();
        assert!(message.contains(cause), "{new}\n{message}");
    }
}

#[test]
fn two_modules_with_prefixes_share_a_program_in_c_and_in_cpp() {
    let scratch = receiver();
    for name in ["a", "b"] {
        scratch
            .cocompile(&format!("forward p.lus --prefix {name}_ --header {name}.h -o {name}.c"))
            .success();
    }
    let main = "#include \"a.h\"\n#include \"b.h\"
        int main(void) {
            static struct a_receiver_state a;
            static struct b_receiver_state b;
            a_receiver_reset(&a);
            b_receiver_reset(&b);
            return (int)a_Hunt + (int)b_Hunt;
        }\n";
    scratch.write("main.c", main);
    scratch.cc("main.c a.c b.c").success();
    scratch.run_built("", "").success();
    if has(["g++"]) {
        scratch.cc("-fno-sanitize=all -r -nostdlib a.c b.c -o both.o").success();
        finish(scratch.command("g++").args(["-xc++", "main.c", "-xnone", "both.o"]), "").success();
    }
    assert!(scratch.cocompile("forward p.lus --prefix 1a").refusal().contains("identifier"));
}

#[test]
fn no_operator_leans_on_the_width_of_int() {
    let text = "node n(x: uint16; k: int) returns (bit: uint32; area: int; low: bool);
        let bit = uint32(1) lsl k; area = (if k > 3 then 200 else 2) * 300 + int(x); low = k < 0x8000; tel";
    let c = Scratch::with("p.lus", text).cocompile("forward p.lus").success();
    for part in [
        "(uint32_t)1u << k",
        "(int32_t)(k > 3 ? 200 : 2) * 300 + (int32_t)x",
        "k < (int32_t)0x8000",
    ] {
        assert!(c.contains(part), "no `{part}` in\n{c}");
    }
}

#[test]
fn a_depfile_lists_what_was_read() {
    let scratch = Scratch::with(
        "top.lus",
        "include \"my lib.lus\"\nnode top(x: int) returns (y: int); let y = x + K; tel",
    );
    scratch.write("my lib.lus", "const K = 1;");
    scratch.cocompile("forward top.lus --header top.h -o top.c --depfile top.d").success();
    assert_eq!(
        scratch.read("top.d"),
        "top.c top.h: top.lus my\\ lib.lus\ntop.lus:\nmy\\ lib.lus:\n"
    );
    scratch.cocompile("backward top.c -o back.lus --depfile back.d").success();
    let rule = scratch.read("back.d");
    assert!(rule.starts_with("back.lus: top.c") && rule.contains("top.h:\n"), "{rule}");
}
