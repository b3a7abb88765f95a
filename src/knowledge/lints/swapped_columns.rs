//! Finds the tables of one predicate that have a column in different places.

use hashbrown::HashMap;

use crate::error::Diagnostic;
use crate::formats::tables::Layout;

pub(crate) fn swapped_columns(layouts: &[Layout]) -> Vec<Diagnostic> {
    let mut firsts = HashMap::new();
    let mut warnings = Vec::new();
    for layout in layouts.iter().filter(|it| !it.columns.is_empty()) {
        let first = *firsts.entry(layout.predicate).or_insert(layout);
        let mut pairs = layout.columns.iter().zip(&first.columns);
        let moved = pairs.find(|(own, other)| {
            own.name != other.name && first.columns.iter().any(|it| it.name == own.name)
        });
        if let Some((own, other)) = moved {
            let message = format!(
                "this has `{}` where {} has `{}`, and columns count by their place; \
                 --columns picks them by name",
                own.name,
                first.table.path.display(),
                other.name
            );
            warnings.push(Diagnostic::in_file(layout.table.path.display(), message));
        }
    }
    warnings
}
