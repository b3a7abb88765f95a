//! Writes a workload: `rules.txt`, `data/`, and the same as a program for Nemo.

use std::fmt::Write;
use std::path::Path;

/// A table of two columns.
pub fn pairs(rows: impl IntoIterator<Item = (usize, usize)>) -> String {
    let mut text = String::new();
    for (from, to) in rows {
        writeln!(text, "n{from},n{to}").unwrap();
    }
    text
}

/// `rules` has one rule a line, and `tables` the rows of each predicate.
pub fn write(folder: &Path, name: &str, rules: &str, tables: &[(&str, &str)]) {
    let folder = folder.join(name);
    std::fs::create_dir_all(folder.join("data")).unwrap();
    std::fs::write(folder.join("rules.txt"), rules).unwrap();
    let mut program = String::new();
    for (predicate, rows) in tables {
        let file = format!("data/{predicate}.csv");
        std::fs::write(folder.join(&file), rows).unwrap();
        let import = format!("@import {predicate} :- csv {{ resource = \"{file}\" }} .");
        writeln!(program, "{import}").unwrap();
    }
    for rule in rules.lines() {
        writeln!(program, "{}", for_nemo(rule)).unwrap();
    }
    std::fs::write(folder.join("program.rls"), program).unwrap();
}

/// The head goes first, and its existential variables get a `!`.
fn for_nemo(rule: &str) -> String {
    const PUNCTUATION: [char; 3] = ['(', ',', ')'];
    let (body, head) = rule.trim_end_matches('.').split_once("->").unwrap();
    let mut marked = String::new();
    for part in head.split_inclusive(PUNCTUATION) {
        let word = part.trim_end_matches(PUNCTUATION);
        if body.split(PUNCTUATION).any(|known| known == word) {
            marked += part;
        } else {
            marked += &part.replace('?', "!");
        }
    }
    format!("{} :- {} .", marked.trim(), body.trim())
}
