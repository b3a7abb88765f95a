//! The tables that `--schema` finds in scripts and dumps.

use crate::support::{Sandbox, kb};
use kbound::{Options, RewriteRequest, Schema, SqlDialect};

/// The select for a query over `t/2`, in short, and the warnings that are not about unused tables.
fn read(script: &str) -> (String, Vec<String>) {
    let mut request = RewriteRequest::default();
    request.schema =
        Some(Schema::read_str("s.sql", script).unwrap_or_else(|error| panic!("{error}\n{script}")));
    request.sql = Some(SqlDialect::Portable);
    let rules = kb("t(X,Y) :- ghost(X), ghost(Y). ?(X,Y) :- t(X,Y).");
    let result = kbound::rewrite(&rules, &request, &Options::default());
    let result = result.unwrap_or_else(|error| panic!("{error}\n{script}"));
    let sql = Vec::from_iter(result.text.split_whitespace()).join(" ");
    let short = [
        "-- q1 SELECT DISTINCT ",
        "t1.",
        " AS \"X\"",
        " AS \"Y\"",
        "\"",
    ]
    .iter()
    .fold(sql, |sql, noise| sql.replace(noise, ""));
    let mut warnings: Vec<String> = result.warnings.iter().map(ToString::to_string).collect();
    warnings.retain(|warning| !warning.contains("no predicate is named like"));
    (
        short.split(" AS t1 WHERE").next().unwrap().to_owned(),
        warnings,
    )
}

#[track_caller]
fn assert_reads(script: &str, expected: &str) {
    assert_eq!(read(script), (expected.to_owned(), Vec::new()), "{script}");
}

#[test]
fn later_statements_are_applied() {
    for script in [
        "CREATE TABLE t (a INT, x INT); ALTER TABLE t RENAME COLUMN x TO b;",
        "CREATE TABLE t (a INT, key INT); ALTER TABLE main.T RENAME key TO b;",
        "CREATE TABLE [t] (a INT, [x]); ALTER TABLE [t] RENAME [x] TO [b];",
        "CREATE TABLE t (a INT); ALTER TABLE t ADD b NUMERIC(8, 2), ADD CONSTRAINT c CHECK (a > 0), ADD COLUMN IF NOT EXISTS a INT;",
        "CREATE TABLE t (index INT, a INT, b INT); ALTER TABLE ONLY t DROP index, DROP COLUMN IF EXISTS z, DROP CONSTRAINT a;",
        "CREATE TABLE t (b INT); ALTER TABLE t ADD a INT FIRST, ADD KEY k (a), ADD INDEX (b), DROP KEY b, DROP PRIMARY KEY;",
        "CREATE TABLE t (b INT, x INT); ALTER TABLE t CHANGE x a INT, MODIFY b TEXT AFTER a, RENAME INDEX a TO c;",
        "CREATE TABLE t (z INT); CREATE TABLE new (a INT, b INT); DROP TABLE t; ALTER TABLE new RENAME TO t;",
        "CREATE TABLE t (z INT); CREATE TABLE u (a INT, b INT); RENAME TABLE t TO old, u TO t;",
        "CREATE TABLE ghost (z INT); CREATE TABLE t (z INT); DROP TABLE IF EXISTS t, ghost CASCADE; CREATE TABLE t (a INT, b INT);",
        "CREATE TABLE t (z INT); CREATE OR REPLACE TABLE t (a INT, b INT); CREATE TABLE IF NOT EXISTS t (y INT);",
        "CREATE TABLE s.ghost (z INT); DROP SCHEMA s CASCADE; CREATE TABLE t (a INT, b INT); DROP TABLE IF EXISTS other.t;",
        "CREATE TABLE u (a INT); CREATE TABLE t (LIKE u INCLUDING ALL, b INT);",
        "CREATE TABLE t (a INT, b INT); ALTER TABLE t OWNER TO x; ALTER TABLE t ALTER a DROP DEFAULT; ALTER PUBLICATION p DROP TABLE t;",
        "CREATE VIEW t AS SELECT 1, 2; CREATE TABLE t (a INT, b INT); GRANT CREATE VIEW ON ghost TO x;",
        "CREATE TABLE t (a INT, b INT); CREATE TEMP TABLE t (z INT); DROP TABLE t;\n.import t.csv t",
        ".mode csv\nCREATE TABLE t (a INT)\nGO\nALTER TABLE t ADD b INT",
    ] {
        assert_reads(script, "a, b FROM t");
    }
    assert_reads(
        "CREATE TABLE t (a INT, b INT); ALTER TABLE t SET SCHEMA s; ALTER SCHEMA s RENAME TO u; ALTER TABLE u.t ALTER COLUMN b SET DATA TYPE citext USING b;",
        "a, CAST(b AS TEXT) FROM u.t",
    );
}

#[test]
fn indexes_are_no_columns_and_their_words_can_name_one() {
    for (items, columns) in [
        (
            "a INT, b TEXT, KEY `by_b` (`b`(5)), INDEX (a), FULLTEXT KEY f (b), SPATIAL s (b), KEY h USING HASH (a), KEY e ((a + 1)), PERIOD FOR p (a, b)",
            "a, b",
        ),
        ("key VARCHAR(9), index NUMERIC(8, 2)", "key, index"),
        (
            "key CHECK (key > 0), index geometry(Point, 4326)",
            "key, index",
        ),
        ("key ENUM('key'), period STRUCT(key INT)", "key, period"),
        ("id INTEGER, like TEXT", "id, like"),
        ("like, fulltext", "like, fulltext"),
        ("like DATE NOT NULL, vector vector(3)", "like, vector"),
    ] {
        assert_reads(
            &format!("CREATE TABLE t ({items});"),
            &format!("{columns} FROM t"),
        );
    }
}

#[test]
fn quotes_and_comments_hide_no_table_and_invent_none() {
    for (before, after) in [
        (
            r"INSERT INTO `z` VALUES ('O\'Hara');",
            r"INSERT INTO z VALUES ('It\'s');",
        ),
        (r"INSERT INTO z VALUES ('O\'Hara');", "-- it's"),
        (
            r"INSERT INTO z VALUES ('back\');",
            r"INSERT INTO z VALUES ('\');",
        ),
        (
            r"INSERT INTO z VALUES ('\'; CREATE TABLE ghost (x INT); \'');",
            "",
        ),
        (
            r#"INSERT INTO z VALUES ("5\" nail");"#,
            r#"INSERT INTO z VALUES ("6\"");"#,
        ),
        (r"INSERT INTO z VALUES (E'\'', 'a\');", r"SELECT e'\'';"),
        (
            "SET standard_conforming_strings = off; SELECT 'a\\'b', $$'$$;",
            "",
        ),
        ("# it's CREATE TABLE ghost (x INT);\n", "# it's"),
        ("/* a /* b */ CREATE TABLE ghost (x INT); */", ""),
        ("/* a /* b */", "/* c */"),
        ("COMMENT ON TABLE z IS '\nCOPY z FROM stdin;\n';", ""),
        (
            "copy \"z\n\" (a) from STDIN with (format csv);\n'\\\\.\nCREATE TABLE ghost (x INT);\n\\.\n",
            "",
        ),
        ("\\restrict a'b\n", "\\unrestrict a'b"),
        (
            "CREATE FUNCTION f() AS $_$ SELECT '$$'; CREATE TABLE ghost (x INT); $_$;",
            "SELECT a #> b, $1 FROM z;",
        ),
        (
            "",
            "\nDELIMITER $$\nCREATE DEFINER=`a`@`b` PROCEDURE p() BEGIN DROP TABLE t; CREATE TABLE ghost (x INT); END$$\nDELIMITER ;",
        ),
        ("CREATE TABLE [it's] (x);", "CREATE TABLE [Ann's] (x);"),
        (
            "INSERT INTO z VALUES ('\u{a0}'); -- \u{a0}\n",
            "DO $$ BEGIN ALTER TABLE t ADD CONSTRAINT c UNIQUE (a); END $$;",
        ),
    ] {
        assert_reads(
            &format!("{before}CREATE TABLE t (a INT, b INT);{after}"),
            "a, b FROM t",
        );
    }
}

#[test]
fn what_is_not_applied_or_read_in_two_ways_gets_a_warning() {
    for (after, expected) in [
        (
            "ALTER TABLE t RENAME z TO y;",
            "s.sql:2: this is not applied, as the table has no column `z`",
        ),
        (
            "ALTER TABLE u ADD z INT;",
            "no table `u` is created before it",
        ),
        (
            "ALTER TABLE t RENAME COLUMN a;",
            "this statement cannot be read",
        ),
        (
            "DO $$ BEGIN ALTER TABLE t DROP b; END $$;",
            "this block is not run",
        ),
        (
            "BEGIN; ALTER TABLE t RENAME a TO c; ROLLBACK;",
            "the tables stay as",
        ),
        ("\\i more.sql", "the file that this names is not read"),
        (
            "SET default_collation = 'nocase';",
            "with a default collation",
        ),
        (
            "COPY t FROM stdin;\n1\t2",
            "the rest of the file is not read",
        ),
        (
            "CREATE VIEW other.t AS SELECT 1, 2;",
            "s.sql:2: this `t` counts as empty; only the table of that name on line 1",
        ),
        (
            "/*!50001 CREATE ALGORITHM=UNDEFINED */ /*!50001 VIEW `ghost` AS select 1 */;",
            "the view `ghost` counts as empty",
        ),
        (
            "CREATE TABLE IF NOT EXISTS \"T\" (z INT);",
            "PostgreSQL tells them apart",
        ),
        ("CREATE\u{a0}TABLE z (x INT);", "is read as a plain one"),
        ("CREATE TABLE z (x\u{a0}INT);", "is read as part of a name"),
        (
            "/* /* */ CREATE TABLE z (x INT); -- */",
            "SQLite would find other tables",
        ),
    ] {
        let (_, warnings) = read(&format!("CREATE TABLE t (a INT, b INT);\n{after}"));
        assert!(
            matches!(&warnings[..], [only] if only.contains(expected)),
            "{after}: {warnings:?}"
        );
    }
}

#[test]
fn a_dump_is_read_as_its_engine_does() {
    assert_reads(
        "PRAGMA foreign_keys=OFF;\nCREATE TABLE IF NOT EXISTS 't' (a\u{a0}b, like thing COLLATE RTRIM /* /* */);",
        "a b, like COLLATE binary FROM t",
    );
    assert_reads(
        "--\n-- PostgreSQL database dump\n\\restrict k\nDROP TABLE public.t; CREATE TABLE public.t (\na character(5), b text DEFAULT 'a\\'::text COLLATE public.ci);
        DROP TABLE IF EXISTS public.\"T\";",
        "CAST(a AS TEXT), b COLLATE C FROM public.t",
    );
    assert_reads(
        "/*M!999999\\- enable the sandbox mode */\nCREATE TABLE `t` (`a` text COLLATE utf8mb4_bin COMMENT 'it''s \\\\', `b``` int) COLLATE=latin1_swedish_ci;",
        "a, b` FROM t",
    );
}

#[test]
fn tables_that_cannot_be_told_or_read_are_refused() {
    let twice = "USE one; CREATE TABLE t (a INT);\nUSE two; DROP TABLE IF EXISTS t; CREATE TABLE t (a INT);";
    let row =
        "INSERT INTO sqlite_schema(name,sql)VALUES('t','CREATE VIRTUAL TABLE t USING fts5(a)');";
    for (script, expected) in [
        (twice, "the one on line 1 are both for t/1"),
        (row, "takes columns from elsewhere"),
        ("SELECT 1 AS a INTO TEMP t;", "takes columns from elsewhere"),
        (".import --csv t.csv t", "takes columns from elsewhere"),
        ("CREATE TABLE t (LIKE other);", "with LIKE"),
        (
            "CREATE TABLE t (a INT);\nSELECT 'a;",
            "s.sql:2:8: this quote is not closed",
        ),
    ] {
        Sandbox::with(&[("s.sql", script), ("q.dlgp", "?(X) :- t(X).")])
            .run("rewrite q.dlgp --to sql --schema s.sql")
            .exits(2)
            .says(expected);
    }
}

#[test]
fn the_encoding_of_a_dump_matters_only_for_its_names() {
    let sandbox = Sandbox::with(&[("q.dlgp", "?(X) :- t(X).")]);
    let binary = b"CREATE TABLE t (`\xc3\xa9` blob);\nINSERT INTO t VALUES ('\xff\\'\xfe');";
    for (script, warnings) in [(&binary[..], 0), (b"CREATE TABLE t (`\xe9` blob);", 1)] {
        std::fs::write(sandbox.path("s.sql"), script).unwrap();
        let run = sandbox
            .run("rewrite q.dlgp --to sql --schema s.sql")
            .exits(0)
            .says("t1.\"é\"");
        assert_eq!(run.err.matches("warning").count(), warnings, "{}", run.err);
    }
}
