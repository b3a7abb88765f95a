//! Rewritings as SQL, run on real databases. The ignored tests need DuckDB and PostgreSQL.

use crate::support::databases::{Engine, Rows, Script, create, insert, name};
use crate::support::{Sandbox, kb};
use kbound::{Error, KnowledgeBase, Options, RewriteRequest, Schema, SqlDialect};

/// One statement for each query and constraint.
pub fn statements(
    kb: &KnowledgeBase,
    schema: Option<&str>,
    dialect: SqlDialect,
) -> Result<Vec<String>, Error> {
    let mut request = RewriteRequest::default();
    request.schema = schema
        .map(|text| Schema::read_str("schema.sql", text))
        .transpose()?;
    request.sql = Some(dialect);
    request.constraints = true;
    request.ucq = false;
    let result = kbound::rewrite(kb, &request, &Options::default())?;
    assert!(result.rewritings.iter().all(|rewriting| rewriting.complete));
    Ok(result
        .rewritings
        .into_iter()
        .map(|rewriting| rewriting.sql.unwrap())
        .collect())
}

/// Rows are set off by `;`, and their cells by `,`.
pub fn rows(text: &str) -> Vec<Vec<String>> {
    let rows = text.split(';').filter(|row| !row.is_empty());
    rows.map(|row| row.split(',').map(str::to_owned).collect())
        .collect()
}

#[track_caller]
pub fn assert_answers(
    engine: Engine,
    rules: &str,
    schema: Option<&str>,
    setup: String,
    expected: &[&str],
) {
    let queries = statements(&kb(rules), schema, SqlDialect::Portable).unwrap();
    let setup = format!("{}{setup}", schema.unwrap_or_default());
    let expected: Vec<Rows> = expected
        .iter()
        .map(|text| rows(text).into_iter().collect())
        .collect();
    assert_eq!(
        engine.run(&[Script { setup, queries }])[0],
        expected,
        "{engine:?}"
    );
}

fn wide_unions(engine: Engine) {
    let classes = (0..1200).map(|i| format!("top(X) :- sub{i}(X).\n"));
    let rules: String = classes
        .chain((0..700).map(|i| format!("marked(X) :- has(X, v{i}).\n")))
        .collect();
    let mut setup: String = (0..1200).map(|i| create(&format!("sub{i}"), 1)).collect();
    setup += &[create("top", 1), create("marked", 1), create("has", 2)].concat();
    setup += &[
        insert("sub1199", &rows("a;b")),
        insert("sub600", &rows("a")),
        insert("has", &rows("a,v699;b,v700")),
    ]
    .concat();
    assert_answers(
        engine,
        &format!("{rules} ?(X) :- top(X). ?(X) :- marked(X). ? :- marked(X), top(X)."),
        None,
        setup,
        &["a;b", "a", "1"],
    );
}

fn long_joins(engine: Engine) {
    let path: Vec<String> = (0..150).map(|i| format!("e(X{i},X{})", i + 1)).collect();
    let edges: String = (0..152).map(|i| format!("n{i},n{};", i + 1)).collect();
    let setup = [create("e", 2), create("f", 2), insert("f", &rows(&edges))].concat();
    let rules = format!("e(X,Y) :- f(X,Y). ?(X0,X150) :- {}.", path.join(", "));
    assert_answers(engine, &rules, None, setup, &["n0,n150;n1,n151;n2,n152"]);

    let variables: Vec<String> = (0..600).map(|i| format!("X{i}")).collect();
    let variables = variables.join(",");
    let setup: String = ["p", "q", "r"]
        .map(|table| create(table, 600) + &insert(table, &rows(&["v"; 600].join(","))))
        .concat();
    assert_answers(
        engine,
        &format!("?(X0) :- p({variables}), q({variables}), r({variables})."),
        None,
        setup,
        &["v"],
    );
}

fn types_and_nulls(engine: Engine) {
    let schema = r#"-- The tables.
        CREATE TABLE Staff (Id INTEGER PRIMARY KEY, "Full Name" VARCHAR(40), pay NUMERIC(8, 2), here BOOLEAN, since DATE);
        CREATE INDEX by_pay ON Staff (pay);
        CREATE TABLE IF NOT EXISTS badge (code TEXT, CONSTRAINT one UNIQUE (code));"#;
    let setup = "INSERT INTO staff VALUES (7, 'Ann', 1.5, TRUE, '2020-01-31'), (8, NULL, 2, FALSE, NULL), (9, NULL, NULL, NULL, NULL);
        INSERT INTO badge VALUES ('7'), ('x'), (NULL);";
    let rules = "known(I) :- <Staff>(I,N,P,H,S). known(C) :- badge(C). known(guest).
        ?(X) :- known(X).
        ?(N) :- <Staff>(I,N,P,H,S).
        ?(I) :- <Staff>(I,N,P,H,S), badge(I).
        ?(I) :- <Staff>(I,N,1.5,true,\"2020-01-31\").
        ?(N) :- <Staff>(seven,N,P,H,S).
        ?(I,J) :- <Staff>(I,N,P,H,S), <Staff>(J,N,Q,G,T).
        ! :- <Staff>(I,N,P,false,S), known(I), <Staff>(9,M,Q,G,T), never().";
    assert_answers(
        engine,
        rules,
        Some(schema),
        setup.to_owned(),
        &["7;8;9;x;guest", "Ann", "7", "7", "", "7,7", ""],
    );
}

fn facts_and_violations(engine: Engine) {
    let rules = "cat(tom). owns(ann, X), dog(X). pet(X) :- cat(X). pet(X) :- dog(X). dog(X) :- barks(X, Y). ready().
        ?(X) :- pet(X). ?(X) :- owns(X, Y), dog(Y), ready(). ! :- cat(X), dog(X).";
    let setup = ["cat", "dog", "pet", "ready"]
        .map(|table| create(table, 1))
        .concat()
        + &create("owns", 2)
        + &create("barks", 2);
    let setup = setup + "INSERT INTO barks VALUES ('tom', NULL), ('rex', 'loud');";
    let queries = statements(&kb(rules), None, engine.dialect()).unwrap();
    let expected = [
        rows("rex;tom"),
        rows("ann"),
        vec![vec!["cat(tom), dog(tom)".to_owned()]],
    ];
    assert_eq!(
        engine.run(&[Script { setup, queries }])[0],
        expected.map(Rows::from_iter)
    );
}

fn long_names(engine: Engine) {
    let long = format!("http://e.org/{}", "é".repeat(40));
    let (one, other) = ("x".repeat(70) + "1", "x".repeat(70) + "2");
    let rules = format!(
        "<{long}>(X) :- all_q(X). q(X) :- <{long}>(X). ?(A{one}, A{other}, Ab, AB) :- q(A{one}), q(A{other}), q(Ab), q(AB)."
    );
    let setup = [&long, "q", "all_q"].map(|table| create(table, 1)).concat()
        + &insert(&name(&long), &rows("a"));
    assert_answers(engine, &rules, None, setup, &["a,a,a,a"]);
    let sql = &statements(&kb(&rules), None, SqlDialect::Postgres).unwrap()[0];
    assert!(
        sql.split('"')
            .skip(1)
            .step_by(2)
            .all(|name| name.len() <= 63),
        "{sql}"
    );
}

/// Each of the three atoms has several cases, of which some have two atoms, and some constants.
fn merged_branches(engine: Engine) {
    let cases = |i: usize| {
        format!("a(X) :- e(X,n{i}). b(X,Y) :- e(X,Z), f(Z,Y,{i}). c(Y,n{i}) :- f(Y,Y,{i}).\n")
    };
    let rules = (0..8).map(cases).collect::<String>() + "?(X,W) :- a(X), b(X,Y), c(Y,W).";
    let schema = "CREATE TABLE e (x TEXT, y TEXT); CREATE TABLE f (x TEXT, y TEXT, n INT);";
    let setup = insert("e", &rows("p,n7;p,q;r,n8;r,q")) + &insert("f", &rows("q,q,3;q,s,8;s,s,1"));
    assert_answers(engine, &rules, Some(schema), setup, &["p,n3"]);
    let sql = &statements(&kb(&rules), Some(schema), engine.dialect()).unwrap()[0];
    assert!(
        sql.matches("SELECT").count() < 100,
        "512 branches are not merged in\n{sql}"
    );
}

/// Multiplied out, these are over 3 ^ 14 branches. `Z` may stand for a null, so its atoms stay together.
fn split_queries(engine: Engine) {
    let cases = |n: usize| format!("a{}(X,Y) :- e(X,Z), f(Z,Y,{}).\n", n / 3, n);
    let star: String = (0..14).map(|i| format!("a{i}(X,Y{i}), ")).collect();
    let rules = (0..42).map(cases).collect::<String>()
        + &format!(
            "made(X,Z) :- e(X,q). same(X,Z) :- made(X,Z), e(X,Y). ?(X,Y0) :- {star} made(X,Z), same(X,Z)."
        );
    let schema = "CREATE TABLE e (x TEXT, y TEXT); CREATE TABLE f (x TEXT, y TEXT, n INT);";
    let of_each: String = (0..14)
        .map(|i| format!("q,v{i},{0};s,w,{0};", 3 * i + i % 3))
        .collect();
    let setup = insert("e", &rows("p,q;r,s")) + &insert("f", &rows(&of_each));
    assert_answers(engine, &rules, Some(schema), setup, &["p,v0"]);
}

fn tables_that_are_only_tested(engine: Engine) {
    let schema = "CREATE TABLE emp (n TEXT, d TEXT); CREATE TABLE site (d TEXT, town TEXT);";
    let setup = "INSERT INTO emp VALUES ('ann', NULL), ('bob', 'it'), ('cy', 'hr'); INSERT INTO site VALUES ('it', 'oslo');";
    let rules = "works(N,D), dept(D) :- emp(N,D). housed(D) :- site(D,T).
        ?(N) :- works(N,D), dept(D). ?(N) :- works(N,D), housed(D).
        ?(N) :- emp(N,hr), site(D,T). ?(N) :- emp(N,hr), site(D,rome).";
    assert_answers(
        engine,
        rules,
        Some(schema),
        setup.to_owned(),
        &["ann;bob;cy", "bob", "cy", ""],
    );
    for sql in statements(&kb(rules), Some(schema), engine.dialect()).unwrap() {
        assert!(!sql.contains("t2"), "rows are multiplied in {sql}");
    }
}

/// The branches for `p` are worth merging, but for their types.
fn fractions(engine: Engine) {
    let schema = "CREATE TABLE a (x INTEGER); CREATE TABLE b (x REAL, y TEXT); CREATE TABLE c (x TEXT, y TEXT); CREATE TABLE j (x JSON);";
    let setup = "INSERT INTO a VALUES (1); INSERT INTO b VALUES (1, 'k'), (0.1, 'm'); INSERT INTO j VALUES ('true');";
    let others: String = (0..6).map(|i| format!("g{i}(k), ")).collect();
    let rules = format!(
        "{} p(X) :- b(X,k). p(X) :- c(X,k). ?(X) :- {others} a(X), p(X). ?(Y) :- b(0.1,Y). ?(X) :- j(X).",
        others.replace(',', ".")
    );
    assert_answers(
        engine,
        &rules,
        Some(schema),
        setup.to_owned(),
        &["1", "m", "true"],
    );
}

fn all_cases(engine: Engine) {
    split_queries(engine);
    tables_that_are_only_tested(engine);
    fractions(engine);
    merged_branches(engine);
    wide_unions(engine);
    long_joins(engine);
    types_and_nulls(engine);
    facts_and_violations(engine);
    long_names(engine);
}

#[test]
fn a_string_column_of_sqlite_is_not_compared_as_a_number() {
    let schema = "CREATE TABLE a (x STRING); CREATE TABLE b (x TEXT);";
    let setup = insert("a", &rows("7")) + &insert("b", &rows("7;007"));
    assert_answers(
        Engine::Sqlite,
        "?(X) :- b(X), a(X).",
        Some(schema),
        setup,
        &["7"],
    );
}

#[test]
fn an_integer_of_over_64_bits_is_compared_as_text() {
    let kb = kb("? :- a(9223372036854775808).");
    let sql = &statements(&kb, Some("CREATE TABLE a (x UBIGINT);"), SqlDialect::DuckDb).unwrap()[0];
    assert!(sql.contains("AS TEXT) = '9223372036854775808'"), "{sql}");
}

#[test]
fn cases_hold_in_sqlite() {
    all_cases(Engine::Sqlite);
}

#[test]
#[ignore = "needs KBOUND_DUCKDB and KBOUND_PSQL"]
fn cases_hold_in_other_engines() {
    all_cases(Engine::DuckDb);
    all_cases(Engine::Postgres);
}

#[test]
fn names_that_an_engine_would_merge_are_refused() {
    let long = "x".repeat(63);
    for (rules, cause, fine) in [
        (
            "?(X) :- p(X). q(X) :- <P>(X).".to_owned(),
            "ignore case",
            Some(SqlDialect::Postgres),
        ),
        (
            format!("?(X) :- {long}a(X), {long}b(X)."),
            "only 63 bytes",
            Some(SqlDialect::Sqlite),
        ),
        (
            "?(X) :- p(X). q(X) :- p(X,X).".to_owned(),
            "one arity",
            None,
        ),
    ] {
        let error = statements(&kb(&rules), None, SqlDialect::Portable)
            .unwrap_err()
            .to_string();
        assert!(
            error.contains(cause) && error.contains("--schema"),
            "{error}"
        );
        for dialect in [SqlDialect::Sqlite, SqlDialect::Postgres] {
            assert_eq!(
                statements(&kb(&rules), None, dialect).is_ok(),
                fine == Some(dialect),
                "{rules}"
            );
        }
    }
    assert!(
        statements(
            &kb("?(X) :- r(X). q(X) :- p(X,X), p(X)."),
            None,
            SqlDialect::Portable
        )
        .is_ok()
    );
}

#[test]
fn a_table_is_matched_with_the_closest_predicate() {
    let rules = kb("@prefix a: <http://a.org/> @prefix b: <http://b.org/>
        ?(X) :- a:Cat(X), a:Dog(X), b:Dog(X), a:owns(X,X), ant(X), <Ant>(X,X).");
    let sql = |schema: &str| statements(&rules, Some(schema), SqlDialect::Postgres);
    let all = r#"\restrict key
        CREATE TABLE zoo.CAT (x TEXT); CREATE TABLE "a:Dog" (x TEXT); CREATE TABLE "http://b.org/Dog" (x TEXT);
        CREATE FUNCTION f() AS $$ CREATE TABLE cat (no INT); $$; CREATE UNLOGGED TABLE Owns (x TEXT, y TEXT);
        CREATE TABLE ant (x TEXT); CREATE TABLE "Ant" (x TEXT, y TEXT);"#;
    let tables = r#""zoo"."cat" AS t1, "a:Dog" AS t2, "http://b.org/Dog" AS t3, "owns" AS t4, "ant" AS t5, "Ant" AS t6"#;
    assert!(sql(all).unwrap()[0].contains(tables));
    assert!(sql("CREATE TABLE [Cat] ([x], PRIMARY KEY (x)) WITHOUT ROWID;").is_ok());
    for (schema, expected) in [
        (
            "CREATE TABLE dog (x TEXT);",
            "schema.sql:1: `dog` could be for a:Dog/1 or for b:Dog/1",
        ),
        (
            "\nCREATE TABLE cat (x TEXT, y TEXT);",
            "schema.sql:2: `cat` has 2 columns, but the rules have a:Cat/1",
        ),
        (
            "CREATE TABLE new.cat (x TEXT);\nCREATE TABLE old.cat (x TEXT);",
            "the one on line 1 are both for a:Cat/1",
        ),
        (
            "CREATE TABLE cat (x TEXT",
            "schema.sql:1: this table cannot be read",
        ),
        (
            "CREATE TABLE cat AS SELECT 1;",
            "takes columns from elsewhere",
        ),
        (
            "cat { x : STRING,\n y STRING }",
            "schema.sql:2:2: expected a column",
        ),
        (
            "CREATE TABLE cat (x TEXT);\nCREATE TABLE zoo.(x TEXT);",
            "schema.sql:2: this table cannot be read: a name is missing",
        ),
        ("SELECT 1;", "no CREATE TABLE"),
    ] {
        let error = sql(schema).unwrap_err().to_string();
        assert!(error.contains(expected), "{error}");
    }
}

#[test]
fn an_ontology_needs_no_table_for_what_its_translation_adds() {
    let axioms = "Prefix(:=<e:>) Ontology(SubClassOf(owl:Thing :A) SubClassOf(DataSomeValuesFrom(:d xsd:integer) :N)
        SubClassOf(:B ObjectSomeValuesFrom(:r ObjectAllValuesFrom(ObjectInverseOf(:r) :C))))";
    let sandbox = Sandbox::with(&[
        ("o.ofn", axioms),
        ("q.dlgp", "?(X) :- <e:A>(X), <e:C>(X). ?(X) :- <e:N>(X)."),
        (
            "s.sql",
            r#"CREATE TABLE d (x TEXT, y TEXT); CREATE TABLE "xsd:integer" (y TEXT); CREATE TABLE spare (x INT);"#,
        ),
    ]);
    let sql = sandbox
        .run("rewrite o.ofn q.dlgp --query q1 --to sql")
        .exits(0)
        .out;
    let tables = ["A", "B", "C", "N"]
        .map(|class| create(&format!("e:{class}"), 1))
        .concat();
    let setup = tables + &create("e:r", 2) + &create("e:d", 2) + &insert("\"e:B\"", &rows("b"));
    assert_eq!(
        Engine::Sqlite.run(&[Script {
            setup,
            queries: vec![sql]
        }])[0],
        [Rows::from_iter(rows("b"))]
    );
    sandbox
        .run("rewrite o.ofn q.dlgp --to sql")
        .exits(3)
        .says("which values are of the datatype xsd:integer");
    sandbox
        .run("rewrite o.ofn q.dlgp --to sql --schema s.sql")
        .exits(0)
        .says("no predicate is named like 1 table: spare");
}

#[test]
fn a_statement_with_too_many_tables_for_sqlite_is_refused_for_it() {
    let classes: String = (0..1000)
        .map(|i| format!("top(X) :- sub{i}(X).\n"))
        .collect();
    let atoms: Vec<String> = (0..51).map(|i| format!("top(c{i})")).collect();
    let text = format!("{classes} ? :- {}.", atoms.join(", "));
    let kb = kb(&text);
    assert!(
        statements(&kb, None, SqlDialect::Sqlite)
            .unwrap_err()
            .to_string()
            .contains("SQLite allows 50000")
    );
    let sandbox = Sandbox::with(&[("kb.dlgp", &text)]);
    let for_all = sandbox.run("rewrite kb.dlgp --to sql").exits(0);
    assert!(for_all.err.contains("SQLite allows 50000") && for_all.out.contains("SELECT"));
    assert!(statements(&kb, None, SqlDialect::DuckDb).is_ok());
}

#[test]
fn a_dump_is_read_whatever_its_other_tables_are_like() {
    let rules = kb("?(X) :- t(X,5,Z).");
    for schema in [
        "CREATE TABLE t (a VARYING CHARACTER(9), b UNSIGNED BIG INT, c, PRIMARY KEY (a) ON CONFLICT REPLACE UNIQUE (b));",
        "CREATE TABLE t (a TEXT COMPRESSION pglz, b INTEGER GENERATED ALWAYS AS((1 + 1)), exclude STRUCT(x INT, y INT[]));",
        "CREATE TABLE `t` ([a] TEXT DEFAULT 'x,y', `b` INT CHECK (b IN (1, 5)), [c, d] BLOB);",
        "CREATE TABLE a (x TEXT);\nCOPY a (x) FROM stdin;\n1\n\\.\nCREATE TABLE t (a TEXT, b USMALLINT, c INT, NOT NULL a);",
        "INSERT INTO z VALUES ([[1]]); COMMENT ON x IS $$Ann's$$; CREATE TABLE t (a TEXT DEFAULT [[1], [2]], b INT DEFAULT {'x': 1, 'y': 2}, c INT []);
        COMMENT ON x IS $$Bob's CREATE TABLE t (z INT)$$;",
        "CREATE TABLE[t](a TEXT, b INT, c);",
        "CREATE TABLE child (e TEXT) INHERITS (t); CREATE TABLE t (a TEXT, b INT, c INT [], EXCLUDE USING gist (c WITH &&));
COPY t (a) FROM stdin;\nit's /* \"\n\\.\nCREATE VIEW t2 AS SELECT 1;",
    ] {
        let sql = &statements(&rules, Some(schema), SqlDialect::Portable).unwrap()[0];
        assert!(sql.contains(r#"t1."a" AS "X" FROM "t" AS t1 WHERE t1."b" = 5"#), "{sql}");
    }
}

#[test]
fn what_may_cost_answers_gets_a_warning() {
    let schema =
        "CREATE TABLE p (x DECIMAL(9,2)); CREATE TABLE q (x TEXT); CREATE TABLE i (x BIGINT);
        CREATE TABLE d (x DOUBLE PRECISION); CREATE VIEW v AS SELECT x || x FROM q;";
    let rules = "u(X) :- p(X). u(X) :- q(X). ? :- u(1.5). ? :- i(X), d(X). ?(X) :- v(X). ? :- i(X), p(X). ? :- i(X), q(X).";
    let run = Sandbox::with(&[("s.sql", schema), ("r.dlgp", rules)])
        .run("rewrite r.dlgp --schema s.sql --to sql")
        .exits(0)
        .says("the SQL for q1 reads DECIMAL as TEXT")
        .says("the SQL for q2 reads INTEGER as DOUBLE")
        .says("s.sql:2: the view `v` counts as empty")
        .says("q3 has no answer on any data");
    assert_eq!(run.err.matches("warning").count(), 4, "{}", run.err);
}

#[test]
fn a_datatype_below_a_queried_predicate_needs_a_table_too() {
    let rules =
        "num(X) :- <http://www.w3.org/2001/XMLSchema#integer>(X). ?(X) :- <e:d>(X,Y), num(Y).";
    Sandbox::with(&[
        (
            "o.ofn",
            "Prefix(:=<e:>) Ontology(DataPropertyDomain(:d :A))",
        ),
        ("q.dlgp", rules),
    ])
    .run("rewrite o.ofn q.dlgp --to sql")
    .exits(3)
    .says("which values are of the datatype xsd:integer");
}
