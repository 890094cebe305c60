//! Types, constants and nodes.

use super::{Break, Printer, grouping::Place};
use crate::syntax::{ast::*, literal};

impl Printer<'_> {
    pub(super) fn program(&mut self, program: &Program) {
        let mut previous = None;
        for declaration in &program.declarations {
            // Short declarations of one kind stand together.
            let has_body =
                matches!(declaration, Declaration::Node(Node { body: Body::Scope(_), .. }));
            let kind = (!has_body).then(|| std::mem::discriminant(declaration));
            if std::mem::replace(&mut previous, kind) != kind || has_body {
                self.gap(Break::Blank);
            }
            self.declaration(declaration);
        }
        self.gap(Break::Line);
        self.comments_before(u32::MAX);
    }

    fn declaration(&mut self, declaration: &Declaration) {
        match declaration {
            Declaration::Include(path) => {
                self.start_line(path.span);
                self.layout.text(format!("include {}", literal::quote(path.name.as_str())));
            }
            Declaration::OpenModule(path) => {
                self.start_line(path.span);
                self.layout.text(format!("#open {}", literal::quote(path.name.as_str())));
            }
            Declaration::OpenLibrary(library) => {
                self.start_line(library.span);
                self.layout.text(format!("#open <{}>", library.name));
            }
            Declaration::Provided(_) => {}
            Declaration::Type(declaration) => self.type_declaration(declaration),
            Declaration::Constant(constant) => self.constant(constant),
            Declaration::Node(node) => self.node(node),
        }
    }

    pub(super) fn ident(&mut self, ident: Ident) {
        self.comments_before(ident.span.start);
        self.text(ident.name.as_str());
    }

    pub(super) fn idents(&mut self, idents: impl IntoIterator<Item = Ident>) {
        self.list(idents, ",", Break::Fill, Self::ident);
    }

    fn type_declaration(&mut self, declaration: &TypeDecl) {
        self.start_line(declaration.span);
        self.remarks_at(declaration.span);
        self.text("type ");
        self.ident(declaration.name);
        self.type_definition(&declaration.definition, declaration.span.end);
        self.text(";");
    }

    fn type_definition(&mut self, definition: &TypeDefinition, end: u32) {
        match definition {
            TypeDefinition::Abstract => {}
            TypeDefinition::Generic(parameters, definition) => {
                self.type_parameters(parameters.iter().copied());
                self.type_definition(definition, end);
            }
            TypeDefinition::Alias(ty) => {
                self.text(" = ");
                self.ty(ty);
            }
            TypeDefinition::Enum(enumerators) => {
                self.text(" = enum ");
                self.braces(|printer| {
                    printer.group(0, |printer| printer.idents(enumerators.iter().copied()));
                    printer.comments_before(end);
                });
            }
            TypeDefinition::Record(fields) => {
                self.text(" = struct ");
                self.braces(|printer| {
                    printer.variables(fields, Break::Space);
                    printer.comments_before(end);
                });
            }
        }
    }

    fn type_parameters(&mut self, parameters: impl Iterator<Item = Ident>) {
        self.text("<");
        self.group(2, |printer| printer.list(parameters, ";", Break::Fill, Self::ident));
        self.text(">");
    }

    pub(super) fn types<'y>(
        &mut self,
        open: &'static str,
        types: impl IntoIterator<Item = &'y Type>,
        separator: &'static str,
        close: &'static str,
    ) {
        self.text(open);
        self.group(2, |printer| printer.list(types, separator, Break::Fill, Self::ty));
        self.text(close);
    }

    pub(super) fn braces(&mut self, contents: impl FnOnce(&mut Self)) {
        self.group(0, |printer| {
            printer.text("{");
            printer.indented(|printer| {
                printer.gap(Break::Space);
                contents(printer);
            });
            printer.gap(Break::Space);
            printer.text("}");
        });
    }

    pub(super) fn ty(&mut self, ty: &Type) {
        match ty {
            Type::Bool => self.text("bool"),
            Type::Int(ty) => self.text(crate::normal::int_type_name(*ty)),
            Type::Float(ty) => self.text(crate::normal::float_type_name(*ty)),
            Type::Named(name) => self.text(name.name.as_str()),
            Type::Subrange(low, high) => {
                for (before, bound) in [("subrange [", low), (", ", high)] {
                    self.text(before);
                    match bound {
                        Some(bound) => self.expr(bound),
                        None => self.text("*"),
                    }
                }
                self.text("] of int");
            }
            Type::Tuple(members) => self.types("[", members, ",", "]"),
            Type::Applied(name, arguments) => {
                self.text(name.name.as_str());
                self.types("<", arguments, ";", ">");
            }
            Type::Refined(refinement) => {
                self.text("subtype ");
                self.braces(|printer| {
                    printer.ident(refinement.value);
                    printer.text(": ");
                    printer.ty(&refinement.base);
                    printer.text(" | ");
                    printer.group(2, |printer| printer.expr(&refinement.predicate));
                });
            }
            Type::Array(element, length) => {
                self.ty(element);
                self.text("^");
                self.operand(length, Place::Atom);
            }
        }
    }

    fn constant(&mut self, constant: &Constant) {
        self.start_line(constant.span);
        let beside = self.remarks_above(constant.span);
        self.text("const ");
        self.ident(constant.name);
        if let Some(ty) = &constant.ty {
            self.text(": ");
            self.ty(ty);
        }
        if let Some(value) = &constant.value {
            self.definition(value);
        }
        self.text(";");
        self.remark_beside(beside);
    }

    /// What follows the name of a variable.
    fn variable_details(&mut self, variable: &Variable) {
        self.text(": ");
        self.ty(&variable.ty);
        if let Some(clock) = &variable.clock {
            self.text(" ");
            self.sampling(clock);
        }
        if let Some(default) = &variable.default {
            self.definition(default);
        }
    }

    /// `a, b: int; c: bool`
    fn variables(&mut self, variables: &[Variable], gap: Break) {
        let dialect = self.dialect;
        let details = |variable: &Variable| {
            let mut printer = Printer::new(dialect, None);
            printer.variable_details(variable);
            (variable.is_const, printer.layout.render_flat())
        };
        let mut rest = variables;
        while let Some(first) = rest.first() {
            self.comments_before(first.name.span.start);
            self.spare_remarks_at(first.name.span);
            // A comment stays with the variable that it is about.
            let shared = details(first);
            let joins = |(index, next): (usize, &Variable)| {
                let following = rest.get(index + 1).unwrap_or(next);
                !self.has_comment_before(following.name.span.start) && details(next) == shared
            };
            let count = 1 + rest.iter().enumerate().skip(1).take_while(|&it| joins(it)).count();
            let count =
                (1..count).find(|&at| self.has_spare_remarks(rest[at].name.span)).unwrap_or(count);
            let (alike, others) = rest.split_at(count);
            self.group(2, |printer| {
                printer.text(if first.is_const { "const " } else { "" });
                printer.idents(alike.iter().map(|variable| variable.name));
                printer.variable_details(first);
            });
            rest = others;
            if !rest.is_empty() {
                self.text(";");
                self.gap(gap);
            }
        }
    }

    fn parameters(&mut self, parameters: &[Variable], next: u32) {
        self.group(0, |printer| {
            printer.text("(");
            if !parameters.is_empty() {
                printer.indented(|printer| {
                    printer.gap(Break::Tight);
                    printer.variables(parameters, Break::Space);
                    printer.comments_before(next);
                });
                printer.gap(Break::Tight);
            }
            printer.text(")");
        });
    }

    fn header(&mut self, node: &Node, is_imported: bool) {
        self.text(if node.kind == NodeKind::Node { "node " } else { "function " });
        self.text(if is_imported { "imported " } else { "" });
        self.ident(node.name);
        let types = node
            .statics
            .iter()
            .map(|it| if let StaticParameter::Type(name) = it { Some(*name) } else { None });
        if let Some(types) =
            types.collect::<Option<Vec<_>>>().filter(|it| self.is_kind2() && !it.is_empty())
        {
            self.type_parameters(types.into_iter());
        } else if !node.statics.is_empty() {
            self.text("<<");
            self.group(2, |it| it.list(&node.statics, ";", Break::Fill, Self::static_parameter));
            self.text(">>");
        }
        if matches!(node.body, Body::Alias(_)) && node.inputs.is_empty() && node.outputs.is_empty()
        {
            return;
        }
        self.parameters(&node.inputs, node.outputs.first().map_or(0, |it| it.name.span.start));
        self.gap(Break::Space);
        self.text("returns ");
        self.parameters(&node.outputs, 0);
    }

    fn static_parameter(&mut self, parameter: &StaticParameter) {
        match parameter {
            StaticParameter::Constant(name, ty) => {
                self.text("const ");
                self.ident(*name);
                self.text(": ");
                self.ty(ty);
            }
            StaticParameter::Type(name) => {
                self.text("type ");
                self.ident(*name);
            }
            StaticParameter::Node(node) => self.group(2, |printer| printer.header(node, false)),
        }
    }

    fn node(&mut self, node: &Node) {
        self.start_line(node.span);
        self.remarks_at(node.span);
        let is_external = matches!(node.body, Body::External);
        self.group(0, |printer| {
            printer.text(if is_external && !printer.is_kind2() { "extern " } else { "" });
            printer.header(node, is_external && printer.is_kind2());
            if let Body::Alias(callee) = &node.body {
                printer.text(" = ");
                printer.callee(callee);
            }
            printer.text(";");
        });
        if let Body::Scope(scope) = &node.body {
            self.scope(scope);
        }
    }

    /// The `const` and `var` sections.
    pub(super) fn local_declarations(&mut self, scope: &Scope) {
        scope.constants.iter().for_each(|constant| self.constant(constant));
        let Some(first) = scope.locals.first() else { return };
        self.gap(Break::Line);
        self.comments_before(self.keyword_before("var", first.name.span));
        self.group(2, |printer| {
            printer.text("var");
            printer.gap(Break::Space);
            printer.variables(&scope.locals, Break::Space);
            printer.text(";");
        });
    }

    pub(super) fn scope(&mut self, scope: &Scope) {
        self.local_declarations(scope);
        self.gap(Break::Line);
        self.comments_before(scope.span.start);
        self.text("let");
        self.block(&scope.statements, scope.span.end);
        self.text("tel");
    }
}
