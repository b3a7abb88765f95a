//! Checks a stored proof.

use super::loop_reader::LoopReader;
use super::proof::{Proof, ProofSuffix};
use super::proof_flaw::explain;
use super::proof_reason::{why_no_depth, why_unbounded};
use super::verification::{ClaimFlaw, Unverified, Verification};
use super::verifier::{Factbases, NamedSubject, Verifier};
use crate::derivation::{Distances, Trigger};
use crate::evidence::{AnswerLoop, Loop, ProofPart, Test, TestedLoop, ranks_of_steps};
use crate::knowledge::{Query, Step, Subject};
use crate::logic::{Atom, Cq, Rank};

/// What a valid proof says.
pub(crate) enum Proved {
    NoBound(TestedLoop),
    NoDepth(Subject, Vec<Cq>, AnswerLoop),
}

impl<'k> Verifier<'k> {
    pub fn proof(&mut self, proof: &Proof) -> Verification {
        let (outcome, gone) = self.check_renumbered(proof);
        let kb = self.kb;
        let reason = |proved| match proved {
            Proved::NoBound(tested_loop) => {
                let variant = proof.variant;
                let why = why_unbounded(kb, &tested_loop, variant);
                format!("No k is a bound for the {variant} chase. {why}")
            }
            Proved::NoDepth(subject, _, found) => {
                let why = why_no_depth(kb, &found);
                format!(
                    "No number of rounds is enough for {}. {why}",
                    subject.shown(kb)
                )
            }
        };
        self.conclude("proof", outcome.map(reason), gone)
    }

    /// `None` unless it is valid, and the limits are enough to see that.
    pub fn proved(&mut self, proof: &Proof) -> Option<Proved> {
        self.check_renumbered(proof).0.ok()
    }

    /// Like [`Self::proved`], and says why not.
    pub fn what_it_proves(&mut self, proof: &Proof) -> Result<Proved, Verification> {
        let (outcome, gone) = self.check_renumbered(proof);
        outcome.map_err(|unverified| self.conclude("proof", Err(unverified), gone))
    }

    fn check_renumbered(&mut self, proof: &Proof) -> (Result<Proved, Unverified>, Option<String>) {
        let mut renumbered = proof.clone();
        let gone = self.renumber(renumbered.all_steps(), &proof.rules);
        let outcome = match &renumbered.suffix {
            Some(suffix) => self.check_no_depth(&renumbered, suffix),
            None => self.check_no_bound(&renumbered),
        };
        (outcome, gone)
    }

    fn check_no_bound(&mut self, proof: &Proof) -> Result<Proved, Unverified> {
        self.require_paper_only()?;
        if proof.predicate.is_some() || proof.query.is_some() {
            return Err(ClaimFlaw::of_whole(
                "it names a predicate or a query, but has no `suffix`",
            )
            .into());
        }
        let (kb, governor) = (self.kb, self.governor.clone());
        let setting = self.setting(proof.inputs.as_deref(), false);
        let mut names = LoopReader::new(&mut self.reader, &self.constants_of_rules);
        let tested_loop = TestedLoop {
            pattern: names.pattern(proof)?,
            test: names.test(proof)?,
        };
        let pattern = &tested_loop.pattern;
        let checked = tested_loop.check(&kb.statements.rules, &mut governor.unmetered())?;
        let checked = checked.map_err(|flaw| explain(kb, proof, pattern, &mut names, flaw));
        self.check_loop_as_written(proof, pattern, &setting)?;
        checked?;
        Ok(Proved::NoBound(tested_loop))
    }

    fn check_no_depth(
        &mut self,
        proof: &Proof,
        written: &ProofSuffix,
    ) -> Result<Proved, Unverified> {
        let named = NamedSubject {
            predicate: proof.predicate.as_deref(),
            query: proof.query.as_deref(),
            statement: proof.statement.as_deref(),
            arity: written.answer.len(),
        };
        let setting = self.setting(proof.inputs.as_deref(), true);
        let (subject, query) = self.subject(&named, &setting)?;
        let mut constants = self.constants_of_rules.clone();
        let clauses = subject.query(self.kb).into_iter().flat_map(Query::clauses);
        constants.extend(clauses.flat_map(|(rule, _)| rule.constants()));

        let (kb, governor) = (self.kb, self.governor.clone());
        let mut names = LoopReader::new(&mut self.reader, &constants);
        let pattern = names.pattern(proof)?;
        let Test::Pumping(fold) = names.test(proof)? else {
            return Err(
                ClaimFlaw::of_whole("only the test `pumping` says anything of answers").into(),
            );
        };
        let found = AnswerLoop {
            suffix: names.suffix(written, &pattern)?,
            pattern,
            fold,
        };
        let AnswerLoop {
            pattern, suffix, ..
        } = &found;
        let rules = &kb.statements.rules;
        let distances = Distances::new(rules, &Cq::all_atoms(&query), Rank::MAX);
        let checked = found.check(rules, &query, &distances, &mut governor.unmetered())?;
        let checked = checked.map_err(|flaw| explain(kb, proof, pattern, &mut names, flaw));

        self.check_loop_as_written(proof, pattern, &setting)?;
        self.require_inputs(&setting, &suffix.facts, &written.facts)?;
        let start = [&pattern.seed[..], &suffix.facts];
        self.check_ranks(
            Some(ProofPart::Suffix),
            start,
            &suffix.steps,
            &written.steps,
        )?;
        checked?;
        Ok(Proved::NoDepth(subject, query, found))
    }

    /// What the tests do not look at: the inputs, and the ranks that the steps claim.
    fn check_loop_as_written(
        &self,
        proof: &Proof,
        pattern: &Loop,
        setting: &Factbases<'k>,
    ) -> Result<(), Unverified> {
        let first_facts = proof.stem.as_ref().map_or(&proof.seed, |stem| &stem.facts);
        self.require_inputs(setting, pattern.first_facts(), first_facts)?;
        self.require_inputs(setting, &pattern.facts, &proof.facts)?;
        if let Some((stem, written)) = pattern.stem.as_ref().zip(proof.stem.as_ref()) {
            let start = [&[][..], &stem.facts];
            self.check_ranks(Some(ProofPart::Stem), start, &stem.steps, &written.steps)?;
        }
        self.check_ranks(
            None,
            [&pattern.seed, &pattern.facts],
            &pattern.steps,
            &proof.steps,
        )
    }

    fn check_ranks(
        &self,
        part: Option<ProofPart>,
        [seed, facts]: [&[Atom]; 2],
        steps: &[Trigger],
        written: &[Step],
    ) -> Result<(), Unverified> {
        let rules = &self.kb.statements.rules;
        let ranks = ranks_of_steps(rules, seed, facts, steps, &mut self.governor.unmetered())?;
        for (number, (step, rank)) in written.iter().zip(ranks).enumerate() {
            if step.rank != rank {
                let rule = self.kb.rule_name(step.rule);
                let cause = format!("this trigger of {rule} has rank {rank}, not the rank given");
                let flaw = ClaimFlaw::of_step(number, cause);
                return Err(match part {
                    Some(part) => flaw.in_part(part.name()).into(),
                    None => flaw.into(),
                });
            }
        }
        Ok(())
    }
}
