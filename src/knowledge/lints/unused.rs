//! Warns of data that no rule reads, and of bodies that miss their data by the case of a name.

use std::path::Path;

use hashbrown::{HashMap, HashSet};
use indexmap::IndexSet;

use crate::error::Diagnostic;
use crate::formats::tables::Layout;
use crate::formats::terms::{Vocabulary, spelling, words};
use crate::knowledge::knowledge_base::KnowledgeBase;
use crate::knowledge::origin::Origin;
use crate::logic::{Atom, Predicate, Rule};
use crate::wording::first_names;

/// More of one kind would bury the answer.
const MAX_WARNINGS: usize = 10;

/// Predicates that are read but never filled, while one that differs only in case is.
pub(super) fn miscased_predicates(kb: &KnowledgeBase) -> Vec<Diagnostic> {
    let vocabulary = &kb.vocabulary;
    let stated = kb.statements.predicates_of_facts();
    let tables = kb.sources.table_names();
    let is_filled = |predicate: Predicate| {
        !kb.statements.rules.writers(predicate).is_empty()
            || stated.contains(&predicate)
            || tables.contains(vocabulary.name(predicate))
    };
    let caseless = |predicate: Predicate| {
        let name = vocabulary.name(predicate).to_lowercase();
        (name, vocabulary.arity(predicate))
    };
    let mut filled = HashMap::new();
    for predicate in vocabulary.predicates() {
        if is_filled(predicate) {
            filled.insert(caseless(predicate), predicate);
        }
    }

    let mut warnings = Vec::new();
    let mut seen = HashSet::new();
    // Most names of an ontology are there for data to fill.
    for (rule, origin) in written_by_hand(kb) {
        for &Atom { predicate, .. } in rule.read_atoms() {
            if is_filled(predicate) || !seen.insert(predicate) {
                continue;
            }
            if warnings.len() < MAX_WARNINGS
                && let Some(&other) = filled.get(&caseless(predicate))
            {
                warnings.push(origin.diagnose(format!(
                    "nothing states or derives {}, which differs from {} only in case",
                    kb.show_predicate(predicate),
                    kb.show_predicate(other)
                )));
            }
        }
    }
    warnings
}

/// Tables that no rule, query or constraint reads. `vocabulary` also has their predicates.
pub(crate) fn unread_tables(
    kb: &KnowledgeBase,
    vocabulary: &Vocabulary,
    layouts: &[Layout],
    merges_names: bool,
) -> Vec<Diagnostic> {
    let clauses = kb.statements.clauses();
    let body_atoms = clauses.flat_map(|(rule, _)| rule.read_atoms());
    let atoms = body_atoms.chain(kb.statements.head_atoms());
    let used: HashSet<Predicate> = atoms.map(|atom| atom.predicate).collect();
    if used.is_empty() {
        return Vec::new();
    }
    layouts
        .iter()
        .filter_map(|layout| Some((layout, layout.predicate?)))
        .filter(|(_, predicate)| !used.contains(predicate))
        .filter(|&(_, predicate)| !(merges_names && is_on_identity(vocabulary.name(predicate))))
        .take(MAX_WARNINGS)
        .map(|(layout, predicate)| unread_table(layout, predicate, &used, vocabulary))
        .collect()
}

fn is_on_identity(iri: &str) -> bool {
    words::of_iri(iri).is_some_and(|word| words::ON_IDENTITY.contains(&&*word))
}

/// For graphs that have these predicates, and none of the rules'. Most likely a namespace differs.
pub(crate) fn unread_graph(
    kb: &KnowledgeBase,
    predicates: &[(String, usize)],
) -> Option<Diagnostic> {
    let graph = kb.sources.first_graph()?;
    // A chase applies those, or says that it does not.
    let (name, _) = predicates
        .first()
        .filter(|_| !predicates.iter().any(|(iri, _)| is_on_identity(iri)))?;
    let mut clauses = kb.statements.clauses();
    let expected = clauses.find_map(|(rule, _)| rule.body.first())?;
    let message = format!(
        "no rule reads any class or property of this graph, such as {}; the rules have ones such as {}",
        spelling::bracketed(name),
        spelling::dlgp_name(kb.vocabulary.name(expected.predicate))
    );
    Some(Diagnostic::in_file(graph.path.display(), message))
}

/// Kept apart from the rules, as `convert` loads the data without them.
pub(crate) fn note_read_words(kb: &mut KnowledgeBase) {
    let is_word = |predicate: &Predicate| words::is_word(kb.vocabulary.name(*predicate));
    let all: HashSet<Predicate> = kb.vocabulary.predicates().filter(is_word).collect();
    if all.is_empty() {
        return;
    }
    // What an ontology says of such a word, as that its subjects are things, does not apply it.
    let atoms = written_by_hand(kb).flat_map(|(rule, _)| rule.read_atoms());
    let read = atoms.map(|atom| atom.predicate);
    kb.ontologies.read_words = read.filter(|read| all.contains(read)).collect();
}

/// For a graph with these predicates, which state axioms in an ontology. Rules that read one
/// give it a meaning of their own, and a chase that merges names applies those about individuals.
pub(crate) fn axioms_in_graph(
    kb: &KnowledgeBase,
    graph: &Path,
    predicates: &IndexSet<(String, usize)>,
    merges_names: bool,
) -> Option<Diagnostic> {
    let ontologies = &kb.ontologies;
    let is_read = |(iri, arity): &&(String, usize)| {
        let predicate = kb.vocabulary.find_predicate(iri, *arity);
        predicate.is_some_and(|predicate| ontologies.read_words.contains(&predicate))
    };
    let unread = predicates.iter().filter(|word| !is_read(word));
    let mut unread: Vec<String> = unread.filter_map(|(iri, _)| words::of_iri(iri)).collect();
    unread.retain(|word| !(merges_names && words::ON_IDENTITY.contains(&&**word)));
    if unread.is_empty() || ontologies.has_read(graph) {
        return None;
    }
    let is_on_identity = |word: &String| words::ON_IDENTITY.contains(&&**word);
    let advice = match unread.iter().all(is_on_identity) {
        true => {
            "only a bf-r chase applies that, beside an ontology, and without negation, --until-answered or --profile plain"
        }
        false => "to have its axioms applied, give it as a FILE instead of with --graph",
    };
    let message = format!(
        "a graph is plain data, so nothing follows from its {}; {advice}",
        first_names(unread, MAX_WARNINGS)
    );
    Some(Diagnostic::in_file(graph.display(), message))
}

/// The warning names a predicate of the rules that the table may have been meant for.
fn unread_table(
    layout: &Layout,
    own: Predicate,
    used: &HashSet<Predicate>,
    vocabulary: &Vocabulary,
) -> Diagnostic {
    let signature = |predicate: Predicate| {
        let name = spelling::dlgp_name(vocabulary.name(predicate));
        format!("{name}/{}", vocabulary.arity(predicate))
    };
    let own_name = caseless_local_name(vocabulary.name(own));
    let similar = vocabulary
        .predicates()
        .filter(|predicate| used.contains(predicate))
        .find(|&predicate| caseless_local_name(vocabulary.name(predicate)) == own_name);
    let mut message = format!("no rule reads this table, {}", signature(own));
    if let Some(similar) = similar {
        message += &format!("; the rules have {}", signature(similar));
    }
    Diagnostic::in_file(layout.table.path.display(), message)
}

pub(crate) fn caseless_local_name(iri: &str) -> String {
    let local = iri.rsplit(['/', '#', ':']).next().unwrap_or_default();
    local.to_lowercase()
}

fn written_by_hand(kb: &KnowledgeBase) -> impl Iterator<Item = (&Rule, &Origin)> {
    let clauses = kb.statements.clauses();
    clauses.filter(|(_, origin)| !kb.ontologies.have_stated(origin))
}
