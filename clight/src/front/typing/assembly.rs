//! The inline assembly that computes nothing, and the single instructions behind CMSIS.

use super::{
    Outcome, Typer,
    convert::{Value, zero},
    gap,
    library::is_in,
};
use crate::{ast::Expr, front::sites::SiteKind, target::Processor};
use std::ops::Range;

/// Instructions that wait, order memory accesses, mask interrupts or feed a watchdog.
const HARMLESS: &str = "cli clrex cpsid cpsie dint dmb dsb eieio eint fence fence.i isb isync \
    lfence mfence msync nop pause sei sev sfence sleep sti sync wdr wfe wfi wrteei yield";

/// ARM's registers that mask interrupts.
const MASKS: &str = "basepri basepri_max faultmask primask";

/// Each instruction with its function in `builtins.c`, and the order in which that takes the
/// operands after the first.
const ARM: [(&str, &str, &[usize]); 9] = [
    ("ssat", "ssat", &[2, 1]),
    ("usat", "usat", &[2, 1]),
    ("clz", "clz", &[1]),
    ("rev", "bswap32", &[1]),
    ("rev16", "rev16", &[1]),
    ("revsh", "revsh", &[1]),
    ("rbit", "rbit", &[1]),
    ("qadd", "qadd", &[1, 2]),
    ("qsub", "qsub", &[1, 2]),
];

/// `"constraint" (expression)`
struct Operand {
    is_read_too: bool,
    /// With its parentheses.
    expression: Range<usize>,
}

fn is_harmless(instruction: &[&str]) -> bool {
    match instruction {
        ["msr", register, _] => is_in(MASKS, register),
        ["csrci" | "csrsi" | "csrc" | "csrs", "mstatus", _] => true,
        [mnemonic, ..] => is_in(HARMLESS, mnemonic),
        [] => true,
    }
}

impl<'a> Typer<'a, '_> {
    /// What the statement with these tokens does, if it does anything.
    pub(super) fn assembly(&mut self, range: Range<usize>) -> Outcome<Option<Expr<'a>>> {
        let (tokens, span) = (self.tokens, self.tokens.span(range.clone()));
        let open = range.clone().find(|&at| tokens.text(at) == "(").unwrap_or(range.end);
        let parts = tokens.split(open + 1..range.end - 1, ":");
        let template =
            String::from_utf8_lossy(&self.string_bytes(parts[0].clone())?).to_lowercase();
        let words =
            |line| Vec::from_iter(str::split(line, [' ', '\t', ',']).filter(|it| !it.is_empty()));
        let code: Vec<_> =
            template.split(['\n', ';']).map(words).filter(|it| !it.is_empty()).collect();
        let [outputs, inputs] = [1, 2].map(|part| {
            let list = parts.get(part).filter(|list| !list.is_empty());
            let operand = |range: Range<usize>| Operand {
                is_read_too: range.clone().any(|at| tokens.text(at).starts_with("\"+")),
                expression: range.clone().find(|&at| tokens.text(at) == "(").unwrap_or(range.start)
                    ..range.end,
            };
            Vec::from_iter(
                list.into_iter().flat_map(|it| tokens.split(it.clone(), ",")).map(operand),
            )
        });
        let mut values = Vec::new();
        for operand in outputs.iter().chain(&inputs) {
            values.push(self.operand_of(operand.expression.clone())?);
        }
        let is_plain = parts.len() < 5 && values.iter().all(|it| self.is_pure(&it.expr));
        let active: Vec<_> = code.iter().filter(|it| !is_harmless(it)).collect();
        match (&active[..], &outputs[..]) {
            _ if !is_plain => {}
            ([], _) if outputs.iter().all(|it| it.is_read_too) => {
                self.note_site(range, SiteKind::PassedOver);
                if !code.is_empty() {
                    self.link.facts.assume(
                        "Assembly that only waits, orders accesses or masks interrupts is passed over.",
                    );
                }
                return Ok(None);
            }
            ([only], [output]) if matches!(only[..], ["mrs", "%0", mask] if is_in(MASKS, mask)) => {
                self.note_site(range.start..output.expression.start, SiteKind::PassedOver);
                self.note_site(output.expression.end..range.end, SiteKind::SetsZero);
                self.link.facts.assume("The registers that mask interrupts read as 0.");
                return Ok(Some(self.assign(values[0], zero(self.int(), span).into(), span)?.expr));
            }
            ([only], [_])
                if code.len() == 1
                    && let Some((name, arguments)) = computation(only, &values) =>
            {
                if self.target.processor != Processor::Arm {
                    return gap(span, "assembly for ARM, without `--target arm-none-eabi`,");
                }
                let result = self.call_in_c(name, &arguments, span)?;
                return Ok(Some(self.assign(values[0], result, span)?.expr));
            }
            _ => {}
        }
        match active.first() {
            Some(first) => gap(span, format!("inline assembly with `{}`", first[0])),
            None => gap(span, "inline assembly"),
        }
    }
}

/// The function of `builtins.c` that gives operand 0 its value, with its arguments.
fn computation<'a>(
    instruction: &[&str],
    values: &[Value<'a>],
) -> Option<(&'static str, Vec<Value<'a>>)> {
    let (_, name, order) = ARM.iter().find(|it| it.0 == instruction[0])?;
    (instruction.len() == order.len() + 2 && instruction[1] == "%0").then_some(())?;
    let argument = |position: &usize| {
        let number: usize = instruction[position + 1].strip_prefix('%')?.parse().ok()?;
        let is_integer = |it: &Value<'a>| super::convert::is_integer(it.expr.ty);
        values.get(number).copied().filter(|it| number > 0 && is_integer(it))
    };
    Some((name, order.iter().map(argument).collect::<Option<_>>()?))
}
