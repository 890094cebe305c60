//! What the printer writes, the parser reads back.

use super::{ast::*, parse, parser::parse_within, print, print_expr};
use cocompiler_source::{Name, Sources};
use fastrand::Rng;

/// `text` must give no warning.
fn read(text: &str, dialect: Dialect) -> Program {
    let (mut sources, mut warnings) = (Sources::new(), Vec::new());
    let file = sources.add("case", text).unwrap();
    let program = parse(&sources, file, dialect, &mut warnings);
    assert_eq!(warnings, [], "{text}");
    program.unwrap_or_else(|refusal| panic!("{refusal}{text}"))
}

/// The debugging text of a tree leaves out its positions.
fn reads_back(program: &Program) {
    let text = print(program);
    assert_eq!(format!("{:?}", read(&text, program.dialect)), format!("{program:?}"), "{text}");
}

fn constant(value: Expr, dialect: Dialect) -> Program {
    let (name, span) = (Name::new("c").into(), value.span);
    let constant = Constant { name, ty: None, value: Some(value), span };
    Program { dialect, declarations: vec![Declaration::Constant(constant)], contracts: Vec::new() }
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
    let names = read("const state, last, step, with, case, div, end: int;", program.dialect);
    program.declarations.splice(0..0, names.declarations);
    program
}

#[test]
fn any_expression_reads_back_the_same_in_both_dialects_with_no_warning() {
    let mut random = Rng::with_seed(1);
    for round in 0..3000 {
        let dialect = [Dialect::Standard, Dialect::Kind2][round % 2];
        let program = with_names(constant(random_expr(&mut random, 4), dialect));
        reads_back(&program);
    }
}

#[test]
fn floats_read_back_exactly() {
    let mut random = Rng::with_seed(2);
    let doubles = std::iter::repeat_with(|| f64::from_bits(random.u64(..) >> 1)).take(500);
    for value in doubles.chain([0.0, 1e16, 5e-324, f64::MAX]).filter(|it| it.is_finite()) {
        reads_back(&constant(ExprKind::Float(value).into(), Dialect::Standard));
    }
    // The shortest digits of the last would round the other way, coming through a `real`.
    for value in [0.1, 16_777_216.0, f32::MAX, 1e-45, 7.038531e-26] {
        let text = print_expr(&ExprKind::Float32(value).into(), Dialect::Standard);
        assert_eq!(text.parse::<f64>().unwrap() as f32, value);
        assert!(text.contains('.'));
    }
}

#[test]
fn files_share_one_budget_of_tokens_and_each_copy_of_a_type_counts() {
    let (mut sources, mut budget) = (Sources::new(), 40);
    let file = sources.add("case", "const a, b, c: int^(1 + 1);").unwrap();
    let mut read = || parse_within(&sources, file, Dialect::Standard, &mut budget, &mut Vec::new());
    assert!(read().is_ok());
    assert!(read().unwrap_err().0[0].message.contains("limit of 5000000 tokens"));
}
