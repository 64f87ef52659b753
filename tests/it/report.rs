//! The report: what it says first, what it escapes, and its size.

use std::fs;
use std::path::Path;
use std::process::ExitCode;

use lazyppl::cli::Program;
use lazyppl::kernels::Lmh;
use lazyppl::prelude::*;

const HOSTILE: &str = r#""><script>alert(1)</script>&"#;
const TAMED: &str = "&quot;&gt;&lt;script&gt;alert(1)&lt;/script&gt;&amp;";

/// The points of each path of this class.
fn paths(markup: &str, class: &str) -> Vec<Vec<(f64, f64)>> {
    let point = |text: &str| {
        let (x, y) = text.trim_end_matches("h0").split_once(' ').unwrap();
        (x.parse().unwrap(), y.parse().unwrap())
    };
    let start = format!(r#"<path class="{class}" d="M"#);
    let outlines = markup
        .split(&start)
        .skip(1)
        .map(|rest| rest.split('"').next().unwrap());
    let in_plot = outlines.filter(|outline| outline.contains('L') || outline.contains('M'));
    in_plot
        .map(|outline| outline.split(['M', 'L']).map(point).collect())
        .collect()
}

#[model]
fn doubling(rows: &[(f64, f64)]) {
    let shift = sample!(normal(0, 0.01));
    record!(
        fit = rows
            .iter()
            .map(|&(x, _)| 2.0 * x + shift)
            .collect::<Vec<_>>()
    );
}

#[test]
fn a_program_plots_its_curve_through_the_data_and_keeps_labels_as_text() {
    let out = Path::new(env!("CARGO_TARGET_TMPDIR")).join("report");
    let _ = fs::remove_dir_all(&out);
    let code = Program::new(doubling)
        .about(HOSTILE)
        .data(HOSTILE, "3,6\n1,2\n2,4")
        .curve("fit", [HOSTILE, HOSTILE], |rows| rows.iter().copied())
        .curve("fit", ["x", "y"], |rows| rows.iter().copied().take(2))
        .curve(HOSTILE, ["x", "y"], |rows| rows.iter().copied())
        .run_with(["doubling", "--seed", "1", "--out", out.to_str().unwrap()]);
    assert_eq!(code, ExitCode::SUCCESS);

    let [html, picture] =
        ["report.html", "fit.svg"].map(|name| fs::read_to_string(out.join(name)).unwrap());
    for markup in [&html, &picture] {
        assert!(markup.contains(TAMED) && !markup.contains("<script"));
        let (data, mean) = (&paths(markup, "data")[0], &paths(markup, "mean")[0]);
        assert!(data.len() == 3 && data.is_sorted_by(|a, b| a.0 < b.0 && a.1 > b.1));
        assert!(
            data.iter()
                .zip(mean)
                .all(|(a, b)| a.0 == b.0 && (a.1 - b.1).abs() < 0.5)
        );
    }
    assert!(html.contains("has 3 recorded values, and its curve 2 points"));
    assert!(
        !["src=", "href=", "url(", "@import"]
            .iter()
            .any(|link| html.contains(link))
    );
    let order = [
        "observed nothing",
        "<h2>Summary",
        "<h2>Fit",
        "<h2>Distributions",
    ];
    assert!(order.map(|text| html.find(text).unwrap()).is_sorted());
}

#[test]
fn derived_curves_show_a_band_and_every_spike_and_outlast_the_program() {
    const POINTS: usize = 5000;
    let folder = tempfile::tempdir().unwrap();
    let out = folder.path().join("run");
    let model = || lazyppl::model! { sample!(uniform(0, 1)).value() };
    let points = |y: f64| move |_| (0..POINTS).rev().map(move |x| (x as f64, y));
    let curves = |at: fn(f64, usize) -> f64| {
        move |_, posterior: &Posterior| {
            let draws = posterior.values(&model())?.into_iter();
            Ok(draws.map(move |u| (0..POINTS).rev().map(|x| at(u, x)).collect()))
        }
    };
    // Thinning to every third point would lose both spikes.
    let spikes = |u, x| f64::from(x == 1000 || (x == 4000 && u < 0.25));
    let run = |arguments: &[&str]| {
        let code = Program::without_data(model())
            .derived_curve("level", ["x", "y"], points(0.5), curves(|u, _| u))
            .derived_curve(
                HOSTILE,
                [HOSTILE, HOSTILE],
                points(f64::NAN),
                curves(spikes),
            )
            .derived_curve("short", ["x", "y"], points(0.0), |_, _| Ok([vec![0.0]]))
            .run_with([&["derived"], arguments, &[out.to_str().unwrap()]].concat());
        assert_eq!(code, ExitCode::SUCCESS);
        fs::read_to_string(out.join("report.html")).unwrap()
    };
    let html = run(&["--seed", "1", "--draws", "250", "--out"]);
    assert!(html.contains(TAMED) && !html.contains("<script"));
    assert!(html.contains("has 1 values in a draw, and its curve 5000 points"));

    // Each tolerance is four standard errors of 1,000 independent draws.
    let [(left, floor), (_, certain), (right, _), (_, likely)] = paths(&html, "spike")[0][..]
    else {
        panic!("there should be two bars");
    };
    assert!(left < right && ((floor - likely) / (floor - certain) - 0.25).abs() < 0.055);
    let [data, mean, band] =
        ["data dense", "mean", "band"].map(|class| paths(&html, class).remove(0));
    let (bottom, top) = (band[0].1, band[band.len() - 1].1);
    for middle in [data[0].1, mean[0].1] {
        assert!(((bottom - middle) / (bottom - top) - 0.5).abs() < 0.04);
    }

    fs::remove_file(out.join("report.html")).unwrap();
    assert_eq!(run(&["summary"]), html);
}

#[test]
fn a_stuck_run_says_so_first_and_plots_the_one_bad_column_of_a_thousand() {
    let model = lazyppl::model! {
        let root = sample!(normal(0, 10));
        observe!(normal(root * root, 0.001), 25.0);
        for index in 1..=1000 {
            record!(x = if index == 777 { root } else { sample!(normal(0, 1)) });
        }
    };
    let sampler = Sampler::new()
        .kernel(Lmh::new(0.5))
        .warmup(100)
        .draws(300)
        .seed(1);
    let html = sampler.run(&model).unwrap().html_report("stuck").unwrap();
    assert!(html.find("Do not use these results").unwrap() < html.find("<table>").unwrap());
    assert!(html.contains("Trace of x.777") && html.contains("<th>x.1000"));
    assert!(html.matches("<svg").count() <= 9 && html.len() < 500_000);
}

#[test]
fn awkward_columns_are_drawn_with_finite_coordinates() {
    let model = lazyppl::model! {
        let u = sample!(uniform(-1, 1)).value();
        record!(huge = u * f64::MAX, tiny = u * 1e-320, close = 1.0 + u * 3e-16, never = f64::NAN);
        record!(infinite = 1.0 / u.max(0.0), spike = f64::from(u > 0.995), heads = u > 0.0);
        record!(large = u64::MAX - u64::from(u > 0.0) * 4096, some = vec![u; (4.0 * u + 4.0) as usize]);
    };
    for (chains, draws) in [(1, 1), (11, 100)] {
        let sampler = Sampler::new()
            .chains(chains)
            .warmup(10)
            .draws(draws)
            .seed(1);
        let html = sampler.run(&model).unwrap().html_report("awkward").unwrap();
        for outline in html
            .split(" d=\"")
            .skip(1)
            .map(|rest| rest.split('"').next().unwrap())
        {
            assert!(
                !outline.contains("NaN") && !outline.contains("inf"),
                "{outline}"
            );
        }
        assert!(html.contains("Probability of each value of heads"));
    }
}
