//! A result as one N-Triples or Turtle file, with a triple on each line.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::sync::Arc;

use super::atom_format::Form;
use super::output::RdfFormat;
use super::sink::{Passage, ResultSink, SinkPlan, Spelled, TextFiles};
use super::triples::{Names, TripleForm};
use crate::error::{Diagnostic, Error};
use crate::files::{BUFFER, EagerFile, Scratch, refuse};
use crate::formats::terms::spelling;
use crate::logic::Predicate;
use crate::wording;

/// The predicates that a note about atoms without a triple names.
const MAX_NAMED: usize = 5;

struct RdfSink {
    file: BufWriter<EagerFile>,
    format: RdfFormat,
    /// By namespace.
    prefixes: Arc<BTreeMap<String, String>>,
    names: Names,
    /// The predicate whose lines come.
    current: Predicate,
    /// By predicate.
    counts: Vec<TripleCount>,
}

#[derive(Default)]
struct TripleCount {
    /// `None` if no warning is to name the predicate.
    name: Option<String>,
    atoms: u64,
    triples: u64,
}

pub(super) fn open(plan: &SinkPlan, format: RdfFormat) -> io::Result<Box<dyn ResultSink>> {
    let file = EagerFile::new(File::create_new(plan.scratch.staged())?);
    let mut file = BufWriter::with_capacity(BUFFER, file);
    let mut prefixes = BTreeMap::new();
    if format == RdfFormat::Turtle {
        for (&prefix, &iri) in &plan.context.prefixes {
            writeln!(file, "@prefix {prefix}: {} .", spelling::bracketed(iri))?;
            prefixes.insert(iri.to_owned(), prefix.to_owned());
        }
    }
    let vocabulary = plan.vocabulary;
    let count = |predicate: Predicate| {
        let atoms = plan.sizes[predicate.index()];
        let name_of = &plan.context.name_of_missed;
        let name =
            (atoms > 0).then(|| name_of(vocabulary.name(predicate), vocabulary.arity(predicate)));
        TripleCount {
            name: name.flatten(),
            atoms,
            triples: 0,
        }
    };
    let mut counts = Vec::from_iter(vocabulary.predicates().map(|_| TripleCount::default()));
    for &predicate in plan.predicates {
        counts[predicate.index()] = count(predicate);
    }
    Ok(Box::new(RdfSink {
        file,
        format,
        prefixes: Arc::new(prefixes),
        names: plan.input.names(),
        current: Predicate(0),
        counts,
    }))
}

impl ResultSink for RdfSink {
    fn atom(&mut self, atom: Spelled) -> io::Result<()> {
        atom.write_lines(self)
    }

    fn passage(&mut self, passage: Passage) -> io::Result<()> {
        passage.write_lines(self)
    }

    fn finish(self: Box<Self>, scratch: &Scratch) -> Result<Vec<Diagnostic>, Error> {
        let flushed = self.file.into_inner().map_err(io::Error::from);
        let synced = flushed.and_then(|file| file.into_file().sync_data());
        synced.map_err(|error| scratch.failed(error))?;
        let name = &scratch.destination().name;
        match left_out(&self.counts) {
            Some(why) if self.counts.iter().all(|count| count.triples == 0) => {
                Err(refuse(name, format!("this would be empty, as {why}")))
            }
            Some(why) => Ok(vec![Diagnostic::in_file(name.display(), why)]),
            None => Ok(Vec::new()),
        }
    }

    fn forms(&self, _: Predicate, name: &str) -> Vec<Form> {
        let form = TripleForm::new(self.format, name, self.prefixes.clone(), self.names);
        vec![Form::Triples(form)]
    }
}

impl TextFiles for RdfSink {
    fn text_file(&mut self, predicate: Predicate, _: usize) -> io::Result<&mut dyn Write> {
        self.current = predicate;
        Ok(self)
    }
}

impl Write for RdfSink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write_all(bytes)?;
        let lines = memchr::memchr_iter(b'\n', bytes).count();
        self.counts[self.current.index()].triples += lines as u64;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

/// Says which atoms have no triple, if any has none.
fn left_out(counts: &[TripleCount]) -> Option<String> {
    let mut total = 0;
    let mut named = Vec::new();
    for count in counts.iter().filter(|count| count.triples < count.atoms) {
        if let Some(name) = &count.name {
            let missed = count.atoms - count.triples;
            total += missed;
            named.push(format!("{missed} of {name}"));
        }
    }
    let atoms = if total == 1 { "atom is" } else { "atoms are" };
    (total > 0).then(|| {
        format!(
            "{total} {atoms} left out ({}): a triple needs one or two arguments, no literal \
             as the first, and in N-Triples absolute IRIs",
            wording::first_names(named, MAX_NAMED)
        )
    })
}
