//! What stands in the way of a lift: where it is, why, and the options that get past it.

use crate::analysis::written_name;
use crate::limits::{Limit, MAX_DATA_ROUNDS, MAX_RECURSION_DEPTH};
use crate::options::Remedy;
use cocompiler_source::{Diagnostic, Name, Span};

#[derive(Clone, Debug)]
pub(crate) struct Obstacle {
    pub span: Span,
    pub cause: Cause,
    /// The calls that lead to it, from the innermost.
    pub calls: Vec<CallSite>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct CallSite {
    pub caller: Name,
    pub callee: Name,
    pub span: Span,
}

/// Which flows a call of a function has room for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Directions {
    pub gives: bool,
    pub takes: bool,
}

/// Why the target of a pointer is not known.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Unknown {
    FromInteger,
    NeverSet,
    /// The flow name of the pointer.
    SetOutside(Name),
    OtherKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Cause {
    /// A construct outside the subset, by its description.
    Unsupported(Name),
    NoBody(Name, Directions),
    /// A call through a pointer that the caller sets, by its flow name.
    CallersFunction(Name, Directions),
    Heap(Name),
    MismatchedCall(Name),
    Recursion(Name),
    UnknownPointer(Unknown),
    UnrelatedPointers,
    PointerToExternal(Name),
    Padding,
    PointerBytes,
    LargerThanObject,
    WritesConstant(Name),
    /// An array that is declared with no length.
    IncompleteArray(Name),
    /// An array behind a pointer parameter, and whether a loop walks along it.
    UnknownLength(Name, bool),
    UnboundedLoop,
    Wait,
    /// A variable, and where it is declared.
    Unset(Name, Span),
    NoResult,
    /// A function that `--as-output` names, and `--as-input` does not.
    NoCallResult(Name),
    UnsetOutput(Name),
    Ended(Name),
    Unordered(Name),
    UnorderedCalls(Name),
    /// What would have to hold for the C to have a meaning.
    NoMeaning(Name),
    Limit(Limit),
}

/// What `--auto` tries for a loop that nothing bounds.
const SUGGESTED_ROUNDS: u32 = 8;

impl Cause {
    pub(crate) fn unsupported(what: &str) -> Self {
        Self::Unsupported(Name::new(what))
    }

    pub(crate) fn at(self, span: Span) -> Obstacle {
        Obstacle { span, cause: self, calls: Vec::new() }
    }

    /// The options that get past it, all together.
    pub(crate) fn remedies(self) -> Vec<Remedy> {
        match self {
            Self::NoBody(name, Directions { gives, takes })
            | Self::CallersFunction(name, Directions { gives, takes }) => {
                let name = written_name(name);
                let input = gives.then(|| Remedy::AsInput(name.into()));
                let output = (takes || !gives).then(|| Remedy::AsOutput(name.into()));
                input.into_iter().chain(output).collect()
            }
            Self::Wait => vec![Remedy::AssumeWaitsEnd],
            Self::NoCallResult(name) => vec![Remedy::AsInput(written_name(name).into())],
            Self::UnboundedLoop | Self::UnknownLength(_, true) => {
                Vec::from_iter(SUGGESTED_ROUNDS.try_into().ok().map(Remedy::Unroll))
            }
            _ => Vec::new(),
        }
    }

    /// The message, and what to do about it.
    fn explain(self) -> (String, String) {
        const UNROLL: &str = "`--unroll N` lifts N rounds, and adds a property that N is enough";
        const SPLIT: &str = "split the expression into two statements";
        let quoted = |name| format!("`{}`", written_name(name));
        let (message, help): (String, &str) = match self {
            Self::Unsupported(what) => {
                let pause = if what.as_str().contains(", which ") { "," } else { "" };
                let help = "move it out of what the step and init functions run, or put it in a \
                            function and name that with --as-input or --as-output";
                (format!("{what}{pause} cannot be lifted"), help)
            }
            Self::NoBody(name, _) => {
                let name = written_name(name);
                let help = format!(
                    "add the file that defines it; or `--as-input {name}` makes its result an \
                     input, and `--as-output {name}` makes its arguments outputs"
                );
                return (format!("`{name}` has no body in the given files"), help);
            }
            Self::CallersFunction(name, _) => (
                format!(
                    "the target of this pointer is not known: the caller chooses {}",
                    quoted(name)
                ),
                "--as-input or --as-output makes flows of its calls",
            ),
            Self::Heap(name) => (
                format!("{} uses the heap, and a node has a fixed memory", quoted(name)),
                "use an object or an array of fixed size",
            ),
            Self::MismatchedCall(name) => (
                format!("this call does not have the types that {} is defined with", quoted(name)),
                "declare the function with its parameters before the call",
            ),
            Self::Recursion(name) => (
                format!(
                    "{} calls itself to a depth that depends on data, or is over \
                     {MAX_RECURSION_DEPTH} (the limit MAX_RECURSION_DEPTH)",
                    quoted(name)
                ),
                "write it as a loop; `--unroll N` lifts N rounds of one",
            ),
            Self::UnknownPointer(why) => (
                format!("the target of this pointer is not known: {}", why.explain()),
                "only pointers to objects and functions that are known at compile time can be \
                 lifted; set this one in the init function",
            ),
            Self::UnrelatedPointers => (
                "these pointers may point into different objects".into(),
                "C orders and subtracts pointers only within one array",
            ),
            Self::PointerToExternal(name) => (
                format!("{} could read or write anything through this pointer", quoted(name)),
                "only a whole object that holds no pointers can be a flow; give the function a body that calls others on such objects",
            ),
            Self::Padding => (
                "this reads the padding of a struct, which has no value".into(),
                "read the fields one by one",
            ),
            Self::PointerBytes => (
                "this takes a pointer apart into bytes".into(),
                "copy pointers whole, by assignment",
            ),
            Self::LargerThanObject => (
                "this reads an object as a type that is larger than the object".into(),
                "use a type of the same size, such as `int32_t` for a `float`",
            ),
            Self::WritesConstant(name) => {
                (format!("this writes to {}, which is `const`", quoted(name)), "remove the `const`")
            }
            Self::IncompleteArray(name) => (
                format!("the length of {} is not known", quoted(name)),
                "add the file that defines it",
            ),
            Self::UnknownLength(name, is_walked) => {
                let name = written_name(name);
                let or_cut = if is_walked { format!("; or {UNROLL}") } else { String::new() };
                return (
                    format!("the length of the array that `{name}` points to is not known"),
                    format!("declare the parameter with its length, as `{name}[N]`{or_cut}"),
                );
            }
            Self::UnboundedLoop => {
                ("the number of rounds of this loop depends on data".into(), UNROLL)
            }
            Self::Wait => (
                "this loop waits on a `volatile`, which is sampled once a tick".into(),
                "`--assume-waits-end` passes over a loop that does nothing else",
            ),
            Self::Unset(name, _) => (
                format!("{} may be read before it is set", quoted(name)),
                "give it a value on every path, or where it is declared",
            ),
            Self::NoResult => (
                "this function may end without giving all of its result a value".into(),
                "return a value on every path",
            ),
            Self::NoCallResult(name) => (
                format!("this call of {} gives no value", quoted(name)),
                "for a function that --as-output names, give --as-input too",
            ),
            Self::UnsetOutput(name) => (
                format!("{} may be given a value that was never set", quoted(name)),
                "initialise what is copied into it",
            ),
            Self::Ended(name) => (
                format!(
                    "this uses {} through a pointer after its lifetime has ended",
                    quoted(name)
                ),
                "make it `static`, or keep a copy of its value",
            ),
            Self::Unordered(name) => (
                format!(
                    "this changes {} and uses it again, in an order that C leaves open",
                    quoted(name)
                ),
                SPLIT,
            ),
            Self::UnorderedCalls(name) => (
                format!("this calls {} twice, in an order that C leaves open", quoted(name)),
                SPLIT,
            ),
            Self::NoMeaning(needed) => (
                format!("this has no meaning unless {needed}, which is false here"),
                "the behaviour of the C is undefined; correct it first",
            ),
            Self::Limit(limit) => (
                limit.describe(),
                "lift a smaller part of the module, or give its sizes smaller values with -D",
            ),
        };
        (message, help.to_owned())
    }
}

impl Unknown {
    fn explain(self) -> String {
        match self {
            Self::FromInteger => "it is made from an integer".into(),
            Self::NeverSet => "it may not have been set".into(),
            Self::SetOutside(name) => {
                format!("`{name}` is set outside the step and init functions")
            }
            Self::OtherKind => "it was made from another kind of pointer".into(),
        }
    }
}

impl Obstacle {
    pub(crate) fn diagnostic(&self) -> Diagnostic {
        const MAX_CALLS_SHOWN: usize = 8;
        let (message, help) = self.cause.explain();
        let mut error = Diagnostic::error(self.span, message).with_help(help);
        match self.cause {
            Cause::Unset(_, declared) if !declared.is_none() => {
                error = error.with_label(declared, "declared here");
            }
            Cause::UnboundedLoop => {
                error = error.with_note(format!(
                    "it is not seen to end within {MAX_DATA_ROUNDS} rounds (the limit MAX_DATA_ROUNDS)"
                ));
            }
            _ => {}
        }
        let calls = self.calls.iter().filter(|call| call.span != self.span && !call.span.is_none());
        calls.take(MAX_CALLS_SHOWN).fold(error, |error, CallSite { caller, callee, span }| {
            let [caller, callee] = [*caller, *callee].map(written_name);
            error.with_label(*span, format!("`{caller}` calls `{callee}` here"))
        })
    }
}
