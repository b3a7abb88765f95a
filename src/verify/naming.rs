//! Gives names to terms, which makes a counterexample a witness, and a tested loop a proof.

use std::collections::{BTreeMap, BTreeSet};

use hashbrown::{HashMap, HashSet};

use super::proof::{Proof, ProofStem, ProofSuffix, ProofTest};
use super::witness::Witness;
use crate::derivation::{Counterexample, Trigger};
use crate::error::Error;
use crate::evidence::{AnswerLoop, Loop, Stem, Test, TestedLoop, ranks_of_steps};
use crate::formats::terms::{Fact, spelling};
use crate::knowledge::{KnowledgeBase, Query, Step, Subject};
use crate::limits::{Governor, Halt, StopReason};
use crate::logic::{Atom, Rank, Rule, Term, Variant};

const LETTERS: usize = 26;
/// Thousands of witnesses do not each repeat a longer list of inputs, but only those that they use.
const MAX_REPEATED_INPUTS: usize = 100;
/// All breadth-first chases give an answer in the same round. Evidence names this one.
const VARIANT_OF_ANSWERS: Variant = Variant::BfSo;

/// Makes all evidence of one call. It names the frozen terms `a`, `b`, ... and the nulls `_:n1`,
/// `_:n2`, ...
pub(crate) struct Namer<'k> {
    kb: &'k KnowledgeBase,
    /// A frozen term with such a name would be that constant.
    constants: HashSet<&'k str>,
    /// For the evidence to record.
    inputs: Option<Vec<String>>,
}

impl<'k> Namer<'k> {
    /// For a verdict, which is about no query.
    pub fn new(kb: &'k KnowledgeBase, inputs: Option<Vec<String>>) -> Self {
        Namer::beside(kb, kb.statements.constraints(), inputs)
    }

    pub fn for_answers(kb: &'k KnowledgeBase, inputs: Option<Vec<String>>) -> Self {
        Namer::beside(kb, kb.statements.queries.iter(), inputs)
    }

    fn beside(
        kb: &'k KnowledgeBase,
        queries: impl Iterator<Item = &'k Query>,
        inputs: Option<Vec<String>>,
    ) -> Self {
        let rules = kb.statements.rules.iter().map(|(_, rule)| rule);
        let queries = queries.map(|query| &query.rule);
        let constants = rules.chain(queries).flat_map(Rule::constants);
        Namer {
            kb,
            constants: constants.map(|term| kb.vocabulary.key(term)).collect(),
            inputs,
        }
    }

    pub fn witness(&self, variant: Variant, found: &Counterexample) -> Witness {
        Witness {
            inputs: self.inputs.clone(),
            ..self.witness_with(&mut FreshNames::new(self), variant, found)
        }
    }

    /// `found` must be how the subject first gets the answer. It may leave its steps out.
    pub fn witness_of_answer(
        &self,
        subject: Subject,
        found: &Counterexample,
        answer: &[Term],
    ) -> Witness {
        let mut names = FreshNames::new(self);
        let answer = Some(names.of_all(answer));
        let (predicate, query, statement) = self.subject(subject);
        let witness = self.witness_with(&mut names, VARIANT_OF_ANSWERS, found);
        Witness {
            predicate,
            query,
            statement,
            answer,
            inputs: self.inputs_of_answer(&witness.facts),
            ..witness
        }
    }

    /// The terms that the atoms share with a witness have the names that they have there.
    pub fn atoms_beside(
        &self,
        witness: Option<&Counterexample>,
        answer: &[Term],
        atoms: &[Atom],
    ) -> Vec<Fact> {
        let mut names = FreshNames::new(self);
        names.of_all(answer);
        if let Some(witness) = witness {
            names.derivation(witness);
        }
        names.facts(atoms)
    }

    /// It fails only if memory runs out.
    pub fn proof(&self, variant: Variant, tested_loop: &TestedLoop) -> Result<Proof, Error> {
        let TestedLoop { pattern, test } = tested_loop;
        let mut proof = self.proof_with(&mut FreshNames::new(self), variant, pattern, test)?;
        proof.inputs.clone_from(&self.inputs);
        proof.rules = self.contents(proof.all_steps().map(|step| step.rule));
        Ok(proof)
    }

    /// Likewise.
    pub fn proof_of_answer(&self, subject: Subject, found: &AnswerLoop) -> Result<Proof, Error> {
        let AnswerLoop {
            pattern,
            suffix,
            fold,
        } = found;
        let mut names = FreshNames::new(self);
        let test = Test::Pumping(*fold);
        let mut proof = self.proof_with(&mut names, VARIANT_OF_ANSWERS, pattern, &test)?;
        names
            .given
            .retain(|&term, _| pattern.next_of(term).is_some());
        proof.suffix = Some(ProofSuffix {
            facts: names.facts(&suffix.facts),
            steps: names.ranked_steps(&pattern.seed, &suffix.facts, &suffix.steps)?,
            answer: names.of_all(&suffix.answer),
        });
        let first_facts = proof.stem.as_ref().map_or(&proof.seed, |stem| &stem.facts);
        let last_facts = proof.suffix.iter().flat_map(|suffix| &suffix.facts);
        proof.inputs =
            self.inputs_of_answer(first_facts.iter().chain(&proof.facts).chain(last_facts));
        (proof.predicate, proof.query, proof.statement) = self.subject(subject);
        proof.rules = self.contents(proof.all_steps().map(|step| step.rule));
        Ok(proof)
    }

    fn witness_with(
        &self,
        names: &mut FreshNames,
        variant: Variant,
        found: &Counterexample,
    ) -> Witness {
        let (facts, steps) = names.derivation(found);
        Witness {
            version: Witness::VERSION,
            variant,
            depth: found.depth,
            rules: self.contents(steps.iter().map(|step| step.rule)),
            facts,
            steps,
            predicate: None,
            query: None,
            statement: None,
            answer: None,
            inputs: None,
        }
    }

    fn proof_with(
        &self,
        names: &mut FreshNames,
        variant: Variant,
        pattern: &Loop,
        test: &Test,
    ) -> Result<Proof, Error> {
        let seed = names.facts(&pattern.seed);
        let facts = names.facts(&pattern.facts);
        let steps = names.ranked_steps(&pattern.seed, &pattern.facts, &pattern.steps)?;
        let pairs = pattern.parameters().zip(&pattern.next);
        let next: Vec<_> = pairs
            .map(|(parameter, &next)| (names.of(parameter), names.of(next)))
            .collect();
        let (test, chain, fold) = match test {
            Test::Lasso { chain, .. } => (ProofTest::Lasso, names.facts(chain), None),
            Test::Nesting(_) => (ProofTest::Nesting, Vec::new(), None),
            Test::Timed(fold) => (ProofTest::Timed, Vec::new(), Some(*fold)),
            Test::Unblocked(fold) => (ProofTest::Unblocked, Vec::new(), Some(*fold)),
            Test::Pumping(fold) => (ProofTest::Pumping, Vec::new(), Some(*fold)),
        };
        let stem = pattern.stem.as_ref().map(|stem| names.stem(stem, &next));
        Ok(Proof {
            version: Proof::VERSION,
            variant,
            test,
            seed,
            facts,
            steps,
            next,
            chain,
            fold,
            stem: stem.transpose()?,
            suffix: None,
            predicate: None,
            query: None,
            statement: None,
            inputs: None,
            rules: BTreeMap::new(),
        })
    }

    /// Its `predicate`, `query` and `statement`.
    pub fn subject(&self, subject: Subject) -> (Option<String>, Option<String>, Option<String>) {
        match subject {
            Subject::Predicate(predicate) => {
                let name = spelling::dlgp_name(self.kb.vocabulary.name(predicate));
                (Some(name.into()), None, None)
            }
            Subject::Query(place) => {
                let query = self.kb.statements.query(place);
                let statement = self.kb.query_content(query);
                (None, Some(query.name.clone()), Some(statement))
            }
        }
    }

    fn inputs_of_answer<'f>(
        &self,
        facts: impl IntoIterator<Item = &'f Fact>,
    ) -> Option<Vec<String>> {
        let all = self.inputs.as_ref()?;
        if all.len() <= MAX_REPEATED_INPUTS {
            return Some(all.clone());
        }
        let used: BTreeSet<&str> = facts.into_iter().map(Fact::predicate).collect();
        Some(used.into_iter().map(str::to_owned).collect())
    }

    fn contents(&self, rules: impl Iterator<Item = usize>) -> BTreeMap<usize, String> {
        let distinct: HashSet<usize> = rules.collect();
        let with_content = |number| Some((number, self.kb.rule_content(number)?));
        distinct.into_iter().filter_map(with_content).collect()
    }
}

/// The names of one witness or proof. A term gets its name when it is first asked for.
struct FreshNames<'n> {
    kb: &'n KnowledgeBase,
    constants: &'n HashSet<&'n str>,
    given: HashMap<Term, String>,
    /// How many names of each kind are used up.
    frozen: usize,
    nulls: usize,
}

impl<'n> FreshNames<'n> {
    fn new(namer: &'n Namer) -> Self {
        FreshNames {
            kb: namer.kb,
            constants: &namer.constants,
            given: HashMap::new(),
            frozen: 0,
            nulls: 0,
        }
    }

    /// `next` is that of the loop. The stem's terms get names that the loop has not.
    fn stem(&mut self, stem: &Stem, next: &[(String, String)]) -> Result<ProofStem, Error> {
        let of_loop = std::mem::take(&mut self.given);
        let facts = self.facts(&stem.facts);
        let steps = self.ranked_steps(&[], &stem.facts, &stem.steps)?;
        let parameters = next.iter().map(|(parameter, _)| parameter.clone());
        let next = parameters.zip(self.of_all(&stem.next)).collect();
        self.given = of_loop;
        Ok(ProofStem { facts, steps, next })
    }

    fn ranked_steps(
        &mut self,
        seed: &[Atom],
        facts: &[Atom],
        steps: &[Trigger],
    ) -> Result<Vec<Step>, Error> {
        // One round is little work, and is wanted even if the run has stopped.
        let unlimited = Governor::of_memory(None);
        let rules = &self.kb.statements.rules;
        let ranks = ranks_of_steps(rules, seed, facts, steps, &mut unlimited.unmetered());
        let stopped = || Error::Stopped(unlimited.stopped().unwrap_or(StopReason::Capacity));
        let ranked = steps.iter().zip(ranks.map_err(|Halt| stopped())?);
        Ok(ranked.map(|(step, rank)| self.step(step, rank)).collect())
    }

    fn derivation(&mut self, found: &Counterexample) -> (Vec<Fact>, Vec<Step>) {
        let facts = self.facts(&found.facts);
        let named = |(trigger, rank): &(Trigger, Rank)| self.step(trigger, *rank);
        (facts, found.steps.iter().map(named).collect())
    }

    fn facts(&mut self, atoms: &[Atom]) -> Vec<Fact> {
        let vocabulary = &self.kb.vocabulary;
        let fact = |atom: &Atom| {
            let predicate = spelling::dlgp_name(vocabulary.name(atom.predicate));
            Fact::new(predicate, self.of_all(&atom.terms))
        };
        atoms.iter().map(fact).collect()
    }

    fn step(&mut self, trigger: &Trigger, rank: Rank) -> Step {
        let images = self.of_all(&trigger.binding);
        Step::new(self.kb, trigger.rule, rank, &images)
    }

    fn of_all(&mut self, terms: &[Term]) -> Vec<String> {
        terms.iter().map(|&term| self.of(term)).collect()
    }

    fn of(&mut self, term: Term) -> String {
        if let Some(name) = self.given.get(&term) {
            return name.clone();
        }
        let name = if term.is_constant() {
            spelling::dlgp(self.kb.vocabulary.key(term)).into_owned()
        } else if term.is_null() {
            self.nulls += 1;
            format!("_:n{}", self.nulls)
        } else {
            self.next_frozen()
        };
        self.given.insert(term, name.clone());
        name
    }

    /// `a` to `z`, then `a1` to `z1`, and so on.
    fn next_frozen(&mut self) -> String {
        loop {
            let letter = char::from(b'a' + (self.frozen % LETTERS) as u8);
            let name = match self.frozen / LETTERS {
                0 => letter.to_string(),
                round => format!("{letter}{round}"),
            };
            self.frozen += 1;
            if !self.constants.contains(name.as_str()) {
                return name;
            }
        }
    }
}
