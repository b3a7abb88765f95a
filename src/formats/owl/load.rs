//! Adds an ontology and all that it imports to a knowledge base.

use std::path::{Path, PathBuf};

use hashbrown::HashSet;

use super::axiom::{Axiom, Class, Term};
use super::catalog::bare;
use super::header::{Axioms, Header, OnLine};
use super::imports::{self, Found, is_named_as_ontology};
use super::omission::Omission;
use super::read::Ontology;
use super::statements::Statements;
use super::translate::translate;
use crate::error::Diagnostic;
use crate::formats::knowledge::{Entity, KnowledgeBase, Scope};
use crate::formats::rdf::document::Document;
use crate::formats::syntax::Syntax;
use crate::formats::terms::labels::{local_name, shortened};
use crate::formats::terms::{datatypes, scan, spelling};
use crate::limits::with_deep_stack;

/// The characters of an axiom that the note about leaving it out shows.
const MAX_SHOWN: usize = 400;

impl KnowledgeBase {
    pub(in crate::formats) fn read_ontology(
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
        self.declare_ahead();
        self.share_scope();
        for ontology in ontologies {
            let file = ontology.name.clone();
            self.ontologies.files += 1;
            let mark = ontology.digest.wrapping_add(self.ontologies.files);
            let axioms = ontology.into_axioms(&self.ontologies.signature)?;
            self.add_axioms(&file, mark, &axioms, &mut omitted)?;
        }
        if !omitted.is_empty() && !self.skip_unsupported {
            return Err(refusal(&omitted));
        }
        self.skipped.extend(omitted);
        Ok(())
    }

    /// Whether this file has been read as an ontology, by its own name or as an import.
    pub(in crate::formats) fn has_read_ontology(&self, file: &Path) -> bool {
        let read = &self.ontologies.library.read_files;
        !read.is_empty() && file.canonicalize().is_ok_and(|file| read.contains(&file))
    }

    /// Breadth first, and each file once.
    fn with_imports(
        &mut self,
        first: Ontology,
        omitted: &mut Vec<Diagnostic>,
    ) -> Result<Vec<Ontology>, Diagnostic> {
        let folder_of = |ontology: &Ontology| {
            Path::new(&ontology.name)
                .parent()
                .map(PathBuf::from)
                .unwrap_or_default()
        };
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
                    Found::File(file) if !self.has_read_ontology(&file) => {
                        let imported = imports::read(&file, &mut self.warnings)?;
                        self.note_as_read(&imported);
                        self.files.push(file);
                        ontologies.push(imported);
                    }
                    // A file without an ontology IRI may well be named like one that it imports.
                    Found::File(file)
                        if file.canonicalize().ok() == own_file && !iri.starts_with("file:") =>
                    {
                        missing.push((missing_import(&name, line, &iri, ""), iri));
                    }
                    Found::Missing(hint) => {
                        missing.push((missing_import(&name, line, &iri, &hint), iri))
                    }
                    Found::File(_) | Found::Needless => {}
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

    /// What an earlier file has said about a prefix or a label stands.
    fn declare(&mut self, header: &Header) {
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
                self.namespaces.offer_prefix(prefix, iri);
            }
        }
        self.offer_labels(header);
    }

    fn offer_labels(&mut self, header: &Header) {
        let (english, others): (Vec<_>, Vec<_>) =
            header.labels.iter().partition(|label| label.is_english);
        for label in english.into_iter().chain(others) {
            self.labels.offer(&label.iri, &label.text);
        }
    }

    /// Each file of a project tends to bind `:` to its own namespace. Its last part then names it.
    fn rename_hidden_prefixes(&mut self, header: &Header) {
        for (prefix, iri) in &header.prefixes {
            if self.namespaces.iri_of(prefix) != Some(iri) && !self.namespaces.has_prefix_for(iri) {
                let name = scan::run(local_name(iri), |c| c != '.');
                self.namespaces.offer_prefix(name, iri);
            }
        }
    }

    /// What a triple means must not depend on the order of the files, so those that are still to
    /// come give their declarations now.
    fn declare_ahead(&mut self) {
        let library = &mut self.ontologies.library;
        let files = library.offered[library.declared..].to_vec();
        library.declared = library.offered.len();
        for file in files {
            let is_to_come =
                file.is_file() && is_named_as_ontology(&file) && !self.has_read_ontology(&file);
            // Its faults are reported when its turn comes.
            if is_to_come && let Ok(ontology) = imports::read(&file, &mut Vec::new()) {
                self.ontologies.signature.extend(&ontology.header.signature);
                self.offer_labels(&ontology.header);
            }
        }
    }

    /// The rules of all ontologies are shown in DLGP, with the prefixes of all files so far.
    fn share_scope(&mut self) {
        let scope = Scope {
            syntax: Syntax::Dlgp,
            namespaces: self.namespaces.without_base(),
        };
        match self.ontologies.scope {
            Some(number) => self.scopes[number] = scope,
            None => {
                self.ontologies.scope = Some(self.scopes.len());
                self.scopes.push(scope);
            }
        }
    }

    fn add_axioms(
        &mut self,
        file: &str,
        mark: u64,
        axioms: &Axioms,
        omitted: &mut Vec<Diagnostic>,
    ) -> Result<(), Diagnostic> {
        let mut statements = Statements::new(self, file.into(), 1);
        statements.mark = mark;
        let mut seen = HashSet::new();
        for OnLine { value: axiom, line } in axioms {
            if !seen.insert(axiom) {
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
            Axiom::ClassAssertion(_, Term::Constant(key)) => {
                signature.declare(Entity::Individual, &spelling::name_of_dlgp(key));
            }
            Axiom::DifferentIndividuals(all) | Axiom::SameIndividual(all) => {
                for term in all {
                    if let Term::Constant(key) = term {
                        signature.declare(Entity::Individual, &spelling::name_of_dlgp(key));
                    }
                }
            }
            Axiom::PropertyAssertion(property, _, Term::Constant(key))
                if spelling::iri(key).is_none() =>
            {
                signature.declare(Entity::DataProperty, &property.iri);
            }
            Axiom::Range(property, Class::Named(range)) if signature.is_datatype(range) => {
                signature.declare(Entity::DataProperty, &property.iri);
            }
            _ => {}
        }
    }
}

/// If the axiom is not all added, returns why, and words for how much of it is left out.
fn add_axiom(
    axiom: &Axiom,
    statements: &mut Statements,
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
            statements.kb.labels.insert(helper, &label);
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
