//! Traces the search for lists of zeros and ones.
//!
//! Arguments: the number of steps (default 30), and `text` (the default), `calls`, `json` or `html`.

use std::error::Error;
use std::io::{BufWriter, Write, stdout};

use walrus::prelude::*;

#[relation(search)]
fn binary_list(list: List<u8>) {
    match list {
        [] => {}
        [digit, rest @ ..] => {
            match digit {
                1 => {}
                0 => tag("Unified a 0.", ()),
            }
            binary_list(rest)
        }
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let mut arguments = std::env::args().skip(1);
    let steps = arguments.next().map_or(Ok(30), |steps| steps.parse())?;
    let mut query = query!(|list| binary_list(list));
    let (trace, mut out) = (query.debug(steps), BufWriter::new(stdout().lock()));
    match arguments.next().as_deref() {
        None | Some("text") => write!(out, "{trace}")?,
        Some("calls") => write!(out, "{}", trace.calls_only())?,
        Some("json") => trace.write_json(&mut out)?,
        Some("html") => trace.write_html("Binary lists", &mut out)?,
        Some(other) => return Err(format!("no view is called {other}").into()),
    }
    Ok(out.flush()?)
}
