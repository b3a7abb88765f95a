//! The translation against OWL's own semantics, on random axioms and small interpretations.

use std::collections::BTreeSet;

use fastrand::Rng;

use crate::owl_axioms::ontology;
use crate::support::options;
use crate::support::random::seeds;
use kbound::Variant;

const SIZE: usize = 3;
const CLASSES: [&str; 3] = ["A", "B", "C"];
const PROPERTIES: [&str; 2] = ["r", "s"];

/// Its elements are named `i0`, `i1` and `i2`. A set of them is a mask.
struct Interpretation {
    classes: [u8; 3],
    /// For each property and element, its values.
    properties: [[u8; SIZE]; 2],
}

const ALL: u8 = (1 << SIZE) - 1;

fn mask(holds: impl Fn(usize) -> bool) -> u8 {
    (0..SIZE)
        .filter(|&element| holds(element))
        .map(|element| 1 << element)
        .sum()
}

impl Interpretation {
    fn random(rng: &mut Rng) -> Interpretation {
        Interpretation {
            classes: [(); 3].map(|()| rng.u8(..=ALL)),
            properties: [(); 2].map(|()| [(); SIZE].map(|()| rng.u8(..=ALL) & rng.u8(..=ALL))),
        }
    }

    fn atoms(&self) -> BTreeSet<String> {
        let mut atoms = BTreeSet::new();
        for x in 0..SIZE {
            for (name, _) in CLASSES
                .iter()
                .zip(self.classes)
                .filter(|(_, members)| members >> x & 1 == 1)
            {
                atoms.insert(format!(":{name}(:i{x})"));
            }
            for (name, values) in PROPERTIES.iter().zip(self.properties) {
                let related = (0..SIZE).filter(|y| values[x] >> y & 1 == 1);
                atoms.extend(related.map(|y| format!(":{name}(:i{x}, :i{y})")));
            }
        }
        atoms
    }

    /// A random property, and the values of each element.
    fn property(&self, rng: &mut Rng) -> (String, [u8; SIZE]) {
        let which = rng.usize(..2);
        let (name, values) = (PROPERTIES[which], self.properties[which]);
        match rng.u8(..12) {
            0 => ("owl:topObjectProperty".to_owned(), [ALL; SIZE]),
            1 => ("owl:bottomObjectProperty".to_owned(), [0; SIZE]),
            2..5 => {
                let inverse = std::array::from_fn(|y| mask(|x| values[x] >> y & 1 == 1));
                (format!("ObjectInverseOf(:{name})"), inverse)
            }
            _ => (format!(":{name}"), values),
        }
    }

    /// A random class, and its members.
    fn class(&self, rng: &mut Rng, depth: usize) -> (String, u8) {
        let (i, j) = (rng.usize(..SIZE), rng.usize(..SIZE));
        let (p, values) = self.property(rng);
        if depth == 0 || rng.u8(..4) == 0 {
            return match rng.u8(..16) {
                0 => ("owl:Thing".to_owned(), ALL),
                1 => ("owl:Nothing".to_owned(), 0),
                2 => (format!("ObjectOneOf(:i{i} :i{j})"), 1 << i | 1 << j),
                3 => (
                    format!("ObjectHasValue({p} :i{i})"),
                    mask(|x| values[x] >> i & 1 == 1),
                ),
                4 => (
                    format!("ObjectHasSelf({p})"),
                    mask(|x| values[x] >> x & 1 == 1),
                ),
                _ => (format!(":{}", CLASSES[i]), self.classes[i]),
            };
        }
        let ((c, in_c), (d, in_d)) = (self.class(rng, depth - 1), self.class(rng, depth - 1));
        let count = |x: usize| (values[x] & in_c).count_ones() as usize;
        match rng.u8(..13) {
            0..3 => (format!("ObjectIntersectionOf({c} {d})"), in_c & in_d),
            3 => (format!("ObjectUnionOf({c} {d})"), in_c | in_d),
            4 | 5 => (format!("ObjectComplementOf({c})"), ALL & !in_c),
            6..9 => (
                format!("ObjectSomeValuesFrom({p} {c})"),
                mask(|x| count(x) > 0),
            ),
            9 | 10 => (
                format!("ObjectAllValuesFrom({p} {c})"),
                mask(|x| values[x] & !in_c == 0),
            ),
            _ => match rng.u8(..3) {
                0 => (
                    format!("ObjectMinCardinality({i} {p} {c})"),
                    mask(|x| count(x) >= i),
                ),
                1 => (
                    format!("ObjectMaxCardinality({i} {p} {c})"),
                    mask(|x| count(x) <= i),
                ),
                _ => (
                    format!("ObjectExactCardinality({i} {p} {c})"),
                    mask(|x| count(x) == i),
                ),
            },
        }
    }
}

/// In a model of the axiom, the rules derive no false atom. In any other interpretation they derive
/// something or are violated, unless a part is left out.
#[test]
fn the_rules_say_what_the_axiom_says() {
    let (mut models, mut others) = (0, 0);
    for seed in seeds(1500) {
        let rng = &mut Rng::with_seed(seed);
        let world = Interpretation::random(rng);
        let ((sub, in_sub), (sup, in_sup)) = (world.class(rng, 2), world.class(rng, 3));
        let axiom = format!("SubClassOf({sub} {sup})");
        let individuals: String = (0..SIZE)
            .map(|x| format!("Declaration(NamedIndividual(:i{x}))"))
            .collect();
        let mut kb = ontology(&format!("{individuals} {axiom}"));
        let given = world.atoms();
        let facts: String = given.iter().map(|atom| format!("{atom}.\n")).collect();
        kb.read_str(
            "facts.dlgp",
            &format!("@prefix : <http://e.org/#>\n{facts}"),
        )
        .unwrap();

        let mut options = options(Variant::BfR, 1);
        options.limits.max_rank = Some(4);
        let mut new = Vec::new();
        let chase =
            kbound::chase_each(&kb, &options, |fact, _| new.push(kb.show_fact(&fact))).unwrap();
        new.retain(|atom| !given.contains(atom) && !atom.starts_with("owl:Thing"));
        if in_sub & !in_sup == 0 {
            let is_false = |atom: &String| atom.starts_with(':') && !atom.contains("_:");
            assert!(
                chase.violations.is_empty() && !new.iter().any(is_false),
                "{axiom} on {given:?}: {new:?}"
            );
            models += 1;
        } else if kb.skipped().is_empty() {
            assert!(
                !chase.violations.is_empty() || !new.is_empty(),
                "{axiom} on {given:?}"
            );
            others += 1;
        }
    }
    assert!(models > 300 && others > 300, "{models} and {others}");
}
