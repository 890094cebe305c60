//! The C that sets the inputs, calls the module and reads the outputs.
//!
//! Each of the user's files is included by one of ours, which can then reach its `static` names.
//! Our names start with `cocompiled_`, clear of those in generated C.

mod stubs;

use super::cannot;
use super::cells::{Cell, Cells};
use crate::{Diagnostic, LiftOptions};
use cocompiler_clight::ast::{FloatType, Function, IntType, Linkage, Qualifier, Signature, Type};
use cocompiler_clight::canonical::{Argument, Boundary, Entry, Object, Place};
use cocompiler_clight::front::Program;
use cocompiler_clight::target::ANONYMOUS;
use cocompiler_source::Name;
use rustc_hash::FxHashSet;

/// The exit status after an `assert` fails.
pub(super) const ASSERTION_FAILED: i32 = 113;

/// The tests of `ctype.h`, which read outside a table, unseen by the sanitizer, for most `int`s.
const CHARACTER_CLASSES: &str =
    "alnum alpha blank cntrl digit graph lower print punct space upper xdigit";

/// Comes before each of the user's files.
pub(super) const BEFORE: &str = "void cocompiled_failed(void);
#define __cocompile_assert(holds, label) ((holds) ? (void)0 : cocompiled_failed())
#define COCOMPILE_ON_CHECK(holds, label) ((holds) ? (void)0 : cocompiled_failed())
#define main cocompiled_main_of_file
";

/// Comes after each of them, and starts the file that has `main`.
const SHARED: &str = r#"#undef main
#undef __asm__
#undef volatile
#define COCOMPILE_TEXT(text) #text
#define COCOMPILE_PREFIXED(prefix, name) COCOMPILE_TEXT(prefix) #name
#define COCOMPILE_SYMBOL(name) __asm__(COCOMPILE_PREFIXED(__USER_LABEL_PREFIX__, name))
#define COCOMPILE_UNCHECKED __attribute__((no_sanitize("undefined")))
union cocompiled_cell { long long cocompiled_integer; double cocompiled_real; };
extern union cocompiled_cell cocompiled_inputs[], cocompiled_outputs[];
extern int cocompiled_in_init;
"#;

pub(super) struct Driver {
    /// The text that follows each of the user's files.
    pub after: Vec<String>,
    /// The file that has `main`.
    pub main: String,
    pub diversions: Vec<Diversion>,
    /// The library's functions that `main` has a wrapper for, in the linker's sense.
    pub wrapped: Vec<String>,
}

/// Code to put first in the body of one of the user's functions.
pub(super) struct Diversion {
    pub file: usize,
    pub function: Name,
    pub code: String,
}

struct Writer<'w, 'a> {
    c: &'w Program<'a>,
    boundary: &'w Boundary<'a>,
    cells: &'w Cells<'a>,
    /// One for each file, then that of `main`.
    texts: Vec<String>,
    diversions: Vec<Diversion>,
    /// The globals that lie in memory that cannot be written.
    constants: FxHashSet<Name>,
}

pub(super) fn write<'a>(
    c: &Program<'a>,
    boundary: &Boundary<'a>,
    cells: &Cells<'a>,
    lift: &LiftOptions,
) -> Result<Driver, Diagnostic> {
    let defined = c.whole.globals.iter().filter(|it| it.linkage != Linkage::Extern);
    let constants = defined.filter(|it| it.decl.qualifier == Qualifier::Const);
    let mut writer = Writer {
        c,
        boundary,
        cells,
        texts: vec![String::new(); c.files.len() + 1],
        diversions: Vec::new(),
        constants: constants.map(|it| it.decl.name).collect(),
    };
    writer.undefined_globals();
    let homes = writer.objects()?;
    writer.accessors(&homes)?;
    let stubs = writer.stubs(lift)?;
    writer.call("step", &boundary.step)?;
    boundary.init.as_ref().map(|init| writer.call("init", init)).transpose()?;

    let mut after: Vec<_> = writer.texts.iter().map(|text| format!("{SHARED}{text}")).collect();
    let mut main = after.pop().unwrap_or_default();
    let each = |kind: &str, count: usize| -> String {
        (0..count)
            .map(|number| {
                format!(
                    "{{ void cocompiled_{kind}_{number}(void); cocompiled_{kind}_{number}(); }} "
                )
            })
            .collect()
    };
    let (set, get, begin) =
        (each("set", c.files.len()), each("get", c.files.len()), each("begin", stubs));
    let init = if boundary.init.is_some() {
        "{ void cocompiled_init(void); cocompiled_init(); }"
    } else {
        ""
    };
    // A row has one cell to spare, so that it is never empty.
    let (inputs, outputs) = (cells.inputs.len() + 1, cells.outputs.len() + 1);
    main += &format!(
        r#"void *fopen(const char *, const char *), *fdopen(int, const char *);
unsigned long fread(void *, unsigned long, unsigned long, void *);
unsigned long fwrite(const void *, unsigned long, unsigned long, void *);
int fflush(void *);
void _Exit(int);
union cocompiled_cell cocompiled_inputs[{inputs}], cocompiled_outputs[{outputs}];
int cocompiled_in_init = 1;
void cocompiled_step(void);
void cocompiled_failed(void) {{ _Exit({ASSERTION_FAILED}); }}
int main(int count, char **words)
{{
    void *trace = fopen(words[count - 1], "rb"), *results = fdopen(1, "wb");
    while (trace && fread(cocompiled_inputs, sizeof cocompiled_inputs, 1, trace)) {{
        if (cocompiled_in_init) {{ {set}{init} }}
        cocompiled_in_init = 0;
        {begin}{set}cocompiled_step(); {get}
        fwrite(cocompiled_outputs, sizeof cocompiled_outputs, 1, results);
        fflush(results);
    }}
    _Exit(!trace);
}}
"#
    );
    let classes = CHARACTER_CLASSES.split(' ').map(|class| format!("is{class}"));
    let wrapped: Vec<_> = classes
        .filter(|name| cfg!(target_os = "linux") && writer.definition(Name::new(name)).is_none())
        .collect();
    for name in &wrapped {
        main += &format!(
            "int __real_{name}(int);\nint __wrap_{name}(int c) \
             {{ if (c < -128 || c > 255) __builtin_trap(); return __real_{name}(c); }}\n"
        );
    }
    Ok(Driver { after, main, diversions: writer.diversions, wrapped })
}

/// The driver's copy of cell `number` on a side.
fn slot(side: &str, number: usize, cell: &Cell<'_>) -> String {
    let member = if matches!(cell.ty, Type::Float(_)) { "real" } else { "integer" };
    format!("cocompiled_{side}[{number}].cocompiled_{member}")
}

/// Keeps the user's macros off the names in `path`.
fn undefine(path: &str) -> String {
    let names = path
        .split(['.', '['])
        .filter(|name| name.starts_with(|it: char| it == '_' || it.is_alphabetic()));
    names.map(|name| format!("\n#undef {name}\n")).collect()
}

impl<'a> Writer<'_, 'a> {
    /// `ty` as a specifier in the file of this number.
    fn spell(&self, ty: Type<'a>, file: usize) -> Option<String> {
        let word = match ty {
            Type::Void => "void",
            Type::Bool => "_Bool",
            Type::Int(IntType::I8) => "signed char",
            Type::Int(IntType::U8) => "unsigned char",
            Type::Int(IntType::I16) => "short",
            Type::Int(IntType::U16) => "unsigned short",
            Type::Int(IntType::I32) => "int",
            Type::Int(IntType::I64) => "long",
            Type::Int(IntType::U64) => "unsigned long",
            Type::Enum(_) if self.cells.codes(ty).iter().any(|&code| code < 0) => "int",
            Type::Int(IntType::U32) | Type::Enum(_) => "unsigned",
            Type::Float(FloatType::Float) => "float",
            Type::Float(FloatType::Double) => "double",
            Type::Pointer(_) | Type::Function(..) => "__typeof__(void *)",
            Type::Struct(name) => self.c.type_spelling(name, file)?.as_str(),
            Type::Array(element, length) => {
                return Some(format!("__typeof__({}[{length}])", self.spell(*element, file)?));
            }
        };
        Some(word.to_owned())
    }

    fn spelled(&self, ty: Type<'a>, file: usize, user: Name) -> Result<String, Diagnostic> {
        self.spell(ty, file).ok_or_else(|| cannot(format!("name a type that `{user}` needs")))
    }

    fn origin(&self, name: Name) -> Result<(usize, Name), Diagnostic> {
        let origin = self
            .c
            .origin(name)
            .ok_or_else(|| cannot(format!("reach `{name}`, which is local to a function")))?;
        Ok((origin.file, origin.spelling))
    }

    fn definition(&self, name: Name) -> Option<&'a Function<'a>> {
        self.c.whole.functions.iter().find(|it| it.signature.name == name)
    }

    fn signature(&self, name: Name) -> Result<Signature<'a>, Diagnostic> {
        let declared = || self.c.whole.prototypes.iter().find(|it| it.name == name);
        let signature = self.definition(name).map(|it| &it.signature).or_else(declared);
        signature.copied().ok_or_else(|| cannot(format!("find `{name}`")))
    }

    /// Gives storage, which can be written, to the globals that no file defines.
    fn undefined_globals(&mut self) {
        for global in self.c.unit.globals.iter().filter(|it| it.linkage == Linkage::Extern) {
            let is_sized = match global.decl.ty {
                Type::Array(_, 0) => false,
                Type::Struct(tag) => self.c.whole.types.iter().any(|it| it.name == tag),
                _ => true,
            };
            // What the C library declares has no place in the user's text.
            if let (Ok((file, name)), true, false) =
                (self.origin(global.decl.name), is_sized, global.decl.span.is_none())
            {
                self.texts[file] += &format!(
                    "#undef {name}\n__attribute__((aligned(64))) \
                     char cocompiled_storage_{name}[sizeof {name}] COCOMPILE_SYMBOL({name});\n"
                );
            }
        }
    }

    /// Defines the caller's objects, and gives the file of each.
    fn objects(&mut self) -> Result<Vec<usize>, Diagnostic> {
        let (files, boundary) = (0..self.c.files.len(), self.boundary);
        let define = |(number, object): (usize, &Object<'a>)| {
            let home =
                files.clone().find(|&file| self.spell(object.ty, file).is_some()).unwrap_or(0);
            let ty = self.spelled(object.ty, home, object.name)?;
            self.texts[home] += &format!("static {ty} cocompiled_object_{number};\n");
            self.texts
                .iter_mut()
                .for_each(|text| *text += &format!("extern void *cocompiled_address_{number};\n"));
            self.texts[home] +=
                &format!("void *cocompiled_address_{number} = &cocompiled_object_{number};\n");
            Ok(home)
        };
        boundary.objects.iter().enumerate().map(define).collect()
    }

    /// Defines each file's `cocompiled_set_N` and `cocompiled_get_N`.
    fn accessors(&mut self, homes: &[usize]) -> Result<(), Diagnostic> {
        for (kind, cells) in [("set", &self.cells.inputs), ("get", &self.cells.outputs)] {
            let mut bodies = vec![String::new(); self.c.files.len()];
            if kind == "set" {
                self.links(homes, &mut bodies)?;
            }
            for (number, cell) in cells.iter().enumerate() {
                let Some((file, root)) = self.root(&cell.place, homes)? else { continue };
                let object = root + &cell.path;
                bodies[file] += &undefine(&object);
                bodies[file] += &match kind {
                    "set" => self.store(&object, number, cell)?,
                    _ => format!("{} = {object};\n", slot("outputs", number, cell)),
                };
            }
            for (file, body) in bodies.into_iter().enumerate() {
                self.texts[file] += &format!(
                    "COCOMPILE_UNCHECKED void cocompiled_{kind}_{file}(void) {{\n{body}}}\n"
                );
            }
        }
        Ok(())
    }

    /// The file and the spelling of the object that holds `place`, if one does.
    fn root(&self, place: &Place, homes: &[usize]) -> Result<Option<(usize, String)>, Diagnostic> {
        Ok(match *place {
            Place::Object(object, _) => {
                Some((homes[object], format!("cocompiled_object_{object}")))
            }
            Place::Global(name, _) => {
                Some(self.origin(name).map(|(file, name)| (file, name.to_string()))?)
            }
            _ => None,
        })
    }

    /// Points the pointers that the caller sets at their objects.
    fn links(&self, homes: &[usize], bodies: &mut [String]) -> Result<(), Diagnostic> {
        for (place, target) in &self.boundary.links {
            let (Place::Object(_, fields) | Place::Global(_, fields)) = place else { continue };
            let Some((file, root)) = self.root(place, homes)? else { continue };
            let named = fields.iter().filter(|field| !field.as_str().starts_with(ANONYMOUS));
            let pointer = named.fold(root, |path, field| format!("{path}.{field}"));
            bodies[file] += &undefine(&pointer);
            bodies[file] += &format!("*(void **)&{pointer} = cocompiled_address_{target};\n");
        }
        Ok(())
    }

    fn store(&self, object: &str, number: usize, cell: &Cell<'a>) -> Result<String, Diagnostic> {
        if let Place::Global(name, _) = cell.place
            && self.constants.contains(&name)
        {
            return Err(cannot(format!("set `{name}`, which is `const`")));
        }
        let value = slot("inputs", number, cell);
        Ok(match self.spell(cell.ty, 0).filter(|_| cell.bits.is_none()) {
            Some(ty) => format!("*({ty} *)&{object} = {value};\n"),
            None => format!("{object} = {value};\n"),
        })
    }

    /// Defines `cocompiled_step` or `cocompiled_init`.
    fn call(&mut self, kind: &str, entry: &Entry) -> Result<(), Diagnostic> {
        let (file, function) = self.origin(entry.function)?;
        let argument = |argument: &Argument| match *argument {
            Argument::Value(number) => {
                let object = self.boundary.objects[number];
                Ok(format!(
                    "*({} *)cocompiled_address_{number}",
                    self.spelled(object.ty, file, object.name)?
                ))
            }
            Argument::Address(number) => Ok(format!("cocompiled_address_{number}")),
            Argument::Callback(name) => Ok(format!(
                "({{ extern void *cocompiled_callback_{name}; cocompiled_callback_{name}; }})"
            )),
        };
        let arguments =
            entry.arguments.iter().map(argument).collect::<Result<Vec<_>, Diagnostic>>()?;
        let function =
            if function.as_str() == "main" { "cocompiled_main_of_file" } else { function.as_str() };
        let mut body = format!("{function}({});\n", arguments.join(", "));
        let results = self
            .cells
            .outputs
            .iter()
            .enumerate()
            .filter(|(_, it)| it.place == Place::Result && kind == "step");
        let copies: String = results
            .map(|(number, it)| {
                format!(
                    "{}{} = cocompiled_result{};\n",
                    undefine(&it.path),
                    slot("outputs", number, it),
                    it.path
                )
            })
            .collect();
        if let Some(number) = entry.result {
            let ty = self.spelled(self.boundary.objects[number].ty, file, entry.function)?;
            body = format!(
                "{ty} cocompiled_result = {body}__builtin_memcpy(\
                 cocompiled_address_{number}, &cocompiled_result, sizeof cocompiled_result);\n"
            );
        } else if !copies.is_empty() {
            body = format!("__auto_type cocompiled_result = {body}{copies}");
        }
        // `extern` makes an `inline` definition one that can be linked.
        let is_static =
            self.definition(entry.function).is_some_and(|it| it.linkage == Linkage::Static);
        let linkable = if is_static {
            String::new()
        } else {
            format!("extern __typeof__({function}) {function};\n")
        };
        self.texts[file] += &format!(
            "#undef {function}\n{linkable}\
             COCOMPILE_UNCHECKED void cocompiled_{kind}(void) {{\n{body}}}\n"
        );
        Ok(())
    }
}
