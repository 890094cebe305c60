//! Arithmetic agrees with machine integers, whichever arguments are unknown.

use walrus::integers::{self, Integer};
use walrus::naturals::{self, Natural};
use walrus::positives::{self, Positive};
use walrus::prelude::*;
use walrus::{Cx, Project, Term, Type};

use crate::sorted;

trait Number: Type + Project<'static> {
    fn new(number: i64) -> Self;
    fn machine(&self) -> i64;
}

impl Number for Natural {
    fn new(number: i64) -> Self {
        number.unsigned_abs().into()
    }

    fn machine(&self) -> i64 {
        self.to_u64().expect("a small number").cast_signed()
    }
}

impl Number for Positive {
    fn new(number: i64) -> Self {
        Self::new(number.unsigned_abs()).expect("not zero")
    }

    fn machine(&self) -> i64 {
        self.to_u64().expect("a small number").cast_signed()
    }
}

impl Number for Integer {
    fn new(number: i64) -> Self {
        number.into()
    }

    fn machine(&self) -> i64 {
        self.to_i64().expect("a small number")
    }
}

type Relation<N> = for<'q> fn(Cx<'q>, &[Term<'q, N>]);

/// A [`Relation`] from a goal on named numbers.
macro_rules! relation_of {
    (|$($name:ident),*: $ty:ty| $($goal:tt)*) => {{
        #[relation]
        fn goal($($name: $ty),*) {
            $($goal)*
        }
        let relation: Relation<$ty> = |cx, terms| {
            let [$($name),*] = *terms else { panic!("wrong arity") };
            goal(cx, $($name),*)
        };
        relation
    }};
}

/// Checks a relation of `A` numbers, in each mode given as a string: `+` known, `?` unknown.
///
/// Known arguments range over `inputs`. The unknown ones are found by trying all in `domain`, which
/// has to be wide enough to hold every solution. `may_be_endless` picks out the inputs to skip.
fn check<N: Number, const A: usize>(
    relation: Relation<N>,
    holds: fn([i64; A]) -> bool,
    modes: &[&str],
    (inputs, domain): (std::ops::Range<i64>, std::ops::Range<i64>),
    may_be_endless: fn([Option<i64>; A]) -> bool,
) {
    for mode in modes {
        let is_known: Vec<bool> = mode.chars().map(|sign| sign == '+').collect();
        let choices =
            |at: usize| if is_known[at] { inputs.clone().map(Some).collect() } else { vec![None] };
        for given in product::<_, A>(choices).into_iter().filter(|given| !may_be_endless(*given)) {
            let candidates = |at: usize| given[at].map_or(domain.clone(), |n| n..n + 1).collect();
            let expected: Vec<_> =
                product(candidates).into_iter().filter(|all| holds(*all)).collect();
            assert_eq!(solve(relation, given, &domain), expected, "{given:?}");
        }
    }
}

fn product<T: Copy + Default, const A: usize>(choices: impl Fn(usize) -> Vec<T>) -> Vec<[T; A]> {
    (0..A).fold(vec![[T::default(); A]], |rows, at| {
        let with = |mut row: [T; A], choice| {
            row[at] = choice;
            row
        };
        rows.iter().flat_map(|row| choices(at).into_iter().map(|it| with(*row, it))).collect()
    })
}

fn solve<N: Number, const A: usize>(
    relation: Relation<N>,
    given: [Option<i64>; A],
    domain: &std::ops::Range<i64>,
) -> Vec<[i64; A]> {
    let query = |ground: bool| {
        Query::new(|cx| {
            let terms = given.map(|n| n.map_or_else(|| cx.fresh(), |n| cx.value(&N::new(n))));
            relation(cx, &terms);
            for (term, _) in terms.iter().zip(given).filter(|it| ground && it.1.is_none()) {
                cx.any(domain.clone(), |n| eq(cx, *term, cx.value(&N::new(n))));
            }
            cx.list(&terms, None)
        })
        .max_steps(50_000_000)
    };
    // An answer may leave bits open, and then stands for several.
    let rows = query(false).values().or_else(|_| query(true).values());
    let rows = rows.unwrap_or_else(|error| panic!("{given:?}: {error}"));
    sorted(rows.iter().map(|row| std::array::from_fn(|at| row[at].machine())).collect())
}

const ANY_ONE: [&str; 4] = ["+++", "++?", "+?+", "?++"];

fn never<const A: usize>(_: [Option<i64>; A]) -> bool {
    false
}

fn times_zero([a, b, product]: [Option<i64>; 3]) -> bool {
    product == Some(0) && a.unwrap_or(0) == 0 && b.unwrap_or(0) == 0 && (a.is_none() || b.is_none())
}

#[test]
fn naturals_add_and_subtract() {
    let add = relation_of!(|a, b, c: Natural| naturals::add(a, b) == c);
    check(add, |[a, b, c]| a + b == c, &[&ANY_ONE[..], &["??+"]].concat(), (0..9, 0..17), never);
    let subtract = relation_of!(|a, b, c: Natural| naturals::subtract(a, b) == c);
    check(subtract, |[a, b, c]| a - b == c, &["++?", "?++", "+??"], (0..9, 0..17), never);
    let successor = relation_of!(|a, b: Natural| naturals::successor(a) == b);
    check(successor, |[a, b]| a + 1 == b, &["+?", "?+"], (0..20, 0..21), never);
}

#[test]
fn naturals_multiply() {
    let multiply = relation_of!(|a, b, c: Natural| naturals::multiply(a, b) == c);
    let modes = [&ANY_ONE[..], &["??+"]].concat();
    check(multiply, |[a, b, c]| a * b == c, &modes, (0..10, 0..82), times_zero);
}

#[test]
fn naturals_divide() {
    let divide = relation_of!(|a, b, q, r: Natural| naturals::divide(a, b) == (q, r));
    let holds = |[a, b, q, r]: [i64; 4]| b != 0 && (a / b, a % b) == (q, r);
    check(divide, holds, &["++??"], (0..18, 0..18), never);
    // Any divisor larger than the dividend gives the quotient 0.
    let endless = |[_, b, q, _]: [Option<i64>; 4]| b.is_none() && q == Some(0);
    check(divide, holds, &["?+++", "?++?", "+?+?"], (0..6, 0..31), endless);
}

#[test]
fn naturals_compare() {
    let less = relation_of!(|a, b: Natural| naturals::less(a, b));
    check(less, |[a, b]| a < b, &["++", "?+"], (0..12, 0..12), never);
    let at_most = relation_of!(|a, b: Natural| naturals::at_most(a, b));
    check(at_most, |[a, b]| a <= b, &["++", "?+"], (0..12, 0..12), never);
}

fn power(base: i64, exponent: i64) -> Option<i64> {
    base.checked_pow(exponent.try_into().ok()?)
}

#[test]
fn naturals_raise_to_a_power() {
    let raise = relation_of!(|b, e, n: Natural| naturals::power(b, e) == n);
    let holds = |[base, exponent, result]: [i64; 3]| power(base, exponent) == Some(result);
    check(raise, holds, &["++?", "+++"], (0..4, 0..28), never);
    let endless = |[base, exponent, result]: [Option<i64>; 3]| {
        exponent.is_none() && base < Some(2) || base.is_none() && result == Some(1)
    };
    check(raise, holds, &["+?+", "?++"], (0..10, 0..10), endless);
}

#[test]
fn naturals_take_logarithms() {
    let logarithm = relation_of!(|n, b, e, r: Natural| naturals::logarithm(n, b) == (e, r));
    let holds = |[number, base, exponent, rest]: [i64; 4]| {
        number.checked_ilog(base).map(i64::from) == Some(exponent)
            && power(base, exponent) == Some(number - rest)
    };
    check(logarithm, holds, &["++??"], (0..18, 0..18), never);
}

#[test]
fn positives_never_reach_zero() {
    let add = relation_of!(|a, b, c: Positive| positives::add(a, b) == c);
    check(add, |[a, b, c]| a + b == c, &["++?", "+?+", "??+"], (1..7, 1..13), never);
    let subtract = relation_of!(|a, b, c: Positive| positives::subtract(a, b) == c);
    check(subtract, |[a, b, c]| a - b == c, &["++?", "?++"], (1..7, 1..13), never);
    let multiply = relation_of!(|a, b, c: Positive| positives::multiply(a, b) == c);
    check(multiply, |[a, b, c]| a * b == c, &["++?", "??+"], (1..7, 1..37), never);
    let less = relation_of!(|a, b: Positive| positives::less(a, b) && positives::at_most(a, b));
    check(less, |[a, b]| a < b, &["++", "?+"], (1..7, 1..7), never);
}

#[test]
fn positives_divide_and_take_powers() -> Result<(), walrus::Error> {
    let [two, nine] = [2, 9].map(<Positive as Number>::new);
    let mut results = query!(|quotient, exponent, eight| {
        (quotient, naturals::one()) == positives::divide(lift!(nine), lift!(two));
        (exponent, _) == positives::logarithm(lift!(nine), lift!(two));
        eight == positives::power(lift!(two), exponent);
        positives::add(eight, positives::one()) == lift!(nine)
    });
    assert_eq!(results.values()?, [(4.into(), 3.into(), Number::new(8))]);
    Ok(())
}

#[test]
fn integers_add_subtract_and_compare() {
    let add = relation_of!(|a, b, c: Integer| integers::add(a, b) == c);
    check(add, |[a, b, c]| a + b == c, &ANY_ONE, (-3..4, -7..8), never);
    let subtract = relation_of!(|a, b, c: Integer| integers::subtract(a, b) == c);
    check(subtract, |[a, b, c]| a - b == c, &ANY_ONE[1..], (-3..4, -7..8), never);
    let negate = relation_of!(|a, b: Integer| integers::negate(a) == b);
    check(negate, |[a, b]| -a == b, &["+?", "?+"], (-3..4, -3..4), never);
    let less = relation_of!(|a, b: Integer| integers::less(a, b));
    check(less, |[a, b]| a < b, &["++"], (-4..5, 0..0), never);
    let at_most = relation_of!(|a, b: Integer| integers::at_most(a, b));
    check(at_most, |[a, b]| a <= b, &["++"], (-4..5, 0..0), never);
}

#[test]
fn integers_multiply_and_divide_as_rust_does() {
    let multiply = relation_of!(|a, b, c: Integer| integers::multiply(a, b) == c);
    let modes = [&ANY_ONE[..], &["??+"]].concat();
    check(multiply, |[a, b, c]| a * b == c, &modes, (-3..5, -16..17), times_zero);
    let divide = relation_of!(|a, b, q, r: Integer| integers::divide(a, b) == (q, r));
    let holds = |[a, b, q, r]: [i64; 4]| b != 0 && (a / b, a % b) == (q, r);
    check(divide, holds, &["++??"], (-7..8, -7..8), never);
}

#[test]
fn integers_take_powers_and_logarithms() -> Result<(), walrus::Error> {
    for (base, exponent) in [(-2i64, 0u32), (-2, 3), (-3, 2), (0, 2), (2, 1)] {
        let (b, e) = (Integer::from(base), Natural::from(u64::from(exponent)));
        let powers = query!(|n| n == integers::power(lift!(b), lift!(e))).values()?;
        assert_eq!(powers, [base.pow(exponent).into()]);
    }
    let logarithm = |number: i64| {
        query!(|e| (e, _)
            == integers::logarithm(lift!(Integer::from(number)), lift!(Integer::from(3))))
    };
    assert_eq!(logarithm(10).values()?, [2.into()]);
    assert_eq!(logarithm(-10).count(), 0);
    Ok(())
}
