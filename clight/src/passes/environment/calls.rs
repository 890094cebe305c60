//! Stands in for the functions that the user has made flows of, with `--as-input` and `--as-output`.
//!
//! The nth call that a tick makes uses the nth element of a few open arrays. Once it is known how
//! many calls there can be, the `lengths` pass makes a flow of each element.

use super::{Passed, Phase};
use crate::IndexMap;
use crate::analysis::{Program, written_name};
use crate::ast::{BinaryOp, Type};
use crate::limits::MAX_INFERRED_LENGTH;
use crate::obstacle::Cause;
use crate::options::{NamePattern, any_matches};
use crate::plain::{
    Action, Body, Builder, Class, E, INT, Module, Part, Purpose, Storage, Trap, Types, Var,
    Variable,
};
use crate::spelling::is_math_function;
use cocompiler_source::{Name, Span};

/// What the user has said of a function.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Role {
    pub is_input: bool,
    pub is_output: bool,
}

impl Role {
    /// `None` if the user has not named it.
    pub(crate) fn of(program: &Program<'_>, name: Name) -> Option<Self> {
        let (options, text) = (program.options, written_name(name));
        // A pattern for flows must not swallow a function that has a meaning.
        let is_defined = program.function(name).is_some() || is_math_function(text);
        let is_listed = |all: &[NamePattern]| match is_defined {
            true => all.iter().any(|it| it.as_str() == text),
            false => any_matches(all, text),
        };
        let (is_input, is_output) = (is_listed(&options.as_input), is_listed(&options.as_output));
        (is_input || is_output).then_some(Self { is_input, is_output })
    }
}

/// What is kept of each call of a function.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum CallFlow {
    Result,
    InitResult,
    Made,
    /// By position.
    Argument(usize),
    /// A leaf of the object that the argument at a position points to, as the call finds it.
    Shown(usize, usize),
    /// The same, as the call leaves it.
    Given(usize, usize),
}

/// The stand-in of one function.
pub(crate) struct External<'a> {
    pub name: Name,
    pub role: Role,
    pub span: Span,
    /// How many calls have been made.
    pub count: Var,
    /// It takes no argument, so every call in a tick gives one value.
    pub is_sampled: bool,
    pub runs_in_init: bool,
    /// Each array, and the type of its elements.
    pub arrays: IndexMap<CallFlow, (Var, Type<'a>)>,
    /// The type of the object that each pointer leads to, by position.
    pub pointees: IndexMap<usize, Type<'a>>,
    /// What the `lengths` pass has made of them: by the number of the call, what it is.
    pub flows: Vec<(usize, CallFlow, Var)>,
}

#[derive(Default)]
pub(crate) struct Calls<'a>(pub IndexMap<Name, External<'a>>);

/// An object that a call is handed a pointer to.
pub(crate) struct Lent<'a> {
    pub position: usize,
    pub object: E<'a>,
    /// Whether the call stores an input there.
    pub is_stored: bool,
}

/// A call of a function that the user has named.
#[derive(Clone, Copy)]
pub(crate) struct NamedCall<'c, 'a> {
    pub function: Name,
    pub role: Role,
    pub phase: Phase,
    pub has_arguments: bool,
    /// The arguments that hold numbers.
    pub passed: &'c [Passed<'a>],
    /// Where the result goes.
    pub result: Option<E<'a>>,
}

impl<'a> External<'a> {
    /// The fields down to a leaf of the object behind the argument at `position`.
    pub(crate) fn fields(&self, types: &Types<'a>, position: usize, leaf: usize) -> Vec<Part<'a>> {
        let ty = self.pointees[&position];
        types.along(ty, &types.leaves(ty)[leaf].path)
    }
    /// What is kept of the call with the number `index`, unless an earlier call had another type.
    fn element(
        &mut self,
        module: &mut Module<'a>,
        flow: CallFlow,
        ty: Type<'a>,
        index: E<'a>,
    ) -> Option<E<'a>> {
        let build = module.build.at(index.span);
        let (array, known) = *self.arrays.entry(flow).or_insert_with(|| {
            let is_given =
                matches!(flow, CallFlow::Result | CallFlow::InitResult | CallFlow::Given(..));
            let class = if is_given { Class::Input } else { Class::State };
            let all = build.array_of(ty, MAX_INFERRED_LENGTH);
            let array = Variable::new(self.name, all, build.span, Purpose::Temporary);
            let storage = Storage::Lasting(class);
            (module.variables.add(Variable { storage, is_open: true, ..array }), ty)
        });
        (known == ty).then(|| build.index(build.var(array, &module.variables), index))
    }
}

impl<'a> Calls<'a> {
    fn external(
        &mut self,
        module: &mut Module<'a>,
        span: Span,
        call: &NamedCall<'_, 'a>,
    ) -> &mut External<'a> {
        let NamedCall { function: name, role, .. } = *call;
        self.0.entry(name).or_insert_with(|| {
            // The order of calls matters only where they are outputs.
            let purpose = if role.is_output { Purpose::Declared } else { Purpose::Temporary };
            let count = Name::new(&format!("{}_calls", written_name(name)));
            let count = Variable::new(count, INT, span, purpose);
            let count = module.variables.add(Variable { storage: Storage::Shared, ..count });
            let (arrays, pointees, flows, runs_in_init) = Default::default();
            let is_sampled = !call.has_arguments;
            External { name, role, span, count, is_sampled, runs_in_init, arrays, pointees, flows }
        })
    }

    /// The statements that show and fill an object, before those of [`Self::stand_in`].
    pub(crate) fn lend(
        &mut self,
        module: &mut Module<'a>,
        build: Builder<'a>,
        call: &NamedCall<'_, 'a>,
        lent: &Lent<'a>,
    ) -> Option<Body<'a>> {
        let Lent { position, object, is_stored } = *lent;
        if call.phase == Phase::Init {
            return (!is_stored).then(Body::new);
        }
        let external = self.external(module, build.span, call);
        if *external.pointees.entry(position).or_insert(object.ty) != object.ty {
            return None;
        }
        let (count, mut body) = (build.var(external.count, &module.variables), Body::new());
        for (at, leaf) in build.types.leaves(object.ty).into_iter().enumerate() {
            let place = leaf.path.iter().fold(object, |whole, at| build.part(whole, *at));
            if call.role.is_output {
                let shown =
                    external.element(module, CallFlow::Shown(position, at), leaf.ty, count)?;
                body.push(build.assign(shown, place));
            }
            if is_stored {
                let given =
                    external.element(module, CallFlow::Given(position, at), leaf.ty, count)?;
                let bits = build.types.along(object.ty, &leaf.path).last().and_then(|it| it.bits);
                body.push(build.assign(place, build.truncate(given, bits)));
            }
        }
        Some(body)
    }

    /// The statements that stand for `call`.
    pub(crate) fn stand_in(
        &mut self,
        module: &mut Module<'a>,
        build: Builder<'a>,
        call: &NamedCall<'_, 'a>,
    ) -> Body<'a> {
        let NamedCall { function, role, phase, .. } = *call;
        let external = self.external(module, build.span, call);
        external.runs_in_init |= phase == Phase::Init;
        let count = build.var(external.count, &module.variables);
        let mut element = |flow, ty, index| external.element(module, flow, ty, index);
        let mut moves = Vec::new();
        if phase == Phase::Step {
            moves.push((element(CallFlow::Made, Type::Bool, count), Some(build.truth(true))));
            for Passed { position, value } in call.passed.iter().filter(|_| role.is_output) {
                moves.push((element(CallFlow::Argument(*position), value.ty, count), Some(*value)));
            }
        }
        let refuse = |cause| vec![build.stmt(Action::Trap(Trap::Obstacle(cause)))];
        match call.result {
            Some(_) if !role.is_input => return refuse(Cause::NoCallResult(function)),
            Some(result) if !build.types.is_pure(result.ty) || !build.types.has_data(result.ty) => {
                return refuse(Cause::unsupported("an input of this type"));
            }
            Some(result) => {
                let (flow, index) = match phase {
                    _ if !call.has_arguments => (CallFlow::Result, build.zero(INT)),
                    Phase::Step => (CallFlow::Result, count),
                    Phase::Init => (CallFlow::InitResult, count),
                };
                moves.push((Some(result), element(flow, result.ty, index)));
            }
            None => {}
        }
        moves.push((Some(count), Some(build.with_int(BinaryOp::Add, count, 1))));
        let assign = |(place, value): (Option<_>, Option<_>)| Some(build.assign(place?, value?));
        let body: Option<Body> = moves.into_iter().map(assign).collect();
        body.unwrap_or_else(|| {
            refuse(Cause::unsupported("a call with other types than an earlier one"))
        })
    }

    /// The statements that start a tick, or init, with no call made.
    pub(crate) fn reset(&self, module: &Module<'a>) -> Body<'a> {
        let build = Builder { span: Span::NONE, ..module.build };
        self.0.values().map(|it| build.assign(module.read(it.count), build.zero(INT))).collect()
    }

    /// The variables that only number the calls of the functions that are not outputs.
    pub(crate) fn bookkeeping(&self) -> impl Iterator<Item = Var> {
        self.0.values().filter(|it| !it.role.is_output).flat_map(|it| {
            it.arrays.get(&CallFlow::Made).map(|it| it.0).into_iter().chain([it.count])
        })
    }

    /// The function whose calls `var` counts.
    pub(crate) fn counted_by(&self, var: Var) -> Option<Name> {
        self.0.iter().find(|(_, it)| it.count == var).map(|(name, _)| *name)
    }
}
