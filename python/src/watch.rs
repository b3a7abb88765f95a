//! A chase that stays alive between calls.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use kbound::{Diagnostic, Error, Fact, Options, Update};
use pyo3::prelude::*;

use crate::answer::Answer;
use crate::background;
use crate::commands::Atoms;
use crate::knowledge_base::{KnowledgeBase, narrowed};
use crate::settings::Settings;

#[pyclass(frozen, module = "kbound._native")]
pub struct Watch {
    live: Arc<Live>,
}

struct Live {
    /// `None` once it is closed.
    watch: Mutex<Option<Open>>,
    kb: Arc<kbound::KnowledgeBase>,
    options: Options,
    /// The one that has its threads. A fork has none of them.
    process: u32,
}

struct Open {
    watch: kbound::Watch,
    /// About the staged changes.
    warnings: Vec<Diagnostic>,
    /// Why a commit has failed. The state is then no longer that of the facts.
    failure: Option<Error>,
}

/// Changes are often made in a loop, and then all have the same slip.
const MAX_WARNINGS: usize = 3;

impl Open {
    fn commit(&mut self, changes_only: bool) -> Result<Update, Error> {
        let outcome = match changes_only {
            true => self.watch.commit_changes(),
            false => self.watch.commit(),
        };
        let mut update = outcome.inspect_err(|error| self.failure = Some(error.clone()))?;
        update.chase.warnings.append(&mut self.warnings);
        Ok(update)
    }

    fn state(&mut self) -> Result<Update, Error> {
        match &self.failure {
            Some(error) => Err(error.clone()),
            None => Ok(self.watch.state()),
        }
    }
}

impl Drop for Live {
    fn drop(&mut self) {
        if self.process != std::process::id() {
            std::mem::forget(std::mem::take(&mut self.watch));
        }
    }
}

impl Live {
    fn lock(&self) -> Result<MutexGuard<'_, Option<Open>>, Error> {
        if self.process != std::process::id() {
            let message = "this watch belongs to the process that this one was forked from";
            return Err(Error::Usage(message.to_owned()));
        }
        Ok(self.watch.lock().unwrap_or_else(PoisonError::into_inner))
    }

    fn with<T>(&self, work: impl FnOnce(&mut Open) -> Result<T, Error>) -> Result<T, Error> {
        match &mut *self.lock()? {
            Some(_) if self.options.monitor.is_cancelled() => Err(Error::Usage(
                "this watch was interrupted, and is of no more use".to_owned(),
            )),
            Some(watch) => work(watch),
            None => Err(Error::Usage("this watch is closed".to_owned())),
        }
    }
}

impl Watch {
    /// Ctrl-C cancels the watch, so changes that are half staged are never committed.
    fn stage(
        &self,
        py: Python<'_>,
        atoms: Atoms,
        edit: fn(&mut kbound::Watch, &Fact) -> Result<(), Error>,
    ) -> PyResult<()> {
        let live = self.live.clone();
        background::run(py, &self.live.options.monitor, None, move || {
            let mut warnings = Vec::new();
            let facts = atoms.parse(&live.kb, &mut warnings)?;
            live.with(|open| {
                facts
                    .iter()
                    .try_for_each(|fact| edit(&mut open.watch, fact))?;
                open.warnings.append(&mut warnings);
                open.warnings.truncate(MAX_WARNINGS);
                Ok(())
            })
        })
    }

    fn answer(
        &self,
        py: Python<'_>,
        progress: Option<Py<PyAny>>,
        work: impl FnOnce(&mut Open) -> Result<Update, Error> + Send + 'static,
    ) -> PyResult<Answer> {
        let live = self.live.clone();
        let monitor = &self.live.options.monitor;
        background::run(py, monitor, progress.as_ref(), move || {
            Answer::new(live.with(work)?, live.kb.clone(), &live.options)
        })
    }
}

#[pymethods]
impl Watch {
    #[new]
    fn new(py: Python<'_>, kb: &KnowledgeBase, settings: Settings) -> PyResult<Watch> {
        let kb = kb.snapshot();
        let live = settings.run(py, move |options| {
            let kb = narrowed(kb, Some(options.variant))?;
            let open = Open {
                watch: kbound::Watch::new(&kb, options)?,
                warnings: Vec::new(),
                failure: None,
            };
            Ok(Live {
                watch: Mutex::new(Some(open)),
                kb,
                options: options.clone(),
                process: std::process::id(),
            })
        })?;
        Ok(Watch {
            live: Arc::new(live),
        })
    }

    fn insert(&self, py: Python<'_>, atoms: Atoms) -> PyResult<()> {
        self.stage(py, atoms, kbound::Watch::insert)
    }

    fn remove(&self, py: Python<'_>, atoms: Atoms) -> PyResult<()> {
        self.stage(py, atoms, kbound::Watch::remove)
    }

    fn discard(&self, py: Python<'_>) -> PyResult<()> {
        let live = self.live.clone();
        background::run(py, &self.live.options.monitor, None, move || {
            live.with(|open| {
                open.watch.discard();
                open.warnings.clear();
                Ok(())
            })
        })
    }

    fn commit(
        &self,
        py: Python<'_>,
        changes_only: bool,
        progress: Option<Py<PyAny>>,
    ) -> PyResult<Answer> {
        self.answer(py, progress, move |open| open.commit(changes_only))
    }

    fn state(&self, py: Python<'_>) -> PyResult<Answer> {
        self.answer(py, None, Open::state)
    }

    fn close(&self, py: Python<'_>) -> PyResult<()> {
        let live = self.live.clone();
        background::run(py, &self.live.options.monitor, None, move || {
            *live.lock()? = None;
            Ok(())
        })
    }
}
