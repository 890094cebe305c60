//! What a pointer can point to, and the numbers that stand for it: one that says which target it
//! has, and one for each index on the way there.

use crate::analysis::written_name;
use crate::ast::{BinaryOp, Type};
use crate::obstacle::Unknown;
use crate::passes::bytes::{Offset, gcd, select};
use crate::passes::environment::{Phase, callback_pointer, flow_name};
use crate::plain::{Builder, Class, E, INT, Kind, Module, Purpose, Storage, Var, Variable};
use crate::{IndexMap, IndexSet};
use cocompiler_source::{Name, Span};
use std::collections::BTreeSet;

/// A part of an object, or some distance into that part if it is seen as another type.
#[derive(Clone, Debug)]
pub(super) struct Spot<'a> {
    pub place: E<'a>,
    pub offset: Option<Offset<'a>>,
}

impl<'a> Spot<'a> {
    pub(super) fn at(place: E<'a>) -> Self {
        Self { place, offset: None }
    }
}

#[derive(Clone, Debug)]
pub(super) enum Target<'a> {
    Null,
    Object(Spot<'a>),
    Function(Name),
    Unknown(Unknown),
}

/// The value of a pointer.
#[derive(Clone, Default)]
pub(super) struct Pointer<'a> {
    /// It has the first target whose test holds, else the last. With none, it was never set.
    pub choices: Vec<(E<'a>, Target<'a>)>,
    /// The variable that holds the code of its target, and the shapes that it was read with.
    pub selector: Option<(E<'a>, Shapes)>,
}

impl<'a> Pointer<'a> {
    pub(super) fn to(build: Builder<'a>, target: Target<'a>) -> Self {
        Self { choices: vec![(build.truth(true), target)], selector: None }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Step {
    Field(u32),
    Element,
}

/// A target without its indices.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Shape {
    Null,
    /// With a view: its bits beyond a multiple of a stride, and the stride in bytes, or 0.
    Object {
        root: Var,
        steps: Vec<Step>,
        view: Option<(i64, i64)>,
    },
    Function(Name),
    Unknown(Unknown),
}

/// The number that stands for a shape: 0 for null, and less for what is not known, so that a
/// range of codes can rule those out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Code(i32);

pub(super) type Shapes = BTreeSet<Code>;

/// The numbers that stand for a pointer, or for an array of them, and the shapes that they can have.
#[derive(Clone, Default)]
pub(super) struct Numbers<'a> {
    pub shapes: Shapes,
    pub parts: Vec<E<'a>>,
}

/// The pointers at some fields of an object. Those of all elements of an array count as one.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct SlotKey {
    pub root: Var,
    pub fields: Vec<u32>,
}

impl SlotKey {
    /// The slot under `path` in a place.
    pub(super) fn of(place: E<'_>, path: &[u32]) -> Option<Self> {
        let mut fields = fields_of(place);
        fields.extend(path);
        Some(Self { root: place.root()?, fields })
    }
}

fn steps_of(place: E<'_>) -> Vec<Step> {
    match place.kind {
        Kind::Field(whole, at) => [steps_of(whole), vec![Step::Field(at)]].concat(),
        Kind::Index(whole, _) => [steps_of(whole), vec![Step::Element]].concat(),
        _ => Vec::new(),
    }
}

/// The fields on the way to a place.
pub(super) fn fields_of(place: E<'_>) -> Vec<u32> {
    let field = |step| if let Step::Field(at) = step { Some(at) } else { None };
    steps_of(place).into_iter().filter_map(field).collect()
}

#[derive(Default)]
pub(super) struct Slot {
    pub shapes: Shapes,
    pub numbers: Vec<Var>,
    pub stored_in: Vec<Phase>,
    /// The last sweep that read it.
    pub read_in: Option<u32>,
}

/// Every target that each pointer is given anywhere. It only grows.
#[derive(Default)]
pub(super) struct PointsTo {
    shapes: IndexSet<Shape>,
    pub slots: IndexMap<SlotKey, Slot>,
    /// How many times the program has been gone through.
    pub sweep: u32,
    /// A slot has grown since this sweep read it.
    pub is_stale: bool,
}

/// Fixed offsets into one object that are told apart, as `container_of` needs.
const MAX_FIXED_VIEWS: usize = 16;

impl PointsTo {
    fn code(&mut self, shape: Shape) -> Code {
        let sign = match shape {
            Shape::Null => return Code(0),
            Shape::Unknown(_) => -1,
            _ => 1,
        };
        Code(sign * (self.shapes.insert_full(shape).0 as i32 + 1))
    }

    fn shape(&self, code: Code) -> &Shape {
        (code.0.unsigned_abs() as usize).checked_sub(1).map_or(&Shape::Null, |at| &self.shapes[at])
    }

    /// How many numbers it takes to tell apart the pointers of these shapes.
    pub(super) fn width(&self, shapes: &Shapes) -> usize {
        let indices = |code: &Code| match self.shape(*code) {
            Shape::Object { steps, view, .. } => {
                let is_walked = view.is_some_and(|(_, stride)| stride > 0);
                steps.iter().filter(|step| **step == Step::Element).count() + usize::from(is_walked)
            }
            _ => 0,
        };
        1 + shapes.iter().map(indices).max().unwrap_or(0)
    }

    /// The objects and the functions among these shapes.
    pub(super) fn targets(&self, shapes: &Shapes) -> (Vec<Var>, Vec<Name>) {
        let (mut objects, mut functions) = (Vec::new(), Vec::new());
        for code in shapes {
            match self.shape(*code) {
                Shape::Object { root, .. } => objects.push(*root),
                Shape::Function(name) => functions.push(*name),
                Shape::Null | Shape::Unknown(_) => {}
            }
        }
        (objects, functions)
    }

    /// A code as a constant that is named after its target.
    pub(super) fn constant<'a>(&self, module: &Module<'a>, code: Code) -> E<'a> {
        let build = Builder { span: Span::NONE, ..module.build };
        let name = match self.shape(code) {
            Shape::Function(name) => {
                format!("{}_fn", written_name(callback_pointer(*name).unwrap_or(*name)))
            }
            Shape::Object { root, steps, .. } => {
                let fields = steps
                    .iter()
                    .filter_map(|it| if let Step::Field(at) = it { Some(*at) } else { None });
                format!("at_{}", flow_name(module, *root, &Vec::from_iter(fields)))
            }
            _ => return build.int(code.0.into(), INT),
        };
        build.named(Name::new(&name), build.int(code.0.into(), INT))
    }

    /// The shape of a target, and its indices. `pointee` is the type that it is a pointer to.
    fn split<'a>(
        &mut self,
        build: Builder<'a>,
        target: &Target<'a>,
        pointee: Type<'a>,
    ) -> (Code, Vec<E<'a>>) {
        let (place, offset) = match target {
            Target::Null => return (Code(0), Vec::new()),
            Target::Function(name) => return (self.code(Shape::Function(*name)), Vec::new()),
            Target::Unknown(why) => return (self.code(Shape::Unknown(*why)), Vec::new()),
            Target::Object(Spot { place, offset }) => (*place, offset),
        };
        let Some(root) = place.root() else {
            return (self.code(Shape::Unknown(Unknown::OtherKind)), Vec::new());
        };
        let mut indices: Vec<_> =
            place.indices().into_iter().map(|it| build.cast(it, INT)).collect();
        let shape = |view| Shape::Object { root, steps: steps_of(place), view };
        let view = offset.as_ref().map(|offset| {
            let is_fixed = |it: &&Shape| matches!(it, Shape::Object { root: same, view: Some((_, 0)), .. } if *same == root);
            let has_room = self.shapes.contains(&shape(Some((offset.bits, 0))))
                || self.shapes.iter().filter(is_fixed).count() < MAX_FIXED_VIEWS;
            if offset.is_fixed() && matches!(pointee, Type::Void | Type::Struct(_)) && has_room {
                return (offset.bits, 0);
            }
            let size = build.types.size(pointee).unwrap_or(1).max(1) as i64;
            let stride = gcd(offset.stride(), size);
            indices.push(offset.in_units(build, stride));
            (offset.bits.rem_euclid(stride * 8), stride)
        });
        (self.code(shape(view)), indices)
    }

    pub(super) fn encode<'a>(
        &mut self,
        module: &Module<'a>,
        pointer: &Pointer<'a>,
        pointee: Type<'a>,
    ) -> Numbers<'a> {
        let build = Builder { span: Span::NONE, ..module.build };
        let split: Vec<_> = pointer
            .choices
            .iter()
            .map(|(test, it)| (*test, self.split(build, it, pointee)))
            .collect();
        let codes = || split.iter().map(|(_, (code, _))| *code);
        let shapes: Shapes = codes().collect();
        let code = match &pointer.selector {
            Some((selector, before)) if codes().eq(before.iter().copied()) => Some(*selector),
            _ => select(
                build,
                split.iter().map(|(test, it)| (*test, self.constant(module, it.0))).collect(),
            ),
        };
        let index = |at: usize| {
            let given =
                split.iter().filter_map(|(test, (_, indices))| Some((*test, *indices.get(at)?)));
            select(build, given.collect())
        };
        let parts = [code].into_iter().chain((0..self.width(&shapes) - 1).map(index));
        Numbers {
            parts: parts.map(|part| part.unwrap_or_else(|| build.zero(INT))).collect(),
            shapes,
        }
    }

    pub(super) fn decode<'a>(
        &self,
        module: &Module<'a>,
        build: Builder<'a>,
        numbers: &Numbers<'a>,
    ) -> Pointer<'a> {
        let choice = |code: &Code| {
            let mut indices = numbers.parts.iter().skip(1).copied();
            let mut index = || indices.next().unwrap_or_else(|| build.zero(INT));
            let target = match self.shape(*code) {
                Shape::Null => Target::Null,
                Shape::Function(name) => Target::Function(*name),
                Shape::Unknown(why) => Target::Unknown(*why),
                Shape::Object { root, steps, view } => {
                    let place =
                        steps.iter().fold(build.var(*root, &module.variables), |whole, step| {
                            match step {
                                Step::Field(at) => build.part(whole, *at),
                                Step::Element => build.index(whole, index()),
                            }
                        });
                    let offset = view.map(|(bits, stride)| {
                        Offset { bits, steps: Vec::new() }.moved(build, index(), stride)
                    });
                    Target::Object(Spot { place, offset })
                }
            };
            (build.compare(BinaryOp::Eq, numbers.parts[0], self.constant(module, *code)), target)
        };
        let selector =
            (numbers.shapes.len() > 1).then(|| (numbers.parts[0], numbers.shapes.clone()));
        Pointer { choices: numbers.shapes.iter().map(choice).collect(), selector }
    }

    /// The first `count` variables that hold the numbers of a slot.
    pub(super) fn variables<'a>(
        &mut self,
        module: &mut Module<'a>,
        key: &SlotKey,
        count: usize,
    ) -> Vec<Var> {
        let slot = self.slots.entry(key.clone()).or_default();
        while slot.numbers.len() < count {
            let whole = module.variables[key.root];
            let suffix = ["", "_index", "_inner_index"]
                .get(slot.numbers.len())
                .unwrap_or(&"_innermost_index");
            let name = Name::new(&(flow_name(module, key.root, &key.fields) + suffix));
            let storage = match whole.storage {
                Storage::Lasting(_) => Storage::Lasting(Class::Undecided),
                other => other,
            };
            // The statement that ends its life may have been written without it.
            self.is_stale |= storage == Storage::Shared;
            let ty = numbers_type(module.build, whole.ty, &key.fields);
            let part_of = Some((key.root, &*module.build.arena.alloc_slice_copy(&key.fields)));
            let variable = Variable::new(name, ty, whole.span, Purpose::Address);
            slot.numbers.push(module.variables.add(Variable { storage, part_of, ..variable }));
        }
        slot.numbers[..count].to_vec()
    }

    /// The places of the first `count` numbers of the pointers under `path` in `place`.
    pub(super) fn places<'a>(
        &mut self,
        module: &mut Module<'a>,
        place: E<'a>,
        key: &SlotKey,
        count: usize,
    ) -> Vec<E<'a>> {
        let (build, vars) = (module.build.at(place.span), self.variables(module, key, count));
        let element = |var| {
            let whole = build.var(var, &module.variables);
            place.indices().into_iter().fold(whole, |array, index| build.index(array, index))
        };
        vars.into_iter().map(element).collect()
    }

    pub(super) fn read(&mut self, key: &SlotKey) -> Shapes {
        let slot = self.slots.entry(key.clone()).or_default();
        slot.read_in = Some(self.sweep);
        slot.shapes.clone()
    }

    pub(super) fn add(&mut self, key: &SlotKey, shapes: &Shapes, phase: Option<Phase>) {
        let slot = self.slots.entry(key.clone()).or_default();
        self.is_stale |= slot.read_in == Some(self.sweep) && !shapes.is_subset(&slot.shapes);
        slot.shapes.extend(shapes);
        slot.stored_in.extend(phase.filter(|phase| !slot.stored_in.contains(phase)));
    }

    /// The object and the fields that every pointer of these shapes leads to, if it is not null.
    pub(super) fn only_object(&self, shapes: &Shapes) -> Option<(Var, Vec<u32>)> {
        let mut targets = shapes.iter().filter(|code| code.0 > 0).map(|code| self.shape(*code));
        let (Some(Shape::Object { root, steps, .. }), None) = (targets.next(), targets.next())
        else {
            return None;
        };
        let field = |step: &Step| if let Step::Field(at) = step { Some(*at) } else { None };
        Some((*root, steps.iter().map_while(field).collect()))
    }
}

/// The type of one number for each of the pointers under `path` in `ty`.
pub(super) fn numbers_type<'a>(build: Builder<'a>, ty: Type<'a>, path: &[u32]) -> Type<'a> {
    match (ty, path) {
        (Type::Array(element, length), _) => {
            build.array_of(numbers_type(build, *element, path), length)
        }
        (_, [at, rest @ ..]) => numbers_type(build, build.types.part(ty, *at).ty, rest),
        _ => INT,
    }
}
