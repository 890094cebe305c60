//! Runs init and step until what is known of them is stable, and makes the main node.

use super::interface::Interface;
use super::knowledge::Knowledge;
use super::parameters::{Owned, Parameters};
use super::{Helpers, Machine, Phase, Role, Root, Value, quoted};
use crate::ast::{Decl, Function, IntType, Signature, Type};
use crate::canonical::graph::{Graph, Guard, Term};
use crate::canonical::limits::{Outcome, Stop, refuse};
use crate::canonical::node::{Delay, Holder, Node};
use crate::canonical::program::{Entries, Program, Writers};
use crate::canonical::{Argument, Boundary, Entry, Object, Place};
use cocompiler_source::{Diagnostic, Name};

/// The nodes of a module.
pub(crate) struct Module<'a> {
    pub main: Node<'a>,
    pub helpers: Helpers<'a>,
    /// Its flows still have the names that they ask for.
    pub boundary: Boundary<'a>,
    pub assumptions: Vec<String>,
    pub warnings: Vec<Diagnostic>,
}

/// Keeps helpers as nodes if it can. What only their callers know may be needed to lift them, so a
/// refusal stands only if it does with every call inlined; and that of a loop, with bounds on state
/// and then with more rounds.
pub(crate) fn evaluate<'a>(
    program: &'a Program<'a>,
    writers: &'a Writers,
    entries: Entries<'a>,
) -> Result<Module<'a>, Diagnostic> {
    let (mut role, mut knowledge, mut helpers) =
        (Role::Survey, Knowledge::default(), Helpers::new(false));
    let mut first_refusal = None;
    let parameters = Parameters::new(entries.step, entries.init).with_links(&program.types);
    loop {
        let (revision, enums) = (knowledge.revision, program.types.numeric_enums());
        let mut machine =
            Machine::new(program, writers, parameters.clone(), role, knowledge, helpers);
        let outcome = machine.run(entries);
        if outcome.is_ok() {
            machine.widen_bounds();
        }
        let is_stable = |machine: &Machine| {
            machine.knowledge.revision == revision && program.types.numeric_enums() == enums
        };
        if outcome.is_ok() && role == Role::Main && is_stable(&machine) {
            machine.knowledge.fix_extents(&machine.reach);
        }
        let mut inline_all = machine.helpers.inline_all;
        match outcome {
            Err(Stop::Limit(error)) => return Err(*first_refusal.unwrap_or(error)),
            Err(Stop::Retry) => {}
            _ if role == Role::Survey => {
                // Pointers that init fixes seem to change while every value is unknown.
                machine.knowledge.forget_shapes();
                role = Role::Main;
            }
            _ if !is_stable(&machine) => {}
            Ok(interface) => return machine.finish(entries, interface),
            Err(Stop::Refused(error)) if inline_all || machine.helpers.summaries.is_empty() => {
                let error = first_refusal.unwrap_or(error);
                if !machine.progress.is_unbounded || machine.knowledge.runs_long {
                    return Err(*error);
                }
                first_refusal = Some(error);
                machine.knowledge.runs_long = machine.knowledge.bounds.is_some();
                machine.knowledge.bounds.get_or_insert_default();
            }
            Err(Stop::Refused(_)) => inline_all = true,
        }
        (knowledge, helpers) = (machine.knowledge, machine.helpers);
        if program.types.numeric_enums() != enums || inline_all {
            helpers = Helpers::new(inline_all);
        }
    }
}

impl<'a> Machine<'a> {
    fn run(&mut self, entries: Entries<'a>) -> Outcome<Interface<'a>> {
        let (name, term) = (Some(Name::new("first")), self.first);
        self.delays.push(Delay {
            name,
            term,
            start: Term::TRUE,
            next: Term::FALSE,
            holder: Holder::None,
        });
        if let Some(init) = entries.init {
            self.phase = Phase::Init;
            let args = self.arguments(&self.parameters.init.clone())?;
            self.graph.guard = self.graph.narrow(Guard::ALWAYS, self.first);
            let result = self.inline(init, &args, init.signature.span)?;
            self.keep_result(init, entries.step, result)?;
            self.begin_step()?;
        }
        let signature = &entries.step.signature;
        let args = self.arguments(&self.parameters.step.clone())?;
        let result = self.inline(entries.step, &args, signature.span)?;
        self.check_names()?;
        self.keep_pointers()?;
        let interface = self.interface(signature, &result)?;
        self.spend(signature.span).map(|()| interface)
    }

    /// Stores what an init function returns in the object that the step is handed.
    fn keep_result(
        &mut self,
        init: &Function<'a>,
        step: &Function<'a>,
        result: Value<'a>,
    ) -> Outcome<()> {
        let Signature { name, result: ty, params, span } = init.signature;
        if let Some(index) = self.parameters.made {
            let object = self.persistent(Root::Caller(index))?;
            return self.write(&super::pointer::Place::whole(object), result, span);
        }
        let takes = |params: &[Decl]| params.iter().any(|param| param.ty == ty);
        if matches!(ty, Type::Pointer(Type::Struct(_)))
            && takes(step.signature.params)
            && !takes(params)
        {
            let message = format!("{} returns the pointer that the step is handed", quoted(name));
            return refuse(
                span,
                message,
                "add a file whose init and step functions keep it in a `static` and call these",
            );
        }
        Ok(())
    }

    fn finish(
        mut self,
        entries: Entries<'a>,
        mut interface: Interface<'a>,
    ) -> Result<Module<'a>, Diagnostic> {
        let signature = &entries.step.signature;
        let graph = std::mem::replace(&mut self.graph, Graph::new(self.program));
        let mut main = Node::new(signature.name, signature.span, graph);
        let (outputs, inputs);
        (main.outputs, outputs) = interface.outputs.into_iter().unzip();
        main.delays = std::mem::take(&mut self.delays);
        main.claims = self.claims.drain(..).collect();
        let live = main.prune();
        let is_passed = |place: &Place| matches!(place, Place::Object(it, fields) if fields.is_empty() && self.parameters.objects[*it].by_value);
        interface.inputs.retain(|(input, port)| live[input.term.index()] || is_passed(&port.place));
        (main.inputs, inputs) = interface.inputs.into_iter().unzip();

        let object = |(index, owned): (usize, &Owned)| {
            let ty = self.owned_type(index);
            let is_complete =
                self.types().size(ty).is_some() || self.types().is_aggregate(ty) || owned.by_value;
            Object { name: owned.name, ty: if is_complete { ty } else { Type::Int(IntType::U64) } }
        };
        let entry = |function: Name, arguments: &[Argument], result| Entry {
            function,
            arguments: arguments.to_vec(),
            result,
        };
        let boundary = Boundary {
            init: entries.init.map(|init| {
                entry(init.signature.name, &self.parameters.init, self.parameters.made)
            }),
            objects: self.parameters.objects.iter().enumerate().map(object).collect(),
            links: (self.parameters.links.iter())
                .filter(|(_, target)| self.roots.contains_key(&Root::Caller(**target)))
                .map(|((owner, fields), target)| (Place::Object(*owner, fields.clone()), *target))
                .collect(),
            inputs,
            outputs,
            ..Boundary::new(entry(signature.name, &self.parameters.step, None))
        };
        let mut assumptions = self.assumptions(entries, &live);
        assumptions.extend(self.helpers.assumptions.drain(..));
        let mut warnings: Vec<_> = self.warnings.drain(..).map(|(_, warning)| warning).collect();
        warnings.extend(self.doubts(entries, &live));
        Ok(Module { main, helpers: self.helpers, boundary, assumptions, warnings })
    }
}
