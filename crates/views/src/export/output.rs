//! Decides whether an export may replace the file that it is told to write.
//!
//! It may replace any file except the result, the result's inputs, and HDDL that a person wrote. To
//! recognize its own HDDL, it ends each such file with a hash of the text.

use std::path::Path;

use htnflex_base::text::MAX_FILE_BYTES;
use htnflex_store::files::{self, Inputs};
use htnflex_store::result::{self, Document, Input};
use htnflex_store::status::{Cause, Failure};

/// How a comment begins in HDDL.
const COMMENT: &str = ";";

/// Adds a last line by which htnflex can later tell that it wrote this HDDL and nobody edited it.
pub fn signed(hddl: String) -> String {
    files::signed(hddl, COMMENT)
}

/// Fails if `output` is a file that must not be replaced. `source` is the file or folder that
/// `document` was read from.
pub fn check(output: &Path, source: Option<&Path>, document: &Document) -> Result<(), Failure> {
    let results = source
        .into_iter()
        .flat_map(|it| [it.to_owned(), it.join(result::FILE_NAME)]);
    // The name and the hash still tell an input after its folder has moved.
    let is_copy = |input: &Input| {
        Path::new(&input.path).file_name() == output.file_name()
            && files::sha256_of(output).is_ok_and(|hash| hash == input.sha256)
    };
    let what = if !output.is_file() {
        return Ok(());
    } else if Inputs::new(results).contains(output) {
        "the result itself"
    } else if Inputs::new(document.inputs().map(|it| &it.path)).contains(output)
        || document.inputs().any(is_copy)
    {
        "an input of the result"
    } else if files::read_text(output, MAX_FILE_BYTES).is_ok_and(|it| is_hddl(&it) && !is_own(&it))
    {
        "HDDL that htnflex did not write"
    } else {
        return Ok(());
    };
    let message = format!("{} is {what}", output.display());
    Err(Failure::input(message).because(Cause::ProtectedFile))
}

/// Whether `text` defines a domain or a problem, outside its comments.
fn is_hddl(text: &str) -> bool {
    let code = text.lines().filter_map(|line| line.split(';').next());
    let code: String = code.flat_map(str::split_whitespace).collect();
    let code = code.to_ascii_lowercase();
    ["(define(domain", "(define(problem"]
        .iter()
        .any(|head| code.contains(head))
}

/// Whether htnflex wrote `text`, and it is unedited.
fn is_own(text: &str) -> bool {
    if text.contains("; Written by htnflex") {
        return files::is_signed(text, COMMENT);
    }
    // The first release did not sign.
    (text.split_once("-deordered)\n  (:domain "))
        .is_some_and(|(head, _)| head.starts_with("(define (problem ") && !head.contains('\n'))
}
