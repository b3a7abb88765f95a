//! What all commands take.

use std::time::Duration;

use kbound::{Error, Options};
use pyo3::prelude::*;

use crate::attributes::from_attributes;
use crate::background;
use crate::errors::raised;

from_attributes! {
    /// `kbound._settings.Settings`, which has checked the ranges.
    pub struct Settings {
        variant: String,
        workers: Option<usize>,
        timeout: Option<f64>,
        /// In bytes.
        max_memory: Option<u64>,
        max_rank: Option<u32>,
        max_facts: Option<u64>,
        repair_time: f64,
        certify: bool,
        progress: Option<Py<PyAny>>,
    }
}

impl Settings {
    pub fn options(&self) -> PyResult<Options> {
        let mut options = Options::new(self.variant.parse().map_err(raised)?);
        options.workers = self.workers.unwrap_or(options.workers);
        options.limits.timeout = self.timeout.map(Duration::from_secs_f64);
        options.limits.max_memory = self.max_memory;
        options.limits.max_rank = self.max_rank;
        options.limits.max_facts = self.max_facts;
        options.repair_time = Duration::from_secs_f64(self.repair_time);
        options.certify = self.certify;
        Ok(options)
    }

    pub fn run<T: Send + 'static>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&Options) -> Result<T, Error> + Send + 'static,
    ) -> PyResult<T> {
        let options = self.options()?;
        let monitor = options.monitor.clone();
        background::run(py, &monitor, self.progress.as_ref(), move || work(&options))
    }
}
