//! The answer of `depth`, sorted and put into the sentences that its text and its report share.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use indexmap::IndexMap;
use kbound::{Comparison, Depth, Depths, Diagnostic, KnowledgeBase, Proof, Rank};

use crate::wording::{first_and_count, grouped, grouped_count, in_words};

/// With no more entries than this, each is shown with all its evidence.
const MAX_IN_FULL: usize = 4;
/// The rules that the title of a loop names.
const MAX_IN_TITLE: usize = 3;

/// The entries that have the same loop behind them.
pub struct LoopGroup<'d> {
    pub blame: &'d [usize],
    /// The one whose proof is the shortest comes first.
    pub entries: Vec<&'d Depth>,
}

impl<'d> LoopGroup<'d> {
    pub fn proof(&self) -> Option<&'d Proof> {
        self.entries[0].proof.as_ref()
    }
}

/// The entries with a depth in some range.
pub struct DepthRow<'d> {
    /// Such as `3`, or `10 to 19`.
    pub label: String,
    pub entries: Vec<&'d Depth>,
}

pub struct SortedDepths<'d> {
    pub kb: &'d KnowledgeBase,
    pub all: &'d Depths,
    /// The largest comes first.
    pub loops: Vec<LoopGroup<'d>>,
    pub open: Vec<&'d Depth>,
    /// By their reasons.
    pub refused: IndexMap<&'d str, Vec<&'d Depth>>,
    pub finite: BTreeMap<Rank, Vec<&'d Depth>>,
    /// Predicates that have the name of another.
    namesakes: hashbrown::HashSet<&'d str>,
}

impl<'d> SortedDepths<'d> {
    pub fn new(kb: &'d KnowledgeBase, all: &'d Depths) -> Self {
        let mut sorted = SortedDepths {
            kb,
            all,
            loops: Vec::new(),
            open: Vec::new(),
            refused: IndexMap::new(),
            finite: BTreeMap::new(),
            namesakes: hashbrown::HashSet::new(),
        };
        let mut seen = hashbrown::HashSet::new();
        let predicates = all
            .depths
            .iter()
            .filter_map(|depth| depth.predicate.as_deref());
        sorted.namesakes = predicates.filter(|&name| !seen.insert(name)).collect();

        let mut loops = IndexMap::<&[usize], Vec<&Depth>>::new();
        // Queries come first in each list.
        let queries = all.depths.iter().filter(|depth| is_query(depth));
        for depth in queries.chain(all.depths.iter().filter(|depth| !is_query(depth))) {
            let list = match depth.exact() {
                _ if depth.refused => sorted.refused.entry(&depth.reason).or_default(),
                _ if depth.unbounded => loops.entry(&depth.blame).or_default(),
                Some(exact) => sorted.finite.entry(exact).or_default(),
                None => &mut sorted.open,
            };
            list.push(depth);
        }
        for (blame, mut entries) in loops {
            let shortest =
                (0..entries.len()).min_by_key(|&place| steps_beside_loop(entries[place]));
            entries[..=shortest.unwrap_or(0)].rotate_right(1);
            sorted.loops.push(LoopGroup { blame, entries });
        }
        sorted
            .loops
            .sort_by_key(|group| Reverse(group.entries.len()));
        sorted
    }

    pub fn is_shown_in_full(&self) -> bool {
        self.all.depths.len() <= MAX_IN_FULL
    }

    pub fn queries(&self) -> Vec<&'d Depth> {
        self.all
            .depths
            .iter()
            .filter(|depth| is_query(depth))
            .collect()
    }

    /// As the files spell it.
    pub fn name(&self, depth: &Depth) -> String {
        match (&depth.predicate, depth.arity) {
            (Some(name), Some(arity)) if self.namesakes.contains(&**name) => {
                format!("{}/{arity}", self.kb.abbreviate(name))
            }
            (Some(name), _) => self.kb.abbreviate(name),
            (None, _) => {
                let kind = kind(depth);
                format!("{kind} [{}]", depth.query.as_deref().unwrap_or_default())
            }
        }
    }

    /// Its [`figure`], with the number of its loop.
    pub fn figure_with_loop(&self, depth: &Depth) -> String {
        let same_loop = |group: &LoopGroup| depth.unbounded && group.blame == depth.blame;
        match self.loops.iter().position(same_loop) {
            Some(place) => format!("{} (loop {})", figure(depth), place + 1),
            None => figure(depth),
        }
    }

    pub fn all_finite(&self) -> Vec<&'d Depth> {
        self.finite.values().flatten().copied().collect()
    }

    /// The loops count from 0 here, and from 1 for the reader.
    pub fn loop_title(&self, place: usize) -> String {
        let LoopGroup { blame, entries } = &self.loops[place];
        let rules = blame.iter().map(|&rule| self.kb.rule_name(rule));
        let rules = first_and_count(rules, MAX_IN_TITLE);
        format!("Loop {}, behind {}: {rules}", place + 1, counted(entries))
    }

    /// The deepest first. With more than `most` depths, a row stands for a range of them.
    pub fn rows(&self, most: usize) -> Vec<DepthRow<'d>> {
        let depths = Vec::from_iter(self.finite.iter().rev());
        let row = |range: &[(&Rank, &Vec<&'d Depth>)]| {
            let (greatest, least) = (*range[0].0, *range[range.len() - 1].0);
            DepthRow {
                label: self::range(least, Some(greatest)),
                entries: range
                    .iter()
                    .flat_map(|&(_, entries)| entries)
                    .copied()
                    .collect(),
            }
        };
        depths
            .chunks(depths.len().div_ceil(most).max(1))
            .map(row)
            .collect()
    }

    /// The finite entries with a witness, the deepest first.
    pub fn deepest(&self) -> impl Iterator<Item = &'d Depth> {
        let finite = self.finite.values().rev().flatten().copied();
        finite.filter(|depth| depth.witness.is_some())
    }

    /// Those that are proved to need more than the k that was asked for, the deepest first.
    pub fn above_k(&self) -> Vec<&'d Depth> {
        let is_above = |depth: &&Depth| self.all.k.is_some_and(|k| depth.is_above(k));
        let mut above = Vec::from_iter(self.all.depths.iter().filter(is_above));
        above.sort_by_key(|depth| (!is_query(depth), !depth.unbounded, Reverse(depth.lower)));
        above
    }

    /// The statements that the baseline did not skip.
    pub fn newly_skipped(&self) -> &'d [Diagnostic] {
        let comparison = self.all.baseline.as_ref();
        comparison.map_or(&[], |found| &found.newly_skipped)
    }

    /// Those that are worse than in the baseline. The ones with the fewest steps show best why.
    pub fn worse(&self) -> Vec<&'d Depth> {
        let worse = self
            .all
            .depths
            .iter()
            .filter(|depth| depth.before.is_some());
        let mut worse = Vec::from_iter(worse);
        worse.sort_by_key(|depth| {
            (
                !is_query(depth),
                !depth.unbounded,
                steps_beside_loop(depth),
                depth.lower,
            )
        });
        worse
    }

    /// The first is about what decides the exit code: a baseline, a k, or else the depths themselves.
    pub fn headlines(&self) -> Vec<String> {
        let of_baseline = self
            .all
            .baseline
            .as_ref()
            .map(|found| self.against_baseline(found));
        let of_k = self.all.k.map(|k| self.against_k(k));
        let mut gates = Vec::from_iter(of_baseline.into_iter().chain(of_k));
        gates.sort_by_key(|&(standing, _)| standing);
        let gates = gates.into_iter().map(|(_, sentence)| sentence);
        gates.chain([self.summary()]).collect()
    }

    fn against_baseline(&self, comparison: &Comparison) -> (Standing, String) {
        let file = &comparison.file;
        let mut changes = Vec::new();
        if comparison.worse > 0 {
            let worse = self.worse();
            changes.push(format!("{} got worse", self.named_or_counted(&worse)));
        }
        if !comparison.newly_skipped.is_empty() {
            let skipped = comparison.newly_skipped.len();
            let statements = grouped_count(skipped as u64, "statement");
            changes.push(format!(
                "{statements} {} newly skipped",
                verb(skipped, "is", "are")
            ));
        }
        let undecided = Vec::from_iter(self.all.depths.iter().filter(|depth| depth.undecided));
        if !changes.is_empty() {
            (
                Standing::Failed,
                format!("Since {file}, {}", in_words(changes)),
            )
        } else if comparison.nothing_compared {
            (
                Standing::Unsettled,
                format!("Nothing was compared, as this run has none of the entries of {file}"),
            )
        } else if !undecided.is_empty() {
            let undecided = self.named_or_counted(&undecided);
            (
                Standing::Unsettled,
                format!("It is not settled whether {undecided} got worse since {file}"),
            )
        } else {
            let others = [(comparison.better, "better"), (comparison.new, "new")];
            let others = others.iter().filter(|(number, _)| *number > 0);
            let others = others.map(|(number, how)| format!("; {} {how}", grouped(*number as u64)));
            (
                Standing::Passed,
                format!(
                    "Nothing got worse since {file}{}",
                    String::from_iter(others)
                ),
            )
        }
    }

    fn against_k(&self, k: u64) -> (Standing, String) {
        let rounds = grouped_count(k, "round");
        let above = self.above_k();
        let unsettled = self.all.depths.iter().filter(|depth| !depth.is_within(k));
        let unsettled = Vec::from_iter(unsettled);
        if !above.is_empty() {
            let (who, needs) = (
                self.named_or_counted(&above),
                verb(above.len(), "needs", "need"),
            );
            (
                Standing::Failed,
                format!("{who} {needs} more than {rounds}"),
            )
        } else if !unsettled.is_empty() {
            let who = self.named_or_counted(&unsettled);
            let needs = verb(unsettled.len(), "needs", "need");
            (
                Standing::Unsettled,
                format!("It is not settled whether {who} {needs} more than {rounds}"),
            )
        } else {
            (
                Standing::Passed,
                format!("Nothing needs more than {rounds}"),
            )
        }
    }

    fn summary(&self) -> String {
        let all = Vec::from_iter(&self.all.depths);
        match all[..] {
            [] => return "There is no derived predicate, no query and no constraint".to_owned(),
            [only] => return self.sentence(only),
            _ => {}
        }
        let mut parts = Vec::from_iter(self.share_of_finite(&all));
        let is_of_one_kind = by_kind(&all).count() == 1;
        let unbounded = Vec::from_iter(self.loops.iter().flat_map(|group| &group.entries).copied());
        let refused = Vec::from_iter(self.refused.values().flatten().copied());
        let loops = grouped_count(self.loops.len() as u64, "loop");
        for (entries, one, several, rest) in [
            (&unbounded, "depends on", "depend on", &*loops),
            (&self.open, "is", "are", "open"),
            (&refused, "is", "are", "refused"),
        ] {
            let who = match entries.len() {
                0 => continue,
                number if is_of_one_kind && !parts.is_empty() => grouped(number as u64),
                _ => counted(entries),
            };
            parts.push(format!(
                "{who} {} {rest}",
                verb(entries.len(), one, several)
            ));
        }
        parts.join("; ")
    }

    /// Such as `412 of 440 predicates are complete after at most 5 rounds`.
    fn share_of_finite(&self, all: &[&Depth]) -> Option<String> {
        let (&deepest, _) = self.finite.last_key_value()?;
        let finite = self.all_finite();
        let share = |(noun, part): (&str, usize)| {
            let total = all.iter().filter(|depth| kind(depth) == noun).count();
            let of_all = grouped_count(total as u64, noun);
            if part == total {
                of_all
            } else {
                format!("{} of {of_all}", grouped(part as u64))
            }
        };
        let shares = Vec::from_iter(by_kind(&finite).map(share));
        let every = if finite.len() == all.len() && shares.len() == 1 {
            "All "
        } else {
            ""
        };
        let are = verb(finite.len(), "is", "are");
        let when = match deepest {
            0 => "with no round".to_owned(),
            _ => format!("after at most {}", grouped_count(deepest.into(), "round")),
        };
        Some(format!("{every}{} {are} complete {when}", in_words(shares)))
    }

    /// What is known of one entry, without a full stop.
    fn sentence(&self, depth: &Depth) -> String {
        let name = self.name(depth);
        match depth.exact() {
            _ if depth.refused => format!("{name} is refused"),
            _ if depth.unbounded => format!("{name} is unbounded: no number of rounds is enough"),
            Some(0) => format!("{name} is complete with no round"),
            Some(exact) => format!(
                "{name} is complete after {}",
                grouped_count(exact.into(), "round")
            ),
            None => format!(
                "{name} is open: it needs {} rounds",
                range(depth.lower, depth.upper)
            ),
        }
    }

    /// `None` unless it has got worse.
    pub fn change(&self, depth: &Depth) -> Option<Change> {
        let before = depth.before.as_ref()?;
        let was = match before.upper {
            _ if before.absent => "not there".to_owned(),
            _ if before.unbounded => "unbounded".to_owned(),
            upper => range(before.lower, upper),
        };
        let added = before.added_rules.iter().map(|&rule| {
            let place = self.kb.rule_place(rule).unwrap_or_default();
            format!("{} ({place})", self.kb.rule_name(rule))
        });
        let mut causes = Vec::new();
        if added.len() > 0 {
            let rules = first_and_count(added, MAX_IN_TITLE);
            causes.push(format!("the new {rules}"));
        }
        if !before.removed_rules.is_empty() {
            let removed = before.removed_rules.iter().map(|name| format!("`{name}`"));
            causes.push(format!(
                "the removal of {}",
                first_and_count(removed, MAX_IN_TITLE)
            ));
        }
        if before.edited {
            causes.push(format!("an edit of the {} itself", kind(depth)));
        }
        Some(Change {
            was,
            cause: (!causes.is_empty()).then(|| in_words(causes)),
        })
    }

    fn named_or_counted(&self, entries: &[&Depth]) -> String {
        match entries {
            [only] => self.name(only),
            _ => counted(entries),
        }
    }
}

/// How an entry has got worse.
pub struct Change {
    /// Its depth in the baseline.
    pub was: String,
    /// `None` if the baseline does not record its rules, or no rule is to blame.
    pub cause: Option<String>,
}

/// Against a baseline or a k. The worst comes first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Standing {
    Failed,
    Unsettled,
    Passed,
}

/// Such as `3`, `2 to 5` or `unbounded`.
pub fn figure(depth: &Depth) -> String {
    match depth {
        Depth { refused: true, .. } => "refused".to_owned(),
        Depth {
            unbounded: true, ..
        } => "unbounded".to_owned(),
        _ => range(depth.lower, depth.upper),
    }
}

/// Such as `1 query and 27 predicates`.
pub fn counted(entries: &[&Depth]) -> String {
    in_words(by_kind(entries).map(|(noun, number)| grouped_count(number as u64, noun)))
}

fn by_kind(entries: &[&Depth]) -> impl Iterator<Item = (&'static str, usize)> {
    let number = |noun| entries.iter().filter(|depth| kind(depth) == noun).count();
    let numbers = ["query", "predicate", "constraint"].map(|noun| (noun, number(noun)));
    numbers.into_iter().filter(|&(_, number)| number > 0)
}

fn kind(depth: &Depth) -> &'static str {
    match depth.predicate {
        Some(_) => "predicate",
        None if depth.constraint => "constraint",
        None => "query",
    }
}

fn is_query(depth: &Depth) -> bool {
    depth.query.is_some() && !depth.constraint
}

fn range(lower: Rank, upper: Option<Rank>) -> String {
    match upper {
        Some(upper) if upper == lower => upper.to_string(),
        Some(upper) => format!("{lower} to {upper}"),
        None => format!("{lower} or more"),
    }
}

fn verb(subjects: usize, one: &'static str, several: &'static str) -> &'static str {
    if subjects == 1 { one } else { several }
}

fn steps_beside_loop(depth: &Depth) -> usize {
    let Some(proof) = &depth.proof else {
        return 0;
    };
    let of_stem = proof.stem.as_ref().map_or(0, |stem| stem.steps.len());
    of_stem + proof.suffix.as_ref().map_or(0, |suffix| suffix.steps.len())
}
