//! Starts a live chase, and takes commits to it.

use std::sync::Arc;

use hashbrown::{HashMap, HashSet};

use super::ledger::{Ledger, Listing};
use super::load::{Initial, load};
use super::numbering::Numbering;
use super::update::{Change, Update};
use crate::chase::job::{arities, max_rank};
use crate::chase::queries;
use crate::data::SharedTerms;
use crate::dataflow::{Edit, Live, Program, Row, Statistics, TermId, Views};
use crate::error::{Diagnostic, Error};
use crate::formats::{Fact, KnowledgeBase, Survey, Vocabulary};
use crate::limits::{Governor, Halt, StopReason};
use crate::logic::{RuleSet, Variant};
use crate::options::Options;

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
    /// Without facts. Its vocabulary grows by the predicates that commits bring.
    kb: KnowledgeBase,
    options: Options,
    live: Live,
    terms: Arc<SharedTerms>,
    numbering: Numbering,
    /// The atoms of rank 0.
    facts: HashSet<Row>,
    staged: HashMap<StagedAtom, Edit>,
    ledger: Ledger,
    /// Those of loading, until the first commit.
    warnings: Vec<Diagnostic>,
}

/// It is held as text, so that what is discarded leaves no trace.
#[derive(PartialEq, Eq, Hash)]
struct StagedAtom {
    name: String,
    keys: Vec<String>,
}

impl Watch {
    /// Loads the facts and tables, and chases them.
    pub fn new(kb: &KnowledgeBase, options: &Options) -> Result<Watch, Error> {
        check_watchable(options)?;
        let governor = options.governor();
        let survey = Survey::of(kb)?;
        let initial = load(kb, &survey, &governor)?;
        let program = compile(kb, &survey.vocabulary, options.variant, &initial);
        let truth = program.truth;
        let numbering = Numbering::new(&survey.vocabulary, truth);
        let max_rank = max_rank(kb, options);
        let terms = Arc::new(SharedTerms::new(initial.terms));
        let live = Live::start(
            program,
            terms.clone(),
            max_rank,
            options.workers,
            governor.clone(),
        )?;

        let atoms = initial.facts.iter().cloned().chain([Row::atom(truth, [])]);
        let edits = atoms.map(|atom| (atom, Edit::Insert)).collect();
        let mut watch = Watch {
            kb: without_facts(kb, survey.vocabulary),
            options: options.clone(),
            live,
            terms,
            numbering,
            facts: initial.facts,
            staged: HashMap::new(),
            ledger: Ledger::new(numbering, kb.queries.len(), max_rank),
            warnings: initial.warnings,
        };
        options.monitor.report("chasing".to_owned());
        watch.apply(edits, governor, Listing::Nothing)?;
        Ok(watch)
    }

    /// Stages an insertion. It changes nothing if the atom is a fact already.
    pub fn insert(&mut self, fact: &Fact) -> Result<(), Error> {
        self.stage(fact, Edit::Insert)
    }

    /// Stages a deletion. It changes nothing unless the atom is a fact, of rank 0.
    pub fn remove(&mut self, fact: &Fact) -> Result<(), Error> {
        self.stage(fact, Edit::Remove)
    }

    /// Drops the staged changes.
    pub fn discard(&mut self) {
        self.staged.clear();
    }

    /// Applies the staged changes. Of two for the same atom, the later counts. If a limit stops
    /// the commit, the watch is of no more use.
    pub fn commit(&mut self) -> Result<Update, Error> {
        let mut edits = Vec::new();
        for (atom, edit) in std::mem::take(&mut self.staged) {
            let edited = match edit {
                Edit::Insert => self.insert_fact(&atom),
                Edit::Remove => self.remove_fact(&atom),
            };
            if let Some(row) = edited {
                edits.push((row, edit));
            }
        }
        self.warnings.clear();
        let changes = self.apply(edits, self.options.governor(), Listing::Changes)?;
        Ok(Update {
            changes,
            ..self.state()
        })
    }

    /// The state after the last commit, without changes.
    pub fn state(&self) -> Update {
        let mut chase = self.ledger.report(&self.kb, self.options.variant);
        chase.warnings = self.warnings.clone();
        Update {
            chase,
            changes: Vec::new(),
        }
    }

    fn stage(&mut self, fact: &Fact, edit: Edit) -> Result<(), Error> {
        let (name, keys) = fact.keys().map_err(Error::Usage)?;
        self.staged.insert(StagedAtom { name, keys }, edit);
        Ok(())
    }

    /// Returns the atom's row, unless it was a fact already.
    fn insert_fact(&mut self, atom: &StagedAtom) -> Option<Row> {
        let predicate = self.kb.vocabulary.predicate(&atom.name, atom.keys.len());
        let mut terms = self.terms.lock();
        let ids = atom.keys.iter().map(|key| terms.intern(key));
        let row = Row::atom(self.numbering.in_loop(predicate), ids);
        self.facts.insert(row.clone()).then_some(row)
    }

    /// Returns the atom's row, if it was a fact.
    fn remove_fact(&mut self, atom: &StagedAtom) -> Option<Row> {
        let predicate = self
            .kb
            .vocabulary
            .find_predicate(&atom.name, atom.keys.len())?;
        let terms = self.terms.lock();
        let ids: Option<Vec<TermId>> = atom.keys.iter().map(|key| terms.find(key)).collect();
        self.facts
            .take(&Row::atom(self.numbering.in_loop(predicate), ids?))
    }

    /// Runs the loop on the edits, and records what it did.
    fn apply(
        &mut self,
        edits: Vec<(Row, Edit)>,
        governor: Arc<Governor>,
        listing: Listing,
    ) -> Result<Vec<Change>, Error> {
        let shifts = self.live.commit(edits, governor.clone())?;
        let budget = &mut governor.unmetered();
        let recorded = self.ledger.record(
            shifts,
            listing,
            &self.kb.vocabulary,
            &self.terms.lock(),
            budget,
        );
        match recorded {
            Ok(changes) => Ok(changes),
            Err(Halt) => {
                // Half of the commit is recorded, so no later one may be.
                let _ = self.live.stop();
                Err(Error::Stopped(
                    governor.stopped().unwrap_or(StopReason::Memory),
                ))
            }
        }
    }
}

fn check_watchable(options: &Options) -> Result<(), Error> {
    let variant = options.variant;
    if !matches!(variant, Variant::BfO | Variant::BfSo) {
        return Err(Error::Usage(format!(
            "only bf-o and bf-so can be watched: the {variant} chase depends on the order of its \
            triggers, so the facts alone do not determine its atoms and ranks"
        )));
    }
    if options.cluster.is_some() {
        return Err(Error::Usage("a watch runs in one process".to_owned()));
    }
    if options.limits.max_facts.is_some() {
        let message = "a watch takes a limit on ranks, but none on facts";
        return Err(Error::Usage(message.to_owned()));
    }
    Ok(())
}

/// The rules and the queries as one program, so that the loop keeps the answers current too.
fn compile(
    kb: &KnowledgeBase,
    vocabulary: &Vocabulary,
    variant: Variant,
    initial: &Initial,
) -> Program {
    let mut arities = arities(vocabulary);
    let mut sizes = vec![0; arities.len()];
    for fact in &initial.facts {
        sizes[fact.predicate().index()] += 1;
    }
    let queries = queries::as_rules(kb, &mut arities);
    let rules: RuleSet = kb.rules.as_slice().iter().cloned().chain(queries).collect();
    let statistics = Statistics {
        arities: &arities,
        sizes: &sizes,
        views: &Views::default(),
        peers: 1,
    };
    let id = |symbol| initial.symbols.id(symbol);
    Program::compile(&rules, variant.applicability(), statistics, &id)
}

fn without_facts(kb: &KnowledgeBase, vocabulary: Vocabulary) -> KnowledgeBase {
    let mut kb = kb.clone();
    kb.vocabulary = vocabulary;
    kb.facts = Vec::new();
    kb
}
