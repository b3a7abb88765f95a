//! From the names in a Turtle file to the keys of their terms.

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use super::tokens::Token;
use crate::formats::rdf::base;
use crate::formats::rdf::triple::key_of_blank_node;
use crate::formats::terms::{scan, spelling};

/// The base and the prefixes that hold at a place in a text. The prefixes' IRIs are spelled as in keys.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Declarations {
    pub base: String,
    pub prefixes: IndexMap<String, String, hashbrown::DefaultHashBuilder>,
}

impl Declarations {
    pub fn with_base(base: String) -> Declarations {
        let prefixes = IndexMap::default();
        Declarations { base, prefixes }
    }

    /// Makes `key` that of an IRI, in brackets or with a prefix. False if the token is none.
    #[inline]
    pub(super) fn iri(&self, token: &Token, key: &mut String) -> Result<bool, String> {
        key.clear();
        match token {
            Token::PlainIri(plain) => key.push_str(plain),
            Token::Iri(iri) if scan::has_scheme(iri) => *key = spelling::bracketed(iri),
            Token::Iri(relative) => {
                *key = spelling::bracketed(&base::resolve(&self.base, relative));
            }
            Token::Prefixed(prefix, local) => {
                let Some(namespace) = self.prefixes.get(*prefix) else {
                    return Err(format!("the prefix `{prefix}:` is not declared"));
                };
                key.push('<');
                key.push_str(namespace);
                if local.as_bytes().contains(&b'\\') {
                    key.extend(local.split('\\'));
                } else {
                    key.push_str(local);
                }
                key.push('>');
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    /// Like [`Self::iri`], and takes a blank node with a label too.
    #[inline]
    pub(super) fn node(&self, token: &Token, key: &mut String) -> Result<bool, String> {
        if let Token::Blank(label) = token {
            *key = key_of_blank_node(label);
            return Ok(true);
        }
        self.iri(token, key)
    }
}
