//! Type parameters: the types that have them, and how a call or a record leaves them to be told
//! from its values.

use super::{Checker, statics::Static, stream::Stream, types::Declared};
use crate::{
    check::{
        ir::*,
        report::{Checked, count},
    },
    syntax::ast::{self, Ident, StaticParameter, TypeDefinition},
};
use cocompiler_source::{Diagnostic, Name, Span};
use rustc_hash::FxHashMap;

/// The type that each name has been found to stand for.
type Found = FxHashMap<Name, Type>;

impl<'a> Checker<'a, '_> {
    /// `name<arguments>`
    pub(super) fn applied_type(
        &mut self,
        name: Ident,
        arguments: &[Declared],
    ) -> Checked<Declared> {
        let Some((parameters, definition)) = self.globals.generic_type(name.name) else {
            self.named_type(name)?;
            return self.report.error(name.span, format!("`{}` has no type parameters", name.name));
        };
        if parameters.len() != arguments.len() {
            let wanted = count(parameters.len(), "type argument");
            return self.report.error(
                name.span,
                format!("`{}` takes {wanted}, not {}", name.name, arguments.len()),
            );
        }
        self.report.expand(8, name.span)?;
        self.globally(name.span, |checker| {
            checker.frame.declaring = name.span;
            for (parameter, &argument) in parameters.iter().zip(arguments) {
                // One record serves for arguments that differ only in their ranges.
                let argument = Static::Type(checker.without_range(argument, name.span));
                checker.frame.statics.push((parameter.name, argument));
            }
            match definition {
                TypeDefinition::Alias(ty) => checker.resolve_type(ty),
                TypeDefinition::Record(fields) => {
                    checker.report.expand(fields.len(), name.span)?;
                    let (fields, defaults, constraint) = checker.record_fields(name, fields)?;
                    let ty = checker.made_record(Some(name.name), fields, defaults, name.span)?;
                    Ok(Declared { constraint, ..ty.into() })
                }
                _ => checker.report.error(name.span, "an enumeration cannot have type parameters"),
            }
        })
    }

    /// The type arguments with which `node` takes `args`.
    pub(super) fn type_arguments_from(
        &mut self,
        node: &'a ast::Node,
        args: &[Stream],
        span: Span,
    ) -> Checked<Vec<Declared>> {
        self.ensure_arity(node.name.name.as_str(), node.inputs.len(), args.len(), span)?;
        let parameters = node.statics.iter().filter_map(|parameter| match parameter {
            StaticParameter::Type(name) => Some(*name),
            _ => None,
        });
        let pairs = node.inputs.iter().map(|input| &input.ty).zip(args).collect();
        self.infer(Ident { span, ..node.name }, parameters, pairs)
    }

    /// `name { field = value; .. }`, where `name` has type parameters.
    pub(super) fn generic_record(
        &mut self,
        name: Ident,
        fields: &'a [(Ident, ast::Expr)],
    ) -> Checked<Stream> {
        let values = fields.iter().map(|(field, value)| Ok((*field, self.single(value)?)));
        let values: Vec<_> = values.collect::<Checked<_>>()?;
        let (parameters, declared) = match self.globals.generic_type(name.name) {
            Some((parameters, TypeDefinition::Record(fields))) => (parameters, &fields[..]),
            other => (other.map_or(&[][..], |it| it.0), &[][..]),
        };
        let types: FxHashMap<_, _> = declared.iter().map(|it| (it.name.name, &it.ty)).collect();
        let pairs =
            values.iter().filter_map(|(field, value)| Some((*types.get(&field.name)?, value)));
        let arguments = self.infer(name, parameters.iter().copied(), pairs.collect())?;
        let ty = self.applied_type(name, &arguments)?.ty;
        self.build_record(ty, values, name.span)
    }

    /// What `parameters` of `owner` must be for each value to have the type beside it.
    fn infer(
        &mut self,
        owner: Ident,
        parameters: impl Iterator<Item = Ident>,
        mut pairs: Vec<(&'a ast::Type, &Stream)>,
    ) -> Checked<Vec<Declared>> {
        // A literal takes the type that the others settle.
        pairs.sort_by_key(|(_, value)| value.is_flexible);
        let mut found = Found::default();
        for (pattern, value) in pairs {
            self.match_type(pattern, value.expr.ty, &mut found, owner.span)?;
        }
        let argument = |parameter: Ident| match found.get(&parameter.name) {
            Some(&ty) => Ok(ty.into()),
            None => {
                let message = format!("nothing here tells what `{}` is", parameter.name);
                let help = format!("give it, as `{}@<..>`", owner.name);
                self.report.refuse(Diagnostic::error(owner.span, message).with_help(help))
            }
        };
        parameters.map(argument).collect()
    }

    /// Notes what the names in `pattern` are in `actual`. A mismatch is left for the checks.
    fn match_type(
        &mut self,
        pattern: &'a ast::Type,
        actual: Type,
        found: &mut Found,
        span: Span,
    ) -> Checked<()> {
        self.report.expand(1, span)?;
        self.deeper(1, span, |checker| match (pattern, actual) {
            (ast::Type::Named(name), _) => {
                found.entry(name.name).or_insert(actual);
                Ok(())
            }
            (ast::Type::Array(element, _), Type::Array(array)) => {
                checker.match_type(element, checker.program[array].element, found, span)
            }
            (ast::Type::Refined(refinement), _) => {
                checker.match_type(&refinement.base, actual, found, span)
            }
            (ast::Type::Tuple(members), _) => {
                checker.match_fields(members.iter(), actual, found, span)
            }
            (ast::Type::Applied(name, arguments), _) => {
                let Some((parameters, definition)) = checker.globals.generic_type(name.name) else {
                    return Ok(());
                };
                let mut inner = Found::default();
                match definition {
                    TypeDefinition::Alias(ty) => {
                        checker.match_type(ty, actual, &mut inner, span)?
                    }
                    TypeDefinition::Record(fields) => {
                        checker.match_fields(
                            fields.iter().map(|it| &it.ty),
                            actual,
                            &mut inner,
                            span,
                        )?;
                    }
                    _ => {}
                }
                let mut known = parameters
                    .iter()
                    .zip(arguments)
                    .filter_map(|(name, it)| Some((it, *inner.get(&name.name)?)));
                known.try_for_each(|(argument, ty)| checker.match_type(argument, ty, found, span))
            }
            _ => Ok(()),
        })
    }

    fn match_fields(
        &mut self,
        patterns: impl Iterator<Item = &'a ast::Type>,
        actual: Type,
        found: &mut Found,
        span: Span,
    ) -> Checked<()> {
        let count = if let Type::Record(_) = actual { self.program.part_count(actual) } else { 0 };
        patterns.zip(0..count).try_for_each(|(pattern, at)| {
            self.match_type(pattern, self.program.part_type(actual, at), found, span)
        })
    }
}
