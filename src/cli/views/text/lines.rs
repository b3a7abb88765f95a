//! Fits long lists and long sentences on a screen.

use crate::wording::grouped;

/// Longer lists show their start and their end.
pub const MAX_LINES: usize = 200;
const WIDTH: usize = 100;

/// The sentence on a line of its own, if there is one.
pub fn line_of(sentence: Option<String>) -> String {
    sentence.map_or(String::new(), |sentence| sentence + "\n")
}

/// At most `most` of the lines, with a note in place of the middle.
pub fn elide(lines: &[String], most: usize) -> String {
    elide_with(lines, most, String::clone)
}

/// Like [`elide`], and makes lines only of the items that are shown.
pub fn elide_with<T>(items: &[T], most: usize, line: impl Fn(&T) -> String) -> String {
    let show = |items: &[T]| -> String { items.iter().map(|item| line(item) + "\n").collect() };
    if items.len() <= most {
        return show(items);
    }
    let left_out = items.len() - most;
    let (start, rest) = items.split_at(most / 2);
    let note = format!("  ... {} more; --json has all\n", grouped(left_out as u64));
    show(start) + &note + &show(&rest[left_out..])
}

/// A row of a table whose last column is wrapped.
pub fn hanging(start: &str, sentence: &str) -> String {
    let indent = start.len();
    let mut text = start.to_owned();
    let mut column = indent;
    for word in sentence.split(' ') {
        let width = 1 + word.chars().count();
        if column > indent && column + width > WIDTH {
            text += "\n";
            text += &" ".repeat(indent);
            column = indent;
        }
        text += " ";
        text += word;
        column += width;
    }
    text + "\n"
}
