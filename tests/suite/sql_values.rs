//! What constants and cells equal in SQL: strings, typed literals, collations and control characters.

use crate::sql::{assert_answers, rows, statements};
use crate::support::databases::{Engine, Rows, Script, create, insert};
use crate::support::{Sandbox, kb};
use kbound::SqlDialect;

const XSD: &str = "@prefix xsd: <http://www.w3.org/2001/XMLSchema#>\n";

/// In the portable SQL, and in the engine's own.
#[track_caller]
fn assert_in_both(engine: Engine, rules: &str, schema: &str, data: &str, expected: &[&str]) {
    assert_answers(engine, rules, Some(schema), data.to_owned(), expected);
    let queries = statements(&kb(rules), Some(schema), engine.dialect()).unwrap();
    let setup = format!("{schema}{data}");
    let expected = expected.iter().map(|text| Rows::from_iter(rows(text)));
    assert_eq!(
        engine.run(&[Script { setup, queries }])[0],
        Vec::from_iter(expected),
        "{engine:?}"
    );
}

fn strings_in_conditions(engine: Engine) {
    let data = insert(
        "c",
        &rows(r#"apple,red;rose,"red";cherry,dark red;vin,"red"@fr;zip,7;tag,<b;iri,<e:red>"#),
    );
    let rules = r#"?(X) :- c(X,"red"). ?(X) :- c(X,red). ?(X) :- c(X,"dark red"). ?(X) :- c(X,"red"@fr).
        ?(X) :- c(X,"7"). ?(X) :- c(X,"<b"). ?(X) :- c(X,<e:red>). ?(X) :- c(X,"red"^^<e:type>)."#;
    let expected = [
        "apple;rose",
        "apple",
        "cherry",
        "vin",
        "zip",
        "tag",
        "iri",
        "",
    ];
    assert_in_both(engine, rules, &create("c", 2), &data, &expected);
    assert_answers(engine, rules, None, create("c", 2) + &data, &expected);
}

fn language_tags(engine: Engine) {
    let data = insert(
        "c",
        &rows(r#"a,"b"@en-GB;b,"b"@en-gb;c,"B"@en-GB;d,"b"@zh-Hant-TW"#),
    );
    let rules = r#"?(X) :- c(X,"b"@en-GB). ?(X) :- c(X,"b"@ZH-hant-tw). w("b"@en-gb). ?(X) :- c(X,Y), w(Y)."#;
    assert_in_both(engine, rules, &create("c", 2), &data, &["a;b", "d", "a;b"]);
}

fn strings_of_heads_and_facts(engine: Engine) {
    let schema =
        create("ripe", 1) + &create("colour", 2) + &create("likes", 2) + "CREATE TABLE n (x INT);";
    let data = insert("ripe", &rows("apple"))
        + &insert("colour", &rows("lime,green;rose,red"))
        + &insert("likes", &rows(r#"ann,red;bob,"red";cy,blue;di,7;ed,a"b"#))
        + &insert("n", &rows("7"));
    let rules = r#"colour(X,"red") :- ripe(X). colour(sky,"blue"). colour(odd,"_:b"). code("7"). code("\"q").
        ?(X,C) :- colour(X,C).
        ?(C) :- colour(X,C).
        ?(X,P) :- colour(X,C), likes(P,C).
        ?(P,C) :- likes(P,C), colour(sky,C).
        ?(C) :- colour(sky,C), colour(Y,C).
        ?(P) :- code(C), likes(P,C).
        ?(C) :- code(C), n(C).
        ?(C) :- code(C).
        ? :- code(7).
        ? :- n("7").
        ! :- code(C), likes(P,C)."#;
    let expected = [
        "apple,red;lime,green;rose,red;sky,blue;odd,_:b",
        "red;green;blue;_:b",
        "apple,ann;apple,bob;rose,ann;sky,cy",
        "cy,blue",
        "blue",
        "di",
        "",
        "7;\"q",
        "",
        "",
    ];
    let mut queries = statements(&kb(rules), Some(&schema), engine.dialect()).unwrap();
    let violations = queries.split_off(expected.len());
    let setup = schema.clone() + &data;
    let scripts = [queries, violations].map(|queries| Script {
        setup: setup.clone(),
        queries,
    });
    let results = engine.run(&scripts);
    assert_eq!(
        results[0],
        expected.map(|text| Rows::from_iter(rows(text))),
        "{engine:?}"
    );
    assert_eq!(
        results[1],
        [Rows::from([vec!["code(7), likes(di, 7)".to_owned()]])]
    );
}

/// The query has so many branches that it is split, and the heads' strings fill a column.
fn strings_in_parts(engine: Engine) {
    let cases = |n: usize| format!("a{}(X,\"v{}\") :- e(X,n{n}).\n", n / 3, n % 3);
    let star: String = (0..14).map(|i| format!("a{i}(X,Y{i}), ")).collect();
    let rules = (0..42).map(cases).collect::<String>() + &format!("?(Y0,Y1,Z) :- {star} f(Y0,Z).");
    let edges: String = (0..14).map(|i| format!("p,n{};", 3 * i + i % 3)).collect();
    let data = insert("e", &rows(&edges)) + &insert("f", &rows(r#"v0,bare;"v0",quoted;v1,other"#));
    let schema = create("e", 2) + &create("f", 2);
    assert_answers(
        engine,
        &rules,
        Some(&schema),
        data,
        &["v0,v1,bare;v0,v1,quoted"],
    );
}

fn typed_literals(engine: Engine) {
    let schema = "CREATE TABLE t (n TEXT, i INT, f DOUBLE PRECISION, b BOOLEAN, d DATE);";
    let data =
        "INSERT INTO t VALUES ('7', 7, 1.5, TRUE, '2020-01-31'), ('x', 8, 2, FALSE, '2021-01-01');";
    let rules = XSD.to_owned()
        + r#"due("2021-01-01"^^xsd:date).
        ?(N) :- t(N,"07"^^xsd:int,F,B,D). ?(N) :- t(N,I,"1.5"^^xsd:double,B,D). ?(N) :- t(N,I,F,"0"^^xsd:boolean,D).
        ?(N) :- t(N,I,F,B,"2020-01-31"^^xsd:date). ?(N,D) :- t(N,I,F,B,D), due(D).
        ?(I) :- t("7"^^xsd:int,I,F,B,D). ?(N) :- t(N,"7"^^xsd:gYear,F,B,D)."#;
    let expected = ["7", "7", "x", "7", "x,2021-01-01", "", ""];
    assert_in_both(engine, &rules, schema, data, &expected);
}

fn collations(engine: Engine) {
    let (before, types): (_, &[&str]) = match engine {
        Engine::Sqlite => ("", &["TEXT COLLATE NOCASE", "COLLATE rtrim", "TEXT NOT NULL COLLATE \"nocase\""]),
        Engine::DuckDb => ("", &["TEXT COLLATE NOCASE", "VARCHAR COLLATE NOACCENT.NOCASE", "TEXT COLLATE NOACCENT"]),
        Engine::Postgres => (
            "CREATE EXTENSION citext; CREATE DOMAIN mail AS public.citext;
            CREATE COLLATION nocase (provider = icu, locale = 'und-u-ks-level1', deterministic = false);
            CREATE DOMAIN code AS TEXT COLLATE nocase;",
            &["TEXT COLLATE nocase", "citext", "mail", "code", "TEXT COLLATE \"POSIX\""],
        ),
    };
    let rules = "u(X) :- a(X). u(X) :- b(X). v(X) :- b(X). v(X) :- a(X).
        ?(X) :- a(X), b(X). ?(X) :- b(X), a(X). ?(X) :- a(X). ?(X) :- u(X). ?(X) :- v(X).
        ? :- a(ann). ?(X) :- a(X), c(X,Y). ?(X) :- b(X), c(X,Y).";
    let data = insert("a", &rows("Ann;ANN;bo;cy;cy "))
        + &insert("b", &rows("ann;bo;Ann "))
        + &insert("c", &rows("bo,1;aNN,1;ann  ,1"));
    let all = "Ann;ANN;bo;cy;cy ;ann;Ann ";
    let expected = ["bo", "bo", "Ann;ANN;bo;cy;cy ", all, all, "", "bo", "bo"];
    for (one, other) in types
        .iter()
        .flat_map(|one| [(one, "TEXT"), (one, types[0])])
    {
        let schema = format!(
            "{before} CREATE TABLE a (x {one}); CREATE TABLE b (x {other}); CREATE TABLE c (x {one}, y INT);"
        );
        assert_in_both(engine, rules, &schema, &data, &expected);
    }
}

fn control_characters(engine: Engine) {
    let text = "it's\u{1b}[2J\r\u{7f}\u{9b}\\\"\u{202e}\u{a0}";
    let constant = r#""it's\u001B[2J\r\u007F\u009B\\\"\u202E\u00A0""#;
    let rules =
        format!("q({constant}). [a\u{1b}\u{202e}b] ?(X) :- p(X,{constant}). ?(X) :- q(Y), p(X,Y).");
    let data = insert("p", &[vec!["yes".to_owned(), text.replace('\r', "#")]])
        + "INSERT INTO p VALUES ('no', 'it''s');";
    let function = if engine == Engine::Sqlite {
        "char"
    } else {
        "chr"
    };
    let data = format!("{data} UPDATE p SET c2 = replace(c2, '#', {function}(13));");
    assert_in_both(engine, &rules, &create("p", 2), &data, &["yes", "yes"]);
    for dialect in [SqlDialect::Portable, engine.dialect()] {
        assert_harmless(&statements(&kb(&rules), None, dialect).unwrap().concat());
    }
}

#[track_caller]
fn assert_harmless(text: &str) {
    let steers = |c: char| c.is_control() && c != '\n' || c == '\u{202e}';
    assert!(!text.contains(steers), "{text:?}");
}

fn all_cases(engine: Engine) {
    strings_in_conditions(engine);
    language_tags(engine);
    strings_of_heads_and_facts(engine);
    strings_in_parts(engine);
    typed_literals(engine);
    collations(engine);
    control_characters(engine);
}

#[test]
fn values_are_compared_right_in_sqlite() {
    all_cases(Engine::Sqlite);
}

#[test]
#[ignore = "needs KBOUND_DUCKDB and KBOUND_PSQL"]
fn values_are_compared_right_in_other_engines() {
    all_cases(Engine::DuckDb);
    all_cases(Engine::Postgres);

    let schema = "CREATE TABLE \"p\u{1b}\\\" (\"\u{202e}\" CHAR(4)); CREATE TABLE q (x VARCHAR);";
    let rules = kb(r"u(X) :- <p\u001B\u005C>(X). u(X) :- q(X). ?(X) :- u(X).");
    let queries = statements(&rules, Some(schema), SqlDialect::Postgres).unwrap();
    assert_harmless(&queries[0]);
    let setup = format!(
        "{schema} INSERT INTO \"p\u{1b}\\\" VALUES ('a'); INSERT INTO q VALUES ('a'), ('a ');"
    );
    assert_eq!(
        Engine::Postgres.run(&[Script { setup, queries }])[0],
        [Rows::from_iter(rows("a;a "))]
    );
}

#[test]
fn a_string_of_an_ontology_matches_its_text() {
    let sandbox = Sandbox::with(&[
        (
            "o.ofn",
            r#"Prefix(:=<e:>) Ontology(SubClassOf(DataHasValue(:colour "red") :Ripe) SubClassOf(DataHasValue(:colour "dark red") :Ripe))"#,
        ),
        ("q.dlgp", "?(X) :- <e:Ripe>(X)."),
        ("s.sql", &create("colour", 2)),
    ]);
    let run = sandbox
        .run("rewrite o.ofn q.dlgp --to sql --schema s.sql")
        .exits(0);
    assert_eq!(run.err, "");
    let setup =
        create("colour", 2) + &insert("colour", &rows("apple,red;cherry,dark red;lime,green"));
    let queries = vec![run.out];
    assert_eq!(
        Engine::Sqlite.run(&[Script { setup, queries }])[0],
        [Rows::from_iter(rows("apple;cherry"))]
    );
}

#[test]
fn a_bare_spelling_that_may_mislead_gets_a_warning() {
    let schema = "CREATE TABLE p (x TEXT); CREATE TABLE i (x INT); CREATE TABLE t (x TIMESTAMP);";
    let rules = XSD.to_owned()
        + r#"p(red). u(X) :- p(X). u(X) :- i(X).
        ? :- p("red"). ? :- u("7"). ? :- t("2020-01-31T10:00:00Z"^^xsd:dateTime). ? :- u("blue"), p(red)."#;
    let run = Sandbox::with(&[("s.sql", schema), ("r.dlgp", &rules)])
        .run("rewrite r.dlgp --schema s.sql --to sql")
        .exits(0)
        .says("q1 cannot tell the constants \"red\" and red apart")
        .says("q2 unites a column of type INTEGER")
        .says("as the text `2020-01-31 10:00:00Z`");
    assert_eq!(run.err.matches("warning").count(), 3, "{}", run.err);
}

#[test]
fn no_control_character_is_printed() {
    let rules = "@prefix e: <http://e.org/\u{9b}>\n[a\u{202e}b] ?(X) :- e:p(X, \"\u{202e}\\u001B\"), <q\\u001B>(X).";
    let sandbox = Sandbox::with(&[
        ("r.dlgp", rules),
        (
            "f.dlgp",
            "<http://e.org/\u{9b}p>(a, \"\u{202e}\\u001B\"). <q\\u001B>(a).",
        ),
    ]);
    assert_harmless(&sandbox.run("rewrite r.dlgp").exits(0).out);
    assert_harmless(
        &sandbox
            .run("rewrite r.dlgp --dialect postgres")
            .exits(0)
            .out,
    );
    let refused = sandbox.run("rewrite r.dlgp --to sql").exits(2);
    assert_eq!(refused.says("write the SQL to a file").out, "");
    sandbox.run("rewrite r.dlgp --to sql -o q.sql").exits(0);
    sandbox.run("rewrite r.dlgp -o q.dlgp").exits(0);
    sandbox.run("chase q.dlgp f.dlgp").exits(0).says("1 answer");
}

#[test]
fn a_column_that_the_database_lacks_is_an_error_in_sqlite() {
    let schema = "CREATE TABLE a (id INT, name TEXT); CREATE TABLE b (id INT, name TEXT);";
    let database = rusqlite::Connection::open_in_memory().unwrap();
    database
        .execute_batch(&schema.replacen("name", "other", 1))
        .unwrap();
    let rules = "u(N) :- a(I,N). u(N) :- b(I,N). ?(N) :- u(N). ?(I) :- b(I,N), a(J,N). ?(I) :- b(I,N), a(J,k).";
    for sql in statements(&kb(rules), Some(schema), SqlDialect::Sqlite).unwrap() {
        let error = database.prepare(&sql).expect_err(&sql).to_string();
        assert!(error.contains("no such column"), "{error}");
    }
}

#[test]
fn types_and_collations_count_under_any_name() {
    let in_brackets = "CREATE TABLE p (x TEXT COLLATE [NOCASE], y [REAL]);";
    let data = "INSERT INTO p VALUES ('red', 7), ('RED', 8);";
    let rules = "?(X) :- p(X,7). ? :- p(red,8).";
    assert_in_both(Engine::Sqlite, rules, in_brackets, data, &["red", ""]);

    let renamed = "CREATE DOMAIN d AS TEXT COLLATE ci; ALTER DOMAIN d RENAME TO e;
        CREATE TABLE p (x e, y inet);";
    Sandbox::with(&[("s.sql", renamed), ("r.dlgp", r#"? :- p(red,"10.0.0.1")."#)])
        .run("rewrite r.dlgp --schema s.sql --dialect postgres")
        .exits(0)
        .says("COLLATE \"C\"")
        .says("INET as TEXT");
}

#[test]
fn a_table_of_the_schema_makes_the_name_of_a_built_in_a_predicate() {
    let sandbox = Sandbox::with(&[
        ("a.rls", "full(?x) :- box(?x), contains(?x, ?x) ."),
        ("q.dlgp", "?(X) :- full(X)."),
        (
            "s.sql",
            "CREATE TABLE box (x TEXT); CREATE TABLE contains (x TEXT, y TEXT);",
        ),
    ]);
    sandbox
        .run("rewrite a.rls q.dlgp --to sql")
        .exits(2)
        .says("built-in");
    for flag in ["", "--skip-unsupported"] {
        let run = sandbox.run(&format!(
            "rewrite a.rls q.dlgp --to sql --schema s.sql {flag}"
        ));
        assert_eq!(run.exits(0).says("\"contains\"").err, "");
    }
}
