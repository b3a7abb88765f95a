//! How a call is run.

use std::sync::Arc;
use std::time::Duration;

use crate::knowledge::{KnowledgeBase, QueryKind};
use crate::limits::{Governor, Limits, Monitor};
use crate::logic::Variant;
use crate::workers::{Cluster, Description, Digest, JobKind, Site};

/// However many cores there are.
const MAX_DEFAULT_WORKERS: usize = 64;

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
    /// How long to look for a [`Repair`](crate::Repair) of rules that have no bound, within the
    /// timeout. The default is not to look.
    pub repair_time: Duration,
    /// The predicates that hold data, with those that have facts in the files. Verdicts, depths,
    /// rewritings and checks of evidence are then about such data alone. The default is all. A name
    /// is written as in an atom, and may end in `/` and an arity. A chase does not look at this.
    pub inputs: Option<Vec<String>>,
    /// Make a [`Certificate`](crate::Certificate) for the upper bounds of [`check`](crate::check),
    /// [`bound`](crate::bound) and [`depth`](crate::depth()), within the timeout.
    pub certify: bool,
    /// The predicates whose atoms a chase delivers, named as for `inputs`. It then runs no rule, and
    /// opens no table, that cannot matter to them or to a query or constraint. Empty stands for all.
    pub only: Vec<String>,
    /// A chase delivers no atom of rank 0.
    pub derived_only: bool,
    /// [`until_answered`](crate::until_answered()) has set the limit on ranks, if it found one.
    pub(crate) until_answered: bool,
}

impl Default for Options {
    fn default() -> Self {
        Options::new(Variant::default())
    }
}

impl Options {
    /// The defaults, for one variant.
    pub fn new(variant: Variant) -> Options {
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        Options {
            variant,
            workers: cores.min(MAX_DEFAULT_WORKERS),
            limits: Limits::default(),
            monitor: Monitor::default(),
            cluster: None,
            repair_time: Duration::ZERO,
            inputs: None,
            certify: false,
            only: Vec::new(),
            derived_only: false,
            until_answered: false,
        }
    }

    pub(crate) fn governor(&self) -> Arc<Governor> {
        Arc::new(Governor::new(&self.limits, &self.monitor))
    }

    pub(crate) fn is_first_process(&self) -> bool {
        self.cluster
            .as_ref()
            .is_none_or(|cluster| cluster.process() == 0)
    }

    /// Where a task on this knowledge base is run.
    pub(crate) fn site<'a>(
        &'a self,
        kb: &KnowledgeBase,
        governor: &'a Arc<Governor>,
        task: JobKind,
    ) -> Site<'a> {
        let describe = |cluster: &Cluster| Description {
            version: env!("CARGO_PKG_VERSION").to_owned(),
            processes: cluster.size(),
            workers: self.workers,
            task,
            variant: self.variant,
            until_answered: self.until_answered,
            max_rank: self.limits.max_rank,
            max_facts: self.limits.max_facts,
            timeout: self.limits.timeout,
            rules_and_facts: digest(kb),
        };
        let cluster = self.cluster.as_ref();
        Site {
            workers: self.workers,
            cluster: cluster.map(|cluster| (cluster, describe(cluster))),
            governor,
        }
    }
}

/// Of all that a run depends on in the rule files. Their names and lines play no part.
fn digest(kb: &KnowledgeBase) -> Digest {
    let mut rules = Vec::new();
    for rule in kb.statements.rules.as_slice() {
        rules.push((&rule.body, &rule.head, &rule.extensions));
    }
    let mut queries = Vec::new();
    for query in &kb.statements.queries {
        let is_constraint = query.kind == QueryKind::Constraint;
        let rule = &query.rule;
        queries.push((is_constraint, &rule.body, &rule.head, &rule.extensions));
    }
    let groups = kb.statements.disjoint.groups().iter();
    let groups = Vec::from_iter(groups.map(|group| &group.members));
    let vocabulary = &kb.vocabulary;
    let symbols: Vec<&str> = vocabulary.symbols().collect();
    let shared_nulls: Vec<&str> = vocabulary.shared_nulls().collect();
    let predicates: Vec<&str> = vocabulary
        .predicates()
        .map(|predicate| vocabulary.name(predicate))
        .collect();
    Digest::of(&(
        rules,
        &kb.statements.facts,
        queries,
        groups,
        symbols,
        shared_nulls,
        predicates,
    ))
}
