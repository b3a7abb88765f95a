//! Adds clauses to a knowledge base, as its facts, rules and constraints.

use std::hash::Hash;
use std::rc::Rc;
use std::sync::Arc;

use hashbrown::HashMap;
use indexmap::IndexSet;
use xxhash_rust::xxh3::Xxh3Default;

use crate::error::Diagnostic;
use crate::formats::allowance::{Allowance, EXHAUSTED};
use crate::formats::owl::axiom::{Axiom, OwlTerm as Given};
use crate::formats::owl::translate::{Argument, HornClause, OF_INDIVIDUAL};
use crate::formats::owl::{Entity, translate};
use crate::formats::terms::{labels, spelling, term_limit};
use crate::knowledge::{KnowledgeBase, Origin, Query, QueryKind};
use crate::logic::{Atom, Rule, Term};

/// The characters of an axiom that the name of its rule shows.
const MAX_LABEL: usize = 300;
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
    nulls: HashMap<Rc<str>, Term>,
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
        label: impl FnOnce(&KnowledgeBase) -> Label,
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
        self.replace_nulls(&mut body, &mut head, variables.len());
        if self.kb.ontologies.rules.insert(digest(&body, &head)) {
            let label = labels::shortened(label(self.kb).as_ref(), MAX_LABEL);
            self.add_rule(body, head, label);
        }
        Ok(())
    }

    fn error(&self, message: &str) -> Diagnostic {
        Diagnostic::at_line(&self.file, self.line, message)
    }

    /// Variables are numbered as they come.
    fn atoms(
        &mut self,
        atoms: &[translate::HornAtom],
        variables: &mut IndexSet<usize>,
    ) -> Result<Vec<Atom>, Diagnostic> {
        let mut interned = Vec::with_capacity(atoms.len());
        for atom in atoms {
            self.check_length(&atom.predicate)?;
            let terms = atom.arguments.iter().map(|argument| match argument {
                Argument::Variable(number) => Ok(Term::variable(variables.insert_full(*number).0)),
                Argument::Given(Given::Constant(key)) => self.constant(key),
                Argument::Given(Given::Anonymous(key) | Given::Variable(key)) => Ok(self.null(key)),
            });
            interned.push(Atom {
                terms: terms.collect::<Result<_, _>>()?,
                predicate: self
                    .kb
                    .vocabulary
                    .predicate(&atom.predicate, atom.arguments.len()),
            });
        }
        Ok(interned)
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
            self.kb
                .ontologies
                .signature
                .declare(Entity::Individual, &iri);
        }
        Ok(self.kb.vocabulary.intern(key))
    }

    fn null(&mut self, key: &Rc<str>) -> Term {
        let null = self.nulls.entry(key.clone());
        *null.or_insert_with(|| new_null(self.kb))
    }

    fn add_facts(&mut self, facts: &[Atom], variables: usize) {
        let nulls: Vec<Term> = (0..variables).map(|_| new_null(self.kb)).collect();
        self.kb
            .statements
            .facts
            .extend(facts.iter().map(|fact| fact.under(&nulls)));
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

    fn add_rule(&mut self, body: Vec<Atom>, head: Vec<Atom>, label: String) {
        let is_constraint = head.is_empty();
        let head = if is_constraint {
            vec![Query::head_of_constraint(&body)]
        } else {
            head
        };
        let (rule, old_numbers) = Rule::new(body, head);
        let origin = Origin {
            file: self.file.clone(),
            scope: self.kb.ontologies.scope.unwrap_or_default(),
            line: self.line,
            label: Some(label.into()),
            variables: old_numbers.into_iter().map(variable_name).collect(),
            aliases: Vec::new(),
            calls: Vec::new(),
        };
        if is_constraint {
            self.kb.add_query(QueryKind::Constraint, rule, origin);
        } else {
            self.kb.statements.rules.push(rule);
            self.kb.statements.origins.push(origin);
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
fn digest(body: &[Atom], head: &[Atom]) -> u128 {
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
    hasher.digest128()
}

impl KnowledgeBase {
    /// Clauses that no file has, each with an axiom to name it. They stand where the statement does
    /// that calls for them.
    pub(super) fn add_implied(
        &mut self,
        origin: &Origin,
        clauses: &[(HornClause, Axiom)],
    ) -> Result<(), Diagnostic> {
        let mut statements = ClauseAdder::new(self, origin.file.clone(), origin.line);
        for (clause, axiom) in clauses {
            statements.add(clause, |kb| {
                kb.in_manchester(|manchester| manchester.axiom(axiom))
            })?;
        }
        Ok(())
    }
}
