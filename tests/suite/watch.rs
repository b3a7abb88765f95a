//! `watch`, as a library and as a command.

use std::collections::BTreeSet;

use crate::support::{Sandbox, kb, options, parse_lines};
use kbound::{Fact, Variant, Watch};
use serde_json::json;

#[test]
fn the_names_of_nulls_do_not_depend_on_the_order_of_their_triggers() {
    let names = |order: [&str; 2]| {
        let rules = kb("p(X,Z) :- a(X). q(X,Z) :- b(X).");
        let mut watch = Watch::new(&rules, &options(Variant::BfSo, 1)).unwrap();
        let mut atoms = BTreeSet::new();
        for predicate in order {
            for number in 0..100 {
                watch
                    .insert(&Fact::new(predicate, [format!("c{number}")]))
                    .unwrap();
            }
            atoms.extend(
                watch
                    .commit()
                    .unwrap()
                    .changes
                    .into_iter()
                    .map(|change| change.atom),
            );
        }
        atoms
    };
    assert_eq!(names(["a", "b"]), names(["b", "a"]));
}

const REACH: &str = "at(a). e(a,b). e(b,c). e(c,b). at(Y) :- at(X), e(X,Y).";

#[test]
fn a_cycle_does_not_support_itself() {
    let sandbox = Sandbox::with(&[("kb.dlgp", REACH)]);
    let input = "+at(a).\n-at(c).\n-e(x,y).\ncommit\n+at(c).\ncommit\n-at(c).\n-e(a,b).\n+other(\"a, b\").\ncommit\n";
    let lines = parse_lines(&sandbox.feed("watch kb.dlgp --json", input).exits(0).out);
    let change = |atom: &[&str], before: Option<u32>, after: Option<u32>| json!({"atom": atom, "before": before, "after": after});
    assert_eq!(
        (
            &lines[0]["changes"],
            &lines[0]["ranks"],
            &lines[0]["variant"]
        ),
        (&json!([]), &json!([4, 1, 1]), &json!("bf-so"))
    );
    assert_eq!(lines[1], lines[0]);
    assert_eq!(
        (&lines[2]["changes"], &lines[2]["depth"]),
        (&json!([change(&["at", "c"], Some(2), Some(0))]), &json!(1))
    );
    let gone = [
        change(&["at", "b"], Some(1), None),
        change(&["at", "c"], Some(0), None),
        change(&["e", "a", "b"], Some(0), None),
        change(&["other", "\"a, b\""], None, Some(0)),
    ];
    assert_eq!(lines[3]["changes"], json!(gone));
}

#[test]
fn a_bad_line_drops_its_batch_and_keeps_the_state() {
    let sandbox = Sandbox::with(&[("kb.dlgp", REACH)]);
    for bad in [
        "+e(a,",
        "e(a,c).",
        "+e(X,c).",
        "+p(a) :- q(a).",
        "+",
        "+e(a,b). -e(c,d).",
    ] {
        let input = format!("-e(a,b).\n{bad}\n+e(c,d).\ncommit\n+e(c,f).\ncommit\n+e(a,z).\n");
        let run = sandbox
            .feed("watch kb.dlgp --json", &input)
            .exits(2)
            .says("line 2: ")
            .says("1 line not committed");
        let lines = parse_lines(&run.out);
        assert_eq!(
            (&lines[1]["ranks"], &lines[1]["changes"]),
            (&json!([4, 1, 1]), &json!([]))
        );
        assert_eq!(lines[2]["ranks"], json!([5, 1, 1, 1]));
    }
}

#[test]
fn queries_and_constraints_follow_the_commits() {
    let sandbox = Sandbox::with(&[(
        "kb.dlgp",
        &format!("{REACH} ?(X) :- at(X). [closed] ! :- at(d)."),
    )]);
    let lines = parse_lines(
        &sandbox
            .feed(
                "watch kb.dlgp --json",
                "+e(c,d).\ncommit\n-e(b,c).\ncommit\n",
            )
            .exits(0)
            .out,
    );
    assert_eq!(lines[1]["violations"][0]["facts"], json!([["at", "d"]]));
    assert_eq!(
        (&lines[2]["violations"], &lines[2]["answers"][0]["rows"]),
        (&json!([]), &json!([["a"], ["b"]]))
    );
}

#[test]
fn other_variants_and_endless_chases_are_stopped() {
    let sandbox = Sandbox::with(&[("kb.dlgp", "p(Y,Z) :- p(X,Y).")]);
    sandbox
        .run("watch kb.dlgp --variant bf-r")
        .exits(2)
        .says("depends on the order");
    let cut = parse_lines(
        &sandbox
            .feed("watch kb.dlgp --max-rank 2 --json", "+p(a,b).\ncommit\n")
            .exits(3)
            .out,
    );
    assert_eq!(
        (&cut[1]["complete"], &cut[1]["ranks"]),
        (&json!(false), &json!([1, 1, 1]))
    );
    sandbox
        .feed("watch kb.dlgp --timeout 0.5", "+p(a,b).\ncommit\n")
        .exits(3)
        .says("time ran out");
}

#[test]
fn a_commit_names_only_the_answers_and_violations_that_came_and_went() {
    let rules = format!("{REACH} [seen] ?(X) :- at(X).\n[closed] ! :- at(X), shut(X).");
    let sandbox = Sandbox::with(&[("kb.dlgp", &rules)]);
    let input = "+e(c,d).\n+shut(d).\ncommit\n+e(a,d).\ncommit\n-shut(d).\n-e(b,c).\ncommit\n";
    let run = sandbox.feed("watch kb.dlgp --json --changes-only", input);
    let lines = parse_lines(&run.exits(0).out);
    assert_eq!(lines[0]["answers"][0]["rows"], json!([["a"], ["b"], ["c"]]));
    assert_eq!(lines[1]["answers"], json!([]));
    assert_eq!(
        lines[1]["answer_changes"],
        json!([{"query": "seen", "count": 4, "added": [["d"]], "removed": []}])
    );
    let matches = json!([[["at", "d"], ["shut", "d"]]]);
    assert_eq!(lines[1]["violation_changes"][0]["added"], matches);
    // Here at(d) only moves to another rank.
    assert_eq!(lines[2]["answer_changes"], json!([]));
    assert_eq!(lines[2]["violation_changes"], json!([]));
    assert_eq!(lines[3]["answer_changes"][0]["removed"], json!([["c"]]));
    assert_eq!(lines[3]["violation_changes"][0]["removed"], matches);

    let text = sandbox.feed("watch kb.dlgp", input).exits(0);
    text.says("Query seen: 4 answers\n  + d\n")
        .says("(kb.dlgp:2) is no longer violated");
}

#[test]
fn a_rank_limit_that_cuts_what_is_negated_ends_the_watch() {
    let rules = format!("{REACH} lost(X) :- e(X,Y), not at(X).");
    let sandbox = Sandbox::with(&[("kb.dlgp", &rules)]);
    let input = "+e(c,d).\n+e(d,f).\ncommit\n";
    let run = sandbox.feed("watch kb.dlgp --max-rank 2", input).exits(3);
    let run = run.says("cannot tell what is absent");
    assert!(!run.says("loaded: complete").out.contains("lost(d)"));
}

/// The one answer has 2^40 matches, which no count of 32 bits holds.
#[test]
fn a_body_with_very_many_matches_keeps_its_answer() {
    let path = Vec::from_iter((0..40).map(|i| format!("e(X{i},X{})", i + 1)));
    let text = format!(
        "e(a,a). e(a,b). e(b,a). e(b,b). far(X0) :- {}.",
        path.join(", ")
    );
    let mut watch = Watch::new(&kb(&text), &options(Variant::BfSo, 2)).unwrap();
    assert_eq!(watch.state().chase.ranks, [4, 2]);
    watch.remove(&Fact::new("e", ["a", "a"])).unwrap();
    assert_eq!(watch.commit().unwrap().chase.ranks, [3, 2]);
    watch.remove(&Fact::new("e", ["a", "b"])).unwrap();
    assert_eq!(watch.commit().unwrap().chase.ranks, [2, 1]);
}

#[test]
fn wide_atoms_join_and_vanish_like_narrow_ones() {
    let rules = "j(A,B,C,D,E,F,G,H,N) :- l(A,B,C,D,E,F,G), r(A,B,C,D,E,H).";
    let mut watch = Watch::new(&kb(rules), &options(Variant::BfSo, 3)).unwrap();
    let facts = "l(1,2,3,4,5,6,7). l(1,2,3,4,5,6,8). r(1,2,3,4,5,9). r(1,2,3,4,6,9).";
    let facts = kb("").parse_facts(facts).unwrap();
    facts.iter().for_each(|fact| watch.insert(fact).unwrap());
    assert_eq!(watch.commit().unwrap().chase.ranks, [4, 2]);
    watch.remove(&facts[0]).unwrap();
    let update = watch.commit().unwrap();
    assert_eq!((update.chase.ranks, update.changes.len()), (vec![3, 1], 2));
}

#[test]
fn ten_thousand_rules_are_watched() {
    let rule = |i| format!("p{}(X) :- p{i}(X), ok{}(X). ", i + 100, i % 7);
    let rules = String::from_iter((0..10_000).map(rule));
    let facts = String::from_iter((0..7).map(|i| format!("ok{i}(a). ")));
    let mut watch = Watch::new(&kb(&(rules + &facts)), &options(Variant::BfSo, 2)).unwrap();
    watch.insert(&Fact::new("p3", ["a"])).unwrap();
    assert_eq!(watch.commit().unwrap().chase.depth, 100);
}

#[test]
fn a_number_in_a_column_of_strings_is_a_string() {
    let rules = r#"@import code :- csv { resource = "c.csv", format = (any, string) } . has(?x) :- code(?x, ?y) ."#;
    let sandbox = Sandbox::with(&[("kb.rls", rules), ("c.csv", "a,007\n")]);
    let run = sandbox.feed("watch kb.rls", "-code(a,007).\ncommit\n");
    run.exits(0).says("- has(a)");
}

#[test]
fn what_a_change_to_literals_leaves_undone_is_said() {
    let ontology = "Prefix(:=<http://e.org/>) Ontology(DataPropertyRange(:age xsd:integer)
        SubClassOf(DataSomeValuesFrom(:size xsd:decimal) :Sized))";
    let sandbox = Sandbox::with(&[("o.ofn", ontology)]);
    let watch = |input| sandbox.feed("watch o.ofn", input).exits(0);
    assert_eq!(watch("+:age(:bo, 7).\ncommit\n").err, "");
    watch("+:age(:bo, \"old\").\ncommit\n").says("a literal that is no xsd:integer");
    watch("+:size(:bo, 7).\ncommit\n-:size(:bo, 7).\ncommit\n").says("stay members of xsd:decimal");
}
