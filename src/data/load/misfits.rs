//! The literals of graphs that the rules may force into a datatype which cannot hold them.
//!
//! A literal of an ontology or a rule file has a constraint for that. The cells of tables are not
//! checked, as they have no datatype of their own.

use hashbrown::{HashMap, HashSet};

use crate::data::dictionary::Dictionary;
use crate::data::symbols::Symbols;
use crate::data::term_set::TermSet;
use crate::dataflow::{Block, TermId};
use crate::error::Error;
use crate::formats::tables::{Layout, TableFormat};
use crate::formats::terms::datatypes;
use crate::knowledge::{DatatypeRange, KnowledgeBase};
use crate::logic::{Position, Predicate};
use crate::workers::Crew;

/// Those of one datatype.
pub(crate) struct Misfits {
    pub datatype: Predicate,
    /// Of all workers.
    terms: TermSet,
    /// For those that this worker has read, the number of the first graph that has each.
    graphs: HashMap<TermId, usize>,
}

impl Misfits {
    pub fn contains(&self, term: TermId) -> bool {
        term.null_number().is_none() && self.terms.contains(term)
    }

    /// Among the layouts of the survey. `None` if this worker has not read the term.
    pub fn graph_of(&self, term: TermId) -> Option<usize> {
        self.graphs.get(&term).copied()
    }
}

/// For the datatypes that have any. `tables` has the number of each block's table.
pub(super) fn misfits_of_graphs(
    crew: &mut Crew,
    kb: &KnowledgeBase,
    layouts: &[Layout],
    dictionary: &Dictionary,
    symbols: &Symbols,
    blocks: &[Block],
    tables: &[usize],
) -> Result<Vec<Misfits>, Error> {
    let mut all = Vec::new();
    if kb.sources.first_graph().is_none() {
        return Ok(all);
    }
    let of_graphs = blocks.iter().zip(tables.iter().copied());
    let of_graphs =
        of_graphs.filter(|&(_, table)| layouts[table].table.format == TableFormat::Graph);
    for range in &kb.ontologies.ranges {
        let sources = &sources(kb, range);
        let in_reach = || {
            of_graphs.clone().flat_map(|(block, table)| {
                let arity = block.terms.len().checked_div(block.rows).unwrap_or(0);
                // Only an object can be a literal.
                let is_source = arity == 2 && sources.contains(&(block.predicate, 1));
                let objects = block.terms.iter().skip(1).step_by(2);
                objects
                    .take_while(move |_| is_source)
                    .map(move |&id| (id, table))
            })
        };
        let mut reached = TermSet::default();
        for (id, _) in in_reach() {
            reached.insert(id);
        }
        let reached = reached.on_all_workers(crew)?;

        let iri = kb.vocabulary.name(range.datatype);
        let constrained =
            HashSet::<TermId>::from_iter(range.misfits.iter().map(|&it| symbols.id(it)));
        let mut own = TermSet::default();
        let terms = dictionary.terms().take_while(|_| !reached.is_empty());
        for (id, key) in terms.filter(|&(id, _)| reached.contains(id)) {
            let key = kb.sources.company().as_literal(key);
            if datatypes::holds(iri, &key) == Some(false) && !constrained.contains(&id) {
                own.insert(id);
            }
        }
        let terms = own.on_all_workers(crew)?;
        if terms.is_empty() {
            continue;
        }
        let mut graphs = HashMap::new();
        for (id, table) in in_reach().filter(|&(id, _)| terms.contains(id)) {
            graphs.entry(id).or_insert(table);
        }
        all.push(Misfits {
            datatype: range.datatype,
            terms,
            graphs,
        });
    }
    Ok(all)
}

/// The positions whose literals can get into the datatype, and are checked.
fn sources(kb: &KnowledgeBase, range: &DatatypeRange) -> HashSet<Position> {
    let mut sources = HashSet::from_iter(range.sources.iter().copied());
    // What meets a typed column has been respelled to suit it, and has lost its own datatype.
    if let Some(counterparts) = &kb.sources.counterparts {
        sources.retain(|position| {
            counterparts
                .get(position)
                .is_none_or(|it| it.typed.is_empty())
        });
    }
    sources
}
