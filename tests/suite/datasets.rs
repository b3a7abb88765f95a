//! TriG, N-Quads and JSON-LD, and the catalogs that a user names.

use std::fmt::Write;

use crate::support::cluster::{Cluster, finish};
use crate::support::{Run, Sandbox, options, ranked};
use kbound::{KnowledgeBase, Variant};

const PREFIX: &str = "@prefix : <http://e.org/> .\n";
const CONTEXT: &str = r#""@context": {"@vocab": "http://e.org/", "e": "http://e.org/"}"#;
const TYPE: &str = "<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>";
const SUBCLASS: &str = "http://www.w3.org/2000/01/rdf-schema#subClassOf";
const SEVERAL: &str = "this file has several graphs";

fn graph(sandbox: &Sandbox, name: &str) -> KnowledgeBase {
    let mut kb = KnowledgeBase::new();
    kb.add_graph(sandbox.path(name)).unwrap();
    kb
}

fn atoms(kb: &KnowledgeBase) -> Vec<String> {
    let atoms = ranked(kb, &options(Variant::BfR, 2)).into_keys();
    atoms.map(|fact| kb.show_fact(&fact)).collect()
}

fn catalog(iri: &str, file: &str) -> String {
    format!(r#"<catalog><uri name="{iri}" uri="{file}"/></catalog>"#)
}

/// As a graph, and as an ontology.
fn both_ways(name: &str, text: &str) -> [Run; 2] {
    let sandbox = Sandbox::with(&[("none.dlgp", ""), (name, text)]);
    ["none.dlgp --graph", ""].map(|way| sandbox.run(&format!("chase {way} {name}")))
}

#[test]
fn terms_have_the_keys_that_turtle_gives_them() {
    let triples = r#":a a :C ; :p 5, 1.5E0, true, "x"@EN-gb, "7", "q\"\n\u00e9", _:k, <rel>,
        <http://e.org/x/../y>, "2020-01-01"^^<http://www.w3.org/2001/XMLSchema#date> ."#;
    let json = r#"{CONTEXT, "@id": "e:a", "@type": "C", "p": [5, 1.5, true, "7", "q\"\n\u00e9",
        {"@value": "x", "@language": "EN-gb"}, {"@id": "_:k"}, {"@id": "rel"}, {"@id": "http://e.org/x/../y"},
        {"@value": "2020-01-01", "@type": "http://www.w3.org/2001/XMLSchema#date"}]}"#;
    let sandbox = Sandbox::with(&[
        ("none.dlgp", ""),
        ("g.ttl", &format!("{PREFIX}{triples}")),
        ("g.trig", &format!("{PREFIX}GRAPH :g {{ {triples} }}")),
        ("g.jsonld", &json.replace("CONTEXT", CONTEXT)),
    ]);
    let written = "chase none.dlgp --graph g.ttl -o g.nt --format ntriples";
    sandbox.run(written).exits(0);
    let quads = sandbox.read("g.nt").replace(" .\n", " <e:g> .\n");
    sandbox.write("g.nq", quads);
    let facts = |name: &str| ranked(&graph(&sandbox, name), &options(Variant::BfR, 2));
    let expected = facts("g.ttl");
    assert_eq!(expected.len(), 11);
    for name in ["g.trig", "g.jsonld", "g.nq"] {
        let copies = format!("gzip -k {name} && cp {name} unnamed");
        sandbox.shell(&copies).exits(0);
        let marked = format!("\u{feff}{}", sandbox.read(name).replace('\n', "\r\n"));
        sandbox.write("windows", marked);
        for name in [name, &format!("{name}.gz"), "unnamed", "windows"] {
            let found = facts(name);
            // A result has other names for its blank nodes.
            let common = found.keys().filter(|fact| expected.contains_key(fact));
            assert!(found.len() == 11 && common.count() >= 10, "{name}");
        }
    }
    assert_eq!(facts("g.trig"), expected);
    assert_eq!(facts("g.jsonld"), expected);
    assert_eq!(atoms(&graph(&sandbox, "g.trig"))[0], ":C(:a)");
    assert_eq!(atoms(&graph(&sandbox, "g.jsonld"))[0], "e:C(e:a)");
}

#[test]
fn blank_nodes_belong_to_their_file_and_are_named_alike_in_every_run() {
    let sandbox = Sandbox::with(&[
        (
            "d/a.trig",
            &format!("{PREFIX}:g {{ _:k :p [] }} :h {{ _:k :p [] }}"),
        ),
        ("d/b.nq", "_:k <http://e.org/p> _:k _:g ."),
        (
            "d/c.jsonld",
            &format!(r#"{{{CONTEXT}, "@id": "_:k", "p": {{}}}}"#),
        ),
    ]);
    let found = atoms(&graph(&sandbox, "d"));
    assert_eq!(found, atoms(&graph(&sandbox, "d")));
    let subjects = found.iter().map(|atom| atom.split(',').next());
    let subjects = std::collections::BTreeSet::from_iter(subjects);
    assert_eq!((found.len(), subjects.len()), (4, 3), "{found:?}");
}

#[test]
fn each_syntax_is_an_ontology_an_import_and_a_pipe() {
    let trig = format!("{PREFIX}:A <{SUBCLASS}> :B .\n:g {{ :a a :A }}");
    let quads = format!(
        "<http://e.org/A> <{SUBCLASS}> <http://e.org/B> .\n<http://e.org/a> {TYPE} <http://e.org/A> <e:g> .\n"
    );
    let json = format!(
        r#"{{"@graph": [{{"@id": "e:A", "{SUBCLASS}": {{"@id": "e:B"}}}},
        {{"@id": "e:g", "@graph": {{"@id": "e:a", "@type": "A"}}}}], {CONTEXT}}}"#
    );
    for (name, text) in [("o.trig", trig), ("o.nq", quads), ("o.jsonld", json)] {
        let sandbox = Sandbox::with(&[
            (name, &text),
            ("q.dlgp", "?(X) :- <http://e.org/B>(X)."),
            ("a.dlgp", "?(X) :- <http://e.org/A>(X)."),
            ("main.ofn", "Ontology(Import(<http://e.org/o>))"),
        ]);
        let runs = [
            sandbox.run(&format!("chase {name} q.dlgp")),
            sandbox.run("chase main.ofn q.dlgp"),
            sandbox.feed("chase - q.dlgp", &text),
            sandbox.feed("chase a.dlgp --graph -", &text),
            sandbox.feed("chase a.dlgp --graph /dev/stdin", &text),
        ];
        for run in runs {
            run.exits(0).says("1 answer").says(SEVERAL);
        }
    }
}

#[test]
fn one_graph_gets_no_warning() {
    let json = format!(r#"{{{CONTEXT}, "@id": "e:g", "@graph": [{{"p": 1}}, {{"p": 2}}]}}"#);
    for (name, text) in [
        ("g.trig", "<e:g> { <e:a> <e:p> 1 } <e:g> { <e:a> <e:p> 2 }"),
        (
            "g.nq",
            "<e:a> <e:p> \"1\" <e:g> .\n<e:a> <e:p> \"2\" <e:g> .",
        ),
        ("g.jsonld", &json),
    ] {
        for run in both_ways(name, text) {
            let run = run.exits(0).says("2 input");
            assert!(!run.err.contains(SEVERAL), "{name}");
        }
    }
}

#[test]
fn quads_are_a_table_of_three_columns() {
    let sandbox = Sandbox::with(&[
        (
            "t.nq",
            "<e:a> <e:p> <e:b> <e:g> .\n<e:a> <e:p> <e:b> <e:h> .",
        ),
        ("q.dlgp", "?(O) :- t(S,P,O)."),
    ]);
    let run = sandbox.run("chase q.dlgp --data t.nq").exits(0);
    run.says("1 answer").says("e:b").says(SEVERAL);
}

#[test]
fn an_import_of_nemo_takes_turtle_by_any_name_and_no_dataset() {
    let sandbox = Sandbox::with(&[
        ("r.rls", r#"@import t :- turtle{resource="g.trig"} ."#),
        ("g.trig", "<e:a> <e:p> <e:b> ."),
    ]);
    sandbox.run("chase r.rls").exits(0).says("1 input");
    sandbox.write("g.trig", "<e:g> { <e:a> <e:p> <e:b> }");
    sandbox.run("chase r.rls").exits(2).says("this is TriG");
}

/// Files of several shares and batches, with 30,000 atoms each.
fn large_files() -> [(&'static str, String); 3] {
    let padding = "x".repeat(150);
    let mut quads = String::new();
    let mut trig = String::new();
    let mut json = format!("{{{CONTEXT}, \"@graph\": [");
    for i in 0..30_000 {
        let graph = i / 20_000;
        let triple = format!("<e:{i}> <e:p> \"{padding}\"");
        writeln!(quads, "{triple} <e:g{graph}> .").unwrap();
        writeln!(trig, "<e:g{graph}> {{ {triple} }}").unwrap();
        writeln!(json, r#"{{"@id": "e:{i}", "p": "{padding}"}},"#).unwrap();
    }
    [
        ("g.nq", quads),
        ("g.trig", trig),
        ("g.jsonld", json + "{}]}"),
    ]
}

#[test]
fn large_files_are_read_whole_and_their_faults_have_lines() {
    for (name, text) in large_files() {
        let sandbox = Sandbox::with(&[("none.dlgp", ""), (name, &text)]);
        let command = format!("chase none.dlgp --graph {name} -w 3");
        let run = sandbox.run(&command).exits(0).says("30,000 input");
        assert_eq!(run.err.contains(SEVERAL), name != "g.jsonld");
        let broken = text.replace("<e:29000>", "5").replace("\"e:29000\"", "5");
        sandbox.write(name, broken);
        let run = sandbox.run(&command).exits(2);
        run.says(&format!("{name}:29001: this is no"));
    }
}

#[test]
fn a_cluster_reads_each_syntax() {
    let cluster = Cluster::of(2);
    cluster.sandbox.write("none.dlgp", "");
    for (name, text) in large_files() {
        cluster.sandbox.write(&format!("d/{name}"), text);
    }
    let mut runs = finish(cluster.start("chase none.dlgp --graph d -w 1"));
    // JSON-LD has other IRIs, as `e:` is a prefix there.
    runs.remove(0).exits(0).says("60,000 input").says(SEVERAL);
}

#[test]
fn faults_have_their_place_and_their_cause() {
    let deep = |depth| format!("{}1{}", r#"{"e:p":"#.repeat(depth), "}".repeat(depth));
    for (name, text, expected) in [
        (
            "g.trig",
            "<e:g> {\n<e:a> <e:p> x:b }",
            "g.trig:2: this is not TriG",
        ),
        (
            "g.trig",
            "<e:g> {\n<e:a> <e:p> <e:b> .\n",
            "this is not TriG",
        ),
        (
            "g.trig",
            "{\n<e:a> <e:p> <e:b , <e:c> }",
            "g.trig:2: an IRI cannot hold the character ' '",
        ),
        (
            "g.nq",
            "\n<e:a> <e:p> <e:b> 5 .",
            "g.nq:2: this is no N-Quads statement",
        ),
        ("g.trig", "@prefix : <e: . <e:a> .", "is a `>` missing"),
        ("g.nq", "<e:a> <e:p> <e:b> <g> .", "g.nq:1: <g> is relative"),
        ("g.nt", "<e:a> <e:p> <e:b> <e:g> .", "N-Triples expects `.`"),
        (
            "g.jsonld",
            "{\"e:p\": 1,\n\"e:q\" 2}",
            "g.jsonld:2: this is not JSON",
        ),
        (
            "g.jsonld",
            "{\"e:p\": 1}\n{\"e:p\": 2}",
            "g.jsonld:2: this is not JSON",
        ),
        (
            "g.jsonld",
            "[{\"e:p\": 1},\n{\"@id\": 5}]",
            "g.jsonld:2: this is not JSON-LD",
        ),
        (
            "g.jsonld",
            "{\"e:p\": 1,\n\"@context\": 5}",
            "g.jsonld:2: this is not JSON-LD",
        ),
        (
            "g.jsonld",
            "{\"@context\": {}}",
            "this is a JSON-LD context",
        ),
        ("g.jsonld", &deep(129), "nested more than 128 deep"),
        ("g.json", "{\"name\": \"Ann\"}", "this gives no triple"),
        (
            "g.jsonld",
            "{\n\"@context\": \"https://contexts.invalid/c\", \"name\": 1}",
            "g.jsonld:2: the context <https://contexts.invalid/c> is in no local file; nothing is fetched",
        ),
        (
            "g.jsonld",
            "{\"@context\": \"c.jsonld\", \"name\": 1}",
            "c.jsonld is no file",
        ),
    ] {
        for run in both_ways(name, text) {
            run.exits(2).says(expected);
        }
    }
    for run in both_ways("g.jsonld", &deep(128)) {
        run.exits(0).says("128 input");
    }
    for run in both_ways("g.trig", r"{ <e:a> <e:p> <e:b\u0020c> }") {
        run.exits(0).says("1 input");
    }
}

#[test]
fn what_json_ld_drops_is_named() {
    let text = r#"{"@context": {"hidden": null}, "@id": "e:a", "e:p": [1, {"@id": "http://e.org/a b"},
        {"@value": "x", "@language": "en_US"}], "hidden": 2, "@Type": "e:C", "knows": {"e:p": 3}}"#;
    for run in both_ways("g.jsonld", text) {
        run.exits(0)
            .says("1 input")
            .says("with all that is under it: `@Type` and `knows`")
            .says("blank node: `<http://e.org/a b>` and `@en_US`");
    }
    for run in both_ways("g.jsonld", r#"{"@id": "e:a", "@type": "Person"}"#) {
        run.exits(0).says("gives the type `Person` no IRI");
    }
    for run in both_ways("g.jsonld", "[]") {
        run.exits(0).says("this JSON-LD gives no triple");
    }
}

#[test]
fn contexts_come_from_local_files_which_are_inputs() {
    let document = r#"{"@context": ["../c/near.jsonld", "https://contexts.invalid/far"], "@id": "e:a", "p": 1, "q": 2}"#;
    let sandbox = Sandbox::with(&[
        ("none.dlgp", ""),
        ("d/g.jsonld", document),
        ("d/unused.jsonld", r#"{"@context": {}}"#),
        (
            "c/near.jsonld",
            r#"{"@context": {"@import": "inner.jsonld"}}"#,
        ),
        ("c/inner.jsonld", "\u{feff}{\"@context\": {\"p\": \"e:p\"}}"),
        ("c/far.jsonld", r#"{"@context": {"q": "e:q"}}"#),
        (
            "c/map.xml",
            &catalog("https://contexts.invalid/far", "far.jsonld"),
        ),
    ]);
    for is_graph in [true, false] {
        let mut kb = KnowledgeBase::new();
        kb.add_catalog(sandbox.path("c/map.xml")).unwrap();
        match is_graph {
            true => kb.add_graph(sandbox.path("d")).unwrap(),
            false => kb.read_file(sandbox.path("d/g.jsonld")).unwrap(),
        };
        assert_eq!(atoms(&kb), ["<e:p>(<e:a>, 1)", "<e:q>(<e:a>, 2)"]);
        let mut inputs = Vec::from_iter(kb.input_files().filter_map(|file| file.file_stem()));
        inputs.sort();
        assert_eq!(inputs, ["far", "g", "inner", "near"]);
    }
    let command = "chase none.dlgp --graph d/g.jsonld";
    sandbox.run(command).exits(2).says("--catalog");
    let beside = catalog("https://contexts.invalid/far", "../c/far.jsonld");
    sandbox.write("d/catalog-v001.xml", beside);
    sandbox.run(command).exits(0).says("2 input");
    sandbox.write("c/far.jsonld", "{\n\"@context\" {}}");
    let run = sandbox.run(command).exits(2);
    run.says("far.jsonld:2: this is not JSON");
}

#[test]
fn named_catalogs_come_first_and_in_their_order() {
    let with_fact = |name: &str| format!("<e:{name}> a <e:C> .");
    let listing = |file: &str| catalog("http://e.org/o", file);
    let sandbox = Sandbox::with(&[
        ("m/main.ofn", "Ontology(Import(<http://e.org/o>))"),
        ("q.dlgp", "?(X) :- <e:C>(X)."),
        ("f/one.ttl", &with_fact("one")),
        ("f/two.ttl", &with_fact("two")),
        ("f/three.ttl", &with_fact("three")),
        ("one.xml", &listing("f/one.ttl")),
        ("two.xml", &listing("f/two.ttl")),
        ("stale.xml", &listing("f/gone.ttl")),
        ("other.xml", &catalog("http://e.org/other", "f/two.ttl")),
    ]);
    let chase = |flags: &str| sandbox.run(&format!("chase m/main.ofn q.dlgp {flags}"));
    chase("").exits(2).says("--catalog");
    sandbox.write("m/catalog-v001.xml", listing("../f/three.ttl"));
    chase("--catalog other.xml").exits(0).says("e:three");
    let run = chase("--catalog other.xml --catalog one.xml --catalog two.xml");
    assert_eq!(run.exits(0).says("e:one").err, "");
    let run = chase("--catalog stale.xml").exits(0).says("e:three");
    run.says("f/gone.ttl, which is no file");
    let run = sandbox.run("convert m/main.ofn --catalog two.xml");
    run.exits(0).says("e:two");
    let run = sandbox.run("convert q.dlgp --catalog two.xml -o two.xml --overwrite");
    run.exits(2).says("input");
}

#[test]
fn a_named_catalog_must_be_one() {
    let sandbox = Sandbox::with(&[
        ("none.dlgp", ""),
        ("empty.xml", ""),
        ("other.xml", "<list/>"),
        ("cut.xml", "<catalog>\n<uri"),
        ("open.xml", "<catalog>\n"),
        ("d/file", ""),
    ]);
    for (name, expected) in [
        ("gone.xml", "gone.xml"),
        ("empty.xml", "empty.xml"),
        ("other.xml", "other.xml: this is no XML catalog"),
        ("cut.xml", "cut.xml:2"),
        ("open.xml", "open.xml:"),
        ("d", "d: a catalog must be a file"),
    ] {
        let run = sandbox.run(&format!("analyze none.dlgp --catalog {name}"));
        run.exits(2).says(expected);
    }
}
