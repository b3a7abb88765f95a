//! Makes an example for a predicate from that of one which it depends on.

use std::cmp::Reverse;

use super::cases::{Case, complete};
use super::ledger::Ledger;
use super::program::SpineStep;
use super::target::{Target, Trial};
use crate::limits::{Budget, Halt};
use crate::logic::{Atom, Flow, Rank, Term};

/// How many atoms of bodies are tried, those with the deepest examples first.
const TRIES: usize = 4;

/// The search of cases would find the same, but rank by rank.
pub(super) fn guess(target: &Target, ledger: &mut Ledger, budget: &mut Budget) -> Result<(), Halt> {
    let program = target.program;
    let mut steps = Vec::new();
    for &writer in program.writers(target.predicate) {
        for (body, atom) in program.rules[writer.rule].body.iter().enumerate() {
            steps.push((ledger[atom.predicate].lower, SpineStep { writer, body }));
        }
    }
    budget.spend(steps.len())?;
    steps.sort_by_key(|&(lower, _)| Reverse(lower));
    for (lower, step) in steps.into_iter().take(TRIES) {
        if lower >= ledger[target.predicate].lower {
            extend(target, step, ledger, budget)?;
        }
    }
    Ok(())
}

/// Puts one trigger on top of the example for an atom of its body.
fn extend(
    target: &Target,
    step: SpineStep,
    ledger: &mut Ledger,
    budget: &mut Budget,
) -> Result<(), Halt> {
    let program = target.program;
    let mut case = Case::new(target);
    if !case.derive(0, step.writer, program) {
        return Ok(());
    }
    let need = case.children(0).start + step.body;
    let known = &ledger[case.needs[need].atom.predicate];
    let Some(example) = &known.example else {
        return Ok(());
    };
    let (below, answer, lower) = (example.facts.clone(), example.answer.clone(), known.lower);
    // It stands as a fact until the example takes its place.
    if !case.specialise(need, &answer, program) || !case.make_fact(need) {
        return Ok(());
    }
    complete(&case, program, budget, &mut |case, mut facts, budget| {
        let joint = &case.needs[need].atom;
        let image = |term: Term| match answer.iter().position(|&other| other == term) {
            Some(argument) => joint.terms[argument],
            None if term.is_constant() => term,
            None => Term::variable(case.variables() + term.index()),
        };
        facts.retain(|fact: &Atom| fact != joint);
        facts.extend(below.iter().map(|fact| fact.map(image)));
        let last = lower + case.steps.len() as Rank;
        let _: Trial = target.try_facts(&facts, case.answer(), last, ledger, budget)?;
        Ok(Flow::Stop)
    })
}
