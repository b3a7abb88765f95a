//! Turns offsets in a rule file into lines, columns and excerpts.

use std::cell::Cell;

use crate::error::Diagnostic;

/// The characters that an excerpt shows on each side of its place.
const CONTEXT: usize = 60;

#[derive(Clone, Copy)]
struct Place {
    offset: usize,
    line: u64,
    /// The characters before it on its line.
    column: usize,
}

/// A file's text.
pub(crate) struct Source<'t> {
    pub name: &'t str,
    pub text: &'t str,
    /// The last place asked for. The next is mostly near, so counting starts there.
    last: Cell<Place>,
}

impl<'t> Source<'t> {
    pub fn new(name: &'t str, text: &'t str) -> Self {
        Source {
            name,
            text,
            last: Cell::new(Place {
                offset: 0,
                line: 1,
                column: 0,
            }),
        }
    }

    fn place(&self, offset: usize) -> Place {
        let last = self.last.get();
        let between = &self.text[last.offset.min(offset)..last.offset.max(offset)];
        let breaks = memchr::memchr_iter(b'\n', between.as_bytes()).count() as u64;
        let is_later = offset >= last.offset;
        let line = if is_later {
            last.line + breaks
        } else {
            last.line - breaks
        };
        let column = if breaks > 0 {
            self.text[..offset]
                .chars()
                .rev()
                .take_while(|&c| c != '\n')
                .count()
        } else if is_later {
            last.column + between.chars().count()
        } else {
            last.column - between.chars().count()
        };
        self.last.set(Place {
            offset,
            line,
            column,
        });
        self.last.get()
    }

    pub fn line(&self, offset: usize) -> u64 {
        self.place(offset).line
    }

    pub fn diagnose(&self, offset: usize, message: &str) -> Diagnostic {
        let Place { line, column, .. } = self.place(offset);
        let (before, after) = self.text.split_at(offset);
        let shown = |c: char| if c.is_control() { ' ' } else { c };
        let nearest = before.char_indices().rev().take(column.min(CONTEXT));
        let start = nearest.last().map_or(offset, |(start, _)| start);
        let mut lead: String = before[start..].chars().map(shown).collect();
        if column > CONTEXT {
            lead.insert(0, '…');
        }
        let rest_of_line = after.chars().take_while(|&c| c != '\n');
        let tail: String = rest_of_line.take(CONTEXT).map(shown).collect();
        let gutter = line.to_string().len();
        let indent = lead.chars().count();
        Diagnostic {
            column: Some(column as u64 + 1),
            excerpt: Some(format!(
                "  {line} | {lead}{tail}\n  {:gutter$} | {:indent$}^",
                "", ""
            )),
            ..Diagnostic::at_line(self.name, line, message)
        }
    }
}
