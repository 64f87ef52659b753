//! How the cost of an effective draw grows with ten times the data.

use crate::open::trial::Trial;
use crate::open::{Result, specialised};
use crate::options::Options;

const FACTOR: usize = 10;

pub fn run(options: &Options) -> Result<()> {
    println!("CPU milliseconds for each effective draw of the count, on simulated data");
    println!(
        "{:<18} {:>7} {:>10} {:>12}  warnings",
        "row", "size", "lazyppl", "specialised"
    );
    for row in &options.rows {
        let mut costs = Vec::new();
        for size in [row.size, FACTOR * row.size] {
            let problem = row.simulated(options.fresh.unwrap_or(0), size);
            let (mut seconds, mut ess, mut faults) = (0.0, 0.0, Vec::new());
            for &seed in &options.seeds {
                let trial = Trial::run(&problem, &options.sampler.clone().seed(seed))?;
                seconds += trial.seconds;
                ess += trial.ess.unwrap_or(0.0);
                faults.extend(trial.faults(None));
            }
            let (ours, theirs) = (1e3 * seconds / ess, 1e3 / specialised::speed(&problem));
            println!(
                "{:<18} {size:>7} {ours:>10.3} {theirs:>12.4}  {}",
                row.name,
                crate::listed(&faults)
            );
            costs.push([ours, theirs]);
        }
        let [ours, theirs] = [0, 1].map(|method| costs[1][method] / costs[0][method]);
        println!("{:<18} {:>7} {ours:>10.1} {theirs:>12.1}", "", "ratio");
    }
    Ok(())
}
