//! Gives the literals of one value one spelling, wherever the rules can tell them apart.
//!
//! A literal's *twins* are the other terms of the dictionary that have its value. Most inputs have
//! none, and that is found from hashes alone. Otherwise the worker that owns a value's usual key
//! chooses one spelling for each of the [`ValueGroups`], among those that the group has.

use std::borrow::Cow;
use std::sync::Arc;

use hashbrown::{HashMap, HashSet};
use serde::{Deserialize, Serialize};

use crate::data::dictionary::{Dictionary, hash_key};
use crate::data::symbols::Symbols;
use crate::data::term_set::TermSet;
use crate::dataflow::{Block, Owners, TermId};
use crate::error::{Diagnostic, Error};
use crate::formats::terms::same_value::{may_be_unusual, usual_key};
use crate::formats::terms::{Company, Value, spelling};
use crate::knowledge::{Holder, KnowledgeBase, ValueGroups};
use crate::logic::Predicate;
use crate::wording::grouped_count;
use crate::workers::Crew;

/// When two literals are the same term.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum LiteralIdentity {
    Spelling,
    /// Likewise, though an ontology says otherwise. It gets a warning where that matters.
    SpellingDespiteOwl,
    Value,
}

/// A term in a group.
type Occurrence = (u32, TermId);

/// The same on all workers.
pub(super) struct Respellings {
    groups: ValueGroups,
    /// What each is read as, unless it stays.
    kept: Arc<HashMap<Occurrence, TermId>>,
    /// The terms that are read as another in some group.
    replaced: TermSet,
    example: Example,
}

/// Two keys of one value.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
struct Example {
    kept: String,
    replaced: String,
}

/// An occurrence of a twin, at the worker that chooses for its value.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
struct Spelling {
    group: u32,
    usual: String,
    /// From here on, the lesser is the better one to keep.
    is_unusual: bool,
    /// `<` does not know all spellings.
    is_unordered: bool,
    length: usize,
    key: String,
    id: TermId,
}

impl Respellings {
    /// `None` if no group has two spellings of a value.
    pub fn find<'b>(
        crew: &mut Crew,
        kb: &KnowledgeBase,
        same_as: Option<Predicate>,
        dictionary: &mut Dictionary,
        symbols: &Symbols,
        blocks: impl Iterator<Item = &'b Block>,
    ) -> Result<Option<Respellings>, Error> {
        let company = kb.sources.company();
        let twins = twins(crew, dictionary, company)?;
        if twins.is_empty() {
            return Ok(None);
        }
        let groups = ValueGroups::of(kb, same_as, &|term| twins.contains(symbols.id(term)));
        let constants = groups.constants();
        let mut own = HashSet::from_iter(constants.map(|(it, group)| (group, symbols.id(it))));
        for block in blocks {
            for (group, places) in grouped_columns(&groups, block) {
                let ids = places.map(|place| block.terms[place]);
                own.extend(ids.filter(|&id| twins.contains(id)).map(|id| (group, id)));
            }
        }

        let (changes, example) = choose(spellings(crew, dictionary, own, company)?);
        let Some(example) = crew.share(example)?.into_iter().flatten().min() else {
            return Ok(None);
        };
        let changes = crew.share(Arc::new(changes))?;
        let changes = || changes.iter().flat_map(|part| part.iter().copied());
        let mut replaced = TermSet::default();
        for ((_, id), _) in changes() {
            replaced.insert(id);
        }
        Ok(Some(Respellings {
            groups,
            kept: crew.common(|| changes().collect()),
            replaced,
            example,
        }))
    }

    fn kept(&self, group: u32, id: TermId) -> TermId {
        let kept = self
            .replaced
            .contains(id)
            .then(|| self.kept.get(&(group, id)));
        kept.flatten().copied().unwrap_or(id)
    }

    /// `of_datatypes` are the facts that literals have got for being in the input.
    pub fn apply(
        &self,
        crew: &mut Crew,
        kb: &KnowledgeBase,
        symbols: &mut Symbols,
        blocks: &mut [Block],
        of_datatypes: &mut [Block],
    ) -> Result<(), Error> {
        for (constant, group) in self.groups.constants() {
            symbols.replace(constant, self.kept(group, symbols.id(constant)));
        }
        for block in blocks.iter_mut().chain(&mut *of_datatypes) {
            for (group, places) in grouped_columns(&self.groups, block) {
                for place in places {
                    block.terms[place] = self.kept(group, block.terms[place]);
                }
            }
        }
        if kb.ontologies.tested_datatypes.is_empty() {
            return Ok(());
        }

        let clauses = kb.statements.clauses();
        let in_rules = clauses.flat_map(|(rule, _)| rule.constants().map(|it| symbols.id(it)));
        let in_rows = blocks.iter().flat_map(|block| &block.terms).copied();
        let mut remaining = TermSet::default();
        for id in in_rules
            .chain(in_rows)
            .filter(|&id| self.replaced.contains(id))
        {
            remaining.insert(id);
        }
        self.follow_in_datatypes(of_datatypes, &remaining.on_all_workers(crew)?);
        Ok(())
    }

    /// A spelling that is kept is in the datatypes of those that it replaces. One that is gone is in none.
    fn follow_in_datatypes(&self, of_datatypes: &mut [Block], remaining: &TermSet) {
        let mut heirs = HashMap::<TermId, Vec<TermId>>::new();
        for (&(_, replaced), &kept) in &*self.kept {
            heirs.entry(replaced).or_default().push(kept);
        }
        let is_grouped = |block: &Block| grouped_columns(&self.groups, block).next().is_some();
        for block in of_datatypes.iter_mut().filter(|block| !is_grouped(block)) {
            let inherited = block.terms.iter().filter_map(|id| heirs.get(id));
            let inherited = Vec::from_iter(inherited.flatten().copied());
            block
                .terms
                .retain(|&id| !self.replaced.contains(id) || remaining.contains(id));
            block.terms.extend(inherited);
            block.terms.sort_unstable();
            block.terms.dedup();
            block.rows = block.terms.len();
        }
    }

    pub fn warning(&self, kb: &KnowledgeBase, literals: LiteralIdentity) -> Diagnostic {
        let show = |key: &str| match spelling::split_datatype(key) {
            Some((text, datatype)) => format!("{text}^^{}", kb.abbreviate(datatype)),
            None => spelling::dlgp(key).into_owned(),
        };
        let (replaced, kept) = (show(&self.example.replaced), show(&self.example.kept));
        let count = grouped_count(self.replaced.len(), "literal");
        let message = match literals {
            LiteralIdentity::Value => format!(
                "read {count} as another spelling of the same value, such as {replaced} as {kept}, \
                 since OWL compares literals by value"
            ),
            LiteralIdentity::Spelling | LiteralIdentity::SpellingDespiteOwl => format!(
                "found another spelling of the same value for {count}, such as {kept} for {replaced}; \
                 `watch` and --until-answered tell them apart, so the result may differ from that \
                 of a whole chase"
            ),
        };
        Diagnostic::in_file(kb.sources.first_file(), message)
    }
}

/// The group of each column that has one, and the column's places among the block's terms.
fn grouped_columns<'g>(
    groups: &'g ValueGroups,
    block: &Block,
) -> impl Iterator<Item = (u32, impl Iterator<Item = usize> + use<>)> + use<'g> {
    let (predicate, length) = (block.predicate, block.terms.len());
    let arity = length.checked_div(block.rows).unwrap_or(0);
    (0..arity).filter_map(move |argument| {
        let group = groups.group(Holder::Position((predicate, argument)))?;
        Some((group, (argument..length).step_by(arity)))
    })
}

/// Beside a plain table, the usual key of the string `"red"` is `red`.
pub(crate) fn usual_key_beside(key: &str, company: Company) -> Cow<'_, str> {
    let usual = usual_key(key);
    if company == Company::TermsOnly || usual == key {
        return usual;
    }
    match spelling::string(&usual).filter(|text| spelling::is_bare_name(text)) {
        Some(bare) => bare.into_owned().into(),
        None => usual,
    }
}

/// The terms of all workers that have a twin. If two hashes collide there are more, which does no harm.
fn twins(crew: &mut Crew, dictionary: &Dictionary, company: Company) -> Result<TermSet, Error> {
    let owners = Owners::new(crew.peers());
    let mut outgoing = vec![Vec::new(); crew.peers()];
    for (id, key) in dictionary.terms().filter(|(_, key)| may_be_unusual(key)) {
        let key = String::from_utf8_lossy(key);
        let usual = usual_key_beside(&key, company);
        if usual != key {
            let hash = hash_key(usual.as_bytes());
            outgoing[owners.of_hash(hash)].push((hash, id));
        }
    }
    let unusual = crew.exchange(outgoing)?;

    let mut twins = TermSet::default();
    let mut firsts = HashMap::with_capacity(unusual.iter().map(Vec::len).sum());
    for (hash, id) in unusual.into_iter().flatten() {
        if let Err(taken) = firsts.try_insert(hash, id) {
            twins.insert(id);
            twins.insert(*taken.entry.get());
        }
    }
    // A term that is spelled as usual is with the owner of that hash already.
    let terms = dictionary.terms().take_while(|_| !firsts.is_empty());
    for (id, key) in terms.filter(|(_, key)| !key.starts_with(b"<")) {
        if let Some(&first) = firsts.get(&hash_key(key)) {
            twins.insert(id);
            twins.insert(first);
        }
    }
    twins.on_all_workers(crew)
}

/// Has the owners spell the occurrences of all workers, and returns those of this worker's values.
fn spellings(
    crew: &mut Crew,
    dictionary: &mut Dictionary,
    occurrences: HashSet<Occurrence>,
    company: Company,
) -> Result<Vec<Spelling>, Error> {
    let owners = Owners::new(crew.peers());
    let mut outgoing = vec![Vec::new(); crew.peers()];
    for occurrence @ (_, id) in occurrences {
        outgoing[owners.of(id)].push(occurrence);
    }
    let mut own = crew.exchange(outgoing)?.concat();
    own.sort_unstable();
    own.dedup();

    let mut outgoing = vec![Vec::new(); crew.peers()];
    for (group, id) in own {
        dictionary.invert();
        let key = String::from_utf8_lossy(dictionary.key(id)).into_owned();
        let usual = usual_key_beside(&key, company).into_owned();
        outgoing[owners.of_hash(hash_key(usual.as_bytes()))].push(Spelling {
            group,
            is_unusual: key != usual,
            is_unordered: Value::of(&key, company).is_none(),
            length: key.len(),
            usual,
            key,
            id,
        });
    }
    Ok(crew.exchange(outgoing)?.into_iter().flatten().collect())
}

/// What is read as another term, and the least example of that.
fn choose(mut spellings: Vec<Spelling>) -> (Vec<(Occurrence, TermId)>, Option<Example>) {
    spellings.sort_unstable();
    let of_values = spellings.chunk_by(|a, b| (a.group, &a.usual) == (b.group, &b.usual));
    let pairs = of_values.flat_map(|all| all[1..].iter().map(|other| (&all[0], other)));
    let keys = pairs.clone().map(|(kept, other)| (&kept.key, &other.key));
    let example = keys.min().map(|(kept, replaced)| Example {
        kept: kept.clone(),
        replaced: replaced.clone(),
    });
    let changes = pairs.map(|(kept, other)| ((other.group, other.id), kept.id));
    (changes.collect(), example)
}
