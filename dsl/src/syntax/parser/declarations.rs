//! Types, constants and nodes.

use super::{Parse, Parser, error, unsupported};
use crate::syntax::{ast::*, lexer::TokenKind, literal};
use cocompiler_source::Name;

impl Parser<'_> {
    pub(super) fn declaration(&mut self, into: &mut Vec<Declaration>) -> Parse<()> {
        self.flows.clear();
        match self.peek() {
            "type" => self.type_declarations(into)?,
            "const" | "param" => {
                into.extend(self.constant_declarations()?.into_iter().map(Declaration::Constant));
            }
            "node" | "function" | "extern" | "unsafe" | "opaque" | "transparent" => {
                into.push(Declaration::Node(self.node()?));
            }
            "external" => into.push(Declaration::Node(self.velus_external()?)),
            "include" if self.token_at(1).kind == TokenKind::String => {
                self.advance();
                into.push(Declaration::Include(self.path()));
                self.eat(";");
            }
            "package" | "model" => return unsupported(self.span(), "the packages of Lustre V6"),
            "contract" | "con" => self.skip_contract()?,
            "#" if self.peek_at(1) == "open" => into.push(self.open()?),
            _ => return self.expected("`node`, `function`, `type` or `const`"),
        }
        Ok(())
    }

    fn path(&mut self) -> Ident {
        Ident { name: Name::new(&literal::unquote(self.peek())), span: self.advance() }
    }

    fn open(&mut self) -> Parse<Declaration> {
        self.at += 2;
        if self.kind() == TokenKind::String {
            return Ok(Declaration::OpenModule(self.path()));
        }
        self.expect("<")?;
        let library = self.ident()?;
        self.expect(">").map(|()| Declaration::OpenLibrary(library))
    }

    /// Whether the list that one `type`, `const` or `var` opened goes on.
    fn list_continues(&self) -> bool {
        self.is_word_at(0) && matches!(self.peek_at(1), "=" | ":" | "," | ";" | "<")
    }

    fn type_declarations(&mut self, into: &mut Vec<Declaration>) -> Parse<()> {
        let mut start = self.advance();
        loop {
            self.types.insert(self.peek());
            let names = self.separated(",", Self::ident)?;
            let definition = self.shared(&names, |parser| {
                if !matches!(parser.peek(), "<" | "<<") {
                    return Ok(parser
                        .after("=", Self::type_definition)?
                        .unwrap_or(TypeDefinition::Abstract));
                }
                let parameters = parser.angled(Self::ident)?;
                parser.expect("=")?;
                Ok(TypeDefinition::Generic(parameters, Box::new(parser.type_definition()?)))
            })?;
            // Vélus ends an enumeration with nothing.
            if !self.eat(";") && !matches!(definition, TypeDefinition::Enum(_)) {
                return self.expected("`;`");
            }
            let span = self.since(start);
            into.extend(names.into_iter().map(|name| {
                Declaration::Type(TypeDecl { name, definition: definition.clone(), span })
            }));
            if !self.list_continues() {
                return Ok(());
            }
            start = self.span();
        }
    }

    fn type_definition(&mut self) -> Parse<TypeDefinition> {
        let enumerators = match (self.peek(), self.peek_at(1)) {
            ("enum", "{") => {
                self.at += 2;
                let enumerators = self.separated(",", Self::ident)?;
                self.expect("}")?;
                enumerators
            }
            ("struct", "{") | ("{", _) => return self.record_definition(),
            _ if self.at_velus_enumerators() => {
                self.eat("|");
                self.separated("|", Self::ident)?
            }
            _ => return self.ty().map(TypeDefinition::Alias),
        };
        self.constants.extend(enumerators.iter().map(|enumerator| enumerator.name));
        Ok(TypeDefinition::Enum(enumerators))
    }

    /// `A | B`, `| A`, or a lone `A` with no semicolon.
    fn at_velus_enumerators(&self) -> bool {
        let is_capitalised = self.peek().starts_with(|first: char| first.is_ascii_uppercase());
        let is_lone = is_capitalised && !self.types.contains(self.peek());
        self.peek() == "|"
            || self.is_word_at(0) && self.peek_at(1) == "|"
            || is_lone && matches!(self.peek_at(1), "type" | "node" | "external")
    }

    fn record_definition(&mut self) -> Parse<TypeDefinition> {
        self.eat("struct");
        self.expect("{")?;
        let mut fields = Vec::new();
        self.until(&[";", ","], "}", |parser| {
            let (names, ty) = parser.typed_names()?;
            let default =
                parser.shared(&names, |it| it.after("=", Self::expression))?.map(Box::new);
            fields.extend(names.into_iter().map(|name| Variable {
                default: default.clone(),
                ..Variable::new(name, ty.clone())
            }));
            Ok(())
        })?;
        Ok(TypeDefinition::Record(fields))
    }

    pub(super) fn constant_declarations(&mut self) -> Parse<Vec<Constant>> {
        let mut start = self.advance();
        let mut constants = Vec::new();
        loop {
            let names = self.separated(",", Self::ident)?;
            let ty = self.shared(&names, |it| it.after(":", Self::ty))?;
            let value = if names.len() == 1 { self.after("=", Self::expression)? } else { None };
            if ty.is_none() && value.is_none() {
                return self.expected("`:` or `=`");
            }
            self.expect(";")?;
            let span = self.since(start);
            for name in names {
                self.constants.insert(name.name);
                constants.push(Constant { name, ty: ty.clone(), value: value.clone(), span });
            }
            if !self.list_continues() {
                return Ok(constants);
            }
            start = self.span();
        }
    }

    fn node(&mut self) -> Parse<Node> {
        let start = self.span();
        let mut is_external = false;
        while matches!(self.peek(), "extern" | "unsafe" | "opaque" | "transparent") {
            is_external |= self.peek() == "extern";
            self.advance();
        }
        let kind = self.node_kind()?;
        is_external |= self.is_word_at(1) && self.eat("imported");
        let mut node = self.header(kind)?;
        if self.eat("=") {
            let mut callee = self.callee()?;
            if self.peek() == "<" {
                callee.statics = self.type_arguments()?;
            }
            node.body = Body::Alias(callee);
            self.eat(";");
        } else {
            // lustrec's headers say how C declares the function, and in which library it is.
            while self.is_word_at(1) && matches!(self.peek(), "prototype" | "lib") {
                self.at += 2;
            }
            self.eat(";");
            if self.peek() == "con" {
                self.skip_contract()?;
            }
            if !is_external && self.at_body() {
                node.body = Body::Scope(self.scope()?);
                let _ = self.eat(";") || self.eat(".");
            } else if !is_external && kind == NodeKind::Node {
                return self.expected("`var` or `let`");
            }
        }
        node.span = self.since(start);
        Ok(node)
    }

    /// Whether a body follows. After a function with none, `const` opens the next declaration.
    fn at_body(&self) -> bool {
        let ahead = (0..).map(|ahead| self.peek_at(ahead));
        let mut landmarks = ahead.filter(|word| {
            matches!(*word, "var" | "let" | "node" | "function" | "type" | "contract" | "")
        });
        matches!(self.peek(), "var" | "let" | "const")
            && matches!(landmarks.next(), Some("var" | "let"))
    }

    fn node_kind(&mut self) -> Parse<NodeKind> {
        match self.peek() {
            _ if self.eat("node") => Ok(NodeKind::Node),
            _ if self.eat("function") => Ok(NodeKind::Function),
            _ => self.expected("`node` or `function`"),
        }
    }

    /// From the name to the outputs.
    pub(super) fn header(&mut self, kind: NodeKind) -> Parse<Node> {
        let name = self.ident()?;
        let mut statics = Vec::new();
        if self.peek() == "<" {
            statics = self.angled(|it| it.ident().map(StaticParameter::Type))?;
        } else if self.eat("<<") {
            self.until(&[";", ","], ">>", |parser| {
                parser.nested(Self::static_parameter).map(|parameter| statics.push(parameter))
            })?;
        }
        let (mut inputs, mut outputs) = (Vec::new(), Vec::new());
        if self.peek() != "=" {
            inputs = self.parameters()?;
            self.eat(";");
            self.expect("returns")?;
            outputs = self.parameters()?;
        }
        let span = self.since(name.span);
        Ok(Node { kind, name, statics, inputs, outputs, body: Body::External, span })
    }

    fn static_parameter(&mut self) -> Parse<StaticParameter> {
        if self.eat("type") || matches!(self.peek_at(1), "," | ";" | ">>") {
            return self.ident().map(StaticParameter::Type);
        }
        if self.eat("const") {
            let name = self.ident()?;
            self.expect(":")?;
            return Ok(StaticParameter::Constant(name, self.ty()?));
        }
        self.eat("unsafe");
        let kind = self.node_kind()?;
        self.header(kind).map(StaticParameter::Node)
    }

    /// `external f(int, real) returns real`
    fn velus_external(&mut self) -> Parse<Node> {
        let start = self.advance();
        let name = self.ident()?;
        let parameter =
            |text: &str, ty| Variable::new(Ident { name: Name::new(text), span: name.span }, ty);
        self.expect("(")?;
        let inputs = self.separated(",", Self::ty)?.into_iter().zip(1..);
        let inputs = inputs.map(|(ty, number)| parameter(&format!("x{number}"), ty)).collect();
        self.expect(")")?;
        self.expect("returns")?;
        let outputs = vec![parameter("result", self.ty()?)];
        self.eat(";");
        let (kind, body, span) = (NodeKind::Function, Body::External, self.since(start));
        Ok(Node { kind, name, statics: Vec::new(), inputs, outputs, body, span })
    }

    fn parameters(&mut self) -> Parse<Vec<Variable>> {
        self.expect("(")?;
        let mut parameters = Vec::new();
        self.until(&[";"], ")", |parser| parser.variable_group(&mut parameters))?;
        Ok(parameters)
    }

    /// `a, b: t`
    fn typed_names(&mut self) -> Parse<(Vec<Ident>, Type)> {
        let names = self.separated(",", Self::ident)?;
        if self.is_lustrec && matches!(self.peek(), ";" | ")") {
            return unsupported(names[0].span, "flows without a type");
        }
        self.expect(":")?;
        let base = self.shared(&names, Self::ty)?;
        if self.peek() != "|" {
            return Ok((names, base));
        }
        self.advance();
        let [value] = names[..] else {
            return error(names[1].span, "a refinement after `|` is for one name alone");
        };
        let predicate = self.expression()?;
        Ok((names, Type::Refined(Box::new(Refinement { value, base, predicate }))))
    }

    /// `a, b: t when c`, or `(a: t; b: u) when c`
    fn variable_group(&mut self, into: &mut Vec<Variable>) -> Parse<()> {
        let first = into.len();
        let mut unclocked = |parser: &mut Self| {
            let is_const = parser.is_word_at(1) && parser.eat("const");
            let (names, ty) = parser.typed_names()?;
            // lustrec marks the flows that are clocks.
            parser.eat("clock");
            for name in names {
                parser.flows.insert(name.name);
                into.push(Variable { is_const, ..Variable::new(name, ty.clone()) });
            }
            Ok(())
        };
        if self.eat("(") {
            self.until(&[";"], ")", unclocked)?;
        } else {
            unclocked(self)?;
        }
        let clock = self.declared_clock()?;
        into[first..].iter_mut().for_each(|variable| variable.clock = clock.clone());
        Ok(())
    }

    fn declared_clock(&mut self) -> Parse<Option<Sampling>> {
        let mut clock = None;
        let mut words = ["when", "whenot"];
        if self.eat("::") {
            self.expect(".")?;
            words = ["on", "onot"];
        }
        // The last step of `when a when b` names the clock: that of `b` gives the others.
        while words.contains(&self.peek()) {
            clock = Some(self.sampling()?);
        }
        match &clock {
            Some(Sampling { condition, .. })
                if !matches!(condition.kind, ExprKind::Name(_) | ExprKind::Bool(true)) =>
            {
                error(condition.span, "the clock in a declaration must be the name of a flow")
            }
            _ => Ok(clock),
        }
    }

    /// The `const` and `var` sections of a scope.
    pub(super) fn local_declarations(&mut self) -> Parse<Scope> {
        let mut scope = Scope::default();
        loop {
            if self.peek() == "const" {
                scope.constants.extend(self.constant_declarations()?);
            } else if self.eat("var") {
                while self.list_continues() || self.peek() == "(" {
                    self.variable_group(&mut scope.locals)?;
                    if !matches!(self.peek(), "do" | "in") {
                        self.expect(";")?;
                    }
                }
            } else {
                return Ok(scope);
            }
        }
    }

    pub(super) fn scope(&mut self) -> Parse<Scope> {
        let declared = self.local_declarations()?;
        self.scope_body(declared, "let", Some("tel"))
    }

    /// Adds the statements between `open` and `close` to `declared`.
    pub(super) fn scope_body(
        &mut self,
        declared: Scope,
        open: &str,
        close: Option<&str>,
    ) -> Parse<Scope> {
        let start = self.span();
        self.expect(open)?;
        let statements = self.statements()?;
        close.map_or(Ok(()), |close| self.expect(close))?;
        Ok(Scope { statements, span: self.since(start), ..declared })
    }
}
