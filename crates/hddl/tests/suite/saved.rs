//! A file gives the same result however it was saved.

use htnflex_base::ErrorKind;
use htnflex_base::text::{self, MAX_FILE_BYTES};
use htnflex_testing::support::{assert_says, cafe, ok};

#[track_caller]
fn each_file_may_be(save: impl Fn(&str) -> Vec<u8>) {
    for index in 0..3 {
        let mut case = cafe();
        case.files[index] = ok(text::decode("file", &save(&case.files[index]))).text;
        case.is_cafe();
    }
}

#[test]
fn in_utf_8_or_as_a_mark_says() {
    each_file_may_be(|text| format!("\u{feff}{text}").into());
    each_file_may_be(|text| {
        format!("; déjà vu\n{text}")
            .chars()
            .map(|c| c as u8)
            .collect()
    });
    for bytes in [u16::to_le_bytes, u16::to_be_bytes] {
        each_file_may_be(|text| {
            format!("\u{feff}{text}")
                .encode_utf16()
                .flat_map(bytes)
                .collect()
        });
    }
}

#[test]
fn other_wide_encodings_are_refused_with_the_remedy() {
    let text = "\u{feff}(define (domain d))";
    let unmarked =
        |bytes: fn(u16) -> [u8; 2]| text.encode_utf16().skip(1).flat_map(bytes).collect();
    let utf_32 = |bytes: fn(u32) -> [u8; 4]| text.chars().map(u32::from).flat_map(bytes).collect();
    let files: [Vec<u8>; 4] = [
        unmarked(u16::to_le_bytes),
        unmarked(u16::to_be_bytes),
        utf_32(u32::to_le_bytes),
        utf_32(u32::to_be_bytes),
    ];
    for file in files {
        let error = text::decode("d.hddl", &file).unwrap_err();
        assert_says(&error, ErrorKind::Input, &["save the file as UTF-8"]);
    }
}

#[test]
fn with_any_line_ends_and_spaces() {
    for end in ["\r\n", "\r", "\r\r\n", "\n\n \n", "\t\n", " ; note (\n"] {
        each_file_may_be(|text| text.replace('\n', end).into());
    }
    for space in ["\t", "   ", "\u{a0}"] {
        each_file_may_be(|text| text.replace(' ', space).into());
    }
    each_file_may_be(|text| text.trim_end().into());
    each_file_may_be(|text| format!("{text}\u{1a}").into());
}

#[test]
fn with_the_dashes_of_a_word_processor() {
    each_file_may_be(|text| text.replace(" -", " \u{2013}").into());
    each_file_may_be(|text| text.replace('-', "\u{2212}").into());
}

#[test]
fn in_any_letter_case() {
    each_file_may_be(|text| text.to_uppercase().into());
    each_file_may_be(|text| text.replace('e', "E").into());
}

#[test]
fn lines_are_counted_whatever_ends_them() {
    for end in ["\r\n", "\r"] {
        cafe()
            .edit("(clean red)", "(clen red)")
            .edit_all("\n", end)
            .is_unreadable(&["problem.hddl:10:13"]);
    }
}

#[test]
fn a_binary_or_huge_file_is_refused() {
    let archive = text::decode("p.gz", b"\x1f\x8b\x08\0\0\0\0\0\x02\x03");
    assert_says(
        &archive.unwrap_err(),
        ErrorKind::Input,
        &["p.gz is a binary file", "unpack"],
    );
    let huge = text::check_size("p.hddl", MAX_FILE_BYTES + 1);
    assert_says(
        &huge.unwrap_err(),
        ErrorKind::Input,
        &["p.hddl is too large", "512 MiB"],
    );
}

#[test]
fn messages_hold_no_control_characters() {
    cafe()
        .edit("(clean red)", "(clean \u{1b}[2J)")
        .is_unreadable(&["control character U+001B"]);
    cafe()
        .edit("1 wash blue", "1 wash bl\u{7}ue")
        .is_invalid(&["`bl\\u{7}ue`"]);
}
