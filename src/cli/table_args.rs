//! The values of `--data` and `--columns` that start with a predicate.

use std::path::Path;

use kbound::Error;

use super::args::is_dash;

/// A `--data PREDICATE=FILE`.
pub struct NamedTable<'a> {
    pub predicate: &'a str,
    pub file: &'a str,
}

impl NamedTable<'_> {
    /// A path that exists is a path, even with a `=` in it.
    pub fn parse(argument: &Path) -> Option<NamedTable<'_>> {
        let (predicate, file) = split_predicate(argument.to_str()?)?;
        (!argument.exists()).then_some(NamedTable { predicate, file })
    }

    pub fn is_on_stdin(&self) -> bool {
        is_dash(Path::new(self.file))
    }
}

/// What stands before and after the `=`. An IRI may have one of its own.
fn split_predicate(text: &str) -> Option<(&str, &str)> {
    let sign = match text.find(">=") {
        Some(end_of_iri) if text.starts_with('<') => end_of_iri + 1,
        _ => text.find('=')?,
    };
    (sign > 0).then(|| (&text[..sign], &text[sign + 1..]))
}

/// The predicate and the names of a `--columns`. They are the cells of a row of CSV.
pub fn picked_columns(argument: &str) -> Result<(&str, Vec<String>), Error> {
    let malformed = || {
        Error::Usage(format!(
            "--columns takes PREDICATE=NAME,NAME with a name in double quotes if it has a comma, and not `{argument}`"
        ))
    };
    let split = split_predicate(argument).filter(|(_, list)| !list.is_empty());
    let (predicate, mut rest) = split.ok_or_else(malformed)?;
    let mut names = Vec::new();
    loop {
        let end = match rest.strip_prefix('"') {
            Some(quoted) => closing_quote(quoted).ok_or_else(malformed)? + 2,
            None => rest.find(',').unwrap_or(rest.len()),
        };
        names.push(match rest[..end].strip_prefix('"') {
            Some(quoted) => quoted[..end - 2].replace("\"\"", "\""),
            None => rest[..end].to_owned(),
        });
        if end == rest.len() {
            return Ok((predicate, names));
        }
        rest = rest[end..].strip_prefix(',').ok_or_else(malformed)?;
    }
}

/// The first that is not doubled.
fn closing_quote(text: &str) -> Option<usize> {
    let mut at = text.find('"')?;
    while text[at..].starts_with("\"\"") {
        at += 2 + text[at + 2..].find('"')?;
    }
    Some(at)
}

#[cfg(test)]
mod tests {
    use super::picked_columns;

    #[test]
    fn a_name_of_a_column_may_have_any_character() {
        let (predicate, names) = picked_columns(r#"<x:a=b>=a b,"c,""d""",e=f,"""#).unwrap();
        assert_eq!(predicate, "<x:a=b>");
        assert_eq!(names, ["a b", "c,\"d\"", "e=f", ""]);
        for malformed in ["p", "p=", "=a", "p=\"a", "p=\"a\"b"] {
            assert!(picked_columns(malformed).is_err(), "{malformed}");
        }
    }
}
