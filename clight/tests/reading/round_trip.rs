//! Canonical C compiles without a warning, and reads back as the tree that it was printed from.

use crate::{compile, folder, read_in};
use bumpalo::Bump;
use cocompiler_clight::{ast::*, front::Options, print};
use cocompiler_source::{Name, Span};

const INT: Type<'static> = Type::Int(IntType::I32);
const WIDE: [IntType; 4] = [IntType::I32, IntType::U32, IntType::I64, IntType::U64];
const NARROW: [IntType; 4] = [IntType::I8, IntType::U8, IntType::I16, IntType::U16];

/// Makes random typed expressions over two variables of each type.
struct Maker<'a> {
    arena: &'a Bump,
    rng: fastrand::Rng,
    types: Vec<Type<'a>>,
}

impl<'a> Maker<'a> {
    fn pick<T: Copy>(&mut self, from: &[T]) -> T {
        from[self.rng.usize(..from.len())]
    }

    fn node(&self, kind: ExprKind<'a>, ty: Type<'a>) -> &'a Expr<'a> {
        self.arena.alloc(Expr { kind, ty, span: Span::NONE })
    }

    fn name(&self, ty: Type<'a>, letter: char) -> Name {
        Name::new(&format!("{letter}{}", self.types.iter().position(|it| *it == ty).unwrap()))
    }

    fn literal(&mut self, ty: Type<'a>, depth: u32) -> ExprKind<'a> {
        match ty {
            Type::Bool => ExprKind::Int(self.rng.i128(0..2)),
            Type::Int(int) => {
                let bits = [8, 16, 32, 64][int as usize % 4];
                let low = if (int as usize) < 4 { -1 << (bits - 1) } else { 0 };
                ExprKind::Int(self.pick(&[low, low + (1 << bits) - 1, 0, 1, 7, low / 2]))
            }
            Type::Float(float) => {
                let value = self.pick(&[
                    0.0,
                    -0.0,
                    0.1,
                    -2.5,
                    1e30,
                    1e-40,
                    f64::INFINITY,
                    f64::NEG_INFINITY,
                    f64::NAN,
                ]);
                ExprKind::Float(
                    if float == FloatType::Float && !value.is_nan() {
                        f64::from(value as f32)
                    } else {
                        value
                    }
                    .to_bits(),
                )
            }
            Type::Enum(_) => self.pick(&[ExprKind::Int(0), ExprKind::Enumerator("Red".into())]),
            Type::Array(element, _) => {
                ExprKind::Aggregate(std::slice::from_ref(self.any(*element, depth)))
            }
            _ if self.rng.bool() => ExprKind::Zero,
            _ => {
                let array = self.literal(Type::Array(&INT, 1), depth);
                ExprKind::Aggregate(std::slice::from_ref(self.node(array, Type::Array(&INT, 1))))
            }
        }
    }

    fn any(&mut self, ty: Type<'a>, depth: u32) -> &'a Expr<'a> {
        if self.rng.u8(..4) > 0 {
            return self.computed(ty, depth);
        }
        let literal = self.literal(ty, depth);
        self.node(literal, ty)
    }

    /// Not a literal, which a sign or a cast would be folded into.
    fn computed(&mut self, ty: Type<'a>, depth: u32) -> &'a Expr<'a> {
        use BinaryOp::*;
        let (wide, inner) = (Type::Int(self.pick(&WIDE)), depth.saturating_sub(1));
        let number = self.types[self.rng.usize(1..11)];
        let kind = match (if depth == 0 { 0 } else { self.rng.u8(..8) }, ty) {
            (1, _) => ExprKind::Conditional(
                self.any(Type::Bool, inner),
                self.any(ty, inner),
                self.any(ty, inner),
            ),
            (2, Type::Int(_) | Type::Float(_)) if number != ty => {
                ExprKind::Cast(self.computed(number, inner))
            }
            (3, INT) => {
                let narrow = Type::Int(self.pick(&NARROW));
                ExprKind::Cast(
                    self.computed(if narrow == number { Type::Bool } else { narrow }, inner),
                )
            }
            (4, INT) => {
                let array = ExprKind::Member(self.any(self.types[12], inner), "at".into());
                ExprKind::Index(self.node(array, Type::Array(&INT, 1)), self.computed(wide, inner))
            }
            (2, Type::Bool) => ExprKind::Unary(UnaryOp::Not, self.any(ty, inner)),
            (3..5, Type::Bool) => self.binary(&[And, Or, BitXor, Eq, Ne], ty, inner),
            (5, Type::Bool) => self.binary(&[Eq, Ne], self.types[11], inner),
            (6.., Type::Bool) => self.binary(&[Eq, Ne, Lt, Le, Gt, Ge], wide, inner),
            (3, Type::Float(_)) => ExprKind::Unary(UnaryOp::Neg, self.computed(ty, inner)),
            (4.., Type::Float(_)) => self.binary(&[Add, Sub, Mul, Div], ty, inner),
            (5, Type::Int(int)) if WIDE.contains(&int) => ExprKind::Unary(
                self.pick(&[UnaryOp::Neg, UnaryOp::BitNot]),
                self.computed(ty, inner),
            ),
            (3.., Type::Int(int)) if WIDE.contains(&int) => {
                self.binary(&[Add, Sub, Mul, Div, Rem, BitAnd, BitOr, BitXor, Shl, Shr], ty, inner)
            }
            _ => {
                let letter = self.pick(&['a', 'b']);
                ExprKind::Local(self.name(ty, letter))
            }
        };
        self.node(kind, ty)
    }

    fn binary(&mut self, operators: &[BinaryOp], ty: Type<'a>, depth: u32) -> ExprKind<'a> {
        ExprKind::Binary(self.pick(operators), self.any(ty, depth), self.any(ty, depth))
    }

    fn statement(&mut self, depth: u32) -> Stmt<'a> {
        let ty = self.types[self.rng.usize(..13)];
        let target = self.node(ExprKind::Local(self.name(ty, 'a')), ty);
        let kind = match self.rng.u8(..if depth == 0 { 4 } else { 8 }) {
            0 => StmtKind::Check(
                self.pick(&["a \"b\" \\ ???/", "é\n1"]).into(),
                self.any(Type::Bool, 3),
            ),
            1..4 => {
                let value = self.any(ty, 4);
                StmtKind::Expr(self.node(ExprKind::Assign(target, value), ty))
            }
            4 => StmtKind::Assume(self.any(Type::Bool, 3)),
            5 => StmtKind::Block(self.block(depth - 1)),
            6 => {
                StmtKind::If(self.any(Type::Bool, 2), self.block(depth - 1), self.block(depth - 1))
            }
            _ => {
                let stop = Stmt { kind: StmtKind::Break, span: Span::NONE };
                let body = self
                    .arena
                    .alloc([Stmt { kind: StmtKind::Block(self.block(depth - 1)), ..stop }, stop]);
                let label = Some(self.node(ExprKind::Enumerator("Red".into()), self.types[11]));
                let cases = self
                    .arena
                    .alloc([Case { label, body }, Case { label: None, body: &body[1..] }]);
                StmtKind::Switch(self.computed(self.types[11], 0), cases)
            }
        };
        Stmt { kind, span: Span::NONE }
    }

    fn block(&mut self, depth: u32) -> &'a [Stmt<'a>] {
        self.arena.alloc_slice_fill_with(self.rng.usize(..3), |_| self.statement(depth))
    }

    fn unit(&mut self) -> Unit<'a> {
        let (arena, span) = (self.arena, Span::NONE);
        let decl = |name: Name, ty| Decl { name, ty, qualifier: Qualifier::None, span };
        let both = self
            .types
            .iter()
            .flat_map(|&ty| ['a', 'b'].map(|letter| decl(self.name(ty, letter), ty)));
        let params = &*arena.alloc_slice_copy(&both.collect::<Vec<_>>());
        let signature =
            |name: &str| Signature { name: name.into(), result: Type::Void, params, span };
        let used = params
            .iter()
            .map(|param| ExprKind::Cast(self.node(ExprKind::Local(param.name), param.ty)));
        let mut body: Vec<_> = used
            .map(|used| Stmt { kind: StmtKind::Expr(self.node(used, Type::Void)), span })
            .collect();
        body.extend((0..1 << self.rng.u8(..7)).map(|_| self.statement(3)));
        let constant = |(number, ty): (usize, &Type<'a>)| Global {
            decl: Decl {
                qualifier: Qualifier::Const,
                ..decl(Name::new(&format!("K{number}")), *ty)
            },
            linkage: Linkage::Static,
            init: Some(Expr { kind: self.literal(*ty, 0), ty: *ty, span }),
        };
        let scalars = [Type::Bool, INT, Type::Int(IntType::I64), Type::Float(FloatType::Float)];
        let colours = ["Red", "Blue"].map(|name| Enumerator { name: name.into(), value: None });
        let row = [Field { decl: decl("at".into(), Type::Array(&INT, 1)), bits: None }];
        Unit {
            types: arena.alloc([
                TypeDecl { name: "colour".into(), shape: Shape::Enum(arena.alloc(colours)), span },
                TypeDecl { name: "row".into(), shape: Shape::Struct(arena.alloc(row)), span },
            ]),
            globals: arena.alloc_slice_fill_iter(scalars.iter().enumerate().map(constant)),
            prototypes: arena.alloc([signature("external")]),
            functions: arena.alloc([Function {
                signature: signature("f"),
                linkage: Linkage::Public,
                body: arena.alloc_slice_copy(&body),
            }]),
        }
    }
}

#[test]
fn random_canonical_units() {
    let seeds = std::env::var("COCOMPILE_SEEDS").map_or(8, |count| count.parse().unwrap());
    for seed in 0..seeds {
        let arena = Bump::new();
        let mut types =
            vec![Type::Bool, Type::Float(FloatType::Float), Type::Float(FloatType::Double)];
        types.extend(WIDE.into_iter().chain(NARROW).map(Type::Int));
        types.extend([Type::Enum("colour".into()), Type::Struct("row".into())]);
        let unit = Maker { arena: &arena, rng: fastrand::Rng::with_seed(seed), types }.unit();
        let (whole, split) = (print::unit(&unit), print::split(&unit, "p.h", None));
        let folder = folder(&[
            ("whole.c", whole.as_bytes()),
            ("p.c", split.source.as_bytes()),
            ("p.h", split.header.as_bytes()),
        ]);
        let name = if seed % 2 == 0 { "whole.c" } else { "p.c" };
        compile(
            &folder,
            &format!("-std=c99 -pedantic -Wall -Wextra -Werror -Wno-self-assign -c {name}"),
        );
        let read = read_in(&folder, &[name], &Options::default(), |program, _| {
            (print::unit(&program.unit), format!("{:?}", program.unit))
        });
        let (reprinted, tree) = read.unwrap();
        whole.lines().zip(reprinted.lines()).for_each(|(before, after)| assert_eq!(before, after));
        assert!(tree == format!("{unit:?}"), "seed {seed} reads back as another tree");
        assert!(whole.lines().all(|line| line.len() <= 120), "{whole}");
    }
}
