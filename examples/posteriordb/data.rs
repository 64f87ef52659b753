//! The data of each posterior, under the names that posteriordb's files use.

use lazyppl::{Matrix, MatrixError};
use serde::Deserialize;

#[derive(Deserialize)]
pub struct Schools {
    pub y: Vec<f64>,
    pub sigma: Vec<f64>,
}

#[derive(Deserialize)]
pub struct Children {
    pub kid_score: Vec<f64>,
    pub mom_iq: Vec<f64>,
}

#[derive(Deserialize)]
pub struct Returns {
    pub y: Vec<f64>,
    pub sigma1: f64,
}

#[derive(Deserialize)]
pub struct Points {
    pub y: Vec<f64>,
}

#[derive(Deserialize)]
pub struct Regression {
    #[serde(rename = "X")]
    pub x: Matrix,
    pub y: Vec<f64>,
}

#[derive(Deserialize)]
pub struct Series {
    #[serde(rename = "K")]
    order: u16,
    y: Vec<f64>,
}

impl Series {
    /// Each value against those before it, the latest first.
    pub fn lagged(&self) -> Result<Regression, MatrixError> {
        let order = usize::from(self.order);
        let y = self.y.get(order..).unwrap_or_default().to_vec();
        let x = Matrix::from_fn(y.len(), order, |t, lag| self.y[t + order - 1 - lag])?;
        Ok(Regression { x, y })
    }
}

#[derive(Deserialize)]
pub struct Diamonds {
    #[serde(rename = "X")]
    x: Matrix,
    #[serde(rename = "Y")]
    y: Vec<f64>,
}

impl Diamonds {
    /// Without the first column, which holds ones, and with the others centred.
    pub fn centred(self) -> Result<Regression, MatrixError> {
        let (rows, columns) = (self.x.rows(), self.x.columns());
        let mean = |j| (0..rows).map(|i| self.x[(i, j)]).sum::<f64>() / rows as f64;
        let means: Vec<f64> = (1..columns).map(mean).collect();
        let x = Matrix::from_fn(rows, means.len(), |i, j| self.x[(i, j + 1)] - means[j])?;
        Ok(Regression { x, y: self.y })
    }
}
