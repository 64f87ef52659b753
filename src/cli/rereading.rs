//! Reads a program's data, and for a saved run reads them as they were read when it began.

use std::collections::BTreeMap;

use super::plan::Loaded;
use crate::data::{Guesses, READER, Reading, Settings, Source};
use crate::posterior::{DataAccount, Run};
use crate::{Error, ErrorKind, Result};

const DATA: &str = "data";
const FLAGS: &str = "reading";

/// A program's data, with the settings that they were read by.
pub(super) struct Input {
    pub(super) source: Source,
    pub(super) loaded: Loaded,
    /// What a run is to keep of the file and of the `--read` flags, to know them again.
    pub(super) identity: BTreeMap<String, String>,
    pub(super) account: DataAccount,
    /// Whether it goes on from a run that an earlier version of the reader began.
    is_dated: bool,
}

impl Input {
    /// `file` has the program's own settings. Where `saved` is a run on the same file, its flags and
    /// guesses hold too, and further `flags` are taken only if they leave its data as they were.
    pub(super) fn read(
        file: Source,
        flags: &[&str],
        saved: Option<&Run>,
        load: &dyn Fn(&Source) -> Result<Loaded>,
    ) -> Result<Self> {
        let (length, checksum) = (file.bytes().len(), crc32fast::hash(file.bytes()));
        let content = format!("{length} bytes with CRC-32 {checksum:08x}");
        let saved = saved.filter(|saved| saved.inputs.get(DATA) == Some(&content));
        let first_flags = match saved {
            Some(saved) => saved.inputs.get(FLAGS).cloned(),
            None => Some(flags.join(" ")).filter(|flags| !flags.is_empty()),
        };
        let earlier = saved.and_then(|saved| saved.data.as_ref());
        let record = earlier.and_then(|account| account.reading.clone());

        let (mut first, mut known) = (file.settings.clone(), Vec::new());
        if saved.is_some() {
            known = split(first_flags.as_deref().unwrap_or(""));
            first = with_flags(first, &known)?;
            // The first reader gave no account of a file, and the second no record of its guesses.
            let unrecorded = || Guesses::of_reader(if earlier.is_some() { 2 } else { 1 });
            first.recorded = Some(record.clone().unwrap_or_else(unrecorded));
            // Without a record there is only the stored weight to go by, which is checked later.
            first.keeps_digest = record.is_some() && !flags.is_empty() && flags != known;
        }
        let is_dated = first
            .recorded
            .as_ref()
            .is_some_and(|own| own.reader < READER);
        let source = file.clone().with(with_flags(first.clone(), flags)?);
        let loaded = load(&source).map_err(|error| match is_dated {
            true => adding(error, "An earlier version of lazyppl began this run; if it misread the file, fit it again"),
            false => error,
        })?;
        if first.keeps_digest
            && !load(&file.with(first))?
                .reading
                .agrees_with(&loaded.reading)
        {
            let new = flags
                .iter()
                .filter(|flag| !known.iter().any(|own| own == *flag));
            return Err(Error::input(format!(
                "with --read {}, {} gives other data than the run was fitted to; leave that out, or start a new run",
                Vec::from_iter(new.copied()).join(" --read "),
                source.name()
            )));
        }
        let mut identity = BTreeMap::from([(DATA.to_owned(), content)]);
        identity.extend(first_flags.map(|flags| (FLAGS.to_owned(), flags)));
        let earlier = earlier.filter(|_| record.is_some());
        Ok(Self {
            account: account(&source, &loaded.reading, earlier),
            source,
            loaded,
            identity,
            is_dated,
        })
    }

    /// Says what has changed, if a run that will not go on was fitted to a misreading.
    pub(super) fn explain(&self, error: Error) -> Error {
        let corrections = &self.loaded.reading.corrections;
        if !self.is_dated || corrections.is_empty() || error.kind() != ErrorKind::Input {
            return error;
        }
        let (name, what) = (self.source.name(), corrections.join(", and "));
        let cause = format!(
            "An earlier version of lazyppl began this run, and misread {name}: {what}. Fit it again"
        );
        adding(error, &cause)
    }
}

/// Whether a run was begun with just these flags.
pub(super) fn was_given(run: &Run, flags: &[&str]) -> bool {
    run.inputs.get(FLAGS).map_or("", String::as_str) == flags.join(" ")
}

fn adding(error: Error, sentence: &str) -> Error {
    Error::new(error.kind(), format!("{error}. {sentence}"))
}

fn with_flags(settings: Settings, flags: &[impl AsRef<str>]) -> Result<Settings> {
    let add = |settings: Settings, flag: &_| settings.and(AsRef::as_ref(flag));
    flags.iter().try_fold(settings, add).map_err(Error::input)
}

/// A run keeps its flags with spaces between them, and a sheet's or a column's name may have spaces too.
fn split(flags: &str) -> Vec<String> {
    let mut found: Vec<String> = Vec::new();
    for word in flags.split_terminator(' ') {
        let name = word.split_once('=').map(|(name, _)| name);
        match found.last_mut() {
            Some(last) if !name.is_some_and(Settings::has) => *last += &format!(" {word}"),
            _ => found.push(word.to_owned()),
        }
    }
    found
}

/// A guess that is on record is made no more, so its notice is kept from the `earlier` account.
fn account(source: &Source, reading: &Reading, earlier: Option<&DataAccount>) -> DataAccount {
    let mut account = DataAccount {
        name: source.name().to_owned(),
        rows: reading.rows(),
        ..earlier.cloned().unwrap_or_else(|| DataAccount {
            reading: Some(reading.guesses.clone()),
            ..DataAccount::default()
        })
    };
    for notice in reading.notices() {
        let (text, texts) = match notice.is_warning() {
            true => (notice.to_string(), &mut account.warnings),
            false => (notice.to_string(), &mut account.notices),
        };
        if !texts.contains(&text) {
            texts.push(text);
        }
    }
    account
}
