//! The rules and facts that give `owl:Thing` and the datatypes their meaning.
//!
//! They are added only for what a body asks about, so a knowledge base that does not pays nothing.
//! Any file may add a body, a predicate or a literal, so this runs after each.

use std::collections::BTreeSet;

use super::axiom::{Axiom, Class, NOTHING, Property, THING, Term as Given};
use super::statements::Statements;
use super::translate::{Argument, Atom, Clause, HELPER};
use crate::error::Diagnostic;
use crate::formats::knowledge::{Entity, KnowledgeBase, Origin};
use crate::formats::terms::{datatypes, spelling};
use crate::logic::{Predicate, Term};

const X: Argument = Argument::Variable(0);
const Y: Argument = Argument::Variable(1);

impl KnowledgeBase {
    pub(in crate::formats) fn define_built_ins(&mut self) -> Result<(), Diagnostic> {
        if self.ontologies.scope.is_none() {
            return Ok(());
        }
        self.define_thing()?;
        self.define_datatypes()
    }

    /// Whether only the translation of an ontology has this predicate, so that no table will.
    pub(crate) fn is_made_by_translation(&self, predicate: Predicate) -> bool {
        let iri = self.vocabulary.name(predicate);
        let is_built_in =
            || [THING, NOTHING].contains(&iri) || self.ontologies.signature.is_datatype(iri);
        iri.starts_with(HELPER) || self.ontologies.scope.is_some() && is_built_in()
    }

    /// The first rule, query or constraint that asks what is in a class.
    fn first_to_ask(&self, class: Predicate) -> Option<Origin> {
        let rules = self.rules.readers(class).iter();
        let rules = rules.map(|&(rule, _)| (&self.rules[rule], &self.origins[rule.index()]));
        let queries = self
            .queries
            .iter()
            .map(|query| (&query.rule, &query.origin));
        // The constraint on a literal that does not fit needs no others.
        let asks = |atom: &crate::logic::Atom| {
            atom.predicate == class && !self.is_misfit(class, atom.terms[0])
        };
        let (_, origin) = rules
            .chain(queries)
            .find(|(rule, _)| rule.body.iter().any(asks))?;
        Some(origin.clone())
    }

    fn is_misfit(&self, datatype: Predicate, term: Term) -> bool {
        let iri = self.vocabulary.name(datatype);
        term.is_constant() && datatypes::holds(iri, self.vocabulary.key(term)) == Some(false)
    }

    /// Named individuals are things at rank 0, and any other term a rank after its first atom.
    fn define_thing(&mut self) -> Result<(), Diagnostic> {
        let thing = self.vocabulary.find_predicate(THING, 1);
        let Some(origin) = thing.and_then(|thing| self.first_to_ask(thing)) else {
            return Ok(());
        };
        self.intern_signature();
        let (predicates, individuals) = self.ontologies.things;
        let mut added = Vec::new();
        for predicate in self.vocabulary.predicates().skip(predicates) {
            added.extend(self.things_in(predicate));
        }
        let named = self.ontologies.signature.all(Entity::Individual);
        self.ontologies.things = (self.vocabulary.predicates().len(), named.len());
        for iri in named.skip(individuals) {
            let individual = Given::Constant(spelling::key_of_iri(iri).into());
            let fact = Atom::unary(THING, &Argument::Given(individual.clone()));
            added.push((
                Clause::rule(Vec::new(), vec![fact]),
                Axiom::ClassAssertion(Class::thing(), individual),
            ));
        }
        self.add_implied(&origin, &added)
    }

    /// Data may use a class or a property that is only declared.
    fn intern_signature(&mut self) {
        let signature = &self.ontologies.signature;
        for class in signature
            .all(Entity::Class)
            .filter(|iri| !signature.is_datatype(iri))
        {
            self.vocabulary.predicate(class, 1);
        }
        let properties = [
            Entity::ObjectProperty,
            Entity::DataProperty,
            Entity::Property,
        ];
        for property in properties
            .into_iter()
            .flat_map(|entity| signature.all(entity))
        {
            if !signature.only_annotates(property) {
                self.vocabulary.predicate(property, 2);
            }
        }
    }

    /// The rules that make things of a predicate's arguments, each with its axiom.
    fn things_in(&self, predicate: Predicate) -> Vec<(Clause, Axiom)> {
        let signature = &self.ontologies.signature;
        let iri = self.vocabulary.name(predicate);
        let rule =
            |atom: Atom, term: &Argument| Clause::rule(vec![atom], vec![Atom::unary(THING, term)]);
        let property = || Property::named(iri.into());
        let is_built_in = iri.starts_with(datatypes::OWL) || iri.starts_with(HELPER);
        let mut rules = Vec::new();
        match self.vocabulary.arity(predicate) {
            _ if is_built_in => {}
            1 if !signature.is_datatype(iri) => {
                let axiom = Axiom::SubClassOf(Class::Named(iri.into()), Class::thing());
                rules.push((rule(Atom::unary(iri, &X), &X), axiom));
            }
            2 => {
                rules.push((
                    rule(Atom::binary(iri, &X, &Y), &X),
                    Axiom::Domain(property(), Class::thing()),
                ));
                if !signature.has(Entity::DataProperty, iri) {
                    rules.push((
                        rule(Atom::binary(iri, &X, &Y), &Y),
                        Axiom::Range(property(), Class::thing()),
                    ));
                }
            }
            _ => {}
        }
        rules
    }

    /// Loading gives each tested datatype its literals. A null gets one from a narrower datatype.
    fn define_datatypes(&mut self) -> Result<(), Diagnostic> {
        let is_datatype = |predicate: &Predicate| {
            let iri = self.vocabulary.name(*predicate);
            self.vocabulary.arity(*predicate) == 1 && self.ontologies.signature.is_datatype(iri)
        };
        let all: Vec<Predicate> = self.vocabulary.predicates().filter(is_datatype).collect();
        let concluded: Vec<Predicate> = all
            .iter()
            .copied()
            .filter(|&datatype| !self.rules.writers(datatype).is_empty())
            .collect();
        for &datatype in &concluded {
            self.forbid_misfits(datatype)?;
        }
        let asked: Vec<(Predicate, Origin)> = all
            .iter()
            .filter_map(|&datatype| Some((datatype, self.first_to_ask(datatype)?)))
            .collect();
        self.ontologies.tested_datatypes = asked.iter().map(|(datatype, _)| *datatype).collect();
        for (datatype, origin) in asked {
            let outer = self.vocabulary.name(datatype);
            let inner = concluded.iter().map(|&inner| self.vocabulary.name(inner));
            let inner = inner.filter(|&inner| inner != outer && datatypes::lies_in(inner, outer));
            let rule = |inner: &str| {
                let rule = Clause::rule(vec![Atom::unary(inner, &X)], vec![Atom::unary(outer, &X)]);
                (
                    rule,
                    Axiom::SubClassOf(Class::Named(inner.into()), Class::Named(outer.into())),
                )
            };
            let rules: Vec<(Clause, Axiom)> = inner.map(rule).collect();
            self.add_implied(&origin, &rules)?;
        }
        Ok(())
    }

    /// A constraint for each literal in the files that rules may carry into a datatype which does
    /// not hold it.
    fn forbid_misfits(&mut self, datatype: Predicate) -> Result<(), Diagnostic> {
        let iri = self.vocabulary.name(datatype);
        let sources = self.rules.sources((datatype, 0));
        let heads = self.rules.as_slice().iter().flat_map(|rule| &rule.head);
        let mut stated = BTreeSet::new();
        for atom in self.facts.iter().chain(heads) {
            let reaches =
                |(argument, _): &(usize, &Term)| sources.contains(&(atom.predicate, *argument));
            let terms = atom.terms.iter().enumerate().filter(reaches);
            stated.extend(
                terms
                    .map(|(_, &term)| term)
                    .filter(|term| term.is_constant()),
            );
        }
        let keys = stated.into_iter().map(|term| self.vocabulary.key(term));
        let constraint = |key: &str| {
            let literal = Given::Constant(key.into());
            let body = vec![Atom::unary(iri, &Argument::Given(literal.clone()))];
            let outside = Class::Not(Class::Named(iri.into()).into());
            (
                Clause::rule(body, Vec::new()),
                Axiom::ClassAssertion(outside, literal),
            )
        };
        let misfits = keys.filter(|key| datatypes::holds(iri, key) == Some(false));
        let constraints: Vec<(Clause, Axiom)> = misfits.map(constraint).collect();
        let (first_rule, _) = self.rules.writers(datatype)[0];
        self.add_implied(&self.origins[first_rule.index()].clone(), &constraints)
    }

    /// They stand where the statement does that calls for them.
    fn add_implied(
        &mut self,
        origin: &Origin,
        clauses: &[(Clause, Axiom)],
    ) -> Result<(), Diagnostic> {
        let mut statements = Statements::new(self, origin.file.clone(), origin.line);
        for (clause, axiom) in clauses {
            statements.add(clause, |kb| {
                kb.in_manchester(|manchester| manchester.axiom(axiom))
            })?;
        }
        Ok(())
    }
}
