//! What all variables can hold on a path, and how paths meet.

use super::terms::{Known, Terms};
use super::trie::Trie;
use super::value::{Grow, Lattice, Parts, Value};
use crate::ast::Type;
use crate::plain::{E, Kind, Module, Range, Storage, Var};
use rustc_hash::FxHashMap;
use std::rc::Rc;

#[derive(Clone, Default)]
pub(super) struct State {
    /// The variables that do not have their default.
    values: Trie<Value>,
    pub known: Known,
}

impl State {
    pub(super) fn differences(&self, other: &Self) -> Vec<Var> {
        self.values.differences(&other.values).into_iter().map(Var).collect()
    }
}

/// What gives the states of a run their meaning.
pub(super) struct Memory<'m, 'a> {
    pub module: &'m Module<'a>,
    pub terms: Terms,
    /// Whether a lasting variable starts with its start value, rather than with any.
    has_start: Box<dyn Fn(Var) -> bool + 'm>,
    defaults: FxHashMap<Var, Value>,
}

impl<'m, 'a> Memory<'m, 'a> {
    pub(super) fn new(module: &'m Module<'a>) -> Self {
        Self {
            module,
            terms: Terms::default(),
            has_start: Box::new(|_| false),
            defaults: FxHashMap::default(),
        }
    }

    pub(super) fn start_with(&mut self, has_start: impl Fn(Var) -> bool + 'm) {
        self.has_start = Box::new(has_start);
        self.defaults.clear();
    }

    pub(super) fn lattice(&self) -> Lattice<'_, 'a> {
        Lattice { types: self.module.types(), terms: &self.terms }
    }

    /// The value of a closed expression, and any value for another.
    pub(super) fn literal(&mut self, expr: E<'a>) -> Value {
        match expr.kind {
            _ if let Some(number) = expr.known => Value::Number(self.terms.number(number).term),
            Kind::Zero => Value::Zero,
            Kind::Named(_, value) => self.literal(value),
            Kind::Aggregate(parts) => parts
                .iter()
                .zip(0..)
                .fold(Value::Zero, |whole, (part, at)| whole.with_part(at, self.literal(part))),
            _ => Value::Any,
        }
    }

    pub(super) fn get(&mut self, state: &State, var: Var) -> Value {
        if let Some(value) = state.values.get(var.0).or_else(|| self.defaults.get(&var)) {
            return value.clone();
        }
        let value = match self.module.variables[var].storage {
            Storage::Private => return Value::Unset(None),
            Storage::Lasting(_) if (self.has_start)(var) => self.literal(self.module.start_of(var)),
            _ => Value::Any,
        };
        let value = self.with_term(var, value);
        self.defaults.insert(var, value.clone());
        value
    }

    pub(super) fn set(&mut self, state: &mut State, var: Var, value: Value) {
        state.values.insert(var.0, self.with_term(var, value));
    }

    /// `value` as `var` holds it: with a term of its own, if it has none.
    fn with_term(&mut self, var: Var, value: Value) -> Value {
        let (module, ty) = (self.module, self.module.variables[var].ty);
        match value {
            Value::Unset(_) | Value::Ended => value,
            _ if module.types().is_aggregate(ty) => {
                let whole = Some(self.terms.free(Range::ANY).term);
                let mut parts: Parts = value.into_parts();
                parts.whole = whole;
                Value::Parts(parts)
            }
            Value::Partly(inner, blame) => {
                Value::Partly(Rc::new(self.with_term(var, (*inner).clone())), blame)
            }
            Value::Within(range) => Value::Number(self.terms.free(range).term),
            Value::Zero => self.literal(module.build.zero(ty)),
            Value::Any => Value::Number(self.terms.free(self.widest(ty, module.bits_of(var))).term),
            _ => value,
        }
    }

    /// All that a scalar can hold.
    pub(super) fn widest(&self, ty: Type<'a>, bits: Option<u32>) -> Range {
        let all = self.module.range_of(ty);
        let of_bits = bits.zip(self.module.types().int_type(ty));
        of_bits.map_or(all, |(bits, int)| Range::of_bits(bits, int.is_signed()).clamp(all))
    }

    /// What a variable holds, as a range where it is an integer: that is true on any path.
    pub(super) fn loosened(&mut self, state: &State, var: Var) -> Value {
        fn loosen(terms: &Terms, known: &Known, value: Value) -> Value {
            match value {
                Value::Number(term) if terms[term].range != Range::ANY => {
                    Value::Within(terms.range_here(known, term))
                }
                Value::Number(term) if terms.constant(term).is_none() => Value::Any,
                Value::Partly(inner, blame) => {
                    Value::Partly(Rc::new(loosen(terms, known, (*inner).clone())), blame)
                }
                other => other,
            }
        }
        let value = self.get(state, var);
        loosen(&self.terms, &state.known, value)
    }

    /// What covers `var` in both states, and whether that is more than it holds in the first.
    pub(super) fn cover(&mut self, [old, new]: [&State; 2], var: Var, grow: Grow) -> (Value, bool) {
        let [old, new] = [old, new].map(|state| self.loosened(state, var));
        let joined = self.lattice().join(&old, &new, self.module.variables[var].ty, grow);
        let has_grown = joined != old;
        (joined, has_grown)
    }

    /// The state where two paths meet, and the work that it took.
    pub(super) fn join(&mut self, first: &State, second: &State) -> (State, usize) {
        let (mut joined, vars) = (first.clone(), first.differences(second));
        for &var in &vars {
            if self.get(first, var) != self.get(second, var) {
                let (value, _) = self.cover([first, second], var, &Range::hull);
                self.set(&mut joined, var, value);
            }
        }
        let terms = first.known.differences(&second.known);
        for &term in &terms {
            match (first.known.get(term), second.known.get(term)) {
                (Some(a), Some(b)) => joined.known.insert(term, a.hull(*b)),
                (Some(_), None) => joined.known.remove(term),
                _ => {}
            }
        }
        (joined, vars.len() + terms.len())
    }
}
