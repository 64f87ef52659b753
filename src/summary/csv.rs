//! A summary as a CSV table.

use super::Summary;

impl Summary {
    /// A row for each column, with every digit. A figure that does not exist is an empty cell.
    ///
    /// `name` has the names of a factor's levels, and `column` is the heading in a chain's file.
    #[must_use]
    pub fn to_csv(&self) -> String {
        let mut text = String::from(
            "name,column,mean,sd,q5,median,q95,mcse,ess_bulk,ess_tail,r_hat,present\n",
        );
        for row in &self.rows {
            let found = row.diagnostics;
            let estimates = [row.mean, row.sd, row.q5, row.median, row.q95].map(Some);
            let diagnostics = [
                found.mcse_mean,
                found.ess_bulk,
                found.ess_tail,
                found.r_hat,
                Some(row.presence),
            ];
            text += &[&row.name, &row.column]
                .map(|name| format!("\"{}\"", crate::words::inert(name).replace('"', "\"\"")))
                .join(",");
            for figure in estimates.into_iter().chain(diagnostics) {
                text.push(',');
                text.extend(figure.filter(|x| !x.is_nan()).map(|x| format!("{x:?}")));
            }
            text.push('\n');
        }
        text
    }
}
