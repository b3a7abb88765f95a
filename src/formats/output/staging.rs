//! Spells the atoms of a result as tables or as DLGP, in its hidden folder.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use hashbrown::HashMap;

use super::{Export, Output, Scratch, failed};
use crate::Error;
use crate::formats::{KnowledgeBase, Vocabulary, file_name, nemo, spelling};
use crate::logic::Predicate;

enum Sink {
    Plain(BufWriter<File>),
    Gzip(Box<flate2::write::GzEncoder<BufWriter<File>>>),
}

impl Sink {
    fn create(path: &Path) -> io::Result<Sink> {
        path.parent().map_or(Ok(()), fs::create_dir_all)?;
        let file = BufWriter::with_capacity(1 << 16, File::create_new(path)?);
        Ok(match path.extension().is_some_and(|extension| extension == "gz") {
            true => Sink::Gzip(Box::new(flate2::write::GzEncoder::new(
                file,
                flate2::Compression::default(),
            ))),
            false => Sink::Plain(file),
        })
    }

    fn write(&mut self, text: &str) -> io::Result<()> {
        match self {
            Sink::Plain(file) => file.write_all(text.as_bytes()),
            Sink::Gzip(file) => file.write_all(text.as_bytes()),
        }
    }

    fn close(self) -> io::Result<File> {
        let file = match self {
            Sink::Plain(file) => file,
            Sink::Gzip(file) => file.finish()?,
        };
        Ok(file.into_inner()?)
    }
}

/// A result being written. The atoms of a predicate must come together.
pub(crate) struct Staging<'k> {
    scratch: Scratch,
    exports: &'k [Export],
    stems: HashMap<Predicate, String>,
    current: Option<(Predicate, String)>,
    /// For tables: the open files of the current predicate, with their delimiters. For DLGP: the
    /// ground facts, and the one statement that holds all atoms with nulls.
    sinks: Vec<(Sink, u8)>,
    /// The last atom with a null, whose line ends once it is known whether another follows.
    held: Option<(String, u32)>,
    line: String,
    /// How the open tables spell a term.
    cell: fn(&str) -> std::borrow::Cow<'_, str>,
}

impl<'k> Staging<'k> {
    pub fn new(output: &Output, kb: &'k KnowledgeBase) -> Result<Self, Error> {
        let scratch = Scratch::beside(output, output.destination(kb, !output.is_dlgp())?)?;
        Ok(Staging {
            scratch,
            exports: &kb.exports,
            stems: HashMap::new(),
            current: None,
            sinks: Vec::new(),
            held: None,
            line: String::new(),
            cell: spelling::cell,
        })
    }

    fn attempt(&mut self, action: impl FnOnce(&mut Self) -> io::Result<()>) -> Result<(), Error> {
        action(self).map_err(|error| failed(&self.scratch.output.path, error))
    }

    /// Announces the predicates that have atoms.
    pub fn begin(
        &mut self,
        vocabulary: &Vocabulary,
        predicates: &[Predicate],
    ) -> Result<(), Error> {
        self.attempt(|this| {
            let staged = this.scratch.staged();
            if this.scratch.output.is_dlgp() {
                this.sinks = vec![
                    (Sink::create(&staged)?, 0),
                    (Sink::create(&staged.with_file_name("nulls"))?, 0),
                ];
                return Ok(());
            }
            fs::create_dir(&staged)?;
            let mut names: Vec<(&str, usize)> =
                predicates.iter().map(|&p| (vocabulary.name(p), vocabulary.arity(p))).collect();
            for export in this.exports {
                if !names.iter().any(|(name, _)| *name == export.predicate) {
                    names.push((&export.predicate, 1));
                }
            }
            let (stems, long) = file_name::stems(&names);
            if !long.is_empty() {
                fs::write(staged.join(file_name::LONG_NAMES), serde_json::to_vec_pretty(&long)?)?;
            }
            for ((name, _), stem) in names.iter().zip(&stems).skip(predicates.len()) {
                this.open(name, stem)?;
            }
            this.stems = predicates.iter().copied().zip(stems).collect();
            Ok(())
        })
    }

    /// Opens a predicate's own table, or those that its exports ask for.
    fn open(&mut self, name: &str, stem: &str) -> io::Result<()> {
        self.close()?;
        let own = |delimiter: u8| {
            PathBuf::from(format!("{stem}.{}", if delimiter == b'\t' { "tsv" } else { "csv" }))
        };
        // A name with two arities keeps its two tables.
        let exports =
            self.exports.iter().filter(|export| export.predicate == name && !stem.contains('.'));
        let mut files: Vec<(PathBuf, u8)> = exports
            .map(|e| (e.file.clone().unwrap_or_else(|| own(e.delimiter)), e.delimiter))
            .collect();
        files.sort();
        files.dedup();
        // An export is for an import to read, in Nemo or here.
        self.cell = if files.is_empty() { spelling::cell } else { nemo::cell };
        if files.is_empty() {
            files.push((own(b','), b','));
        }
        for (file, delimiter) in files {
            let sink = Sink::create(&self.scratch.staged().join(&file));
            self.sinks.push((
                sink.map_err(|error| io::Error::other(format!("{}: {error}", file.display())))?,
                delimiter,
            ));
        }
        Ok(())
    }

    fn close(&mut self) -> io::Result<()> {
        self.sinks.drain(..).try_for_each(|(sink, _)| sink.close()?.sync_data())
    }

    pub fn write(
        &mut self,
        vocabulary: &Vocabulary,
        predicate: Predicate,
        keys: &[&str],
        rank: u32,
    ) -> Result<(), Error> {
        self.attempt(|this| {
            let dlgp = this.scratch.output.is_dlgp();
            if this.current.as_ref().is_none_or(|current| current.0 != predicate) {
                let name = vocabulary.name(predicate);
                this.current = Some((predicate, spelling::dlgp_name(name).into_owned()));
                if !dlgp {
                    this.open(name, &this.stems[&predicate].clone())?;
                }
            }
            if dlgp { this.write_atom(keys, rank) } else { this.write_row(keys, rank) }
        })
    }

    fn write_row(&mut self, keys: &[&str], rank: u32) -> io::Result<()> {
        let rank = self.scratch.output.ranks.then(|| rank.to_string());
        for (sink, delimiter) in &mut self.sinks {
            self.line.clear();
            for key in if keys.is_empty() { &["true"] } else { keys }
                .iter()
                .copied()
                .chain(rank.as_deref())
            {
                let cell = (self.cell)(key);
                if cell.bytes().any(|byte| {
                    matches!(byte, b',' | b';' | b'\t' | b'"' | b'\n') || byte == *delimiter
                }) {
                    self.line.extend(["\"", &cell.replace('"', "\"\""), "\""]);
                } else {
                    self.line += &cell;
                }
                self.line.push(*delimiter as char);
            }
            self.line.pop();
            self.line.push('\n');
            sink.write(&self.line)?;
        }
        Ok(())
    }

    fn write_atom(&mut self, keys: &[&str], rank: u32) -> io::Result<()> {
        let mut atom =
            self.current.iter().map(|current| &*current.1).chain(["("]).collect::<String>();
        for (i, key) in keys.iter().enumerate() {
            atom += if i > 0 { ", " } else { "" };
            atom += &if spelling::is_null(key) {
                variable_for(key).into()
            } else {
                spelling::dlgp(key)
            };
        }
        atom.push(')');
        if !keys.iter().any(|key| spelling::is_null(key)) {
            return self.write_line(0, &atom, ".", rank);
        }
        self.held
            .replace((atom, rank))
            .map_or(Ok(()), |(atom, rank)| self.write_line(1, &atom, ",", rank))
    }

    fn write_line(&mut self, sink: usize, atom: &str, mark: &str, rank: u32) -> io::Result<()> {
        let comment =
            if self.scratch.output.ranks { format!(" % rank {rank}") } else { String::new() };
        [atom, mark, &comment, "\n"].into_iter().try_for_each(|text| self.sinks[sink].0.write(text))
    }

    pub fn commit(mut self) -> Result<(), Error> {
        self.attempt(|this| {
            if let Some((atom, rank)) = this.held.take() {
                this.write_line(1, &atom, ".", rank)?;
            }
            if this.scratch.output.is_dlgp() {
                let mut files = this
                    .sinks
                    .drain(..)
                    .map(|(sink, _)| sink.close())
                    .collect::<io::Result<Vec<File>>>()?;
                io::copy(
                    &mut File::open(this.scratch.staged().with_file_name("nulls"))?,
                    &mut files[0],
                )?;
                return files[0].sync_data();
            }
            this.close()
        })?;
        self.scratch.commit()
    }
}

/// A DLGP variable for a null. Different nulls get different ones.
fn variable_for(null: &str) -> String {
    let mut variable = String::from("N_");
    for c in null["_:".len()..].chars() {
        if c.is_ascii_alphanumeric() {
            variable.push(c);
        } else {
            variable += &format!("_{:x}_", c as u32);
        }
    }
    variable
}
