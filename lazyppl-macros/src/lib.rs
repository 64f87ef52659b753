//! The model macros of lazyppl.
