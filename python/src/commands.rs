//! One function for each command. Each takes the knowledge base as it is at the call.

use std::borrow::Cow;
use std::ffi::OsString;
use std::path::PathBuf;

use kbound::cli::{self, Evidence};
use kbound::{
    Diagnostic, Error, Fact, Monitor, Proof, RewriteRequest, Schema, SqlDialect, Variant, Witness,
};
use pyo3::prelude::*;

use crate::answer::Answer;
use crate::background;
use crate::errors::InputError;
use crate::knowledge_base::{KnowledgeBase, narrowed};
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
    settings: Settings,
) -> PyResult<Answer> {
    let kb = kb.snapshot();
    let decide = if exists {
        kbound::check_exists
    } else {
        kbound::check
    };
    settings.run(py, move |options| {
        let kb = narrowed(kb, None)?;
        Answer::new(decide(&kb, k, options)?, kb, options)
    })
}

#[pyfunction]
pub fn bound(
    py: Python<'_>,
    kb: &KnowledgeBase,
    variants: Option<Vec<String>>,
    max_k: u64,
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
        let kb = narrowed(kb, None)?;
        Answer::new(kbound::bound(&kb, &variants, max_k, options)?, kb, options)
    })
}

/// `kbound._evidence.Saved`: a witness or a proof as the command reads it.
#[derive(FromPyObject)]
pub struct Saved {
    file: String,
    json: String,
}

impl Saved {
    fn read<T>(&self, from_json: fn(&str) -> Result<T, Error>) -> PyResult<T> {
        from_json(&self.json)
            .map_err(|cause| InputError::new_err((cause.to_string(), self.file.clone())))
    }
}

fn read_evidence(witnesses: &[Saved], proofs: &[Saved]) -> PyResult<Vec<Evidence>> {
    let mut evidence = Vec::new();
    for saved in witnesses {
        evidence.push(Evidence::Witness(saved.read(Witness::from_json)?));
    }
    for saved in proofs {
        let proofs = saved.read(Proof::all_from_json)?;
        evidence.extend(proofs.into_iter().map(Evidence::Proof));
    }
    Ok(evidence)
}

#[pyfunction]
pub fn verify(
    py: Python<'_>,
    kb: &KnowledgeBase,
    witnesses: Vec<Saved>,
    proofs: Vec<Saved>,
    settings: Settings,
) -> PyResult<Answer> {
    let kb = kb.snapshot();
    let reading = move || Ok(read_evidence(&witnesses, &proofs));
    let evidence = background::run(py, &Monitor::default(), None, reading)??;
    settings.run(py, move |options| {
        let kb = narrowed(kb, None)?;
        Answer::new(cli::verify_all(&kb, &evidence, options)?, kb, options)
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

/// `keep` names the predicates whose atoms are wanted. `None` stands for all.
#[pyfunction]
pub fn chase(
    py: Python<'_>,
    kb: &KnowledgeBase,
    keep: Option<Vec<String>>,
    settings: Settings,
) -> PyResult<(Answer, Tables)> {
    let kb = kb.snapshot();
    settings.run(py, move |options| {
        let kb = narrowed(kb, Some(options.variant))?;
        let mut collector = Collector::new(kb.clone(), keep);
        let mut chase = kbound::chase_into(&kb, options, &mut collector)?;
        chase.warnings.extend(collector.warnings());
        Ok((Answer::new(chase, kb, options)?, collector.finish()?))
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
                let advice = r#"a list is one atom, such as ["p", "a"]; give facts as one text"#;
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
            return Err(Error::Usage("explain takes one atom".to_owned()));
        }
        let mut explanation = kbound::explain(&kb, facts.first(), options)?;
        if explanation.rank.is_none() {
            explanation.chase.warnings.extend(warnings);
        }
        Answer::new(explanation, kb, options)
    })
}

/// `kbound._settings.Request`.
#[derive(FromPyObject)]
pub struct Request {
    queries: Vec<String>,
    constraints: bool,
    dialect: Option<String>,
    schema_file: Option<PathBuf>,
    schema_text: Option<String>,
    ucq: bool,
}

impl Request {
    fn for_library(self) -> Result<RewriteRequest, Error> {
        let mut request = RewriteRequest::default();
        request.queries = self.queries;
        request.constraints = self.constraints;
        request.ucq = self.ucq;
        request.sql = self.dialect.as_deref().map(dialect).transpose()?;
        request.schema = match (self.schema_file, self.schema_text) {
            (Some(path), _) => Some(Schema::read_file(path)?),
            (None, Some(text)) => Some(Schema::read_str("<schema>", &text)?),
            (None, None) => None,
        };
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
    settings: Settings,
) -> PyResult<(Answer, String)> {
    let kb = kb.snapshot();
    settings.run(py, move |options| {
        let request = request.for_library()?;
        let kb = match kb.beside(request.schema.as_ref()) {
            Cow::Owned(settled) => settled.into(),
            Cow::Borrowed(_) => kb,
        };
        let kb = narrowed(kb, None)?;
        let rewritings = kbound::rewrite(&kb, &request, options)?;
        let text = rewritings.text.clone();
        Ok((Answer::new(rewritings, kb, options)?, text))
    })
}
