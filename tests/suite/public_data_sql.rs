//! Rewritings of public queries: their published sizes, and their answers beside the chase's.

use std::path::Path;

use crate::public_data::shared;
use crate::support::databases::{Engine, Rows, Script, create, insert, name};
use crate::support::{Sandbox, json_lines, options};
use kbound::{KnowledgeBase, Options, RewriteRequest, Schema, SqlDialect, Variant};

#[test]
#[ignore = "needs KBOUND_SHARED"]
fn unions_have_their_published_sizes() {
    let cases = json_lines(shared("cases/rewritings.jsonl"));
    assert_eq!(cases.len(), 30);
    for cases in cases.chunk_by(|a, b| a["rules"] == b["rules"]) {
        let mut kb = KnowledgeBase::new();
        for file in ["rules", "queries"] {
            kb.read_file(shared("corpus").join(cases[0][file].as_str().unwrap()))
                .unwrap();
        }
        let result = kbound::rewrite(&kb, &RewriteRequest::default(), &Options::default()).unwrap();
        let found = result
            .rewritings
            .iter()
            .map(|found| (found.query.as_str(), found.complete, found.size as u64));
        let expected = cases.iter().map(|case| {
            (
                case["query"].as_str().unwrap(),
                true,
                case["size"].as_u64().unwrap(),
            )
        });
        assert_eq!(
            Vec::from_iter(found),
            Vec::from_iter(expected),
            "{}",
            cases[0]["rules"]
        );
    }
}

fn sorted_files(folder: &Path) -> Vec<std::path::PathBuf> {
    let mut files: Vec<_> = std::fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .collect();
    files.sort();
    files
}

/// Each table's name and rows.
fn tables(folder: &Path) -> Vec<(String, Vec<Vec<String>>)> {
    let table = |file: std::path::PathBuf| {
        let mut reader = csv::ReaderBuilder::new()
            .has_headers(false)
            .from_path(&file)
            .unwrap();
        let rows = reader.deserialize().map(Result::unwrap).collect();
        (file.file_stem().unwrap().to_str().unwrap().to_owned(), rows)
    };
    sorted_files(folder).into_iter().map(table).collect()
}

/// Returns the queries that are not complete. They too must give all answers on this data.
fn compare(
    rules: &Path,
    queries: &Path,
    data: &Path,
    schema: &Schema,
    creation: &str,
) -> Vec<String> {
    let mut kb = KnowledgeBase::new();
    kb.read_file(rules).unwrap();
    for file in sorted_files(queries) {
        kb.read_file(file).unwrap();
    }
    let mut request = RewriteRequest::default();
    request.schema = Some(schema.clone());
    request.sql = Some(SqlDialect::Portable);
    request.ucq = false;
    let rewritings = kbound::rewrite(&kb, &request, &Options::default())
        .unwrap()
        .rewritings;
    let inserts: String = tables(data)
        .iter()
        .map(|(table, rows)| insert(&name(table), rows))
        .collect();
    let script = [Script {
        setup: creation.to_owned() + &inserts,
        queries: rewritings
            .iter()
            .map(|rewriting| rewriting.sql.clone().unwrap())
            .collect(),
    }];

    let chase = kbound::chase(kb.add_data(data).unwrap(), &options(Variant::BfR, 2)).unwrap();
    assert!(chase.complete && chase.answers.iter().any(|answers| answers.rows.len() > 100));
    let cell = |term: &String| term.trim_matches(['<', '>', '"']).to_owned();
    for engine in [Engine::Sqlite, Engine::DuckDb, Engine::Postgres] {
        for (found, answers) in engine.run(&script)[0].iter().zip(&chase.answers) {
            let expected: Rows = answers
                .rows
                .iter()
                .map(|row| row.iter().map(cell).collect())
                .collect();
            assert!(
                *found == expected,
                "{engine:?}, {}: {} rows, not {}",
                answers.query,
                found.len(),
                expected.len()
            );
        }
    }
    let incomplete = rewritings
        .into_iter()
        .filter(|rewriting| !rewriting.complete);
    incomplete.map(|rewriting| rewriting.query).collect()
}

#[test]
#[ignore = "needs KBOUND_SHARED, KBOUND_DUCKDB and KBOUND_PSQL"]
fn lubm_gives_the_answers_of_the_chase() {
    let sandbox = Sandbox::with(&[]);
    sandbox
        .shell(&format!(
            "python3 {} . lubm-10",
            shared("workloads/prepare.py").display()
        ))
        .exits(0);
    let data = sandbox.path("lubm-10/data");
    let creation: String = tables(&data)
        .iter()
        .map(|(table, rows)| create(table, rows[0].len()))
        .collect();
    let schema = Schema::read_str("lubm.sql", &creation).unwrap();
    let queries = shared("workloads/source/lubm/queries");
    let incomplete = compare(
        &sandbox.path("lubm-10/rules.txt"),
        &queries,
        &data,
        &schema,
        &creation,
    );
    assert_eq!(incomplete, [""; 0]);
}

#[test]
#[ignore = "needs KBOUND_SHARED, KBOUND_DUCKDB and KBOUND_PSQL"]
fn doctors_gives_the_answers_of_the_chase() {
    let file = |path: &str| shared("corpus/scenarios/doctors").join(path);
    let source = std::fs::read_to_string(file("schema/doctors.s-schema.txt")).unwrap();
    let mut creation = format!("CREATE TABLE {}", source.trim().trim_end_matches('}'));
    for (old, new) in [
        ("{", "("),
        ("}", ");\nCREATE TABLE "),
        (":", ""),
        ("STRING", "TEXT"),
        ("DOUBLE", "DOUBLE PRECISION"),
    ] {
        creation = creation.replace(old, new);
    }
    let schema = Schema::read_file(file("schema/doctors.s-schema.txt")).unwrap();
    let rules = file("dependencies/doctors.st-tgds.txt");
    let incomplete = compare(
        &rules,
        &file("queries/10k"),
        &file("data/10k"),
        &schema,
        &(creation + ");\n"),
    );
    assert_eq!(incomplete, [""; 0]);
}
