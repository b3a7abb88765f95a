//! Numbers and lists in sentences.

use std::fmt::Display;

/// `1 rule`, `1200 rules`, `2 queries`.
pub(crate) fn count(number: usize, noun: &str) -> String {
    format!("{number} {}", noun_for(number as u64, noun))
}

/// `1 rule`, `1,200 rules`.
pub(crate) fn grouped_count(number: u64, noun: &str) -> String {
    format!("{} {}", grouped(number), noun_for(number, noun))
}

/// `1,200`.
pub(crate) fn grouped(number: u64) -> String {
    let digits = number.to_string();
    let groups = digits.as_bytes().rchunks(3).rev();
    join(groups.map(String::from_utf8_lossy), ",")
}

/// `rule` for one, and else `rules`.
pub(crate) fn noun_for(number: u64, noun: &str) -> String {
    match noun.strip_suffix("ry") {
        _ if number == 1 => noun.to_owned(),
        Some(stem) => format!("{stem}ries"),
        None if noun.ends_with("ss") => format!("{noun}es"),
        None => format!("{noun}s"),
    }
}

/// As `join` of a slice, for anything that can be shown.
pub(crate) fn join(parts: impl IntoIterator<Item: Display>, separator: &str) -> String {
    shown(parts).join(separator)
}

/// `a`, `a and b`, `a, b and c`.
pub(crate) fn in_words(names: impl IntoIterator<Item: Display>) -> String {
    with_last(&shown(names), "and")
}

/// `a`, `a or b`, `a, b or c`.
pub(crate) fn alternatives(names: impl IntoIterator<Item: Display>) -> String {
    with_last(&shown(names), "or")
}

/// `a, b and c`, or `a, b and 3 more` if there are over so many.
pub(crate) fn first_and_count(
    mut names: impl ExactSizeIterator<Item: Display>,
    most: usize,
) -> String {
    let mut listed = shown(names.by_ref().take(most));
    if names.len() > 0 {
        listed.push(format!("{} more", names.len()));
    }
    in_words(listed)
}

/// `a, b, c`, or `a, b and more` if there are over so many.
pub(crate) fn first_names(names: impl IntoIterator<Item: Display>, most: usize) -> String {
    let mut names = names.into_iter();
    let listed = join(names.by_ref().take(most), ", ");
    match names.next() {
        Some(_) => format!("{listed} and more"),
        None => listed,
    }
}

fn shown(parts: impl IntoIterator<Item: Display>) -> Vec<String> {
    parts.into_iter().map(|part| part.to_string()).collect()
}

fn with_last(names: &[String], conjunction: &str) -> String {
    match names {
        [] => String::new(),
        [only] => only.clone(),
        [others @ .., last] => format!("{} {conjunction} {last}", others.join(", ")),
    }
}
