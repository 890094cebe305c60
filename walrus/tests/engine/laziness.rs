//! Lazy goals, and what becomes of those that nothing wakes.

use walrus::Error;
use walrus::prelude::*;

use crate::{answers, sorted};

#[test]
fn a_lazy_goal_runs_now_if_its_trigger_is_bound() {
    assert_eq!(answers(query!(|x: u8| lazy(Some(x), || x == 1))), ["1"]);
}

#[test]
fn joining_two_variables_keeps_the_goals_of_both() {
    let query = query!(|a: u8, b: u8, seen: (u8, u8)| {
        lazy(a, || seen.0 == a);
        lazy(b, || seen.1 == b);
        a == b;
        succeed();
        a == 5
    });
    assert_eq!(answers(query), ["(5, 5, (5, 5))"]);
}

#[test]
fn a_goal_that_still_waits_is_part_of_the_answer() -> Result<(), Error> {
    let answer = query!(|x: u8, y: u8| y == 1 && lazy(x, || fail())).run(1)?.remove(0);
    assert_eq!(answer.to_string(), "(_0, 1) where lazy(_0)");
    assert_eq!(answer.waiting()[0].location().line(), line!() - 2);
    assert_eq!(answer.get(), Err(Error::Waiting("lazy(_0)".into())));
    Ok(())
}

#[test]
fn it_is_reported_even_if_the_answer_does_not_show_its_variable() {
    let hidden = || query!(|x: u8| x == 1 && lazy(fresh::<u8>(), || fail()));
    assert_eq!(answers(hidden()), ["1 where lazy(_0)"]);
    assert_eq!(hidden().forced().count(), 0);
}

#[test]
fn forcing_keeps_the_answers_that_hold() {
    let query = query!(|x: u8, y: u8| {
        lazy(x, || x == 1 || x == 2 || x == 3);
        lazy(y, || y == x && y != 2)
    });
    assert_eq!(sorted(answers(query.forced())), ["(1, 1)", "(3, 3)"]);
}

#[test]
fn forcing_tries_the_values_of_a_finite_type() {
    let none_left = || query!(|x: Option<bool>| x != None && x != Some(true) && x != Some(false));
    assert_eq!(none_left().count(), 1);
    assert_eq!(none_left().forced().count(), 0);
    let tested = query!(|x: (bool, bool)| require(x, host!(|(a, b)| a && !b)));
    assert_eq!(answers(tested.forced()), ["(true, false)"]);
}

#[test]
fn a_rust_function_with_no_known_side_stays_even_when_forced() {
    let query = query!(|x: u8, y: u8| bijection(x, y, host!(Some), host!(Some)));
    assert_eq!(answers(query.forced()), ["(_0, _1) where bijection(_0, _1)"]);
}
