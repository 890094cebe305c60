//! The labels of the branches of a `Case`.

use super::{Checked, globals::Globals, refuse};
use crate::normal::{Branch, Expr, ExprKind, Shape, Type};
use cocompiler_source::Name;
use rustc_hash::FxHashSet;

#[derive(PartialEq, Eq, Hash)]
enum Label {
    Number(i128),
    Enumerator(Name),
}

/// Checks that the labels are different values of the subject's type. Gives how many values of an
/// enum have no label, and for an integer more than none.
pub(super) fn check(
    globals: &Globals<'_>,
    subject: &Expr<'_>,
    branches: &[Branch<'_>],
) -> Checked<usize> {
    let (ty, span) = (subject.ty, subject.span);
    let values = match ty {
        Type::Int(_) => usize::MAX,
        Type::Enum(name) if let Some(Shape::Enum(tags)) = globals.types.get(&name) => tags.len(),
        _ => return refuse(span, format!("expected an enum or an integer, found `{ty}`")),
    };
    let mut seen = FxHashSet::default();
    for branch in branches {
        if branch.labels.is_empty() {
            return refuse(branch.span.or(span), "this branch has no label".into());
        }
        for label in branch.labels {
            let span = label.span.or(span);
            let Some(value) = value(globals, label).filter(|_| label.ty == ty) else {
                return refuse(span, format!("`{label}` is not a value of `{ty}`"));
            };
            globals.check_closed(label, ty)?;
            if !seen.insert(value) {
                return refuse(span, format!("`{label}` has two branches"));
            }
        }
    }
    Ok(values - seen.len())
}

fn value(globals: &Globals<'_>, label: &Expr<'_>) -> Option<Label> {
    let constant = if let ExprKind::Cast(operand) = label.kind { operand } else { label };
    let number = match (label.kind, constant.kind) {
        (ExprKind::Enumerator(name), _) => return Some(Label::Enumerator(name)),
        (ExprKind::Int(number), _) => number,
        (_, ExprKind::Constant(name)) => *globals.numbers.get(&name)?,
        _ => return None,
    };
    matches!(label.ty, Type::Int(int) if int.holds(number)).then_some(Label::Number(number))
}

pub(super) fn are_same(some: &[Branch<'_>], others: &[Branch<'_>]) -> bool {
    let is_same = |(one, other): (&Branch<'_>, &Branch<'_>)| {
        one.labels.len() == other.labels.len()
            && one.labels.iter().zip(other.labels).all(|(a, b)| a.is_same(b))
    };
    some.len() == others.len() && some.iter().zip(others).all(is_same)
}
