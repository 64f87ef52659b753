//! The benchmark's command line.

use std::str::FromStr;

use lazyppl::Sampler;

use crate::open::Result;
use crate::open::rows::Row;

pub struct Options {
    pub rows: Vec<&'static Row>,
    pub seeds: Vec<u64>,
    pub sampler: Sampler,
    pub shows_summary: bool,
}

impl Options {
    pub fn parse(mut words: impl Iterator<Item = String>) -> Result<Self> {
        let mut options = Self {
            rows: Vec::new(),
            seeds: vec![1],
            sampler: Sampler::new().threads(1),
            shows_summary: false,
        };
        while let Some(word) = words.next() {
            let mut value = || words.next().ok_or(format!("{word} needs a value"));
            match word.as_str() {
                // Cargo passes this to every benchmark.
                "--bench" => {}
                "--summary" => options.shows_summary = true,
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
                name => options.rows.push(Row::named(name)?),
            }
        }
        if options.rows.is_empty() {
            options.rows.extend(Row::usual());
        }
        Ok(options)
    }
}

fn number<T: FromStr>(flag: &str, text: &str) -> Result<T> {
    let complaint = |_| format!("{flag} needs a whole number, not `{text}`").into();
    text.parse().map_err(complaint)
}
