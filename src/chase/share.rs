//! What a chase leaves on one worker.

use std::collections::BTreeSet;
use std::sync::Arc;

use hashbrown::HashMap;

use crate::data::{Misfits, Symbols, TermNames};
use crate::dataflow::{Block, Outcome, Owners, Relation, TermId, Values};
use crate::error::{Diagnostic, Error};
use crate::formats::terms::spelling;
use crate::knowledge::{KnowledgeBase, rule_list};
use crate::logic::{Predicate, RuleId, RuleSet};
use crate::wording::count;
use crate::workers::Crew;

/// What every worker knows of the terms.
pub(super) struct KnownTerms {
    pub symbols: Symbols,
    /// Empty for rules within the paper.
    pub values: Arc<Values>,
}

/// What negation leaves beside the atoms.
#[derive(Default)]
pub(super) struct Strata {
    /// The rules that a limit has kept from running.
    pub left_out: BTreeSet<RuleId>,
    /// For an explanation: the negated predicates as they were looked up. A limit may cut those in
    /// the result.
    pub negated: HashMap<Predicate, Relation>,
}

impl Strata {
    pub fn keep_negated(&mut self, rules: &RuleSet, stratum: &[RuleId], lower: &Outcome) {
        for &id in stratum {
            for atom in rules[id].extensions.negated_atoms() {
                let finished = || lower.relations[atom.predicate.index()].clone();
                self.negated.entry(atom.predicate).or_insert_with(finished);
            }
        }
    }

    pub fn warning(&self, kb: &KnowledgeBase) -> Option<Diagnostic> {
        let origin = &kb.statements.origins[self.left_out.first()?.index()];
        Some(origin.diagnose(format!(
            "the chase stopped before its last stratum of negation, so every rank lacks the atoms of {}: {}",
            count(self.left_out.len(), "rule"),
            rule_list(kb, self.left_out.iter().map(|rule| rule.number()))
        )))
    }
}

/// One worker's part of a chase that has ended. Answers, files and explanations are made from it.
pub(super) struct Share {
    pub outcome: Outcome,
    /// Its dictionary has only what the job's purpose needs.
    pub names: TermNames,
    pub terms: KnownTerms,
    pub strata: Strata,
    /// This worker's input, if copies under other names must be told from it.
    pub given: Vec<Block>,
    /// Until the constraints are checked.
    pub misfits: Vec<Misfits>,
}

impl Share {
    /// As in a [`Fact`](crate::Fact). All workers ask for the same terms, and each is spelled by its owner.
    pub fn spell(&mut self, crew: &mut Crew, ids: &[TermId]) -> Result<Vec<String>, Error> {
        self.names.dictionary.invert();
        let owners = Owners::new(crew.peers());
        let mut keys = vec![Vec::new(); ids.len()];
        for (&id, key) in ids.iter().zip(&mut keys) {
            if owners.of(id) == crew.index() {
                self.names.write(id, key);
            }
        }
        let by_worker = crew.share(keys)?;
        let spell = |(place, &id): (usize, &TermId)| {
            let key = String::from_utf8_lossy(&by_worker[owners.of(id)][place]);
            spelling::dlgp(&key).into_owned()
        };
        Ok(ids.iter().enumerate().map(spell).collect())
    }
}
