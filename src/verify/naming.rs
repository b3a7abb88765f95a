//! Gives names to terms, which makes a counterexample a witness, and a certificate a proof.

use hashbrown::{HashMap, HashSet};

use super::proof::{Proof, ProofTest};
use super::witness::Witness;
use crate::derivation::{Counterexample, Trigger};
use crate::error::Error;
use crate::evidence::{Certificate, Test};
use crate::formats::terms::{Fact, spelling};
use crate::knowledge::{KnowledgeBase, Step};
use crate::limits::{Governor, Halt, StopReason};
use crate::logic::{Atom, Rank, Rule, Term, Variant};

const LETTERS: usize = 26;

/// Names the frozen terms `a`, `b`, ... and the nulls `_:n1`, `_:n2`, ...
pub(crate) fn witness(kb: &KnowledgeBase, variant: Variant, found: &Counterexample) -> Witness {
    let (facts, steps) = FreshNames::new(kb).derivation(found);
    Witness {
        version: Witness::VERSION,
        variant,
        depth: found.depth,
        facts,
        steps,
    }
}

/// The terms that the atoms share with the witness have the names that they have there.
pub(crate) fn atoms_beside(
    kb: &KnowledgeBase,
    witness: Option<&Counterexample>,
    atoms: &[Atom],
) -> Vec<Fact> {
    let mut names = FreshNames::new(kb);
    if let Some(witness) = witness {
        names.derivation(witness);
    }
    names.facts(atoms)
}

/// With the same kind of names. It fails only if memory runs out.
pub(crate) fn proof(
    kb: &KnowledgeBase,
    variant: Variant,
    certificate: &Certificate,
) -> Result<Proof, Error> {
    let pattern = &certificate.pattern;
    let mut names = FreshNames::new(kb);
    let seed = names.facts(&pattern.seed);
    let facts = names.facts(&pattern.facts);

    // One round is little work, and is wanted even if the run has stopped.
    let unlimited = Governor::of_memory(None);
    let ranks = pattern.ranks(&kb.statements.rules, &mut unlimited.unmetered());
    let stopped = || Error::Stopped(unlimited.stopped().unwrap_or(StopReason::Capacity));
    let ranked = pattern.steps.iter().zip(ranks.map_err(|Halt| stopped())?);
    let steps = ranked.map(|(step, rank)| names.step(step, rank)).collect();

    let pairs = pattern.parameters().zip(&pattern.next);
    let next = pairs
        .map(|(parameter, &next)| (names.of(parameter), names.of(next)))
        .collect();
    let (test, chain, fold) = match &certificate.test {
        Test::Lasso { chain, .. } => (ProofTest::Lasso, names.facts(chain), None),
        Test::Nesting(_) => (ProofTest::Nesting, Vec::new(), None),
        Test::Timed(fold) => (ProofTest::Timed, Vec::new(), Some(*fold)),
        Test::Unblocked(fold) => (ProofTest::Unblocked, Vec::new(), Some(*fold)),
        Test::Pumping(fold) => (ProofTest::Pumping, Vec::new(), Some(*fold)),
    };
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
    })
}

/// The names of one witness or proof. A term gets its name when it is first asked for.
struct FreshNames<'k> {
    kb: &'k KnowledgeBase,
    /// Of the rules and the constraints. A frozen term with such a name would be that constant.
    constants: HashSet<&'k str>,
    given: HashMap<Term, String>,
    /// How many names of each kind are used up.
    frozen: usize,
    nulls: usize,
}

impl<'k> FreshNames<'k> {
    fn new(kb: &'k KnowledgeBase) -> Self {
        let rules = kb.statements.rules.iter().map(|(_, rule)| rule);
        let constraints = kb.statements.constraints().map(|query| &query.rule);
        let constants = rules.chain(constraints).flat_map(Rule::constants);
        FreshNames {
            kb,
            constants: constants.map(|term| kb.vocabulary.key(term)).collect(),
            given: HashMap::new(),
            frozen: 0,
            nulls: 0,
        }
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
