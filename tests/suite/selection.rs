//! `--only`, `--derived-only` and `--answers`.

use crate::support::Sandbox;

fn names(sandbox: &Sandbox, folder: &str) -> Vec<String> {
    sandbox.listing(folder).into_keys().collect()
}

#[test]
fn rules_and_tables_that_cannot_matter_are_left_alone() {
    let rules = "q(X) :- p(X). none(X) :- q(X), other(X). next(Y,Z) :- next(X,Y). s(X) :- bad(X).";
    let sandbox = Sandbox::with(&[
        ("kb.dlgp", rules),
        ("d/p.csv", "a\n"),
        ("d/q.csv", "b\n"),
        ("d/next.csv", "a,b\n"),
        ("d/bad.csv", "\"a\n"),
        ("d/extra.csv", "z\n"),
    ]);
    let chase = "chase kb.dlgp --data d --overwrite -o out";
    let run = sandbox.run(&format!("{chase} --only q --only none --only extra --json"));
    assert_eq!(run.exits(0).json()["derived"], 1);
    assert_eq!(names(&sandbox, "out"), ["extra.csv", "none.csv", "q.csv"]);
    assert_eq!(sandbox.read("out/q.csv"), "b\na\n");
    sandbox
        .run(&format!("{chase} --only q --derived-only"))
        .exits(0);
    assert_eq!(sandbox.read("out/q.csv"), "a\n");
    sandbox
        .run(&format!("{chase} --only nome"))
        .exits(2)
        .says("the nearest is `none`");
}

#[test]
fn what_can_matter_in_other_ways_is_run() {
    for (rules, code, printed) in [
        // Another rule satisfies the head.
        (
            "a(k). q(k,v). q(X,N), r(N) :- b(X). b(X) :- a(X). r(v) :- a(X).",
            0,
            "k,v\n",
        ),
        ("a(k). q(X,X) :- a(X), not b(X). b(X) :- a(X).", 0, ""),
        (
            "a(k). q(X,N), r(N) :- a(X). s(v) :- a(X). X = Y :- r(X), s(Y).",
            0,
            "k,v\n",
        ),
        ("a(k). q(X,X) :- a(X). b(X) :- a(X). ! :- b(X).", 1, "k,k\n"),
    ] {
        assert_eq!(
            Sandbox::with(&[])
                .feed("chase - -o - --only q", rules)
                .exits(code)
                .out,
            printed
        );
    }
}

#[test]
fn an_export_that_is_not_asked_for_is_not_written() {
    let rules = "p(a) . q(?x) :- p(?x) . r(?x) :- p(?x) .
        @export q :- csv { resource = \"mine.csv\" } . @export r :- csv {} .";
    let sandbox = Sandbox::with(&[("kb.rls", rules)]);
    sandbox.run("chase kb.rls --only q -o out").exits(0);
    assert_eq!(names(&sandbox, "out"), ["mine.csv"]);
    assert_eq!(sandbox.run("chase kb.rls --only q -o -").out, "a\n");
}

#[test]
fn each_query_gets_a_table() {
    let rules = "p(a,\"Ann Lee\"). q(X,N) :- p(X,Y).
        [who] ?(Id, Name, Id, k) :- p(Id, Name). [who] ?(X) :- q(X,N). [none] ?(N) :- q(X,N).
        [yes] ? :- p(X,Y). [no] ? :- p(X,X). ! :- p(b,b).";
    let sandbox = Sandbox::with(&[("kb.dlgp", rules), ("no.dlgp", "p(a).")]);
    let run = sandbox.run("chase kb.dlgp --answers a -o out.dlgp");
    run.exits(0)
        .says("several queries are named who, so one table is who_2");
    let tables = sandbox.listing("a");
    let tables = tables
        .iter()
        .map(|(name, text)| (&**name, str::from_utf8(text).unwrap()));
    let expected = [
        ("no.csv", "answer\n"),
        ("none.csv", "N\n"),
        ("who.csv", "Id,Name,Id_2,C4\na,Ann Lee,a,k\n"),
        ("who_2.csv", "X\na\n"),
        ("yes.csv", "answer\ntrue\n"),
    ];
    assert_eq!(Vec::from_iter(tables), expected);

    sandbox
        .run("chase kb.dlgp --answers a")
        .exits(2)
        .says("exists already");
    sandbox
        .run("chase kb.dlgp --answers b/c -o b")
        .exits(2)
        .says("in the way");
    sandbox
        .run("chase kb.dlgp --answers b --format turtle")
        .exits(2)
        .says("as tables");
    sandbox
        .run("chase no.dlgp --answers b")
        .exits(2)
        .says("no query");
    assert!(!sandbox.path("b").exists());
}
