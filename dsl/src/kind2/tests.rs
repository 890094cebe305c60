use super::write;
use crate::{
    interpret::tests::{checked, simulated},
    syntax::Dialect,
};

fn written(text: &str) -> (String, Vec<String>) {
    let mut warnings = Vec::new();
    let text = write(&checked(text, Dialect::Standard).0, &mut warnings).unwrap();
    (text, warnings.into_iter().map(|warning| warning.message).collect())
}

/// Read as Kind 2 reads it, the written program gives the trace of the original.
#[track_caller]
fn keeps_its_meaning(text: &str, input: &str) -> String {
    let (written, _) = written(text);
    let expected = simulated(&checked(text, Dialect::Standard).0, input);
    assert!(!expected.contains('['), "{expected}");
    assert_eq!(simulated(&checked(&written, Dialect::Kind2).0, input), expected, "{written}");
    written
}

#[test]
fn division_still_truncates() {
    insta::assert_snapshot!(keeps_its_meaning(
        "node n(a, b: int; c: int16) returns (q, r, half, rest: int; s: int16); let
           q = a / b; r = a mod b; half = a / -2; rest = a mod 4; s = c / 2 + c mod 3; tel",
        "a,b,c -7,2,-7 7,-2,7 -7,-2,0 -8,4,-1 -2147483648,3,-32768",
    ));
}

#[test]
fn promoted_operands_stay_machine_integers() {
    insta::assert_snapshot!(keeps_its_meaning(
        "node n(a, b: uint8; i: int) returns (sum: uint8; flag: bool; gap, mixed, low: int); let
           sum = uint8((int(a) + int(b)) / 2); flag = (int(a) land 4) <> 0; gap = int(a) - int(b);
           mixed = (i lxor int(a)) lsr int(b land 7); low = (i land 255) + (i lsr 3); tel",
        "a,b,i 200,100,-1000 4,255,77",
    ));
}

#[test]
fn casts_wrap_and_truncate() {
    keeps_its_meaning(
        "node n(u: uint32; l: int64; x: real) returns (a, b, c: int; d: int8; e: uint64; f: int16); let
           a = int(u); b = int(l); c = int(x); d = int8(u); e = uint64(l); f = int16(x); tel",
        "u,l,x 4294967295,-5000000000,-2.5 130,4294967297,2.5",
    );
}

#[test]
fn arrays_are_updated_and_compared_by_element() {
    insta::assert_snapshot!(keeps_its_meaning(
        "type log = struct { past: int^2; full: bool };
         node n(x: int; i: uint8) returns (l: log; same: bool); var before: log; let
           before = log { past = 0^2; full = false } fby l;
           l = before{past := before.past[i := x]}; same = l = before; tel",
        "x,i 0,0 5,1 5,1 6,0",
    ));
}

#[test]
fn clocks_and_restarts_become_conditions() {
    insta::assert_snapshot!(keeps_its_meaning(
        "node count(by: int) returns (n: int); let n = 6 / by + (0 fby n); assert by <> 0; tel
         node n(x: int; r: bool) returns (y: int); var c: bool; let c = x <> 0;
           y = merge c (true => (restart count every r)(x when c)) (false => -1); tel",
        "x,r 1,0 2,0 0,1 3,0 0,0 1,0 1,1",
    ));
}

#[test]
fn blocks_become_conditions() {
    keeps_its_meaning(
        "node n(c, d: bool) returns (x, y: int); let last y = 0; automaton initially A
           state A do x = 0 fby x + 1; until c then B
           state B do switch d | true do y = last y + 1; x = y; | false do x = 9; y = x; end;
             unless c and d continue A
         end; tel",
        "c,d 0,0 0,0 1,0 0,1 0,0 0,1 1,1 0,0 1,1 0,1",
    );
}

#[test]
fn a_call_in_a_branch_that_is_not_taken_does_not_run() {
    keeps_its_meaning(
        "function split(a, b: int) returns (q, r: int); let q = a / b; r = a mod b; tel
         node n(a, b: int) returns (q, r: int); let q, r = if b <> 0 then split(a, b) else (0, 1); tel",
        "a,b 7,0 -7,2",
    );
    keeps_its_meaning(
        "function both(a: bool) returns (p, q: bool); let p = a; q = a; tel
         node n(a, b: bool) returns (x, y: bool); let x, y = (a, b) and both(true); tel",
        "a,b 0,1 1,0",
    );
}

/// Version 2.2.0 gives each of these another meaning, or fails on it, if it is written as it is.
#[test]
fn faults_of_kind2_are_kept_clear_of() {
    insta::assert_snapshot!(keeps_its_meaning(
        "type side = enum { Left, Right }; const TABLE: uint16^2 = [1, 2]; const K: int16 = -3;
         function is_left(s: side) returns (b: bool); let b = (s = Left); tel
         node n(i: int; a: int^2; u: uint8) returns (v, w, x, y, z: int; b: bool); let
           v = int(TABLE[i]); w = 0 fby a[i]; x = a[0 fby i]; y = int(K) + int(int8(u) land 3);
           z = -7 lsr 1; b = is_left(Left); tel",
        "i,a[0],a[1],u 1,10,11,255 0,20,21,2",
    ));
}

#[test]
fn names_avoid_keywords_and_constants() {
    let (text, _) = written(
        "const history: int = 1; const gain: int = 2;
         function lsh(x: int) returns (y: int); let y = gain; tel
         node n(at, gain: int) returns (param: int); let param = lsh(at) + history + gain;
           --%PROPERTY \"p\" at > 0;
           --%PROPERTY \"p\" at < 9;
         tel",
    );
    insta::assert_snapshot!(text);
}

#[test]
fn each_approximation_has_one_warning() {
    let (text, warnings) = written(
        "extern function sinf(x: float32) returns (y: float32);
         extern function fabsf(x: float32) returns (y: float32);
         node n(x: float32; c: bool; i: int when c) returns (y: float32; j: int when c);
         let y = sinf(x) * 0.1 + sinf(fabsf(x)); j = i * i + 1; tel",
    );
    insta::assert_snapshot!(format!("{}\n\n{text}", warnings.join("\n")));
    assert_eq!(written("node n(a: uint8) returns (b: uint8); let b = a + 1; tel").1, [""; 0]);
}

#[test]
fn a_text_over_the_size_limit_is_refused() {
    let text = "node n(a, b: int^100000^2; c, d: bool^100000; e, f: real^100000; g, h: int8^100000; i, j: uint8^100000)
        returns (y: bool); let y = (a, c, e, g, i) = (b, d, f, h, j); tel";
    let refusal = write(&checked(text, Dialect::Standard).0, &mut Vec::new()).unwrap_err();
    assert!(refusal.0[0].message.contains("limit of 3000000"), "{refusal}");
}

#[test]
fn a_transition_is_not_tested_after_one_that_fires() {
    keeps_its_meaning(
        "node m(x: int) returns (o: int); let automaton initially A
           state A do o = 1; until x = 0 then A | 10 / x > 4 then B
           state B do o = 2; until true then A end; tel",
        "x 3 0 2 0",
    );
}

#[test]
fn a_call_with_checks_or_no_outputs_has_a_result_that_is_asserted() {
    insta::assert_snapshot!(keeps_its_meaning(
        "node watch(v: int) returns (); let --%PROPERTY v >= 0;\n tel
         node seen(v: int) returns (yes: bool); let yes = true; assert v < 9; tel
         node n(a: int) returns (b: bool); let () = watch(a); b = seen(a); tel",
        "a 1 2",
    ));
}

#[test]
fn the_text_has_nothing_that_version_3_refuses() {
    insta::assert_snapshot!(
        written(
            "type point = struct { x: int; y: int };
         node n(set, cond: bool; in: int; p: point) returns (end: point; two: int^2); let
           end = if set and cond then p{x := in} else p; two = [in, in + 1];
           --%PROPERTY two[0] < two[1];
         tel",
        )
        .0
    );
}

#[test]
fn no_range_is_dropped() {
    insta::assert_snapshot!(written(
        "type gear = subrange [1, 5] of int; type box = struct { gears: gear^2; on: bool };
         const TOP: gear; const BOX: box;
         function same(g: gear) returns (h: gear); let h = g; tel
         node n(g: gear^2; b: box; c: bool) returns (y: gear; copy: box); let
           copy = if c then b else BOX;
           switch c | true do var own: gear; let own = same(g[0]); y = own; tel | false do y = TOP; end;
         tel",
    ).0);
}

#[test]
fn what_a_lift_holds_keeps_its_meaning() {
    keeps_its_meaning(
        "function seek(i, at, x, wanted: int) returns (more: bool; found: int);
           let assert x <> 9; more = x <> wanted; found = if more then at else i; tel
         node edges(on: bool) returns (n: int); let last n = 0; if on then n = last n + 1; fi tel
         node n(k: uint8; x: int) returns (at: int; line: int^3); let
           last line = [0, 0, 9]; last at = -2; line = [x] | (last line)[0 .. 1];
           switch k | 1, 2 do (_, at) = foldwi<<seek, 3>>(true, -1, line, 5);
             | 0x10 do at = edges(x > 0); | _ do end; tel",
        "k,x 16,5 1,6 3,0 16,1 2,7",
    );
}
