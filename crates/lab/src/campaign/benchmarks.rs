//! Finds the problems that a campaign's `benchmarks` name, and pairs each with its domain file.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use htnflex_base::text::MAX_FILE_BYTES;
use htnflex_store::files;
use htnflex_store::status::Failure;

use super::manifest::Problem;
use super::names;

/// The problem files that were asked for, by their domain's folder.
#[derive(Default)]
struct Found {
    problems: BTreeMap<PathBuf, BTreeSet<PathBuf>>,
    /// The real paths of the folders seen so far, so that links neither loop nor count a folder twice.
    visited: BTreeSet<PathBuf>,
}

/// All problems of `patterns`, which are relative to `base`, sorted by domain and name.
pub fn find(patterns: &[String], base: &Path) -> Result<Vec<Problem>, Failure> {
    let mut found = Found::default();
    for pattern in patterns {
        let mut has_problems = false;
        for path in expand(pattern, base)? {
            has_problems |= found.add(&path)?;
        }
        if !has_problems {
            let message = format!("the benchmark `{pattern}` holds no problem");
            return Err(Failure::input(message).hint(
                "give a folder with a domain file and .hddl or .pddl problems, or a folder of such folders",
            ));
        }
    }
    let folders: Vec<&Path> = found.problems.keys().map(PathBuf::as_path).collect();
    let mut problems = Vec::new();
    for (folder, wanted) in &found.problems {
        let domain = names::shortest_unique(folder, &folders);
        problems.extend(pair(&domain, &Listing::read(folder)?, wanted)?);
    }
    problems.sort_by_cached_key(|it| (names::sort_key(&it.domain), names::sort_key(&it.name)));
    Ok(problems)
}

/// The paths that `pattern` names. A path that exists is taken as it is, even if it looks like a glob.
fn expand(pattern: &str, base: &Path) -> Result<Vec<PathBuf>, Failure> {
    let literal = base.join(pattern);
    if literal.exists() {
        return Ok(vec![literal]);
    }
    let full = Path::new(&glob::Pattern::escape(&base.to_string_lossy())).join(pattern);
    let paths = glob::glob(&full.to_string_lossy()).map_err(|error| {
        Failure::input(format!(
            "the benchmark `{pattern}` is no valid glob: {}",
            error.msg
        ))
    })?;
    let paths: Vec<PathBuf> = paths
        .collect::<Result<_, _>>()
        .map_err(|error| Failure::io("read", error.path(), error.error()))?;
    if paths.is_empty() {
        let message = format!("the benchmark `{pattern}` matches no file or folder");
        return Err(Failure::input(message).hint(format_args!("looked for {}", literal.display())));
    }
    Ok(paths)
}

impl Found {
    /// Adds the problem at `path`, or those in and below that folder. Returns whether there are any.
    fn add(&mut self, path: &Path) -> Result<bool, Failure> {
        let real = |path: &Path| fs::canonicalize(path).map_err(|e| Failure::io("read", path, &e));
        if !path.is_dir() {
            let (Some(folder), Some(name)) = (path.parent(), path.file_name()) else {
                return Ok(false);
            };
            let is_problem = is_hddl(path) && !is_domain(path);
            if is_problem {
                let folder = real(folder)?;
                let file = folder.join(name);
                self.problems.entry(folder).or_default().insert(file);
            }
            return Ok(is_problem);
        }
        let folder = real(path)?;
        if !self.visited.insert(folder.clone()) {
            return Ok(self.problems.keys().any(|it| it.starts_with(&folder)));
        }
        let listing = Listing::read(&folder)?;
        let mut has_problems = !listing.problems.is_empty();
        // A domain's own subfolders hold spare material, as in the IPC's repositories.
        if !has_problems || listing.domains.is_empty() {
            for inner in &listing.folders {
                has_problems |= self.add(inner)?;
            }
        }
        if !listing.problems.is_empty() {
            self.problems.insert(folder, listing.problems);
        }
        Ok(has_problems)
    }
}

/// What one folder holds.
#[derive(Default)]
struct Listing {
    domains: BTreeSet<PathBuf>,
    problems: BTreeSet<PathBuf>,
    folders: Vec<PathBuf>,
}

impl Listing {
    fn read(folder: &Path) -> Result<Self, Failure> {
        let unreadable = |error| Failure::io("read", folder, &error);
        let mut listing = Self::default();
        for entry in fs::read_dir(folder).map_err(unreadable)? {
            let path = entry.map_err(unreadable)?.path();
            if is_hidden(&path) {
                continue;
            }
            if path.is_dir() {
                listing.folders.push(path);
            } else if is_hddl(&path) && is_domain(&path) {
                listing.domains.insert(path);
            } else if is_hddl(&path) {
                listing.problems.insert(path);
            }
        }
        Ok(listing)
    }
}

fn stem(path: &Path) -> String {
    let stem = path.file_stem().unwrap_or_default();
    stem.to_string_lossy().into_owned()
}

fn is_hidden(path: &Path) -> bool {
    stem(path).starts_with('.')
}

fn is_hddl(path: &Path) -> bool {
    let ending = path.extension().unwrap_or_default();
    (ending.eq_ignore_ascii_case("hddl") || ending.eq_ignore_ascii_case("pddl")) && !is_hidden(path)
}

/// Whether a file is a domain. Its name must say so, and it must not declare a problem, as
/// `small-domain-3.hddl` may.
fn is_domain(path: &Path) -> bool {
    let declares_problem = |text: String| {
        let code = text.lines().filter_map(|line| line.split(';').next());
        let words = code.flat_map(|line| line.split(|c: char| c == '(' || c.is_whitespace()));
        let second = words.filter(|word| !word.is_empty()).nth(1);
        second.is_some_and(|word| word.eq_ignore_ascii_case("problem"))
    };
    stem(path).to_lowercase().contains("domain")
        && !files::read_text(path, MAX_FILE_BYTES).is_ok_and(declares_problem)
}

/// What tells a domain file from the others of its folder: `p01` of `domain_p01`, `4` of `domain-4`.
fn label(stem: &str) -> String {
    let rest = stem.replacen("domain", "", 1);
    rest.trim_matches(['-', '_', '.']).to_owned()
}

/// Finds the domain file for each of the `wanted` problems of one folder. The first of these that
/// exists is taken: `NAME-domain`, `domain`, the folder's only domain, and the one with the problem's
/// name or number.
fn pair(
    domain: &str,
    listing: &Listing,
    wanted: &BTreeSet<PathBuf>,
) -> Result<Vec<Problem>, Failure> {
    // Where both endings exist, `.hddl` comes last and wins.
    let by_stem: BTreeMap<String, &PathBuf> = (listing.domains.iter().rev())
        .map(|file| (stem(file).to_lowercase(), file))
        .collect();
    let by_label: BTreeMap<String, &PathBuf> = (by_stem.iter())
        .map(|(stem, &file)| (label(stem), file))
        .collect();
    let is_of_one_problem = |file: &&PathBuf| {
        let owner = stem(file).to_lowercase();
        let owner = owner.strip_suffix("-domain");
        (listing.problems.iter()).any(|problem| owner == Some(&stem(problem).to_lowercase()))
    };
    let only = listing.domains.first();
    let only = only.filter(|file| listing.domains.len() == 1 && !is_of_one_problem(file));
    let mut stems = BTreeMap::new();
    for file in &listing.problems {
        *stems.entry(stem(file)).or_insert(0) += 1;
    }
    let mut hashes = BTreeMap::new();
    let mut problems = Vec::new();
    for file in wanted {
        let mut name = stem(file);
        let own = by_stem.get(&format!("{}-domain", name.to_lowercase()));
        let labelled = || {
            let name = name.to_lowercase();
            let number = name.trim_start_matches(|c: char| !c.is_ascii_digit());
            by_label.get(&name).or(by_label.get(number)).copied()
        };
        let named = own.or(by_stem.get("domain")).copied();
        let Some(domain_file) = named.or(only).or_else(labelled) else {
            let message = format!("no domain file goes with {}", file.display());
            return Err(Failure::input(message).hint(format_args!(
                "its folder needs {name}-domain.hddl, domain.hddl, \
                 or exactly one file with `domain` in its name; .pddl serves too"
            )));
        };
        if stems.get(&name) > Some(&1) {
            name = file
                .file_name()
                .unwrap_or_default()
                .to_string_lossy()
                .into();
        }
        if !hashes.contains_key(domain_file) {
            hashes.insert(domain_file, hash(domain_file)?);
        }
        problems.push(Problem {
            domain: domain.to_owned(),
            name,
            domain_file: domain_file.clone(),
            domain_sha256: hashes[domain_file].clone(),
            problem_file: file.clone(),
            problem_sha256: hash(file)?,
        });
    }
    Ok(problems)
}

fn hash(file: &Path) -> Result<String, Failure> {
    if file.to_str().is_none() {
        let message = format!("the path {} is not Unicode: rename it", file.display());
        return Err(Failure::input(message));
    }
    files::read_bytes(file, MAX_FILE_BYTES).map(|bytes| files::sha256(&bytes))
}
