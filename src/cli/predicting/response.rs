//! Finds the responses: the columns whose values are the numbers that the fitted model observes.

use lazyppl_runtime::__private::{Arrange, sort_numbers};

use super::codes::coded;
use super::observed::{Observed, Statement};
use super::scale::{CURVES, Curve, Formula, Freedom, Operation, Pair, Scale, tolerance};
use crate::data::grid::{Column, Written};

/// A column, and how some of the observed numbers come from it.
#[derive(Clone)]
pub(super) struct Response<'a> {
    pub(super) column: &'a Column,
    pub(super) scale: Scale,
    /// The statement that observes them, if the column was found in one statement's numbers.
    pub(super) statement: Option<Statement>,
    /// Two of its cells that are observed as different numbers, and as far apart as any.
    pub(super) ends: [&'a Written; 2],
}

/// Columns that would explain the same numbers equally well.
pub(super) struct Tie<'a>(pub(super) Vec<&'a Column>);

pub(super) struct Search<'a, 's> {
    /// The columns that the program reads.
    pub(super) columns: &'s [&'a Column],
    /// Those that may be responses.
    pub(super) candidates: &'s [&'a Column],
    /// Whether the new rows lack a column, which makes it the likelier.
    pub(super) is_lacking: &'s dyn Fn(&Column) -> bool,
}

type Found<'a> = Result<Vec<Response<'a>>, Tie<'a>>;
const FREEDOMS: [Freedom; 4] = [
    Freedom::None,
    Freedom::Unit,
    Freedom::CurveAndUnit,
    Freedom::Shape,
];

impl<'a> Search<'a, '_> {
    pub(super) fn responses(&self, observed: &Observed) -> Found<'a> {
        let mut by_statement: Vec<(Statement, Vec<f64>)> = Vec::new();
        for (&statement, &number) in observed.statements.iter().zip(&observed.numbers) {
            match by_statement.iter_mut().find(|own| own.0 == statement) {
                Some((_, numbers)) => numbers.push(number),
                None => by_statement.push((statement, vec![number])),
            }
        }
        // The branches of an `if` may each observe some rows of one column.
        let mut found = self.explain_whole(&observed.numbers)?;
        if !found.is_empty() {
            return Ok(found);
        }
        for (statement, numbers) in &by_statement {
            let mut own = match by_statement.len() {
                1 => Vec::new(),
                _ => self.explain_whole(numbers)?,
            };
            for explain in [
                Self::explain_in_parts,
                Self::explain_pooled,
                Self::explain_some_rows,
                Self::explain_repeated,
            ] {
                if own.is_empty() {
                    own = explain(self, numbers)?;
                }
            }
            let statement = Some(*statement);
            found.extend(own.into_iter().map(|own| Response { statement, ..own }));
        }
        Ok(found)
    }

    /// The column that passes `test` in the first of the `ways` that any does.
    ///
    /// In a short table, a predictor may pass in some loose way by chance. So after the first way,
    /// the columns that the new rows lack come before the others.
    fn first_of<T>(
        &self,
        ways: &[T],
        test: impl Fn(&'a Column, &T) -> Option<Response<'a>>,
    ) -> Found<'a> {
        let (lacking, given): (Vec<_>, Vec<_>) =
            (self.candidates.iter().copied()).partition(|column| (self.is_lacking)(column));
        for ways in [&ways[..1], &ways[1..]] {
            for (columns, way) in [&lacking, &given]
                .into_iter()
                .flat_map(|columns| ways.iter().map(move |way| (columns, way)))
            {
                let found = Vec::from_iter(columns.iter().filter_map(|&column| test(column, way)));
                match found.len() {
                    0 => {}
                    1 => return Ok(found),
                    _ => return Err(Tie(found.iter().map(|own| own.column).collect())),
                }
            }
        }
        Ok(Vec::new())
    }

    /// The lists of `count` rows that a program may well observe: those that have a value or are
    /// complete, and the same without the first rows, as for a lag, or without the last.
    fn usual_rows(&self, column: &Column, count: usize) -> Vec<Vec<usize>> {
        let present =
            Vec::from_iter((0..column.cells.len()).filter(|&row| !column.cells[row].is_gap()));
        let mut complete = present.clone();
        for other in self
            .columns
            .iter()
            .filter(|other| other.is_flat && column.is_flat)
        {
            complete.retain(|&row| !other.cells[row].is_gap());
        }
        let mut lists = Vec::new();
        for rows in [present, complete] {
            if (count..=2 * count).contains(&rows.len()) {
                lists.extend([rows[rows.len() - count..].to_vec(), rows[..count].to_vec()]);
            }
        }
        lists.dedup();
        lists
    }

    /// As a column's values in the order of its rows, or else in another.
    fn explain_whole(&self, numbers: &[f64]) -> Found<'a> {
        #[derive(Clone, Copy)]
        enum Way {
            InOrder(Freedom),
            PerRow(Freedom),
            Coded { is_one_to_one: bool },
            Sorted(Freedom),
        }
        let ways = (FREEDOMS.map(Way::InOrder).into_iter())
            .chain(FREEDOMS[..3].iter().copied().map(Way::PerRow))
            .chain([Way::Coded {
                is_one_to_one: true,
            }])
            .chain(FREEDOMS.map(Way::Sorted))
            .chain([Way::Coded {
                is_one_to_one: false,
            }]);
        let mut rising = numbers.to_vec();
        sort_numbers(&mut rising);
        let falling = Vec::from_iter(rising.iter().rev().copied());
        let lists = Vec::from_iter(
            self.candidates
                .iter()
                .map(|column| self.usual_rows(column, numbers.len())),
        );
        self.first_of(&Vec::from_iter(ways), |column, &way| {
            let place = self
                .candidates
                .iter()
                .position(|&own| std::ptr::eq(own, column))?;
            lists[place].iter().find_map(|rows| {
                let cells = Vec::from_iter(rows.iter().map(|&row| &column.cells[row]));
                let values = || {
                    cells
                        .iter()
                        .map(|cell| cell.number())
                        .collect::<Option<Vec<f64>>>()
                };
                let scale = match way {
                    Way::InOrder(freedom) => Scale::Formula(formula(&values()?, numbers, freedom)?),
                    Way::PerRow(freedom) => self.per_row(column, rows, numbers, freedom)?,
                    Way::Coded { is_one_to_one } => {
                        return coded(column, &cells, numbers, is_one_to_one);
                    }
                    Way::Sorted(freedom) => {
                        let mut values = values()?;
                        sort_numbers(&mut values);
                        let mut orders = [&rising, &falling].into_iter();
                        Scale::Formula(
                            orders.find_map(|numbers| formula(&values, numbers, freedom))?,
                        )
                    }
                };
                Response::new(column, scale, cells)
            })
        })
    }

    fn per_row(
        &self,
        column: &Column,
        rows: &[usize],
        numbers: &[f64],
        freedom: Freedom,
    ) -> Option<Scale> {
        let is_other =
            |other: &&&Column| other.is_flat && column.is_flat && other.field != column.field;
        self.columns.iter().filter(is_other).find_map(|other| {
            Operation::ALL.into_iter().find_map(|operation| {
                let pair = |(&row, &number): (&usize, &f64)| {
                    let [value, other] = [column, other].map(|own| own.cells[row].number());
                    Some([operation.apply(value?, other?), number])
                };
                // Most columns fail within their first rows.
                let explain = |count: usize| {
                    let pairs = rows.iter().zip(numbers).take(count).map(pair);
                    Formula::explaining(&pairs.collect::<Option<Vec<Pair>>>()?, freedom)
                };
                let formula = explain(1000).and_then(|_| explain(rows.len()))?;
                Some(Scale::PerRow(formula, operation, other.field?))
            })
        })
    }

    /// As several columns, row by row or one after another.
    fn explain_in_parts(&self, numbers: &[f64]) -> Found<'a> {
        let counts = (2..=self.columns.len()).filter(|&count| numbers.len().is_multiple_of(count));
        for (count, is_by_row) in counts.flat_map(|count| [(count, true), (count, false)]) {
            let part = |part: usize| match is_by_row {
                true => Vec::from_iter(numbers[part..].iter().step_by(count).copied()),
                false => numbers[part * numbers.len() / count..][..numbers.len() / count].to_vec(),
            };
            let mut found: Vec<Response> = Vec::new();
            for part in (0..count).map(part) {
                let is_new = |own: &Response| {
                    found
                        .iter()
                        .all(|other| other.column.header != own.column.header)
                };
                match self.explain_whole(&part)?.pop().filter(is_new) {
                    Some(response) => found.push(response),
                    None => break,
                }
            }
            if found.len() == count {
                return Ok(found);
            }
        }
        Ok(Vec::new())
    }

    /// As all the values of several columns, in any order, as when each has its own gaps.
    fn explain_pooled(&self, numbers: &[f64]) -> Found<'a> {
        let pool = |formula: Formula| {
            let (mut found, mut all) = (Vec::new(), Vec::new());
            for &column in self.candidates {
                let own = Vec::from_iter(
                    present(column).filter_map(|cell| Some(formula.observed(cell.number()?))),
                );
                if places_among(&own, numbers).is_some() {
                    all.extend(own);
                    found.extend(Response::new(
                        column,
                        Scale::Formula(formula),
                        present(column).collect(),
                    ));
                }
            }
            (all.len() == numbers.len() && places_among(&all, numbers).is_some()).then_some(found)
        };
        let mut pools = CURVES.into_iter().map(Formula::plain).map(pool);
        Ok(pools.find_map(|found| found).unwrap_or_default())
    }

    /// As some of a column's values, in any order, as when the program leaves rows out.
    fn explain_some_rows(&self, numbers: &[f64]) -> Found<'a> {
        /// How many of a column's least and greatest values may be among those left out.
        const REACH: usize = 4;
        let observed = distinct(numbers.to_vec());
        let has_units: &[bool] = if observed.len() > 4 {
            &[false, true]
        } else {
            &[false]
        };
        self.first_of(has_units, |column, &has_unit| {
            let cells = Vec::from_iter(present(column).filter(|cell| cell.number().is_some()));
            let values = Vec::from_iter(cells.iter().filter_map(|cell| cell.number()));
            let mut formulas = CURVES.map(Formula::plain).to_vec();
            if has_unit {
                let own = distinct(values.clone());
                let (least, greatest) = (observed[0], observed[observed.len() - 1]);
                let ends = (own.iter().take(REACH))
                    .flat_map(|&low| own.iter().rev().take(REACH).map(move |&high| [low, high]));
                let through = |[low, high]: [f64; 2]| {
                    [Curve::Straight, Curve::Log(0.0), Curve::Log(1.0)]
                        .map(|curve| Formula::through(curve, [low, least], [high, greatest]))
                };
                formulas = ends
                    .filter(|[low, high]| low < high)
                    .flat_map(through)
                    .collect();
            }
            formulas
                .into_iter()
                .filter(|_| values.len() >= numbers.len())
                .find_map(|formula| {
                    let all = Vec::from_iter(values.iter().map(|&value| formula.observed(value)));
                    let used = places_among(numbers, &all)?
                        .into_iter()
                        .map(|place| cells[place]);
                    Response::new(column, Scale::Formula(formula), used.collect())
                })
        })
    }

    /// As a column's values, each some number of times, as when another column counts them.
    fn explain_repeated(&self, numbers: &[f64]) -> Found<'a> {
        let observed = distinct(numbers.to_vec());
        self.first_of(&[Freedom::None], |column, &freedom| {
            let values = present(column).map(Written::number).collect::<Option<_>>();
            let values = Some(distinct(values?)).filter(|own| own.len() == observed.len())?;
            let scale = Scale::Formula(formula(&values, &observed, freedom)?);
            Response::new(column, scale, present(column).collect())
        })
    }
}

fn distinct(mut values: Vec<f64>) -> Vec<f64> {
    sort_numbers(&mut values);
    values.dedup();
    values
}

pub(super) fn present(column: &Column) -> impl Iterator<Item = &Written> {
    column.cells.iter().filter(|cell| !cell.is_gap())
}

impl<'a> Response<'a> {
    /// `cells` are those that are observed.
    pub(super) fn new(column: &'a Column, scale: Scale, cells: Vec<&'a Written>) -> Option<Self> {
        let order = |a: &&Written, b: &&Written| match (a.number(), b.number()) {
            (Some(a), Some(b)) => a.total_cmp(&b),
            _ => a.text.cmp(&b.text),
        };
        let cells = cells.into_iter();
        Some(Self {
            column,
            scale,
            statement: None,
            ends: [cells.clone().min_by(order)?, cells.max_by(order)?],
        })
    }
}

/// A field may hold its column in single precision.
fn formula(values: &[f64], numbers: &[f64], freedom: Freedom) -> Option<Formula> {
    let roundings: [fn(f64) -> f64; 2] = [|value| value, |value| (value as f32).into()];
    roundings.into_iter().find_map(|round| {
        let pairs = values
            .iter()
            .zip(numbers)
            .map(|(&value, &number)| [round(value), number]);
        Formula::explaining(&Vec::from_iter(pairs), freedom)
    })
}

/// For each of `some`, a place of its own in `all` that has the same number.
fn places_among(some: &[f64], all: &[f64]) -> Option<Vec<usize>> {
    let mut some = some.to_vec();
    sort_numbers(&mut some);
    let tolerance =
        1e-3 * tolerance(*some.first()?, *some.last()?).min(f64::MAX) + 1e-13 * some[0].abs();
    let mut places = Vec::from_iter((0..all.len()).filter(|&place| all[place].is_finite()));
    places.arrange_by(|&a, &b| all[a].total_cmp(&all[b]));
    let mut left = places.into_iter();
    let next = |&number: &f64| left.find(|&place| (all[place] - number).abs() <= tolerance);
    some.iter().map(next).collect()
}
