//! `chase --until-answered` claims complete answers only where it has them all.

use kbound::{Options, StopReason, Variant};
use serde_json::json;

use crate::support::{Sandbox, kb, options};

/// No chase of these ends, and the query needs three rounds from `a`.
const ENDLESS: &str = "next(X,Y), n(Y) :- n(X). n(zero).
    b(X) :- a(X). c(X) :- b(X). d(X) :- c(X). [deep] ?(X) :- d(X).";

fn project(more: &str) -> Sandbox {
    Sandbox::with(&[("kb.dlgp", &format!("{ENDLESS}\n{more}"))])
}

#[test]
fn it_stops_at_the_depth_for_the_data_that_there_is() {
    for variant in [
        Variant::O,
        Variant::So,
        Variant::BfO,
        Variant::BfSo,
        Variant::BfR,
        Variant::Core,
    ] {
        for (fact, rank) in [("a(x).", 3), ("c(x).", 1), ("d(x).", 0)] {
            let kb = kb(&format!("{ENDLESS} {fact}"));
            let run = |options: &Options| kbound::chase(&kb, options);
            let chase = kbound::until_answered(&kb, &options(variant, 2), run).unwrap();
            assert_eq!(
                (chase.stopped, chase.depth),
                (Some(StopReason::Answered), rank)
            );
            assert_eq!(chase.answers[0].rows, [["x"]]);
            assert!(chase.answers[0].complete == Some(true) && !chase.complete);
        }
    }
}

#[test]
fn tables_and_graphs_are_inputs() {
    let rules = "@prefix : <http://e/> :next(X,Y), :n(Y) :- :n(X). :n(:zero).
        :b(X) :- :a(X). :c(X) :- :b(X). ?(X) :- :c(X).";
    let sandbox = Sandbox::with(&[
        ("kb.dlgp", rules),
        ("rows.csv", "<http://e/x>\n"),
        ("data.ttl", "<http://e/x> a <http://e/a> ."),
    ]);
    for data in ["--data :a=rows.csv", "--graph data.ttl"] {
        let run = sandbox.run(&format!("chase kb.dlgp {data} --until-answered --json"));
        let answers = json!([{"query": "q1", "rows": [["<http://e/x>"]], "complete": true}]);
        assert_eq!(run.exits(0).json()["answers"], answers);
    }
}

#[test]
fn a_table_that_no_rule_reads_still_has_things() {
    let ontology = "Prefix(:=<http://e/>) Ontology(SubClassOf(owl:Thing :A) SubClassOf(:A :B)
        SubClassOf(:B ObjectSomeValuesFrom(:next :B)))";
    let sandbox = Sandbox::with(&[
        ("kb.ofn", ontology),
        ("query.dlgp", "?(X) :- <http://e/B>(X)."),
        ("rows.csv", "<http://e/x>\n"),
    ]);
    let run = sandbox.run("chase kb.ofn query.dlgp --data :unread=rows.csv --until-answered");
    run.exits(0).says("Query q1: 1 answer, complete");
}

#[test]
fn it_waits_for_the_constraints_too() {
    let sandbox = project("a(x). e(X) :- d(X). ! :- e(X).");
    let run = sandbox
        .run("chase kb.dlgp --until-answered -o out")
        .exits(1);
    run.says("1 constraint violated: the bf-r chase was cut short after rank 4");
    assert_eq!(sandbox.read("out/e.csv"), "x\n");
}

#[test]
fn a_limit_that_comes_first_leaves_deep_queries_incomplete() {
    let sandbox = project("a(x). [shallow] ?(X) :- b(X).");
    for (limit, exit, complete) in [
        ("--max-rank 2", 3, [false, true]),
        ("--max-rank 3", 0, [true, true]),
        ("--max-facts 5", 3, [false, false]),
    ] {
        let run = sandbox.run(&format!("chase kb.dlgp --until-answered {limit} --json"));
        let answer = run.exits(exit).json();
        assert_eq!(
            [0, 1].map(|query| answer["answers"][query]["complete"] == true),
            complete
        );
    }
}

#[test]
fn without_a_depth_it_warns_and_chases_as_usual() {
    for (more, why) in [
        ("a(x). e(x,y). d(X) :- e(X,Y), d(Y).", "recursion"),
        ("a(x). d(X) :- a(X), not b(X).", "negation"),
        ("a(x). d(X) :- absent(X), not n(X).", "negation"),
        ("a(x). X = Y :- k(X,Y).", "equality"),
    ] {
        let run = project(more)
            .run("chase kb.dlgp --until-answered --max-rank 9")
            .exits(3);
        run.says("after rank 9").says("enough for deep: ").says(why);
    }
    let elsewhere = project("a(x). f(X) :- a(X), not n(X).");
    let run = elsewhere.run("chase kb.dlgp --until-answered").exits(0);
    run.says("Query deep: 1 answer, complete");
}

#[test]
fn it_needs_a_query_and_ranks_that_are_rounds() {
    let sandbox = project("");
    sandbox.write("bare.dlgp", "p(a).");
    sandbox
        .run("chase bare.dlgp --until-answered")
        .exits(2)
        .says("no query");
    sandbox
        .run("chase kb.dlgp --until-answered --variant r")
        .exits(2)
        .says("use bf-r");
}

#[test]
fn a_result_that_may_be_partial_gets_a_warning() {
    let sandbox = Sandbox::with(&[
        (
            "kb.rls",
            "a(1) . b(?x) :- a(?x) . c(?x) :- b(?x) . d(?x) :- c(?x) . @export d :- csv{} .",
        ),
        ("q.dlgp", "?(X) :- b(X)."),
    ]);
    sandbox
        .run("chase kb.rls q.dlgp --until-answered -o out")
        .exits(0)
        .says("out: this result may be partial")
        .says("each @export may be partial or empty too: d");
    let whole = sandbox.run("chase kb.rls q.dlgp -o whole").exits(0);
    assert!(!whole.err.contains("partial"));
}
