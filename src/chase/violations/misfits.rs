//! Reports the literals of graphs that the chase has put into a datatype which cannot hold them.

use crate::chase::job::Job;
use crate::chase::report::Violation;
use crate::chase::share::Share;
use crate::error::Error;
use crate::formats::terms::{Fact, spelling};
use crate::workers::Crew;

/// One for each datatype that has any.
pub(crate) fn violations(
    crew: &mut Crew,
    job: &Job,
    share: &mut Share,
) -> Result<Vec<Violation>, Error> {
    let mut violations = Vec::new();
    for misfits in std::mem::take(&mut share.misfits) {
        let rows = share.outcome.relations[misfits.datatype.index()].rows();
        let own = Vec::from_iter(rows.map(|row| row[0]).filter(|&it| misfits.contains(it)));
        let mut literals = crew.share(own)?.concat();
        literals.sort_unstable();
        let Some(&first) = literals.first() else {
            continue;
        };
        let graph = crew
            .share(misfits.graph_of(first))?
            .into_iter()
            .flatten()
            .min();
        let shown = &literals[..literals.len().min(Violation::MAX_MATCHES)];
        let name = spelling::dlgp_name(job.vocabulary().name(misfits.datatype));
        let spelled = share.spell(crew, shown)?.into_iter();
        let matches = Vec::from_iter(spelled.map(|literal| vec![Fact::new(&*name, [literal])]));
        violations.push(Violation {
            constraint: format!(
                "literal outside {}",
                job.kb.show_predicate(misfits.datatype)
            ),
            file: graph.map(|it| job.file_of_table(it)).unwrap_or_default(),
            line: 0,
            count: literals.len() as u64,
            facts: matches[0].clone(),
            matches,
            clash: None,
        });
    }
    Ok(violations)
}
