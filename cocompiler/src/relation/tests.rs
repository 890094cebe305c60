//! The relation is one: the same clauses run both ways, exactly and without search.

use super::expressions::expression;
use super::scope::{Flow, Globals, Scope};
use super::{c, lustre, program};
use crate::{Compiler, LustreOptions, Name};
use bumpalo::Bump;
use cocompiler_clight::{front, print};
use cocompiler_dsl::in_place;
use cocompiler_dsl::normalise::{Keep, normalise};
use std::collections::BTreeSet;
use walrus::prelude::*;
use walrus::{Project, Query};

/// Between them, these use every clause.
const PROGRAMS: [&str; 4] = [
    include_str!("../../../dsl/tests/normal_form/cases/receiver.lus"),
    "const LIMIT: int = 10; const GAIN: float32 = 0.5; const free: real;
     extern function sqrt(x: real) returns (y: real);
     extern function halves(x: int) returns (a, b: int);
     function mix(a, b: uint8; w: uint64) returns (m: uint8; wide: uint64);
     let m = (a * b + 3) land lnot a; wide = ((w lsl 3) lor (w lsr 1)) lxor w; tel
     node plain(int8_t: int8; s: int16; u: uint16; l: int64; n: uint32) returns (switch_: int64);
     let switch_ = int64(int8_t) - int64(s) + int64(u) * l / int64(n); tel
     node top(x: int; r: real; f: float32; p, q, unused: bool) returns (y: int; z: real; ok: bool; m: uint8);
     var a, b: int; wide: uint64;
     let
       assert x >= 0 and x <= LIMIT;
       (a, b) = halves(x);
       (m, wide) = mix(uint8(a), uint8(b), 7);
       y = 0 -> if p xor q then pre y mod 7 else -x;
       z = sqrt(r) + real(f * GAIN) + free;
       ok = (y < LIMIT or y > 0) and not (p = q) and y <> 3 and (true fby false);
       --%PROPERTY ok;
     tel",
    "type mode = enum { Off, Slow, Fast };
     node count(n: int) returns (total: int); let total = n + (0 fby total); tel
     node sampled(c: bool; x: int when c) returns (y: int when c); let y = count(x); tel
     node top(m: mode; c, r: bool; x: int) returns (y, z: int; w: int when c; idle: bool);
     let
       y = merge m (Off -> 0) (Slow -> count(x when Slow(m))) (Fast -> 2);
       z = (restart count every r)(x);
       w = sampled(c, x when c);
       idle = m = Off;
     tel",
    "type point = struct { x: real; at: int^2 };
     const TABLE: int^3 = [1, 2, 3];
     node top(i, v: int; p: point) returns (buffer: int^8; q: point; rows: int^9^2; sum: int);
     let
       buffer = (0^8 fby buffer)[i := v];
       q = point { x = p.x; at = [v, TABLE[i]] };
       rows = (v^9)^2;
       sum = q.at[0] + buffer[i];
     tel",
];

fn normal<'a>(arena: &'a Bump, text: &str) -> lustre::Program<'a> {
    let mut compiler = Compiler::new();
    let file = compiler.add("test.lus", text).unwrap();
    let check = |keeps| compiler.checked_whole(file, &LustreOptions::default(), keeps);
    in_place::share(arena, &normalise(arena, Keep::All, check).unwrap()).unwrap()
}

/// The query's answer, which must be the only one and be found without a fork.
fn only<'a, V: Project<'a>>(arena: &'a Bump, mut query: Query<V::Canonical>) -> V {
    let Some(answer) = query.next() else { panic!("{}", query.explain().unwrap().unwrap()) };
    assert!(query.next().is_none());
    assert_eq!(query.statistics().forks_by_relation, []);
    answer.unwrap().get_in(arena).unwrap()
}

fn forward<'a>(arena: &'a Bump, given: &lustre::Program<'_>) -> c::Unit<'a> {
    only(arena, query!(|unit| program(lift!(given), _, unit)))
}

fn backward<'a>(arena: &'a Bump, given: &c::Unit<'_>) -> lustre::Program<'a> {
    only(arena, query!(|lifted| program(lifted, _, lift!(given))))
}

#[test]
fn a_round_trip_gives_back_the_normal_form_with_its_positions_and_never_forks() {
    for text in PROGRAMS {
        let arena = Bump::new();
        let given = normal(&arena, text);
        assert_eq!(backward(&arena, &forward(&arena, &given)), given);
    }
}

#[test]
fn so_does_a_round_trip_through_the_text_of_the_c() {
    for text in PROGRAMS {
        let (arena, mut compiler) = (Bump::new(), Compiler::new());
        // The text has the value of a label in the place of its name.
        let given = normal(&arena, &text.replace("| SYNC", "| 1"));
        let file = compiler.add("test.c", print::unit(&forward(&arena, &given))).unwrap();
        let read =
            front::read(&arena, &mut compiler.sources, &[file], &Default::default()).unwrap();
        // `Debug` leaves out the positions, which now point into the C.
        assert_eq!(format!("{:#?}", backward(&arena, &read.unit)), format!("{given:#?}"));
    }
}

#[test]
fn with_both_sides_given_it_tells_whether_they_agree() {
    let arena = Bump::new();
    let node =
        |op| normal(&arena, &format!("node n(x: int) returns (y: int); let y = x {op} 1; tel"));
    let (sum, difference) = (node('+'), node('-'));
    let unit = forward(&arena, &sum);
    assert_eq!(query!(|| program(lift!(sum), _, lift!(unit))).count(), 1);
    assert_eq!(query!(|| program(lift!(difference), _, lift!(unit))).count(), 0);
}

const INT: lustre::Type = lustre::Type::Int(lustre::IntType::Int32);

/// `n: int` and `p: bool`, and nothing else.
#[relation]
fn two_inputs() -> Scope {
    let globals = Globals { types: table([]), constants: table([]), callees: table([]) };
    let number = Flow { role: lustre::Role::Local, ty: INT, kept: None };
    let truth = Flow { role: lustre::Role::Local, ty: lustre::Type::Bool, kept: None };
    let flows = table([(lift!(Name::new("n")), number), (lift!(Name::new("p")), truth)]);
    Scope { globals, flows, state: c::Type::Void }
}

/// The texts of the first answers, each checked by running the relation from either side.
fn agreeing(pairs: Query<(lustre::Expr<'static>, c::Expr<'static>)>) -> BTreeSet<String> {
    let arena = Bump::new();
    let mut texts = BTreeSet::new();
    for pair in pairs.take(200) {
        // An answer with a literal stands for all its values, and is no Rust value.
        let Ok((e, c_e)) = pair.unwrap().get_in::<(lustre::Expr, c::Expr)>(&arena) else {
            continue;
        };
        assert_eq!(
            only::<c::Expr>(&arena, query!(|other| expression(two_inputs(), lift!(e), other))),
            c_e
        );
        assert_eq!(
            only::<lustre::Expr>(
                &arena,
                query!(|other| expression(two_inputs(), other, lift!(c_e)))
            ),
            e
        );
        texts.insert(format!("{e} ~ {}", print::expression(&c_e)));
    }
    texts
}

#[test]
fn with_both_sides_unknown_it_enumerates_expressions_that_agree() {
    let texts = agreeing(query!(|e: lustre::Expr, c_e: c::Expr| expression(two_inputs(), e, c_e)));
    for pair in ["n ~ n", "not p ~ !p", "lnot n ~ ~n", "float32(true) ~ (float)true"] {
        assert!(texts.contains(pair), "{pair} is not among {texts:?}");
    }
}

#[test]
fn it_fills_holes_on_both_sides_at_once() {
    let texts = agreeing(query!(|e: lustre::Expr, c_e: c::Expr| {
        let lustre::ExprKind::Binary(_, left, _) = e.kind;
        let c::ExprKind::Binary(_, _, right) = c_e.kind;
        left.kind == lustre::ExprKind::Flow(_, lift!(Name::new("p")));
        right.kind == c::ExprKind::Local(_);
        expression(two_inputs(), e, c_e)
    }));
    let all = [
        "p <> p ~ p != p",
        "p = p ~ p == p",
        "p and p ~ p && p",
        "p or p ~ p || p",
        "p xor p ~ p ^ p",
    ];
    assert_eq!(Vec::from_iter(texts), all);
}
