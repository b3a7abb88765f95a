//! Reports the individuals that are said to differ, and have been merged.

use std::collections::BTreeMap;

use hashbrown::{HashMap, HashSet};

use crate::chase::job::Job;
use crate::chase::report::Violation;
use crate::chase::share::Share;
use crate::data::Input;
use crate::dataflow::{Synonyms, TermId};
use crate::error::Error;
use crate::formats::terms::{Fact, spelling, words};
use crate::logic::Predicate;
use crate::workers::Crew;

type Pair = [TermId; 2];

/// What the input says, in its own names. Merges leave no trace of those in the result.
#[derive(Default)]
pub(crate) struct Differences {
    /// The files and lines of the statements, the same on all workers.
    places: Vec<(String, u64)>,
    /// This worker's, each with the number of its place.
    lists: Vec<(usize, Vec<TermId>)>,
    /// `owl:differentFrom`, the number of its place, and this worker's rows.
    pairs: Option<(Predicate, usize, Vec<Pair>)>,
}

impl Differences {
    pub fn of(crew: &mut Crew, job: &Job, input: &Input) -> Result<Differences, Error> {
        let mut differences = Differences::default();
        if !job.merges_names || input.stopped.is_some() {
            return Ok(differences);
        }
        for stated in &job.kb.ontologies.different {
            let mut members = Vec::from_iter(stated.members.iter().map(|&it| input.symbols.id(it)));
            // The translation has a constraint for a name that differs from itself.
            members.dedup();
            differences.lists.push((differences.places.len(), members));
            differences
                .places
                .push((stated.file.to_string(), stated.line));
        }
        let data = Triples { job, input };
        if data.predicate("owl:AllDifferent", 1).is_some() {
            let place = differences.places.len();
            differences.places.push(data.place("owl:AllDifferent"));
            let lists = data.lists_of_all_different(crew)?;
            differences
                .lists
                .extend(lists.into_iter().map(|list| (place, list)));
        }
        if let Some(predicate) = data.predicate("owl:differentFrom", 2) {
            differences.pairs = Some((
                predicate,
                differences.places.len(),
                data.pairs("owl:differentFrom"),
            ));
            differences.places.push(data.place("owl:differentFrom"));
        }
        if crew.index() > 0 {
            differences.lists.clear();
        }
        Ok(differences)
    }

    pub fn is_empty(&self) -> bool {
        self.places.is_empty()
    }

    /// One for each place that has a pair which is one.
    pub fn violations(
        &self,
        crew: &mut Crew,
        job: &Job,
        share: &mut Share,
    ) -> Result<Vec<Violation>, Error> {
        if self.is_empty() {
            return Ok(Vec::new());
        }
        let mut by_place = BTreeMap::<usize, Vec<Pair>>::new();
        for (place, pair) in crew
            .share(self.merged_pairs(&share.outcome.synonyms))?
            .concat()
        {
            by_place.entry(place).or_default().push(pair);
        }
        if let Some((predicate, place, _)) = self
            .pairs
            .as_ref()
            .filter(|it| !by_place.contains_key(&it.1))
        {
            // Then only a rule can have made such an atom.
            let rows = share.outcome.relations[predicate.index()].rows();
            let own = Vec::from_iter(rows.filter(|row| row[0] == row[1]).map(|row| [row[0]; 2]));
            by_place.insert(*place, crew.share(own)?.concat());
        }
        let mut violations = Vec::new();
        for (place, mut pairs) in by_place.into_iter().filter(|(_, pairs)| !pairs.is_empty()) {
            pairs.sort_unstable();
            pairs.dedup();
            let shown = &pairs[..pairs.len().min(Violation::MAX_MATCHES)];
            let names = share.spell(crew, shown.as_flattened())?;
            let matches = Vec::from_iter(names.chunks(2).map(|names| vec![contradicting(names)]));
            let [left, right] = [0, 1].map(|side| job.kb.abbreviate(&names[side]));
            let (file, line) = self.places[place].clone();
            violations.push(Violation {
                constraint: format!("{left} DifferentFrom {right}"),
                file,
                line,
                count: pairs.len() as u64,
                facts: matches[0].clone(),
                matches,
                clash: None,
            });
        }
        Ok(violations)
    }

    /// Of a list, each member with the first that it is one with.
    fn merged_pairs(&self, synonyms: &Synonyms) -> Vec<(usize, Pair)> {
        let mut merged = Vec::new();
        for (place, members) in &self.lists {
            let mut firsts = HashMap::new();
            for &member in members {
                if let Err(taken) = firsts.try_insert(synonyms.kept(member), member) {
                    merged.push((*place, [*taken.entry.get(), member]));
                }
            }
        }
        if let Some((_, place, pairs)) = &self.pairs {
            let is_one = |[left, right]: &&Pair| synonyms.kept(*left) == synonyms.kept(*right);
            merged.extend(pairs.iter().filter(is_one).map(|&pair| (*place, pair)));
        }
        merged
    }
}

/// The atom of the result that two names which are said to differ must not have.
fn contradicting(names: &[String]) -> Fact {
    let word = if names[0] == names[1] {
        "owl:differentFrom"
    } else {
        "owl:sameAs"
    };
    let iri = words::iri(word).unwrap_or_default();
    Fact::new(spelling::dlgp_name(&iri), names.iter().cloned())
}

/// The atoms of the input, by the words of OWL and RDF.
struct Triples<'t> {
    job: &'t Job<'t>,
    input: &'t Input,
}

impl Triples<'_> {
    fn predicate(&self, word: &str, arity: usize) -> Option<Predicate> {
        self.job
            .vocabulary()
            .find_predicate(&words::iri(word)?, arity)
    }

    /// This worker's, row after row.
    fn terms(&self, word: &str, arity: usize) -> Vec<TermId> {
        let predicate = self.predicate(word, arity);
        let blocks = self
            .input
            .blocks
            .iter()
            .filter(|it| Some(it.predicate) == predicate);
        blocks.flat_map(|block| &block.terms).copied().collect()
    }

    fn pairs(&self, word: &str) -> Vec<Pair> {
        self.terms(word, 2).as_chunks().0.to_vec()
    }

    /// The first graph or table that has the word. The line of a triple is not known.
    fn place(&self, word: &str) -> (String, u64) {
        let iri = words::iri(word);
        let mut graphs = self.input.axiom_words.iter();
        let graph = graphs.find(|(_, words)| words.iter().any(|(it, _)| Some(it) == iri.as_ref()));
        let sources = &self.job.kb.sources;
        let table = || {
            iri.as_ref()
                .and_then(|iri| sources.table_named(iri))
                .map(|it| &it.path)
        };
        let path = graph.map(|(path, _)| path).or_else(table);
        (
            path.map_or_else(
                || sources.first_file().to_string(),
                |it| it.display().to_string(),
            ),
            0,
        )
    }

    /// The same on all workers.
    fn lists_of_all_different(&self, crew: &mut Crew) -> Result<Vec<Vec<TermId>>, Error> {
        let axioms =
            HashSet::<TermId>::from_iter(crew.share(self.terms("owl:AllDifferent", 1))?.concat());
        let mut all = |word: &str| {
            let mut pairs = crew.share(self.pairs(word))?.concat();
            pairs.sort_unstable();
            Ok::<_, Error>(pairs)
        };
        let starts = [all("owl:distinctMembers")?, all("owl:members")?].concat();
        let by_subject = |pairs: Vec<Pair>| {
            HashMap::<_, _>::from_iter(pairs.into_iter().map(|[cell, value]| (cell, value)))
        };
        let first = by_subject(all("rdf:first")?);
        let rest = by_subject(all("rdf:rest")?);
        let list = |[_, start]: Pair| {
            let mut seen = HashSet::new();
            let cells = std::iter::successors(Some(start), |cell| rest.get(cell).copied());
            let cells = cells.take_while(|&cell| seen.insert(cell));
            Vec::from_iter(cells.filter_map(|cell| first.get(&cell).copied()))
        };
        Ok(starts
            .into_iter()
            .filter(|[axiom, _]| axioms.contains(axiom))
            .map(list)
            .collect())
    }
}
