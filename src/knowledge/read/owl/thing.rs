//! The rules and facts that give `owl:Thing` its meaning.

use hashbrown::HashSet;

use super::statements::add_implied;
use crate::error::Diagnostic;
use crate::formats::owl::{
    Argument, Axiom, ClassExpression, HornAtom, HornClause, OwlTerm, Property,
};
use crate::formats::terms::signature::Entity;
use crate::formats::terms::spelling;
use crate::formats::terms::words::THING;
use crate::knowledge::knowledge_base::KnowledgeBase;
use crate::knowledge::ontologies::PropertyValues;
use crate::logic::{Atom, Hierarchy, Predicate, Rule, Term};

const X: Argument = Argument::Variable(0);
const Y: Argument = Argument::Variable(1);

/// Named individuals are things at rank 0, and any other term a rank after its first atom.
pub(super) fn define_thing(kb: &mut KnowledgeBase) -> Result<(), Diagnostic> {
    let thing = kb.vocabulary.find_predicate(THING, 1);
    let asks = |rule: &Rule| rule.read_atoms().any(|atom| Some(atom.predicate) == thing);
    let Some((_, origin)) = kb.statements.clauses().find(|(rule, _)| asks(rule)) else {
        return Ok(());
    };
    let origin = origin.clone();
    kb.ontologies.thing = thing;
    intern_signature(kb);
    let (predicates, individuals) = kb.ontologies.things;
    let with_literals = properties_with_literals(kb);
    let mut added = Vec::new();
    for predicate in kb.vocabulary.predicates().skip(predicates) {
        if with_literals.contains(&predicate) {
            let values = values_of(kb, predicate);
            kb.ontologies.with_literals.insert(predicate, values);
        }
        added.extend(things_in(kb, predicate));
    }
    let named = kb.ontologies.signature.all(Entity::Individual);
    kb.ontologies.things = (kb.vocabulary.predicates().len(), named.len());
    for iri in named.skip(individuals) {
        let individual = OwlTerm::Constant(spelling::key_of_iri(iri).into());
        let fact = HornAtom::unary(THING, &Argument::Given(individual.clone()));
        added.push((
            HornClause::rule(Vec::new(), vec![fact]),
            Axiom::ClassAssertion(ClassExpression::thing(), individual),
        ));
    }
    add_implied(kb, &origin, &added)?;
    state_values_as_things(kb);
    Ok(())
}

fn values_of(kb: &KnowledgeBase, property: Predicate) -> PropertyValues {
    let iri = kb.vocabulary.name(property);
    if kb.ontologies.signature.has(Entity::DataProperty, iri) {
        PropertyValues::Literals
    } else {
        PropertyValues::LiteralsOrIndividuals
    }
}

/// For the facts in the files. Loading does the same for tables and graphs.
fn state_values_as_things(kb: &mut KnowledgeBase) {
    let Some(thing) = kb.ontologies.thing else {
        return;
    };
    let with_literals = &kb.ontologies.with_literals;
    let is_mixed = |fact: &&Atom| {
        with_literals.get(&fact.predicate) == Some(&PropertyValues::LiteralsOrIndividuals)
    };
    let facts = &mut kb.statements.facts;
    let things = facts.iter().filter(|fact| fact.predicate == thing);
    let mut things: HashSet<Term> = things.map(|fact| fact.terms[0]).collect();
    let mut added = Vec::new();
    for value in facts.iter().filter(is_mixed).map(|fact| fact.terms[1]) {
        if spelling::is_individual(kb.vocabulary.key(value)) && things.insert(value) {
            added.push(Atom {
                predicate: thing,
                terms: [value].into_iter().collect(),
            });
        }
    }
    facts.extend(added);
}

/// Data may use a class or a property that is only declared.
fn intern_signature(kb: &mut KnowledgeBase) {
    let signature = &kb.ontologies.signature;
    for class in signature.all(Entity::Class) {
        if !signature.is_datatype(class) {
            kb.vocabulary.predicate(class, 1);
        }
    }
    let properties = Entity::PROPERTIES.map(|entity| signature.all(entity));
    for property in properties.into_iter().flatten() {
        if !signature.only_annotates(property) {
            kb.vocabulary.predicate(property, 2);
        }
    }
}

/// The data properties, those with a literal, and those above them, unless they are declared to be object properties.
fn properties_with_literals(kb: &KnowledgeBase) -> HashSet<Predicate> {
    let signature = &kb.ontologies.signature;
    let hierarchy = Hierarchy::new(&kb.statements.rules, kb.vocabulary.predicates().len());
    let mut found = HashSet::new();
    let data_properties = signature.all(Entity::DataProperty);
    let data_properties = data_properties.chain(signature.all(Entity::WithLiteral));
    for predicate in data_properties.filter_map(|iri| kb.vocabulary.find_predicate(iri, 2)) {
        let terms = (0..2).map(Term::variable).collect();
        let atom = Atom { predicate, terms };
        let above = hierarchy
            .consequences(&atom)
            .filter(|upper| upper.terms == atom.terms);
        found.extend(above.map(|upper| upper.predicate));
    }
    found
        .retain(|&predicate| !signature.has(Entity::ObjectProperty, kb.vocabulary.name(predicate)));
    found
}

/// The rules that make things of a predicate's arguments, each with its axiom.
fn things_in(kb: &KnowledgeBase, predicate: Predicate) -> Vec<(HornClause, Axiom)> {
    let iri = kb.vocabulary.name(predicate);
    let rule = |atom: HornAtom, term: &Argument| {
        HornClause::rule(vec![atom], vec![HornAtom::unary(THING, term)])
    };
    let property = || Property::named(iri.into());
    let thing = ClassExpression::thing;
    let mut rules = Vec::new();
    match kb.vocabulary.arity(predicate) {
        arity if kb.ontologies.has_no_things(iri, arity) => {}
        1 => {
            let axiom = Axiom::SubClassOf(ClassExpression::Named(iri.into()), thing());
            rules.push((rule(HornAtom::unary(iri, &X), &X), axiom));
        }
        2 => {
            let atom = HornAtom::binary(iri, &X, &Y);
            rules.push((rule(atom.clone(), &X), Axiom::Domain(property(), thing())));
            if !kb.ontologies.with_literals.contains_key(&predicate) {
                rules.push((rule(atom, &Y), Axiom::Range(property(), thing())));
            }
        }
        _ => {}
    }
    rules
}
