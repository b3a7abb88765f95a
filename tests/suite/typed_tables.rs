//! SQLite and Parquet. `python/tests/test_formats.py` tries them with other programs.

use std::collections::BTreeSet;

use kbound::{Fact, KnowledgeBase, Variant, Watch};
use rusqlite::Connection;
use serde_json::json;

use crate::support::cluster::{Cluster, finish};
use crate::support::{Sandbox, options, ranked};

fn execute(sandbox: &Sandbox, database: &str, script: &str) -> Connection {
    let connection = Connection::open(sandbox.path(database)).unwrap();
    connection.execute_batch(script).unwrap();
    connection
}

fn with_database(rules: &str, script: &str) -> Sandbox {
    let sandbox = Sandbox::with(&[("kb.dlgp", rules)]);
    execute(&sandbox, "in.db", script);
    sandbox
}

fn atoms(sandbox: &Sandbox, result: &str) -> BTreeSet<Fact> {
    let mut kb = KnowledgeBase::new();
    kb.add_data(sandbox.path(result)).unwrap();
    ranked(&kb, &options(Variant::BfR, 2)).into_keys().collect()
}

fn first_answers(sandbox: &Sandbox, arguments: &str) -> serde_json::Value {
    let run = sandbox.run(&format!("chase {arguments} --json")).exits(0);
    run.json()["answers"][0]["rows"].clone()
}

#[test]
fn a_result_reads_back_as_the_same_atoms() {
    let long = "n".repeat(300);
    let rules = format!(
        r#"@prefix xsd: <http://www.w3.org/2001/XMLSchema#>
        id(1). id(N), owner(N, "_:n1") :- seed(X). seed(1). start(). day("2020-01-31"^^xsd:date). day(D).
        iri(<http://a/b>). iri("chat"@fr). iri(7). iri(N).
        p(a). p(a, 1.5). <P>(true). sqlite_master(123456789012345678901234567890).
        <_kbound_names>(""). <a"b>("NaN"^^xsd:double). {long}(a). numeral(007). numeral(7)."#
    );
    let sandbox = Sandbox::with(&[("kb.dlgp", &rules.replace("a\"b", "a\\u0022b"))]);
    sandbox.run("chase kb.dlgp -o csv").exits(0);
    let expected = atoms(&sandbox, "csv");
    assert_eq!(expected.len(), 20);
    sandbox
        .run("chase kb.dlgp -o parquet --format parquet")
        .exits(0);
    assert_eq!(atoms(&sandbox, "parquet"), expected);
    let run = sandbox.run("chase kb.dlgp -o database --format sqlite");
    run.exits(0).says("p/1 is in `p_2`");
    assert_eq!(atoms(&sandbox, "database"), expected);
}

#[test]
fn long_terms_are_written_too() {
    let rows = (0..40).map(|row| format!("{row},{}{row}\n", "x".repeat(900_000)));
    let sandbox = Sandbox::with(&[("kb.dlgp", "q(a)."), ("d/p.csv", &String::from_iter(rows))]);
    for format in ["parquet", "sqlite"] {
        let chase = format!("chase kb.dlgp --data d --only p -o {format} --format {format}");
        sandbox.run(&chase).exits(0);
        assert!(atoms(&sandbox, format) == atoms(&sandbox, "d"));
    }
}

#[test]
fn a_column_of_several_types_is_named() {
    let sandbox = Sandbox::with(&[("kb.dlgp", "p(42). p(\"42\").")]);
    let run = sandbox.run("chase kb.dlgp -o parquet --format parquet");
    run.exits(0)
        .says("written as text, and reads back as text: `c1` of p");
    assert_eq!(sandbox.run("chase kb.dlgp -o db --format sqlite").err, "");
    assert_eq!(atoms(&sandbox, "db").len(), 2);
}

#[test]
fn a_key_fills_in_a_null() {
    let sandbox = with_database(
        "A = B :- p(X,A), p(X,B). ?(X,Y) :- p(X,A), p(Y,A), X < Y.",
        "CREATE TABLE p (id INT, city TEXT);
         INSERT INTO p VALUES (1, NULL), (1, 'Oslo'), (2, 'Oslo'), (3, NULL), (4, NULL);",
    );
    assert_eq!(
        first_answers(&sandbox, "kb.dlgp --data in.db"),
        json!([["1", "2"]])
    );
    let run = sandbox.run("chase kb.dlgp --data in.db -o - --only p --null NULL");
    assert_eq!(run.out, "1,Oslo\n2,Oslo\n3,NULL\n4,NULL\n");
}

#[test]
fn plain_csv_takes_the_types_that_it_meets() {
    let sandbox = with_database(
        "?(N) :- p(N,Z,F,D,B), q(N,Z,F,D,B).",
        "CREATE TABLE p (n, zip TEXT, f REAL, d DATE, b BOOLEAN);
         INSERT INTO p VALUES (7, '12345', 2, '2020-01-31', 1);",
    );
    sandbox.write("q.csv", "7,12345,2.00,2020-01-31,t\n");
    let both = "kb.dlgp --data in.db --data q.csv";
    assert_eq!(
        first_answers(&sandbox, &format!("{both} --plain")),
        json!([["7"]])
    );
    let run = sandbox.run(&format!("chase {both}"));
    run.says("q.csv: 12345 in column 2 does not join \"12345\"")
        .says("no answer");
}

#[test]
fn columns_that_cannot_join_get_a_warning() {
    let sandbox = with_database(
        "?(X) :- p(X), q(X).",
        "CREATE TABLE p (id INT); CREATE TABLE q (code TEXT);
         INSERT INTO p VALUES (1); INSERT INTO q VALUES ('1');",
    );
    let run = sandbox.run("chase kb.dlgp --data in.db");
    run.says("the text in `code` of q and the numbers in `id` of p");
}

const COLOURS: &str = "CREATE TABLE p (colour TEXT, price DECIMAL(5,2));
    INSERT INTO p VALUES ('red', 1.5);";

#[test]
fn every_command_takes_a_constant_in_either_spelling() {
    let rules = "a(X) :- p(\"red\",X). b(red,X) :- a(X). c(X) :- b(\"red\",X). ?(X) :- c(X).";
    let sandbox = with_database(rules, COLOURS);
    for flags in ["", "--until-answered", "--variant core", "--variant o"] {
        let found = first_answers(&sandbox, &format!("kb.dlgp --data in.db {flags}"));
        assert_eq!(found, json!([["1.5"]]), "{flags}");
    }
    let run = sandbox.run("explain kb.dlgp --data in.db --fact b(\"red\",1.50)");
    run.exits(0).says("has rank 2");
    let changes = "-p(\"red\",1.50).\n+p(\"red\",2.0).\ncommit\n";
    let run = sandbox.feed("watch kb.dlgp --data in.db --json", changes);
    let last = crate::support::parse_lines(&run.exits(0).out)
        .pop()
        .unwrap();
    assert_eq!(last["answers"][0]["rows"], json!([["2"]]));
}

#[test]
fn text_is_a_literal_in_rdf() {
    let rules = "<x:colour>(<x:car>, C) :- p(C, P).";
    let run = with_database(rules, COLOURS).run("chase kb.dlgp --data in.db -o - --format nt");
    assert_eq!(run.out, "<x:car> <x:colour> \"red\" .\n");
}

#[test]
fn a_bad_database_is_named() {
    let sandbox = with_database(
        "q(X) :- p(X).",
        "CREATE TABLE p (id INT, photo BLOB); CREATE TABLE t (a); INSERT INTO t VALUES (1), (x'00');
         CREATE TABLE big AS WITH RECURSIVE n(i) AS (SELECT 1 UNION SELECT i + 1 FROM n LIMIT 9999)
         SELECT i FROM n;",
    );
    let chase = |data: &str| sandbox.run(&format!("chase kb.dlgp --data {data}"));
    chase("in.db")
        .exits(2)
        .says("in.db: table `p`: the column `photo` is binary");
    chase("t=in.db")
        .exits(2)
        .says("in.db: table `t`: in row 2, the column `a` is binary");
    chase("in.db --columns p=id --only q").exits(0);
    chase("other=in.db")
        .exits(2)
        .says("no table `other`; it has `big`, `p` and `t`");

    let whole = std::fs::read(sandbox.path("in.db")).unwrap();
    for (content, cause) in [
        (&whole[..whole.len() / 2], "cut short"),
        (&[][..], "empty"),
        (b"a,b\n", "no SQLite database"),
    ] {
        sandbox.write("bad.db", content);
        chase("bad.db").exits(2).says("bad.db: ").says(cause);
    }
    chase("missing.db").exits(2).says("missing.db");
    assert!(!sandbox.path("missing.db").exists());
    let _writer = execute(&sandbox, "in.db", "BEGIN EXCLUSIVE");
    chase("in.db")
        .exits(2)
        .says("in.db: this database is locked");
}

#[test]
fn a_view_without_end_stops_at_a_limit() {
    let sandbox = with_database(
        "q(X) :- p(X).",
        "CREATE VIEW p AS WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n)
         SELECT i FROM n WHERE i < 0;",
    );
    sandbox
        .run("chase kb.dlgp --data in.db --timeout 0.3")
        .exits(3);
}

#[test]
fn all_tables_are_of_one_snapshot() {
    let sandbox = with_database(
        "! :- a(X), not b(X). ! :- b(X), not a(X).",
        "PRAGMA journal_mode = WAL; CREATE TABLE a (n INT); CREATE TABLE b (n INT);",
    );
    let writer = execute(&sandbox, "in.db", "PRAGMA synchronous = OFF");
    let both = "BEGIN; INSERT INTO a VALUES (random()); INSERT INTO b SELECT n FROM a \
        WHERE rowid = last_insert_rowid(); COMMIT";
    for _ in 0..5 {
        let mut child = sandbox
            .command("chase kb.dlgp --data in.db")
            .spawn()
            .unwrap();
        while child.try_wait().unwrap().is_none() {
            writer.execute_batch(both).unwrap();
        }
        finish([child]).remove(0).exits(0);
    }
}

#[test]
fn a_watch_lets_go_of_its_database() {
    let sandbox = with_database("", COLOURS);
    let mut kb = KnowledgeBase::new();
    kb.add_data(sandbox.path("in.db")).unwrap();
    let watch = Watch::new(&kb, &options(Variant::BfSo, 2)).unwrap();
    execute(&sandbox, "in.db", "DELETE FROM p");
    assert_eq!(watch.state().chase.input, 1);
}

#[test]
fn a_database_is_replaced_with_care() {
    let sandbox = with_database("q(X) :- p(X,Y).", COLOURS);
    let chase = |to: &str| {
        sandbox.run(&format!(
            "chase kb.dlgp --data in.db --format sqlite -o {to}"
        ))
    };
    chase("in.db --overwrite")
        .exits(2)
        .says("would replace the input");
    chase("out.db").exits(0);
    chase("out.db").exits(2).says("exists already");
    let user = execute(
        &sandbox,
        "out.db",
        "PRAGMA journal_mode = WAL; CREATE TABLE mine (a)",
    );
    chase("out.db --overwrite")
        .exits(2)
        .says("out.db-wal shows that this database is in use");
    user.execute_batch("PRAGMA wal_checkpoint(TRUNCATE)")
        .unwrap();
    chase("out.db --overwrite").exits(2).says("is in use");
    chase("in.db-journal").exits(2).says("a journal of");
    drop(user);
    chase("out.db --overwrite").exits(0);
    let files = Vec::from_iter(sandbox.listing(".").into_keys());
    assert_eq!(files, ["in.db", "kb.dlgp", "out.db"]);
}

#[test]
fn a_cluster_reads_and_writes_them() {
    let cluster = Cluster::of(2);
    let sandbox = &cluster.sandbox;
    sandbox
        .run("chase kb.dlgp --data data --only edge --format sqlite -o in.db")
        .exits(0);
    let chase = "chase kb.dlgp --data in.db --derived-only --format parquet";
    sandbox.run(&format!("{chase} -o alone")).exits(0);
    for flags in ["-o whole --answers answers", "-o shares --shares"] {
        for run in finish(cluster.start(&format!("{chase} {flags}"))) {
            run.exits(0);
        }
    }
    assert!(sandbox.listing("whole") == sandbox.listing("alone"));
    assert!(atoms(sandbox, "shares") == atoms(sandbox, "alone"));
    assert!(!atoms(sandbox, "answers").is_empty());
    for run in finish(cluster.start("chase kb.dlgp --data alone --only hop -o again")) {
        run.exits(0);
    }
    assert_eq!(sandbox.read("again/hop.csv").lines().count(), 600);
}

#[test]
fn a_database_that_ends_within_its_last_page_is_refused() {
    let sandbox = with_database(
        "?(X) :- p(X).",
        "CREATE TABLE p (name); INSERT INTO p VALUES ('ann');",
    );
    let whole = std::fs::read(sandbox.path("in.db")).unwrap();
    for lost in [1, 30, 2000] {
        std::fs::write(sandbox.path("cut.db"), &whole[..whole.len() - lost]).unwrap();
        let run = sandbox.run("chase kb.dlgp --data cut.db");
        run.exits(2).says("cut.db: this is").says("cut short");
    }
}

#[test]
fn tables_that_a_selection_skips_still_give_their_types() {
    let script = "CREATE TABLE n (x INTEGER); CREATE TABLE t (x TEXT);
        INSERT INTO n VALUES (7); INSERT INTO t VALUES ('9');";
    for (rules, flags, expected) in [
        (r#"u(red). w("red"). j(X) :- u(X), w(X)."#, "", "red\n"),
        ("j(X) :- a(X), b(X). o(X) :- a(X), n(X).", "--plain", "7\n"),
        (
            "j(X) :- v(X), v(Y), X < Y. o(X) :- v(X), t(X).",
            "--plain",
            "10\n",
        ),
    ] {
        let sandbox = with_database(rules, script);
        sandbox.write("d/a.csv", "007\n");
        sandbox.write("d/b.csv", "7\n");
        sandbox.write("d/v.csv", "9\n10\n");
        let chase = format!("chase kb.dlgp --data in.db --data d {flags}");
        sandbox.run(&format!("{chase} -o all")).exits(0);
        sandbox.run(&format!("{chase} -o some --only j")).exits(0);
        assert_eq!(sandbox.read("all/j.csv"), expected, "{rules}");
        assert_eq!(sandbox.read("some/j.csv"), expected, "{rules}");
    }
}

#[test]
fn a_typed_table_takes_no_answer_away() {
    let sandbox = with_database(
        "@prefix : <x:> ?(X) :- :price(X, 1.50). ?(X) :- :price(X, P), :price(z, P). ?() :- on(1).",
        "CREATE TABLE price (x TEXT, p INTEGER); INSERT INTO price VALUES ('z', 30);
         CREATE TABLE \"on\" (x BOOLEAN); INSERT INTO \"on\" VALUES (1);",
    );
    let int = "<http://www.w3.org/2001/XMLSchema#int>";
    let graph = format!("<x:a> a <x:C>; <x:price> 1.50 . <x:b> <x:price> \"30\"^^{int} .");
    sandbox.write("g.ttl", &graph);
    sandbox.write("p.csv", "c,1.50\n");
    let data = "--graph g.ttl --data :price=p.csv --data :price=in.db --data on=in.db";
    let found = sandbox.run(&format!("chase kb.dlgp {data} --json")).json();
    let counts = found["answers"].as_array().unwrap().iter();
    let counts = counts.map(|it| it["rows"].as_array().unwrap().len());
    assert_eq!(Vec::from_iter(counts), [2, 2, 1]);
}

#[test]
fn parts_with_swapped_columns_get_a_warning() {
    let sandbox = with_database(
        "?(X) :- t(X, Y).",
        "CREATE TABLE t (a, b); INSERT INTO t VALUES (1, 2)",
    );
    execute(
        &sandbox,
        "more.db",
        "CREATE TABLE t (b, a); INSERT INTO t VALUES (4, 3)",
    );
    let run = sandbox.run("chase kb.dlgp --data in.db --data more.db");
    run.says("more.db: this has `b` where in.db has `a`");
}
