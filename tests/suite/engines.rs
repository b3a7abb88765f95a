//! Joins that are hard on a plan, and the chases that need homomorphisms.

use std::collections::BTreeMap;

use crate::support::random::{self, Atom, Shape, Term, seeds};
use crate::support::{kb, options, oracle, ranked};
use fastrand::Rng;
use kbound::{Fact, Variant};

fn ranks(text: &str, variant: Variant) -> Vec<u64> {
    let [one, other] =
        [1, 3].map(|workers| kbound::chase(&kb(text), &options(variant, workers)).unwrap());
    assert!(one.complete && one == other);
    one.ranks
}

/// Each of these takes hours with a plan that fixes the order of atoms or keeps dead variables.
#[test]
fn hubs_triangles_and_long_bodies_stay_cheap() {
    let hub: String = (1..=40_000)
        .map(|i| format!("s(h,n{i}). s(n{i},h). "))
        .collect();
    let rules = "s(n1,n2). e(X,Y) :- s(X,Y). t(X,Y,Z) :- e(X,Y), e(Y,Z), e(Z,X). two(X) :- e(X,Y), e(Y,Z). own(X,N), thing(N) :- e(X,Y).";
    assert_eq!(
        ranks(&format!("{hub}{rules}"), Variant::BfR),
        [80_001, 80_001, 3 + 3 * 40_001]
    );

    let ring: String = (0..12)
        .map(|i| format!("e(n{i},n{}). e(n{i},n{}). ", (i + 1) % 12, (i + 2) % 12))
        .collect();
    let mut path: Vec<String> = (0..300).map(|i| format!("e(X{i},X{})", i + 1)).collect();
    Rng::with_seed(1).shuffle(&mut path);
    assert_eq!(
        ranks(
            &format!("{ring} far(X0,X300) :- {}.", path.join(", ")),
            Variant::BfSo
        ),
        [24, 144]
    );
}

#[test]
fn many_rules_on_one_table_are_told_apart_by_their_constants() {
    let rules: String = (0..30)
        .map(|i| {
            format!(
                "t(X,type,c{}) :- t(X,type,c{i}). t(Y,type,c{i}) :- t(X,p{i},Y), t(X,type,c{i}). ",
                i + 1
            )
        })
        .collect();
    let expected: Vec<u64> = (0..=30)
        .map(|rank| {
            if rank == 0 {
                2
            } else {
                1 + u64::from(rank > 20)
            }
        })
        .chain([1])
        .collect();
    assert_eq!(
        ranks(&format!("{rules} t(a,type,c0). t(a,p20,b)."), Variant::BfSo),
        expected
    );
}

#[test]
fn the_restricted_chase_saturates_datalog_first() {
    let text = "p(a). r(X,Z) :- p(X). q(X) :- p(X). r(X,X) :- q(X).";
    assert_eq!(
        (ranks(text, Variant::R), ranks(text, Variant::BfR)),
        (vec![1, 1, 1], vec![1, 2, 1])
    );
}

#[test]
fn cores_and_equivalence_handle_thousands_of_atoms() {
    // A binary tree of nulls folds into its longest path, and a path from a constant into nothing.
    let tree = (1..4096)
        .map(|i| format!("e(N{},N{i})", (i - 1) / 2))
        .collect::<Vec<_>>()
        .join(", ");
    let path = (0..3000)
        .map(|i| format!("f(M{i},M{})", i + 1))
        .collect::<Vec<_>>()
        .join(", ");
    let text = format!("{tree}, {path}, f(a,M0). e(Z,Y) :- e(X,Y). end(Y,Z) :- f(a,Y).");
    assert_eq!(ranks(&text, Variant::Core), [12 + 3001, 1]);
    assert_eq!(
        ranks(
            &format!(
                "{tree}, loop(L), e(L,L). loop(X) :- e(N,X), e(X,Y), e(Y,Z), e(Z,U), e(U,V), e(V,W), e(W,T)."
            ),
            Variant::BfE
        ),
        [4097]
    );
}

fn as_atoms(atoms: &BTreeMap<Fact, u32>) -> Vec<Atom> {
    let term = |term: &String| {
        term.strip_prefix("_:n").map_or_else(
            || Term::Constant(term[1..].parse().unwrap()),
            |number| Term::Null(number.parse().unwrap()),
        )
    };
    let mut atoms: Vec<_> = atoms
        .iter()
        .map(|(fact, rank)| {
            (
                rank,
                (
                    fact.predicate()[1..].parse().unwrap(),
                    fact.terms().iter().map(term).collect(),
                ),
            )
        })
        .collect();
    atoms.sort();
    atoms.into_iter().map(|(_, atom)| atom).collect()
}

fn maps_into(source: &[Atom], target: &[Atom]) -> bool {
    oracle::matches(
        source,
        &target.iter().map(|atom| (atom.clone(), 0)).collect(),
        &BTreeMap::new(),
        &mut |_| true,
    )
}

#[test]
fn all_chases_that_end_are_equivalent_and_the_core_is_one() {
    let mut smaller = 0;
    for seed in seeds(400) {
        let rng = &mut Rng::with_seed(seed);
        let shape = Shape {
            existential: 35,
            ..Shape::any(rng, 4, 3, 2)
        };
        let text = random::show(&shape.rules(rng), &shape.facts(rng, 4, 3));
        let result = |variant: Variant| {
            let mut options = options(variant, 1);
            options.limits.max_facts = Some(14);
            kbound::chase(&kb(&text), &options)
                .unwrap()
                .complete
                .then(|| as_atoms(&ranked(&kb(&text), &options)))
        };
        let Some(core) = result(Variant::Core) else {
            continue;
        };
        for dropped in 0..core.len() {
            assert!(
                !maps_into(&core, &[&core[..dropped], &core[dropped + 1..]].concat()),
                "{text}"
            );
        }
        for other in [Variant::So, Variant::R, Variant::BfR, Variant::E]
            .into_iter()
            .filter_map(result)
        {
            assert!(
                maps_into(&core, &other) && maps_into(&other, &core),
                "{text}"
            );
            smaller += usize::from(core.len() < other.len());
        }
    }
    assert!(smaller > 100, "{smaller}");
}
