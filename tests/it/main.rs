//! The quick tests of the `lazyppl` crate, in one binary.

mod diagnostics;
