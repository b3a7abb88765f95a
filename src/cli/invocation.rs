//! What all commands do alike: read the input, set the options, and give the answer.

use std::mem::ManuallyDrop;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use kbound::{Cluster, Diagnostic, Error, KnowledgeBase, Monitor, Options, Variant};
use serde::Serialize;
use signal_hook::consts::TERM_SIGNALS;

use super::args::{Common, Data, Hosts};
use super::exit::Exit;
use super::terminal;

/// Skipped statements that are listed in the text.
const SHOWN: usize = 5;

pub struct Invocation {
    /// Never freed: for a large ontology that would take a tenth of the run, just before it exits.
    pub kb: ManuallyDrop<KnowledgeBase>,
    pub options: Options,
    pub json: bool,
    /// Files that are read, but not by the knowledge base.
    pub other_inputs: Vec<PathBuf>,
}

impl Invocation {
    pub fn new(common: &Common, variant: Variant) -> Result<Invocation, Error> {
        let mut kb = KnowledgeBase::new();
        kb.skip_unsupported(common.skip_unsupported);
        let mut other_inputs = Vec::new();
        for file in &common.files {
            if file == Path::new("-") {
                kb.read("<stdin>", std::io::stdin())?;
                // The shell may have opened a file for it.
                other_inputs.push(PathBuf::from("/dev/stdin"));
            } else {
                kb.read_file(file)?;
            }
        }
        let mut options = Options::new(variant);
        options.workers = common.workers.map_or(options.workers, usize::from);
        options.limits.timeout = common.timeout;
        options.limits.max_memory = common
            .max_memory
            .map(|megabytes| megabytes.saturating_mul(1 << 20));
        options.monitor = Monitor::with_flag(catch_signals());
        Ok(Invocation {
            kb: ManuallyDrop::new(kb),
            options,
            json: common.json,
            other_inputs,
        })
    }

    /// A search need not end in any useful time.
    pub fn with_default_timeout(mut self) -> Invocation {
        self.options
            .limits
            .timeout
            .get_or_insert(Duration::from_secs(60));
        self
    }

    pub fn with_data(mut self, data: &Data) -> Result<Invocation, Error> {
        self.kb.tables_have_headers(data.header);
        for path in &data.paths {
            let split = |text: &'_ str| {
                text.find(">=")
                    .filter(|_| text.starts_with('<'))
                    .map(|end| end + 1)
                    .or_else(|| text.find('='))
            };
            match path
                .to_str()
                .filter(|_| !path.exists())
                .and_then(|text| Some(text.split_at(split(text)?)))
            {
                Some((predicate, file)) if !predicate.is_empty() => {
                    self.kb.add_table(predicate, &file[1..])
                }
                _ => self.kb.add_data(path)?,
            };
        }
        self.options.limits.max_rank = data
            .max_rank
            .map(|rank| rank.try_into().unwrap_or(u32::MAX));
        self.options.limits.max_facts = data.max_facts;
        Ok(self)
    }

    pub fn with_hosts(mut self, hosts: &Hosts) -> Result<Invocation, Error> {
        if let Some((file, process)) = hosts.hosts.as_ref().zip(hosts.process) {
            let token = std::env::var_os("KBOUND_CLUSTER_TOKEN");
            let mut cluster = Cluster::from_file(
                file,
                process,
                token.as_ref().map(|token| token.as_encoded_bytes()),
            )?;
            cluster.connect_timeout = hosts.connect_timeout.unwrap_or(cluster.connect_timeout);
            self.options.cluster = Some(cluster);
            self.other_inputs.push(file.clone());
        }
        Ok(self)
    }

    /// In a cluster, only the first process prints and writes.
    pub fn reports(&self) -> bool {
        self.options
            .cluster
            .as_ref()
            .is_none_or(|cluster| cluster.process() == 0)
    }

    /// Prints an answer for a program to read. What was left out goes to standard error.
    pub fn print_other(&self, text: &str) -> Result<bool, Error> {
        self.warn_of_skipped();
        terminal::print(text)
    }

    fn warn_of_skipped(&self) {
        if !self.kb.skipped().is_empty() {
            terminal::warn(&skipped_note(self.kb.skipped()).trim());
        }
    }

    pub fn warn(&self, warnings: &[Diagnostic]) {
        warnings
            .iter()
            .filter(|_| self.reports())
            .for_each(|warning| terminal::warn(warning));
    }

    pub fn run<T>(&self, work: impl FnOnce(&KnowledgeBase, &Options) -> T) -> T {
        self.warn(&self.kb.warnings());
        terminal::with_progress(&self.options.monitor, || work(&self.kb, &self.options))
    }

    /// Prints the answer, with what was left out of the input. Returns false if no one reads it.
    pub fn answer(
        &self,
        value: &impl Serialize,
        exit: Exit,
        text: impl FnOnce() -> String,
    ) -> Result<bool, Error> {
        #[derive(Serialize)]
        struct Answer<'a, T> {
            #[serde(flatten)]
            value: T,
            #[serde(skip_serializing_if = "<[_]>::is_empty")]
            skipped: &'a [Diagnostic],
        }
        let skipped = self.kb.skipped();
        if !self.reports() {
            return Ok(true);
        }
        if self.json {
            self.warn_of_skipped();
            return terminal::print_json(&Answer { value, skipped });
        }
        terminal::answer(&(text() + &skipped_note(skipped)), exit.tone())
    }
}

pub fn skipped_note(skipped: &[Diagnostic]) -> String {
    if skipped.is_empty() {
        return String::new();
    }
    let line = |statement: &Diagnostic| {
        format!(
            "  {}:{}: {}\n",
            statement.file,
            statement.line.unwrap_or_default(),
            statement.message
        )
    };
    let more = skipped
        .get(SHOWN..)
        .filter(|more| !more.is_empty())
        .map(|more| format!("  and {} more\n", more.len()));
    let lines: String = skipped.iter().take(SHOWN).map(line).chain(more).collect();
    format!(
        "\nSkipped {}; this answer is about the rest:\n{lines}",
        super::text::count(skipped.len() as u64, "unsupported statement")
    )
}

/// The first Ctrl-C or termination request stops the run in good order, and a second at once.
fn catch_signals() -> Arc<AtomicBool> {
    let flag = Arc::new(AtomicBool::new(false));
    for &signal in TERM_SIGNALS {
        let _ = signal_hook::flag::register_conditional_shutdown(
            signal,
            Exit::Unknown as i32,
            flag.clone(),
        );
        let _ = signal_hook::flag::register(signal, flag.clone());
    }
    // A file that passes its size limit should fail to be written, not end the process.
    #[cfg(unix)]
    let _ = signal_hook::flag::register(signal_hook::consts::SIGXFSZ, Arc::default());
    flag
}
