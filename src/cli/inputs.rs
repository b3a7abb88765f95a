//! `--inputs` and `--schema`: which predicates hold data.

use std::borrow::Cow;
use std::path::Path;

use kbound::{Error, Schema};

use super::args::InputArgs;
use super::invocation::Invocation;

impl Invocation {
    pub fn with_inputs(mut self, args: &InputArgs) -> Result<Invocation, Error> {
        self.name_inputs(&args.lists);
        if let Some(schema) = self.read_schema(args.schema.as_deref())? {
            let (inputs, warnings) = schema.inputs(&self.kb)?;
            self.warn(&warnings);
            self.options.inputs = Some(inputs);
        }
        Ok(self)
    }

    /// An input may turn what looked like a built-in into a predicate.
    pub fn name_inputs(&mut self, lists: &[String]) {
        self.options.inputs = names_in(lists);
        if let Cow::Owned(kb) = self.kb.beside_inputs(self.options.inputs.as_deref()) {
            *self.kb = kb;
        }
    }

    /// So may a table of the schema.
    pub fn read_schema(&mut self, file: Option<&Path>) -> Result<Option<Schema>, Error> {
        let schema = file.map(Schema::read_file).transpose()?;
        if let Cow::Owned(kb) = self.kb.beside(schema.as_ref()) {
            *self.kb = kb;
        }
        self.other_inputs.extend(file.map(Path::to_owned));
        Ok(schema)
    }
}

/// Those of all `--inputs`, if there is one.
fn names_in(lists: &[String]) -> Option<Vec<String>> {
    let names = lists.iter().flat_map(|list| split(list));
    (!lists.is_empty()).then(|| names.map(str::to_owned).collect())
}

/// At the commas, but for those in an `<IRI>` or a quoted label.
fn split(list: &str) -> Vec<&str> {
    let mut names = Vec::new();
    let mut rest = list.trim_start();
    while !rest.is_empty() {
        let is_closed = |name: &str| match name.chars().next() {
            Some('<') => name.contains('>'),
            // A label may have an apostrophe of its own.
            Some(quote @ ('\'' | '"')) => {
                let without_arity = name.trim_end_matches(|c: char| c.is_ascii_digit() || c == '/');
                without_arity[1..].ends_with(quote)
            }
            _ => true,
        };
        let mut commas = rest.match_indices(',').map(|(comma, _)| comma);
        let end = commas.find(|&comma| is_closed(rest[..comma].trim_end()));
        let (name, after) = rest.split_at(end.unwrap_or(rest.len()));
        names.push(name.trim_end());
        rest = after.get(1..).unwrap_or_default().trim_start();
    }
    names.retain(|name| !name.is_empty());
    names
}

#[cfg(test)]
mod tests {
    use super::split;

    #[test]
    fn only_commas_between_names_split() {
        assert_eq!(split(" a, b/2,,c,"), ["a", "b/2", "c"]);
        assert_eq!(split("<x:a,b>/1,'c, d',e"), ["<x:a,b>/1", "'c, d'", "e"]);
        assert_eq!(
            split("'Ann's, too'/2,\"f,g\""),
            ["'Ann's, too'/2", "\"f,g\""]
        );
        assert_eq!(split(""), [""; 0]);
    }
}
