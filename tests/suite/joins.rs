//! The dataflow's shortcuts begin only with many rows and large groups, which random rule sets on a
//! few facts never have. Here dense data is checked against a plain evaluation.

use std::collections::{BTreeMap, HashMap};

use fastrand::Rng;
use kbound::{Fact, Variant};

use crate::support::random::seeds;
use crate::support::{kb, options, ranked};

/// A predicate, and then terms. Those in capitals are variables.
type Atom = Vec<String>;

fn atoms(text: &str) -> Vec<Atom> {
    let words = |atom: &str| {
        let words = atom
            .split(['(', ',', ' ', '\n'])
            .filter(|word| !word.is_empty());
        words.map(str::to_owned).collect::<Atom>()
    };
    text.split(')')
        .map(words)
        .filter(|atom| !atom.is_empty())
        .collect()
}

/// Naive evaluation of Datalog, by one join after another.
fn plain_ranks(rules: &str, facts: &[Atom]) -> BTreeMap<Fact, u32> {
    let mut ranks: HashMap<Atom, u32> = facts.iter().map(|fact| (fact.clone(), 0)).collect();
    for rank in 1.. {
        let known: Vec<Atom> = ranks.keys().cloned().collect();
        for (head, body) in rules.split('.').filter_map(|rule| rule.split_once(":-")) {
            let (head, body) = (atoms(head), atoms(body));
            let mut bindings = vec![BTreeMap::new()];
            for (position, atom) in body.iter().enumerate() {
                let later = head
                    .iter()
                    .chain(&body[position + 1..])
                    .flatten()
                    .collect::<Vec<_>>();
                bindings = join(&bindings, atom, &known, &later);
            }
            for binding in &bindings {
                for atom in &head {
                    let image = |term: &String| {
                        binding
                            .get(&**term)
                            .map_or(&**term, |image| *image)
                            .to_owned()
                    };
                    ranks
                        .entry(atom.iter().map(image).collect())
                        .or_insert(rank);
                }
            }
        }
        if ranks.len() == known.len() {
            break;
        }
    }
    let fact = |atom: &Atom| Fact::new(&*atom[0], atom[1..].iter().cloned());
    ranks
        .iter()
        .map(|(atom, &rank)| (fact(atom), rank))
        .collect()
}

type Binding<'a> = BTreeMap<&'a str, &'a str>;

/// Keeps only the variables that are `needed`.
fn join<'a>(
    bindings: &[Binding<'a>],
    atom: &'a Atom,
    known: &'a [Atom],
    needed: &[&String],
) -> Vec<Binding<'a>> {
    let is_variable = |term: &str| term.starts_with(char::is_uppercase);
    let is_bound = |term: &str| {
        bindings
            .first()
            .is_some_and(|first| first.contains_key(term))
    };
    let key: Vec<usize> = (0..atom.len())
        .filter(|&i| !is_variable(&atom[i]) || is_bound(&atom[i]))
        .collect();
    let mut index = HashMap::<Vec<&str>, Vec<&Atom>>::new();
    for fact in known.iter().filter(|fact| fact[0] == atom[0]) {
        index
            .entry(key.iter().map(|&i| &*fact[i]).collect())
            .or_default()
            .push(fact);
    }
    let mut joined = std::collections::HashSet::new();
    for binding in bindings {
        let images: Vec<&str> = key
            .iter()
            .map(|&i| *binding.get(&*atom[i]).unwrap_or(&&*atom[i]))
            .collect();
        for fact in index.get(&images).into_iter().flatten() {
            let mut longer = binding.clone();
            let mut open = atom.iter().zip(*fact).filter(|(term, _)| is_variable(term));
            if open.all(|(term, image)| *longer.entry(term).or_insert(image) == image) {
                longer.retain(|variable, _| needed.iter().any(|term| term == variable));
                joined.insert(longer);
            }
        }
    }
    joined.into_iter().collect()
}

fn compare(rules: &str, facts: &[Atom]) {
    let expected = plain_ranks(rules, facts);
    assert!(expected.values().any(|&rank| rank > 1), "{rules}");
    let statement = |fact: &Atom| format!("{}({}).\n", fact[0], fact[1..].join(","));
    let kb = kb(&(facts.iter().map(statement).collect::<String>() + rules));
    for workers in 1..=3 {
        assert!(
            ranked(&kb, &options(Variant::BfSo, workers)) == expected,
            "{workers} workers: {rules}"
        );
    }
}

/// Rows of random terms, after the given words.
fn rows(rng: &mut Rng, pattern: &str, count: usize, terms: usize) -> Vec<Atom> {
    let mut word = |word: &str| match word {
        "_" => format!("n{}", rng.usize(..terms)),
        _ => word.to_owned(),
    };
    (0..count)
        .map(|_| pattern.split(' ').map(&mut word).collect())
        .collect()
}

#[test]
fn repeated_derivations_and_shared_tails_lose_nothing() {
    for seed in seeds(1) {
        let rng = &mut Rng::with_seed(seed);
        let facts = [("p _ _", 400, 36), ("g _ _", 20, 36), ("u _ _ _", 300, 36)];
        let facts: Vec<Atom> = facts
            .iter()
            .flat_map(|&(pattern, count, terms)| rows(rng, pattern, count, terms))
            .collect();
        for rules in [
            "p(Y,W) :- g(Y,X), p(X,Z), p(Z,W). p(Z,W) :- g(Y,X), p(Y,Z), p(X,W).",
            "q(X,Y) :- p(X,Y). q(Y,W), r(W,Y,W), s(Y) :- g(Y,X), q(X,Z), q(Z,W).",
            "u(W,W,Y) :- p(W,Z), u(Z,X,X), g(X,Y). p(X,n1) :- u(X,X,Y), p(Y,Z).",
            "q(X,Y) :- p(Y,X). t(W,Y,V) :- q(W,Z), q(X,Z), u(X,Y,V). q(X,Z) :- t(X,Y,Z), g(Y,Z).",
        ] {
            compare(rules, &facts);
        }
    }
}

#[test]
fn a_closure_whose_rows_are_sorted_half_way_is_whole() {
    const NODES: u32 = 150;
    let ring: String = (0..NODES)
        .map(|i| format!("e(n{i},n{}). ", (i + 1) % NODES))
        .collect();
    let kb = kb(&format!("{ring} e(X,Z) :- e(X,Y), e(Y,Z)."));
    // Rank r has the paths of over 2^(r-1) and at most 2^r steps.
    let expected = [1, 1, 2, 4, 8, 16, 32, 64, 22].map(|lengths| u64::from(lengths * NODES));
    for workers in 1..=3 {
        let result = kbound::chase(&kb, &options(Variant::BfSo, workers)).unwrap();
        assert_eq!(result.ranks, expected);
    }
}

#[test]
fn parts_of_one_table_get_their_atoms_at_the_same_ranks() {
    let rules = "t(X,type,C) :- t(P,domain,C), t(X,P,Y). t(X,Q,Y) :- t(P,under,Q), t(X,P,Y).
        t(X,type,D) :- t(C,sub,D), t(X,type,C). t(C,sub,E) :- t(C,sub,D), t(D,sub,E).
        t(X,same,X) :- t(X,type,n3), t(X,n1,Y), t(Y,type,n4). marked(X) :- t(X,same,X), t(X,sub,Y).";
    for seed in seeds(3) {
        let rng = &mut Rng::with_seed(seed);
        let mut facts = rows(rng, "t _ _ _", 900, 30);
        for pattern in ["t _ domain _", "t _ sub _", "t _ type _", "t _ under _"] {
            facts.extend(rows(rng, pattern, 8, 12));
        }
        // So a head with a variable predicate writes into a part that was expected to stay small.
        facts.extend(rows(rng, "t _ under sub", seed as usize % 2, 12));
        compare(rules, &facts);
    }
}

/// Scanning a town for each customer takes 10^9 steps. The order of a head decides where its rows are.
#[test]
fn a_head_check_scans_no_hub_on_any_worker() {
    const CUSTOMERS: u64 = 60_000;
    let facts: String = (0..CUSTOMERS)
        .map(|i| format!("customer(c{i},t{}). order(o{i},c{i}). ", i % 2))
        .collect();
    let kb = kb(&format!(
        "{facts} sale(O,A), account(A,C) :- order(O,C). city(B,T), branch(A,B), account(A,C) :- customer(C,T).
        city(B,T), account(A,C), branch(A,B) :- customer(C,T), order(O,C)."
    ));
    let run = |workers: usize| {
        kbound::chase(&kb, &options(Variant::BfR, workers))
            .unwrap()
            .ranks
    };
    for workers in 1..=3 {
        // Of the two rules with one head, the second is always blocked.
        assert_eq!(run(workers), [2 * CUSTOMERS, 5 * CUSTOMERS]);
    }
}

/// One worker runs the narrow ranks, and all go on once they are wide.
#[test]
fn a_chase_that_pauses_has_the_same_atoms_and_limits() {
    let path: String = (0..700).map(|i| format!("e(n{i},n{}). ", i + 1)).collect();
    let narrow = format!("{path} at(n0). at(Y), seen(Y,Z) :- at(X), e(X,Y). ?(X) :- seen(X,Z).");
    let widening = format!("{narrow} pair(X,Y) :- at(n600), at(X), at(Y).");
    for (text, atoms) in [(&narrow, 2101), (&widening, 2101 + 701 * 701)] {
        let kb = kb(text);
        let whole = kbound::chase(&kb, &options(Variant::BfR, 3)).unwrap();
        assert!(
            whole.complete && whole.input + whole.derived == atoms,
            "{:?}",
            whole.ranks
        );
        for (max_rank, max_facts) in [(Some(256), None), (Some(650), None), (None, Some(1500))] {
            let [one, three] = [1, 3].map(|workers| {
                let mut options = options(Variant::BfR, workers);
                options.limits.max_rank = max_rank;
                options.limits.max_facts = max_facts;
                kbound::chase(&kb, &options).unwrap()
            });
            assert!(!one.complete && one == three, "{max_rank:?}, {max_facts:?}");
        }
    }
    let [one, three] = [1, 3].map(|workers| ranked(&kb(&narrow), &options(Variant::BfSo, workers)));
    assert_eq!(one, three);
}

/// The first 65,536 rows of the part stay on every worker. If each found them, one match of this
/// body would be found 8^12 times.
#[test]
fn a_part_of_a_table_that_is_spread_gives_each_match_once() {
    let sides: String = (0..260).map(|i| format!("d(d{i}). e(e{i}). ")).collect();
    let variables: Vec<String> = (0..=12).map(|i| format!("X{i}")).collect();
    let links = variables.windows(2);
    let path: String = links
        .map(|pair| format!(", t({},p,{})", pair[0], pair[1]))
        .collect();
    let kb = kb(&format!(
        "{sides} pv(p). z(a,a). s0(a). t(A,P,B) :- z(A,B), pv(P). pw(P) :- pv(P).
        t(A,P,B) :- pw(P), d(A), e(B). s1(X) :- s0(X). s2(X) :- s1(X). s3(X) :- s2(X).
        o({}) :- s3(X0){path}, t(X0,p,X0), t(X1,p,X1).",
        variables.join(",")
    ));
    let mut options = options(Variant::BfSo, 8);
    options.limits.timeout = Some(std::time::Duration::from_secs(60));
    let result = kbound::chase(&kb, &options).unwrap();
    assert!(result.complete);
    assert_eq!(result.ranks[1..], [3, 260 * 260 + 1, 1, 1]);
}

/// The pairs are expected to be few, so they start on every worker. They come in two ranks.
#[test]
fn a_part_of_a_table_that_outgrows_the_guess_loses_no_match() {
    const SIDE: u64 = 300;
    let few: String = (0..SIDE)
        .map(|i| {
            format!(
                "t(a{i},left,x). t(b{i},{},x). ",
                ["right", "later"][usize::from(i > 99)]
            )
        })
        .collect();
    let rest: String = (0..12_000)
        .map(|i| format!("t(c{i},other,a{}). ", i % 7))
        .collect();
    let kb = kb(&format!(
        "{few}{rest} t(X,pair,Y) :- t(X,left,Z), t(Y,right,Z). t(X,right,Z) :- t(X,later,Z), t(a0,pair,b0).
        met(X,Y) :- t(X,pair,Y), t(Y,right,x). late(Y) :- met(a0,b299), t(c0,other,X), t(X,pair,Y)."
    ));
    for workers in 1..=3 {
        let result = kbound::chase(&kb, &options(Variant::BfSo, workers)).unwrap();
        let expected = [100 * SIDE, 200 + 100 * SIDE, 200 * SIDE, 200 * SIDE, SIDE];
        assert_eq!(result.ranks[1..], expected);
    }
}

/// A dense table tells its rows by bits. It goes back to hashing when a plan looks up whole rows,
/// and when new terms make it sparse.
#[test]
fn a_table_that_is_dense_for_a_while_has_each_row_once() {
    let closure = "p(X,Y) :- e(X,Y). p(X,Z) :- p(X,Y), e(Y,Z).
        s1(X) :- s0(X). s2(X) :- s1(X). s3(X) :- s2(X). s4(X) :- s3(X). s5(X) :- s4(X).";
    let rng = &mut Rng::with_seed(5);
    let mut facts = rows(rng, "e _ _", 240, 60);
    facts.extend(rows(rng, "s0 _", 3, 60));
    facts.extend(rows(rng, "far _ _", 4000, 20_000));
    for later in [
        "back(X,Y) :- s5(X), e(X,Y), p(Y,X). p(X,X) :- back(X,Y).",
        "p(X,Y) :- s5(Z), far(X,Y). p(X,Y) :- s5(Z), e(Y,X).",
    ] {
        compare(&format!("{closure} {later}"), &facts);
    }
}

/// Given tables drop their repeats at the end of rank 0: by sorting, by hashing, or for all workers.
#[test]
fn rows_that_are_given_twice_count_once() {
    let rng = &mut Rng::with_seed(6);
    for (count, terms) in [(150_000, 400), (3_000, 40), (3_000, 3_000)] {
        let mut facts = rows(rng, "e _ _", count, terms);
        facts.extend(rows(rng, "w _ _ _", 3_000, 12));
        facts.extend(facts[..100].to_vec());
        facts.extend(rows(rng, "s _", 30, terms));
        compare(
            "r(X) :- s(X). q(X) :- r(Y), e(X,Y). v(Z) :- q(X), w(X,X,Z).",
            &facts,
        );
    }
}
