//! Writes a Datalog workload over integers for Soufflé, FlowLog and DuckDB too.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::path::Path;

use super::workload::write;

/// As [`write`], with `souffle.dl` and `flowlog.dl`. Each prints the size of each derived predicate.
pub fn write_datalog(folder: &Path, name: &str, rules: &str, tables: &[(&str, &str)]) {
    write(folder, name, rules, tables);
    for (file, integer) in [("souffle.dl", "number"), ("flowlog.dl", "int32")] {
        let mut program = String::new();
        for (predicate, arity) in arities(rules) {
            let columns = (0..arity).map(|column| format!("c{column}: {integer}"));
            let columns = Vec::from_iter(columns).join(", ");
            writeln!(program, ".decl {predicate}({columns})").unwrap();
            if tables.iter().any(|&(given, _)| given == predicate) {
                let how = format!(r#"IO="file", filename="{predicate}.csv", delimiter=",""#);
                writeln!(program, ".input {predicate}({how})").unwrap();
            } else {
                writeln!(program, ".printsize {predicate}").unwrap();
            }
        }
        for rule in rules.lines() {
            let (body, head) = rule.trim_end_matches('.').split_once("->").unwrap();
            let rule = format!("{} :- {}.", head.trim(), body.trim());
            writeln!(program, "{}", rule.replace('?', "v")).unwrap();
        }
        std::fs::write(folder.join(name).join(file), program).unwrap();
    }
}

fn arities(rules: &str) -> BTreeMap<&str, usize> {
    let atoms = rules.split(')').filter_map(|atom| atom.split_once('('));
    let name = |before: &'_ str| {
        before
            .rfind(|c: char| !c.is_alphanumeric())
            .map_or(0, |at| at + 1)
    };
    atoms
        .map(|(before, terms)| (&before[name(before)..], terms.split(',').count()))
        .collect()
}

/// `duckdb.sql`, for a workload that is written and has one linear recursion, `r`. Columns are
/// named `a` and `b`.
pub fn write_sql(folder: &Path, name: &str, first: &str, step: &str) {
    let folder = folder.join(name);
    let mut script = "SET threads = 2; SET enable_progress_bar = false;\n".to_owned();
    let rules = std::fs::read_to_string(folder.join("rules.txt")).unwrap();
    for (table, arity) in arities(&rules) {
        let file = format!("data/{table}.csv");
        if folder.join(&file).exists() {
            let columns = ["a: 'INTEGER'", "b: 'INTEGER'"][..arity].join(", ");
            let rows = format!("read_csv('{file}', header = false, columns = {{{columns}}})");
            writeln!(script, "CREATE TABLE {table} AS FROM {rows};").unwrap();
        }
    }
    let query = format!("WITH RECURSIVE r AS ({first} UNION {step}) SELECT count(*) FROM r;");
    std::fs::write(folder.join("duckdb.sql"), script + &query).unwrap();
}
