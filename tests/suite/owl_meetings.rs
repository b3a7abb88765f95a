//! Where an ontology meets graphs, tables, queries and other ontologies. What cannot be applied
//! must be named, and right input must get no warning.

use serde_json::{Value, json};

use crate::owl_axioms::statements;
use crate::support::{Run, Sandbox, kb};

const PREFIXES: &str = "@prefix : <http://e.org/#> . @prefix owl: <http://www.w3.org/2002/07/owl#> .
@prefix rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#> . @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
@prefix xsd: <http://www.w3.org/2001/XMLSchema#> . @prefix swrl: <http://www.w3.org/2003/11/swrl#> .\n";
const RDF: &str = "http://www.w3.org/1999/02/22-rdf-syntax-ns#";
const ENABLED: &str = "http://swrl.stanford.edu/ontologies/3.3/swrla.owl#isRuleEnabled";

/// Turtle, DLGP and the functional syntax get their prefixes.
pub fn sandbox(files: &[(&str, &str)]) -> Sandbox {
    let sandbox = Sandbox::with(&[]);
    for (name, text) in files {
        match name.rsplit('.').next() {
            Some("ttl" | "dlgp") => sandbox.write(name, format!("{PREFIXES}{text}")),
            Some("ofn") => {
                sandbox.write(name, format!("Prefix(:=<http://e.org/#>) Ontology({text})"))
            }
            _ => sandbox.write(name, text),
        }
    }
    sandbox
}

#[track_caller]
pub fn quiet(run: Run) -> Run {
    assert_eq!((run.code, &*run.err), (0, ""), "{}", run.out);
    run
}

/// Of the first query, sorted and without the namespace.
#[track_caller]
fn answers(sandbox: &Sandbox, arguments: &str) -> String {
    let json = quiet(sandbox.run(&format!("chase {arguments} --json"))).json();
    let rows = json["answers"][0]["rows"].as_array().unwrap().iter();
    let first = |row: &Value| row[0].as_str().unwrap().replace("http://e.org/#", "");
    let mut terms: Vec<String> = rows.map(first).collect();
    terms.sort();
    terms.join(" ")
}

#[test]
fn what_only_annotations_lead_to_is_no_fact() {
    let declared = ":note a owl:AnnotationProperty . :Book a owl:Class . :p a owl:ObjectProperty .";
    for (triples, expected) in [
        (":Book :note [ :by :bob ] .", ""),
        (":Book :undeclared [ :by [ :name 'Bob' ] ] .", ""),
        (":a rdfs:seeAlso ( [ :by :bob ] [ rdf:value 1 ] ) .", ""),
        (
            "[] a owl:Ontology ; :by _:x . _:x :q _:y . _:y :q _:x .",
            "",
        ),
        (
            ":Book :note _:x . _:x :by :bob . [] a owl:Axiom ; owl:annotatedSource :Book ;
             owl:annotatedProperty :note ; owl:annotatedTarget _:x ; :when [ :year 1999 ] .",
            "",
        ),
        (":Book :note [ :p :bob ; :by :bob ] .", ":p(B0, :bob)."),
        (
            ":Book :note _:x . :a :q _:x . _:x :by :b .",
            ":q(:a, B1), :by(B1, :b).",
        ),
        (
            ":Book :note _:x . [] :q _:x . _:x :by :b .",
            ":q(B0, B1), :by(B1, :b).",
        ),
        (":Book :note [ a :Remark ], [ a :Book ] .", ":Book(B0)."),
        ("[] :by :bob .", ":by(B0, :bob)."),
    ] {
        let found = statements(&kb(&format!("{PREFIXES}{declared}{triples}"))).join(" ");
        let without_numbers = |text: &str| text.replace(char::is_numeric, "");
        assert_eq!(
            without_numbers(&found),
            without_numbers(expected),
            "{triples}"
        );
    }
}

#[test]
fn the_imports_of_a_later_file_declare_for_an_earlier_one() {
    let sandbox = sandbox(&[
        ("a.ttl", ":a :note 'x' ; :q :b ."),
        ("b.ttl", "[] owl:imports <http://e.org/terms> ."),
        (
            "terms.ttl",
            "<http://e.org/terms> a owl:Ontology . :note a owl:AnnotationProperty .",
        ),
    ]);
    for files in ["a.ttl b.ttl", "b.ttl a.ttl"] {
        quiet(sandbox.run(&format!("convert {files}"))).says("@facts\n:q(:a, :b).\n");
    }
}

#[test]
fn a_catalog_gives_its_best_entry_and_a_tie_is_named() {
    let iri = "http://e.org/lib/core/t.ttl";
    let module = |class: &str| format!("<{iri}> a owl:Ontology . :A rdfs:subClassOf :{class} .");
    let sandbox = sandbox(&[
        ("main.ttl", &format!("[] owl:imports <{iri}> .")),
        ("old/core/t.ttl", &module("Old")),
        ("new/t.ttl", &module("New")),
        (
            "new/next.xml",
            &format!(
                "<catalog><nextCatalog catalog='../catalog-v001.xml'/><uri name='{iri}' uri='t.ttl'/></catalog>"
            ),
        ),
        (
            "loop.xml",
            "<catalog><nextCatalog catalog='catalog-v001.xml'/></catalog>",
        ),
    ]);
    let convert = |entries: &[&str]| {
        sandbox.write(
            "catalog-v001.xml",
            format!("<catalog>{}</catalog>", entries.concat()),
        );
        sandbox.run("convert main.ttl")
    };
    let rewrite = |start: &str, to: &str| {
        format!("<rewriteURI uriStartString='http://e.org/{start}' rewritePrefix='{to}'/>")
    };
    let entry = |name: &str, to: &str| format!("<uri name='{name}' uri='{to}'/>");
    let duplicate = |to: &str| entry(&format!("duplicate:{iri}"), to);
    let (old, new) = ("old/core/t.ttl", "new/t.ttl");
    for (worse, better) in [
        (rewrite("lib/", "old/"), rewrite("lib/core/", "new/")),
        (rewrite("lib/", "old/"), entry(iri, new)),
        (duplicate(old), entry(iri, new)),
        (entry(&format!("{iri}#"), old), entry(iri, new)),
        (
            format!("<uriSuffix uriSuffix='t.ttl' uri='{old}'/>"),
            format!("<uriSuffix uriSuffix='core/t.ttl' uri='{new}'/>"),
        ),
        (
            "<nextCatalog catalog='loop.xml'/>".to_owned(),
            "<nextCatalog catalog='new/next.xml'/>".to_owned(),
        ),
    ] {
        quiet(convert(&[&worse, &better])).says(":New(X)");
        quiet(convert(&[&better, &worse])).says(":New(X)");
    }
    quiet(convert(&[&duplicate(new), &duplicate("./new/t.ttl")]));
    convert(&[&duplicate(old), &duplicate(new)])
        .exits(0)
        .says("though new/t.ttl has that ontology too");
    let stale = [&*rewrite("lib/", "old/"), &*rewrite("lib/core/", "gone/")];
    convert(&stale)
        .exits(2)
        .says("gone/t.ttl, which is no file");
    sandbox.write("near.ttl", sandbox.read(new));
    convert(&stale)
        .exits(0)
        .says("near.ttl: this is read for the import")
        .says("gone/t.ttl, which is no file");
}

#[test]
fn a_rule_that_is_switched_off_is_left_out_with_a_warning() {
    let atom = |class: &str| format!("([ swrl:classPredicate :{class} ; swrl:argument1 :x ])");
    let rule = format!(
        ":x a swrl:Variable . _:r swrl:body {} ; swrl:head {} .",
        atom("A"),
        atom("B")
    );
    let of_rule =
        "owl:annotatedSource _:r ; owl:annotatedProperty rdf:type ; owl:annotatedTarget swrl:Imp";
    let xml_atom = |class: &str| {
        format!("<ClassAtom><Class IRI='e:{class}'/><Variable IRI='e:x'/></ClassAtom>")
    };
    for value in ["false", "0", "true"] {
        let sandbox = sandbox(&[
            ("a.ttl", &format!("{rule} _:r <{ENABLED}> {value} .")),
            ("b.ttl", &format!("{rule} [] a owl:Axiom ; {of_rule} ; <{ENABLED}> '{value}' .")),
            ("c.ofn", &format!(
                "DLSafeRule(Annotation(rdfs:label \"false\") Annotation(<{ENABLED}> \"{value}\"^^xsd:boolean)
                 Body(ClassAtom(:A Variable(:x))) Head(ClassAtom(:B Variable(:x))))"
            )),
            ("d.owx", &format!(
                "<Ontology xmlns='http://www.w3.org/2002/07/owl#'><DLSafeRule><Annotation>
                 <AnnotationProperty IRI='{ENABLED}'/><Literal>{value}</Literal></Annotation>
                 <Body>{}</Body><Head>{}</Head></DLSafeRule></Ontology>",
                xml_atom("A"),
                xml_atom("B")
            )),
        ]);
        for file in ["a.ttl", "b.ttl", "c.ofn", "d.owx"] {
            let run = sandbox.run(&format!("convert {file}")).exits(0);
            let is_on = value == "true";
            assert_eq!(run.out.contains(":-"), is_on, "{file} {value}");
            assert_eq!(
                run.err.contains("a SWRL rule is switched off"),
                !is_on,
                "{}",
                run.err
            );
            assert!(!run.out.contains("@facts"), "{}", run.out);
        }
    }
}

#[test]
fn english_comes_first_also_where_it_repeats_the_name_or_is_in_a_later_file() {
    let sandbox = sandbox(&[
        (
            "de.ttl",
            ":K1_Wall rdfs:label 'Mauer'@de ; rdfs:subClassOf :K2, :K3 . :K2 rdfs:label 'Bau'@de . :K3 rdfs:label 'Ding'@de .",
        ),
        (
            "en.ofn",
            "AnnotationAssertion(rdfs:label :K1_Wall \"K1 Wall\"@EN) AnnotationAssertion(rdfs:label :K2 \"building\"@en-GB)",
        ),
    ]);
    for files in ["de.ttl en.ofn", "en.ofn de.ttl"] {
        quiet(sandbox.run(&format!("convert {files}")))
            .says("[K1_Wall SubClassOf 'building']")
            .says("[K1_Wall SubClassOf 'Ding']");
    }
}

#[test]
fn the_axioms_of_a_graph_are_named_unless_rules_read_them() {
    let harmless =
        "<e:o> a owl:Ontology ; owl:versionInfo '1' . :A a owl:Class, rdfs:Class ; rdfs:label 'A' .
        :p a owl:ObjectProperty, rdf:Property . :a a :A, owl:NamedIndividual, owl:Thing ;
        rdfs:comment 'x' ; rdfs:seeAlso :b ; :p (1 2) .";
    let sandbox = sandbox(&[
        ("o.ttl", ":A rdfs:subClassOf :B ."),
        ("plain.ttl", harmless),
        ("same.ttl", ":a a :A ; owl:sameAs :b ."),
        ("same.dlgp", ":A(Y) :- :A(X), owl:sameAs(X,Y)."),
    ]);
    quiet(sandbox.run("chase o.ttl --graph plain.ttl --graph o.ttl"));
    for (triples, words) in [
        (":A rdfs:subClassOf :C .", "rdfs:subClassOf;"),
        (":a a owl:Nothing .", "owl:Nothing;"),
        (
            ":p a owl:TransitiveProperty ; rdfs:domain :A .",
            "owl:TransitiveProperty, rdfs:domain;",
        ),
        (
            ":a a [ owl:onProperty :p ; owl:hasValue 1 ] .",
            "owl:onProperty, owl:hasValue;",
        ),
        ("[] swrl:body () .", "swrl:body;"),
    ] {
        sandbox.write("g.ttl", format!("{PREFIXES}{triples}"));
        for command in ["chase -w 3", "explain", "watch", "convert"] {
            let run = sandbox.run(&format!("{command} o.ttl --graph plain.ttl --graph g.ttl"));
            run.exits(0)
                .says(&format!(
                    "g.ttl: a graph is plain data, so nothing follows from its {words}"
                ))
                .says("as a FILE");
        }
    }
    sandbox.write(
        "g.ttl",
        format!("{PREFIXES}:a owl:sameAs :b ; owl:differentFrom :a ."),
    );
    for command in ["chase --variant bf-so", "watch", "convert"] {
        let run = sandbox
            .run(&format!("{command} o.ttl --graph g.ttl"))
            .exits(0);
        run.says("nothing follows from its owl:sameAs, owl:differentFrom;");
    }
    for command in ["chase", "convert"] {
        quiet(sandbox.run(&format!("{command} o.ttl same.dlgp --graph same.ttl")));
    }
}

#[test]
fn an_individual_is_a_thing_wherever_the_data_has_it() {
    let sandbox = sandbox(&[
        (
            "o.ttl",
            "owl:Thing rdfs:subClassOf :Listed . :knows rdfs:domain :Person . :age a owl:DatatypeProperty .",
        ),
        ("literal.ttl", ":ann :knows 'a neighbour' ."),
        (
            "some.ttl",
            ":Person rdfs:subClassOf [ owl:onProperty :likes ; owl:someValuesFrom owl:Thing ] . :ann :likes 5 .",
        ),
        ("q.dlgp", "?(X) :- :Listed(X)."),
        (
            "likes.dlgp",
            "?(X) :- :likes(X,Y), :Listed(Y). :Person(:eve).",
        ),
        ("fact.dlgp", ":knows(:ann, :bob). :knows(:ann, 7)."),
        (
            "knows.csv",
            "<http://e.org/#ann>,<http://e.org/#bob>\n<http://e.org/#ann>,no one\n",
        ),
        ("age.csv", "<http://e.org/#ann>,old\n"),
        ("g.ttl", ":ann :knows :bob, 'the postman' ; :age 7 ."),
        (
            "other.ttl",
            ":ann :age 7 ; :met :bob, 'x' . :cy a :Other . :dee a owl:NamedIndividual . :Other a owl:Class ; rdfs:label 'x' .",
        ),
    ]);
    for files in ["o.ttl literal.ttl q.dlgp", "q.dlgp literal.ttl o.ttl"] {
        for data in [
            "fact.dlgp",
            "--graph g.ttl -w 3",
            "--data :knows=knows.csv --data :age=age.csv",
        ] {
            assert_eq!(
                answers(&sandbox, &format!("{files} {data}")),
                "<ann> <bob>",
                "{data}"
            );
        }
    }
    let files = "o.ttl literal.ttl q.dlgp";
    assert_eq!(
        answers(&sandbox, &format!("{files} --graph other.ttl -w 2")),
        "<ann> <bob> <cy> <dee>"
    );
    assert_eq!(
        answers(&sandbox, "o.ttl some.ttl likes.dlgp"),
        "<ann> <eve>"
    );
    for data in ["fact.dlgp", "--graph g.ttl"] {
        sandbox
            .run(&format!("convert {files} {data}"))
            .exits(0)
            .says("owl:Thing(:bob).");
    }
    // A term that a rule makes a thing keeps its rank.
    sandbox.write("both.ttl", format!("{PREFIXES}:cy :met :dee ; :age 7 ."));
    quiet(sandbox.run("explain o.ttl --graph both.ttl --fact owl:Thing(:cy)")).says("has rank 1");
    let watched = sandbox.feed(
        &format!("watch {files}"),
        "+ :knows(:ann, :bob).\n+ :knows(:ann, 7).\ncommit\n",
    );
    assert!(
        !quiet(watched)
            .says("+ :Listed(:bob)")
            .out
            .contains("Listed(7)")
    );
    let changes = "+ :knows(:ann, :bob).\ncommit\n- :knows(:ann, :bob).\ncommit\n";
    let watched = sandbox.feed(&format!("watch {files}"), changes);
    assert!(
        watched.err.contains("stay members of owl:Thing"),
        "{}",
        watched.err
    );
}

#[test]
fn a_literal_that_watch_adds_gets_its_datatype() {
    let sandbox = sandbox(&[(
        "o.ofn",
        "SubClassOf(DataSomeValuesFrom(:age xsd:integer) :Aged)",
    )]);
    let watched = sandbox.feed(
        "watch o.ofn",
        "+ :age(:a, 5).\n+ :age(:b, \"five\").\ncommit\n",
    );
    assert!(!quiet(watched).says("+ :Aged(:a)").out.contains(":Aged(:b)"));
}

#[test]
fn a_body_that_asks_for_dropped_triples_gets_a_warning() {
    let sandbox = sandbox(&[
        ("o.ttl", ":emma a :Book ; rdfs:label 'Emma' ; :note 1 ; :since 1815 . :note a owl:AnnotationProperty .
            :Book a owl:Class ; rdfs:subClassOf :Work ; :since 1450 ."),
        ("o.ofn", "Declaration(Class(:Book)) SubClassOf(:Book :Work) ClassAssertion(:Book :emma)
            AnnotationAssertion(rdfs:label :emma \"Emma\") AnnotationAssertion(:note :emma \"1\")"),
        ("bare.ttl", ":emma a :Book, [] ."),
        ("labels.ttl", ":emma a :Book ; rdfs:label 'Emma' ."),
        ("pairs.csv", "a,b\n"),
    ]);
    let run = |rules: &str, arguments: &str| {
        sandbox.write("q.dlgp", format!("{PREFIXES}{rules}"));
        sandbox.run(&format!("{arguments} q.dlgp")).exits(0)
    };
    for ontology in ["o.ttl", "o.ofn"] {
        for (rules, warning) in [
            ("?(X) :- rdf:type(X, :Book).", "rdf:type matches no triple"),
            ("! :- rdfs:label(X, Y).", "rdfs:label matches nothing in o."),
            ("p(X) :- :note(X, Y).", ":note matches nothing in o."),
            ("?(X) :- owl:Class(X).", "owl:Class matches nothing in o."),
            (
                "rdfs:subClassOf(X,Z) :- rdfs:subClassOf(X,Y), rdfs:subClassOf(Y,Z).",
                "rdfs:subClassOf matches nothing",
            ),
            ("?(X) :- :Book(X, Y).", "nothing states or derives :Book/2"),
        ] {
            for command in ["chase", "watch", "convert", "chase --graph bare.ttl"] {
                let err = run(rules, &format!("{command} {ontology}")).err;
                assert_eq!(
                    err.matches(&format!("q.dlgp:4: {warning}")).count(),
                    1,
                    "{command} {rules}: {err}"
                );
            }
        }
        for (rules, data) in [
            ("?(X) :- rdfs:label(X, Y).", "--graph labels.ttl"),
            ("?(X) :- rdfs:label(X, Y).", "--data rdfs:label=pairs.csv"),
            ("?(X) :- rdfs:label(X, Y). rdfs:label(:a, \"A\").", ""),
            (
                "?(X) :- rdf:type(X, Y). rdf:type(X, :Book) :- :Book(X).",
                "",
            ),
            (
                "?(X) :- :Work(X), owl:Thing(X), rdfs:comment(X, Y), :other(X).",
                "",
            ),
        ] {
            quiet(run(rules, &format!("chase {data} {ontology}")));
        }
    }
    run("?(X) :- :since(X, Y).", "chase o.ttl").says("declare it an object or a data property");
    run(
        "?(X) :- :Book(X), rdf:type(X, :Book).",
        "chase --graph bare.ttl",
    )
    .says("rdf:type matches no");
    run("?(X) :- :Book(X), owl:Thing(X).", "chase --graph bare.ttl")
        .says("only if an ontology is given");
    quiet(run("?(X) :- rdf:type(X, :Book).", "chase"));
}

#[test]
fn a_constant_in_another_spelling_is_named_whatever_else_has_it() {
    let active = "DataHasValue(:status \"active\")";
    for (axioms, warning) in [
        (
            format!("SubClassOf({active} :A) SubClassOf(DataSomeValuesFrom(:name xsd:string) :N)"),
            "\"active\" is not in the data, but active is",
        ),
        (
            format!("EquivalentClasses({active} :A)"),
            "\"active\" is not in the data for :status, but active is",
        ),
        (
            format!("SubClassOf({active} :A) DataPropertyAssertion(:name :b \"active\")"),
            "for :status, but active is",
        ),
        (
            "SubClassOf(ObjectHasValue(:status :active) :A) SubClassOf(owl:Thing :T)".to_owned(),
            "#active> is not in the data, but active is",
        ),
    ] {
        let sandbox = sandbox(&[("o.ofn", &axioms), ("s.csv", "p1,active\n")]);
        for command in ["chase -w 2", "explain", "watch"] {
            sandbox
                .run(&format!("{command} o.ofn --data :status=s.csv"))
                .says(warning);
        }
    }
    let sandbox = sandbox(&[
        (
            "o.ofn",
            &format!("EquivalentClasses({active} :A) DataPropertyAssertion(:status :b \"active\")"),
        ),
        ("s.csv", "p1,active\n"),
    ]);
    quiet(sandbox.run("chase o.ofn --data :status=s.csv"));
}

#[test]
fn a_tagged_text_is_one_term_from_every_source() {
    let plain = format!("\"colour@EN-GB\"^^<{RDF}PlainLiteral>");
    let xml = |attributes: &str| {
        format!(
            "<r:Description xmlns:r='{RDF}' xmlns='http://e.org/#' r:about='e:a'><word {attributes}>colour</word></r:Description>"
        )
    };
    let sandbox = sandbox(&[
        ("q.dlgp", "?(X) :- :word(X, \"colour\"@en-GB)."),
        ("a.dlgp", ":word(<e:a>, \"colour\"@EN-gb)."),
        ("b.dlgp", &format!(":word(<e:a>, {plain}).")),
        ("a.rls", "<http://e.org/#word>(<e:a>, \"colour\"@En-Gb) ."),
        ("a.ttl", "<e:a> :word 'colour'@en-GB ."),
        (
            "a.ofn",
            "DataPropertyAssertion(:word <e:a> \"colour\"@EN-GB)",
        ),
        ("a.rdf", &xml("xml:lang='en_GB'")),
        (
            "b.rdf",
            &xml(&format!("xml:lang='en-GB' r:datatype='{RDF}langString'")),
        ),
        ("a.csv", "<e:a>,\"\"\"colour\"\"@EN-GB\"\n"),
        ("a.nt", "<e:a> <http://e.org/#word> \"colour\"@En-GB .\n"),
        ("b.nt", &format!("<e:a> <http://e.org/#word> {plain} .\n")),
        ("t.dlgp", ":word(S,O) :- t(S,P,O)."),
    ]);
    for source in [
        "a.dlgp",
        "b.dlgp",
        "a.rls",
        "a.ttl",
        "a.ofn",
        "a.rdf",
        "b.rdf",
        "--graph a.ttl",
        "--graph a.nt",
        "--graph b.nt",
        "--data :word=a.csv",
        "t.dlgp --data t=a.nt",
        "t.dlgp --data t=b.nt",
    ] {
        assert_eq!(
            answers(&sandbox, &format!("q.dlgp {source}")),
            "<e:a>",
            "{source}"
        );
    }
    quiet(sandbox.run("explain a.ttl --fact :word(<e:a>,\"colour\"@EN-GB)")).says("it is a fact");
    let watched = sandbox.feed(
        "watch q.dlgp a.ttl --json",
        "- :word(<e:a>, \"colour\"@EN-GB).\ncommit\n",
    );
    assert_eq!(
        crate::support::parse_lines(&watched.out)[1]["input"],
        json!(0)
    );
}

#[test]
fn a_relative_base_is_resolved_against_the_one_around_it() {
    let rdf = format!(
        "<r:RDF xmlns:r='{RDF}' xmlns='http://e.org/#' xml:base='http://e.org/data/'>
         <A xml:base='people/' r:about='ann'><p xml:base='../pets/' r:resource='tom'/><p r:resource='bob'/></A>
         <A r:about='cy'/></r:RDF>"
    );
    let owx = "<Ontology xmlns='http://www.w3.org/2002/07/owl#' xml:base='http://e.org/data/'>
        <ClassAssertion xml:base='people/'><Class IRI='http://e.org/#A'/><NamedIndividual IRI='ann'/></ClassAssertion>
        <ClassAssertion><Class IRI='http://e.org/#A'/><NamedIndividual IRI='cy'/></ClassAssertion></Ontology>";
    let sandbox = sandbox(&[
        ("a.dlgp", "?(X) :- :A(X)."),
        ("p.dlgp", "?(Y) :- :p(X,Y)."),
        ("g.rdf", &rdf),
        ("g.owx", owx),
        ("root.rdf", &rdf.replace("http://e.org/data/", "sub/")),
        ("root.owx", &owx.replace("http://e.org/data/", "sub/")),
        (
            "i.rls",
            "@import t :- rdfxml{resource=\"root.rdf\", base=\"http://e.org/%zz/\"} .
            <http://e.org/#A>(?s) :- t(?s, _, <http://e.org/#A>) .",
        ),
    ]);
    for source in ["g.rdf", "--graph g.rdf", "g.owx"] {
        let expected = "<http://e.org/data/cy> <http://e.org/data/people/ann>";
        assert_eq!(answers(&sandbox, &format!("a.dlgp {source}")), expected);
    }
    let expected = "<http://e.org/data/people/bob> <http://e.org/data/pets/tom>";
    assert_eq!(answers(&sandbox, "p.dlgp g.rdf"), expected);
    for source in ["root.rdf", "root.owx"] {
        let found = answers(&sandbox, &format!("a.dlgp {source}"));
        assert!(
            found.starts_with("<file:///") && found.ends_with("/sub/people/ann>"),
            "{found}"
        );
    }
    assert!(answers(&sandbox, "a.dlgp i.rls").ends_with("<http://e.org/%zz/sub/people/ann>"));
}

#[test]
fn the_rarer_attributes_of_xml_mean_what_they_should() {
    let rdf = format!(
        "<r:RDF xmlns:r='{RDF}' xmlns:e='http://e.org/#'><r:Description r:about='e:a' e:nodeID='n'>
         <e:p r:parseType='Other'>text</e:p><e:q r:type='http://e.org/#T'/></r:Description></r:RDF>"
    );
    let found = statements(&kb(&rdf));
    assert_eq!(found[0], "e:nodeID(<e:a>, \"n\").");
    assert!(found[1].starts_with("e:p(<e:a>, \"text\"^^"), "{found:?}");
    assert_eq!(found[2..], ["e:T(B3),", "e:q(<e:a>, B3)."]);
    let owx = "<Ontology xmlns='http://www.w3.org/2002/07/owl#'><AnonymousIndividual/></Ontology>";
    sandbox(&[("o.owx", owx)])
        .run("convert o.owx")
        .exits(2)
        .says("o.owx:1: `AnonymousIndividual` needs the attribute `nodeID`");
}

#[test]
fn what_the_rules_alone_cannot_say_is_named() {
    let sandbox = sandbox(&[
        (
            "o.ttl",
            r#"owl:Thing rdfs:subClassOf :T . :ann :knows "a neighbour" ."#,
        ),
        ("q.dlgp", "?(X) :- :T(X)."),
        ("s.sql", "CREATE TABLE knows (a TEXT, b TEXT);"),
        (
            "meta.ttl",
            ":Meta rdfs:subClassOf owl:TransitiveProperty . :p a :Meta .",
        ),
    ]);
    for command in [
        "rewrite o.ttl q.dlgp --to sql --schema s.sql",
        "convert o.ttl",
    ] {
        sandbox.run(command).exits(0).says(":knows has a literal");
    }
    sandbox
        .run("chase meta.ttl")
        .exits(2)
        .says("no rule can derive");
    sandbox
        .run("chase meta.ttl --skip-unsupported")
        .exits(0)
        .says("Skipped 1");
}
