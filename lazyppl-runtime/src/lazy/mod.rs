//! Values that are computed when first read: one at a time, or as an infinite stream.

mod link;
mod random;
mod source;
mod stream;
mod value;

pub use random::{Iid, iid, unfold};
pub use stream::{Stream, StreamIter};
pub use value::Lazy;

pub(crate) use link::{Erase, Link, with_stack};
