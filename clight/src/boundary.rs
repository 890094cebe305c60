//! Where the flows of the main node are in the original C.

use crate::ast::{Signature, Type};
use crate::target::Number;
use cocompiler_source::Name;

/// What a caller of the original C must do to behave as the main node does. Names and types are
/// those of the original unit.
#[derive(Clone, Debug, PartialEq)]
pub struct Boundary<'a> {
    /// Called once a tick, after the inputs are set.
    pub step: Entry,
    /// Called once, after the inputs of the first tick are set.
    pub init: Option<Entry>,
    /// The objects that the caller owns. They start zeroed and last from tick to tick.
    pub objects: Vec<Object<'a>>,
    /// The pointers that the caller sets before the first call, each with the index of its object.
    pub links: Vec<(Place, usize)>,
    /// Each is called after the inputs are set and before the step, if its
    /// [`Place::EntryCalled`] is true.
    pub entries: Vec<Entry>,
    /// The function pointers that the caller sets, each with the name that its calls go by.
    pub callbacks: Vec<(Place, Name)>,
    /// What the caller sets to one value, where it would set an input.
    pub fixed: Vec<(Place, Number)>,
    /// A function that stands for flows, the position of a pointer among its parameters, and that
    /// of the number of elements that it reads or writes there.
    pub lengths: Vec<(Name, usize, usize)>,
    /// The type of the object of a [`Place::CallPointee`] with this function, call and position,
    /// where the parameter's type does not tell it.
    pub pointees: Vec<((Name, usize, usize), Type<'a>)>,
    /// The inputs of the main node, in order.
    pub inputs: Vec<Port<'a>>,
    /// The outputs of the main node, in order.
    pub outputs: Vec<Port<'a>>,
}

impl<'a> Boundary<'a> {
    /// Of a node in canonical C. Its step takes the state if it has a reset, then inputs by value,
    /// then outputs by pointer.
    pub fn of_node(step: &Signature<'a>, reset: Option<Name>) -> Self {
        let entry = |function, arguments| Entry { function, arguments, result: None };
        let init = reset.map(|reset| entry(reset, vec![Argument::Address(0)]));
        let mut boundary = Self { init, ..Self::new(entry(step.name, Vec::new())) };
        for (number, param) in step.params.iter().enumerate() {
            let (ty, argument, ports) = match param.ty {
                Type::Pointer(ty) => (*ty, Argument::Address(number), &mut boundary.outputs),
                ty => (ty, Argument::Value(number), &mut boundary.inputs),
            };
            if number > 0 || reset.is_none() {
                ports.push(Port { flow: param.name, ty, place: Place::Object(number, Vec::new()) });
            }
            boundary.objects.push(Object { name: param.name, ty });
            boundary.step.arguments.push(argument);
        }
        boundary
    }
    /// Init, the entries and the step.
    pub fn calls(&self) -> impl Iterator<Item = &Entry> {
        self.init.iter().chain(&self.entries).chain([&self.step])
    }

    /// Of a step that nothing else surrounds.
    pub fn new(step: Entry) -> Self {
        Self {
            step,
            init: None,
            objects: Vec::new(),
            links: Vec::new(),
            entries: Vec::new(),
            callbacks: Vec::new(),
            fixed: Vec::new(),
            lengths: Vec::new(),
            pointees: Vec::new(),
            inputs: Vec::new(),
            outputs: Vec::new(),
        }
    }
}

/// The field by which a place names the bytes of a union that no member carries.
pub const BYTES: &str = "cocompile_bytes";

/// A call that the caller makes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Entry {
    /// The function.
    pub function: Name,
    /// One for each parameter.
    pub arguments: Vec<Argument>,
    /// The index of the object that the result is stored in, for an init function that returns it.
    pub result: Option<usize>,
}

/// What is passed for a parameter. A number is an index into [`Boundary::objects`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Argument {
    /// The value of the object.
    Value(usize),
    /// The address of the object, or of its first element if the parameter points to that.
    Address(usize),
    /// A function that stands for the caller's. Its calls go by the name of the parameter.
    Callback(Name),
}

/// An object that the caller owns.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Object<'a> {
    /// The parameter that it is named after. Two objects may have one name.
    pub name: Name,
    /// Its type.
    pub ty: Type<'a>,
}

/// An input or an output of the main node.
#[derive(Clone, Debug, PartialEq)]
pub struct Port<'a> {
    /// Its name in the canonical unit.
    pub flow: Name,
    /// Its type in the original C. A record leaves out the fields that are pointers, and an enum
    /// may have become an integer or been renumbered: match enumerators by position.
    pub ty: Type<'a>,
    /// Where its value is.
    pub place: Place,
}

/// Where the value of a flow is. Calls of one function are counted from 0 in each tick.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Place {
    /// In one of [`Boundary::objects`], under these fields.
    Object(usize, Vec<Name>),
    /// In a global, under these fields.
    Global(Name, Vec<Name>),
    /// The value that the step returns.
    Result,
    /// The value that this call of a function with no body returns in the step.
    CallResult(Name, usize),
    /// The value that this call of a function with no body returns in the init function.
    InitCallResult(Name, usize),
    /// Whether this call of a function with no body was made.
    Called(Name, usize),
    /// An argument of such a call, by position. It keeps its value while no call is made.
    CallArgument(Name, usize, usize),
    /// In the object that such an argument points to, under these fields. The call stores an input
    /// there, and reads an output.
    CallPointee(Name, usize, usize, Vec<Name>),
    /// Whether this one of [`Boundary::entries`] is called.
    EntryCalled(usize),
    /// The last value written to a register, under these fields. What it reads as is a `Global`.
    Stored(Name, Vec<Name>),
    /// Whether this tick wrote it.
    Written(Name, Vec<Name>),
}
