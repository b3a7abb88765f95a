//! Beside an ontology, the literals of one value are equal, and a datatype holds only its own.

use kbound::{KnowledgeBase, Options};
use serde_json::{Value, json};

use crate::owl_meetings::{quiet, sandbox};
use crate::support::cluster::{Cluster, finish};
use crate::support::{Run, Sandbox};

const XSD: &str = "http://www.w3.org/2001/XMLSchema#";
const TRIPODS: &str = "SubClassOf(DataHasValue(:legs \"03\"^^xsd:int) :Tripod)";
const LEGS: &str = ":a :legs 3 . :b :legs 3.0 . :c :legs '3'^^xsd:byte .
    :d :legs 3.0e0 . :e :legs '3' . :f :legs 4 . :g :legs '3.0'^^xsd:int .";
const RESPELLED: &str = "as another spelling of the same value";

fn with(axioms: &str, triples: &str, rules: &str) -> Sandbox {
    sandbox(&[("o.ofn", axioms), ("g.ttl", triples), ("q.dlgp", rules)])
}

fn chase(sandbox: &Sandbox, flags: &str) -> Run {
    sandbox.run(&format!("chase o.ofn q.dlgp --graph g.ttl --json {flags}"))
}

/// The cells of a query's answers, without namespaces.
#[track_caller]
fn cells(run: &Run, query: usize) -> String {
    let json = run.json();
    let rows = json["answers"][query]["rows"].as_array().unwrap().iter();
    let cells = rows.flat_map(|row| row.as_array().unwrap());
    let short = |cell: &Value| {
        let cell = cell.as_str().unwrap().replace("http://e.org/#", "");
        cell.replace(XSD, "").replace(['<', '>'], "")
    };
    let mut cells = Vec::from_iter(cells.map(short));
    cells.sort();
    cells.join(" ")
}

#[test]
fn every_variant_matches_a_constant_by_value() {
    let sandbox = with(TRIPODS, LEGS, "?(X) :- :Tripod(X).");
    for variant in ["bf-o", "bf-so", "bf-r", "r", "core"] {
        let run = chase(&sandbox, &format!("--variant {variant}")).exits(0);
        assert_eq!(cells(&run, 0), "a b c", "{variant}");
        assert_eq!(run.json()["warnings"].as_array().unwrap().len(), 1);
        run.says("read 3 literals as another spelling of the same value");
    }
    assert_eq!(cells(&chase(&sandbox, "--profile plain"), 0), "");
    sandbox.write("only.dlgp", "?(X) :- <http://e.org/#legs>(X, 3).");
    let without_ontology = sandbox.run("chase only.dlgp --graph g.ttl --json");
    assert_eq!(cells(&without_ontology, 0), "a");
}

#[test]
fn a_functional_property_clashes_only_on_two_values() {
    for (values, code) in [
        ("3, '3.0'^^xsd:decimal, '6/2'^^owl:rational", 0),
        ("1.0e0, '1'^^xsd:double", 0),
        ("true, '1'^^xsd:boolean", 0),
        ("'a', 'a'^^xsd:token", 0),
        ("'0a'^^xsd:hexBinary, '0A'^^xsd:hexBinary", 0),
        (
            "'2020-01-01T01:00:00Z'^^xsd:dateTime, '2020-01-01T01:00:00.0+00:00'^^xsd:dateTimeStamp",
            0,
        ),
        (
            "'2020-01-01T01:00:00Z'^^xsd:dateTime, '2020-01-01T02:00:00+01:00'^^xsd:dateTime",
            1,
        ),
        ("3, 4", 1),
        ("3, 3.0e0", 1),
        ("3e0, '3'^^xsd:float", 1),
        ("'+0.0'^^xsd:float, '-0.0'^^xsd:float", 1),
    ] {
        let sandbox = with(
            "FunctionalDataProperty(:p)",
            &format!(":a :p {values} ."),
            "",
        );
        assert_eq!(chase(&sandbox, "").code, code, "{values}");
    }
}

#[test]
fn keys_disjoint_properties_and_conditions_go_by_value() {
    let keyed = with(
        "HasKey(:C () (:id))",
        ":a a :C ; :id 7 ; :is :Here . :b a :C ; :id '007'^^xsd:long . :c a :C ; :id 7e0 .",
        "?(X) :- :is(X, :Here).",
    );
    assert_eq!(cells(&chase(&keyed, ""), 0), "a b");

    let many = String::from_iter((0..40).map(|number| format!(" :p{number}")));
    let disjoint = format!("DisjointDataProperties({many})");
    let sandbox = with(&disjoint, ":a :p20 1 ; :p39 1.0 .", "");
    chase(&sandbox, "").exits(1).says("p20 DisjointWith p39");

    let sandbox = with(
        "SubDataPropertyOf(:sub :p)",
        ":a :sub 1.0 ; :q 1 . :b :sub 2 ; :q 3 .",
        "?(X) :- :p(X,V), :q(X,W), V != W. ?(X) :- :p(X,V), not :q(X,V).",
    );
    let run = chase(&sandbox, "");
    assert_eq!([cells(&run, 0), cells(&run, 1)], ["b", "b"]);
}

#[test]
fn what_is_never_tested_against_another_spelling_keeps_its_own() {
    let sandbox = with(
        "FunctionalDataProperty(:count) FunctionalDataProperty(:price) SubDataPropertyOf(:note :remark)
         DataPropertyRange(:count xsd:decimal) DataPropertyRange(:price xsd:decimal)
         SubClassOf(DataSomeValuesFrom(:note xsd:decimal) :Noted)",
        ":a :count 3 ; :price 3.00 ; :note 3.0, 03 .",
        "?(V) :- :price(X,V). ?(V) :- :remark(X,V). ?(X) :- :Noted(X).",
    );
    let run = quiet(chase(&sandbox, ""));
    assert_eq!([0, 1, 2].map(|it| cells(&run, it)), ["3.00", "03 3.0", "a"]);
}

#[test]
fn the_narrow_types_of_strings_and_times_hold_their_values() {
    let values = ":a :p 'en-GB' . :b :p 'x:y' . :c :p '1st' . :d :p 'a b' . :e :p 'a_b' .
        :f :p '2020-01-01T00:00:00-05:00'^^xsd:dateTime . :g :p '2020-01-01T00:00:00'^^xsd:dateTime .";
    for (datatype, expected) in [
        ("language", "a"),
        ("NCName", "a e"),
        ("Name", "a b e"),
        ("NMTOKEN", "a b c e"),
        ("dateTimeStamp", "f"),
    ] {
        let axiom = format!("SubClassOf(DataSomeValuesFrom(:p xsd:{datatype}) :A)");
        let sandbox = with(&axiom, values, "?(X) :- :A(X).");
        assert_eq!(cells(&chase(&sandbox, ""), 0), expected, "{datatype}");
    }
}

#[test]
fn the_spelling_that_is_kept_is_in_the_datatypes_and_in_order() {
    let sandbox = with(
        "FunctionalDataProperty(:p) SubClassOf(DataSomeValuesFrom(:p xsd:NCName) :Named)",
        ":a :p 'x', 'x'^^xsd:NCName . :b :p '3/1'^^owl:rational, '3'^^xsd:nonNegativeInteger .",
        "?(X) :- :Named(X). ?(X) :- :p(X,V), V > 2.",
    );
    let run = chase(&sandbox, "").exits(0);
    assert_eq!([cells(&run, 0), cells(&run, 1)], ["a", "b"]);

    let asked = "?(V) :- xsd:integer(V).";
    let sandbox = with("FunctionalDataProperty(:p)", ":a :p 3, 3.0, 03 .", asked);
    assert_eq!(cells(&chase(&sandbox, ""), 0), "3");
    let unused = "?(V) :- xsd:integer(V), not :p(:a, V). ?(X) :- :q(X,V), xsd:integer(V).";
    let sandbox = with("SubClassOf(:A :B)", ":a :p 3.0 . :b :q 03, 4 .", unused);
    let run = chase(&sandbox, "");
    assert_eq!([cells(&run, 0), cells(&run, 1)], ["4", "b"]);
}

#[test]
fn two_literals_of_one_axiom_are_equal_by_value() {
    let axiom = "SubClassOf(DataSomeValuesFrom(:p DataIntersectionOf(
        DataOneOf(\"1\"^^xsd:integer) DataOneOf(\"01\"^^xsd:int))) :One)";
    let sandbox = with(axiom, ":a :p 1 . :b :p 2 .", "?(X) :- :One(X).");
    for variant in ["bf-r", "bf-so", "r"] {
        let run = chase(&sandbox, &format!("--variant {variant}"));
        assert_eq!(cells(&run, 0), "a", "{variant}");
    }
    assert_eq!(cells(&chase(&sandbox, "--profile plain"), 0), "");
    let converted = sandbox.run("convert o.ofn --graph g.ttl").exits(0);
    assert!(!converted.out.contains(":One("), "{}", converted.out);

    let mut kb = KnowledgeBase::new();
    kb.read_file(sandbox.path("o.ofn")).unwrap();
    kb.add_graph(sandbox.path("g.ttl")).unwrap();
    assert_eq!(
        kbound::chase(&kb, &Options::default()).unwrap().ranks,
        [2, 1]
    );
}

#[test]
fn tables_go_by_value_too() {
    let sandbox = sandbox(&[
        ("o.ofn", "SubClassOf(:A :B)"),
        ("staff.csv", "2,1.0\n3,2.0\n"),
        ("q.dlgp", "?(E) :- staff(E,B), staff(B,C)."),
        ("colour.csv", "car,red\n"),
        ("g.ttl", ":a :likes 'red'^^xsd:token ."),
        ("plain.dlgp", "?(X) :- :likes(X,C), colour(Y,C)."),
    ]);
    let run = sandbox.run("chase o.ofn q.dlgp --data staff.csv --json");
    assert_eq!(cells(&run, 0), "3");
    assert!(!run.says(RESPELLED).out.contains("different terms"));
    let plain = "chase o.ofn plain.dlgp --graph g.ttl --data colour.csv --plain --json";
    assert_eq!(cells(&sandbox.run(plain).exits(0), 0), "a");
}

#[test]
fn explain_takes_any_spelling() {
    let axioms = format!(
        "{TRIPODS} SubDataPropertyOf(:legs :limbs) NegativeDataPropertyAssertion(:legs :b \"+3\"^^xsd:long)"
    );
    let sandbox = with(&axioms, LEGS, "");
    let explain = |flags: &str| sandbox.run(&format!("explain o.ofn --graph g.ttl {flags}"));
    for (fact, rank) in [
        (":legs(:b,3.0)", json!(0)),
        (":legs(:b,3)", json!(0)),
        (":limbs(:b,3.0)", json!(1)),
        (":limbs(:f,04)", json!(1)),
        (":limbs(:f,3)", json!(null)),
    ] {
        let why = explain(&format!("--json --fact {fact}")).json();
        assert_eq!(why["rank"], rank, "{fact}");
    }
    let violating = json!(["<http://e.org/#legs>", "<http://e.org/#b>", "3"]);
    assert_eq!(explain("--json").json()["fact"], violating);
    let drawn = explain("--dot --fact :Tripod(:b)").exits(0).out;
    assert!(drawn.contains("a0 -> a1"), "{drawn}");
}

#[test]
fn a_watch_and_a_chase_until_answered_warn_of_two_spellings() {
    let sandbox = with(TRIPODS, LEGS, "?(X) :- :Tripod(X).");
    let warning = "found another spelling of the same value for 3 literals";
    let run = chase(&sandbox, "--until-answered").says(warning);
    assert_eq!(cells(&run, 0), "");
    let watch = "watch o.ofn q.dlgp --graph g.ttl";
    sandbox.feed(watch, "").exits(0).says(warning);
    assert_eq!(
        sandbox
            .feed(&format!("{watch} --profile plain"), "")
            .err
            .matches(warning)
            .count(),
        0
    );
}

#[test]
fn a_literal_of_a_graph_outside_its_range_is_a_violation() {
    let axioms =
        "DataPropertyRange(:age xsd:integer) SubDataPropertyOf(:years :age) SubClassOf(:A :B)
        SubClassOf(:Child DataAllValuesFrom(:size xsd:byte))";
    let fitting = ":a :age 3, 4.0, '5'^^xsd:byte ; :size 1000 ; :name 'old' .";
    quiet(chase(&with(axioms, fitting, ""), ""));

    let sandbox = with(axioms, &format!("{fitting} :b :years 'old' ."), "");
    let violations = &chase(&sandbox, "").exits(1).json()["violations"];
    let fact = json!([format!("<{XSD}integer>"), "\"old\""]);
    let expected = json!([{
        "constraint": "literal outside xsd:integer", "file": "g.ttl", "line": 0,
        "count": 1, "facts": [fact], "matches": [[fact]],
    }]);
    assert_eq!(*violations, expected);
    let plain = chase(&sandbox, "--profile plain").exits(0).json();
    assert_eq!(chase(&sandbox, "").json()["ranks"], plain["ranks"]);
    chase(&sandbox, "--variant r").exits(1);
    chase(&sandbox, "--only :B -o out").exits(1);
    let why = sandbox.run("explain o.ofn --graph g.ttl --json").json();
    assert_eq!((&why["fact"], &why["rank"]), (&fact, &json!(2)));
    sandbox
        .run("explain o.ofn --graph g.ttl --fact :age(:a,3)")
        .exits(0);

    let child = with(axioms, ":a a :Child ; :size 1, 1000 .", "");
    chase(&child, "").exits(1).says("literal outside xsd:byte");
    let merged = "FunctionalDataProperty(:p) SubClassOf(:A DataSomeValuesFrom(:p xsd:integer))";
    chase(&with(merged, ":a a :A ; :p 'old' .", ""), "").exits(1);
    let stated = format!("{axioms} DataPropertyAssertion(:age :c \"old\")");
    let once = chase(&with(&stated, ":b :age 'old' .", ""), "").json();
    assert_eq!(once["violations"].as_array().unwrap().len(), 1);
}

#[test]
fn a_cell_of_a_table_is_in_no_wrong_datatype() {
    let rules = ":code(X,V) :- code(X,V).";
    let sandbox = with(
        "DataPropertyRange(:code xsd:string)",
        ":a :code 'x' .",
        rules,
    );
    sandbox.write("code.csv", "b,42\n");
    quiet(chase(&sandbox, "--data code.csv"));
}

#[test]
fn workers_and_processes_choose_the_same_spellings() {
    let cluster = Cluster::of(2);
    let sandbox = &cluster.sandbox;
    let triple = |number: usize| {
        let value = number / 3;
        let object = match number % 3 {
            0 => format!("\"{value}\"^^<{XSD}int>"),
            1 => format!("{value}.0"),
            _ => format!("+0{value}"),
        };
        format!("<x:s{value}> <x:p> {object} ; <x:q> {}.5 .\n", number % 50)
    };
    sandbox.write("g.ttl", String::from_iter((0..30_000).map(triple)));
    let axioms = "FunctionalDataProperty(<x:p>) DataPropertyRange(<x:q> xsd:integer)";
    sandbox.write("o.ofn", format!("Ontology({axioms})"));
    let command = |flags: &str| format!("chase o.ofn --graph g.ttl --json {flags}");
    let alone = sandbox.run(&command("-w 1 -o alone")).exits(1);
    let alone = alone.says("read 20,000 literals").json();
    assert_eq!(alone["violations"][0]["count"], 50);
    let workers = sandbox.run(&command("-w 3 -o workers")).json();
    let processes = finish(cluster.start(&command("-w 2 -o processes")))[0].json();
    for (json, folder) in [(workers, "workers"), (processes, "processes")] {
        for field in ["ranks", "violations", "warnings"] {
            assert_eq!(json[field], alone[field]);
        }
        assert!(sandbox.listing(folder) == sandbox.listing("alone"));
    }
}
