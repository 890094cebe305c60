//! What the printer writes, the parser reads back.

use crate::harness::{format, sources, tree};
use cocompiler_dsl::syntax::{self, Dialect, ast::*};
use cocompiler_source::Name;
use fastrand::Rng;

fn constant(value: Expr, dialect: Dialect) -> Program {
    let (name, span) = (Name::new("c").into(), value.span);
    let constant = Constant { name, ty: None, value: Some(value), span };
    Program { dialect, declarations: vec![Declaration::Constant(constant)] }
}

fn random_expr(random: &mut Rng, depth: u32) -> Expr {
    use {BinaryOp::*, UnaryOp::*};
    let name =
        Name::new(["a", "state", "last", "step", "with", "case", "div", "end"][random.usize(..8)]);
    let unary = [Neg, Not, BitNot, Pre, Current][random.usize(..5)];
    let binary = [
        [Arrow, Fby, Implies, Or, Xor, And, Eq, Ne],
        [Lt, Ge, Add, Sub, Mul, Div, IntDiv, Mod],
        [BitAnd, BitOr, BitXor, Shl, Shr, Repeat, Concat, Sub],
    ][random.usize(..3)][random.usize(..8)];
    let (form, tag) = (if depth == 0 { 0 } else { random.u8(..16) }, Tag::Bool(random.bool()));
    let mut part = || Box::new(random_expr(random, depth - 1));
    Expr::from(match form {
        0 => ExprKind::Name(name),
        1 => ExprKind::Int(7),
        2 | 3 => ExprKind::Unary(unary, part()),
        4 => ExprKind::If(part(), part(), part()),
        5 => ExprKind::When(part(), Sampling::new(name, tag)),
        6 => ExprKind::Merge(
            name.into(),
            vec![(Tag::Bool(true), *part()), (Tag::Bool(false), *part())],
        ),
        7 => ExprKind::Index(part(), part()),
        8 => ExprKind::UpdateField(part(), name.into(), part()),
        9 => ExprKind::Call(Box::new(Call::new(Name::new("f"), vec![*part(), *part()]))),
        _ => ExprKind::Binary(binary, part(), part()),
    })
}

/// `program`, after constants that take the words that its expression uses as names.
fn with_names(mut program: Program) -> Program {
    let (sources, file) = sources("const state, last, step, with, case, div, end: int;");
    let names = syntax::parse(&sources, file, program.dialect, &mut Vec::new()).unwrap();
    program.declarations.splice(0..0, names.declarations);
    program
}

#[test]
fn any_expression_reads_back_the_same_in_both_dialects_with_no_warning() {
    let mut random = Rng::with_seed(1);
    for round in 0..3000 {
        let dialect = [Dialect::Standard, Dialect::Kind2][round % 2];
        let program = with_names(constant(random_expr(&mut random, 4), dialect));
        let (text, mut warnings) = (syntax::print(&program), Vec::new());
        let (sources, file) = sources(&text);
        let read = syntax::parse(&sources, file, dialect, &mut warnings);
        assert_eq!(format!("{read:?}"), format!("Ok({program:?})"), "{text}");
        assert_eq!(warnings, [], "{text}");
    }
}

#[test]
fn floats_read_back_exactly() {
    let mut random = Rng::with_seed(2);
    let doubles = std::iter::repeat_with(|| f64::from_bits(random.u64(..) >> 1)).take(500);
    for value in doubles.chain([0.0, 1e16, 5e-324, f64::MAX]).filter(|it| it.is_finite()) {
        let program = constant(ExprKind::Float(value).into(), Dialect::Standard);
        assert_eq!(tree(&syntax::print(&program), Dialect::Standard), Some(format!("{program:?}")));
    }
    // The shortest digits of the last would round the other way, coming through a `real`.
    for value in [0.1, 16_777_216.0, f32::MAX, 1e-45, 7.038531e-26] {
        let text = syntax::print_expr(&ExprKind::Float32(value).into(), Dialect::Standard);
        assert_eq!(text.parse::<f64>().unwrap() as f32, value);
        assert!(text.contains('.'));
    }
}

#[test]
fn comments_survive_formatting_wherever_they_stand() {
    let program = "type t = enum { A , B } ; type r = struct { x , y : int } ; const k : int = 1 ; \
        node n ( a , b : int ; c : bool ) returns ( y , z : int ) ; var v , w : int when c ; let \
        y = if c then ( a + b ) * 2 else f ( a , r { x = 1 ; y = b } . x ) ; \
        reset ( v , w ) = merge c ( true => a ) ( false => [ b ] [ 0 ] ) ; every c ; \
        switch c | true do z = 1 ; | false do end ; \
        automaton initially S state S do until c then T state T var u : int ; do u = 1 ; end ; tel";
    let mut random = Rng::with_seed(3);
    for _ in 0..300 {
        let (mut text, mut count) = (String::new(), 0);
        for token in program.split_whitespace() {
            while random.u8(..12) == 0 {
                let form = ["-- @\n", "\n-- @\n", "(* @ *)", "\n\n(* @ *)\n", "/* @\n */"]
                    [random.usize(..5)];
                text += &form.replace('@', &format!("<{count}>"));
                count += 1;
            }
            text = text + token + " ";
        }
        let formatted = format(&text, Dialect::Standard).unwrap();
        let places: Vec<_> = (0..count).map(|n| formatted.find(&format!("<{n}>"))).collect();
        assert!(places.iter().all(Option::is_some) && places.is_sorted(), "{text}\n{formatted}");
    }
}
