//! What a chase is to deliver, and the files that it is to write.

use std::path::{Path, PathBuf};

use kbound::cli::Format;
use kbound::{Diagnostic, Error, KnowledgeBase, Output, Schema};
use pyo3::prelude::*;

use crate::attributes::from_attributes;

from_attributes! {
    /// `kbound._settings.Delivery`.
    pub struct Delivery {
        /// The predicates whose atoms are held. `None` stands for all.
        pub keep: Option<Vec<String>>,
        pub only: Vec<String>,
        pub derived_only: bool,
        output: Option<PathBuf>,
        answers: Option<PathBuf>,
        format: Option<String>,
        ranks: bool,
        write_header: bool,
        nulls_as_null: bool,
        overwrite: bool,
        /// No output may replace them.
        other_inputs: Vec<PathBuf>,
    }
}

impl Delivery {
    fn format(&self) -> Result<Option<Format>, Error> {
        self.format.as_deref().map(Format::named).transpose()
    }

    fn output(&self, path: &Path, format: Option<Format>) -> Output {
        let mut output = Output::new(path);
        output.overwrite = self.overwrite;
        output.other_inputs = self.other_inputs.clone();
        if let Some(format) = format {
            format.set_in(&mut output);
        }
        output
    }

    /// It adds what there is to say about the schema to `warnings`.
    pub fn result(
        &self,
        kb: &KnowledgeBase,
        schema: Option<&Schema>,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Option<Output>, Error> {
        let Some(path) = &self.output else {
            return Ok(None);
        };
        let mut output = self.output(path, self.format()?);
        output.ranks = self.ranks;
        output.header = self.write_header || schema.is_some();
        output.nulls_as_null = self.nulls_as_null;
        if let Some(schema) = schema {
            let (columns, of_schema) = schema.columns(kb)?;
            output.columns = columns;
            warnings.extend(of_schema);
        }
        Ok(Some(output))
    }

    /// Beside a result of facts or triples, the answers are CSV.
    pub fn answers(&self) -> Result<Option<Output>, Error> {
        let format = self.format()?;
        let format = format.filter(|it| it.is_of_tables() || self.output.is_none());
        Ok(self.answers.as_ref().map(|path| self.output(path, format)))
    }
}
