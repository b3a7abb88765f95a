//! Adds clauses to a knowledge base, as its facts, rules and constraints.

use std::hash::Hash;
use std::sync::Arc;

use hashbrown::HashMap;
use indexmap::IndexSet;
use xxhash_rust::xxh3::Xxh3Default;

use crate::error::Diagnostic;
use crate::formats::allowance::{Allowance, EXHAUSTED};
use crate::formats::owl::{Argument, Axiom, HornAtom, HornClause, Manchester, OwlTerm};
use crate::formats::terms::signature::Entity;
use crate::formats::terms::words::OF_INDIVIDUAL;
use crate::formats::terms::{labels, spelling, term_limit};
use crate::knowledge::disjoint::{DisjointGroup, MAX_LABEL};
use crate::knowledge::knowledge_base::KnowledgeBase;
use crate::knowledge::names::Names;
use crate::knowledge::ontologies::DifferentIndividuals;
use crate::knowledge::origin::Origin;
use crate::knowledge::query::{Query, QueryKind};
use crate::logic::{Atom, Comparison, Equality, Equating, Extensions, Rule, Term, Terms};

/// The bytes that a rule takes beside its atoms, and that an atom takes with its names.
const RULE_COST: usize = 768;
const ATOM_COST: usize = 128;

/// Made for one file.
pub(super) struct ClauseAdder<'k> {
    pub kb: &'k mut KnowledgeBase,
    file: Arc<str>,
    /// Of the axiom whose clauses come next.
    pub line: u64,
    /// Tells the file's anonymous individuals from those of any other, also one that was converted earlier.
    pub mark: u64,
    /// By the keys of the file's anonymous individuals.
    pub nulls: HashMap<Arc<str>, Term>,
    memory: Allowance,
}

impl<'k> ClauseAdder<'k> {
    pub fn new(kb: &'k mut KnowledgeBase, file: Arc<str>, line: u64) -> Self {
        ClauseAdder {
            kb,
            file,
            line,
            mark: 0,
            nulls: HashMap::new(),
            memory: Allowance::default(),
        }
    }

    /// `label` shows the axiom. A rule that the ontologies have already is not added again.
    pub fn add<Label: AsRef<str>>(
        &mut self,
        clause: &HornClause,
        label: impl FnOnce(&Names) -> Label,
    ) -> Result<(), Diagnostic> {
        let atoms = clause.body.len() + clause.head.len();
        let rule_cost = if clause.body.is_empty() { 0 } else { RULE_COST };
        if !self.memory.admits(rule_cost + atoms * ATOM_COST) {
            return Err(self.error(EXHAUSTED));
        }
        let mut variables = IndexSet::new();
        let mut body = self.atoms(&clause.body, &mut variables)?;
        let mut head = self.atoms(&clause.head, &mut variables)?;
        if body.is_empty() {
            self.add_facts(&head, variables.len());
            return Ok(());
        }
        let mut extensions = Extensions::default();
        for test in &clause.comparisons {
            let [left, right] = &test.sides;
            extensions.comparisons.push(Comparison {
                left: self.term(left, &mut variables)?,
                comparator: test.comparator,
                right: self.term(right, &mut variables)?,
            });
        }
        self.replace_nulls(&mut body, &mut head, variables.len());
        if matches!(&clause.head[..], [only] if only.is_equality() && only.arguments[0] != only.arguments[1])
        {
            let sides = head.remove(0).terms;
            let (left, right) = (sides[0], sides[1]);
            extensions.equalities.push(Equality { left, right });
            extensions.equating = self.equating(clause);
        }
        let is_new = self
            .kb
            .ontologies
            .rules
            .insert(digest(&body, &head, &extensions));
        let is_plain_constraint = head.is_empty() && extensions.is_empty();
        if is_new && (!is_plain_constraint || self.kb.statements.disjoint.admit(&body)) {
            let label = labels::shortened(label(&self.kb.names).as_ref(), MAX_LABEL);
            self.add_rule(body, head, &extensions, label);
        }
        Ok(())
    }

    /// The values of a data property are no individuals, even where a table spells them as names.
    fn equating(&self, equality_rule: &HornClause) -> Equating {
        let equated = &equality_rule.head[0].arguments;
        let is_data_property =
            |iri: &str| self.kb.ontologies.signature.has(Entity::DataProperty, iri);
        let gives_a_value = |atom: &HornAtom| match &atom.arguments[..] {
            [_, value] => equated.contains(value) && is_data_property(&atom.predicate),
            _ => false,
        };
        if equality_rule.is_for_names_only {
            Equating::NamedIndividuals
        } else if equality_rule.body.iter().any(gives_a_value) {
            Equating::UniqueNames
        } else {
            Equating::Individuals
        }
    }

    /// Says that no two of these individuals are one.
    pub fn add_different(&mut self, individuals: &[OwlTerm]) -> Result<(), Diagnostic> {
        let members = individuals.iter().map(|it| self.given(it));
        let different = DifferentIndividuals {
            members: members.collect::<Result<_, _>>()?,
            file: self.file.clone(),
            line: self.line,
        };
        self.kb.ontologies.different.push(different);
        Ok(())
    }

    /// Says that no two of these classes or properties share an instance.
    pub fn add_group(&mut self, iris: &[&Arc<str>], arity: usize) {
        let kb = &mut *self.kb;
        let members = Vec::from_iter(iris.iter().map(|iri| kb.vocabulary.predicate(iri, arity)));
        if kb.statements.disjoint.cover(&members) {
            return;
        }
        let scope = kb.ontologies.scope.unwrap_or_default();
        kb.statements.add_group(DisjointGroup {
            members,
            arity,
            names: iris
                .iter()
                .map(|iri| name_in_protege(&kb.names, iri))
                .collect(),
            origin: Origin {
                variables: (0..arity).map(variable_name).collect(),
                ..Origin::new(self.file.clone(), scope, self.line)
            },
        });
    }

    pub fn error(&self, message: &str) -> Diagnostic {
        Diagnostic::at_line(&self.file, self.line, message)
    }

    /// Variables are numbered as they come.
    fn atoms(
        &mut self,
        atoms: &[HornAtom],
        variables: &mut IndexSet<usize>,
    ) -> Result<Vec<Atom>, Diagnostic> {
        let mut interned = Vec::with_capacity(atoms.len());
        for atom in atoms {
            self.check_length(&atom.predicate)?;
            let terms = atom.arguments.iter().map(|it| self.term(it, variables));
            let terms: Terms = terms.collect::<Result<_, _>>()?;
            let predicate = self.kb.vocabulary.predicate(&atom.predicate, terms.len());
            interned.push(Atom { predicate, terms });
        }
        Ok(interned)
    }

    fn term(
        &mut self,
        argument: &Argument,
        variables: &mut IndexSet<usize>,
    ) -> Result<Term, Diagnostic> {
        match argument {
            Argument::Variable(number) => Ok(Term::variable(variables.insert_full(*number).0)),
            Argument::Given(term) => self.given(term),
        }
    }

    fn given(&mut self, term: &OwlTerm) -> Result<Term, Diagnostic> {
        match term {
            OwlTerm::Constant(key) => self.constant(key),
            OwlTerm::Anonymous(key) | OwlTerm::Variable(key) => Ok(self.null(key)),
        }
    }

    fn check_length(&self, key: &str) -> Result<(), Diagnostic> {
        if term_limit::admits(key.as_bytes()) {
            Ok(())
        } else {
            Err(self.error(term_limit::TOO_LONG))
        }
    }

    fn constant(&mut self, key: &str) -> Result<Term, Diagnostic> {
        self.check_length(key)?;
        if let Some(iri) = spelling::iri(key) {
            let signature = &mut self.kb.ontologies.signature;
            signature.declare(Entity::Individual, &iri);
        }
        Ok(self.kb.vocabulary.intern(key))
    }

    fn null(&mut self, key: &Arc<str>) -> Term {
        let null = self.nulls.entry(key.clone());
        *null.or_insert_with(|| new_null(self.kb))
    }

    fn add_facts(&mut self, facts: &[Atom], variables: usize) {
        let nulls: Vec<Term> = (0..variables).map(|_| new_null(self.kb)).collect();
        let facts = facts.iter().map(|fact| fact.under(&nulls));
        self.kb.statements.facts.extend(facts);
    }

    /// A rule cannot name an anonymous individual. So that gets a class of its own, and the rule a
    /// variable of that class.
    fn replace_nulls(&mut self, body: &mut Vec<Atom>, head: &mut [Atom], variables: usize) {
        let mut nulls = IndexSet::new();
        for atom in body.iter_mut().chain(head) {
            for term in atom.terms.iter_mut().filter(|term| term.is_null()) {
                *term = Term::variable(variables + nulls.insert_full(*term).0);
            }
        }
        for (number, null) in nulls.into_iter().enumerate() {
            let own_name = &self.kb.vocabulary.key(null)["_:".len()..];
            let name = format!("{OF_INDIVIDUAL}{:016x}:{own_name}", self.mark);
            let predicate = self.kb.vocabulary.predicate(&name, 1);
            let member = |term: Term| Atom {
                predicate,
                terms: [term].into_iter().collect(),
            };
            self.kb.statements.facts.push(member(null));
            body.push(member(Term::variable(variables + number)));
        }
    }

    fn add_rule(
        &mut self,
        body: Vec<Atom>,
        head: Vec<Atom>,
        extensions: &Extensions,
        label: String,
    ) {
        let is_constraint = head.is_empty() && extensions.equalities.is_empty();
        let head = if is_constraint {
            vec![Query::head_of_constraint(&body)]
        } else {
            head
        };
        let (rule, old_numbers) = Rule::extended(body, head, extensions);
        let scope = self.kb.ontologies.scope.unwrap_or_default();
        let origin = Origin {
            label: Some(label.into()),
            variables: old_numbers.into_iter().map(variable_name).collect(),
            ..Origin::new(self.file.clone(), scope, self.line)
        };
        if is_constraint {
            self.kb
                .statements
                .add_query(QueryKind::Constraint, rule, origin);
        } else {
            self.kb.statements.add_rule(rule, origin);
        }
    }
}

/// Its name is that of a DLGP variable, so it stays when the facts are converted.
fn new_null(kb: &mut KnowledgeBase) -> Term {
    let number = kb.vocabulary.symbols().len();
    kb.vocabulary.local_null(&format!("B{number}"))
}

fn variable_name(number: usize) -> Box<str> {
    match ["X", "Y", "Z", "W"].get(number) {
        Some(&letter) => letter.into(),
        None => format!("V{}", number + 1).into(),
    }
}

/// The same for rules that differ only in their variables, and in the order of atoms that have
/// different predicates.
fn digest(body: &[Atom], head: &[Atom], extensions: &Extensions) -> u128 {
    let mut hasher = Xxh3Default::new();
    let mut variables = IndexSet::new();
    for side in [body, head] {
        let mut atoms: Vec<&Atom> = side.iter().collect();
        atoms.sort_by_key(|atom| atom.predicate);
        atoms.len().hash(&mut hasher);
        for atom in atoms {
            let renamed = atom.map(|term| match term.as_variable() {
                Some(variable) => Term::variable(variables.insert_full(variable).0),
                None => term,
            });
            renamed.hash(&mut hasher);
        }
    }
    let renamed = extensions.map(|term| {
        let number = term
            .as_variable()
            .and_then(|it| variables.get_index_of(&it));
        number.map_or(term, Term::variable)
    });
    let equated = Vec::from_iter(renamed.equalities.iter().map(|it| it.terms()));
    (renamed.comparisons, equated, renamed.equating).hash(&mut hasher);
    hasher.digest128()
}

/// Clauses that no file has, each with an axiom to name it. They stand where the statement does
/// that calls for them.
pub(super) fn add_implied(
    kb: &mut KnowledgeBase,
    origin: &Origin,
    clauses: &[(HornClause, Axiom)],
) -> Result<(), Diagnostic> {
    let mut adder = ClauseAdder::new(kb, origin.file.clone(), origin.line);
    for (clause, axiom) in clauses {
        adder.add(clause, |names| show_axiom(names, axiom))?;
    }
    Ok(())
}

pub(super) fn show_axiom(names: &Names, axiom: &Axiom) -> String {
    Manchester(&|iri| name_in_protege(names, iri)).axiom(axiom)
}

/// A label, a prefixed name, or the local name alone.
pub(super) fn name_in_protege(names: &Names, iri: &str) -> String {
    if let Some(label) = names.labels.of(iri) {
        return label.to_owned();
    }
    let fits = |local: &str| !local.is_empty() && !local.contains(['/', '#']);
    match names.namespaces.shorten(iri, fits) {
        Some(prefixed) => prefixed.trim_start_matches(':').to_owned(),
        None => labels::local_name(iri).to_owned(),
    }
}
