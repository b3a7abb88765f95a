//! What stands before the root element of an XML file.
//!
//! `quick_xml` finds the end of a `<!DOCTYPE` by counting `<` and `>`, also those in its comments and
//! in the texts of its entities. So it is given the file from the root on.

use std::io::{self, BufRead};

const MAX_BYTES: usize = 16 << 20;

#[derive(Clone, Copy)]
enum Within {
    /// So many declarations are open.
    Markup(usize),
    /// Something that lasts until these bytes, inside so many declarations.
    Until(&'static [u8], usize),
}

/// Returns the prolog, and the bytes after it that had to be read.
pub(super) fn read(source: &mut impl BufRead) -> io::Result<(Vec<u8>, Vec<u8>)> {
    let mut text = Vec::new();
    let mut within = Within::Markup(0);
    while let Some(&byte) = source.fill_buf()?.first() {
        source.consume(1);
        text.push(byte);
        if text.len() > MAX_BYTES {
            return Err(io::Error::other("no element starts in the first 16 MB"));
        }
        within = match (within, &text[..]) {
            (Within::Until(end, open), _) if text.ends_with(end) => Within::Markup(open),
            (Within::Until(..), _) => within,
            (Within::Markup(open), [.., b'<', b'?']) => Within::Until(b"?>", open),
            (Within::Markup(open), [.., b'<', b'!']) => Within::Markup(open + 1),
            (Within::Markup(0), [.., b'<', _]) => {
                let root = text.split_off(text.len() - 2);
                return Ok((text, root));
            }
            (Within::Markup(0), _) => within,
            (Within::Markup(open), [.., b'<', b'!', b'-', b'-']) => Within::Until(b"-->", open - 1),
            (Within::Markup(open), [.., b'"']) => Within::Until(b"\"", open),
            (Within::Markup(open), [.., b'\'']) => Within::Until(b"'", open),
            (Within::Markup(open), [.., b'>']) => Within::Markup(open - 1),
            (Within::Markup(_), _) => within,
        };
    }
    Err(io::Error::other("the file ends before its first element"))
}
