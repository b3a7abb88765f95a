//! The rules and constraints that give datatypes their meaning.

use std::collections::BTreeSet;

use hashbrown::HashSet;
use indexmap::{IndexMap, IndexSet};

use super::statements::add_implied;
use crate::error::Diagnostic;
use crate::formats::owl::{Argument, Axiom, ClassExpression, HornAtom, HornClause, OwlTerm};
use crate::formats::terms::datatypes;
use crate::knowledge::knowledge_base::KnowledgeBase;
use crate::knowledge::ontologies::DatatypeRange;
use crate::knowledge::origin::Origin;
use crate::logic::{Atom, Position, Predicate, RuleSet, Term, positions_of};

/// Loading gives each tested datatype its literals. A null gets one from a narrower datatype.
pub(super) fn define_datatypes(kb: &mut KnowledgeBase) -> Result<(), Diagnostic> {
    let concluded = kb.statements.facts_and_heads().map(|atom| atom.predicate);
    let mut concluded = Vec::from_iter(concluded.collect::<HashSet<Predicate>>());
    concluded.retain(|&predicate| is_datatype(kb, predicate));
    concluded.sort_unstable();
    let with_nulls = positions_with_nulls(kb);
    for &datatype in &concluded {
        if datatypes::is_known(kb.vocabulary.name(datatype)) {
            forbid_misfits(kb, datatype, &with_nulls)?;
        }
    }

    let tested = tested_datatypes(kb);
    kb.ontologies.tested_datatypes = tested.keys().copied().collect();
    for (datatype, origin) in tested {
        let outer = kb.vocabulary.name(datatype);
        if !datatypes::is_known(outer) {
            continue;
        }
        let inner = concluded.iter().map(|&inner| kb.vocabulary.name(inner));
        let inner = inner.filter(|&inner| inner != outer && datatypes::lies_in(inner, outer));
        let rules: Vec<(HornClause, Axiom)> = inner.map(|inner| inclusion(inner, outer)).collect();
        add_implied(kb, &origin, &rules)?;
    }
    Ok(())
}

fn is_datatype(kb: &KnowledgeBase, predicate: Predicate) -> bool {
    let iri = kb.vocabulary.name(predicate);
    kb.vocabulary.arity(predicate) == 1 && kb.ontologies.signature.is_datatype(iri)
}

/// Those that a body asks about, each with the first statement that does.
fn tested_datatypes(kb: &KnowledgeBase) -> IndexMap<Predicate, Origin> {
    let predicates = kb.vocabulary.predicates();
    let all: HashSet<Predicate> = predicates.filter(|&each| is_datatype(kb, each)).collect();
    // The constraint on a literal that does not fit needs no others.
    let asks = |atom: &&Atom| {
        all.contains(&atom.predicate) && !is_misfit(kb, atom.predicate, atom.terms[0])
    };
    let mut tested = IndexMap::new();
    for (rule, origin) in kb.statements.clauses() {
        for atom in rule.read_atoms().filter(asks) {
            tested
                .entry(atom.predicate)
                .or_insert_with(|| origin.clone());
        }
    }
    tested
}

fn is_misfit(kb: &KnowledgeBase, datatype: Predicate, term: Term) -> bool {
    let iri = kb.vocabulary.name(datatype);
    term.is_constant() && datatypes::holds(iri, kb.vocabulary.key(term)) == Some(false)
}

/// Where a null may be that a merge can replace.
fn positions_with_nulls(kb: &KnowledgeBase) -> IndexSet<Position> {
    let rules = &kb.statements.rules;
    if rules.equalities().is_empty() {
        return IndexSet::new();
    }
    let mut starts = IndexSet::new();
    for (_, rule) in rules.iter() {
        starts.extend(
            rule.existentials()
                .flat_map(|it| positions_of(Term::variable(it), &rule.head)),
        );
    }
    for fact in &kb.statements.facts {
        let nulls = (0..fact.terms.len()).filter(|&it| fact.terms[it].is_null());
        starts.extend(nulls.map(|argument| (fact.predicate, argument)));
    }
    rules.targets(starts)
}

/// The positions whose literals can get into the datatype, also in the place of a null.
fn sources_of(
    rules: &RuleSet,
    datatype: Predicate,
    with_nulls: &IndexSet<Position>,
) -> IndexSet<Position> {
    let mut goals = vec![(datatype, 0)];
    for &(rule, equality) in rules
        .equalities()
        .iter()
        .filter(|_| with_nulls.contains(&(datatype, 0)))
    {
        let sides = equality.terms().into_iter().filter(|it| it.is_variable());
        let equated = Vec::from_iter(sides.flat_map(|side| positions_of(side, &rules[rule].body)));
        if equated.iter().any(|it| with_nulls.contains(it)) {
            goals.extend(equated);
        }
    }
    rules.sources(goals)
}

/// A constraint for each literal in the files that may get into a datatype which does not hold it.
fn forbid_misfits(
    kb: &mut KnowledgeBase,
    datatype: Predicate,
    with_nulls: &IndexSet<Position>,
) -> Result<(), Diagnostic> {
    let sources = sources_of(&kb.statements.rules, datatype, with_nulls);
    let mut misfits = BTreeSet::new();
    for atom in kb.statements.facts_and_heads() {
        for (argument, &term) in atom.terms.iter().enumerate() {
            if sources.contains(&(atom.predicate, argument)) && is_misfit(kb, datatype, term) {
                misfits.insert(term);
            }
        }
    }
    let iri = kb.vocabulary.name(datatype);
    let constraints: Vec<(HornClause, Axiom)> = misfits
        .iter()
        .map(|&term| exclusion(kb.vocabulary.key(term), iri))
        .collect();
    kb.ontologies
        .ranges
        .retain(|range| range.datatype != datatype);
    kb.ontologies.ranges.push(DatatypeRange {
        datatype,
        sources,
        misfits,
    });
    let origin = match kb.statements.rules.writers(datatype).first() {
        Some(&(rule, _)) => kb.statements.origins[rule.index()].clone(),
        None => Origin::new(kb.sources.first_file().to_string().into(), 0, 1),
    };
    add_implied(kb, &origin, &constraints)
}

fn inclusion(inner: &str, outer: &str) -> (HornClause, Axiom) {
    let value = Argument::Variable(0);
    let rule = HornClause::rule(
        vec![HornAtom::unary(inner, &value)],
        vec![HornAtom::unary(outer, &value)],
    );
    let [inner, outer] = [inner, outer].map(|iri| ClassExpression::Named(iri.into()));
    (rule, Axiom::SubClassOf(inner, outer))
}

fn exclusion(key: &str, datatype: &str) -> (HornClause, Axiom) {
    let literal = OwlTerm::Constant(key.into());
    let body = vec![HornAtom::unary(datatype, &Argument::Given(literal.clone()))];
    let outside = ClassExpression::Not(ClassExpression::Named(datatype.into()).into());
    (
        HornClause::rule(body, Vec::new()),
        Axiom::ClassAssertion(outside, literal),
    )
}
