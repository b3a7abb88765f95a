//! How a call is run.

use std::fmt::Write;
use std::sync::Arc;

use crate::dataflow::{Fingerprint, Site};
use crate::limits::Governor;
use crate::{Cluster, KnowledgeBase, Limits, Monitor, Variant};

/// What all calls take. Start from [`Options::new`] or the default, and set the fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The default is [`Variant::BfR`].
    pub variant: Variant,
    /// Threads in this process. The default is the number of cores. No result depends on it.
    pub workers: usize,
    /// When to give up.
    pub limits: Limits,
    /// For progress and cancelling.
    pub monitor: Monitor,
    /// The other processes, if the run has any.
    pub cluster: Option<Cluster>,
}

impl Default for Options {
    fn default() -> Self {
        Options::new(Variant::default())
    }
}

impl Options {
    /// The defaults, for one variant.
    pub fn new(variant: Variant) -> Options {
        let workers = std::thread::available_parallelism().map_or(1, usize::from).min(64);
        Options {
            variant,
            workers,
            limits: Limits::default(),
            monitor: Monitor::default(),
            cluster: None,
        }
    }

    pub(crate) fn governor(&self) -> Arc<Governor> {
        Arc::new(Governor::new(&self.limits, &self.monitor))
    }

    pub(crate) fn is_first_process(&self) -> bool {
        self.cluster.as_ref().is_none_or(|cluster| cluster.process() == 0)
    }

    /// `task` names what else the processes of a cluster must agree on.
    pub(crate) fn site<'a>(
        &'a self,
        kb: &KnowledgeBase,
        governor: &'a Arc<Governor>,
        task: &[(&str, &dyn std::fmt::Debug)],
    ) -> Site<'a> {
        let fingerprint = || -> Fingerprint {
            let Limits { max_rank, max_facts, timeout, .. } = &self.limits;
            let queries: Vec<_> =
                kb.queries.iter().map(|query| (query.kind, &query.rule)).collect();
            let own: [(&str, &dyn std::fmt::Debug); 5] = [
                ("variant", &self.variant.to_string()),
                ("--max-rank", max_rank),
                ("--max-facts", max_facts),
                ("--timeout", timeout),
                (
                    "rules and facts",
                    &digest(&(kb.rules.as_slice(), &kb.facts, queries, &kb.vocabulary)),
                ),
            ];
            task.iter()
                .chain(&own)
                .map(|(name, value)| ((*name).to_owned(), format!("{value:?}")))
                .collect()
        };
        Site {
            workers: self.workers,
            cluster: self.cluster.as_ref().map(|cluster| (cluster, fingerprint())),
            governor,
        }
    }
}

/// A short stand-in for a large value, to tell runs apart that were started differently.
pub(crate) fn digest(value: &dyn std::fmt::Debug) -> String {
    struct Hasher(xxhash_rust::xxh3::Xxh3);
    impl Write for Hasher {
        fn write_str(&mut self, text: &str) -> std::fmt::Result {
            self.0.update(text.as_bytes());
            Ok(())
        }
    }
    let mut hasher = Hasher(Default::default());
    let _ = write!(hasher, "{value:?}");
    format!("digest {:016x}", hasher.0.digest())
}
