//! Two programs that end only with tabling: paths in a graph with cycles, and a left-recursive
//! grammar. `benches/puzzles.pl` has the same clauses.

use walrus::lists::member;
use walrus::prelude::*;

/// The nodes that each node has an edge to.
pub type Graph = Table<u32, List<u32>>;

/// An edge leads from one node to the other.
#[relation]
fn edge(graph: Graph, from: u32, to: u32) {
    let targets = fresh();
    lookup(graph, from, targets);
    member(to, targets)
}

/// One or more edges lead from one node to the other.
#[relation(tabled, search)]
pub fn reaches(graph: Graph, from: u32, to: u32) {
    let via = fresh();
    edge(graph, from, to) || reaches(graph, from, via) && edge(graph, via, to)
}

/// All pairs of connected nodes, in a ring of `size` where each also leads to its double.
pub fn closure(size: u32) -> Query<(u32, u32)> {
    let edges = Vec::from_iter((0..size).map(|node| (node, [(node + 1) % size, 2 * node % size])));
    query!(|from, to| reaches(table(lift!(edges)), from, to))
}

/// A word of an expression.
#[derive(Logic, Clone, Copy, Debug, PartialEq)]
pub enum Token {
    /// `x`
    X,
    /// `+`
    Plus,
    /// `*`
    Times,
    /// `(`
    Open,
    /// `)`
    Close,
}

/// An expression. Both operators group to the left.
#[derive(Logic, Debug, PartialEq)]
pub enum Expr {
    /// The only variable.
    X,
    /// A sum.
    Add(Box<Expr>, Box<Expr>),
    /// A product.
    Multiply(Box<Expr>, Box<Expr>),
}

/// `tokens` are a sum that stands for `expr`, and then `rest`.
#[relation(tabled, search)]
pub fn sum(tokens: List<Token>, rest: List<Token>, expr: Expr) {
    match expr {
        Expr::Add(left, right) => {
            let after = fresh();
            sum(tokens, [Token::Plus, ..after], left);
            product(after, rest, right)
        }
        _ => product(tokens, rest, expr),
    }
}

#[relation(tabled, search)]
fn product(tokens: List<Token>, rest: List<Token>, expr: Expr) {
    match expr {
        Expr::Multiply(left, right) => {
            let after = fresh();
            product(tokens, [Token::Times, ..after], left);
            factor(after, rest, right)
        }
        _ => factor(tokens, rest, expr),
    }
}

#[relation(search)]
fn factor(tokens: List<Token>, rest: List<Token>, expr: Expr) {
    match tokens {
        [Token::X, rest @ ..] => expr == Expr::X,
        [Token::Open, inside @ ..] => sum(inside, [Token::Close, ..rest], expr),
    }
}

/// The expression that `tokens` stand for.
pub fn parse(tokens: &[Token]) -> Query<Expr> {
    query!(|expr| sum(lift!(tokens), [], expr))
}

/// `x * (x + x) +` this many times, and then `x`.
pub fn long_sum(terms: usize) -> Vec<Token> {
    use Token::{Close, Open, Plus, Times, X};
    [[X, Times, Open, X, Plus, X, Close, Plus].repeat(terms), vec![X]].concat()
}
