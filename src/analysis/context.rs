//! What is sure to be there when a trigger is applied: its support, and the support and the output
//! of the triggers that made its nulls.

use super::skolem::Births;
use crate::derivation::{Binding, Derivation, Trigger, is_satisfied};
use crate::limits::{Budget, Halt};
use crate::logic::{Applicability, RuleSet, Term};

/// What else is taken to be there.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Closure {
    Nothing,
    /// All that the Datalog rules derive, as in a Datalog-first derivation.
    Datalog,
}

/// Whether the context satisfies the head of every real trigger that this trigger of the critical
/// instance's chase stands for.
pub(super) fn is_always_blocked(
    rules: &RuleSet,
    births: &Births,
    trigger: &Trigger,
    closure: Closure,
    budget: &mut Budget,
) -> Result<bool, Halt> {
    let mut context = TermContext {
        births,
        atoms: Derivation::new(rules, Applicability::Restricted, &[]),
        terms: 0,
    };
    let rule = &rules[trigger.rule];
    let general = context.generalise(trigger, rule.universal, budget)?;
    if closure == Closure::Datalog {
        context.atoms.close_under_datalog(budget)?;
    }
    let atoms = context.atoms.facts().whole();
    is_satisfied(rule, &general.binding, &atoms, budget)
}

/// One term of the critical instance's chase stands for many real ones, so each of its occurrences
/// gets a term of its own here.
struct TermContext<'c, 'r> {
    births: &'c Births<'c>,
    atoms: Derivation<'r>,
    /// How many are given out.
    terms: usize,
}

impl TermContext<'_, '_> {
    /// Adds the support of a copy of the trigger. Only for its first `known` variables is it known
    /// how their images are built.
    fn generalise(
        &mut self,
        trigger: &Trigger,
        known: usize,
        budget: &mut Budget,
    ) -> Result<Trigger, Halt> {
        let rules = self.atoms.rules;
        budget.spend(trigger.binding.len() + rules[trigger.rule].body.len())?;
        let mut binding = Binding::new();
        for &term in &trigger.binding[..known] {
            binding.push(self.occurrence(term, budget)?);
        }
        while binding.len() < trigger.binding.len() {
            binding.push(self.fresh());
        }
        let general = Trigger {
            rule: trigger.rule,
            binding,
        };
        for atom in general.support(rules) {
            self.atoms.assume(&atom, 0);
        }
        Ok(general)
    }

    /// A new term, with the atoms of its birth if it is a null. Of the trigger that makes a null,
    /// only the frontier is known.
    fn occurrence(&mut self, term: Term, budget: &mut Budget) -> Result<Term, Halt> {
        let rules = self.atoms.rules;
        let births = self.births;
        let Some(maker) = births.maker(term) else {
            return Ok(self.fresh());
        };
        let general = self.generalise(maker, rules[maker.rule].frontier, budget)?;
        for atom in general.output(rules) {
            self.atoms.assume(&atom, 0);
        }
        let mut nulls = maker.nulls(rules).iter().zip(general.nulls(rules));
        let (_, &copy) = nulls.find(|&(&null, _)| null == term).ok_or(Halt)?;
        Ok(copy)
    }

    fn fresh(&mut self) -> Term {
        self.terms += 1;
        Term::variable(self.terms - 1)
    }
}
