//! Each mistake gives one error, at the user's token. `TRYBUILD=overwrite` rewrites the messages.

use std::fs;

#[test]
#[ignore = "long: run with --ignored"]
fn each_mistake_gives_its_message() {
    trybuild::TestCases::new().compile_fail("tests/ui/*.rs");
}

#[test]
fn each_message_is_one_error() {
    for entry in fs::read_dir("tests/ui").unwrap() {
        let path = entry.unwrap().path();
        if path
            .extension()
            .is_some_and(|extension| extension == "stderr")
        {
            let text = fs::read_to_string(&path).unwrap();
            let starts = |word| text.lines().filter(|line| line.starts_with(word)).count();
            assert_eq!(
                (starts("error"), starts("warning")),
                (1, 0),
                "{}",
                path.display()
            );
        }
    }
}
