//! Sorts the terms that a comparison can meet, so that the loop compares them without their text.

use std::sync::{Arc, OnceLock};

use indexmap::IndexSet;
use serde::{Deserialize, Serialize};

use super::load::Input;
use super::term_set::TermSet;
use crate::dataflow::{Comparable, ComparableTerms, TermId, ValueKind, Values};
use crate::error::Error;
use crate::formats::terms::{Company, Value, spelling};
use crate::knowledge::KnowledgeBase;
use crate::limits::{Budget, Governor, Halt, StopReason};
use crate::logic::{Position, Predicate, positions_of};
use crate::workers::Crew;

/// The same at every worker, and so is the limit that stops it. Each spells and sorts its own terms,
/// and each process merges them all.
pub(crate) fn values(
    crew: &mut Crew,
    kb: &KnowledgeBase,
    input: &Input,
    merges_names: bool,
    governor: &Governor,
) -> Result<Result<Arc<Values>, StopReason>, Error> {
    let compared = compared_terms(kb, input, merges_names).on_all_workers(crew)?;
    let own = own_terms(
        input,
        &compared,
        merges_names,
        kb.sources.company(),
        &mut governor.unmetered(),
    );
    let stopped = crew.share(governor.stopped())?.into_iter().flatten().next();
    let (Ok(own), None) = (own, stopped) else {
        return Ok(Err(stopped.unwrap_or(StopReason::Interrupted)));
    };

    let workers = crew.peers() / crew.processes();
    let mut outgoing = vec![Sortable::default(); crew.peers()];
    for first_of_process in (workers..crew.peers()).step_by(workers) {
        outgoing[first_of_process] = own.clone();
    }
    outgoing[0] = own;
    let parts = crew.exchange(outgoing)?;
    let of_process = crew.common(OnceLock::<Arc<Values>>::new);
    let mut stopped = None;
    if crew.is_first_in_process() {
        match number(parts, governor) {
            Ok(values) => _ = of_process.get_or_init(|| Arc::new(values)),
            Err(reason) => stopped = Some(reason),
        }
    }
    let stopped = crew.share(stopped)?.into_iter().flatten().next();
    let values = of_process.get().filter(|_| stopped.is_none());
    Ok(values
        .cloned()
        .ok_or(stopped.unwrap_or(StopReason::Capacity)))
}

/// This worker's nulls, its names if they can be merged, and its compared terms in order.
fn own_terms(
    input: &Input,
    compared: &TermSet,
    merges_names: bool,
    company: Company,
    budget: &mut Budget,
) -> Result<Sortable, Halt> {
    let mut own = Sortable::default();
    for (term, key) in input.dictionary.terms() {
        budget.spend(1)?;
        if key.starts_with(b"_:") || compared.contains(term) {
            own.push(term, &String::from_utf8_lossy(key), company);
        }
        if merges_names && names_individual(key) {
            own.names.push(term);
        }
    }
    let Sortable { entries, bytes, .. } = &mut own;
    entries.sort_unstable_by(|left, right| left.compare(right, bytes));
    Ok(own)
}

/// Whether the key is a name of an individual: no null, and no literal. Beside a plain table, a
/// string that is spelled like a name is one too.
#[inline]
pub(crate) fn names_individual(key: &[u8]) -> bool {
    key.starts_with(b"<") || str::from_utf8(key).is_ok_and(spelling::is_bare_name)
}

/// The same terms for a live chase, which compares them by their bytes. Each process has them all.
pub(crate) fn comparable_terms(
    crew: &mut Crew,
    kb: &KnowledgeBase,
    input: &Input,
) -> Result<ComparableTerms, Error> {
    let compared = compared_terms(kb, input, false).on_all_workers(crew)?;
    let terms = input
        .dictionary
        .terms()
        .take_while(|_| !compared.is_empty());
    let own = terms.filter(|&(term, _)| compared.contains(term));
    let value = |key| comparable(&String::from_utf8_lossy(key), kb.sources.company());
    let own = own.filter_map(|(term, key)| Some((term, value(key)?)));
    let all = crew.share(Arc::new(Vec::from_iter(own)))?;
    let all = crew.common(|| all.iter().flat_map(|part| part.iter().cloned()).collect());
    Ok(ComparableTerms::new(all))
}

/// `None` if the term is in no order.
pub(crate) fn comparable(key: &str, company: Company) -> Option<Comparable> {
    Value::of(key, company).map(|value| Comparable {
        kind: kind_of(&value),
        bytes: value.bytes().into(),
    })
}

fn kind_of(value: &Value) -> ValueKind {
    match value {
        Value::Number(_) => ValueKind::Number,
        Value::String(_) => ValueKind::String,
        Value::Name(_) => ValueKind::Name,
        Value::Moment(_) => ValueKind::Moment,
        Value::TimeOfDay(_) => ValueKind::TimeOfDay,
        Value::Boolean(_) => ValueKind::Boolean,
    }
}

/// Those whose terms can reach a comparison other than `!=`. `None` if there is no such comparison.
pub(crate) fn compared_positions(kb: &KnowledgeBase) -> Option<IndexSet<Position>> {
    let mut goals = None;
    for (rule, _) in kb.statements.clauses() {
        let comparisons = rule.extensions.all_comparisons();
        for comparison in comparisons.filter(|test| test.comparator.is_order()) {
            let sides = comparison.terms().into_iter();
            let positions = sides.flat_map(|side| positions_of(side, rule.read_atoms()));
            goals.get_or_insert_with(Vec::new).extend(positions);
        }
    }
    goals.map(|goals| kb.statements.rules.sources(goals))
}

/// The rules' own constants, and this worker's terms in the columns that can reach a comparison.
fn compared_terms(kb: &KnowledgeBase, input: &Input, merges_names: bool) -> TermSet {
    let mut terms = TermSet::default();
    let Some(sources) = compared_positions(kb) else {
        return terms;
    };
    for (rule, _) in kb.statements.clauses() {
        let extensions = &rule.extensions;
        let compared = extensions.all_comparisons().flat_map(|test| test.terms());
        let equated = extensions.equalities.iter().flat_map(|both| both.terms());
        let all = rule.constants().chain(compared).chain(equated);
        for constant in all.filter(|term| !term.is_variable()) {
            terms.insert(input.symbols.id(constant));
        }
    }

    // A merge can put any constant in the place of a null.
    let has_merges = merges_names || !kb.statements.rules.equalities().is_empty();
    let is_source = |predicate: Predicate, column| sources.contains(&(predicate, column));
    for block in input.blocks.iter().filter(|block| block.rows > 0) {
        let arity = block.terms.len() / block.rows;
        for column in (0..arity).filter(|&column| has_merges || is_source(block.predicate, column))
        {
            for row in block.terms.chunks(arity) {
                terms.insert(row[column]);
            }
        }
    }
    terms
}

fn number(mut parts: Vec<Sortable>, governor: &Governor) -> Result<Values, StopReason> {
    let mut all = parts.swap_remove(0);
    let sorted = all.entries.len();
    for part in parts {
        all.append(part, governor)?;
    }
    let Sortable {
        mut entries,
        bytes,
        nulls,
        names,
    } = all;
    if entries.len() > sorted {
        // This sort merges parts that are sorted already, and copies half of the entries for that.
        if !governor.has_room_for(size_of_val(&*entries) / 2) {
            return Err(StopReason::Memory);
        }
        entries.sort_by(|left, right| left.compare(right, &bytes));
    }
    let mut values = Values::default();
    for null in nulls {
        values.set(null, ValueKind::Null, 0);
    }
    for name in names {
        values.add_name(name);
    }
    let alike = entries.chunk_by(|a, b| a.compare(b, &bytes).is_eq());
    for (place, entries) in alike.enumerate() {
        if place == Values::PLACES {
            return Err(StopReason::Capacity);
        }
        for entry in entries {
            values.set(entry.term, entry.kind, place);
        }
    }
    Ok(values)
}

/// Terms with their values. The bytes of all are in one vector.
#[derive(Clone, Default, Serialize, Deserialize)]
struct Sortable {
    entries: Vec<ValueEntry>,
    #[serde(with = "serde_bytes")]
    bytes: Vec<u8>,
    /// They have no value, and need no entry.
    nulls: Vec<TermId>,
    /// Those that may be merged, whether or not they have an entry.
    names: Vec<TermId>,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
struct ValueEntry {
    term: TermId,
    kind: ValueKind,
    /// The first bytes, padded with zeroes. Most comparisons need no more.
    prefix: [u64; 2],
    start: usize,
    length: u32,
}

impl Sortable {
    fn push(&mut self, term: TermId, key: &str, company: Company) {
        let value = Value::of(key, company);
        let kind = match &value {
            Some(value) => kind_of(value),
            None if spelling::is_null(key) => return self.nulls.push(term),
            None => return,
        };
        let bytes = value.as_ref().map_or(&[][..], Value::bytes);
        let mut prefix = [[0; 8]; 2];
        for (place, &byte) in prefix.as_flattened_mut().iter_mut().zip(bytes) {
            *place = byte;
        }
        self.entries.push(ValueEntry {
            term,
            kind,
            prefix: prefix.map(u64::from_be_bytes),
            start: self.bytes.len(),
            length: bytes.len() as u32,
        });
        self.bytes.extend_from_slice(bytes);
    }

    fn append(&mut self, other: Sortable, governor: &Governor) -> Result<(), StopReason> {
        if !governor.has_room_for(size_of_val(&*other.entries)) {
            return Err(StopReason::Memory);
        }
        let moved = other.entries.into_iter().map(|entry| ValueEntry {
            start: self.bytes.len() + entry.start,
            ..entry
        });
        self.entries.extend(moved);
        self.bytes.extend(other.bytes);
        self.nulls.extend(other.nulls);
        self.names.extend(other.names);
        Ok(())
    }
}

impl ValueEntry {
    /// `bytes` are those of the [`Sortable`] that has both.
    #[inline]
    fn compare(&self, other: &ValueEntry, bytes: &[u8]) -> std::cmp::Ordering {
        let bytes = |entry: &ValueEntry| &bytes[entry.start..][..entry.length as usize];
        let by_prefix = (self.kind, self.prefix).cmp(&(other.kind, other.prefix));
        by_prefix.then_with(|| bytes(self).cmp(bytes(other)))
    }
}
