//! Turns what the ledger knows of a goal into an entry of the answer.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::goal::Goal;
use super::ledger::{KnownDepth, Ledger};
use super::program::Program;
use super::report::{Depth, DepthRequest};
use crate::bounds::{Constraints, TestedEvidence};
use crate::derivation::Counterexample;
use crate::error::Error;
use crate::evidence::{AnswerLoop, Ground};
use crate::knowledge::{KnowledgeBase, QueryKind, Subject};
use crate::limits::{Governor, StopReason};
use crate::logic::{Rank, Terms};
use crate::verify::{Namer, why_no_depth};
use crate::wording::count;

/// For the witnesses that repeat a loop: the fuel of all together, and the least of each.
const UNROLLING_FUEL: u64 = 1 << 27;
const LEAST_UNROLLING_FUEL: u64 = 1 << 18;

pub(super) struct Describer<'d> {
    kb: &'d KnowledgeBase,
    program: &'d Program,
    ledger: &'d Ledger<'d>,
    namer: Namer<'d>,
    constraints: Constraints<'d>,
    governor: &'d Governor,
    /// A witness from a loop is to be deeper than this.
    k: Option<u64>,
    unrolling_fuel: u64,
}

impl<'d> Describer<'d> {
    pub fn new(
        kb: &'d KnowledgeBase,
        program: &'d Program,
        ledger: &'d Ledger<'d>,
        request: &DepthRequest,
        inputs: Option<Vec<String>>,
        governor: &'d Arc<Governor>,
        goals: usize,
    ) -> Self {
        Describer {
            kb,
            program,
            ledger,
            namer: Namer::for_answers(kb, inputs),
            constraints: Constraints::for_answers(kb, governor, goals),
            governor,
            k: request.k,
            unrolling_fuel: (UNROLLING_FUEL / goals.max(1) as u64).max(LEAST_UNROLLING_FUEL),
        }
    }

    pub fn describe(
        &self,
        subject: Subject,
        goal: &Goal,
        stopped: Option<StopReason>,
    ) -> Result<Depth, Error> {
        let mut depth = self.blank(subject);
        let Some((predicate, own_rounds)) = goal.in_program() else {
            if let Goal::Refused(why) = goal {
                depth.refused = true;
                depth.reason = format!("It {why}.");
            } else {
                depth.upper = Some(0);
                depth.ground = Some(Ground::Heights);
                depth.reason = "Its body can have no match.".to_owned();
            }
            return Ok(depth);
        };
        let known = &self.ledger[predicate];
        if let Some(upper) = known.upper()
            && (known.no_depth.is_some() || known.lower > upper)
        {
            return Err(Error::contradiction(&subject.shown(self.kb), upper));
        }
        depth.upper = known.upper().map(|upper| upper.saturating_sub(own_rounds));
        depth.ground = known.upper.map(|(_, ground)| ground);
        let mut example = example(known, own_rounds);
        if let Some(found) = &known.no_depth {
            let mut proof = found.proof.clone();
            let steps = &mut proof.suffix.steps;
            steps.truncate(steps.len() - own_rounds as usize);
            let blame: BTreeSet<usize> = proof
                .pattern
                .steps
                .iter()
                .map(|step| step.rule.number())
                .collect();
            depth.unbounded = true;
            depth.blame = blame.into_iter().collect();
            depth.proof = Some(self.namer.proof_of_answer(subject, &proof)?);
            depth.reason = why_no_depth(self.kb, &proof);
            let lower = example.as_ref().map_or(0, |(found, _)| found.depth);
            example = self.unrolled(subject, &proof, lower).or(example);
        }
        if let Some((found, answer)) = &example {
            depth.lower = found.depth;
            depth.witness = Some(self.namer.witness_of_answer(subject, found, answer));
            if !depth.constraint {
                let finding = self
                    .constraints
                    .test([TestedEvidence::Answer(found, answer)]);
                depth.violation = finding.violation;
                depth.constraints_unsettled = finding.is_unsettled;
            }
        }
        if !depth.unbounded {
            let has_atoms = self.program.earliest(predicate).is_some();
            depth.reason = reason(
                &depth,
                known.upper.map(|(_, ground)| ground),
                has_atoms,
                stopped,
            );
        }
        Ok(depth)
    }

    fn blank(&self, subject: Subject) -> Depth {
        let (predicate, query, statement) = self.namer.subject(subject);
        let arity = match subject {
            Subject::Predicate(predicate) => Some(self.kb.vocabulary.arity(predicate)),
            Subject::Query(_) => None,
        };
        Depth {
            predicate,
            arity,
            query,
            statement,
            constraint: subject
                .query(self.kb)
                .is_some_and(|query| query.kind == QueryKind::Constraint),
            lower: 0,
            upper: None,
            ground: None,
            certified: None,
            unbounded: false,
            blame: Vec::new(),
            proof: None,
            refused: false,
            reason: String::new(),
            witness: None,
            violation: None,
            constraints_unsettled: false,
            before: None,
            undecided: false,
        }
    }

    /// A witness from the loop, if the one of depth `lower` is not deep enough.
    fn unrolled(
        &self,
        subject: Subject,
        proof: &AnswerLoop,
        lower: Rank,
    ) -> Option<(Counterexample, Terms)> {
        let query = subject.branches(self.kb).ok()?;
        let deeper_than = |depth: Rank| {
            let budget = &mut self.governor.budget(self.unrolling_fuel);
            let found = (lower <= depth)
                .then(|| proof.deeper_than(&self.program.rules, &query, depth, budget));
            found?.ok()
        };
        let k = self.k.and_then(|k| Rank::try_from(k).ok());
        k.and_then(deeper_than).or_else(|| deeper_than(0))
    }
}

/// Without the last `own_rounds` steps, which are those of a query's rule.
fn example(known: &KnownDepth, own_rounds: Rank) -> Option<(Counterexample, Terms)> {
    let example = known
        .example
        .as_ref()
        .filter(|_| known.lower > own_rounds)?;
    let steps = &example.steps[..example.steps.len().saturating_sub(own_rounds as usize)];
    let found = Counterexample {
        facts: example.facts.to_vec(),
        steps: steps.to_vec(),
        depth: known.lower - own_rounds,
    };
    Some((found, example.answer.clone()))
}

/// For a depth that has no loop.
fn reason(
    depth: &Depth,
    ground: Option<Ground>,
    has_atoms: bool,
    stopped: Option<StopReason>,
) -> String {
    let rounds = |rank: Rank| count(rank as usize, "round");
    let enough = depth.upper.zip(ground).map(|(upper, ground)| {
        let why = match ground {
            Ground::Heights | Ground::Implied => "no longer chain of rules leads to it",
            Ground::Cases => "each way to derive an answer later is impossible or has a shortcut",
            Ground::Summaries => "no data over the inputs gives an answer later",
            Ground::Union => "each query of its complete rewriting is answered by then",
        };
        match upper {
            0 if !has_atoms => "The inputs cannot give it an answer.".to_owned(),
            0 => "The rules add no answer to those in the data.".to_owned(),
            _ => format!("It is complete after {}: {why}.", rounds(upper)),
        }
    });
    if depth.exact().is_some() {
        return enough.unwrap_or_default();
    }
    let needed = match depth.lower {
        0 => "No data was found that needs a round.".to_owned(),
        lower => format!("Some data needs {}.", rounds(lower)),
    };
    let enough = enough.unwrap_or_else(|| "Neither a bound nor a loop was found.".to_owned());
    match stopped {
        Some(stopped) => format!("{needed} {enough} The search stopped: {stopped}."),
        None => format!("{needed} {enough}"),
    }
}
