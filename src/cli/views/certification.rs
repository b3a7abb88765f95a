//! What the upper bounds of an answer rest on, and which are certified, in sentences.

use std::cell::LazyCell;

use kbound::{Bounds, Check, Depths, Ground, KnowledgeBase};

use super::depths::SortedDepths;
use crate::wording::{first_and_count, grouped, in_words};

/// The bounds without a certificate that a sentence names.
const MAX_NAMES: usize = 8;

/// It counts nothing unless a certificate was asked for.
#[derive(Default)]
pub struct Certification {
    certified: usize,
    /// By their names.
    uncertified: Vec<String>,
}

impl Certification {
    pub fn of_check(check: &Check) -> Certification {
        let mut all = Certification::default();
        all.add(check.certified, || check.variant.to_string());
        all
    }

    pub fn of_bounds(bounds: &Bounds) -> Certification {
        let mut all = Certification::default();
        for bound in &bounds.bounds {
            all.add(bound.certified, || bound.variant.to_string());
        }
        all
    }

    pub fn of_depths(kb: &KnowledgeBase, depths: &Depths) -> Certification {
        let sorted = LazyCell::new(|| SortedDepths::new(kb, depths));
        let mut all = Certification::default();
        for depth in &depths.depths {
            all.add(depth.certified, || sorted.name(depth));
        }
        all
    }

    fn add(&mut self, certified: Option<bool>, name: impl FnOnce() -> String) {
        match certified {
            Some(true) => self.certified += 1,
            Some(false) => self.uncertified.push(name()),
            None => {}
        }
    }

    pub fn sentences(&self) -> Option<String> {
        let total = self.certified + self.uncertified.len();
        let (certified, all) = (grouped(self.certified as u64), grouped(total as u64));
        Some(match (self.certified, self.shortfall()) {
            (0, None) => return None,
            (1, None) => "The upper bound is certified.".to_owned(),
            (2, None) => "Both upper bounds are certified.".to_owned(),
            (_, None) => format!("All {all} upper bounds are certified."),
            (0, Some(shortfall)) => format!("The {shortfall}."),
            (1, Some(shortfall)) => {
                format!("1 of {all} upper bounds is certified. The {shortfall}.")
            }
            (_, Some(shortfall)) => {
                format!("{certified} of {all} upper bounds are certified. The {shortfall}.")
            }
        })
    }

    /// Of the bounds that are not certified, if there is one.
    pub fn warning(&self) -> Option<String> {
        self.shortfall().map(|shortfall| format!("the {shortfall}"))
    }

    fn shortfall(&self) -> Option<String> {
        let names = first_and_count(self.uncertified.iter(), MAX_NAMES);
        let what = match self.uncertified.len() {
            0 => return None,
            1 => format!("upper bound for {names} is NOT certified: it stands"),
            _ => format!("upper bounds for {names} are NOT certified: they stand"),
        };
        Some(format!("{what}, but no certificate could be made"))
    }
}

/// For a view that does not give the reason of each depth.
pub fn grounds(depths: &Depths) -> Option<String> {
    let kinds = [
        (Ground::Heights, "the lengths of chains of rules"),
        (Ground::Cases, "a search through all cases"),
        (Ground::Summaries, "summaries of what the inputs can give"),
        (Ground::Union, "a complete rewriting"),
    ];
    let counted = kinds.into_iter().filter_map(|(ground, words)| {
        let entries = depths.depths.iter();
        let number = entries.filter(|depth| depth.ground == Some(ground)).count();
        (number > 0).then(|| format!("{words} ({})", grouped(number as u64)))
    });
    let counted = in_words(counted);
    (!counted.is_empty()).then(|| format!("The upper bounds rest on {counted}."))
}

#[cfg(test)]
mod tests {
    use super::Certification;

    #[test]
    fn the_bounds_that_are_not_certified_are_named() {
        let mut all = Certification::default();
        all.add(None, || "o".to_owned());
        assert_eq!((all.sentences(), all.warning()), (None, None));
        for (certified, name, start) in [
            (false, "r", "The upper bound for r is NOT certified"),
            (
                true,
                "so",
                "1 of 2 upper bounds is certified. The upper bound for r is NOT",
            ),
            (
                false,
                "e",
                "1 of 3 upper bounds is certified. The upper bounds for r and e are NOT",
            ),
        ] {
            all.add(Some(certified), || name.to_owned());
            assert!(all.sentences().unwrap().starts_with(start));
            assert!(all.warning().unwrap().contains("NOT certified"));
        }
    }
}
