//! A parsed file on its way to a value.

use super::error::{Problem, quoted};
use super::formats::Text;
use super::names::is_wanted;
use super::shape::Shape;
use super::tree::{Content, Entry, Node};
use super::{Error, Reading, Settings, frames, gaps, joining, json, styles, table};
use crate::words;

/// Makes the caller's value from a root.
pub(super) type Taker<'t> = &'t mut dyn FnMut(&Node) -> Result<(), Problem>;

pub(super) struct Document<'a> {
    name: &'a str,
    shape: Shape,
    is_json: bool,
    /// A table is an object with a list for each column.
    root: Node<'a>,
    /// JSON as it stands, if `root` is a table made from it. A type that takes it so gets it so.
    original: Option<Node<'a>>,
}

impl<'a> Document<'a> {
    pub(super) fn parse(
        name: &'a str,
        text: &'a Text,
        shape: Shape,
        settings: &Settings,
        reading: &mut Reading,
    ) -> Result<Self, Error> {
        let lower = name.to_ascii_lowercase();
        let is_named = |endings: &[&str]| {
            endings
                .iter()
                .any(|ending| lower.trim_end_matches(".gz").ends_with(ending))
        };
        let may_be_json = is_named(&[".json", ".jsonl", ".ndjson"])
            || text.content.trim_start().starts_with(['{', '[']);
        let json = match (may_be_json && !text.is_from_cells).then(|| json::parse(&text.content)) {
            // A table's title may start with a bracket.
            Some(Err(_)) if is_named(&[".csv", ".tsv", ".txt"]) => None,
            json => json.transpose().map_err(|problem| problem.in_json(name))?,
        };
        let is_json = json.is_some();
        let (root, original) = match json {
            None => (
                table::parse(text, shape.fields, settings, reading)
                    .map_err(|problem| problem.in_table(name))?,
                None,
            ),
            Some(root) => {
                // One line of JSON Lines is one row.
                let is_one_row = root.entries().is_some() && is_named(&[".jsonl", ".ndjson"]);
                let root = if is_one_row {
                    root.holding(vec![root.clone()])
                } else {
                    root
                };
                match frames::columns_of(&root, shape.fields)
                    .map_err(|problem| problem.in_json(name))?
                {
                    Some(columns) => (
                        Node {
                            line: root.line,
                            content: Content::Object(columns),
                        },
                        Some(root),
                    ),
                    None => (root, None),
                }
            }
        };
        let mut document = Self {
            name,
            shape,
            is_json,
            root,
            original,
        };
        let noticed = reading.notices.len();
        for (name, column) in document
            .columns()
            .into_iter()
            .flatten()
            .filter(|(name, _)| is_wanted(name, shape.fields))
        {
            styles::choose_missing(name, column, settings, reading);
            styles::choose_date_order(column, settings);
        }
        let is_changed = reading.notices.len() > noticed
            || settings.missing_marks.is_some()
            || settings.day_first.is_some();
        document.original.take_if(|_| is_changed);
        Ok(document)
    }

    fn columns(&mut self) -> Option<&mut Vec<Entry<'a>>> {
        match &mut self.root.content {
            Content::Object(columns) => Some(columns),
            _ => None,
        }
    }

    /// The common length of the lists that are read, if there is one.
    fn rows(&self) -> Option<usize> {
        let Some(entries) = self.root.entries() else {
            return Some(self.root.items().len()).filter(|_| self.shape.is_rows);
        };
        let is_read = |(name, node): &&Entry| {
            is_wanted(name, self.shape.fields) && matches!(node.content, Content::List(_))
        };
        let mut lengths = entries
            .iter()
            .filter(is_read)
            .map(|(_, column)| column.items().len());
        lengths
            .next()
            .filter(|&first| lengths.all(|length| length == first))
    }

    fn error(&self, problem: Problem) -> Error {
        if self.is_json {
            problem.in_json(self.name)
        } else {
            problem.in_table(self.name)
        }
    }

    pub(super) fn fill(&mut self, settings: &Settings, reading: &mut Reading) -> Result<(), Error> {
        if settings.fills.is_empty() && settings.stand_ins.is_empty() {
            return Ok(());
        }
        self.original = None;
        let filled = match (self.rows(), self.columns()) {
            (Some(rows), Some(columns)) => gaps::fill_all(columns, rows, settings, reading),
            _ => Err(Problem::new(
                "only a table with named columns can have its gaps filled",
            )),
        };
        filled.map_err(|problem| self.error(problem))
    }

    pub(super) fn append(&mut self, mut more: Self, renames: bool) {
        let fields = self.shape.fields;
        if let (Some(own), Some(more)) = (self.columns(), more.columns()) {
            *own = joining::joined(own, more, fields, renames);
        }
        self.original = None;
    }

    pub(super) fn regrouped_in(&mut self, new: &mut Self) -> Option<&'static str> {
        let fields = self.shape.fields;
        self.rows().and(new.rows())?;
        joining::regrouped(self.columns()?, new.columns()?, fields)
    }

    pub(super) fn lacking(&mut self, fitted: &mut Self) -> Vec<(&'static str, bool)> {
        let fields = self.shape.fields;
        let (Some(own), Some(fitted)) = (self.columns(), fitted.columns()) else {
            return Vec::new();
        };
        let never_there = gaps::absent(fitted, fields, &|_| false);
        let absent = gaps::absent(own, fields, &|field| never_there.contains(&field));
        gaps::lacking(own, &absent, fields)
    }

    pub(super) fn read(
        mut self,
        take: Taker,
        settings: &Settings,
        reading: &mut Reading,
    ) -> Result<(), Error> {
        let mut numbers = self.rows().map(|rows| Vec::from_iter(1..=rows));
        let as_it_stands = self.original.take().map(|original| take(&original));
        if !matches!(as_it_stands, Some(Ok(()))) {
            let read = self.take_complete_rows(take, settings, &mut numbers, reading);
            // If the names fit no table, the type is of the JSON as it stands.
            read.map_err(|problem| match as_it_stands {
                Some(Err(first)) if numbers.is_none() => self.error(first),
                _ => self.error(problem),
            })?;
        } else if !self.shape.is_rows {
            return Ok(());
        }
        if let Some(columns) = self.root.entries() {
            let take = std::cell::RefCell::new(take);
            let is_alias = |field| {
                take.borrow_mut()(&self.root.first_row_with(field))
                    .is_err_and(|problem| problem.is_duplicate)
            };
            let absent = gaps::absent(columns, self.shape.fields, &is_alias);
            gaps::warn_of_absent(
                columns,
                &absent,
                !self.is_json || self.shape.is_rows,
                reading,
            );
        }
        reading.row_numbers = numbers;
        Ok(())
    }

    /// Only the type knows which columns may have gaps, so rows are dropped as it objects to them.
    fn take_complete_rows(
        &mut self,
        take: Taker,
        settings: &Settings,
        numbers: &mut Option<Vec<usize>>,
        reading: &mut Reading,
    ) -> Result<(), Problem> {
        let (all, mut causes) = (numbers.as_ref().map_or(0, Vec::len), Vec::new());
        while let Err(problem) = take(&self.root) {
            let (Some(name), Some(columns), Some(numbers)) = (
                problem.column_with_a_gap(),
                self.columns(),
                numbers.as_mut(),
            ) else {
                return Err(problem);
            };
            if !settings.drops_incomplete_rows {
                return Err(problem.adding("; to leave such rows out, set --read incomplete=drop"));
            }
            match gaps::drop_rows(columns, name, numbers) {
                0 => return Err(problem),
                _ if numbers.is_empty() => return Err(problem.adding(", and no row is complete")),
                count => causes.push(format!("{count} in {}", quoted(name))),
            }
        }
        if !causes.is_empty() {
            let dropped = all - numbers.as_ref().map_or(0, Vec::len);
            reading.note(format!(
                "{dropped} of {all} rows are left out for a missing value: {}.",
                words::list(&causes, 12)
            ));
        }
        Ok(())
    }
}
