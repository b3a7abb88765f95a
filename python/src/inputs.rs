//! Which predicates hold data: the arguments `inputs` and `schema`.

use std::borrow::Cow;
use std::path::PathBuf;

use kbound::{Diagnostic, Error, Options, Schema};
use pyo3::prelude::*;

use crate::attributes::from_attributes;
use crate::knowledge_base::Snapshot;

from_attributes! {
    /// `kbound._settings.Inputs`.
    pub struct Inputs {
        pub names: Option<Vec<String>>,
        schema_file: Option<PathBuf>,
        schema_text: Option<String>,
    }
}

/// What a call is to be made with.
pub struct OverInputs {
    pub kb: Snapshot,
    pub options: Options,
    /// About the schema.
    pub warnings: Vec<Diagnostic>,
}

impl Inputs {
    pub fn schema(&self) -> Result<Option<Schema>, Error> {
        match (&self.schema_file, &self.schema_text) {
            (Some(path), _) => Schema::read_file(path).map(Some),
            (None, Some(text)) => Schema::read_str("<schema>", text).map(Some),
            (None, None) => Ok(None),
        }
    }

    /// For a call that takes no schema itself.
    pub fn apply(self, kb: Snapshot, options: &Options) -> Result<OverInputs, Error> {
        let schema = self.schema()?;
        let kb = beside(kb, schema.as_ref(), self.names.as_deref());
        let mut options = options.clone();
        options.inputs = self.names;
        let mut warnings = Vec::new();
        if let Some(schema) = schema {
            let names;
            (names, warnings) = schema.inputs(&kb)?;
            options.inputs = Some(names);
        }
        Ok(OverInputs {
            kb,
            options,
            warnings,
        })
    }
}

/// A named input, or a table of a schema, may turn what looked like a built-in into a predicate.
pub fn beside(kb: Snapshot, schema: Option<&Schema>, names: Option<&[String]>) -> Snapshot {
    let kb: Snapshot = match kb.beside_inputs(names) {
        Cow::Owned(settled) => settled.into(),
        Cow::Borrowed(_) => kb,
    };
    match kb.beside(schema) {
        Cow::Owned(settled) => settled.into(),
        Cow::Borrowed(_) => kb,
    }
}
