//! Reads the JSON of an earlier run, and keeps what a comparison needs of it.

use std::collections::BTreeMap;
use std::path::Path;

use serde::de::IgnoredAny;
use serde::{Deserialize, Deserializer};

use crate::depth::report::{Depths, RecordedRule};
use crate::error::{Diagnostic, Error};
use crate::formats::decode;
use crate::logic::Rank;

/// A field that is this close to a missing one is a slip. Any other may be of a later release.
const MAX_SLIPS: usize = 2;

/// The depths of an earlier run, for [`Depths::compare`].
#[derive(Clone, Debug)]
pub struct Baseline {
    pub(super) file: String,
    pub(super) run: EarlierRun,
}

impl Baseline {
    /// Reads what `kbound depth --json` has printed, or [`Depths`] as serde has written it.
    pub fn read_file(path: impl AsRef<Path>) -> Result<Baseline, Error> {
        let path = path.as_ref();
        let name = path.display().to_string();
        let file = std::fs::File::open(path).map_err(|error| decode::cannot_read(path, &error))?;
        let bytes = decode::read_bytes(&name, file)?;
        Baseline::read_str(&name, &decode::text_of(&name, bytes, &mut Vec::new())?)
    }

    /// Like [`Self::read_file`], for text. `name` is shown in messages.
    pub fn read_str(name: &str, json: &str) -> Result<Baseline, Error> {
        if json.trim().is_empty() {
            let message = "this baseline is empty; `kbound depth --json` prints one";
            return Err(Diagnostic::in_file(name, message).into());
        }
        let run = serde_json::from_str(json).map_err(|cause| damage(name, &cause))?;
        let file = name.to_owned();
        Ok(Baseline { file, run })
    }
}

fn damage(file: &str, cause: &serde_json::Error) -> Diagnostic {
    let text = cause.to_string();
    let place = format!(" at line {} column {}", cause.line(), cause.column());
    let what = text.strip_suffix(&place).unwrap_or(&text);
    let message = format!("this is no baseline as `kbound depth --json` prints it: {what}");
    let is_placed = cause.line() > 0;
    Diagnostic {
        line: is_placed.then_some(cause.line() as u64),
        column: is_placed.then_some(cause.column().max(1) as u64),
        ..Diagnostic::in_file(file, message)
    }
}

#[derive(Clone, Debug, Deserialize)]
#[serde(try_from = "WrittenRun")]
pub(super) struct EarlierRun {
    pub inputs: Option<Vec<String>>,
    pub depths: Vec<EarlierDepth>,
    /// `None` if it does not record them.
    pub rules: Option<Vec<RecordedRule>>,
    pub skipped_digests: Vec<String>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(try_from = "WrittenDepth")]
pub(super) struct EarlierDepth {
    pub subject: EarlierSubject,
    pub lower: Rank,
    pub upper: Option<Rank>,
    pub unbounded: bool,
    pub refused: bool,
}

#[derive(Clone, Debug)]
pub(super) enum EarlierSubject {
    Predicate {
        name: String,
        arity: usize,
    },
    Query {
        name: String,
        statement: Option<String>,
    },
}

type OtherFields = BTreeMap<String, IgnoredAny>;

#[derive(Deserialize)]
#[serde(expecting = "an object with `depths`")]
struct WrittenRun {
    version: Option<KnownVersion>,
    #[serde(default, deserialize_with = "present")]
    inputs: Option<Option<Vec<String>>>,
    depths: Option<Vec<EarlierDepth>>,
    rules: Option<Vec<RecordedRule>>,
    skipped_digests: Option<Vec<String>>,
    #[serde(flatten)]
    others: OtherFields,
}

#[derive(Deserialize)]
#[serde(try_from = "u32")]
struct KnownVersion;

#[derive(Deserialize)]
#[serde(expecting = "an entry of `depths`")]
struct WrittenDepth {
    predicate: Option<String>,
    arity: Option<usize>,
    query: Option<String>,
    statement: Option<String>,
    lower: Option<Rank>,
    #[serde(default, deserialize_with = "present")]
    upper: Option<Option<Rank>>,
    unbounded: Option<bool>,
    refused: Option<bool>,
    // Most of the file is these. `others` would hold each in memory before it drops it.
    #[serde(rename = "witness")]
    _witness: Option<IgnoredAny>,
    #[serde(rename = "proof")]
    _proof: Option<IgnoredAny>,
    #[serde(flatten)]
    others: OtherFields,
}

/// Tells a field that is null from one that is missing.
fn present<'d, T: Deserialize<'d>, D: Deserializer<'d>>(field: D) -> Result<Option<T>, D::Error> {
    T::deserialize(field).map(Some)
}

impl TryFrom<u32> for KnownVersion {
    type Error = String;

    fn try_from(version: u32) -> Result<Self, String> {
        let latest = Depths::VERSION;
        if (1..=latest).contains(&version) {
            return Ok(KnownVersion);
        }
        Err(format!(
            "it has format version {version}, and this release reads up to {latest}"
        ))
    }
}

impl TryFrom<WrittenRun> for EarlierRun {
    type Error = String;

    fn try_from(run: WrittenRun) -> Result<Self, String> {
        let fields = [
            ("version", run.version.is_some()),
            ("inputs", run.inputs.is_some()),
            ("depths", run.depths.is_some()),
            ("rules", run.rules.is_some()),
            ("skipped_digests", run.skipped_digests.is_some()),
        ];
        check_spelling("it", &run.others, &fields)?;
        Ok(EarlierRun {
            inputs: run.inputs.flatten(),
            depths: run.depths.ok_or("it has no `depths`")?,
            rules: run.rules,
            skipped_digests: run.skipped_digests.unwrap_or_default(),
        })
    }
}

impl TryFrom<WrittenDepth> for EarlierDepth {
    type Error = String;

    fn try_from(depth: WrittenDepth) -> Result<Self, String> {
        let entry = match depth.predicate.as_ref().or(depth.query.as_ref()) {
            Some(name) => format!("the entry of `{name}`"),
            None => "an entry".to_owned(),
        };
        let fields = [
            ("predicate", depth.predicate.is_some()),
            ("arity", depth.arity.is_some()),
            ("query", depth.query.is_some()),
            ("statement", depth.statement.is_some()),
            ("lower", depth.lower.is_some()),
            ("upper", depth.upper.is_some()),
            ("unbounded", depth.unbounded.is_some()),
            ("refused", depth.refused.is_some()),
        ];
        check_spelling(&entry, &depth.others, &fields)?;

        let lacks = |field: &str| format!("{entry} has no `{field}`");
        let subject = match (depth.predicate, depth.query) {
            (Some(name), None) => {
                let arity = depth.arity.ok_or_else(|| lacks("arity"))?;
                EarlierSubject::Predicate { name, arity }
            }
            (None, Some(name)) => {
                let statement = depth.statement;
                EarlierSubject::Query { name, statement }
            }
            _ => return Err(format!("{entry} needs either a `predicate` or a `query`")),
        };
        let lower = depth.lower.ok_or_else(|| lacks("lower"))?;
        let upper = depth.upper.ok_or_else(|| lacks("upper"))?;
        let unbounded = depth.unbounded.unwrap_or(false);
        if upper.is_some_and(|upper| upper < lower) {
            return Err(format!("{entry} has an `upper` below its `lower`"));
        }
        if upper.is_some() && unbounded {
            return Err(format!("{entry} is `unbounded`, but has an `upper`"));
        }
        Ok(EarlierDepth {
            subject,
            lower,
            upper,
            unbounded,
            refused: depth.refused.unwrap_or(false),
        })
    }
}

/// `fields` are those that are read, each with whether the object has it.
fn check_spelling(
    object: &str,
    others: &OtherFields,
    fields: &[(&str, bool)],
) -> Result<(), String> {
    for other in others.keys() {
        let slips = |field: &&str| strsim::osa_distance(&other.to_lowercase(), field);
        let missing = fields.iter().filter(|(_, is_there)| !is_there);
        let nearest = missing.map(|&(field, _)| field).min_by_key(slips);
        if let Some(nearest) = nearest.filter(|field| slips(field) <= MAX_SLIPS) {
            return Err(format!(
                "{object} has the unknown field `{other}`; the nearest is `{nearest}`"
            ));
        }
    }
    Ok(())
}
