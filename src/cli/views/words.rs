//! Numbers and lists in sentences.

/// With commas between the thousands.
pub fn number(value: u64) -> String {
    let digits = value.to_string();
    let groups = digits.as_bytes().rchunks(3).rev();
    join(groups.map(String::from_utf8_lossy), ",")
}

/// Such as "1 rule" or "1,200 rules".
pub fn count(value: u64, noun: &str) -> String {
    let plural = if value == 1 { "" } else { "s" };
    format!("{} {noun}{plural}", number(value))
}

pub fn join(parts: impl Iterator<Item = impl Into<String>>, separator: &str) -> String {
    let parts: Vec<String> = parts.map(Into::into).collect();
    parts.join(separator)
}

/// Such as "a, b and c".
pub fn listed(parts: impl Iterator<Item = String>) -> String {
    let parts: Vec<String> = parts.collect();
    match &parts[..] {
        [others @ .., last] if !others.is_empty() => format!("{} and {last}", others.join(", ")),
        _ => parts.concat(),
    }
}
