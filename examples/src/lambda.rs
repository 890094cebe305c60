//! A typed interpreter for a lambda calculus with quotation.
//!
//! A closure is a [`Value`] and not a [`Lambda`], so the types keep closures out of programs and no
//! constraint has to.

use std::fmt;

use Lambda::{Abstract, Apply, Pair, Quote, Quoted, Variable};
use walrus::prelude::*;

/// A term.
#[derive(Logic, Clone, Debug, PartialEq)]
pub enum Lambda {
    /// A variable.
    Variable(Name),
    /// A function of one variable.
    Abstract(Name, Box<Lambda>),
    /// A call.
    Apply(Box<Lambda>, Box<Lambda>),
    /// A term as data.
    Quoted(Box<Lambda>),
    /// The operator that quotes the value of its operand.
    Quote,
    /// Builds the call of one value on another, as data.
    Pair(Box<Lambda>, Box<Lambda>),
}

/// The name of a variable. One that the search leaves open is read back as `x`.
#[derive(Logic, Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[logic(atom, default)]
pub struct Name(pub char);

impl Default for Name {
    fn default() -> Self {
        Self('x')
    }
}

/// What a term evaluates to.
#[derive(Logic, Clone, Debug, PartialEq)]
pub enum Value {
    /// A term, as data.
    Term(Lambda),
    /// A function, with the variables that it sees.
    Closure(Name, Lambda, List<(Name, Lambda)>),
}

/// The value of `term` in `env`. As in the Walrus paper, a variable may take any of its bindings.
#[relation(search)]
pub fn eval(term: Lambda, env: List<(Name, Lambda)>) -> Value {
    match term {
        Variable(name) => Value::Term(binding(env, name)),
        Apply(operator, operand) => {
            let (name, body, inner, argument);
            eval(operator, env) == Value::Closure(name, body, inner);
            eval(operand, env) == Value::Term(argument);
            eval(body, [(name, argument), ..inner])
        }
        Abstract(name, body) => Value::Closure(name, body, env),
        Quoted(data) => Value::Term(data),
        Apply(Quote, operand) => {
            let data;
            eval(operand, env) == Value::Term(data);
            Value::Term(Quoted(data))
        }
        Pair(left, right) => {
            let (operator, operand);
            eval(left, env) == Value::Term(operator);
            eval(right, env) == Value::Term(operand);
            Value::Term(Apply(operator, operand))
        }
    }
}

/// Programs whose value is their own text.
pub fn quines() -> Query<Lambda> {
    query!(|a| eval(a, []) == Value::Term(a))
}

/// Pairs of programs, each the value of the other.
pub fn twines() -> Query<(Lambda, Lambda)> {
    query!(|a, b| eval(a, []) == Value::Term(b) && eval(b, []) == Value::Term(a))
}

/// Cycles of three programs.
pub fn thrines() -> Query<(Lambda, Lambda, Lambda)> {
    query!(|a, b, c| {
        eval(a, []) == Value::Term(b);
        eval(b, []) == Value::Term(c);
        eval(c, []) == Value::Term(a)
    })
}

#[relation(search)]
fn binding(env: List<(Name, Lambda)>, name: Name) -> Lambda {
    match env {
        [(name, term), ..] => term,
        [_, rest @ ..] => binding(rest, name),
    }
}

impl fmt::Display for Lambda {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Variable(Name(name)) => write!(out, "{name}"),
            Abstract(Name(name), body) => write!(out, "(λ{name}. {body})"),
            Apply(operator, operand) => write!(out, "({operator} {operand})"),
            Quoted(term) => write!(out, "'{term}"),
            Quote => out.write_str("quote"),
            Pair(left, right) => write!(out, "⟨{left}, {right}⟩"),
        }
    }
}
