//! The entities of an XML file. Only those that the file spells out are expanded.

use hashbrown::HashMap;
use quick_xml::escape::{resolve_xml_entity, unescape};

use super::expansion::ExpansionLimit;
use crate::formats::terms::scan;

/// How deep entities may stand in entities.
const MAX_DEPTH: usize = 16;

#[derive(Default)]
pub(super) struct Entities {
    /// `None` for one that names another file.
    texts: HashMap<String, Option<String>>,
}

impl Entities {
    /// Takes the declarations in what stands before the root element.
    pub fn declare(&mut self, mut prolog: &str) -> Result<(), String> {
        while let Some((_, markup)) = prolog.split_once("<!") {
            prolog = if let Some(comment) = markup.strip_prefix("--") {
                comment.split_once("-->").map_or("", |(_, after)| after)
            } else if let Some(declaration) = markup.strip_prefix("ENTITY") {
                self.declare_one(declaration.trim_start())?
            } else {
                markup
            };
        }
        Ok(())
    }

    /// Returns what follows the entity's text.
    fn declare_one<'t>(&mut self, declaration: &'t str) -> Result<&'t str, String> {
        let name = scan::run(declaration, |c| !c.is_whitespace());
        let rest = declaration[name.len()..].trim_start();
        // It is a parameter entity, which only other declarations use.
        if name == "%" {
            return Ok(rest);
        }
        let (text, after) = match rest.chars().next() {
            Some(quote @ ('"' | '\'')) => {
                let unclosed = || format!("the text of the entity `{name}` has no closing quote");
                let (text, after) = rest[1..].split_once(quote).ok_or_else(unclosed)?;
                (Some(text.to_owned()), after)
            }
            _ => (None, rest),
        };
        self.texts.entry(name.to_owned()).or_insert(text);
        Ok(after)
    }

    /// Appends the text to `out`, with its references replaced. It stands in `depth` entities.
    pub fn expand(
        &self,
        depth: usize,
        mut text: &str,
        expansion: &mut ExpansionLimit,
        out: &mut String,
    ) -> Result<(), String> {
        while let Some((before, reference)) = text.split_once('&') {
            out.push_str(before);
            let name = scan::run(reference, |c| c != ';' && !c.is_whitespace());
            text = reference[name.len()..]
                .strip_prefix(';')
                .ok_or("a `&` must be written `&amp;`")?;
            if name.starts_with('#') {
                let spelled = format!("&{name};");
                *out += &unescape(&spelled).map_err(|error| error.to_string())?;
            } else if let Some(character) = resolve_xml_entity(name) {
                out.push_str(character);
            } else {
                let inner = self.text_of(name, depth)?;
                // An empty entity costs time too.
                expansion.produce(inner.len() + size_of::<String>())?;
                self.expand(depth + 1, inner, expansion, out)?;
            }
        }
        out.push_str(text);
        Ok(())
    }

    fn text_of(&self, name: &str, depth: usize) -> Result<&str, String> {
        let why = match self.texts.get(name) {
            None => "is not declared in this file",
            Some(None) => "is external, and those are never read",
            Some(Some(_)) if depth == MAX_DEPTH => "refers to itself, or lies too deep in others",
            Some(Some(text)) if text.contains('<') => "holds markup, which is not supported",
            Some(Some(text)) => return Ok(text),
        };
        Err(format!("the entity `&{name};` {why}"))
    }
}
