//! Finds the flavour in which a script makes most sense.

use super::catalog::Catalog;
use super::lexer::{Flavour, Lexer};
use crate::error::Diagnostic;
use crate::formats::source::SourceText;
use crate::formats::terms::scan::ScanFlaw;
use crate::sql::table::SchemaTables;

/// How the dumps of each engine start, in one of their first lines.
const OPENINGS: [(&str, Flavour); 6] = [
    ("-- PostgreSQL database", Flavour::Postgres),
    ("PRAGMA foreign_keys=OFF;", Flavour::Sqlite),
    ("-- MySQL dump", Flavour::MySql),
    ("-- MariaDB dump", Flavour::MySql),
    ("/*M!999999", Flavour::MySql),
    ("/*!40101", Flavour::MySql),
];
const FIRST_LINES: usize = 3;

struct Reading {
    flavour: Flavour,
    oddities: usize,
    tables: SchemaTables,
}

impl Reading {
    fn new(
        source: &SourceText,
        flavour: Flavour,
        maker: Option<Flavour>,
    ) -> Result<Self, Diagnostic> {
        let diagnose = |flaw: ScanFlaw| source.diagnose(flaw.at, flaw.message);
        let mut lexer = Lexer::new(source.text, flavour);
        let mut catalog = Catalog::new(source, maker);
        while let Some(statement) = lexer.statement().map_err(diagnose)? {
            catalog.run(&statement)?;
        }
        catalog.warnings.extend(lexer.flaw.map(diagnose));
        Ok(Reading {
            flavour,
            oddities: lexer.oddities + catalog.oddities,
            tables: catalog.finish(),
        })
    }

    /// Each table's name, and how many columns it has.
    fn outline(&self) -> Vec<(&str, usize)> {
        let tables = self.tables.readable.iter();
        let outline = tables.map(|table| (table.name.stored.as_str(), table.columns.len()));
        outline.collect()
    }
}

fn engine(flavour: Flavour) -> &'static str {
    match flavour {
        Flavour::Postgres => "PostgreSQL",
        Flavour::Sqlite => "SQLite",
        Flavour::MySql => "MySQL",
    }
}

/// The engine that wrote a dump.
fn maker(text: &str) -> Option<Flavour> {
    text.lines().take(FIRST_LINES).find_map(|line| {
        let mut openings = OPENINGS.iter();
        Some(openings.find(|(opening, _)| line.starts_with(opening))?.1)
    })
}

/// A dump is read as its maker does. Any other script is read in the flavour in which it is least odd.
pub(crate) fn read(file: &str, text: &str) -> Result<SchemaTables, Diagnostic> {
    let source = SourceText::new(file, text);
    let maker = maker(text);
    let mut flavours = [Flavour::Postgres, Flavour::Sqlite, Flavour::MySql];
    flavours.sort_by_key(|&flavour| Some(flavour) != maker);
    let [first, others @ ..] = flavours;
    let mut best = Reading::new(&source, first, maker);
    let mut rival = None;
    let may_differ = text.contains(['\\', '[', '#', '`']) || text.contains("/*");
    for flavour in others.into_iter().filter(|_| may_differ) {
        if maker.is_some() && best.as_ref().is_ok_and(|best| best.oddities == 0) {
            break;
        }
        // That it is no script of one more flavour says nothing new.
        let Ok(next) = Reading::new(&source, flavour, maker) else {
            continue;
        };
        match &best {
            Err(_) if maker.is_some() && next.oddities > 0 => {}
            Ok(best) if best.oddities < next.oddities => {}
            Ok(best) if best.oddities == next.oddities => {
                rival = rival.or((best.outline() != next.outline()).then_some(flavour));
            }
            _ => (best, rival) = (Ok(next), None),
        }
    }
    let mut best = best?;
    if let Some(rival) = rival {
        let message = format!(
            "its quotes and comments are read as {} does; {} would find other tables or columns",
            engine(best.flavour),
            engine(rival)
        );
        best.tables
            .warnings
            .push(Diagnostic::in_file(file, message));
    }
    Ok(best.tables)
}
