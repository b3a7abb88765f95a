//! Warns of bodies that ask for triples in a shape which ontologies and graphs do not give them.

use hashbrown::HashSet;
use indexmap::IndexMap;

use crate::error::Diagnostic;
use crate::formats::owl::{Dropped, Entity};
use crate::formats::rdf::words;
use crate::formats::tables::TableFormat;
use crate::formats::terms::datatypes;
use crate::knowledge::knowledge_base::KnowledgeBase;
use crate::knowledge::origin::Origin;
use crate::logic::{Predicate, Rule};

/// More would bury the answer.
const MAX_WARNINGS: usize = 10;

/// Why a predicate lacks the atoms that a reader of the files would expect.
#[derive(Clone, Copy, PartialEq)]
enum WhyUnmatched<'k> {
    Type,
    /// With the ontology that has the triples.
    Dropped(Dropped, &'k str),
    /// The ontologies have the name as this, which has another number of arguments.
    OtherArity(&'static str),
    /// It is `owl:Thing` or a datatype, and there are only graphs.
    NoOntology,
}

impl KnowledgeBase {
    /// Those that can be told before anything is loaded.
    pub(super) fn unmatched_whatever_graphs_hold(&self) -> Vec<Diagnostic> {
        let has_graphs = self.has_graphs();
        // A graph may yet fill any predicate but `rdf:type`.
        self.unmatched(|_| has_graphs).into_values().collect()
    }

    /// The others. `sizes` has the rows that were loaded, by predicate.
    pub(crate) fn unmatched_beside_graphs(&self, sizes: &[u64]) -> Vec<Diagnostic> {
        if !self.has_graphs() {
            return Vec::new();
        }
        let known = self.unmatched(|_| true);
        let mut loaded = sizes.to_vec();
        for fact in &self.statements.facts {
            let rows = &mut loaded[fact.predicate.index()];
            *rows = rows.saturating_sub(1);
        }
        let mut unmatched = self.unmatched(|predicate| loaded[predicate.index()] > 0);
        unmatched.retain(|predicate, _| !known.contains_key(predicate));
        unmatched.into_values().collect()
    }

    fn has_graphs(&self) -> bool {
        let mut tables = self.sources.tables.iter();
        tables.any(|table| table.format == TableFormat::Graph)
    }

    /// The warning for each such predicate, unless data or rules fill it.
    fn unmatched(
        &self,
        is_in_graph: impl Fn(Predicate) -> bool,
    ) -> IndexMap<Predicate, Diagnostic> {
        let mut suspects = self.suspects();
        if suspects.is_empty() {
            return IndexMap::new();
        }
        let stated: HashSet<Predicate> = self
            .statements
            .facts
            .iter()
            .map(|fact| fact.predicate)
            .collect();
        suspects.retain(|predicate, (cause, _)| {
            let name = self.vocabulary.name(*predicate);
            let is_in_data = match cause {
                // A graph has such atoms only for classes without a name.
                WhyUnmatched::Type => stated.contains(predicate),
                // The same property is a fact where it is said of an individual.
                WhyUnmatched::Dropped(Dropped::Undeclared, _) => is_in_graph(*predicate),
                _ => stated.contains(predicate) || is_in_graph(*predicate),
            };
            !is_in_data && self.sources.tables.iter().all(|table| table.name != name)
        });
        while let Some(derived) = suspects.keys().copied().find(|&predicate| {
            let can_apply = |rule: &Rule| {
                let mut body = rule.body.iter();
                body.all(|atom| !suspects.contains_key(&atom.predicate))
            };
            let mut writers = self.statements.rules.writers(predicate).iter();
            writers.any(|&(rule, _)| can_apply(&self.statements.rules[rule]))
        }) {
            suspects.shift_remove(&derived);
        }
        let first = suspects.into_iter().take(MAX_WARNINGS);
        let warning = |(predicate, (cause, origin)): (Predicate, (WhyUnmatched, &Origin))| {
            (predicate, origin.diagnose(self.explain(predicate, cause)))
        };
        first.map(warning).collect()
    }

    /// Each with the first statement that reads it.
    fn suspects(&self) -> IndexMap<Predicate, (WhyUnmatched<'_>, &Origin)> {
        let mut suspects = IndexMap::new();
        if self.ontologies.scope.is_none() && !self.has_graphs() {
            return suspects;
        }
        let mut seen = HashSet::new();
        for (rule, origin) in self.clauses() {
            let is_typed = self.is_typed(origin);
            let thing = self.ontologies.thing;
            if !is_typed && rule.head.iter().any(|atom| Some(atom.predicate) == thing) {
                continue;
            }
            for atom in rule.read_atoms() {
                if !seen.insert((atom.predicate, is_typed)) {
                    continue;
                }
                match self.cause(atom.predicate) {
                    // Vocabularies often describe the words of RDFS and OWL, and expect nothing of it.
                    Some(
                        WhyUnmatched::Dropped(Dropped::Axiom, _) | WhyUnmatched::OtherArity(_),
                    ) if !is_typed => {}
                    Some(cause) => _ = suspects.entry(atom.predicate).or_insert((cause, origin)),
                    None => {}
                }
            }
        }
        suspects
    }

    fn cause(&self, predicate: Predicate) -> Option<WhyUnmatched<'_>> {
        let iri = self.vocabulary.name(predicate);
        let arity = self.vocabulary.arity(predicate);
        let word = words::of_iri(iri);
        if (word.as_deref(), arity) == (Some("rdf:type"), 2) {
            return Some(WhyUnmatched::Type);
        }
        if self.ontologies.scope.is_none() {
            let is_built_in = word.as_deref() == Some("owl:Thing") || datatypes::is_built_in(iri);
            return (arity == 1 && is_built_in).then_some(WhyUnmatched::NoOntology);
        }
        if let Some((why, file)) = self.ontologies.dropped.get(&(iri.to_owned(), arity)) {
            return Some(WhyUnmatched::Dropped(*why, file));
        }
        let is = |entity: Entity| self.ontologies.signature.has(entity, iri);
        let is_property =
            is(Entity::ObjectProperty) || is(Entity::DataProperty) || is(Entity::Property);
        match (arity, is(Entity::Class), is_property) {
            (1, true, _) | (2, _, true) | (_, false, false) => None,
            (_, true, _) => Some(WhyUnmatched::OtherArity("a class, which has one argument")),
            _ => Some(WhyUnmatched::OtherArity(
                "a property, which has two arguments",
            )),
        }
    }

    fn explain(&self, predicate: Predicate, cause: WhyUnmatched) -> String {
        let word = words::of_iri(self.vocabulary.name(predicate));
        let name = word.unwrap_or_else(|| self.show_predicate(predicate));
        let as_data = "RDF that is given with --graph keeps such triples as atoms";
        match cause {
            WhyUnmatched::Type => format!(
                "{name} matches no triple of an ontology or a graph: `a rdf:type C` is read as the atom C(a), so ask for that"
            ),
            WhyUnmatched::Dropped(Dropped::Axiom, file) => format!(
                "{name} matches nothing in {file}, where it spells axioms or declarations; {as_data}"
            ),
            WhyUnmatched::Dropped(Dropped::Annotation, file) => format!(
                "{name} matches nothing in {file}, where it is an annotation, and so no atom; {as_data}"
            ),
            WhyUnmatched::Dropped(Dropped::Undeclared, file) => format!(
                "{name} does not match what {file} says with it of classes and properties, as that is taken for annotations; declare it an object or a data property to have facts"
            ),
            WhyUnmatched::OtherArity(entity) => format!(
                "nothing states or derives {name}/{}; the ontology has that name as {entity}",
                self.vocabulary.arity(predicate)
            ),
            WhyUnmatched::NoOntology => format!(
                "nothing states or derives {name}; it has its meaning only if an ontology is given as a FILE"
            ),
        }
    }
}
