//! Numbers and lists in sentences.

/// `1 rule`, `2 rules`.
pub(crate) fn count(number: usize, noun: &str) -> String {
    let plural = if number == 1 { "" } else { "s" };
    format!("{number} {noun}{plural}")
}

/// `a`, `a and b`, `a, b and c`.
pub(crate) fn in_words(names: &[String]) -> String {
    match names {
        [] => String::new(),
        [only] => only.clone(),
        [others @ .., last] => format!("{} and {last}", others.join(", ")),
    }
}

/// `a, b and more`, if there are over so many.
pub(crate) fn first_names(names: &[&str], most: usize) -> String {
    if names.len() > most {
        format!("{} and more", names[..most].join(", "))
    } else {
        names.join(", ")
    }
}
