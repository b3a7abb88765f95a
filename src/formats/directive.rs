//! Prefixes, imports and exports.

use std::path::{Component, Path, PathBuf};

use super::KnowledgeBase;
use super::ast::{At, Name, Resource, Setting, Statement, Term};
use super::clause::Reader;
use super::lexer::Fault;
use super::output::Export;
use super::table::{Column, Format, Table};

impl<'t> Reader<'t> {
    pub fn add(
        &mut self,
        kb: &mut KnowledgeBase,
        offset: usize,
        statement: Statement<'t>,
    ) -> Result<(), Fault> {
        match statement {
            Statement::Clause { label, clause } => self.add_clause(kb, offset, label, clause)?,
            Statement::Base(iri) => {
                kb.prefixes.push((None, iri.value.to_string()));
                self.base = Some(iri.value.into_owned());
            }
            Statement::Prefix { name: At { value: (name, ""), .. }, iri } => {
                let iri = self.iri(offset, &Name::Iri(iri))?.into_owned();
                kb.prefixes.push((Some(name.to_owned()), iri.clone()));
                self.prefixes.insert(name.to_owned(), iri);
            }
            Statement::Prefix { name, .. } => {
                return Err(Fault::wrong(name.offset, "a prefix ends with its colon"));
            }
            Statement::Top(name) => {
                self.top = Some(self.iri(name.offset, &name.value)?.into_owned())
            }
            Statement::Import(resource) => kb.tables.push(self.import(offset, &resource)?),
            Statement::Export(resource) => kb.exports.push(self.export(&resource)?),
            Statement::Ignored => {}
        }
        Ok(())
    }

    fn import(&self, offset: usize, resource: &Resource<'t>) -> Result<Table, Fault> {
        let predicate =
            self.iri(resource.predicate.offset, &resource.predicate.value)?.into_owned();
        let (mut format, extension) = format(&resource.format)?;
        let mut table = Table::new(predicate.clone(), PathBuf::new());
        let mut file = format!("{predicate}.{extension}");
        for setting in &resource.settings {
            match setting.key.value {
                "resource" => file = local_file(setting)?.to_owned(),
                "delimiter" => format = Format::Delimited(Some(delimiter(setting)?)),
                "ignore_headers" => table.header = text(setting)? == "true",
                "format" => {
                    table.columns = setting.values.iter().map(column).collect::<Result<_, _>>()?
                }
                // Told by the file's first bytes.
                "compression" => {}
                key => {
                    return Err(unsupported(
                        setting.key.offset,
                        &format!("the import setting `{key}`"),
                    ));
                }
            }
        }
        if resource.format.value == "rdf" && !file.trim_end_matches(".gz").ends_with(".nt") {
            return Err(unsupported(
                resource.format.offset,
                "RDF in a syntax other than N-Triples",
            ));
        }
        table.path = Path::new(self.source.name).parent().unwrap_or(Path::new("")).join(file);
        table.format = format;
        if let Format::Delimited(stated) = format {
            table.stated_delimiter = stated;
        }
        table.imported_at = Some((self.source.name.to_owned(), self.source.line(offset)));
        Ok(table)
    }

    fn export(&self, resource: &Resource<'t>) -> Result<Export, Fault> {
        let predicate =
            self.iri(resource.predicate.offset, &resource.predicate.value)?.into_owned();
        let (Format::Delimited(separator), _) = format(&resource.format)? else {
            return Err(unsupported(resource.format.offset, "an export as RDF"));
        };
        let mut export = Export { predicate, file: None, delimiter: separator.unwrap_or(b',') };
        for setting in &resource.settings {
            match setting.key.value {
                "resource" => {
                    let file = Path::new(local_file(setting)?);
                    if !file
                        .components()
                        .all(|part| matches!(part, Component::Normal(_) | Component::CurDir))
                    {
                        let message = "an export cannot leave the output folder; use a relative path without `..`";
                        return Err(Fault::wrong(setting.key.offset, message));
                    }
                    export.file = file.file_name().map(|_| {
                        file.components().filter(|part| *part != Component::CurDir).collect()
                    });
                }
                "delimiter" => export.delimiter = delimiter(setting)?,
                // Told by the file's name.
                "compression" => {}
                key => {
                    return Err(unsupported(
                        setting.key.offset,
                        &format!("the export setting `{key}`"),
                    ));
                }
            }
        }
        Ok(export)
    }
}

fn unsupported(offset: usize, feature: &str) -> Fault {
    Fault { offset, message: format!("{feature} is not supported"), unsupported: true }
}

fn format(name: &At<&str>) -> Result<(Format, &'static str), Fault> {
    match name.value {
        "csv" => Ok((Format::Delimited(None), "csv")),
        "dsv" => Ok((Format::Delimited(None), "dsv")),
        "tsv" => Ok((Format::Delimited(Some(b'\t')), "tsv")),
        "ntriples" | "rdf" => Ok((Format::NTriples, "nt")),
        "sparql" => Err(unsupported(name.offset, "a remote source (sparql)")),
        other => Err(unsupported(name.offset, &format!("the format `{other}`"))),
    }
}

fn word<'s>(term: &'s Term) -> Option<&'s str> {
    match term {
        Term::String(text, _) | Term::Cell(text) | Term::Name(Name::Iri(text)) => Some(text),
        _ => None,
    }
}

fn text<'s>(setting: &'s Setting) -> Result<&'s str, Fault> {
    let single = setting.values.first().filter(|_| setting.values.len() == 1);
    let wrong =
        || Fault::wrong(setting.key.offset, format!("`{}` takes one string", setting.key.value));
    single.and_then(|term| word(&term.value)).ok_or_else(wrong)
}

fn local_file<'s>(setting: &'s Setting) -> Result<&'s str, Fault> {
    let file = text(setting)?;
    match file.strip_prefix("file://") {
        Some(path) if path.starts_with('/') => Ok(path),
        _ if file.contains("://") => Err(unsupported(setting.values[0].offset, "a remote source")),
        _ => Ok(file),
    }
}

fn delimiter(setting: &Setting) -> Result<u8, Fault> {
    match *text(setting)?.as_bytes() {
        [byte] if !b"\"\r\n\0".contains(&byte) => Ok(byte),
        _ => Err(Fault::wrong(
            setting.key.offset,
            "a delimiter is one ASCII character, and no quote or line break",
        )),
    }
}

fn column(term: &At<Term>) -> Result<Column, Fault> {
    match word(&term.value) {
        Some("any" | "int" | "double") => Ok(Column::Term),
        Some("string") => Ok(Column::String),
        Some("skip") => Ok(Column::Skip),
        _ => Err(Fault::wrong(term.offset, "a column is any, int, double, string or skip")),
    }
}
