//! The frame around every report, and the way into it for text.

use kbound::KnowledgeBase;

use crate::cli::terminal::Tone;
use crate::cli::views::text;
use crate::wording::grouped_count;

const STYLE: &str = include_str!("style.css");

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
    let headline = escape(&page.headline);
    let content = content(kb, page, tone);
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'\">\n\
         <title>{headline}</title>\n<style>\n{STYLE}</style>\n</head>\n<body>\n{content}</body>\n</html>\n"
    )
}

/// For a notebook. The style is nested, so that it reaches nothing else there.
pub fn fragment(kb: &KnowledgeBase, page: &Page, tone: Tone) -> String {
    let style = STYLE.replace(":root {", "& {").replace("body {", "& {");
    let content = content(kb, page, tone);
    format!("<div class=\"kbound\">\n<style>.kbound {{\n{style}}}</style>\n{content}</div>\n")
}

fn content(kb: &KnowledgeBase, page: &Page, tone: Tone) -> String {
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
    let rules = grouped_count(kb.rule_count() as u64, "rule");
    let version = env!("CARGO_PKG_VERSION");
    format!(
        "<h1 class=\"{tone}\">{headline}</h1>\n{skipped}{body}<footer>kbound {version}, on {rules}</footer>\n"
    )
}

pub fn paragraph(text: &str) -> String {
    format!("<p>{}</p>\n", escape(text))
}
