//! The directives that name files: `@import` and `@export`.

use std::path::{Path, PathBuf};

use super::directive::DIRECTIVE_COST;
use super::reader::RuleReader;
use crate::formats::decode;
use crate::formats::remark::Remark;
use crate::formats::results::Export;
use crate::formats::rules::Fault;
use crate::formats::rules::ast::{At, Resource, Setting};
use crate::formats::tables::{ColumnFormat, ImportSite, Table, TableFormat};

impl<'t> RuleReader<'t> {
    pub fn add_import(&mut self, offset: usize, resource: &Resource<'t>) -> Result<(), Fault> {
        match self.imported_table(offset, resource) {
            Ok(table) => self.kb.sources.tables.push(table),
            Err(fault) => {
                if let Some(file) = self.named_file(resource) {
                    self.kb.sources.unread_files.push(file);
                }
                return Err(fault);
            }
        }
        Ok(())
    }

    fn imported_table(&mut self, offset: usize, resource: &Resource<'t>) -> Result<Table, Fault> {
        let predicate = self.predicate_of(resource)?;
        let named = NamedFormat::of(&resource.format)?;
        let mut file = format!("{predicate}.{}", named.extension);
        let mut table = Table::new(predicate, PathBuf::new());
        table.format = named.format;
        let is_rdf = !matches!(named.format, TableFormat::Delimited(_));
        for setting in &resource.settings {
            match setting.key.value {
                "resource" => file = setting.local_file()?.to_owned(),
                "delimiter" => {
                    let delimiter = self.stated_delimiter(resource, setting)?;
                    table.format = TableFormat::Delimited(Some(delimiter));
                }
                "ignore_headers" => table.header = setting.text()? == "true",
                "base" if is_rdf => table.stated_base = Some(setting.absolute_iri()?.to_owned()),
                "format" if is_rdf => {
                    table.columns = setting.rdf_columns()?;
                }
                "format" => table.columns = setting.columns()?,
                // Told by the file's first bytes.
                "compression" => {}
                _ => return Err(unsupported_setting("import", setting)),
            }
        }
        if resource.format.value == "rdf" {
            table.format = match &*decode::extension(Path::new(&file)) {
                "nt" => TableFormat::NTriples,
                "nq" | "trig" => {
                    return Err(Fault::unsupported(
                        resource.format.offset,
                        "an import of quads",
                    ));
                }
                _ => TableFormat::Rdf,
            };
        }
        if let TableFormat::Delimited(stated) = table.format {
            table.stated_delimiter = stated;
        }
        table.path = self.folder().unwrap_or(Path::new("")).join(file);
        table.imported_at = Some(ImportSite {
            file: self.source.name.to_owned(),
            line: self.source.line(offset),
        });
        Ok(table)
    }

    /// The local file that an import names, whatever else it says.
    fn named_file(&self, resource: &Resource<'t>) -> Option<PathBuf> {
        let mut settings = resource.settings.iter();
        let setting = settings.find(|setting| setting.key.value == "resource")?;
        Some(self.folder()?.join(setting.local_file().ok()?))
    }

    /// What the paths of imports are relative to.
    pub fn folder(&self) -> Option<&Path> {
        Path::new(self.source.name).parent()
    }

    pub fn add_export(&mut self, resource: &Resource<'t>) -> Result<(), Fault> {
        let predicate = self.predicate_of(resource)?;
        let TableFormat::Delimited(implied) = NamedFormat::of(&resource.format)?.format else {
            let feature = "an export as RDF";
            return Err(Fault::unsupported(resource.format.offset, feature));
        };
        let mut export = Export {
            predicate,
            file: None,
            delimiter: implied.unwrap_or(b','),
        };
        let is_any = |column: &ColumnFormat| *column == ColumnFormat::Term;
        for setting in &resource.settings {
            match setting.key.value {
                "resource" => export.file = setting.exported_file()?,
                "delimiter" => export.delimiter = self.stated_delimiter(resource, setting)?,
                // That is how every column is written.
                "format" if setting.columns()?.iter().all(is_any) => {}
                // Told by the file's name.
                "compression" => {}
                _ => return Err(unsupported_setting("export", setting)),
            }
        }
        self.kb.statements.exports.push(export);
        Ok(())
    }

    fn predicate_of(&mut self, resource: &Resource<'t>) -> Result<String, Fault> {
        let offset = resource.predicate.offset;
        let predicate = self.iri(offset, &resource.predicate.value)?.into_owned();
        // It may also be the name of the file.
        let cost = DIRECTIVE_COST + 2 * predicate.len();
        self.memory.spend(cost, offset)?;
        Ok(predicate)
    }

    /// The delimiter that a setting names. It wins over the one that the format implies.
    fn stated_delimiter(&mut self, resource: &Resource, setting: &Setting) -> Result<u8, Fault> {
        let stated = setting.delimiter()?;
        match (resource.format.value, stated) {
            ("dsv", _) | ("csv", b',') | ("tsv", b'\t') => {}
            _ => self.note(Remark::OtherDelimiter, setting.key.offset),
        }
        Ok(stated)
    }
}

fn unsupported_setting(directive: &str, setting: &Setting) -> Fault {
    let feature = format!("the {directive} setting `{}`", setting.key.value);
    Fault::unsupported(setting.key.offset, &feature)
}

/// What the word before the braces says.
struct NamedFormat {
    format: TableFormat,
    /// Of the file, unless a setting names one.
    extension: &'static str,
}

impl NamedFormat {
    fn of(name: &At<&str>) -> Result<NamedFormat, Fault> {
        let named = |format, extension| Ok(NamedFormat { format, extension });
        let unsupported = |feature: &str| Err(Fault::unsupported(name.offset, feature));
        match name.value {
            "csv" => named(TableFormat::Delimited(None), "csv"),
            "dsv" => named(TableFormat::Delimited(None), "dsv"),
            "tsv" => named(TableFormat::Delimited(Some(b'\t')), "tsv"),
            "ntriples" | "rdf" => named(TableFormat::NTriples, "nt"),
            "turtle" => named(TableFormat::Rdf, "ttl"),
            "rdfxml" => named(TableFormat::Rdf, "rdf"),
            "sparql" => unsupported("a remote source (sparql)"),
            other => unsupported(&format!("the format `{other}`")),
        }
    }
}
