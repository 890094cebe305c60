//! Where the flows of the main node are in the original C.

use crate::ast::Type;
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
    /// The inputs of the main node, in order.
    pub inputs: Vec<Port<'a>>,
    /// The outputs of the main node, in order.
    pub outputs: Vec<Port<'a>>,
}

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
#[derive(Clone, Debug, PartialEq, Eq)]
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
}
