//! The iterators of Lustre V6 and SCADE: as one call, or written out as a call for each round.

use super::{
    Checker,
    calls::Site,
    frame::Role,
    globals::literal,
    nodes::Signature,
    statics::Operator,
    stream::{Stream, Streams, can_fail},
};
use crate::{
    check::{ir::*, report::Checked},
    syntax::{
        MAX_NESTING,
        ast::{Ident, StaticArgument},
    },
};
use cocompiler_source::Span;
use std::rc::Rc;

/// The most iterators within one another.
const MAX_ITERATOR_DEPTH: usize = 100;
/// What a call with the last result as its argument counts towards the nesting limit.
const LEVELS_PER_ROUND: usize = 4;
/// How deep the rounds on constants grow before they take the clock of their block.
const MAX_OPEN_LEVELS: usize = 1_000 * LEVELS_PER_ROUND;

/// What the name of an iterator says of it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Scheme {
    carries: Carries,
    is_numbered: bool,
}

/// Which results of a round are the first arguments of the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Carries {
    Nothing,
    First,
    All,
    /// All but the first, which says whether there is a next round.
    AllWhileTrue,
    /// Only the first if the second argument is one that is taken element by element.
    FirstOrAll,
}

impl Scheme {
    pub const MAP: Self = Self { carries: Carries::Nothing, is_numbered: false };

    fn named(name: &str) -> Option<Self> {
        let carries = match name {
            "map" | "mapi" => Carries::Nothing,
            "fill" | "fillred" => Carries::First,
            "red" => Carries::FirstOrAll,
            "fold" | "foldi" => Carries::All,
            "foldw" | "foldwi" => Carries::AllWhileTrue,
            _ => return None,
        };
        Some(Self { carries, is_numbered: name.ends_with('i') })
    }
}

impl Operator<'_> {
    fn iterator_depth(&self) -> usize {
        match self {
            Self::Iterate(_, inner, _) | Self::Condact(inner, _) => 1 + inner.iterator_depth(),
            _ => 0,
        }
    }
}

impl<'a> Checker<'a, '_> {
    /// `None` if `name` is not that of an iterator.
    pub(super) fn iterator(
        &mut self,
        name: Ident,
        arguments: &'a [StaticArgument],
    ) -> Option<Checked<Operator<'a>>> {
        let word = name.name.as_str();
        Some(match word.strip_prefix("Lustre::").unwrap_or(word) {
            _ if arguments.is_empty() => return None,
            "boolred" => self.ensure_static_arity(name, 3, arguments.len()).and_then(|()| {
                self.static_count(&arguments[2], name)?;
                let least = self.static_count(&arguments[0], name)?;
                Ok(Operator::Count(least, self.static_count(&arguments[1], name)?))
            }),
            word => self.iterator_over(Scheme::named(word)?, name, arguments),
        })
    }

    fn static_count(&mut self, argument: &'a StaticArgument, iterator: Ident) -> Checked<i128> {
        match argument {
            StaticArgument::Value(value) => self.static_int(value),
            _ => self.report.error(iterator.span, "expected a number as a static argument"),
        }
    }

    fn iterator_over(
        &mut self,
        how: Scheme,
        name: Ident,
        arguments: &'a [StaticArgument],
    ) -> Checked<Operator<'a>> {
        self.ensure_static_arity(name, 2, arguments.len())?;
        let operator = self.static_operator(&arguments[0], name.span)?;
        if operator.iterator_depth() >= MAX_ITERATOR_DEPTH {
            let message =
                format!("this is over the limit of {MAX_ITERATOR_DEPTH} nested iterators");
            return self.report.error(name.span, message);
        }
        let times = self.static_count(&arguments[1], name)?;
        let shape = self.array_type(Type::Bool, times, name.span)?;
        Ok(Operator::Iterate(how, Rc::new(operator), self.program.part_count(shape)))
    }

    pub(super) fn iterate(
        &mut self,
        how: Scheme,
        operator: &Operator<'a>,
        times: u32,
        args: Streams,
        site: Site,
    ) -> Checked<Streams> {
        let iteration = self.iteration(how, operator, times, &args, site.span)?;
        let Operator::Node(step) = operator else {
            let step = self.round_as_node(&iteration, operator, &args, site)?;
            return match step.filter(|step| self.can_stay_whole(&iteration, step, &args, site)) {
                Some(step) => self.whole_iteration(iteration, &step, args, site),
                None => self.write_out(&iteration, operator, args, site),
            };
        };
        if self.can_stay_whole(&iteration, step, &args, site) {
            self.whole_iteration(iteration, step, args, site)
        } else if self.would_nest_too_deep(&iteration) && self.is_plain(&iteration, step, &args) {
            let types = self.iteration_types(&iteration, step, site.span)?;
            let whole = Operator::Iterate(how, Rc::new(operator.clone()), times);
            let node = self.node_of_rounds(&whole, step.name, types, site.span)?;
            self.instantiate(&node, args, site)
        } else if iteration.can_stop {
            let round = self.stoppable_round(step, iteration.is_numbered, site.span)?;
            self.write_out(&iteration, &Operator::Node(round), args, site)
        } else {
            self.write_out(&iteration, operator, args, site)
        }
    }

    /// What each of `args` is to the rounds.
    fn iteration(
        &mut self,
        Scheme { carries, is_numbered }: Scheme,
        operator: &Operator<'a>,
        rounds: u32,
        args: &[Stream],
        span: Span,
    ) -> Checked<Iteration> {
        let step = if let Operator::Node(step) = operator { Some(step) } else { None };
        let can_stop = carries == Carries::AllWhileTrue;
        let outputs = step.map_or(1, |step| step.outputs().len());
        if can_stop {
            let first = step.and_then(|step| step.outputs().first());
            if first.is_none_or(|more| more.ty != Type::Bool) {
                let message = "this iterator needs a node whose first output is a `bool`";
                return self.report.error(span, message);
            }
        }
        if let Some(step) = step {
            let given = (args.len() + usize::from(is_numbered)).saturating_sub(can_stop.into());
            self.ensure_arity(step.name.as_str(), step.inputs().len(), given, span)?;
        }
        let passing = |position: usize| {
            let input = (position + usize::from(is_numbered)).saturating_sub(can_stop.into());
            let input = step.and_then(|step| step.inputs().get(input));
            let taken = input.map_or(0, |input| self.program.rank(input.ty));
            if self.program.rank(args[position].expr.ty) > taken {
                Passing::Each
            } else {
                Passing::Whole
            }
        };
        let carried = match carries {
            Carries::Nothing => 0,
            Carries::FirstOrAll
                if (2..=args.len()).contains(&outputs) && passing(1) == Passing::Whole =>
            {
                outputs
            }
            Carries::First | Carries::FirstOrAll => 1,
            Carries::All | Carries::AllWhileTrue => outputs,
        };
        let passing: Vec<_> = (carried..args.len()).map(passing).collect();
        if carried > args.len().min(outputs) {
            return self.report.error(span, "this iterator needs a value to accumulate");
        }
        for (arg, &passing) in args[carried..].iter().zip(&passing) {
            if passing == Passing::Each && self.program.part_count(arg.expr.ty) != rounds {
                return self.expected(&format!("an array of {rounds}"), &arg.expr);
            }
        }
        let accumulators = (carried - usize::from(can_stop)) as u32;
        Ok(Iteration { rounds, is_numbered, can_stop, accumulators, passing })
    }

    pub(super) fn may_stay_whole(&self, site: Site) -> bool {
        self.detail.keeps_arrays
            && !self.detail.written_out.contains(&site.span)
            && site.restart.is_none()
    }

    /// Whether one call of `step` may stand for all the rounds.
    fn can_stay_whole(
        &self,
        iteration: &Iteration,
        step: &Signature,
        args: &[Stream],
        site: Site,
    ) -> bool {
        self.may_stay_whole(site) && self.is_plain(iteration, step, args)
    }

    /// In a branch, the rounds that are written out nest, since a flow would run at every tick.
    fn would_nest_too_deep(&self, iteration: &Iteration) -> bool {
        let levels = iteration.rounds as usize * LEVELS_PER_ROUND;
        self.frame.is_guarded && iteration.carried() > 0 && levels > MAX_NESTING / 2
    }

    /// Whether each round would be a call of `step` on one clock, with the types that it declares.
    fn is_plain(&self, iteration: &Iteration, step: &Signature, args: &[Stream]) -> bool {
        let rank = |ty| self.program.rank(ty);
        let fits = |(position, input): (usize, &Flow)| match iteration.argument_of(position) {
            None => input.ty == INT,
            Some(at) if at < iteration.carried() => {
                step.outputs()[at].ty == input.ty && rank(args[at].expr.ty) == rank(input.ty)
            }
            Some(at) => rank(args[at].expr.ty) <= rank(input.ty) + 1,
        };
        step.clocks.table.len() == 1
            && !step.outputs().is_empty()
            && step.roles.iter().all(|&role| role == Role::Input)
            && step.inputs().iter().enumerate().all(fits)
    }

    /// Those of the arguments and of the results of the whole.
    fn iteration_types(
        &mut self,
        iteration: &Iteration,
        step: &Signature,
        span: Span,
    ) -> Checked<[Vec<Type>; 2]> {
        let (carried, built) = step.outputs().split_at(iteration.carried());
        let mut args: Vec<_> = carried.iter().map(|it| it.ty).collect();
        let mut results = args.clone();
        let mut array_of = |flow: &Flow| self.array_type(flow.ty, iteration.rounds.into(), span);
        let others = &step.inputs()[step.inputs().len() - iteration.passing.len()..];
        for (input, &passing) in others.iter().zip(&iteration.passing) {
            args.push(if passing == Passing::Each { array_of(input)? } else { input.ty });
        }
        for output in built {
            results.push(array_of(output)?);
        }
        Ok([args, results])
    }

    fn whole_iteration(
        &mut self,
        iteration: Iteration,
        step: &Signature,
        args: Streams,
        Site { clock, span, .. }: Site,
    ) -> Checked<Streams> {
        self.count_call(span)?;
        let [types, result_types] = self.iteration_types(&iteration, step, span)?;
        let args = args.into_iter().zip(types).map(|(arg, ty)| self.coerce(arg, ty));
        let mut args = args.collect::<Checked<Vec<_>>>()?;
        if clock != ClockId::ANY {
            args.iter_mut().try_for_each(|arg| self.settle(arg, clock))?;
        }
        let clock = if args.is_empty() { clock } else { self.common_clock(&mut args)? };
        let id = CallId(self.frame.calls.len() as u32);
        let result =
            |(position, ty)| Expr { kind: ExprKind::Result(id, position), ty, clock, span }.into();
        let results = (0..).zip(result_types).map(result).collect();
        if let [output] = step.outputs() {
            self.mark_int32(span, self.is_marked_int32(output.span));
        }
        self.frame.node_calls += usize::from(!step.is_function);
        let (callee, iteration) = (step.callee, Some(iteration));
        self.frame.calls.push(Call {
            callee,
            args,
            clock,
            restart: None,
            feedback: false,
            iteration,
            span,
        });
        Ok(results)
    }

    /// Applies `round` once for each round. It takes and gives all that is carried.
    fn write_out(
        &mut self,
        iteration: &Iteration,
        round: &Operator<'a>,
        mut carried: Streams,
        site: Site,
    ) -> Checked<Streams> {
        let span = site.span;
        let others: Streams = carried.drain(iteration.carried()..).collect();
        let mut supplies = Vec::new();
        for (arg, passing) in others.into_iter().zip(&iteration.passing) {
            let supply = match passing {
                Passing::Each => self.elements(arg)?,
                Passing::Whole => self.share(arg, iteration.rounds as usize)?,
            };
            supplies.push(supply.into_iter());
        }
        let mut columns: Vec<Streams> = Vec::new();
        for number in 0..iteration.rounds {
            self.report.expand(4 + site.restart.map_or(0, Expr::size), span)?;
            if number > 0 {
                carried = self.named_accumulators(carried)?;
            }
            let types: Vec<_> =
                carried.iter().map(|it| (!it.is_flexible).then_some(it.expr.ty)).collect();
            let number =
                Stream { expr: literal(Value::Int(number.into()), INT, span), is_flexible: true };
            let mut args = Streams::from_iter(iteration.is_numbered.then_some(number));
            args.extend(carried.drain(..).chain(supplies.iter_mut().flat_map(Iterator::next)));
            let mut results = self.apply(round, args, Site { targets: &[], ..site })?.into_iter();
            for ty in types {
                let Some(next) = results.next() else {
                    return self.report.error(span, "this iterator needs a value to accumulate");
                };
                carried.push(match ty {
                    Some(ty) => self.coerce(next, ty)?.into(),
                    None => next,
                });
            }
            columns.resize(results.len(), Streams::new());
            columns.iter_mut().zip(results).for_each(|(column, result)| column.push(result));
        }
        let arrays = columns.into_iter().map(|column| self.build_array(column, span));
        carried.into_iter().map(Ok).chain(arrays).collect()
    }

    fn named_accumulators(&mut self, values: Streams) -> Checked<Streams> {
        let chained = self.frame.chained;
        let name = |value| {
            // The accumulators of one round stand side by side.
            let deepest = std::mem::replace(&mut self.frame.chained, chained);
            let named = self.named_accumulator(value);
            self.frame.chained = self.frame.chained.max(deepest);
            named
        };
        values.into_iter().map(name).collect()
    }

    /// Keeps the depth of expressions from growing with the length of an array, where a flow
    /// that is computed at every tick can stand for them.
    fn named_accumulator(&mut self, value: Stream) -> Checked<Stream> {
        let span = value.expr.span;
        if let Some(known) = self.known_value(&value.expr) {
            return Ok(literal(known, value.expr.ty, span).into());
        }
        // A flow would fix the clock, which the context has yet to give.
        let is_open = value.expr.clock == ClockId::ANY && self.frame.chained < MAX_OPEN_LEVELS;
        if is_open || self.frame.is_guarded && can_fail(&value.expr) {
            self.frame.chained += LEVELS_PER_ROUND;
            return self.deeper(self.frame.chained, span, |_| Ok(value));
        }
        let flow = self.name_flow(value.expr, "accumulator")?;
        Ok(self.frame.read(flow, span).into())
    }
}
