//! The rules and constraints that give datatypes their meaning.

use std::collections::BTreeSet;

use hashbrown::HashSet;
use indexmap::IndexMap;

use crate::error::Diagnostic;
use crate::formats::owl::axiom::{Axiom, ClassExpression, OwlTerm as Given};
use crate::formats::owl::translate::{Argument, HornAtom, HornClause};
use crate::formats::terms::datatypes;
use crate::knowledge::{KnowledgeBase, Origin};
use crate::logic;
use crate::logic::{Predicate, Term};

impl KnowledgeBase {
    /// Loading gives each tested datatype its literals. A null gets one from a narrower datatype.
    pub(super) fn define_datatypes(&mut self) -> Result<(), Diagnostic> {
        let heads = self
            .statements
            .rules
            .as_slice()
            .iter()
            .flat_map(|rule| &rule.head);
        let concluded = self
            .statements
            .facts
            .iter()
            .chain(heads)
            .map(|atom| atom.predicate);
        let mut concluded = Vec::from_iter(concluded.collect::<HashSet<Predicate>>());
        concluded.retain(|&predicate| self.is_datatype(predicate));
        concluded.sort_unstable();
        for &datatype in &concluded {
            if datatypes::is_known(self.vocabulary.name(datatype)) {
                self.forbid_misfits(datatype)?;
            }
        }

        let tested = self.tested_datatypes();
        self.ontologies.tested_datatypes = tested.keys().copied().collect();
        for (datatype, origin) in tested {
            let outer = self.vocabulary.name(datatype);
            if !datatypes::is_known(outer) {
                continue;
            }
            let inner = concluded.iter().map(|&inner| self.vocabulary.name(inner));
            let inner = inner.filter(|&inner| inner != outer && datatypes::lies_in(inner, outer));
            let rules: Vec<(HornClause, Axiom)> =
                inner.map(|inner| inclusion(inner, outer)).collect();
            self.add_implied(&origin, &rules)?;
        }
        Ok(())
    }

    fn is_datatype(&self, predicate: Predicate) -> bool {
        let iri = self.vocabulary.name(predicate);
        self.vocabulary.arity(predicate) == 1 && self.ontologies.signature.is_datatype(iri)
    }

    /// Those that a body asks about, each with the first statement that does.
    fn tested_datatypes(&self) -> IndexMap<Predicate, Origin> {
        let all: HashSet<Predicate> = self
            .vocabulary
            .predicates()
            .filter(|&predicate| self.is_datatype(predicate))
            .collect();
        // The constraint on a literal that does not fit needs no others.
        let asks = |atom: &&logic::Atom| {
            all.contains(&atom.predicate) && !self.is_misfit(atom.predicate, atom.terms[0])
        };
        let mut tested = IndexMap::new();
        for (rule, origin) in self.clauses() {
            for atom in rule.read_atoms().filter(asks) {
                tested
                    .entry(atom.predicate)
                    .or_insert_with(|| origin.clone());
            }
        }
        tested
    }

    fn is_misfit(&self, datatype: Predicate, term: Term) -> bool {
        let iri = self.vocabulary.name(datatype);
        term.is_constant() && datatypes::holds(iri, self.vocabulary.key(term)) == Some(false)
    }

    /// A constraint for each literal in the files that may get into a datatype which does not hold it.
    fn forbid_misfits(&mut self, datatype: Predicate) -> Result<(), Diagnostic> {
        let sources = self.statements.rules.sources([(datatype, 0)]);
        let heads = self
            .statements
            .rules
            .as_slice()
            .iter()
            .flat_map(|rule| &rule.head);
        let mut misfits = BTreeSet::new();
        for atom in self.statements.facts.iter().chain(heads) {
            for (argument, &term) in atom.terms.iter().enumerate() {
                if sources.contains(&(atom.predicate, argument)) && self.is_misfit(datatype, term) {
                    misfits.insert(term);
                }
            }
        }
        let iri = self.vocabulary.name(datatype);
        let constraints: Vec<(HornClause, Axiom)> = misfits
            .into_iter()
            .map(|term| exclusion(self.vocabulary.key(term), iri))
            .collect();
        let origin = match self.statements.rules.writers(datatype).first() {
            Some(&(rule, _)) => self.statements.origins[rule.index()].clone(),
            None => Origin::of_file(&self.first_file().to_string()),
        };
        self.add_implied(&origin, &constraints)
    }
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
    let literal = Given::Constant(key.into());
    let body = vec![HornAtom::unary(datatype, &Argument::Given(literal.clone()))];
    let outside = ClassExpression::Not(ClassExpression::Named(datatype.into()).into());
    (
        HornClause::rule(body, Vec::new()),
        Axiom::ClassAssertion(outside, literal),
    )
}
