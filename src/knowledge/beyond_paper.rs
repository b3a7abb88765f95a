//! Which predicates depend on a rule with negation, a comparison, an equality or a built-in.

use hashbrown::{HashMap, HashSet};

use super::extensions::beyond_paper;
use super::knowledge_base::KnowledgeBase;
use super::query::Query;
use super::subject::Subject;
use crate::logic::{Atom, Cq, Inputs, Predicate, Rule, RuleId, RuleSet};

/// The other predicates have the answers that they would have without those rules.
pub(crate) struct BeyondPaper<'k> {
    kb: &'k KnowledgeBase,
    /// By rule: it is within the paper, and data can reach its body.
    is_usable: Vec<bool>,
    /// Data can reach the body of some equality rule.
    pub may_merge: bool,
    /// For each such predicate, one of the rules that it depends on.
    causes: HashMap<Predicate, RuleId>,
}

impl<'k> BeyondPaper<'k> {
    pub fn new(kb: &'k KnowledgeBase, inputs: &Inputs) -> Self {
        let rules = &kb.statements.rules;
        let predicates = kb.vocabulary.predicates();
        let mut given: HashSet<Predicate> =
            predicates.filter(|&one| inputs.contains(one)).collect();
        // A built-in needs no data.
        let calls = kb
            .statements
            .origins
            .iter()
            .flat_map(|origin| &origin.calls);
        given.extend(calls.map(|call| call.predicate));
        let derivable = rules.derivable(given);
        let is_derivable = |atom: &Atom| derivable.contains(&atom.predicate);
        let may_apply = |rule: RuleId| rules[rule].body.iter().all(is_derivable);

        let mut is_usable = Vec::new();
        let mut pending = Vec::new();
        for (id, (rule, origin)) in (0..).map(RuleId).zip(kb.statements.rules_with_origins()) {
            let is_beyond = beyond_paper(rule, origin).is_some();
            is_usable.push(may_apply(id) && !is_beyond);
            if may_apply(id) && is_beyond {
                let changed = changed_by(rules, rule, may_apply).into_iter();
                pending.extend(changed.map(|predicate| (predicate, id)));
            }
        }
        let mut equalities = rules.equalities().iter().map(|&(rule, _)| rule);
        let merging = equalities.find(|&rule| may_apply(rule));
        if let Some(rule) = merging {
            // A merge replaces a null of the data wherever it is.
            let with_nulls = kb.statements.facts.iter().filter(|fact| fact.has_null());
            pending.extend(with_nulls.map(|fact| (fact.predicate, rule)));
        }
        BeyondPaper {
            kb,
            is_usable,
            may_merge: merging.is_some(),
            causes: rules.dependents(pending, may_apply),
        }
    }

    /// Those that are within the paper, and that data can reach. The others are empty.
    pub fn usable_rules(&self) -> RuleSet {
        let rules = &self.kb.statements.rules;
        rules.keeping(|rule| self.is_usable[rule.index()])
    }

    /// The [branches](Subject::branches) of a subject, or why nothing can be said of its answers. That
    /// is a sentence without its subject and its full stop.
    pub fn branches(&self, subject: Subject) -> Result<Vec<Cq>, String> {
        let branches = subject.branches(self.kb).map_err(|why| why.to_string())?;
        match self.refusal(&branches, subject.query(self.kb)) {
            Some(why) if !branches.is_empty() => Err(why),
            _ => Ok(branches),
        }
    }

    fn refusal(&self, branches: &[Cq], query: Option<&Query>) -> Option<String> {
        const OUTSIDE: &str = "which is outside the framework of positive existential rules";
        let mut clauses = query.into_iter().flat_map(Query::clauses);
        if let Some(feature) = clauses.find_map(|(rule, origin)| beyond_paper(rule, origin)) {
            return Some(format!("has {feature}, {OUTSIDE}"));
        }
        let mut atoms = branches.iter().flat_map(|branch| &branch.atoms);
        let cause = atoms.find_map(|atom| self.causes.get(&atom.predicate))?;
        let (rule, origin) = self.kb.statements.numbered_rule(cause.number())?;
        Some(format!(
            "depends on {} at {}:{}, and that has {}, {OUTSIDE}",
            self.kb.rule_name(cause.number()),
            origin.file,
            origin.line,
            beyond_paper(rule, origin)?
        ))
    }
}

/// Its head. An equality also changes its own body, and the atoms of each null that can get there.
fn changed_by(rules: &RuleSet, rule: &Rule, may_apply: impl Fn(RuleId) -> bool) -> Vec<Predicate> {
    let mut changed = Vec::from_iter(&rule.head);
    if !rule.extensions.equalities.is_empty() {
        changed.extend(&rule.body);
        let feeders = rules.feeders(&rule.body, may_apply).into_iter();
        let makers = feeders.map(|id| &rules[id]).filter(|one| !one.is_datalog());
        changed.extend(makers.flat_map(|maker| &maker.head));
    }
    changed.into_iter().map(|atom| atom.predicate).collect()
}
