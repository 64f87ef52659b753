//! Tests of the runtime through its public interface.

mod far_start;
mod vectorised;
