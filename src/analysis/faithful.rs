//! Model-faithful acyclicity and its restricted forms: chase the critical instance, and watch for a
//! null that is built on one of its own kind. `docs/internals/rmfa.md` says why the chase then ends.

use indexmap::IndexSet;

use super::context::{Closure, is_always_blocked};
use super::skolem::{Births, SkolemChase};
use crate::derivation::Trigger;
use crate::limits::{Budget, Halt};
use crate::logic::{Applicability, Atom, Predicate, RuleId, RuleSet, Term, Terms};

/// The triggers that the chase of the critical instance leaves out.
#[derive(Clone, Copy)]
pub(super) enum Skipped {
    None,
    /// Those that their own ancestors block.
    Blocked(Closure),
}

/// The rules of a cyclic term in the Skolem chase of the critical instance, if it has one. A
/// trigger makes a null for each variable, so one of them repeats when its rule does.
pub(super) fn cyclic_term(
    rules: &RuleSet,
    skipped: Skipped,
    budget: &mut Budget,
) -> Result<Option<Vec<RuleId>>, Halt> {
    let facts = critical_instance(rules, budget)?;
    let admits = |births: &Births, trigger: &Trigger, budget: &mut Budget| match skipped {
        Skipped::Blocked(closure) if !rules[trigger.rule].is_datalog() => {
            Ok(!is_always_blocked(rules, births, trigger, closure, budget)?)
        }
        Skipped::Blocked(_) | Skipped::None => Ok(true),
    };
    let chase = SkolemChase::new(rules, Applicability::SemiOblivious, &facts);
    chase.run(budget, admits, |chase, trigger, budget| {
        chase.nesting(trigger, |inner| inner.rule == trigger.rule, budget)
    })
}

/// Every atom that a body could read, over the rules' constants and one more term.
fn critical_instance(rules: &RuleSet, budget: &mut Budget) -> Result<Vec<Atom>, Halt> {
    let mut domain = IndexSet::from([Term::variable(0)]);
    domain.extend(rules.iter().flat_map(|(_, rule)| rule.constants()));
    let with_arities: IndexSet<(Predicate, usize)> = rules
        .iter()
        .flat_map(|(_, rule)| &rule.body)
        .map(|atom| (atom.predicate, atom.terms.len()))
        .collect();

    let mut facts = Vec::new();
    for (predicate, arity) in with_arities {
        for number in 0..domain.len().saturating_pow(arity as u32) {
            budget.spend(arity + 1)?;
            let terms = nth_tuple(&domain, arity, number);
            facts.push(Atom { predicate, terms });
        }
    }
    Ok(facts)
}

/// Writes `number` with the terms of `domain` as digits, the least significant first.
fn nth_tuple(domain: &IndexSet<Term>, arity: usize, mut number: usize) -> Terms {
    let mut tuple = Terms::with_capacity(arity);
    for _ in 0..arity {
        tuple.push(domain[number % domain.len()]);
        number /= domain.len();
    }
    tuple
}
