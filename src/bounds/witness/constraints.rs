//! Whether the evidence of a verdict is data that the files' constraints forbid.
//!
//! A verdict is about all factbases, so this changes none. It only tells the reader.

use std::borrow::Cow;
use std::sync::Arc;

use hashbrown::{HashMap, HashSet};
use indexmap::IndexSet;
use serde::{Deserialize, Serialize};

use super::judge::GRACE;
use crate::derivation::{Counterexample, Derivation, Trigger};
use crate::evidence::TestedLoop;
use crate::formats::terms::Fact;
use crate::knowledge::{KnowledgeBase, Query};
use crate::limits::{Budget, Governor, Halt, StopReason};
use crate::logic::{Applicability, Atom, Predicate, Rule, RuleId, RuleSet, Term, Terms};
use crate::verify::Namer;

/// For the chase of one witness or loop, which need not end.
const FUEL: u64 = 1 << 19;
const FUEL_PER_ATOM: u64 = 64;
/// For those of many witnesses together.
const FUEL_OF_ALL: u64 = 1 << 23;
/// A loop stands for ever longer witnesses. That of so many rounds is looked at.
const ROUNDS: usize = 32;

/// A constraint that has a match in the facts of a witness or a loop, or in what the rules derive
/// from them.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ViolatedConstraint {
    /// Its label. Without one, `c` and its number.
    pub constraint: String,
    /// Where it stands.
    pub file: String,
    /// Its line there.
    pub line: u64,
    /// The atoms of one match. Those of a witness have its names.
    pub facts: Vec<Fact>,
    /// The match comes from repeating the loop of the proof, and not from the witness.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub in_loop: bool,
}

#[derive(Clone, Copy)]
pub(crate) enum TestedEvidence<'e> {
    Witness(&'e Counterexample),
    /// A witness with its answer.
    Answer(&'e Counterexample, &'e [Term]),
    Loop(&'e TestedLoop),
}

#[derive(Default)]
pub(crate) struct ConstraintFinding {
    pub violation: Option<ViolatedConstraint>,
    /// None was found, but some chase was given up.
    pub is_unsettled: bool,
}

/// Tests the evidence of one call.
pub(crate) struct Constraints<'k> {
    kb: &'k KnowledgeBase,
    governor: Arc<Governor>,
    namer: Namer<'k>,
    index: ConstraintIndex<'k>,
    /// For the chase of one piece, beside what its atoms get.
    fuel: u64,
}

/// There may be a witness for every predicate, so none must go through all constraints.
struct ConstraintIndex<'k> {
    all: Vec<&'k Query>,
    /// Their places, by the predicate of their body that the fewest have, if they have any.
    by_predicate: HashMap<Option<Predicate>, Vec<usize>>,
}

impl<'k> ConstraintIndex<'k> {
    fn new(kb: &'k KnowledgeBase) -> Self {
        let all = Vec::from_iter(kb.statements.constraints());
        let mut uses = HashMap::<Predicate, usize>::new();
        for atom in all.iter().flat_map(|query| &query.rule.body) {
            *uses.entry(atom.predicate).or_default() += 1;
        }
        let mut by_predicate = HashMap::<_, Vec<usize>>::new();
        for (place, query) in all.iter().enumerate() {
            let predicates = query.rule.body.iter().map(|atom| atom.predicate);
            let rarest = predicates.min_by_key(|predicate| uses[predicate]);
            by_predicate.entry(rarest).or_default().push(place);
        }
        ConstraintIndex { all, by_predicate }
    }

    /// In their order, at least those that read only these predicates.
    fn candidates(&self, predicates: &HashSet<Predicate>) -> impl Iterator<Item = &'k Query> {
        let keys = predicates.iter().copied().map(Some).chain([None]);
        let places = keys.filter_map(|key| self.by_predicate.get(&key)).flatten();
        let mut places = Vec::from_iter(places);
        places.sort_unstable();
        places.into_iter().map(|&place| self.all[place])
    }
}

/// The atoms that a constraint's body maps to.
struct BodyImage<'k> {
    constraint: Cow<'k, Query>,
    atoms: Vec<Atom>,
}

impl<'k> Constraints<'k> {
    /// A search that has used up its time may still have witnesses, so those get a little more.
    pub fn new(kb: &'k KnowledgeBase, governor: &Arc<Governor>) -> Self {
        let governor = match governor.poll() {
            Some(StopReason::Timeout) => governor.grace(GRACE),
            _ => governor.clone(),
        };
        Constraints {
            kb,
            governor,
            namer: Namer::new(kb, None),
            index: ConstraintIndex::new(kb),
            fuel: FUEL,
        }
    }

    /// For so many witnesses of depths.
    pub fn for_answers(kb: &'k KnowledgeBase, governor: &Arc<Governor>, witnesses: usize) -> Self {
        Constraints {
            namer: Namer::for_answers(kb, None),
            fuel: FUEL.min(FUEL_OF_ALL / witnesses.max(1) as u64),
            ..Constraints::new(kb, governor)
        }
    }

    /// The violation of the first piece of evidence that has one.
    pub fn test<'e>(
        &self,
        evidence: impl IntoIterator<Item = TestedEvidence<'e>>,
    ) -> ConstraintFinding {
        let mut finding = ConstraintFinding::default();
        if self.index.all.is_empty() {
            return finding;
        }
        for piece in evidence {
            match self.violation(piece) {
                Ok(None) => {}
                Ok(violation) => {
                    return ConstraintFinding {
                        violation,
                        is_unsettled: false,
                    };
                }
                Err(Halt) => finding.is_unsettled = true,
            }
        }
        finding
    }

    fn violation(&self, evidence: TestedEvidence) -> Result<Option<ViolatedConstraint>, Halt> {
        let rules = &self.kb.statements.rules;
        let (mut atoms, steps, witness) = match evidence {
            TestedEvidence::Witness(witness) | TestedEvidence::Answer(witness, _) => {
                let steps = witness.steps.iter().map(|(step, _)| step.clone());
                (witness.facts.clone(), steps.collect(), Some(witness))
            }
            TestedEvidence::Loop(proof) => {
                let mut budget = self.governor.budget(FUEL);
                let (facts, steps) = proof.pattern.first_rounds(ROUNDS, &mut budget)?;
                (facts, steps, None)
            }
        };
        // The steps lead deep at once, where a chase would first have to go wide.
        atoms.extend(steps.iter().flat_map(|step: &Trigger| step.output(rules)));

        let answer = match evidence {
            TestedEvidence::Answer(_, answer) => answer,
            _ => &[],
        };
        let fuel = self.fuel + FUEL_PER_ATOM * atoms.len() as u64;
        let found = self.first_match(&atoms, &mut self.governor.budget(fuel))?;
        Ok(
            found.map(|BodyImage { constraint, atoms }| ViolatedConstraint {
                constraint: constraint.name.clone(),
                file: constraint.origin.file.to_string(),
                line: constraint.origin.line,
                facts: self.namer.atoms_beside(witness, answer, &atoms),
                in_loop: witness.is_none(),
            }),
        )
    }

    /// Chases the atoms, with each constraint as one more rule, until one of those has a trigger.
    fn first_match(
        &self,
        atoms: &[Atom],
        budget: &mut Budget,
    ) -> Result<Option<BodyImage<'k>>, Halt> {
        let (constraints, feeders) = self.relevant(atoms, budget)?;
        if constraints.is_empty() {
            return Ok(None);
        }
        let unused = Atom {
            predicate: Predicate(self.kb.vocabulary.predicates().len() as u32),
            terms: Terms::new(),
        };
        let as_rule =
            |query: &Cow<Query>| Rule::new(query.rule.body.clone(), vec![unused.clone()]).0;
        let feeders = feeders
            .into_iter()
            .map(|id| self.kb.statements.rules[id].clone());
        let rules: RuleSet = constraints.iter().map(as_rule).chain(feeders).collect();

        let mut chase = Derivation::new(&rules, Applicability::Restricted, atoms);
        let mut found = None;
        for rank in 1.. {
            let before = chase.facts().len();
            let completed = chase.complete_rank_with(rank, budget, |_, trigger, _| {
                let Some(constraint) = constraints.get(trigger.rule.index()) else {
                    return Ok(true);
                };
                let atoms = trigger.support(&rules).collect();
                let constraint = constraint.clone();
                found = Some(BodyImage { constraint, atoms });
                Err(Halt)
            });
            if found.is_some() {
                break;
            }
            completed?;
            if chase.facts().len() == before {
                break;
            }
        }
        Ok(found)
    }

    /// Going by predicates alone: the constraints that the atoms can lead to, and the rules on the
    /// way there. The other rules would often make the chase endless for nothing.
    fn relevant(
        &self,
        atoms: &[Atom],
        budget: &mut Budget,
    ) -> Result<(Vec<Cow<'k, Query>>, IndexSet<RuleId>), Halt> {
        let rules = &self.kb.statements.rules;
        let derivable = rules.derivable(atoms.iter().map(|atom| atom.predicate));
        let is_derivable = |atom: &Atom| derivable.contains(&atom.predicate);
        let can_match = |rule: &Rule| rule.body.iter().all(is_derivable);
        let constraints = self.index.candidates(&derivable);
        let constraints = constraints.filter(|one| can_match(&one.rule));
        let mut constraints = Vec::from_iter(constraints.map(Cow::Borrowed));
        let disjoint = &self.kb.statements.disjoint;
        for pair in disjoint.pairs(|member| derivable.contains(&member)) {
            budget.spend(1)?;
            if disjoint.is_new(pair) {
                constraints.push(Cow::Owned(disjoint.constraint(pair)));
            }
        }
        let goals = constraints.iter().flat_map(|query| &query.rule.body);
        let feeders = rules.feeders(goals, |id| can_match(&rules[id]));
        Ok((constraints, feeders))
    }
}
