//! The tuples of Kind 2, which are values. Each tuple type is a record with the fields `_0`, `_1`
//! and so on, and two with the same members are the same.

use super::{Checker, stream::Stream, types::Declared};
use crate::{
    check::{ir::*, report::Checked},
    syntax::ast::{self, Dialect, Ident},
};
use cocompiler_source::{Diagnostic, Name, Span};

impl<'a> Checker<'a, '_> {
    pub(super) fn tuple_type(&mut self, members: &'a [ast::Type]) -> Checked<Declared> {
        let span = self.frame.declaring;
        let members = self.deeper(1, span, |it| it.resolve_types(members))?;
        let ty = self.tuple_of(members.iter().map(|it| it.ty).collect(), span)?;
        let constraints =
            members.into_iter().map(|it| self.without_range(it, span).constraint).collect();
        Ok(Declared { constraint: self.constraints.of_parts(constraints), ..ty.into() })
    }

    fn tuple_of(&mut self, members: Vec<Type>, span: Span) -> Checked<Type> {
        if members.is_empty() {
            return self.report.error(span, "a tuple needs at least one member");
        }
        let field = |(at, ty)| Field { name: Name::new(&format!("_{at}")), ty, range: None, span };
        let fields = members.into_iter().enumerate().map(field).collect();
        let ty = self.made_record(None, fields, Vec::new(), span)?;
        self.shapes.tuples.insert(ty);
        Ok(ty)
    }

    /// The one record that has these types of field, and is a tuple or is made from `generic`.
    pub(super) fn made_record(
        &mut self,
        generic: Option<Name>,
        fields: Vec<Field>,
        defaults: Vec<Option<Value>>,
        span: Span,
    ) -> Checked<Type> {
        let key = (generic, fields.iter().map(|field| field.ty).collect::<Vec<_>>());
        if let Some(&known) = self.shapes.made_records.get(&key) {
            return Ok(known);
        }
        let words: Vec<_> = key.1.iter().map(|&ty| self.program.type_name(ty)).collect();
        let stem = generic.map_or("tuple", Name::as_str);
        let name = self.made_name(&format!("{stem}_{}", words.join("_")));
        let ty = self.add_record(Ident { name, span }, fields, defaults)?;
        self.shapes.made_records.insert(key, ty);
        Ok(ty)
    }

    pub(super) fn tuple_value(&mut self, items: &'a [ast::Expr], span: Span) -> Checked<Stream> {
        let members: Vec<_> = self.flatten(items)?.into_iter().map(|it| it.expr).collect();
        let ty = self.tuple_of(members.iter().map(|it| it.ty).collect(), span)?;
        self.build(members, ty, span).map(Stream::from)
    }

    pub(super) fn braces(&mut self, items: &'a [ast::Expr], span: Span) -> Checked<Stream> {
        if self.dialect == Dialect::Kind2V3 {
            let error = Diagnostic::error(span, "sets and maps are not supported");
            return self.report.refuse(error.with_help("a tuple is written `'(a, b)`"));
        }
        let warning = Diagnostic::warning(span, "this is read as a tuple, as in Kind 2 2.2")
            .named("kind2-version");
        self.report.warn(warning.with_note("to Kind 2 3.0 it is a set, and a tuple is `'(a, b)`"));
        self.tuple_value(items, span)
    }

    /// The position and the type of what `[index]` names in a tuple or a record.
    pub(super) fn part_in_brackets(
        &mut self,
        whole: &Expr,
        index: &'a ast::Expr,
    ) -> Checked<(u32, Type)> {
        if self.shapes.tuples.contains(&whole.ty) {
            let value = self.static_int(index)?;
            let position = self.in_range(value, self.program.part_count(whole.ty), index.span)?;
            return Ok((position, self.program.part_type(whole.ty, position)));
        }
        let ast::ExprKind::Name(name) = index.kind else {
            return self.report.error(index.span, "expected the name of a field");
        };
        self.field_of(whole.ty, Ident { name, span: index.span }, whole.span)
    }
}
