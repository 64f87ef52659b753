//! Predictions continue the series that were fitted, against closed forms.

use lazyppl::checking::Forecast;
use lazyppl::prelude::*;

use crate::support::assert_mean;

const DRAWS: usize = 400;
const STAY: f64 = 0.9;

#[derive(Clone, Copy, Debug)]
enum Form {
    Walk,
    Node,
    Chain,
}
const FORMS: [Form; 3] = [Form::Walk, Form::Node, Form::Chain];
type Series = Vec<Option<f64>>;

/// A level that is 0 or 10 and seldom switches, or else walks.
#[model]
fn one_series(y: &[Option<f64>], form: Form) {
    match form {
        Form::Walk => {
            let walk = state_space([5], [[25]]).transition([[1]], [[1]]);
            observe!(walk.readings([[1]], [1]), y);
        }
        Form::Node => {
            let rows = [[STAY, 1.0 - STAY], [1.0 - STAY, STAY]];
            let series = hidden_markov([1, 1], rows, |_, k| normal(10 * k, 1));
            observe!(series, y);
            record!(state = sample!(series.given(y)));
        }
        Form::Chain => {
            sum_out!(
                on = sample!(bernoulli(0.5)),
                for &y in y {
                    let on = on == sample!(bernoulli(STAY));
                    observe!(normal(10 * u8::from(on), 1), y);
                    on
                }
            );
        }
    }
}

#[model]
fn panel(all: &[Series], form: Form) {
    for y in all {
        sample!(one_series(y, form));
    }
}

/// The mean so many steps after `seen`, whose last reading is near 0 or 10.
fn expected(form: Form, seen: &[Option<f64>], ahead: i32) -> f64 {
    if let Form::Walk = form {
        let (mut mean, mut variance) = (5.0, 25.0);
        for y in seen {
            if let Some(y) = y {
                mean += (y - mean) * variance / (variance + 1.0);
                variance /= variance + 1.0;
            }
            variance += 1.0;
        }
        return mean;
    }
    let (gap, last) = (0..)
        .zip(seen.iter().rev())
        .find_map(|(gap, y)| Some((gap, (*y)?)))
        .unwrap();
    5.0 + 5.0 * (last - 5.0).signum() * (2.0 * STAY - 1.0).powi(gap + ahead)
}

fn assert_expects(row: Forecast, mean: f64) {
    let error = row.sd() / (DRAWS as f64).sqrt();
    assert!(
        (row.mean() - mean).abs() < 4.0 * error,
        "{row:?} should have mean {mean}"
    );
}

fn sampler() -> Sampler {
    let sampler = Sampler::new().kernel(Lmh::new(1.0));
    sampler.chains(1).warmup(0).draws(DRAWS).seed(1)
}

fn fitted() -> [Series; 2] {
    [
        vec![Some(0.3), None, Some(9.5), Some(10.2)],
        vec![Some(9.0), Some(0.4), None],
    ]
}

fn followed_by(old: &Series, placeholder: f64) -> Series {
    [old, &[Some(placeholder); 2][..]].concat()
}

#[test]
fn each_series_of_a_panel_is_continued_and_a_further_one_is_new() {
    let [a, b] = fitted();
    for form in FORMS {
        let posterior = sampler().run(&panel(&fitted(), form)).unwrap();
        let predict = |all: &[Series]| posterior.predict(&panel(all, form)).unwrap();
        let all = |y| [followed_by(&a, y), followed_by(&b, y), vec![Some(y)]];
        let forecasts = predict(&all(0.0));
        assert_eq!(forecasts, predict(&all(f64::NAN)), "{form:?}");
        let rows = forecasts.rows();
        assert_eq!((rows.len(), forecasts.unseen_series()), (10, &[2][..]));
        for (row, seen, ahead) in [(2, &a, 0), (3, &a, 1), (4, &a, 2), (7, &b, 1), (8, &b, 2)] {
            assert_expects(rows[row], expected(form, seen, ahead));
        }
        assert_expects(rows[9], 5.0);
        let second_alone = predict(&[followed_by(&b, 10.0)]);
        assert_expects(second_alone.rows()[2], expected(form, &b, 1));
    }
}

#[test]
fn new_rows_alone_are_listed_as_a_new_series_and_a_miscopied_one_is_refused() {
    let [a, b] = fitted();
    for form in FORMS {
        let posterior = sampler().run(&panel(&fitted(), form)).unwrap();
        let alone = posterior
            .predict(&panel(&[vec![Some(0.0); 6]], form))
            .unwrap();
        assert_expects(alone.rows()[0], 5.0);
        assert_eq!(alone.unseen_series(), [0]);
        let one_has_changed = [followed_by(&a, 0.0), followed_by(&b[1..].to_vec(), 0.0)];
        let refusal = posterior
            .predict(&panel(&one_has_changed, form))
            .unwrap_err()
            .to_string();
        assert!(refusal.contains("does not begin with") && refusal.contains(file!()));
    }
}

#[test]
fn what_cannot_be_continued_is_refused() {
    #[model]
    fn either(y: &[Option<f64>]) {
        sum_out! {
            let form = FORMS[usize::from(sample!(bernoulli(0.5)))];
            sample!(one_series(y, form));
        };
    }
    let ([a, _], sampler) = (fitted(), sampler().draws(10));
    let posterior = sampler.run(&either(&a)).unwrap();
    let error = posterior
        .predict(&either(&followed_by(&a, 0.0)))
        .unwrap_err();
    assert!(error.to_string().contains("inside a `sum_out!` block"));

    // As with a run that an earlier release saved.
    let posterior = sampler.run(&panel(&[], Form::Walk)).unwrap();
    let error = posterior.predict(&one_series(&a, Form::Walk)).unwrap_err();
    assert!(error.to_string().contains("no note of a fitted series"));

    // The placeholders would make the shorter series look like the longer.
    let zeros = |steps| vec![Some(0.0); steps];
    let posterior = sampler
        .run(&panel(&[zeros(1), zeros(2)], Form::Walk))
        .unwrap();
    let error = posterior
        .predict(&panel(&[zeros(3)], Form::Walk))
        .unwrap_err();
    assert!(error.to_string().contains("begins alike"));
}

#[test]
fn readings_that_depend_on_the_draw_are_recognised() {
    #[model]
    fn shifted(y: &[f64]) {
        let shift = sample!(normal(0, 1e-3));
        let readings = Vec::from_iter(y.iter().map(|&y| y - shift));
        observe!(state_space([0], [[1]]).readings([[1]], [1]), &readings);
    }
    let posterior = sampler().run(&shifted(&[4.0])).unwrap();
    assert_expects(
        posterior.predict(&shifted(&[4.0, 0.0])).unwrap().rows()[1],
        2.0,
    );
}

#[cfg(feature = "cli")]
#[test]
fn a_run_on_disk_is_continued() {
    let (folder, [a, _]) = (tempfile::tempdir().unwrap(), fitted());
    let path = folder.path().join("run");
    sampler()
        .run_into(&one_series(&a, Form::Chain), &path)
        .unwrap();
    let (posterior, longer) = (Posterior::load(&path).unwrap(), followed_by(&a, 0.0));
    let forecasts = posterior
        .predict(&one_series(&longer, Form::Chain))
        .unwrap();
    assert_expects(forecasts.rows()[3], expected(Form::Chain, &a, 1));
}

#[test]
fn a_hidden_markov_model_forecasts() {
    let (rows, [_, seen]) = ([[STAY, 1.0 - STAY], [1.0 - STAY, STAY]], fitted());
    let model = lazyppl::model! {
        // The steps after the series are raised by their number.
        let emission = |t: usize, k: usize| normal(10 * k + if t < 3 { 0 } else { t }, 1);
        sample!(hidden_markov([1, 1], rows, emission).forecast(&fitted()[1], 2))
    };
    let draws = sampler().run(&model).unwrap().values(&model).unwrap();
    for step in 0..2 {
        let mean = expected(Form::Node, &seen, step as i32 + 1) + 3.0 + step as f64;
        assert_mean(draws.iter().map(|draw| draw[step].value()), mean);
    }
}

#[test]
fn states_that_the_model_draws_ignore_the_placeholders() {
    #[model]
    fn echoed(y: &[Option<f64>], form: Form) {
        sample!(one_series(y, form));
        let last = match form {
            Form::Walk => {
                let walk = state_space([5], [[25]]).transition([[1]], [[1]]);
                sample!(walk.readings([[1]], [1]).given(y))[y.len() - 1][0]
            }
            _ => {
                let rows = [[STAY, 1.0 - STAY], [1.0 - STAY, STAY]];
                let series = hidden_markov([1, 1], rows, |_, k| normal(10 * k, 1));
                10.0 * sample!(series.given(y))[y.len() - 1] as f64
            }
        };
        // Only the prediction has the echo, so the draws that are fitted stay independent.
        observe!(normal(last, 1), (y.len() > 4).then_some(0.0));
    }
    let [a, _] = fitted();
    for form in [Form::Walk, Form::Node] {
        let posterior = sampler().run(&echoed(&a, form)).unwrap();
        let forecasts = posterior
            .predict(&echoed(&followed_by(&a, 0.0), form))
            .unwrap();
        assert_expects(forecasts.rows()[5], expected(form, &a, 2));
    }
}
