//! Where one Lustre list ends and the next begins, in a C list that holds both.

use walrus::prelude::*;

/// `xs` relates item by item to the longest prefix of `ys` that `belongs` accepts.
///
/// Either side can tell where the prefix ends, so neither direction has to guess.
#[relation]
pub fn prefix<X, Y>(
    belongs: Rel<(Y, bool)>,
    item: Rel<(X, Y)>,
    xs: List<X>,
    ys: List<Y>,
    rest: List<Y>,
) {
    let more = fresh();
    match ys {
        [] => more == false,
        [y, ..] => belongs(y, more),
    }
    match (more, xs, ys) {
        (false, [], _) => rest == ys,
        (true, [x, more_xs @ ..], [y, more_ys @ ..]) => {
            item(x, y);
            prefix(belongs, item, more_xs, more_ys, rest)
        }
    }
}
