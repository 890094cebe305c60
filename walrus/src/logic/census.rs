//! What follows from the shapes of all the types together.

use super::shape::{Form, TypeInfo, TypeNumber, Types};

/// How many values a type has.
#[derive(Clone, Copy)]
pub(crate) struct Population {
    pub(crate) at_least: u64,
    /// Whether its variants list them all, and they unify by structure.
    pub(crate) can_be_listed: bool,
    /// Whether it, or a type in it, can be part of itself.
    pub(crate) is_recursive: bool,
}

/// The values of a type, as seen by parts of some given types.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Unrelated {
    /// How many there are of which no two have such a part in common.
    pub(crate) at_least: u64,
    /// Whether there is one that has no such part, and is none.
    pub(crate) has_one_without: bool,
}

impl Types {
    /// For each type.
    pub(crate) fn populations(&self) -> Vec<Population> {
        let mut known = vec![None; self.len()];
        let mut has_grown = true;
        while std::mem::take(&mut has_grown) {
            // Fields tend to be numbered after what holds them.
            for (number, info) in self.iter().enumerate().rev() {
                if known[number].is_none() {
                    known[number] = population(info, &known);
                    has_grown |= known[number].is_some();
                }
            }
        }
        let recursive = Population { at_least: u64::MAX, can_be_listed: false, is_recursive: true };
        known.into_iter().map(|population| population.unwrap_or(recursive)).collect()
    }

    /// For each type, whether its values can have a part of type `part`, or be one.
    pub(crate) fn containing(&self, part: TypeNumber) -> Vec<bool> {
        let mut contains = vec![false; self.len()];
        let mut found = vec![part];
        while let Some(inner) = found.pop() {
            if std::mem::replace(&mut contains[inner.index()], true) {
                continue;
            }
            for (outer, info) in self.iter().enumerate() {
                if info.variants.iter().any(|variant| variant.field_types.contains(&inner)) {
                    found.push(TypeNumber(outer as u16));
                }
            }
        }
        contains
    }

    /// For each type.
    pub(crate) fn unrelated_values(&self, parts: &[TypeNumber]) -> Vec<Unrelated> {
        let mut is_part = vec![false; self.len()];
        let mut may_hold = is_part.clone();
        for part in parts {
            if !std::mem::replace(&mut is_part[part.index()], true) {
                may_hold
                    .iter_mut()
                    .zip(self.containing(*part))
                    .for_each(|(any, this)| *any |= this);
            }
        }
        let is_open = |number: usize, info: &TypeInfo| {
            may_hold[number] && !info.variants.is_empty() && info.unify.is_none()
        };
        let first_guess = |((number, info), all): ((usize, &TypeInfo), Population)| Unrelated {
            at_least: if is_open(number, info) { 0 } else { all.at_least },
            has_one_without: !may_hold[number],
        };
        let mut known: Vec<_> =
            self.iter().enumerate().zip(self.populations()).map(first_guess).collect();
        let mut has_grown = true;
        while std::mem::take(&mut has_grown) {
            for (number, info) in self.iter().enumerate().filter(|it| is_open(it.0, it.1)) {
                let bare = info.variants.iter().filter(|it| it.field_types.is_empty()).count();
                let mut all = Unrelated { at_least: bare as u64, has_one_without: false };
                for variant in &info.variants {
                    let fields = || variant.field_types.iter().map(|ty| (ty, known[ty.index()]));
                    // A field that needs no such part can be the same in all values.
                    let needed =
                        fields().filter(|it| !it.1.has_one_without).map(|it| it.1.at_least).min();
                    let free =
                        fields().filter(|it| !may_hold[it.0.index()]).map(|it| it.1.at_least);
                    all.at_least = all.at_least.max(needed.or(free.max()).unwrap_or(1));
                    all.has_one_without |= needed.is_none() && !is_part[number];
                }
                // Neither figure may fall, so the loop ends.
                all.at_least = all.at_least.max(known[number].at_least);
                has_grown |= std::mem::replace(&mut known[number], all) != all;
            }
        }
        known
    }
}

/// `None` until those of all its fields are `known`.
fn population(info: &TypeInfo, known: &[Option<Population>]) -> Option<Population> {
    if matches!(info.form, Form::Leaf(_) | Form::Opaque) || info.unify.is_some() {
        return Some(Population {
            at_least: info.least_values,
            can_be_listed: false,
            is_recursive: false,
        });
    }
    let mut all = Population { at_least: 0, can_be_listed: true, is_recursive: false };
    for variant in &info.variants {
        let mut values = 1u64;
        for ty in &variant.field_types {
            let field = known[ty.index()]?;
            values = values.saturating_mul(field.at_least);
            all.can_be_listed &= field.can_be_listed;
        }
        all.at_least = all.at_least.saturating_add(values);
    }
    Some(all)
}
