//! Depths of seeded random rules, against a naive chase of all small factbases.

use std::collections::{BTreeMap, HashMap};

use fastrand::Rng;
use kbound::{Depth, DepthRequest, Ground, KnowledgeBase, Options, Variant, Witness};

use crate::support::oracle::{Binding, State, matches};
use crate::support::random::{Atom, Rule, Shape, Term, seeds, show, show_atoms};
use crate::support::{self, options};

const EFFORT: u32 = 2;
/// The naive chase is given up beyond these.
const MOST_ATOMS: usize = 80;
const LAST_ROUND: u32 = 8;

struct Sample {
    shape: Shape,
    rules: Vec<Rule>,
    inputs: Vec<u32>,
    /// The answer and the body of `q1`.
    query: (Vec<Term>, Vec<Atom>),
    text: String,
    kb: KnowledgeBase,
    options: Options,
}

impl Sample {
    /// Odd seeds have only some inputs.
    fn new(seed: u64) -> Sample {
        let rng = &mut Rng::with_seed(seed);
        let mut shape = Shape::any(rng, 5, 6, 3);
        shape.head = shape.head.min(2);
        shape.arities.push(2);
        let mut rules = shape.rules(rng);
        rules.extend(shape.rules(rng).into_iter().take(2));
        let body = shape.rules(rng).remove(0).body;
        let variables = body.iter().flat_map(|atom| atom.1.clone());
        let answer: Vec<Term> = variables
            .filter(|term| matches!(term, Term::Variable(_)) && rng.bool())
            .collect();

        let atoms = rules
            .iter()
            .flat_map(|rule| rule.body.iter().chain(&rule.head));
        let mut inputs: Vec<u32> = atoms.chain(&body).map(|atom| atom.0).collect();
        inputs.sort();
        inputs.dedup();
        let mut options = options(Variant::BfSo, 1);
        if seed % 2 == 1 {
            rng.shuffle(&mut inputs);
            inputs.truncate(inputs.len().div_ceil(2));
            options.inputs = Some(inputs.iter().map(|input| format!("p{input}")).collect());
        }
        let head = show_atoms(&[(0, answer.clone())]).replace("p0", "?");
        let text = format!("{}{head} :- {}.\n", show(&rules, &[]), show_atoms(&body));
        Sample {
            kb: support::kb(&text),
            text: format!("seed {seed}, inputs {:?}\n{text}", options.inputs),
            query: (answer, body),
            shape,
            rules,
            inputs,
            options,
        }
    }

    fn depths(&self, only: Option<Ground>) -> Vec<Depth> {
        let request = DepthRequest::default();
        let found = kbound::forced_depth(&self.kb, &request, &self.options, only, EFFORT);
        found.unwrap().depths
    }

    /// The round of each answer, by the name of its predicate or query, and the last whole round.
    fn rounds(&self, facts: &[Atom], last: u32) -> (BTreeMap<(String, Vec<Term>), u32>, u32) {
        let mut state = State::new(&self.rules, Variant::BfSo, facts);
        let mut rounds = BTreeMap::new();
        let mut round = 0;
        loop {
            let (answer, body) = &self.query;
            matches(body, &state.atoms, &Binding::new(), &mut |binding| {
                let terms = answer.iter().map(|term| binding[term]).collect();
                rounds.entry(("q1".to_owned(), terms)).or_insert(round);
                false
            });
            if round == last || state.atoms.len() > MOST_ATOMS || state.depth() < round {
                break;
            }
            round += 1;
            state.complete(round, &mut |_| ());
        }
        let reached = if state.depth() < round { last } else { round };
        for ((predicate, terms), rank) in state.atoms {
            rounds.insert((format!("p{predicate}"), terms), rank);
        }
        rounds.retain(|(_, terms), _| !terms.iter().any(|term| matches!(term, Term::Null(_))));
        (rounds, reached)
    }

    /// All of one or two facts over two constants, and random ones of more.
    fn factbases(&self, rng: &mut Rng) -> Vec<Vec<Atom>> {
        let mut atoms = Vec::new();
        for &input in &self.inputs {
            let arity = self.shape.arities[input as usize];
            for bits in 0..1 << arity {
                let terms = (0..arity).map(|place| Term::Constant(1 + (bits >> place & 1)));
                atoms.push((input, terms.collect()));
            }
        }
        let mut factbases = vec![Vec::new()];
        for (number, first) in atoms.iter().enumerate() {
            factbases.extend(
                atoms[number..]
                    .iter()
                    .map(|second: &Atom| vec![first.clone(), second.clone()]),
            );
        }
        for _ in 0..30 {
            let mut facts = self.shape.facts(rng, 8, 4);
            facts.retain(|fact| self.inputs.contains(&fact.0));
            factbases.push(facts);
        }
        factbases
    }

    /// False if the naive chase grew too large to tell.
    fn confirms(&self, name: &str, witness: &Witness) -> bool {
        let mut numbers = HashMap::from([("c0".to_owned(), 0), ("c1".to_owned(), 1)]);
        let mut terms = |names: &[String]| -> Vec<Term> {
            let term = |name: &String| {
                let next = numbers.len() as u32;
                Term::Constant(*numbers.entry(name.clone()).or_insert(next))
            };
            names.iter().map(term).collect()
        };
        let answer = terms(witness.answer.as_ref().unwrap());
        let atom =
            |fact: &kbound::Fact| (fact.predicate()[1..].parse().unwrap(), terms(fact.terms()));
        let facts: Vec<Atom> = witness.facts.iter().map(atom).collect();
        assert!(
            facts.iter().all(|fact| self.inputs.contains(&fact.0)),
            "{}",
            self.text
        );
        let verified = kbound::verify(&self.kb, witness, &self.options);
        assert_eq!(verified.valid, Some(true), "{verified:?}\n{}", self.text);

        let (rounds, reached) = self.rounds(&facts, witness.depth);
        let expected = (reached == witness.depth).then_some(&witness.depth);
        assert_eq!(
            rounds.get(&(name.to_owned(), answer)),
            expected,
            "{name} in {}",
            self.text
        );
        expected.is_some()
    }
}

fn name(depth: &Depth) -> &str {
    depth.predicate.as_ref().or(depth.query.as_ref()).unwrap()
}

#[test]
fn no_factbase_goes_deeper_and_each_witness_goes_that_deep() {
    let [mut entries, mut open, mut deep, mut unbounded, mut reached] = [0; 5];
    for seed in seeds(80) {
        let sample = Sample::new(seed);
        let depths = sample.depths(None);
        let mut deepest = HashMap::<String, u32>::new();
        for facts in sample.factbases(&mut Rng::with_seed(seed)) {
            for ((name, _), round) in sample.rounds(&facts, LAST_ROUND).0 {
                let most = deepest.entry(name).or_default();
                *most = round.max(*most);
            }
        }
        for depth in &depths {
            let seen = deepest.get(name(depth)).copied().unwrap_or(0);
            assert!(
                seen <= depth.upper.unwrap_or(u32::MAX),
                "{depth:?}\n{}",
                sample.text
            );
            assert_eq!(
                depth.witness.as_ref().map_or(0, |witness| witness.depth),
                depth.lower
            );
            if let Some(witness) = &depth.witness {
                deep += usize::from(sample.confirms(name(depth), witness) && depth.lower >= 3);
            }
            if let Some(proof) = &depth.proof {
                let verified = kbound::verify_proof(&sample.kb, proof, &sample.options);
                assert_eq!(verified.valid, Some(true), "{verified:?}\n{}", sample.text);
                let deeper = proof
                    .unroll(&sample.kb, depth.lower.max(3) + 1, &sample.options)
                    .unwrap();
                assert!(deeper.depth > depth.lower && depth.upper.is_none());
                sample.confirms(name(depth), &deeper);
            }
            entries += 1;
            open += usize::from(depth.exact().is_none() && !depth.unbounded);
            unbounded += usize::from(depth.unbounded);
            reached += usize::from(depth.exact() == Some(seen));
        }
    }
    println!(
        "{entries} entries: {open} open, {unbounded} unbounded, {deep} deep, {reached} reached"
    );
    assert!(open * 10 < entries && unbounded * 50 > entries && deep * 30 > entries);
    assert!(reached * 2 > entries);
}

/// They share no code, so each is a check of the others, and of the loops.
#[test]
fn each_ground_alone_gives_the_same_depths() {
    let grounds = [
        Ground::Heights,
        Ground::Cases,
        Ground::Summaries,
        Ground::Union,
    ];
    let mut settled = [0; 4];
    let mut entries = 0;
    for seed in seeds(100) {
        let sample = Sample::new(1_000_000 + seed);
        let by_ground = grounds.map(|ground| sample.depths(Some(ground)));
        entries += by_ground[0].len();
        for (ground, depths) in by_ground.iter().enumerate() {
            for (place, depth) in depths.iter().enumerate() {
                settled[ground] += usize::from(depth.exact().is_some());
                for other in by_ground.iter().map(|others| &others[place]) {
                    let contradicts = depth
                        .upper
                        .is_some_and(|upper| other.is_above(upper.into()));
                    assert!(
                        !contradicts,
                        "{:?}: {depth:?}\n{other:?}\n{}",
                        grounds[ground], sample.text
                    );
                }
            }
        }
    }
    println!("of {entries} entries, {grounds:?} settle {settled:?}");
    assert!(settled[0] * 10 > entries, "{settled:?} of {entries}");
    assert!(
        settled[1..].iter().all(|count| count * 2 > entries),
        "{settled:?} of {entries}"
    );
}
