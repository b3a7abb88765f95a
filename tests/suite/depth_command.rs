//! `kbound depth` as its users see it, and `--inputs` and `--schema` in all commands.

use serde_json::{Value, json};

use crate::support::Sandbox;

const PARTS: &str = include_str!("../../examples/parts.dlgp");
const ODD: &str = "odd(X) :- n(X), not even(X). even(X) :- n(X), not odd(X). shown(X) :- odd(X).";

fn project() -> Sandbox {
    Sandbox::with(&[("kb.dlgp", PARTS), ("odd.dlgp", ODD)])
}

fn entry<'a>(answer: &'a Value, name: &str) -> &'a Value {
    let mut entries = answer["depths"].as_array().unwrap().iter();
    let found = entries.find(|entry| entry["predicate"] == name || entry["query"] == name);
    found.unwrap_or_else(|| panic!("no {name} in {answer}"))
}

#[test]
fn the_exit_code_and_the_colour_say_the_worst_that_is_proved() {
    let sandbox = project();
    for (arguments, exit, headline) in [
        (
            "--query insured",
            0,
            "query [insured] is complete after 3 rounds",
        ),
        ("", 1, "1 of 2 queries and 4 of 6 predicates are complete"),
        ("odd.dlgp", 1, "depend on 1 loop; 3 predicates are refused"),
        ("odd.dlgp --predicate shown", 3, "shown is refused"),
        ("odd.dlgp --predicate asset", 0, "asset is complete after 3"),
        ("--inputs pump", 0, "complete after at most 3 rounds"),
        ("--query insured -k 3", 0, "Nothing needs more than 3"),
        ("--query insured -k 2", 1, "needs more than 2 rounds"),
        ("--predicate faulty -k 9", 1, "needs more than 9 rounds"),
        (
            "odd.dlgp --predicate odd -k 9",
            3,
            "not settled whether odd",
        ),
        ("--predicate faulty --timeout 0", 3, "faulty is open"),
    ] {
        let command = format!("depth kb.dlgp {arguments} --report page.html --overwrite");
        let text = sandbox.run(&command).exits(exit).out;
        assert!(text.lines().next().unwrap().contains(headline), "{text}");
        let class = ["good", "bad", "", "unsure"][exit as usize];
        let page = sandbox.read("page.html");
        let heading = page
            .split_once(&format!("<h1 class=\"{class}\">"))
            .unwrap()
            .1;
        assert!(heading.lines().next().unwrap().contains(headline));
    }
}

#[test]
fn a_loop_is_shown_once_for_all_that_depend_on_it() {
    let sandbox = project();
    let text = sandbox.run("depth kb.dlgp --report page.html").out;
    assert!(text.contains("Loop 1, behind 1 query and 2 predicates: rule 4 [spreads]"));
    assert_eq!(text.matches("And so on from").count(), 1);
    assert_eq!(
        sandbox.read("page.html").matches("And so on from").count(),
        1
    );
}

#[test]
fn what_is_skipped_or_refused_is_named() {
    let sandbox = project();
    let refused = sandbox.run("depth odd.dlgp --predicate shown").exits(3);
    refused.says("odd.dlgp:1").says("negation");
    let skipping = "depth odd.dlgp --skip-unsupported";
    sandbox.run(skipping).exits(0).says("Skipped 2 unsupported");
    let run = sandbox.run(&format!("{skipping} --json")).says("Skipped 2");
    assert_eq!(run.json()["skipped"].as_array().unwrap().len(), 2);
}

#[test]
fn evidence_that_violates_a_constraint_says_so() {
    let sandbox = project();
    sandbox.write("no.dlgp", "[no pumps] ! :- pump(X).");
    let run = sandbox
        .run("depth kb.dlgp no.dlgp --predicate asset")
        .exits(0);
    run.says("The witness for asset violates constraint no pumps (no.dlgp:1)");
}

#[test]
fn inputs_come_from_lists_or_from_a_schema() {
    let sandbox = project();
    sandbox.write("db.sql", "CREATE TABLE Pump (id TEXT); CREATE TABLE leaking (id TEXT); CREATE TABLE log (line TEXT);");
    for command in ["depth", "check -k 3", "bound --variant bf-r"] {
        for inputs in [
            "--inputs pump,leaking",
            "--inputs leaking --inputs pump",
            "--schema db.sql",
        ] {
            let run = sandbox
                .run(&format!("{command} kb.dlgp {inputs} --json"))
                .exits(0);
            assert_eq!(run.json()["inputs"], json!(["leaking", "pump"]));
        }
        let run = sandbox.run(&format!("{command} kb.dlgp --schema db.sql"));
        run.says("about data in leaking and pump")
            .says("no predicate is named like 1 table: log");
        let run = sandbox.run(&format!("{command} kb.dlgp --inputs pumb"));
        run.exits(2).says("the nearest is `pump`");
        let run = sandbox.run(&format!(
            "{command} kb.dlgp --schema db.sql --report db.sql --overwrite"
        ));
        run.exits(2).says("would replace the input");
    }
    sandbox.write("facts.dlgp", "machine(m).");
    let answer = sandbox
        .run("depth kb.dlgp facts.dlgp --inputs= --json")
        .json();
    assert_eq!(answer["inputs"], json!(["machine"]));
    assert_eq!(entry(&answer, "asset")["upper"], 2);
    let rewriting = sandbox
        .run("rewrite kb.dlgp --query insured --inputs pump --json")
        .json();
    assert_eq!(
        rewriting["rewritings"][0]["ucq"],
        json!(["?(X) :- pump(X)."])
    );
}

#[test]
fn a_stem_is_shown_before_its_loop() {
    let sandbox = project();
    for command in ["depth --predicate faulty", "bound --variant bf-r"] {
        let inputs = "--inputs leaking,partOf --report page.html --overwrite";
        let run = sandbox.run(&format!("{command} kb.dlgp {inputs}")).exits(1);
        run.says("It starts from leaking(");
        assert!(sandbox.read("page.html").contains("How the loop starts"));
    }
}

#[test]
fn verify_takes_the_answer_whole_or_in_parts() {
    let sandbox = project();
    let run = sandbox.run("depth kb.dlgp odd.dlgp --json --proof proofs.json");
    sandbox.write("all.json", &run.out);
    let verify = |arguments: &str| sandbox.run(&format!("verify odd.dlgp kb.dlgp {arguments}"));
    verify("--witness all.json --proof all.json").exits(0);
    verify("--proof proofs.json")
        .exits(0)
        .says("enough for faulty");

    let answer = run.json();
    sandbox.write("entry.json", entry(&answer, "call").to_string());
    verify("--proof entry.json")
        .exits(0)
        .says("enough for call");
    let mut witness = entry(&answer, "asset")["witness"].clone();
    sandbox.write("one.json", witness.to_string());
    verify("--witness one.json").exits(0);
    verify("--witness one.json --inputs machine")
        .exits(1)
        .says("pump is no input");
    verify("--witness one.json --inputs machin")
        .exits(2)
        .says("nearest is `machine`");
    witness["facts"]
        .as_array_mut()
        .unwrap()
        .push(json!(["machine", "a"]));
    sandbox.write("one.json", witness.to_string());
    verify("--witness one.json").exits(1).says("For asset: ");
}

#[test]
fn thousands_of_classes_make_a_short_text_and_a_small_page() {
    let rule = |class: usize| format!("c{}(X) :- c{class}(X).\n", class / 2);
    let sandbox = Sandbox::with(&[("kb.dlgp", &String::from_iter((2..4000).map(rule)))]);
    let text = sandbox.run("depth kb.dlgp --report page.html").exits(0).out;
    assert!(text.starts_with("All 1,999 predicates are complete after at most 11 rounds\n"));
    assert!(text.lines().count() < 100, "{text}");
    let page = sandbox.read("page.html");
    assert!(page.len() < 150_000 && page.contains("<code>c1999</code>"));

    sandbox.write("all.json", sandbox.run("depth kb.dlgp --json").out);
    let verified = sandbox.run("verify kb.dlgp --witness all.json").exits(0);
    assert!(
        verified
            .says("1,999 witnesses are valid")
            .out
            .lines()
            .count()
            < 10
    );
}

#[test]
fn names_from_the_input_are_no_markup() {
    let rules = "[<i>] <x:a&b>(X) :- e(X,Y), <x:a&b>(Y). [<u>] ?(X) :- <x:a&b>(X).";
    let sandbox = Sandbox::with(&[("kb.dlgp", rules)]);
    sandbox.run("depth kb.dlgp --report page.html").exits(1);
    let page = sandbox.read("page.html");
    assert!(page.contains("&lt;u&gt;"));
    assert!(!["<i>", "<u>", "a&b"].iter().any(|raw| page.contains(raw)));
}

#[test]
fn an_answer_without_a_bound_points_to_depth() {
    let sandbox = project();
    sandbox.write("facts.dlgp", "pump(p).");
    for command in ["bound --variant bf-r", "check -k 9", "chase --max-rank 1"] {
        sandbox
            .run(&format!("{command} kb.dlgp facts.dlgp"))
            .says("`kbound depth`");
    }
}

#[test]
fn a_name_of_another_kind_is_told_apart_from_an_unknown_one() {
    let sandbox = Sandbox::with(&[
        ("kb.dlgp", PARTS),
        ("not.dlgp", "c(X) :- asset(X), not n(X)."),
    ]);
    for (arguments, words) in [
        (
            "--query asset",
            "`asset` is a predicate and no query; use --predicate",
        ),
        ("--predicate q", "error: `q` is no predicate of the files"),
        (
            "more.dlgp --predicate all",
            "`all` is a query and no predicate; use --query",
        ),
        (
            "not.dlgp --skip-unsupported --inputs n",
            "`n` occurs in a skipped statement",
        ),
    ] {
        sandbox.write("more.dlgp", "[all] ?(X) :- asset(X).");
        sandbox
            .run(&format!("depth kb.dlgp {arguments}"))
            .exits(2)
            .says(words);
    }
}

#[test]
fn an_input_with_the_name_of_a_built_in_is_a_predicate() {
    let sandbox = Sandbox::with(&[
        ("kb.rls", "q(?x) :- p(?x,?y), contains(?x,?y) ."),
        ("q.dlgp", "?(X) :- q(X)."),
    ]);
    sandbox.run("depth kb.rls --inputs p").exits(3);
    for command in [
        "depth",
        "depth --skip-unsupported",
        "bound",
        "rewrite q.dlgp",
    ] {
        let run = sandbox.run(&format!("{command} kb.rls --inputs p,contains"));
        assert!(!run.exits(0).out.contains("built-in"));
    }
}
