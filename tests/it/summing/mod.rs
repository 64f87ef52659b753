//! `sum_out!` against enumeration by hand.

mod drawn_back;
mod mistakes;
mod random_programs;
