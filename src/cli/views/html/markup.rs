//! Text as HTML.

/// Everything that comes from the input passes through here.
pub fn escape(text: &str) -> String {
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
        .replace('\'', "&#39;")
}

pub fn code(text: &str) -> String {
    format!("<code>{}</code>", escape(text))
}

/// Sentences, in which these `atoms`, flags, and what stands in backticks are code. An atom may
/// have any characters in its terms, so it is known by its whole text, and never by its shape.
pub fn prose(text: &str, atoms: &[String]) -> String {
    let mut html = String::new();
    let mut rest = text;
    while !rest.is_empty() {
        if let Some((inside, after)) = leading_code(rest, atoms) {
            html += &code(inside);
            rest = after;
        } else {
            let word = rest.split_inclusive(' ').next().unwrap_or(rest);
            html += &escape(word);
            rest = &rest[word.len()..];
        }
    }
    html
}

/// The code that a text starts with, and what follows it.
fn leading_code<'t>(text: &'t str, atoms: &[String]) -> Option<(&'t str, &'t str)> {
    if let Some(atom) = atoms.iter().find(|atom| text.starts_with(atom.as_str())) {
        return Some(text.split_at(atom.len()));
    }
    if let Some(opened) = text.strip_prefix('`') {
        return opened.split_once('`');
    }
    let name = text.strip_prefix("--")?;
    let after = name.trim_start_matches(|c: char| c.is_ascii_lowercase() || c == '-');
    (after.len() < name.len()).then(|| text.split_at(text.len() - after.len()))
}
