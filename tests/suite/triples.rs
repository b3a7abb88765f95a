//! N-Triples, and the nulls of different sources.

use crate::support::Sandbox;
use crate::support::random::seeds;
use fastrand::Rng;
use serde_json::json;

const ALL: &str = "?(S,P,O) :- t(S,P,O).";

fn load(text: impl AsRef<[u8]>) -> crate::support::Run {
    let sandbox = Sandbox::with(&[("kb.dlgp", ALL)]);
    sandbox.write("t.nt", text);
    sandbox.run("chase kb.dlgp --data t.nt --json")
}

#[test]
fn an_object_is_the_term_that_it_spells() {
    for (object, term) in [
        ("<http://e/\\u00e9%zz>", "<http://e/\u{e9}%zz>"),
        ("<e:a\\u0020b>", "<e:a\\u0020b>"),
        ("\"a\0b\"", "\"a\\u0000b\""),
        ("\"a\\u0000\\t\\\"\"", "\"a\\u0000\\t\\\"\""),
        ("\"a\\\"@x\"@en-GB", "\"a\\\"@x\"@en-gb"),
        ("\"7\"^^<http://www.w3.org/2001/XMLSchema#integer>", "7"),
        ("\"a\"^^<http://www.w3.org/2001/XMLSchema#string>", "\"a\""),
        ("\"a\"^^<http://e/type>", "\"a\"^^<http://e/type>"),
    ] {
        let run = load(format!("# one\r\n\t<e:s><e:p>{object}. # \"b\"@DE")).exits(0);
        assert_eq!(
            run.json()["answers"][0]["rows"],
            json!([["<e:s>", "<e:p>", term]])
        );
    }
}

#[test]
fn what_is_no_statement_is_refused_with_its_line() {
    for (line, cause) in [
        ("<s> <e:p> <e:o> .", "<s> is relative"),
        ("<e:s> <e:p> \"a\"^^<type> .", "<type> is relative"),
        ("<e:s> <e:p> <e:a b> .", "cannot hold the character ' '"),
        ("<e:s> <e:p> .", "object"),
        ("<e:s> <e:p> <e:o>", "no N-Triples statement"),
        ("<e:s> <e:p> <e:o> . <e:s> <e:p> <e:q> .", "single triple"),
        ("<e:s> <e:p> \"\"\"a\"\"\" .", "no N-Triples statement"),
        ("<e:s> <e:p> \"a\\z\" .", "escape"),
        ("<e:s> _:p <e:o> .", "predicate"),
        ("\0\0\0", "no N-Triples statement"),
    ] {
        load(format!("<e:s> <e:p> <e:o> .\n{line}\n"))
            .exits(2)
            .says("t.nt:2: ")
            .says(cause);
    }
}

#[test]
fn a_file_named_nt_is_held_to_one_grammar_as_a_table_a_graph_and_an_ontology() {
    let sandbox = Sandbox::with(&[("kb.dlgp", "")]);
    let good = [
        "# only a comment",
        "_:a.b<e:p>\"\"@en-GB.# more",
        "\t<e:s> <e:p> \"'\\u00e9\"^^<e:\\u0074> .",
    ];
    let as_turtle_only = [
        "@prefix e: <e:> .",
        "BASE <e:>",
        "<s> <e:p> <e:o> .",
        "<e:s> <e:p> \"a\"^^<type> .",
        "<e:s> a <e:o> .",
        "<e:s> <e:p> 12 .",
        "<e:s> <e:p> \"a\rb\" .",
        "_:a\u{d7} <e:p> <e:o> .",
        "<e:s> <e:p> \"a\"@en- .",
        "<e:s> <e:p> true .",
        "<e:s> <e:p> 'a' .",
        "<e:s> <e:p> \"\"\"a\"\"\" .",
        "<e:s> <e:p> [] .",
        "<e:s> <e:p> <e:o>, <e:q> .",
        "<e:s> <e:p> <e:o> ; .",
        "<e:s> <e:p>\n<e:o> .",
        "<e:s> <e:p> <e:o> . <e:s> <e:p> <e:q> .",
    ];
    let bad = ["_:-a <e:p> <e:o> .", "<e:s> <e:p> \"a ."];
    for line in good.iter().chain(&as_turtle_only).chain(&bad) {
        for name in ["t.nt", "t.ttl"] {
            sandbox.write(name, format!("\n{line}\n"));
        }
        for way in ["--data t.nt", "--graph t.nt", "t.nt"] {
            let run = sandbox.run(&format!("chase kb.dlgp {way}"));
            let is_refused = run.code == 2 && run.err.contains("t.nt:2");
            assert_eq!(
                is_refused,
                !good.contains(line),
                "{way} {line}: {}",
                run.err
            );
        }
        let as_turtle = sandbox.run("chase kb.dlgp --graph t.ttl");
        assert_eq!(as_turtle.code == 2, bad.contains(line), "{line}");
    }
}

#[test]
fn any_label_of_a_blank_node_is_a_null() {
    let run = load("_:a\u{203f}b <e:p> <e:o> .\n_:\u{1f600} <e:p> <e:o> .\n")
        .exits(0)
        .json();
    assert_eq!(
        (&run["input"], &run["answers"][0]["rows"]),
        (&json!(2), &json!([]))
    );
}

/// Each source states `t(null, p, o)` for some names, so the atoms count the different nulls.
#[test]
fn only_tables_and_spelled_out_nulls_share_their_names() {
    let names = [
        "B", "B_", "B__", "B.file0", "B.file1", "B.file1_", "B.1", "B.2", "B.3", "n1",
    ];
    for seed in seeds(60) {
        let rng = &mut Rng::with_seed(seed);
        let sandbox = Sandbox::with(&[("kb.dlgp", "made(Z) :- t(S,P,O).")]);
        let mut files = vec!["kb.dlgp".to_owned()];
        let mut shared = std::collections::HashSet::new();
        let mut own = 0;
        for number in 0..rng.usize(1..6) {
            let mut chosen: Vec<&str> = names.into_iter().filter(|_| rng.bool()).collect();
            let kind = ["nt", "csv", "dlgp", "rls"][rng.usize(..4)];
            let file = format!("f{number}.{kind}");
            if matches!(kind, "dlgp" | "rls") {
                chosen.retain(|name| name.starts_with('B') && !name.contains('.'));
                files.insert(rng.usize(..=files.len().min(1)), file.clone());
            } else {
                files.push(format!("--data t={file}"));
            }
            let line = |name: &&str| match kind {
                "nt" => format!("_:{name} <e:p> <e:o> .\n"),
                "csv" => format!("_:{name},<e:p>,<e:o>\n"),
                "dlgp" => format!("t({name},<e:p>,<e:o>).\n"),
                _ => format!("t(_:{name},<e:p>,<e:o>) .\n"),
            };
            sandbox.write(&file, chosen.iter().map(line).collect::<String>());
            match kind {
                "nt" | "dlgp" => own += chosen.len(),
                _ => shared.extend(chosen),
            }
        }
        let files = files.join(" ");
        let expected = json!(own + shared.len());
        let chase = sandbox
            .run(&format!("chase {files} -o out --json"))
            .exits(0)
            .json();
        assert_eq!(chase["input"], expected, "seed {seed}: {files}");
        assert_eq!(
            sandbox.run(&format!("watch {files} --json")).json()["input"],
            expected
        );
        let again = sandbox
            .run("chase kb.dlgp --data out --json")
            .exits(0)
            .json();
        let written = chase["input"].as_u64().unwrap() + chase["derived"].as_u64().unwrap();
        assert_eq!(again["input"], json!(written), "seed {seed}: {files}");
    }
}

#[test]
fn one_file_that_is_read_twice_has_the_same_blank_nodes() {
    let sandbox = Sandbox::with(&[
        (
            "kb.dlgp",
            "? :- t(S,P,O), u(S,P,O). ? :- t(S,P,O), v(S,P,O).",
        ),
        ("t.nt", "_:b <e:p> <e:o> .\n"),
        ("v.nt", "_:b <e:p> <e:o> .\n"),
    ]);
    let run = sandbox
        .run("chase kb.dlgp --data t.nt --data u=./t.nt --data v.nt --json")
        .json();
    assert_eq!(
        (&run["answers"][0]["rows"], &run["answers"][1]["rows"]),
        (&json!([[]]), &json!([]))
    );
}

#[test]
fn each_import_of_a_file_has_its_own_blank_nodes() {
    let rules =
        "@import t :- ntriples{resource=\"t.nt\"} . @import u :- ntriples{resource=\"t.nt\"} .
        both(?s) :- t(?s,_,_), u(?s,_,_) .";
    let sandbox = Sandbox::with(&[("kb.rls", rules), ("t.nt", "_:b <e:p> <e:o> .\n")]);
    assert_eq!(
        sandbox.run("chase kb.rls --json").json()["ranks"],
        json!([2])
    );
}
