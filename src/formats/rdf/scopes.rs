//! What the elements of an XML file hand down to those inside them: the base and the namespaces.

use hashbrown::HashMap;

use super::base;
use super::xml::XmlElement;
use crate::formats::terms::scan;

pub(crate) struct Scopes {
    /// How many elements are open.
    depth: usize,
    /// That of the file, which holds outside all elements.
    file_base: String,
    /// Each with the depth of the element that has it, from the outermost on.
    bases: Vec<(usize, String)>,
    declared: Vec<(usize, String)>,
    /// For each declared prefix its namespaces, of which the last holds.
    prefixes: HashMap<String, Vec<String>>,
}

impl Scopes {
    pub fn new(file_base: String) -> Scopes {
        Scopes {
            depth: 0,
            file_base,
            bases: Vec::new(),
            prefixes: HashMap::new(),
            declared: Vec::new(),
        }
    }

    pub fn enter(&mut self, element: &XmlElement) {
        self.depth += 1;
        for (name, value) in &element.attributes {
            if let Some(prefix) = name.strip_prefix("xmlns:") {
                let meanings = self.prefixes.entry_ref(prefix).or_default();
                meanings.push(value.clone());
                self.declared.push((self.depth, prefix.to_owned()));
            }
        }
        if let Some(stated) = element.attribute("xml:base") {
            self.set_base(stated);
        }
    }

    /// For the current element. A relative base is resolved against the one around it.
    pub fn set_base(&mut self, stated: &str) {
        let base = if scan::has_scheme(stated) {
            stated.to_owned()
        } else {
            base::resolve(self.base(), stated)
        };
        self.bases.push((self.depth, base));
    }

    pub fn leave(&mut self) {
        let is_own = |(depth, _): &mut (usize, String)| *depth == self.depth;
        while self.bases.pop_if(is_own).is_some() {}
        while let Some((_, prefix)) = self.declared.pop_if(is_own) {
            self.prefixes.entry(prefix).or_default().pop();
        }
        self.depth -= 1;
    }

    pub fn is_at_root(&self) -> bool {
        self.depth == 1
    }

    pub fn base(&self) -> &str {
        self.bases.last().map_or(&self.file_base, |(_, base)| base)
    }

    pub fn namespace(&self, prefix: &str) -> Option<&str> {
        self.prefixes.get(prefix)?.last().map(String::as_str)
    }
}
