//! A stored draw holds seeds, so each distribution and process must go on making the same of them.
//!
//! The fixture is fixed. A new distribution gets a model and a fixture of its own.

use lazyppl::prelude::*;

use super::{fixture_in, written};

#[model]
fn distributions() {
    record!(normal = sample!(normal(1, 2)));
    record!(half_normal = sample!(half_normal(2)));
    record!(log_normal = sample!(log_normal(0, 1)));
    record!(uniform = sample!(uniform(-1, 3)));
    record!(exponential = sample!(exponential(2)));
    record!(gamma = sample!(gamma(2.5, 2)));
    record!(inverse_gamma = sample!(inverse_gamma(3, 2)));
    record!(chi_squared = sample!(chi_squared(3)));
    record!(beta = sample!(beta(2, 3)));
    record!(student_t = sample!(student_t(3, 1, 2)));
    record!(half_student_t = sample!(half_student_t(3, 2)));
    record!(cauchy = sample!(cauchy(1, 2)));
    record!(half_cauchy = sample!(half_cauchy(2)));
    record!(laplace = sample!(laplace(1, 2)));
    record!(logistic = sample!(logistic(1, 2)));
    record!(gumbel = sample!(gumbel(1, 2)));
    record!(weibull = sample!(weibull(2, 3)));
    record!(pareto = sample!(pareto(1, 3)));
    record!(bernoulli = sample!(bernoulli(0.4)));
    record!(bernoulli_logit = sample!(bernoulli_logit(0.3)));
    record!(binomial = sample!(binomial(20, 0.7)));
    record!(binomial_logit = sample!(binomial_logit(200, 0.5)));
    record!(beta_binomial = sample!(beta_binomial(20, 2, 3)));
    record!(poisson = sample!(poisson(3)));
    record!(poisson_log = sample!(poisson_log(5)));
    record!(geometric = sample!(geometric(0.2)));
    record!(negative_binomial = sample!(negative_binomial(3, 0.4)));
    record!(negative_binomial_mean = sample!(negative_binomial_mean(50, 2)));
    record!(discrete_uniform = sample!(discrete_uniform(-3, 9)));
    record!(categorical = sample!(categorical([1, 2, 3])));
    record!(categorical_logit = sample!(categorical_logit([0, 1, 0])));
    record!(dirichlet = sample!(dirichlet([1, 2, 3])));
    record!(multinomial = sample!(multinomial(20, [1, 2, 3])));
    record!(multivariate_normal = sample!(multivariate_normal([0, 1], [[2, 1], [1, 2]])));
    record!(lkj_cholesky = sample!(lkj_cholesky(3, 2)));
    record!(ordered = sample!(ordered(3, normal(0, 1))));
    record!(from_quantile = sample!(from_quantile(Real::sqrt)));
    record!(mixture = sample!(mixture([1, 2], (normal(0, 1), gamma(2, 1)))));
    record!(independent = sample!(independent([normal(0, 1), normal(5, 1)])));
    record!(normal_each = sample!(normal_each([0.0, 5.0], 2)));
    record!(bernoulli_logit_each = sample!(bernoulli_logit_each([0.0, 0.5])));
    record!(poisson_each = sample!(poisson_each([2.0, 9.0])));
    record!(normal_mixture = sample!(normal_mixture(1, [0.0, 5.0], 1)));
    record!(truncated = sample!(normal(0, 1).truncated(1, 3)));
    record!(truncated_count = sample!(poisson(3).truncated_below(2)));
    record!(censored = sample!(normal(0, 1).censored_above(1)));
    record!(censored_count = sample!(poisson(3).censored_above(4)));
    let pair = [0, 5].map(|mean| multivariate_normal([mean], [[1]]));
    record!(vector_mixture = sample!(mixture([1, 1], &pair)));
    let (x, y) = (sample!(flat()), sample!(half_flat()));
    observe!(normal(0, 1), [x, y]);
    record!(flat = x, half_flat = y);
}

#[model]
fn processes() {
    let base = normal(0, 1);
    let one = lazy!(base);
    record!(lazy = one.get(), iid = sample!(iid(base)).get(40));
    let walk = unfold(Real::from(0), |last| {
        normal(last, 1).map(|next| (next, next))
    });
    record!(unfold = sample!(walk).get(3));

    let by_key = sample!(memoize(move |_: (&str, u8, i32, usize, Option<char>)| base));
    record!(memoize = by_key(("a name", 1, -2, 3, Some('x'))));
    let sums = sample!(memoize_recursive(move |f, n: u64| prob! {
        sample!(base) + if n == 0 { Real::from(0) } else { f(n - 1) }
    }));
    record!(memoize_recursive = sums(3));

    let points = poisson_process(1, 2);
    record!(
        point = sample!(points).get(7),
        mark = sample!(points.marked(base)).get(2).1
    );
    record!(splice = sample!(splice(points, base)).at(4));
    record!(wiener = sample!(wiener(0.1)).at(-2.75));
    let covariance = Covariance::matern32(1) * Covariance::periodic(1, 3)
        + Covariance::rational_quadratic(1, 2) * Covariance::linear();
    let smooth = gaussian_process(covariance, [0.0, 1.0, 2.5]);
    let read = |f: lazyppl::processes::GaussianPath| [f.at(1.0), f.at(1.7)];
    record!(
        gaussian = read(sample!(smooth)),
        given = read(sample!(smooth.given([1, 2, 3], 0.5)))
    );

    record!(stick = sample!(stick_breaking(2)).weight(3));
    record!(piece = sample!(sample!(stick_breaking(2).discount(0.2))));
    record!(atom = sample!(sample!(dirichlet_process(2, base))));
    record!(rare_atom = sample!(sample!(pitman_yor_process(2, 0.5, base))));
    // A label shows only in what it addresses.
    let of_label = sample!(memoize(move |_: Label| base));
    record!(table = of_label(sample!(sample!(chinese_restaurant(2)))));
    record!(block = of_label(sample!(mondrian(3, [0.0..1.0, 0.0..2.0])).block([0.3, 1.2])));
    record!(
        dishes = sample!(indian_buffet(3))
            .dishes(30)
            .into_iter()
            .map(&of_label)
            .sum::<Real>()
    );

    let component = prob! { normal(sample!(base), 1) };
    let clustering = sample!(dirichlet_process_mixture(1, component, [0.5; 200]));
    record!(
        cluster = of_label(clustering.labels()[1]),
        next = sample!(sample!(clustering))
    );
}

#[model]
fn structured() {
    let scale = [[2, 1], [1, 2]];
    record!(skew_normal = sample!(skew_normal(1, 2, 3)));
    record!(von_mises = sample!(von_mises(1, 2)));
    record!(ordered_logistic = sample!(ordered_logistic(0.3, [-1, 0, 1])));
    record!(ordered_probit = sample!(ordered_probit(0.3, [-1, 0, 1])));
    record!(dirichlet_multinomial = sample!(dirichlet_multinomial(20, [1, 2, 3])));
    record!(student = sample!(multivariate_student_t(4, [0, 1], scale)));
    record!(wishart = sample!(wishart(4, scale)));
    record!(inverse_wishart = sample!(inverse_wishart(4, scale)));
    record!(zero_sum = sample!(zero_sum_normal(3, 2)));
    record!(positive_ordered = sample!(positive_ordered(3, normal(0, 1))));
    record!(gamma_each = sample!(gamma_each([2, 3], 1)));
    record!(repeated = sample!(normal(0, 1).repeat(3)));
    record!(per_level = sample!(normal(0, 1).per(&Factor::from_iter(["b", "a"]))).to_vec());
    let chain = hidden_markov([1, 1], [[0.7, 0.3], [0.4, 0.6]], |_, k| normal(k as f64, 1));
    record!(path = sample!(chain.given([0.2, 0.9, 0.4])));
    let level = state_space([0], [[1]])
        .transition([[1]], [[1]])
        .readings([[1]], [1]);
    record!(
        states = sample!(level.given([0.5, 1.0])),
        ahead = sample!(level.forecast([0.5], 2))
    );
    let priors = [normal(0, 1), normal(1, 2)];
    let (each, positive) = (
        sample!(ordered_each(priors)),
        sample!(positive_ordered_each(priors)),
    );
    let (flat, positive_flat) = (sample!(flat_ordered(2)), sample!(flat_positive_ordered(2)));
    observe!(normal(0, 1), [&flat[..], &positive_flat].concat());
    let summed = sum_out! {
        let k = sample!(binomial(5, 0.5));
        observe!(normal(k as f64, 2), 1.0);
        k
    };
    record!(each, positive, flat, positive_flat, summed);
}

fn assert_replays(format: u32, name: &str, model: &impl Meas) {
    let folder = fixture_in(format, name);
    let posterior = Posterior::load(&folder).unwrap();
    let replays = posterior.predictive(model).unwrap();
    let columns = posterior.column_names();
    let stem = |column: &String| column.split('.').next().unwrap().to_owned();
    for columns in columns.chunk_by(|a, b| stem(a) == stem(b)) {
        let variable = stem(&columns[0]);
        // Records are in row-major order, as are these names while no index passes 9.
        let mut columns = columns.to_vec();
        columns.sort();
        let stored = Vec::from_iter(columns.iter().map(|column| written(folder.path(), column)));
        for (draw, replay) in replays.iter().enumerate() {
            let then = Vec::from_iter(stored.iter().map(|column| column[draw]));
            let now = replay.recorded(&variable).unwrap();
            let is_close = |(a, b): (&f64, &f64)| (a - b).abs() <= 1e-7 * a.abs().max(1.0);
            let agrees = then.len() == now.len() && then.iter().zip(now).all(is_close);
            assert!(agrees, "{variable} was {then:?} and is now {now:?}");
        }
    }
}

#[test]
fn every_distribution_gives_what_it_gave() {
    assert_replays(1, "distributions", &distributions());
    assert_replays(2, "structured", &structured());
}

#[test]
fn every_process_gives_what_it_gave() {
    assert_replays(1, "processes", &processes());
}
