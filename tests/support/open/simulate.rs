//! Data of any size for each model.

use lazyppl::Matrix;
use rand::RngExt;
use rand::seq::SliceRandom;
use rand_distr::{Gamma, Poisson, StandardNormal, StudentT};

use super::Rng;
use super::models::{LEVELS, MOVES, Network, Pairs, Points, Regression, Series};
use super::more_steps::{Counts, DEGREES_OF_FREEDOM, INTENSITY, LOG_INTENSITY, SLOPE_SD, Scatter};
use super::specialised::weights::choose;

const HEIGHT_SD: f64 = 3.0;

fn normal(rng: &mut Rng, mean: f64, sd: f64) -> f64 {
    mean + sd * rng.sample::<f64, _>(StandardNormal)
}

fn height(rng: &mut Rng) -> f64 {
    normal(rng, 0.0, HEIGHT_SD)
}

/// The piece at each of `size` points in a row, with this many changes in random gaps.
fn pieces<T: Copy>(rng: &mut Rng, size: usize, changes: f64, piece: fn(&mut Rng) -> T) -> Vec<T> {
    let mut is_change: Vec<bool> = (1..size).map(|gap| gap as f64 <= changes.round()).collect();
    is_change.shuffle(rng);
    let mut pieces = vec![piece(rng)];
    for (before, is_change) in is_change.into_iter().enumerate() {
        pieces.push(if is_change {
            piece(rng)
        } else {
            pieces[before]
        });
    }
    pieces
}

fn noisy(rng: &mut Rng, levels: Vec<f64>, rate: f64, noise: f64) -> Series {
    Series {
        y: levels
            .iter()
            .map(|&level| normal(rng, level, noise))
            .collect(),
        rate,
        mean: 0.0,
        sd: HEIGHT_SD,
        noise,
    }
}

pub fn steps(rng: &mut Rng, size: usize, rate: f64) -> Series {
    let levels = pieces(rng, size, rate * size as f64, height);
    noisy(rng, levels, rate, 1.0)
}

/// Two lasting changes, and somewhere `width` points that are raised by `rise`.
pub fn burst(rng: &mut Rng, size: usize, width: usize, rise: f64) -> Series {
    let mut levels = pieces(rng, size, 2.0, height);
    let start = rng.random_range(1..size - width);
    levels[start..start + width]
        .iter_mut()
        .for_each(|level| *level += rise);
    noisy(rng, levels, 3.0 / size as f64, 1.0)
}

/// One point in a hundred is an outlier, besides what the noise itself throws up.
pub fn heavy_tails(rng: &mut Rng, size: usize, rate: f64) -> Series {
    let noise = StudentT::new(DEGREES_OF_FREEDOM).expect("positive degrees of freedom");
    let mut y = pieces(rng, size, rate * size as f64, height);
    y.iter_mut().for_each(|y| *y += rng.sample(noise));
    for _ in 0..size / 100 {
        y[rng.random_range(0..size)] += normal(rng, 0.0, 12.0);
    }
    Series {
        y,
        rate,
        mean: 0.0,
        sd: HEIGHT_SD,
        noise: 1.0,
    }
}

fn counts(rng: &mut Rng, size: usize, rate: f64, intensity: fn(&mut Rng) -> f64) -> Counts {
    let intensities = pieces(rng, size, rate * size as f64, intensity);
    let count = |mean| rng.sample(Poisson::new(mean).expect("a positive intensity")) as u32;
    Counts {
        y: intensities.into_iter().map(count).collect(),
        rate,
    }
}

pub fn log_counts(rng: &mut Rng, size: usize, rate: f64) -> Counts {
    counts(rng, size, rate, |rng| {
        normal(rng, LOG_INTENSITY.0, LOG_INTENSITY.1).exp()
    })
}

pub fn gamma_counts(rng: &mut Rng, size: usize, rate: f64) -> Counts {
    counts(rng, size, rate, |rng| {
        rng.sample(Gamma::new(INTENSITY.0, 1.0 / INTENSITY.1).expect("a positive shape and rate"))
    })
}

/// The gaps are 1 on average, and differ by factors of hundreds.
pub fn uneven(rng: &mut Rng, size: usize, rate: f64) -> Scatter {
    let mut place = 0.0;
    let next = |_| {
        place += normal(rng, -1.125, 1.5).exp();
        place
    };
    Scatter {
        x: (0..size).map(next).collect(),
        series: steps(rng, size, rate),
    }
}

/// Uneven places rounded so that many are tied, with the rows in no order.
pub fn shuffled(rng: &mut Rng, size: usize, rate: f64) -> Scatter {
    let Scatter { x, series } = uneven(rng, size, rate);
    let mut points = Vec::from_iter(x.into_iter().map(f64::round).zip(series.y));
    points.shuffle(rng);
    let (x, y) = points.into_iter().unzip();
    Scatter {
        x,
        series: Series { y, ..series },
    }
}

/// Five lines between 0 and 6.
pub fn lines(rng: &mut Rng, size: usize) -> Scatter {
    let (length, changes) = (6.0, 4.0);
    let x: Vec<f64> = (0..size).map(|i| length * i as f64 / size as f64).collect();
    let lines = pieces(rng, size, changes, |rng| {
        (normal(rng, 0.0, SLOPE_SD), height(rng))
    });
    let levels = x
        .iter()
        .zip(lines)
        .map(|(x, (slope, intercept))| slope * x + intercept);
    Scatter {
        series: noisy(rng, levels.collect(), changes / length, 0.4),
        x,
    }
}

/// Four clusters of unlike size, two of which overlap.
pub fn mixture(rng: &mut Rng, size: usize) -> Points {
    let clusters = [(-5.0, 1.0), (0.0, 0.7), (3.0, 1.0), (8.0, 1.2)];
    let point = |_| {
        let (mean, sd) = clusters[choose(rng, &[4.0, 3.0, 2.0, 1.0])];
        normal(rng, mean, sd)
    };
    Points {
        y: (0..size).map(point).collect(),
    }
}

/// Three tilted clusters, on the scale of standardised data.
pub fn pairs(rng: &mut Rng, size: usize) -> Pairs {
    let clusters = [([-1.2, -1.1], 0.4), ([0.7, 0.7], 0.5), ([0.9, -0.6], -0.6)];
    let point = |_| {
        let ([a, b], tilt) = clusters[choose(rng, &[3.0, 5.0, 1.0])];
        let along = normal(rng, 0.0, 0.35);
        [a + along, normal(rng, b + tilt * along, 0.35)]
    };
    Pairs {
        y: (0..size).map(point).collect(),
    }
}

/// A hundred rows of `size` predictors, each correlated with the last. Five of them matter.
pub fn selection(rng: &mut Rng, size: usize) -> Regression {
    let mut slopes = vec![1.5, -1.0, 0.7, -0.4, 0.3];
    let inclusion = slopes.len() as f64 / size as f64;
    slopes.resize(size, 0.0);
    slopes.shuffle(rng);
    let (mut rows, mut y) = (Vec::new(), Vec::new());
    for _ in 0..100 {
        let mut row = vec![normal(rng, 0.0, 1.0)];
        for last in 0..size - 1 {
            row.push(normal(rng, 0.5 * row[last], 0.75_f64.sqrt()));
        }
        y.push(normal(
            rng,
            row.iter().zip(&slopes).map(|(x, slope)| x * slope).sum(),
            1.0,
        ));
        rows.push(row);
    }
    Regression {
        x: Matrix::from_rows(rows).expect("rows of one length"),
        y,
        inclusion,
    }
}

pub fn regimes(rng: &mut Rng, size: usize) -> Points {
    let mut state = 0;
    let point = |_| {
        state = choose(rng, &MOVES[state]);
        normal(rng, LEVELS[state], 1.0)
    };
    Points {
        y: (0..size).map(point).collect(),
    }
}

pub fn threshold(rng: &mut Rng, size: usize) -> Points {
    let mut x = 0.0;
    let point = |_| {
        x = normal(rng, 0.9 * x + if x > 1.0 { -1.0 } else { 0.1 }, 0.5);
        normal(rng, x, 0.5)
    };
    Points {
        y: (0..size).map(point).collect(),
    }
}

/// About `size` pairs of people, in two communities and a few who know many in both.
pub fn network(rng: &mut Rng, size: usize) -> Network {
    let chances = [[0.45, 0.04, 0.7], [0.04, 0.35, 0.6], [0.7, 0.6, 0.5]];
    let people = (2.0 * size as f64).sqrt().ceil() as usize;
    let groups: Vec<usize> = (0..people).map(|_| choose(rng, &[5.0, 4.0, 1.0])).collect();
    let mut links = vec![vec![false; people]; people];
    for (i, j) in (0..people).flat_map(|i| (0..i).map(move |j| (i, j))) {
        links[i][j] = rng.random_bool(chances[groups[i]][groups[j]]);
        links[j][i] = links[i][j];
    }
    Network { links }
}
