//! A file gives the same result however it was saved.

use htnflex_base::ErrorKind;
use htnflex_base::text::{self, MAX_FILE_BYTES, Source};
use htnflex_hddl::read;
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

/// `text` with the byte that Latin-1 has for each character, as the readers get it.
fn in_latin_1(text: &str) -> String {
    let bytes: Vec<u8> = text.chars().map(|c| c as u8).collect();
    ok(text::decode("file", &bytes)).text
}

#[test]
fn a_stray_byte_does_no_harm_in_a_comment_or_a_log() {
    each_file_may_be(|text| in_latin_1(&text.replace('\n', " ; déjà vu\n")).into());
    let plan = &cafe().files[2];
    let open = plan.replace("<==", "");
    for log in [
        format!("Größe: 3\n{plan}\nfertig, schön"),
        format!("{open}\n12 Lösungen"),
    ] {
        cafe().with_plan(&in_latin_1(&log)).is_cafe();
    }
    let log = Source::new(
        "log",
        in_latin_1("Größe: 3\n(wash blue) ; schön\nLösung gefunden\n"),
    );
    assert_eq!(ok(read::plan(&cafe().problem(), &log)).actions.len(), 1);
}

#[test]
fn a_stray_byte_in_a_name_is_refused_with_its_place_and_the_remedy() {
    let edit = |old, new| cafe().edit(old, &in_latin_1(new));
    let plan = |text| cafe().with_plan(&in_latin_1(text));
    for (case, place) in [
        (edit("(domain cafe)", "(domain café)"), "domain.hddl:2:17"),
        (edit("(clean red)", "(clean réd)"), "problem.hddl:10:19"),
        (plan("==>\n0 wash blüe\n<=="), "plan.txt:2:8"),
        (plan("==>\n0 wäsh blue\n<=="), "plan.txt:2:3"),
        (plan("==>\n0\u{a0}wash blue\n<=="), "plan.txt:2:1"),
        (plan("(wash blue)\n(wash réd)\n"), "plan.txt:2:7"),
        (plan("(wäsh blue)\n(wash red)\n"), "plan.txt:1:2"),
    ] {
        case.is_unreadable(&["has a byte that is not UTF-8", place, "iconv"]);
    }
    // A byte in a comment is not the cause of another error on its line.
    plan("(wash bleu) ; bleu pâle\n").is_invalid(&["unknown object `bleu`"]);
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
