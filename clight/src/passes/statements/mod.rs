//! The `statements` pass: brings in the functions and the globals that the caller leads to, as plain
//! C. Each effect becomes a statement, and each `break`, `continue` and `return` a `goto`.

mod control;
mod effects;
mod library;
mod values;

pub(crate) use library::numeric_function;
pub(crate) use values::pointee;

use super::environment::{Environment, Origin};
use crate::analysis::{Program, written_name};
use crate::ast::{self, ExprKind, Linkage, Qualifier, StmtKind, Type};
use crate::limits::{Limit, MAX_OBJECT_SCALARS};
use crate::obstacle::{Cause, Obstacle};
use crate::plain::{
    Action, Body, Builder, Class, E, Function, FunctionId, Kind, Label, Module, Purpose, Storage,
    Trap, Var, Variable, each_stmt,
};
use crate::walk::{full_expressions, operands};
use cocompiler_source::{Name, Span};
use rustc_hash::{FxHashMap, FxHashSet};

/// The functions that have a body, by the name that an expression gives them.
pub(crate) type Definitions = FxHashMap<Name, FunctionId>;

pub(crate) fn run<'a>(
    program: &Program<'a>,
    module: &mut Module<'a>,
    environment: &mut Environment<'a>,
) -> Result<Definitions, Obstacle> {
    let mut statics = Statics::default();
    for root in [module.init, module.tick] {
        each_stmt(&module.functions[root].body, &mut |stmt| {
            for value in stmt.values() {
                if let Kind::Function(name) = value.kind {
                    statics.wanted.push(name);
                }
            }
        });
    }
    let mut definitions = Definitions::default();
    while let Some(name) = statics.wanted.pop() {
        if let Some(source) = program.function(name).filter(|_| !definitions.contains_key(&name)) {
            let (locals, out, exits) = Default::default();
            let mut lowering =
                Lowering { program, module, statics: &mut statics, locals, out, exits };
            let function = lowering.function(source);
            definitions.insert(name, module.functions.add(function));
        }
    }
    environment.origins.extend(statics.globals.iter().map(|(at, var)| (*var, Origin::Global(*at))));
    let is_huge =
        |var: &Var| module.types().scalars(module.variables[*var].ty) > MAX_OBJECT_SCALARS;
    let huge = environment.owned.iter().copied().find(is_huge);
    huge.map_or(Ok(definitions), |var| {
        Err(Cause::Limit(Limit::ObjectScalars).at(module.variables[var].span))
    })
}

/// What all functions share.
#[derive(Default)]
struct Statics<'a> {
    /// By position in the unit.
    globals: crate::IndexMap<usize, Var>,
    /// Equal strings are one object, as gcc has it.
    strings: FxHashMap<(Name, Type<'a>), Var>,
    /// The functions that have been named.
    wanted: Vec<Name>,
    /// How many initialisers of globals are being read.
    initialisers: u32,
}

#[derive(Default)]
struct Locals {
    by_name: FxHashMap<Name, Var>,
    addressed: FxHashSet<Name>,
    /// Those whose address is taken.
    shared: Vec<Var>,
}

/// Where jumps go.
#[derive(Default)]
struct Exits {
    count: u32,
    named: FxHashMap<Name, Label>,
    on_break: Vec<Label>,
    on_continue: Vec<Label>,
    on_return: Option<(Label, Option<Var>)>,
}

impl Exits {
    fn label(&mut self, name: &str) -> Label {
        self.count += 1;
        Label { number: self.count, name: Name::new(name) }
    }
}

/// Rewrites one function.
struct Lowering<'l, 'a> {
    program: &'l Program<'a>,
    module: &'l mut Module<'a>,
    statics: &'l mut Statics<'a>,
    locals: Locals,
    exits: Exits,
    /// The statements so far of the list that is being written.
    out: Body<'a>,
}

/// The locals that `body` takes the address of.
fn addressed(body: &[ast::Stmt<'_>]) -> FxHashSet<Name> {
    fn root(place: &ast::Expr<'_>) -> Option<Name> {
        match place.kind {
            ExprKind::Local(name) => Some(name),
            ExprKind::Member(whole, _) => root(whole),
            ExprKind::Index(whole, _) if matches!(whole.ty, Type::Array(..)) => root(whole),
            _ => None,
        }
    }
    fn scan(expr: &ast::Expr<'_>, found: &mut FxHashSet<Name>) {
        if let ExprKind::AddressOf(place)
        | ExprKind::Cast(place @ ast::Expr { ty: Type::Array(..), .. }) = expr.kind
        {
            found.extend(root(place));
        }
        operands(expr).for_each(|operand| scan(operand, found));
    }
    let mut found = FxHashSet::default();
    full_expressions(body, &mut |expr| scan(expr, &mut found));
    found
}

impl<'a> Lowering<'_, 'a> {
    fn at(&self, span: Span) -> Builder<'a> {
        Builder { span, ..self.module.build }
    }

    fn emit(&mut self, action: Action<'a>, span: Span) {
        self.out.push(self.at(span).stmt(action));
    }

    /// Runs `write`, and gives the statements that it wrote.
    fn aside<T>(&mut self, write: impl FnOnce(&mut Self) -> T) -> (Body<'a>, T) {
        let outer = std::mem::take(&mut self.out);
        let result = write(self);
        (std::mem::replace(&mut self.out, outer), result)
    }

    /// A value of type `ty` that the lift cannot have.
    fn refuse(&mut self, cause: Cause, ty: Type<'a>, span: Span) -> E<'a> {
        if self.statics.initialisers == 0 {
            self.emit(Action::Trap(Trap::Obstacle(cause)), span);
        }
        self.at(span).obstacle(cause, ty)
    }

    fn function(&mut self, source: &'a ast::Function<'a>) -> Function<'a> {
        let ast::Signature { name, result, params, span } = source.signature;
        let mut function = Function::new(name, span);
        self.locals.addressed = addressed(source.body);
        let (copies, ()) = self.aside(|this| {
            for param in params {
                let ty = if let Type::Array(element, _) = param.ty {
                    Type::Pointer(element)
                } else {
                    param.ty
                };
                let mut var = this.local(param.name, ty, param.span);
                if this.locals.addressed.contains(&param.name) {
                    let (place, given) = (this.module.read(var), this.module.variables.like(var));
                    this.emit(Action::Assign(place, this.module.read(given)), param.span);
                    var = given;
                }
                function.params.push(var);
            }
        });
        let result =
            (result != Type::Void).then(|| self.module.variables.temporary("result", result, span));
        let end = self.exits.label("done");
        self.exits.on_return = Some((end, result));
        let (body, ()) = self.aside(|this| this.statements(source.body));
        let (build, shared) = (self.at(span), &self.locals.shared);
        let starts = shared.iter().chain(&result).map(|var| build.stmt(Action::Unset(*var)));
        let ends = shared.iter().map(|var| build.stmt(Action::End(*var)));
        let end = [build.stmt(Action::Label(end))];
        function.body = starts.chain(copies).chain(body).chain(end).chain(ends).collect();
        function.results.extend(result);
        function
    }

    /// A variable of this function. A jump may have passed over its declaration.
    fn local(&mut self, name: Name, ty: Type<'a>, span: Span) -> Var {
        *self.locals.by_name.entry(name).or_insert_with(|| {
            let written = written_name(name);
            let (written, purpose) = match written.strip_prefix("cocompile_") {
                Some(rest) => (rest, Purpose::Temporary),
                None => (written, Purpose::Declared),
            };
            let var =
                self.module.variables.add(Variable::new(Name::new(written), ty, span, purpose));
            if self.locals.addressed.contains(&name) {
                self.module.variables[var].storage = Storage::Shared;
                self.locals.shared.push(var);
            }
            var
        })
    }

    /// A variable as a place, if it is one that can be lifted.
    fn object(&mut self, var: Var, span: Span) -> E<'a> {
        let Variable { name, ty, span: declared, .. } = self.module.variables[var];
        match ty {
            Type::Array(_, 0) => self.refuse(Cause::IncompleteArray(name), ty, declared.or(span)),
            _ if self.module.types().scalars(ty) > MAX_OBJECT_SCALARS => {
                self.refuse(Cause::Limit(Limit::ObjectScalars), ty, declared.or(span))
            }
            _ => self.at(span).var(var, &self.module.variables),
        }
    }

    fn global(&mut self, index: usize) -> Var {
        if let Some(&var) = self.statics.globals.get(&index) {
            return var;
        }
        let ast::Global { decl, linkage, init } = self.program.global(index);
        let class = match (decl.qualifier, linkage) {
            (Qualifier::Const, Linkage::Extern) => Class::Input,
            (Qualifier::Const, _) => Class::Constant,
            _ => Class::Undecided,
        };
        let var = self.lasting(written_name(decl.name), decl.ty, decl.span, class);
        self.statics.globals.insert(index, var);
        if let Some(init) =
            init.as_ref().filter(|_| self.program.types.scalars(decl.ty) <= MAX_OBJECT_SCALARS)
        {
            self.statics.initialisers += 1;
            let (statements, value) = self.aside(|this| this.value(init));
            let cause = Cause::unsupported("an initialiser that is not a constant");
            let start =
                if statements.is_empty() { value } else { self.refuse(cause, decl.ty, init.span) };
            self.statics.initialisers -= 1;
            self.module.variables[var].start = Some(start);
        }
        var
    }

    fn lasting(&mut self, name: &str, ty: Type<'a>, span: Span, class: Class) -> Var {
        let variable = Variable::new(Name::new(name), ty, span, Purpose::Declared);
        self.module.variables.add(Variable { storage: Storage::Lasting(class), ..variable })
    }

    fn statements(&mut self, body: &'a [ast::Stmt<'a>]) {
        body.iter().for_each(|stmt| self.statement(stmt));
    }

    fn block(&mut self, body: &'a [ast::Stmt<'a>]) -> Body<'a> {
        self.aside(|this| this.statements(body)).0
    }

    fn statement(&mut self, stmt: &'a ast::Stmt<'a>) {
        let (span, first) = (stmt.span, self.out.len());
        match stmt.kind {
            StmtKind::Declare(decl, init) => {
                let var = self.local(decl.name, decl.ty, decl.span);
                self.module.variables[var].span = decl.span;
                self.emit(Action::Unset(var), span);
                if let Some(init) = init {
                    let (place, value) = (self.object(var, decl.span), self.value(init));
                    self.store(place, value, span);
                }
            }
            StmtKind::Expr(expr) => {
                self.effect(expr);
                // A comment stands at the whole statement.
                if let Some(last) = self.out[first..]
                    .last_mut()
                    .filter(|it| matches!(it.action, Action::Assign(..)))
                {
                    last.span = span;
                }
            }
            StmtKind::Block(body) => self.statements(body),
            StmtKind::If(test, yes, no) => self.conditional(test, yes, no, span),
            StmtKind::Switch(subject, cases) => self.switch(subject, cases, span),
            StmtKind::For { init, condition, step, body } => {
                self.statements(init);
                self.tested_first(condition, step, body, span);
            }
            StmtKind::DoWhile(body, condition) => self.tested_last(body, condition, span),
            StmtKind::Break | StmtKind::Continue => {
                let exits = &self.exits;
                let labels =
                    if stmt.kind == StmtKind::Break { &exits.on_break } else { &exits.on_continue };
                let stray = Trap::Obstacle(Cause::unsupported("a jump with no loop to leave"));
                self.emit(labels.last().map_or(Action::Trap(stray), |it| Action::Goto(*it)), span);
            }
            StmtKind::Return(value) => {
                let Some((end, result)) = self.exits.on_return else { return };
                match (value, result) {
                    (Some(value), Some(result)) => {
                        let value = self.value(value);
                        self.store(self.at(span).var(result, &self.module.variables), value, span);
                    }
                    (Some(value), None) => self.effect(value),
                    _ => {}
                }
                self.emit(Action::Goto(end), span);
            }
            StmtKind::Goto(name) | StmtKind::Label(name) => {
                let fresh = self.exits.label(name.as_str().trim_start_matches("cocompile_"));
                let label = *self.exits.named.entry(name).or_insert(fresh);
                let is_jump = matches!(stmt.kind, StmtKind::Goto(_));
                self.emit(if is_jump { Action::Goto(label) } else { Action::Label(label) }, span);
            }
            StmtKind::Check(label, test) => {
                let holds = self.value(test);
                self.emit(Action::Claim(Some(label), holds), span);
            }
            StmtKind::Assume(test) => {
                let holds = self.value(test);
                self.emit(Action::Claim(None, holds), span);
            }
        }
    }
}
