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

#[derive(Deserialize)]
pub struct LocatedCounts {
    pub x: Vec<f64>,
    pub k: Vec<usize>,
}

/// Pelts of hares and lynxes, at time 0 and at the times `ts`.
#[derive(Deserialize)]
pub struct Pelts {
    pub ts: Vec<f64>,
    pub y_init: [f64; 2],
    pub y: Vec<[f64; 2]>,
}

#[derive(Deserialize)]
pub struct Radon {
    #[serde(rename = "J")]
    pub j: usize,
    pub county_idx: Vec<usize>,
    pub log_uppm: Vec<f64>,
    pub floor_measure: Vec<f64>,
    pub log_radon: Vec<f64>,
}

impl Radon {
    pub fn counted_from_zero(mut self) -> lazyppl::Result<Self> {
        count_from_zero("county_idx", &mut self.county_idx)?;
        Ok(self)
    }
}

/// For each of `i` questions, whether each of `j` people got it right.
#[derive(Deserialize)]
pub struct Answers {
    #[serde(rename = "I")]
    pub i: usize,
    #[serde(rename = "J")]
    pub j: usize,
    pub y: Vec<Vec<bool>>,
}

#[derive(Deserialize)]
pub struct GroupedCounts {
    #[serde(rename = "J")]
    pub j: usize,
    #[serde(rename = "X")]
    pub x: Matrix,
    pub group: Vec<usize>,
    pub y: Vec<usize>,
}

/// Ratings from 1 to `k`.
#[derive(Deserialize)]
pub struct Ratings {
    #[serde(rename = "K")]
    pub k: usize,
    #[serde(rename = "X")]
    pub x: Matrix,
    pub y: Vec<usize>,
}

impl Ratings {
    pub fn counted_from_zero(mut self) -> lazyppl::Result<Self> {
        count_from_zero("y", &mut self.y)?;
        Ok(self)
    }
}

fn count_from_zero(name: &str, indices: &mut [usize]) -> lazyppl::Result<()> {
    if indices.contains(&0) {
        return Err(lazyppl::Error::input(format!(
            "`{name}` counts from 1, but holds 0"
        )));
    }
    indices.iter_mut().for_each(|index| *index -= 1);
    Ok(())
}
