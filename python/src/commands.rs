//! One function for each command. Each takes the knowledge base as it is at the call.

use std::ffi::OsString;
use std::path::PathBuf;

use kbound::cli::frames::Columns;
use kbound::cli::{self, Submission};
use kbound::{
    Baseline, DepthRequest, Diagnostic, Error, Explanation, Fact, Options, RewriteRequest,
    SqlDialect, Variant,
};
use pyo3::prelude::*;
use serde_json::json;

use crate::answer::Answer;
use crate::attributes::from_attributes;
use crate::inputs::{Inputs, OverInputs, beside};
use crate::knowledge_base::{KnowledgeBase, Snapshot, changed, for_answers, narrowed};
use crate::outputs::Delivery;
use crate::settings::Settings;
use crate::tables::{Collector, Tables};

/// The `kbound` command. It returns the exit code.
#[pyfunction]
pub fn main(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
    py.detach(|| cli::main(arguments))
}

#[pyfunction]
pub fn check(
    py: Python<'_>,
    kb: &KnowledgeBase,
    k: u64,
    exists: bool,
    inputs: Inputs,
    settings: Settings,
) -> PyResult<Answer> {
    let kb = kb.snapshot();
    let decide = if exists {
        kbound::check_exists
    } else {
        kbound::check
    };
    settings.run(py, move |options| {
        let OverInputs {
            kb,
            options,
            warnings,
        } = inputs.apply(kb, options)?;
        let kb = narrowed(kb, None)?;
        Ok(Answer::new(decide(&kb, k, &options)?, kb, &options)?.with_warnings(warnings))
    })
}

#[pyfunction]
pub fn bound(
    py: Python<'_>,
    kb: &KnowledgeBase,
    variants: Option<Vec<String>>,
    max_k: u64,
    inputs: Inputs,
    settings: Settings,
) -> PyResult<Answer> {
    let kb = kb.snapshot();
    settings.run(py, move |options| {
        let variants: Vec<Variant> = match variants {
            Some(names) => names
                .iter()
                .map(|name| name.parse())
                .collect::<Result<_, _>>()?,
            None => Variant::DECIDABLE.into(),
        };
        let OverInputs {
            kb,
            options,
            warnings,
        } = inputs.apply(kb, options)?;
        let kb = narrowed(kb, None)?;
        let bounds = kbound::bound(&kb, &variants, max_k, &options)?;
        Ok(Answer::new(bounds, kb, &options)?.with_warnings(warnings))
    })
}

from_attributes! {
    /// `kbound._settings.Subjects`.
    pub struct Subjects {
        queries: Vec<String>,
        predicates: Vec<String>,
        k: Option<u64>,
    }
}

#[pyfunction]
pub fn depth(
    py: Python<'_>,
    kb: &KnowledgeBase,
    subjects: Subjects,
    inputs: Inputs,
    baseline: Option<Saved>,
    settings: Settings,
) -> PyResult<Answer> {
    let kb = kb.snapshot();
    let mut request = DepthRequest::default();
    request.queries = subjects.queries;
    request.predicates = subjects.predicates;
    request.k = subjects.k;
    settings.run(py, move |options| {
        let baseline = baseline.map(|saved| Baseline::read_str(&saved.file, &saved.json));
        let baseline = baseline.transpose()?;
        let OverInputs {
            kb,
            options,
            mut warnings,
        } = inputs.apply(kb, options)?;
        let kb = for_answers(kb);
        let mut depths = kbound::depth(&kb, &request, &options)?;
        warnings.extend(depths.warning(&kb));
        if let Some(baseline) = &baseline {
            warnings.extend_from_slice(&depths.compare(&kb, baseline).warnings);
        }
        Ok(Answer::new(depths, kb, &options)?.with_warnings(warnings))
    })
}

from_attributes! {
    /// `kbound._evidence.Saved`: evidence or a baseline, as the command reads it.
    pub struct Saved {
        file: String,
        json: String,
    }
}

from_attributes! {
    /// `kbound._evidence.Found`.
    pub struct Found {
        witnesses: Vec<Saved>,
        proofs: Vec<Saved>,
        answers: Vec<Saved>,
        has_unchecked_figures: bool,
        certificate: Option<SavedCertificate>,
    }
}

#[derive(FromPyObject)]
enum SavedCertificate {
    Json(Saved),
    File(PathBuf),
}

impl Found {
    fn read(&self, options: &Options) -> Result<Submission, Error> {
        let mut submission = Submission::default();
        submission.has_unchecked_figures = self.has_unchecked_figures;
        match &self.certificate {
            Some(SavedCertificate::Json(saved)) => {
                submission.set_certificate(&saved.file, &saved.json)?
            }
            Some(SavedCertificate::File(path)) => {
                submission.read_certificate(path, options.limits.max_memory)?
            }
            None => {}
        }
        for saved in &self.witnesses {
            submission.add_witnesses(&saved.file, &saved.json)?;
        }
        for saved in &self.proofs {
            submission.add_proofs(&saved.file, &saved.json)?;
        }
        for saved in &self.answers {
            submission.add_answer(&saved.file, &saved.json)?;
        }
        Ok(submission)
    }
}

#[pyfunction]
pub fn verify(
    py: Python<'_>,
    kb: &KnowledgeBase,
    found: Found,
    inputs: Inputs,
    settings: Settings,
) -> PyResult<Answer> {
    let kb = kb.snapshot();
    settings.run(py, move |options| {
        let submission = found.read(options)?;
        let OverInputs {
            kb,
            options,
            warnings,
        } = inputs.apply(kb, options)?;
        let kb = if submission.is_of_answers() {
            for_answers(kb)
        } else {
            narrowed(kb, None)?
        };
        let verification = submission.verify(&kb, &options)?;
        Ok(Answer::new(verification, kb, &options)?.with_warnings(warnings))
    })
}

#[pyfunction]
pub fn analyze(py: Python<'_>, kb: &KnowledgeBase, settings: Settings) -> PyResult<Answer> {
    let kb = kb.snapshot();
    settings.run(py, move |options| {
        let kb = narrowed(kb, None)?;
        Answer::new(kbound::try_analyze(&kb, options)?, kb, options)
    })
}

/// With the JSON of the columns of each query. One that writes files holds no atoms.
#[pyfunction]
pub fn chase(
    py: Python<'_>,
    kb: &KnowledgeBase,
    delivery: Delivery,
    schema: Inputs,
    until_answered: bool,
    settings: Settings,
) -> PyResult<(Answer, Tables, Vec<String>)> {
    let kb = kb.snapshot();
    settings.run(py, move |options| {
        let mut options = options.clone();
        options.only = delivery.only.clone();
        options.derived_only = delivery.derived_only;
        let schema = schema.schema()?;
        let kb = beside(kb, schema.as_ref(), None);
        let kb = match until_answered {
            true => changed(kb, |kb| kb.narrowed_for_until_answered(options.variant))?,
            false => narrowed(kb, Some(options.variant))?,
        };
        let mut warnings = Vec::new();
        let result = delivery.result(&kb, schema.as_ref(), &mut warnings)?;
        let answers = delivery.answers()?;

        let mut collector = Collector::new(kb.clone(), delivery.keep);
        let mut run = |options: &Options| match (&result, &answers) {
            (_, Some(answers)) => {
                kbound::chase_with_answers(&kb, options, result.as_ref(), answers)
            }
            (Some(result), None) => kbound::chase_to(&kb, options, result),
            (None, None) => kbound::chase_into(&kb, options, &mut collector),
        };
        let mut chase = if until_answered {
            kbound::until_answered(&kb, &options, run)?
        } else {
            run(&options)?
        };
        chase.warnings.extend(collector.warnings());
        let tables = collector.finish(&chase)?;
        let columns = Columns::of_queries(&chase).map(|it| json!(it).to_string());
        let columns = columns.collect();
        let answer = Answer::new(chase, kb, &options)?.with_warnings(warnings);
        Ok((answer, tables, columns))
    })
}

/// Atoms in DLGP, or one as JSON has it.
#[derive(FromPyObject)]
pub enum Atoms {
    Text(String),
    Parts(Vec<String>),
}

impl Atoms {
    pub fn parse(
        self,
        kb: &kbound::KnowledgeBase,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Vec<Fact>, Error> {
        let is_a_fact = |text: &String| text.contains('(') && kb.parse_facts(text).is_ok();
        match self {
            Atoms::Text(text) => kb.parse_facts(&text),
            Atoms::Parts(parts) if parts.first().is_some_and(is_a_fact) => {
                let advice = r#"a list is one atom, such as ["p", "a"]; give facts as one text, or to explain as facts="#;
                Err(Error::Usage(advice.to_owned()))
            }
            Atoms::Parts(parts) => match Fact::try_from(parts) {
                Ok(fact) => {
                    let fact = with_full_predicate(kb, fact)?;
                    warnings.extend(kb.warning_of_spelling(&fact));
                    Ok(vec![fact])
                }
                Err(cause) => Err(Error::Usage(cause.to_owned())),
            },
        }
    }
}

/// The parser of facts expands a prefixed name, so that a list and a text agree on it.
fn with_full_predicate(kb: &kbound::KnowledgeBase, fact: Fact) -> Result<Fact, Error> {
    let written = fact.predicate();
    let is_plain = !written.is_empty() && !written.contains(':') && written.trim() == written;
    if is_plain || written.starts_with('<') {
        return Ok(fact);
    }
    let no_predicate = |cause: String| {
        Error::Usage(format!(
            "`{written}` is no predicate, such as p, ex:p or <IRI>{cause}"
        ))
    };
    match kb.parse_facts(&format!("{written}(0)")).as_deref() {
        Ok([sample]) => Ok(Fact::new(sample.predicate(), fact.terms().iter().cloned())),
        Ok(_) => Err(no_predicate(String::new())),
        Err(cause) => Err(no_predicate(format!(": {cause}"))),
    }
}

#[pyfunction]
pub fn explain(
    py: Python<'_>,
    kb: &KnowledgeBase,
    fact: Option<Atoms>,
    settings: Settings,
) -> PyResult<Answer> {
    let kb = kb.snapshot();
    settings.run(py, move |options| {
        let kb = narrowed(kb, Some(options.variant))?;
        let mut warnings = Vec::new();
        let facts = fact.map_or(Ok(Vec::new()), |fact| fact.parse(&kb, &mut warnings))?;
        if facts.len() > 1 {
            return Err(Error::Usage(
                "explain takes one atom, or several as facts=".to_owned(),
            ));
        }
        let explanation = kbound::explain(&kb, facts.first(), options)?;
        explained(explanation, warnings, &kb, options)
    })
}

#[pyfunction]
pub fn explain_all(
    py: Python<'_>,
    kb: &KnowledgeBase,
    facts: Vec<Atoms>,
    settings: Settings,
) -> PyResult<Vec<Answer>> {
    let kb = kb.snapshot();
    settings.run(py, move |options| {
        let kb = narrowed(kb, Some(options.variant))?;
        let mut parsed = Vec::new();
        let mut warnings_of_each = Vec::new();
        for atoms in facts {
            let mut warnings = Vec::new();
            parsed.extend(atoms.parse(&kb, &mut warnings)?);
            warnings_of_each.resize(parsed.len(), warnings);
        }
        let explanations = kbound::explain_all(&kb, &parsed, options)?;
        let both = explanations.into_iter().zip(warnings_of_each);
        both.map(|(explanation, warnings)| explained(explanation, warnings, &kb, options))
            .collect()
    })
}

/// The warnings about the spelling of its fact count only if that was not found.
fn explained(
    mut explanation: Explanation,
    warnings: Vec<Diagnostic>,
    kb: &Snapshot,
    options: &Options,
) -> Result<Answer, Error> {
    if explanation.rank.is_none() {
        explanation.chase.warnings.extend(warnings);
    }
    Answer::new(explanation, kb.clone(), options)
}

from_attributes! {
    /// `kbound._settings.Request`.
    pub struct Request {
        queries: Vec<String>,
        constraints: bool,
        dialect: Option<String>,
        ucq: bool,
    }
}

impl Request {
    fn for_library(self) -> Result<RewriteRequest, Error> {
        let mut request = RewriteRequest::default();
        request.queries = self.queries;
        request.constraints = self.constraints;
        request.ucq = self.ucq;
        request.sql = self.dialect.as_deref().map(dialect).transpose()?;
        Ok(request)
    }
}

fn dialect(name: &str) -> Result<SqlDialect, Error> {
    match name {
        "portable" => Ok(SqlDialect::Portable),
        "sqlite" => Ok(SqlDialect::Sqlite),
        "duckdb" => Ok(SqlDialect::DuckDb),
        "postgres" | "postgresql" => Ok(SqlDialect::Postgres),
        _ => Err(Error::Usage(format!(
            "`{name}` is no dialect: use sqlite, duckdb or postgres"
        ))),
    }
}

/// With the rewritings as one text.
#[pyfunction]
pub fn rewrite(
    py: Python<'_>,
    kb: &KnowledgeBase,
    request: Request,
    inputs: Inputs,
    settings: Settings,
) -> PyResult<(Answer, String)> {
    let kb = kb.snapshot();
    settings.run(py, move |options| {
        let mut request = request.for_library()?;
        request.schema = inputs.schema()?;
        let options = &mut options.clone();
        options.inputs = inputs.names;
        let kb = beside(kb, request.schema.as_ref(), options.inputs.as_deref());
        let kb = changed(kb, kbound::KnowledgeBase::narrowed_for_rewriting)?;
        let rewritings = kbound::rewrite(&kb, &request, options)?;
        let text = rewritings.text.clone();
        Ok((Answer::new(rewritings, kb, options)?, text))
    })
}
