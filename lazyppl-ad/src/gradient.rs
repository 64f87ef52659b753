//! Gradients of closures, over a slice of variables or over variables made on demand by key.

use std::borrow::Borrow;
use std::collections::HashMap;
use std::hash::Hash;

use crate::tape::Derivation;
use crate::{Nagata, Scalar};

/// The value of `function` at a point, and its derivative with respect to each coordinate.
///
/// ```
/// let (value, partials) = lazyppl_ad::gradient(&[2.0, 5.0], |x| x[0] * x[1]);
/// assert_eq!((value, partials), (10.0, vec![5.0, 2.0]));
/// ```
pub fn gradient<T: Scalar>(
    point: &[T],
    function: impl FnOnce(&[Nagata<T>]) -> Nagata<T>,
) -> (T, Vec<T>) {
    let derivation = Derivation::start();
    let (variables, nodes): (Vec<_>, Vec<_>) = point.iter().map(|&x| Nagata::variable(x)).unzip();
    let result = function(&variables);
    derivation.finish(result, |adjoints| {
        let partials = nodes.iter().map(|&node| T::narrow(adjoints[node as usize]));
        (result.value(), partials.collect())
    })
}

/// The value of `function`, and its derivative with respect to each variable that it asks for.
///
/// ```
/// use lazyppl_ad::{Real, sparse_gradient};
///
/// // Of infinitely many variables, x_k = k, the sum reads those up to 3.
/// let result = sparse_gradient(|variables| {
///     let terms = (1..).map(|k: u32| variables.get(k, f64::from(k)));
///     terms.take_while(|x| *x < 3.0).map(|x| x * x).sum::<Real>()
/// });
/// assert_eq!(result.value(), 5.0);
/// assert_eq!(result.partial(&2), 4.0);
/// assert_eq!(result.partial(&1000), 0.0);
/// assert_eq!(result.iter().count(), 3);
/// ```
pub fn sparse_gradient<K: Eq + Hash, T: Scalar>(
    function: impl FnOnce(&mut Variables<K, T>) -> Nagata<T>,
) -> SparseGradient<K, T> {
    let derivation = Derivation::start();
    let mut variables = Variables {
        witness: Nagata::variable(T::ZERO).0,
        by_key: HashMap::new(),
    };
    let result = function(&mut variables);
    let partials = variables.by_key.into_iter();
    derivation.finish(result, |adjoints| SparseGradient {
        value: result.value(),
        partials: partials
            .map(|(key, (_, node))| (key, T::narrow(adjoints[node as usize])))
            .collect(),
    })
}

/// The variables of a call of [`sparse_gradient`].
#[derive(Debug)]
pub struct Variables<K, T = f64> {
    /// Live exactly when this call's recording is the current one.
    witness: Nagata<T>,
    by_key: HashMap<K, (Nagata<T>, u32)>,
}

impl<K: Eq + Hash, T: Scalar> Variables<K, T> {
    /// The variable with this key. The first call for a key makes it, with the given value.
    ///
    /// # Panics
    ///
    /// If it would make a variable on another thread or inside another gradient, where its
    /// derivative would be lost.
    #[track_caller]
    pub fn get(&mut self, key: K, value: T) -> Nagata<T> {
        assert!(
            self.witness.node().is_some() || self.by_key.contains_key(&key),
            "a variable cannot be made on another thread or inside another gradient"
        );
        self.by_key
            .entry(key)
            .or_insert_with(|| Nagata::variable(value))
            .0
    }
}

/// A value, and its derivatives by the key of each variable.
#[derive(Debug, Clone)]
pub struct SparseGradient<K, T = f64> {
    value: T,
    partials: HashMap<K, T>,
}

impl<K: Eq + Hash, T: Scalar> SparseGradient<K, T> {
    /// The function's value.
    #[must_use]
    pub fn value(&self) -> T {
        self.value
    }

    /// The derivative with respect to a variable; zero for one that was never asked for.
    #[must_use]
    pub fn partial<Q: Eq + Hash + ?Sized>(&self, key: &Q) -> T
    where
        K: Borrow<Q>,
    {
        self.partials.get(key).copied().unwrap_or(T::ZERO)
    }

    /// Each variable that was asked for, with its derivative, in no particular order.
    pub fn iter(&self) -> impl Iterator<Item = (&K, T)> {
        self.partials.iter().map(|(key, &partial)| (key, partial))
    }
}
