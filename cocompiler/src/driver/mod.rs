//! The `main` that `forward --main` adds: it feeds a trace to the main node and prints its outputs.
//!
//! The C beside this file does the work, from tables that are read off the compiled unit.

use crate::relation::Title;
use cocompiler_clight::{
    ast::{Decl, IntType, Shape, Stmt, StmtKind, Type, Unit},
    print,
    spelling::{escape, escape_global, unescape, unescape_global},
};
use cocompiler_dsl::normal::{self, Clocks, Sample, Tag};
use cocompiler_source::{Diagnostic, Name, Refusal};
use rustc_hash::FxHashMap;

/// Goes before the compiled code.
pub const HOOKS: &str = include_str!("hooks.c");

/// The most columns that the driver's tables list.
const MAX_COLUMNS: usize = 100_000;
/// Room for any number, beyond the longest name.
const NUMBER_BYTES: usize = 1024;

/// The main node, as both languages have it.
pub struct Main<'a> {
    pub node: &'a normal::Node<'a>,
    pub clocks: &'a Clocks,
    /// What the source calls its inputs, then its outputs.
    pub columns: &'a [Name],
    pub unit: &'a Unit<'a>,
}

/// The text that goes after the compiled code.
pub fn driver(main: &Main<'_>) -> Result<String, Refusal> {
    let params = main.unit.functions.last().map_or(&[][..], |step| step.signature.params);
    let (state, flows) = params.split_at(params.len().saturating_sub(main.columns.len()));
    let (inputs, outputs) = flows.split_at(main.node.inputs.len().min(flows.len()));
    let mut tables = Tables::new(main);
    tables.list("inputs", inputs, 0)?;
    tables.list("outputs", outputs, inputs.len())?;

    let fields = flows.iter().map(|flow| format!("    {} {};\n", print::ty(held(flow)), flow.name));
    let arguments = (state.iter().map(|_| "&cocompile_memory".to_owned()))
        .chain(inputs.iter().map(|input| variable(input.name)))
        .chain(outputs.iter().map(|output| format!("&{}", variable(output.name))));
    let spelled = |title: fn(Name) -> Title| title(main.node.name).spell();
    let (memory, reset) = match state {
        [] => (String::new(), String::new()),
        _ => (
            format!("static struct {} cocompile_memory;\n", spelled(Title::State)),
            format!("    {}(&cocompile_memory);\n", spelled(Title::Reset)),
        ),
    };
    let properties: usize = main.unit.functions.iter().map(|function| checks(function.body)).sum();
    let flows_struct = match flows {
        [] => String::new(),
        _ => format!("static struct {{\n{}}} cocompile_flows;\n\n", fields.collect::<String>()),
    };
    Ok([
        include_str!("columns.c"),
        &format!("#define COCOMPILE_PROPERTIES {properties}\n"),
        &format!("#define COCOMPILE_CELL {}\n\n", tables.longest_name + NUMBER_BYTES),
        &memory,
        &flows_struct,
        &tables.tags,
        &tables.columns,
        &presence(main),
        &format!("static void cocompile_start(void)\n{{\n{reset}}}\n\n"),
        "static void cocompile_advance(void)\n{\n",
        &format!(
            "    {}({});\n}}\n",
            spelled(Title::Step),
            arguments.collect::<Vec<_>>().join(", ")
        ),
        include_str!("main.c"),
    ]
    .concat())
}

/// The type of the flow that a parameter carries.
fn held<'a>(param: &Decl<'a>) -> Type<'a> {
    match param.ty {
        Type::Pointer(&ty) | ty => ty,
    }
}

fn variable(flow: Name) -> String {
    format!("cocompile_flows.{flow}")
}

fn checks(body: &[Stmt<'_>]) -> usize {
    let count = |statement: &Stmt<'_>| match statement.kind {
        StmtKind::Check(..) => 1,
        StmtKind::Block(inner) => checks(inner),
        StmtKind::If(_, then, otherwise) => checks(then) + checks(otherwise),
        StmtKind::Switch(_, cases) => cases.iter().map(|case| checks(case.body)).sum(),
        _ => 0,
    };
    body.iter().map(count).sum()
}

/// A function that tells whether the flow with a given number is on a clock that ticks.
fn presence(main: &Main<'_>) -> String {
    let holds = |sample: &Sample| match (variable(escape(sample.flow)), sample.tag) {
        (flow, Tag::Bool(true)) => flow,
        (flow, Tag::Bool(false)) => format!("!{flow}"),
        (flow, Tag::Enumerator(tag)) => format!("{flow} == {}", escape_global(tag)),
        (_, Tag::Branch(_)) => unreachable!("no input or output is on such a clock"),
    };
    let mut cases = String::new();
    for (number, flow) in main.node.inputs.iter().chain(main.node.outputs).enumerate() {
        let conditions: Vec<_> = main.clocks.of(flow.name).iter().map(holds).collect();
        if !conditions.is_empty() {
            cases += &format!("    case {number}: return {};\n", conditions.join(" && "));
        }
    }
    format!(
        "static bool cocompile_present(int flow)\n{{\n    switch (flow) {{\n{cases}    default: return true;\n    }}\n}}\n\n"
    )
}

/// The columns of a trace, one for each leaf of a flow, and the names of the enumerators.
struct Tables<'a> {
    main: &'a Main<'a>,
    shapes: FxHashMap<Name, Shape<'a>>,
    listed_enums: Vec<Name>,
    tags: String,
    columns: String,
    count: usize,
    longest_name: usize,
}

impl<'a> Tables<'a> {
    fn new(main: &'a Main<'a>) -> Self {
        let shapes = main.unit.types.iter().map(|decl| (decl.name, decl.shape)).collect();
        let (tags, columns) = Default::default();
        Self { main, shapes, listed_enums: Vec::new(), tags, columns, count: 0, longest_name: 0 }
    }

    fn list(&mut self, side: &str, params: &[Decl<'a>], first: usize) -> Result<(), Diagnostic> {
        self.columns += &format!("static const struct cocompile_column cocompile_{side}[] = {{\n");
        for ((flow, param), name) in (first..).zip(params).zip(&self.main.columns[first..]) {
            self.leaves(flow, held(param), name.as_str(), &variable(param.name))?;
        }
        self.columns += "    COCOMPILE_END\n};\n\n";
        Ok(())
    }

    fn leaves(
        &mut self,
        flow: usize,
        ty: Type<'a>,
        column: &str,
        place: &str,
    ) -> Result<(), Diagnostic> {
        let (kind, tags) = match ty {
            Type::Array(&element, length) => {
                return (0..length).try_for_each(|i| {
                    self.leaves(flow, element, &format!("{column}[{i}]"), &format!("{place}[{i}]"))
                });
            }
            Type::Struct(tag) => {
                let Some(&Shape::Struct(fields)) = self.shapes.get(&tag) else { return Ok(()) };
                return fields.iter().try_for_each(|field| {
                    let Decl { name, ty, .. } = field.decl;
                    let column = match ty {
                        Type::Array(..) => column.to_owned(),
                        _ => format!("{column}.{}", unescape(name).unwrap_or(name)),
                    };
                    self.leaves(flow, ty, &column, &format!("{place}.{name}"))
                });
            }
            Type::Enum(tag) => ("ENUM", self.enumerators(tag)),
            Type::Bool => ("BOOL", "NULL".into()),
            Type::Float(_) => ("REAL", "NULL".into()),
            Type::Int(IntType::I8 | IntType::I16 | IntType::I32 | IntType::I64) => {
                ("SIGNED", "NULL".into())
            }
            _ => ("UNSIGNED", "NULL".into()),
        };
        self.count += 1;
        if self.count > MAX_COLUMNS {
            let message =
                format!("this node is over the limit of {MAX_COLUMNS} trace columns for `--main`");
            return Err(Diagnostic::error(self.main.node.span, message));
        }
        self.longest_name = self.longest_name.max(column.len());
        self.columns += &format!(
            "    COCOMPILE_COLUMN(\"{column}\", COCOMPILE_{kind}, {place}, {tags}, {flow}),\n"
        );
        Ok(())
    }

    /// The name of the table of an enum's enumerators, which is written at its first use.
    fn enumerators(&mut self, tag: Name) -> String {
        let table = format!("cocompile_tags_{tag}");
        if let (false, Some(Shape::Enum(enumerators))) =
            (self.listed_enums.contains(&tag), self.shapes.get(&tag))
        {
            self.listed_enums.push(tag);
            self.tags += &format!("static const char *const {table}[] = {{ ");
            for enumerator in *enumerators {
                let name = unescape_global(enumerator.name).unwrap_or(enumerator.name);
                self.longest_name = self.longest_name.max(name.as_str().len());
                self.tags += &format!("\"{name}\", ");
            }
            self.tags += "NULL };\n\n";
        }
        table
    }
}
