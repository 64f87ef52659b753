//! Runs the Rust blocks of the README and the manual as doctests.

macro_rules! pages {
    ($($name:ident: $path:literal,)*) => {$(
        #[doc = include_str!(concat!("../", $path))]
        mod $name {}
    )*};
}

pages! {
    readme: "README.md",
    architecture: "docs/architecture.md",
    checking: "docs/checking.md",
    clusters: "docs/clusters.md",
    coming_from: "docs/coming-from.md",
    data: "docs/data.md",
    diagnostics: "docs/diagnostics.md",
    differential_equations: "docs/differential-equations.md",
    distributions: "docs/distributions.md",
    fast_models: "docs/fast-models.md",
    groups: "docs/groups.md",
    hidden_states: "docs/hidden-states.md",
    installation: "docs/installation.md",
    language: "docs/language.md",
    output: "docs/output.md",
    processes: "docs/processes.md",
    programs: "docs/programs.md",
    report: "docs/report.md",
    samplers: "docs/samplers.md",
    tutorial: "docs/tutorial.md",
}
