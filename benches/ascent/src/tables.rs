//! Loads plain CSV tables, with a number for each distinct cell.

use std::path::PathBuf;

use rustc_hash::FxHashMap;

pub struct Tables {
    folder: PathBuf,
    numbers: FxHashMap<&'static str, u32>,
}

impl Tables {
    /// The constants get the first numbers.
    pub fn new(folder: PathBuf, constants: &[&'static str]) -> Tables {
        let numbers = constants.iter().copied().zip(0..).collect();
        Tables { folder, numbers }
    }

    /// The distinct rows of a table, or none if it has no file. Ascent would keep duplicates.
    pub fn rows<const ARITY: usize, Row: From<[u32; ARITY]>>(
        &mut self,
        name: &str,
    ) -> impl Iterator<Item = Row> {
        let path = self.folder.join(format!("{name}.csv"));
        let text: &'static str = std::fs::read_to_string(path).unwrap_or_default().leak();
        let mut rows: Vec<[u32; ARITY]> = Vec::new();
        for line in text.lines() {
            let mut cells = line.split(',');
            rows.push(std::array::from_fn(|_| {
                self.number(cells.next().expect("a cell for each column"))
            }));
        }
        rows.sort_unstable();
        rows.dedup();
        rows.into_iter().map(Row::from)
    }

    fn number(&mut self, cell: &'static str) -> u32 {
        let next = self.numbers.len() as u32;
        *self.numbers.entry(cell).or_insert(next)
    }
}
