//! Differential equations against closed forms.

mod in_models;
mod jumps;
mod random;
mod smooth;
