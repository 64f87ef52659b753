//! Data as JAGS reads it: in the format of R's `dump`.

#[derive(Default)]
pub struct Data(pub String);

fn list(values: impl IntoIterator<Item = f64>) -> String {
    let values = Vec::from_iter(values.into_iter().map(|value| value.to_string()));
    format!("c({})", values.join(", "))
}

impl Data {
    fn with(self, name: &str, value: &str) -> Self {
        Self(format!("{}`{name}` <- {value}\n", self.0))
    }

    pub fn number(self, name: &str, value: f64) -> Self {
        self.with(name, &value.to_string())
    }

    pub fn text(self, name: &str, value: &str) -> Self {
        self.with(name, &format!("\"{value}\""))
    }

    pub fn vector(self, name: &str, values: impl IntoIterator<Item = f64>) -> Self {
        self.with(name, &list(values))
    }

    pub fn matrix(
        self,
        name: &str,
        (rows, columns): (usize, usize),
        entry: impl Fn(usize, usize) -> f64,
    ) -> Self {
        let entries = list((0..rows * columns).map(|k| entry(k % rows, k / rows)));
        self.with(
            name,
            &format!("structure({entries}, .Dim = c({rows}, {columns}))"),
        )
    }
}
