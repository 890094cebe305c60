//! Tabled relations.

use std::collections::BTreeSet;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use walrus::lists::member;
use walrus::prelude::*;
use walrus::{Cause, Error};

use crate::collection::litter;
use crate::{answers, sorted};

type Edges = List<(u8, u8)>;

#[relation(tabled)]
fn left(edges: Edges, from: u8, to: u8) {
    let via = fresh();
    left(edges, from, via) && member((via, to), edges) || member((from, to), edges)
}

#[relation(tabled, search)]
fn right(edges: Edges, from: u8, to: u8) {
    let via = fresh();
    member((from, via), edges);
    litter(20);
    via == to || right(edges, via, to)
}

#[relation(tabled)]
fn double(edges: Edges, from: u8, to: u8) {
    let via = fresh();
    member((from, to), edges) || double(edges, from, via) && double(edges, via, to)
}

#[relation(tabled)]
fn odd(edges: Edges, from: u8, to: u8) {
    let via = fresh();
    even(edges, from, via) && member((via, to), edges)
}

#[relation(tabled)]
fn even(edges: Edges, from: u8, to: u8) {
    let via = fresh();
    from == to || odd(edges, from, via) && member((via, to), edges)
}

/// The ends of the paths of odd and of even length, by applying the rules until nothing is new.
fn naive_paths(edges: &[(u8, u8)]) -> BTreeSet<(u8, u8, bool)> {
    let mut paths: BTreeSet<_> = edges.iter().map(|(from, to)| (*from, *to, true)).collect();
    loop {
        let longer = paths.iter().flat_map(|(from, via, is_odd)| {
            edges
                .iter()
                .filter(move |edge| edge.0 == *via)
                .map(move |edge| (*from, edge.1, !is_odd))
        });
        let all: BTreeSet<_> = longer.chain(paths.iter().copied()).collect();
        if std::mem::replace(&mut paths, all).len() == paths.len() {
            return paths;
        }
    }
}

proptest! {
    #![proptest_config(Config {
        cases: 150,
        rng_seed: RngSeed::Fixed(0),
        failure_persistence: None,
        ..Config::default()
    })]

    #[test]
    fn each_pair_of_connected_nodes_comes_once(edges in vec((0..8u8, 0..8u8), 0..20), start in 0..8u8) {
        let paths = naive_paths(&edges);
        let all = Vec::from_iter(BTreeSet::from_iter(paths.iter().map(|path| (path.0, path.1))));
        let odd_ones = paths.iter().filter(|path| path.2).map(|path| (path.0, path.1));
        let from_start = all.iter().copied().filter(|pair| pair.0 == start);
        let options: [fn(Query<_>) -> _; 3] =
            [|query| query, Query::traced, |query| query.max_memory(48 << 10)];
        for option in options {
            let found = |query| sorted(option(query).values().expect("no error"));
            prop_assert_eq!(&found(query!(|a, b| left(lift!(edges), a, b))), &all);
            prop_assert_eq!(&found(query!(|a, b| right(lift!(edges), a, b))), &all);
            prop_assert_eq!(&found(query!(|a, b| double(lift!(edges), a, b))), &all);
            prop_assert_eq!(
                found(query!(|a, b| odd(lift!(edges), a, b))),
                Vec::from_iter(odd_ones.clone())
            );
            // One call with an unknown, and then a call with none for each of its answers.
            let twice = query!(|a, b| {
                a == lift!(start) && right(lift!(edges), a, b) && left(lift!(edges), a, b)
            });
            prop_assert_eq!(found(twice), Vec::from_iter(from_start.clone()));
        }
    }
}

#[relation(tabled)]
fn fibonacci(n: u32) -> u128 {
    match n {
        0 => 0,
        1 => 1,
        _ if n != 0 && n != 1 => {
            let (one, two) = compute(n, host!(|n| Some((n - 1, n - 2))));
            compute((fibonacci(one), fibonacci(two)), host!(|(a, b)| Some(a.wrapping_add(b))))
        }
    }
}

#[test]
fn a_call_runs_once_however_often_it_is_made() -> Result<(), Error> {
    let mut query = query!(|n| n == fibonacci(100)).max_steps(2_000);
    assert_eq!(query.values()?, [354_224_848_179_261_915_075]);
    assert_eq!(query!(|n| n == fibonacci(20_000)).values()?.len(), 1);
    Ok(())
}

#[test]
fn a_call_waits_for_the_choices_before_it() -> Result<(), Error> {
    let query = query!(|f| {
        let n = fresh();
        member(n, [10, 11, 12]) && f == fibonacci(n)
    });
    assert_eq!(sorted(query.max_steps(2_000).values()?), [55, 89, 144]);
    Ok(())
}

#[relation(tabled)]
fn zeros(list: List<u8>) {
    match list {
        [] => {}
        _ => {
            let shorter = fresh();
            zeros(shorter);
            list == [0, ..shorter]
        }
    }
}

#[test]
fn endless_answers_come_as_they_are_asked_for_and_starve_no_other_branch() -> Result<(), Error> {
    let found = query!(|list| zeros(list)).max_steps(2_000).run(20)?;
    let lengths = found.iter().map(|answer| Ok(answer.get()?.len()));
    assert_eq!(sorted(lengths.collect::<Result<Vec<_>, Error>>()?), Vec::from_iter(0..20));

    #[relation(tabled)]
    fn forever(n: u32) {
        forever(compute(n, host!(|n| n.checked_add(1))))
    }
    let beside = query!(|n: u8| {
        forever(0) || zeros(_) && fail() || left([(1, 2), (2, 1)], 1, n) && n == 1
    });
    assert_eq!(beside.max_steps(100_000).run(1)?[0].get()?, 1);
    assert_eq!(
        query!(|| forever(0)).max_memory(1 << 20).run(1).err(),
        Some(Error::MemoryLimit(1 << 20))
    );
    Ok(())
}

#[test]
fn answers_keep_their_variables_apart() {
    #[relation(tabled)]
    fn twins(pair: (u8, u8, u8)) {
        matches!(pair, (x, x, _) | (y, y, _) | (_, x, x))
    }
    let both = query!(|a, b| twins(a) && twins(b) && a == (1, 1, 2));
    assert_eq!(sorted(answers(both)), ["((1, 1, 2), (_0, _0, _1))", "((1, 1, 2), (_0, _1, _1))"]);
}

#[test]
fn goals_that_wait_in_the_body_are_part_of_the_answer() {
    #[relation(tabled)]
    fn guarded(x: u8, y: u8) {
        guarded(x, y) && x != 1 || x != 1 && x != fresh() && lazy(x, || y == x)
    }
    assert!(answers(query!(|x, y| guarded(x, y))).iter().all(|it| it.contains("_0 ≠ 1")));
    let later = |value: u8| {
        let all =
            query!(|x, y| guarded(x, y) && lazy(x, || succeed()) && member(x, lift!([value])));
        BTreeSet::from_iter(answers(all))
    };
    assert_eq!((later(1), later(2)), ([].into(), ["(2, 2)".into()].into()));
}

#[test]
fn goals_that_wait_in_the_caller_apply_only_to_its_own_answers() {
    let query = query!(|a: u8, b: u8| {
        a != 2 && left([(1, 2), (2, 3)], 1, a) && left([(1, 2), (2, 3)], 1, b)
    });
    assert_eq!(sorted(answers(query)), ["(3, 2)", "(3, 3)"]);
}

#[test]
fn a_relation_or_a_table_of_constants_can_be_an_argument() {
    #[relation(tabled)]
    fn closure(step: Rel<(String, String)>, from: String, to: String) {
        let via = fresh();
        from == to || closure(step, from, via) && step(via, to)
    }
    let mut ring = query!(|to| {
        let next = table([("a", "b"), ("b", "c"), ("c", "a")]);
        closure(|a, b| litter(3_000) && lookup(next, a, b), "b", to)
    })
    .max_memory(64 << 10);
    assert_eq!(ring.values().map(sorted), Ok(["a", "b", "c"].map(String::from).into()));
    let mut open = query!(|to| {
        let next = table([("a", _)]);
        closure(|a, b| lookup(next, a, b), "a", to)
    });
    assert_eq!(open.values(), Err(Error::OpenTable));
}

#[test]
fn a_trace_shows_the_body_once_and_each_answer_that_is_taken() {
    #[relation(tabled, search)]
    fn bit(n: u8) {
        n == 0 || bit(n)
    }
    let expected = "\
Call bit _0
  Σ2
  ┌─ find the answers
    Σ2
    ┌─ n == 0
      _1 ≡ 0
      Answer
    ├─ bit(n)
";
    let text = query!(|n| bit(n)).debug(100).to_string();
    assert!(text.starts_with(expected), "{text}");
    assert!(text.contains("├─ wait for answers") && text.contains("_0 ≡ 0"), "{text}");
    assert_eq!(text.matches("find the answers").count(), 1);
}

#[test]
fn a_call_without_answers_is_explained() -> Result<(), Error> {
    #[relation(tabled)]
    fn circular() {
        circular()
    }
    assert!(matches!(query!(|| circular()).explain()?.map(|why| why.cause), Some(Cause::NoAnswer)));
    let why = query!(|| left([(1, 2)], 1, 3)).explain()?.expect("a failure");
    assert_eq!(why.chain[0].to_string(), "left([(1, 2)], 1, 3)");
    assert_eq!(why.chain.last().map(|call| call.name()), Some("member"));
    Ok(())
}
