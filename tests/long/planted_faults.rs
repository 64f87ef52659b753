//! Kernels written against the public trait, as a user would, each with a fault that can be
//! switched on. The test of invariance must pass them without it and catch them with it.

use lazyppl::kernels::{Chain, Flow, Kernel, Point, Transition};

use crate::invariance::{LIMIT, Model, Protocol, assert_invariant, largest_drift};

const ANGLE: f64 = 0.2;
const REPEATS: u64 = 40_000;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Fault {
    None,
    /// A site drifts in a straight line until it is first read. (Leaving it still would be no
    /// fault: a fresh seed and momentum have the same law whether rotated or not.)
    UnreadSitesNotRotated,
    /// The ratio leaves out the sites first read along the way.
    TermMissingFromRatio,
    UTurnOverAllSlots,
}

/// lazyHMC2's step, from `time` steps along the trajectory in `direction`.
fn leapfrog(chain: &mut Chain<'_>, point: &mut Point, time: i32, direction: i32, fault: Fault) {
    let angle = f64::from(direction) * ANGLE;
    let kick = |point: &mut Point| {
        let (_, momenta, gradient) = point.phase_mut();
        momenta
            .iter_mut()
            .zip(gradient)
            .for_each(|(momentum, slope)| *momentum += 0.5 * angle * slope);
    };
    kick(point);

    let ((sin, cos), (q, p, _)) = (angle.sin_cos(), point.phase_mut());
    for (q, p) in q.iter_mut().zip(p) {
        (*q, *p) = (cos * *q + sin * *p, cos * *p - sin * *q);
    }
    let turned = f64::from(time + direction) * ANGLE;
    let flow = match fault {
        Fault::UnreadSitesNotRotated => Flow::linear([[1.0, turned], [0.0, 1.0]]),
        _ => Flow::rotation(turned),
    };
    chain.differentiate(point, flow);
    kick(point);
}

#[derive(Clone)]
struct Hmc(Fault);

impl Kernel for Hmc {
    fn step(&mut self, chain: &mut Chain<'_>) -> Transition {
        let mut point = Point::default();
        chain.lift(&mut point);
        let (start, first_sites) = (chain.log_density(&point), point.seeds().len());
        for time in 0..8 {
            leapfrog(chain, &mut point, time, 1, self.0);
        }
        let end = if self.0 == Fault::TermMissingFromRatio {
            let phases = point.seeds().iter().zip(point.momenta()).take(first_sites);
            chain.log_weight(&point) - 0.5 * phases.map(|(q, p)| q * q + p * p).sum::<f64>()
        } else {
            chain.log_density(&point)
        };
        chain.metropolis(&point, end - start)
    }

    fn name(&self) -> String {
        format!("a user's HMC with fault {:?}", self.0)
    }
}

/// NUTS at its plainest: it keeps every state, with its time.
#[derive(Clone)]
struct Nuts(Fault);

impl Nuts {
    /// Whether `states`, or any of their halves, quarters and so on, turn back.
    fn turns(&self, chain: &mut Chain<'_>, states: &mut [(i32, Point)]) -> bool {
        let [(early_time, early), .., (late_time, late)] = states else {
            return false;
        };
        // Running the model again brings in the sites that the trajectory has met since.
        chain.differentiate(early, Flow::rotation(f64::from(*early_time) * ANGLE));
        chain.differentiate(late, Flow::rotation(f64::from(*late_time) * ANGLE));
        let counts = |slot: &usize| {
            self.0 == Fault::UTurnOverAllSlots
                || early.reads().chain(late.reads()).any(|read| read == *slot)
        };
        let progress = |end: &Point| -> f64 {
            let slots = (0..early.seeds().len()).filter(counts);
            slots
                .map(|slot| (late.seeds()[slot] - early.seeds()[slot]) * end.momenta()[slot])
                .sum()
        };
        progress(early) < 0.0 || progress(late) < 0.0 || {
            let (first, second) = states.split_at_mut(states.len() / 2);
            self.turns(chain, first) || self.turns(chain, second)
        }
    }
}

impl Kernel for Nuts {
    fn step(&mut self, chain: &mut Chain<'_>) -> Transition {
        let mut states = vec![(0, Point::default())];
        chain.lift(&mut states[0].1);
        while states.len() < 16 && !self.turns(chain, &mut states) {
            let direction = if chain.uniform() < 0.5 { 1 } else { -1 };
            let (mut time, mut point) =
                states[if direction > 0 { states.len() - 1 } else { 0 }].clone();
            let mut extension = Vec::new();
            for _ in 0..states.len() {
                leapfrog(chain, &mut point, time, direction, Fault::None);
                time += direction;
                extension.push((time, point.clone()));
            }
            extension.sort_by_key(|state| state.0);
            if self.turns(chain, &mut extension) {
                break;
            }
            states.append(&mut extension);
            states.sort_by_key(|state| state.0);
        }
        // The Gumbel trick draws a state in proportion to its density.
        let scores: Vec<f64> = states
            .iter()
            .map(|(_, point)| chain.log_density(point) - (-chain.uniform().ln()).ln())
            .collect();
        let best = (0..states.len())
            .max_by(|&a, &b| scores[a].total_cmp(&scores[b]))
            .unwrap();
        chain.accept(&states[best].1);
        Transition::new(1.0)
    }

    fn name(&self) -> String {
        format!("a user's NUTS with fault {:?}", self.0)
    }
}

fn assert_caught(kernel: &impl Kernel) {
    let drift =
        |model| largest_drift(kernel, model, Protocol::Transitions(3), REPEATS).standard_errors;
    let drifts = [Model::Terms, Model::Walk, Model::Branches].map(drift);
    println!("{}: {drifts:.1?} standard errors", kernel.name());
    assert!(
        drifts.iter().any(|&drift| drift > LIMIT),
        "{} went unnoticed",
        kernel.name()
    );
}

#[test]
#[ignore = "long: run in release mode"]
fn users_kernels_pass_without_their_faults() {
    assert_invariant(&Hmc(Fault::None), Protocol::Transitions(3), REPEATS);
    assert_invariant(&Nuts(Fault::None), Protocol::Transitions(3), REPEATS);
}

#[test]
#[ignore = "long: run in release mode"]
fn each_planted_fault_is_caught() {
    assert_caught(&Hmc(Fault::UnreadSitesNotRotated));
    assert_caught(&Hmc(Fault::TermMissingFromRatio));
    assert_caught(&Nuts(Fault::UTurnOverAllSlots));
}
