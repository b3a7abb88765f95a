//! The characters with which a text could steer the terminal that shows it.

/// The control characters but the line feed and the tab, and those that reorder what follows them.
pub(crate) fn steers_terminal(c: char) -> bool {
    c.is_control() && !matches!(c, '\n' | '\t')
        || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// With `\u001B` and the like for those characters, as DLGP and JSON read them.
pub(crate) fn with_escaped_controls(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for c in text.chars() {
        if steers_terminal(c) {
            escaped += &format!("\\u{:04X}", u32::from(c));
        } else {
            escaped.push(c);
        }
    }
    escaped
}
