//! Adds an ontology and all that it imports to a knowledge base.

use std::collections::VecDeque;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use hashbrown::HashSet;
use xxhash_rust::xxh3::xxh3_64;

use super::axioms::{Omitted, add_axioms, note_untranslated, skip_or_refuse};
use super::datatypes::define_datatypes;
use super::imports::{self, ImportLocation, find_import};
use super::thing::define_thing;
use crate::error::Diagnostic;
use crate::formats::owl::{Omission, OnLine, Ontology, OntologyHeader};
use crate::formats::rdf::catalog::bare;
use crate::formats::rdf::document::Document;
use crate::formats::rdf::turtle::Grammar;
use crate::formats::rules::detect;
use crate::formats::syntax::Syntax;
use crate::formats::tables::is_named_as_ontology;
use crate::formats::terms::labels::local_name;
use crate::formats::terms::namespaces::Namespaces;
use crate::formats::terms::signature::DroppedTriples;
use crate::formats::terms::{datatypes, scan, spelling};
use crate::knowledge::import_index::ImportIndex;
use crate::knowledge::knowledge_base::KnowledgeBase;
use crate::knowledge::names::{Names, Scope};
use crate::knowledge::ontologies::{Library, Ontologies};
use crate::limits::with_deep_stack;

/// By content. A file that is named as an ontology and is no rule file either gets the error of
/// the syntax that it is named for.
pub(crate) fn document(name: &str, text: &str) -> Option<Document> {
    if detect::by_extension(name).is_some() {
        return None;
    }
    let path = Path::new(name);
    Document::of_file(path, text).or_else(|| {
        let is_ntriples = Grammar::of_file(path) == Grammar::NTriples;
        let is_meant = is_ntriples || is_named_as_ontology(path) && !detect::parses_as_rules(text);
        is_meant.then(|| Document::by_name(path))
    })
}

/// Gives `owl:Thing` and the datatypes their meaning, as far as a body asks about them. Any file
/// may add a body, a predicate or a literal, so this runs after each.
pub(crate) fn define_built_ins(kb: &mut KnowledgeBase) -> Result<(), Diagnostic> {
    if kb.ontologies.scope.is_none() {
        return Ok(());
    }
    define_thing(kb)?;
    define_datatypes(kb)
}

pub(crate) fn read_ontology(
    kb: &mut KnowledgeBase,
    document: Document,
    name: &str,
    text: &str,
) -> Result<(), Diagnostic> {
    let library = &kb.ontologies.library;
    let files = library.read_files.len();
    let iris = library.read_iris.len();
    let outcome = with_deep_stack(|| {
        let ontology = Ontology::parse(document, name, text, &kb.sources.catalogs)?;
        add_ontology(kb, ontology)
    });
    // A second try must not pass over what this one has only begun.
    if outcome.is_err() {
        let library = &mut kb.ontologies.library;
        library.read_files.truncate(files);
        library.read_iris.truncate(iris);
        library.index = ImportIndex::default();
    }
    outcome
}

fn add_ontology(kb: &mut KnowledgeBase, ontology: Ontology) -> Result<(), Diagnostic> {
    let mut omitted = Vec::new();
    let ontologies = with_imports(kb, ontology, &mut omitted)?;
    for ontology in &ontologies {
        declare(kb, &ontology.header);
        kb.sources.note_contexts(ontology.contexts.as_deref());
        kb.remarks.warnings.extend_from_slice(&ontology.warnings);
    }
    for ontology in &ontologies {
        rename_hidden_prefixes(&mut kb.names.namespaces, &ontology.header);
    }
    let to_come = declare_ahead(kb);
    let headers = ontologies.iter().map(|ontology| &ontology.header);
    offer_labels(&mut kb.names, headers.chain(&to_come));
    share_scope(kb);
    for ontology in ontologies {
        let file = ontology.name.clone();
        kb.ontologies.files += 1;
        let mark = ontology.digest.wrapping_add(kb.ontologies.files);
        let (axioms, dropped) = ontology.into_axioms(&kb.ontologies.signature)?;
        note_dropped(&mut kb.ontologies, &file, dropped);
        add_axioms(kb, &file, mark, &axioms, &mut omitted)?;
    }
    skip_or_refuse(kb, omitted)?;
    note_untranslated(kb);
    Ok(())
}

/// Breadth first, and each file once.
fn with_imports(
    kb: &mut KnowledgeBase,
    first: Ontology,
    omitted: &mut Vec<Omitted>,
) -> Result<Vec<Ontology>, Diagnostic> {
    note_as_read(&mut kb.ontologies.library, &first);
    let mut ontologies = vec![first];
    let mut missing = Vec::new();
    let mut next = 0;
    while let Some(importer) = ontologies.get_mut(next) {
        let imports = std::mem::take(&mut importer.header.imports);
        let name = importer.name.clone();
        let folders = [folder_of(&ontologies[next]), folder_of(&ontologies[0])];
        let own_file = Path::new(&name).canonicalize().ok();
        for OnLine { value: iri, line } in imports {
            match find_import(kb, &iri, &folders)? {
                ImportLocation::File(file) if !kb.ontologies.has_read(&file) => {
                    let imported =
                        imports::read(&file, &kb.sources.catalogs, &mut kb.remarks.warnings)?;
                    note_as_read(&mut kb.ontologies.library, &imported);
                    kb.sources.files.push(file);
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
    let known = &mut kb.ontologies.library.read_iris;
    missing.retain(|(_, iri)| known.insert(bare(iri).to_owned()));
    for (note, iri) in missing {
        omitted.push(Omitted {
            note,
            digest: xxh3_64(bare(&iri).as_bytes()),
            is_optional: kb.skip_unsupported,
        });
    }
    Ok(ontologies)
}

fn note_as_read(library: &mut Library, ontology: &Ontology) {
    let file = Path::new(&ontology.name).canonicalize();
    library.read_files.extend(file);
    for iri in &ontology.header.identities {
        library.read_iris.insert(bare(iri).to_owned());
    }
}

/// What an earlier file has said about a prefix stands.
fn declare(kb: &mut KnowledgeBase, header: &OntologyHeader) {
    kb.ontologies.signature.extend(&header.signature);
    let standard = [
        ("owl", datatypes::OWL),
        ("rdfs", datatypes::RDFS),
        ("xsd", spelling::XSD),
    ];
    let own = header.prefixes.iter();
    let own = own.map(|(prefix, iri)| (&**prefix, &**iri));
    for (prefix, iri) in own.chain(standard) {
        // XML often has OWL's own namespace for its default one.
        if !prefix.is_empty() || iri != datatypes::OWL {
            kb.names.namespaces.offer_prefix(prefix, iri);
        }
    }
}

fn offer_labels<'h>(names: &mut Names, headers: impl Iterator<Item = &'h OntologyHeader>) {
    let labels = headers.flat_map(|header| &header.labels);
    let (english, others): (Vec<_>, Vec<_>) = labels.partition(|label| label.is_english);
    for label in english {
        names.labels.offer_english(&label.iri, &label.text);
    }
    for label in others {
        names.labels.offer_other(&label.iri, &label.text);
    }
}

/// Each file of a project tends to bind `:` to its own namespace. Its last part then names it.
fn rename_hidden_prefixes(namespaces: &mut Namespaces, header: &OntologyHeader) {
    for (prefix, iri) in &header.prefixes {
        if namespaces.iri_of(prefix) != Some(iri) && namespaces.prefix_for(iri).is_none() {
            let name = scan::run(local_name(iri), |c| c != '.');
            namespaces.offer_prefix(name, iri);
        }
    }
}

/// What a triple means must not depend on the order of the files, so those that are still to
/// come, and their imports, give their declarations now. Returns their headers. Their faults and
/// warnings are reported when their turn comes.
fn declare_ahead(kb: &mut KnowledgeBase) -> Vec<OntologyHeader> {
    let library = &mut kb.ontologies.library;
    let mut named = library.offered[library.declared..].to_vec();
    library.declared = library.offered.len();
    named.retain(|file| file.is_file() && is_named_as_ontology(file));
    // Each with the folder of the named file that leads to it, if it is an import.
    let mut pending: VecDeque<(PathBuf, Option<PathBuf>)> =
        named.into_iter().map(|file| (file, None)).collect();
    let mut seen = HashSet::new();
    let warnings = kb.remarks.warnings.len();
    let mut headers = Vec::new();
    while let Some((file, root)) = pending.pop_front() {
        if !kb.ontologies.has_read(&file)
            && file.canonicalize().is_ok_and(|file| seen.insert(file))
            && let Ok(ontology) = imports::read(&file, &kb.sources.catalogs, &mut Vec::new())
        {
            let root = root.unwrap_or_else(|| folder_of(&ontology));
            let folders = [folder_of(&ontology), root.clone()];
            for import in &ontology.header.imports {
                if let Ok(ImportLocation::File(file)) = find_import(kb, &import.value, &folders) {
                    pending.push_back((file, Some(root.clone())));
                }
            }
            kb.ontologies.signature.extend(&ontology.header.signature);
            headers.push(ontology.header);
        }
    }
    kb.remarks.warnings.truncate(warnings);
    headers
}

/// The rules of all ontologies are shown in DLGP, with the prefixes of all files so far.
fn share_scope(kb: &mut KnowledgeBase) {
    let scope = Scope {
        syntax: Syntax::Dlgp,
        namespaces: kb.names.namespaces.without_base(),
    };
    match kb.ontologies.scope {
        Some(number) => kb.names.scopes[number] = scope,
        None => {
            kb.ontologies.scope = Some(kb.names.scopes.len());
            kb.names.scopes.push(scope);
        }
    }
}

fn note_dropped(ontologies: &mut Ontologies, file: &str, dropped: DroppedTriples) {
    let file = Arc::<str>::from(file);
    for (predicate, why) in dropped {
        let known = ontologies.dropped.entry(predicate);
        let known = known.or_insert_with(|| (why, file.clone()));
        if why > known.0 {
            *known = (why, file.clone());
        }
    }
}

fn folder_of(ontology: &Ontology) -> PathBuf {
    let folder = Path::new(&ontology.name).parent();
    folder.map_or_else(PathBuf::new, PathBuf::from)
}

fn missing_import(file: &str, line: u64, iri: &str, hint: &str) -> Diagnostic {
    let kind = Omission::MissingImport.kind();
    let message = format!(
        "{kind}: <{iri}> is in no local file{hint}; nothing is fetched, so put a copy in this folder or on the command line, or map the IRI to one with --catalog"
    );
    Diagnostic::at_line(file, line, message).of_kind(kind)
}
