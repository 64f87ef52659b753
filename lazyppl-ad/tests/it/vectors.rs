//! Vector expressions, at each width of register, against the same sums written as scalar loops.

use lazyppl_ad::__private::simd::at_each_width;
use lazyppl_ad::{Matrix, Real, Vector, dot, gather, gradient, log_sum_exp};
use rand::RngExt;

use crate::support::{assert_close, generator, uniforms};

/// Around the sizes of a register, a strip and a block.
const LENGTHS: [usize; 13] = [0, 1, 2, 3, 4, 5, 17, 32, 35, 127, 128, 129, 391];

#[track_caller]
fn assert_same(
    point: &[f64],
    vectorised: impl Fn(&[Real]) -> Real,
    scalar: impl Fn(&[Real]) -> Real,
) {
    let (value, partials) = gradient(point, scalar);
    let constants = Vec::from_iter(point.iter().map(Real::from));
    assert_close(
        vectorised(&constants).value(),
        value,
        1e-11,
        1.0,
        "on constants",
    );
    at_each_width(|| {
        let actual = gradient(point, &vectorised);
        assert_close(actual.0, value, 1e-11, 1.0, "value");
        for (k, (&actual, &expected)) in actual.1.iter().zip(&partials).enumerate() {
            assert_close(
                actual,
                expected,
                1e-11,
                1.0,
                &format!("∂{k} of {}", point.len()),
            );
        }
    });
}

/// Data for an expression with a term of each kind.
struct Design {
    matrix: Matrix,
    column: Vec<f64>,
    groups: Vec<usize>,
}

impl Design {
    fn vectorised<'a>(&'a self, p: &'a [Real]) -> Vector<'a> {
        let sum = p[0] + p[1] * &self.column - &self.matrix * &p[2..5];
        (1.0 - sum + p[5] * gather(&p[6..10], &self.groups) + &p[10..]) / (3.0 + p[0])
    }

    fn scalar(&self, p: &[Real]) -> Vec<Real> {
        let element = |i: usize| {
            let product: Real = (0..3).map(|j| self.matrix[(i, j)] * p[2 + j]).sum();
            let sum = p[0] + p[1] * self.column[i] - product;
            (1.0 - sum + p[5] * p[6 + self.groups[i]] + p[10 + i]) / (3.0 + p[0])
        };
        (0..self.column.len()).map(element).collect()
    }
}

fn inner(left: &[Real], right: &[Real]) -> Real {
    left.iter().zip(right).map(|(x, y)| x * y).sum()
}

#[test]
fn every_consumer_agrees_with_scalar_code() {
    let mut random = generator(3);
    for n in LENGTHS {
        let design = Design {
            matrix: Matrix::from_fn(n, 3, |_, _| random.random_range(-1.0..1.0)).unwrap(),
            column: uniforms(&mut random, n),
            groups: (0..n).map(|_| random.random_range(0..4)).collect(),
        };
        let point = uniforms(&mut random, 10 + n);
        let data = Vec::from_iter(design.column.iter().map(Real::from));
        assert_same(
            &point,
            |p| design.vectorised(p).sum(),
            |p| design.scalar(p).iter().sum(),
        );
        assert_same(
            &point,
            |p| dot(&design.column, &p[10..]),
            |p| inner(&data, &p[10..]),
        );
        assert_same(
            &point,
            |p| dot(design.vectorised(p), &p[10..]),
            |p| inner(&design.scalar(p), &p[10..]),
        );
        assert_same(
            &point,
            |p| design.vectorised(p).squared_distance(p[1] * &p[10..]),
            |p| {
                design
                    .scalar(p)
                    .iter()
                    .zip(&p[10..])
                    .map(|(x, y)| (x - p[1] * y).powi(2))
                    .sum()
            },
        );
        assert_same(
            &point,
            |p| {
                dot(
                    Vector::from(design.vectorised(p).exp()).ln(),
                    design.vectorised(p).to_vec(),
                )
            },
            |p| inner(&design.scalar(p), &design.scalar(p)),
        );
        assert_same(
            &point,
            |p| log_sum_exp(p),
            |p| p.iter().map(|x| x.exp()).sum::<Real>().ln(),
        );
    }
}

fn assert_least_squares(matrix: &Matrix, data: &[f64], point: &[f64]) {
    let error = |p: &[Real], i: usize| {
        let product: Real = (0..matrix.columns())
            .map(|j| matrix[(i, j)] * p[2 + j])
            .sum();
        p[0] + p[1] * product - data[i]
    };
    assert_same(
        point,
        |p| (p[0] + p[1] * (matrix * &p[2..])).squared_distance(data),
        |p| (0..data.len()).map(|i| error(p, i).powi(2)).sum(),
    );
}

#[test]
fn least_squares_on_awkward_matrices_and_changing_data() {
    let mut random = generator(5);
    let base = uniforms(&mut random, 200);
    let plain = Matrix::from_fn(200, 6, |_, _| random.random_range(-1.0..1.0)).unwrap();
    let awkward: [&dyn Fn(usize, usize) -> f64; 4] = [
        &|i, j| plain[(i, j)],
        &|i, j| {
            [
                1.0,
                0.0,
                base[i],
                3.0 * base[i] - 2.0,
                f64::from(i == 7),
                f64::from(i == 7),
            ][j]
        },
        &|i, j| base[i] + 1e-3_f64.powi(j as i32) * plain[(i, j)],
        &|i, j| plain[(i, j)] * if j == 2 { 1e-170 } else { 1.0 },
    ];
    for entry in awkward {
        let matrix = Matrix::from_fn(200, 6, entry).unwrap();
        // One buffer, changed in its last place, more often than the matrix remembers.
        let mut data = uniforms(&mut random, 200);
        for round in 0..24 {
            data[199] = f64::from(round % 12);
            assert_least_squares(&matrix, &data, &uniforms(&mut random, 8));
        }
    }
    for columns in [0, 1, 130] {
        let matrix = Matrix::from_fn(600, columns, |_, _| random.random_range(-1.0..1.0)).unwrap();
        assert_least_squares(
            &matrix,
            &uniforms(&mut random, 600),
            &uniforms(&mut random, 2 + columns),
        );
    }
}

#[test]
fn least_squares_keeps_small_errors_in_large_data() {
    // Errors of ±2⁻¹⁰ in data near 2²⁰: the normal equations would keep none of their digits.
    let matrix = Matrix::from_fn(400, 1, |i, _| (1024 + i) as f64).unwrap();
    let error = |i: usize| [1.0, -1.0][i % 2] / 1024.0;
    let data = Vec::from_iter((0..400).map(|i| 1024.0 * matrix[(i, 0)] + error(i)));
    let total = (&matrix * &[Real::from(1024)]).squared_distance(&data);
    assert_close(
        total.value(),
        400.0 * error(0).powi(2),
        1e-6,
        0.0,
        "sum of squares",
    );
}

#[test]
fn products_compose() {
    let swap = Matrix::from_columns([[0.0, 1.0], [2.0, 0.0]]).unwrap();
    let result = gradient(&[3.0, 5.0], |x| {
        let once = (&swap * x).to_vec();
        let twice = (&swap * &[once[0] * x[0], once[1]]).to_vec();
        twice[0] + twice[1]
    });
    assert_eq!(result, (36.0, vec![12.0, 6.0]));
}

#[test]
fn bad_matrices_are_explained() {
    let ragged = Matrix::from_rows([vec![1.0, 2.0], vec![3.0]]).unwrap_err();
    assert_eq!(
        ragged.to_string(),
        "row 1 of a matrix has 1 entries, but row 0 has 2"
    );
    let missing = Matrix::from_columns([[1.0, f64::NAN]]).unwrap_err();
    assert!(missing.to_string().contains("NaN at row 1, column 0"));
}

#[test]
fn mismatches_name_both_lengths_and_the_line() {
    let (two, three) = ([Real::from(1); 2], vec![1.0; 3]);
    let matrix = Matrix::from_rows([&three]).unwrap();
    macro_rules! check {
        ($mistake:expr, $expected:literal) => {
            let panic = std::panic::catch_unwind(|| $mistake).unwrap_err();
            let expected = format!("{}:{}: {}", file!(), line!(), $expected);
            let message = panic.downcast_ref::<String>().unwrap();
            assert!(message.contains(&expected), "{message}");
        };
    }
    check!(dot(two, &three), "2 elements on the left but 3");
    check!(two[0] * &three - two, "3 elements on the left but 2");
    check!(&matrix * &two, "3 matrix columns but 2 coefficients");
    check!(gather(&two, &[0, 2]).sum(), "index 2 is out of range");
}
