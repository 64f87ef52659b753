//! The limits on the size of data hold for what comes out of a compressed file.

use std::io::Write;

use flate2::Compression;
use flate2::write::GzEncoder;
use lazyppl::data::Source;

static MEBIBYTE: [u8; 1 << 20] = [b'1'; 1 << 20];

fn assert_too_large(bytes: Vec<u8>) {
    let error = Source::from_bytes("small", bytes)
        .parse::<Vec<f64>>()
        .unwrap_err();
    assert!(error.to_string().contains("512 MiB"), "{error}");
}

#[test]
#[ignore = "long: run in release mode"]
fn gzip_and_workbooks_cannot_expand_past_the_limit() {
    let mut member = GzEncoder::new(Vec::new(), Compression::fast());
    member.write_all(&MEBIBYTE).unwrap();
    assert_too_large(member.finish().unwrap().repeat(513));

    let mut workbook = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    let deflated = zip::write::SimpleFileOptions::default()
        .compression_method(zip::CompressionMethod::DEFLATE);
    workbook.start_file("xl/workbook.xml", deflated).unwrap();
    (0..513).for_each(|_| workbook.write_all(&MEBIBYTE).unwrap());
    assert_too_large(workbook.finish().unwrap().into_inner());
}
