//! Rewritings into Datalog and recursive SQL, against the chase.

use fastrand::Rng;
use kbound::{KnowledgeBase, Options, RewriteRequest, Rewriting, Schema, SqlDialect, Variant};

use crate::support::databases::{Engine, Rows, Script};
use crate::support::random::seeds;
use crate::support::{Sandbox, options};

const FUEL: u64 = 1 << 21;
/// An incomplete union with more branches takes the engines long.
const MAX_INCOMPLETE: usize = 8;

/// What ontologies say, with `r`, `s` and `t` for properties, and `A` and `B` for classes.
const AXIOMS: [&str; 22] = [
    "r(X,Z) :- r(X,Y), r(Y,Z).",
    "r(X,Z) :- r(X,Y), r(Y,Z).",
    "r(X,Z) :- r(X,Y), s(Y,Z).",
    "r(X,Z) :- s(X,Y), r(Y,Z).",
    "r(X,Z) :- s(X,Y), t(Y,Z).",
    "r(X,Z) :- s(X,Y), r(Y,W), t(W,Z).",
    "r(X,Y) :- s(X,Y).",
    "r(X,Y) :- s(Y,X).",
    "r(X,Y) :- s(Y,X). s(X,Y) :- r(Y,X).",
    "r(X,X) :- A(X).",
    "r(X,1) :- A(X).",
    "A(X) :- r(X,2).",
    "A(X) :- r(X,X).",
    "A(X) :- r(X,Y).",
    "A(X) :- r(X,Y), B(Y).",
    "A(Y) :- r(X,Y), B(X).",
    "A(X) :- B(X), r(X,Y), s(X,Y).",
    "r(X,N), B(N) :- A(X).",
    "r(X,N), A(N) :- A(X).",
    "r(N,X) :- A(X).",
    "r(X,N), s(N,Y) :- t(X,Y).",
    "r(X,N), s(N,M), A(M) :- B(X).",
];

/// They go with the axioms that invent nothing. No rule derives `e`.
const CONDITIONS: [&str; 9] = [
    "r(X,Z) :- r(X,Y), s(Y,Z), X != Z.",
    "r(X,Z) :- s(X,Y), r(Y,Z), X < Y.",
    "r(X,Z) :- r(X,Y), r(Y,Z), Y <= 9.",
    "r(X,Z) :- r(X,Y), s(Y,Z), not e(X,Z).",
    "r(X,Z) :- A(X), r(Y,Z), Y > X.",
    "A(X) :- r(X,Y), A(Y), not e(Y,W), W >= 3.",
    "A(X) :- r(X,Y), not e(Y,Y), Y != 2.",
    "A(1) :- not e(X,1).",
    "?(X,Y) :- r(X,Y), X > Y, not e(X,W).",
];
/// The last of the axioms invent something.
const INVENTING: usize = 5;

const QUERIES: [&str; 9] = [
    "?(X,Y) :- r(X,Y).",
    "?(X) :- A(X).",
    "?(X) :- r(X,Y), A(Y).",
    "?(X) :- r(X,3).",
    "?(X) :- r(1,X).",
    "?() :- r(1,4).",
    "?(X) :- r(X,Y), s(Y,X).",
    "?(X,Z) :- r(X,Y), s(Z,Y).",
    "?() :- r(X,Y), A(Y), B(X).",
];

/// A NULL that has come through a recursion can give them an answer.
const PROJECTIONS: [&str; 3] = [
    "?(X) :- r(X,Y).",
    "?(Y) :- r(X,Y).",
    "?(X) :- r(X,Y), s(Y,Z).",
];

const TYPES: [&str; 4] = ["INTEGER", "BIGINT", "TEXT", "VARCHAR(9)"];

fn instance(patterns: &[&str], rng: &mut Rng) -> String {
    let mut text = patterns[rng.usize(..patterns.len())].to_owned();
    for (names, stem) in [("rst", "p"), ("AB", "k")] {
        for name in names.chars() {
            let number = rng.usize(..names.len());
            text = text.replace(&format!("{name}("), &format!("{stem}{number}("));
        }
    }
    text + "\n"
}

struct Case {
    program: String,
    facts: String,
    /// Those of the rows that have a NULL. Each NULL is a null of its own.
    with_nulls: String,
    schema: String,
    rows: String,
}

fn case(seed: u64) -> Case {
    let rng = &mut Rng::with_seed(seed);
    let axioms = match seed % 4 {
        0 => [
            &AXIOMS[..AXIOMS.len() - INVENTING],
            &CONDITIONS,
            &CONDITIONS,
        ]
        .concat(),
        1 => [&AXIOMS[..], &CONDITIONS[1..3]].concat(),
        _ => AXIOMS.to_vec(),
    };
    let rules: String = (0..rng.usize(2..7))
        .map(|_| instance(&axioms, rng))
        .collect();
    let mut queries: String = (0..3).map(|_| instance(&QUERIES, rng)).collect();
    let has_nulls = seed % 5 < 2;
    if has_nulls {
        queries.extend((0..3).map(|_| instance(&PROJECTIONS, rng)));
    }
    let (mut facts, mut schema, mut rows) = (String::new(), String::new(), String::new());
    let mut with_nulls = String::new();
    let types = &TYPES[..rng.usize(1..=TYPES.len())];
    for (table, arity) in [
        ("p0", 2),
        ("p1", 2),
        ("p2", 2),
        ("k0", 1),
        ("k1", 1),
        ("e", 2),
    ] {
        let column = |place| format!("c{place} {}", types[rng.usize(..types.len())]);
        let columns = Vec::from_iter((0..arity).map(column)).join(", ");
        schema += &format!("CREATE TABLE {table} ({columns});\n");
        let mut tuples = Vec::new();
        for _ in 0..rng.usize(..3 * arity) {
            tuples.push(Vec::from_iter(
                (0..arity).map(|_| rng.usize(..7).to_string()),
            ));
        }
        if arity == 2 && rng.u8(..4) == 0 {
            tuples.extend((5..14).map(|node| vec![node.to_string(), (node + 1).to_string()]));
        }
        for mut tuple in tuples {
            for (place, cell) in tuple.iter_mut().enumerate() {
                if has_nulls && rng.u8(..4) == 0 {
                    *cell = format!("N{place}");
                }
            }
            let is_null = |cell: &String| cell.starts_with('N');
            let fact = format!("{table}({}).\n", tuple.join(","));
            match tuple.iter().any(is_null) {
                true => with_nulls += &fact,
                false => facts += &fact,
            }
            let cell = |cell| match is_null(cell) {
                true => "NULL".to_owned(),
                false => format!("'{cell}'"),
            };
            let cells = Vec::from_iter(tuple.iter().map(cell)).join(",");
            rows += &format!("INSERT INTO {table} VALUES ({cells});\n");
        }
    }
    Case {
        program: rules + &queries,
        facts,
        with_nulls,
        schema,
        rows,
    }
}

fn kb(text: &str) -> KnowledgeBase {
    let mut kb = KnowledgeBase::new();
    kb.allow_extensions(Variant::BfR);
    kb.read_str("kb.dlgp", text).unwrap();
    kb
}

fn forced(program: &str, schema: &str, dialect: SqlDialect) -> Vec<Rewriting> {
    let mut request = RewriteRequest::default();
    request.schema = Some(Schema::read_str("schema", schema).unwrap());
    request.sql = Some(dialect);
    request.forced_datalog = Some(FUEL);
    let result = kbound::rewrite(&kb(program), &request, &Options::default());
    result.unwrap().rewritings
}

/// For each query, with whether the chase has ended. A yes is the row `1`.
fn chased(text: &str) -> (Vec<Rows>, bool) {
    let mut options = options(Variant::BfR, 1);
    options.limits.max_rank = Some(40);
    options.limits.max_facts = Some(4000);
    let chase = kbound::chase(&kb(text), &options).unwrap();
    let cells = |row: &Vec<String>| match row.is_empty() {
        true => vec!["1".to_owned()],
        false => row.clone(),
    };
    let rows = chase
        .answers
        .iter()
        .map(|it| it.rows.iter().map(cells).collect());
    (rows.collect(), chase.complete)
}

/// The answers of all statements together, if their chase ends.
fn answers_of(statements: &[String], facts: &str) -> Option<Rows> {
    let (answers, has_ended) = chased(&(statements.join("\n") + facts));
    has_ended.then(|| answers.into_iter().flatten().collect())
}

/// The answers that need no null to equal itself, or to pass a test.
fn answers_without_joining_nulls(statements: &[String], facts: &str) -> Option<Rows> {
    let guarded = |statement: &String| {
        let (_, body) = statement.split_once(":-").unwrap();
        let words = body.split(|c: char| !c.is_alphanumeric());
        let variables = Vec::from_iter(words.filter(|word| word.starts_with(['X', 'Y', 'Z'])));
        let mut text = statement.trim_end_matches('.').to_owned();
        for (place, variable) in variables.iter().enumerate() {
            if variables[..place].contains(variable) {
                text += &format!(", known({variable})");
            }
        }
        text + "."
    };
    let known: String = (0..15).map(|value| format!("known({value}). ")).collect();
    answers_of(
        &Vec::from_iter(statements.iter().map(guarded)),
        &(known + facts),
    )
}

fn compare(engine: Engine, seeds: std::ops::Range<u64>) {
    let (mut scripts, mut expected) = (Vec::new(), Vec::new());
    let (mut recursive, mut endless, mut through_nulls) = (0, 0, 0);
    for seed in seeds.clone() {
        let case = case(seed);
        let dialect = match seed % 3 {
            0 => SqlDialect::Portable,
            _ => engine.dialect(),
        };
        let facts = format!("{}{}", case.facts, case.with_nulls);
        let (answers, has_ended) = chased(&format!("{}{facts}", case.program));
        let mut script = Script {
            setup: format!("{}{}", case.schema, case.rows),
            queries: Vec::new(),
        };
        let rewritings = forced(&case.program, &case.schema, dialect).into_iter();
        for (rewriting, answers) in rewritings.zip(answers) {
            if !rewriting.complete && rewriting.size > MAX_INCOMPLETE {
                continue;
            }
            let context = format!("seed {seed}:\n{}{:#?}", case.program, rewriting.ucq);
            let Some(most) = answers_of(&rewriting.ucq, &facts) else {
                continue;
            };
            assert!(!has_ended || most.is_subset(&answers), "{context}");
            if !rewriting.complete {
                if has_ended {
                    script.queries.push(rewriting.sql.unwrap());
                    expected.push((Rows::new(), answers, context));
                }
                continue;
            }
            assert!(answers.is_subset(&most), "{context}");
            if rewriting.recursive && !answers.is_empty() {
                recursive += 1;
                endless += u64::from(!has_ended);
            }
            let mut least = most.clone();
            if !case.with_nulls.is_empty() {
                least = answers_without_joining_nulls(&rewriting.ucq, &facts).unwrap();
                let without = answers_of(&rewriting.ucq, &case.facts).unwrap();
                through_nulls += u64::from(rewriting.recursive && !least.is_subset(&without));
            }
            script.queries.push(rewriting.sql.unwrap());
            expected.push((least, most, context));
        }
        scripts.push(script);
    }
    let queries = scripts.iter().flat_map(|script| &script.queries);
    let results = engine.run(&scripts).into_iter().flatten();
    for ((found, sql), (least, most, context)) in results.zip(queries).zip(expected) {
        assert!(
            least.is_subset(&found) && found.is_subset(&most),
            "{found:?} is not between {least:?} and {most:?}\n{context}\n{sql}"
        );
    }
    assert!(
        recursive > seeds.end / 4 && endless > seeds.end / 50 && through_nulls > seeds.end / 100,
        "{recursive}, {endless}, {through_nulls}"
    );
}

/// With the types, collations and NULLs that a recursive table is picky about.
fn awkward_tables(engine: Engine) {
    let collation = if engine == Engine::Postgres {
        "\"POSIX\""
    } else {
        "NOCASE"
    };
    let chains = "r(X,Z) :- r(X,Y), s(Y,Z). r(X,Z) :- s(X,Y), r(Y,Z). ?(X) :- r(X,Y), r(Y,X).";
    let transitive = "r(X,Y) :- s(X,Y). r(X,Z) :- r(X,Y), r(Y,Z). ?(X) :- r(X,X).";
    let one_step = "r(X,Z) :- r(X,Y), s(Y,Z). ?(X) :- r(X,X).";
    let nonlinear = "r(X,Z) :- r(X,Y), s(Y,W), r(W,Z). ?(X) :- r(X,Y), s(Y,X).";
    let mut scripts = Vec::new();
    for (narrow, wide, [a, b, c]) in [
        ("SMALLINT", "BIGINT", ["1", "2", "9000000000"]),
        ("NUMERIC(3,1)", "NUMERIC(12,3)", ["1.5", "2.5", "2.504"]),
        (
            "VARCHAR(3)",
            &format!("TEXT COLLATE {collation}"),
            ["a", "b", "B"],
        ),
        ("DATE", "DATE", ["2020-01-01", "2020-01-02", "2020-01-03"]),
    ] {
        let schema = format!(
            "CREATE TABLE r (x {narrow}, y {narrow}); CREATE TABLE s (x {wide}, y {wide});"
        );
        let rows = format!(
            "INSERT INTO r VALUES ('{a}', '{b}'), (NULL, '{a}'), ('{b}', NULL);
             INSERT INTO s VALUES ('{b}', '{c}'), ('{c}', '{a}'), ('{c}', NULL), (NULL, NULL);"
        );
        let all = [chains, transitive, one_step, nonlinear].into_iter();
        let rewritings = all.flat_map(|rules| forced(rules, &schema, engine.dialect()));
        scripts.push(Script {
            queries: rewritings
                .filter(|it| it.complete)
                .filter_map(|it| it.sql)
                .collect(),
            setup: schema + &rows,
        });
    }
    for (number, results) in engine.run(&scripts).into_iter().enumerate() {
        let counts = Vec::from_iter(results.iter().map(Rows::len));
        let all = if engine == Engine::Sqlite { 3 } else { 4 };
        assert_eq!(counts, [3, 3, 1, 0][..all], "{number}: {results:?}");
    }
}

/// Neither a constant, nor a pad, nor another predicate's argument changes the type of a column.
fn types_stay_apart(engine: Engine) {
    let ids = "CREATE TABLE s (a BIGINT); CREATE TABLE e (a BIGINT, b BIGINT);
        CREATE TABLE w (a BIGINT, b DOUBLE PRECISION); CREATE TABLE ok (a DOUBLE PRECISION);
        INSERT INTO s VALUES (9007199254740993); INSERT INTO e VALUES (9007199254740993, 1);
        INSERT INTO w VALUES (9007199254740993, 1.5); INSERT INTO ok VALUES (1.5);";
    let mutual =
        "u(X) :- s(X). p(W,X) :- u(X), w(X,W). u(Y) :- p(W,X), ok(W), e(X,Y). ?(X) :- u(X).";
    let mut cases = vec![(ids.to_owned(), mutual.to_owned(), "1 9007199254740993")];
    for (kind, value) in [
        ("BOOLEAN", "true"),
        ("NUMERIC(10,2)", "1.5"),
        ("DOUBLE PRECISION", "7.0"),
    ] {
        let setup = format!(
            "CREATE TABLE s (a TEXT, b {kind}); CREATE TABLE f (a TEXT, b TEXT);
             INSERT INTO s VALUES ('b', {value}); INSERT INTO f VALUES ('b', 'c');"
        );
        let rules =
            format!("p(X,B) :- s(X,B). p(Y,{value}) :- p(X,{value}), f(X,Y). ?(X) :- p(X,B).");
        cases.push((setup, rules, "b c"));
    }
    let (kind, one, same) = match engine {
        Engine::Sqlite => ("", "2", "2.0"),
        _ => ("INTERVAL", "'1 day'", "'24 hours'"),
    };
    let setup = format!(
        "CREATE TABLE e (a TEXT, b {kind}); CREATE TABLE f (a {kind}, b {kind}); CREATE TABLE g (a TEXT, b TEXT);
         INSERT INTO e VALUES ('a', {one}); INSERT INTO f VALUES ({same}, '3 days'); INSERT INTO g VALUES ('b', 'a');
         CREATE TABLE h (a {kind}); INSERT INTO h VALUES ('3 days');"
    );
    let rules = "p(X,Y) :- e(X,Y). p(X,Z) :- p(X,Y), f(Y,Z). p(X,Z) :- g(X,Y), p(Y,Z). ?(X) :- p(X,Y), h(Y).";
    cases.push((setup, rules.to_owned(), "a b"));
    for (setup, rules, expected) in cases {
        let rewritings = forced(&rules, &setup, engine.dialect()).into_iter();
        let queries = rewritings.filter_map(|it| it.sql).collect();
        let rows = engine.run(&[Script { setup, queries }]).remove(0).remove(0);
        assert_eq!(
            Vec::from_iter(rows.into_iter().flatten()).join(" "),
            expected,
            "{rules}"
        );
    }
}

/// A column of text has numbers and words, as a CSV table does.
fn texts_in_order(engine: Engine) {
    let cells = ["9", "10", "-3.5", "1.5e2", "2e-1", "e5", "x1", "a", "b"];
    let queries = "?(X) :- n(X), X > 9. ?(X) :- n(X), X <= 0.2. ?(X) :- n(X), X < b. ?(X,Y) :- n(X), n(Y), X < Y.";
    let facts: String = cells.iter().map(|cell| format!("n({cell}).\n")).collect();
    let schema = "CREATE TABLE n (x TEXT);";
    let rewritings = forced(queries, schema, engine.dialect()).into_iter();
    let script = Script {
        setup: format!(
            "{schema} INSERT INTO n VALUES ('{}'), (NULL);",
            cells.join("'), ('")
        ),
        queries: rewritings.filter_map(|it| it.sql).collect(),
    };
    let hash = Script {
        setup: format!("{schema} INSERT INTO n VALUES ('3e41872'), ('20');"),
        ..script.clone()
    };
    assert!(engine.run(&[hash])[0][0].contains(&vec!["20".to_owned()]));
    assert_eq!(
        engine.run(&[script])[0],
        chased(&format!("{facts}{queries}")).0
    );
}

#[test]
fn sqlite_gives_the_certain_answers() {
    compare(Engine::Sqlite, seeds(400));
    awkward_tables(Engine::Sqlite);
    texts_in_order(Engine::Sqlite);
    types_stay_apart(Engine::Sqlite);
}

#[test]
#[ignore = "needs KBOUND_DUCKDB and KBOUND_PSQL"]
fn other_engines_give_the_certain_answers() {
    for engine in [Engine::DuckDb, Engine::Postgres] {
        awkward_tables(engine);
        texts_in_order(engine);
        types_stay_apart(engine);
        stars_over_joins(engine);
        compare(engine, seeds(150));
    }
}

#[test]
fn a_constant_is_pushed_into_the_recursion() {
    let schema = "CREATE TABLE e (x INTEGER, y INTEGER);";
    // The whole closure would have 200 million rows.
    let setup = format!(
        "{schema} CREATE INDEX x ON e (x); CREATE INDEX y ON e (y); INSERT INTO e
         WITH RECURSIVE n (i) AS (SELECT 0 UNION SELECT i + 1 FROM n WHERE i < 19999) SELECT i, i + 1 FROM n;"
    );
    for step in ["p(X,Y), p(Y,Z)", "e(X,Y), p(Y,Z)", "p(X,Y), e(Y,Z)"] {
        let program = format!(
            "p(X,Y) :- e(X,Y). p(X,Z) :- {step}. ?(X) :- p(X,500). ?(X) :- p(500,X). ?() :- p(7,19000)."
        );
        let rewritings = forced(&program, schema, SqlDialect::Portable);
        let is_whole = |line: &String| line.starts_with("derived_p(");
        assert!(
            !rewritings.iter().flat_map(|it| &it.ucq).any(is_whole),
            "{step}"
        );
        let script = Script {
            setup: setup.clone(),
            queries: rewritings.into_iter().filter_map(|it| it.sql).collect(),
        };
        let results = Engine::Sqlite.run(&[script]).remove(0);
        assert_eq!(
            Vec::from_iter(results.iter().map(Rows::len)),
            [500, 19500, 1]
        );
    }
}

#[test]
fn a_string_of_a_rule_meets_its_bare_cell() {
    let schema = "CREATE TABLE e (x TEXT, y TEXT); CREATE TABLE a (x TEXT);";
    let program =
        r#"e(X,"Old Town") :- a(X). e(X,Z) :- e(X,Y), e(Y,Z). ?(Y) :- e(inn,Y). ?(X,Y) :- e(X,Y)."#;
    let rewritings = forced(program, schema, SqlDialect::Portable);
    let script = Script {
        setup: format!(
            "{schema} INSERT INTO a VALUES ('inn'); INSERT INTO e VALUES ('Old Town', 'city');"
        ),
        queries: rewritings.into_iter().filter_map(|it| it.sql).collect(),
    };
    let results = Engine::Sqlite.run(&[script]).remove(0);
    assert_eq!(
        results[0],
        Rows::from(["Old Town", "city"].map(|it| vec![it.to_owned()]))
    );
    assert_eq!(results[1].len(), 3);
}

#[test]
fn what_sqlite_cannot_run_is_named() {
    let rules = "same(X,Z) :- same(X,Y), link(Y,W), same(W,Z). ?(X,Y) :- same(X,Y).";
    let sandbox = Sandbox::with(&[("kb.dlgp", rules)]);
    let rewrite = |flags: &str| sandbox.run(&format!("rewrite kb.dlgp --to sql --json {flags}"));
    for flags in ["", "--dialect sqlite"] {
        let run = rewrite(flags);
        run.exits(3).says("the recursion of `same` is not linear");
    }
    let entry = &rewrite("--dialect postgres").exits(0).json()["rewritings"][0];
    assert_eq!([&entry["complete"], &entry["recursive"]], [true, true]);
}

#[test]
fn the_chase_of_the_datalog_ends_where_that_of_the_rules_does_not() {
    let rules = "parent(X,Y), person(Y) :- person(X). anc(X,Y) :- parent(X,Y).
        anc(X,Z) :- anc(X,Y), anc(Y,Z). noble(X) :- anc(X,Y), king(Y). king(Y) :- parent(X,Y), heir(X).
        [nobles] ?(X) :- noble(X).";
    let facts = "parent(a,b). parent(b,c). person(c). heir(c). person(d).";
    let sandbox = Sandbox::with(&[("kb.dlgp", rules), ("facts.dlgp", facts)]);
    sandbox.run("rewrite kb.dlgp -o datalog.dlgp").exits(0);
    let chase = sandbox
        .run("chase datalog.dlgp facts.dlgp --json")
        .exits(0)
        .json();
    let answers = chase["answers"].as_array().unwrap().iter();
    let rows = answers.flat_map(|it| it["rows"].as_array().unwrap());
    let names = std::collections::BTreeSet::from_iter(rows.map(|row| row[0].as_str().unwrap()));
    assert_eq!(Vec::from_iter(names), ["a", "b", "c"]);
}

#[test]
fn a_condition_that_sql_cannot_test_is_refused_or_skipped() {
    for (rules, cause) in [
        ("b(X) :- a(X). c(X) :- a(X), not b(X).", "a rule derives b"),
        ("r(X,N) :- a(X). c(X) :- r(X,Y), X != Y.", "cannot test Y"),
    ] {
        let sandbox = Sandbox::with(&[("kb.dlgp", &format!("{rules}\n?(X) :- c(X), X > 1."))]);
        let run = sandbox.run("rewrite kb.dlgp --to sql");
        run.exits(2).says("kb.dlgp:1: ").says(cause);
        let run = sandbox.run("rewrite kb.dlgp --to sql --skip-unsupported");
        run.exits(0).says("Without 1 statement");
    }
}

#[test]
fn views_and_schemas_hold_data() {
    let setup = "CREATE TABLE raw (src TEXT COLLATE NOCASE, dst INTEGER);
        INSERT INTO raw VALUES ('a', 1), ('A', 0);
        CREATE VIEW listed (x, y) AS SELECT src, NULLIF(dst, 0) FROM raw;
        CREATE VIEW named AS SELECT DISTINCT r.dst n, upper(src) AS big FROM raw r;
        CREATE VIEW every AS SELECT * FROM raw WHERE dst > 0;
        CREATE VIEW nameless AS SELECT dst + 1 FROM raw;";
    let queries = "?(Y) :- listed(X,Y). ?(N) :- named(N,<A>), N < 1. ?(X) :- listed(X,Y), every(X,Z). ?(X) :- nameless(X).";
    let rewritings = forced(queries, setup, SqlDialect::Sqlite).into_iter();
    let script = Script {
        setup: setup.to_owned(),
        queries: rewritings.filter_map(|it| it.sql).collect(),
    };
    let results = Engine::Sqlite.run(&[script]).remove(0).into_iter();
    let cells = results.map(|rows| Vec::from_iter(rows.into_iter().flatten()).join(" "));
    assert_eq!(Vec::from_iter(cells), ["1", "0", "a", ""]);

    let dump = "CREATE TABLE audit.office (city text, floor int, at date);
        CREATE TABLE old.office (city text, floor int); CREATE TABLE public.office (city text, floor int);";
    let queries = "?(C) :- office(C,F). ?(C) :- <audit.office>(C,F,D).";
    let sandbox = Sandbox::with(&[("dump.sql", dump), ("q.dlgp", queries)]);
    let run = sandbox.run("rewrite q.dlgp --to sql --schema dump.sql");
    run.exits(0)
        .says("A rule can read this one as <old.office>")
        .says(r#"FROM "public"."office""#)
        .says(r#"FROM "audit"."office""#);
}

#[test]
fn a_violation_shows_the_atoms_of_a_recursion() {
    let rules = "p(X,Z) :- p(X,Y), p(Y,Z). ! :- p(a,c).";
    let run = Sandbox::with(&[("kb.dlgp", rules)]).run("rewrite kb.dlgp --constraints --to sql");
    let script = Script {
        setup: "CREATE TABLE p (c1 TEXT, c2 TEXT); INSERT INTO p VALUES ('a', 'b'), ('b', 'c');"
            .to_owned(),
        queries: vec![run.exits(0).out],
    };
    assert_eq!(
        Engine::Sqlite.run(&[script])[0][0],
        Rows::from([vec!["p(a, c)".to_owned()]])
    );
}

#[test]
fn nested_transitive_properties_fit_sqlite() {
    let level = |i: usize| {
        format!(
            "p{i}(X,Y) :- p{}(X,Y). p{i}(X,Z) :- p{i}(X,Y), p{i}(Y,Z).",
            i - 1
        )
    };
    let rules = (1..=10).map(level).collect::<String>() + "?(X,Y) :- p10(X,Y).";
    let schema = "CREATE TABLE p0 (a INTEGER, b INTEGER);";
    let script = Script {
        setup: format!("{schema} INSERT INTO p0 VALUES (1, 2), (2, 3);"),
        queries: Vec::from_iter(forced(&rules, schema, SqlDialect::Sqlite).remove(0).sql),
    };
    assert_eq!(Engine::Sqlite.run(&[script])[0][0].len(), 3);
}

#[test]
fn a_sparql_path_with_a_filter_becomes_sql() {
    let query = "SELECT ?y { VALUES ?x { 1 7 } ?x <next>+ ?y FILTER (?y > 2) }";
    let schema = "CREATE TABLE next (a INTEGER, b INTEGER);";
    let sandbox = Sandbox::with(&[("far.rq", query), ("s.sql", schema)]);
    let script = Script {
        setup: format!("{schema} INSERT INTO next VALUES (1, 2), (2, 3), (3, 1), (5, 6), (7, 10);"),
        queries: vec![
            sandbox
                .run("rewrite far.rq --to sql --schema s.sql")
                .exits(0)
                .out,
        ],
    };
    let rows = Engine::Sqlite.run(&[script]).remove(0).remove(0);
    assert_eq!(Vec::from_iter(rows.into_iter().flatten()), ["10", "3"]);
}

#[test]
fn a_test_that_may_add_answers_gets_a_warning() {
    let setup =
        "CREATE TABLE age (n TEXT, y INTEGER); INSERT INTO age VALUES ('ann', 20), ('cy', NULL);
        CREATE VIEW half AS SELECT n, y / 2.0 AS h FROM age;";
    let rewrite = |query: &str| {
        let sandbox = Sandbox::with(&[("q.dlgp", query), ("s.sql", setup)]);
        sandbox
            .run("rewrite q.dlgp --to sql --schema s.sql")
            .exits(0)
    };
    rewrite("?(X) :- age(X,A), not baned(X).").says("no table and no fact for baned/1");
    rewrite("?(X) :- half(X,10).").says("reads `h` of the view `half` as text");
    let unequal = rewrite("?(X) :- age(X,A), A != 20.5.").says("takes 20.5 to differ");
    let script = Script {
        setup: setup.to_owned(),
        queries: vec![unequal.out],
    };
    assert_eq!(
        Engine::Sqlite.run(&[script])[0][0],
        Rows::from([vec!["ann".to_owned()]])
    );
}

#[test]
fn a_local_variable_of_one_negation_is_not_local_in_another() {
    let schema = "CREATE TABLE p (a TEXT); CREATE TABLE q (a TEXT, b TEXT); CREATE TABLE e (a TEXT, b TEXT);";
    let rows = "INSERT INTO p VALUES ('a'), ('b'); INSERT INTO q VALUES ('c', 'x'), ('d', 'y');
        INSERT INTO e VALUES ('a', 'x'), ('c', 'y'), ('d', 'y');";
    let local = "r(X) :- p(X), not e(X,W).";
    let bound = "r(X) :- q(X,Y), not e(X,Y).";
    for rules in [format!("{local} {bound}"), format!("{bound} {local}")] {
        let program = format!("{rules} ?(X) :- r(X).");
        let script = Script {
            setup: format!("{schema} {rows}"),
            queries: Vec::from_iter(forced(&program, schema, SqlDialect::Sqlite).remove(0).sql),
        };
        let found = Engine::Sqlite.run(&[script]).remove(0).remove(0);
        assert_eq!(
            Vec::from_iter(found.into_iter().flatten()),
            ["b", "c"],
            "{rules}"
        );
    }
}

#[test]
fn conditions_are_written_in_dlgp() {
    let rules = "adult(X) :- age(X,A), A > 17, not ban(X,W), W >= 3.
        ?(Any) :- adult(Any), Any != bo, not owes(Any,D).";
    let facts = "age(al,20). age(bo,20). age(cy,9). age(di,30). age(ed,30). ban(al,2). ban(di,3). owes(ed,1).";
    let sandbox = Sandbox::with(&[("kb.dlgp", rules)]);
    let datalog = sandbox.run("rewrite kb.dlgp").exits(0).out;
    assert_eq!(
        answers_of(&[datalog], facts),
        Some(Rows::from([vec!["al".to_owned()]]))
    );
}

#[test]
fn a_condition_beside_what_sqlite_cannot_run_leaves_the_first_branches() {
    let rules = "same(X,Z) :- same(X,Y), link(Y,W), same(W,Z), X != Z. ?(Y) :- same(a,Y).";
    let sandbox = Sandbox::with(&[("kb.dlgp", rules)]);
    let run = sandbox.run("rewrite kb.dlgp --to sql").exits(3);
    let script = Script {
        setup: "CREATE TABLE same (c1 TEXT, c2 TEXT); CREATE TABLE link (c1 TEXT, c2 TEXT);
            INSERT INTO same VALUES ('a', 'b'), ('c', 'd'), ('c', 'a'); INSERT INTO link VALUES ('b', 'c');"
            .to_owned(),
        queries: vec![run.says("is not linear").out],
    };
    let rows = Engine::Sqlite.run(&[script]).remove(0).remove(0);
    assert_eq!(Vec::from_iter(rows.into_iter().flatten()), ["b", "d"]);
}

#[test]
fn a_filter_on_an_invented_null_of_a_union_can_be_skipped() {
    let query = "SELECT ?x { ?x <r>|<s> ?y FILTER(?y != <a>) }";
    let sandbox = Sandbox::with(&[
        ("kb.dlgp", "r(X,N) :- a(X). ?(X) :- a(X)."),
        ("q.rq", query),
    ]);
    let run = sandbox.run("rewrite kb.dlgp q.rq");
    run.exits(2)
        .says("cannot test Y")
        .says("--skip-unsupported");
    let run = sandbox.run("rewrite kb.dlgp q.rq --skip-unsupported");
    run.exits(0).says("Without 1 statement");
}

fn stars_over_joins(engine: Engine) {
    let tables = "CREATE TABLE a (id INTEGER, x TEXT); CREATE TABLE b (id INTEGER, y TEXT); CREATE TABLE c (k INTEGER, z TEXT);
        INSERT INTO a VALUES (1, 'x'); INSERT INTO b VALUES (1, 'y'); INSERT INTO c VALUES (1, 'z');";
    for (view, expected) in [
        ("v AS SELECT * FROM a JOIN c ON a.id = c.k", "1 x 1 z"),
        ("v AS SELECT * FROM c, a t WHERE t.id = k", "1 z 1 x"),
        ("v AS SELECT * FROM a LEFT OUTER JOIN b USING (id)", "1 x y"),
        (
            "v AS SELECT * FROM b NATURAL LEFT JOIN a CROSS JOIN c",
            "1 y x 1 z",
        ),
        (
            "v AS SELECT t.*, x FROM a JOIN b AS t ON a.id = t.id",
            "1 y x",
        ),
        ("v (p, q, r, s) AS SELECT * FROM a, b", "1 x 1 y"),
    ] {
        let setup = format!("{tables} CREATE VIEW {view};");
        let variables = ["A", "B", "C", "D", "E"][..expected.split(' ').count()].join(",");
        let query = format!("?({variables}) :- v({variables}).");
        let queries = Vec::from_iter(forced(&query, &setup, engine.dialect()).remove(0).sql);
        let rows = engine.run(&[Script { setup, queries }]).remove(0).remove(0);
        let cells = Vec::from_iter(rows.into_iter().flatten());
        assert_eq!(cells.join(" "), expected, "{view}");
    }
}

#[test]
fn a_star_over_a_join_has_its_columns_unless_engines_differ() {
    stars_over_joins(Engine::Sqlite);
    let tables = "CREATE TABLE a (x TEXT, id INTEGER); CREATE TABLE b (id INTEGER, y TEXT); CREATE TABLE c (z TEXT);";
    for from in [
        "a JOIN b ON a.id = b.id",
        "a JOIN b USING (id)",
        "a NATURAL JOIN b",
        "b, c JOIN a USING (id)",
        "a SEMI JOIN c ON x = z",
        "a, (VALUES (1)) AS t",
        "a, missing",
    ] {
        let schema = format!("{tables} CREATE VIEW v AS SELECT * FROM {from};");
        let sandbox = Sandbox::with(&[("q.dlgp", "?(A) :- v(A,B,C)."), ("s.sql", &schema)]);
        let run = sandbox.run("rewrite q.dlgp --to sql --schema s.sql");
        run.says("the view `v` counts as empty, as its columns are not known");
    }
}
