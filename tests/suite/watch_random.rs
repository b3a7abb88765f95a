//! Seeded commits, each against a fresh chase.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use fastrand::Rng;
use kbound::{Chase, Fact, Options, StopReason, Update, Variant, Watch};

use crate::support::cluster::Cluster;
use crate::support::extended::{self, Feature, stratified};
use crate::support::random::{self, Shape, seeds};
use crate::support::{kb, options, ranked};

type Atoms = BTreeMap<Fact, u32>;
/// Each fact with whether it is inserted.
type Batch = Vec<(Fact, bool)>;

/// The facts at the start or after a commit, and their chase.
struct Expected {
    facts: BTreeSet<Fact>,
    chase: Chase,
    atoms: Atoms,
}

/// A watch from its start to its last commit.
struct Story {
    /// With the first facts.
    text: String,
    options: Options,
    batches: Vec<Batch>,
    expected: Vec<Expected>,
}

/// What some stories have shown, so that they cannot all be dull.
#[derive(Debug, Default)]
struct Tally {
    moved: usize,
    vanished: usize,
    /// Derived atoms that came in a commit that only deletes, or went in one that only inserts.
    against_the_facts: usize,
    answers: usize,
    violations: usize,
}

fn has_null(fact: &Fact) -> bool {
    fact.terms().iter().any(|term| term.starts_with("_:"))
}

/// Atoms with their ranks, where a null is known only by the atoms around it.
fn shapes(atoms: &Atoms) -> Vec<String> {
    let show = |fact: &Fact, rank: u32, null: &dyn Fn(&String) -> String| {
        let terms = fact.terms().iter().map(|term| {
            if term.starts_with("_:") {
                null(term)
            } else {
                term.clone()
            }
        });
        format!("{}@{rank}", Fact::new(fact.predicate(), terms))
    };
    let surroundings = |null: &String| {
        let around = atoms.iter().filter(|(fact, _)| fact.terms().contains(null));
        let mut around: Vec<String> = around
            .map(|(fact, &rank)| show(fact, rank, &|other| (other == null).to_string()))
            .collect();
        around.sort();
        around.concat()
    };
    let mut shapes: Vec<String> = atoms
        .iter()
        .map(|(fact, &rank)| show(fact, rank, &surroundings))
        .collect();
    shapes.sort();
    shapes
}

impl Story {
    /// `None` if some chase is large, or is cut where the rules have negation.
    fn new(seed: u64, rules: &str, pool: &str, options: Options) -> Option<Story> {
        let rng = &mut Rng::with_seed(seed);
        let mut pool = kb("").parse_facts(pool).unwrap();
        pool.retain(|fact| !has_null(fact));
        let text = |facts: &BTreeSet<Fact>| {
            let facts = String::from_iter(facts.iter().map(|fact| format!("{fact}. ")));
            format!("{rules}{facts}")
        };
        let mut small = options.clone();
        (small.limits.max_facts, small.workers) = (Some(200), 1);
        let expect = |facts: &BTreeSet<Fact>| {
            let (kb, mut atoms) = (stratified(&text(facts), options.variant), Atoms::new());
            let each = |atom, rank| atoms.extend([(atom, rank)]);
            let chase = kbound::chase_each(&kb, &small, each).unwrap();
            let is_fit = match chase.stopped {
                Some(StopReason::MaxRank) => !rules.contains("not "),
                stopped => stopped.is_none(),
            };
            let facts = facts.clone();
            is_fit.then_some(Expected {
                facts,
                chase,
                atoms,
            })
        };
        let starts_empty = rng.bool();
        let mut facts = BTreeSet::from_iter(pool.clone());
        facts.retain(|_| !starts_empty && rng.bool());
        let mut story = Story {
            text: text(&facts),
            options: options.clone(),
            batches: Vec::new(),
            expected: vec![expect(&facts)?],
        };
        for _ in 0..10 {
            let mut batch = Batch::new();
            for _ in 0..rng.usize(..5) {
                let (fact, is_inserted) = (rng.choice(&pool)?, rng.u8(..5) < 3);
                match is_inserted {
                    true => facts.insert(fact.clone()),
                    false => facts.remove(fact),
                };
                batch.push((fact.clone(), is_inserted));
            }
            story.batches.push(batch);
            story.expected.push(expect(&facts)?);
        }
        Some(story)
    }

    fn plain(seed: u64) -> Option<Story> {
        let rng = &mut Rng::with_seed(seed);
        let shape = Shape::any(rng, 4, 4, if seed.is_multiple_of(10) { 6 } else { 2 });
        let rules = random::show(&shape.rules(rng), &[]);
        let pool = random::show(&[], &shape.facts(rng, 16, 3));
        Story::new(seed, &rules, &pool, Story::options(seed, 3))
    }

    fn with_conditions(seed: u64, feature: Feature) -> Option<Story> {
        let program = extended::program(seed, feature);
        let rules = program.rules + &program.queries;
        Story::new(seed, &rules, &program.facts, Story::options(seed, 6))
    }

    fn options(seed: u64, max_rank: u32) -> Options {
        let variant = [Variant::BfSo, Variant::BfO][seed as usize % 2];
        let mut options = options(variant, 1 + seed as usize / 2 % 4);
        options.limits.max_rank = Some(max_rank);
        options
    }

    fn in_the_library(&self) -> Vec<Update> {
        let kb = stratified(&self.text, self.options.variant);
        let mut watch = Watch::new(&kb, &self.options).unwrap();
        let mut updates = vec![watch.state()];
        for batch in &self.batches {
            for (fact, is_inserted) in batch {
                match is_inserted {
                    true => watch.insert(fact).unwrap(),
                    false => watch.remove(fact).unwrap(),
                }
            }
            updates.push(watch.commit().unwrap());
        }
        updates
    }

    fn on(&self, cluster: &Cluster) -> Vec<Update> {
        cluster.sandbox.write("random.dlgp", &self.text);
        let mut input = String::new();
        for batch in &self.batches {
            for (fact, is_inserted) in batch {
                input += &format!("{}{fact}.\n", if *is_inserted { '+' } else { '-' });
            }
            input += "commit\n";
        }
        let command = format!(
            "watch random.dlgp --skip-unsupported --json --variant {} --max-rank {} -w {}",
            self.options.variant,
            self.options.limits.max_rank.unwrap(),
            self.options.workers.div_ceil(2),
        );
        let runs = cluster.feed(&command, &input);
        assert_eq!((runs[1].code, &*runs[1].out), (0, ""), "{}", runs[1].err);
        let lines = runs[0].out.lines();
        Vec::from_iter(lines.map(|line| serde_json::from_str(line).unwrap()))
    }

    fn check(&self, updates: &[Update], tally: &mut Tally) {
        println!("{}\n{:?}", self.text, self.batches);
        assert_eq!(updates.len(), self.expected.len());
        for (update, expected) in updates.iter().zip(&self.expected) {
            assert_eq!(comparable(&update.chase), comparable(&expected.chase));
        }
        self.check_atoms(updates, tally);
        for pair in updates.windows(2) {
            check_findings(&pair[0].chase, &pair[1], tally);
        }
    }

    fn check_atoms(&self, updates: &[Update], tally: &mut Tally) {
        // Loading lists no atoms, so the nulls that it makes are not known here.
        let mut atoms = self.expected[0].atoms.clone();
        let knows_nulls = !atoms.keys().any(has_null);
        let is_known = |atom: &Fact| knows_nulls || !has_null(atom);
        atoms.retain(|atom, _| is_known(atom));
        let mut seen = BTreeMap::new();
        let commits = updates.iter().zip(&self.expected).skip(1);
        for ((update, expected), batch) in commits.zip(&self.batches) {
            for change in update.changes.iter().filter(|one| is_known(&one.atom)) {
                assert_eq!(atoms.remove(&change.atom), change.before);
                assert_ne!(change.before, change.after);
                atoms.extend(change.after.map(|rank| (change.atom.clone(), rank)));
                tally.moved += usize::from(change.before.and(change.after).is_some());
                tally.vanished += usize::from(change.before > Some(0) && change.after.is_none());
                let opposes = |&(_, is_inserted): &(Fact, bool)| match is_inserted {
                    true => change.after.is_none(),
                    false => change.before.is_none(),
                };
                tally.against_the_facts += usize::from(batch.iter().all(opposes));
            }
            let mut fresh = expected.atoms.clone();
            fresh.retain(|atom, _| is_known(atom));
            assert_eq!(shapes(&atoms), shapes(&fresh));
            // The same facts give the same nulls again.
            let earlier = seen.entry(&expected.facts).or_insert_with(|| atoms.clone());
            assert_eq!(earlier, &atoms);
        }
    }
}

/// Without what names nulls, or is only said at the start.
fn comparable(chase: &Chase) -> Chase {
    let mut chase = chase.clone();
    chase.warnings.clear();
    for violation in &mut chase.violations {
        violation.facts.clear();
        violation.matches.clear();
    }
    chase
}

/// What is said to have come and gone is the difference between two reports.
fn check_findings(before: &Chase, update: &Update, tally: &mut Tally) {
    let mut changed = update.answer_changes.iter();
    for (old, new) in before.answers.iter().zip(&update.chase.answers) {
        if old.rows != new.rows {
            let [old_rows, new_rows] = [old, new].map(|one| BTreeSet::from_iter(&one.rows));
            let changes = changed.next().unwrap();
            assert_eq!(
                (&changes.query, changes.count),
                (&new.query, new_rows.len() as u64)
            );
            assert!(changes.added.iter().eq(&new_rows - &old_rows));
            assert!(changes.removed.iter().eq(&old_rows - &new_rows));
            tally.answers += 1;
        }
    }
    assert_eq!(changed.next(), None);
    let counts = |chase: &Chase| {
        BTreeMap::from_iter(chase.violations.iter().map(|one| (one.line, one.count)))
    };
    let mut counted = counts(before);
    for changes in &update.violation_changes {
        let count = counted.entry(changes.line).or_default();
        *count = *count + changes.added.len() as u64 - changes.removed.len() as u64;
        assert_eq!(*count, changes.count);
        tally.violations += 1;
    }
    counted.retain(|_, count| *count > 0);
    assert_eq!(counted, counts(&update.chase));
}

fn tally_in_the_library(stories: impl Iterator<Item = Story>) -> Tally {
    let mut tally = Tally::default();
    for story in stories {
        story.check(&story.in_the_library(), &mut tally);
    }
    tally
}

#[test]
fn every_commit_equals_a_fresh_chase() {
    let tally = tally_in_the_library(seeds(60).filter_map(Story::plain));
    assert!(tally.moved > 10 && tally.vanished > 30, "{tally:?}");
    assert_eq!(tally.against_the_facts, 0);
}

#[test]
fn every_commit_under_comparisons_equals_a_fresh_chase() {
    let story = |seed| Story::with_conditions(seed, Feature::Comparisons);
    let tally = tally_in_the_library(seeds(100).filter_map(story));
    assert!(tally.vanished > 30 && tally.answers > 20, "{tally:?}");
}

#[test]
fn every_commit_under_negation_equals_a_fresh_chase() {
    let story = |seed| Story::with_conditions(seed, Feature::Negation);
    let tally = tally_in_the_library(seeds(200).filter_map(story));
    assert!(tally.against_the_facts > 2, "{tally:?}");
    assert!(tally.answers > 20 && tally.violations > 5, "{tally:?}");
}

/// Recursion in three strata, each of which negates the one before.
fn cycles_under_negation(seed: u64) -> Option<Story> {
    let rules = "at(Y) :- at(X), e(X,Y). node(X), node(Y) :- e(X,Y).
        lost(X) :- node(X), not at(X). lost(X) :- e(X,Y), lost(Y), X < Y.
        safe(X,N) :- at(X), not lost(X). safe(Y,N) :- safe(X,N), e(X,Y), not e(Y,X).
        ?(X) :- safe(X,N), not e(X,X). ! :- lost(X), at(X).\n";
    let rng = &mut Rng::with_seed(seed);
    let edges = (0..14).map(|_| format!("e({},{}). ", rng.u8(..6), rng.u8(..6)));
    let pool = format!("at(0). at(0). at(1). {}", String::from_iter(edges));
    Story::new(seed, rules, &pool, Story::options(seed, 30))
}

#[test]
fn deletions_in_cycles_under_negation_equal_a_fresh_chase() {
    let tally = tally_in_the_library(seeds(40).filter_map(cycles_under_negation));
    assert!(
        tally.moved > 10 && tally.against_the_facts > 20,
        "{tally:?}"
    );
}

#[test]
fn every_commit_on_two_processes_equals_a_fresh_chase() {
    let (cluster, mut tally) = (Cluster::of(2), Tally::default());
    for seed in seeds(8) {
        let stories = [
            Story::plain(seed),
            Story::with_conditions(seed, Feature::Comparisons),
            Story::with_conditions(seed, Feature::Negation),
            cycles_under_negation(seed),
        ];
        for story in stories.into_iter().flatten() {
            story.check(&story.on(&cluster), &mut tally);
        }
    }
    assert!(
        tally.vanished > 10 && tally.against_the_facts > 0,
        "{tally:?}"
    );
}

/// Most rows go and never come back, so tables and joins are compacted again and again. Some atoms
/// have derivations of many ranks.
#[test]
fn a_window_that_slides_over_a_graph_stays_equal_to_a_fresh_chase() {
    let rules = "p(X,Y) :- e(X,Y). p(X,Z) :- p(X,Y), e(Y,Z). source(X) :- p(X,Y).
        square(X) :- p(X,Y), e(Y,Z), p(Z,U), e(U,X). ?(X) :- square(X).";
    for seed in seeds(2) {
        let rng = &mut Rng::with_seed(seed);
        let options = options(Variant::BfSo, 1 + seed as usize % 3);
        let mut watch = Watch::new(&kb(rules), &options).unwrap();
        let mut window = VecDeque::new();
        let mut atoms = BTreeMap::new();
        for step in 0..80 {
            for _ in 0..3 {
                let edge = Fact::new(
                    "e",
                    [(); 2].map(|()| format!("n{}", step / 2 + rng.usize(..12))),
                );
                if !window.contains(&edge) {
                    watch.insert(&edge).unwrap();
                    window.push_back(edge);
                }
            }
            while window.len() > 20 {
                watch.remove(&window.pop_front().unwrap()).unwrap();
            }
            let update = watch.commit().unwrap();
            for change in update.changes {
                assert_eq!(atoms.remove(&change.atom), change.before);
                atoms.extend(change.after.map(|rank| (change.atom, rank)));
            }
            let facts: String = window.iter().map(|edge| format!("{edge}. ")).collect();
            let fresh = kb(&format!("{facts}{rules}"));
            assert_eq!(atoms, ranked(&fresh, &options), "{facts}");
            assert_eq!(update.chase, kbound::chase(&fresh, &options).unwrap());
        }
    }
}
