//! The C that sets the inputs, calls the module and reads the outputs.
//!
//! A part of it follows each of the user's files, after the preprocessor, and so reaches the
//! `static` names there. Our names start with `cocompiled_`, clear of those in generated C.

mod objects;
mod stubs;
mod types;

use super::cannot;
use super::cells::{Cell, Cells};
use super::instrument::{Changes, storage};
use crate::{Diagnostic, LiftOptions};
use cocompiler_clight::ast::{FloatType, Function, Linkage, Type};
use cocompiler_clight::canonical::{Argument, Boundary, Entry, Place};
use cocompiler_clight::front::{Preprocessed, Program, SiteKind};
use cocompiler_clight::target::Processor;
use cocompiler_source::Name;
use std::collections::BTreeSet;

/// The tests of `ctype.h`, which read outside a table, unseen by the sanitizer, for most `int`s.
const CHARACTER_CLASSES: &str =
    "alnum alpha blank cntrl digit graph lower print punct space upper xdigit";

/// Comes before each of the user's files, and before the runtime.
const SHARED: &str = "void cocompiled_failed(void); int cocompiled_ran(unsigned); \
    union cocompiled_cell { unsigned char bytes[8]; long long integer; float single; double real; }; \
    extern union cocompiled_cell cocompiled_inputs[], cocompiled_outputs[]; \
    extern int cocompiled_in_init; extern void *cocompiled_escape[];";

const UNCHECKED: &str = r#"__attribute__((no_sanitize("undefined"), no_sanitize_undefined))"#;

pub(super) struct Driver {
    /// One line that comes before each of the user's files.
    pub before: String,
    /// The text that follows each.
    pub after: Vec<String>,
    pub changes: Changes,
    /// The file that has `main`.
    pub main: String,
    /// The library's functions that `main` has a wrapper for, in the linker's sense.
    pub wrapped: Vec<String>,
}

struct Writer<'w, 'a> {
    c: &'w Program<'a>,
    files: &'w [Preprocessed],
    boundary: &'w Boundary<'a>,
    cells: &'w Cells<'a>,
    /// One for each file.
    texts: Vec<String>,
    changes: Changes,
}

/// The macros under which the file of this number is preprocessed.
pub(super) fn defines(file: usize) -> Vec<String> {
    let check = "(holds, label)=((holds) ? (void)0 : cocompiled_failed())";
    let checks = ["__cocompile_assert", "COCOMPILE_ON_CHECK"].map(|name| format!("{name}{check}"));
    checks.into_iter().chain([format!("main=cocompiled_main_{file}")]).collect()
}

/// The label that gives a declaration the symbol of the C name `name`.
pub(super) fn symbol(name: &str) -> String {
    format!("__asm__(\"{}{name}\")", if cfg!(target_os = "macos") { "_" } else { "" })
}

pub(super) fn write<'a>(
    c: &Program<'a>,
    files: &[Preprocessed],
    boundary: &Boundary<'a>,
    cells: &Cells<'a>,
    lift: &LiftOptions,
) -> Result<Driver, Diagnostic> {
    let (texts, changes) = (vec![String::new(); files.len()], Changes::default());
    let mut writer = Writer { c, files, boundary, cells, texts, changes };
    writer.undefined_globals();
    let homes = writer.objects()?;
    let stubs = writer.stubs(lift)?;
    writer.accessors(&homes)?;

    let call = |name: String| format!("{{ void cocompiled_{name}(void); cocompiled_{name}(); }} ");
    let each = |kind, count| (0..count).map(|at| call(format!("{kind}_{at}"))).collect::<String>();
    let (set, get) = (each("set", files.len()), each("get", files.len()));
    let mut init = String::new();
    if let Some(entry) = &boundary.init {
        writer.call("init", entry)?;
        init = call("init".into());
    }
    let mut calls = String::new();
    for (at, cell) in cells.inputs.iter().enumerate() {
        if let Place::EntryCalled(number) = cell.place {
            calls += &format!("_Bool called_{number} = {}; ", slot("inputs", at, cell));
        }
    }
    for (number, entry) in boundary.entries.iter().enumerate() {
        writer.call(&format!("entry_{number}"), entry)?;
        if cells.inputs.iter().any(|cell| cell.place == Place::EntryCalled(number)) {
            calls += &format!("if (called_{number}) {}", call(format!("entry_{number}")));
        }
    }
    writer.call("step", &boundary.step)?;
    calls += &call("step".into());
    if !c.facts.no_return.is_empty() {
        calls = format!("if (!__builtin_setjmp(cocompiled_escape)) {{ {calls}}}");
    }

    let Registers { declarations, definitions, scramble, remember } = Registers::new(c, files);
    let shows_writes = cells.outputs.iter().any(|cell| matches!(cell.place, Place::Written(..)));
    let scramble = if shows_writes { &scramble } else { "" };
    let mut main = format!(
        "#define COCOMPILED_INPUTS {}\n#define COCOMPILED_OUTPUTS {}\n{SHARED}\n{}\n{definitions}\
         static void start(void) {{ {set}{init}}}\n\
         static void tick(void) {{ static unsigned char ticks; {scramble}{}{set}{remember}{calls} }}\n\
         static void collect(void) {{ {get}}}\n",
        cells.inputs.len(),
        cells.outputs.len(),
        include_str!("runtime.c"),
        each("begin", stubs),
    );
    let is_glibc = cfg!(target_os = "linux") && c.layouts.target().processor == Processor::Host;
    let classes = CHARACTER_CLASSES.split(' ').map(|class| format!("is{class}"));
    let wrapped: Vec<_> =
        classes.filter(|name| is_glibc && writer.definition(Name::new(name)).is_none()).collect();
    for name in &wrapped {
        main += &format!(
            "int __real_{name}(int);\nint __wrap_{name}(int c) \
             {{ if (c < -128 || c > 255) __builtin_trap(); return __real_{name}(c); }}\n"
        );
    }
    let Writer { texts: after, changes, .. } = writer;
    Ok(Driver { before: format!("{SHARED}{declarations}"), after, changes, main, wrapped })
}

/// The C for the arrays that take the place of registers. Each has a copy from before the step.
#[derive(Default)]
struct Registers {
    declarations: String,
    definitions: String,
    /// Changes what a register holds from tick to tick, so that a write shows.
    scramble: String,
    remember: String,
}

impl Registers {
    fn new(c: &Program<'_>, files: &[Preprocessed]) -> Self {
        let used = files.iter().flat_map(|file| &file.sites).filter_map(|site| match site.kind {
            SiteKind::Register { address, size, .. } => Some((address, size)),
            _ => None,
        });
        let lifted = c.whole.globals.iter().filter_map(|global| {
            Some((*c.facts.registers.get(&global.decl.name)?, c.layouts.size_of(global.decl.ty)?))
        });
        let mut this = Self::default();
        for (address, size) in used.chain(lifted).collect::<BTreeSet<_>>() {
            let name = storage(address, size);
            let each_byte = format!("for (unsigned long at = 0; at < {size}; at++)");
            this.declarations += &format!(" extern unsigned char {name}[], {name}_before[];");
            this.definitions += &format!(
                "__attribute__((aligned(8))) unsigned char {name}[{size}], {name}_before[{size}];\n"
            );
            this.scramble += &format!("if (ticks) {each_byte} {name}[at] = ticks;\n");
            this.remember += &format!("{each_byte} {name}_before[at] = {name}[at];\n");
        }
        this.scramble += "ticks = ticks % 61 + 1;\n";
        this
    }
}

/// The driver's copy of cell `number` on a side.
fn slot(side: &str, number: usize, cell: &Cell<'_>) -> String {
    let member = match cell.ty {
        Type::Float(FloatType::Float) => "single",
        Type::Float(FloatType::Double) => "real",
        _ => "integer",
    };
    format!("cocompiled_{side}[{number}].{member}")
}

impl<'a> Writer<'_, 'a> {
    fn spelled(&self, ty: Type<'a>, file: usize, user: Name) -> Result<String, Diagnostic> {
        types::named(self.c, ty, file).ok_or_else(|| unnamed_type(user))
    }

    fn origin(&self, name: Name) -> Result<(usize, String), Diagnostic> {
        let origin = self.c.origin(name).ok_or_else(|| cannot(format!("reach `{name}`")))?;
        Ok(match origin.spelling.as_str() {
            "main" => (origin.file, format!("cocompiled_main_{}", origin.file)),
            spelling => (origin.file, spelling.to_owned()),
        })
    }

    fn definition(&self, name: Name) -> Option<&'a Function<'a>> {
        self.c.whole.functions.iter().find(|it| it.signature.name == name)
    }

    /// Defines `cocompiled_KIND`.
    fn call(&mut self, kind: &str, entry: &Entry) -> Result<(), Diagnostic> {
        let (file, function) = self.origin(entry.function)?;
        let argument = |argument: &Argument| match *argument {
            Argument::Value(number) => {
                let object = self.boundary.objects[number];
                let ty = self.spelled(object.ty, file, object.name)?;
                Ok(format!("*({ty} *)cocompiled_address_{number}"))
            }
            Argument::Address(number) => Ok(format!("cocompiled_address_{number}")),
            Argument::Callback(name) => Ok(stubs::callback(name)),
        };
        let arguments =
            entry.arguments.iter().map(argument).collect::<Result<Vec<_>, Diagnostic>>()?;
        let mut body = format!("{function}({});\n", arguments.join(", "));
        let outputs = self.cells.outputs.iter().enumerate();
        let results = outputs.filter(|(_, it)| it.place == Place::Result && kind == "step");
        let copy = |(number, it): (usize, &Cell<'_>)| {
            format!("{} = {};\n", slot("outputs", number, it), it.path.from("cocompiled_result"))
        };
        let copies: String = results.map(copy).collect();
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
        if self.definition(entry.function).is_none_or(|it| it.linkage != Linkage::Static) {
            self.texts[file] += &format!("extern __typeof__({function}) {function};\n");
        }
        self.texts[file] += &format!("{UNCHECKED} void cocompiled_{kind}(void) {{\n{body}}}\n");
        Ok(())
    }
}

fn unnamed_type(user: Name) -> Diagnostic {
    cannot(format!("name a type that `{user}` needs"))
}
