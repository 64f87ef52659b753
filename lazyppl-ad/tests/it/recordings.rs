//! Numbers that outlive their gradient, cross threads, or meet a nested one.

use std::panic::catch_unwind;
use std::thread;

use lazyppl_ad::__private::{Recording, add_to_output, variable};
use lazyppl_ad::{Matrix, Real, gradient, sparse_gradient};

/// The variables 2 and 3 of a finished gradient, and their product.
fn leftovers() -> Vec<Real> {
    let mut kept = Vec::new();
    gradient(&[2.0, 3.0], |x| {
        kept = vec![x[0], x[1], x[0] * x[1]];
        kept[2]
    });
    kept
}

fn assert_act_as_constants(old: &[Real]) {
    let identity = Matrix::from_fn(3, 3, |i, j| f64::from(i == j)).unwrap();
    let result = gradient(&[5.0, 7.0], |x| {
        let through_matrix = (&identity * old).to_vec()[2];
        old[0] * x[0] + x[1] * old[1] + old[0] * old[2] + old.iter().sum::<Real>() + through_matrix
    });
    assert_eq!(result, (60.0, vec![2.0, 3.0]));
    assert_eq!(gradient(&[5.0, 7.0], |_| old[0]), (2.0, vec![0.0, 0.0]));
}

#[test]
fn numbers_from_an_earlier_gradient_are_constants() {
    let old = leftovers();
    assert!((old[0] * old[1]).is_constant());
    assert_act_as_constants(&old);
}

#[test]
fn numbers_from_another_thread_are_constants() {
    // Both threads are new, so their tapes are at the same stage.
    let old = thread::spawn(leftovers).join().unwrap();
    thread::spawn(move || assert_act_as_constants(&old))
        .join()
        .unwrap();
    gradient(&[2.0, 3.0], |x| {
        let live = [x[0], x[1], x[0] * x[1]];
        thread::spawn(move || assert_act_as_constants(&live))
            .join()
            .unwrap();
        x[0]
    });
}

#[test]
fn gradients_nest() {
    let outer = gradient(&[2.0, 3.0], |x| {
        let before = x[0] * x[1];
        assert_act_as_constants(&[x[0], x[1], before]);
        before * x[0] + leftovers()[2] * x[1]
    });
    assert_eq!(outer, (30.0, vec![12.0, 10.0]));
}

#[test]
fn a_panic_in_an_inner_gradient_leaves_the_outer_one_whole() {
    let outer = gradient(&[2.0, 3.0], |x| {
        let before = x[0] * x[1];
        let inner = catch_unwind(|| gradient(&[1.0, 1.0], |y| y[0] * y[1] + y[2]));
        assert!(inner.is_err());
        before * x[0]
    });
    assert_eq!(outer, (12.0, vec![12.0, 4.0]));
}

#[test]
#[should_panic(expected = "inside another gradient")]
fn a_variable_cannot_be_made_inside_another_gradient() {
    sparse_gradient(|variables| {
        gradient(&[1.0], |x| x[0] * variables.get("a", 1.0))
            .0
            .into()
    });
}

#[test]
fn only_the_meeting_of_two_nodes_is_recorded() {
    let mut recording = Recording::start();
    let ((x, x_node), (y, y_node)) = (variable(2.0), variable(3.0));
    add_to_output((x * x + 1.0).ln() * Real::from(5) - x);
    add_to_output(Real::from(2) * Real::from(4));
    add_to_output((0..100).flat_map(|_| [x, y]).sum());
    let adjoints = recording.sweep();
    // The two variables, and two nodes for a sum of any length.
    assert_eq!(adjoints.len(), 4);
    assert_eq!(
        [adjoints[x_node as usize], adjoints[y_node as usize]],
        [103.0, 100.0]
    );
}

#[test]
fn a_recording_that_is_never_swept_leaves_nothing_behind() {
    {
        let _recording = Recording::start();
        add_to_output(variable(2.0).0 * variable(3.0).0);
    }
    assert_eq!(gradient(&[1.0, 1.0, 1.0], |x| x[0]).1, [1.0, 0.0, 0.0]);
}

#[test]
fn a_long_chain_needs_no_stack() {
    let (_, partials) = gradient(&[0.0, 1.0], |x| {
        (0..1_000_000).fold(x[0], |sum, _| sum + x[1])
    });
    assert_eq!(partials, [1.0, 1e6]);
}
