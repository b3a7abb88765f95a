//! Turns comparisons and negated atoms into atoms of new predicates, which a rewriting takes for data.

use hashbrown::HashMap;
use indexmap::IndexSet;

use crate::knowledge::KnowledgeBase;
use crate::logic::{Atom, Condition, Predicate, Rule, Term};

/// The copy, and what each of its new predicates tests. `None` if there is no condition.
pub(super) fn as_atoms(
    kb: &KnowledgeBase,
) -> Option<(KnowledgeBase, HashMap<Predicate, Condition>)> {
    let rules = kb.statements.rules.as_slice();
    let mut all = rules
        .iter()
        .chain(kb.statements.queries.iter().map(|it| &it.rule));
    if all.all(|rule| rule.extensions.is_empty()) {
        return None;
    }
    let mut copy = kb.clone();
    let mut predicates = HashMap::new();
    let mut without_conditions = |rule: &Rule| {
        let mut rule = rule.clone();
        let extensions = std::mem::take(&mut rule.extensions);
        let comparisons = extensions
            .comparisons
            .into_iter()
            .map(Condition::Comparison);
        for condition in
            comparisons.chain(extensions.negations.into_iter().map(Condition::Negation))
        {
            let (condition, terms) = over_arguments(&condition, rule.universal);
            // No file can have this name.
            let name = format!("\0{}", predicates.len());
            let new = || copy.vocabulary.predicate(&name, terms.len());
            // Only the arity tells whether its last variables are local.
            let key = (condition, terms.len());
            let predicate = *predicates.entry(key).or_insert_with(new);
            let terms = terms.into_iter().collect();
            // Twice, so that a rule with nothing else in its body is no link.
            rule.body.extend(vec![Atom { predicate, terms }; 2]);
        }
        rule
    };
    copy.statements.rules = rules.iter().map(&mut without_conditions).collect();
    for query in &mut copy.statements.queries {
        query.rule = without_conditions(&query.rule);
    }
    let conditions = predicates
        .into_iter()
        .map(|((condition, _), it)| (it, condition));
    Some((copy, conditions.collect()))
}

/// Its variables of the body are numbered first, and are also returned. The local ones follow.
fn over_arguments(condition: &Condition, universal: usize) -> (Condition, Vec<Term>) {
    let mut arguments = IndexSet::new();
    let numbered = condition.map(|term| match term.as_variable() {
        Some(variable) if variable < universal => Term::variable(arguments.insert_full(term).0),
        _ => term,
    });
    (numbered, arguments.into_iter().collect())
}
