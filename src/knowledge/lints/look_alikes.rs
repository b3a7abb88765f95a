//! The constants of bodies, each with the terms that a person could have meant by it.

use hashbrown::{HashMap, HashSet};
use indexmap::{IndexMap, IndexSet};

use crate::error::Diagnostic;
use crate::formats::terms::spelling;
use crate::knowledge::knowledge_base::KnowledgeBase;
use crate::knowledge::origin::Origin;
use crate::logic::{Position, Term};

pub(crate) struct LookAlike<'k> {
    pub constant: Term,
    /// Of the term that it may stand for.
    pub key: String,
    /// Where bodies have the constant, each with the first statement that does. `None` is in a
    /// comparison.
    pub uses: Vec<(Option<Position>, &'k Origin)>,
    /// Whether a head has the constant.
    pub is_derived: bool,
}

pub(crate) fn look_alikes(kb: &KnowledgeBase) -> Vec<LookAlike<'_>> {
    let derived: HashSet<&Term> = kb
        .statements
        .head_atoms()
        .flat_map(|atom| &atom.terms)
        .collect();
    let mut as_written = HashMap::new();
    for (written, key) in &kb.names.respelled {
        as_written.insert(key.as_str(), written);
    }
    let mut found = Vec::new();
    for (constant, uses) in constants_of_bodies(kb) {
        let own = kb.vocabulary.key(constant);
        let mut keys = IndexSet::<String>::from_iter(spelling::look_alikes(own));
        keys.extend(as_written.get(own).map(|&written| written.clone()));
        found.extend(keys.into_iter().map(|key| LookAlike {
            constant,
            key,
            uses: uses.clone().into_iter().collect(),
            is_derived: derived.contains(&constant),
        }));
    }
    found
}

fn constants_of_bodies(kb: &KnowledgeBase) -> IndexMap<Term, IndexMap<Option<Position>, &Origin>> {
    let mut constants = IndexMap::<Term, IndexMap<_, _>>::new();
    for (rule, origin) in kb.statements.clauses() {
        let in_atoms = rule.read_atoms().flat_map(|atom| {
            let terms = atom.terms.iter().enumerate();
            terms.map(|(argument, &term)| (term, Some((atom.predicate, argument))))
        });
        let comparisons = rule.extensions.all_comparisons();
        let unequal = comparisons.filter(|test| !test.comparator.is_order());
        let compared = unequal.flat_map(|test| [(test.left, None), (test.right, None)]);
        for (term, position) in in_atoms.chain(compared) {
            if term.is_constant() {
                let uses = constants.entry(term).or_default();
                uses.entry(position).or_insert(origin);
            }
        }
    }
    constants
}

impl LookAlike<'_> {
    /// For when the data has only the other term: all of it, or what can reach a position.
    pub fn warning(
        &self,
        kb: &KnowledgeBase,
        position: Option<Position>,
        origin: &Origin,
    ) -> Diagnostic {
        let place = position.map(|(predicate, _)| format!(" for {}", kb.show_predicate(predicate)));
        origin.diagnose(format!(
            "the constant {} is not in the data{}, but {} is; they are different terms",
            spelling::dlgp(kb.vocabulary.key(self.constant)),
            place.unwrap_or_default(),
            spelling::dlgp(&self.key)
        ))
    }
}
