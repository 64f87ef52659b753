//! What a posterior is judged by: the law of its count, its events and its evidence.

use std::collections::BTreeMap;

use serde::Deserialize;

use super::Result;

#[derive(Clone, Debug, Default, Deserialize)]
pub struct Answer {
    /// The probability of each value of the model's count.
    pub pmf: BTreeMap<usize, f64>,
    /// The probability of a change in each gap, or of each flag that the model returns.
    #[serde(default)]
    pub events: Vec<f64>,
    pub log_evidence: Option<f64>,
    /// Zero if the evidence is exact.
    #[serde(default, rename = "log_evidence_se")]
    pub evidence_error: f64,
}

impl Answer {
    /// The entry of `tests/fixtures/open/answers.json`, if it has one.
    pub fn stored(name: &str) -> Result<Option<Self>> {
        let mut all: BTreeMap<String, Self> =
            serde_json::from_str(include_str!("../../fixtures/open/answers.json"))?;
        Ok(all.remove(name))
    }

    pub fn total_variation(&self, other: &Self) -> f64 {
        let mut gaps = self.pmf.clone();
        for (&count, mass) in &other.pmf {
            *gaps.entry(count).or_default() -= mass;
        }
        gaps.values().map(|gap| gap.abs()).sum::<f64>() / 2.0
    }

    /// `None` if the model has no events.
    pub fn worst_event_error(&self, other: &Self) -> Option<f64> {
        assert_eq!(self.events.len(), other.events.len(), "unlike events");
        let pairs = self.events.iter().zip(&other.events);
        pairs.map(|(a, b)| (a - b).abs()).reduce(f64::max)
    }
}

/// The share of the draws that has each value.
pub fn frequencies(chains: &[Vec<f64>]) -> BTreeMap<usize, f64> {
    let share = 1.0 / chains.iter().map(Vec::len).sum::<usize>() as f64;
    let mut pmf = BTreeMap::new();
    for &count in chains.iter().flatten() {
        *pmf.entry(count as usize).or_default() += share;
    }
    pmf
}
