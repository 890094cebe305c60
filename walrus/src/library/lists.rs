//! Relations on lists. Each waits until enough of its lists is known, in any direction.

use crate::naturals::{self, Natural};
use crate::{List, Rel, relation};

/// The items of `front`, then those of `back`.
///
/// ```
/// # use walrus::{lists::*, prelude::*};
/// assert_eq!(query!(|front: List<u8>| append(front, [3]) == [1, 2, 3]).values()?, [[1, 2]]);
/// # Ok::<(), walrus::Error>(())
/// ```
#[relation]
pub fn append<T>(front: List<T>, back: List<T>) -> List<T> {
    match front {
        [] => back,
        [first, rest @ ..] => [first, ..append(rest, back)],
    }
}

/// `item` is in `list`: one answer for each place.
///
/// ```
/// # use walrus::{lists::*, prelude::*};
/// assert_eq!(query!(|x: u8| member(x, [1, 2]) && member(x, [2, 3])).values()?, [2]);
/// # Ok::<(), walrus::Error>(())
/// ```
#[relation]
pub fn member<T>(item: T, list: List<T>) {
    match list {
        [item, ..] => {}
        [_, rest @ ..] => member(item, rest),
    }
}

/// The lists are equally long, and `related` holds of the items at each place.
///
/// ```
/// # use walrus::{lists::*, prelude::*};
/// let mut inside = query!(|xs: List<u8>| map(xs, [Some(1), Some(2)], |x, y| y == Some(x)));
/// assert_eq!(inside.values()?, [[1, 2]]);
/// # Ok::<(), walrus::Error>(())
/// ```
#[relation]
pub fn map<A, B>(left: List<A>, right: List<B>, related: Rel<(A, B)>) {
    match (left, right) {
        ([], []) => {}
        ([a, left_rest @ ..], [b, right_rest @ ..]) => {
            related(a, b);
            map(left_rest, right_rest, related)
        }
    }
}

/// Like [`map`], on three lists.
#[relation]
pub fn map3<A, B, C>(first: List<A>, second: List<B>, third: List<C>, related: Rel<(A, B, C)>) {
    match (first, second, third) {
        ([], [], []) => {}
        ([a, first_rest @ ..], [b, second_rest @ ..], [c, third_rest @ ..]) => {
            related(a, b, c);
            map3(first_rest, second_rest, third_rest, related)
        }
    }
}

/// `holds` is true of every item.
#[relation]
pub fn each<T>(list: List<T>, holds: Rel<(T,)>) {
    match list {
        [] => {}
        [first, rest @ ..] => {
            holds(first);
            each(rest, holds)
        }
    }
}

/// The number of items.
///
/// ```
/// # use walrus::{lists::*, naturals::Natural, prelude::*};
/// let pairs = query!(|xs: List<u8>| length(xs) == lift!(Natural::from(2))).run(9)?;
/// assert_eq!(format!("{pairs:?}"), "[[_0, _1]]");
/// # Ok::<(), walrus::Error>(())
/// ```
#[relation]
pub fn length<T>(list: List<T>) -> Natural {
    match list {
        [] => Natural([]),
        [_, rest @ ..] => {
            let count @ Natural([_, ..]);
            count == naturals::successor(length(rest));
            count
        }
    }
}
