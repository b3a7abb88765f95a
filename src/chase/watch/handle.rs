//! Starts a live chase, and takes commits to it.

use std::sync::Arc;

use hashbrown::{HashMap, HashSet};

use super::ledger::Ledger;
use super::load::{Initial, load};
use super::numbering::LoopPredicates;
use super::numbers::Numbers;
use super::update::{Change, Update};
use crate::chase::job::{arities, max_rank};
use crate::chase::queries;
use crate::data::SharedTerms;
use crate::dataflow::{
    Block, Edit, Effect, Listing, Live, Program, Shift, Statistics, TaggedRow, TermId,
};
use crate::error::{Diagnostic, Error};
use crate::formats::tables::Survey;
use crate::formats::terms::{Fact, Vocabulary};
use crate::knowledge::KnowledgeBase;
use crate::limits::{Governor, Halt, StopReason};
use crate::logic::{Predicate, RuleSet, Variant};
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
    numbering: LoopPredicates,
    /// Those of the predicates that commits have brought.
    late_facts: HashSet<TaggedRow>,
    staged: HashMap<StagedAtom, Edit>,
    ledger: Ledger,
    numbers: Numbers,
    /// Whether that has been warned of.
    has_lasting_things: bool,
    /// Those of loading, and then those of the last commit.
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
        kb.statements.require_paper_only()?;
        let governor = options.governor();
        let initial = load(kb, Survey::of(kb)?, options.workers, &governor)?;
        let program = compile(kb, options.variant, &initial);
        let truth = program.truth;
        let numbering = LoopPredicates::new(&initial.vocabulary, truth);
        let max_rank = max_rank(kb, options);
        let numbers = Numbers::new(kb, &initial);
        let terms = Arc::new(SharedTerms::new(initial.terms));
        let live = Live::start(
            program,
            terms.clone(),
            max_rank,
            options.workers,
            governor.clone(),
        )?;

        let blocks = initial.blocks.into_iter();
        let blocks = blocks.chain([Block::single(truth, Vec::new())]);
        let edits = blocks.map(|block| (block, Edit::Insert)).collect();
        let mut watch = Watch {
            kb: without_facts(kb, initial.vocabulary),
            options: options.clone(),
            live,
            terms,
            numbering,
            late_facts: HashSet::new(),
            staged: HashMap::new(),
            ledger: Ledger::new(numbering, kb.statements.queries.len(), max_rank),
            numbers,
            has_lasting_things: false,
            warnings: initial.warnings,
        };
        options.monitor.report("chasing".to_owned());
        let effect = watch
            .live
            .commit(edits, numbering.only_answers(), governor.clone())?;
        watch.record(effect, &governor)?;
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
        self.warnings.clear();
        self.warn_of_lasting_things();
        self.stage_implied();
        let mut edits = Vec::new();
        let mut late = Vec::new();
        for (atom, edit) in std::mem::take(&mut self.staged) {
            let warnings = self
                .numbers
                .check(&self.kb, &self.terms.lock(), &atom.name, &atom.keys);
            self.warnings.extend(warnings);
            let row = match edit {
                Edit::Insert => Some(self.intern(&atom)?),
                Edit::Remove => self.find(&atom),
            };
            match row {
                Some(row) if self.numbering.is_late(row.predicate()) => {
                    late.extend(self.edit_late_fact(row, edit))
                }
                Some(row) => edits.push((block(&row), edit)),
                None => {}
            }
        }
        let governor = self.options.governor();
        let all = Listing {
            first: Predicate(0),
        };
        let mut effect = self.live.commit(edits, all, governor.clone())?;
        effect.shifts.extend(late);
        let changes = self.record(effect, &governor)?;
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

    /// What [`Self::stage_implied`] or the loading has added is a fact, which no deletion takes back.
    fn warn_of_lasting_things(&mut self) {
        let (Some(thing), false) = (self.kb.ontologies.thing, self.has_lasting_things) else {
            return;
        };
        let thing = self.kb.vocabulary.name(thing);
        let removed = self
            .staged
            .iter()
            .filter(|(_, edit)| matches!(edit, Edit::Remove));
        let mut implied = removed.flat_map(|(atom, _)| {
            self.kb
                .ontologies
                .implied_by(&self.kb.vocabulary, &atom.name, &atom.keys)
        });
        if implied.any(|(class, _)| class == thing) {
            self.has_lasting_things = true;
            let message = "the individuals of a deleted fact that no axiom reads stay members of \
                           owl:Thing, though a fresh chase might not know them";
            self.warnings
                .push(Diagnostic::in_file(self.kb.sources.first_file(), message));
        }
    }

    /// An ontology may ask for the datatypes of new literals, and for new individuals as things.
    fn stage_implied(&mut self) {
        let mut implied = Vec::new();
        for (atom, edit) in &self.staged {
            if let Edit::Insert = edit {
                let facts = self
                    .kb
                    .ontologies
                    .implied_by(&self.kb.vocabulary, &atom.name, &atom.keys)
                    .into_iter();
                implied.extend(facts.map(|(class, member)| StagedAtom {
                    name: class.to_owned(),
                    keys: vec![member.to_owned()],
                }));
            }
        }
        for atom in implied {
            self.staged.entry(atom).or_insert(Edit::Insert);
        }
    }

    fn intern(&mut self, atom: &StagedAtom) -> Result<TaggedRow, Error> {
        let predicate = self.kb.vocabulary.predicate(&atom.name, atom.keys.len());
        let mut terms = self.terms.lock();
        let ids: Result<Vec<TermId>, Error> =
            atom.keys.iter().map(|key| terms.intern(key)).collect();
        Ok(TaggedRow::atom(self.numbering.in_loop(predicate), ids?))
    }

    /// `None` if the predicate or a term is unknown.
    fn find(&self, atom: &StagedAtom) -> Option<TaggedRow> {
        let predicate = self
            .kb
            .vocabulary
            .find_predicate(&atom.name, atom.keys.len())?;
        let terms = self.terms.lock();
        let ids: Option<Vec<TermId>> = atom.keys.iter().map(|key| terms.find(key)).collect();
        Some(TaggedRow::atom(self.numbering.in_loop(predicate), ids?))
    }

    fn edit_late_fact(&mut self, atom: TaggedRow, edit: Edit) -> Option<Shift> {
        let is_change = match edit {
            Edit::Insert => self.late_facts.insert(atom.clone()),
            Edit::Remove => self.late_facts.remove(&atom),
        };
        is_change.then_some(Shift {
            atom,
            rank: 0,
            edit,
        })
    }

    fn record(&mut self, effect: Effect, governor: &Governor) -> Result<Vec<Change>, Error> {
        let budget = &mut governor.unmetered();
        let recorded = self
            .ledger
            .record(effect, &self.kb.vocabulary, &self.terms.lock(), budget);
        recorded.map_err(|Halt| {
            // Half of the commit is recorded, so no later one may be.
            let _ = self.live.stop();
            Error::Stopped(governor.stopped().unwrap_or(StopReason::Memory))
        })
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
fn compile(kb: &KnowledgeBase, variant: Variant, initial: &Initial) -> Program {
    let mut arities = arities(&initial.vocabulary);
    let mut rules = kb.statements.rules.as_slice().to_vec();
    let first_query = rules.len();
    rules.extend(kb.statements.queries.iter().map(|query| query.rule.clone()));
    queries::number_heads(&mut rules[first_query..], &mut arities);
    let rules = RuleSet::from_iter(rules);
    let sizes = likely_sizes(&rules, &initial.sizes, arities.len());
    let statistics = Statistics::new(&arities, &sizes, 1);
    let id = |symbol| initial.symbols.id(symbol);
    Program::compile(&rules, variant.applicability(), statistics, &id)
}

/// A guess at the atoms of each predicate: a head has as many as the smallest atom of a body. The
/// live loop keeps what each join yields, so it matters that a body starts from its smallest atom.
fn likely_sizes(rules: &RuleSet, given: &[u64], predicates: usize) -> Vec<u64> {
    const PASSES: usize = 8;
    let mut sizes = given.to_vec();
    sizes.resize(predicates, 0);
    for _ in 0..PASSES {
        for rule in rules.as_slice() {
            let body = rule.body.iter().map(|atom| sizes[atom.predicate.index()]);
            let smallest = body.min().unwrap_or(1);
            for atom in &rule.head {
                let size = &mut sizes[atom.predicate.index()];
                *size = smallest.max(*size);
            }
        }
    }
    sizes
}

fn block(atom: &TaggedRow) -> Block {
    Block::single(atom.predicate(), atom.terms().to_vec())
}

fn without_facts(kb: &KnowledgeBase, vocabulary: Vocabulary) -> KnowledgeBase {
    let mut kb = kb.clone();
    kb.vocabulary = vocabulary;
    kb.statements.facts = Vec::new();
    kb
}
