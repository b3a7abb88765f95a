//! Model-faithful acyclicity and cyclicity: run a chase, and watch for a null that is built on
//! one of its own kind.

use hashbrown::{HashMap, HashSet};

use crate::derivation::{Derivation, Trigger};
use crate::limits::{Budget, Halt};
use crate::logic::{Applicability, Atom, Rank, RuleId, RuleSet, Term};

/// A breadth-first chase that knows its nulls as Skolem terms.
struct Skolem<'r> {
    derivation: Derivation<'r>,
    applicability: Applicability,
    /// The trigger of each null.
    makers: HashMap<Term, usize>,
}

impl<'r> Skolem<'r> {
    /// Returns the first existential trigger that `is_cyclic`, or `None` if the chase ends.
    fn run<T>(
        mut self,
        budget: &mut Budget,
        mut is_cyclic: impl FnMut(&Self, &Trigger, &mut Budget) -> Result<Option<T>, Halt>,
    ) -> Result<Option<T>, Halt> {
        let mut seen = 0;
        for rank in 1..Rank::MAX {
            let before = self.derivation.facts().len();
            self.derivation.complete_rank(rank, budget)?;
            for number in seen..self.derivation.triggers().len() {
                let trigger = &self.derivation.triggers()[number];
                let nulls = trigger
                    .binding
                    .iter()
                    .skip(self.derivation.rules[trigger.rule].universal);
                self.makers.extend(nulls.map(|&null| (null, number)));
                if !self.derivation.rules[trigger.rule].is_datalog()
                    && let Some(found) = is_cyclic(&self, trigger, budget)?
                {
                    return Ok(Some(found));
                }
            }
            seen = self.derivation.triggers().len();
            if self.derivation.facts().len() == before {
                break;
            }
        }
        Ok(None)
    }

    fn new(rules: &'r RuleSet, applicability: Applicability, facts: &[Atom]) -> Self {
        Skolem {
            derivation: Derivation::new(rules, applicability, facts),
            applicability,
            makers: HashMap::new(),
        }
    }

    /// The rules from a subterm of the trigger's nulls that is `wanted` up to the trigger's own.
    fn nesting(
        &self,
        trigger: &Trigger,
        wanted: impl Fn(&Trigger) -> bool,
        budget: &mut Budget,
    ) -> Result<Option<Vec<RuleId>>, Halt> {
        let (mut pending, mut seen, mut path) = (vec![(trigger, 0)], HashSet::new(), Vec::new());
        while let Some((outer, depth)) = pending.pop() {
            budget.spend(1)?;
            path.truncate(depth);
            path.push(outer.rule);
            if depth > 0 && wanted(outer) {
                return Ok(Some(path.into_iter().skip(1).rev().collect()));
            }
            let key =
                &outer.binding[..self.derivation.rules[outer.rule].key_length(self.applicability)];
            let inner = key
                .iter()
                .filter_map(|term| self.makers.get(term))
                .filter(|number| seen.insert(**number));
            pending.extend(inner.map(|&number| (&self.derivation.triggers()[number], depth + 1)));
        }
        Ok(None)
    }
}

/// The rules of a cyclic term in the Skolem chase of the critical instance, if it has one. A
/// trigger makes a null for each variable, so one of them repeats when its rule does.
pub(super) fn cyclic_term(
    rules: &RuleSet,
    budget: &mut Budget,
) -> Result<Option<Vec<RuleId>>, Halt> {
    let terms: indexmap::IndexSet<Term> = [Term::variable(0)]
        .into_iter()
        .chain(rules.iter().flat_map(|(_, rule)| rule.constants()))
        .collect();
    let predicates: indexmap::IndexSet<_> = rules
        .iter()
        .flat_map(|(_, rule)| &rule.body)
        .map(|atom| (atom.predicate, atom.terms.len()))
        .collect();
    let mut critical = Vec::new();
    for (predicate, arity) in predicates {
        for mut number in 0..terms.len().saturating_pow(arity as u32) {
            budget.spend(arity + 1)?;
            let digit = |_| (terms[number % terms.len()], number /= terms.len()).0;
            critical.push(Atom {
                predicate,
                terms: (0..arity).map(digit).collect(),
            });
        }
    }
    let chase = Skolem::new(rules, Applicability::SemiOblivious, &critical);
    chase.run(budget, |chase, trigger, budget| {
        chase.nesting(trigger, |inner| inner.rule == trigger.rule, budget)
    })
}

/// If the chase of the rule's own body has a trigger of it that builds on a null of that first
/// trigger, the chase never ends. Returns the rules that lead from the one to the other.
///
/// The second trigger maps the body into the chase, so that map extends to the whole chase. Applied
/// again and again to the first trigger, it gives ever deeper terms.
pub(super) fn endless(
    rules: &RuleSet,
    id: RuleId,
    applicability: Applicability,
    budget: &mut Budget,
) -> Result<Option<Vec<RuleId>>, Halt> {
    let key = rules[id].key_length(applicability);
    let is_first = |trigger: &Trigger| {
        trigger.rule == id
            && trigger.binding[..key]
                .iter()
                .copied()
                .eq((0..key).map(Term::variable))
    };
    Skolem::new(rules, applicability, &rules[id].body).run(budget, |chase, trigger, budget| {
        if trigger.rule != id || chase.nesting(trigger, is_first, budget)?.is_none() {
            return Ok(None);
        }
        let made = trigger.output(rules).filter(|atom| {
            atom.terms
                .iter()
                .any(|term| trigger.binding[rules[id].universal..].contains(term))
        });
        let ancestry = made
            .filter_map(|atom| chase.derivation.facts().find(&atom))
            .next()
            .map(|atom| chase.derivation.ancestry(atom));
        Ok(Some(
            ancestry
                .iter()
                .flat_map(|ancestry| &ancestry.steps)
                .map(|(trigger, _)| trigger.rule)
                .collect(),
        ))
    })
}
