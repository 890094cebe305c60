use walrus::prelude::*;

#[derive(Logic)]
pub enum Shape {
    Dot,
    Line(u8),
    Box { width: u8, height: u8 },
}

#[derive(Logic)]
pub struct Point {
    x: u8,
}

pub struct Plain;

#[relation]
pub fn wide(shape: Shape, width: u8) {
    matches!(shape, Shape::Box { width, .. })
}

#[relation]
pub fn two_types(number: u8, flag: bool) {
    number == flag //~ mismatched types
}

#[relation]
pub fn arguments_swapped(shape: Shape, width: u8) {
    wide(width, shape) //~ arguments to this function are incorrect
}

#[relation]
pub fn argument_missing(shape: Shape) {
    wide(shape) //~ argument #3 of type
}

#[relation]
pub fn misspelt_variant(shape: Shape) {
    shape == Shape::Lime(1) //~ no variant or associated item named `Lime`
}

#[relation]
pub fn misspelt_field(point: Point) -> u8 {
    point.y //~ no field `y`
}

#[relation]
pub fn field_missing(shape: Shape) {
    shape == Shape::Box { width: 1 } //~ does not mention field `height`
}

#[relation]
pub fn too_many_fields(shape: Shape) {
    let Shape::Line(_, _) = shape; //~ this pattern has 2 fields
}

#[relation]
pub fn wrong_field_type(shape: Shape, flag: bool) {
    shape == Shape::Line(flag) //~ mismatched types
}

#[relation]
pub fn misspelt_variable(shape: Shape) -> u8 {
    let Shape::Box { width: side, height: sied } = shape; //~ unused variable: `sied`
    side
}

#[relation]
pub fn no_derive(_plain: Plain) {} //~ `Plain` is not the type of a term

#[relation]
pub fn arithmetic(number: u8) -> u8 {
    number + 1 //~ terms have no operators
}

#[relation]
pub fn method_call(list: List<u8>) -> usize {
    list.len() //~ a relation cannot run Rust code on terms
}

#[relation]
pub fn term_as_goal(flag: bool) {
    flag //~ expected a goal, found a term
}

#[relation]
pub fn result_missing(number: u8) -> u8 {
    number == 1;
} //~ this block has to end in a term

#[relation]
pub fn goal_as_condition(number: u8) {
    if number == 1 {} //~ the condition has to be a term of type `bool`
}

#[relation]
pub fn range(number: u8) {
    matches!(number, 1..5) //~ a relation cannot use this kind of pattern
}

#[relation]
pub fn last_item(list: List<u8>) {
    matches!(list, [.., 1]) //~ `..` can only end a list
}

#[relation(eager)] //~ the options of a relation are `search` and `tabled`
pub fn unknown_option() {}

#[derive(Logic)]
pub struct TwoArenas<'a, 'b>(&'a u8, &'b u8); //~ at most one lifetime

#[derive(Logic)]
#[logic(unify = wide)] //~ `unify` needs a struct with one field
pub struct TwoFields(u8, u8);

#[derive(Logic)]
pub struct PlainField(Plain); //~ `Plain` cannot be used in a relation

#[derive(Logic)]
pub struct FieldOption(#[logic(default)] u8); //~ `logic` goes on a type

#[relation]
pub fn configured(number: u8) {
    #[cfg(any())] //~ `cfg` cannot stand inside a relation
    fail();
    number == 1
}

#[derive(Logic)]
pub struct City(&'static str); //~ an answer cannot give a `'static` reference

#[relation]
pub fn negated(number: u8) {
    !(number == 1) //~ a goal cannot be negated
}

#[relation]
pub fn or_zero(option: Option<u8>) -> u8 {
    if let Some(number) = option { number } else { 0 } //~ arms are unordered
}
