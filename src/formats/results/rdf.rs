//! A result as one N-Triples or Turtle file, with a triple on each line.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::sync::Arc;

use hashbrown::HashMap;

use super::dialect::Form;
use super::output::RdfFormat;
use super::triples::TripleForm;
use crate::files::{BUFFER, EagerFile, Scratch};
use crate::formats::terms::{Vocabulary, spelling};
use crate::knowledge::KnowledgeBase;
use crate::logic::Predicate;

/// The predicates that a note about atoms without a triple names.
const MAX_NAMED: usize = 5;

pub(super) struct RdfWriter {
    file: BufWriter<EagerFile>,
    /// The predicate whose lines come.
    current: Predicate,
    lines: HashMap<Predicate, u64>,
}

impl RdfWriter {
    /// Returns the form of each predicate too.
    pub fn create(
        scratch: &Scratch,
        format: RdfFormat,
        kb: &KnowledgeBase,
        names: impl Iterator<Item = impl AsRef<str>>,
    ) -> io::Result<(RdfWriter, Vec<Vec<Form>>)> {
        let file = EagerFile::new(File::create_new(scratch.staged())?);
        let mut file = BufWriter::with_capacity(BUFFER, file);
        let mut prefixes = BTreeMap::new();
        if format == RdfFormat::Turtle {
            for (prefix, iri) in kb.names.namespaces.portable_prefixes() {
                writeln!(file, "@prefix {prefix}: {} .", spelling::bracketed(iri))?;
                prefixes.insert(iri.to_owned(), prefix.to_owned());
            }
        }
        let prefixes = Arc::new(prefixes);
        let form = |name: &str| Form::Triples(TripleForm::new(format, name, prefixes.clone()));
        let writer = RdfWriter {
            file,
            current: Predicate(0),
            lines: HashMap::new(),
        };
        Ok((
            writer,
            names.map(|name| vec![form(name.as_ref())]).collect(),
        ))
    }

    pub fn file(&mut self, predicate: Predicate) -> &mut dyn Write {
        self.current = predicate;
        self
    }

    /// Returns the triples that each predicate has got.
    pub fn finish(self) -> io::Result<HashMap<Predicate, u64>> {
        self.file.into_inner()?.into_file().sync_data()?;
        Ok(self.lines)
    }
}

impl Write for RdfWriter {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write_all(bytes)?;
        *self.lines.entry(self.current).or_default() +=
            memchr::memchr_iter(b'\n', bytes).count() as u64;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

/// The atoms that a predicate has.
pub(super) struct Expected {
    predicate: Predicate,
    signature: String,
    atoms: u64,
}

/// A literal shows its datatype by itself, so the atoms of datatypes are not missed.
pub(super) fn expected(
    kb: &KnowledgeBase,
    vocabulary: &Vocabulary,
    sizes: &[u64],
) -> Vec<Expected> {
    let mut expected = Vec::new();
    for predicate in vocabulary.predicates() {
        let name = vocabulary.name(predicate);
        let arity = vocabulary.arity(predicate);
        let atoms = sizes[predicate.index()];
        if atoms > 0 && !(arity == 1 && kb.ontologies.signature.is_datatype(name)) {
            let signature = format!("{}/{arity}", kb.abbreviate(&spelling::dlgp_name(name)));
            expected.push(Expected {
                predicate,
                signature,
                atoms,
            });
        }
    }
    expected
}

/// Says which atoms have no triple, if any has none.
pub(super) fn left_out(expected: &[Expected], written: &HashMap<Predicate, u64>) -> Option<String> {
    let missed = |of: &Expected| of.atoms - written.get(&of.predicate).copied().unwrap_or(0);
    let short: Vec<&Expected> = expected.iter().filter(|of| missed(of) > 0).collect();
    let total: u64 = short.iter().map(|of| missed(of)).sum();
    let mut named: Vec<Cow<str>> = Vec::new();
    for of in short.iter().take(MAX_NAMED) {
        named.push(format!("{} of {}", missed(of), of.signature).into());
    }
    if short.len() > MAX_NAMED {
        named.push("more".into());
    }
    let atoms = if total == 1 { "atom is" } else { "atoms are" };
    (total > 0).then(|| {
        format!(
            "{total} {atoms} left out ({}): a triple needs one or two arguments, no literal \
             as the first, and in N-Triples absolute IRIs",
            named.join(", ")
        )
    })
}
