//! Each file in `cases/` has a snapshot of its normal form in place, and of what that tidies to.

use crate::harness::{assert_refines, listing, normal, normalised};
use bumpalo::Bump;
use cocompiler_dsl::{
    in_place::{separate, share},
    normal::validate,
    normalise::Keep,
    syntax::print,
    tidy::{tidy, verbatim},
};

#[test]
fn cases_keep_their_meaning_and_their_snapshots() {
    insta::glob!("cases/*.lus", |path| {
        let (arena, source) = (Bump::new(), std::fs::read_to_string(path).unwrap());
        let pure = normal(&arena, &source);
        assert_refines(&source, &print(&tidy(&pure)));
        let in_place = share(&arena, &pure).unwrap();
        let program = validate(separate(&arena, in_place).unwrap()).unwrap();
        let tidied = print(&tidy(&program));
        insta::assert_snapshot!("case", format!("{}\n{tidied}", listing(&in_place)), "");
        assert_refines(&source, &print(&verbatim(&program)));
        assert_refines(&source, &tidied);
        assert_refines(&source, &print(&tidy(&normal(&arena, &tidied))));
    });
}

#[test]
fn the_main_node_comes_last() {
    let text = "
        node leaf(x: int) returns (y: int); let y = x; tel
        node main(x: int) returns (y: int); let y = leaf(x); --%MAIN;
        tel
        node user(x: int) returns (y: int); let y = main(x); tel
        node other(x: int) returns (y: int); let y = leaf(x); tel";
    let names = |keep| {
        let arena = Bump::new();
        let nodes = normalised(&arena, text, keep).unwrap().nodes;
        nodes.iter().map(|node| node.name.as_str()).collect::<Vec<_>>()
    };
    assert_eq!(names(Keep::All), ["leaf", "other", "main"]);
    assert_eq!(names(Keep::Reached), ["leaf", "main"]);
}

#[test]
fn a_keyword_gains_an_underscore_and_a_parameter_has_it_first() {
    let text = "node n(current, x: int) returns (y: int); var current_: int;
        let current_ = x + 1; y = current_; tel";
    let arena = Bump::new();
    let tidied = print(&tidy(&normal(&arena, text)));
    assert!(tidied.contains("n(current_, x: int)") && tidied.contains("current__ = x + 1;"));
}
