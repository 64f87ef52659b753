//! The benchmark's command line.

use std::str::FromStr;

use lazyppl::Sampler;

use crate::open::Result;
use crate::open::rows::Row;

/// Leaves room for a burst, or for the predictors that matter.
const LEAST_SIZE: usize = 10;

pub struct Options {
    pub rows: Vec<Row>,
    pub seeds: Vec<u64>,
    pub sampler: Sampler,
    pub shows_summary: bool,
    pub fresh: Option<u64>,
    pub has_peers: bool,
    pub jags_seconds: Option<f64>,
    pub is_scaling: bool,
}

impl Options {
    pub fn parse(mut words: impl Iterator<Item = String>) -> Result<Self> {
        let mut options = Self {
            rows: Vec::new(),
            seeds: vec![1],
            sampler: Sampler::new().threads(1),
            shows_summary: false,
            fresh: None,
            has_peers: false,
            jags_seconds: None,
            is_scaling: false,
        };
        let mut size = None;
        while let Some(word) = words.next() {
            let mut value = || words.next().ok_or(format!("{word} needs a value"));
            match word.as_str() {
                // Cargo passes this to every benchmark.
                "--bench" => {}
                "--summary" => options.shows_summary = true,
                "--peers" => options.has_peers = true,
                "--scaling" => options.is_scaling = true,
                "--fresh" => options.fresh = Some(number(&word, &value()?)?),
                "--size" => size = Some(number(&word, &value()?)?),
                "--jags-seconds" => {
                    options.jags_seconds = Some(number::<u32>(&word, &value()?)?.into())
                }
                "--draws" => options.sampler = options.sampler.draws(number(&word, &value()?)?),
                "--warmup" => options.sampler = options.sampler.warmup(number(&word, &value()?)?),
                "--seeds" => {
                    let seeds = value()?;
                    let seeds = seeds.split(',').map(|seed| number(&word, seed));
                    options.seeds = seeds.collect::<Result<_>>()?;
                }
                flag if flag.starts_with('-') => {
                    return Err(format!("there is no option {flag}").into());
                }
                name => options.rows.push(*Row::named(name)?),
            }
        }
        if options.is_scaling && (options.rows.is_empty() || options.has_peers) {
            return Err("--scaling needs the name of a row, and does not go with --peers".into());
        }
        let is_simulated = options.is_scaling || options.fresh.is_some();
        if size.is_some_and(|size| !is_simulated || size < LEAST_SIZE) {
            return Err(format!(
                "--size goes with --scaling or --fresh, and is at least {LEAST_SIZE}"
            )
            .into());
        }
        if options.rows.is_empty() {
            options.rows.extend(Row::usual());
        }
        for row in &mut options.rows {
            row.size = size.unwrap_or(row.size);
        }
        Ok(options)
    }
}

fn number<T: FromStr>(flag: &str, text: &str) -> Result<T> {
    let complaint = |_| format!("{flag} needs a whole number, not `{text}`").into();
    text.parse().map_err(complaint)
}
