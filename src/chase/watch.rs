//! Keeps the ranks current while facts come and go.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use hashbrown::{HashMap, HashSet};
use serde::{Deserialize, Serialize};

use super::findings::Findings;
use super::queries;
use crate::chase::Chase;
use crate::dataflow::{Id, Live, LiveTerms, Program, Row, Shift};
use crate::error::Error;
use crate::formats::{Fact, KnowledgeBase, Stretch, Survey, TableReader, Tally, Vocabulary};
use crate::limits::{Budget, Governor, Halt, StopReason};
use crate::logic::{Predicate, Rank, RuleSet, Term, Variant};
use crate::options::Options;

/// An atom that appeared, vanished or moved to another rank.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Change {
    /// The atom. A null keeps its name for as long as the [`Watch`] lives.
    pub atom: Fact,
    /// Its rank before the commit, if it was there.
    pub before: Option<Rank>,
    /// Its rank now, if it is there.
    pub after: Option<Rank>,
}

/// The state after a commit, and what the commit changed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Update {
    /// What a fresh chase would report.
    #[serde(flatten)]
    pub chase: Chase,
    /// Sorted by atom.
    pub changes: Vec<Change>,
}

/// A `bf-o` or `bf-so` chase that stays alive. Changes are staged, and applied by a commit.
/// [`Limits::timeout`](crate::Limits::timeout) holds for loading and for each commit.
///
/// ```
/// use kbound::{Fact, KnowledgeBase, Options, Variant, Watch};
///
/// let mut kb = KnowledgeBase::new();
/// kb.read_str("reach.dlgp", "at(a). e(a,b). e(b,c). at(Y) :- at(X), e(X,Y).")?;
/// let mut watch = Watch::new(&kb, &Options::new(Variant::BfSo))?;
/// assert_eq!(watch.state().chase.depth, 2);
///
/// watch.insert(&Fact::new("e", ["a", "c"]))?;
/// let update = watch.commit()?;
/// assert_eq!(update.chase.depth, 1);
/// assert_eq!(update.changes[0].atom.to_string(), "at(c)");
/// assert_eq!((update.changes[0].before, update.changes[0].after), (Some(2), Some(1)));
/// # Ok::<(), kbound::Error>(())
/// ```
pub struct Watch {
    kb: KnowledgeBase,
    options: Options,
    max_rank: Rank,
    live: Live,
    terms: Arc<Mutex<LiveTerms>>,
    /// In the dataflow, these come between the predicates known at the start and the later ones:
    /// one for each query, and one for empty bodies.
    hidden: std::ops::Range<Id>,
    facts: HashSet<Row>,
    /// Whether each atom is to be a fact.
    staged: HashMap<(String, Vec<String>), bool>,
    counts: BTreeMap<Rank, u64>,
    /// By query.
    matches: Vec<BTreeSet<Vec<String>>>,
    warnings: Vec<crate::error::Diagnostic>,
}

impl Watch {
    /// Loads the facts and tables, and chases them.
    pub fn new(kb: &KnowledgeBase, options: &Options) -> Result<Watch, Error> {
        refuse(options)?;
        let (governor, survey) = (options.governor(), Survey::of(kb)?);
        let (mut terms, mut warnings) = (LiveTerms::default(), survey.warnings.clone());
        let symbols: Vec<Id> = kb
            .vocabulary
            .symbols()
            .map(|key| terms.intern(key))
            .collect();
        let id = |term: Term| symbols[term.index()];
        let mut facts: HashSet<Row> = kb
            .facts
            .iter()
            .map(|fact| {
                [fact.predicate.0]
                    .into_iter()
                    .chain(fact.terms.iter().copied().map(id))
                    .collect()
            })
            .collect();
        load(&survey, &mut terms, &mut facts, &mut warnings, &governor)?;

        let vocabulary = survey.vocabulary;
        let mut arities: Vec<usize> = vocabulary
            .predicates()
            .map(|predicate| vocabulary.arity(predicate))
            .collect();
        let mut sizes = vec![0; arities.len()];
        facts.iter().for_each(|fact| sizes[fact[0] as usize] += 1);
        let rules: RuleSet = kb
            .rules
            .as_slice()
            .iter()
            .cloned()
            .chain(queries::as_rules(kb, &mut arities))
            .collect();
        let program = Program::compile(
            &rules,
            options.variant.applicability(),
            &arities,
            &sizes,
            id,
            1,
        );
        let (hidden, truth) = (
            sizes.len() as Id..program.truth.0 + 1,
            [program.truth.0].into_iter().collect(),
        );
        let (max_rank, terms) = (super::max_rank(kb, options), Arc::new(Mutex::new(terms)));
        let live = Live::start(
            program,
            terms.clone(),
            max_rank,
            options.workers,
            governor.clone(),
        )?;

        let initial = facts
            .iter()
            .cloned()
            .chain([truth])
            .map(|fact| (fact, 1))
            .collect();
        let (mut kb, options, matches) = (
            kb.clone(),
            options.clone(),
            vec![BTreeSet::new(); kb.queries.len()],
        );
        (kb.vocabulary, kb.facts) = (vocabulary, Vec::new());
        let mut watch = Watch {
            kb,
            options,
            max_rank,
            live,
            terms,
            hidden,
            facts,
            staged: HashMap::new(),
            counts: BTreeMap::new(),
            matches,
            warnings,
        };
        watch.options.monitor.report("chasing".to_owned());
        watch.apply(initial, governor, false)?;
        Ok(watch)
    }

    /// Stages an insertion. It changes nothing if the atom is a fact already.
    pub fn insert(&mut self, fact: &Fact) -> Result<(), Error> {
        self.stage(fact, true)
    }

    /// Stages a deletion. It changes nothing unless the atom is a fact, of rank 0.
    pub fn remove(&mut self, fact: &Fact) -> Result<(), Error> {
        self.stage(fact, false)
    }

    fn stage(&mut self, fact: &Fact, present: bool) -> Result<(), Error> {
        self.staged
            .insert(fact.keys().map_err(Error::Usage)?, present);
        Ok(())
    }

    /// Drops the staged changes.
    pub fn discard(&mut self) {
        self.staged.clear();
    }

    /// Applies the staged changes. Of two for the same atom, the later counts. If a limit stops
    /// the commit, the watch is of no more use.
    pub fn commit(&mut self) -> Result<Update, Error> {
        let mut changes = Vec::new();
        for ((name, keys), present) in std::mem::take(&mut self.staged) {
            let vocabulary = &mut self.kb.vocabulary;
            let predicate = if present {
                Some(vocabulary.predicate(&name, keys.len()))
            } else {
                vocabulary.find_predicate(&name, keys.len())
            };
            let tag = predicate.map(|Predicate(number)| {
                if number < self.hidden.start {
                    number
                } else {
                    number + self.hidden.len() as Id
                }
            });
            let mut terms = self.terms();
            let ids = keys.iter().map(|key| {
                if present {
                    Some(terms.intern(key))
                } else {
                    terms.find(key)
                }
            });
            let row: Option<Row> = [tag].into_iter().chain(ids).collect();
            drop(terms);
            match row {
                Some(row) if present && self.facts.insert(row.clone()) => changes.push((row, 1)),
                Some(row) if !present && self.facts.remove(&row) => changes.push((row, -1)),
                _ => {}
            }
        }
        self.warnings.clear();
        let changes = self.apply(changes, self.options.governor(), true)?;
        Ok(Update {
            changes,
            ..self.state()
        })
    }

    /// The state after the last commit, without changes.
    pub fn state(&self) -> Update {
        let depth = self
            .counts
            .range(..=self.max_rank)
            .next_back()
            .map_or(0, |(&rank, _)| rank);
        let ranks = (0..=depth)
            .map(|rank| self.counts.get(&rank).copied().unwrap_or(0))
            .collect();
        let stopped = self
            .counts
            .contains_key(&(self.max_rank + 1))
            .then_some(StopReason::MaxRank);
        let mut chase = Chase {
            warnings: self.warnings.clone(),
            ..Chase::new(self.options.variant, ranks, stopped)
        };
        let mut findings = Findings::new(&self.kb, &self.kb.vocabulary);
        for (query, rows) in self.matches.iter().enumerate() {
            rows.iter().for_each(|row| {
                findings.add(query, &row.iter().map(String::as_str).collect::<Vec<_>>())
            });
        }
        findings.report(
            &self
                .matches
                .iter()
                .map(|rows| rows.len() as u64)
                .collect::<Vec<_>>(),
            &mut chase,
        );
        Update {
            chase,
            changes: Vec::new(),
        }
    }

    fn terms(&self) -> MutexGuard<'_, LiveTerms> {
        self.terms.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn apply(
        &mut self,
        changes: Vec<(Row, isize)>,
        governor: Arc<Governor>,
        listed: bool,
    ) -> Result<Vec<Change>, Error> {
        let shifts = self.live.commit(changes, governor.clone())?;
        self.record(shifts, listed, &mut governor.unmetered())
            .map_err(|Halt| {
                // Half of the commit is recorded, so no later one may be.
                let _ = self.live.stop();
                Error::Stopped(governor.stopped().unwrap_or(StopReason::Memory))
            })
    }

    /// Answers and changes are held as text, which counts against the limits.
    fn record(
        &mut self,
        mut shifts: Vec<Shift>,
        listed: bool,
        budget: &mut Budget,
    ) -> Result<Vec<Change>, Halt> {
        // What goes, goes first.
        shifts.sort_by_key(|&(_, change)| change);
        let terms = self.terms.clone();
        let terms = terms.lock().unwrap_or_else(PoisonError::into_inner);
        let mut moved = HashMap::<Row, [Option<Rank>; 2]>::new();
        for ((row, rank), change) in shifts {
            if !self.hidden.contains(&row[0]) {
                let count = self.counts.entry(rank).or_default();
                *count = count.saturating_add_signed(change as i64);
                if listed && rank <= self.max_rank {
                    moved.entry(row).or_default()[usize::from(change > 0)] = Some(rank);
                }
            } else if let Some(matches) =
                self.matches.get_mut((row[0] - self.hidden.start) as usize)
            {
                let keys: Vec<String> = row[1..]
                    .iter()
                    .map(|&id| terms.key(id).into_owned())
                    .collect();
                budget.spend(keys.iter().map(String::len).sum())?;
                if change > 0 {
                    matches.insert(keys)
                } else {
                    matches.remove(&keys)
                };
            }
        }
        self.counts.retain(|_, count| *count > 0);
        let change = |(row, [before, after]): (Row, [Option<Rank>; 2])| {
            let predicate = Predicate(if row[0] < self.hidden.start {
                row[0]
            } else {
                row[0] - self.hidden.len() as Id
            });
            Change {
                atom: fact(&self.kb.vocabulary, predicate, &row[1..], &terms),
                before,
                after,
            }
        };
        let mut changes = Vec::with_capacity(moved.len());
        for change in moved.into_iter().map(change) {
            budget.spend(change.atom.terms().iter().map(String::len).sum())?;
            changes.push(change);
        }
        changes.sort_unstable_by(|a, b| a.atom.cmp(&b.atom));
        Ok(changes)
    }
}

fn fact(vocabulary: &Vocabulary, predicate: Predicate, ids: &[Id], terms: &LiveTerms) -> Fact {
    Fact::from_keys(
        vocabulary.name(predicate),
        ids.iter().map(|&id| terms.key(id)),
    )
}

fn refuse(options: &Options) -> Result<(), Error> {
    let variant = options.variant;
    Err(Error::Usage(match variant {
        Variant::BfO | Variant::BfSo if options.cluster.is_some() => {
            "a watch runs in one process".to_owned()
        }
        Variant::BfO | Variant::BfSo if options.limits.max_facts.is_some() => {
            "a watch takes a limit on ranks, but none on facts".to_owned()
        }
        Variant::BfO | Variant::BfSo => return Ok(()),
        _ => format!(
            "only bf-o and bf-so can be watched: the {variant} chase depends on the order of its triggers, so the facts alone do not determine its atoms and ranks"
        ),
    }))
}

fn load(
    survey: &Survey,
    terms: &mut LiveTerms,
    facts: &mut HashSet<Row>,
    warnings: &mut Vec<crate::error::Diagnostic>,
    governor: &Governor,
) -> Result<(), Error> {
    for layout in &survey.layouts {
        let (mut reader, mut tally, mut ids) =
            (TableReader::open(layout), Tally::default(), Vec::new());
        loop {
            let stretch = match &mut reader {
                Ok(reader) => reader.read(reader.position() + (1 << 20), &mut |key| {
                    ids.push(terms.intern(&String::from_utf8_lossy(key)))
                }),
                Err(error) => Stretch::failed(0, error),
            };
            tally.add(layout, &stretch, warnings)?;
            let row = |number: usize| {
                [layout.predicate.0]
                    .into_iter()
                    .chain(ids[number * layout.arity..][..layout.arity].iter().copied())
                    .collect::<Row>()
            };
            facts.extend((0..stretch.rows).map(row));
            ids.clear();
            governor
                .monitor
                .report(format!("loading, {} rows", facts.len()));
            governor
                .poll()
                .map_or(Ok(()), |reason| Err(Error::Stopped(reason)))?;
            if stretch.ended {
                break;
            }
        }
    }
    Ok(())
}
