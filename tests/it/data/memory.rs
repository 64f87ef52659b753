//! A file that does not fit in memory is an error, and never an abort.

use std::fs;
use std::io::Write;

use super::assert_has;
use super::child::run_after;

#[test]
fn a_file_is_read_or_refused_under_any_limit_on_address_space() {
    const SETUP: &str = "export MALLOC_ARENA_MAX=1";
    let folder = tempfile::tempdir().unwrap();
    let status = run_after(SETUP, folder.path(), "status").unwrap();
    let (_, size) = status.split_once("VmSize: ").unwrap();
    let own: usize = size.split(' ').next().unwrap().parse().unwrap();
    let read = |name: &str, spare: usize| {
        let setup = format!("{SETUP} && ulimit -v {}", own + (spare << 10));
        run_after(&setup, folder.path(), name)
    };
    let pack = |text: &str| {
        let mut packed = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
        packed.write_all(text.as_bytes()).unwrap();
        packed.finish().unwrap()
    };
    let ones = [pack("y\n"), pack(&"1\n".repeat(10_000)).repeat(30)].concat();
    for (name, content) in [
        (
            "names.csv",
            ("g,y\n".to_owned() + &"a,\n".repeat(60_000)).into_bytes(),
        ),
        ("rows.jsonl", "{\"y\":1}\n".repeat(60_000).into_bytes()),
        ("ones.csv.gz", ones),
    ] {
        fs::write(folder.path().join(name), content).unwrap();
        assert_has(&read(name, 14).unwrap_err(), &[name, "more memory"]);
    }
    read("names.csv", 100).unwrap();
}
