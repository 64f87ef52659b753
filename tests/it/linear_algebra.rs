//! Matrix operations against the same algebra done entry by entry, values and derivatives alike.

use lazyppl::ad::gradient;
use lazyppl::prelude::*;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

type Rows = Vec<Vec<Real>>;

/// Around the smallest size with a fast product, and the width of a panel.
const SIZES: [usize; 7] = [0, 1, 3, 6, 32, 35, 71];

fn uniforms(count: usize) -> Vec<f64> {
    let mut random = Pcg64::seed_from_u64(count as u64);
    (0..count).map(|_| random.random_range(-1.0..1.0)).collect()
}

/// Compares two lists of numbers, and the gradient of one random combination of each.
#[track_caller]
fn assert_same(
    point: &[f64],
    ours: impl Fn(&[Real]) -> Vec<Real>,
    by_hand: impl Fn(&[Real]) -> Vec<Real>,
) {
    let combined = |numbers: Vec<Real>| {
        numbers
            .iter()
            .zip(uniforms(numbers.len()))
            .map(|(x, w)| x * w)
            .sum()
    };
    let found = gradient(point, |p| combined(ours(p)));
    let right = gradient(point, |p| combined(by_hand(p)));
    let pairs = found.1.iter().zip(&right.1).chain([(&found.0, &right.0)]);
    for (found, right) in pairs {
        assert!(
            (found - right).abs() <= 1e-10 * right.abs().max(1.0),
            "{found} is not {right}"
        );
    }
}

fn rows(p: &[Real], rows: usize, columns: usize) -> Rows {
    (0..rows)
        .map(|i| p[i * columns..][..columns].to_vec())
        .collect()
}

/// Symmetric, with a diagonal that makes it positive definite.
fn covariance(p: &[Real], n: usize) -> Rows {
    let entry =
        |i: usize, j: usize| p[i.max(j) * n + i.min(j)] + f64::from(i == j) * (n + 1) as f64;
    (0..n)
        .map(|i| (0..n).map(|j| entry(i, j)).collect())
        .collect()
}

/// The solution of `a x = b` and the log determinant, by elimination with no pivoting.
fn eliminate(mut a: Rows, b: &[Real]) -> (Vec<Real>, Real) {
    let (n, mut x) = (b.len(), b.to_vec());
    for k in 0..n {
        for i in (0..n).filter(|&i| i != k) {
            let factor = a[i][k] / a[k][k];
            a[i] = (0..n).map(|j| a[i][j] - factor * a[k][j]).collect();
            x[i] = x[i] - factor * x[k];
        }
    }
    (
        (0..n).map(|i| x[i] / a[i][i]).collect(),
        (0..n).map(|i| a[i][i].abs().ln()).sum(),
    )
}

#[test]
fn products_sums_and_transposes() {
    for (m, k, n) in [(1, 1, 1), (2, 3, 4), (7, 6, 9), (9, 2, 7), (3, 0, 2)] {
        let ours = |p: &[Real]| {
            let a = RealMatrix::from_fn(m, k, |i, j| p[i * k + j]);
            let b = RealMatrix::from_fn(n, k, |i, j| p[m * k + i * k + j]);
            let product = &a * b.transpose();
            let mixed = p[0] * &product - &product * 0.5 + -product;
            let times_vector = &mixed * &p[..n];
            [
                mixed.to_rows().concat(),
                mixed.row(m - 1),
                mixed.column(0),
                vec![mixed.get(0, n - 1)],
                times_vector,
            ]
            .concat()
        };
        let by_hand = |p: &[Real]| {
            let (a, b) = (rows(p, m, k), rows(&p[m * k..], n, k));
            let inner = |a: &[Real], b: &[Real]| a.iter().zip(b).map(|(a, b)| a * b).sum::<Real>();
            let mixed: Rows = a
                .iter()
                .map(|a| b.iter().map(|b| (p[0] - 1.5) * inner(a, b)).collect())
                .collect();
            let column = mixed.iter().map(|row| row[0]).collect();
            let times_vector = mixed.iter().map(|row| inner(row, p)).collect();
            [
                mixed.concat(),
                mixed[m - 1].clone(),
                column,
                vec![mixed[0][n - 1]],
                times_vector,
            ]
            .concat()
        };
        assert_same(&uniforms((m + n) * k + n), ours, by_hand);
    }
}

#[test]
fn a_cholesky_factor_gives_back_its_matrix() {
    for n in SIZES {
        let ours = |p: &[Real]| {
            let factored = RealMatrix::from_rows(covariance(p, n)).cholesky().unwrap();
            let lower = factored.factor();
            assert!((1..n).all(|j| lower.get(j - 1, j) == 0.0 && lower.get(j, j) > 0.0));
            (lower * lower.transpose()).to_rows().concat()
        };
        assert_same(&uniforms(n * n), ours, |p| covariance(p, n).concat());
    }
}

#[test]
fn solves_and_determinants_agree_with_elimination() {
    for n in SIZES.into_iter().filter(|&n| n < 40) {
        let (point, b) = (uniforms(n * n + n), n * n..);
        let by_hand = |a: Rows, p: &[Real]| {
            let (x, log) = eliminate(a, &p[b.clone()]);
            [x.clone(), x, vec![log]].concat()
        };
        let by_cholesky = |p: &[Real]| {
            let factored = RealMatrix::from_rows(covariance(p, n)).cholesky().unwrap();
            let b = &p[b.clone()];
            [
                factored.solve(b),
                factored.inverse() * b,
                vec![factored.log_determinant()],
            ]
            .concat()
        };
        assert_same(&point, by_cholesky, |p| by_hand(covariance(p, n), p));

        let general = |p: &[Real]| {
            RealMatrix::from_fn(n, n, |i, j| p[i * n + j])
                - RealMatrix::identity(n) * (n + 1) as f64
        };
        let by_lu = |p: &[Real]| {
            let (a, b) = (general(p), &p[b.clone()]);
            [
                a.solve(b).unwrap(),
                a.inverse().unwrap() * b,
                vec![a.log_determinant().unwrap()],
            ]
            .concat()
        };
        assert_same(&point, by_lu, |p| by_hand(general(p).to_rows(), p));
    }
}

#[test]
fn a_large_gaussian_process_has_the_density_of_its_covariance() {
    let n = 40;
    let inputs: Vec<[f64; 2]> = uniforms(2 * n)
        .chunks(2)
        .map(|x| [3.0 * x[0], x[1]])
        .collect();
    let y = Vec::from_iter(uniforms(n).iter().map(Real::from));
    let form = |p: &[Real]| {
        let smooth =
            p[0] * Covariance::squared_exponential(p[1]) * Covariance::periodic(p[2], 2.0 * p[3]);
        let rough =
            Covariance::matern12(p[4]) + Covariance::matern32(p[5]) * Covariance::matern52(p[6]);
        smooth + rough + Covariance::rational_quadratic(p[7], p[8]) + Covariance::linear() * p[9]
    };
    let ours = |p: &[Real]| {
        vec![
            gaussian_process(form(p), &inputs)
                .readings(p[10])
                .log_density(&y),
        ]
    };
    let by_hand = |p: &[Real]| {
        let between = |i: usize, j: usize| form(p).between(inputs[i], inputs[j]);
        let entry =
            |i, j| between(i, j) + f64::from(i == j) * (p[10].powi(2) + 1e-10 * between(i, i));
        let (x, log) = eliminate(
            (0..n)
                .map(|i| (0..n).map(|j| entry(i, j)).collect())
                .collect(),
            &y,
        );
        vec![-0.5 * (dot(&x, &y) + log + n as f64 * std::f64::consts::TAU.ln())]
    };
    assert_same(
        &Vec::from_iter(uniforms(11).iter().map(|u| 1.0 + 0.5 * u)),
        ours,
        by_hand,
    );
}

#[test]
fn a_matrix_from_a_finished_gradient_is_a_constant() {
    let mut kept = None;
    gradient(&[2.0], |p| {
        kept.insert(RealMatrix::from_diagonal([p[0]; 2])).get(0, 0)
    });
    let kept = kept.unwrap();
    let scaled = |p: &[Real]| {
        (&kept * RealMatrix::from_diagonal(p))
            .diagonal()
            .iter()
            .sum()
    };
    assert_eq!(gradient(&[3.0, 4.0], scaled), (14.0, vec![2.0, 2.0]));
}

#[test]
fn bad_matrices_say_what_is_wrong() {
    let message = |rows: [[f64; 2]; 2]| {
        RealMatrix::from_rows(rows)
            .cholesky()
            .unwrap_err()
            .to_string()
    };
    assert!(message([[1.0, 2.0], [2.0, 1.0]]).contains("positive definite"));
    assert!(message([[1.0, 0.5], [0.0, 1.0]]).contains("transpose"));
    assert!(message([[1.0, f64::NAN], [0.0, 1.0]]).contains("finite"));
    let singular = RealMatrix::from_rows([[1, 2], [2, 4]]).solve([1, 1]);
    assert!(singular.unwrap_err().to_string().contains("determinant"));
}

#[test]
#[should_panic(expected = "cannot multiply a 2 by 2 matrix and a 3 by 1 one")]
fn sizes_that_do_not_fit_are_named() {
    let _ = RealMatrix::identity(2) * &[1, 2, 3];
}
