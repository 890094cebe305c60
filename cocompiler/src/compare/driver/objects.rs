//! The objects that hold flows: the caller's, globals, registers and the statics of functions.

use super::{UNCHECKED, Writer, slot, stubs, symbol, types, unnamed_type};
use crate::Diagnostic;
use crate::compare::cannot;
use crate::compare::cells::Path;
use crate::compare::instrument::{home, storage};
use cocompiler_clight::ast::{Global, Linkage, Qualifier, Type};
use cocompiler_clight::canonical::{Object, Place};
use cocompiler_clight::front::SiteKind;
use cocompiler_clight::target::Number;
use cocompiler_source::Name;
use rustc_hash::FxHashMap;

/// How the driver reaches an object.
#[derive(Clone)]
struct Root {
    file: usize,
    spelling: String,
    /// Whether it lies in memory that cannot be written.
    is_constant: bool,
}

impl<'a> Writer<'_, 'a> {
    /// Gives storage, which can be written, to the globals that no file defines.
    pub(super) fn undefined_globals(&mut self) {
        let is_undefined = |it: &&Global<'a>| {
            // What the C library declares has no place in the user's text.
            it.linkage == Linkage::Extern
                && !it.decl.span.is_none()
                && !self.c.facts.uninitialised.contains(&it.decl.name)
        };
        for global in self.c.unit.globals.iter().filter(is_undefined) {
            let is_sized = match global.decl.ty {
                Type::Array(_, 0) => false,
                Type::Struct(tag) => self.c.whole.types.iter().any(|it| it.name == tag),
                _ => true,
            };
            let Ok((file, name)) = self.origin(global.decl.name) else { continue };
            let label = symbol(&name);
            if is_sized {
                self.texts[file] += &format!(
                    "__attribute__((aligned(__alignof__({name})))) char cocompiled_storage_{name}[sizeof {name}] {label} = {{0}};\n"
                );
            } else if matches!(global.decl.ty, Type::Struct(_)) {
                // A handle, which needs only an address.
                self.texts[file] += &format!("long cocompiled_storage_{name} {label} = 0;\n");
            }
        }
    }

    /// Defines the caller's objects, and gives the file of each.
    pub(super) fn objects(&mut self) -> Result<Vec<usize>, Diagnostic> {
        let (files, boundary) = (0..self.files.len(), self.boundary);
        let define = |(number, object): (usize, &Object<'a>)| {
            let home = files
                .clone()
                .find(|&file| types::named(self.c, object.ty, file).is_some())
                .unwrap_or(0);
            let ty =
                types::alike(self.c, object.ty, home).ok_or_else(|| unnamed_type(object.name))?;
            self.texts[home] += &format!("static {ty} cocompiled_object_{number};\n");
            for text in &mut self.texts {
                *text += &format!("extern void *cocompiled_address_{number};\n");
            }
            self.texts[home] +=
                &format!("void *cocompiled_address_{number} = &cocompiled_object_{number};\n");
            Ok(home)
        };
        boundary.objects.iter().enumerate().map(define).collect()
    }

    /// Defines each file's `cocompiled_set_N` and `cocompiled_get_N`.
    pub(super) fn accessors(&mut self, homes: &[usize]) -> Result<(), Diagnostic> {
        let (c, boundary, cells) = (self.c, self.boundary, self.cells);
        let globals: FxHashMap<_, _> =
            c.whole.globals.iter().map(|it| (it.decl.name, it)).collect();
        let mut known: FxHashMap<Name, Root> = FxHashMap::default();
        let mut root = |this: &mut Self, place: &Place| match *place {
            Place::Object(number, _) => {
                let spelling = format!("cocompiled_object_{number}");
                Ok(Some(Root { file: homes[number], spelling, is_constant: false }))
            }
            Place::Global(name, _) | Place::Stored(name, _) | Place::Written(name, _) => {
                if let (None, Some(global)) = (known.get(&name), globals.get(&name)) {
                    known.insert(name, this.reach(global)?);
                }
                Ok(known.get(&name).cloned())
            }
            _ => Ok::<_, Diagnostic>(None),
        };
        let mut bodies = vec![[String::new(), String::new()]; self.files.len()];
        let pointers =
            boundary.links.iter().map(|(place, to)| (place, format!("cocompiled_address_{to}")));
        let callbacks =
            boundary.callbacks.iter().map(|(place, name)| (place, stubs::callback(*name)));
        let fixed = boundary.fixed.iter().map(|(place, value)| (place, literal(*value)));
        for (place, value) in pointers.chain(callbacks).chain(fixed) {
            if let (Some(root), Some(part)) = (root(self, place)?, cells.part(boundary, place)) {
                bodies[root.file][0] +=
                    &self.store(&root.writable()?, &part.path, (part.ty, part.bits), &value);
            }
        }
        for (number, cell) in cells.inputs.iter().enumerate() {
            if let Some(root) = root(self, &cell.place)? {
                let value = slot("inputs", number, cell);
                bodies[root.file][0] +=
                    &self.store(&root.writable()?, &cell.path, (cell.ty, cell.bits), &value);
            }
        }
        for (number, cell) in cells.outputs.iter().enumerate() {
            let Some(Root { file, spelling, .. }) = root(self, &cell.place)? else { continue };
            let now = cell.path.from(&spelling);
            let before = cell.path.from(&format!("{}_before)", spelling.trim_end_matches(')')));
            let value = match (&cell.place, cell.bits) {
                (Place::Written(..), Some(_)) => format!("{now} != {before}"),
                (Place::Written(..), None) => {
                    format!("!!__builtin_memcmp((void *)&{now}, (void *)&{before}, sizeof {now})")
                }
                _ => now,
            };
            bodies[file][1] += &format!("{} = {value};\n", slot("outputs", number, cell));
        }
        for (file, [set, get]) in bodies.into_iter().enumerate() {
            self.texts[file] += &format!(
                "{UNCHECKED} void cocompiled_set_{file}(void) {{\n{set}}}\n\
                 {UNCHECKED} void cocompiled_get_{file}(void) {{\n{get}}}\n"
            );
        }
        Ok(())
    }

    fn reach(&mut self, &Global { decl, linkage, .. }: &Global<'a>) -> Result<Root, Diagnostic> {
        let (c, name) = (self.c, decl.name);
        let is_constant = decl.qualifier == Qualifier::Const && linkage != Linkage::Extern;
        if c.origin(name).is_some() {
            return self.origin(name).map(|(file, spelling)| Root { file, spelling, is_constant });
        }
        let register = c.facts.registers.get(&name).zip(c.layouts.size_of(decl.ty));
        let file = match register {
            Some(_) => (0..self.files.len())
                .find(|&file| types::named(c, decl.ty, file).is_some())
                .unwrap_or(0),
            None => home(self.files, SiteKind::LocalStatic(decl.span), name.as_str())?,
        };
        let ty = types::alike(c, decl.ty, file).ok_or_else(|| unnamed_type(name))?;
        self.texts[file] += &format!("typedef {ty} cocompiled_type_{name};\n");
        let bytes = match register {
            Some((&address, size)) => storage(address, size),
            None => {
                let label = format!("cocompiled_static_{name}");
                self.texts[file] += &format!("extern unsigned char {label}[];\n");
                self.changes.symbols.push((decl.span, label.clone()));
                label
            }
        };
        Ok(Root { file, spelling: format!("(*(cocompiled_type_{name} *){bytes})"), is_constant })
    }

    /// The statement that stores to a scalar in `object`, though it may be `const`.
    pub(super) fn store(
        &self,
        object: &str,
        path: &Path,
        (ty, bits): (Type<'a>, Option<u32>),
        value: &str,
    ) -> String {
        let object = path.from(object);
        match types::named(self.c, ty, 0).filter(|_| bits.is_none()) {
            // A field of a packed struct may lie anywhere.
            Some(ty) => format!(
                "((struct __attribute__((packed)) {{ {ty} it; }} *)&{object})->it = {value};\n"
            ),
            None => format!("{object} = {value};\n"),
        }
    }
}

impl Root {
    fn writable(&self) -> Result<String, Diagnostic> {
        match self.is_constant {
            true => Err(cannot(format!("set `{}`, which is `const`", self.spelling))),
            false => Ok(self.spelling.clone()),
        }
    }
}

fn literal(value: Number) -> String {
    match value {
        Number::Int(value) => format!("(long long){}ULL", value as u64),
        Number::Float(value) if value.is_nan() => "__builtin_nan(\"\")".into(),
        Number::Float(value) if value.is_infinite() => {
            format!("{} * __builtin_inf()", value.signum())
        }
        Number::Float(value) => format!("{value:e}"),
    }
}
