//! The reports of `check`, `bound` and `analyze`.

use kbound::{
    Analysis, Bound, Bounds, Check, Class, Fact, KnowledgeBase, Proof, Variant, Verdict,
    ViolatedConstraint, Witness,
};

use super::evidence::one_round;
use super::glossary;
use super::markup::{code, escape};
use super::page::Page;
use crate::cli::exit::Exit;
use crate::cli::terminal::Tone;
use crate::cli::views::certification::Certification;
use crate::cli::views::{graph, text};
use crate::wording::{grouped_count, in_words};

/// The classes that make every restricted chase end.
const CHASE_ENDS: [Class; 3] = [Class::JointlyAcyclic, Class::Mfa, Class::RmfaAnyOrder];

/// What is known of the number of rounds.
#[derive(Clone, Copy)]
enum RoundLimit {
    AtMost(u64),
    Over(u64),
    Unbounded,
    /// It is not settled whether these are enough, or else whether any number is.
    Open(Option<u64>),
}

impl RoundLimit {
    fn of(bound: &Bound, max_k: u64) -> RoundLimit {
        match bound.upper {
            _ if bound.unbounded => RoundLimit::Unbounded,
            Some(upper) => RoundLimit::AtMost(upper.into()),
            None if u64::from(bound.lower) > max_k => RoundLimit::Over(max_k),
            None => RoundLimit::Open(None),
        }
    }

    /// `order` is empty, or says in which order the rules are applied.
    fn headline(self, order: &str) -> String {
        let rounds = |k| grouped_count(k, "round");
        match self {
            RoundLimit::AtMost(0) => {
                format!("These rules never add anything, whatever the data{order}.")
            }
            RoundLimit::AtMost(k) => format!(
                "Reasoning with these rules is finished after at most {}, whatever the data{order}.",
                rounds(k)
            ),
            RoundLimit::Over(k) => format!(
                "On some data, reasoning with these rules can take more than {}{order}.",
                rounds(k)
            ),
            RoundLimit::Unbounded => format!(
                "There is no limit to how many rounds reasoning with these rules can take{order}."
            ),
            RoundLimit::Open(Some(k)) => format!(
                "It is not settled whether reasoning with these rules is always finished after {}{order}.",
                rounds(k)
            ),
            RoundLimit::Open(None) => format!(
                "It is not settled how many rounds reasoning with these rules can take{order}."
            ),
        }
    }

    fn meaning(self) -> &'static str {
        match self {
            RoundLimit::AtMost(_) => {
                "So it always comes to an end, and more data never makes it take more rounds than that."
            }
            RoundLimit::Over(_) => {
                "So if you stop there, conclusions may be missing. A greater number may be enough."
            }
            RoundLimit::Unbounded => {
                "Whatever number you pick, some data takes more. So if you stop after a fixed number, \
                 conclusions may be missing. It may still come to an end on your data."
            }
            RoundLimit::Open(_) => {
                "So do not count on it to be finished after a fixed number of rounds."
            }
        }
    }

    /// A verdict is about all orders, and it is easy to take `bf-r` for the one that `chase` runs.
    fn note_on_order(self, variant: Variant) -> &'static str {
        match (self, variant) {
            (RoundLimit::Over(_) | RoundLimit::Unbounded, Variant::BfR) => {
                " This is for the worst order of the rules within a round. On your own data, kbound takes \
                 one fixed order, and may be finished sooner."
            }
            _ => "",
        }
    }

    fn tone(self) -> Tone {
        match self {
            RoundLimit::AtMost(_) => Tone::Good,
            RoundLimit::Over(_) | RoundLimit::Unbounded => Tone::Bad,
            RoundLimit::Open(_) => Tone::Unsure,
        }
    }
}

fn worst_order(variant: Variant) -> &'static str {
    if variant.is_breadth_first() {
        ""
    } else {
        ", when they are applied in the worst order"
    }
}

pub fn check<'k>(kb: &'k KnowledgeBase, check: &Check) -> Page<'k> {
    let (rounds, least_k) = match check.verdict {
        Verdict::Bounded => (RoundLimit::AtMost(check.k), format!("at most {}", check.k)),
        Verdict::NotBounded if check.proof.is_some() => {
            (RoundLimit::Unbounded, "unbounded".to_owned())
        }
        Verdict::NotBounded => (RoundLimit::Over(check.k), format!("over {}", check.k)),
        Verdict::Unknown => (RoundLimit::Open(Some(check.k)), "unknown".to_owned()),
    };
    let order = if check.exists {
        ", when they are applied in the best order"
    } else {
        worst_order(check.variant)
    };
    let meaning = match rounds {
        RoundLimit::AtMost(_) if check.exists => {
            "So in that order it comes to an end. Another order may take more rounds, or never end."
                .to_owned()
        }
        _ if check.exists => rounds.meaning().to_owned(),
        _ => rounds.meaning().to_owned() + rounds.note_on_order(check.variant),
    };
    let atoms = named_atoms(kb, &check.witness, &check.proof, &check.violation);
    let mut page = Page::new(kb, &atoms);
    let tone = Exit::from(check.verdict).tone();
    page.open(tone, &rounds.headline(order), &meaning, check.variant);
    page.paragraphs(text::over_inputs(kb, check.inputs.as_deref()));
    page.paragraphs(Certification::of_check(check).sentences());

    let variant = code(&check.variant.to_string());
    let row = [variant, unbroken(&least_k), page.prose(&check.reason)];
    page.table(&["variant", "least k", "why"], [row]);
    page.paragraphs(text::check_remedies(kb, check));
    if let Some(found) = text::shown_witness(check) {
        page.heading("The witness");
        witness(&mut page, found);
    }
    if let Some(proof) = &check.proof {
        one_round(&mut page, "The loop", proof);
    }
    page
}

pub fn bounds<'k>(kb: &'k KnowledgeBase, bounds: &Bounds) -> Page<'k> {
    let ordered = default_first(&bounds.bounds);
    let mut page = opened(kb, &ordered, bounds.max_k, None);
    page.paragraphs(text::over_inputs(kb, bounds.inputs.as_deref()));
    page.paragraphs(Certification::of_bounds(bounds).sentences());
    bound_table(&mut page, &ordered, bounds.max_k);
    page.paragraphs(text::bounds_remedies(kb, bounds));

    // The evidence for the heading comes first.
    let starts_with_loop = ordered.first().is_some_and(|first| first.unbounded);
    if !starts_with_loop {
        folded_witnesses(&mut page, &ordered);
    }
    let mut loops = text::shared_loops(&bounds.bounds);
    loops.sort_by_key(|shared| !shared.variants.contains(&ordered[0].variant));
    for shared in loops {
        one_round(&mut page, &shared.title(), shared.proof);
    }
    if starts_with_loop {
        folded_witnesses(&mut page, &ordered);
    }
    page
}

pub fn analysis<'k>(kb: &'k KnowledgeBase, analysis: &Analysis) -> Page<'k> {
    let ordered = default_first(&analysis.bounds);
    let holds = |class| analysis.classes.get(class) == Some(&Some(true));
    let has_bound = ordered.first().is_some_and(|first| first.upper.is_some());
    let ending = if !has_bound && CHASE_ENDS.iter().any(holds) {
        Some(
            "It always comes to an end, though. But if you stop after a fixed number of rounds, conclusions may be missing.",
        )
    } else {
        None
    };
    // The reader chose no greatest k, so none is named.
    let mut page = opened(kb, &ordered, u64::MAX, ending);
    bound_table(&mut page, &ordered, u64::MAX);
    page.paragraphs([&analysis.termination, &analysis.boundedness]);

    page.heading("Known classes of rules");
    let mut rows = Vec::new();
    for (&class, &holds) in &analysis.classes {
        let reason = analysis.reasons.get(&class).map_or("", String::as_str);
        rows.push([
            code(&class.to_string()),
            escape(glossary::of_class(class)),
            text::yes_or_no(holds).to_owned(),
            page.prose(reason),
        ]);
    }
    page.table(&["class", "what it asks", "holds", "why not"], rows);
    if !analysis.blame.is_empty() {
        page.heading("The rules that break a class");
        page.add(&page.rule_list(analysis.blame.values().flatten().copied()));
    }
    page
}

fn default_first(bounds: &[Bound]) -> Vec<Bound> {
    let mut ordered = bounds.to_vec();
    ordered.sort_by_key(|bound| bound.variant != Variant::default());
    ordered
}

/// Its heading and its colour are about the first variant alone.
fn opened<'k>(
    kb: &'k KnowledgeBase,
    bounds: &[Bound],
    max_k: u64,
    own_meaning: Option<&str>,
) -> Page<'k> {
    let atoms = bounds
        .iter()
        .flat_map(|bound| named_atoms(kb, &bound.witness, &bound.proof, &bound.violation));
    let mut page = Page::new(kb, &Vec::from_iter(atoms));
    let first = bounds.first();
    let variant = first.map_or(Variant::default(), |first| first.variant);
    let rounds = first.map_or(RoundLimit::Open(None), |first| RoundLimit::of(first, max_k));
    let mut meaning = own_meaning.unwrap_or(rounds.meaning()).to_owned();
    meaning += rounds.note_on_order(variant);
    if let RoundLimit::AtMost(upper) = rounds {
        if bounds[0].upper != Some(bounds[0].lower) {
            meaning += " It is not settled whether fewer are enough.";
        } else if upper > max_k {
            meaning += &format!(" That is more than the {max_k} of --max-k.");
        }
        if bounds.iter().any(|bound| bound.unbounded) {
            meaning += " Some other ways of applying the rules have no such limit, which matters only if you use one of those.";
        }
    }
    let headline = rounds.headline(worst_order(variant));
    page.open(rounds.tone(), &headline, &meaning, variant);
    page
}

/// Those that the sentences about some evidence may name.
fn named_atoms(
    kb: &KnowledgeBase,
    witness: &Option<Witness>,
    proof: &Option<Proof>,
    violation: &Option<ViolatedConstraint>,
) -> Vec<Fact> {
    let mut atoms = Vec::from_iter(witness.iter().filter_map(|witness| witness.deepest(kb)));
    atoms.extend(proof.iter().flat_map(Proof::next_seed));
    atoms.extend(violation.iter().flat_map(|violated| violated.facts.clone()));
    atoms
}

fn bound_table(page: &mut Page, bounds: &[Bound], max_k: u64) {
    let row = |bound: &Bound| {
        [
            code(&bound.variant.to_string()),
            glossary::when_it_applies(bound.variant),
            unbroken(&text::least_k(bound, max_k)),
            page.prose(&text::why(bounds, bound)),
        ]
    };
    let rows = Vec::from_iter(bounds.iter().map(row));
    page.table(&["variant", "applies a rule", "least k", "why"], rows);
}

fn unbroken(text: &str) -> String {
    escape(text).replace(' ', "&nbsp;")
}

/// Variants with the same witness share a picture. Only the first is unfolded.
fn folded_witnesses(page: &mut Page, bounds: &[Bound]) {
    let mut shared: Vec<(&Witness, Vec<Variant>)> = Vec::new();
    let without_loop = bounds.iter().filter(|bound| !bound.unbounded);
    for found in without_loop.flat_map(|bound| &bound.witness) {
        let is_same = |other: &Witness| other.facts == found.facts && other.steps == found.steps;
        match shared.iter_mut().find(|(other, _)| is_same(other)) {
            Some((_, variants)) => variants.push(found.variant),
            None => shared.push((found, vec![found.variant])),
        }
    }
    for (place, (found, variants)) in shared.into_iter().enumerate() {
        let variants = in_words(variants);
        let summary = format!("A witness of depth {} for {variants}", found.depth);
        page.fold(&summary, place == 0);
        witness(page, found);
        page.end_fold();
    }
}

fn witness(page: &mut Page, witness: &Witness) {
    let graph = graph::of_witness(page.kb, witness);
    let layers = graph::layers(&graph);
    let atoms_per_rank: Vec<u64> = layers.iter().map(|layer| layer.len() as u64).collect();
    page.drawing(&graph, &witness.steps, witness.deepest(page.kb).as_ref());
    page.bar_chart("Atoms per rank in the witness", &atoms_per_rank);
}
