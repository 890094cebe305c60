//! Prints C99. The front end reads canonical C back as the tree that it was printed from.

mod expressions;
mod lines;
mod literals;
mod prelude;
mod remarks;
mod statements;
mod types;
mod warnings;

use crate::ast::{
    Expr, ExprKind, Function, Global, Linkage, Qualifier, Shape, Stmt, Type, TypeDecl, Unit,
};
use cocompiler_source::{BANNER, FileId, Name, Remarks, Span};
use expressions::Context;
use lines::Lines;
use prelude::Needs;
use rustc_hash::{FxHashMap, FxHashSet};

const INCLUDES: &str = "#include <stdbool.h>\n#include <stdint.h>\n";

const OPEN_C: &str = "#ifdef __cplusplus\nextern \"C\" {\n#endif\n";
const CLOSE_C: &str = "#ifdef __cplusplus\n}\n#endif\n";

pub use remarks::COMMENTS;

/// The source that a unit was translated from, for its comments and its hexadecimal numbers.
pub struct Origin<'s> {
    pub remarks: Remarks<'s>,
    pub file: FileId,
    /// The name of the file.
    pub name: &'s str,
    /// Starts the name of each type, enumerator and function that is not `static`.
    pub prefix: &'s str,
}

/// One self-contained file.
pub fn unit(unit: &Unit<'_>) -> String {
    whole(unit, None)
}

/// As [`unit()`], with what the source says beside its code.
pub fn whole<'a>(unit: &Unit<'a>, origin: Option<Origin<'a>>) -> String {
    let (mut printer, heading) = Printer::of(unit, origin);
    let definitions = printer.definitions(unit);
    let declarations = printer.declarations(unit);
    let early = printer.prototypes(unit, |printer, it| printer.early.contains(&it.signature.name));
    paragraphs([
        &heading,
        INCLUDES,
        &printer.needs.prelude(),
        &declarations,
        &early,
        &definitions,
        &printer.needs.postlude(),
    ])
}

/// A header and the source file that includes it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Split {
    /// The types and the prototypes, under an include guard.
    pub header: String,
    /// The constants and the functions.
    pub source: String,
}

/// Two files, of which the source has `#include "header_name"`.
pub fn split<'a>(unit: &Unit<'a>, header_name: &str, origin: Option<Origin<'a>>) -> Split {
    let (mut printer, heading) = Printer::of(unit, origin);
    let definitions = printer.definitions(unit);
    let declarations = printer.declarations(unit);
    let public = printer.prototypes(unit, |_, function| function.linkage != Linkage::Static);
    let early = printer.prototypes(unit, |printer, function| {
        function.linkage == Linkage::Static && printer.early.contains(&function.signature.name)
    });
    let file = header_name.rsplit('/').next().unwrap_or_default();
    let step = unit.functions.last().map_or("", |function| function.signature.name.as_str());
    let guard = format!("{file}_{}{step}", printer.prefix)
        .replace(|it: char| !it.is_ascii_alphanumeric(), "_");
    let guard = guard.to_ascii_uppercase();
    let guard = format!("#ifndef COCOMPILE_FILE_{guard}\n#define COCOMPILE_FILE_{guard}\n");
    let include = format!("#include \"{header_name}\"\n");
    Split {
        header: paragraphs([
            &heading,
            &guard,
            INCLUDES,
            OPEN_C,
            &declarations,
            &public,
            CLOSE_C,
            "#endif\n",
        ]),
        source: paragraphs([
            &heading,
            &include,
            &printer.needs.prelude(),
            &early,
            &definitions,
            &printer.needs.postlude(),
        ]),
    }
}

/// A type, as a cast spells it.
pub fn ty(ty: Type<'_>) -> String {
    Printer::new(&[]).type_name(ty)
}

/// An expression, on one line.
pub fn expression(expr: &Expr<'_>) -> String {
    let mut printer = Printer::new(&[]);
    printer.full(expr, Context::Exact);
    printer.out.unwrapped()
}

/// A statement, with the end of its last line.
pub fn statement(stmt: &Stmt<'_>) -> String {
    let mut printer = Printer::new(&[]);
    printer.statement(stmt);
    printer.out.take()
}

fn paragraphs<const N: usize>(texts: [&str; N]) -> String {
    texts.into_iter().filter(|text| !text.is_empty()).collect::<Vec<_>>().join("\n")
}

struct Printer<'a> {
    shapes: FxHashMap<Name, Shape<'a>>,
    /// The bit-fields of every type, by their name alone.
    bit_fields: FxHashSet<Name>,
    /// The integer constants, with their values.
    numbers: FxHashMap<Name, i128>,
    remarks: Option<Remarks<'a>>,
    prefix: &'a str,
    /// The functions whose names take the prefix.
    exported: FxHashSet<Name>,
    /// The source of the constant that is being printed, whose literals have no spans of their own.
    constant: Option<Span>,
    out: Lines,
    needs: Needs,
    /// How many aggregates are open.
    aggregates: usize,
    /// The functions printed so far, and those that were used before that.
    defined: FxHashSet<Name>,
    early: FxHashSet<Name>,
    used_globals: FxHashSet<Name>,
}

impl<'a> Printer<'a> {
    fn new(types: &[TypeDecl<'a>]) -> Self {
        let fields = types.iter().flat_map(|decl| types::fields(decl.shape));
        Self {
            shapes: types.iter().map(|decl| (decl.name, decl.shape)).collect(),
            bit_fields: fields.filter(|it| it.bits.is_some()).map(|it| it.decl.name).collect(),
            numbers: FxHashMap::default(),
            remarks: None,
            prefix: "",
            exported: FxHashSet::default(),
            constant: None,
            out: Lines::default(),
            needs: Needs::default(),
            aggregates: 0,
            defined: FxHashSet::default(),
            early: FxHashSet::default(),
            used_globals: FxHashSet::default(),
        }
    }

    /// Also gives the comment that opens the source.
    fn of(unit: &Unit<'a>, origin: Option<Origin<'a>>) -> (Self, String) {
        let Some(Origin { mut remarks, file, name, prefix }) = origin else {
            return (Self::new(unit.types), String::new());
        };
        let lines = [format!("{BANNER} {name}.")].into_iter().chain(remarks.heading(file));
        let heading = lines.map(|line| remarks::comment(&line) + "\n").collect();
        remarks::reserve(unit, &mut remarks);
        let public = unit.functions.iter().filter(|function| function.linkage == Linkage::Public);
        let exported = public.map(|function| function.signature.name).collect();
        (Self { remarks: Some(remarks), prefix, exported, ..Self::new(unit.types) }, heading)
    }

    fn declarations(&mut self, unit: &Unit<'a>) -> String {
        self.forward_tags(unit);
        for decl in unit.types {
            self.out.paragraph();
            self.spare_remarks_at(decl.span);
            self.type_definition(decl);
        }
        self.out.paragraph();
        for signature in unit.prototypes {
            self.spare_remarks_at(signature.span);
            self.signature(signature, Linkage::Public);
            self.out.end(";");
        }
        self.out.take()
    }

    fn prototypes(&mut self, unit: &Unit<'a>, wanted: fn(&Self, &Function<'a>) -> bool) -> String {
        for function in unit.functions {
            if wanted(self, function) {
                self.signature(&function.signature, function.linkage);
                self.out.end(";");
            }
        }
        self.out.take()
    }

    fn definitions(&mut self, unit: &Unit<'a>) -> String {
        for Global { decl, linkage, init } in unit.globals {
            self.spare_remarks_at(decl.span);
            self.out.push(match linkage {
                Linkage::Static => "static ",
                Linkage::Public => "",
                Linkage::Extern => "extern ",
            });
            if let Some(Expr { kind: ExprKind::Int(value), .. }) = init {
                self.numbers.insert(decl.name, *value);
            }
            self.constant = self.remarks.as_ref().map(|remarks| remarks.up_to(decl.span, ';'));
            self.variable(decl, init.as_ref());
            self.constant = None;
            self.out.end(";");
        }
        for Function { signature, linkage, body } in unit.functions {
            self.defined.insert(signature.name);
            self.out.paragraph();
            self.remarks_above(signature);
            self.signature(signature, *linkage);
            self.out.end("");
            self.body(body);
            self.out.end("");
        }
        let unused = |Global { decl, linkage, .. }: &Global<'_>| {
            (*linkage, decl.qualifier) == (Linkage::Static, Qualifier::Const)
                && !self.used_globals.contains(&decl.name)
        };
        if unit.globals.iter().any(unused) {
            self.needs.silenced.insert("unused-const-variable");
        }
        self.out.take()
    }
}
