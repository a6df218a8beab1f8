//! Reads a plan or a result that the user gives.

use std::path::Path;

use htnflex_base::text::{self, Source};
use htnflex_store::result;
use htnflex_store::status::Failure;

use super::context::Run;
use super::recheck;
use crate::problem::load;

#[derive(Clone, Copy)]
pub enum Given<'a> {
    Text(&'a str),
    /// A file, or the folder of a stored run.
    File(&'a Path),
    #[cfg(feature = "cli")]
    Stdin,
}

impl Given<'_> {
    pub fn read(self, run: &Run) -> Result<Source, Failure> {
        run.enter(|times| &mut times.planning)?;
        run.doing("reading the plan");
        match self {
            Self::Text(text) => Ok(Source::new("plan", text)),
            Self::File(path) => {
                let in_folder = Some(path.join(result::FILE_NAME)).filter(|it| it.is_file());
                let path = in_folder.as_deref().unwrap_or(path);
                let is_json = (path.extension()).is_some_and(|it| it.eq_ignore_ascii_case("json"));
                let max_bytes = if is_json {
                    result::MAX_FILE_BYTES
                } else {
                    text::MAX_FILE_BYTES
                };
                let (input, _, source) = load(path, max_bytes);
                if path.is_file() {
                    run.add_input(input);
                }
                source
            }
            #[cfg(feature = "cli")]
            Self::Stdin => {
                let bytes = htnflex_store::files::read_stdin(text::MAX_FILE_BYTES)?;
                // The shell may have opened a file of the user's for it.
                if let Ok(path) = Path::new("/dev/stdin").canonicalize()
                    && path.is_file()
                {
                    run.add_input(result::Input::new(&path, Some(&bytes)));
                }
                Ok(text::decode("<stdin>", &bytes)?)
            }
        }
    }

    /// Like [`Self::read`], where a result will not do.
    pub fn read_plan(self, run: &Run) -> Result<Source, Failure> {
        let source = self.read(run)?;
        if recheck::is_result(&source) {
            let failure =
                Failure::input(format!("{} is JSON, where a plan is needed", source.name));
            return Err(failure.hint("a stored run has its plan in plan.txt"));
        }
        Ok(source)
    }
}
