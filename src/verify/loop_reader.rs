//! Reads a stored proof back into a certificate. Nothing in it is trusted.

use hashbrown::HashSet;
use indexmap::IndexSet;

use super::proof::{Proof, ProofTest};
use super::reader::ClaimReader;
use super::verification::ClaimFlaw;
use crate::derivation::Trigger;
use crate::evidence::{Certificate, Loop, Test};
use crate::formats::terms::{Fact, spelling};
use crate::knowledge::{KnowledgeBase, Step};
use crate::logic::{Atom, Term};

/// Numbers the terms as a [`Loop`] has them, and remembers their names.
pub(super) struct LoopReader<'k> {
    reader: ClaimReader<'k>,
    constants_of_rules: HashSet<Term>,
    /// The terms of the reader, by the index that each has in the loop.
    numbered: IndexSet<Term>,
}

impl<'k> LoopReader<'k> {
    pub fn new(kb: &'k KnowledgeBase) -> Self {
        let rules = kb.statements.rules.iter();
        LoopReader {
            reader: ClaimReader::new(kb),
            constants_of_rules: rules.flat_map(|(_, rule)| rule.constants()).collect(),
            numbered: IndexSet::new(),
        }
    }

    pub fn certificate(&mut self, proof: &Proof) -> Result<Certificate, ClaimFlaw> {
        let next = self.next(&proof.next).map_err(ClaimFlaw::of_whole)?;
        let pattern = Loop {
            seed: self.atoms(&proof.seed)?,
            facts: self.atoms(&proof.facts)?,
            steps: self.triggers(&proof.steps)?,
            next,
        };
        let applicability = proof.variant.applicability();
        let fold = proof
            .fold
            .ok_or(ClaimFlaw::of_whole("its test needs a `fold`"));
        let test = match proof.test {
            ProofTest::Lasso => Test::Lasso {
                applicability,
                chain: self.atoms(&proof.chain)?,
            },
            ProofTest::Nesting => Test::Nesting(applicability),
            ProofTest::Timed => Test::Timed(fold?),
            ProofTest::Unblocked => Test::Unblocked(fold?),
            ProofTest::Pumping => Test::Pumping(fold?),
        };
        if !test.covers(proof.variant) {
            let variant = proof.variant;
            let cause = format!("its test says nothing about the {variant} chase");
            return Err(ClaimFlaw::of_whole(cause));
        }
        Ok(Certificate { pattern, test })
    }

    /// As the proof spells it.
    pub fn spelled(&self, term: Term) -> String {
        let read = if term.is_constant() {
            term
        } else {
            self.numbered[term.index()]
        };
        self.reader.vocabulary.spelled(read).unwrap_or_default()
    }

    pub fn fact(&self, atom: &Atom) -> Fact {
        let name = self.reader.vocabulary.name(atom.predicate);
        let terms = atom.terms.iter().map(|&term| self.spelled(term));
        Fact::new(spelling::dlgp_name(name), terms)
    }

    /// It is read first, so that the parameters get the first numbers.
    fn next(&mut self, pairs: &[(String, String)]) -> Result<Vec<Term>, String> {
        for (number, (name, _)) in pairs.iter().enumerate() {
            if self.term(name)? != Term::variable(number) {
                return Err(format!(
                    "`next` replaces {name}, which is a null, a constant of the rules, or replaced twice"
                ));
            }
        }
        pairs.iter().map(|(_, next)| self.term(next)).collect()
    }

    fn atoms(&mut self, facts: &[Fact]) -> Result<Vec<Atom>, ClaimFlaw> {
        let mut atoms = Vec::new();
        for fact in facts {
            let atom = self.reader.atom(fact).map_err(ClaimFlaw::of_whole)?;
            atoms.push(atom.map(|term| self.number(term)));
        }
        Ok(atoms)
    }

    fn triggers(&mut self, steps: &[Step]) -> Result<Vec<Trigger>, ClaimFlaw> {
        let mut triggers = Vec::new();
        for (number, step) in steps.iter().enumerate() {
            let trigger = self.reader.trigger(step);
            let trigger = trigger.map_err(|cause| ClaimFlaw::of_step(number, cause))?;
            triggers.push(trigger.map(|term| self.number(term)));
        }
        Ok(triggers)
    }

    fn term(&mut self, spelled: &str) -> Result<Term, String> {
        let term = self.reader.term(spelled)?;
        Ok(self.number(term))
    }

    fn number(&mut self, term: Term) -> Term {
        if self.constants_of_rules.contains(&term) {
            return term;
        }
        let (number, _) = self.numbered.insert_full(term);
        if term.is_null() {
            Term::null(number)
        } else {
            Term::variable(number)
        }
    }
}
