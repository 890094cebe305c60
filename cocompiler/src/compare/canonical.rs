//! The boundary of C that is in the form that `forward` writes.

use super::cannot;
use crate::Diagnostic;
use crate::relation::Title;
use cocompiler_clight::ast::{Type, Unit};
use cocompiler_clight::canonical::{Argument, Boundary, Entry, Object, Place, Port};
use cocompiler_dsl::normal;
use cocompiler_source::Name;

/// `N_step` takes the state if there is one, then inputs by value, then outputs by pointer.
pub(super) fn boundary<'a>(
    unit: &Unit<'a>,
    shown: Name,
    program: &normal::Program<'a>,
) -> Result<Boundary<'a>, Diagnostic> {
    let node = program.nodes.last().map(|node| node.name);
    let mut signatures = unit.functions.iter().map(|function| function.signature);
    let reset = signatures
        .clone()
        .find(|it| matches!(Title::read(it.name), Some(Title::Reset(name)) if Some(name) == node));
    let step = signatures
        .find(|it| matches!(Title::read(it.name), Some(Title::Step(name)) if Some(name) == node));
    let step = step.ok_or_else(|| cannot(format!("run `{shown}`, which has no body")))?;
    let mut boundary = Boundary {
        init: reset.map(|reset| Entry {
            function: reset.name,
            arguments: vec![Argument::Address(0)],
            result: None,
        }),
        ..Boundary::new(Entry { function: step.name, arguments: Vec::new(), result: None })
    };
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
    Ok(boundary)
}
