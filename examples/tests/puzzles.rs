//! The puzzles and the tabled programs have their known answers.

use cocompiler_examples::puzzles;
use cocompiler_examples::tabling::Token::{Close, Open, Plus, Times, X};
use cocompiler_examples::tabling::{self, Expr, parse, sum};
use walrus::Error;
use walrus::prelude::*;

/// All answers as text, and the steps that they took.
fn solve<T>(mut query: Query<T>) -> Result<(Vec<String>, u64), Error> {
    let answers = query.run(usize::MAX)?.iter().map(ToString::to_string).collect();
    Ok((answers, query.statistics().steps))
}

#[test]
fn ten_queens_need_under_two_megabytes() -> Result<(), Error> {
    assert_eq!(puzzles::queens(10).max_memory(2 << 20).run(usize::MAX)?.len(), 724);
    Ok(())
}

#[test]
fn the_defaults_solve_the_puzzles_in_about_as_many_steps_as_search() -> Result<(), Error> {
    let (houses, best) = solve(puzzles::zebra())?;
    let japanese = r#"House { nation: "japanese", smoke: "parliaments", drink: "coffee""#;
    assert!(matches!(&houses[..], [only] if only.contains(japanese)), "{houses:?}");
    let (same, steps) = solve(puzzles::waiting_zebra())?;
    assert!(same == houses && steps <= 3 * best, "{steps} against {best}");

    let (digits, best) = solve(puzzles::money())?;
    assert_eq!(digits, ["[9, 5, 6, 7, 1, 0, 8, 2]"]);
    let (same, steps) = solve(puzzles::waiting_money())?;
    assert!(same == digits && steps <= 3 * best, "{steps} against {best}");
    Ok(())
}

#[test]
fn naive_reverse_keeps_only_the_last_list() -> Result<(), Error> {
    let reversed = puzzles::naive_reverse(1_000).max_memory(256 << 10).values()?;
    assert_eq!(reversed, [Vec::from_iter((0..1_000).rev())]);
    Ok(())
}

#[test]
fn every_node_of_a_ring_reaches_every_other_once() -> Result<(), Error> {
    let mut pairs = tabling::closure(60).values()?;
    pairs.sort_unstable();
    assert_eq!(pairs, Vec::from_iter((0..60).flat_map(|from| (0..60).map(move |to| (from, to)))));
    Ok(())
}

#[test]
fn the_grammar_parses_with_precedence_and_groups_to_the_left() -> Result<(), Error> {
    let (tree, _) = solve(parse(&[X, Plus, X, Times, Open, X, Plus, X, Close, Plus, X]))?;
    assert_eq!(tree, ["Add(Add(X, Multiply(X, Add(X, X))), X)"]);
    assert_eq!(parse(&[X, Plus, Times, X]).values()?, []);
    assert_eq!(parse(&tabling::long_sum(100)).max_steps(50_000).values()?.len(), 1);
    Ok(())
}

#[test]
fn the_grammar_generates_what_it_parses() -> Result<(), Error> {
    let sentences = query!(|tokens, expr| sum(tokens, [], expr)).max_steps(1_000_000).run(40)?;
    let mut seen = Vec::new();
    for sentence in sentences {
        let (tokens, expr) = sentence.get()?;
        assert_eq!(parse(&tokens).values()?, [expr]);
        assert!(!seen.contains(&tokens));
        seen.push(tokens);
    }
    assert!(
        seen.contains(&vec![X, Plus, X, Plus, X]) && seen.contains(&vec![X, Times, X]),
        "{seen:?}"
    );
    let mut printed =
        query!(|tokens| { sum(tokens, [], Expr::Multiply(Expr::Add(Expr::X, Expr::X), Expr::X)) })
            .max_steps(1_000_000);
    assert_eq!(printed.run(1)?[0].get()?, [Open, X, Plus, X, Close, Times, X]);
    Ok(())
}
