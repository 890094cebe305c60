//! Conditions on the edges of a state machine, kept as short disjunctions of conjunctions.

use crate::diagram::text::{shortened, wrap};
use std::rc::Rc;

/// Past these, a condition is more than anyone would read.
const MAX_ALTERNATIVES: usize = 24;
const MAX_LITERALS: usize = 24;
const MAX_LINES: usize = 10;

/// A test that is not looked into.
#[derive(Debug, PartialEq, Eq)]
pub(super) struct Atom {
    /// Its text when it is false, and when it is true.
    pub(super) texts: [String; 2],
    /// For `subject = constant`, the text of the one and the value of the other.
    pub(super) equates: Option<(String, i128)>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
struct Literal {
    atom: Rc<Atom>,
    holds: bool,
}

impl Literal {
    fn is_opposite(&self, other: &Self) -> bool {
        self.holds != other.holds && self.atom == other.atom
    }

    fn equates_otherwise(&self, other: &Self) -> bool {
        matches!(
            (&self.atom.equates, &other.atom.equates),
            (Some(a), Some(b)) if a.0 == b.0 && a.1 != b.1
        )
    }

    fn excludes(&self, other: &Self) -> bool {
        self.is_opposite(other) || self.holds && other.holds && self.equates_otherwise(other)
    }

    fn implies(&self, other: &Self) -> bool {
        self == other || self.holds && !other.holds && self.equates_otherwise(other)
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Condition {
    /// `None` once it has grown too long to keep.
    alternatives: Option<Vec<Vec<Literal>>>,
}

impl Condition {
    const TOO_LONG: Self = Self { alternatives: None };

    pub(super) fn always() -> Self {
        Self { alternatives: Some(vec![Vec::new()]) }
    }

    /// That `atom` is false, and that it is true.
    pub(super) fn of(atom: Atom) -> [Self; 2] {
        let atom = Rc::new(atom);
        [false, true].map(|holds| Self {
            alternatives: Some(vec![vec![Literal { atom: atom.clone(), holds }]]),
        })
    }

    pub(super) fn is_never(&self) -> bool {
        self.alternatives.as_ref().is_some_and(Vec::is_empty)
    }

    /// How many tests it makes.
    pub(super) fn size(&self) -> usize {
        self.alternatives.as_ref().map_or(usize::MAX, |list| list.iter().map(Vec::len).sum())
    }

    pub(super) fn and(&self, other: &Self) -> Self {
        let (Some(left), Some(right)) = (&self.alternatives, &other.alternatives) else {
            return Self::TOO_LONG;
        };
        Self::simplified(
            left.iter().flat_map(|a| right.iter().filter_map(|b| both(a, b))).collect(),
        )
    }

    pub(super) fn or(&self, other: &Self) -> Self {
        match (&self.alternatives, &other.alternatives) {
            (Some(left), Some(right)) => Self::simplified([&left[..], right].concat()),
            _ => Self::TOO_LONG,
        }
    }

    fn simplified(mut list: Vec<Vec<Literal>>) -> Self {
        if list.len() > 2 * MAX_ALTERNATIVES {
            return Self::TOO_LONG;
        }
        while shorten(&mut list) {}
        if list.len() > MAX_ALTERNATIVES || list.iter().any(|it| it.len() > MAX_LITERALS) {
            return Self::TOO_LONG;
        }
        Self { alternatives: Some(list) }
    }

    /// None if it always holds.
    pub(super) fn lines(&self) -> Vec<String> {
        let Some(alternatives) = &self.alternatives else { return vec!["…".to_owned()] };
        let lines = alternatives.iter().enumerate().flat_map(|(at, literals)| {
            let texts: Vec<_> =
                literals.iter().map(|it| &it.atom.texts[usize::from(it.holds)][..]).collect();
            wrap(&format!("{}{}", if at > 0 { "or " } else { "" }, texts.join(" and ")))
        });
        shortened(lines.collect(), MAX_LINES)
    }
}

/// `None` if they cannot hold together.
fn both(left: &[Literal], right: &[Literal]) -> Option<Vec<Literal>> {
    let mut all = left.to_vec();
    for literal in right {
        if all.iter().any(|known| known.excludes(literal)) {
            return None;
        }
        if !all.iter().any(|known| known.implies(literal)) {
            all.retain(|known| !literal.implies(known));
            all.push(literal.clone());
        }
    }
    Some(all)
}

/// Makes one step, if it can: `a or (a and b)` is `a`, and `(a and c) or (a and not c and b)` is
/// `(a and c) or (a and b)`.
fn shorten(list: &mut Vec<Vec<Literal>>) -> bool {
    for (general, special) in
        (0..list.len()).flat_map(|a| (0..list.len()).map(move |b| (a, b))).collect::<Vec<_>>()
    {
        if general == special {
            continue;
        }
        let is_implied = |literal: &Literal| list[special].iter().any(|it| it.implies(literal));
        let mut extra = list[general].iter().filter(|literal| !is_implied(literal));
        match (extra.next(), extra.next()) {
            (None, _) => {
                list.remove(special);
                return true;
            }
            (Some(only), None) => {
                if let Some(at) = list[special].iter().position(|it| it.is_opposite(only)) {
                    list[special].remove(at);
                    return true;
                }
            }
            _ => {}
        }
    }
    false
}
