//! The values of the settings of an import or an export.

use std::path::{Component, Path, PathBuf};

use super::ast::{At, Name, Setting, WrittenTerm};
use super::built_ins::function_term;
use super::fault::Fault;
use crate::formats::syntax::Syntax;
use crate::formats::tables::ColumnFormat;
use crate::formats::terms::scan;

impl Setting<'_> {
    fn wrong(&self, message: impl Into<String>) -> Fault {
        Fault::wrong(self.key.offset, message)
    }

    pub(crate) fn text(&self) -> Result<&str, Fault> {
        if let [only] = &self.values[..]
            && let Some(text) = word(&only.value)
        {
            return Ok(text);
        }
        let fault = self.wrong(format!("`{}` takes one string", self.key.value));
        Err(self.values.iter().find_map(computed).unwrap_or(fault))
    }

    pub(crate) fn absolute_iri(&self) -> Result<&str, Fault> {
        match self.text()? {
            iri if scan::has_scheme(iri) => Ok(iri),
            _ => Err(self.wrong(format!("`{}` takes an absolute IRI", self.key.value))),
        }
    }

    pub(crate) fn local_file(&self) -> Result<&str, Fault> {
        let file = self.text()?;
        local_file(self.values[0].offset, file)
    }

    /// A path inside the output folder. `None` if it names no file, as `""` does.
    pub(crate) fn exported_file(&self) -> Result<Option<PathBuf>, Fault> {
        let mut inside = PathBuf::new();
        for part in Path::new(self.local_file()?).components() {
            match part {
                Component::Normal(name) => inside.push(name),
                Component::CurDir => {}
                _ => {
                    let message = "an export cannot leave the output folder; use a relative path without `..`";
                    return Err(self.wrong(message).skippable());
                }
            }
        }
        Ok(inside.file_name().is_some().then_some(inside))
    }

    pub(crate) fn delimiter(&self) -> Result<u8, Fault> {
        match *self.text()?.as_bytes() {
            [byte] if !b"\"\r\n\0".contains(&byte) => Ok(byte),
            _ => Err(self.wrong("a delimiter is one ASCII character, and no quote or line break")),
        }
    }

    pub(crate) fn columns(&self) -> Result<Vec<ColumnFormat>, Fault> {
        self.values.iter().map(column).collect()
    }

    /// The terms of RDF have their own types.
    pub(crate) fn rdf_columns(&self) -> Result<Vec<ColumnFormat>, Fault> {
        let columns = self.columns()?;
        let is_untyped =
            |column: &ColumnFormat| matches!(column, ColumnFormat::Term | ColumnFormat::Skip);
        if columns.len() == 4 {
            return Err(Fault::unsupported(self.key.offset, "an import of quads"));
        }
        if columns.len() != 3 || !columns.iter().all(is_untyped) {
            return Err(self.wrong("triples have 3 columns, each any or skip"));
        }
        Ok(columns)
    }
}

/// The path that a directive names at this offset. Nothing is fetched.
pub(crate) fn local_file(offset: usize, file: &str) -> Result<&str, Fault> {
    match file.strip_prefix("file://") {
        Some(path) if path.starts_with('/') => Ok(path),
        _ if file.contains("://") => Err(Fault::unsupported(offset, "a remote source")),
        _ => Ok(file),
    }
}

/// The refusal of a value that Nemo would compute.
fn computed(term: &At<WrittenTerm>) -> Option<Fault> {
    match term.value {
        WrittenTerm::Function(name) => Some(function_term(Syntax::Rls, term.offset, name)),
        _ => None,
    }
}

fn column(term: &At<WrittenTerm>) -> Result<ColumnFormat, Fault> {
    if word(&term.value) == Some("float") {
        return Err(Fault::unsupported(
            term.offset,
            "a column of the format `float`",
        ));
    }
    let named = word(&term.value).and_then(ColumnFormat::named);
    named.ok_or_else(|| Fault::wrong(term.offset, "a column is any, int, double, string or skip"))
}

/// The text of a value, however it is quoted.
fn word<'s>(term: &'s WrittenTerm) -> Option<&'s str> {
    match term {
        WrittenTerm::Name(Name::Plain(text)) => Some(text),
        WrittenTerm::String(text, _)
        | WrittenTerm::Cell(text)
        | WrittenTerm::Name(Name::Iri(text)) => Some(text),
        _ => None,
    }
}
