//! An untyped interpreter for a little of Scheme: `quote`, `list`, `lambda`, application and
//! variables, after Byrd, Holk and Friedman (2012).
//!
//! Programs, values and environments are all S-expressions. A closure is a list that starts with
//! the symbol `closure`, so `absent` has to keep that symbol out of programs.

use std::fmt;

use Sexp::{Nil, Pair, Symbol};
use walrus::prelude::*;

/// An S-expression.
#[derive(Logic, Clone, Debug, PartialEq)]
pub enum Sexp {
    /// The empty list.
    Nil,
    /// A symbol.
    Symbol(String),
    /// A head and a tail.
    Pair(Box<Sexp>, Box<Sexp>),
}

/// `expression` has `value` in `env`, a list of pairs of a symbol and its value.
#[relation(search)]
pub fn eval(expression: Sexp, env: Sexp, value: Sexp) {
    match expression {
        Pair(Symbol("quote"), Pair(quoted, Nil)) => {
            unbound(Symbol("quote"), env);
            absent("closure", quoted);
            quoted == value
        }
        Pair(Symbol("list"), items) => {
            unbound(Symbol("list"), env);
            absent("closure", items);
            eval_each(items, env, value)
        }
        Symbol(_) => bound(expression, env, value),
        Pair(operator, Pair(operand, Nil)) => {
            let (name, body, inner, argument);
            eval(operator, env, Pair(Symbol("closure"), Pair(name, Pair(body, Pair(inner, Nil)))));
            eval(operand, env, argument);
            eval(body, Pair(Pair(name, argument), inner), value)
        }
        Pair(Symbol("lambda"), Pair(Pair(name @ Symbol(_), Nil), Pair(body, Nil))) => {
            unbound(Symbol("lambda"), env);
            value == Pair(Symbol("closure"), Pair(name, Pair(body, Pair(env, Nil))))
        }
    }
}

#[relation(search)]
fn eval_each(expressions: Sexp, env: Sexp, values: Sexp) {
    match (expressions, values) {
        (Nil, Nil) => {}
        (Pair(first, rest), Pair(value, others)) => {
            eval(first, env, value);
            eval_each(rest, env, others)
        }
    }
}

#[relation(search)]
fn unbound(name: Sexp, env: Sexp) {
    match env {
        Pair(Pair(other, _), rest) if other != name => unbound(name, rest),
        Nil => {}
    }
}

#[relation(search)]
fn bound(name: Sexp, env: Sexp, value: Sexp) {
    match env {
        Pair(Pair(name, value), _) => {}
        Pair(Pair(other, _), rest) if other != name => bound(name, rest, value),
    }
}

/// Programs whose value is their own text.
pub fn quines() -> Query<Sexp> {
    query!(|a| eval(a, Nil, a))
}

/// Pairs of programs, each the value of the other.
pub fn twines() -> Query<(Sexp, Sexp)> {
    query!(|a, b| eval(a, Nil, b) && eval(b, Nil, a))
}

/// Cycles of three programs.
pub fn thrines() -> Query<(Sexp, Sexp, Sexp)> {
    query!(|a, b, c| eval(a, Nil, b) && eval(b, Nil, c) && eval(c, Nil, a))
}

/// Gives each symbol of `program` a name, so that it can be read back and printed.
#[relation]
pub fn name_symbols(program: Sexp) {
    match program {
        Nil => {}
        Symbol(name) => walrus::lists::member(name, ["x", "quote", "list", "lambda"]),
        Pair(head, tail) => name_symbols(head) && name_symbols(tail),
    }
}

impl fmt::Display for Sexp {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (head, mut tail) = match self {
            Nil => return out.write_str("()"),
            Symbol(name) => return out.write_str(name),
            Pair(head, tail) => (head, &**tail),
        };
        write!(out, "({head}")?;
        while let Pair(item, rest) = tail {
            write!(out, " {item}")?;
            tail = rest;
        }
        if *tail == Nil { out.write_str(")") } else { write!(out, " . {tail})") }
    }
}
