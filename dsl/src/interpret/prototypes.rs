//! Functions with no body that have a name of `math.h`, but not its types.

use super::{math::Function, scalar::Number};
use crate::check::ir::{External, Field, Program, Type};
use cocompiler_source::Diagnostic;

/// A warning for each. `run` converts their values, but C would call the library's function
/// through a prototype that is not its own.
pub fn math_mismatches(program: &Program) -> impl Iterator<Item = Diagnostic> {
    program.externals.iter().filter_map(|external @ &External { name, span, .. }| {
        let function = Function::named(name.as_str())?;
        let type_of = |number| match number {
            Number::Int(ty) => Type::Int(ty),
            Number::Float(ty) => Type::Float(ty),
        };
        // The power of `ldexp` and its like is an `int` or a `long`.
        let takes = |(given, wanted): (&Field, &Type)| {
            given.ty == *wanted || matches!((given.ty, wanted), (Type::Int(_), Type::Int(_)))
        };
        let inputs: Vec<_> = function.parameters().into_iter().map(type_of).collect();
        let result = type_of(function.result());
        if external.inputs.len() == inputs.len()
            && external.inputs.iter().zip(&inputs).all(takes)
            && matches!(external.outputs[..], [output] if output.ty == result)
        {
            return None;
        }
        let inputs: Vec<_> = inputs.into_iter().map(|ty| program.type_name(ty)).collect();
        let message = format!("`{name}` is a function of `math.h`, but has other types here");
        let note = format!(
            "there it takes `{}` and gives `{}`, so the C of this program has no meaning",
            inputs.join(", "),
            program.type_name(result)
        );
        Some(
            Diagnostic::warning(span, message)
                .named("math-prototype")
                .with_note(note)
                .with_help("give it those types, or another name"),
        )
    })
}
