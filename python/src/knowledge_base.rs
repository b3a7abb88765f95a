//! A knowledge base that results can hold on to while it grows.

use std::borrow::Cow;
use std::io::Cursor;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use kbound::{Error, Monitor, OwlProfile, Variant};
use pyo3::prelude::*;
use serde_json::json;

use crate::background;
use crate::errors::raised;
use crate::tables::{Origin, read_arrow, read_rows};

pub type Snapshot = Arc<kbound::KnowledgeBase>;

/// It takes all extensions, and each command narrows it to those that it runs. `kbound.KnowledgeBase`
/// lets only one thread change it at a time.
#[pyclass(frozen, module = "kbound._native")]
pub struct KnowledgeBase(Mutex<Snapshot>);

impl KnowledgeBase {
    fn lock(&self) -> MutexGuard<'_, Snapshot> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn snapshot(&self) -> Snapshot {
        self.lock().clone()
    }

    /// Changes a copy, so that an error or Ctrl-C leaves nothing half added.
    fn change(
        &self,
        py: Python<'_>,
        change: impl FnOnce(&mut kbound::KnowledgeBase) -> Result<(), Error> + Send + 'static,
    ) -> PyResult<()> {
        let snapshot = self.snapshot();
        let changed = background::run(py, &Monitor::default(), None, move || {
            let mut kb = Arc::unwrap_or_clone(snapshot);
            change(&mut kb)?;
            kb.make_table_paths_absolute();
            Ok(kb)
        })?;
        *self.lock() = Arc::new(changed);
        Ok(())
    }
}

/// For the chase of a variant, or with `None` for any other command.
pub fn narrowed(kb: Snapshot, chase: Option<Variant>) -> Result<Snapshot, Error> {
    changed(kb, |kb| kb.narrowed(chase))
}

/// It is the same snapshot if `change` has nothing to change.
pub fn changed(
    kb: Snapshot,
    change: impl FnOnce(&kbound::KnowledgeBase) -> Result<Cow<'_, kbound::KnowledgeBase>, Error>,
) -> Result<Snapshot, Error> {
    Ok(match change(&kb)? {
        Cow::Borrowed(_) => kb,
        Cow::Owned(changed) => Arc::new(changed),
    })
}

/// For a question about answers, which takes extensions unless they are to be skipped.
pub fn for_answers(kb: Snapshot) -> Snapshot {
    narrowed(kb.clone(), None).unwrap_or(kb)
}

#[pymethods]
impl KnowledgeBase {
    #[new]
    fn new(
        skip_unsupported: bool,
        header: bool,
        plain: bool,
        null: Option<&str>,
        profile: &str,
        catalogs: Vec<PathBuf>,
    ) -> PyResult<Self> {
        let profile = match profile {
            "full" => OwlProfile::Full,
            "rl" => OwlProfile::Rl,
            "plain" => OwlProfile::Plain,
            other => {
                let message = format!("profile must be 'full', 'rl' or 'plain', not '{other}'");
                return Err(raised(Error::Usage(message)));
            }
        };
        let mut kb = kbound::KnowledgeBase::new();
        kb.allow_extensions(Variant::BfR)
            .skip_unsupported(skip_unsupported)
            .owl_profile(profile)
            .tables_have_headers(header)
            .tables_are_plain(plain);
        if let Some(cell) = null {
            kb.null_is(cell).map_err(raised)?;
        }
        for catalog in catalogs {
            kb.add_catalog(catalog).map_err(raised)?;
        }
        kb.make_table_paths_absolute();
        Ok(KnowledgeBase(Mutex::new(Arc::new(kb))))
    }

    fn read_files(&self, py: Python<'_>, paths: Vec<PathBuf>) -> PyResult<()> {
        self.change(py, move |kb| {
            for path in paths.iter().filter(|path| path.is_file()) {
                kb.find_imports_in(path);
            }
            paths
                .iter()
                .try_for_each(|path| kb.read_file(path).map(drop))
        })
    }

    fn read_str(&self, py: Python<'_>, name: String, text: String) -> PyResult<()> {
        self.change(py, move |kb| kb.read_str(&name, &text).map(drop))
    }

    fn add_data(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        self.change(py, move |kb| kb.add_data(path).map(drop))
    }

    fn add_graph(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        self.change(py, move |kb| kb.add_graph(path).map(drop))
    }

    fn add_file(&self, predicate: &str, path: PathBuf) {
        let mut snapshot = self.lock();
        let kb = Arc::make_mut(&mut snapshot);
        kb.add_table(predicate, path).make_table_paths_absolute();
    }

    fn add_columns_of_file(
        &self,
        py: Python<'_>,
        predicate: String,
        path: PathBuf,
        columns: Vec<String>,
    ) -> PyResult<()> {
        self.change(py, move |kb| {
            kb.add_table(&predicate, path)
                .pick_columns_of_last(&columns)
        })
    }

    fn pick_columns(
        &self,
        py: Python<'_>,
        predicate: String,
        columns: Vec<String>,
    ) -> PyResult<()> {
        self.change(py, move |kb| {
            kb.pick_columns(&predicate, &columns).map(drop)
        })
    }

    fn add_parquet(&self, predicate: &str, file: &[u8]) {
        let name = format!("<table {predicate}>");
        Arc::make_mut(&mut self.lock()).add_table_from(
            predicate,
            &name,
            Cursor::new(file.to_vec()),
        );
    }

    fn add_turtle(&self, text: String) {
        Arc::make_mut(&mut self.lock()).add_graph_from("<graph>", Cursor::new(text));
    }

    fn copy(&self) -> KnowledgeBase {
        KnowledgeBase(Mutex::new(self.snapshot()))
    }

    /// `stream` is a capsule of the Arrow C stream interface.
    fn add_arrow(&self, origin: Origin, stream: &Bound<'_, PyAny>) -> PyResult<()> {
        let rows = read_arrow(&origin, stream)?;
        Arc::make_mut(&mut self.lock()).add_rows(&origin.predicate, rows);
        Ok(())
    }

    fn add_rows(&self, origin: Origin, rows: &Bound<'_, PyAny>) -> PyResult<()> {
        if let Some(rows) = read_rows(&origin, rows)? {
            Arc::make_mut(&mut self.lock()).add_rows(&origin.predicate, rows);
        }
        Ok(())
    }

    fn rule_count(&self) -> usize {
        self.snapshot().rule_count()
    }

    fn rule(&self, number: usize) -> Option<String> {
        self.snapshot().show_rule(number)
    }

    /// The warnings and the skipped statements, as JSON.
    fn notes(&self) -> String {
        let kb = self.snapshot();
        json!(kbound::cli::JsonAnswer::new(
            json!({"warnings": kb.warnings()}),
            &kb
        ))
        .to_string()
    }
}
