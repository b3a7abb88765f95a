//! Prefixes, imports and exports.

use std::path::{Component, Path, PathBuf};

use super::ast::{At, Name, Resource, Setting, Statement, Term};
use super::clause::Reader;
use super::lexer::Fault;
use super::output::Export;
use super::parser::Statements;
use super::remark::Remark;
use super::table::{Column, Format, Table};
use super::{KnowledgeBase, Syntax};

/// The bytes that a directive takes beside its text.
const DIRECTIVE_COST: usize = 256;

impl<'t> Reader<'t> {
    /// In Nemo, the base and the prefixes also hold for the statements above them.
    pub fn declare_ahead(&mut self) {
        if self.syntax != Syntax::Rls {
            return;
        }
        let text = self.source.text;
        let last = |word: &str| memchr::memmem::rfind(text.as_bytes(), word.as_bytes());
        let Some(last) = last("@base").max(last("@prefix")) else {
            return;
        };
        let namespaces = self.namespaces.to_mut();
        let mut has_base = false;
        for (offset, statement) in Statements::new(text, self.syntax) {
            match statement {
                Ok(Statement::Base(iri)) if !has_base => {
                    namespaces.declare_base(&iri.value, self.syntax);
                    has_base = true;
                }
                Ok(Statement::Prefix {
                    name: At {
                        value: (prefix, _), ..
                    },
                    iri,
                }) if namespaces.iri_of(prefix).is_none() => {
                    namespaces.declare_prefix(prefix, &iri);
                }
                // It is reported when its statement is read in earnest.
                Err(fault) if !fault.unsupported => break,
                _ => {}
            }
            if offset >= last {
                break;
            }
        }
    }

    pub fn add(
        &mut self,
        kb: &mut KnowledgeBase,
        offset: usize,
        statement: Statement<'t>,
    ) -> Result<(), Fault> {
        match statement {
            Statement::LeadingFacts(facts) => return self.add_facts(kb, &facts),
            Statement::Clause { label, clause } => self.add_clause(kb, offset, label, clause)?,
            Statement::Base(iri) => {
                kb.namespaces.declare_base(&iri.value, self.syntax);
                self.namespaces
                    .to_mut()
                    .declare_base(&iri.value, self.syntax);
            }
            Statement::Prefix {
                name:
                    At {
                        value: (prefix, ""),
                        ..
                    },
                iri,
            } => {
                let iri = self.iri(offset, &Name::Iri(iri))?.into_owned();
                // The file and the knowledge base each keep it both ways.
                self.memory.spend(DIRECTIVE_COST + 4 * iri.len(), offset)?;
                kb.namespaces.declare_prefix(prefix, &iri);
                self.namespaces.to_mut().declare_prefix(prefix, &iri);
            }
            Statement::Prefix { name, .. } => {
                return Err(Fault::wrong(name.offset, "a prefix ends with its colon"));
            }
            Statement::Top(name) => {
                self.top = Some(self.iri(name.offset, &name.value)?.into_owned())
            }
            Statement::Import(resource) => match self.import(offset, &resource) {
                Ok(table) => kb.tables.push(table),
                Err(fault) => {
                    kb.unread_files.extend(self.named_file(&resource));
                    return Err(fault);
                }
            },
            Statement::Export(resource) => kb.exports.push(self.export(&resource)?),
            Statement::Ignored => {}
        }
        self.end_statement(kb);
        Ok(())
    }

    /// The local file that an import names, whatever else it says.
    fn named_file(&self, resource: &Resource<'t>) -> Option<PathBuf> {
        let setting = resource
            .settings
            .iter()
            .find(|setting| setting.key.value == "resource")?;
        Some(
            Path::new(self.source.name)
                .parent()?
                .join(local_file(setting).ok()?),
        )
    }

    fn predicate_of(&mut self, resource: &Resource<'t>) -> Result<String, Fault> {
        let At {
            offset,
            value: name,
        } = &resource.predicate;
        let predicate = self.iri(*offset, name)?.into_owned();
        // It may also be the name of the file.
        self.memory
            .spend(DIRECTIVE_COST + 2 * predicate.len(), *offset)?;
        Ok(predicate)
    }

    /// The delimiter that a setting names. It wins over the one that the format implies.
    fn stated_delimiter(&mut self, resource: &Resource, setting: &Setting) -> Result<u8, Fault> {
        let stated = delimiter(setting)?;
        if !matches!(
            (resource.format.value, stated),
            ("dsv", _) | ("csv", b',') | ("tsv", b'\t')
        ) {
            self.note(Remark::OtherDelimiter, setting.key.offset);
        }
        Ok(stated)
    }

    fn import(&mut self, offset: usize, resource: &Resource<'t>) -> Result<Table, Fault> {
        let predicate = self.predicate_of(resource)?;
        let (mut format, extension) = format(&resource.format)?;
        let mut table = Table::new(predicate.clone(), PathBuf::new());
        let mut file = format!("{predicate}.{extension}");
        for setting in &resource.settings {
            match setting.key.value {
                "resource" => file = local_file(setting)?.to_owned(),
                "delimiter" => {
                    format = Format::Delimited(Some(self.stated_delimiter(resource, setting)?))
                }
                "ignore_headers" => table.header = text(setting)? == "true",
                "format" if format == Format::NTriples => table.columns = rdf_columns(setting)?,
                "format" => table.columns = columns(setting)?,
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
        table.path = Path::new(self.source.name)
            .parent()
            .unwrap_or(Path::new(""))
            .join(file);
        table.format = format;
        if let Format::Delimited(stated) = format {
            table.stated_delimiter = stated;
        }
        table.imported_at = Some((self.source.name.to_owned(), self.source.line(offset)));
        Ok(table)
    }

    fn export(&mut self, resource: &Resource<'t>) -> Result<Export, Fault> {
        let predicate = self.predicate_of(resource)?;
        let (Format::Delimited(separator), _) = format(&resource.format)? else {
            return Err(unsupported(resource.format.offset, "an export as RDF"));
        };
        let mut export = Export {
            predicate,
            file: None,
            delimiter: separator.unwrap_or(b','),
        };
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
                        file.components()
                            .filter(|part| *part != Component::CurDir)
                            .collect()
                    });
                }
                "delimiter" => export.delimiter = self.stated_delimiter(resource, setting)?,
                // That is how every column is written.
                "format"
                    if columns(setting)?
                        .iter()
                        .all(|&column| column == Column::Term) => {}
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
    Fault {
        offset,
        message: format!("{feature} is not supported"),
        unsupported: true,
    }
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
        Term::Name(Name::Plain(text)) => Some(text),
        Term::String(text, _) | Term::Cell(text) | Term::Name(Name::Iri(text)) => Some(text),
        _ => None,
    }
}

fn text<'s>(setting: &'s Setting) -> Result<&'s str, Fault> {
    let single = setting.values.first().filter(|_| setting.values.len() == 1);
    let wrong = || {
        Fault::wrong(
            setting.key.offset,
            format!("`{}` takes one string", setting.key.value),
        )
    };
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

fn columns(setting: &Setting) -> Result<Vec<Column>, Fault> {
    let column = |term: &At<Term>| {
        let wrong = || Fault::wrong(term.offset, "a column is any, int, double, string or skip");
        word(&term.value).and_then(Column::named).ok_or_else(wrong)
    };
    setting.values.iter().map(column).collect()
}

/// The terms of RDF have their own types.
fn rdf_columns(setting: &Setting) -> Result<Vec<Column>, Fault> {
    let columns = columns(setting)?;
    let is_untyped = |column: &Column| matches!(column, Column::Term | Column::Skip);
    if columns.len() != 3 || !columns.iter().all(is_untyped) {
        return Err(Fault::wrong(
            setting.key.offset,
            "triples have 3 columns, each any or skip",
        ));
    }
    Ok(columns)
}
