use super::{graph::Graph, *};
use crate::{check::check_whole, syntax};

fn checked(text: &str) -> (Program, Sources) {
    let (mut sources, warnings) = (Sources::new(), &mut Vec::new());
    let file = sources.add("case", text).unwrap();
    let tree = syntax::parse(&sources, file, syntax::Dialect::Standard, warnings).unwrap();
    (check_whole(&tree, None, warnings, |_, _| true).unwrap(), sources)
}

/// A line for each edge.
fn edges(graph: &Graph) -> Vec<String> {
    let title = |vertex: usize| &graph.vertices[vertex].title;
    let line = |edge: &graph::Edge| {
        format!(
            "{} > {} {:?} {}",
            title(edge.from),
            title(edge.to),
            edge.stroke,
            edge.label.join(" ")
        )
    };
    graph.edges.iter().map(|edge| line(edge).replace(" Plain", "").trim_end().to_owned()).collect()
}

fn transitions(text: &str, flow: Option<&str>) -> Result<Vec<String>, String> {
    let (program, sources) = checked(text);
    states::graph(&program, &sources, flow)
        .map(|graph| edges(&graph))
        .map_err(|error| error.message)
}

const CLOCKED: &str = "
    node both(a: int) returns (low, high: int); let low = a; high = a + 1; tel
    node top(x: int; c: bool) returns (y: int; s: int when c); var before, l: int; let
      before = 0 fby y; l, y = both(x + before); s = (l -> pre l + 1) when c;
      --%PROPERTY \"</text> & \\\\N\" y > l;
    tel";

#[test]
fn the_dataflow_has_delays_calls_and_clocks() {
    let (program, sources) = checked(CLOCKED);
    let expected = [
        "y > before Delayed",
        "x > both",
        "before > both",
        "both > l low",
        "both > y high",
        "c > s Control",
        "l > s",
        "l > pre l Delayed",
        "pre l > s",
        "y > property",
        "l > property",
        "y > y",
        "s > s",
    ];
    assert_eq!(edges(&dataflow::graph(&program, &sources).unwrap()), expected);
}

#[test]
fn the_users_text_stays_text() {
    let (program, sources) = checked(CLOCKED);
    for format in [Format::Dot, Format::Svg] {
        let text = draw(&program, &sources, &View::Dataflow, format).unwrap();
        assert!(text.contains("&lt;/text&gt; &amp; ") && !text.contains('\\'), "{text}");
    }
}

#[test]
fn no_box_overlaps_another_or_lies_under_an_edge() {
    let mut random = fastrand::Rng::with_seed(1);
    for direction in [graph::Direction::Rightwards, graph::Direction::Downwards].repeat(10) {
        let mut graph = Graph::new("g".into(), cocompiler_source::Span::NONE, direction);
        for _ in 0..12 {
            graph.add(graph::Role::State, "x".repeat(random.usize(1..20)), Vec::new());
        }
        for _ in 0..20 {
            let label = vec!["label".to_owned(); random.usize(..3)];
            graph.link(random.usize(..12), random.usize(..12), graph::Stroke::Plain, label);
        }
        let drawing = layout::lay_out(&mut graph).unwrap();
        let labels = drawing.routes.iter().filter_map(|route| route.label);
        let frames: Vec<_> = drawing.vertices.iter().copied().chain(labels).collect();
        let touches = |a: &layout::Frame, centre: layout::Point, size: layout::Point| {
            2.0 * (a.centre.x - centre.x).abs() < a.size.x + size.x - 1.0
                && 2.0 * (a.centre.y - centre.y).abs() < a.size.y + size.y - 1.0
        };
        for (at, frame) in frames.iter().enumerate() {
            assert!(!frames[..at].iter().any(|other| touches(frame, other.centre, other.size)));
            assert!(frame.centre.x + frame.size.x / 2.0 < drawing.size.x);
            assert!(frame.centre.y + frame.size.y / 2.0 < drawing.size.y);
        }
        for &point in drawing.routes.iter().flat_map(|route| &route.curve) {
            assert!(!drawing.vertices.iter().any(|it| touches(
                it,
                point,
                layout::Point::default()
            )));
        }
    }
}

#[test]
fn an_enum_flow_gives_its_transitions() {
    let text = "
        type mode = enum { Idle, Run, Fault }; type key = enum { None, Go, Stop };
        function next(m: mode; k: key) returns (n: mode); let
          n = if k = Stop and m = Run then Idle else if k = Go and m <> Fault then Run else m; tel
        node top(k: key; heat: int) returns (m: mode); var before: mode; hot, failed: bool; let
          before = Idle fby m; hot = heat > 90; failed = before = Fault;
          m = if failed then (if heat <= 20 then Idle else Fault)
              else if hot then Fault else next(before, k); tel";
    let expected = [
        "m > Idle",
        "Idle > Fault heat > 90",
        "Idle > Run heat <= 90 and k = Go",
        "Run > Fault heat > 90",
        "Run > Idle heat <= 90 and k = Stop",
        "Fault > Idle heat <= 20",
    ];
    assert_eq!(transitions(text, None).unwrap(), expected);
    assert_eq!(transitions(text, Some("before")).unwrap(), expected);
    let error = transitions(text, Some("hot")).unwrap_err();
    assert_eq!(error, "no flow `hot` holds the state of a machine in `top`");
}

#[test]
fn an_integer_among_constants_is_a_state_but_a_count_is_not() {
    let count = "node top(c: bool) returns (n: int); let n = 0 -> if c then pre n + 1 else 0; tel";
    assert_eq!(transitions(count, None).unwrap_err(), "`top` has no state machine");
    let toggle = "const OFF: uint8 = 0; const ON: uint8 = 7;
        node top(c: bool) returns (s: uint8);
        let s = OFF -> if not c then pre s else if pre s = OFF then ON else OFF; tel";
    assert_eq!(transitions(toggle, None).unwrap(), ["s > OFF", "OFF > ON c", "ON > OFF c"]);
}

#[test]
fn an_automaton_is_drawn_as_it_is_written() {
    let text = "node top(a, b: bool) returns (y: int); let automaton initially A
        state A do y = 0; until a and b then B | b continue A
        state B do automaton state C do y = 1; end; unless not a then A end; tel";
    let expected = [
        "automaton > A",
        "A > B 1. until a and b",
        "A > A 2. until b (continue)",
        "B > A unless not a",
        "B > inside B Control",
        "inside B > C",
    ];
    assert_eq!(transitions(text, None).unwrap(), expected);
}

#[test]
fn a_call_that_is_read_twice_is_searched_once() {
    let nest = |inner: String, _| format!("f(if {inner} then (a, b) else (b, a))");
    let text = format!(
        "function f(a, b: int) returns (c: bool); let c = a < b; tel
        node top(a, b: int) returns (c: bool); let c = {}; tel",
        (0..40).fold("true".to_owned(), nest)
    );
    let error = cocompiler_source::with_deep_stack(|| Ok(transitions(&text, None))).unwrap();
    assert_eq!(error.unwrap_err(), "`top` has no state machine");
}

#[test]
fn a_switch_on_the_last_value_of_an_integer_is_a_machine() {
    let text = "const IDLE: uint8 = 0; const BODY: uint8 = 200; const DONE: uint8 = 201;
        node top(byte: uint8) returns (s: uint8); let last s = IDLE; switch int(last s)
        | IDLE do switch byte | 0x7e, 1 do s = BODY; | _ do end;
        | BODY do if byte = 0 then assert true; s = DONE; fi
        | _ do s = IDLE; end; tel";
    let expected =
        ["s > IDLE", "IDLE > BODY byte = 126 or byte = 1", "BODY > DONE byte = 0", "DONE > IDLE"];
    assert_eq!(transitions(text, None).unwrap(), expected);
}

#[test]
fn no_edge_is_drawn_that_no_input_can_take() {
    let text = "type mode = enum { Off, Fill, Heat, Ready };
        function next(n: uint8) returns (m: uint8); let m = uint8(int(n) + 1); tel
        node top(on, full: bool; x: int) returns (m: mode); var n, start: uint8; heats: bool; let
          last m = Off; last n = 0;
          heats = last m = Heat or full and (last m = Fill or last m = Off and on);
          start = if last m = Heat then last n else 0;
          n = if heats then next(start) else last n;
          m = if heats then (if n = 4 then Ready else Heat)
              else if last m = Ready then (if x < 3 and x > 5 then Fill else Off)
              else if on then Fill else last m; tel";
    let moves = transitions(text, None).unwrap();
    let ends: Vec<_> = moves.iter().map(|it| it.split(' ').take(3).collect::<String>()).collect();
    assert_eq!(ends, ["m>Off", "Off>Heat", "Off>Fill", "Fill>Heat", "Heat>Ready", "Ready>Off"]);
}

#[test]
fn an_iterator_is_one_box_and_a_branch_has_its_labels() {
    let (program, sources) = checked(
        "function add(sum, x: int) returns (next: int); let next = sum + x; tel
         node top(k: int; xs: int^100000) returns (y: int); let
           switch k | 1, 2 do y = fold<<add, 99999>>(0, xs[1 .. 99999]); | _ do y = 0; end; tel",
    );
    let graph = dataflow::graph(&program, &sources).unwrap();
    let titles: Vec<_> = graph.vertices.iter().map(|vertex| vertex.title.as_str()).collect();
    assert_eq!(titles, ["k", "xs", "switch", "y", "add, 99999 times", "y"]);
    let details = &graph.vertices[3].details;
    assert!(
        details[0].starts_with("1, 2: fold") && details.last().unwrap() == "_: 0",
        "{details:?}"
    );
}

#[test]
fn the_picture_of_a_large_machine_grows_as_the_machine_does() {
    let size = |count: usize| {
        let mut random = fastrand::Rng::with_seed(1);
        let states = (0..count).map(|at| {
            let (next, far) = ((at + 1) % count, random.usize(..count));
            format!("state S{at} do y = 0; until a then S{next} | b then S{far}\n")
        });
        let states: String = states.collect();
        let (program, sources) = checked(&format!(
            "node top(a, b: bool) returns (y: int); let automaton {states} end; tel"
        ));
        draw(&program, &sources, &View::States(None), Format::Svg).unwrap().len()
    };
    let (small, large) = (size(100), size(400));
    assert!(large < 5 * small, "{small} {large}");
}
