//! RDF data: `--graph`, imports of Turtle and RDF/XML, and results as RDF.

use std::collections::BTreeSet;

use fastrand::Rng;
use oxrdf::Graph;
use oxrdf::graph::CanonicalizationAlgorithm;

use crate::support::random::seeds;
use crate::support::{Sandbox, options, ranked};
use kbound::{KnowledgeBase, Output, RdfFormat, Variant};

const PREFIX: &str = "@prefix : <http://e.org/> .\n";

fn sandbox_with(graph: &str) -> Sandbox {
    Sandbox::with(&[("none.dlgp", ""), ("g.ttl", graph)])
}

fn loaded(sandbox: &Sandbox, name: &str) -> KnowledgeBase {
    let mut kb = KnowledgeBase::new();
    kb.add_graph(sandbox.path(name)).unwrap();
    kb
}

fn atoms(kb: &KnowledgeBase) -> Vec<String> {
    let atoms = ranked(kb, &options(Variant::BfR, 2)).into_keys();
    atoms.map(|fact| kb.show_fact(&fact)).collect()
}

#[test]
fn a_type_is_a_class_and_any_other_triple_a_property() {
    let rdf = "http://www.w3.org/1999/02/22-rdf-syntax-ns#";
    let sandbox = sandbox_with(&format!("{PREFIX}:a a :C, _:k ; :C 5, 'x'@EN ."));
    sandbox.write(
        "g.xml",
        format!(
            r#"<C xmlns="http://e.org/" xmlns:r="{rdf}" r:about="http://e.org/a"><r:type r:nodeID="k"/>
            <C r:datatype="http://www.w3.org/2001/XMLSchema#integer">5</C><C xml:lang="en">x</C></C>"#
        ),
    );
    sandbox.shell("gzip -k g.ttl g.xml").exits(0);
    for name in ["g.ttl", "g.xml", "g.ttl.gz", "g.xml.gz"] {
        let atoms = atoms(&loaded(&sandbox, name));
        assert_eq!(
            atoms[..3],
            [":C(:a)", ":C(:a, \"x\"@en)", ":C(:a, 5)"],
            "{name}"
        );
        assert!(
            atoms.len() == 4 && atoms[3].contains("type") && atoms[3].ends_with("(:a, _:k)"),
            "{atoms:?}"
        );
    }
}

#[test]
fn the_attributes_of_early_rdf_xml_need_no_prefix() {
    let sandbox = sandbox_with(
        r#"<C xmlns="http://e.org/" xmlns:r="http://www.w3.org/1999/02/22-rdf-syntax-ns#" about="http://e.org/a">
        <p r:parseType="Literal"><i type="x"/></p><q resource="http://e.org/b"/></C>"#,
    );
    let atoms = atoms(&loaded(&sandbox, "g.ttl"));
    assert_eq!([&atoms[0], &atoms[2]], [":C(:a)", ":q(:a, :b)"]);
    assert!(atoms[1].contains(r#"<i type=\"x\""#), "{atoms:?}");
}

#[test]
fn every_command_with_data_takes_a_graph() {
    let sandbox = Sandbox::with(&[
        (
            "o.ofn",
            "Prefix(:=<http://e.org/>) Ontology(SubClassOf(DataSomeValuesFrom(:age xsd:integer) :Aged))",
        ),
        (
            "data/one.ttl",
            &format!("{PREFIX}:a :age 5 ; :other _:b . :b :age 'five' ."),
        ),
        ("data/two.nt", "_:b <http://e.org/other> <http://e.org/a> ."),
        ("data/notes.txt", ""),
    ]);
    for variant in ["bf-r", "r"] {
        let run = sandbox
            .run(&format!(
                "chase o.ofn --graph data --variant {variant} -o {variant}.dlgp"
            ))
            .exits(0);
        run.says("(5 input, 1 derived)").says("notes.txt: not read");
        assert!(
            sandbox
                .read(&format!("{variant}.dlgp"))
                .contains("N_b_2e_file1")
        );
    }
    sandbox
        .run("explain o.ofn --graph data --fact :Aged(:a)")
        .exits(0)
        .says("from :age(:a, 5), xsd:integer(5)");
    sandbox
        .run("explain o.ofn --graph data --fact :other(:a,_:b)")
        .exits(0);
    let watched = sandbox.feed(
        "watch o.ofn --graph data",
        "- :other(:a, _:b).\n- :age(:a, 5).\ncommit\n",
    );
    watched
        .exits(0)
        .says("- :Aged(:a)")
        .says("- :other(:a, _:b)");
    sandbox.write("elsewhere.ttl", "<e:a> <e:age> 5 .");
    sandbox
        .run("chase o.ofn --graph elsewhere.ttl")
        .exits(0)
        .says("no rule reads any class or property of this graph");
    sandbox
        .run("chase o.ofn --graph o.ofn")
        .exits(2)
        .says("o.ofn: this is OWL's functional syntax");
    sandbox
        .run("chase o.ofn --graph data -o data/one.ttl --format turtle --overwrite")
        .exits(2)
        .says("replace the input");
}

/// Turtle with each thing that its grammar has.
struct Writer(Rng);

impl Writer {
    fn one_of(&mut self, choices: &[&str]) -> String {
        let space = self
            .0
            .choice([" ", " ", "\n", "\r\n", "\t", " # a \"comment\" .\n"])
            .unwrap();
        format!("{}{space}", self.0.choice(choices).unwrap())
    }

    fn iri(&mut self) -> String {
        self.one_of(&[
            ":a",
            ":",
            "p.q:b.c",
            ":1-x",
            ":é",
            r":x\.",
            ":%41:",
            "<e:a>",
            "<b>",
            "<#c>",
            "<../d>",
            r"<e:\u0041>",
            "a:a",
            "true:x",
        ])
    }

    fn node(&mut self, depth: usize) -> String {
        match self.0.u8(..if depth == 0 { 4 } else { 7 }) {
            0 => self.one_of(&[
                "_:a",
                "_:b.1",
                "_:0",
                "_:abcdef0123456789abcdef0123456789",
                "[]",
                "[ ]",
                "()",
            ]),
            1..4 => self.iri(),
            4 => format!(
                "({})",
                (0..self.0.usize(..3))
                    .map(|_| self.object(depth - 1))
                    .collect::<String>()
            ),
            _ => format!("[{}]", self.properties(depth - 1)),
        }
    }

    fn object(&mut self, depth: usize) -> String {
        let strings = [
            r#""""#,
            "''",
            r#""a\"\n\u00e9""#,
            "'\"#x'",
            "\"\"\"a\" .\n\"\"b .\n\"\"\"",
            "'''\n'x\\''''",
            "'5'",
            "'_:x'",
            "'<e:a>'",
        ];
        match self.0.u8(..7) {
            0 => self.one_of(&["1", "-0.50", "+.5", "1e3", "1.E-2", "true", "false"]),
            1 => self.one_of(&strings),
            2 => self.one_of(&strings) + &self.one_of(&["@en", "@en-gb"]),
            3 => self.one_of(&strings) + "^^" + &self.iri(),
            _ => self.node(depth),
        }
    }

    fn properties(&mut self, depth: usize) -> String {
        let mut text = String::new();
        for number in 0..self.0.usize(1..3) {
            text += &self.one_of(if number == 0 { &[""] } else { &[";", ";;"] });
            text += &if self.0.u8(..4) == 0 {
                self.one_of(&["a"])
            } else {
                self.iri()
            };
            let objects: Vec<String> = (0..self.0.usize(1..3))
                .map(|_| self.object(depth))
                .collect();
            text += &objects.join(",");
        }
        text + &self.one_of(&["", "", ";"])
    }

    fn document(&mut self, statements: usize) -> String {
        let mut text = format!(
            "{PREFIX}@base <http://e.org/x/y/> . prefix p.q: <pq/> PREFIX a: <e:> @prefix true: <e:t> .\n"
        );
        for _ in 0..statements {
            text += &match self.0.u16(..statements.clamp(10, 5000) as u16) {
                0 => self.one_of(&["@prefix : <e:again> .", "BASE <z/>", "@prefix a: <#> ."]),
                1 => format!("[{}] .", self.properties(1)),
                _ => self.node(2) + &self.properties(2) + &self.one_of(&["."]),
            };
        }
        text
    }
}

fn by_oxttl(text: &str) -> Graph {
    let triples = oxttl::TurtleParser::new().for_slice(text);
    let mut graph: Graph = triples
        .map(|triple| triple.unwrap_or_else(|error| panic!("{error} in\n{text}")))
        .collect();
    graph.canonicalize(CanonicalizationAlgorithm::Unstable);
    graph
}

fn written(sandbox: &Sandbox, format: RdfFormat, workers: usize) -> String {
    let mut output = Output::new(sandbox.path("out"));
    output.rdf = Some(format);
    output.overwrite = true;
    let chase = kbound::chase_to(
        &loaded(sandbox, "g.ttl"),
        &options(Variant::BfR, workers),
        &output,
    );
    assert_eq!(chase.unwrap().warnings, []);
    sandbox.read("out")
}

#[test]
fn turtle_is_read_as_oxttl_reads_it_and_written_so_that_it_does() {
    for seed in seeds(150) {
        let text = Writer(Rng::with_seed(seed)).document(2);
        let sandbox = sandbox_with(&text);
        let format = [RdfFormat::NTriples, RdfFormat::Turtle][seed as usize % 2];
        let output = written(&sandbox, format, 1);
        assert!(by_oxttl(&output) == by_oxttl(&text), "{text}\n{output}");
        if format == RdfFormat::NTriples {
            assert!(
                oxttl::NTriplesParser::new()
                    .for_slice(&output)
                    .all(|triple| triple.is_ok()),
                "{output}"
            );
        }
    }
}

/// Shares start inside strings and statements, and after prefixes have changed.
#[test]
fn a_large_graph_is_the_same_for_any_workers() {
    let decoys = ":x :y :z .\n".repeat(60_000);
    let objects: String = (0..400_000).map(|i| format!("{i}, ")).collect();
    let random = Writer(Rng::with_seed(1)).document(12_000);
    let text = format!(
        "{random}\n:s :p '''\n{decoys}''', '''\n{decoys}.''' .\n:s :q {objects} [] .\n{random}"
    );
    let sandbox = sandbox_with(&text);
    let alone = written(&sandbox, RdfFormat::NTriples, 1);
    assert!(alone == written(&sandbox, RdfFormat::NTriples, 3));
    let is_ground = |line: &String| !line.contains("_:");
    let ground = |text: &str| -> BTreeSet<String> {
        let triples = oxttl::TurtleParser::new().for_slice(text);
        triples
            .map(|triple| triple.unwrap().to_string())
            .filter(is_ground)
            .collect()
    };
    assert!(ground(&alone) == ground(&text));

    sandbox.write("g.ttl", format!("{text}\n:s :p ."));
    let line = text.lines().count() + 1 + usize::from(text.ends_with('\n'));
    for workers in [1, 3] {
        let run = sandbox.run(&format!("chase none.dlgp --graph g.ttl -w {workers}"));
        run.exits(2)
            .says(&format!("g.ttl:{line}: Turtle expects an object"));
    }
}

#[test]
fn rdfxml_is_read_in_several_waves() {
    let things: String = (0..70_000)
        .map(|i| format!("<e:C><e:p{}>{i:050}</e:p{0}></e:C>\n", i % 3))
        .collect();
    let start =
        r#"<r:RDF xmlns:r="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:e="http://e.org/">"#;
    let sandbox = sandbox_with(&format!("{start}\n{things}</r:RDF>"));
    sandbox
        .run("chase none.dlgp --graph g.ttl -w 2")
        .exits(0)
        .says("140,000 input");
    sandbox.write("g.ttl", format!("{start}\n{things}<e:C></e:D>"));
    sandbox
        .run("chase none.dlgp --graph g.ttl -w 2")
        .exits(2)
        .says("g.ttl:70002: this is not well-formed XML");
}

#[test]
fn rls_files_import_turtle_and_rdfxml() {
    let rules = r#"@import t :- turtle{resource="g.ttl", base="http://e.org/"} .
        @import t :- rdf{resource="g.owl"} .
        @import x :- rdfxml{format=(any, skip, any)} ."#;
    let xml = r#"<r:RDF xmlns:r="http://www.w3.org/1999/02/22-rdf-syntax-ns#"><r:Seq r:about="e:s"/></r:RDF>"#;
    let sandbox = Sandbox::with(&[
        ("r.rls", rules),
        ("g.ttl", "<a> <p> 007, 'x' ."),
        ("g.owl", xml),
        ("x.rdf", xml),
    ]);
    let mut kb = KnowledgeBase::new();
    kb.read_file(sandbox.path("r.rls")).unwrap();
    let atoms = atoms(&kb)
        .join(" ")
        .replace("http://www.w3.org/1999/02/22-rdf-syntax-ns#", "")
        .replace("http://e.org/", "/");
    assert_eq!(
        atoms,
        r#"t(<e:s>, <type>, <Seq>) t(</a>, </p>, "x") t(</a>, </p>, 7) x(<e:s>, <Seq>)"#
    );
}

#[test]
fn atoms_that_are_no_triples_are_counted() {
    let facts = "@prefix : <http://e.org/> :p(:a, 1.5). :p(\"x\", :a). :t(:a, :a, :a). q(b).";
    let sandbox = Sandbox::with(&[("kb.dlgp", facts), ("plain.dlgp", "q(b).")]);
    let run = sandbox
        .run("chase kb.dlgp -o out.nt --format ntriples")
        .exits(0);
    run.says("out.nt: 3 atoms are left out (1 of :p/2, 1 of :t/3, 1 of q/1)");
    let decimal = "\"1.5\"^^<http://www.w3.org/2001/XMLSchema#decimal>";
    assert_eq!(
        sandbox.read("out.nt"),
        format!("<http://e.org/a> <http://e.org/p> {decimal} .\n")
    );
    sandbox
        .run("chase kb.dlgp -o out.ttl --format turtle --ranks")
        .exits(0)
        .says("2 atoms are left out");
    assert_eq!(
        sandbox.read("out.ttl"),
        format!("{PREFIX}:a :p 1.5 . # rank 0\n<b> a <q> . # rank 0\n")
    );
    sandbox
        .run("chase plain.dlgp -o none.nt --format ntriples")
        .exits(2)
        .says("this would be empty");
    assert!(!sandbox.path("none.nt").exists());
}

#[test]
fn explain_names_the_prefix_that_an_individual_of_a_graph_needs() {
    let sandbox = Sandbox::with(&[
        (
            "o.ofn",
            "Prefix(:=<http://e.org/#>) Ontology(SubClassOf(:Reader :Person))",
        ),
        (
            "g.ttl",
            "@prefix : <http://e.org/#> .\n:ann a :Reader .\n:bob a :Reader .\n<e:bob> a :Reader .\n",
        ),
    ]);
    let explain = |fact: &str| sandbox.run(&format!("explain o.ofn --graph g.ttl --fact {fact}"));
    explain("Person(ann)")
        .exits(1)
        .says("not derived")
        .says("the chase has no term ann, but it has :ann;");
    explain("Person(bob)")
        .exits(1)
        .says("but it has <e:bob> and :bob;");
    assert_eq!(explain("Person(:ann)").exits(0).err, "");
    assert_eq!(explain("Person(eve)").exits(1).err, "");
}
