//! Disequality and absence.

use walrus::prelude::*;

use crate::answers;

#[test]
fn a_disequality_is_dropped_once_any_part_differs() {
    assert_eq!(answers(query!(|x: u8| (x, 1u8) != (2, 3))), ["_0"]);
    assert_eq!(answers(query!(|x: u8, y: u8| (x, y) != (1, 2) && y == 3)), ["(_0, 3)"]);
    assert_eq!(answers(query!(|x: u8| (x, x) != (1, 2))), ["_0"]);
    assert_eq!(answers(query!(|xs: List<u8>| xs != [1, ..xs])), ["_0"]);
}

#[test]
fn what_is_undecided_is_shown_once() {
    let pairs = query!(|x: u8, y: u8| [x, 7, y] != [1, 7, 2]);
    assert_eq!(answers(pairs), ["(_0, _1) where (_0, _1) ≠ (1, 2)"]);
    assert_eq!(answers(query!(|x: u8, y: u8| x != y && y != x)), ["(_0, _1) where _0 ≠ _1"]);
}

#[test]
fn a_disequality_that_a_hidden_variable_can_meet_is_not_shown() {
    assert_eq!(answers(query!(|x: u8| x != _)), ["_0"]);
}

#[test]
fn joining_two_variables_that_must_differ_fails() {
    assert_eq!(query!(|x: u8, y: u8, z: u8| x != y && x == z && z == y).count(), 0);
}

#[test]
fn on_bool_it_decides_at_once() {
    assert_eq!(query!(|b: bool| b != true && b != false).count(), 0);
    assert_eq!(answers(query!(|b: bool| Some(b) != Some(false))), ["true"]);
    assert_eq!(query!(|a: bool, b: bool, c: bool| a != b && b != c && c != a).count(), 0);
}

#[derive(Logic)]
#[logic(differ = other_light)]
enum Light {
    Red,
    Green,
}

#[relation]
fn other_light(a: Light, b: Light) {
    matches!((a, b), (Light::Red, Light::Green) | (Light::Green, Light::Red))
}

#[test]
fn a_type_can_decide_its_own() {
    assert_eq!(answers(query!(|light: Light| light != Light::Red)), ["Green"]);
}

#[test]
fn absence_follows_a_term_as_it_grows() {
    let open = query!(|rows: List<(bool, Option<u8>)>| {
        absent(0u8, rows);
        rows == [(_, Some(_)), ..]
    });
    assert_eq!(answers(open), ["[(_0, Some(_1)), .._2] where absent(0, _1), absent(0, _2)"]);
}

#[test]
fn the_absent_part_may_be_compound_or_unknown() {
    assert_eq!(query!(|x: u8| absent([x, 3], [1u8, 2, 3]) && x == 2).count(), 0);
    assert_eq!(answers(query!(|x: u8| absent(x, Some(1u8)))), ["_0 where _0 ≠ 1"]);
}

/// The goals left with an answer in which a hidden variable differs from each of `values`.
fn left_by_hidden<T: walrus::Type>(values: &[T]) -> usize {
    let mut query = Query::new(|cx| {
        let hidden = cx.fresh::<T>();
        values.iter().for_each(|value| differ(cx, hidden, cx.value(value)));
        cx.tuple(())
    });
    query.run(1).expect("no error")[0].waiting().len()
}

#[test]
fn disequalities_that_may_leave_a_hidden_variable_no_value_stay_with_the_answer() {
    #[derive(Logic, Clone, Debug, PartialEq, Eq, Hash)]
    #[logic(atom)]
    struct Flag(bool);

    let bytes: Vec<u8> = (0..=u8::MAX).collect();
    assert_eq!((left_by_hidden(&bytes), left_by_hidden(&bytes[1..])), (256, 0));
    let options = [None, Some(())];
    assert_eq!((left_by_hidden(&options), left_by_hidden(&options[1..])), (2, 0));
    assert_eq!(left_by_hidden(&[Flag(false), Flag(true)]), 2);
    assert_eq!(left_by_hidden(&[vec![], vec![Flag(true)]]), 0);
}

#[derive(Logic, Debug, PartialEq)]
enum Sexp {
    Nil,
    Number(u8),
    Pair(Box<Sexp>, Box<Sexp>),
}

#[test]
fn an_absence_that_a_hidden_variable_can_meet_is_not_shown() {
    let hidden = || query!(|q: u8| absent(Sexp::Number(5), fresh::<Sexp>()) && q == 1);
    assert_eq!(hidden().values(), Ok(vec![1]));
    assert_eq!(hidden().forced().values(), Ok(vec![1]));
    let several = query!(|q: u8| {
        let hidden: Sexp = fresh();
        absent(Sexp::Nil, hidden) && absent(q, hidden) && hidden != Sexp::Number(0)
    });
    assert_eq!(answers(several), ["_0"]);
    assert_eq!(answers(query!(|| absent(0u8, fresh::<(List<u8>, bool)>()))), ["()"]);
}

#[test]
fn an_absence_that_may_leave_a_hidden_variable_no_value_stays_with_the_answer() {
    let waiting = |mut query: Query<()>| query.run(1).expect("no error")[0].waiting().len();
    // Every list ends in the empty one.
    assert_eq!(waiting(query!(|| absent::<List<u8>, List<u8>>([], _))), 1);
    let neither = query!(|| {
        let hidden: (bool, u8) = fresh();
        absent(true, hidden) && absent(false, hidden)
    });
    assert_eq!(waiting(neither), 2);
    let together = query!(|| {
        let hidden: Option<()> = fresh();
        absent((), hidden) && hidden != None
    });
    assert_eq!(waiting(together), 2);
    let no_leaf = query!(|| {
        let hidden: Sexp = fresh();
        absent(Sexp::Nil, hidden) && absent(Sexp::Number(_), hidden)
    });
    assert_eq!(waiting(no_leaf), 2);
}

#[test]
fn equal_constraints_are_shown_once() {
    let twice = query!(|q: Sexp| {
        q != Sexp::Number(5) && absent(Sexp::Number(6), q);
        q != Sexp::Number(5) && absent(Sexp::Number(6), q)
    });
    assert_eq!(answers(twice), ["_0 where _0 ≠ Number(5), absent(Number(6), _0)"]);
}

#[test]
fn a_blank_in_a_disequality_stands_for_every_value() {
    use Sexp::{Nil, Number, Pair};
    #[derive(Logic)]
    struct Point {
        x: u8,
        y: u8,
    }
    #[relation]
    fn is_leaf(term: Sexp) -> bool {
        match term {
            Pair(_, _) => false,
            _ if term != Pair(_, _) => true,
        }
    }

    assert_eq!(query!(|t: Sexp| t != Pair(_, _) && t == Pair(Nil, Nil)).count(), 0);
    assert_eq!(query!(|t: Sexp| t == Pair(_, _) && differ(Pair(_, _), t)).count(), 0);
    assert_eq!(answers(query!(|t: Sexp| t != Pair(_, _) && t == Nil)), ["Nil"]);
    assert_eq!(answers(query!(|t: Sexp| t != Pair(Nil, _))), ["_0 where _0 ≠ Pair(Nil, _)"]);
    assert_eq!(answers(query!(|n: u8| [n, 2] != [1, ..])), ["_0 where _0 ≠ 1"]);
    assert_eq!(answers(query!(|l: List<u8>| l != [_, ..])), ["_0 where _0 ≠ [_, ..]"]);
    assert_eq!(query!(|p: Point| p != Point { x: 1, .. } && p.x == 1).count(), 0);
    assert_eq!(query!(|| absent(Number(_), Pair(Nil, Pair(Number(3), Nil)))).count(), 0);
    assert_eq!(answers(query!(|b| b == is_leaf(Pair(Nil, Number(1))))), ["false"]);
    assert_eq!(answers(query!(|b| b == is_leaf(Number(1)))), ["true"]);
}

#[test]
fn a_named_variable_or_an_argument_beside_a_disequality_is_not_a_wildcard() {
    #[relation]
    fn one(n: u8) -> Option<u8> {
        n == 1;
        Some(n)
    }
    let named = query!(|n: u8| {
        let some = Some(_);
        Some(2) != some && some == Some(n)
    });
    assert_eq!(answers(named), ["_0 where _0 ≠ 2"]);
    assert_eq!(query!(|| Some(2) != one(_)).count(), 1);
}

#[test]
fn wildcards_that_may_leave_a_hidden_variable_no_value_stay_with_the_answer() {
    let neither = query!(|| {
        let hidden: Option<u32> = fresh();
        hidden != Some(_) && hidden != None
    });
    assert_eq!(answers(neither), ["() where _0 ≠ Some(_), _0 ≠ None"]);
    assert_eq!(answers(query!(|| fresh::<Option<u32>>() != Some(_))), ["()"]);
}

#[test]
fn a_wildcard_inside_a_type_with_its_own_comparison_is_an_error() {
    #[derive(Logic, Debug, PartialEq)]
    #[logic(unify = same)]
    struct Set(Vec<u8>);
    #[relation]
    fn same(a: List<u8>, b: List<u8>) {
        a == b
    }
    assert_eq!(query!(|s: Set| s != Set([_])).values(), Err(walrus::Error::Wildcard("Set")));
}
