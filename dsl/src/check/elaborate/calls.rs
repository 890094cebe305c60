//! Calls, and the clocks that they give their arguments and results.

use super::{
    Checker,
    frame::Role,
    nodes::Signature,
    statics::Operator,
    stream::{Stream, Streams},
};
use crate::{
    check::{
        ir::*,
        report::{Checked, count},
    },
    syntax::ast,
};
use cocompiler_source::{Diagnostic, Span};

/// The most calls in a program, once its iterators and instances are written out.
const MAX_CALLS: usize = 500_000;

/// What a call is besides its callee and its arguments.
#[derive(Clone, Copy)]
pub(super) struct Site<'s> {
    pub restart: Option<&'s Expr>,
    /// The flows that the results define, if the call is the whole of an equation.
    pub targets: &'s [FlowId],
    /// The callee's base clock, or [`ClockId::ANY`] if only the arguments tell.
    pub clock: ClockId,
    pub span: Span,
}

/// A callee's clocks as its caller sees them.
struct BoundClocks {
    /// One for each of the callee's.
    clocks: Vec<ClockId>,
    /// For each output that the callee's clocks sample, its position and the flow that it is here.
    clock_results: Vec<(u32, FlowId)>,
}

impl<'a> Checker<'a, '_> {
    pub(super) fn call(
        &mut self,
        call: &'a ast::Call,
        targets: &[FlowId],
        span: Span,
    ) -> Checked<Streams> {
        let operator = self.resolve_callee(&call.callee);
        let args = match call.activation.is_some() || matches!(operator, Ok(Operator::Condact(..)))
        {
            true => self.guarded(|it| it.flatten(&call.args)),
            false => self.flatten(&call.args),
        };
        let (args, operator) = (args?, operator?);
        let (operator, args) = self.specialise(operator, args, span)?;
        let mut restart = call.restart.as_ref().map(|it| self.typed(it, Type::Bool)).transpose()?;
        if call.samples_restart {
            restart = restart.map(|condition| self.sampled_like(condition, &args));
        }
        let site = Site { restart: restart.as_ref(), targets, clock: ClockId::ANY, span };
        let Some(activation) = &call.activation else { return self.apply(&operator, args, site) };
        let clock = self.clock_where(&activation.condition, ast::Tag::Bool(true))?;
        let results = self.activate(&operator, args, Site { clock, ..site })?;
        match activation.defaults.as_deref() {
            None => Ok(results),
            Some([]) => results.into_iter().map(|it| self.current(it, None, span)).collect(),
            Some(defaults) => {
                let defaults = self.flatten(defaults)?;
                self.hold_results(results, defaults, span)
            }
        }
    }

    /// `condition` on the fastest clock of `args`, if that samples its own.
    fn sampled_like(&self, condition: Expr, args: &[Stream]) -> Expr {
        let clocks = &self.frame.clocks;
        let given = args.iter().map(|arg| arg.expr.clock).filter(|&it| it != ClockId::ANY);
        let chain: Vec<_> =
            std::iter::successors(given.min_by_key(|&it| clocks.depth(it)), |&it| {
                clocks.parent(it)
            })
            .collect();
        let slower = &chain[..chain.iter().position(|&it| it == condition.clock).unwrap_or(0)];
        let span = condition.span;
        slower.iter().rfold(condition, |it, &clock| Expr {
            kind: ExprKind::When(it.into()),
            ty: Type::Bool,
            clock,
            span,
        })
    }

    /// Applies `operator` on the clock of `site`, to `args` on the clock that that samples.
    fn activate(&mut self, operator: &Operator<'a>, args: Streams, site: Site) -> Checked<Streams> {
        let args = self.sample(args, site.clock, site.span)?;
        let mut results = self.apply(operator, args, Site { targets: &[], ..site })?;
        results.iter_mut().try_for_each(|result| self.settle(&mut result.expr, site.clock))?;
        Ok(results)
    }

    /// Lustre V6's, whose first argument is the condition.
    pub(super) fn condact(
        &mut self,
        operator: &Operator<'a>,
        defaults: &[Expr],
        mut args: Streams,
        site: Site,
    ) -> Checked<Streams> {
        if args.is_empty() {
            return self
                .report
                .error(site.span, "`condact` takes a condition as its first argument");
        }
        let mut condition = self.coerce(args.remove(0), Type::Bool)?;
        let clock = args.iter().map(|it| it.expr.clock).find(|&it| it != ClockId::ANY);
        clock.map_or(Ok(()), |clock| self.settle(&mut condition, clock))?;
        let flow = self.name_flow(condition, "active")?;
        let clock = self.clock_on(flow, true.into(), site.span)?;
        let results = self.activate(operator, args, Site { clock, ..site })?;
        let default =
            |it: &Expr| Stream { expr: it.clone(), is_flexible: matches!(it.ty, INT | REAL) };
        self.hold_results(results, defaults.iter().map(default).collect(), site.span)
    }

    fn hold_results(
        &mut self,
        results: Streams,
        defaults: Streams,
        span: Span,
    ) -> Checked<Streams> {
        if defaults.len() != results.len() {
            let (wanted, had) = (count(results.len(), "default"), defaults.len());
            return self.report.error(span, format!("expected {wanted}, found {had}"));
        }
        self.pairwise(results, defaults, span, |it, value, start| {
            it.current(value, Some(start), span)
        })
    }

    pub(super) fn ensure_arity(
        &mut self,
        what: &str,
        wanted: usize,
        had: usize,
        span: Span,
    ) -> Checked<()> {
        if wanted == had {
            return Ok(());
        }
        self.report.error(span, format!("`{what}` takes {}, not {had}", count(wanted, "argument")))
    }

    pub(super) fn instantiate(
        &mut self,
        signature: &Signature,
        args: Streams,
        site: Site,
    ) -> Checked<Streams> {
        let (inputs, outputs) = signature.flows.split_at(signature.roles.len());
        self.ensure_arity(signature.name.as_str(), inputs.len(), args.len(), site.span)?;
        self.count_call(site.span)?;
        self.report.expand(outputs.len().saturating_sub(site.targets.len()), site.span)?;
        let mut args = (args.into_iter().zip(inputs).zip(&signature.roles))
            .map(|((arg, input), &role)| self.argument(arg, input, role))
            .collect::<Checked<Vec<_>>>()?;
        let base = self.base_clock(signature, &args, site);
        let BoundClocks { clocks, clock_results } =
            self.bind_clocks(signature, base, &mut args, site)?;
        for (arg, input) in args.iter_mut().zip(inputs) {
            self.settle(arg, clocks[input.clock.index()])?;
        }
        let mut restart = site.restart.cloned();
        if let Some(condition) = restart.as_mut().filter(|it| it.clock == ClockId::ANY) {
            self.settle(condition, base)?;
        }
        let (id, span) = (CallId(self.frame.calls.len() as u32), site.span);
        let mut results: Streams = (0..)
            .zip(outputs)
            .map(|(position, output)| {
                let (kind, clock) = (ExprKind::Result(id, position), clocks[output.clock.index()]);
                Stream::from(Expr { kind, ty: output.ty, clock, span })
            })
            .collect();
        for &(position, flow) in &clock_results {
            if self.frame.flow(flow).is_synthetic {
                let named = self.frame.read(flow, span);
                let result = std::mem::replace(&mut results[position as usize].expr, named);
                self.frame.emit(StatementKind::Define(flow, result), span);
            }
        }
        if let [output] = outputs {
            self.mark_int32(span, self.is_marked_int32(output.span));
        }
        self.frame.node_calls += usize::from(!signature.is_function);
        let callee = signature.callee;
        let call =
            Call { callee, args, clock: base, restart, feedback: false, iteration: None, span };
        self.frame.calls.push(call);
        if outputs.is_empty() {
            self.frame.emit(StatementKind::Call(id), span);
        }
        Ok(results)
    }

    pub(super) fn count_call(&mut self, span: Span) -> Checked<()> {
        self.call_count += 1;
        if self.call_count <= MAX_CALLS {
            return Ok(());
        }
        let message = format!("the program is over the limit of {MAX_CALLS} calls");
        self.report.give_up(Diagnostic::error(span, message))
    }

    pub(super) fn argument(&mut self, arg: Stream, input: &Flow, role: Role) -> Checked<Expr> {
        let arg = self.coerce(arg, input.ty)?;
        if role == Role::Constant {
            self.ensure_static(arg.unsampled())?;
        }
        Ok(arg)
    }

    /// The clock at which the callee runs. It is left open only if the results can settle it.
    fn base_clock(&self, signature: &Signature, args: &[Expr], site: Site) -> ClockId {
        let (inputs, outputs) = signature.flows.split_at(args.len());
        let base_of = |(mut actual, formal): (ClockId, &Flow)| {
            for _ in 0..signature.clocks.depth(formal.clock) {
                actual = self.frame.clocks.parent(actual)?;
            }
            Some(actual).filter(|&base| base != ClockId::ANY)
        };
        let given = args.iter().map(|arg| arg.clock).zip(inputs);
        let unsampled = given.clone().filter(|(_, formal)| formal.clock == ClockId::BASE);
        let known = Some(site.clock).filter(|&clock| clock != ClockId::ANY);
        match known.or_else(|| unsampled.chain(given).find_map(base_of)) {
            Some(base) => base,
            None if signature.clocks.table.len() == 1 && !outputs.is_empty() => ClockId::ANY,
            None => {
                let wanted = site.targets.iter().map(|&target| self.frame.flow(target).clock);
                wanted.zip(outputs).find_map(base_of).unwrap_or(self.frame.block.clock)
            }
        }
    }

    fn bind_clocks(
        &mut self,
        signature: &Signature,
        base: ClockId,
        args: &mut [Expr],
        site: Site,
    ) -> Checked<BoundClocks> {
        let mut clocks = Vec::with_capacity(signature.clocks.table.len());
        let mut results = indexmap::IndexMap::new();
        for &clock in &signature.clocks.table {
            let Clock::On { parent, flow, tag } = clock else {
                clocks.push(base);
                continue;
            };
            let (formal, parent) = (&signature.flows[flow.index()], clocks[parent.index()]);
            let actual = match flow.index().checked_sub(args.len()) {
                None => self.clock_argument(&mut args[flow.index()], formal, parent)?,
                Some(position) => *results.entry(position as u32).or_insert_with(|| {
                    let target = site.targets.get(position).copied();
                    target.filter(|&it| self.frame.flow(it).ty == formal.ty).unwrap_or_else(|| {
                        self.frame.add_synthetic(formal.name.as_str(), formal.ty, parent, site.span)
                    })
                }),
            };
            clocks.push(self.clock_on(actual, tag, site.span)?);
        }
        Ok(BoundClocks { clocks, clock_results: results.into_iter().collect() })
    }

    /// Makes a flow of `arg`, which the callee samples.
    fn clock_argument(&mut self, arg: &mut Expr, formal: &Flow, clock: ClockId) -> Checked<FlowId> {
        self.settle(arg, clock)?;
        let flow = self.name_flow(arg.clone(), formal.name.as_str())?;
        *arg = self.frame.read(flow, arg.span);
        Ok(flow)
    }

    pub(super) fn refuse_external_node<T>(&mut self, node: &ast::Node, span: Span) -> Checked<T> {
        let message = format!("external nodes are not supported: `{}` has no body", node.name.name);
        let help = "if it has no memory, declare it as a `function`";
        self.report.refuse(Diagnostic::error(span, message).with_help(help))
    }
}
