//! Gives `oxjsonld` a batch of nodes at a time, each batch as a document of its own.

use std::io::{self, Read};
use std::sync::Arc;

use oxjsonld::{JsonLdParser, JsonLdRemoteDocument, JsonLdSyntaxError, SliceJsonLdParser};
use oxrdf::vocab::rdf;
use oxrdf::{Quad, Term};

use super::contexts::Contexts;
use super::dropped::DroppedParts;
use super::outline::{NodeSpan, Outline};
use crate::formats::allowance::{Allowance, EXHAUSTED};
use crate::formats::rdf::base::iri_of_file;
use crate::formats::rdf::dataset::{self, GraphUnion};
use crate::formats::rdf::stream::TripleStream;
use crate::formats::rdf::triple::Triple;
use crate::formats::source::LineFault;
use crate::formats::terms::labels::shortened;
use crate::limits::with_deep_stack;

/// The least bytes of a batch.
const BATCH: usize = 64 << 10;
/// What `oxjsonld` holds for each byte of a batch.
const MEMORY_PER_BYTE: usize = 32;
/// A batch may be the whole document, so positions count triples and not bytes.
const POSITIONS_PER_TRIPLE: u64 = 32;
/// What `oxjsonld` puts before the IRI of a context, and our own message about that.
const LOADING_FAILED: &str = "Failed to load remote context ";

/// Which triples must know the line of their node.
#[derive(Clone, Copy)]
pub(crate) enum NodeLines {
    /// Each node is a batch then, and the context is processed for each.
    OfAllTriples,
    OfFaults,
}

#[derive(Clone, Copy)]
enum Reading {
    /// As the standard has it.
    Strict,
    /// With the quads that the standard drops.
    Lenient,
}

pub(crate) struct JsonLd<R> {
    source: R,
    /// How much of the source has been read.
    offset: u64,
    outline: Arc<Outline>,
    contexts: Arc<Contexts>,
    batch_bytes: u64,
    next_node: usize,
    /// Of the first node of the batch.
    line: u64,
    quads: std::vec::IntoIter<Quad>,
    triples: u64,
    union: GraphUnion,
    dropped: DroppedParts,
    /// The first class that the context does not know, so that it names a file beside the document.
    undefined_type: Option<String>,
}

impl<R: Read> JsonLd<R> {
    /// `source` has the text that the outline was made of.
    pub fn new(
        source: R,
        outline: Arc<Outline>,
        contexts: Arc<Contexts>,
        lines: NodeLines,
    ) -> Self {
        // Processing the context again should take less time than the nodes do.
        let context_bytes = outline.head.len() + contexts.texts().map(str::len).sum::<usize>();
        let batch_bytes = match lines {
            NodeLines::OfAllTriples => 0,
            NodeLines::OfFaults => BATCH.max(4 * context_bytes) as u64,
        };
        JsonLd {
            source,
            offset: 0,
            dropped: DroppedParts::of(&outline),
            outline,
            contexts,
            batch_bytes,
            next_node: 0,
            line: 1,
            quads: Vec::new().into_iter(),
            triples: 0,
            union: GraphUnion::default(),
            undefined_type: None,
        }
    }

    /// So that a fault of the outermost context has that one's line.
    fn check_context(&self) -> Result<(), LineFault> {
        let Some(line) = self.outline.context_line else {
            return Ok(());
        };
        if self.outline.is_only_context() {
            let message =
                "this is a JSON-LD context, and has no data; give the document that uses it";
            return Err(LineFault::new(line, message));
        }
        let document = document(&self.outline.head, b"");
        let read = parse(&mut self.parser(&document, Reading::Lenient));
        read.map_err(|error| fault(line, &error, "in this context"))?;
        Ok(())
    }

    fn read_batch(&mut self) -> Result<(), LineFault> {
        let outline = self.outline.clone();
        let rest = &outline.nodes[self.next_node..];
        let first = rest[0];
        let more = rest[1..].partition_point(|node| node.end - first.start <= self.batch_bytes);
        let nodes = &rest[..=more];
        self.next_node += nodes.len();
        self.line = first.line;
        let text = self.text(first.start, nodes[more].end);
        let text = text.map_err(|error| LineFault::new(first.line, error))?;
        match self.quads_of(&text) {
            Ok(quads) => self.quads = quads.into_iter(),
            Err(error) => return Err(self.fault_among(nodes, &text, error)),
        }
        Ok(())
    }

    fn text(&mut self, start: u64, end: u64) -> io::Result<Vec<u8>> {
        let length = (end - start) as usize;
        if !Allowance::default().admits(length.saturating_mul(MEMORY_PER_BYTE)) {
            return Err(io::Error::other(EXHAUSTED));
        }
        let mut between = self.source.by_ref().take(start - self.offset);
        io::copy(&mut between, &mut io::sink())?;
        let mut text = vec![0; length];
        self.source.read_exact(&mut text)?;
        self.offset = end;
        Ok(text)
    }

    /// The two readings differ only if something is dropped.
    fn quads_of(&mut self, nodes: &[u8]) -> Result<Vec<Quad>, JsonLdSyntaxError> {
        let outline = &self.outline;
        let document = document(if outline.is_graph { &outline.head } else { b"" }, nodes);
        let quads = parse(&mut self.parser(&document, Reading::Lenient))?;
        if quads.iter().filter(|quad| self.dropped.note(quad)).count() == 0 {
            return Ok(quads);
        }
        parse(&mut self.parser(&document, Reading::Strict))
    }

    /// The error of a batch tells no place, so its nodes are read again one by one.
    fn fault_among(
        &mut self,
        nodes: &[NodeSpan],
        text: &[u8],
        error: JsonLdSyntaxError,
    ) -> LineFault {
        let at = |offset: u64| (offset - nodes[0].start) as usize;
        let of_one = nodes.iter().find_map(|node| {
            let error = self.quads_of(&text[at(node.start)..at(node.end)]).err()?;
            Some((node.line, error))
        });
        let (line, error) = of_one.unwrap_or((self.line, error));
        fault(line, &error, "in the object that starts here")
    }

    fn parser<'d>(&self, document: &'d [u8], reading: Reading) -> SliceJsonLdParser<'d> {
        let parser = match reading {
            Reading::Strict => JsonLdParser::new(),
            Reading::Lenient => JsonLdParser::new().lenient(),
        };
        let parser = parser
            .clone()
            .with_base_iri(&self.contexts.base)
            .unwrap_or(parser);
        let contexts = self.contexts.clone();
        parser
            .for_slice(document)
            .with_load_document_callback(move |iri, _| {
                let file = contexts.get(iri)?;
                Ok(JsonLdRemoteDocument {
                    document: file.text.clone().into_bytes(),
                    document_url: iri_of_file(&file.path),
                })
            })
    }

    fn note_type(&mut self, quad: &Quad) {
        if quad.predicate == rdf::TYPE
            && self.undefined_type.is_none()
            && let Term::NamedNode(class) = &quad.object
            && let Some((folder, name)) = class.as_str().rsplit_once('/')
            && self
                .contexts
                .base
                .rsplit_once('/')
                .is_some_and(|(own, _)| own == folder)
            && !name.contains('#')
        {
            self.undefined_type = Some(format!(
                "the `@context` gives the type `{name}` no IRI, so it is read as {class}"
            ));
        }
    }

    /// A document of which all is dropped was not meant as JSON-LD, or lacks its context.
    fn finish(&self) -> Result<(), LineFault> {
        match self.dropped.messages().first() {
            Some(cause) if self.triples == 0 => {
                Err(LineFault::new(1, format!("this gives no triple: {cause}")))
            }
            _ => Ok(()),
        }
    }
}

impl<R: Read> TripleStream for JsonLd<R> {
    fn next(&mut self) -> Result<Option<Triple<'static>>, LineFault> {
        if self.next_node == 0 {
            self.check_context()?;
        }
        loop {
            if let Some(quad) = self.quads.next() {
                self.note_type(&quad);
                let triple = self.union.add(quad);
                self.triples += 1;
                return Ok(Some(triple));
            }
            if self.next_node == self.outline.nodes.len() {
                return self.finish().map(|()| None);
            }
            self.read_batch()?;
        }
    }

    fn line(&self) -> u64 {
        self.line
    }

    fn position(&self) -> u64 {
        self.triples * POSITIONS_PER_TRIPLE
    }

    /// Those of the outermost context. Its faults are left for [`Self::next`] to report.
    fn prefixes(&self) -> Vec<(String, String)> {
        let document = document(&self.outline.head, b"");
        let mut parser = self.parser(&document, Reading::Lenient);
        match parse(&mut parser) {
            Ok(_) => dataset::sorted_prefixes(parser.prefixes()),
            Err(_) => Vec::new(),
        }
    }

    fn warnings(&self) -> Vec<String> {
        let mut warnings = self.dropped.messages();
        warnings.extend(self.undefined_type.clone());
        warnings.extend(self.union.graphs.warning());
        if self.triples == 0 {
            warnings.push("this JSON-LD gives no triple".to_owned());
        }
        warnings
    }
}

fn document(head: &[u8], nodes: &[u8]) -> Vec<u8> {
    [b"{", head, b"\"@graph\":[", nodes, b"]}"].concat()
}

fn parse(parser: &mut SliceJsonLdParser) -> Result<Vec<Quad>, JsonLdSyntaxError> {
    with_deep_stack(|| parser.collect())
}

fn fault(line: u64, error: &JsonLdSyntaxError, place: &str) -> LineFault {
    let error = error.to_string();
    match error
        .strip_prefix(LOADING_FAILED)
        .and_then(|rest| rest.split_once(": "))
    {
        Some((_, own)) => LineFault::new(line, own),
        None => {
            let cause = shortened(&error, 200);
            LineFault::new(line, format!("this is not JSON-LD: {cause} ({place})"))
        }
    }
}
