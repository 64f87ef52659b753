//! Small models, on which every move is often accepted.

use std::cell::Cell;
use std::collections::BTreeSet;

use lazyppl::prelude::*;

/// A model observes as many of these as it needs.
pub type Data = Cell<[f64; 8]>;

macro_rules! models {
    ($($variant:ident $function:ident),*) => {
        #[derive(Clone, Copy, Debug)]
        pub enum Model {
            $($variant),*
        }

        impl Model {
            pub fn on(self, data: &Data) -> Box<dyn Meas<Output = ()> + '_> {
                match self {
                    $(Self::$variant => Box::new($function(data))),*
                }
            }
        }
    };
}

models!(
    Terms terms, Walk walk, Branches branches, Steps steps, Funnel funnel, Regimes regimes,
    Threshold threshold, Slabs slabs, Bursts bursts, Lines lines, Jumps jumps, Tables tables,
    Links links, Blend blend, Patches patches, Dishes dishes, Forks forks, Hierarchy hierarchy,
    Ridge ridge
);

/// A sum with a random number of terms, and a scale that they all share.
#[model]
fn terms(data: &Data) {
    let count = sample!(poisson(1.5));
    let scale = sample!(uniform(0.5, 1.5));
    let offset = sample!(normal(0, 1));
    let sum: Real = (0..count).map(|_| scale * sample!(normal(0.5, 1))).sum();
    let [y, z, ..] = data.get();
    observe!(normal(offset + sum, 0.4), y);
    observe!(normal(offset + scale, 0.3), z);
    record!(
        count,
        is_empty = count == 0,
        sum,
        scale,
        misfit = (offset + sum - y).abs(),
        offset = offset * offset
    );
}

/// Two branches of different sizes. The data say little, so modes fitted to other data still serve.
#[model]
fn forks(data: &Data) {
    let (x, is_long) = (sample!(normal(0, 1)), sample!(bernoulli(0.3)));
    let extra = if is_long {
        sample!(normal(1, 1))
    } else {
        0.into()
    };
    let [y, ..] = data.get();
    observe!(normal(x * x + extra, 1.5), y);
    record!(
        is_long,
        x,
        square = x * x,
        misfit = (x * x + extra - y).abs()
    );
}

/// A walk that stops on leaving an interval: the sites that steer it have gradients too.
#[model]
fn walk(data: &Data) {
    let steps = sample!(iid(normal(0, 0.8)));
    let positions = steps.scan(Real::from(0.0), |position, step| position + step);
    let length = positions
        .iter()
        .take_while(|position| position.abs() < 1.0)
        .count();
    let (first, last) = (positions.get(0), positions.get(length));
    let [y, z, ..] = data.get();
    observe!(normal(last, 0.3), y);
    observe!(normal(first, 0.7), z);
    record!(
        length,
        is_short = length == 0,
        first = first * first,
        last = last.abs(),
        misfit = (last - y).abs()
    );
}

/// One branch reads a single stiff site, and the other a dozen slow ones.
#[model]
fn branches(data: &Data) {
    let side = sample!(normal(0, 1));
    let stiff = sample!(normal(0, 1));
    let mean = if side > 0.0 {
        (0..12).map(|_| sample!(normal(0, 0.2))).sum()
    } else {
        side
    };
    let [y, z, ..] = data.get();
    observe!(normal(stiff, 0.25), y);
    observe!(normal(mean, 1), z);
    record!(
        is_wide = side > 0.0,
        side,
        size = side * side,
        mean = mean * mean,
        misfit = (stiff - y).abs()
    );
}

#[model]
fn steps(data: &Data) {
    let f = sample!(splice(poisson_process(0, 1), normal(0, 1)));
    let [y, z, ..] = data.get();
    observe!(normal(f.at(0.5), 0.5), y);
    observe!(normal(f.at(1.6), 0.5), z);
    record!(
        points = f.segment(1.6),
        is_cut = f.segment(0.5) != f.segment(1.6),
        misfit = (f.at(0.5) - y).abs()
    );
}

/// Smooth and of fixed size, with correlated sites and a stiffness that varies widely.
#[model]
fn funnel(data: &Data) {
    let (a, b, log_noise) = (
        sample!(normal(0, 1)),
        sample!(normal(0, 1)),
        sample!(normal(-1, 1.2)),
    );
    let [y, z, ..] = data.get();
    observe!(normal(a + b, 0.2), y);
    observe!(normal(a, log_noise.exp()), z);
    record!(
        log_noise,
        is_narrow = log_noise < -2.5,
        size = a * a,
        misfit = (a - z).abs() / log_noise.exp()
    );
}

/// A Markov chain with a continuous draw at each step, and one term that reaches back further.
#[model]
fn regimes(data: &Data) {
    let stay = sample!(uniform(0.3, 0.9));
    let (mut state, mut states, mut misfit) = (0, Vec::new(), Real::from(0));
    for &y in &data.get()[..4] {
        state = sample!(categorical([0, 1, 2].map(|next| if next == state {
            stay
        } else {
            (1.0 - stay) / 2.0
        })));
        let level = sample!(normal(state as f64, 0.7));
        observe!(normal(level, 0.7), y);
        states.push(state);
        misfit += (level - y).abs();
    }
    observe!(
        normal(states[0] as f64 - states[3] as f64, 1),
        data.get()[4]
    );
    let switches = states.windows(2).filter(|pair| pair[0] != pair[1]).count();
    record!(
        switches,
        misfit,
        first = states[0],
        agreement = stay * switches as f64
    );
}

#[model]
fn threshold(data: &Data) {
    let (mut x, mut above, mut misfit) = (Real::from(0), 0, Real::from(0));
    for y in data.get() {
        x = sample!(normal(0.8 * x + if x > 0.5 { -1.0 } else { 0.2 }, 0.5));
        observe!(normal(x, 0.7), y);
        (above, misfit) = (above + usize::from(x > 0.5), misfit + (x - y).abs());
    }
    record!(above, misfit, last = x * x);
}

/// Each flag decides the address of every later slab.
#[model]
fn slabs(data: &Data) {
    let (mut size, mut total, mut misfit) = (0, Real::from(0), Real::from(0));
    for &y in &data.get()[..4] {
        let is_in = sample!(bernoulli(0.3));
        let slab = if is_in {
            sample!(laplace(0, 1))
        } else {
            0.into()
        };
        observe!(normal(slab, 0.7), y);
        (size, total, misfit) = (
            size + usize::from(is_in),
            total + slab,
            misfit + (slab - y).abs(),
        );
    }
    observe!(normal(total, 1), data.get()[4]);
    record!(size, misfit, total = total.abs());
}

const XS: [f64; 6] = [0.3, 0.5, 1.2, 1.2, 1.9, 2.8];

/// Heavy tails, skewed heights and an unknown rate.
#[model]
fn bursts(data: &Data) {
    let rate = sample!(log_normal(0, 0.6));
    let f = sample!(splice(poisson_process(0, rate), gamma(3, 2)));
    let mut misfit = Real::from(0);
    for (x, y) in XS.into_iter().zip(data.get()) {
        observe!(student_t(4, f.at(x), 0.5), y);
        misfit += (f.at(x) - y).abs().min(2.0);
    }
    let points = f.segment(2.8);
    record!(
        segments = f.segments_holding(XS),
        points,
        misfit,
        height = f.at(1.2),
        agreement = rate.ln() * points as f64
    );
}

/// Pieces of two seeds, read before they are observed.
#[model]
fn lines(data: &Data) {
    let f = sample!(splice(
        poisson_process(0, 0.7),
        prob! { (sample!(normal(0, 1)), sample!(uniform(-1, 1))) }
    ));
    let fit = XS
        .map(|x| f.at(x))
        .into_iter()
        .zip(XS)
        .map(|((level, slope), x)| level + slope * x);
    let (fit, ys) = (Vec::from_iter(fit), data.get());
    observe!(normal_each(&fit, 0.6), &ys[..6]);
    record!(
        segments = f.segments_holding(XS),
        misfit = (fit[1] - ys[1]).abs(),
        slope = f.at(1.9).1.abs()
    );
}

#[model]
fn jumps(data: &Data) {
    let jumps = sample!(poisson_process(0, 0.8).marked(normal(0.5, 1)));
    let before = |x: f64| {
        jumps
            .iter()
            .take_while(move |&(time, _)| time < x)
            .map(|(_, size)| size)
    };
    let [y, z, ..] = data.get();
    observe!(normal(before(1.0).sum::<Real>(), 0.7), y);
    observe!(normal(before(2.0).sum::<Real>(), 0.7), z);
    record!(
        count = before(2.0).count(),
        early = before(0.5).count(),
        misfit = (before(2.0).sum::<Real>() - z).abs()
    );
}

#[model]
fn tables(data: &Data) {
    let concentration = sample!(log_normal(0, 0.7));
    let means = sample!(dirichlet_process(concentration, normal(0, 1.5))).labelled();
    let (mut labels, mut misfit) = (Vec::new(), Real::from(0));
    for &y in &data.get()[..5] {
        let (label, mean) = sample!(means);
        observe!(normal(mean, 0.8), y);
        labels.push(label);
        misfit += (mean - y).abs();
    }
    let count = BTreeSet::from_iter(&labels).len();
    // A new customer sees the weights of the tables, which the moves sum out and draw again.
    record!(
        count,
        misfit,
        agreement = concentration.ln() * count as f64,
        joins = labels[0] == sample!(means).0
    );
}

/// A term for each pair, and the other kind of restaurant.
#[model]
fn links(data: &Data) {
    let restaurant = sample!(chinese_restaurant(0.5).discount(0.3));
    let groups = [(); 4].map(|()| sample!(restaurant));
    let strength = sample!(memoize(|_pair| uniform(-1.5, 1.5)));
    let mut misfit = Real::from(0);
    for ((i, j), y) in [(0, 1), (0, 2), (0, 3), (1, 2), (1, 3), (2, 3)]
        .into_iter()
        .zip(data.get())
    {
        let mean = strength((groups[i].min(groups[j]), groups[i].max(groups[j])));
        observe!(normal(mean, 0.8), y);
        misfit += (mean - y).abs();
    }
    let next = sample!(restaurant);
    record!(
        count = BTreeSet::from(groups).len(),
        misfit,
        joins = next == groups[0],
        is_new = !groups.contains(&next)
    );
}

#[model]
fn blend(data: &Data) {
    let component = prob! { normal(sample!(normal(0, 2)), sample!(log_normal(-0.5, 0.3))) };
    let ys = data.get();
    let clustering = sample!(dirichlet_process_mixture(1, component, ys));
    record!(
        count = clustering.count(),
        are_together = clustering.labels()[0] == clustering.labels()[1]
    );
    record!(
        fit = sample!(clustering).log_density(ys[0]).exp(),
        spread = sample!(clustering).quantile(0.5).abs()
    );
}

#[model]
fn patches(data: &Data) {
    let square = sample!(mondrian(1.5, [0.0..1.0, 0.0..1.0]));
    let shade = sample!(memoize(|_block| normal(0, 1)));
    let blocks = [[0.2, 0.2], [0.8, 0.3], [0.5, 0.9]].map(|point| square.block(point));
    for (block, y) in blocks.into_iter().zip(data.get()) {
        observe!(normal(shade(block), 0.6), y);
    }
    record!(
        count = BTreeSet::from(blocks).len(),
        misfit = (shade(blocks[0]) - data.get()[0]).abs()
    );
}

#[model]
fn dishes(data: &Data) {
    let buffet = sample!(indian_buffet(1));
    let taste = sample!(memoize(|_dish| normal(0, 1)));
    let total = |customer| {
        buffet
            .dishes(customer)
            .into_iter()
            .map(&taste)
            .sum::<Real>()
    };
    for (customer, &y) in data.get()[..3].iter().enumerate() {
        observe!(normal(total(customer), 0.7), y);
    }
    let all = BTreeSet::from_iter((0..3).flat_map(|customer| buffet.dishes(customer)));
    record!(
        count = all.len(),
        first = buffet.dishes(0).len(),
        misfit = (total(1) - data.get()[1]).abs()
    );
}

/// Effects of each kind that is centred in its own way, some with precise data and some without.
#[model]
fn hierarchy(data: &Data) {
    let (mean, scale) = (sample!(normal(0, 0.5)), sample!(log_normal(0, 0.4)));
    let first = sample!(normal(mean, scale));
    let second = sample!(normal(0.5 * first, scale));
    let size = sample!(log_normal(mean, 0.5 * scale));
    let rate = sample!(gamma(4.0 * scale, 4));
    let share = sample!(beta(2.0 + scale, 3));
    let heavy = sample!(student_t(8, mean, scale));
    let pair = sample!(multivariate_normal_cholesky(
        [mean; 2],
        scale * RealMatrix::from_rows([[1.0, 0.0], [0.6, 0.8]])
    ));
    let means = [
        first,
        second,
        size.ln() + 0.6,
        rate.ln(),
        share.logit(),
        heavy,
        pair[0],
        pair[1],
    ];
    let errors = [0.2, 1.0, 0.3, 0.25, 0.3, 0.4, 0.3, 1.0];
    observe!(normal_each(means, errors), data.get());
    let misfit = Vector::from(means).squared_distance(data.get());
    record!(
        mean,
        scale,
        second,
        size = size.ln(),
        rate,
        share,
        heavy = heavy.abs(),
        last = pair[1].abs(),
        misfit
    );
}

/// A curved ridge, whose width changes along it.
#[model]
fn ridge(data: &Data) {
    let (x, y, z) = (
        sample!(normal(0, 1)),
        sample!(normal(0, 3)),
        sample!(normal(0, 1)),
    );
    let [first, second, ..] = data.get();
    observe!(normal(y - x * x, 0.15), first);
    observe!(normal(z * (0.7 * x).exp(), 0.3), second);
    record!(
        x,
        square = x * x,
        y,
        z = z * z,
        misfit = (y - x * x - first).abs()
    );
}
