//! Which calls may have negation, comparisons and equality rules, and which of them go together.

use std::borrow::Cow;
use std::cell::LazyCell;
use std::collections::BTreeMap;

use super::calls::settle_calls;
use super::knowledge_base::{Allowed, KnowledgeBase};
use super::ontologies::OwlProfile;
use super::origin::Origin;
use super::query::{Query, QueryKind};
use super::statements::Statements;
use crate::error::{Diagnostic, Error, INVENTION};
use crate::formats::rules::{RUNS_CONDITIONS, RUNS_EQUALITIES, StatementShape};
use crate::logic::{NullPlaces, Predicate, Rule, RuleId, Stratifier, Term, Unstratified, Variant};

pub(super) const MAY_SKIP: &str = "; --skip-unsupported leaves such statements out";

const IN_REWRITING: Allowed = Allowed {
    conditions: true,
    equalities: false,
    conflicts: true,
};

/// The rules whose cycle is spelled out, and the steps that are shown of one.
const MAX_CYCLES: usize = 20;
const MAX_STEPS: usize = 12;

impl Statements {
    /// For all calls but `chase`, `explain`, `watch` and `rewrite`.
    pub fn require_paper_only(&self) -> Result<(), Diagnostic> {
        self.require(Allowed::default())
    }

    fn require(&self, allowed: Allowed) -> Result<(), Diagnostic> {
        self.require_all_axioms()?;
        self.require_no(|rule, origin, _| refusal(rule, origin, allowed))
    }

    fn require_no(&self, refusal: impl Refusal) -> Result<(), Diagnostic> {
        if let Some(call) = self.origins.iter().find_map(Origin::built_in) {
            return Err(with_hint_to_skip(call.clone()));
        }
        let of_rules = self
            .rules_with_origins()
            .filter_map(|(rule, origin)| refusal(rule, origin, &[]));
        let mut refusals = of_rules.chain(
            self.queries
                .iter()
                .filter_map(|it| refusal_of_query(it, &refusal)),
        );
        refusals.next().map_or(Ok(()), Err)
    }
}

/// Why a call cannot take a clause, if it cannot. It also gets the terms that are part of an answer.
trait Refusal: Fn(&Rule, &Origin, &[Term]) -> Option<Diagnostic> {}

impl<F: Fn(&Rule, &Origin, &[Term]) -> Option<Diagnostic>> Refusal for F {}

fn refusal_of_query(query: &Query, refusal: &impl Refusal) -> Option<Diagnostic> {
    let answer = query
        .rule
        .head
        .first()
        .filter(|_| query.kind == QueryKind::Question);
    let mut helpers = query.helper_rules();
    let of_helper = helpers.find_map(|(rule, origin)| refusal(rule, origin, &[]));
    of_helper.or_else(|| {
        refusal(
            &query.rule,
            &query.origin,
            answer.map_or(&[], |it| &it.terms),
        )
    })
}

pub(crate) fn require_chaseable(kb: &KnowledgeBase, variant: Variant) -> Result<(), Diagnostic> {
    kb.statements.require(Allowed::by(variant))?;
    conflicts(kb).into_values().next().map_or(Ok(()), Err)
}

impl KnowledgeBase {
    /// For the chase of this variant, or with `None` for any other call. Extensions that are not
    /// allowed there are refused, or left out if unsupported statements are.
    pub(super) fn without_other_extensions(
        &self,
        chase: Option<Variant>,
    ) -> Result<Cow<'_, KnowledgeBase>, Error> {
        let allowed = chase.map(Allowed::by).unwrap_or_default();
        self.narrowed_by(allowed, |rule, origin, _| refusal(rule, origin, allowed))
    }

    /// Without the statements that a rewriting cannot take, if unsupported ones are left out. If not,
    /// the rewriting refuses them.
    #[doc(hidden)]
    pub fn narrowed_for_rewriting(&self) -> Result<Cow<'_, KnowledgeBase>, Error> {
        if !self.skip_unsupported {
            return Ok(Cow::Borrowed(self));
        }
        let nulls = LazyCell::new(|| NullPlaces::of_all(&self.with_query_rules().statements.rules));
        self.narrowed_by(IN_REWRITING, |rule, origin, answer| {
            self.refusal_in_rewriting(rule, origin, answer, &nulls)
        })
    }

    /// The helper rules of the queries must be among the rules.
    pub(crate) fn require_rewritable(&self) -> Result<(), Diagnostic> {
        self.statements.require_all_axioms()?;
        let nulls = LazyCell::new(|| NullPlaces::of_all(&self.statements.rules));
        self.statements
            .require_no(|rule, origin, answer| {
                self.refusal_in_rewriting(rule, origin, answer, &nulls)
            })
            .map_err(with_hint_to_skip)
    }

    /// A rewriting has no invented nulls to test, and a negated table must be whole before it starts.
    fn refusal_in_rewriting(
        &self,
        rule: &Rule,
        origin: &Origin,
        answer: &[Term],
        nulls: &LazyCell<NullPlaces, impl FnOnce() -> NullPlaces>,
    ) -> Option<Diagnostic> {
        if let Some(refusal) = refusal(rule, origin, IN_REWRITING) {
            return Some(refusal);
        }
        let mut negated = rule.extensions.negated_atoms().map(|atom| atom.predicate);
        if let Some(derived) = negated.find(|&it| !self.statements.rules.writers(it).is_empty()) {
            let derived = self.show_predicate(derived);
            let message = format!("a rewriting can negate only data, and a rule derives {derived}");
            return Some(origin.diagnose(message));
        }
        let unequal = rule
            .extensions
            .comparisons
            .iter()
            .filter(|it| !it.comparator.is_order());
        let negated = rule
            .extensions
            .negated_atoms()
            .flat_map(|atom| atom.terms.iter().copied());
        let tested = unequal.flat_map(|it| it.terms()).chain(negated);
        let mut variables = tested
            .filter_map(Term::as_variable)
            .filter(|&it| it < rule.universal);
        let is_data = |variable: usize| {
            let mut terms = rule.body.iter().flat_map(|atom| nulls.never_null(atom));
            // A match with a null there gives no certain answer.
            answer.contains(&Term::variable(variable))
                || terms.any(|term| term == Term::variable(variable))
        };
        let name = &origin.variables[variables.find(|&it| !is_data(it))?];
        Some(origin.diagnose(format!(
            "a rewriting cannot test {name} with `!=` or `not`, as it may be a null that a rule invents"
        )))
    }

    fn narrowed_by(
        &self,
        allowed: Allowed,
        refusal: impl Refusal,
    ) -> Result<Cow<'_, KnowledgeBase>, Error> {
        let Err(first) = self.statements.require_no(&refusal) else {
            return Ok(Cow::Borrowed(self));
        };
        if !self.skip_unsupported {
            return Err(with_hint_to_skip(first).into());
        }
        let mut narrowed = self.clone();
        narrowed.allowed = allowed;
        leave_out(&mut narrowed, |_, rule, origin| refusal(rule, origin, &[]));
        narrowed.statements.retain_queries(|query| {
            let Some(note) = refusal_of_query(query, &refusal) else {
                return true;
            };
            let digest = StatementShape::of_content(&self.query_content(query)).digest;
            narrowed.remarks.skipped.push(note, digest);
            false
        });
        Ok(Cow::Owned(narrowed))
    }
}

/// After each file: refuses the rules that do not go with the others, or leaves them out.
pub(super) fn check_as_a_whole(kb: &mut KnowledgeBase) -> Result<(), Diagnostic> {
    settle_calls(kb);
    let mut rules = kb.statements.rules.as_slice().iter();
    if kb.ontologies.profile == OwlProfile::Rl && !rules.all(Rule::is_datalog) {
        leave_out(kb, |_, rule, origin| {
            let note =
                || origin.diagnose(format!("{INVENTION}: a rule with an existential variable"));
            (!rule.is_datalog()).then(|| note().of_kind(INVENTION))
        });
    }
    if !kb.allowed.conditions || kb.allowed.conflicts {
        return Ok(());
    }
    let conflicts = conflicts(kb);
    let Some(first) = conflicts.values().next() else {
        return Ok(());
    };
    if !kb.skip_unsupported {
        return Err(with_hint_to_skip(first.clone()));
    }
    leave_out(kb, |id, _, _| conflicts.get(&id).cloned());
    Ok(())
}

/// Rules without which the others can be chased, each with the reason.
fn conflicts(kb: &KnowledgeBase) -> BTreeMap<RuleId, Diagnostic> {
    let mut conflicts = BTreeMap::new();
    if kb.statements.rules.has_negation() {
        let stratifier = Stratifier::new(&kb.statements.rules);
        for (number, fault) in stratifier.faults().iter().enumerate() {
            let cycle = (number < MAX_CYCLES).then(|| stratifier.cycle(fault));
            conflicts.insert(fault.rule, not_stratified(kb, fault, cycle.as_deref()));
        }
    }
    if kb.statements.rules.equalities().is_empty() {
        return conflicts;
    }
    let mut clauses = (0..).map(RuleId).zip(kb.statements.clauses());
    let negating = clauses.find(|(id, (rule, _))| {
        !rule.extensions.negations.is_empty() && !conflicts.contains_key(id)
    });
    if let Some((_, (_, other))) = negating {
        let message = format!(
            "equality in a head is not supported together with negation, which {}:{} has",
            other.file, other.line
        );
        for &(id, _) in kb.statements.rules.equalities() {
            let origin = &kb.statements.origins[id.index()];
            conflicts.insert(id, origin.diagnose(message.clone()));
        }
    }
    conflicts
}

fn not_stratified(
    kb: &KnowledgeBase,
    fault: &Unstratified,
    cycle: Option<&[(RuleId, Predicate)]>,
) -> Diagnostic {
    let negated = kb.show_predicate(fault.negated);
    let mut message = format!("this negation is not stratified: not {negated}");
    match cycle {
        Some(cycle) => {
            for (number, &(rule, written)) in cycle.iter().enumerate() {
                if number < MAX_STEPS || number + 1 == cycle.len() {
                    let origin = &kb.statements.origins[rule.index()];
                    let written = kb.show_predicate(written);
                    message += &format!(" -> {written} ({}:{})", origin.file, origin.line);
                } else if number == MAX_STEPS {
                    message += " -> ...";
                }
            }
        }
        None => message += &format!(" leads to {negated}"),
    }
    kb.statements.origins[fault.rule.index()].diagnose(message)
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

/// What a statement has that the paper's rules do not, if anything.
pub(super) fn beyond_paper(rule: &Rule, origin: &Origin) -> Option<&'static str> {
    let extensions = &rule.extensions;
    let features = [
        (origin.built_in().is_some(), "a built-in"),
        (!extensions.negations.is_empty(), "negation"),
        (!extensions.comparisons.is_empty(), "a comparison"),
        (!extensions.equalities.is_empty(), "equality in a head"),
    ];
    let mut features = features.into_iter();
    features.find_map(|(has_it, feature)| has_it.then_some(feature))
}

fn with_hint_to_skip(mut refusal: Diagnostic) -> Diagnostic {
    if !refusal.message.ends_with(MAY_SKIP) {
        refusal.message += MAY_SKIP;
    }
    refusal
}

/// Skips the rules for which there is a note, and numbers the others anew.
fn leave_out(kb: &mut KnowledgeBase, note: impl Fn(RuleId, &Rule, &Origin) -> Option<Diagnostic>) {
    // For each rule, and for the end, how many of the rules before it stay.
    let mut places = vec![0];
    for (id, (rule, origin)) in (0..).map(RuleId).zip(kb.statements.take_rules()) {
        match note(id, &rule, &origin) {
            Some(note) => {
                let digest = kb.rule_digest(&rule, &origin);
                kb.remarks.skipped.push(note, digest);
            }
            None => kb.statements.add_rule(rule, origin),
        }
        places.push(kb.statements.rules.len());
    }
    for aside in &mut kb.statements.set_aside {
        aside.place = places[aside.place];
    }
}
