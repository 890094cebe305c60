//! The types of the tree, as a driver spells them in one of the user's files.

use cocompiler_clight::ast::{Field, FloatType, IntType, Shape, Type};
use cocompiler_clight::front::Program;
use cocompiler_clight::target::{ANONYMOUS, Placement, is_padding};

/// `ty` as a specifier in the file of this number, if that has a name for each struct in it.
pub(super) fn named(c: &Program<'_>, ty: Type<'_>, file: usize) -> Option<String> {
    spell(c, ty, file, false)
}

/// The same, or else a type with the same fields at the same places.
pub(super) fn alike(c: &Program<'_>, ty: Type<'_>, file: usize) -> Option<String> {
    spell(c, ty, file, true)
}

fn spell(c: &Program<'_>, ty: Type<'_>, file: usize, may_define: bool) -> Option<String> {
    let word = match c.layouts.underlying(ty) {
        Type::Void => "void",
        Type::Bool => "_Bool",
        Type::Int(int) => {
            let size = match int.with_sign(true) {
                IntType::I8 => "char",
                same if same == c.layouts.target().int => "int",
                IntType::I16 => "short",
                IntType::I32 => "long",
                _ => "long long",
            };
            return Some(format!("{} {size}", if int.is_signed() { "signed" } else { "unsigned" }));
        }
        Type::Float(FloatType::Float) => "float",
        Type::Float(FloatType::Double) => "double",
        Type::Pointer(_) | Type::Function(..) => "__typeof__(void *)",
        Type::Struct(name) if let Some(spelling) = c.type_spelling(name, file) => spelling.as_str(),
        Type::Struct(_) if may_define => return definition(c, ty, file),
        Type::Array(element, length) => {
            return Some(format!(
                "__typeof__({}[{length}])",
                spell(c, *element, file, may_define)?
            ));
        }
        Type::Struct(_) | Type::Enum(_) => return None,
    };
    Some(word.to_owned())
}

fn definition(c: &Program<'_>, ty: Type<'_>, file: usize) -> Option<String> {
    let decl = c.whole.types.iter().find(|decl| Type::Struct(decl.name) == ty)?;
    let (keyword, fields) = match decl.shape {
        Shape::Struct(fields) => ("struct", fields),
        Shape::Union(fields) => ("union", fields),
        _ => return None,
    };
    let has_layout = |&packed: &bool| {
        let placement = Placement { packed, ..Placement::default() };
        c.layouts.lay_out(decl.shape, placement, &[]).as_ref() == c.layouts.get(decl.name)
    };
    let attribute =
        if [false, true].into_iter().find(has_layout)? { "__attribute__((packed))" } else { "" };
    let member = |field @ Field { decl, bits }: &Field<'_>| {
        if decl.name.as_str().starts_with(ANONYMOUS) {
            return Some(definition(c, decl.ty, file)? + "; ");
        }
        let name = if is_padding(field) { "" } else { decl.name.as_str() };
        let width = bits.map_or(String::new(), |bits| format!(" : {bits}"));
        Some(format!("{} {name}{width}; ", alike(c, decl.ty, file)?))
    };
    let members: String = fields.iter().map(member).collect::<Option<_>>()?;
    Some(format!("{keyword} {attribute} {{ {members}}}"))
}
