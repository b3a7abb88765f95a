//! The library's errors as the exceptions of `kbound.errors`.

use kbound::Error;
use pyo3::{PyErr, import_exception, pyfunction};

import_exception!(kbound.errors, InputError);
import_exception!(kbound.errors, TableError);
import_exception!(kbound.errors, UsageError);
import_exception!(kbound.errors, StoppedError);
import_exception!(kbound.errors, FailedError);

/// The flags that messages name, and the arguments that stand for them here.
const FLAGS: [(&str, &str); 21] = [
    ("--skip-unsupported", "skip_unsupported=True"),
    ("--catalog", "catalog="),
    ("--max-rank", "max_rank"),
    ("--max-facts", "max_facts"),
    ("--max-memory", "max_memory"),
    ("--max-k", "max_k"),
    ("--timeout", "timeout"),
    ("--constraints", "constraints=True"),
    ("--header", "header=True"),
    ("--json", "to_dict()"),
    ("--data", "add_data"),
    ("--until-answered", "until_answered=True"),
    ("--predicate", "predicate="),
    ("--query", "query="),
    ("--inputs", "inputs="),
    ("--answer", "answer="),
    ("--columns", "columns="),
    ("--null ''", "null=''"),
    ("--plain", "plain=True"),
    ("--only", "only="),
    ("--overwrite", "overwrite=True"),
];

/// With escapes for the characters that could steer a terminal.
#[pyfunction]
pub fn harmless(text: &str) -> String {
    kbound::cli::harmless(text).into_owned()
}

#[pyfunction]
pub fn in_python_words(message: &str) -> String {
    let mut message = harmless(message);
    for (flag, argument) in FLAGS {
        message = message.replace(&format!(" {flag}"), &format!(" {argument}"));
    }
    message
}

pub fn raised(error: Error) -> PyErr {
    match error {
        Error::Input(place) => InputError::new_err((
            in_python_words(&place.message),
            place.file,
            place.line,
            place.column,
            place.excerpt,
        )),
        Error::Usage(message) => UsageError::new_err(in_python_words(&message)),
        Error::Stopped(reason) => {
            let name = serde_json::json!(reason);
            StoppedError::new_err((reason.to_string(), name.as_str().map(str::to_owned)))
        }
        other => FailedError::new_err(harmless(&other.to_string())),
    }
}
