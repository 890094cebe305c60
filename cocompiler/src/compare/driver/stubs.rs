//! The functions that stand for flows: those of `--as-input` and `--as-output`, and callbacks.

use super::{UNCHECKED, Writer, slot, symbol, types, unnamed_type};
use crate::compare::cannot;
use crate::compare::cells::Cell;
use crate::{Diagnostic, LiftOptions};
use cocompiler_clight::ast::{Signature, Type};
use cocompiler_clight::canonical::{Argument, Place};
use cocompiler_clight::spelling::escape_global;
use cocompiler_source::Name;
use std::collections::{BTreeMap, BTreeSet};

struct Stub<'a> {
    name: Name,
    file: usize,
    result: Type<'a>,
    params: Vec<Type<'a>>,
    role: Role<'a>,
}

/// How the user's code comes to call a stub.
enum Role<'a> {
    /// Through a pointer that the caller gives it.
    Callback,
    /// It is linked in for the function of this name, which no file defines.
    Missing(String),
    /// The function of this signature hands each call on to it.
    Diverted(Signature<'a>),
}

/// The address of the stub for the callback `name`, in any file.
pub(super) fn callback(name: Name) -> String {
    format!("({{ extern void *cocompiled_callback_{name}; cocompiled_callback_{name}; }})")
}

fn call_of(place: &Place) -> Option<Name> {
    match *place {
        Place::CallResult(name, _)
        | Place::InitCallResult(name, _)
        | Place::Called(name, _)
        | Place::CallArgument(name, ..)
        | Place::CallPointee(name, ..) => Some(name),
        _ => None,
    }
}

fn cells_of<'c, 'a>(
    side: &'c [Cell<'a>],
    function: Name,
) -> impl Iterator<Item = (usize, &'c Cell<'a>)> {
    side.iter().enumerate().filter(move |(_, cell)| call_of(&cell.place) == Some(function))
}

impl<'a> Writer<'_, 'a> {
    /// Defines each, with a `cocompiled_begin_N` that starts its tick. Gives how many need that.
    pub(super) fn stubs(&mut self, lift: &LiftOptions) -> Result<usize, Diagnostic> {
        let passed = self.boundary.calls().flat_map(|entry| &entry.arguments);
        let passed = passed
            .filter_map(|it| if let Argument::Callback(name) = it { Some(*name) } else { None });
        let callbacks: BTreeSet<_> =
            passed.chain(self.boundary.callbacks.iter().map(|it| it.1)).collect();
        let all = self.cells.inputs.iter().chain(&self.cells.outputs);
        let mut functions: BTreeSet<Name> = all.filter_map(|cell| call_of(&cell.place)).collect();
        // A function whose flows are unused or hidden is still called.
        let patterns = || lift.as_input.iter().chain(&lift.as_output);
        let is_named = |name: &Name| patterns().any(|pattern| pattern.as_str() == name.as_str());
        functions.extend(self.c.unit.functions.iter().map(|it| it.signature.name).filter(is_named));
        // So is one that only `--auto` has named, and no library has.
        let is_missing = |it: &&Signature<'a>| {
            let is_own = escape_global(it.name) == it.name
                || self.c.facts.not_of_the_library.contains(&it.name);
            is_named(&it.name) || is_own && !it.span.is_none() && self.stub(it.name, false).is_ok()
        };
        functions.extend(self.c.unit.prototypes.iter().filter(is_missing).map(|it| it.name));
        let has_flows = |name| {
            self.cells
                .inputs
                .iter()
                .chain(&self.cells.outputs)
                .any(|it| call_of(&it.place) == Some(name))
        };
        let mut stubs = BTreeMap::new();
        for &name in functions.union(&callbacks) {
            stubs.insert(
                (!has_flows(name), name.as_str()),
                self.stub(name, callbacks.contains(&name))?,
            );
        }
        let count = stubs.keys().filter(|(is_idle, _)| !is_idle).count();
        stubs
            .into_values()
            .enumerate()
            .try_for_each(|(number, stub)| self.define(number, &stub))?;
        Ok(count)
    }

    fn stub(&self, name: Name, is_callback: bool) -> Result<Stub<'a>, Diagnostic> {
        let callee = self.cells.callee(self.c, self.boundary, name);
        let (result, params) = callee.ok_or_else(|| cannot(format!("find `{name}`")))?;
        let passed =
            |ty| if let Type::Array(element, _) = ty { Type::Pointer(element) } else { ty };
        let params: Vec<_> = params.into_iter().map(passed).collect();
        let names_all = |&file: &usize| {
            params.iter().chain([&result]).all(|ty| types::named(self.c, *ty, file).is_some())
        };
        let (home, spelling) = self.origin(name).unwrap_or((0, name.to_string()));
        let role = match self.definition(name) {
            _ if is_callback => Role::Callback,
            Some(function) => Role::Diverted(function.signature),
            None => Role::Missing(spelling),
        };
        let others = (0..self.files.len()).filter(|_| !matches!(role, Role::Diverted(_)));
        let file =
            [home].into_iter().chain(others).find(names_all).ok_or_else(|| unnamed_type(name))?;
        Ok(Stub { name, file, result, params, role })
    }

    /// The object behind the pointer at `position`, and the test that the call may touch `cell`.
    fn pointee(
        &self,
        stub: &Stub<'a>,
        position: usize,
        cell: &Cell<'a>,
    ) -> Result<(String, String), Diagnostic> {
        let ty =
            types::alike(self.c, cell.root, stub.file).ok_or_else(|| unnamed_type(stub.name))?;
        let mut test = format!("cocompiled_argument_{position}");
        let length = self.boundary.lengths.iter().find(|it| (it.0, it.1) == (stub.name, position));
        if let Some((.., count)) = length {
            let size = |ty| self.c.layouts.size_of(ty).unwrap_or(1);
            let unit = if let Some(Type::Pointer(ty)) = stub.params.get(position) {
                size(**ty)
            } else {
                1
            };
            let element = if let Type::Array(element, _) = cell.root { size(*element) } else { 0 };
            let at = u64::from(cell.path.element.unwrap_or(0)) * element / unit.max(1);
            test += &format!(" && {at} < cocompiled_argument_{count}");
        }
        Ok((format!("(*({ty} *)cocompiled_argument_{position})"), test))
    }

    /// The statements that record a call and give its inputs, and those that start a tick.
    fn effects(&self, stub: &Stub<'a>, calls: &str) -> Result<[String; 2], Diagnostic> {
        let (mut body, mut begin) = (String::new(), String::new());
        for (at, cell) in cells_of(&self.cells.outputs, stub.name) {
            let target = slot("outputs", at, cell);
            let (nth, test, value) = match cell.place {
                Place::CallArgument(_, nth, position) => {
                    (nth, "1".into(), cell.path.from(&format!("cocompiled_argument_{position}")))
                }
                Place::CallPointee(_, nth, position, _) => {
                    let (object, test) = self.pointee(stub, position, cell)?;
                    (nth, test, cell.path.from(&object))
                }
                Place::Called(_, nth) => {
                    begin += &format!("{target} = 0;\n");
                    (nth, "1".into(), "1".into())
                }
                _ => continue,
            };
            body += &format!(
                "if (!cocompiled_in_init && {calls} == {nth} && {test}) {target} = {value};\n"
            );
        }
        // Later inputs override earlier ones, so a call with none of its own gets the last.
        let inputs = || cells_of(&self.cells.inputs, stub.name);
        let has_own_init =
            inputs().any(|(_, cell)| matches!(cell.place, Place::InitCallResult(..)));
        for (at, cell) in inputs() {
            let result = || "cocompiled_result".to_owned();
            let (object, test) = match cell.place {
                Place::InitCallResult(_, nth) => {
                    (result(), format!("cocompiled_in_init && {calls} >= {nth}"))
                }
                Place::CallResult(_, 0) if !has_own_init => (result(), "1".into()),
                Place::CallResult(_, nth) => {
                    (result(), format!("!cocompiled_in_init && {calls} >= {nth}"))
                }
                Place::CallPointee(_, nth, position, _) => {
                    let (object, test) = self.pointee(stub, position, cell)?;
                    (object, format!("{calls} == {nth} && {test}"))
                }
                _ => continue,
            };
            let store =
                self.store(&object, &cell.path, (cell.ty, cell.bits), &slot("inputs", at, cell));
            body += &format!("if ({test}) {store}");
        }
        Ok([body, begin])
    }

    fn define(&mut self, number: usize, stub: &Stub<'a>) -> Result<(), Diagnostic> {
        let (calls, function) = (format!("cocompiled_calls_{number}"), stub.name);
        let [mut body, begin] = self.effects(stub, &calls)?;
        let (named, mut passed) = (stub.params.len(), stub.params.clone());
        for (_, cell) in
            cells_of(&self.cells.inputs, function).chain(cells_of(&self.cells.outputs, function))
        {
            if let Place::CallArgument(.., position) | Place::CallPointee(_, _, position, _) =
                cell.place
                && position >= named
            {
                passed.resize(passed.len().max(position + 1), Type::Pointer(&Type::Void));
                if let Place::CallArgument(..) = cell.place {
                    passed[position] = cell.root;
                }
            }
        }
        let passed = passed.iter().map(|ty| self.spelled(*ty, stub.file, function));
        let passed = passed.collect::<Result<Vec<_>, _>>()?;
        let param = |(at, ty)| format!("{ty} cocompiled_argument_{at}");
        let mut params: Vec<_> = passed.iter().enumerate().map(param).collect();
        if self.c.facts.variadic.contains(&function)
            && named > 0
            && matches!(stub.role, Role::Missing(_))
        {
            let take =
                |(param, ty)| format!("{param} = __builtin_va_arg(cocompiled_rest, {ty});\n");
            let rest: String = params.drain(named..).zip(&passed[named..]).map(take).collect();
            body = format!(
                "__builtin_va_list cocompiled_rest;\n\
                 __builtin_va_start(cocompiled_rest, cocompiled_argument_{});\n{rest}{body}",
                named - 1
            );
            params.push("...".into());
        }

        let result = self.spelled(stub.result, stub.file, function)?;
        let head = format!("{result} cocompiled_stub_{number}({})", params.join(", "));
        let link = match &stub.role {
            Role::Callback => {
                format!("{head};\nvoid *cocompiled_callback_{function} = cocompiled_stub_{number};")
            }
            Role::Missing(name) => format!("{head} {};", symbol(name)),
            Role::Diverted(_) if passed.len() > named => {
                return Err(cannot(format!(
                    "stand in for `{function}`, which has variable arguments"
                )));
            }
            Role::Diverted(signature) => {
                let arguments: Vec<_> =
                    signature.params.iter().map(|it| it.name.as_str()).collect();
                let call = format!("cocompiled_stub_{number}({})", arguments.join(", "));
                let code = match stub.result {
                    Type::Void => format!("{{ extern {head}; {call}; return; }}"),
                    _ => format!("{{ extern {head}; return {call}; }}"),
                };
                if signature.span.is_none() {
                    return Err(cannot(format!(
                        "stand in for `{function}`, which a system header defines"
                    )));
                }
                self.changes.diversions.push((signature.span, code));
                String::new()
            }
        };
        if stub.result != Type::Void {
            body = format!("static {result} cocompiled_result;\n{body}");
        }
        let end = match stub.result {
            _ if self.c.facts.no_return.contains(&function) => {
                "if (cocompiled_in_init) __builtin_trap(); __builtin_longjmp(cocompiled_escape, 1);"
            }
            Type::Void => "",
            _ => "return cocompiled_result;",
        };
        self.texts[stub.file] += &format!(
            "static int {calls};\n{link}\n{UNCHECKED} {head} {{\n{body}{calls}++;\n{end}\n}}\n\
             void cocompiled_begin_{number}(void) {{\n{calls} = 0;\n{begin}}}\n"
        );
        Ok(())
    }
}
