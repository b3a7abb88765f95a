//! What a knowledge base has to say about the files that are written from it.

use std::path::{Path, PathBuf};

use super::knowledge_base::KnowledgeBase;
use crate::error::Error;
use crate::formats::results::{Output, ReservedFile, ResultContext};
use crate::formats::tables::find::file_name::LONG_NAMES;
use crate::formats::terms::spelling;

impl KnowledgeBase {
    pub(crate) fn result_context(&self) -> ResultContext<'_> {
        let mut inputs: Vec<PathBuf> = self.input_files().map(Path::to_owned).collect();
        let tables = self.sources.tables.iter();
        inputs.extend(tables.map(|table| table.path.with_file_name(LONG_NAMES)));
        inputs.extend_from_slice(&self.sources.unread_files);
        // A literal shows its datatype by itself, so the atoms of datatypes are not missed.
        let name_of_missed = |name: &str, arity: usize| {
            let is_datatype = arity == 1 && self.ontologies.signature.is_datatype(name);
            let shown = || format!("{}/{arity}", self.abbreviate(&spelling::dlgp_name(name)));
            (!is_datatype).then(shown)
        };
        ResultContext {
            inputs,
            exports: self.statements.exports.clone(),
            csv: self.sources.csv.clone(),
            column_names: Default::default(),
            prefixes: self.names.namespaces.portable_prefixes(),
            name_of_missed: Box::new(name_of_missed),
        }
    }
}

impl Output {
    /// Fails if a file of any kind could not or must not be written at this path.
    pub fn check_file(&self, kb: &KnowledgeBase) -> Result<(), Error> {
        self.reserve_file(kb)?;
        Ok(())
    }

    /// Writes any other file, such as a witness, with the same care as a result.
    pub fn write_file(&self, kb: &KnowledgeBase, content: &[u8]) -> Result<(), Error> {
        self.reserve_file(kb)?.write(content)
    }

    /// Like [`Self::check_file`], for a file whose content takes time to find. Creates nothing.
    pub fn reserve_file(&self, kb: &KnowledgeBase) -> Result<ReservedFile, Error> {
        ReservedFile::at(self, &kb.result_context())
    }

    /// Fails if a chase's result here and a file written after it would be in each other's way.
    pub fn check_apart(&self, kb: &KnowledgeBase, file: &ReservedFile) -> Result<(), Error> {
        file.check_apart(self, &kb.result_context())
    }
}
