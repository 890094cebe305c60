//! Chooses the inputs and outputs of the main node.

use super::{Sorter, Uses};
use crate::analysis::{enumerate, written_name};
use crate::ast::{Linkage, Type};
use crate::boundary::{Argument, Boundary, Entry, Object, Place, Port};
use crate::limits::MAX_FLOWS;
use crate::options::{NamePattern, any_matches};
use crate::passes::environment::{CallFlow, Origin, is_listed};
use crate::plain::{Action, Class, Module, Purpose, Var, any_stmt};
use crate::write::Tree;
use cocompiler_source::{Diagnostic, Name, Span};

/// The flows that the main node may have, each with where it is in the C.
#[derive(Default)]
pub(crate) struct Interface {
    pub inputs: Vec<(Var, Place)>,
    pub outputs: Vec<(Var, Place)>,
}

impl Interface {
    pub(crate) fn vars(ports: &[(Var, Place)]) -> Vec<Var> {
        ports.iter().map(|(var, _)| *var).collect()
    }

    /// The name that each port asks for, and whether it is a parameter of the C.
    pub(crate) fn names(&self, module: &Module<'_>) -> Vec<(Name, bool)> {
        let name = |(var, place): &(Var, Place)| {
            (
                module.variables[*var].name,
                matches!(place, Place::Object(_, fields) if fields.is_empty()),
            )
        };
        self.inputs.iter().chain(&self.outputs).map(name).collect()
    }
}

impl<'a> Sorter<'_, 'a> {
    /// Whether `var` is a parameter that is passed by value, and so an input even if it is not read.
    pub(crate) fn is_passed(&self, var: Var) -> bool {
        self.environment.owner(var).is_some_and(|at| self.environment.objects.all[at].by_value)
    }

    /// Where the caller finds `var`, if it can be a flow, after what it is listed by.
    pub(super) fn place(
        &self,
        module: &Module<'a>,
        var: Var,
    ) -> Option<((Origin, &'a [u32]), Place)> {
        let ((whole, path), variable) = (module.variables.origin(var), module.variables[var]);
        let origin = *self.environment.origins.get(&whole)?;
        let is_split = matches!(variable.ty, Type::Struct(_)) && origin != Origin::Result;
        let is_flow = variable.is_lasting()
            && variable.purpose == Purpose::Declared
            && module.types().has_data(variable.ty);
        let place = self.environment.place(self.program, module, whole, path)?;
        (is_flow && !is_split).then_some(((origin, path), place))
    }

    /// The variables that the caller or a global has, in the order of the C.
    pub(super) fn flows(&self, module: &Module<'a>, uses: &Uses) -> Vec<(Var, Place)> {
        let flow = |var: Var| {
            let (order, place) = self.place(module, var)?;
            (uses.has(var) || self.is_passed(var) || place == Place::Result)
                .then_some((order, var, place))
        };
        let mut flows: Vec<_> = module
            .variables
            .all()
            .filter(|var| module.variables[*var].is_lasting())
            .filter_map(flow)
            .collect();
        flows.sort_by_key(|(order, ..)| *order);
        flows.into_iter().map(|(_, var, place)| (var, place)).collect()
    }

    pub(crate) fn interface(
        &self,
        module: &Module<'a>,
        uses: &Uses,
        notes: &mut Vec<Diagnostic>,
    ) -> Result<Interface, Diagnostic> {
        let (options, step, flows) =
            (self.program.options, &self.entries.step.signature, self.flows(module, uses));
        let is_written = |(var, place): &&(Var, Place)| {
            uses.step.writes.contains(var) || *place == Place::Result
        };
        for (var, _) in flows.iter().filter(is_written) {
            let crate::plain::Variable { name, span, .. } = module.variables[*var];
            if options
                .as_const
                .iter()
                .any(|it| it.matches(name.as_str()) && !it.as_str().contains('*'))
            {
                return Err(Diagnostic::error(
                    span,
                    format!("--as-const names `{name}`, which the step writes"),
                )
                .with_help("leave it out"));
            }
        }
        if step.result != Type::Void && !module.types().has_data(step.result) {
            notes.push(
                Diagnostic::warning(
                    step.span,
                    "the result is not a number, so it is not an output",
                )
                .named("dropped-result"),
            );
        }
        let shown = |shows_statics: bool| {
            let is_shown = |(var, _): &&(Var, Place)| {
                let is_visible = shows_statics || !self.has_linkage(module, *var, Linkage::Static);
                (is_visible || self.is_listed(module, &options.as_output, *var))
                    && !self.is_listed(module, &options.hide, *var)
            };
            flows.iter().filter(is_written).filter(is_shown).cloned().collect()
        };
        let inputs =
            flows.iter().filter(|(var, _)| module.variables[*var].class() == Some(Class::Input));
        let mut interface = Interface { inputs: inputs.cloned().collect(), outputs: shown(false) };
        let is_shown = |(var, _): &&(Var, Place)| !self.is_listed(module, &options.hide, *var);
        interface.outputs.extend(self.environment.registers.iter().filter(is_shown).cloned());
        self.add_calls(module, &mut interface);
        if interface.outputs.is_empty() {
            interface.outputs = shown(true);
            let message = "the step writes nothing that a caller can see, so its `static` variables are the outputs";
            notes.push(Diagnostic::note(step.span, message));
        }
        if interface.outputs.is_empty() {
            notes.pop();
        }
        let has_property = |id| {
            any_stmt(&module.functions[id].body, &mut |it| {
                matches!(it.action, Action::Claim(Some(_), _))
            })
        };
        if interface.outputs.is_empty() && !module.live_functions().into_iter().any(has_property) {
            let message = format!("`{}` has no output", written_name(step.name));
            return Err(Diagnostic::error(step.span, message)
                .with_help("name another function with --step, or hide less"));
        }
        Ok(interface)
    }

    fn add_calls(&self, module: &Module<'a>, interface: &mut Interface) {
        for (&function, external) in &self.environment.calls.0 {
            let mut flows = external.flows.clone();
            flows.sort_by_key(|(nth, flow, _)| (*flow == CallFlow::InitResult, *nth, *flow));
            for (nth, flow, var) in flows {
                let is_shown = external.role.is_output
                    && !any_matches(
                        &self.program.options.hide,
                        module.variables[var].name.as_str(),
                    );
                let pointee = |at, leaf| {
                    let fields = external
                        .fields(module.types(), at, leaf)
                        .into_iter()
                        .filter_map(|it| it.name);
                    (var, Place::CallPointee(function, nth, at, fields.collect()))
                };
                match flow {
                    CallFlow::Given(at, leaf) => interface.inputs.push(pointee(at, leaf)),
                    CallFlow::Shown(at, leaf) if is_shown => {
                        interface.outputs.push(pointee(at, leaf))
                    }
                    CallFlow::Result => {
                        interface.inputs.push((var, Place::CallResult(function, nth)))
                    }
                    CallFlow::InitResult => {
                        interface.inputs.push((var, Place::InitCallResult(function, nth)))
                    }
                    CallFlow::Made if is_shown => {
                        interface.outputs.push((var, Place::Called(function, nth)))
                    }
                    CallFlow::Argument(at) if is_shown => {
                        interface.outputs.push((var, Place::CallArgument(function, nth, at)))
                    }
                    CallFlow::Made | CallFlow::Argument(_) | CallFlow::Shown(..) => {}
                }
            }
        }
    }

    /// Refuses an option that names nothing, as a misspelt one would change the model in silence.
    pub(crate) fn check_names(&self, module: &Module<'a>, uses: &Uses) -> Result<(), Diagnostic> {
        let (options, types) = (self.program.options, module.types());
        let lists = [
            ("--as-input", &options.as_input),
            ("--as-output", &options.as_output),
            ("--as-const", &options.as_const),
            ("--hide", &options.hide),
        ];
        let is_known = |flag: &str, pattern: &NamePattern| {
            // A pointer gives flows only by its calls.
            let takes_pointers = flag == "--as-const" || flag == "--hide";
            let is_in = |(whole, origin): (&Var, &Origin)| {
                let (ty, one) = (module.variables[*whole].ty, std::slice::from_ref(pattern));
                let leaves =
                    if types.flows(ty) > MAX_FLOWS { Vec::new() } else { types.leaves(ty) };
                *origin != Origin::Result
                    && leaves.iter().any(|leaf| is_listed(module, one, *whole, &leaf.path))
                    || takes_pointers
                        && types
                            .pointer_paths(ty)
                            .iter()
                            .any(|path| is_listed(module, one, *whole, path))
            };
            let is_of_call =
                |(function, external): (&Name, &crate::passes::environment::External)| {
                    pattern.matches(written_name(*function))
                        || external
                            .flows
                            .iter()
                            .any(|it| pattern.matches(module.variables[it.2].name.as_str()))
                };
            self.environment.origins.iter().any(is_in)
                || self
                    .environment
                    .registers
                    .iter()
                    .any(|it| pattern.matches(module.variables[it.0].name.as_str()))
                || self.environment.calls.0.iter().any(is_of_call)
                || self.program.signature(Name::new(pattern.as_str())).is_some()
        };
        let mut all =
            lists.into_iter().flat_map(|(flag, all)| all.iter().map(move |it| (flag, it)));
        let Some((flag, pattern)) = all
            .find(|(flag, it)| !(is_known(flag, it) || *flag == "--hide" && it.matches("result")))
        else {
            return Ok(());
        };
        let flows = self
            .flows(module, uses)
            .into_iter()
            .filter(|it| it.1 != Place::Result)
            .map(|(var, _)| module.variables[var]);
        let mut names: Vec<_> = flows
            .filter(|it| it.class() != Some(Class::Constant))
            .map(|it| it.name.as_str())
            .collect();
        names.sort_unstable();
        let help =
            enumerate(names).map_or("it has none".to_owned(), |all| format!("its flows are {all}"));
        let message =
            format!("{flag} names `{pattern}`, which is no flow or function of the module");
        Err(Diagnostic::error(Span::NONE, message).with_help(help))
    }

    /// `names` are those that the ports have got.
    pub(crate) fn boundary<'o>(
        &self,
        tree: Tree<'o>,
        module: &Module<'a>,
        interface: &Interface,
        names: &[Name],
    ) -> Boundary<'o> {
        let (environment, types) = (self.environment, module.types());
        let object = |(owned, var): (&crate::passes::environment::Owned, &Var)| {
            let ty = module.variables[*var].ty;
            let is_complete = types.size(ty).is_some() || types.is_aggregate(ty) || owned.by_value;
            Object {
                name: owned.name,
                ty: if is_complete {
                    tree.copy_type(ty)
                } else {
                    Type::Int(crate::ast::IntType::U64)
                },
            }
        };
        let entry = |function: Name, arguments: &[Argument], result| Entry {
            function,
            arguments: arguments.to_vec(),
            result,
        };
        let port = |((var, place), flow): (&(Var, Place), &Name)| Port {
            flow: *flow,
            ty: tree.copy_type(module.variables[*var].ty),
            place: place.clone(),
        };
        let pointees = |external: &crate::passes::environment::External<'a>| {
            let lent = |(nth, flow, _): &(usize, CallFlow, Var)| match *flow {
                CallFlow::Shown(at, 0) | CallFlow::Given(at, 0) => {
                    Some(((external.name, *nth, at), tree.copy_type(external.pointees[&at])))
                }
                _ => None,
            };
            external.flows.iter().filter_map(lent).collect::<Vec<_>>()
        };
        let links = environment
            .objects
            .links
            .iter()
            .filter(|(_, target)| environment.pointers.used_links.contains(*target));
        Boundary {
            init: self.entries.init.map(|it| {
                entry(it.signature.name, &environment.objects.init, environment.objects.made)
            }),
            objects: environment.objects.all.iter().zip(&environment.owned).map(object).collect(),
            links: links.map(|(place, target)| (place.clone(), *target)).collect(),
            entries: self
                .entries
                .between
                .iter()
                .zip(&environment.objects.entries)
                .map(|(function, call)| entry(function.signature.name, &call.arguments, None))
                .collect(),
            callbacks: environment
                .pointers
                .callbacks
                .iter()
                .map(|(name, it)| (it.place.clone(), *name))
                .collect(),
            fixed: self.fixed(module).into_iter().map(|(_, place, value)| (place, value)).collect(),
            pointees: environment.calls.0.values().flat_map(pointees).collect(),
            inputs: interface.inputs.iter().zip(names).map(port).collect(),
            outputs: interface
                .outputs
                .iter()
                .zip(&names[interface.inputs.len()..])
                .map(port)
                .collect(),
            ..Boundary::new(entry(
                self.entries.step.signature.name,
                &environment.objects.step,
                None,
            ))
        }
    }
}
