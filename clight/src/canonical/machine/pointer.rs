//! Pointers. Each is one of a few targets that are known at compile time, but for their indices.

use super::{Machine, ObjectId, Value};
use crate::ast::{BinaryOp, IntType, Type};
use crate::canonical::graph::{Graph, INT, Range, Term};
use crate::canonical::limits::{Outcome, refuse};
use crate::canonical::program::{Part, written_name};
use cocompiler_source::{Name, Span};
use std::rc::Rc;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Step<'a> {
    Field(u32),
    Index(Term),
    /// The same bits, from `offset` on, as another type or as a bit-field.
    View {
        ty: Type<'a>,
        offset: u64,
        bits: Option<u32>,
    },
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Place<'a> {
    pub object: ObjectId,
    pub path: Vec<Step<'a>>,
}

impl<'a> Place<'a> {
    pub fn whole(object: ObjectId) -> Self {
        Self { object, path: Vec::new() }
    }

    pub fn then(mut self, step: Step<'a>) -> Self {
        self.path.push(step);
        self
    }

    /// The array and the index, if this is an element.
    pub fn element(&self) -> Option<(Self, Term)> {
        let (Step::Index(index), path) = self.path.split_last()? else { return None };
        Some((Self { object: self.object, path: path.to_vec() }, *index))
    }

    pub fn indices(&self) -> impl Iterator<Item = Term> {
        self.path
            .iter()
            .filter_map(|step| if let Step::Index(it) = step { Some(*it) } else { None })
    }

    /// Whether the two differ in their indices only.
    fn is_like(&self, other: &Self) -> bool {
        let alike =
            |(a, b): (&Step, &Step)| a == b || matches!((a, b), (Step::Index(_), Step::Index(_)));
        self.object == other.object
            && self.path.len() == other.path.len()
            && self.path.iter().zip(&other.path).all(alike)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Target<'a> {
    Null,
    Place(Place<'a>),
    Function(Name),
    /// A function that the caller passes as this parameter. It is taken not to be null.
    Callback(Name),
    /// Nothing is known. The text says why.
    Unknown(Name),
}

impl Target<'_> {
    fn is_like(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Place(a), Self::Place(b)) => a.is_like(b),
            _ => self == other,
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Pointer<'a> {
    /// Each with the condition under which it is the one. There is at least one.
    pub targets: Rc<[(Term, Target<'a>)]>,
    /// For a choice among functions: the code of the one that is chosen.
    pub selector: Option<Term>,
}

impl<'a> Pointer<'a> {
    pub fn to(target: Target<'a>) -> Self {
        Self { targets: Rc::new([(Term::TRUE, target)]), selector: None }
    }

    pub fn among(targets: Vec<(Term, Target<'a>)>) -> Self {
        Self { targets: targets.into(), selector: None }
    }

    fn has_place(&self) -> bool {
        self.targets.iter().any(|(_, target)| matches!(target, Target::Place(_)))
    }

    pub fn at(place: Place<'a>) -> Self {
        Self::to(Target::Place(place))
    }

    pub fn unknown(reason: &str) -> Self {
        Self::to(Target::Unknown(Name::new(reason)))
    }

    pub fn only_place(&self) -> Option<&Place<'a>> {
        if let [(_, Target::Place(place))] = &*self.targets { Some(place) } else { None }
    }
}

impl<'a> Value<'a> {
    pub fn pointer(&self) -> Pointer<'a> {
        match self {
            Self::Pointer(pointer) => pointer.clone(),
            _ => Pointer::unknown("it may not have been set"),
        }
    }
}

pub fn unknown_target<T>(target: &Target<'_>, span: Span) -> Outcome<T> {
    let help = "only pointers to objects and functions that are known at compile time can be \
                lifted; set this one in the init function";
    let reason = match target {
        Target::Null => "it is null".to_owned(),
        Target::Unknown(reason) => reason.to_string(),
        Target::Callback(parameter) => format!(
            "the caller chooses `{parameter}` (--as-input or --as-output makes flows of its calls)"
        ),
        Target::Place(_) | Target::Function(_) => {
            "it was made from another kind of pointer".to_owned()
        }
    };
    refuse(span, format!("the target of this pointer is not known: {reason}"), help)
}

impl<'a> Machine<'a> {
    pub fn merge_pointers(
        &mut self,
        test: Term,
        yes: &Pointer<'a>,
        no: &Pointer<'a>,
    ) -> Pointer<'a> {
        let mut targets = Vec::new();
        self.program.charge(yes.targets.len() * no.targets.len());
        if !yes.has_place() && !no.has_place() {
            let (first, second) = (self.selector(yes), self.selector(no));
            let selector = self.graph.choose(test, first, second);
            return self.selected(
                selector,
                yes.targets.iter().chain(no.targets.iter()).map(|(_, target)| target),
            );
        }
        for (when, target) in yes.targets.iter() {
            let twin = no.targets.iter().find(|(_, other)| other.is_like(target));
            let mut target = target.clone();
            if let (Target::Place(place), Some((_, Target::Place(other)))) = (&mut target, twin) {
                for (step, other) in place.path.iter_mut().zip(&other.path) {
                    if let (Step::Index(a), Step::Index(b)) = (*step, *other)
                        && a != b
                    {
                        let (a, b) = self.graph.balance(a, b);
                        *step = Step::Index(self.graph.choose(test, a, b));
                    }
                }
            }
            let otherwise = twin.map_or(Term::FALSE, |twin| twin.0);
            targets.push((self.graph.choose(test, *when, otherwise), target));
        }
        for (when, target) in no.targets.iter() {
            if !yes.targets.iter().any(|(_, other)| other.is_like(target)) {
                targets.push((self.graph.choose(test, Term::FALSE, *when), target.clone()));
            }
        }
        Pointer::among(targets)
    }

    /// The number that stands for a target that is not an object.
    fn code(&mut self, target: &Target<'a>) -> Term {
        let known = self.codes.iter().position(|other| other == target);
        let number = known.unwrap_or(self.codes.len());
        self.codes.extend(known.is_none().then(|| target.clone()));
        let code = self.graph.int(number as i128, INT);
        match target {
            Target::Function(name) | Target::Callback(name) => {
                let key = format!("{}_fn#{name}:{number}", written_name(*name));
                self.graph.constant(Name::new(&key), code)
            }
            _ => code,
        }
    }

    /// The code of the target of a pointer that points to no object.
    pub fn selector(&mut self, pointer: &Pointer<'a>) -> Term {
        let mut selector = pointer.selector;
        for (when, target) in pointer.targets.iter().rev().filter(|_| pointer.selector.is_none()) {
            let code = self.code(target);
            selector = Some(selector.map_or(code, |rest| self.graph.choose(*when, code, rest)));
        }
        selector.unwrap_or_else(|| self.graph.zero(INT))
    }

    /// The pointer to that one of `possible` whose code is `selector`.
    pub fn selected<'t>(
        &mut self,
        selector: Term,
        possible: impl Iterator<Item = &'t Target<'a>>,
    ) -> Pointer<'a>
    where
        'a: 't,
    {
        let mut targets: Vec<(Term, Target<'a>)> = Vec::new();
        for target in possible {
            if targets.iter().all(|(_, other)| other != target) {
                let code = self.code(target);
                targets.push((self.graph.compare(BinaryOp::Eq, selector, code), target.clone()));
            }
        }
        match &targets[..] {
            [(_, only)] => Pointer::to(only.clone()),
            _ => Pointer { selector: Some(selector), ..Pointer::among(targets) },
        }
    }

    /// The targets that the current guard leaves possible.
    pub fn targets(&self, pointer: &Pointer<'a>) -> Vec<(Term, Target<'a>)> {
        let mut targets = pointer.targets.to_vec();
        if targets.len() > 1 {
            targets.retain(|(when, target)| match target {
                Target::Place(_) | Target::Function(_) => self.graph.here(*when) != Term::FALSE,
                _ => self.graph.may_hold(*when),
            });
        }
        if targets.is_empty() { pointer.targets.to_vec() } else { targets }
    }

    /// Changes each place that `pointer` may point to.
    pub fn map_places(
        &mut self,
        pointer: &Pointer<'a>,
        mut change: impl FnMut(&mut Self, Place<'a>) -> Outcome<Place<'a>>,
    ) -> Outcome<Pointer<'a>> {
        let one = |(when, target): &(Term, Target<'a>)| match target {
            Target::Place(place) => {
                let changed = self.under(*when, |machine| change(machine, place.clone()))?;
                Ok((*when, Target::Place(changed)))
            }
            _ => Ok((*when, target.clone())),
        };
        pointer.targets.iter().map(one).collect::<Outcome<_>>().map(Pointer::among)
    }

    pub fn describe(&self, place: &Place<'a>) -> Part<'a> {
        self.descend(Part::whole(self.objects[place.object].ty), &place.path)
    }

    /// Whether an object of one type can be read as the other by converting its value.
    pub fn interchangeable(&self, a: Type<'a>, b: Type<'a>) -> bool {
        let types = self.types();
        let both_integers = types.int_type(a).and(types.int_type(b)).is_some();
        a == b
            || both_integers && types.size(a) == types.size(b)
            || matches!((a, b), (Type::Pointer(_), Type::Pointer(_)))
    }

    /// The first field or element of the aggregate at `place`.
    pub fn first_part(&mut self, place: Place<'a>) -> Option<Place<'a>> {
        let ty = self.describe(&place).ty;
        let step = match ty {
            Type::Array(..) => Step::Index(self.graph.int(0, INT)),
            _ if self.types().count(ty) > 0 && self.types().part(ty, 0).bits.is_none() => {
                Step::Field(0)
            }
            _ => return None,
        };
        Some(place.then(step))
    }

    /// The aggregate that starts with what is at `place`.
    pub fn enclosing(&self, mut place: Place<'a>) -> Option<Place<'a>> {
        let is_first = match place.path.pop()? {
            Step::Field(at) => at == 0,
            Step::Index(index) => self.graph.known_int(index) == Some(0),
            Step::View { offset, .. } => offset == 0,
        };
        is_first.then_some(place)
    }

    /// The place of type `ty` that starts where `place` does.
    pub fn adapt(&mut self, place: Place<'a>, ty: Type<'a>, span: Span) -> Outcome<Place<'a>> {
        let own = self.describe(&place).ty;
        if self.interchangeable(own, ty) {
            return Ok(self.carry(place));
        }
        self.learn_pointee(&place, ty)?;
        // A pointer to a scalar walks over all of the object that it was made from.
        if self.types().is_aggregate(ty) {
            let mut inner = Some(place.clone());
            while let Some(found) = inner {
                if self.describe(&found).ty == ty {
                    return Ok(found);
                }
                inner = self.first_part(found);
            }
            let mut outer =
                std::iter::successors(Some(place.clone()), |it| self.enclosing(it.clone()));
            if let Some(found) = outer.find(|it| self.describe(it).ty == ty) {
                return Ok(found);
            }
        } else if place.element().is_none()
            && matches!(own, Type::Array(element, _) if self.interchangeable(*element, ty))
        {
            return Ok(place.then(Step::Index(self.graph.int(0, INT))));
        }
        self.view_as_array(place, ty, span)
    }

    /// Moves an index that has run off the end of a row into the rows after it.
    fn carry(&mut self, place: Place<'a>) -> Place<'a> {
        let [.., Step::Index(row), Step::Index(column)] = place.path[..] else { return place };
        let matrix =
            Place { object: place.object, path: place.path[..place.path.len() - 2].to_vec() };
        let length = self.types().count(self.types().part(self.describe(&matrix).ty, 0).ty);
        let length = i128::from(length.max(1));
        match self.graph.known_int(column) {
            Some(column) if !(0..length).contains(&column) => {
                let long = Type::Int(IntType::I64);
                let rows = self.graph.int(column.div_euclid(length), long);
                let row = move_index(&mut self.graph, BinaryOp::Add, row, rows);
                let column = self.graph.int(column.rem_euclid(length), INT);
                self.carry(matrix.then(Step::Index(row))).then(Step::Index(column))
            }
            _ => place,
        }
    }

    /// The first element of an array of `ty` that is laid over `place` and the elements after it.
    fn view_as_array(&mut self, place: Place<'a>, ty: Type<'a>, span: Span) -> Outcome<Place<'a>> {
        if self.types().size(ty) > self.types().size(self.describe(&place).ty) {
            self.widen(&place)?;
        }
        let (mut whole, mut start) = (place, 0);
        while let Some((array, index)) = whole.element()
            && let Some(index) = self.graph.known_int(index).and_then(|it| u32::try_from(it).ok())
        {
            start += self.types().part(self.describe(&array).ty, index).offset;
            whole = array;
        }
        let room = self.types().width(self.describe(&whole)).saturating_sub(start);
        let length = room.checked_div(self.types().width(Part::whole(ty))).unwrap_or(0);
        if length == 0 {
            let message = "this reads an object as a type that is larger than the object";
            let help = "use a type of the same size: `long` has 64 bits, `int32_t` has 32";
            return refuse(span, message, help);
        }
        let array = Type::Array(self.program.arena.alloc(ty), length as u32);
        let view = whole.then(Step::View { ty: array, offset: start, bits: None });
        Ok(view.then(Step::Index(self.graph.int(0, INT))))
    }

    /// `pointer + offset` or `pointer - offset`, counted in objects of type `ty`.
    pub fn advance(
        &mut self,
        pointer: &Pointer<'a>,
        op: BinaryOp,
        offset: Term,
        ty: Type<'a>,
        span: Span,
    ) -> Outcome<Pointer<'a>> {
        let ty = if ty == Type::Void { Type::Int(IntType::U8) } else { ty };
        self.map_places(pointer, |machine, place| {
            let place = machine.adapt(place, ty, span)?;
            machine.widen(&place)?;
            let (array, index) = match place.element() {
                Some(element) => element,
                None if machine.graph.known_int(offset) == Some(0) => return Ok(place),
                None => {
                    let ty =
                        Type::Array(machine.program.arena.alloc(machine.describe(&place).ty), 1);
                    let view = place.then(Step::View { ty, offset: 0, bits: None });
                    (view, machine.graph.int(0, INT))
                }
            };
            Ok(array.then(Step::Index(move_index(&mut machine.graph, op, index, offset))))
        })
    }

    /// Compares two pointers, or with `Sub` gives their distance.
    pub fn relate_pointers(
        &mut self,
        op: BinaryOp,
        left: &Pointer<'a>,
        right: &Pointer<'a>,
        ty: Type<'a>,
        span: Span,
    ) -> Outcome<Term> {
        let mut result = None;
        for (first, a) in self.targets(left) {
            for (second, b) in self.targets(right) {
                let value = self.relate_targets(op, [&a, &b], ty, span)?;
                let both = self.graph.and(first, second);
                result = Some(result.map_or(value, |rest| self.graph.choose(both, value, rest)));
            }
        }
        Ok(result.unwrap_or(Term::FALSE))
    }

    fn relate_targets(
        &mut self,
        op: BinaryOp,
        targets: [&Target<'a>; 2],
        ty: Type<'a>,
        span: Span,
    ) -> Outcome<Term> {
        let is_equality = matches!(op, BinaryOp::Eq | BinaryOp::Ne);
        let verdict = |equal: bool| Ok(Graph::truth(equal == (op == BinaryOp::Eq)));
        match targets {
            [unknown @ Target::Unknown(_), _] | [_, unknown @ Target::Unknown(_)] => {
                unknown_target(unknown, span)
            }
            [Target::Place(a), Target::Place(b)] if a.object == b.object => {
                let [a, b] = [a, b].map(|place| self.byte_offset(place, [a, b]));
                let ((a, unit), (b, _)) = (a, b);
                if op != BinaryOp::Sub {
                    return Ok(self.compare(op, a, b));
                }
                let [a, b] = [a, b].map(|it| self.graph.cast(it, Type::Int(IntType::I64)));
                let distance = self.graph.binary(op, a, b);
                let size = self.types().size(ty).unwrap_or(1).max(1);
                if unit == size {
                    return Ok(distance);
                }
                let bytes = self.graph.with_int(BinaryOp::Mul, distance, unit.into());
                Ok(self.graph.with_int(BinaryOp::Div, bytes, size.into()))
            }
            [Target::Null, other] | [other, Target::Null] if is_equality => {
                verdict(*other == Target::Null)
            }
            [callback @ Target::Callback(_), _] | [_, callback @ Target::Callback(_)] => {
                unknown_target(callback, span)
            }
            [a, b] if is_equality => verdict(a == b),
            _ => {
                let message = "these pointers may point into different objects";
                refuse(span, message, "C orders and subtracts pointers only within one array")
            }
        }
    }

    /// Where `place` lies, in a unit of so many bytes that suits both of `pair`.
    fn byte_offset(&mut self, place: &Place<'a>, pair: [&Place<'a>; 2]) -> (Term, u64) {
        if let [Some((a, _)), Some((b, _))] = pair.map(Place::element)
            && let Some((_, index)) = place.element().filter(|_| a == b)
        {
            return (index, self.types().size(self.describe(place).ty).unwrap_or(1));
        }
        let long = Type::Int(IntType::I64);
        let (mut offset, mut above) = (self.graph.int(0, long), Place::whole(place.object));
        for step in &place.path {
            let ty = self.describe(&above).ty;
            let (count, bits) = match *step {
                Step::Field(at) => (self.graph.int(1, long), self.types().part(ty, at).offset),
                Step::Index(index) => {
                    (self.graph.cast(index, long), self.types().part(ty, 1).offset)
                }
                Step::View { offset, .. } => (self.graph.int(1, long), offset),
            };
            let bytes = self.graph.with_int(BinaryOp::Mul, count, (bits / 8).into());
            offset = self.graph.binary(BinaryOp::Add, offset, bytes);
            above = above.then(*step);
        }
        (offset, 1)
    }
}

pub fn move_index(graph: &mut Graph<'_>, op: BinaryOp, index: Term, offset: Term) -> Term {
    let offset = graph.plain(offset);
    if op == BinaryOp::Add && graph.known_int(index) == Some(0) {
        let ty = graph[offset].ty;
        let is_integer = matches!(ty, Type::Int(_)) && graph[offset].known.is_none();
        let ty = if is_integer {
            ty
        } else if graph[offset].range.within(graph.program.types.storable(INT)) {
            INT
        } else {
            Type::Int(IntType::I64)
        };
        let index = graph.cast(offset, ty);
        return graph.plain(index);
    }
    let (a, b) = (graph[index].range, graph[offset].range);
    let all = Range::apply(op, a, b).hull(a).hull(b);
    let fits = all.within(graph.program.types.storable(INT));
    let ty = if fits { INT } else { Type::Int(IntType::I64) };
    let (index, offset) = (graph.cast(index, ty), graph.cast(offset, ty));
    let moved = graph.binary(op, index, offset);
    graph.plain(moved)
}
