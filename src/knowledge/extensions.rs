//! Which calls may have negation, comparisons and equality rules, and which of them go together.

use std::borrow::Cow;
use std::collections::BTreeMap;

use super::knowledge_base::{Allowed, KnowledgeBase};
use super::origin::Origin;
use crate::error::{Diagnostic, Error};
use crate::formats::rules::fault::{RUNS_CONDITIONS, RUNS_EQUALITIES};
use crate::logic::{Predicate, Rule, RuleId, Stratifier, Unstratified, Variant};

pub(crate) const MAY_SKIP: &str = "; --skip-unsupported leaves such statements out";

/// The rules whose cycle is spelled out, and the steps that are shown of one.
const MAX_CYCLES: usize = 20;
const MAX_STEPS: usize = 12;

impl KnowledgeBase {
    /// For all calls but `chase` and `explain`.
    pub(crate) fn require_paper_only(&self) -> Result<(), Diagnostic> {
        self.require(Allowed::default())
    }

    pub(crate) fn require_chaseable(&self, variant: Variant) -> Result<(), Diagnostic> {
        self.require(Allowed::by(variant))?;
        match self.conflicts().into_values().next() {
            Some(conflict) => Err(conflict),
            None => Ok(()),
        }
    }

    fn require(&self, allowed: Allowed) -> Result<(), Diagnostic> {
        if let Some(call) = self.statements.origins.iter().find_map(Origin::built_in) {
            let mut refusal = call.clone();
            refusal.message += MAY_SKIP;
            return Err(refusal);
        }
        let mut refusals = self
            .clauses()
            .filter_map(|(rule, origin)| refusal(rule, origin, allowed));
        refusals.next().map_or(Ok(()), Err)
    }

    /// The knowledge base as it would be had it been read for the chase of this variant, or with
    /// `None` for any other call. [Extensions](Self::allow_extensions) that are not allowed there
    /// are refused, or left out if unsupported statements are.
    pub fn narrowed(&self, chase: Option<Variant>) -> Result<Cow<'_, KnowledgeBase>, Error> {
        let allowed = chase.map(Allowed::by).unwrap_or_default();
        let Err(mut first) = self.require(allowed) else {
            return Ok(Cow::Borrowed(self));
        };
        if !self.skip_unsupported {
            if !first.message.ends_with(MAY_SKIP) {
                first.message += MAY_SKIP;
            }
            return Err(first.into());
        }
        let mut narrowed = self.clone();
        narrowed.allowed = allowed;
        narrowed.leave_out(|_, rule, origin| refusal(rule, origin, allowed));
        narrowed.statements.query_numbers = Default::default();
        for query in std::mem::take(&mut narrowed.statements.queries) {
            match refusal(&query.rule, &query.origin, allowed) {
                Some(note) => narrowed.remarks.skipped.push(note),
                None => narrowed.add_query(query.kind, query.rule, query.origin),
            }
        }
        Ok(Cow::Owned(narrowed))
    }

    /// Skips the rules for which there is a note, and numbers the others anew.
    fn leave_out(&mut self, mut note: impl FnMut(RuleId, &Rule, &Origin) -> Option<Diagnostic>) {
        let rules = std::mem::take(&mut self.statements.rules);
        let origins = std::mem::take(&mut self.statements.origins);
        // For each rule, and for the end, how many of the rules before it stay.
        let mut places = vec![0];
        for ((id, rule), origin) in (0..).map(RuleId).zip(rules.as_slice()).zip(origins) {
            if let Some(note) = note(id, rule, &origin) {
                self.remarks.skipped.push(note);
            } else {
                self.statements.rules.push(rule.clone());
                self.statements.origins.push(origin);
            }
            places.push(self.statements.rules.len());
        }
        for aside in &mut self.statements.set_aside {
            aside.place = places[aside.place];
        }
    }

    /// Whether a rule, a query or a constraint has any.
    pub(crate) fn is_extended(&self) -> bool {
        self.clauses().any(|(rule, _)| !rule.extensions.is_empty())
    }

    /// After each file: refuses the rules that do not go with the others, or leaves them out.
    pub(crate) fn check_as_a_whole(&mut self) -> Result<(), Diagnostic> {
        self.settle_calls();
        if !self.allowed.conditions {
            return Ok(());
        }
        let conflicts = self.conflicts();
        let Some(first) = conflicts.values().next() else {
            return Ok(());
        };
        if !self.skip_unsupported {
            let mut refusal = first.clone();
            refusal.message += MAY_SKIP;
            return Err(refusal);
        }
        self.leave_out(|id, _, _| conflicts.get(&id).cloned());
        Ok(())
    }

    /// Rules without which the others can be chased, each with the reason.
    fn conflicts(&self) -> BTreeMap<RuleId, Diagnostic> {
        let mut conflicts = BTreeMap::new();
        if self.statements.rules.has_negation() {
            let stratifier = Stratifier::new(&self.statements.rules);
            for (number, fault) in stratifier.faults().iter().enumerate() {
                let cycle = (number < MAX_CYCLES).then(|| stratifier.cycle(fault));
                conflicts.insert(fault.rule, self.not_stratified(fault, cycle.as_deref()));
            }
        }
        if self.statements.rules.equalities().is_empty() {
            return conflicts;
        }
        let mut clauses = (0..).map(RuleId).zip(self.clauses());
        let negating = clauses.find(|(id, (rule, _))| {
            !rule.extensions.negations.is_empty() && !conflicts.contains_key(id)
        });
        if let Some((_, (_, other))) = negating {
            let message = format!(
                "equality in a head is not supported together with negation, which {}:{} has",
                other.file, other.line
            );
            for &(id, _) in self.statements.rules.equalities() {
                conflicts.insert(
                    id,
                    self.statements.origins[id.index()].diagnose(message.clone()),
                );
            }
        }
        conflicts
    }

    fn not_stratified(
        &self,
        fault: &Unstratified,
        cycle: Option<&[(RuleId, Predicate)]>,
    ) -> Diagnostic {
        let negated = self.show_predicate(fault.negated);
        let mut message = format!("this negation is not stratified: not {negated}");
        match cycle {
            Some(cycle) => {
                for (number, &(rule, written)) in cycle.iter().enumerate() {
                    if number < MAX_STEPS || number + 1 == cycle.len() {
                        let origin = &self.statements.origins[rule.index()];
                        let written = self.show_predicate(written);
                        message += &format!(" -> {written} ({}:{})", origin.file, origin.line);
                    } else if number == MAX_STEPS {
                        message += " -> ...";
                    }
                }
            }
            None => message += &format!(" leads to {negated}"),
        }
        self.statements.origins[fault.rule.index()].diagnose(message)
    }
}

fn refusal(rule: &Rule, origin: &Origin, allowed: Allowed) -> Option<Diagnostic> {
    if let Some(call) = origin.built_in() {
        return Some(call.clone());
    }
    let extensions = &rule.extensions;
    let (feature, advice) = if !allowed.conditions && !extensions.negations.is_empty() {
        ("negation", RUNS_CONDITIONS)
    } else if !allowed.conditions && !extensions.comparisons.is_empty() {
        ("a comparison", RUNS_CONDITIONS)
    } else if !allowed.equalities && !extensions.equalities.is_empty() {
        ("equality in a head", RUNS_EQUALITIES)
    } else {
        return None;
    };
    Some(origin.diagnose(format!(
        "{feature} is outside the framework of positive existential rules; {advice}"
    )))
}
