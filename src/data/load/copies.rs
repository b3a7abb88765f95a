//! Makes sure that the processes of a cluster have the same tables, as each reads its own copies.

use crate::error::Error;
use crate::formats::tables::Layout;
use crate::limits::Governor;
use crate::workers::Crew;

/// One worker's part of the digest of each table.
type Digests = Vec<u64>;

/// At a limit it compares nothing, and the loading then stops at its first wave.
pub(super) fn compare(
    crew: &mut Crew,
    layouts: &[Layout],
    governor: &Governor,
) -> Result<(), Error> {
    if crew.processes() == 1 || layouts.is_empty() {
        return Ok(());
    }
    governor.monitor.report("comparing tables".to_owned());
    let workers = crew.peers() / crew.processes();
    let own = digest(layouts, crew.index() % workers, workers, governor)?;
    let by_worker: Option<Vec<Digests>> = crew.share(own)?.into_iter().collect();
    let Some(by_worker) = by_worker else {
        return Ok(());
    };
    // The same worker of each process has read the same blocks.
    for (worker, theirs) in by_worker.iter().enumerate() {
        let first = &by_worker[worker % workers];
        if let Some(table) = (0..layouts.len()).find(|&table| first[table] != theirs[table]) {
            return Err(Error::Failed(format!(
                "process {} differs in its tables: its copy of {} has other content than that of process 0",
                worker / workers,
                layouts[table].table.path.display()
            )));
        }
    }
    Ok(())
}

/// The blocks of all tables are dealt to the workers of a process. `None` at a limit.
fn digest(
    layouts: &[Layout],
    worker: usize,
    workers: usize,
    governor: &Governor,
) -> Result<Option<Digests>, Error> {
    let mut digests = Vec::new();
    let mut buffer = Vec::new();
    for (table, layout) in layouts.iter().enumerate() {
        let first = ((worker + table) % workers) as u64;
        let mut sum = 0_u64;
        for block in (first..layout.blocks()).step_by(workers) {
            if governor.poll().is_some() {
                return Ok(None);
            }
            sum = sum.wrapping_add(layout.digest_of(block, &mut buffer)?);
        }
        digests.push(sum);
    }
    Ok(Some(digests))
}
