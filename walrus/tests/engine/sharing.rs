//! A term whose parts are shared costs what it stores, not what it would unfold to.

use std::rc::Rc;
use std::sync::Arc;

use walrus::prelude::*;
use walrus::{Bump, Error};

const LEVELS: [(); 200] = [(); 200];
const LIMIT: usize = 1 << 20;

macro_rules! trees {
    ($($tree:ident $pointer:ident $doubled:ident;)*) => {$(
        #[derive(Logic, Clone)]
        enum $tree {
            Leaf(u8),
            Node($pointer<$tree>, $pointer<$tree>),
        }

        /// A tree with 2 to the power of the length of `levels` leaves, in as many nodes as levels.
        #[relation]
        fn $doubled(levels: List<()>, leaf: u8) -> $tree {
            match levels {
                [] => $tree::Leaf(leaf),
                [_, rest @ ..] => {
                    let half = $doubled(rest, leaf);
                    $tree::Node(half, half)
                }
            }
        }
    )*};
}

trees! {
    Tree Box doubled;
    Counted Rc counted;
    Atomic Arc atomic;
}

#[relation]
fn vast(leaf: u8) -> Tree {
    doubled(lift!(LEVELS), leaf)
}

/// Both exist before they are compared, so that the comparison is one walk.
#[relation]
fn compare(left: u8, right: u8, goal: Rel<(Tree, Tree)>) {
    goal(vast(left), vast(right))
}

fn count<T>(query: Query<T>) -> Result<usize, Error> {
    query.max_steps(3_000).max_memory(LIMIT).run(9).map(|found| found.len())
}

#[test]
fn they_are_compared_in_linear_time() {
    assert_eq!(count(query!(|| compare(0, 0, |a, b| a == b))), Ok(1));
    assert_eq!(count(query!(|| compare(0, 0, |a, b| a != b))), Ok(0));
    assert_eq!(count(query!(|| compare(0, 0, |a, b| (a, 1u8) != (b, 2)))), Ok(1));
    assert_eq!(count(query!(|n| compare(n, 0, |a, b| a == b) && n == 1)), Ok(0));
    assert_eq!(count(query!(|n| compare(n, 0, |a, b| a != b) && lazy(n, || succeed()))), Ok(1));
    assert_eq!(count(query!(|| compare(0, 1, |a, b| Tree::Node(a, a) == Tree::Node(a, b)))), Ok(0));
}

#[test]
fn they_are_searched_in_linear_time() {
    assert_eq!(count(query!(|| absent(Tree::Leaf(1), vast(0)))), Ok(1));
    assert_eq!(count(query!(|| absent(1u8, (vast(0), vast(1))))), Ok(0));
    assert_eq!(count(query!(|t| t == Tree::Node(vast(0), _) && succeed() && t != _)), Ok(1));
}

#[test]
fn they_can_be_keys_and_arguments_of_tabled_calls() {
    #[relation(tabled)]
    fn half(tree: Tree) -> Tree {
        let Tree::Node(left, _) = tree;
        left
    }
    assert_eq!(count(query!(|| compare(0, 0, |a, b| lookup(table([(a, 1u8)]), b, 1)))), Ok(1));
    assert_eq!(count(query!(|| compare(0, 1, |a, b| lookup(table([(a, 1u8)]), b, 1)))), Ok(0));
    assert_eq!(count(query!(|| compare(0, 0, |a, b| Tree::Node(half(a), _) == b))), Ok(1));
}

#[test]
fn lifting_keeps_them_shared() {
    #[derive(Logic)]
    enum Borrowed<'a> {
        Leaf,
        Node(&'a Borrowed<'a>, &'a Borrowed<'a>),
    }
    let tree = LEVELS
        .iter()
        .fold(Rc::new(Counted::Leaf(0)), |half, _| Rc::new(Counted::Node(Rc::clone(&half), half)));
    assert_eq!(count(query!(|| lift!(tree) == counted(lift!(LEVELS), 0))), Ok(1));
    assert_eq!(count(query!(|| lift!(tree) == counted(lift!(LEVELS), 1))), Ok(0));
    let arena = Bump::new();
    let borrowed =
        LEVELS.iter().fold(&Borrowed::Leaf, |half, _| &*arena.alloc(Borrowed::Node(half, half)));
    assert_eq!(count(query!(|t| t == lift!(borrowed))), Ok(1));
}

#[test]
fn lifting_keeps_apart_what_only_has_the_same_address() -> Result<(), Error> {
    let slices = Vec::from_iter((0..LEVELS.len()).map(|length| &LEVELS[..length]));
    let lists = query!(|lists| lists == lift!(slices)).values()?.remove(0);
    assert!(lists.iter().map(Vec::len).eq(0..LEVELS.len()));
    Ok(())
}

#[test]
fn reading_out_shares_behind_rc_and_arc() -> Result<(), Error> {
    let (mut tree, other) =
        query!(|a, b| { a == counted(lift!(LEVELS), 7) && b == atomic(lift!(LEVELS), 7) })
            .max_memory(LIMIT)
            .values()?
            .remove(0);
    assert!(matches!(&other, Atomic::Node(left, right) if Arc::ptr_eq(left, right)));
    let mut depth = 0;
    while let Counted::Node(left, right) = tree {
        assert!(Rc::ptr_eq(&left, &right) || matches!(*left, Counted::Leaf(_)));
        (tree, depth) = ((*right).clone(), depth + 1);
    }
    assert!(depth == LEVELS.len() && matches!(tree, Counted::Leaf(7)));
    let is_node = |tree: Counted| matches!(tree, Counted::Node(..));
    assert_eq!(count(query!(|| require(counted(lift!(LEVELS), 0), host!(is_node)))), Ok(1));
    Ok(())
}

#[test]
fn reading_out_copies_behind_box_within_the_limit() {
    let read = |levels: &[()]| {
        query!(|t| t == doubled(lift!(levels), 0))
            .max_memory(32 << 20)
            .values()
            .map(|all| all.len())
    };
    assert_eq!(read(&LEVELS[..17]), Ok(1));
    assert_eq!(read(&LEVELS), Err(Error::MemoryLimit(32 << 20)));
    assert_eq!(count(query!(|| require(vast(0), host!(|_| true)))), Err(Error::MemoryLimit(LIMIT)));
}

#[test]
fn printing_labels_them_only_if_their_copies_would_be_many() -> Result<(), Error> {
    let text = |levels: &[()]| {
        Ok::<_, Error>(query!(|t| t == doubled(lift!(levels), 0)).run(1)?[0].to_string())
    };
    assert_eq!(text(&LEVELS[..2])?, "Node(Node(Leaf(0), Leaf(0)), Node(Leaf(0), Leaf(0)))");
    let long = text(&LEVELS)?;
    assert!(
        long.starts_with("Node(#0 @ Node(#1 @ Node(") && long.ends_with(", #1), #0)"),
        "{long}"
    );
    assert!(long.len() < 30 * LEVELS.len());
    Ok(())
}

#[test]
fn the_occurs_check_on_them_is_linear() {
    #[relation]
    fn above(levels: List<()>, leaf: Tree) -> Tree {
        match levels {
            [] => leaf,
            [_, rest @ ..] => above(rest, Tree::Node(leaf, leaf)),
        }
    }
    assert_eq!(count(query!(|x, y| y == above(lift!(LEVELS), x) && succeed() && x == y)), Ok(0));
}
