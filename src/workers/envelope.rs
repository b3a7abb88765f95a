//! A value of any type on its way from one worker to another.
//!
//! Timely compiles its channels and operators anew for each type that they carry. An envelope
//! hides the type, so that one dataflow serves all exchanges.

use std::any::Any;
use std::io::Write;
use std::sync::Arc;

use bincode::Options;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Deserializer, Serialize, Serializer, ser};

use crate::error::Error;

/// What workers can send each other.
pub(crate) trait Message:
    Serialize + DeserializeOwned + Clone + Send + Sync + 'static
{
}
impl<T: Serialize + DeserializeOwned + Clone + Send + Sync + 'static> Message for T {}

/// The sender fills it, and the receiver opens it as the same type. Between processes it adds 12
/// bytes to the value: the two workers and a length.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Envelope {
    pub from: u16,
    pub to: u16,
    pub contents: Payload,
}

#[derive(Clone)]
pub(super) enum Payload {
    /// The value itself, for a worker of the same process. It has one owner: the `Arc` is only
    /// there because timely asks for `Clone`, which it uses on streams with several readers.
    Moved(Arc<dyn Any + Send + Sync>),
    /// Its bincode, for a worker of another process.
    Encoded(Vec<u8>),
}

impl Payload {
    pub fn moved(value: impl Message) -> Payload {
        Payload::Moved(Arc::new(value))
    }

    pub fn encoded(value: &impl Message) -> Result<Payload, Error> {
        let mut bytes = Vec::new();
        encode(value, &mut bytes).map_err(garbled)?;
        bytes.shrink_to_fit();
        Ok(Payload::Encoded(bytes))
    }

    pub fn open<T: Message>(self) -> Result<T, Error> {
        match self {
            Payload::Moved(value) => {
                let value = value.downcast().expect("all workers exchange one type");
                Ok(Arc::into_inner(value).expect("an envelope is never cloned"))
            }
            Payload::Encoded(bytes) => bincode::deserialize(&bytes).map_err(garbled),
        }
    }
}

/// Writes what `bincode::serialize` would. That measures the value first, and so has the serialiser
/// of every type compiled twice.
pub(super) fn encode(value: &impl Serialize, writer: impl Write) -> bincode::Result<()> {
    let options = bincode::options().with_fixint_encoding();
    value.serialize(&mut bincode::Serializer::new(writer, options))
}

fn garbled(error: bincode::Error) -> Error {
    Error::Failed(format!("cannot pass a message between processes: {error}"))
}

impl Serialize for Payload {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Payload::Moved(_) => Err(ser::Error::custom("a moved value stays in its process")),
            Payload::Encoded(bytes) => serializer.serialize_bytes(bytes),
        }
    }
}

impl<'de> Deserialize<'de> for Payload {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Payload, D::Error> {
        serde_bytes::deserialize(deserializer).map(Payload::Encoded)
    }
}
