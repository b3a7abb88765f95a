//! Times `bound` on rule files, and the generator beside the paper's exhaustive procedure. Counts
//! the random rule sets that `bound` leaves unsettled.

mod common;
#[path = "../tests/support/mod.rs"]
mod support;

use std::collections::HashMap;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use clap::Parser;
use kbound::{KnowledgeBase, Options, Variant, Verdict};
use support::random::{self, Atom, Rule, Shape, Term};

/// States that the exhaustive procedure may visit for one question.
const FUEL: i64 = 400_000;

#[derive(Parser)]
struct Args {
    /// Rule files, or folders of them
    #[arg(default_value = "examples")]
    paths: Vec<PathBuf>,
    #[arg(long = "variant", default_values_t = Variant::DECIDABLE)]
    variants: Vec<Variant>,
    #[arg(long, default_value_t = 128)]
    max_k: u64,
    /// Seconds for each file
    #[arg(long, default_value_t = 30)]
    timeout: u64,
    /// How many seeded random sets of one to three rules to try
    #[arg(long, default_value_t = 1000)]
    random: u64,
    /// Print the random sets that are not settled
    #[arg(long)]
    show_unsettled: bool,
    #[arg(long, hide = true)]
    bench: bool,
}

/// A handful of rules without literals, as the exhaustive procedure takes them.
fn tiny(kb: &KnowledgeBase) -> Option<Vec<Rule>> {
    let mut names = [HashMap::new(), HashMap::new(), HashMap::new()];
    let mut number = |kind: usize, name: String| {
        let next = names[kind].len() as u32;
        *names[kind].entry(name).or_insert(next)
    };
    let mut atoms = |text: &str, is_dlgp: bool| -> Vec<Atom> {
        let mut atom = |(name, terms): (&str, &str)| {
            let term = |term: &str| match term.starts_with(['?', '!'])
                || is_dlgp && term.starts_with(char::is_uppercase) && !term.contains(':')
            {
                true => Term::Variable(number(0, term.to_owned())),
                false => Term::Constant(number(1, term.to_owned())),
            };
            let terms: Vec<Term> = terms
                .split(", ")
                .filter(|term| !term.is_empty())
                .map(term)
                .collect();
            (
                number(
                    2,
                    format!("{}/{}", name.trim_start_matches([',', ' ']), terms.len()),
                ),
                terms,
            )
        };
        text.split(')')
            .filter_map(|text| text.split_once('(').map(&mut atom))
            .collect()
    };
    let rule = |number: usize| {
        let text = kb.show_rule(number).filter(|text| {
            kb.rule_count() <= 6
                && !text.contains(['"', '%'])
                && !text.contains("_,")
                && !text.contains("_)")
        })?;
        let forward = || text.split_once("-> ").map(|(body, head)| (head, body));
        let (head, body) = text.split_once(" :- ").or_else(forward)?;
        let is_dlgp = text.contains(" :- ") && !text.contains(['?', '!']);
        Some(Rule {
            head: atoms(head, is_dlgp),
            body: atoms(body, is_dlgp),
        })
    };
    (1..=kb.rule_count()).map(rule).collect()
}

/// Each variant is asked alone, with a second and the greatest k that the command has by default.
fn count_unsettled(args: &Args) {
    common::header(&[
        "variant",
        "exact bound",
        "unbounded",
        "over 32",
        "time ran out",
    ]);
    let mut options = Options::default();
    options.limits.timeout = Some(Duration::from_secs(1));
    for variant in Variant::DECIDABLE {
        let (mut exact, mut unbounded, mut over, mut open) = (0, 0, 0, 0);
        for seed in 0..args.random {
            let rng = &mut fastrand::Rng::with_seed(seed);
            let text = random::show(&Shape::any(rng, 3, 3, 3).rules(rng), &[]);
            let bounds = kbound::bound(&support::kb(&text), &[variant], 32, &options);
            let bound = bounds.unwrap().bounds.remove(0);
            if bound.unbounded {
                unbounded += 1;
                continue;
            }
            if bound.upper == Some(bound.lower) {
                exact += 1;
                continue;
            }
            if bound.lower > 32 {
                over += 1;
            } else {
                open += 1;
            }
            if args.show_unsettled {
                eprintln!("% {variant}, {} or more, seed {seed}\n{text}", bound.lower);
            }
        }
        println!("| `{variant}` | {exact} | {unbounded} | {over} | {open} |");
    }
}

fn main() {
    let args = Args::parse();
    count_unsettled(&args);
    let names: Vec<String> = args.variants.iter().map(Variant::to_string).collect();
    let mut titles = vec!["file", "rules"];
    titles.extend(names.iter().map(String::as_str));
    titles.push("seconds");
    common::header(&titles);
    let (mut cells, mut settled) = (0, 0);
    let mut small = Vec::new();
    for file in args.paths.iter().flat_map(|path| common::rule_files(path)) {
        let (started, mut kb) = (Instant::now(), KnowledgeBase::new());
        if let Err(error) = kb.skip_unsupported(true).read_file(&file) {
            eprintln!("{error}");
            continue;
        }
        let mut options = Options::default();
        options.limits.timeout = Some(Duration::from_secs(args.timeout));
        let name = file
            .iter()
            .skip(file.iter().count().saturating_sub(2))
            .collect::<PathBuf>()
            .display()
            .to_string();
        print!("| {name} | {} |", kb.rule_count());
        let bounds = kbound::bound(&kb, &args.variants, args.max_k, &options).unwrap();
        for bound in &bounds.bounds {
            let least = match bound.upper {
                _ if bound.unbounded => "unbounded".to_owned(),
                Some(upper) if upper == bound.lower => upper.to_string(),
                Some(upper) => format!("{} to {upper}", bound.lower),
                None => format!("{} or more", bound.lower),
            };
            print!(" {least} |");
            cells += 1;
            settled += usize::from(bound.unbounded || bound.upper == Some(bound.lower));
        }
        println!(" {:.2} |", started.elapsed().as_secs_f64());
        small.extend(tiny(&kb).map(|rules| (name, kb, rules)));
    }
    println!("\n{settled} of {cells} have an exact bound, or a proof that there is none");

    common::header(&[
        "file",
        "variant",
        "k",
        "bounded",
        "generator, ms",
        "exhaustive, ms",
    ]);
    for ((name, kb, rules), &variant) in small
        .iter()
        .flat_map(|file| args.variants.iter().map(move |variant| (file, variant)))
    {
        for k in (1..=args.max_k as u32)
            .take(4)
            .filter(|_| Variant::DECIDABLE.contains(&variant))
        {
            let started = Instant::now();
            let bounded = kbound::check(kb, k.into(), &support::options(variant, 1))
                .unwrap()
                .verdict
                == Verdict::Bounded;
            let (generator, started) = (started.elapsed(), Instant::now());
            let exhaustive = support::exhaustive::is_bounded(rules, variant, k, FUEL);
            assert!(
                exhaustive.is_none_or(|answer| answer == bounded),
                "{name}: {variant}, k = {k}"
            );
            let (gave_up, milliseconds) = (
                if exhaustive.is_none() {
                    "gave up after "
                } else {
                    ""
                },
                |time: Duration| time.as_secs_f64() * 1e3,
            );
            println!(
                "| {name} | {variant} | {k} | {bounded} | {:.2} | {gave_up}{:.2} |",
                milliseconds(generator),
                milliseconds(started.elapsed())
            );
            if exhaustive.is_none() {
                break;
            }
        }
    }
}
