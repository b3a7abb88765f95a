//! The IRI of a file, against which its relative IRIs are resolved.

use std::fmt::Write;
use std::path::{Path, PathBuf};

use oxiri::Iri;

use crate::formats::terms::scan;

const SCHEME: &str = "file://";

pub(crate) fn iri_of_file(path: &Path) -> String {
    let absolute = path.canonicalize().or_else(|_| std::path::absolute(path));
    let absolute = absolute.unwrap_or_else(|_| path.to_owned());
    let mut iri = SCHEME.to_owned();
    if !absolute.starts_with("/") {
        iri.push('/');
    }
    for &byte in absolute.as_os_str().as_encoded_bytes() {
        if byte.is_ascii_alphanumeric() || b"/-._~".contains(&byte) {
            iri.push(char::from(byte));
        } else {
            let _ = write!(iri, "%{byte:02X}");
        }
    }
    iri
}

/// By RFC 3986. Neither need be a valid IRI, as public files have many that are not.
pub(crate) fn resolve(base: &str, reference: &str) -> String {
    let base = Iri::parse_unchecked(base);
    base.resolve_unchecked(reference).into_inner()
}

/// The local path that a relative reference or a `file:` IRI names. `None` for any other IRI.
pub(crate) fn local_path(reference: &str) -> Option<PathBuf> {
    let path = match reference.strip_prefix("file:") {
        Some(rest) => match rest.strip_prefix("//") {
            Some(with_host) if !with_host.starts_with('/') => return None,
            Some(path) => path,
            None => rest,
        },
        None if scan::has_scheme(reference) => return None,
        None => reference,
    };
    // On some systems two slashes start the name of a host.
    (!path.starts_with("//")).then(|| scan::percent_decoded(path).into())
}
