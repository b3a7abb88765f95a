//! Adds an ontology and all that it imports to a knowledge base.

use std::collections::VecDeque;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use hashbrown::HashSet;

use super::imports;
use super::imports::ImportLocation;
use super::statements::ClauseAdder;
use crate::error::Diagnostic;
use crate::formats::owl::axiom::{Axiom, ClassExpression, OwlTerm};
use crate::formats::owl::catalog::bare;
use crate::formats::owl::header::{Axioms, OnLine, OntologyHeader};
use crate::formats::owl::omission::Omission;
use crate::formats::owl::read::Ontology;
use crate::formats::owl::translate::translate;
use crate::formats::owl::{DroppedTriples, Entity};
use crate::formats::rdf::document::Document;
use crate::formats::syntax::Syntax;
use crate::formats::tables::is_named_as_ontology;
use crate::formats::terms::labels::{local_name, shortened};
use crate::formats::terms::{datatypes, scan, spelling};
use crate::knowledge::{KnowledgeBase, Scope};
use crate::limits::with_deep_stack;

/// The characters of an axiom that the note about leaving it out shows.
const MAX_SHOWN: usize = 400;

impl KnowledgeBase {
    pub(crate) fn read_ontology(
        &mut self,
        document: Document,
        name: &str,
        text: &str,
    ) -> Result<(), Diagnostic> {
        let library = &self.ontologies.library;
        let before = (library.read_files.clone(), library.read_iris.clone());
        let outcome = with_deep_stack(|| self.add_ontology(Ontology::parse(document, name, text)?));
        // A second try must not pass over what this one has only begun.
        if outcome.is_err() {
            let library = &mut self.ontologies.library;
            (library.read_files, library.read_iris) = before;
        }
        outcome
    }

    fn add_ontology(&mut self, ontology: Ontology) -> Result<(), Diagnostic> {
        let mut omitted = Vec::new();
        let ontologies = self.with_imports(ontology, &mut omitted)?;
        for ontology in &ontologies {
            self.declare(&ontology.header);
        }
        for ontology in &ontologies {
            self.rename_hidden_prefixes(&ontology.header);
        }
        let to_come = self.declare_ahead();
        let headers = ontologies.iter().map(|ontology| &ontology.header);
        self.offer_labels(headers.chain(&to_come));
        self.share_scope();
        for ontology in ontologies {
            let file = ontology.name.clone();
            self.ontologies.files += 1;
            let mark = ontology.digest.wrapping_add(self.ontologies.files);
            let (axioms, dropped) = ontology.into_axioms(&self.ontologies.signature)?;
            self.note_dropped(&file, dropped);
            self.warn_of_switched_off(&file, &axioms);
            self.add_axioms(&file, mark, &axioms, &mut omitted)?;
        }
        if !omitted.is_empty() && !self.skip_unsupported {
            return Err(refusal(&omitted));
        }
        self.remarks.skipped.extend(omitted);
        Ok(())
    }

    /// Whether this file has been read as an ontology, by its own name or as an import.
    pub(crate) fn has_read_ontology(&self, file: &Path) -> bool {
        self.ontologies.library.has_read(file)
    }

    /// Breadth first, and each file once.
    fn with_imports(
        &mut self,
        first: Ontology,
        omitted: &mut Vec<Diagnostic>,
    ) -> Result<Vec<Ontology>, Diagnostic> {
        self.note_as_read(&first);
        let mut ontologies = vec![first];
        let mut missing = Vec::new();
        let mut next = 0;
        while let Some(importer) = ontologies.get_mut(next) {
            let imports = std::mem::take(&mut importer.header.imports);
            let name = importer.name.clone();
            let folders = [folder_of(&ontologies[next]), folder_of(&ontologies[0])];
            let own_file = Path::new(&name).canonicalize().ok();
            for OnLine { value: iri, line } in imports {
                match self.find_import(&iri, &folders)? {
                    ImportLocation::File(file) if !self.has_read_ontology(&file) => {
                        let imported = imports::read(&file, &mut self.remarks.warnings)?;
                        self.note_as_read(&imported);
                        self.sources.files.push(file);
                        ontologies.push(imported);
                    }
                    // A file without an ontology IRI may well be named like one that it imports.
                    ImportLocation::File(file)
                        if file.canonicalize().ok() == own_file && !iri.starts_with("file:") =>
                    {
                        missing.push((missing_import(&name, line, &iri, ""), iri));
                    }
                    ImportLocation::Missing(hint) => {
                        missing.push((missing_import(&name, line, &iri, &hint), iri))
                    }
                    ImportLocation::File(_) | ImportLocation::Needless => {}
                }
            }
            next += 1;
        }
        // A later import may have brought it, and each is named once.
        let known = &mut self.ontologies.library.read_iris;
        missing.retain(|(_, iri)| known.insert(bare(iri).to_owned()));
        omitted.extend(missing.into_iter().map(|(note, _)| note));
        Ok(ontologies)
    }

    fn note_as_read(&mut self, ontology: &Ontology) {
        let library = &mut self.ontologies.library;
        library
            .read_files
            .extend(Path::new(&ontology.name).canonicalize());
        let identities = ontology.header.identities.iter();
        library
            .read_iris
            .extend(identities.map(|iri| bare(iri).to_owned()));
    }

    /// What an earlier file has said about a prefix stands.
    fn declare(&mut self, header: &OntologyHeader) {
        self.ontologies.signature.extend(&header.signature);
        let standard = [
            ("owl", datatypes::OWL),
            ("rdfs", datatypes::RDFS),
            ("xsd", spelling::XSD),
        ];
        let own = header
            .prefixes
            .iter()
            .map(|(prefix, iri)| (&**prefix, &**iri));
        for (prefix, iri) in own.chain(standard) {
            // XML often has OWL's own namespace for its default one.
            if !prefix.is_empty() || iri != datatypes::OWL {
                self.names.namespaces.offer_prefix(prefix, iri);
            }
        }
    }

    fn offer_labels<'h>(&mut self, headers: impl Iterator<Item = &'h OntologyHeader>) {
        let labels = headers.flat_map(|header| &header.labels);
        let (english, others): (Vec<_>, Vec<_>) = labels.partition(|label| label.is_english);
        for label in english {
            self.names.labels.offer_english(&label.iri, &label.text);
        }
        for label in others {
            self.names.labels.offer_other(&label.iri, &label.text);
        }
    }

    /// Each file of a project tends to bind `:` to its own namespace. Its last part then names it.
    fn rename_hidden_prefixes(&mut self, header: &OntologyHeader) {
        for (prefix, iri) in &header.prefixes {
            if self.names.namespaces.iri_of(prefix) != Some(iri)
                && !self.names.namespaces.has_prefix_for(iri)
            {
                let name = scan::run(local_name(iri), |c| c != '.');
                self.names.namespaces.offer_prefix(name, iri);
            }
        }
    }

    /// What a triple means must not depend on the order of the files, so those that are still to
    /// come, and their imports, give their declarations now. Returns their headers. Their faults and
    /// warnings are reported when their turn comes.
    fn declare_ahead(&mut self) -> Vec<OntologyHeader> {
        let library = &mut self.ontologies.library;
        let mut named = library.offered[library.declared..].to_vec();
        library.declared = library.offered.len();
        named.retain(|file| file.is_file() && is_named_as_ontology(file));
        // Each with the folder of the named file that leads to it, if it is an import.
        let mut pending: VecDeque<(PathBuf, Option<PathBuf>)> =
            named.into_iter().map(|file| (file, None)).collect();
        let mut seen = library.read_files.clone();
        let warnings = self.remarks.warnings.len();
        let mut headers = Vec::new();
        while let Some((file, root)) = pending.pop_front() {
            if file.canonicalize().is_ok_and(|file| seen.insert(file))
                && let Ok(ontology) = imports::read(&file, &mut Vec::new())
            {
                let root = root.unwrap_or_else(|| folder_of(&ontology));
                let folders = [folder_of(&ontology), root.clone()];
                for import in &ontology.header.imports {
                    if let Ok(ImportLocation::File(file)) =
                        self.find_import(&import.value, &folders)
                    {
                        pending.push_back((file, Some(root.clone())));
                    }
                }
                self.ontologies.signature.extend(&ontology.header.signature);
                headers.push(ontology.header);
            }
        }
        self.remarks.warnings.truncate(warnings);
        headers
    }

    /// The rules of all ontologies are shown in DLGP, with the prefixes of all files so far.
    fn share_scope(&mut self) {
        let scope = Scope {
            syntax: Syntax::Dlgp,
            namespaces: self.names.namespaces.without_base(),
        };
        match self.ontologies.scope {
            Some(number) => self.names.scopes[number] = scope,
            None => {
                self.ontologies.scope = Some(self.names.scopes.len());
                self.names.scopes.push(scope);
            }
        }
    }

    fn note_dropped(&mut self, file: &str, dropped: DroppedTriples) {
        let file = Arc::<str>::from(file);
        for (predicate, why) in dropped {
            let known = self.ontologies.dropped.entry(predicate);
            let known = known.or_insert_with(|| (why, file.clone()));
            if why > known.0 {
                *known = (why, file.clone());
            }
        }
    }

    /// Protégé's own rule engine leaves such rules out, but a reasoner applies them.
    fn warn_of_switched_off(&mut self, file: &str, axioms: &Axioms) {
        let mut rules = axioms.iter().filter(|axiom| axiom.value.is_switched_off());
        let Some(first) = rules.next() else {
            return;
        };
        let others = rules.map(|rule| &rule.value);
        let others: HashSet<&Axiom> = others.filter(|&rule| *rule != first.value).collect();
        let which = match others.len() {
            0 => "a SWRL rule is".to_owned(),
            more => format!("{} SWRL rules are", more + 1),
        };
        let shown = self.in_manchester(|manchester| manchester.axiom(&first.value));
        let message = format!(
            "{which} switched off by isRuleEnabled, and so left out: {}{}",
            shortened(&shown, MAX_SHOWN),
            if others.is_empty() { "" } else { ", and more" }
        );
        self.remarks
            .warnings
            .push(Diagnostic::at_line(file, first.line, message));
    }

    fn add_axioms(
        &mut self,
        file: &str,
        mark: u64,
        axioms: &Axioms,
        omitted: &mut Vec<Diagnostic>,
    ) -> Result<(), Diagnostic> {
        let mut statements = ClauseAdder::new(self, file.into(), 1);
        statements.mark = mark;
        let mut seen = HashSet::new();
        for OnLine { value: axiom, line } in axioms {
            if axiom.is_switched_off() || !seen.insert(axiom) {
                continue;
            }
            statements.line = *line;
            statements.kb.declare_by_use(axiom);
            if let Some((omission, extent)) = add_axiom(axiom, &mut statements)? {
                let shown = statements
                    .kb
                    .in_manchester(|manchester| manchester.axiom(axiom));
                let message = format!(
                    "{}{extent}: {}",
                    omission.kind(),
                    shortened(&shown, MAX_SHOWN)
                );
                omitted.push(Diagnostic::at_line(file, *line, message).of_kind(omission.kind()));
            }
        }
        Ok(())
    }

    /// What `owl:Thing` must know, though the ontology may not declare it.
    fn declare_by_use(&mut self, axiom: &Axiom) {
        let signature = &mut self.ontologies.signature;
        match axiom {
            Axiom::ClassAssertion(_, OwlTerm::Constant(key)) => {
                signature.declare(Entity::Individual, &spelling::name_of_dlgp(key));
            }
            Axiom::DifferentIndividuals(all) | Axiom::SameIndividual(all) => {
                for term in all {
                    if let OwlTerm::Constant(key) = term {
                        signature.declare(Entity::Individual, &spelling::name_of_dlgp(key));
                    }
                }
            }
            Axiom::Range(property, ClassExpression::Named(range))
                if signature.is_datatype(range) =>
            {
                signature.declare(Entity::DataProperty, &property.iri);
            }
            _ => {}
        }
    }
}

fn folder_of(ontology: &Ontology) -> PathBuf {
    let folder = Path::new(&ontology.name).parent();
    folder.map_or_else(PathBuf::new, PathBuf::from)
}

/// If the axiom is not all added, returns why, and words for how much of it is left out.
fn add_axiom(
    axiom: &Axiom,
    statements: &mut ClauseAdder,
) -> Result<Option<(Omission, &'static str)>, Diagnostic> {
    let mut omission = None;
    let mut extent = "";
    for pair in axiom.pairs() {
        let translation = translate(&pair, statements.mark);
        omission = omission.or(translation.omitted);
        for (helper, meaning) in &translation.helpers {
            let label = statements
                .kb
                .in_manchester(|manchester| manchester.class(meaning));
            statements.kb.names.labels.insert(helper, &label);
        }
        let label = std::cell::OnceCell::new();
        let show = |kb: &KnowledgeBase| kb.in_manchester(|manchester| manchester.axiom(&pair));
        for clause in &translation.clauses {
            statements.add(clause, |kb| label.get_or_init(|| show(kb)))?;
            extent = ", in a part of";
        }
    }
    Ok(omission.map(|omission| (omission, extent)))
}

fn missing_import(file: &str, line: u64, iri: &str, hint: &str) -> Diagnostic {
    let kind = Omission::MissingImport.kind();
    let message = format!(
        "{kind}: <{iri}> is in no local file{hint}; nothing is fetched, so put a copy in this folder or on the command line"
    );
    Diagnostic::at_line(file, line, message).of_kind(kind)
}

/// Stands at the first of them, and counts all by kind.
fn refusal(omitted: &[Diagnostic]) -> Diagnostic {
    let mut message = match omitted.len() {
        1 => "1 axiom cannot be translated to existential rules".to_owned(),
        all => format!("{all} axioms cannot be translated to existential rules"),
    };
    message +=
        "; --skip-unsupported leaves out what cannot, and answers for the remaining axioms:\n";
    message += Diagnostic::by_kind(omitted).trim_end();
    Diagnostic::at_line(&omitted[0].file, omitted[0].line.unwrap_or(1), message)
}
