//! Tests of Nagata numbers against finite differences, an independent implementation, and
//! high-precision values.

mod edge_cases;
mod functions;
mod oracle;
mod recordings;
mod simd;
mod special;
mod support;
mod vectors;
