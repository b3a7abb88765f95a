//! `.rls` files mean what they mean in Nemo. The expected values are those of Nemo 0.10.1-dev,
//! except where a test expects a warning.

use std::collections::BTreeSet;

use crate::support::{Sandbox, options, ranked};
use kbound::{Fact, KnowledgeBase, Variant, Witness};

const XSD: &str = "http://www.w3.org/2001/XMLSchema#";

/// Spells out `xsd:name`.
fn expanded(text: &str) -> String {
    match text.split_once("xsd:") {
        Some((literal, name)) => format!("{literal}<{XSD}{name}>"),
        None => text.to_owned(),
    }
}

fn read(name: &str, text: &str) -> KnowledgeBase {
    let mut kb = KnowledgeBase::new();
    kb.read_str(name, text)
        .unwrap_or_else(|error| panic!("{error}"));
    kb
}

struct Outcome {
    facts: Vec<Fact>,
    warnings: Vec<String>,
}

impl Outcome {
    fn of(kb: &KnowledgeBase) -> Outcome {
        let mut facts = Vec::new();
        let collect = |fact, _| facts.push(fact);
        let chase = kbound::chase_each(kb, &options(Variant::BfR, 1), collect).unwrap();
        facts.sort();
        let warnings = kb.warnings().into_iter().chain(chase.warnings);
        Outcome {
            facts,
            warnings: warnings.map(|warning| warning.message).collect(),
        }
    }

    /// Of a file `t` that is imported in this way.
    fn of_import(import: &str, table: &str) -> Outcome {
        let sandbox = Sandbox::with(&[("a.rls", &format!("@import {import} .")), ("t", table)]);
        Outcome::of(
            KnowledgeBase::new()
                .read_file(sandbox.path("a.rls"))
                .unwrap(),
        )
    }

    fn rows(&self) -> Vec<String> {
        self.facts
            .iter()
            .map(|fact| fact.terms().join(" "))
            .collect()
    }

    #[track_caller]
    fn warns_only(&self, text: &str) {
        assert!(
            self.warnings.len() == 1 && self.warnings[0].contains(text),
            "{:?}",
            self.warnings
        );
    }
}

/// Imports a table whose second row has this cell.
fn import_cell(format: &str, cell: &str) -> Outcome {
    let import = format!("p :- csv {{ resource = \"t\", format = (int, {format}) }}");
    let cell = expanded(cell).replace('"', "\"\"");
    let mut outcome = Outcome::of_import(&import, &format!("0,0\n1,\"{cell}\"\n"));
    outcome.facts.remove(0);
    outcome
}

#[test]
fn column_formats_type_the_cells() {
    for (format, cell, term) in [
        ("int", "007", "7"),
        ("int", "+7", "7"),
        ("int", "-0", "0"),
        ("int", "+099999999999999999999", "99999999999999999999"),
        ("double", "7", "\"7\"^^xsd:double"),
        ("double", "1.50", "\"1.5\"^^xsd:double"),
        ("double", "1E3", "\"1000\"^^xsd:double"),
        ("double", "-0.0", "\"0\"^^xsd:double"),
        ("string", "007", "\"007\""),
        ("string", " <a> ", "\" <a> \""),
        ("string", "_:n", "\"_:n\""),
        ("any", "007", "7"),
        ("any", "1.50", "1.5"),
        ("any", "1.0", "1"),
        ("any", "-.5", "-0.5"),
        ("any", " 7 ", "7"),
        ("any", "1e3", "<1e3>"),
        ("any", ".5", "<.5>"),
        ("any", "true", "<true>"),
        ("any", "2020-01-01", "<2020-01-01>"),
        ("any", "http://e/a", "<http://e/a>"),
        ("any", "<http://e/a>", "<http://e/a>"),
        ("any", "<a b>", "<a\\u0020b>"),
        ("any", "é.x", "<é.x>"),
        ("any", "ann", "ann"),
        ("any", "Ann Lee", "\"Ann Lee\""),
        ("any", "a>b", "\"a>b\""),
        ("any", "", "\"\""),
        ("any", "\"ann\"", "\"ann\""),
        ("any", "\"a\"b\"", "\"a\\\"b\""),
        ("any", "\"D:\\Logs\"", "\"D:\\\\Logs\""),
        ("any", "\"chat\"@FR", "\"chat\"@fr"),
        ("any", "\"+42\"^^xsd:short", "42"),
        ("any", "\"1\"^^xsd:boolean", "true"),
        ("any", "\"1.0\"^^xsd:float", "\"1.0\"^^xsd:float"),
    ] {
        let outcome = import_cell(format, cell);
        assert_eq!(
            outcome.rows(),
            [format!("1 {}", expanded(term))],
            "{cell} as {format}"
        );
        assert_eq!(outcome.warnings, [""; 0], "{cell} as {format}");
    }
}

#[test]
fn a_cell_that_does_not_fit_drops_its_row() {
    let integers = ["n/a", "", "1.0", " 7", "1e3", "-"].map(|cell| ("int", cell));
    let doubles = ["n/a", "", "inf", "NaN", "1e999", "7 "].map(|cell| ("double", cell));
    for (format, cell) in integers.into_iter().chain(doubles) {
        let outcome = import_cell(format, cell);
        assert_eq!(outcome.facts, [], "{cell} as {format}");
        outcome.warns_only("dropped 1 row");
    }
}

#[test]
fn a_row_of_another_width_is_dropped_wherever_it_stands() {
    let import = "p :- csv { resource = \"t\", format = (int, skip, int,), }";
    for table in ["1,2\n3,x,4\n5,6,7,8\n", "3,x,4\n1,2\n\n5,6,7,8\n"] {
        let outcome = Outcome::of_import(import, table);
        assert_eq!(outcome.rows(), ["3 4"]);
        outcome.warns_only("dropped 2 rows");
    }
}

#[test]
fn spaces_belong_to_a_string() {
    let import = "p :- tsv { resource = \"t\", format = (string, string, any) }";
    let outcome = Outcome::of_import(import, " a \t\"b\" \t \"c\"\n");
    assert_eq!(outcome.rows(), ["\" a \" \"b \" \"c\""]);
}

#[test]
fn imported_triples_are_read_by_value() {
    let objects = [
        "\"042\"^^xsd:int",
        "\"x\"^^xsd:int",
        "\"300\"^^xsd:byte",
        "\"a\"@EN-gb",
        "\"1.50\"^^xsd:decimal",
    ];
    let triple = |object| format!("<http://e/s> <http://e/p> {} .\n", expanded(object));
    let import = "p :- ntriples { resource = \"t\", format = (skip, skip, any) }";
    let outcome = Outcome::of_import(import, &objects.map(triple).concat());
    assert_eq!(outcome.rows(), ["\"a\"@en-gb", "1.5", "42"]);
    outcome.warns_only("dropped 2 rows");

    let typed = "@import p :- ntriples { resource = \"t\", format = (any, any, int) } .";
    assert!(KnowledgeBase::new().read_str("a.rls", typed).is_err());
}

#[test]
fn dropped_rows_are_counted_once_for_any_workers_and_in_a_watch() {
    let row = |i: usize| {
        if i % 1000 == 999 {
            "a,n/a\n".to_owned()
        } else {
            format!("{i:040},1\n")
        }
    };
    let table: String = (0..80_000).map(row).collect();
    let rules =
        "@import p :- csv { resource = \"p.csv\", format = (skip, int) } . q(?x) :- p(?x) .";
    let sandbox = Sandbox::with(&[("a.rls", rules), ("p.csv", &table)]);
    for command in ["chase -w 1", "chase -w 3", "watch --variant bf-so"] {
        let run = sandbox.run(&format!("{command} a.rls")).exits(0);
        assert_eq!(run.err.matches("dropped").count(), 1, "{}", run.err);
        run.says("p.csv:1000: dropped 80 rows");
    }
}

#[test]
fn constants_in_rule_files_are_read_by_value() {
    for (spellings, term) in [
        (
            &[
                "7",
                "007",
                "+7",
                "0x7",
                "0b111",
                "7d",
                "\"7\"^^xsd:byte",
                "\"7.0\"^^xsd:decimal",
            ][..],
            "7",
        ),
        (
            &["1.5", "1.50", "15e-1", "1.5d", "\"1.50\"^^xsd:double"],
            "\"1.5\"^^xsd:double",
        ),
        (&["\"1.50\"^^xsd:decimal", "\"+01.5\"^^xsd:decimal"], "1.5"),
        (
            &["1e20", "99999999999999999999"],
            "\"100000000000000000000\"^^xsd:double",
        ),
        (&["true", "\"1\"^^xsd:boolean"], "true"),
        (&["\"a\"@en", "\"a\"@EN"], "\"a\"@en"),
        (&["\"D:\\Logs\""], "\"D:\\\\Logs\""),
        (&["a%20b", "<a%20b>"], "<a%20b>"),
    ] {
        let facts: String = spellings
            .iter()
            .map(|term| format!("p({}) .", expanded(term)))
            .collect();
        let outcome = Outcome::of(&read("a.rls", &facts));
        assert_eq!(outcome.rows(), [expanded(term)]);
        assert_eq!(outcome.warnings, [""; 0]);
    }
}

#[test]
fn declarations_hold_for_the_whole_file_and_the_base_only_for_plain_names() {
    let text = "<p>(a) . <p>(<a>) . % (a note)\n:p(e:a) .
        @base <http://b/> . @prefix e: <x/> . @prefix : <> .";
    assert_eq!(
        Outcome::of(&read("a.rls", text)).rows(),
        ["<http://b/a>", "<x/a>", "a"]
    );
}

#[test]
fn what_differs_from_nemo_has_a_warning() {
    for text in [
        "p(_:a) . p(_:b) .",
        "p(\"a\\nb\") .",
        "p(<a\\u0062>) .",
        "p(1.5f) .",
        &format!("p({}) .", expanded("\"x\"^^xsd:int")),
        "@export p :- csv { delimiter = \";\" } .",
    ] {
        Outcome::of(&read("a.rls", text)).warns_only("Nemo");
    }
    for cell in [
        "_:a",
        "\"\"\"a\\nb\"\"\"",
        "\"chat\"@fr",
        "\"\"\"a\"\"@\"",
        " \"a,b\"",
    ] {
        Outcome::of_import("p :- csv { resource = \"t\" }", cell).warns_only("Nemo");
    }
}

#[test]
fn plain_tables_keep_their_meaning_beside_an_rls_file() {
    let sandbox = Sandbox::with(&[
        ("a.rls", "q(?x) :- p(?x, 007) ."),
        ("p.csv", "http://e/a,007\n"),
    ]);
    sandbox
        .run("chase a.rls --data p.csv")
        .says("0 derived")
        .says("7 is not in the data, but 007 is");
    sandbox
        .run("explain a.rls --data p.csv --fact p(\"http://e/a\",007)")
        .exits(0);
}

#[test]
fn an_export_reads_back_as_an_import_and_as_a_plain_table() {
    let terms = [
        "a",
        "<A.b>",
        "<http://e/a>",
        "<true>",
        "<7>",
        "<a\\u0020b>",
        "true",
        "7",
        "-7",
        "1.5",
        "1e300",
        "\"1.5\"^^xsd:decimal",
        "\"x\"^^xsd:date",
        "\"a\"@en",
        "\"a\"",
        "\"\"",
        "\"a.b\"",
        "\"a b\"",
        "\" a\"",
        "\"=1\"",
        "\"7\"",
        "\"a,b\"",
        "\"http://e/a\"",
        "\"a\\\\b\"",
        "\"a\\\"b\"",
        "\"a\\nb\"",
        "\"a\\tb\"",
        "\"<a b\"",
        "\"_:a\"",
        "_:a",
    ];
    let facts: String = terms
        .iter()
        .map(|term| format!("p({}) .\n", expanded(term)))
        .collect();
    let sandbox = Sandbox::with(&[
        (
            "a.rls",
            &format!("{facts} @export p :- csv {{ format = (any,) }} ."),
        ),
        ("b.rls", "@import p :- csv { resource = \"out/p.csv\" } ."),
    ]);
    sandbox.run("chase a.rls -o out").exits(0);
    let expected = Outcome::of(&read("a.rls", &facts)).facts;
    assert_eq!(expected.len(), terms.len());
    let imported = Outcome::of(
        KnowledgeBase::new()
            .read_file(sandbox.path("b.rls"))
            .unwrap(),
    );
    assert_eq!(imported.facts, expected);
    let plain = Outcome::of(KnowledgeBase::new().add_data(sandbox.path("out")).unwrap());
    assert_eq!(plain.facts, expected);
}

#[test]
fn a_given_fact_means_what_its_source_does() {
    let dlgp = read("a.dlgp", "q(X) :- p(X).");
    let given = dlgp.parse_facts("p(007, 1.50, \"a\"@EN)").unwrap();
    assert_eq!(given, [Fact::new("p", ["007", "1.50", "\"a\"@en"])]);
    assert!(dlgp.parse_facts("p(0x7)").is_err());

    let rules = "@import t :- csv { resource = \"t.csv\", format = (any, skip, double) } .
        s(007, 1.50, \"a\"@EN) . t(0.25, 1) . q(?y, ?x) :- t(?x, ?y) .";
    let sandbox = Sandbox::with(&[("a.rls", rules), ("t.csv", "2.50,x,3\n")]);
    for fact in [
        "s(007,1.50,\"a\"@EN)",
        "s(7,1.5,\"a\"@en)",
        "q(3.0,2.5)",
        "q(3,2.50)",
        "q(1,0.25)",
    ] {
        sandbox
            .run(&format!("explain a.rls --fact {fact}"))
            .exits(0);
    }
    let mut kb = KnowledgeBase::new();
    kb.read_file(sandbox.path("a.rls")).unwrap();
    for fact in ranked(&kb, &options(Variant::BfR, 1)).into_keys() {
        assert_eq!(kb.parse_facts(&kb.show_fact(&fact)).unwrap(), [fact]);
    }
}

#[test]
fn shown_facts_parse_back_under_a_base() {
    let kb = read(
        "a.rls",
        "@base <http://b/> . p(a, <a>, A, <A>, <http://b/a.b>) . <p>(1) .",
    );
    let facts: BTreeSet<Fact> = ranked(&kb, &options(Variant::BfR, 1)).into_keys().collect();
    for fact in facts {
        assert_eq!(kb.parse_facts(&kb.show_fact(&fact)).unwrap(), [fact]);
    }
}

#[test]
fn a_witness_may_spell_constants_as_the_rules_do() {
    let kb = read(
        "a.rls",
        "q(?x, 1.50) :- p(?x, 007, \"a\"@EN) . r(?y) :- q(?x, ?y) .",
    );
    let witness = |image: &str| {
        let json = serde_json::json!({
            "version": 1, "variant": "bf-r", "depth": 2,
            "facts": [["p", "a", "007", "\"a\"@EN"]],
            "steps": [
                {"rule": 1, "rank": 1, "binding": {"x": "a"}},
                {"rule": 2, "rank": 2, "binding": {"x": "a", "y": image}},
            ],
        });
        Witness::from_json(&json.to_string()).unwrap()
    };
    let options = options(Variant::BfR, 1);
    assert_eq!(
        kbound::verify(&kb, &witness("1.50"), &options).valid,
        Some(true)
    );
    assert_eq!(
        kbound::verify(&kb, &witness("2.5"), &options).valid,
        Some(false)
    );
}

/// `KBOUND_NEMO_TESTS` is `resources/testcases` in a checkout of Nemo.
#[test]
#[ignore = "needs KBOUND_NEMO_TESTS"]
fn nemos_own_programs_with_negation_and_comparisons_give_its_results() {
    let folder = std::env::var("KBOUND_NEMO_TESTS").unwrap();
    let find = format!("find {folder} -name '*.rls'");
    let programs = Sandbox::with(&[]).shell(&find).out;
    let rows = |path: &std::path::Path| {
        let mut reader = csv::ReaderBuilder::new();
        let rows = reader
            .has_headers(false)
            .from_path(path)
            .unwrap()
            .into_records();
        let cells = |row: csv::StringRecord| row.iter().map(str::to_owned).collect::<Vec<_>>();
        std::collections::BTreeSet::from_iter(rows.map(Result::unwrap).map(cells))
    };
    let mut compared = 0;
    for program in programs.lines() {
        let sandbox = Sandbox::with(&[]);
        let plain = sandbox.run(&format!("chase {program} --variant r"));
        if !plain.err.contains("only chase") {
            continue;
        }
        let run = sandbox.run(&format!("chase {program} -o out"));
        if run.err.contains("is outside the framework") {
            continue;
        }
        run.exits(0);
        for expected in std::fs::read_dir(program.trim_end_matches(".rls")).unwrap() {
            let expected = expected.unwrap();
            let actual = sandbox.path("out").join(expected.file_name());
            assert_eq!(rows(&actual), rows(&expected.path()), "{expected:?}");
        }
        compared += 1;
    }
    assert!(compared >= 7, "{compared}");
}
