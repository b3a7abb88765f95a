//! Spells a result as one DLGP file.
//!
//! A variable in a fact is a null of its statement. So the ground facts come first, and then one
//! statement that holds all atoms with nulls.

use std::fs::File;
use std::io::{self, BufWriter, Seek, Write};

use super::scratch::Scratch;
use super::writing::{BUFFER, Ranks};
use crate::formats::terms::{Vocabulary, spelling};
use crate::logic::{Predicate, Rank};

pub(super) struct DlgpWriter {
    ground: BufWriter<File>,
    /// A file without a name, which is appended to the other at the end.
    with_nulls: BufWriter<File>,
    /// The rank of the last atom with a null. Its line ends once it is known whether another follows.
    unended: Option<Rank>,
    predicate: Option<Predicate>,
    /// That predicate as DLGP spells it.
    name: String,
    ranks: Ranks,
}

impl DlgpWriter {
    pub fn create(scratch: &Scratch, ranks: Ranks) -> io::Result<DlgpWriter> {
        Ok(DlgpWriter {
            ground: BufWriter::with_capacity(BUFFER, File::create_new(scratch.staged())?),
            with_nulls: BufWriter::with_capacity(BUFFER, tempfile::tempfile_in(scratch.folder())?),
            unended: None,
            predicate: None,
            name: String::new(),
            ranks,
        })
    }

    pub fn write(
        &mut self,
        vocabulary: &Vocabulary,
        predicate: Predicate,
        keys: &[&str],
        rank: Rank,
    ) -> io::Result<()> {
        if self.predicate != Some(predicate) {
            self.predicate = Some(predicate);
            self.name = spelling::dlgp_name(vocabulary.name(predicate)).into_owned();
        }
        if !keys.iter().any(|key| spelling::is_null(key)) {
            write_atom(&mut self.ground, &self.name, keys)?;
            return end_line(&mut self.ground, ".", rank, self.ranks);
        }
        if let Some(previous) = self.unended.replace(rank) {
            end_line(&mut self.with_nulls, ",", previous, self.ranks)?;
        }
        write_atom(&mut self.with_nulls, &self.name, keys)
    }

    pub fn finish(mut self) -> io::Result<()> {
        if let Some(last) = self.unended {
            end_line(&mut self.with_nulls, ".", last, self.ranks)?;
        }
        let mut file = self.ground.into_inner()?;
        let mut with_nulls = self.with_nulls.into_inner()?;
        with_nulls.rewind()?;
        io::copy(&mut with_nulls, &mut file)?;
        file.sync_data()
    }
}

fn write_atom(file: &mut impl Write, name: &str, keys: &[&str]) -> io::Result<()> {
    file.write_all(name.as_bytes())?;
    file.write_all(b"(")?;
    for (position, key) in keys.iter().enumerate() {
        if position > 0 {
            file.write_all(b", ")?;
        }
        if spelling::is_null(key) {
            file.write_all(variable_for(key).as_bytes())?;
        } else {
            file.write_all(spelling::dlgp(key).as_bytes())?;
        }
    }
    file.write_all(b")")
}

fn end_line(file: &mut impl Write, mark: &str, rank: Rank, ranks: Ranks) -> io::Result<()> {
    file.write_all(mark.as_bytes())?;
    if ranks == Ranks::Written {
        write!(file, " % rank {rank}")?;
    }
    file.write_all(b"\n")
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
