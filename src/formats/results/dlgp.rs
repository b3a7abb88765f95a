//! A result as one DLGP file.
//!
//! A variable in a fact is a null of its statement. So the ground facts come first, and then one
//! statement that holds all atoms with nulls.

use std::fs::File;
use std::io::{self, BufWriter, Read, Seek, SeekFrom, Write};

use super::atom_format::Form;
use super::sink::{Passage, ResultSink, SinkPlan, Spelled, TextFiles};
use crate::error::{Diagnostic, Error};
use crate::files::{BUFFER, EagerFile, Scratch};
use crate::formats::terms::spelling;
use crate::logic::Predicate;

/// No line has more bytes after its atom.
const LONGEST_ENDING: usize = ", % rank 4294967295\n".len();

/// Its files are in the order of its forms. The second has no name, and joins the first at the end.
struct DlgpSink([BufWriter<EagerFile>; 2]);

pub(super) fn open(plan: &SinkPlan) -> io::Result<Box<dyn ResultSink>> {
    let ground = EagerFile::new(File::create_new(plan.scratch.staged())?);
    let with_nulls = EagerFile::temporary(tempfile::tempfile_in(plan.scratch.folder())?);
    let files = [ground, with_nulls].map(|file| BufWriter::with_capacity(BUFFER, file));
    Ok(Box::new(DlgpSink(files)))
}

impl ResultSink for DlgpSink {
    fn atom(&mut self, atom: Spelled) -> io::Result<()> {
        atom.write_lines(self)
    }

    fn passage(&mut self, passage: Passage) -> io::Result<()> {
        passage.write_lines(self)
    }

    fn finish(self: Box<Self>, scratch: &Scratch) -> Result<Vec<Diagnostic>, Error> {
        join(self.0).map_err(|error| scratch.failed(error))?;
        Ok(Vec::new())
    }

    fn forms(&self, _: Predicate, name: &str) -> Vec<Form> {
        let name = spelling::dlgp_name(name).into_owned();
        let ground = Form::GroundFacts { name: name.clone() };
        vec![ground, Form::FactsWithNulls { name }]
    }
}

impl TextFiles for DlgpSink {
    fn text_file(&mut self, _: Predicate, number: usize) -> io::Result<&mut dyn Write> {
        Ok(&mut self.0[number])
    }
}

fn join([ground, with_nulls]: [BufWriter<EagerFile>; 2]) -> io::Result<()> {
    let mut ground = ground.into_inner()?.into_file();
    let mut with_nulls = with_nulls.into_inner()?.into_file();
    end_statement(&mut with_nulls)?;
    with_nulls.rewind()?;
    io::copy(&mut with_nulls, &mut ground)?;
    ground.sync_data()
}

/// Turns the comma after the last atom into a full stop.
fn end_statement(file: &mut File) -> io::Result<()> {
    let start = file.stream_position()?;
    let start = start.saturating_sub(LONGEST_ENDING as u64);
    file.seek(SeekFrom::Start(start))?;
    let mut ending = Vec::new();
    file.read_to_end(&mut ending)?;
    if let Some(comma) = memchr::memrchr(b',', &ending) {
        file.seek(SeekFrom::Start(start + comma as u64))?;
        file.write_all(b".")?;
    }
    Ok(())
}
