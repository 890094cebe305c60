//! A compiler from expressions with `let` to a stack machine, which also runs backward.

use walrus::lists::map;
use walrus::prelude::*;

/// The source language.
#[derive(Logic, Clone, Debug, PartialEq)]
pub enum Expr {
    Number(i64),
    Variable(String),
    Add(Box<Expr>, Box<Expr>),
    Multiply(Box<Expr>, Box<Expr>),
    /// `let name = value in body`
    Let(String, Box<Expr>, Box<Expr>),
}

/// The target language. The machine has a stack of operands and a stack of locals.
#[derive(Logic, Clone, Debug, PartialEq)]
pub enum Instruction {
    Push(i64),
    /// Pushes the local that is this far from the newest.
    Load(u32),
    Add,
    Multiply,
    /// Pops an operand into a new local. The name is for debuggers.
    Enter(String),
    /// Drops the newest local.
    Leave,
}

/// `code` computes `expr`.
#[relation]
pub fn compiles(expr: Expr, code: List<Instruction>) {
    let backward = reversed(code);
    expression([], expr, backward, [])
}

/// Read from its end, code starts with the instruction that says which expression it computes.
/// So `code` is in reverse, and `earlier` is what is left of it after the code of `expr`.
#[relation]
fn expression(
    scope: List<String>,
    expr: Expr,
    code: List<Instruction>,
    earlier: List<Instruction>,
) {
    match (expr, code) {
        (Expr::Number(n), [Instruction::Push(n), earlier @ ..]) => {}
        (Expr::Variable(name), [Instruction::Load(slot), earlier @ ..]) => local(scope, name, slot),
        (Expr::Add(left, right), [Instruction::Add, operands @ ..])
        | (Expr::Multiply(left, right), [Instruction::Multiply, operands @ ..]) => {
            let between = fresh();
            expression(scope, right, operands, between);
            expression(scope, left, between, earlier)
        }
        (Expr::Let(name, value, body), [Instruction::Leave, inside @ ..]) => {
            let outside = fresh();
            expression([name, ..scope], body, inside, [Instruction::Enter(name), ..outside]);
            expression(scope, value, outside, earlier)
        }
    }
}

/// The newest local called `name` is at `slot`.
#[relation]
fn local(scope: List<String>, name: String, slot: u32) {
    match (scope, slot) {
        ([name, ..], 0) => {}
        ([newer, older @ ..], _) if newer != name && slot != 0 => {
            let further: u32 = fresh();
            bijection(further, slot, host!(|n| n.checked_add(1)), host!(|n| n.checked_sub(1)));
            local(older, name, further)
        }
    }
}

#[relation]
fn reversed<T>(list: List<T>) -> List<T> {
    let result = fresh();
    // Whichever list is known gives the other its length, so that neither direction searches.
    map(list, result, |_, _| succeed());
    result == reversed_onto(list, []);
    result
}

#[relation]
fn reversed_onto<T>(list: List<T>, done: List<T>) -> List<T> {
    match list {
        [] => done,
        [first, rest @ ..] => reversed_onto(rest, [first, ..done]),
    }
}

/// The query for the code of `expr`.
pub fn compile(expr: &Expr) -> Query<Vec<Instruction>> {
    query!(|code| compiles(lift!(expr), code))
}

/// The query for the expression that `code` computes.
pub fn lift(code: &[Instruction]) -> Query<Expr> {
    query!(|expr| compiles(expr, lift!(code)))
}

/// Runs code on the machine, with no help from the relation.
pub fn run(code: &[Instruction]) -> Option<i64> {
    let (mut operands, mut locals) = (Vec::<i64>::new(), Vec::new());
    for instruction in code {
        let result = match instruction {
            Instruction::Push(n) => *n,
            Instruction::Load(slot) => *locals.iter().nth_back(*slot as usize)?,
            Instruction::Add => operands.pop()?.wrapping_add(operands.pop()?),
            Instruction::Multiply => operands.pop()?.wrapping_mul(operands.pop()?),
            Instruction::Enter(_) => {
                locals.push(operands.pop()?);
                continue;
            }
            Instruction::Leave => {
                locals.pop()?;
                continue;
            }
        };
        operands.push(result);
    }
    operands.pop()
}

impl std::fmt::Display for Expr {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Number(n) => write!(out, "{n}"),
            Self::Variable(name) => write!(out, "{name}"),
            Self::Add(left, right) => write!(out, "({left} + {right})"),
            Self::Multiply(left, right) => write!(out, "({left} * {right})"),
            Self::Let(name, value, body) => write!(out, "(let {name} = {value} in {body})"),
        }
    }
}
