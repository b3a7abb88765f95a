//! The frame around every report, and the way into it for text.

use kbound::KnowledgeBase;

use crate::cli::tone::Tone;
use crate::cli::views::text;
use crate::cli::views::words::count;

/// Everything that comes from the input passes through here.
pub fn escape(text: &str) -> String {
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
        .replace('\'', "&#39;")
}

/// What a report says. It has no say in its colour.
pub struct Page {
    pub(super) headline: String,
    /// As HTML.
    pub(super) body: String,
}

pub fn document(kb: &KnowledgeBase, page: &Page, tone: Tone) -> String {
    let tone = match tone {
        Tone::Good => "good",
        Tone::Bad => "bad",
        Tone::Unsure => "unsure",
    };
    let skipped = if kb.skipped().is_empty() {
        String::new()
    } else {
        let note = escape(text::skipped(kb.skipped()).trim());
        format!("<pre class=\"unsure\">{note}</pre>\n")
    };
    let headline = escape(&page.headline);
    let body = &page.body;
    let rules = count(kb.rule_count() as u64, "rule");
    let style = include_str!("style.css");
    let version = env!("CARGO_PKG_VERSION");
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'\">\n\
         <title>{headline}</title>\n<style>\n{style}</style>\n</head>\n<body>\n\
         <h1 class=\"{tone}\">{headline}</h1>\n{skipped}{body}<footer>kbound {version}, on {rules}</footer>\n</body>\n</html>\n"
    )
}

pub fn paragraph(text: &str) -> String {
    format!("<p>{}</p>\n", escape(text))
}
