//! Gives names to the terms of a replayed counterexample, which makes it a witness.

use hashbrown::{HashMap, HashSet};

use super::witness::Witness;
use crate::derivation::Counterexample;
use crate::formats::{Fact, KnowledgeBase, Step, Vocabulary, spelling};
use crate::logic::{Term, Variant};

const LETTERS: usize = 26;

/// Names the frozen terms `a`, `b`, ... and the nulls `_:n1`, `_:n2`, ...
pub(super) fn witness(kb: &KnowledgeBase, variant: Variant, found: &Counterexample) -> Witness {
    let mut names = Names::new(kb);
    let mut facts = Vec::with_capacity(found.facts.len());
    for atom in &found.facts {
        let predicate = spelling::dlgp_name(kb.vocabulary.name(atom.predicate));
        facts.push(Fact::new(predicate, names.of_all(&atom.terms)));
    }
    let mut steps = Vec::with_capacity(found.steps.len());
    for (trigger, rank) in &found.steps {
        let images = names.of_all(&trigger.binding);
        steps.push(Step::new(kb, trigger.rule, *rank, &images));
    }
    Witness {
        version: Witness::VERSION,
        variant,
        depth: found.depth,
        facts,
        steps,
    }
}

/// The names of one witness. A term gets its name when it is first asked for.
struct Names<'k> {
    vocabulary: &'k Vocabulary,
    /// A frozen term with such a name would be that constant.
    constants_of_rules: HashSet<&'k str>,
    given: HashMap<Term, String>,
    /// How many names of each kind are used up.
    frozen: usize,
    nulls: usize,
}

impl<'k> Names<'k> {
    fn new(kb: &'k KnowledgeBase) -> Self {
        let constants = kb.rules.iter().flat_map(|(_, rule)| rule.constants());
        Names {
            vocabulary: &kb.vocabulary,
            constants_of_rules: constants.map(|term| kb.vocabulary.key(term)).collect(),
            given: HashMap::new(),
            frozen: 0,
            nulls: 0,
        }
    }

    fn of_all(&mut self, terms: &[Term]) -> Vec<String> {
        terms.iter().map(|&term| self.of(term)).collect()
    }

    fn of(&mut self, term: Term) -> String {
        if let Some(name) = self.given.get(&term) {
            return name.clone();
        }
        let name = if term.is_constant() {
            self.vocabulary.spelled(term).unwrap_or_default()
        } else if term.is_null() {
            self.next_null()
        } else {
            self.next_frozen()
        };
        self.given.insert(term, name.clone());
        name
    }

    fn next_null(&mut self) -> String {
        self.nulls += 1;
        format!("_:n{}", self.nulls)
    }

    /// `a` to `z`, then `a1` to `z1`, and so on.
    fn next_frozen(&mut self) -> String {
        loop {
            let letter = char::from(b'a' + (self.frozen % LETTERS) as u8);
            let name = match self.frozen / LETTERS {
                0 => letter.to_string(),
                round => format!("{letter}{round}"),
            };
            self.frozen += 1;
            if !self.constants_of_rules.contains(name.as_str()) {
                return name;
            }
        }
    }
}
