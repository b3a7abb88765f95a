//! Structs that are read from the attributes of a Python object.

/// Like `derive(FromPyObject)`. That interns each name under a lock, at its first use and without the
/// interpreter's. A fork at that moment would inherit the lock, and hang at its own first call.
macro_rules! from_attributes {
    ($(#[$meta:meta])* pub struct $name:ident {
        $($(#[$field_meta:meta])* $visibility:vis $field:ident: $kind:ty,)*
    }) => {
        $(#[$meta])*
        pub struct $name {
            $($(#[$field_meta])* $visibility $field: $kind,)*
        }

        impl pyo3::FromPyObject<'_, '_> for $name {
            type Error = pyo3::PyErr;

            fn extract(object: pyo3::Borrowed<'_, '_, pyo3::PyAny>) -> pyo3::PyResult<Self> {
                Ok($name {
                    $($field: object.getattr(stringify!($field))?.extract()?,)*
                })
            }
        }
    };
}

pub(crate) use from_attributes;
