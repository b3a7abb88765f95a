//! Warns of the tests on terms that do not know of a merge, or may not mean what their author thinks after one.

use hashbrown::HashMap;

use crate::chase::job::Job;
use crate::data::{Symbols, names_individual};
use crate::dataflow::Synonyms;
use crate::error::Diagnostic;
use crate::formats::terms::Fact;
use crate::logic::{Rule, Term};

pub(crate) fn warnings_of_merges(
    job: &Job,
    symbols: &Symbols,
    synonyms: &Synonyms,
) -> Vec<Diagnostic> {
    let mut warnings = of_equated_constants(job, symbols, synonyms);
    if synonyms.individuals.is_empty() {
        return warnings;
    }
    let statements = &job.kb.statements;
    let mut warn = |has_test: &dyn Fn(&Rule) -> bool, message: &str| {
        let first = statements.clauses().find(|(rule, _)| has_test(rule));
        warnings.extend(first.map(|(_, origin)| origin.diagnose(message.to_owned())));
    };
    warn(
        &|rule| rule.extensions.tells_apart(),
        "`!=` compares individuals, so it does not hold of two names once they are merged",
    );
    let is_name =
        |term: Term| term.is_constant() && names_individual(job.kb.vocabulary.key(term).as_bytes());
    let orders_names = |rule: &Rule| {
        let mut orders = rule
            .extensions
            .comparisons
            .iter()
            .filter(|it| it.comparator.is_order());
        orders.any(|it| it.terms().into_iter().any(is_name))
    };
    warn(
        &orders_names,
        "`<` and its like see only one of the names of an individual that has several",
    );

    let is_own = |rule: &Rule| {
        !rule
            .head
            .iter()
            .any(|it| job.vocabulary().is_part_of_query(it.predicate))
    };
    let mut rules = statements.rules_with_origins();
    if synonyms.last_rank > 0
        && let Some((_, origin)) =
            rules.find(|(rule, _)| rule.extensions.tells_apart() && is_own(rule))
    {
        warnings.push(origin.diagnose(format!(
            "names were merged as late as rank {}, and what this rule had derived from their `!=` is not \
             taken back; a query or a constraint tests at the end",
            synonyms.last_rank
        )));
    }
    warnings
}

fn of_equated_constants(job: &Job, symbols: &Symbols, synonyms: &Synonyms) -> Vec<Diagnostic> {
    let kb = &*job.kb;
    let spelled = |term: Term| kb.vocabulary.spelled(term).unwrap_or_default();
    let mut warnings = Vec::new();
    for (origin, constants) in &kb.remarks.equated_constants {
        let (mut by_id, mut by_value) = (HashMap::new(), HashMap::new());
        let twins = constants.iter().find_map(|&term| {
            let of_id = *by_id.entry(synonyms.kept(symbols.id(term))).or_insert(term);
            let of_value = *by_value
                .entry(kb.by_value(&Fact::new("p", [spelled(term)])))
                .or_insert(term);
            Some([[of_id, of_value].into_iter().find(|&it| it != term)?, term])
        });
        if let Some(twins) = twins {
            let [left, right] = twins.map(|term| kb.abbreviate(&spelled(term)));
            warnings.push(origin.diagnose(format!(
                "{left} and {right} are one, but an `=` that makes them equal was taken for false when \
                 it was read, so matches may be missing; test two names with owl:sameAs"
            )));
        }
    }
    warnings
}
