//! The result of a chase as one whole, although it lies in the shares of its workers.

use std::collections::BTreeSet;

use super::binding::GroundAtom;
use crate::chase::job::Job;
use crate::chase::share::Share;
use crate::data::{LiteralIdentity, Symbols, usual_key_beside};
use crate::dataflow::{History, Owners, Relation, TermId, Values};
use crate::formats::terms::same_value::may_be_unusual;
use crate::formats::terms::{Fact, spelling};
use crate::logic::{Predicate, Rank, RuleId};

pub(super) struct Chased<'s> {
    pub job: &'s Job<'s>,
    /// By worker.
    pub shares: &'s [Share],
    pub symbols: &'s Symbols,
    pub values: &'s Values,
    /// Only if terms were merged. Any worker's has all merges.
    pub history: Option<&'s History>,
    owners: Owners,
}

impl<'s> Chased<'s> {
    pub fn new(job: &'s Job, shares: &'s [Share]) -> Self {
        Chased {
            job,
            shares,
            symbols: &shares[0].terms.symbols,
            values: &shares[0].terms.values,
            history: shares[0].outcome.history.as_ref(),
            owners: Owners::new(shares.len()),
        }
    }

    /// A predicate's atoms by worker, with their rounds.
    pub fn relations(&self, predicate: Predicate) -> impl Iterator<Item = &'s Relation> + use<'s> {
        self.shares.iter().map(move |Share { outcome, .. }| {
            let history = outcome.history.as_ref();
            &history.map_or(&outcome.relations, |history| &history.relations)[predicate.index()]
        })
    }

    /// Likewise, for a predicate that a rule which has run negates.
    pub fn negated(&self, predicate: Predicate) -> impl Iterator<Item = &'s Relation> + use<'s> {
        let shares = self.shares.iter();
        shares.filter_map(move |share| share.strata.negated.get(&predicate))
    }

    pub fn is_hidden(&self, predicate: Predicate) -> bool {
        self.job.vocabulary().is_hidden(predicate)
    }

    pub fn has_run(&self, rule: RuleId) -> bool {
        !self.shares[0].strata.left_out.contains(&rule)
    }

    pub fn last_round(&self) -> Rank {
        self.history.map_or(Rank::MAX, |history| history.last_round)
    }

    pub fn rank_of_round(&self, round: Rank) -> Rank {
        let merges = self.history.map(|history| &history.merges);
        merges.map_or(round, |merges| merges.rank_of_round(round))
    }

    /// What the atoms of a round have for the term.
    pub fn leader_in(&self, term: TermId, round: Rank) -> TermId {
        let merges = self.history.map(|history| &history.merges);
        merges.map_or(term, |merges| merges.leader_in(term, round))
    }

    /// What people see for it.
    pub fn name_in(&self, term: TermId, round: Rank) -> TermId {
        let history = self.history;
        history.map_or(term, |history| history.name_in(term, round))
    }

    /// The atoms that this text may stand for: itself, and then, where literals are equal by value,
    /// those with other spellings of them. The chase may lack any of these.
    pub fn readings(&self, name: &str, keys: &[String]) -> impl Iterator<Item = GroundAtom> {
        let respelled = std::iter::once_with(move || self.respelled(name, keys));
        self.atom(name, keys)
            .into_iter()
            .chain(respelled.flatten().flatten())
    }

    fn respelled(&self, name: &str, keys: &[String]) -> Option<BTreeSet<GroundAtom>> {
        if self.job.literals != LiteralIdentity::Value {
            return None;
        }
        let predicate = self.job.vocabulary().find_predicate(name, keys.len())?;
        let spellings = Vec::from_iter(keys.iter().map(|key| self.spellings(key)));
        // An individual may have been merged, so a row need not have the same name for it.
        let reading = |row: &[TermId]| {
            let term = |(all, own): (&Vec<TermId>, &TermId)| match all[..] {
                [only] => Some(only),
                _ => all.contains(own).then_some(*own),
            };
            let terms = spellings.iter().zip(row).map(term).collect::<Option<_>>()?;
            Some(GroundAtom { predicate, terms })
        };
        let rows = self.relations(predicate).flat_map(Relation::rows);
        Some(rows.filter_map(reading).collect())
    }

    /// The terms that have the value of this key.
    fn spellings(&self, key: &str) -> Vec<TermId> {
        let company = self.job.kb.sources.company();
        let usual = usual_key_beside(key, company);
        let mut all = Vec::from_iter(self.id(&usual));
        if spelling::is_individual(&company.as_literal(key.as_bytes())) {
            return all;
        }
        let terms = self
            .shares
            .iter()
            .flat_map(|share| share.names.dictionary.terms());
        for (id, other) in terms.filter(|(_, other)| may_be_unusual(other)) {
            let other = String::from_utf8_lossy(other);
            if other != usual && usual_key_beside(&other, company) == usual {
                all.push(id);
            }
        }
        all
    }

    /// The atom with this text, if its predicate and terms are known.
    fn atom(&self, name: &str, keys: &[String]) -> Option<GroundAtom> {
        let predicate = self.job.vocabulary().find_predicate(name, keys.len())?;
        let terms: Option<Vec<TermId>> = keys.iter().map(|key| self.id(key)).collect();
        Some(GroundAtom {
            predicate,
            terms: terms?,
        })
    }

    fn id(&self, key: &str) -> Option<TermId> {
        let mut dictionaries = self.shares.iter().map(|share| &share.names.dictionary);
        let given = dictionaries.find_map(|dictionary| dictionary.find(key.as_bytes()));
        given.or_else(|| self.shares[0].names.null(key))
    }

    /// `depth` must be the greatest rank, so that its rows end their relations. The least atom is
    /// the same however many workers there were.
    pub fn least_atom_of_rank(&self, depth: Rank) -> Option<GroundAtom> {
        let shares = self.shares.iter();
        let relations = shares.flat_map(|share| (0..).map(Predicate).zip(&share.outcome.relations));
        let relations = relations.filter(|&(predicate, _)| !self.is_hidden(predicate));
        let deepest = relations.flat_map(|(predicate, relation)| {
            (0..relation.len())
                .rev()
                .take_while(move |&number| relation.rank(number) == depth)
                .map(move |number| (predicate, relation.row(number)))
        });
        let (predicate, row) = deepest.min()?;
        Some(GroundAtom {
            predicate,
            terms: row.to_vec(),
        })
    }

    /// As in a [`Fact`].
    pub fn spelled(&self, id: TermId) -> String {
        let mut key = Vec::new();
        self.shares[self.owners.of(id)].names.write(id, &mut key);
        spelling::dlgp(&String::from_utf8_lossy(&key)).into_owned()
    }

    pub fn fact(&self, atom: &GroundAtom) -> Fact {
        let name = self.job.vocabulary().name(atom.predicate);
        let terms = atom.terms.iter().map(|&id| self.spelled(id));
        Fact::new(spelling::dlgp_name(name), terms)
    }
}
