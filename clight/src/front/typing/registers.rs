//! A `volatile` at a fixed address is a global, named after its macro.

use super::{
    Levels, Outcome, Typer,
    convert::{Value, is_integer},
    gap,
    types::{Qualified, innermost},
};
use crate::{
    ast::{BinaryOp, Decl, Expr, ExprKind, Global, Linkage, Qualifier, Type},
    front::{link::GlobalEntry, sites::SiteKind},
    target::Number,
};
use cocompiler_source::Name;
use lang_c::{ast as c, span::Node};
use rustc_hash::FxHashSet;
use std::ops::Range;

const VOLATILE: Levels = Levels { volatile: 1, atomic: 0, constant: 0 };

/// What a cast is applied to.
pub(super) enum Operand<'a> {
    /// An address, so that the whole cast is this pointer to a register.
    Register(Value<'a>),
    Other(Value<'a>),
}

impl<'a, 't> Typer<'a, 't> {
    /// `outer_macro` expands to the object that the result of the cast points to.
    pub(super) fn cast_operand(
        &mut self,
        cast: &Node<c::CastExpression>,
        to: Qualified<'a>,
        outer_macro: Option<&'t str>,
    ) -> Outcome<Operand<'a>> {
        let (node, range) = (&cast.node.expression, self.range(cast.span));
        let sites = self.files[self.file].sites.len();
        if let Type::Pointer(&ty) = to.ty
            && (to.levels.pointee().qualifier() == Qualifier::Volatile
                || self.has_volatile_field(ty))
            && self.link.layouts.size_of(ty).is_some()
        {
            // The macros that make up an address need no globals.
            let operand = self.unnamed(node)?;
            if let Some(address) = self.fixed_address(&operand.expr) {
                let named = |range| self.tokens.macro_of(range).map(|name| name.text);
                let word = outer_macro.or(named(range.clone())).or(named(self.range(node.span)));
                let word = word.map_or_else(|| format!("REGISTER_{address:X}"), Into::into);
                let register = self.register(&word, address, ty, range.clone(), true);
                let span = self.tokens.span(range);
                let pointer = self.address_of(register, span)?;
                return Ok(Operand::Register(Value { levels: to.levels.value(), ..pointer }));
            } else if self.body.discarding {
                return Ok(Operand::Other(operand));
            }
            self.files[self.file].sites.truncate(sites);
        }
        let operand = self.expression(node)?;
        Ok(Operand::Other(match self.address_of_register(&operand) {
            // As avr-libc's `_SFR_MEM_ADDR` has it.
            Some(address) if is_integer(to.ty) => {
                self.files[self.file].sites.truncate(sites);
                let (kind, ty) = (ExprKind::Int(address.into()), Type::Int(self.target.address));
                Expr { kind, ty, span: operand.expr.span }.into()
            }
            _ => operand,
        }))
    }

    fn fixed_address(&self, expr: &Expr<'a>) -> Option<u64> {
        match (expr.kind, expr.ty) {
            (ExprKind::Cast(operand), Type::Pointer(_)) => self.fixed_address(operand),
            _ => match self.fold(expr)? {
                Number::Int(address) if address != 0 => {
                    self.target.address.wrap(address).try_into().ok()
                }
                _ => None,
            },
        }
    }

    fn has_volatile_field(&self, ty: Type<'a>) -> bool {
        let (mut work, mut seen) = (vec![ty], FxHashSet::default());
        while let Some(ty) = work.pop().map(innermost) {
            for field in self.link.fields(ty).filter(|_| seen.insert(ty)).into_iter().flatten() {
                if field.decl.qualifier == Qualifier::Volatile {
                    return true;
                }
                work.push(field.decl.ty);
            }
        }
        false
    }

    /// The register that the tokens of `range` are, or point to.
    fn register(
        &mut self,
        word: &str,
        address: u64,
        ty: Type<'a>,
        range: Range<usize>,
        is_pointer: bool,
    ) -> Value<'a> {
        let span = self.tokens.span(range.clone());
        let name = self.link.registers.get(&(address, ty)).copied().unwrap_or_else(|| {
            let name = self.claim(Name::new(word).as_str());
            let decl = Decl { name, ty, qualifier: Qualifier::Volatile, span };
            let global = Global { decl, linkage: Linkage::Extern, init: None };
            self.link
                .globals
                .insert(name, GlobalEntry { wanted: true, ..GlobalEntry::new(global) });
            self.link.registers.insert((address, ty), name);
            self.link.facts.registers.insert(name, address);
            name
        });
        let size = self.link.layouts.size_of(ty).unwrap_or(0);
        self.note_site(range, SiteKind::Register { address, size, is_pointer });
        Value { levels: VOLATILE, ..Expr { kind: ExprKind::Global(name), ty, span }.into() }
    }

    /// The register that `pointer` is the address of.
    pub(super) fn register_behind(&self, pointer: &Value<'a>) -> Option<Value<'a>> {
        let ExprKind::AddressOf(object) = pointer.expr.kind else { return None };
        let ExprKind::Global(name) = object.kind else { return None };
        let is_register = self.link.facts.registers.contains_key(&name);
        is_register.then(|| Value { levels: VOLATILE, ..(*object).into() })
    }

    fn address_of_register(&self, pointer: &Value<'a>) -> Option<u64> {
        let ExprKind::Global(name) = self.register_behind(pointer)?.expr.kind else { return None };
        self.link.facts.registers.get(&name).copied()
    }

    /// `pointer[count]`, or with an `op` that sum or difference. The tokens of `range` spell it.
    pub(super) fn register_at_offset(
        &mut self,
        pointer: Value<'a>,
        op: Option<BinaryOp>,
        count: Value<'a>,
        range: Range<usize>,
    ) -> Outcome<Value<'a>> {
        let span = self.tokens.span(range.clone());
        let place = || {
            let Expr { kind: ExprKind::Global(base), ty, .. } =
                self.register_behind(&pointer)?.expr
            else {
                return None;
            };
            let Number::Int(count) = self.fold(&count.expr)? else { return None };
            let count = if op == Some(BinaryOp::Sub) { -count } else { count };
            let bytes = count.checked_mul(self.link.layouts.size_of(ty)?.into())?;
            let address =
                u64::try_from(bytes.checked_add(self.address_of_register(&pointer)?.into())?)
                    .ok()?;
            let word = match self.tokens.macro_of(range.clone()) {
                Some(name) => name.text.to_owned(),
                None if count >= 0 => format!("{base}_{count}"),
                None => format!("REGISTER_{address:X}"),
            };
            Some((word, address, ty))
        };
        let Some((word, address, ty)) = place() else {
            return gap(span, "a register whose address depends on data");
        };
        let register = self.register(&word, address, ty, range, op.is_some());
        if op.is_some() { self.address_of(register, span) } else { Ok(register) }
    }

    /// Each register is an object of its own, so the user must know where two share a byte.
    pub(super) fn note_overlapping_registers(&mut self) {
        let extent = |(&(address, ty), &name): (&(u64, Type<'a>), &Name)| {
            (
                address,
                address.saturating_add(self.link.layouts.size_of(ty).unwrap_or(0)),
                name.as_str(),
            )
        };
        let mut extents: Vec<_> = self.link.registers.iter().map(extent).collect();
        extents.sort_unstable();
        let mut furthest = (0, "");
        for (start, end, name) in extents {
            if start < furthest.0 {
                let sentence = format!(
                    "The registers `{}` and `{name}` overlap. A write to one does not show in the other during a tick.",
                    furthest.1
                );
                self.link.facts.assumptions.push(sentence);
            }
            furthest = furthest.max((end, name));
        }
    }
}
