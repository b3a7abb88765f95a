//! Ontologies as files: their syntaxes, their faults, their imports, and the names in answers.

use std::io::Write;

use crate::owl_axioms::statements;
use crate::support::{Sandbox, kb};
use kbound::KnowledgeBase;

const ZOO: [&str; 4] = [
    include_str!("../owl/zoo.ofn"),
    include_str!("../owl/zoo.owx"),
    include_str!("../owl/zoo.rdf"),
    include_str!("../owl/zoo.ttl"),
];

const PREFIXES: &str = "@prefix : <http://e.org/#> . @prefix owl: <http://www.w3.org/2002/07/owl#> .
@prefix rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#> . @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .\n";
const RDF: &str =
    r#"<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:e="http://e.org/#">"#;

/// The statements and the notes on what is left out, in no order and without places.
fn content(bytes: Vec<u8>) -> (Vec<String>, Vec<String>) {
    let mut kb = KnowledgeBase::new();
    kb.skip_unsupported(true)
        .read("zoo.owl", std::io::Cursor::new(bytes))
        .unwrap();
    assert_eq!(kb.warnings(), []);
    let mut skipped: Vec<String> = kb
        .skipped()
        .iter()
        .map(|note| note.message.clone())
        .collect();
    let mut statements = statements(&kb);
    skipped.sort();
    statements.sort();
    (statements, skipped)
}

#[test]
fn every_syntax_and_encoding_gives_the_same() {
    let expected = content(ZOO[0].into());
    assert_eq!(
        (expected.0.len(), expected.1.len()),
        (21, 5),
        "{expected:#?}"
    );
    assert!(
        expected
            .0
            .contains(&r#":name(:leo, "Léo & <co>"@fr-ca)."#.to_owned())
    );
    for text in ZOO {
        let mut gzip = flate2::write::GzEncoder::new(Vec::new(), Default::default());
        gzip.write_all(text.as_bytes()).unwrap();
        let windows = format!("\u{feff}{}", text.replace('\n', "\r\n"));
        let utf16 = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
        for bytes in [
            text.into(),
            gzip.finish().unwrap(),
            utf16,
            windows.into_bytes(),
        ] {
            assert_eq!(content(bytes), expected, "{text}");
        }
    }
    let latin = ZOO[1].replace("?>", " encoding='ISO-8859-1'?>");
    assert_eq!(content(latin.chars().map(|c| c as u8).collect()), expected);
}

#[test]
fn rdfs_needs_no_header_and_no_declarations() {
    let kb = kb(&format!(
        "{PREFIXES} :Cat rdfs:subClassOf :Pet ; :since 1990 ; rdfs:label 'cat' . :has rdfs:range :Pet .
         :ann :has :tom ; :likes ( :tom ) ; rdfs:comment 'an annotation' ."
    ));
    let expected = [
        ":has(:ann, :tom).",
        ":likes(:ann, B2),",
        "rdf:first(B2, :tom),",
        "rdf:rest(B2, rdf:nil).",
        ":Pet(X) :- :Cat(X).",
        ":Pet(Y) :- :has(X, Y).",
    ];
    assert_eq!(statements(&kb), expected);
    let triples = "<e:A> <http://www.w3.org/2000/01/rdf-schema#subClassOf> <e:B> .";
    assert_eq!(
        statements(&crate::support::kb(triples)),
        ["<e:B>(X) :- <e:A>(X)."]
    );
}

#[test]
fn rule_files_are_not_taken_for_ontologies() {
    for text in [
        "@prefix e: <http://e.org/> . e:q(X) :- e:p(X).",
        "<http://e.org/q>(X) :- <http://e.org/p>(X).",
        "[a label] q(X) :- p(X).",
        "[Term] q(X) :- p(X).",
        "Ontology(?X) -> Prefix(?X) .",
        "Prefix(?X) -> Ontology(?X) .",
    ] {
        for name in ["rules", "rules.owl"] {
            assert_eq!(
                KnowledgeBase::new()
                    .read_str(name, text)
                    .unwrap()
                    .rule_count(),
                1,
                "{text}"
            );
        }
    }
}

#[test]
fn a_bad_file_is_refused_with_its_place_and_cause() {
    let laughs: String = (1..12)
        .map(|i| format!("<!ENTITY e{i} '{}'>", format!("&e{};", i - 1).repeat(20)))
        .collect();
    let with_entity = |declarations: &str| {
        format!("<!DOCTYPE r [{declarations}]>\n{RDF}<e:A><e:p>&e11;</e:p></e:A></rdf:RDF>")
    };
    let doubling: String = (0..60)
        .map(|i| format!("_:n{i} owl:unionOf (_:n{0} _:n{0}) . ", i + 1))
        .collect();
    let long_prefix = format!(
        "@prefix l: <e:{}> .\nl:s l:p {}l:o .",
        "x".repeat(500_000),
        "l:o, ".repeat(100_000)
    );
    for (text, expected) in [
        (
            "Prefix: : <http://e.org/>\nOntology:\nClass: A".to_owned(),
            "Manchester syntax; kbound does not read it, so convert it with `robot",
        ),
        (
            "format-version: 1.2\n\n[Term]\nid: X:1".to_owned(),
            "the OBO format",
        ),
        ("{\"@context\": {}}".to_owned(), "this is a JSON-LD context"),
        (
            "<!DOCTYPE html>\n<html><br></html>".to_owned(),
            "a web page",
        ),
        (
            "<?xml version='1.0'?><catalog/>".to_owned(),
            "neither RDF/XML nor OWL/XML",
        ),
        (
            format!("{PREFIXES}:a :p :b :c ."),
            "3:10: Turtle expects `,`, `;` or `.` here, but finds `:c`",
        ),
        (
            format!("{PREFIXES}:a :p :-b ."),
            "3:8: a local name cannot start with `-`",
        ),
        (
            format!("{PREFIXES}:a :p x:b ."),
            "3:7: the prefix `x:` is not declared",
        ),
        (
            format!("{PREFIXES}:a :p :b .").replace(":b .", "[ :q :b"),
            "but finds the end of the file",
        ),
        (
            format!("{PREFIXES}:a :p '''open\n\n"),
            "3:7: this string has no closing quote",
        ),
        (
            format!("{PREFIXES}:a :p {}", "(".repeat(100_000)),
            "nested more than 4096 deep",
        ),
        (
            format!("{PREFIXES}:A rdfs:subClassOf _:x . _:x owl:complementOf _:x ."),
            "3: this expression is nested more than 500 deep, or holds itself",
        ),
        (
            format!("{PREFIXES}:A rdfs:subClassOf _:n0 . {doubling} _:n60 owl:complementOf :B ."),
            "far larger than the file",
        ),
        (long_prefix, "expand the text more than 200 times"),
        (
            format!("{RDF}\n<e:A>\n"),
            "3: the file ends inside the element that starts on line 2",
        ),
        (
            format!("{RDF}\n<e:A></e:B></rdf:RDF>"),
            "2: this is not well-formed XML",
        ),
        (
            format!("{RDF}\n<e:A rdf:resource='e:a'/></rdf:RDF>"),
            "2: this is not RDF/XML: rdf:resource cannot stand on the element of a node",
        ),
        (
            format!("{RDF}<e:A><e:p rdf:parseType='Resource'>\n<e:p rdf:about='e:a'/>"),
            "2: this is not RDF/XML: rdf:about cannot stand on the element of a property",
        ),
        (
            format!("{RDF}<e:A>\n<e:p rdf:parseType='Resource' e:q='x'/></e:A></rdf:RDF>"),
            "2: this is not RDF/XML: e:q cannot stand on an element with rdf:parseType",
        ),
        (
            format!("{RDF}\n<x:A/></rdf:RDF>"),
            "2: this is not RDF/XML: Unknown prefix x:",
        ),
        (
            format!("{RDF}{}", "<e:A><e:p>".repeat(50_000)),
            "nested more than 4096 deep",
        ),
        (
            with_entity(&format!("<!ENTITY e0 ''>{laughs}")),
            "2: the entities or prefixes here expand",
        ),
        (with_entity("<!ENTITY e11 '&e11;'>"), "refers to itself"),
        (
            with_entity("<!ENTITY e11 SYSTEM 'secret.txt'>"),
            "`&e11;` is external, and those are never read",
        ),
        (with_entity(""), "`&e11;` is not declared"),
        (
            "Ontology(\nSubClassOf(:A :B))".to_owned(),
            "2:12: the prefix `:` is not declared",
        ),
        (
            "Ontology(SubClassOf(<e:A> <e:B>)".to_owned(),
            "but found the end of the file",
        ),
        (
            "Prefix(:=<e:>) Ontology(SubClassOf(:A :B)))".to_owned(),
            "is there a `)` too many?",
        ),
        (
            format!("Ontology({}", "ObjectComplementOf(".repeat(100_000)),
            "nested more than 500 deep",
        ),
    ] {
        let mut kb = KnowledgeBase::new();
        let error = kb
            .skip_unsupported(true)
            .read_str("bad.owl", &text)
            .unwrap_err()
            .to_string();
        assert!(
            error.starts_with("bad.owl") && error.contains(expected),
            "{expected}: {error}"
        );
    }
}

#[test]
fn the_deepest_expression_needs_no_large_stack() {
    let deep = format!(
        "{}:B{}",
        "ObjectSomeValuesFrom(:r ".repeat(490),
        ")".repeat(490)
    );
    let work =
        move || crate::owl_axioms::ontology(&format!("EquivalentClasses(:A {deep})")).rule_count();
    let thread = std::thread::Builder::new()
        .stack_size(256 << 10)
        .spawn(work);
    assert_eq!(thread.unwrap().join().unwrap(), 2);
}

#[test]
fn what_is_left_out_needs_the_flag_and_is_counted() {
    let axioms = ":p a owl:FunctionalProperty . :q a owl:FunctionalProperty .
        :A rdfs:subclassOf :B .\n:A rdfs:subClassOf [ owl:someValuesFrom :B ], :C .";
    let sandbox = Sandbox::with(&[("o.ttl", &format!("{PREFIXES}{axioms}"))]);
    let refusal = sandbox
        .run("bound o.ttl")
        .exits(2)
        .says("o.ttl:3: 4 axioms")
        .says("--skip-unsupported");
    refusal
        .says("     2  functional property\n")
        .says("o.ttl:4: A rdfs:subclassOf B: RDFS and OWL have no such word");
    let answer = sandbox
        .run("check o.ttl -k 1 --skip-unsupported --report r.html")
        .exits(0);
    answer
        .says("about the remaining axioms")
        .says("     2  not an OWL 2 axiom\n");
    assert!(sandbox.read("r.html").contains("Functional: p"));
    let json = sandbox
        .run("analyze o.ttl --skip-unsupported --json")
        .exits(0)
        .json();
    assert_eq!(
        (
            json["rules"].as_u64(),
            json["skipped"].as_array().unwrap().len()
        ),
        (Some(1), 4)
    );
    assert_eq!(json["skipped"][1]["kind"], "functional property");
    assert_eq!(
        json["skipped"][1]["message"],
        "functional property: Functional: q"
    );
}

/// An ontology with one rule, and these imports.
fn module(name: &str, imports: &[&str]) -> String {
    let imports: String = imports
        .iter()
        .map(|iri| format!("Import(<{iri}>)"))
        .collect();
    format!(
        "Ontology(<http://e.org/{name}> <http://e.org/v1/{name}> {imports} SubClassOf(<e:{name}> <e:Top>))"
    )
}

fn rules(sandbox: &Sandbox, files: &str) -> u64 {
    sandbox
        .run(&format!("convert {files} --json"))
        .exits(0)
        .json()["rules"]
        .as_u64()
        .unwrap()
}

#[test]
fn imports_are_found_in_the_folder_the_catalog_and_the_command_line() {
    let catalog = r#"<catalog xmlns="urn:oasis:names:tc:entity:xmlns:xml:catalog">
        <uri name="http://e.org/listed" uri="https://e.org/remote.owl"/>
        <group xml:base="lib/"><uri name="http://e.org/listed" uri="my%20copy.owl"/></group>
        <rewriteURI uriStartString="http://e.org/all/" rewritePrefix="lib/"/></catalog>"#;
    let imports = [
        "http://e.org/v1/near",
        "http://e.org/listed",
        "http://e.org/all/x.owl",
        "http://e.org/far#",
        "http://e.org/plain",
    ];
    let sandbox = Sandbox::with(&[
        ("in/main.owl", &module("main", &imports)),
        (
            "in/any name.owl",
            &module(
                "near",
                &["http://e.org/main", "http://www.w3.org/2002/07/owl"],
            ),
        ),
        (
            "in/plain.ttl",
            &format!("{PREFIXES}[] owl:imports <sub/part.ofn> . :A rdfs:subClassOf :B ."),
        ),
        ("in/sub/part.ofn", &module("part", &[])),
        ("in/catalog-v001.xml", catalog),
        (
            "in/lib/my copy.owl",
            &module("other", &["http://e.org/near"]),
        ),
        ("in/lib/x.owl", &module("x", &[])),
        ("in/far.owl", &module("namesake", &[])),
        ("in/broken.owl", "Ontology(("),
        ("out/there.owl", &module("far", &[])),
    ]);
    assert_eq!(rules(&sandbox, "in/main.owl out/there.owl"), 7);
    assert_eq!(
        rules(
            &sandbox,
            "out/there.owl in/main.owl in/plain.ttl in/main.owl"
        ),
        7
    );
    let missing =
        "in/main.owl:1: <http://e.org/far#> is in no local file; in/far.owl is another ontology";
    sandbox
        .run("convert in/main.owl")
        .exits(2)
        .says(missing)
        .says("--skip-unsupported");
    assert_eq!(rules(&sandbox, "in/main.owl --skip-unsupported"), 6);
    for input in ["in/lib/x.owl", "in/catalog-v001.xml"] {
        let command = format!("convert in/main.owl out/there.owl --overwrite -o {input}");
        sandbox
            .run(&command)
            .exits(2)
            .says("would replace the input");
    }
}

#[test]
fn an_import_declares_for_the_file_that_imports_it() {
    let main = format!(
        "{PREFIXES}[] owl:imports <http://e.org/terms> . :a :note 'x' ; :size _:b . _:b a :Big ."
    );
    let terms = format!(
        "{PREFIXES}<http://e.org/terms> a owl:Ontology . :note a owl:AnnotationProperty . _:b a :Small ."
    );
    let sandbox = Sandbox::with(&[("main.ttl", &main), ("t.ttl", &terms)]);
    let converted = sandbox.run("convert main.ttl t.ttl").exits(0).out;
    assert!(
        converted.ends_with("@facts\n:size(:a, B1),\n:Big(B1).\n:Small(B2).\n"),
        "{converted}"
    );
    sandbox.write("u.ttl", terms);
    sandbox
        .run("convert main.ttl")
        .exits(0)
        .says("t.ttl: this is read for the import <http://e.org/terms>, though u.ttl");
}

#[test]
fn a_file_that_was_refused_is_read_again() {
    let sandbox = Sandbox::with(&[("zoo.ofn", ZOO[0])]);
    let mut kb = KnowledgeBase::new();
    kb.read_file(sandbox.path("zoo.ofn")).unwrap_err();
    kb.skip_unsupported(true)
        .read_file(sandbox.path("zoo.ofn"))
        .unwrap();
    assert_eq!(kb.skipped().len(), 5);
}

#[test]
fn answers_name_axioms_and_use_labels() {
    let facts =
        "@prefix : <http://e.org/zoo#> :keeps(:ann, :leo). :Z_01(:leo, :rex). :near(:leo, :rex).";
    let sandbox = Sandbox::with(&[("zoo.owl", ZOO[2]), ("facts.dlgp", facts)]);
    let files = "zoo.owl facts.dlgp --skip-unsupported";
    let why = sandbox
        .run(&format!("explain {files} --fact :buys(:ann,:rex)"))
        .exits(0);
    let why = why.says(
        "[keeps o 'feeds on' SubPropertyOf buys] from :keeps(:ann, :leo), 'feeds on'(:leo, :rex)",
    );
    why.says("(zoo.owl:56): :buys(X, Z) :- :keeps(X, Y), :Z_01(Y, Z).");
    sandbox
        .shell(&format!(
            "kbound explain {files} --fact \"'feeds on'(:leo, :rex)\""
        ))
        .exits(0)
        .says("it is a fact");
    sandbox
        .run(&format!("chase {files}"))
        .exits(1)
        .says("Constraint not (leo near rex) (zoo.owl:");
    sandbox
        .run(&format!("check {files} -k 3 --witness w.json"))
        .exits(1)
        .says("[Transitive: near]");
    sandbox
        .run(&format!("verify {files} --witness w.json"))
        .exits(0);
}

#[test]
fn stray_and_misspelled_triples_are_listed() {
    for triples in [
        ":B a owl:Class ; owl:someValuesFrom :C .",
        "[] owl:members (:A :B) .",
        ":A a owl:Class ; rdf:subClassOf :B .",
        ":A <https://www.w3.org/2000/01/rdf-schema#subClassOf> :B .",
        "[] owl:assertionProperty :p ; owl:targetIndividual :b .",
        "[] owl:onProperty :p ; owl:someValuesFrom :B ; owl:maxCardinalty 1 .",
    ] {
        let mut kb = KnowledgeBase::new();
        kb.skip_unsupported(true)
            .read_str("o.ttl", &format!("{PREFIXES}{triples}"))
            .unwrap();
        assert_eq!(kb.skipped().len(), 1, "{triples}");
    }
}

#[test]
fn rarer_forms_of_rdf_are_read() {
    for (triples, expected) in [
        (
            "[ owl:inverseOf :p ] owl:inverseOf :q .",
            &[":q(X, Y) :- :p(X, Y).", ":p(X, Y) :- :q(X, Y)."][..],
        ),
        (
            ":o a owl:Ontology, owl:NamedIndividual ; :p :b . :p a owl:ObjectProperty .",
            &[":p(:o, :b)."],
        ),
        ("[] a owl:AllDifferent ; owl:members (:a :b :a) .", &[]),
        (
            "[] a owl:AllDisjointClasses ; owl:members (:A :B :A) .",
            &["! :- :A(X), :B(X)."],
        ),
        (":A owl:disjointWith :A .", &["! :- :A(X)."]),
    ] {
        assert_eq!(statements(&kb(&format!("{PREFIXES}{triples}"))), expected);
    }
    let doctype =
        "<!-- <!DOCTYPE x> -->\n<!DOCTYPE r [ <!-- it's a -> b < c --> <!ENTITY c 'x > \"y'> ]>";
    let xml = format!("{doctype}{RDF}<e:A rdf:about='e:a'><e:p>&c;</e:p></e:A></rdf:RDF>");
    assert_eq!(
        statements(&kb(&xml)),
        ["e:A(<e:a>).", r#"e:p(<e:a>, "x > \"y")."#]
    );
}

#[test]
fn the_order_of_the_files_does_not_change_what_a_triple_means() {
    let swrl = "@prefix swrl: <http://www.w3.org/2003/11/swrl#> .";
    let rule = "[ swrl:body ([ swrl:classPredicate :A ; swrl:argument1 :x ]) ; swrl:head ([ swrl:classPredicate :B ; swrl:argument1 :x ]) ] .";
    let sandbox = Sandbox::with(&[
        (
            "a.ttl",
            &format!(
                "{PREFIXES}{swrl} :Dog a owl:Class ; :p :b . :note rdfs:domain :C . :a :note 'x' . {rule}"
            ),
        ),
        (
            "b.ttl",
            &format!(
                "{PREFIXES}{swrl} :p a owl:ObjectProperty . :note a owl:AnnotationProperty . :x a swrl:Variable ."
            ),
        ),
    ]);
    let [one, other] = ["a.ttl b.ttl", "b.ttl a.ttl"]
        .map(|files| sandbox.run(&format!("convert {files}")).exits(0).out);
    assert_eq!(one, other);
    assert!(
        one.ends_with("@facts\n:p(:Dog, :b).\n\n@rules\n[A(?x) -> B(?x)] :B(X) :- :A(X).\n"),
        "{one}"
    );
}

#[test]
fn an_import_is_not_met_by_a_mention_or_by_the_importing_file() {
    let stub = "<e:main> a owl:Ontology ; owl:imports <e:lib> . <e:lib> a owl:Ontology ; rdfs:label 'Lib' .";
    let sandbox = Sandbox::with(&[
        ("main.ttl", &format!("{PREFIXES}{stub}")),
        (
            "core.ttl",
            &format!("{PREFIXES}[] a owl:Ontology ; owl:imports <http://e.org/core> ."),
        ),
    ]);
    for file in ["main.ttl", "core.ttl"] {
        sandbox
            .run(&format!("convert {file}"))
            .exits(2)
            .says("missing import");
    }
}

#[test]
fn names_are_told_apart_and_taken_as_shown() {
    let sandbox = Sandbox::with(&[
        (
            "a.ofn",
            "Prefix(:=<http://e.org/#>) Ontology(SubClassOf(:A :B) ClassAssertion(<http://e.org/zoo.owl#A> :a))",
        ),
        (
            "b.ofn",
            "Prefix(:=<http://e.org/zoo.owl#>) Ontology(SubClassOf(:A <http://e.org/#A>))",
        ),
    ]);
    let why = sandbox.run("explain a.ofn b.ofn --fact B(a)").exits(0);
    why.says(":B(:a) has rank 2")
        .says("[zoo:A SubClassOf A] from zoo:A(:a)");
}

#[test]
fn an_import_is_found_in_a_folder_or_catalog_that_has_changed_since_the_last_one() {
    let module = |name: &str, import: &str| {
        format!("Ontology(<x:{name}> {import} SubClassOf(<x:{name}#A> <x:B>))")
    };
    let sandbox = Sandbox::with(&[
        ("a.ofn", &module("a", "Import(<x:one>)")),
        ("b.ofn", &module("b", "Import(<x:two>) Import(<x:three>)")),
        ("first.ofn", &module("one", "")),
        ("catalog-v001.xml", "<catalog/>"),
        ("below/third.ofn", &module("three", "")),
    ]);
    let mut kb = kbound::KnowledgeBase::new();
    kb.read_file(sandbox.path("a.ofn")).unwrap();
    let mut tried_early = kb.clone();
    assert!(tried_early.read_file(sandbox.path("b.ofn")).is_err());

    // The time of a folder's last change may be as coarse as the clock's tick.
    std::thread::sleep(std::time::Duration::from_millis(20));
    sandbox.write("second.ofn", module("two", ""));
    let catalog = r#"<catalog><uri name="x:three" uri="below/third.ofn"/></catalog>"#;
    sandbox.write("catalog-v001.xml", catalog);
    for mut kb in [kb, tried_early] {
        kb.read_file(sandbox.path("b.ofn")).unwrap();
        let converted = kbound::convert(&kb, &kbound::Options::default()).unwrap();
        assert_eq!(converted.dlgp.matches(":-").count(), 5);
    }
}
