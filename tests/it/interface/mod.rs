//! Programs written against the first release. They must keep working without a change.

mod extending;
#[rustfmt::skip]
#[expect(unused_variables, reason = "the program is kept word for word")]
mod first_program;
mod outputs;
mod own_names;
mod reading;
