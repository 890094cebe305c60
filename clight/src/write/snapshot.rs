//! Writes a module that is not yet in single assignment as C that compiles and runs.
//!
//! Its lasting variables are globals. The caller sets the inputs among them, calls `cocompile_init`
//! once and the step once a tick, and reads the outputs.

use super::names::{Names, plain};
use super::tree::Tree;
use crate::ast::{
    self, BinaryOp, Case, Decl, Expr, ExprKind, Field, Global, IntType, Linkage, Shape, Signature,
    StepOp, Stmt, StmtKind, Type, TypeDecl, Unit,
};
use crate::boundary::BYTES;
use crate::passes::bytes::conversion;
use crate::passes::environment::callback_pointer;
use crate::plain::{
    self, Action, E, FunctionId, INT, Kind, Label, Module, Storage, Trap, Var, each_stmt,
};
use crate::{IndexMap, IndexSet};
use cocompiler_source::Name;
use rustc_hash::FxHashMap;

/// The unit, and the name of each global in it.
pub(crate) struct Snapshot<'o> {
    pub unit: Unit<'o>,
    pub globals: FxHashMap<Var, Name>,
    pub init: Name,
    pub step: Name,
}

/// `source` is the unit that the module was made from. If the functions are `resolved`, each call
/// names one of them.
pub(crate) fn write<'a, 'o>(
    tree: Tree<'o>,
    mut module: Module<'a>,
    source: &Unit<'a>,
    resolved: bool,
) -> Snapshot<'o> {
    let mut ids = if resolved {
        module.live_functions()
    } else {
        Vec::from_iter(module.functions.all()).into_iter().rev().collect()
    };
    let (mut conversions, mut used) = (IndexSet::default(), IndexSet::default());
    for id in &ids {
        let mut body = module.functions[*id].body.clone();
        plain::map_exprs(&mut body, &mut |expr| {
            expr.each_var(&mut |var| _ = used.insert(var));
            expr.each(&mut |part| {
                conversions.extend(if let Kind::Math(name, _) = part.kind {
                    conversion(name)
                } else {
                    None
                })
            });
            expr
        });
    }
    for conversion in conversions {
        ids.insert(
            0,
            module.functions.add(conversion.function(module.build, &mut module.variables)),
        );
    }
    let mut names = Names::default();
    source.prototypes.iter().for_each(|it| names.reserve(it.name));
    let mut name_of = |id: FunctionId| match module.functions[id].name {
        name if resolved || id == module.tick => names.global(plain(name)),
        name => names.exactly(name.as_str()).map_or(name, |_| name),
    };
    // The functions of the C keep their names, so the tick chooses last.
    let functions: FxHashMap<_, _> = ids.iter().map(|id| (*id, name_of(*id))).collect();
    let split: IndexSet<_> =
        module.variables.all().filter_map(|var| Some(module.variables[var].part_of?.0)).collect();
    let is_global = |var: &Var| match module.variables[*var].storage {
        Storage::Lasting(_) => used.contains(var) || !split.contains(var),
        Storage::Shared => resolved && used.contains(var),
        Storage::Private => false,
    };
    let globals: IndexMap<_, _> = module
        .variables
        .all()
        .filter(is_global)
        .map(|var| (var, names.global(plain(module.variables[var].name))))
        .collect();
    let prototypes =
        source.prototypes.iter().map(|it| (it.name, copy_signature(tree, it))).collect();
    let mut writer = Writer {
        tree,
        module: &module,
        functions: &functions,
        globals: &globals,
        locals: IndexMap::default(),
        prototypes,
    };

    let global = |(var, name): (&Var, &Name)| {
        let (variable, linkage) = (module.variables[*var], Linkage::Public);
        let is_complete = module.types().size(variable.ty).is_some();
        let ty = if is_complete { tree.copy_type(variable.ty) } else { Type::Int(IntType::U64) };
        Global {
            decl: tree.decl(*name, ty),
            linkage,
            init: variable.start.map(|start| writer.expr(start)),
        }
    };
    let declared: Vec<_> = globals.iter().map(global).collect();
    let written: Vec<_> =
        ids.iter().map(|id| writer.function(*id, Names::inside(&names))).collect();
    let types: Vec<_> =
        source.types.iter().map(|decl| copy_declaration(tree, &module, decl)).collect();
    let prototypes = tree.list(&Vec::from_iter(writer.prototypes.into_values()));
    let unit = Unit {
        types: tree.list(&types),
        globals: tree.list(&declared),
        prototypes,
        functions: tree.list(&written),
    };
    Snapshot {
        unit,
        globals: globals.into_iter().collect(),
        init: functions[&module.init],
        step: functions[&module.tick],
    }
}

fn copy_decl<'o>(tree: Tree<'o>, decl: &Decl<'_>) -> Decl<'o> {
    tree.decl(decl.name, tree.copy_type(decl.ty))
}

fn copy_signature<'o>(tree: Tree<'o>, signature: &Signature<'_>) -> Signature<'o> {
    let params: Vec<_> = signature.params.iter().map(|param| copy_decl(tree, param)).collect();
    Signature {
        name: signature.name,
        result: tree.copy_type(signature.result),
        params: tree.list(&params),
        span: tree.span,
    }
}

/// A union whose bits no member carries gets one more, of bytes.
fn copy_declaration<'a, 'o>(
    tree: Tree<'o>,
    module: &Module<'a>,
    decl: &TypeDecl<'a>,
) -> TypeDecl<'o> {
    let fields = |all: &[Field]| {
        Vec::from_iter(
            all.iter().map(|it| Field { decl: copy_decl(tree, &it.decl), bits: it.bits }),
        )
    };
    let shape = match decl.shape {
        Shape::Enum(enumerators) => Shape::Enum(tree.list(enumerators)),
        Shape::Struct(all) => Shape::Struct(tree.list(&fields(all))),
        Shape::Union(all) => {
            let carrier = module.types().part(Type::Struct(decl.name), 0);
            let bytes = carrier.name.filter(|name| name.as_str() == BYTES);
            let bytes = bytes.map(|name| Field {
                decl: tree.decl(name, tree.copy_type(carrier.ty)),
                bits: None,
            });
            Shape::Union(tree.list(&Vec::from_iter(fields(all).into_iter().chain(bytes))))
        }
    };
    TypeDecl { name: decl.name, shape, span: tree.span }
}

struct Writer<'w, 'a, 'o> {
    tree: Tree<'o>,
    module: &'w Module<'a>,
    functions: &'w FxHashMap<FunctionId, Name>,
    globals: &'w IndexMap<Var, Name>,
    locals: IndexMap<Var, Name>,
    prototypes: IndexMap<Name, Signature<'o>>,
}

fn is_array(ty: Type<'_>) -> bool {
    matches!(ty, Type::Array(..))
}

fn label_name(label: Label) -> Name {
    Name::new(&format!("{}_{}", label.name, label.number))
}

impl<'a, 'o> Writer<'_, 'a, 'o> {
    /// The one result that a function returns. Any others go through pointers.
    fn returned(&self, id: FunctionId) -> Option<Var> {
        let results = &self.module.functions[id].results;
        results
            .first()
            .copied()
            .filter(|var| results.len() == 1 && !is_array(self.module.variables[*var].ty))
    }

    fn function(&mut self, id: FunctionId, mut names: Names<'_>) -> ast::Function<'o> {
        let (tree, module, function) = (self.tree, self.module, &self.module.functions[id]);
        let mut vars: IndexSet<Var> =
            function.params.iter().chain(&function.results).copied().collect();
        each_stmt(&function.body, &mut |stmt| {
            stmt.values()
                .into_iter()
                .for_each(|value| value.each_var(&mut |var| _ = vars.insert(var)));
            vars.extend(stmt.targets());
            if let Action::Assign(place, _) = stmt.action {
                place.each_var(&mut |var| _ = vars.insert(var));
            }
        });
        vars.retain(|var| !self.globals.contains_key(var));
        self.locals = vars
            .iter()
            .map(|var| (*var, names.local(plain(module.variables[*var].name))))
            .collect();
        let own =
            |var: &Var| tree.decl(self.locals[var], tree.copy_type(module.variables[*var].ty));
        let (mut params, mut before, mut after) = (Vec::new(), Vec::new(), Vec::new());
        let locals = vars
            .iter()
            .filter(|var| !function.params.contains(var) || is_array(module.variables[**var].ty))
            .map(own);
        let declare = |decl: Decl<'o>| {
            let zero = if is_array(decl.ty) {
                tree.expr(ExprKind::Zero, decl.ty)
            } else {
                tree.zero(decl.ty)
            };
            tree.stmt(StmtKind::Declare(tree.boxed(decl), Some(tree.boxed(zero))))
        };
        let mut body: Vec<_> = locals.map(declare).collect();
        let results = function.results.iter().filter(|_| self.returned(id).is_none());
        for (decl, is_result) in function
            .params
            .iter()
            .map(|it| (own(it), false))
            .chain(results.map(|it| (own(it), true)))
        {
            if !is_result && !is_array(decl.ty) {
                params.push(decl);
                continue;
            }
            let pointer =
                tree.decl(names.local(&format!("{}_at", decl.name)), tree.pointer(decl.ty));
            let (outer, inner) = (
                tree.expr(
                    ExprKind::Deref(tree.boxed(tree.local(pointer.name, pointer.ty))),
                    decl.ty,
                ),
                tree.local(decl.name, decl.ty),
            );
            params.push(pointer);
            if is_result { after.push((outer, inner)) } else { before.push((inner, outer)) }
        }
        body.extend(before.into_iter().map(|(place, value)| self.assign(place, value)));
        body.extend(self.body(&function.body));
        body.extend(after.into_iter().map(|(place, value)| self.assign(place, value)));
        let returned = self.returned(id).map(|var| tree.boxed(self.expr(module.read(var))));
        body.push(tree.stmt(StmtKind::Return(returned)));
        let signature = Signature {
            name: self.functions[&id],
            result: returned.map_or(Type::Void, |it| it.ty),
            params: tree.list(&params),
            span: tree.span,
        };
        ast::Function { signature, linkage: Linkage::Public, body: tree.list(&body) }
    }

    fn assign(&mut self, place: Expr<'o>, value: Expr<'o>) -> Stmt<'o> {
        let tree = self.tree;
        if !is_array(place.ty) {
            return tree.assign(
                place,
                if matches!(place.ty, Type::Pointer(_)) {
                    tree.cast(value, place.ty)
                } else {
                    value
                },
            );
        }
        let (any, long) = (tree.pointer(Type::Void), Type::Int(IntType::U64));
        let size = self.module.types().layouts().size_of(place.ty).unwrap_or(0);
        let args = [
            tree.cast(tree.address(place), any),
            tree.cast(tree.address(value), any),
            tree.expr(ExprKind::Int(size.into()), long),
        ];
        tree.effect(self.call(Name::new("memmove"), &args, any))
    }

    /// A call of a function with no body, which is declared if it is not.
    fn call(&mut self, name: Name, args: &[Expr<'o>], result: Type<'o>) -> Expr<'o> {
        let tree = self.tree;
        let params = args
            .iter()
            .enumerate()
            .map(|(at, arg)| tree.decl(Name::new(&format!("arg{}", at + 1)), arg.ty));
        if !self.functions.values().any(|it| *it == name) {
            self.prototypes.entry(name).or_insert_with(|| Signature {
                name,
                result,
                params: tree.list(&Vec::from_iter(params)),
                span: tree.span,
            });
        }
        tree.expr(ExprKind::Call(name, tree.list(args)), result)
    }

    fn body(&mut self, body: &[plain::Stmt<'a>]) -> Vec<Stmt<'o>> {
        body.iter().filter_map(|stmt| self.statement(stmt)).collect()
    }

    fn statement(&mut self, stmt: &plain::Stmt<'a>) -> Option<Stmt<'o>> {
        let (tree, module) = (self.tree, self.module);
        let kind = match &stmt.action {
            Action::Assign(place, value) => {
                let (place, value) = (self.place(place), self.expr(value));
                return Some(self.assign(place, value));
            }
            Action::Invoke { callee, args, result } => {
                let args: Vec<_> = args.iter().map(|arg| self.expr(arg)).collect();
                let result = result.map(|var| self.expr(module.read(var)));
                let ty = result.map_or(Type::Void, |it| it.ty);
                let call = match callee.kind {
                    Kind::Function(name) => self.call(name, &args, ty),
                    _ => tree.expr(ExprKind::CallPointer(self.boxed(callee), tree.list(&args)), ty),
                };
                return Some(result.map_or(tree.effect(call), |result| tree.assign(result, call)));
            }
            Action::Call(call) => {
                let passed =
                    |expr: Expr<'o>| if is_array(expr.ty) { tree.address(expr) } else { expr };
                let mut args: Vec<_> = call.args.iter().map(|arg| passed(self.expr(arg))).collect();
                let mut results: Vec<_> =
                    call.results.iter().map(|var| self.expr(module.read(*var))).collect();
                let result = self.returned(call.callee).and_then(|_| results.pop());
                args.extend(results.into_iter().map(|it| tree.address(it)));
                let call = tree.expr(
                    ExprKind::Call(self.functions[&call.callee], tree.list(&args)),
                    result.map_or(Type::Void, |it| it.ty),
                );
                return Some(result.map_or(tree.effect(call), |result| tree.assign(result, call)));
            }
            Action::If(test, yes, no) => {
                return Some(tree.branch(self.expr(test), &self.body(yes), &self.body(no)));
            }
            Action::Switch(subject, arms) => {
                let mut cases = Vec::new();
                for arm in arms {
                    cases.extend(
                        arm.labels
                            .iter()
                            .map(|label| Case { label: Some(self.boxed(label)), body: &[] }),
                    );
                    cases.extend(arm.labels.is_empty().then_some(Case { label: None, body: &[] }));
                    let body = [
                        tree.stmt(StmtKind::Block(tree.list(&self.body(&arm.body)))),
                        tree.stmt(StmtKind::Break),
                    ];
                    cases.last_mut()?.body = tree.list(&body);
                }
                StmtKind::Switch(self.boxed(subject), tree.list(&cases))
            }
            Action::Loop(repeated) => {
                let (build, body) = (module.build, tree.list(&self.body(&repeated.body)));
                let Some((round, rounds)) =
                    repeated.round.map(|var| module.read(var)).zip(repeated.rounds)
                else {
                    return Some(tree.stmt(StmtKind::For {
                        init: &[],
                        condition: Some(self.boxed(repeated.test)),
                        step: None,
                        body,
                    }));
                };
                let condition = Some(self.boxed(build.and(
                    build.with_int(BinaryOp::Lt, round, rounds.most().into()),
                    repeated.test,
                )));
                let step = Some(tree.boxed(
                    tree.expr(ExprKind::Step(StepOp::PostIncrement, self.boxed(round)), INT),
                ));
                StmtKind::For {
                    init: tree.list(&[tree.assign(self.expr(round), tree.zero(INT))]),
                    condition,
                    step,
                    body,
                }
            }
            Action::Goto(label) => StmtKind::Goto(label_name(*label)),
            Action::Label(label) => StmtKind::Label(label_name(*label)),
            Action::Claim(Some(label), holds) => StmtKind::Check(*label, self.boxed(holds)),
            Action::Claim(None, holds) => StmtKind::Assume(self.boxed(holds)),
            Action::Trap(trap) => {
                let label = if let Trap::Undefined(needed) = trap {
                    *needed
                } else {
                    Name::new("this can be lifted")
                };
                StmtKind::Check(label, tree.boxed(tree.zero(Type::Bool)))
            }
            Action::Unordered(parts) => StmtKind::Block(tree.list(&self.body(&parts.concat()))),
            Action::Unset(_) | Action::End(_) | Action::Iterate(_) => return None,
        };
        Some(tree.stmt(kind))
    }

    fn boxed(&mut self, expr: E<'a>) -> &'o Expr<'o> {
        self.tree.boxed(self.expr(expr))
    }

    /// C would compute with a bit-field in `int`, whatever its type.
    fn expr(&mut self, expr: E<'a>) -> Expr<'o> {
        let (tree, place) = (self.tree, self.place(expr));
        let bits = match expr.kind {
            Kind::Field(whole, at) => self.module.types().part(whole.ty, at).bits,
            Kind::Member(_, member) => member.bits,
            _ => None,
        };
        if bits.is_none() || expr.ty == Type::Bool {
            place
        } else {
            tree.cast(tree.cast(place, Type::Int(IntType::I64)), place.ty)
        }
    }

    fn place(&mut self, expr: E<'a>) -> Expr<'o> {
        let (tree, build, ty) = (self.tree, self.module.build, self.tree.copy_type(expr.ty));
        let member = |name: Option<Name>| name.unwrap_or(Name::new(BYTES));
        let kind = match expr.kind {
            Kind::Literal => expr.known.map_or(ExprKind::Zero, |number| number.literal()),
            Kind::Named(_, value) => return self.expr(value),
            Kind::Aggregate(parts) => return self.aggregate(parts, expr.ty),
            Kind::Var(var) => {
                let name = |all: &IndexMap<Var, Name>| all.get(&var).copied();
                let kind = name(self.globals)
                    .map(ExprKind::Global)
                    .or(name(&self.locals).map(ExprKind::Local));
                return tree.expr(
                    kind.unwrap_or(ExprKind::Zero),
                    tree.copy_type(self.module.variables[var].ty),
                );
            }
            Kind::Field(whole, at) => {
                ExprKind::Member(self.boxed(whole), member(build.types.part(whole.ty, at).name))
            }
            Kind::Member(whole, part) => ExprKind::Member(self.boxed(whole), member(part.name)),
            Kind::Index(array, index) => ExprKind::Index(self.boxed(array), self.boxed(index)),
            Kind::Unary(op, operand) => ExprKind::Unary(op, self.boxed(operand)),
            Kind::Binary(op, left, right) => {
                ExprKind::Binary(op, self.boxed(left), self.boxed(right))
            }
            Kind::Conditional(test, yes, no) if is_array(ty) => {
                let [yes, no] = [yes, no].map(|side| tree.boxed(tree.address(self.expr(side))));
                ExprKind::Deref(
                    tree.boxed(tree.expr(ExprKind::Conditional(self.boxed(test), yes, no), yes.ty)),
                )
            }
            Kind::Conditional(test, yes, no) => {
                ExprKind::Conditional(self.boxed(test), self.boxed(yes), self.boxed(no))
            }
            Kind::Cast(operand) => return tree.cast(self.expr(operand), ty),
            Kind::Math(name, args) => {
                let args: Vec<_> = args.iter().map(|arg| self.expr(arg)).collect();
                return self.call(name, &args, ty);
            }
            Kind::Deref(pointer) => {
                ExprKind::Deref(tree.boxed(tree.cast(self.expr(pointer), tree.pointer(ty))))
            }
            Kind::Address(place) => return tree.cast(tree.address(self.place(place)), ty),
            Kind::Function(name)
                if let (Some(pointer), Type::Pointer(Type::Function(result, params))) =
                    (callback_pointer(name), ty) =>
            {
                self.call(
                    pointer,
                    &Vec::from_iter(params.iter().map(|param| tree.zero(*param))),
                    **result,
                );
                ExprKind::Function(pointer)
            }
            Kind::Function(name) => ExprKind::Function(name),
            _ if build.types.is_aggregate(expr.ty) => ExprKind::Zero,
            _ => return tree.zero(ty),
        };
        tree.expr(kind, ty)
    }

    fn aggregate(&mut self, parts: &[E<'a>], ty: Type<'a>) -> Expr<'o> {
        let (tree, build) = (self.tree, self.module.build);
        let carrier = build.types.part(ty, 0).name;
        let before = build.types.members(ty).iter().take_while(|member| member.name != carrier);
        let mut written: Vec<_> = before.map(|member| self.expr(build.zero(member.ty))).collect();
        for part in parts {
            written.push(match part.kind {
                Kind::Aggregate(_) | Kind::Zero => self.expr(part),
                // C cannot set an array from another.
                _ if is_array(part.ty) => self.aggregate(
                    &Vec::from_iter((0..build.types.count(part.ty)).map(|at| build.part(part, at))),
                    part.ty,
                ),
                _ => self.expr(part),
            });
        }
        tree.expr(ExprKind::Aggregate(tree.list(&written)), tree.copy_type(ty))
    }
}
