//! A command's answer, from which Python makes its result.

use std::sync::Arc;

use kbound::cli::{self, Shown};
use kbound::{Diagnostic, Error, KnowledgeBase, Limits, Options};
use pyo3::prelude::*;
use serde::Serialize;

use crate::background::guarded;
use crate::errors::{in_python_words, raised};

#[pyclass(frozen, module = "kbound._native")]
pub struct Answer {
    value: Box<dyn Shown + Send + Sync>,
    /// As the command prints it.
    #[pyo3(get)]
    json: String,
    /// The one that was asked, whose rules the answer numbers.
    kb: Arc<KnowledgeBase>,
    limits: Limits,
    /// About the other arguments of the call.
    warnings: Vec<Diagnostic>,
}

impl Answer {
    pub fn new<T: Shown + Serialize + Send + Sync + 'static>(
        value: T,
        kb: Arc<KnowledgeBase>,
        options: &Options,
    ) -> Result<Answer, Error> {
        let json = serde_json::to_string(&cli::JsonAnswer::new(&value, &kb));
        Ok(Answer {
            json: json.map_err(|error| Error::Failed(error.to_string()))?,
            value: Box::new(value),
            kb,
            limits: options.limits.clone(),
            warnings: Vec::new(),
        })
    }

    pub fn with_warnings(self, warnings: Vec<Diagnostic>) -> Answer {
        Answer { warnings, ..self }
    }
}

#[pymethods]
impl Answer {
    fn text(&self, py: Python<'_>) -> PyResult<String> {
        let text = || Ok(in_python_words(&self.value.text(&self.kb, &self.limits)));
        py.detach(|| guarded(text)).map_err(raised)
    }

    fn html(&self, py: Python<'_>) -> PyResult<Option<String>> {
        let html = || Ok(self.value.html(&self.kb, &self.limits));
        py.detach(|| guarded(html)).map_err(raised)
    }

    /// As JSON.
    fn certificate(&self, py: Python<'_>) -> PyResult<Option<String>> {
        let json = py.detach(|| self.value.certificate().map(serde_json::to_string));
        let json = json.transpose();
        json.map_err(|error| raised(Error::Failed(error.to_string())))
    }

    fn skipped_text(&self) -> String {
        cli::skipped(&self.kb)
    }

    /// Those about the rule files and the arguments, which the JSON does not have.
    fn warnings(&self) -> Vec<String> {
        let warnings = self.kb.warnings();
        warnings
            .iter()
            .chain(&self.warnings)
            .map(Diagnostic::to_string)
            .collect()
    }

    fn rule(&self, number: usize) -> Option<String> {
        self.kb.show_rule(number)
    }
}
