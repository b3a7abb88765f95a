//! The rules and facts that give `owl:Thing` its meaning.

use hashbrown::HashSet;

use crate::error::Diagnostic;
use crate::formats::owl::Entity;
use crate::formats::owl::axiom::{Axiom, ClassExpression, OwlTerm as Given, Property, THING};
use crate::formats::owl::translate::{Argument, HELPER, HornAtom, HornClause, OF_INDIVIDUAL};
use crate::formats::rdf::words;
use crate::formats::terms::{datatypes, scan, spelling};
use crate::knowledge::{KnowledgeBase, PropertyValues, ThingBy};
use crate::logic;
use crate::logic::{Hierarchy, Predicate, Rule, Term};

const X: Argument = Argument::Variable(0);
const Y: Argument = Argument::Variable(1);

impl KnowledgeBase {
    /// For any predicate, also one that only the data has.
    pub(crate) fn thing_by(&self, iri: &str, arity: usize, argument: usize) -> ThingBy {
        let ontologies = &self.ontologies;
        if ontologies.thing.is_none() || arity > 2 {
            return ThingBy::Nothing;
        }
        let word = words::of_iri(iri);
        match word.as_deref() {
            Some("owl:Thing") => return ThingBy::Rule,
            Some("owl:NamedIndividual") => return ThingBy::Fact,
            _ if self.has_no_things(iri, arity) => return ThingBy::Nothing,
            _ => {}
        }
        let known = self.vocabulary.find_predicate(iri, arity);
        let Some(predicate) = known.filter(|known| known.index() < ontologies.things.0) else {
            let is_of_data = word.is_none() && !ontologies.signature.only_annotates(iri);
            return if is_of_data && scan::has_scheme(iri) {
                ThingBy::Fact
            } else {
                ThingBy::Nothing
            };
        };
        match (argument, ontologies.with_literals.get(&predicate)) {
            (1, Some(PropertyValues::Literals)) => ThingBy::Nothing,
            (1, Some(PropertyValues::LiteralsOrIndividuals)) => ThingBy::Fact,
            _ => ThingBy::Rule,
        }
    }

    /// For rules that run without the loading of [`ThingBy::Fact`], as SQL and DLGP do.
    pub(crate) fn things_left_to_loading(
        &self,
        holds_data: impl Fn(Predicate) -> bool,
    ) -> Option<Diagnostic> {
        let mixed = self.ontologies.with_literals.iter();
        let mixed = mixed.filter(|&(_, values)| *values == PropertyValues::LiteralsOrIndividuals);
        let property = mixed
            .map(|(&property, _)| property)
            .filter(|&property| holds_data(property))
            .min()?;
        let message = format!(
            "{} has a literal and is no declared data property; the rules alone cannot tell which of \
             its values in other data are individuals, so answers that need them as an owl:Thing are missed",
            self.show_predicate(property)
        );
        Some(Diagnostic::in_file(self.first_file(), message))
    }

    /// Named individuals are things at rank 0, and any other term a rank after its first atom.
    pub(super) fn define_thing(&mut self) -> Result<(), Diagnostic> {
        let thing = self.vocabulary.find_predicate(THING, 1);
        let asks = |rule: &Rule| rule.read_atoms().any(|atom| Some(atom.predicate) == thing);
        let Some((_, origin)) = self.clauses().find(|(rule, _)| asks(rule)) else {
            return Ok(());
        };
        let origin = origin.clone();
        self.ontologies.thing = thing;
        self.intern_signature();
        let (predicates, individuals) = self.ontologies.things;
        let with_literals = self.properties_with_literals();
        let mut added = Vec::new();
        for predicate in self.vocabulary.predicates().skip(predicates) {
            if with_literals.contains(&predicate) {
                let values = self.values_of(predicate);
                self.ontologies.with_literals.insert(predicate, values);
            }
            added.extend(self.things_in(predicate));
        }
        let named = self.ontologies.signature.all(Entity::Individual);
        self.ontologies.things = (self.vocabulary.predicates().len(), named.len());
        for iri in named.skip(individuals) {
            let individual = Given::Constant(spelling::key_of_iri(iri).into());
            let fact = HornAtom::unary(THING, &Argument::Given(individual.clone()));
            added.push((
                HornClause::rule(Vec::new(), vec![fact]),
                Axiom::ClassAssertion(ClassExpression::thing(), individual),
            ));
        }
        self.add_implied(&origin, &added)?;
        self.state_values_as_things();
        Ok(())
    }

    fn values_of(&self, property: Predicate) -> PropertyValues {
        let iri = self.vocabulary.name(property);
        if self.ontologies.signature.has(Entity::DataProperty, iri) {
            PropertyValues::Literals
        } else {
            PropertyValues::LiteralsOrIndividuals
        }
    }

    /// For the facts in the files. Loading does the same for tables and graphs.
    fn state_values_as_things(&mut self) {
        let Some(thing) = self.ontologies.thing else {
            return;
        };
        let with_literals = &self.ontologies.with_literals;
        let is_mixed = |fact: &&logic::Atom| {
            with_literals.get(&fact.predicate) == Some(&PropertyValues::LiteralsOrIndividuals)
        };
        let things = self
            .statements
            .facts
            .iter()
            .filter(|fact| fact.predicate == thing);
        let mut things: HashSet<Term> = things.map(|fact| fact.terms[0]).collect();
        let mut added = Vec::new();
        for value in self
            .statements
            .facts
            .iter()
            .filter(is_mixed)
            .map(|fact| fact.terms[1])
        {
            if spelling::is_individual(self.vocabulary.key(value)) && things.insert(value) {
                added.push(logic::Atom {
                    predicate: thing,
                    terms: [value].into_iter().collect(),
                });
            }
        }
        self.statements.facts.extend(added);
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

    /// The data properties, those with a literal, and those above them, unless they are declared to be object properties.
    fn properties_with_literals(&self) -> HashSet<Predicate> {
        let signature = &self.ontologies.signature;
        let hierarchy = Hierarchy::new(&self.statements.rules, self.vocabulary.predicates().len());
        let mut found = HashSet::new();
        let data_properties = signature.all(Entity::DataProperty);
        let data_properties = data_properties.chain(signature.all(Entity::WithLiteral));
        for predicate in data_properties.filter_map(|iri| self.vocabulary.find_predicate(iri, 2)) {
            let terms = (0..2).map(Term::variable).collect();
            let atom = logic::Atom { predicate, terms };
            let above = hierarchy
                .consequences(&atom)
                .filter(|upper| upper.terms == atom.terms);
            found.extend(above.map(|upper| upper.predicate));
        }
        found.retain(|&predicate| {
            !signature.has(Entity::ObjectProperty, self.vocabulary.name(predicate))
        });
        found
    }

    /// OWL's own words, datatypes, and the classes that stand for expressions.
    fn has_no_things(&self, iri: &str, arity: usize) -> bool {
        iri.starts_with(datatypes::OWL)
            || iri.starts_with(HELPER) && !iri.starts_with(OF_INDIVIDUAL)
            || arity == 1 && self.ontologies.signature.is_datatype(iri)
    }

    /// The rules that make things of a predicate's arguments, each with its axiom.
    fn things_in(&self, predicate: Predicate) -> Vec<(HornClause, Axiom)> {
        let iri = self.vocabulary.name(predicate);
        let rule = |atom: HornAtom, term: &Argument| {
            HornClause::rule(vec![atom], vec![HornAtom::unary(THING, term)])
        };
        let property = || Property::named(iri.into());
        let mut rules = Vec::new();
        match self.vocabulary.arity(predicate) {
            arity if self.has_no_things(iri, arity) => {}
            1 => {
                let axiom =
                    Axiom::SubClassOf(ClassExpression::Named(iri.into()), ClassExpression::thing());
                rules.push((rule(HornAtom::unary(iri, &X), &X), axiom));
            }
            2 => {
                rules.push((
                    rule(HornAtom::binary(iri, &X, &Y), &X),
                    Axiom::Domain(property(), ClassExpression::thing()),
                ));
                if !self.ontologies.with_literals.contains_key(&predicate) {
                    rules.push((
                        rule(HornAtom::binary(iri, &X, &Y), &Y),
                        Axiom::Range(property(), ClassExpression::thing()),
                    ));
                }
            }
            _ => {}
        }
        rules
    }
}
