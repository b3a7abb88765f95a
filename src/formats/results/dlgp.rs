//! A result as one DLGP file.
//!
//! A variable in a fact is a null of its statement. So the ground facts come first, and then one
//! statement that holds all atoms with nulls.

use std::fs::File;
use std::io::{self, BufWriter, Read, Seek, SeekFrom, Write};

use super::dialect::Form;
use crate::files::{BUFFER, EagerFile, Scratch};
use crate::formats::terms::spelling;

/// No line has more bytes after its atom.
const LONGEST_ENDING: usize = ", % rank 4294967295\n".len();

pub(super) struct DlgpResultWriter {
    /// In the order of [`Self::forms`]. The second has no name, and joins the first at the end.
    files: [BufWriter<EagerFile>; 2],
}

impl DlgpResultWriter {
    pub fn create(scratch: &Scratch) -> io::Result<DlgpResultWriter> {
        let ground = EagerFile::new(File::create_new(scratch.staged())?);
        let with_nulls = EagerFile::temporary(tempfile::tempfile_in(scratch.folder())?);
        Ok(DlgpResultWriter {
            files: [ground, with_nulls].map(|file| BufWriter::with_capacity(BUFFER, file)),
        })
    }

    pub fn forms(predicate: &str) -> Vec<Form> {
        let name = spelling::dlgp_name(predicate).into_owned();
        vec![
            Form::GroundFacts { name: name.clone() },
            Form::FactsWithNulls { name },
        ]
    }

    pub fn file(&mut self, number: usize) -> &mut dyn Write {
        &mut self.files[number]
    }

    pub fn finish(self) -> io::Result<()> {
        let [ground, with_nulls] = self.files;
        let mut ground = ground.into_inner()?.into_file();
        let mut with_nulls = with_nulls.into_inner()?.into_file();
        end_statement(&mut with_nulls)?;
        with_nulls.rewind()?;
        io::copy(&mut with_nulls, &mut ground)?;
        ground.sync_data()
    }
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
