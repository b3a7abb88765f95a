//! `depth --baseline`: which edits fail, and what is said of them.

use serde_json::json;

use crate::support::{Run, Sandbox};

const RULES: &str = "b(X) :- a(X).
c(X) :- b(X).
[short] d(X) :- a(X).
d(X) :- c(X).
t(X) :- e(X,Y), t(Y).
?(X) :- b(X).
?(X) :- c(X).
";

/// Compares `after` with a baseline of `before`.
fn edit(before: &str, after: &str, flags: &str) -> Run {
    let sandbox = Sandbox::with(&[("kb.dlgp", before)]);
    let earlier = sandbox.run(&format!("depth kb.dlgp --json {flags}"));
    sandbox.write("old.json", earlier.out);
    sandbox.write("kb.dlgp", after);
    sandbox.run(&format!("depth kb.dlgp --baseline old.json {flags}"))
}

fn against(baseline: &str, flags: &str) -> Run {
    let sandbox = Sandbox::with(&[("kb.dlgp", RULES), ("old.json", baseline)]);
    sandbox.run(&format!("depth kb.dlgp --baseline old.json {flags}"))
}

fn reversed(text: &str) -> String {
    Vec::from_iter(text.lines().rev()).join("\n")
}

#[test]
fn an_edit_that_deepens_nothing_passes() {
    for after in [
        reversed(RULES),
        RULES.replace('X', "Z"),
        format!("{RULES} c(X) :- a(X)."),
        format!("{RULES} other(X) :- d(X)."),
        RULES.replace("t(X) :- e(X,Y), t(Y).", ""),
    ] {
        edit(RULES, &after, "").exits(0).says("Nothing got worse");
    }
}

#[test]
fn a_greater_depth_names_the_rule_that_did_it() {
    let deeper = format!("{RULES}[first] a(X) :- z(X).");
    edit(RULES, &deeper, "")
        .exits(1)
        .says("c was 2 and is 3, through the new rule 6 [first] (kb.dlgp:8)")
        .says("new: rule 6 [first] (kb.dlgp:8): a(X) :- z(X).");
    let answer = edit(RULES, &deeper, "--predicate c --predicate t").exits(1);
    assert!(!answer.out.contains("t was"));

    let without_short_cut = RULES.replace("[short] d(X) :- a(X).", "").replace('X', "Z");
    edit(RULES, &without_short_cut, "")
        .exits(1)
        .says("d was 2 and is 3, through the removal of `short`");
    let edited = edit(
        "b(X) :- a(X). [q] ?(X) :- a(X).",
        "b(X) :- a(X). [q] ?(X) :- b(X).",
        "",
    );
    edited
        .exits(1)
        .says("was 0 and is 1, through an edit of the query itself");
}

#[test]
fn only_an_entry_that_is_worse_has_before() {
    let baseline = r#"{"inputs": null, "depths": [
        {"predicate": "b", "arity": 1, "lower": 1, "upper": 1},
        {"predicate": "c", "arity": 1, "lower": 1, "upper": 1}]}"#;
    let answer = against(baseline, "--predicate b --predicate c --json")
        .exits(1)
        .json();
    assert_eq!(answer["depths"][0].get("before"), None);
    assert_eq!(
        answer["depths"][1]["before"],
        json!({"lower": 1, "upper": 1})
    );
}

#[test]
fn a_new_loop_fails() {
    let of_old = format!("{RULES}b(X) :- e(X,Y), b(Y).");
    edit(RULES, &of_old, "")
        .exits(1)
        .says("b was 1 and is unbounded")
        .says("the new rule 6");
    let of_new = format!("{RULES}u(X) :- e(X,Y), u(Y).");
    edit(RULES, &of_new, "")
        .exits(1)
        .says("u was not there and is unbounded");
}

#[test]
fn what_is_newly_skipped_or_refused_fails() {
    let before = format!("{RULES}f(X) :- a(X), not b(X).\n");
    let after = format!("{before}g(X) :- a(X), not c(X).\n");
    let swapped = before.replace("not b", "not c");
    for flags in ["", "--skip-unsupported"] {
        edit(&before, &reversed(&before), flags).exits(0);
    }
    edit(&before, &after, "")
        .exits(1)
        .says("g was not there and is refused");
    for after in [after, swapped] {
        let run = edit(&before, &after, "--skip-unsupported").exits(1);
        run.says("1 statement is newly skipped").says("not c(X)");
    }
}

#[test]
fn what_cannot_be_told_is_no_pass() {
    let finite = r#"{"depths": [{"predicate": "t", "arity": 1, "lower": 1, "upper": 1}]}"#;
    let run = against(finite, "--predicate t --timeout 0").exits(3);
    run.says("not settled whether t got worse");

    // An entry that stays open holds up only the edits that reach it.
    let open = "--predicate t --timeout 0";
    edit(RULES, &format!("{RULES}c(X) :- z(X)."), open).exits(0);
    edit(RULES, &format!("{RULES}e(X,X) :- z(X)."), open).exits(3);
    edit(&format!("{RULES}t(X) :- z(X)."), RULES, open).exits(3);
}

#[test]
fn other_inputs_and_unknown_names_get_a_warning() {
    let baseline = r#"{"inputs": ["b"], "depths": [
        {"predicate": "c", "arity": 1, "lower": 1, "upper": 1},
        {"predicate": "tt", "arity": 1, "lower": 1, "upper": 1}]}"#;
    against(baseline, "--predicate c --inputs a")
        .exits(1)
        .says("only the baseline has b, and only this run has a")
        .says("`tt/1` is no predicate of the files; the nearest is `t`");
}

#[test]
fn a_damaged_baseline_is_an_error_with_its_place() {
    let entry = |fields: &str| format!("{{\"depths\": [\n{{\"query\": \"q1\", {fields}}}]}}");
    for (baseline, place, cause) in [
        (String::new(), "old.json: ", "is empty"),
        ("{\"depths\": [".into(), "old.json:1:", "EOF"),
        ("[1]".into(), "old.json:1:", "an object with `depths`"),
        ("{\"bounds\": []}".into(), "old.json:", "no `depths`"),
        (
            "{\"dephts\": []}".into(),
            "old.json:",
            "nearest is `depths`",
        ),
        ("{\"version\": 2}".into(), "old.json:1:", "format version 2"),
        (entry(r#""lower": 1"#), "old.json:2:", "`q1` has no `upper`"),
        (
            entry(r#""lower": 1, "uper": 1"#),
            "old.json:2:",
            "`uper`; the nearest is `upper`",
        ),
        (
            entry(r#""lower": "1", "upper": 1"#),
            "old.json:2:",
            "invalid type",
        ),
        (
            entry(r#""lower": 2, "upper": 1"#),
            "old.json:2:",
            "below its `lower`",
        ),
    ] {
        against(&baseline, "").exits(2).says(place).says(cause);
    }
    let of_later_release = entry(r#""lower": 1, "upper": 1, "ground": "union""#);
    against(&of_later_release, "--query q1").exits(0);
    against(&of_later_release, "--report old.json --overwrite")
        .exits(2)
        .says("replace the input");
}

#[test]
fn files_of_the_first_format_are_still_read() {
    let sandbox = Sandbox::with(&[
        (
            "kb.dlgp",
            &reversed(include_str!("../released/depth/rules.dlgp")),
        ),
        ("old.json", include_str!("../released/depth/baseline.json")),
        (
            "witness.json",
            include_str!("../released/depth/witness.json"),
        ),
        ("proof.json", include_str!("../released/depth/proof.json")),
        ("more.dlgp", "s(X) :- z(X)."),
    ]);
    sandbox
        .run("verify kb.dlgp --witness witness.json --proof proof.json")
        .exits(0);
    sandbox
        .run("depth kb.dlgp --inputs s,e --baseline old.json")
        .exits(0);
    let deeper = sandbox.run("depth kb.dlgp more.dlgp --inputs z,e --baseline old.json");
    deeper
        .exits(1)
        .says("b was 2 and is 3, through the new rule 5 (more.dlgp:1)\n");
}

/// Like [`edit`], for files of any language, with what is unsupported skipped.
fn edit_skipping(before: (&str, &str), after: (&str, &str)) -> Run {
    let sandbox = Sandbox::with(&[before]);
    let earlier = sandbox.run(&format!("depth {} --json --skip-unsupported", before.0));
    assert!(earlier.out.contains("skipped_digests"), "{}", before.1);
    sandbox.write("old.json", earlier.out);
    sandbox.write(after.0, after.1);
    sandbox.run(&format!(
        "depth {} --baseline old.json --skip-unsupported",
        after.0
    ))
}

#[test]
fn a_skipped_statement_is_known_by_all_that_it_says() {
    let negation = "@prefix p: <x:> c(X) :- p:a(X,Y),\n not b(X).";
    let built_in = "c(?x) :- p(?x,?y),\n CONTAINS(?x,?y) .";
    let sum = "c(?x) :- p(?x,?y),\n ?x = ?y + 1 .";
    for (file, before, after, exit) in [
        (
            "k.dlgp",
            negation,
            "@prefix p: <x:> d(X) :- p:a(X,Y),\n not b(X).",
            1,
        ),
        (
            "k.dlgp",
            negation,
            "@prefix p: <x:> c(X) :- p:a(Y,X),\n not b(X).",
            1,
        ),
        (
            "k.dlgp",
            negation,
            "@prefix p: <y:> c(X) :- p:a(X,Y),\n not b(X).",
            1,
        ),
        (
            "k.dlgp",
            negation,
            "[l] c(V) :- not b(V), % why\n <x:a>(V, W).",
            0,
        ),
        (
            "k.dlgp",
            "c(X) :- a(X), X != \"a b\".",
            "c(X) :- a(X), X != \"ab\".",
            1,
        ),
        (
            "k.dlgp",
            "c(X), d(X) | e(X) :- a(X).",
            "c(Y), d(Y) | e(Y) :- a(Y).",
            0,
        ),
        (
            "k.dlgp",
            "c(X), d(X) | e(X) :- a(X).",
            "d(X) | e(X), c(X) :- a(X).",
            1,
        ),
        ("k.rls", built_in, "c(?u) :- p(?u,?v), CONTAINS(?u,?v) .", 0),
        (
            "k.rls",
            built_in,
            "c(?y) :- p(?x,?y),\n CONTAINS(?x,?y) .",
            1,
        ),
        ("k.rls", sum, "c(?u) :- p(?u,?v), ?u = ?v + 1 .", 0),
        ("k.rls", sum, "c(?y) :- p(?x,?y),\n ?x = ?y + 1 .", 1),
    ] {
        let kept = if file == "k.rls" {
            "b(?x) :- a(?x) ."
        } else {
            "b(X) :- a(X)."
        };
        let [before, after] = [before, after].map(|text| format!("{kept}\n{text}"));
        edit_skipping((file, &before), (file, &after)).exits(exit);
    }
}

#[test]
fn a_skipped_axiom_is_known_in_any_syntax_and_under_any_label() {
    let ontology = |more: &str| {
        format!("Prefix(:=<http://e/>) Ontology(<http://e/o> SubClassOf(:A :B) {more})")
    };
    let labelled = |iri: &str, label: &str| {
        ontology(&format!(
            "FunctionalObjectProperty({iri})
            AnnotationAssertion(<http://www.w3.org/2000/01/rdf-schema#label> {iri} \"{label}\")"
        ))
    };
    let turtle = "@prefix e: <http://e/> . @prefix owl: <http://www.w3.org/2002/07/owl#> .
        e:A <http://www.w3.org/2000/01/rdf-schema#subClassOf> e:B .
        e:R_01 a owl:ObjectProperty, owl:FunctionalProperty .";
    let before = labelled(":R_01", "part off");
    let before = ("o.ofn", &*before);
    edit_skipping(before, ("o.ofn", &labelled(":R_01", "part of"))).exits(0);
    edit_skipping(before, ("o.ttl", turtle)).exits(0);
    edit_skipping(before, ("o.ofn", &labelled(":R_02", "part off"))).exits(1);

    let malformed = ontology("SubClassOf(:C)");
    let twice = ontology("SubClassOf(:C) SubClassOf(:D)");
    edit_skipping(("o.ofn", &malformed), ("o.ofn", &twice)).exits(1);
}

#[test]
fn queries_and_evidence_outlive_other_variables_and_orders() {
    let before = "b(X) :- a(X). c(X) :- b(X), f(X,Y). t(X) :- e(X,Y), t(Y).
        ?(X) :- c(X), e(X,Y), e(Y,Z). ?(X) :- b(X), e(X,Y). ? :- e(X,Y), e(Y,Z), e(Z,X), b(W).";
    let after = "t(Y) :- e(Y,X), t(X). c(Y) :- f(Y,X), b(Y). b(Z) :- a(Z).
        ? :- b(A), e(C,D), e(B,C), e(D,B). ?(U) :- e(U,V), b(U). ?(Z) :- e(Y,X), e(Z,Y), c(Z).";
    edit(before, after, "").exits(0);
    let sandbox = Sandbox::with(&[
        ("old.dlgp", before),
        ("new.dlgp", after),
        ("old.rls", "b(?x) :- a(?x) . c(?x) :- b(?x), f(?x,?y) ."),
    ]);
    for old in ["old.dlgp", "old.rls"] {
        sandbox.write("old.json", sandbox.run(&format!("depth {old} --json")).out);
        sandbox.run("verify new.dlgp --witness old.json").exits(0);
    }
    sandbox.run("depth old.dlgp --proof loops.json").exits(1);
    sandbox.run("verify new.dlgp --proof loops.json").exits(0);
}

#[test]
fn to_compare_nothing_is_no_pass() {
    let before = "@prefix p: <x:> p:b(X) :- p:a(X).";
    for after in ["", &before.replace("<x:>", "<y:>")] {
        edit(before, after, "")
            .exits(3)
            .says("Nothing was compared");
    }
    edit("", before, "").exits(0);
}
