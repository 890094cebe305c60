//! How the infix operators are spelt, and how tightly they bind.

use super::ast::{BinaryOp, Dialect};

/// From the loosest to the tightest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Level {
    /// `if`, `merge` and `case`, which reach as far right as they can, and Kind 2's `when`.
    Open,
    Concat,
    Arrow,
    Implies,
    Or,
    And,
    Equality,
    Order,
    // Vélus orders `land`, `lor` and `lxor` in this way, and no other dialect has them.
    Land,
    Lor,
    Lxor,
    When,
    Shift,
    Sum,
    Product,
    Fby,
    Kind2Or,
    Kind2And,
    Kind2Shift,
    Prefix,
    Repeat,
    Atom,
}

/// An infix operator as it is written.
#[derive(Clone, Copy)]
pub(super) struct Infix {
    pub op: BinaryOp,
    pub level: Level,
    /// The loosest level that its right operand can have.
    pub right: Level,
}

pub(super) fn infix(text: &str) -> Option<Infix> {
    use {BinaryOp as B, Level as L};
    let (op, level, right) = match text {
        "|" => (B::Concat, L::Concat, L::Arrow),
        "->" => (B::Arrow, L::Arrow, L::Arrow),
        "=>" => (B::Implies, L::Implies, L::Implies),
        "==>" => (B::LazyImplies, L::Implies, L::Implies),
        "or else" => (B::OrElse, L::Or, L::And),
        "and then" => (B::AndThen, L::And, L::Equality),
        "or" => (B::Or, L::Or, L::And),
        "xor" => (B::Xor, L::Or, L::And),
        "and" => (B::And, L::And, L::Equality),
        "=" => (B::Eq, L::Equality, L::Order),
        "<>" | "!=" => (B::Ne, L::Equality, L::Order),
        "<" => (B::Lt, L::Order, L::Land),
        "<=" => (B::Le, L::Order, L::Land),
        ">" => (B::Gt, L::Order, L::Land),
        ">=" => (B::Ge, L::Order, L::Land),
        "land" => (B::BitAnd, L::Land, L::Lor),
        "lor" => (B::BitOr, L::Lor, L::Lxor),
        "lxor" => (B::BitXor, L::Lxor, L::When),
        "lsl" => (B::Shl, L::Shift, L::Sum),
        "lsr" => (B::Shr, L::Shift, L::Sum),
        "+" => (B::Add, L::Sum, L::Product),
        "-" => (B::Sub, L::Sum, L::Product),
        "*" => (B::Mul, L::Product, L::Fby),
        "/" => (B::Div, L::Product, L::Fby),
        "div" => (B::IntDiv, L::Product, L::Fby),
        "mod" => (B::Mod, L::Product, L::Fby),
        "fby" => (B::Fby, L::Fby, L::Fby),
        "||" => (B::BitOr, L::Kind2Or, L::Kind2And),
        "&&" => (B::BitAnd, L::Kind2And, L::Kind2Shift),
        "lsh" => (B::Shl, L::Kind2Shift, L::Prefix),
        "rsh" => (B::Shr, L::Kind2Shift, L::Prefix),
        "^" => (B::Repeat, L::Repeat, L::Atom),
        _ => return None,
    };
    Some(Infix { op, level, right })
}

/// As [`infix`], for a text that is plainly lustrec's.
pub(super) fn lustrec_infix(text: &str) -> Option<Infix> {
    match text {
        "&&" => infix("and"),
        "||" => infix("or"),
        "fby" => infix("->").map(|arrow| Infix { op: BinaryOp::Fby, ..arrow }),
        _ => infix(text),
    }
}

pub(crate) fn spelling(op: BinaryOp, dialect: Dialect) -> &'static str {
    match (op, dialect.is_kind2()) {
        (BinaryOp::BitAnd, true) => "&&",
        (BinaryOp::BitOr, true) => "||",
        (BinaryOp::Shl, true) => "lsh",
        (BinaryOp::Shr, true) => "rsh",
        (BinaryOp::BitAnd, _) => "land",
        (BinaryOp::BitOr, _) => "lor",
        (BinaryOp::BitXor, _) => "lxor",
        (BinaryOp::Shl, _) => "lsl",
        (BinaryOp::Shr, _) => "lsr",
        (BinaryOp::Arrow, _) => "->",
        (BinaryOp::Fby, _) => "fby",
        (BinaryOp::Implies, _) => "=>",
        (BinaryOp::LazyImplies, _) => "==>",
        (BinaryOp::OrElse, _) => "or else",
        (BinaryOp::AndThen, _) => "and then",
        (BinaryOp::Or, _) => "or",
        (BinaryOp::Xor, _) => "xor",
        (BinaryOp::And, _) => "and",
        (BinaryOp::Eq, _) => "=",
        (BinaryOp::Ne, _) => "<>",
        (BinaryOp::Lt, _) => "<",
        (BinaryOp::Le, _) => "<=",
        (BinaryOp::Gt, _) => ">",
        (BinaryOp::Ge, _) => ">=",
        (BinaryOp::Add, _) => "+",
        (BinaryOp::Sub, _) => "-",
        (BinaryOp::Mul, _) => "*",
        (BinaryOp::Div, _) => "/",
        (BinaryOp::IntDiv, _) => "div",
        (BinaryOp::Mod, _) => "mod",
        (BinaryOp::Repeat, _) => "^",
        (BinaryOp::Concat, _) => "|",
    }
}
