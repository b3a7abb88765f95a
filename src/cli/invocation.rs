//! What all commands do alike: read the input, set the options, and give the answer.

use std::borrow::Cow;
use std::mem::ManuallyDrop;
use std::path::PathBuf;
use std::time::Duration;

use kbound::{Cluster, Diagnostic, Error, KnowledgeBase, Monitor, Options, Rank, Variant, Witness};
use serde::Serialize;

use super::args::{CommonArgs, DataArgs, Hosts, SearchArgs, TableArgs, is_dash};
use super::exit::Exit;
use super::json::JsonAnswer;
use super::table_args::{NamedTable, picked_columns};
use super::terminal::{self, Audience, progress, signals};
use super::views::{dot, text};
use crate::knowledge::with_richer_axioms;

const DEFAULT_SEARCH_TIMEOUT: Duration = Duration::from_secs(60);
/// It counts as an input, as the shell may have opened a file for it.
const STDIN: &str = "/dev/stdin";

/// One run of a command. It is built from the groups of arguments, calls the library with
/// [`Invocation::run`], and prints the result with [`Invocation::answer`].
pub struct Invocation {
    /// Never freed: for a large ontology that would take a tenth of the run, just before it exits.
    pub kb: ManuallyDrop<KnowledgeBase>,
    pub options: Options,
    pub json: bool,
    /// Files that are read, but not by the knowledge base.
    pub other_inputs: Vec<PathBuf>,
}

impl Invocation {
    pub fn new(common: &CommonArgs, variant: Variant) -> Result<Invocation, Error> {
        Invocation::reading_into(KnowledgeBase::new(), common, variant)
    }

    /// For the commands that run negation, comparisons and equality rules.
    pub fn with_extensions(common: &CommonArgs, variant: Variant) -> Result<Invocation, Error> {
        let mut kb = KnowledgeBase::new();
        kb.allow_extensions(variant);
        Invocation::reading_into(kb, common, variant)
    }

    /// The chase would add these rules by itself, but then the answer could not show them.
    pub fn with_richer_axioms(mut self) -> Result<Invocation, Error> {
        let kb = Cow::Owned(std::mem::take(&mut *self.kb));
        *self.kb = with_richer_axioms(kb, self.options.variant)?.into_owned();
        Ok(self)
    }

    /// For questions about answers. An extension is no error, as only what depends on it is refused.
    pub fn for_answers(common: &CommonArgs) -> Result<Invocation, Error> {
        let mut kb = KnowledgeBase::new();
        if !common.skip_unsupported {
            kb.allow_all_extensions();
        }
        Invocation::reading_into(kb, common, Variant::default())
    }

    /// For a rewriting, which takes some comparisons and negation. Once its schema has been
    /// read, [`Self::narrow_for_rewriting`] can skip the others.
    pub fn for_rewriting(common: &CommonArgs) -> Result<Invocation, Error> {
        let mut kb = KnowledgeBase::new();
        kb.allow_all_extensions();
        Invocation::reading_into(kb, common, Variant::default())
    }

    pub fn narrow_for_rewriting(&mut self) -> Result<(), Error> {
        if let Cow::Owned(narrowed) = self.kb.narrowed_for_rewriting()? {
            *self.kb = narrowed;
        }
        Ok(())
    }

    /// For `check` and `bound`.
    pub fn for_search(
        args: &SearchArgs,
        variant: Variant,
        default_repair_time: Duration,
    ) -> Result<Invocation, Error> {
        let mut call = Invocation::new(&args.common, variant)?.with_default_timeout();
        call.options.repair_time = args.repair_time.unwrap_or(default_repair_time);
        Ok(call)
    }

    /// For a search that need not end in any useful time.
    pub fn with_default_timeout(mut self) -> Invocation {
        let timeout = &mut self.options.limits.timeout;
        timeout.get_or_insert(DEFAULT_SEARCH_TIMEOUT);
        self
    }

    fn reading_into(
        mut kb: KnowledgeBase,
        common: &CommonArgs,
        variant: Variant,
    ) -> Result<Invocation, Error> {
        kb.skip_unsupported(common.skip_unsupported)
            .owl_profile(common.profile.into());
        for catalog in &common.catalogs {
            kb.add_catalog(catalog)?;
        }
        for file in common.files.iter().filter(|file| file.is_file()) {
            kb.find_imports_in(file);
        }
        let mut other_inputs = Vec::new();
        for file in &common.files {
            if is_dash(file) {
                kb.read("<stdin>", std::io::stdin())?;
                other_inputs.push(STDIN.into());
            } else {
                kb.read_file(file)?;
            }
        }

        let mut options = Options::new(variant);
        if let Some(workers) = common.workers {
            options.workers = workers.into();
        }
        options.limits.timeout = common.timeout;
        options.limits.max_memory = common.max_memory_in_bytes();
        options.monitor = Monitor::with_flag(signals::catch()?);
        Ok(Invocation {
            kb: ManuallyDrop::new(kb),
            options,
            json: common.json,
            other_inputs,
        })
    }

    pub fn with_tables(mut self, tables: &TableArgs) -> Result<Invocation, Error> {
        self.kb.tables_have_headers(tables.header);
        self.kb.tables_are_plain(tables.plain);
        if let Some(cell) = &tables.null {
            self.kb.null_is(cell)?;
        }
        for path in &tables.paths {
            match NamedTable::parse(path) {
                Some(table) if table.is_on_stdin() => {
                    let stdin = self.take_stdin()?;
                    self.kb.add_table_from(table.predicate, "<stdin>", stdin);
                }
                Some(table) => _ = self.kb.add_table(table.predicate, table.file),
                None if is_dash(path) && !path.exists() => {
                    let message = "a table on standard input needs a name: --data PREDICATE=-";
                    return Err(Error::Usage(message.to_owned()));
                }
                None => _ = self.kb.add_data(path)?,
            }
        }
        for list in &tables.columns {
            let (predicate, names) = picked_columns(list)?;
            self.kb.pick_columns(predicate, &names)?;
        }
        for path in &tables.graphs {
            if is_dash(path) && !path.exists() {
                let stdin = self.take_stdin()?;
                self.kb.add_graph_from("<stdin>", stdin);
            } else {
                self.kb.add_graph(path)?;
            }
        }
        Ok(self)
    }

    fn take_stdin(&mut self) -> Result<std::io::Stdin, Error> {
        if self.other_inputs.iter().any(|input| input == STDIN) {
            let message =
                "standard input can be read only once, for rules or for one table or graph";
            return Err(Error::Usage(message.to_owned()));
        }
        self.other_inputs.push(STDIN.into());
        Ok(std::io::stdin())
    }

    pub fn with_data(mut self, data: &DataArgs) -> Result<Invocation, Error> {
        self = self.with_tables(&data.tables)?;
        let limits = &mut self.options.limits;
        limits.max_rank = data
            .max_rank
            .map(|rank| rank.try_into().unwrap_or(Rank::MAX));
        limits.max_facts = data.max_facts;
        Ok(self)
    }

    pub fn with_hosts(mut self, hosts: &Hosts) -> Result<Invocation, Error> {
        if let Some(file) = &hosts.hosts
            && let Some(process) = hosts.process
        {
            let token = std::env::var_os("KBOUND_CLUSTER_TOKEN");
            let token = token.as_ref().map(|token| token.as_encoded_bytes());
            let mut cluster = Cluster::from_file(file, process, token)?;
            if let Some(timeout) = hosts.connect_timeout {
                cluster.connect_timeout = timeout;
            }
            self.options.cluster = Some(cluster);
            self.other_inputs.push(file.clone());
        }
        Ok(self)
    }

    /// In a cluster, only the first process prints and writes.
    pub fn reports(&self) -> bool {
        let cluster = self.options.cluster.as_ref();
        cluster.is_none_or(|cluster| cluster.process() == 0)
    }

    pub fn run<T>(&self, work: impl FnOnce(&KnowledgeBase, &Options) -> T) -> T {
        self.warn(&self.kb.warnings());
        progress::during(&self.options.monitor, || work(&self.kb, &self.options))
    }

    /// Prints the answer as JSON or as text, with what was left out of the input.
    pub fn answer(
        &self,
        value: &impl Serialize,
        exit: Exit,
        as_text: impl FnOnce() -> String,
    ) -> Result<Audience, Error> {
        if !self.reports() {
            return Ok(Audience::Present);
        }
        let skipped = self.kb.skipped();
        if self.json {
            self.warn_of_skipped();
            terminal::print_json(&JsonAnswer::new(value, &self.kb))
        } else {
            terminal::answer(&(as_text() + &text::skipped(skipped)), exit.tone())
        }
    }

    /// On standard error, as standard output has a result.
    pub fn answer_beside_output(&self, as_text: impl FnOnce() -> String) {
        if self.reports() {
            terminal::remark(&(as_text() + &text::skipped(self.kb.skipped())));
        }
    }

    /// Prints an answer for a program to read. What was left out goes to standard error.
    pub fn print_other(&self, text: &str) -> Result<Audience, Error> {
        self.warn_of_skipped();
        terminal::print(text)
    }

    /// Prints it for Graphviz, and says why if the graph is empty or lacks the steps.
    pub fn draw(&self, witness: Option<&Witness>, why_none: &str) -> Result<Audience, Error> {
        if !self.reports() {
            return Ok(Audience::Present);
        }
        match witness {
            None => terminal::warn(&format!(
                "the graph is empty, as there is no witness: {why_none}"
            )),
            Some(found) if found.steps.is_empty() => {
                terminal::warn(&"the graph has only facts, as this witness lists no steps");
            }
            Some(_) => {}
        }
        self.print_other(&dot::witness(&self.kb, witness))
    }

    pub fn warn(&self, warnings: &[Diagnostic]) {
        if self.reports() {
            for warning in warnings {
                terminal::warn(warning);
            }
        }
    }

    fn warn_of_skipped(&self) {
        if !self.kb.skipped().is_empty() {
            terminal::warn(&text::skipped(self.kb.skipped()).trim());
        }
    }
}
