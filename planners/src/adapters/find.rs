//! Finds programs at a configured place, or else on PATH and in `/opt/planners`.

use std::path::{self, Path, PathBuf};

/// The container image expects planners to be mounted here.
const MOUNT: &str = "/opt/planners";

/// A program was not found. The text says where it was looked for.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Missing(pub(super) String);

/// Finds the program `name`.
///
/// `place` is a folder, a program that has the wanted one beside it, or several programs with `:`
/// between them. If it is given, nowhere else is searched, so that a typing mistake never runs another
/// build.
pub(super) fn program(name: &str, place: Option<&Path>) -> Result<PathBuf, Missing> {
    let Some(place) = place else {
        return executable(name.as_ref())
            .or_else(|| in_folder(name, MOUNT.as_ref()))
            .ok_or_else(|| Missing(format!("{name} is neither on PATH nor in {MOUNT}")));
    };
    if !place.exists()
        && let Some(listed) = std::env::split_paths(place).find(|it| it.ends_with(name))
    {
        return file(&listed);
    }
    let folder = place.parent().filter(|_| place.is_file()).unwrap_or(place);
    in_folder(name, folder).ok_or_else(|| {
        Missing(format!(
            "there is no executable {name} in {}",
            folder.display()
        ))
    })
}

/// The program at exactly `path`.
pub(super) fn file(path: &Path) -> Result<PathBuf, Missing> {
    let found = path::absolute(path).ok().and_then(|path| executable(&path));
    let fault = if path.exists() {
        "is not an executable file"
    } else {
        "does not exist"
    };
    found.ok_or_else(|| Missing(format!("{} {fault}", path.display())))
}

/// Looks in `folder` and where a build leaves a program: in a checkout of its name, and in `build` or
/// `bin`.
fn in_folder(name: &str, folder: &Path) -> Option<PathBuf> {
    let homes = [folder.to_owned(), folder.join(name)];
    let mut places = homes
        .iter()
        .flat_map(|home| ["", "bin", "build"].map(|sub| home.join(sub)));
    places.find_map(|place| file(&place.join(name)).ok())
}

/// The absolute path of a program. A relative one would lead nowhere, as planners start in a scratch
/// folder.
fn executable(name: &Path) -> Option<PathBuf> {
    path::absolute(which::which(name).ok()?).ok()
}
