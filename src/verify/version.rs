//! Reads stored evidence, if this release knows its format. `kind` says what is expected.

use std::fmt::Display;

use serde::Deserialize;
use serde::de::{DeserializeOwned, IgnoredAny};
use serde_json::Value;

use crate::error::Error;

pub(super) fn parse(kind: &str, json: &str) -> Result<Value, Error> {
    serde_json::from_str(json).map_err(|cause| not_a(kind, cause))
}

/// Those of an answer that has one for each variant, or for each predicate and query.
pub(super) fn take_entries(answer: &mut Value) -> Option<Vec<Value>> {
    if answer.get("facts").or(answer.get("witness")).is_some() {
        return None;
    }
    let list = ["bounds", "depths"]
        .into_iter()
        .find(|list| answer[list].is_array())?;
    answer[list].as_array_mut().map(std::mem::take)
}

pub(super) fn read<T: DeserializeOwned>(kind: &str, latest: u32, value: Value) -> Result<T, Error> {
    if value.get("claims").is_some() {
        return Err(not_a(
            kind,
            "it is a certificate, which goes to --certificate",
        ));
    }
    check(kind, latest, &value)?;
    serde_json::from_value(value).map_err(|cause| not_a(kind, cause))
}

/// Without a tree of values in between, which would take many times the memory.
pub(super) fn read_large<T: DeserializeOwned>(
    kind: &str,
    latest: u32,
    json: &str,
) -> Result<T, Error> {
    #[derive(Deserialize)]
    struct Versioned {
        version: Option<u64>,
        #[serde(alias = "bounds", alias = "depths")]
        verdict: Option<IgnoredAny>,
    }
    let Versioned { version, verdict } =
        serde_json::from_str(json).map_err(|cause| not_a(kind, cause))?;
    if verdict.is_some() {
        return Err(not_a(kind, "it is an answer, which goes to --witness"));
    }
    check(kind, latest, &serde_json::json!({ "version": version }))?;
    serde_json::from_str(json).map_err(|cause| not_a(kind, cause))
}

pub(super) fn check(kind: &str, latest: u32, value: &Value) -> Result<(), Error> {
    match value.get("version").and_then(Value::as_u64) {
        Some(version) => require_version(kind, version, latest),
        None => Err(not_a(kind, "it has no `version`")),
    }
}

pub(crate) fn require_version(kind: &str, version: u64, latest: u32) -> Result<(), Error> {
    if (1..=latest.into()).contains(&version) {
        return Ok(());
    }
    Err(Error::Usage(format!(
        "this {kind} has format version {version}, and this release reads up to {latest}"
    )))
}

fn not_a(kind: &str, cause: impl Display) -> Error {
    Error::Usage(format!("this is not a {kind}: {cause}"))
}
