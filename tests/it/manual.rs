//! No page of the manual is left out of the doctests or the README.

use std::fs;
use std::path::Path;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

fn read(path: &str) -> String {
    fs::read_to_string(Path::new(ROOT).join(path)).unwrap()
}

fn pages() -> Vec<String> {
    let files = fs::read_dir(Path::new(ROOT).join("docs")).unwrap();
    let paths = files.map(|file| format!("docs/{}", file.unwrap().file_name().display()));
    let pages: Vec<_> = paths.filter(|path| path.ends_with(".md")).collect();
    assert!(!pages.is_empty());
    pages
}

#[test]
fn every_page_with_rust_is_a_doctest() {
    let tested = read("src/manual.rs");
    for page in pages() {
        assert!(
            !read(&page).contains("```rust") || tested.contains(&format!("\"{page}\"")),
            "add {page} to src/manual.rs"
        );
    }
}

#[test]
fn the_readme_lists_every_page() {
    let readme = read("README.md");
    for page in pages() {
        assert!(
            readme.contains(&format!("({page})")),
            "add {page} to README.md"
        );
    }
}
