//! Three ways to read one field of a record, each of which also builds the record.

use walrus::prelude::*;

#[derive(Logic)]
struct Person {
    name: String,
    age: u8,
    city: String,
    trade: String,
    languages: Vec<String>,
    retired: bool,
}

/// A fresh variable for every field, then one unification.
#[relation]
fn name_by_unification(person: Person) -> String {
    let (name, age, city, trade, languages, retired) = fresh();
    person == Person { name, age, city, trade, languages, retired };
    name
}

#[relation]
fn name_by_pattern(Person { name, .. }: Person) -> String {
    name
}

#[relation]
fn name_by_accessor(person: Person) -> String {
    person.name
}

fn main() -> Result<(), walrus::Error> {
    let ada = Person {
        name: "Ada".into(),
        age: 36,
        city: "London".into(),
        trade: "mathematician".into(),
        languages: vec!["English".into(), "French".into()],
        retired: false,
    };
    let mut names = query!(|names| {
        let person = lift!(ada);
        names == [name_by_unification(person), name_by_pattern(person), name_by_accessor(person)]
    });
    println!("{:?}", names.run(1)?);
    println!("{:?}", query!(|person| name_by_accessor(person) == "Alan").run(1)?);
    Ok(())
}
