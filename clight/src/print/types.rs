//! Types, declarators and signatures.

use super::{Printer, expressions::Context};
use crate::ast::{
    Decl, Expr, Field, FloatType, IntType, Linkage, Qualifier, Shape, Signature, Type, TypeDecl,
    Unit,
};
use crate::spelling::INNER;
use rustc_hash::FxHashSet;

pub(super) fn fields<'a>(shape: Shape<'a>) -> &'a [Field<'a>] {
    match shape {
        Shape::Struct(fields) | Shape::Union(fields) => fields,
        Shape::Enum(_) => &[],
    }
}

fn integer_name(int: IntType) -> &'static str {
    match int {
        IntType::I8 => "int8_t",
        IntType::I16 => "int16_t",
        IntType::I32 => "int32_t",
        IntType::I64 => "int64_t",
        IntType::U8 => "uint8_t",
        IntType::U16 => "uint16_t",
        IntType::U32 => "uint32_t",
        IntType::U64 => "uint64_t",
    }
}

impl<'a> Printer<'a> {
    pub(super) fn type_name(&self, ty: Type<'_>) -> String {
        self.declarator(ty, Qualifier::None, "")
    }

    /// Declares `inner` to be a `ty`.
    fn declarator(&self, ty: Type<'_>, qualifier: Qualifier, inner: &str) -> String {
        let word = match qualifier {
            Qualifier::None => "",
            Qualifier::Const => "const ",
            Qualifier::Volatile => "volatile ",
        };
        let (keyword, name) = match ty {
            Type::Void => ("", "void"),
            Type::Bool => ("", "bool"),
            Type::Int(int) => ("", integer_name(int)),
            Type::Float(FloatType::Float) => ("", "float"),
            Type::Float(FloatType::Double) => ("", "double"),
            Type::Enum(name) => ("enum ", name.as_str()),
            Type::Struct(name) => match self.shapes.get(&name) {
                Some(Shape::Union(_)) => ("union ", name.as_str()),
                _ => ("struct ", name.as_str()),
            },
            Type::Pointer(to @ (Type::Array(..) | Type::Function(..))) => {
                return self.declarator(*to, Qualifier::None, &format!("(*{word}{inner})"));
            }
            Type::Pointer(to) => {
                return self.declarator(*to, Qualifier::None, &format!("*{word}{inner}"));
            }
            Type::Array(of, 0) => return self.declarator(*of, qualifier, &format!("{inner}[]")),
            Type::Array(of, length) => {
                return self.declarator(*of, qualifier, &format!("{inner}[{length}]"));
            }
            Type::Function(result, params) => {
                let params: Vec<_> = params.iter().map(|param| self.type_name(*param)).collect();
                let params = if params.is_empty() { "void".to_owned() } else { params.join(", ") };
                return self.declarator(*result, Qualifier::None, &format!("{inner}({params})"));
            }
        };
        let prefix = if keyword.is_empty() { "" } else { self.prefix };
        [word, keyword, prefix, name, if inner.is_empty() { "" } else { " " }, inner].concat()
    }

    pub(super) fn variable(&mut self, decl: &Decl<'_>, value: Option<&Expr<'_>>) {
        self.out.push(&self.declarator(decl.ty, decl.qualifier, decl.name.as_str()));
        if let Some(value) = value {
            self.out.push(" = ");
            self.element(value, Context::Initialiser);
        }
    }

    pub(super) fn signature(&mut self, signature: &Signature<'_>, linkage: Linkage) {
        // The parameters go inside the declarator of the result.
        let around = self.declarator(signature.result, Qualifier::None, "\n");
        let (before, after) = around.split_once('\n').unwrap_or_default();
        self.out.push(if linkage == Linkage::Static { "static " } else { "" });
        self.out.push(
            &[
                before,
                self.exported.get(&signature.name).map_or("", |_| self.prefix),
                signature.name.as_str(),
                "(",
            ]
            .concat(),
        );
        let is_inner = signature.name.as_str().starts_with(INNER);
        self.list(signature.params, |this, _, param| {
            let is_borrowed = is_inner
                && matches!((param.ty, param.qualifier), (Type::Pointer(_), Qualifier::Const));
            this.out.push(if is_borrowed { "const " } else { "" });
            this.variable(param, None);
        });
        self.out.push(if signature.params.is_empty() { "void)" } else { ")" });
        self.out.push(after);
    }

    pub(super) fn type_definition(&mut self, decl: &TypeDecl<'_>) {
        let is_enum = matches!(decl.shape, Shape::Enum(_));
        self.out.push(&self.type_name(if is_enum {
            Type::Enum(decl.name)
        } else {
            Type::Struct(decl.name)
        }));
        if let Shape::Enum(enumerators) = decl.shape {
            self.out.push(" { ");
            self.list(enumerators, |this, _, enumerator| {
                this.out.push(&[this.prefix, enumerator.name.as_str()].concat());
                this.out
                    .push(&enumerator.value.map(|value| format!(" = {value}")).unwrap_or_default());
            });
            return self.out.end(" };");
        }
        self.out.end(" {");
        self.out.indent += 1;
        for Field { decl, bits } in fields(decl.shape) {
            self.spare_remarks_at(decl.span);
            match bits {
                Some(0) => self.out.push(&self.type_name(decl.ty)),
                _ => self.variable(decl, None),
            }
            self.out.end(&bits.map_or(";".to_owned(), |bits| format!(" : {bits};")));
        }
        self.out.indent -= 1;
        self.out.end("};");
    }

    /// Declares the tags that are pointed to before they are defined, if they ever are.
    pub(super) fn forward_tags(&mut self, unit: &Unit<'a>) {
        let mut known = FxHashSet::default();
        let in_types = unit.types.iter().flat_map(|decl| {
            [(true, Type::Struct(decl.name))]
                .into_iter()
                .chain(fields(decl.shape).iter().map(|it| (false, it.decl.ty)))
        });
        let signatures =
            unit.prototypes.iter().chain(unit.functions.iter().map(|it| &it.signature));
        for (defines, ty) in
            in_types.chain(signatures.flat_map(|it| it.params).map(|it| (false, it.ty)))
        {
            let mut work = vec![ty];
            while let Some(ty) = work.pop() {
                match ty {
                    Type::Pointer(inner) | Type::Array(inner, _) => work.push(*inner),
                    Type::Function(result, params) => work.extend(params.iter().chain([result])),
                    Type::Struct(name) if known.insert(name) && !defines => {
                        self.out.end(&(self.type_name(ty) + ";"))
                    }
                    _ => {}
                }
            }
        }
    }
}
