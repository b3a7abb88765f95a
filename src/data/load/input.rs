//! From a knowledge base to rows of ids.

use std::collections::BTreeMap;
use std::path::PathBuf;

use hashbrown::HashMap;
use indexmap::IndexSet;

use super::copies;
use super::empty_cells::join_on_empty_cells;
use super::keys::too_many_terms;
use super::misfits::{Misfits, misfits_of_graphs};
use super::shared_nulls::nulls_of_two_chases;
use super::spellings::{LiteralIdentity, Respellings};
use super::things::things;
use super::wave::Loader;
use super::whole_floats::floats_beside_integers;
use crate::data::dictionary::{Dictionary, hash_key};
use crate::data::integers::IntegerIds;
use crate::data::symbols::Symbols;
use crate::dataflow::{Block, Owners, TermId};
use crate::error::{Diagnostic, Error};
use crate::formats::tables::{Layout, Survey};
use crate::formats::terms::words::SAME_AS;
use crate::formats::terms::{Vocabulary, datatypes};
use crate::knowledge::{KnowledgeBase, lints};
use crate::limits::{Governor, StopReason};
use crate::logic::{Atom, Predicate};
use crate::workers::Crew;

/// The facts of the rule files are dealt to the workers so many at a time.
const FACTS_PER_DEAL: usize = 1 << 12;

/// One worker's part of the input.
pub(crate) struct Input {
    pub dictionary: Dictionary,
    pub symbols: Symbols,
    pub blocks: Vec<Block>,
    /// The names and arities that only graphs have. They are numbered after those of the survey.
    pub added_predicates: Vec<(String, usize)>,
    /// For each graph that has any, the names and arities that state axioms in an ontology.
    pub axiom_words: Vec<(PathBuf, IndexSet<(String, usize)>)>,
    /// The rows of each predicate on all workers, duplicates included.
    pub sizes: Vec<u64>,
    /// The same datatypes on all workers.
    pub misfits: Vec<Misfits>,
    pub warnings: Vec<Diagnostic>,
    /// Why not all was loaded. It is the same on all workers.
    pub stopped: Option<StopReason>,
}

impl Input {
    /// One of the survey's vocabulary, or of those that were added to it.
    pub fn predicate(&self, surveyed: &Vocabulary, name: &str, arity: usize) -> Option<Predicate> {
        find_predicate(surveyed, &self.added_predicates, name, arity)
    }
}

fn find_predicate(
    surveyed: &Vocabulary,
    added: &[(String, usize)],
    name: &str,
    arity: usize,
) -> Option<Predicate> {
    surveyed.find_predicate(name, arity).or_else(|| {
        let place = added.iter().position(|it| it.0 == name && it.1 == arity)?;
        Some(Predicate((surveyed.predicates().len() + place) as u32))
    })
}

pub(crate) fn load(
    crew: &mut Crew,
    kb: &KnowledgeBase,
    survey: &Survey,
    literals: LiteralIdentity,
    governor: &Governor,
) -> Result<Input, Error> {
    copies::compare(crew, &survey.layouts, governor)?;
    let text = survey.layouts.iter().map(Layout::text_bytes).sum();
    let integers = crew.common(|| IntegerIds::new(text));
    let mut dictionary =
        Dictionary::with_integers(integers.clone(), Owners::new(crew.peers()), crew.index());
    let mut symbols = number_symbols(crew, &kb.vocabulary, &mut dictionary)?;
    let mut blocks = own_facts(crew, &kb.statements.facts, &symbols);

    let mut loader = Loader::new(crew, survey, dictionary, integers);
    while !loader.is_done() {
        blocks.extend(loader.wave(crew, governor)?);
        governor
            .monitor
            .report(format!("loading, {} rows", loader.rows));
    }
    loader.release();
    let Loader {
        mut dictionary,
        mut warnings,
        predicates: of_graphs,
        tables,
        stopped,
        ..
    } = loader;
    if crew.is_first_in_process() {
        survey.layouts.iter().try_for_each(Layout::check_content)?;
    }
    let added_predicates = Vec::from_iter(of_graphs.added);
    if !of_graphs.has_known && stopped.is_none() {
        warnings.extend(lints::unread_graph(kb, &added_predicates));
    }
    let mut of_datatypes = typed_literals(kb, &dictionary);
    if literals != LiteralIdentity::Spelling && stopped.is_none() {
        let same_as = find_predicate(&survey.vocabulary, &added_predicates, SAME_AS, 2);
        let found = Respellings::find(
            crew,
            kb,
            same_as,
            &mut dictionary,
            &symbols,
            blocks.iter().chain(&of_datatypes),
        )?;
        if let Some(respellings) = found {
            warnings.push(respellings.warning(kb, literals));
            if literals == LiteralIdentity::Value {
                respellings.apply(crew, kb, &mut symbols, &mut blocks, &mut of_datatypes)?;
            }
        }
    }
    let mut misfits = Vec::new();
    if stopped.is_none() {
        let loaded = &blocks[blocks.len() - tables.len()..];
        let nulls = nulls_of_two_chases(crew, &survey.layouts, &dictionary, loaded, &tables)?;
        let mut floats = Vec::new();
        if literals == LiteralIdentity::Value {
            misfits = misfits_of_graphs(
                crew,
                kb,
                &survey.layouts,
                &dictionary,
                &symbols,
                loaded,
                &tables,
            )?;
        } else {
            floats = floats_beside_integers(crew, kb, &dictionary, &symbols, &blocks)?;
        }
        let empty = join_on_empty_cells(crew, kb, &survey.layouts, &dictionary, loaded, &tables)?;
        warnings.extend(nulls.into_iter().chain(floats).chain(empty));
    }
    let graph = |(table, words): (usize, _)| (survey.layouts[table].table.path.clone(), words);
    let axiom_words = of_graphs.words.into_iter().map(graph).collect();
    if let Some(thing) = kb.ontologies.thing {
        let vocabulary = survey.vocabulary.clone().with_predicates(&added_predicates);
        let things = things(crew, kb, &vocabulary, &blocks, &dictionary)?;
        blocks.extend((!things.is_empty()).then(|| unary_facts(thing, things)));
    }
    blocks.extend(of_datatypes.into_iter().filter(|block| block.rows > 0));

    let predicates = survey.vocabulary.predicates().len() + added_predicates.len();
    let sizes = crew.sum(count_rows(&blocks, predicates))?;
    if stopped.is_none() {
        warnings.extend(lints::unmatched_beside_graphs(kb, &sizes));
    }
    Ok(Input {
        dictionary,
        symbols,
        blocks,
        added_predicates,
        axiom_words,
        sizes,
        misfits,
        warnings,
        stopped,
    })
}

/// All workers have the same distinct symbols, so each can tell their ids without asking.
fn number_symbols(
    crew: &Crew,
    vocabulary: &Vocabulary,
    dictionary: &mut Dictionary,
) -> Result<Symbols, Error> {
    let owners = Owners::new(crew.peers());
    let mut ids = Vec::with_capacity(vocabulary.symbols().len());
    for key in vocabulary.symbols() {
        let hash = hash_key(key.as_bytes());
        let id = if owners.of_hash(hash) == crew.index() {
            dictionary.intern(key.as_bytes(), hash)
        } else {
            dictionary.skip(hash)
        };
        ids.push(id.ok_or_else(too_many_terms)?);
    }
    Ok(Symbols::from_iter(ids))
}

/// This worker's part of the facts in the rule files.
fn own_facts(crew: &Crew, facts: &[Atom], symbols: &Symbols) -> Vec<Block> {
    let deals = facts.chunks(FACTS_PER_DEAL);
    let mut blocks = Vec::new();
    for deal in deals.skip(crew.index()).step_by(crew.peers()) {
        for run in deal.chunk_by(|a, b| a.predicate == b.predicate) {
            let terms = run.iter().flat_map(|fact| &fact.terms);
            blocks.push(Block {
                predicate: run[0].predicate,
                rank: 0,
                rows: run.len(),
                terms: terms.map(|&term| symbols.id(term)).collect(),
            });
        }
    }
    blocks
}

/// For each datatype that an ontology's rules ask about, this worker's literals that it holds.
fn typed_literals(kb: &KnowledgeBase, dictionary: &Dictionary) -> Vec<Block> {
    let tested = &kb.ontologies.tested_datatypes;
    if tested.is_empty() {
        return Vec::new();
    }
    let named = tested
        .iter()
        .map(|&datatype| (kb.vocabulary.name(datatype), datatype));
    // Any other holds just the literals that name it, and there may be thousands of those.
    let (known, others): (Vec<_>, Vec<_>) = named.partition(|(iri, _)| datatypes::is_known(iri));
    let others: HashMap<&str, Predicate> = others.into_iter().collect();
    let mut values = BTreeMap::<Predicate, Vec<TermId>>::new();
    for (id, key) in dictionary.terms() {
        let key = kb.sources.company().as_literal(key);
        let Some(own) = datatypes::datatype_of(&key) else {
            continue;
        };
        let holders = known
            .iter()
            .filter(|(iri, _)| datatypes::holds(iri, &key) == Some(true));
        for datatype in holders
            .map(|(_, datatype)| datatype)
            .chain(others.get(&*own))
        {
            values.entry(*datatype).or_default().push(id);
        }
    }
    let blocks = values.into_iter();
    blocks
        .map(|(datatype, literals)| unary_facts(datatype, literals))
        .collect()
}

fn unary_facts(predicate: Predicate, terms: Vec<TermId>) -> Block {
    Block {
        predicate,
        rank: 0,
        rows: terms.len(),
        terms,
    }
}

/// By predicate.
fn count_rows(blocks: &[Block], predicates: usize) -> Vec<u64> {
    let mut sizes = vec![0; predicates];
    for block in blocks {
        sizes[block.predicate.index()] += block.rows as u64;
    }
    sizes
}
