//! Evaluates expressions, and stores in places.

use super::Analyser;
use super::facts::UnsetRead;
use super::state::State;
use super::terms::{Num, Op, Term};
use super::value::{Blame, Lattice, Value};
use crate::ast::{BinaryOp, Type, UnaryOp};
use crate::limits::{MAX_INFERRED_LENGTH, MAX_VARYING_INDEX};
use crate::obstacle::Cause;
use crate::passes::bytes::conversion;
use crate::plain::{E, Kind, Purpose, Range, Trap, Var, is_comparison};
use crate::target::Number;
use cocompiler_source::{Name, Span};

/// `None` where the path goes no further, since the C has no meaning there.
type Alive<T> = Option<T>;

/// A field or some elements, of an aggregate of this type.
#[derive(Clone, Copy)]
struct Step<'a> {
    ty: Type<'a>,
    position: Num,
}

/// The functions that make a count of a constant. Every library gives them the same values.
fn rounding(name: &str) -> Option<fn(f64) -> f64> {
    match name.strip_suffix('f').unwrap_or(name) {
        "ceil" => Some(f64::ceil),
        "floor" => Some(f64::floor),
        "round" => Some(f64::round),
        "trunc" => Some(f64::trunc),
        _ => None,
    }
}

fn put<'a>(lattice: Lattice<'_, 'a>, old: Value, path: &[Step<'a>], new: &Value) -> Value {
    let Some((step, rest)) = path.split_first() else { return new.clone() };
    lattice
        .change_elements(old, step.ty, step.position.range, &|part| put(lattice, part, rest, new))
}

impl<'a> Analyser<'_, 'a> {
    fn note_range(&mut self, expr: E<'a>, range: Range) {
        if self.is_recording && expr.known.is_none() {
            self.facts
                .ranges
                .entry(expr.site())
                .and_modify(|old| *old = old.hull(range))
                .or_insert(range);
        }
    }

    fn trap_value(&mut self, trap: Trap, expr: E<'a>) -> bool {
        self.note_range(expr, Range::ANY);
        self.trap(trap, expr.span)
    }

    /// Any value. A number that is only moved need not be set.
    pub(super) fn value(&mut self, state: &mut State, expr: E<'a>) -> Alive<Value> {
        let module = self.memory.module;
        let is_scalar = !module.types().is_aggregate(expr.ty);
        let is_own_variable = |var: Var| {
            module.variables[var].purpose == Purpose::Declared
                && module.variables[var].part_of.is_none()
        };
        match expr.kind {
            _ if !module.types().has_data(expr.ty) => Some(Value::Zero),
            Kind::Var(_) | Kind::Field(..)
                if !is_scalar
                    || expr.known.is_none() && !expr.as_var().is_some_and(is_own_variable) =>
            {
                match self.load(state, expr)? {
                    Value::Number(term) => {
                        let num = self.memory.terms.here(&state.known, term);
                        self.note_number(expr, num);
                        Some(Value::Number(num.term))
                    }
                    other => {
                        self.note_range(expr, Range::ANY);
                        Some(other.blamed(expr.root().map(|var| (var, expr.span))))
                    }
                }
            }
            _ if is_scalar => Some(Value::Number(self.number(state, expr)?.term)),
            Kind::Index(..) => self.load(state, expr),
            Kind::Aggregate(parts) => {
                let mut whole = Value::Zero;
                for (part, at) in parts.iter().zip(0..) {
                    let value = self.value(state, part)?;
                    whole = whole.with_part(at, self.for_any_path(state, value));
                }
                Some(whole)
            }
            Kind::Conditional(test, yes, no) => {
                let (_, sides) = self.both_ways(state, test, |this, state, side| {
                    this.value(state, [no, yes][usize::from(side)])
                })?;
                sides
                    .into_iter()
                    .flatten()
                    .reduce(|a, b| self.memory.lattice().join(&a, &b, expr.ty, &Range::hull))
            }
            Kind::Trap(trap) => self.trap_value(trap, expr).then_some(Value::Any),
            _ => Some(self.memory.literal(expr)),
        }
    }

    /// A value to keep in a record or an array, whose parts are read without the tests of a path.
    fn for_any_path(&self, state: &State, value: Value) -> Value {
        let Value::Number(term) = value else { return value };
        let range = self.memory.terms.range_here(&state.known, term);
        if range == self.memory.terms[term].range { value } else { Value::Within(range) }
    }

    fn note_number(&mut self, expr: E<'a>, num: Num) {
        let is_address = |var| self.memory.module.variables[var].purpose == Purpose::Address;
        if expr.ty == Type::Bool || expr.root().is_some_and(is_address) {
            self.note_range(expr, num.range);
        }
    }

    pub(super) fn number(&mut self, state: &mut State, expr: E<'a>) -> Alive<Num> {
        self.work += 1;
        let num = self.compute(state, expr)?;
        self.note_number(expr, num);
        Some(num)
    }

    /// As [`Self::number`], and keeps the range for the passes.
    pub(super) fn noted(&mut self, state: &mut State, expr: E<'a>) -> Alive<Num> {
        let num = self.number(state, expr)?;
        self.note_range(expr, num.range);
        Some(num)
    }

    fn compute(&mut self, state: &mut State, expr: E<'a>) -> Alive<Num> {
        let (types, ty) = (self.memory.module.types(), expr.ty);
        let (int, room) = (types.int_type(ty), types.storable(ty));
        if let Some(number) = expr.known {
            self.note_enum_value(ty, Some(number));
            return Some(self.memory.terms.number(number));
        }
        Some(match expr.kind {
            Kind::Var(_) | Kind::Field(..) | Kind::Index(..) => {
                let value = self.load(state, expr)?;
                self.require_set(state, value, expr)
            }
            Kind::Unary(op, operand) => {
                let (operand, terms) = (self.number(state, operand)?, &mut self.memory.terms);
                match (terms.constant(operand.term).and_then(|it| it.unary(op, ty).ok()), int) {
                    (Some(number), _) => terms.number(number),
                    _ if op == UnaryOp::Not => terms.not(operand),
                    _ => terms.add(
                        Op::Unary(op, operand.term),
                        int,
                        int.map_or(room, |it| operand.range.negated(op, it)),
                        false,
                    ),
                }
            }
            Kind::Binary(op @ (BinaryOp::And | BinaryOp::Or), left, right) => {
                let goes_on = op == BinaryOp::And;
                let (left, [if_false, if_true]) =
                    self.both_ways(state, left, |this, state, side| match side == goes_on {
                        true => this.number(state, right),
                        false => Some(this.memory.terms.int(side.into())),
                    })?;
                match (if_false, if_true) {
                    (Some(a), Some(b)) => self.memory.terms.connect(
                        &state.known,
                        op,
                        left,
                        if goes_on { b } else { a },
                    ),
                    _ => if_false.or(if_true)?,
                }
            }
            Kind::Binary(op, left, right) => {
                let is_made = matches!(op, BinaryOp::Div | BinaryOp::Rem) && expr.span.is_none();
                let left =
                    if is_made { self.noted(state, left)? } else { self.number(state, left)? };
                let right = self.number(state, right)?;
                self.note_thresholds(op, [left.range, right.range]);
                let terms = &mut self.memory.terms;
                let known = terms.constant(left.term).zip(terms.constant(right.term));
                let num = match (known.and_then(|(a, b)| a.binary(op, b, ty).ok()), int) {
                    (Some(number), _) => terms.number(number),
                    _ if is_comparison(op) => terms.compare(&state.known, op, left, right),
                    (_, Some(int)) => terms.arithmetic(op, int, left, right),
                    _ => terms.add(Op::Binary(op, left.term, right.term), None, room, false),
                };
                // A mask or a factor of zero leaves the other operand unread.
                if self.goal.is_pruning() && int.is_some() {
                    self.note_range(expr, if known.is_some() { room } else { num.range });
                }
                num
            }
            Kind::Conditional(test, yes, no) => {
                match self.both_ways(state, test, |this, state, side| {
                    this.number(state, [no, yes][usize::from(side)])
                })? {
                    (test, [Some(no), Some(yes)]) => self.memory.terms.add(
                        Op::Choice(test.term, yes.term, no.term),
                        int,
                        yes.range.hull(no.range),
                        false,
                    ),
                    (_, [no, yes]) => no.or(yes)?,
                }
            }
            Kind::Cast(operand) => {
                let (from, operand) = (operand.ty, self.number(state, operand)?);
                let known = self.memory.terms.constant(operand.term);
                let converted = known.and_then(|it| it.convert(int.map_or(ty, Type::Int)).ok());
                self.note_enum_value(from, known);
                self.note_enum_value(ty, converted);
                let is_integer = operand.range != Range::ANY && room != Range::ANY;
                let range =
                    if is_integer && operand.range.within(room) { operand.range } else { room };
                match converted {
                    Some(number) => self.memory.terms.number(number),
                    None => self.memory.terms.add(
                        Op::Cast(operand.term),
                        int,
                        range,
                        is_integer && range == operand.range,
                    ),
                }
            }
            Kind::Math(name, args) => self.math(state, name, args, room)?,
            Kind::Trap(trap) if !self.trap_value(trap, expr) => return None,
            _ => self.memory.terms.free(room),
        })
    }

    fn math(&mut self, state: &mut State, name: Name, args: &[E<'a>], room: Range) -> Alive<Num> {
        let args = args
            .iter()
            .map(|arg| Some(self.number(state, arg)?.term))
            .collect::<Alive<Vec<Term>>>()?;
        let terms = &mut self.memory.terms;
        let folded = match (terms.constant(*args.first()?), rounding(name.as_str())) {
            (Some(Number::Float(value)), Some(round)) => Some(Number::Float(round(value))),
            (known, _) => known.zip(conversion(name)).and_then(|(number, it)| it.fold(number)),
        };
        Some(match (folded, &args[..]) {
            (Some(number), _) => terms.number(number),
            (_, [_] | [_, _]) => {
                terms.add(Op::Math(name, args[0], args.get(1).copied()), None, room, false)
            }
            _ => terms.free(room),
        })
    }

    /// Notes an enum that holds what is not seen to be one of its enumerators.
    fn note_enum_value(&mut self, ty: Type<'a>, value: Option<Number>) {
        if let (Type::Enum(tag), true) = (ty, self.is_recording)
            && !matches!(value, Some(Number::Int(value)) if self.memory.module.types().enumerator(tag, value).is_some())
        {
            self.facts.converted_enums.insert(tag);
        }
    }

    /// Evaluates a test, and then `side` for each outcome that it can have: false, and true.
    fn both_ways<T>(
        &mut self,
        state: &mut State,
        test: E<'a>,
        mut side: impl FnMut(&mut Self, &mut State, bool) -> Alive<T>,
    ) -> Alive<(Num, [Option<T>; 2])> {
        let num = self.number(state, test)?;
        let sides = [false, true].map(|truth| match num.range.single() {
            Some(value) => (truth == (value == 1)).then(|| side(self, state, truth))?,
            None => {
                let mut inner = state.clone();
                self.memory
                    .terms
                    .assume_truth(&mut inner.known, num.term, truth)
                    .then(|| side(self, &mut inner, truth))?
            }
        });
        sides.iter().any(Option::is_some).then_some((num, sides))
    }

    /// The number in a value that has just been read from `place`.
    fn require_set(&mut self, state: &State, value: Value, place: E<'a>) -> Num {
        let (blame, set) = match value {
            Value::Number(term) => return self.memory.terms.here(&state.known, term),
            Value::Unset(blame) => (blame, None),
            Value::Partly(value, blame) => (blame, Some((*value).clone())),
            Value::Within(range) => return self.memory.terms.free(range),
            _ => return self.memory.terms.free(self.memory.widest(place.ty, None)),
        };
        if let Some(used) = place.root() {
            let (is_element, is_certain) = (!place.indices().is_empty(), set.is_none());
            let read =
                UnsetRead { used, is_element, is_certain, is_kept: false, calls: Vec::new() };
            self.note_unset(state, blame, place.span, read);
        }
        // The lift gives such a variable some value, and what follows must hold of that too.
        self.require_set(
            state,
            if self.goal.is_pruning() { Value::Any } else { set.unwrap_or(Value::Any) },
            place,
        )
    }

    pub(super) fn note_unset(&mut self, state: &State, blame: Blame, span: Span, read: UnsetRead) {
        if self.is_recording
            && !self.goal.is_pruning()
            && self.memory.terms.is_consistent(&state.known)
        {
            let (var, span) = blame.unwrap_or((read.used, span));
            let (calls, is_certain) = (self.call_chain(), read.is_certain);
            self.facts
                .unset_reads
                .entry((span, var))
                .or_insert(UnsetRead { calls, ..read })
                .is_certain &= is_certain;
        }
    }

    /// The whole that `place` is a part of, and the steps down from there.
    fn path(&mut self, state: &mut State, place: E<'a>, steps: &mut Vec<Step<'a>>) -> Alive<E<'a>> {
        let (Kind::Field(whole, _) | Kind::Index(whole, _)) = place.kind else {
            return Some(place);
        };
        let root = self.path(state, whole, steps)?;
        let position = match place.kind {
            Kind::Index(_, index) => self.index(state, whole, index, place.span)?,
            Kind::Field(_, at) => self.memory.terms.int(at.into()),
            _ => return None,
        };
        steps.push(Step { ty: whole.ty, position });
        Some(root)
    }

    fn index(&mut self, state: &mut State, array: E<'a>, index: E<'a>, span: Span) -> Alive<Num> {
        let (module, index) = (self.memory.module, self.noted(state, index)?);
        let inside = Range { lo: 0, hi: i128::from(module.types().count(array.ty)) - 1 };
        if let Some(var) = array.as_var().filter(|var| module.variables[*var].is_open) {
            self.note_extent(var, index.range, span);
        }
        if index.range.within(inside) {
            return Some(index);
        }
        self.note_thresholds(BinaryOp::Lt, [inside, inside]);
        if !self.watch.trusts_indices {
            return Some(self.memory.terms.free(index.range.clamp(inside)));
        }
        let name = array.root().map_or("the table", |var| module.variables[var].name.as_str());
        let needed = Name::new(&format!("the index into {name} is in range"));
        self.watch.trimmed = Some(needed);
        match index.range.meet(inside) {
            Some(range) if self.memory.terms.assume(&mut state.known, index.term, range) => {
                Some(range.single().map_or(Num { range, ..index }, |at| self.memory.terms.int(at)))
            }
            _ => {
                self.trap(Trap::Undefined(needed), span);
                None
            }
        }
    }

    fn note_extent(&mut self, var: Var, index: Range, span: Span) {
        let variable = self.memory.module.variables[var];
        let varies = index.lo != index.hi || self.watch.depends_on_data;
        let is_callers = variable.purpose != Purpose::Temporary;
        let last = if is_callers && varies {
            MAX_VARYING_INDEX
        } else {
            i128::from(MAX_INFERRED_LENGTH) - 2
        };
        if index.hi > last {
            self.watch.has_overrun = true;
            let cause = if is_callers {
                Cause::UnknownLength(variable.name, self.watch.depends_on_data)
            } else {
                Cause::UnboundedLoop
            };
            self.trap(Trap::Obstacle(cause), span);
        } else if self.is_recording {
            let extent = self.facts.extents.entry(var).or_default();
            *extent = (*extent).max(index.hi.max(0) as u32 + 1);
        }
    }

    /// What a variable, or a part of some value, holds.
    fn load(&mut self, state: &mut State, place: E<'a>) -> Alive<Value> {
        let mut steps = Vec::new();
        let root = self.path(state, place, &mut steps)?;
        let whole = match root.as_var() {
            Some(var) => self.access(state, var, &steps, false, place.span),
            None => self.value(state, root)?,
        };
        let lattice = self.memory.lattice();
        let value = steps
            .iter()
            .fold(whole.clone(), |it, step| lattice.elements(&it, step.ty, step.position.range));
        let is_scalar = !self.memory.module.types().is_aggregate(place.ty);
        let range = match (&whole, &value) {
            (_, Value::Zero) if is_scalar => {
                return Some(self.memory.literal(self.memory.module.build.zero(place.ty)));
            }
            (Value::Parts(_), Value::Within(range)) if is_scalar => *range,
            (Value::Parts(_), Value::Any) if is_scalar => self.memory.widest(place.ty, None),
            _ => return Some(value),
        };
        let Some(term) = whole.into_parts().whole else { return Some(value) };
        let terms = &mut self.memory.terms;
        let path = steps.iter().fold(term, |it, step| {
            terms.add(Op::Part(it, step.position.term), None, Range::ANY, false).term
        });
        Some(Value::Number(terms.add(Op::Part(path, path), None, range, false).term))
    }

    /// What a variable holds, as a part of it is about to be read or written.
    fn access(
        &mut self,
        state: &State,
        var: Var,
        steps: &[Step<'a>],
        writes: bool,
        span: Span,
    ) -> Value {
        if let Some(log) = self.logs.last_mut() {
            log.insert((var, steps.iter().map(|step| step.position.range).collect(), writes));
        }
        let variable = self.memory.module.variables[var];
        // An initialiser may hold an obstacle too.
        if let Some(start) =
            variable.start.filter(|_| self.is_recording && self.checked_starts.insert(var))
        {
            self.value(&mut State::default(), start);
        }
        match self.memory.get(state, var) {
            Value::Ended => {
                self.trap(Trap::Obstacle(Cause::Ended(variable.name)), span);
                Value::Any
            }
            value => value,
        }
    }

    pub(super) fn store(&mut self, state: &mut State, place: E<'a>, value: Value) -> Alive<()> {
        let mut steps = Vec::new();
        let var = self.path(state, place, &mut steps)?.as_var()?;
        let old = self.access(state, var, &steps, true, place.span);
        let value = if steps.is_empty() { value } else { self.for_any_path(state, value) };
        let new = put(self.memory.lattice(), old, &steps, &value);
        self.memory.set(state, var, new);
        Some(())
    }
}
