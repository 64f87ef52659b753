//! A parsed file on its way to a value.

use std::collections::HashMap;

use super::error::{Problem, quoted};
use super::formats::{Format, Text};
use super::gaps::Edits;
use super::grid::Grid;
use super::names::is_wanted;
use super::shape::Shape;
use super::tree::{Content, Entry, Node};
use super::{Error, Reading, Settings, frames, gaps, joining, json, manners, marks, memory, table};
use crate::words;

/// Makes the caller's value from a root.
pub(super) type Taker<'t> = &'t mut dyn FnMut(&Node) -> Result<(), Problem>;

pub(super) struct Document<'a> {
    name: &'a str,
    shape: Shape,
    format: Format,
    aside: &'a str,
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
        let json = match (may_be_json && text.format == Format::Delimited)
            .then(|| json::parse(&text.content))
        {
            // A table's title may start with a bracket.
            Some(Err(_)) if is_named(&[".csv", ".tsv", ".txt"]) => None,
            json => json.transpose().map_err(|problem| problem.in_json(name))?,
        };
        let format = json.as_ref().map_or(text.format, |_| Format::Json);
        let (root, original) = match json {
            None => (
                table::parse(text, shape.fields, settings, reading)
                    .map_err(|problem| problem.in_table(name).adding(&text.aside))?,
                None,
            ),
            Some(root) => {
                // One line of JSON Lines is one row.
                let is_one_row = root.entries().is_some() && is_named(&[".jsonl", ".ndjson"]);
                let root = if is_one_row {
                    root.null().holding(vec![root])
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
            format,
            aside: &text.aside,
            root,
            original,
        };
        match document.settle(settings, reading) {
            Ok(()) => Ok(document),
            Err(problem) => Err(document.error(problem)),
        }
    }

    /// Finds how each wanted column writes its missing values, dates and names.
    fn settle(&mut self, settings: &Settings, reading: &mut Reading) -> Result<(), Problem> {
        let (format, fields) = (self.format, self.shape.fields);
        let (mut chosen, mut is_changed) = (HashMap::new(), settings.missing_marks.is_some());
        let columns = self.columns().into_iter().flatten();
        for (name, column) in columns.filter(|(name, _)| is_wanted(name, fields)) {
            is_changed |= marks::choose(name, column, format, settings, reading);
            let is_json = format == Format::Json;
            if let Some(manner) = manners::choose(name, column, is_json, settings, reading)? {
                memory::claim(1000 + 2 * name.len())?;
                chosen.try_reserve(1).map_err(|_| memory::exhausted())?;
                chosen.insert(name.to_string(), manner);
            }
        }
        self.original.take_if(|_| is_changed);
        let trees = [Some(&mut self.root), self.original.as_mut()];
        let mut trees = trees.into_iter().flatten().filter(|_| !chosen.is_empty());
        trees.try_for_each(|tree| manners::apply(tree, &chosen, None))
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
        // New rows may have no column that is read, if all of those are responses.
        let is_own = |(name, _): &Entry| is_wanted(name, self.shape.fields);
        let takes_any =
            (self.format != Format::Json || self.shape.is_rows) && !entries.iter().any(is_own);
        let is_read = |entry: &&Entry| {
            (takes_any || is_own(entry)) && matches!(entry.1.content, Content::List(_))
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
        if self.format == Format::Json {
            problem.in_json(self.name)
        } else {
            problem.in_table(self.name).adding(self.aside)
        }
    }

    pub(super) fn fill(&mut self, settings: &Settings, reading: &mut Reading) -> Result<(), Error> {
        if settings.fills.is_empty() && settings.stand_ins.is_empty() {
            return Ok(());
        }
        self.original = None;
        // Each gap gets its own text, and a median or a count takes a copy of the column.
        let columns = settings.fills.len() + settings.stand_ins.len();
        memory::claim(100 * columns * self.rows().unwrap_or(0)).map_err(|own| self.error(own))?;
        let filled = match (self.rows(), self.columns()) {
            (Some(rows), Some(columns)) => gaps::fill_all(columns, rows, settings, reading),
            _ => Err(Problem::new(
                "only a table with named columns can have its gaps filled",
            )),
        };
        filled.map_err(|problem| self.error(problem))
    }

    pub(super) fn edit(&mut self, edits: &Edits) {
        if let (false, Some(columns)) = (*edits == Edits::default(), self.columns()) {
            edits.apply(columns);
            self.original = None;
        }
    }

    pub(super) fn append(&mut self, mut more: Self, renames: bool) -> Result<(), Error> {
        let (fields, rows) = (self.shape.fields, [self.rows(), more.rows()]);
        let joined = match (self.columns(), more.columns(), rows) {
            (Some(own), Some(more), [Some(old), Some(new)]) if !fields.is_empty() => {
                joining::joined([own, more], [old, new], fields, renames)
            }
            _ => Err(Problem::new("only tables with named columns can be joined")),
        };
        self.root.content = Content::Object(joined.map_err(|problem| self.error(problem))?);
        self.original = None;
        Ok(())
    }

    pub(super) fn regrouped_in(&mut self, new: &mut Self) -> Option<&'static str> {
        let fields = self.shape.fields;
        self.rows().and(new.rows())?;
        joining::regrouped(self.columns()?, new.columns()?, fields)
    }

    pub(super) fn grid(&self) -> Result<Grid, Error> {
        memory::claim(3 * self.root.bytes()).map_err(|own| self.error(own))?;
        Ok(Grid::of(&self.root, self.shape.fields, self.rows()))
    }

    pub(super) fn read(
        mut self,
        take: Taker,
        settings: &Settings,
        reading: &mut Reading,
    ) -> Result<(), Error> {
        memory::claim_for::<usize>(self.rows().unwrap_or(0)).map_err(|own| self.error(own))?;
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
                self.format != Format::Json || self.shape.is_rows,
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
            if problem.is_of_nan
                && gaps::find(columns, name).is_some_and(marks::take_nan_as_missing)
            {
                continue;
            }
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
