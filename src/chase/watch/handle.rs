//! Starts a live chase, and takes commits to it.

use hashbrown::HashSet;
use indexmap::{IndexMap, IndexSet};

use super::findings::AnswerListing;
use super::ledger::{Changes, Ledger};
use super::numbering::LoopPredicates;
use super::numbers::Numbers;
use super::ontology::OntologyWarnings;
use super::serve::serve;
use super::team::Team;
use super::update::Update;
use crate::chase::job::max_rank;
use crate::data::{self, LiveTerms};
use crate::dataflow::{Edit, Edits, Effect, Row, Shift, TermId};
use crate::error::{Diagnostic, Error};
use crate::formats::terms::Fact;
use crate::knowledge::KnowledgeBase;
use crate::limits::{Governor, Halt, StopReason};
use crate::logic::{Position, Variant};
use crate::options::Options;

/// A `bf-o` or `bf-so` chase that stays alive. Changes are staged, and applied by a commit.
/// [`Limits::timeout`](crate::Limits::timeout) holds for loading and for each commit. The rules may
/// have negation and comparisons. In a cluster, process 0 has the watch, and the others [follow](Self::follow).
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
    team: Team,
    terms: LiveTerms,
    numbering: LoopPredicates,
    /// Those of the predicates that commits have brought.
    late_facts: HashSet<Row>,
    /// The workers need the values of the terms that come at these.
    compared: IndexSet<Position>,
    staged: IndexMap<StagedAtom, Edit>,
    ledger: Ledger,
    numbers: Numbers,
    ontology_warnings: OntologyWarnings,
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
        if !options.is_first_process() {
            let message = "only process 0 has the watch; the others call Watch::follow";
            return Err(Error::Usage(message.to_owned()));
        }
        let governor = options.governor();
        let (team, mut loaded, effects) = Team::start(kb, options)?;
        let numbering = loaded.numbering;
        let mut kb = loaded.kb;
        let numbers = Numbers::new(&kb, &loaded.first_rows, &mut loaded.terms);
        let ledger = Ledger::new(options.variant, numbering, &kb, max_rank(&kb, options));
        kb.statements.facts = Vec::new();
        let mut watch = Watch {
            options: options.clone(),
            team,
            terms: loaded.terms,
            numbering,
            late_facts: HashSet::new(),
            compared: data::compared_positions(&kb).unwrap_or_default(),
            staged: IndexMap::new(),
            kb,
            ledger,
            numbers,
            ontology_warnings: OntologyWarnings::default(),
            warnings: loaded.warnings,
        };
        watch.record(effects, None, &governor)?;
        Ok(watch)
    }

    /// For each other process of a [cluster](Options::cluster): does its share of the watch of
    /// process 0, and returns when that is closed or dropped. It fails if any process does.
    pub fn follow(kb: &KnowledgeBase, options: &Options) -> Result<(), Error> {
        check_watchable(options)?;
        if options.is_first_process() {
            let message = "only the later processes of a cluster follow a watch";
            return Err(Error::Usage(message.to_owned()));
        }
        serve(kb, options, None)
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
        self.commit_with(AnswerListing::All)
    }

    /// Like [`Self::commit`], but [`Chase::answers`](crate::Chase::answers) is left empty. So it takes
    /// no time for the answers that stay, and [`Update::answer_changes`] has the others.
    pub fn commit_changes(&mut self) -> Result<Update, Error> {
        self.commit_with(AnswerListing::None)
    }

    /// The state after the last commit, without changes.
    pub fn state(&self) -> Update {
        self.report(Changes::default(), AnswerListing::All)
    }

    /// Between commits: it is an error if the watch has ended, as when a cluster has lost a peer.
    pub fn check(&mut self) -> Result<(), Error> {
        self.team.check()
    }

    /// Ends the watch as dropping it does, and says if it had failed.
    pub fn close(mut self) -> Result<(), Error> {
        self.team.stop()
    }

    fn commit_with(&mut self, listing: AnswerListing) -> Result<Update, Error> {
        let governor = self.options.governor();
        self.warnings.clear();
        for (StagedAtom { name, keys }, &edit) in &self.staged {
            self.warnings
                .extend(self.ontology_warnings.of(&self.kb, edit, name, keys));
        }
        self.stage_implied();
        let mut edits = Edits::default();
        let mut late = Vec::new();
        for (atom, edit) in std::mem::take(&mut self.staged) {
            let warnings = self
                .numbers
                .check(&self.kb, &self.terms, &atom.name, &atom.keys);
            self.warnings.extend(warnings);
            let row = match edit {
                Edit::Insert => Some(self.intern(&atom, &mut edits)?),
                Edit::Remove => self.find(&atom),
            };
            match row {
                Some(row) if self.numbering.is_late(row.predicate()) => {
                    late.extend(self.edit_late_fact(row, edit))
                }
                Some(row) => edits.facts.push((row, edit)),
                None => {}
            }
        }
        let mut effects = self.team.commit(edits)?;
        effects[0].shifts.extend(late);
        let mut changes = Changes::default();
        self.record(effects, Some(&mut changes), &governor)?;
        Ok(self.report(changes, listing))
    }

    fn report(&self, changes: Changes, listing: AnswerListing) -> Update {
        let mut update = self.ledger.report(&self.kb, changes, listing);
        update.chase.warnings = self.warnings.clone();
        update
    }

    fn stage(&mut self, fact: &Fact, edit: Edit) -> Result<(), Error> {
        let (name, mut keys) = fact.keys().map_err(Error::Usage)?;
        let predicate = self.kb.vocabulary.find_predicate(&name, keys.len());
        self.kb.respell(predicate, &mut keys);
        self.staged.insert(StagedAtom { name, keys }, edit);
        Ok(())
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

    /// It adds to `edits` the values that the workers need for it.
    fn intern(&mut self, atom: &StagedAtom, edits: &mut Edits) -> Result<Row, Error> {
        let predicate = self.kb.vocabulary.predicate(&atom.name, atom.keys.len());
        let mut ids = Vec::new();
        for (argument, key) in atom.keys.iter().enumerate() {
            let id = self.terms.intern(key)?;
            if self.compared.contains(&(predicate, argument)) {
                edits.values.extend(
                    data::comparable(key, self.kb.sources.company()).map(|value| (id, value)),
                );
            }
            ids.push(id);
        }
        Ok(Row::atom(self.numbering.in_loop(predicate), ids))
    }

    /// `None` if the predicate or a term is unknown.
    fn find(&mut self, atom: &StagedAtom) -> Option<Row> {
        let predicate = self
            .kb
            .vocabulary
            .find_predicate(&atom.name, atom.keys.len())?;
        let ids: Option<Vec<TermId>> = atom.keys.iter().map(|key| self.terms.find(key)).collect();
        Some(Row::atom(self.numbering.in_loop(predicate), ids?))
    }

    fn edit_late_fact(&mut self, atom: Row, edit: Edit) -> Option<Shift> {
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

    fn record(
        &mut self,
        effects: Vec<Effect>,
        changes: Option<&mut Changes>,
        governor: &Governor,
    ) -> Result<(), Error> {
        let budget = &mut governor.unmetered();
        let recorded = self
            .ledger
            .record(effects, &self.kb, &mut self.terms, changes, budget);
        recorded.map_err(|Halt| {
            // Half of the commit is recorded, so no later one may be.
            let error = Error::Stopped(governor.stopped().unwrap_or(StopReason::Memory));
            self.team.fail(&error);
            error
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
    if options.limits.max_facts.is_some() {
        let message = "a watch takes a limit on ranks, but none on facts";
        return Err(Error::Usage(message.to_owned()));
    }
    Ok(())
}
