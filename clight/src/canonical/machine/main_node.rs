//! Runs init and step until what is known of them is stable, and makes the main node.

use super::flows::{Class, Flow, steps};
use super::knowledge::{Knowledge, Use};
use super::parameters::Parameters;
use super::{Helpers, Machine, Phase, Role, Root, Value, enumerate, quoted};
use crate::ast::{Decl, Function, Linkage, Qualifier, Signature, Type};
use crate::canonical::graph::{Guard, Term};
use crate::canonical::limits::{Outcome, Stop, refuse};
use crate::canonical::node::{self, Delay, Holder, Node};
use crate::canonical::program::{Entries, Program, Writers, any_matches, matches, written_name};
use crate::canonical::{Argument, Boundary, Entry, Object, Place, Port};
use cocompiler_source::{Diagnostic, Name, Span};
use rustc_hash::FxHashMap;

/// The nodes of a module.
pub struct Module<'a> {
    pub main: Node<'a>,
    pub helpers: Helpers<'a>,
    /// Its flows still have the names that they ask for.
    pub boundary: Boundary<'a>,
    pub assumptions: Vec<String>,
    pub warnings: Vec<Diagnostic>,
}

/// The flows that the main node may have, each with where it is in the C.
#[derive(Default)]
pub struct Interface<'a> {
    inputs: Vec<(node::Port, Port<'a>)>,
    outputs: Vec<(node::Port, Port<'a>)>,
}

fn port<'a>(name: Name, term: Term, ty: Type<'a>, place: Place) -> (node::Port, Port<'a>) {
    let is_parameter = matches!(&place, Place::Object(_, fields) if fields.is_empty());
    (node::Port { name, term, is_parameter }, Port { flow: name, ty, place })
}

impl<'a> Interface<'a> {
    pub fn input(&mut self, name: Name, term: Term, ty: Type<'a>, place: Place) {
        self.inputs.push(port(name, term, ty, place));
    }

    /// Gives the position of the output.
    pub fn output(&mut self, name: Name, term: Term, ty: Type<'a>, place: Place) -> usize {
        self.outputs.push(port(name, term, ty, place));
        self.outputs.len() - 1
    }
}

/// Keeps helpers as nodes if it can. What only their callers know may be needed to lift them, so a
/// refusal stands only if it does with every call inlined; and that of a loop, with bounds on state.
pub fn evaluate<'a>(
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
            _ if role == Role::Survey => role = Role::Main,
            _ if !is_stable(&machine) => {}
            Ok(interface) => return machine.finish(entries, interface),
            Err(Stop::Refused(error)) if inline_all || machine.helpers.summaries.is_empty() => {
                if first_refusal.is_some() || !machine.progress.is_unbounded {
                    return Err(*first_refusal.unwrap_or(error));
                }
                (first_refusal, machine.knowledge.bounds) =
                    (Some(error), Some(FxHashMap::default()));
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

        let mut interface = Interface::default();
        self.add_result(&mut interface, &result, signature.result, signature.span)?;
        self.add_flows(&mut interface, false)?;
        self.add_external_ports(&mut interface);
        if interface.outputs.is_empty() {
            interface
                .inputs
                .retain(|(_, port)| !matches!(port.place, Place::Object(..) | Place::Global(..)));
            self.add_flows(&mut interface, true)?;
            let message = "the step writes nothing that a caller can see, so its `static` variables are the outputs";
            self.warnings.insert(signature.span, Diagnostic::note(signature.span, message));
        }
        if interface.outputs.is_empty() {
            let message = format!("{} has no output", quoted(signature.name));
            return refuse(
                signature.span,
                message,
                "name another function with --step, or hide less",
            );
        }
        Ok(interface)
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

    fn add_result(
        &mut self,
        interface: &mut Interface<'a>,
        result: &Value<'a>,
        ty: Type<'a>,
        span: Span,
    ) -> Outcome<()> {
        if self.types().has_data(ty) && !any_matches(&self.program.options.hide, "result") {
            let term = self.require_set(result, ty, None, span).or_else(|_| {
                refuse(
                    span,
                    "this function may end without giving all of its result a value",
                    "return a value on every path",
                )
            })?;
            interface.output(Name::new("result"), term, ty, Place::Result);
        } else if ty != Type::Void && !self.types().has_data(ty) {
            self.warnings.insert(
                span,
                Diagnostic::warning(span, "the result is not a number, so it is not an output"),
            );
        }
        Ok(())
    }

    fn add_flows(&mut self, interface: &mut Interface<'a>, shows_statics: bool) -> Outcome<()> {
        let options = self.program.options;
        let mut flows = self.flows.clone();
        flows.sort_by_key(|flow| flow.root);
        for flow in flows {
            let Flow { name, root, object, ref leaf, .. } = flow;
            let fields = leaf.fields.iter().filter_map(|field| field.name).collect();
            let place = match root {
                Root::Caller(index) => Place::Object(index, fields),
                Root::Global(_) => Place::Global(self.objects[object].name, fields),
            };
            if flow.class == Class::Input {
                interface.input(name, flow.term, leaf.ty, place.clone());
            }
            if !self.knowledge.has(Use::Write(Phase::Step), root, &leaf.path) {
                continue;
            }
            let span = self.objects[object].span;
            let is_listed = |patterns| self.is_listed(patterns, object, &leaf.fields);
            if any_matches(&options.as_const, name.as_str())
                && options.as_const.iter().all(|it| !it.contains('*'))
            {
                return refuse(
                    span,
                    format!("--as-const names `{name}`, which the step writes"),
                    "leave it out",
                );
            }
            let is_static =
                self.global_of(root).is_some_and(|global| global.linkage == Linkage::Static);
            let is_nameless = leaf.fields.last().is_some_and(|field| field.label().is_none());
            let is_visible =
                (!is_static || shows_statics) && !is_nameless || is_listed(&options.as_output);
            let is_shown = is_visible && !is_listed(&options.hide);
            let value =
                self.get(&self.contents(object), self.objects[object].ty, &steps(&leaf.path))?;
            let term = self.require_set(&value, leaf.ty, None, span).or_else(|_| {
                refuse(
                    span,
                    format!("`{name}` may be given a value that was never set"),
                    "initialise what is copied into it",
                )
            })?;
            let output = is_shown.then(|| interface.output(name, term, leaf.ty, place));
            self.end_delay(flow.delay, term, output);
        }
        Ok(())
    }

    /// Says what a delay keeps, and which output holds that.
    pub fn end_delay(&mut self, delay: Option<usize>, next: Term, output: Option<usize>) {
        if let Some(delay) = delay.map(|index| &mut self.delays[index]) {
            (delay.next, delay.holder) = (next, output.map_or(delay.holder, Holder::Output));
        }
    }

    /// Refuses an option that names nothing, as a misspelt one would change the model in silence.
    fn check_names(&self) -> Outcome<()> {
        let options = self.program.options;
        let lists = [
            ("--as-input", &options.as_input),
            ("--as-output", &options.as_output),
            ("--as-const", &options.as_const),
            ("--hide", &options.hide),
        ];
        for (flag, pattern) in
            lists.into_iter().flat_map(|(flag, all)| all.iter().map(move |it| (flag, it)))
        {
            let one = std::slice::from_ref(pattern);
            let is_known =
                self.flows.iter().any(|flow| self.is_listed(one, flow.object, &flow.leaf.fields))
                    || self.slots.iter().any(|slot| matches(pattern, &slot.name))
                    || self.external_names().any(|name| matches(pattern, name))
                    || self.program.signature(Name::new(pattern)).is_some()
                    || flag == "--hide" && matches(pattern, "result");
            if !is_known {
                let mut names: Vec<_> = self
                    .flows
                    .iter()
                    .filter(|it| it.class != Class::Constant)
                    .map(|it| it.name.as_str())
                    .collect();
                names.sort_unstable();
                let help = enumerate(names)
                    .map_or("it has none".to_owned(), |all| format!("its flows are {all}"));
                return refuse(
                    Span::NONE,
                    format!("{flag} names `{pattern}`, which is no flow or function of the module"),
                    help,
                );
            }
        }
        Ok(())
    }

    fn finish(
        mut self,
        entries: Entries<'a>,
        mut interface: Interface<'a>,
    ) -> Result<Module<'a>, Diagnostic> {
        let signature = &entries.step.signature;
        let graph =
            std::mem::replace(&mut self.graph, crate::canonical::graph::Graph::new(self.program));
        let mut main = Node::new(signature.name, signature.span, graph);
        let (outputs, inputs);
        (main.outputs, outputs) = interface.outputs.into_iter().unzip();
        main.delays = std::mem::take(&mut self.delays);
        main.claims = self.claims.drain(..).collect();
        let live = main.prune();
        let is_passed = |place: &Place| matches!(place, Place::Object(it, fields) if fields.is_empty() && self.parameters.objects[*it].by_value);
        interface.inputs.retain(|(input, port)| live[input.term.index()] || is_passed(&port.place));
        (main.inputs, inputs) = interface.inputs.into_iter().unzip();

        let object = |(index, owned): (usize, &super::parameters::Owned)| {
            let ty = self.owned_type(index);
            let is_complete =
                self.types().size(ty).is_some() || self.types().is_aggregate(ty) || owned.by_value;
            Object {
                name: owned.name,
                ty: if is_complete { ty } else { Type::Int(crate::ast::IntType::U64) },
            }
        };
        let entry = |function: Name, arguments: &[Argument], result| Entry {
            function,
            arguments: arguments.to_vec(),
            result,
        };
        let boundary = Boundary {
            step: entry(signature.name, &self.parameters.step, None),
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
        };
        let mut assumptions = self.assumptions(entries, &live);
        assumptions.extend(self.helpers.assumptions.drain(..));
        let mut warnings: Vec<_> = self.warnings.drain(..).map(|(_, warning)| warning).collect();
        let is_set =
            |flow: &Flow| self.knowledge.has(Use::Write(Phase::Init), flow.root, &flow.leaf.path);
        let is_shared = |flow: &Flow| !matches!(flow.root, Root::Caller(it) if self.parameters.objects[it].only_init);
        let mut set = self.flows.iter().filter(|flow| is_set(flow)).peekable();
        if let Some(init) = entries.init.filter(|_| set.peek().is_some() && !set.any(is_shared)) {
            let message = format!(
                "{} sets an object that the step is not handed",
                quoted(init.signature.name)
            );
            warnings.push(Diagnostic::warning(init.signature.span, message));
        }
        Ok(Module { main, helpers: self.helpers, boundary, assumptions, warnings })
    }

    fn assumptions(&self, entries: Entries<'a>, live: &[bool]) -> Vec<String> {
        let step = quoted(entries.step.signature.name);
        let mut all = vec![match entries.init {
            Some(init) => {
                format!("{} is called once, then {step} once a tick.", quoted(init.signature.name))
            }
            None => format!("{step} is called once a tick."),
        }];
        let mut say = |subjects: Option<String>, what: &str| {
            all.extend(subjects.map(|it| format!("{what}: {it}.")))
        };
        let owned = |test: &dyn Fn(usize, &super::parameters::Owned) -> bool| {
            let objects =
                self.parameters.objects.iter().enumerate().filter(|(at, it)| test(*at, it));
            enumerate(objects.map(|(_, owned)| written_name(owned.name)))
        };
        let flows = |test: &dyn Fn(&Flow<'a>) -> bool| {
            enumerate(self.flows.iter().filter(|it| test(it)).map(|it| it.name.as_str()))
        };
        let is_live = |flow: &Flow| live[flow.term.index()];
        let is_read =
            |flow: &Flow, phase| self.knowledge.has(Use::Read(phase), flow.root, &flow.leaf.path);
        let is_const = |flow: &Flow| {
            self.global_of(flow.root).is_some_and(|it| it.decl.qualifier == Qualifier::Const)
        };
        let is_static =
            |flow: &Flow| self.global_of(flow.root).is_some_and(|it| it.linkage == Linkage::Static);
        let is_extern =
            |flow: &Flow| self.global_of(flow.root).is_some_and(|it| it.linkage == Linkage::Extern);
        let only_init = |flow: &Flow| matches!(flow.root, Root::Caller(it) if self.parameters.objects[it].only_init);
        let starts_zeroed = |flow: &Flow| {
            flow.class == Class::State
                && is_live(flow)
                && !self.knowledge.has(Use::Write(Phase::Init), flow.root, &flow.leaf.path)
        };

        say(
            owned(&|at, it| !it.by_value && self.roots.contains_key(&Root::Caller(at))),
            "Pointers are not null, do not alias, and are the same on every call",
        );
        say(
            owned(&|at, _| {
                self.flows.iter().any(|it| it.root == Root::Caller(at) && starts_zeroed(it))
            }),
            "The caller's objects start zeroed",
        );
        say(
            flows(&|it| starts_zeroed(it) && is_extern(it)),
            "Defined in no given file, and taken to start at zero",
        );
        say(
            flows(&|it| it.class == Class::Input && is_extern(it) && is_const(it) && is_live(it)),
            "Constant, but an input because no given file defines it",
        );
        say(
            flows(&|it| {
                it.class == Class::Input
                    && only_init(it)
                    && is_live(it)
                    && !is_read(it, Phase::Step)
            }),
            "Sampled on the first tick, for init",
        );
        say(flows(&|it| it.class == Class::Fixed && is_read(it, Phase::Step)), "Fixed after init");
        say(
            flows(&|it| {
                it.class == Class::Constant
                    && !is_const(it)
                    && (!is_static(it)
                        || self.writers.outside(&self.written_path(it.object, &it.leaf.fields)))
                    && (is_read(it, Phase::Init) || is_read(it, Phase::Step))
            }),
            "Taken to keep its initialiser",
        );
        say(
            flows(&|it| it.is_volatile && it.class == Class::Input && is_live(it)),
            "Volatile, and sampled once a tick",
        );
        if self.flows.iter().any(|flow| flow.class == Class::State && is_live(flow)) {
            all.push(
                "Nothing else writes what the step writes, during a tick or between two."
                    .to_owned(),
            );
        }
        all
    }
}
