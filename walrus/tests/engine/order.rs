//! The order of the search: depth first where it looks finite, and fair all the same.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use walrus::lists::{each, member};
use walrus::prelude::*;
use walrus::{Cx, Error, Term};

use crate::sorted;

fn steps<T>(mut query: Query<T>, answers: usize) -> u64 {
    assert_eq!(query.run(usize::MAX).map(|found| found.len()), Ok(answers));
    query.statistics().steps
}

#[derive(Logic)]
struct House {
    nation: u8,
    smoke: u8,
    drink: u8,
    pet: u8,
    colour: u8,
}

const CLUES: usize = 12;

/// Generators and tests, twice: as they are by default, and branching at once.
macro_rules! relations {
    ($module:ident, #[$relation:meta], $member:ident) => {
        mod $module {
            use super::*;

            #[$relation]
            pub fn has<T>(x: T, list: List<T>) {
                $member(x, list)
            }
            #[$relation]
            fn right_of(a: House, b: House, list: List<House>) {
                match list {
                    [a, b, ..] => {}
                    [_, rest @ ..] => right_of(a, b, rest),
                }
            }
            #[$relation]
            fn next_to(a: House, b: House, list: List<House>) {
                right_of(a, b, list) || right_of(b, a, list)
            }
            #[$relation]
            pub fn clue(number: usize, hs: List<House>) {
                hs == [House { nation: 0, .. }, _, House { drink: 0, .. }, _, _];
                match number {
                    0 => next_to(House { nation: 0, .. }, House { colour: 0, .. }, hs),
                    1 => right_of(House { colour: 1, .. }, House { colour: 2, .. }, hs),
                    2 => has(House { nation: 1, colour: 3, .. }, hs),
                    3 => has(House { smoke: 0, colour: 4, .. }, hs),
                    4 => has(House { nation: 2, pet: 0, .. }, hs),
                    5 => has(House { drink: 1, colour: 2, .. }, hs),
                    6 => has(House { nation: 3, drink: 2, .. }, hs),
                    7 => has(House { smoke: 1, drink: 3, .. }, hs),
                    8 => has(House { nation: 4, smoke: 2, .. }, hs),
                    9 => has(House { smoke: 3, pet: 1, .. }, hs),
                    10 => next_to(House { pet: 2, .. }, House { smoke: 0, .. }, hs),
                    11 => next_to(House { pet: 3, .. }, House { smoke: 4, .. }, hs),
                }
            }
            #[$relation]
            pub fn permutation(items: List<i32>, result: List<i32>) {
                match (items, result) {
                    ([], []) => {}
                    ([_, ..], [first, rest @ ..]) => permutation(pick(first, items), rest),
                }
            }
            #[$relation]
            fn pick(x: i32, from: List<i32>) -> List<i32> {
                match from {
                    [x, rest @ ..] => rest,
                    [other, rest @ ..] => [other, ..pick(x, rest)],
                }
            }
            #[$relation]
            pub fn between(low: i32, high: i32, x: i32) {
                require((low, high), host!(|(low, high)| low <= high));
                x == low || between(compute(low, host!(|n| Some(n + 1))), high, x)
            }
            /// The choice is inside another's arm.
            #[$relation]
            pub fn among(x: i32, [first, rest @ ..]: List<i32>) {
                x == first || among(x, rest)
            }
        }
    };
}

#[relation(search)]
fn own_member<T>(x: T, list: List<T>) {
    match list {
        [x, ..] => {}
        [_, rest @ ..] => own_member(x, rest),
    }
}

relations!(waiting, #[relation], member);
relations!(searching, #[relation(search)], own_member);

fn zebra(order: &[usize], clue: Clue) -> u64 {
    let query = Query::new(|cx| {
        let houses = cx.fresh();
        order.iter().for_each(|number| clue(cx, cx.value(number), houses));
        houses
    });
    steps(query, 1)
}

type Clue = for<'q> fn(Cx<'q>, Term<'q, usize>, Term<'q, List<House>>);

proptest! {
    #![proptest_config(Config {
        cases: 60,
        rng_seed: RngSeed::Fixed(0),
        failure_persistence: None,
        ..Config::default()
    })]

    #[test]
    fn the_default_is_near_search_in_any_order_of_clues(
        order in Just(Vec::from_iter(0..CLUES)).prop_shuffle(),
    ) {
        let searching = zebra(&order, searching::clue);
        let waiting = zebra(&order, waiting::clue);
        prop_assert!(waiting <= 3 * searching, "{} against {}", waiting, searching);
    }
}

#[relation]
fn peaceful(queens: List<i32>) {
    #[relation]
    fn safe(queen: i32, distance: i32, others: List<i32>) {
        match others {
            [] => {}
            [other, more @ ..] => {
                require((queen, other, distance), host!(|(q, p, d)| q != p && (q - p).abs() != d));
                safe(queen, compute(distance, host!(|d| Some(d + 1))), more)
            }
        }
    }
    match queens {
        [] => {}
        [first, rest @ ..] => safe(first, 1, rest) && peaceful(rest),
    }
}

const ROWS: [i32; 7] = [0, 1, 2, 3, 4, 5, 6];

/// For each way to generate seven queens: the default, with the test first and last, against
/// `search` on the generator behind the test, which is the best place for it.
macro_rules! assert_near_search {
    ($(|$queens:ident| $waiting:expr, $searching:expr;)*) => {$(
        let best = steps(query!(|$queens| peaceful($queens) && $searching), 40);
        let test_first = steps(query!(|$queens| peaceful($queens) && $waiting), 40);
        let test_last = steps(query!(|$queens| $waiting && peaceful($queens)), 40);
        assert!(test_first.max(test_last) <= 3 * best, "{test_first}, {test_last} against {best}");
    )*};
}

#[relation]
fn seven(queens: List<i32>, row: Rel<(i32,)>) {
    queens == [_, _, _, _, _, _, _];
    each(queens, row)
}

#[test]
fn the_default_is_near_search_whether_the_test_comes_first_or_last() {
    assert_near_search! {
        |qs| waiting::permutation(lift!(ROWS), qs), searching::permutation(lift!(ROWS), qs);
        |qs| seven(qs, |q| member(q, lift!(ROWS))), seven(qs, |q| searching::has(q, lift!(ROWS)));
        |qs| seven(qs, |q| waiting::between(0, 6, q)), seven(qs, |q| searching::between(0, 6, q));
        |qs| seven(qs, |q| waiting::among(q, lift!(ROWS))),
            seven(qs, |q| searching::among(q, lift!(ROWS)));
    }
}

#[test]
fn a_test_with_two_cases_waits_for_the_generators_after_it() {
    #[relation]
    fn apart(a: i32, b: i32) {
        require((a, b), host!(|(a, b)| a + 1 < b)) || require((a, b), host!(|(a, b)| b + 1 < a))
    }
    #[relation]
    fn spread(list: List<i32>) {
        match list {
            [] => {}
            [first, rest @ ..] => each(rest, |other| apart(first, other)) && spread(rest),
        }
    }
    let best = query!(|l| {
        l == [_, _, _, _] && spread(l) && each(l, |x| searching::has(x, lift!(ROWS)))
    });
    let default = query!(|l| l == [_, _, _, _] && spread(l) && each(l, |x| member(x, lift!(ROWS))));
    let (default, best) = (steps(default, 24), steps(best, 24));
    assert!(default <= 3 * best, "{default} against {best}");
}

#[test]
fn a_small_finite_search_gives_its_answers_in_prologs_order() -> Result<(), Error> {
    let mut pairs = query!(|a: u8, b: u8| member(a, [1, 2, 3]) && member(b, [4, 5]));
    assert_eq!(pairs.values()?, [(1, 4), (1, 5), (2, 4), (2, 5), (3, 4), (3, 5)]);
    Ok(())
}

#[test]
fn a_large_search_over_numbers_keeps_few_branches() {
    let query = query!(|qs: List<i32>| {
        qs == [_, _, _, _, _, _, _, _, _] && peaceful(qs);
        each(qs, |q| searching::between(1, 9, q))
    });
    steps(query.max_memory(2 << 20), 352);
}

#[relation(search)]
fn endless_finite_choices() {
    searching::has(_, [1u8, 2]);
    endless_finite_choices()
}

#[relation]
fn forever() {
    forever()
}

#[test]
fn a_dive_that_never_ends_starves_no_other_branch() -> Result<(), Error> {
    let vast = || {
        query!(|n: u8| {
            searching::permutation([1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14], _) && fail()
                || endless_finite_choices()
                || forever()
                || n == 1
        })
    };
    assert_eq!(vast().max_steps(1_000).run(1)?[0].get()?, 1);
    let mut unlimited = vast();
    assert_eq!(unlimited.run(1)?[0].get()?, 1);
    assert!(unlimited.statistics().steps < 20_000, "{:?}", unlimited.statistics());
    Ok(())
}

#[test]
fn endless_counting_reaches_every_combination() -> Result<(), Error> {
    let triples = query!(|a: i32, b: i32, c: i32| {
        each([a, b, c], |n| searching::between(1, lift!(i32::MAX), n));
        require((a, b, c), host!(|(a, b, c)| a < b && b < 99 && c < 99 && a * a + b * b == c * c))
    });
    assert_eq!(triples.max_steps(20_000_000).run(1)?[0].get()?, (3, 4, 5));
    Ok(())
}

#[test]
fn a_goal_that_must_fail_gets_its_turn_beside_one_that_never_ends() {
    #[relation]
    fn never(list: List<u8>, room: u8) {
        match list {
            [] => fail(),
            [_, rest @ ..] => never(rest, compute(room, host!(|room| room.checked_sub(1)))),
        }
    }
    for query in [
        query!(|| each(fresh::<List<u8>>(), |_| succeed()) && (fail() || fail())),
        query!(|| each(fresh::<List<u8>>(), |n| n == 0 || n == 1) && never(_, 3)),
        query!(|| waiting::between(0, lift!(i32::MAX), _) && never(_, 1)),
    ] {
        steps(query.max_steps(1_000_000), 0);
    }
}

#[test]
fn a_traced_search_has_the_same_answers() -> Result<(), Error> {
    let queens = || query!(|qs| peaceful(qs) && waiting::permutation(lift!(ROWS), qs));
    assert_eq!(sorted(queens().traced().values()?), sorted(queens().values()?));
    Ok(())
}

#[test]
fn a_rust_function_does_not_see_what_an_earlier_goal_rules_out() -> Result<(), Error> {
    #[relation(search)]
    fn tenth(n: u8) -> u8 {
        match n {
            0 | 2 => compute(n, host!(|n| Some(10 / n))),
        }
    }
    assert_eq!(query!(|n: u8, m| n != 0 && m == tenth(n)).values()?, [(2, 5)]);
    assert_eq!(query!(|n: u8, m| lazy(n, || n != 0) && m == tenth(n)).values()?, [(2, 5)]);
    Ok(())
}
