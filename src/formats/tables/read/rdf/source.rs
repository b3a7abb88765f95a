//! Tells the syntax of an RDF file.

use std::io::{self, BufReader, Read};
use std::path::Path;
use std::sync::Arc;

use xxhash_rust::xxh3::xxh3_64;

use super::{ntriples, stream, turtle};
use crate::error::Diagnostic;
use crate::formats::rdf::document::{self, Document};
use crate::formats::rdf::jsonld::{Contexts, JsonLd, NodeLines, Outline};
use crate::formats::rdf::rdfxml::RdfXml;
use crate::formats::rdf::trig::TriG;
use crate::formats::tables::find::graph::is_named_as_rdf;
use crate::formats::tables::source::{Extent, ReadStart, RowReader, RowSource, SourceContent};
use crate::formats::tables::survey::TableOpening;
use crate::formats::tables::table::{Table, TableFormat};
use crate::formats::tables::window::TextFile;

struct RdfSource {
    table: Table,
    file: TextFile,
    syntax: RdfSyntax,
}

enum RdfSyntax {
    /// N-Triples or N-Quads.
    Lines,
    Turtle,
    RdfXml,
    TriG,
    JsonLd(Arc<Outline>, Arc<Contexts>),
}

pub(crate) fn source(table: &Table) -> Result<Box<dyn RowSource>, Diagnostic> {
    let TableOpening { mut file, text } = TableOpening::of(table)?;
    let syntax = match table.format {
        TableFormat::NTriples | TableFormat::NQuads => RdfSyntax::Lines,
        _ => syntax(table, &file, text)?,
    };
    // The others can only be read from their start.
    if !matches!(syntax, RdfSyntax::Lines | RdfSyntax::Turtle) {
        file.size = None;
    }
    let table = table.clone();
    Ok(Box::new(RdfSource {
        table,
        file,
        syntax,
    }))
}

/// `head` has the first bytes of the file.
fn syntax(table: &Table, file: &TextFile, mut head: Vec<u8>) -> Result<RdfSyntax, Diagnostic> {
    let path = &table.path;
    let unreadable = |error| table.cannot_read(&error);
    let text = || file.text_from(file.start.offset).map_err(unreadable);
    // Where no name tells of graphs, as with a pipe, the first of them may be some way off.
    if !is_named_as_rdf(path) {
        head.clear();
        let mut longer = text()?.take(document::HEAD as u64);
        // Damage is left for the reader, which knows its line.
        let _ = longer.read_to_end(&mut head);
    }
    // An import has named its format, so the name of its file tells nothing.
    let name = if table.is_imported() {
        Path::new("")
    } else {
        path
    };
    let document = Document::of_file(name, &String::from_utf8_lossy(&head));
    let refusal = |message| Err(Diagnostic::in_file(path.display(), message));
    match document.unwrap_or_else(|| Document::by_name(name)) {
        Document::Turtle => Ok(RdfSyntax::Turtle),
        Document::RdfXml => Ok(RdfSyntax::RdfXml),
        other if table.is_imported() => refusal(format!(
            "this is {other}; an import reads RDF from Turtle, N-Triples or RDF/XML"
        )),
        Document::NQuads => Ok(RdfSyntax::Lines),
        Document::TriG => Ok(RdfSyntax::TriG),
        Document::JsonLd => {
            let outline = Outline::of(text()?);
            let outline = outline.map_err(|fault| fault.in_file(&path.display().to_string()))?;
            let contexts = Contexts::of(path, &outline, &table.catalogs);
            Ok(RdfSyntax::JsonLd(outline.into(), contexts.into()))
        }
        other => refusal(format!(
            "this is {other}; RDF is read from Turtle, N-Triples, RDF/XML, TriG, N-Quads or JSON-LD"
        )),
    }
}

impl RowSource for RdfSource {
    fn arity(&self) -> usize {
        3 - self.table.skipped_columns().min(3)
    }

    fn extent(&self) -> Extent {
        self.file.extent()
    }

    fn content(&self) -> SourceContent<'_> {
        SourceContent::File(&self.file.snapshot)
    }

    fn guesses(&self) -> Vec<u8> {
        let RdfSyntax::JsonLd(_, contexts) = &self.syntax else {
            return Vec::new();
        };
        let digests = contexts.texts().map(|text| xxh3_64(text.as_bytes()));
        digests.flat_map(u64::to_le_bytes).collect()
    }

    fn open(&self, start: ReadStart) -> io::Result<Box<dyn RowReader + '_>> {
        let RdfSource { table, file, .. } = self;
        let offset = file.start.offset;
        let text = || file.text_from(offset).map(BufReader::new);
        Ok(match &self.syntax {
            RdfSyntax::Lines => ntriples::open(table, file, start)?,
            RdfSyntax::Turtle => turtle::open(table, file, start)?,
            RdfSyntax::RdfXml => stream::open(table, RdfXml::new(text()?, &table.base()), offset),
            RdfSyntax::TriG => stream::open(table, TriG::new(text()?, &table.base()), offset),
            RdfSyntax::JsonLd(outline, contexts) => {
                let lines = NodeLines::OfFaults;
                let triples = JsonLd::new(text()?, outline.clone(), contexts.clone(), lines);
                stream::open(table, triples, offset)
            }
        })
    }
}
