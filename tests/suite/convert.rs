//! `convert` gives DLGP that means what its input does.

use crate::support::{Sandbox, json_lines, kb, options};
use kbound::{KnowledgeBase, Variant};

/// Checks that the rules, ranks, answers and violations are the same, and that it is a fixpoint.
pub fn assert_reads_back(original: &KnowledgeBase, max_rank: u32) {
    let converted = |kb: &KnowledgeBase| {
        kbound::convert(kb, &options(Variant::BfSo, 2))
            .unwrap()
            .dlgp
    };
    let dlgp = converted(original);
    let mut copy = KnowledgeBase::new();
    copy.read_str("copy.dlgp", &dlgp)
        .unwrap_or_else(|error| panic!("{error}"));
    assert_eq!(copy.rule_count(), original.rule_count());
    for variant in [Variant::BfO, Variant::BfSo] {
        let mut options = options(variant, 2);
        options.limits.max_rank = Some(max_rank);
        let [before, after] = [original, &copy].map(|kb| {
            let chase = kbound::chase(kb, &options).unwrap();
            let counts: Vec<u64> = chase
                .violations
                .iter()
                .map(|violation| violation.count)
                .collect();
            (chase.ranks, chase.answers, counts)
        });
        assert_eq!(before, after, "{dlgp}");
    }
    let statements = |text: &str| {
        text.lines()
            .filter(|line| !line.starts_with('%'))
            .collect::<Vec<_>>()
            .join("\n")
    };
    assert_eq!(statements(&converted(&copy)), statements(&dlgp));
}

#[test]
fn the_cases_read_back() {
    for case in json_lines(concat!(
        env!("CARGO_MANIFEST_DIR"),
        "/tests/cases/chases.jsonl"
    )) {
        assert_reads_back(
            &kb(case["program"].as_str().unwrap()),
            case["max_rank"].as_u64().unwrap() as u32,
        );
    }
}

#[test]
fn awkward_names_and_statements_read_back() {
    for text in [
        "@base <http://e.org/> @prefix P: <http://e.org/p/> @prefix r: <rel/> p(a, P:b, <r>, r:x, \"x]\"@en). [l (x)] q(X) :- p(X,Y,Z,U,V).",
        "p(X), q(a). p(X), q(X), q(b). <Not>(X) :- p(X), q(X). not(true). ?(X, a) :- q(X). ? :- p(X). ?(X) :- q(X), a = b.",
        "p(a). q(X) :- p(X), a = b. r(Z) :- a = a. [one] s(X, Y) :- p(X), X = Y. ! :- p(X), 1 = 2. ! :- r(X). z().",
        "P(?x, ?X) -> Q(?x, ?X, ?1, \"a b\") . P(Ann, 1.50) . q1(?x) <- Q(?x, ?y, ?z, ?w) .",
        "p(_:a-b, _:A_b, _:a_b) . p(_:a_b, 1.5, 007) . q(?x, !X) :- p(?x, _, _) . @export q :- csv{} .",
    ] {
        assert_reads_back(&kb(text), 5);
    }
    let mut zoo = KnowledgeBase::new();
    zoo.skip_unsupported(true)
        .read_str("zoo", include_str!("../owl/zoo.ttl"))
        .unwrap();
    assert_reads_back(&zoo, 5);
}

#[test]
fn tables_and_graphs_become_facts() {
    let sandbox = Sandbox::with(&[
        (
            "r.rls",
            "@import e :- csv{resource=\"e.csv\"} . e(_:n, c) . t(?x, ?z) :- e(?x, ?y), e(?y, ?z), ~t(?y, ?y) . t(?x, ?z) :- e(?x, ?y), e(?y, ?z) .",
        ),
        ("e.csv", "a,_:n\nAnn Lee,a\n"),
        ("g.ttl", "_:n <e:p> [] ."),
    ]);
    let input = "r.rls --graph g.ttl --skip-unsupported";
    let printed = sandbox
        .run(&format!("convert {input}"))
        .exits(0)
        .says("Skipped 1")
        .out;
    assert!(
        printed.starts_with("% Left out: r.rls:1: negation"),
        "{printed}"
    );
    assert_eq!(
        sandbox
            .run(&format!("convert {input} -o r.dlgp"))
            .exits(0)
            .out,
        ""
    );
    assert_eq!(sandbox.read("r.dlgp"), printed);
    for files in [input, "r.dlgp"] {
        assert_eq!(
            sandbox.run(&format!("chase {files} --json")).json()["ranks"],
            serde_json::json!([4, 2])
        );
    }
    sandbox
        .run(&format!("convert {input} -o r.dlgp"))
        .exits(2)
        .says("--overwrite");
    sandbox
        .run(&format!("convert {input} -o e.csv --overwrite"))
        .exits(2)
        .says("replace the input");
}
