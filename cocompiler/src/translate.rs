//! Runs the relation, with one side given.

use crate::explain::{printers, refusal};
use crate::relation::{self, Slot};
use crate::{Diagnostic, Name, Refusal, Span, TraceFormat, TraceOptions};
use bumpalo::Bump;
use cocompiler_clight::ast::Unit;
use cocompiler_dsl::in_place;
use cocompiler_dsl::normal::{Program, Variable};
use walrus::prelude::*;
use walrus::{Call, Project, Query, Trace};

/// What to show of a trace, and where it goes.
pub struct Tracer<'t> {
    options: &'t TraceOptions,
    text: &'t mut Option<String>,
}

impl<'t> Tracer<'t> {
    pub fn new(options: Option<&'t TraceOptions>, text: &'t mut Option<String>) -> Option<Self> {
        Some(Self { options: options?, text })
    }
}

/// With the trees on either side and the stack, a command then fits in 4 GB of address space.
const MAX_MEMORY: usize = 512 << 20;
/// A traced query keeps every event, and printing one costs a few hundred bytes more.
const MAX_TRACED_STEPS: u64 = 2_000_000;

pub fn compile<'a>(
    arena: &'a Bump,
    program: &Program<'_>,
    tracer: Option<Tracer<'_>>,
) -> Result<Unit<'a>, Refusal> {
    solve(arena, query!(|unit| relation::program(lift!(program), _, unit)), tracer)
}

pub fn lift<'a>(
    arena: &'a Bump,
    unit: &Unit<'_>,
    tracer: Option<Tracer<'_>>,
) -> Result<Program<'a>, Refusal> {
    let query = query!(|program| relation::program(program, _, lift!(unit)));
    in_place::separate(arena, solve(arena, query, tracer)?)
}

/// The machine of each node, as text.
pub fn machines(
    arena: &Bump,
    program: &Program<'_>,
    tracer: Option<Tracer<'_>>,
) -> Result<String, Refusal> {
    let query = query!(|machines| relation::program(lift!(program), machines, _));
    let machines: Vec<Vec<Slot<'_>>> = solve(arena, query, tracer)?;
    let mut text = String::new();
    for (node, slots) in program.nodes.iter().zip(machines) {
        text += &format!("machine {}\n", node.name);
        for slot in slots {
            match slot {
                Slot::Memory(flow, start) => text += &format!("  memory {flow} = {start}\n"),
                Slot::Variable(Variable { decl, start }) => {
                    text += &format!("  variable {decl} = {start}\n")
                }
                Slot::Instance(instance) => {
                    text += &format!("  instance {}: {}\n", instance.name, instance.node)
                }
                Slot::Padding => {}
            }
        }
    }
    Ok(text)
}

fn solve<'a, V: Project<'a>>(
    arena: &'a Bump,
    mut query: Query<V::Canonical>,
    tracer: Option<Tracer<'_>>,
) -> Result<V, Refusal> {
    query = query.max_memory(MAX_MEMORY);
    if tracer.is_some() {
        query = query.traced().max_steps(MAX_TRACED_STEPS);
    }
    let answer = query.next();
    if let Some(Tracer { options, text }) = tracer {
        *text = Some(show(query.trace().printers(printers(&Bump::new())), options));
    }
    match answer {
        Some(Ok(answer)) if answer.waiting().is_empty() => {
            // Clauses that overlap by mistake must not get to choose a translation.
            if query.next().is_some() {
                return Err(Diagnostic::error(Span::NONE, "the relation has two answers").into());
            }
            drop(query);
            Ok(answer.get_in(arena).map_err(stopped)?)
        }
        Some(Err(error)) => Err(stopped(error).into()),
        _ => {
            let why = query.explain().map_err(stopped)?;
            let unexplained = || Diagnostic::error(Span::NONE, "the relation does not hold");
            Err(why.as_ref().map_or_else(unexplained, refusal).into())
        }
    }
}

fn stopped(error: walrus::Error) -> Diagnostic {
    let message = match error {
        walrus::Error::StepLimit(steps) => {
            format!("the program is over the limit of {steps} steps for a traced run")
        }
        walrus::Error::MemoryLimit(bytes) => {
            format!("the program is over the relation's memory limit of {} MiB", bytes >> 20)
        }
        _ => format!("the relation stopped: {error}"),
    };
    Diagnostic::error(Span::NONE, message)
}

fn show(mut trace: Trace<'_>, options: &TraceOptions) -> String {
    if let Some(wanted) = &options.node {
        let name = |call: &Call| call.arguments().get(1)?.field("name")?.get::<Name>().ok();
        trace = trace.within("node", |call| name(call).is_some_and(|name| name.as_str() == wanted));
    }
    if options.failing_path {
        trace = trace.failing_path();
    }
    if options.calls_only {
        trace = trace.calls_only();
    }
    if let Some(levels) = options.depth {
        trace = trace.max_depth(levels);
    }
    let mut bytes = Vec::new();
    // Writing to memory cannot fail.
    let _ = match options.format {
        TraceFormat::Text => return trace.to_string(),
        TraceFormat::Json => trace.write_json(&mut bytes),
        TraceFormat::Html => trace.write_html("cocompile", &mut bytes),
    };
    String::from_utf8_lossy(&bytes).into_owned()
}
