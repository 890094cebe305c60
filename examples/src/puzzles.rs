//! Finite searches by which Prolog systems are compared. `benches/puzzles.pl` has the same clauses.

use walrus::lists::{append, each, member};
use walrus::prelude::*;

#[relation(search)]
fn pick(x: i32, from: List<i32>) -> List<i32> {
    match from {
        [x, rest @ ..] => rest,
        [other, rest @ ..] => [other, ..pick(x, rest)],
    }
}

#[relation]
fn safe(queen: i32, distance: i32, placed: List<i32>) {
    match placed {
        [] => {}
        [other, more @ ..] => {
            require((queen, other, distance), host!(|(q, p, d)| (q - p).abs() != d));
            safe(queen, compute(distance, host!(|d| Some(d + 1))), more)
        }
    }
}

#[relation(search)]
fn place(free: List<i32>, placed: List<i32>) {
    match free {
        [] => {}
        [_, ..] => {
            let queen = fresh();
            let rest = pick(queen, free);
            safe(queen, 1, placed);
            place(rest, [queen, ..placed])
        }
    }
}

/// One answer for each way to place `size` queens on a board of that size.
pub fn queens(size: i32) -> Query<()> {
    let columns = Vec::from_iter(0..size);
    query!(|| place(lift!(columns), []))
}

/// A house of the zebra puzzle.
#[derive(Logic)]
pub struct House {
    nation: String,
    smoke: String,
    drink: String,
    pet: String,
    colour: String,
}

macro_rules! zebra {
    ($(#[$doc:meta])* $name:ident, #[$relation:meta]) => {
        $(#[$doc])*
        pub fn $name() -> Query<List<House>> {
            #[$relation]
            fn has(x: House, l: List<House>) {
                match l { [x, ..] => {} [_, r @ ..] => has(x, r) }
            }
            #[$relation]
            fn right_of(a: House, b: House, l: List<House>) {
                match l { [a, b, ..] => {} [_, r @ ..] => right_of(a, b, r) }
            }
            #[$relation]
            fn next_to(a: House, b: House, l: List<House>) {
                right_of(a, b, l) || right_of(b, a, l)
            }
            #[$relation]
            fn clues(hs: List<House>) {
                hs == [House { nation: "norwegian", .. }, _, House { drink: "milk", .. }, _, _];
                next_to(House { nation: "norwegian", .. }, House { colour: "blue", .. }, hs);
                right_of(House { colour: "ivory", .. }, House { colour: "green", .. }, hs);
                has(House { nation: "english", colour: "red", .. }, hs);
                has(House { smoke: "kools", colour: "yellow", .. }, hs);
                has(House { nation: "spaniard", pet: "dog", .. }, hs);
                has(House { drink: "coffee", colour: "green", .. }, hs);
                has(House { nation: "ukrainian", drink: "tea", .. }, hs);
                has(House { smoke: "lucky", drink: "juice", .. }, hs);
                has(House { nation: "japanese", smoke: "parliaments", .. }, hs);
                has(House { smoke: "oldgolds", pet: "snails", .. }, hs);
                next_to(House { pet: "horse", .. }, House { smoke: "kools", .. }, hs);
                next_to(House { pet: "fox", .. }, House { smoke: "chesterfields", .. }, hs);
            }
            query!(|houses| clues(houses))
        }
    };
}

zebra! {
    /// The zebra puzzle, with choices that branch at once, as Prolog's do.
    zebra, #[relation(search)]
}
zebra! {
    /// The zebra puzzle, with choices that wait.
    waiting_zebra, #[relation]
}

#[relation(search)]
fn eager_member(x: i32, list: List<i32>) {
    match list {
        [x, ..] => {}
        [_, rest @ ..] => eager_member(x, rest),
    }
}

#[relation]
fn distinct(list: List<i32>) {
    match list {
        [] => {}
        [x, rest @ ..] => {
            each(rest, |y| x != y);
            distinct(rest)
        }
    }
}

#[relation]
fn column(digit: Rel<(i32,)>, carry: i32, a: i32, b: i32, sum: i32, out: i32) {
    digit(a);
    digit(b);
    (sum, out)
        == compute((carry, a, b), host!(|(c, a, b)| Some(((c + a + b) % 10, (c + a + b) / 10))))
}

#[relation]
fn send_more(digit: Rel<(i32,)>, letters: List<i32>) {
    let [s, e, n, d, m, o, r, y] = letters;
    let (first, second, third);
    distinct(letters);
    s != 0;
    m != 0;
    column(digit, 0, d, e, y, first);
    column(digit, first, n, r, e, second);
    column(digit, second, e, o, n, third);
    column(digit, third, s, m, o, m)
}

const DIGITS: [i32; 10] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9];

/// The digits of S, E, N, D, M, O, R and Y in SEND + MORE = MONEY, chosen as Prolog does.
pub fn money() -> Query<List<i32>> {
    query!(|letters| send_more(|digit| eager_member(digit, lift!(DIGITS)), letters))
}

/// The same, with the library's `member`, which waits.
pub fn waiting_money() -> Query<List<i32>> {
    query!(|letters| send_more(|digit| member(digit, lift!(DIGITS)), letters))
}

#[relation]
fn reversed(list: List<u32>) -> List<u32> {
    match list {
        [] => [],
        [first, rest @ ..] => append(reversed(rest), [first]),
    }
}

/// The numbers below `length` in reverse, by a quadratic number of calls.
pub fn naive_reverse(length: u32) -> Query<List<u32>> {
    let numbers = Vec::from_iter(0..length);
    query!(|result| result == reversed(lift!(numbers)))
}
