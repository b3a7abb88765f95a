//! Cuts the derivation of an answer into a stem, one round of a loop, and a suffix.

use std::collections::BTreeSet;

use hashbrown::{HashMap, HashSet};
use indexmap::IndexSet;

use crate::analysis::{Closing, Segment};
use crate::depth::cases::Case;
use crate::depth::program::Program;
use crate::derivation::Trigger;
use crate::evidence::{Loop, Stem, Suffix};
use crate::limits::{Budget, Halt};
use crate::logic::{Atom, RuleSet, Term};

/// All its facts are over the inputs. Nothing else is checked.
pub(super) struct Cut {
    pub pattern: Loop,
    pub suffix: Suffix,
}

/// The case must be complete, with these facts. The round leads from the need `foot` to the need
/// `top`.
pub(super) fn cuts(
    case: &Case,
    facts: &[Atom],
    [top, foot]: [usize; 2],
    program: &Program,
    budget: &mut Budget,
) -> Result<Vec<Cut>, Halt> {
    let Some(whole) = Producers::new(case, facts, &program.rules, budget)? else {
        return Ok(Vec::new());
    };
    let [top, foot] = [top, foot].map(|need| &case.needs[need].atom);
    let before = whole.ancestors([foot], |_| false);
    let before = before
        .steps
        .iter()
        .flat_map(|step| step.output(whole.rules));
    let before: HashSet<Atom> = before.filter(|atom| !whole.facts.contains(atom)).collect();
    let round = whole.ancestors([top], |atom| atom == foot || before.contains(atom));
    // The copy of the foot comes first.
    let seed: IndexSet<Atom> = [foot.clone()].into_iter().chain(round.given).collect();
    let segment = Segment {
        seed: seed.into_iter().collect(),
        facts: round.facts,
        steps: round.steps,
        copies: vec![top.clone()],
    };

    let mut cuts = Vec::new();
    for Closing {
        mut pattern,
        first,
        last,
    } in segment.closings(whole.rules, budget)?
    {
        if !pattern.seed.iter().all(|atom| program.may_be_fact(atom)) {
            let Ancestors { facts, steps, .. } = whole.ancestors(&segment.seed, |_| false);
            pattern.stem = Some(Stem {
                facts,
                steps,
                next: first,
            });
        }
        let next_seed: Vec<Atom> = pattern.seed.iter().map(|atom| atom.under(&last)).collect();
        let after = whole.ancestors([case.answer()], |atom| next_seed.contains(atom));
        let suffix = suffix(after, case.answer(), &last);
        cuts.push(Cut { pattern, suffix });
    }
    Ok(cuts)
}

/// With a parameter for each term that the round hands on, and all others its own.
fn suffix(after: Ancestors, answer: &Atom, handed_on: &[Term]) -> Suffix {
    let mut own = IndexSet::new();
    let mut image = |term: Term| {
        if term.is_constant() {
            return term;
        }
        if let Some(parameter) = handed_on.iter().position(|&other| other == term) {
            return Term::variable(parameter);
        }
        let index = handed_on.len() + own.insert_full(term).0;
        if term.is_null() {
            Term::null(index)
        } else {
            Term::variable(index)
        }
    };
    Suffix {
        facts: after
            .facts
            .iter()
            .map(|fact| fact.map(&mut image))
            .collect(),
        steps: after
            .steps
            .iter()
            .map(|step| step.map(&mut image))
            .collect(),
        answer: answer.map(image).terms,
    }
}

/// The triggers of a case in an order in which they can be applied, and the first to give each atom.
struct Producers<'c> {
    rules: &'c RuleSet,
    facts: HashSet<&'c Atom>,
    steps: Vec<&'c Trigger>,
    by_atom: HashMap<Atom, usize>,
}

struct Ancestors {
    /// Those at which the walk was told to stop.
    given: Vec<Atom>,
    facts: Vec<Atom>,
    steps: Vec<Trigger>,
}

impl<'c> Producers<'c> {
    /// `None` if some triggers wait for each other.
    fn new(
        case: &'c Case,
        facts: &'c [Atom],
        rules: &'c RuleSet,
        budget: &mut Budget,
    ) -> Result<Option<Self>, Halt> {
        let mut all = Producers {
            rules,
            facts: facts.iter().collect(),
            steps: Vec::new(),
            by_atom: HashMap::new(),
        };
        let mut waiting: Vec<&Trigger> = case.steps.iter().rev().map(|(step, _)| step).collect();
        while !waiting.is_empty() {
            budget.spend(4 * waiting.len())?;
            let applied = all.steps.len();
            waiting.retain(|step| !all.try_apply(step));
            if all.steps.len() == applied {
                return Ok(None);
            }
        }
        Ok(Some(all))
    }

    fn try_apply(&mut self, step: &'c Trigger) -> bool {
        let is_there = |atom: Atom| self.facts.contains(&atom) || self.by_atom.contains_key(&atom);
        if !step.support(self.rules).all(is_there) {
            return false;
        }
        for atom in step
            .output(self.rules)
            .filter(|atom| !self.facts.contains(atom))
        {
            self.by_atom.entry(atom).or_insert(self.steps.len());
        }
        self.steps.push(step);
        true
    }

    fn ancestors<'a>(
        &self,
        goals: impl IntoIterator<Item = &'a Atom>,
        is_given: impl Fn(&Atom) -> bool,
    ) -> Ancestors {
        let mut pending: Vec<Atom> = goals.into_iter().cloned().collect();
        let mut given = IndexSet::new();
        let mut facts = IndexSet::new();
        let mut steps = BTreeSet::new();
        while let Some(atom) = pending.pop() {
            match self.by_atom.get(&atom) {
                _ if is_given(&atom) => _ = given.insert(atom),
                None => _ = facts.insert(atom),
                Some(&step) if steps.insert(step) => {
                    pending.extend(self.steps[step].support(self.rules))
                }
                Some(_) => {}
            }
        }
        Ancestors {
            given: given.into_iter().collect(),
            facts: facts.into_iter().collect(),
            steps: steps
                .into_iter()
                .map(|step| self.steps[step].clone())
                .collect(),
        }
    }
}
