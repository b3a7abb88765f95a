//! Reads a stored proof back into a loop. Nothing in it is trusted.

use hashbrown::HashSet;
use indexmap::IndexSet;

use super::proof::{Proof, ProofStem, ProofSuffix, ProofTest};
use super::reader::ClaimReader;
use super::verification::ClaimFlaw;
use crate::derivation::Trigger;
use crate::evidence::{Loop, ProofPart, Stem, Suffix, Test};
use crate::formats::terms::{Fact, spelling};
use crate::knowledge::Step;
use crate::logic::{Atom, Term};

/// Numbers the terms as a [`Loop`] has them, and remembers their names.
pub(super) struct LoopReader<'v, 'k> {
    reader: &'v mut ClaimReader<'k>,
    /// Of the rules, and of the query if there is one. All other terms are only names.
    constants: &'v HashSet<Term>,
    /// The part that is being read or spelled. `None` is the round.
    pub part: Option<ProofPart>,
    /// For the round, the stem and the suffix: the terms of the reader, by their indices there.
    numbered: [IndexSet<Term>; 3],
}

impl<'v, 'k> LoopReader<'v, 'k> {
    pub fn new(reader: &'v mut ClaimReader<'k>, constants: &'v HashSet<Term>) -> Self {
        LoopReader {
            reader,
            constants,
            part: None,
            numbered: Default::default(),
        }
    }

    pub fn pattern(&mut self, proof: &Proof) -> Result<Loop, ClaimFlaw> {
        let next = self.next(&proof.next).map_err(ClaimFlaw::of_whole)?;
        let read_stem = |stem| self.read(ProofPart::Stem, |names| names.stem(stem, &proof.next));
        Ok(Loop {
            stem: proof.stem.as_ref().map(read_stem).transpose()?,
            seed: self.atoms(&proof.seed)?,
            facts: self.atoms(&proof.facts)?,
            steps: self.triggers(&proof.steps)?,
            next,
        })
    }

    pub fn test(&mut self, proof: &Proof) -> Result<Test, ClaimFlaw> {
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
        Ok(test)
    }

    /// After the loop, whose parameters it shares.
    pub fn suffix(&mut self, suffix: &ProofSuffix, pattern: &Loop) -> Result<Suffix, ClaimFlaw> {
        let parameters = self.numbered[self.scope()].iter().take(pattern.next.len());
        let parameters = parameters.copied().collect();
        self.read(ProofPart::Suffix, |names| {
            names.numbered[names.scope()] = parameters;
            let answer: Result<_, _> = suffix.answer.iter().map(|term| names.term(term)).collect();
            Ok(Suffix {
                answer: answer.map_err(ClaimFlaw::of_whole)?,
                facts: names.atoms(&suffix.facts)?,
                steps: names.triggers(&suffix.steps)?,
            })
        })
    }

    /// As the proof spells it.
    pub fn spelled(&self, term: Term) -> String {
        let read = if term.is_constant() {
            term
        } else {
            self.numbered[self.scope()][term.index()]
        };
        self.reader.vocabulary.spelled(read).unwrap_or_default()
    }

    pub fn fact(&self, atom: &Atom) -> Fact {
        let name = self.reader.vocabulary.name(atom.predicate);
        let terms = atom.terms.iter().map(|&term| self.spelled(term));
        Fact::new(spelling::dlgp_name(name), terms)
    }

    fn read<T>(
        &mut self,
        part: ProofPart,
        read: impl FnOnce(&mut Self) -> Result<T, ClaimFlaw>,
    ) -> Result<T, ClaimFlaw> {
        self.part = Some(part);
        let read = read(self);
        self.part = None;
        read.map_err(|flaw| flaw.in_part(part.name()))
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

    fn stem(&mut self, stem: &ProofStem, of_loop: &[(String, String)]) -> Result<Stem, ClaimFlaw> {
        let mut next = Vec::new();
        for (parameter, _) in of_loop {
            let pair = stem.next.iter().find(|(name, _)| name == parameter);
            let pair = pair.ok_or(format!("`next` does not say what {parameter} is at first"));
            let first = pair.and_then(|(_, first)| self.term(first));
            next.push(first.map_err(ClaimFlaw::of_whole)?);
        }
        Ok(Stem {
            facts: self.atoms(&stem.facts)?,
            steps: self.triggers(&stem.steps)?,
            next,
        })
    }

    fn atoms(&mut self, facts: &[Fact]) -> Result<Vec<Atom>, ClaimFlaw> {
        let atoms = self.reader.atoms(facts)?;
        let numbered = |atom: &Atom| atom.map(|term| self.number(term));
        Ok(atoms.iter().map(numbered).collect())
    }

    fn triggers(&mut self, steps: &[Step]) -> Result<Vec<Trigger>, ClaimFlaw> {
        let triggers = self.reader.triggers(steps)?;
        let numbered = |trigger: &Trigger| trigger.map(|term| self.number(term));
        Ok(triggers.iter().map(numbered).collect())
    }

    fn term(&mut self, spelled: &str) -> Result<Term, String> {
        let term = self.reader.term(spelled)?;
        Ok(self.number(term))
    }

    fn number(&mut self, term: Term) -> Term {
        if self.constants.contains(&term) {
            return term;
        }
        let (number, _) = self.numbered[self.scope()].insert_full(term);
        if term.is_null() {
            Term::null(number)
        } else {
            Term::variable(number)
        }
    }

    fn scope(&self) -> usize {
        match self.part {
            None => 0,
            Some(ProofPart::Stem) => 1,
            Some(ProofPart::Suffix) => 2,
        }
    }
}
