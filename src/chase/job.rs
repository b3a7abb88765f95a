//! What is settled before the workers start, and loading.

use std::borrow::Cow;
use std::sync::atomic::Ordering;
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use super::columns::KnownColumns;
use super::names::rules::MergingRules;
use crate::data::{Input, LiteralIdentity, Recipients};
use crate::dataflow::{Logging, Pacing};
use crate::error::{Diagnostic, Error};
use crate::formats::tables::{Layout, Survey};
use crate::formats::terms::Vocabulary;
use crate::formats::terms::words::SAME_AS;
use crate::knowledge::{
    KnowledgeBase, Selection, Surveyed, lints, require_chaseable, with_richer_axioms,
};
use crate::limits::{Governor, StopReason};
use crate::logic::{Rank, RuleId, RuleSet};
use crate::options::Options;
use crate::workers::{Crew, Digest, JobKind, Site};
use crate::{analysis, data};

/// Where rules that can make nulls without end are stopped, unless a limit is given.
const DEFAULT_MAX_RANK: Rank = 100_000;
/// The rank after the last is looked at, and it must have a timestamp after it.
const GREATEST_MAX_RANK: Rank = Rank::MAX - 3;
/// For work on the result of a chase whose time or memory is used up.
const GRACE: Duration = Duration::from_millis(500);

/// What a chase is run for. That decides what it must keep.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Purpose {
    /// The counts of the ranks, the answers and the violations.
    Report,
    /// Those, and every atom as text.
    Deliver(Recipients),
    /// Finding an atom by its text, and then its ancestors.
    Explain,
    /// Keeping the report current while facts change.
    Watch,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Engine {
    /// A rank at a time, on all workers.
    Dataflow,
    /// A trigger at a time, on one worker.
    Sequential,
}

/// What all workers know of a chase. It is made before they start, and they only read it.
pub(super) struct Job<'k> {
    /// As this run takes it.
    pub kb: Cow<'k, KnowledgeBase>,
    /// `None` if all predicates are wanted.
    pub selection: Option<Selection>,
    pub options: &'k Options,
    pub purpose: Purpose,
    pub engine: Engine,
    /// Whether two names may be one individual.
    pub merges_names: bool,
    pub literals: LiteralIdentity,
    /// Any worker that has loaded sets it.
    merging: OnceLock<Option<MergingRules>>,
    survey: Survey,
    /// With the predicates of the graphs, if they have new ones. Any worker that has loaded sets it.
    extended: OnceLock<Vocabulary>,
    columns: OnceLock<KnownColumns>,
    pub governor: Arc<Governor>,
    pub max_rank: Rank,
    pub pacing: Option<Pacing>,
}

impl<'k> Job<'k> {
    /// Starts the clock, and looks at the first rows of each table to learn how to read it.
    pub fn survey(
        kb: &'k KnowledgeBase,
        options: &'k Options,
        purpose: Purpose,
    ) -> Result<Self, Error> {
        // The depth at which it stops is that of the plain rules.
        let richer = match options.until_answered {
            true => Cow::Borrowed(kb),
            false => with_richer_axioms(Cow::Borrowed(kb), options.variant)?,
        };
        let kb = &*richer;
        require_chaseable(kb, options.variant)?;
        let mut equalities = kb.statements.rules.equalities().iter();
        let merges_names = kb.merges_names(options.variant)
            && purpose != Purpose::Watch
            && (!options.until_answered || equalities.next().is_some());
        let literals = if !kb.ontologies.equate_literals() {
            LiteralIdentity::Spelling
        } else if purpose == Purpose::Watch || options.until_answered {
            LiteralIdentity::SpellingDespiteOwl
        } else {
            LiteralIdentity::Value
        };
        let engine = if options.variant.is_sequential() {
            Engine::Sequential
        } else {
            Engine::Dataflow
        };
        if options.cluster.is_some() && engine == Engine::Sequential {
            return Err(Error::Usage(format!(
                "the {} chase applies one trigger at a time, so it cannot use a cluster",
                options.variant
            )));
        }
        let governor = options.governor();
        let selection = match purpose {
            Purpose::Report | Purpose::Deliver(_) => Selection::of(kb, &options.only)?,
            Purpose::Explain | Purpose::Watch => None,
        };
        let mut kb = richer;
        // An explanation answers no query, and must not pick a helper's atom as the deepest.
        if purpose != Purpose::Explain
            && let Cow::Owned(with_helpers) = kb.with_query_rules()
        {
            kb = Cow::Owned(with_helpers);
        }
        let Surveyed { kb, survey, .. } =
            Surveyed::of(kb, selection.as_ref(), merges_names, &governor)?.pruned();
        Ok(Job {
            max_rank: max_rank(&kb, options),
            kb,
            selection,
            options,
            purpose,
            engine,
            merges_names,
            literals,
            merging: OnceLock::new(),
            governor,
            survey,
            extended: OnceLock::new(),
            columns: OnceLock::new(),
            pacing: Some(Pacing::default()),
        })
    }

    /// The workers to run it on.
    pub fn site(&self) -> Site<'_> {
        // The processes of a cluster compare these when they meet, and the content before they load.
        let readings: Vec<_> = self.survey.layouts.iter().map(Layout::reading).collect();
        let tables = Digest::of(&(readings, &self.kb.sources.csv));
        let different = Vec::from_iter(self.kb.ontologies.different.iter().map(|it| &it.members));
        let selection = Digest::of(&(
            &self.selection,
            self.options.derived_only,
            self.merges_names,
            self.kb.ontologies.profile,
            different,
        ));
        let task = match self.purpose {
            Purpose::Watch => JobKind::Watch { tables },
            purpose => JobKind::Chase {
                tables,
                selection,
                gathers_atoms: matches!(purpose, Purpose::Deliver(_)),
                in_shares: purpose == Purpose::Deliver(Recipients::EachProcess),
            },
        };
        let mut site = self.options.site(&self.kb, &self.governor, task);
        if self.engine == Engine::Sequential {
            site.workers = site.workers.min(1);
        }
        site
    }

    /// One worker's part of the facts and tables, as ids.
    pub fn load(&self, crew: &mut Crew) -> Result<Input, Error> {
        let mut input = data::load(crew, &self.kb, &self.survey, self.literals, &self.governor)?;
        for (graph, words) in &input.axiom_words {
            let unread = lints::axioms_in_graph(&self.kb, graph, words, self.merges_names);
            input.warnings.extend(unread);
        }
        let has_data = !self.survey.layouts.is_empty() || !self.kb.statements.facts.is_empty();
        if has_data {
            let misspelled = data::misspelled_constants(crew, &self.kb, &input, self.literals)?;
            input.warnings.extend(misspelled);
        }
        let known = &self.survey.vocabulary;
        if self.merges_names
            && input.stopped.is_none()
            && let Some(merging) = self
                .merging
                .get_or_init(|| MergingRules::of(&self.kb, known, &input))
        {
            merging.extend(&mut input, crew.index() == 0);
        }
        if !input.added_predicates.is_empty() {
            self.extended
                .get_or_init(|| known.clone().with_predicates(&input.added_predicates));
        }
        if let Some(selection) = self.selection.as_ref().filter(|_| input.stopped.is_none()) {
            let absent = selection.absent(self.vocabulary()).into_iter();
            for name in absent.filter(|&name| !(self.merges_names && name == SAME_AS)) {
                let message = format!("neither the rules nor the data have <{name}>");
                let warning = Diagnostic::in_file(self.kb.sources.first_file(), message);
                input.warnings.push(warning);
            }
        }
        Ok(input)
    }

    /// As the loop runs them, for a worker that has loaded.
    pub fn rules(&self) -> &RuleSet {
        self.merging()
            .map_or(&self.kb.statements.rules, |it| &it.rules)
    }

    /// For a worker that has loaded, if something can merge two names.
    pub fn merging(&self) -> Option<&MergingRules> {
        self.merging.get()?.as_ref()
    }

    /// As users count. It is 0 for the rule that applies `owl:sameAs`, which no file has.
    pub fn number_of(&self, rule: RuleId) -> usize {
        if rule.index() < self.kb.rule_count() {
            rule.number()
        } else {
            0
        }
    }

    /// By its number in the survey.
    pub fn file_of_table(&self, table: usize) -> String {
        self.survey.layouts[table].table.path.display().to_string()
    }

    pub fn columns(&self) -> &KnownColumns {
        self.columns
            .get_or_init(|| KnownColumns::of(&self.kb, &self.survey))
    }

    /// All predicates, for a worker that has loaded.
    pub fn vocabulary(&self) -> &Vocabulary {
        self.extended.get().unwrap_or(&self.survey.vocabulary)
    }

    /// The governor for work on the result. `agreed` is why the chase has stopped, as all workers
    /// know it. A process of a cluster may not have heard of that stop yet.
    pub fn aftermath(&self, agreed: Option<StopReason>) -> Arc<Governor> {
        match self.governor.stopped().or(agreed) {
            None | Some(StopReason::Violation) => self.governor.child(),
            Some(StopReason::MaxRank | StopReason::MaxFacts) => self.governor.successor(),
            Some(_) => self.governor.grace(GRACE),
        }
    }

    pub fn logging(&self) -> Logging {
        match self.purpose {
            Purpose::Explain => Logging::Triggers,
            Purpose::Report | Purpose::Deliver(_) | Purpose::Watch => Logging::Nothing,
        }
    }

    pub fn is_interrupted(&self) -> bool {
        self.options.monitor.is_cancelled()
            || self.governor.stopped() == Some(StopReason::Interrupted)
    }

    /// By the processes of a cluster, once the workers have ended.
    pub fn bytes_exchanged(&self) -> Option<u64> {
        let bytes = self.governor.bytes_exchanged.load(Ordering::SeqCst);
        self.options.cluster.is_some().then_some(bytes)
    }
}

/// The rank to stop at: the one asked for, or a default where the chase may never end.
pub(super) fn max_rank(kb: &KnowledgeBase, options: &Options) -> Rank {
    let limits = &options.limits;
    if let Some(rank) = limits.max_rank {
        return rank.min(GREATEST_MAX_RANK);
    }
    let has_other_limit = limits.max_facts.is_some() || limits.timeout.is_some();
    if has_other_limit || analysis::is_acyclic(&kb.statements.rules, options.variant) {
        GREATEST_MAX_RANK
    } else {
        DEFAULT_MAX_RANK
    }
}

/// By predicate.
pub(super) fn arities(vocabulary: &Vocabulary) -> Vec<usize> {
    let predicates = vocabulary.predicates();
    predicates
        .map(|predicate| vocabulary.arity(predicate))
        .collect()
}

#[cfg(test)]
mod tests {
    use std::fs;
    use std::io::Write;
    use std::path::Path;

    use super::{Error, Job, KnowledgeBase, Options, Purpose};

    fn content(name: &str, word: &str, rows: usize) -> Vec<u8> {
        let line = |row: usize| match name {
            "p.nt" | "g.ttl" => format!("<x:{word}> <x:p> <x:{row}> .\n"),
            _ => format!("{word},{row}\n"),
        };
        let text: String = (0..rows).map(line).collect();
        if !name.ends_with(".gz") {
            return text.into();
        }
        let mut packed = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
        packed.write_all(text.as_bytes()).unwrap();
        packed.finish().unwrap()
    }

    fn load_after(name: &str, change: impl Fn(&Path)) -> Result<u64, Error> {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join(name);
        fs::write(&path, content(name, "old", 150_000)).unwrap();
        let mut kb = KnowledgeBase::new();
        match name {
            "g.ttl" => kb.add_graph(&path)?,
            _ => kb.add_data(&path)?,
        };
        let options = Options {
            workers: 2,
            ..Options::default()
        };
        let job = Job::survey(&kb, &options, Purpose::Report)?;
        change(&path);
        let load = |crew: &mut super::Crew| Ok(job.load(crew)?.sizes.iter().sum());
        Ok(job.site().run(load, load)?.0)
    }

    #[test]
    fn a_table_that_changes_after_its_survey_is_named() {
        for name in ["p.csv", "p.csv.gz", "p.nt", "g.ttl"] {
            assert_eq!(load_after(name, |_| ()).unwrap(), 150_000);
            let rewrite = |path: &Path, rows| fs::write(path, content(name, "new", rows)).unwrap();
            let replace = |path: &Path| {
                let next = path.with_extension("next");
                rewrite(&next, 150_000);
                fs::rename(next, path).unwrap();
            };
            let backdate = |path: &Path| {
                let before = path.metadata().unwrap().modified().unwrap();
                rewrite(path, 150_000);
                let file = fs::File::options().write(true).open(path).unwrap();
                file.set_modified(before).unwrap();
            };
            for failed in [
                load_after(name, replace),
                load_after(name, backdate),
                load_after(name, |path| rewrite(path, 1)),
                load_after(name, |path| rewrite(path, 200_000)),
            ] {
                let message = failed.unwrap_err().to_string();
                let expected = format!("{name}: the file changed while it was read");
                assert!(message.contains(&expected), "{message}");
            }
        }
    }
}
