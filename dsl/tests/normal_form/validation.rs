//! Breaks valid programs, as an edit of the generated C might, and reads the refusal.

use crate::harness::normal;
use bumpalo::Bump;
use cocompiler_dsl::normal::{
    BinaryOp, Call, Equation, EquationKind, Expr, ExprKind, IntType, Node, NodeKind, Program, Role,
    Sample, Tag, Type, validate,
};

const PROGRAM: &str = "
    type mode = enum { A, B, C };
    const K: int = 3;
    node pair(x: int) returns (a, b: int); let a = 0 fby x; b = x; tel
    node main(c: bool; m: mode; x: int; s: int when c) returns (y: int; z: int when c);
    var t, p, q, d, w: int; v: int^2;
    let
      t = x + K;
      (p, q) = pair(t);
      v = [p, q][0 := d];
      y = merge c z (v[1] when not c);
      z = s + 1;
      w = merge m (A => 1) (B => 2) (C => 3);
      d = 0 fby w;
    tel";

/// The main node of [`PROGRAM`], open to change.
struct Edit<'a> {
    arena: &'a Bump,
    node: Node<'a>,
    equations: Vec<Equation<'a>>,
}

impl<'a> Edit<'a> {
    /// The position of the equation whose text starts so.
    fn find(&self, start: &str) -> usize {
        self.equations.iter().position(|eq| eq.to_string().starts_with(start)).expect(start)
    }

    fn remove(&mut self, start: &str) -> Equation<'a> {
        self.equations.remove(self.find(start))
    }

    fn repeat(&mut self, start: &str) {
        let at = self.find(start);
        self.equations.insert(at, self.equations[at]);
    }

    fn kind(&mut self, start: &str) -> &mut EquationKind<'a> {
        let at = self.find(start);
        &mut self.equations[at].kind
    }

    fn int(&self, kind: ExprKind<'a>) -> &'a Expr<'a> {
        self.arena.alloc(Expr { kind, ty: Type::Int(IntType::Int32), span: self.node.span })
    }

    fn local(&self, name: &str) -> &'a Expr<'a> {
        self.int(ExprKind::Flow(Role::Local, name.into()))
    }

    fn define_t(&mut self, value: &'a Expr<'a>) {
        *self.kind("t =") = EquationKind::Define { target: self.local("t"), value };
    }
}

fn refusal(change: impl for<'a> FnOnce(&mut Edit<'a>)) -> String {
    let arena = Bump::new();
    let program = normal(&arena, PROGRAM);
    let node = program.nodes[1];
    let mut edit = Edit { arena: &arena, node, equations: node.equations.to_vec() };
    change(&mut edit);
    let node = Node { equations: arena.alloc_slice_copy(&edit.equations), ..edit.node };
    let nodes = arena.alloc([program.nodes[0], node]);
    let error = validate(Program { nodes, ..*program }).unwrap_err().0.remove(0);
    assert!(!error.span.is_none(), "{error}");
    error.message
}

#[test]
fn clocks_are_inferred() {
    let arena = Bump::new();
    let program = normal(&arena, PROGRAM);
    let clocks = &program.clocks()[1];
    let on_c = [Sample { flow: "c".into(), tag: Tag::Bool(true) }];
    assert_eq!(clocks.of("s".into()), on_c);
    assert_eq!(clocks.of("z".into()), on_c);
    assert_eq!(clocks.of("y".into()), []);
}

#[test]
fn each_flow_is_defined_once_before_it_is_read() {
    assert_eq!(refusal(|e| e.repeat("t =")), "`t` is defined twice");
    assert_eq!(refusal(|e| _ = e.remove("t =")), "`t` is read before it is defined");
    assert_eq!(refusal(|e| e.define_t(e.local("t"))), "`t` is read before it is defined");
    assert_eq!(refusal(|e| e.define_t(e.local("u"))), "`u` is not declared");
    assert_eq!(refusal(|e| e.define_t(e.local("d"))), "`d` is not declared as it is used here");
    let input = |e: &mut Edit<'_>| {
        *e.kind("t =") =
            EquationKind::Define { target: e.local("x"), value: e.int(ExprKind::Int(1)) };
    };
    assert_eq!(refusal(input), "the input `x` is defined");
    let own_target = |e: &mut Edit<'_>| {
        if let EquationKind::Update { target, array, .. } = e.kind("v =") {
            *array = target;
        }
    };
    assert_eq!(refusal(own_target), "`v` is read before it is defined");
}

#[test]
fn a_delay_is_updated_once_after_it_is_read() {
    assert_eq!(refusal(|e| e.repeat("d =")), "the delay `d` is updated twice");
    assert_eq!(refusal(|e| _ = e.remove("d =")), "the delay `d` is never updated");
    let late_read = |e: &mut Edit<'_>| {
        let read = e.int(ExprKind::Flow(Role::Delayed, "d".into()));
        let condition = e.arena.alloc(Expr {
            kind: ExprKind::Binary(BinaryOp::Lt, read, read),
            ty: Type::Bool,
            ..*read
        });
        e.equations.push(Equation { kind: EquationKind::Assume { condition }, span: read.span });
    };
    assert_eq!(refusal(late_read), "the delay `d` is read after its update");
    let varying_start = |e: &mut Edit<'_>| {
        if let EquationKind::Delay { start, next, .. } = e.kind("d =") {
            *start = next;
        }
    };
    assert_eq!(refusal(varying_start), "an initial value must be constant, but uses `w`");
}

#[test]
fn an_instance_is_stepped_once() {
    assert_eq!(refusal(|e| e.repeat("(p, q)")), "`pair_1` is stepped twice, or not declared");
    let same_result = |e: &mut Edit<'_>| {
        let (arena, twice) = (e.arena, e.arena.alloc([*e.local("p"); 2]));
        if let EquationKind::Call { call, .. } = e.kind("(p, q)") {
            *call = arena.alloc(Call { results: twice, ..**call });
        }
    };
    assert_eq!(refusal(same_result), "`p` is defined twice");
    let no_argument = |e: &mut Edit<'_>| {
        let arena = e.arena;
        if let EquationKind::Call { call, .. } = e.kind("(p, q)") {
            *call = arena.alloc(Call { args: &[], ..**call });
        }
    };
    assert_eq!(refusal(no_argument), "the arguments of `pair` number 1, not 0");
    assert_eq!(refusal(|e| e.node.kind = NodeKind::Function), "the function `main` has memory");
}

#[test]
fn a_flow_is_read_on_its_clock() {
    assert_eq!(
        refusal(|e| e.define_t(e.local("s"))),
        "`s` has a value only when `c`, but is read on every tick"
    );
    let partial_merge = |e: &mut Edit<'_>| {
        if let EquationKind::Case { branches, .. } = e.kind("switch m") {
            *branches = &branches[1..];
        }
    };
    assert_eq!(refusal(partial_merge), "`w` is defined in several branches, but not in all");
    let hidden_clock = |e: &mut Edit<'_>| {
        let (clock, inputs) = e.node.inputs.split_first().unwrap();
        e.node.inputs = inputs;
        e.node.locals = e.arena.alloc_slice_copy(&[e.node.locals, &[*clock]].concat());
        let [target, value] = [ExprKind::Flow(Role::Local, clock.name), ExprKind::Bool(true)]
            .map(|kind| &*e.arena.alloc(Expr { kind, ty: Type::Bool, span: clock.span }));
        e.equations
            .insert(0, Equation { kind: EquationKind::Define { target, value }, span: clock.span });
    };
    assert_eq!(
        refusal(hidden_clock),
        "`s` has a value only when `c`, which is not the clock of an input"
    );
}

#[test]
fn expressions_are_well_typed() {
    assert_eq!(
        refusal(|e| e.define_t(e.int(ExprKind::Int(1 << 31)))),
        "`2147483648` is not of type `int`"
    );
    assert_eq!(
        refusal(|e| e.define_t(e.int(ExprKind::Cast(e.local("x"))))),
        "there is no cast from `int` to `int`"
    );
    assert_eq!(
        refusal(|e| e.define_t(e.int(ExprKind::Binary(BinaryOp::And, e.local("x"), e.local("x"))))),
        "`and` does not apply to `int` and `int`"
    );
    assert_eq!(
        refusal(|e| e.define_t(e.local("c"))),
        "expected a value of type `bool`, found `int`"
    );
    assert_eq!(
        refusal(|e| e.define_t(e.int(ExprKind::Index(e.local("x"), e.local("x"))))),
        "expected an array, found `int`"
    );
}
