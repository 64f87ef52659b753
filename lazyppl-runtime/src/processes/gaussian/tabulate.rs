//! The covariance at every pair of many inputs, as one vector expression and one operation.

use lazyppl_ad::__private::{Array, Pass, Scratch};
use lazyppl_ad::{Real, Vector, dot, exp, gradient, ln, softplus, sqrt, square};

use super::covariance::{Form, Profile};
use crate::RealMatrix;

/// Each pair of points, with the later first, in the order of a lower triangle's columns.
struct Pairs {
    points: Vec<Vec<f64>>,
    squared_distances: Scratch,
}

impl Pairs {
    fn new(points: &[Vec<f64>]) -> Self {
        let size = points.len();
        let mut squared_distances = Scratch::zeros(size * (size + 1) / 2);
        for axis in 0..points.first().map_or(0, Vec::len) {
            let along = Scratch::from_iter(points.iter().map(|point| point[axis]));
            let mut rest = squared_distances.as_mut_slice();
            for (j, origin) in along.iter().enumerate() {
                let column = rest.split_off_mut(..size - j).unwrap_or_default();
                for (sum, x) in column.iter_mut().zip(&along[j..]) {
                    *sum += (x - origin) * (x - origin);
                }
            }
        }
        Self {
            points: points.to_vec(),
            squared_distances,
        }
    }

    fn covariances(&self, form: &Form) -> Vector<'_> {
        let squares = Vector::from(self.squared_distances.as_slice());
        match *form {
            Form::Constant { variance } => variance.into(),
            Form::Radial { length, profile } => radial(profile, squares, length),
            Form::Sum(ref parts) => self.covariances(&parts[0]) + self.covariances(&parts[1]),
            Form::Product(ref parts) => self.covariances(&parts[0]) * self.covariances(&parts[1]),
            Form::Linear | Form::Periodic { .. } => {
                let column = |j: usize| self.points[j..].iter().map(move |x| (x, &self.points[j]));
                let pairs = (0..self.points.len()).flat_map(column);
                pairs.map(|(x, y)| form.between(x, y)).collect()
            }
        }
    }
}

fn radial(profile: Profile, squares: Vector<'_>, length: Real) -> Vector<'_> {
    match profile {
        Profile::SquaredExponential => exp(squares * (-0.5 / length.powi(2))),
        Profile::RationalQuadratic { shape } => {
            exp(softplus(ln(squares * (0.5 / (shape * length.powi(2))))) * -shape)
        }
        Profile::Matern(order) => {
            let s = sqrt(squares) * (f64::from(order).sqrt() / length);
            match order {
                1 => exp(-s),
                3 => (s.clone() + 1.0) * exp(-s),
                _ => (square(s.clone()) / 3.0 + s.clone() + 1.0) * exp(-s),
            }
        }
    }
}

/// The lower triangle of the covariance matrix, with `extra` added to its diagonal; `None` if a
/// length is so extreme that an entry is not finite.
pub(super) fn lower_triangle(
    form: &Form,
    points: &[Vec<f64>],
    extra: &[Real],
) -> Option<RealMatrix> {
    let (size, pairs, mut parameters) = (points.len(), Pairs::new(points), Vec::new());
    let fixed = form.map_parameters(&mut |parameter| {
        parameters.push(parameter);
        parameter.value().into()
    });
    let mut packed = Scratch::zeros(pairs.squared_distances.len());
    Pass::new(&pairs.covariances(&fixed)).read(0, &mut packed);
    if !Vector::from(packed.as_slice()).sum().is_finite() {
        return None;
    }
    let (mut values, mut rest) = (Scratch::empty(), packed.as_slice());
    for (j, extra) in extra.iter().enumerate() {
        values.resize(j * size + j, 0.0);
        values.extend_from_slice(rest.split_off(..size - j).unwrap_or_default());
        values[j * size + j] += extra.value();
    }

    let inputs = [&parameters[..], extra].map(|numbers| Array::pack(numbers.iter().copied()));
    let point = Vec::from_iter(parameters.iter().map(|parameter| parameter.value()));
    let array = Array::derived(&inputs, move |adjoint, backward| {
        backward.add(
            inputs[1],
            adjoint.iter().step_by(size + 1).copied().collect(),
        );
        let mut packed = Scratch::empty();
        for (j, column) in adjoint.chunks_exact(size).enumerate() {
            packed.extend_from_slice(&column[j..]);
        }
        let (_, partials) = gradient(&point, |parameters| {
            let mut parameters = parameters.iter();
            let form = fixed.map_parameters(&mut |old| parameters.next().map_or(old, |new| *new));
            dot(pairs.covariances(&form), packed.as_slice())
        });
        backward.add(inputs[0], partials.into_iter().collect());
    });
    Some(RealMatrix::new([size; 2], values, array))
}
