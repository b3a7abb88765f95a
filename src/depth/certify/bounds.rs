//! Proves the bounds of variants again, in a way that can be checked.

use std::time::Duration;

use super::draft::{Certified, Draft, NOT_FOUND, after, before_checking, entries};
use crate::analysis::heights_from_below;
use crate::bounds::{Problem, summarise};
use crate::depth::cases::{CaseSearch, Unrefuted};
use crate::depth::ledger::Ledger;
use crate::depth::program::Program;
use crate::depth::target::Target;
use crate::error::Error;
use crate::evidence::{Ground, Node};
use crate::knowledge::KnowledgeBase;
use crate::limits::{Budget, Governor, with_deep_stack};
use crate::logic::{Rank, Variant, greatest_of, reachable_rules};
use crate::options::Options;
use crate::verify::{Certificate, Claim};

/// For the dependencies of the rules.
const FUEL_FOR_HEIGHTS: u64 = 1 << 22;
/// Each way gets the least fuel, and then four times as much, up to the greatest.
const LEAST_FUEL: u64 = 1 << 14;
const GREATEST_FUEL: u64 = 1 << 28;
/// The ways that are seldom the quickest get this part of it.
const SHARES_FOR_OTHERS: u64 = 4;
/// No case is deeper, and no summary.
const GREATEST_K: u64 = 1000;
const GREATEST_LEVEL: Rank = 255;

const NO_GROUND: &str =
    "kbound found no ground for it that can be checked, and more time would not help.";

/// An upper bound that an answer has.
pub(crate) struct WantedBound {
    pub problem: Problem,
    pub k: u64,
    /// No smaller number is a bound.
    pub lower: Rank,
}

/// A certificate for as many as can have one, and for each its ground or why it has none. The search
/// has taken `elapsed`.
pub(crate) fn certify_bounds(
    kb: &KnowledgeBase,
    wanted: &[WantedBound],
    options: &Options,
    elapsed: Duration,
) -> Result<(Option<Certificate>, Vec<Certified>), Error> {
    let inputs = kb.inputs(options.inputs.as_deref())?;
    let input_names = kb.input_names(&inputs);
    let rules = reachable_rules(&kb.statements.rules, &inputs).into_owned();
    let vocabulary = &kb.vocabulary;
    let arities = Vec::from_iter(vocabulary.predicates().map(|one| vocabulary.arity(one)));
    let all = Vec::from_iter(vocabulary.predicates());
    let options = &after(options, elapsed);
    let whole = options.governor();
    let governor = whole.with_timeout(options.limits.timeout.map(before_checking));

    let (draft, grounds) = with_deep_stack(|| {
        let finer = heights_from_below(&rules, &mut governor.budget(FUEL_FOR_HEIGHTS));
        let live = Vec::from_iter(rules.iter().map(|(id, _)| id.index()));
        let mut program = Program::new(rules, kb.rule_count(), &arities, inputs, &all);
        let heights = finer.unwrap_or_else(|_| program.heights());
        program.adopt(&heights);
        let of_live = live.into_iter().map(|rule| heights[rule]);
        let mut prover = BoundProver {
            program: &program,
            governor: &governor,
            greatest_height: greatest_of(of_live),
            proved: Vec::new(),
            lemmas: Vec::new(),
        };
        // A variant comes after those that imply it.
        let mut order = Vec::from_iter(0..wanted.len());
        order.sort_by_key(|&place| {
            Variant::DECIDABLE
                .iter()
                .position(|&one| one == wanted[place].problem.base())
        });
        let mut claims = vec![None; wanted.len()];
        for place in order {
            claims[place] = prover.claim(&wanted[place]);
        }
        let grounds = Vec::from_iter(
            claims
                .iter()
                .map(|claim| claim.as_ref().map(|claim| claim.ground)),
        );
        let draft = Draft {
            claims: claims.into_iter().flatten().collect(),
            lemmas: prover.lemmas,
            heights,
        };
        (draft, grounds)
    });
    let why_none = governor.stopped().map_or(NO_GROUND, |_| NOT_FOUND);
    let checked = draft.checked(kb, input_names, &after(options, whole.elapsed()));
    let outcome = |ground: Option<Ground>| checked.outcome(ground.ok_or(why_none)?);
    let outcomes = grounds.into_iter().map(outcome).collect();
    Ok((checked.certificate, outcomes))
}

struct BoundProver<'p> {
    program: &'p Program,
    governor: &'p Governor,
    greatest_height: Option<Rank>,
    /// By claims and lemmas that have a ground of their own.
    proved: Vec<(Variant, u64)>,
    lemmas: Vec<Claim>,
}

/// One way to a bound. It is given up once its bound is above the one that is wanted.
struct Attempt {
    variant: Variant,
    ground: Ground,
    /// The least that is not known to fail.
    bound: Rank,
    shares: u64,
}

impl BoundProver<'_> {
    fn claim(&mut self, wanted: &WantedBound) -> Option<Claim> {
        let Problem { variant, exists } = wanted.problem;
        let base = wanted.problem.base();
        let k = wanted.k;
        let of_wanted = |ground| Claim {
            variant: Some(variant),
            exists,
            ..Claim::new(k, ground)
        };
        if self
            .greatest_height
            .is_some_and(|height| u64::from(height) <= k)
        {
            return Some(of_wanted(Ground::Heights));
        }
        let suffices = |&&(other, bound): &&(Variant, u64)| other.implies(base) && bound <= k;
        let mut from = self.proved.iter().find(suffices).map(|&(other, _)| other);
        if from.is_none() {
            let proof = self.prove(wanted)?;
            from = proof.variant;
            self.proved.extend(from.map(|other| (other, proof.k)));
            if from == Some(variant) && !exists {
                let at = (proof.k < k).then_some(proof.k);
                return Some(Claim { k, at, ..proof });
            }
            self.lemmas.push(proof);
        }
        Some(Claim {
            from,
            ..of_wanted(Ground::Implied)
        })
    }

    /// For the base or a variant that implies it, with the wanted k or less.
    fn prove(&self, wanted: &WantedBound) -> Option<Claim> {
        let base = wanted.problem.base();
        let greatest = wanted.k.min(GREATEST_K) as Rank;
        let attempt = |variant, ground, shares| Attempt {
            variant,
            ground,
            bound: wanted.lower,
            shares,
        };
        let mut attempts = vec![attempt(base, Ground::Cases, 1)];
        if base.is_breadth_first() {
            attempts.push(attempt(base, Ground::Summaries, 1));
        }
        let stronger = Variant::DECIDABLE
            .into_iter()
            .filter(|&other| other != base && other.implies(base));
        attempts.extend(stronger.map(|other| attempt(other, Ground::Cases, SHARES_FOR_OTHERS)));

        let mut fuel = LEAST_FUEL;
        while fuel <= GREATEST_FUEL && self.governor.poll().is_none() {
            attempts.retain(|attempt| attempt.bound <= greatest);
            for attempt in &mut attempts {
                let budget = &mut self.governor.budget(fuel / attempt.shares);
                let claim = match attempt.ground {
                    Ground::Cases => self.by_cases(attempt, greatest, budget),
                    _ => self.by_summaries(attempt, greatest.min(GREATEST_LEVEL), budget),
                };
                if let Some(claim) = claim {
                    return Some(Claim {
                        variant: Some(attempt.variant),
                        ..claim
                    });
                }
            }
            fuel *= 4;
        }
        None
    }

    fn by_cases(
        &self,
        attempt: &mut Attempt,
        greatest: Rank,
        budget: &mut Budget,
    ) -> Option<Claim> {
        while attempt.bound <= greatest {
            match self.refute_all(attempt.variant, attempt.bound, budget) {
                Ok(cases) => {
                    return Some(Claim {
                        cases,
                        ..Claim::new(attempt.bound.into(), Ground::Cases)
                    });
                }
                Err(Unrefuted::Halted) => break,
                // Long chains are not climbed rank by rank.
                Err(_) => {
                    attempt.bound += 1 + (attempt.bound / 4).min((greatest - attempt.bound) / 2)
                }
            }
        }
        None
    }

    /// The cases of all predicates, with one last node for them all.
    fn refute_all(
        &self,
        variant: Variant,
        bound: Rank,
        budget: &mut Budget,
    ) -> Result<Vec<Node>, Unrefuted> {
        let mut ledger = Ledger::new(self.program, true);
        let mut nodes = Vec::new();
        let mut all_writers = Vec::new();
        // The deepest predicates come last, and are the likeliest to show that the bound is too low.
        for &predicate in self.program.components.iter().flatten().rev() {
            let mut target = Target::new(
                self.program,
                predicate,
                budget.fuel() / self.program.predicates() as u64,
            );
            target.variant = Some(variant);
            let mut search = CaseSearch {
                target: &target,
                ledger: &mut ledger,
                bound,
                reach: 0,
                nodes: &mut nodes,
            };
            if search.run(budget)?.is_some()
                && let Some(Node::Source { writers, .. }) = nodes.pop()
            {
                all_writers.extend(writers);
            }
        }
        nodes.push(Node::Source {
            need: 0,
            fact: None,
            writers: all_writers,
        });
        Ok(nodes)
    }

    fn by_summaries(
        &self,
        attempt: &mut Attempt,
        greatest: Rank,
        budget: &mut Budget,
    ) -> Option<Claim> {
        let Program { rules, inputs, .. } = self.program;
        let found = summarise(
            rules,
            inputs,
            attempt.variant.applicability(),
            greatest,
            budget,
        )
        .ok()?;
        attempt.bound = Rank::MAX;
        let (origins, level) = found?;
        Some(Claim {
            summaries: entries(&origins, self.program),
            ..Claim::new(level.into(), Ground::Summaries)
        })
    }
}
