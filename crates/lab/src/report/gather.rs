//! Reads the chosen pipelines and domains of one or more campaigns, and joins them into one campaign.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use htnflex_store::status::Failure;

use super::data::{Campaign, Domain, Entry};
use crate::campaign::folder::Folder;
use crate::campaign::manifest::{Manifest, Pipeline, Problem, Run};
use crate::campaign::names;

/// One of the campaigns.
struct Part {
    /// The name of its folder, with as many parents as tell it from the others.
    name: String,
    folder: Folder,
    manifest: Manifest,
    /// Its runs, each with the index that its problem has in the report.
    runs: Vec<(usize, Run)>,
}

/// Reads the campaigns in `dirs`. `pipelines` and `domains` name those to keep, and are empty to keep
/// all.
pub fn read(
    dirs: &[PathBuf],
    pipelines: &[String],
    domains: &[String],
) -> Result<Campaign, Failure> {
    let mut parts = open(dirs)?;
    let mut campaign = Campaign::default();
    choose_domains(&mut parts, domains)?;
    join_problems(&mut parts, &mut campaign);
    let indexes = join_pipelines(&mut parts, pipelines, &mut campaign)?;
    let width = campaign.pipelines.len();
    (campaign.cells).resize_with(campaign.problems.len() * width, Vec::new);
    let titles: Vec<&str> = parts.iter().map(|it| it.manifest.title.as_str()).collect();
    campaign.title = distinct(titles).join("; ");
    let is_alone = parts.len() == 1;
    for (
        Part {
            name,
            folder,
            manifest,
            runs,
        },
        indexes,
    ) in parts.into_iter().zip(indexes)
    {
        for (problem, mut run) in runs {
            let Some(pipeline) = indexes[run.pipeline] else {
                continue;
            };
            run.pipeline = pipeline;
            let prefix = if is_alone {
                String::new()
            } else {
                format!("{name}/")
            };
            campaign.cells[problem * width + pipeline].push(Entry {
                campaign: name.clone(),
                label: prefix + &run.id,
                folder: folder.run(&run.id),
                stored: folder.stored(&run),
                run,
            });
        }
        campaign.notes.extend(manifest.notes);
        for mut baseline in manifest.baselines {
            if !campaign.baselines.contains(&baseline) {
                if campaign.baselines.iter().any(|it| it.name == baseline.name) {
                    baseline.name = format!("{name}/{}", baseline.name);
                }
                campaign.baselines.push(baseline);
            }
        }
    }
    campaign.notes = distinct(campaign.notes);
    Ok(campaign)
}

fn distinct<T: Clone + Eq + std::hash::Hash>(mut items: Vec<T>) -> Vec<T> {
    let mut seen = HashSet::new();
    items.retain(|it| seen.insert(it.clone()));
    items
}

fn open(dirs: &[PathBuf]) -> Result<Vec<Part>, Failure> {
    let real = |dir: &PathBuf| dir.canonicalize().unwrap_or_else(|_| dir.clone());
    let dirs = distinct(dirs.iter().map(real).collect());
    let all: Vec<&Path> = dirs.iter().map(PathBuf::as_path).collect();
    let part = |dir: &&Path| {
        let folder = Folder::new(dir)?;
        Ok(Part {
            name: names::shortest_unique(dir, &all),
            manifest: Manifest::read(folder.root())??,
            folder,
            runs: Vec::new(),
        })
    };
    all.iter().map(part).collect()
}

/// The index of the pipeline with this name among those of the report.
pub fn pipeline_named(campaign: &Campaign, name: &str) -> Result<usize, Failure> {
    let names: Vec<&str> = campaign.pipelines.iter().map(|it| &*it.name).collect();
    names.iter().position(|&it| it == name).ok_or_else(|| {
        let failure = Failure::input(format!("the report has no pipeline `{name}`"));
        failure.hint(format_args!("it has {}", names.join(", ")))
    })
}

fn absent(what: &str, name: &str, known: Vec<&str>) -> Failure {
    let failure = Failure::input(format!("the campaign has no {what} `{name}`"));
    failure.hint(format_args!("it has {}", distinct(known).join(", ")))
}

fn choose_domains(parts: &mut [Part], wanted: &[String]) -> Result<(), Failure> {
    let is = |problem: &Problem, name: &str| problem.domain.to_lowercase() == name.to_lowercase();
    let all = || parts.iter().flat_map(|it| &it.manifest.problems);
    if let Some(name) = wanted.iter().find(|name| !all().any(|it| is(it, name))) {
        return Err(absent(
            "domain",
            name,
            all().map(|it| &*it.domain).collect(),
        ));
    }
    for Part { manifest, .. } in parts.iter_mut().filter(|_| !wanted.is_empty()) {
        (manifest.problems).retain(|it| wanted.iter().any(|name| is(it, name)));
    }
    Ok(())
}

/// Makes one list of all problems. Two campaigns share a problem that has the same names and the same
/// text in both.
fn join_problems(parts: &mut [Part], campaign: &mut Campaign) {
    let identity = |it: &Problem| {
        [&it.domain, &it.name, &it.domain_sha256, &it.problem_sha256].map(String::clone)
    };
    let mut problems: Vec<Problem> = parts
        .iter()
        .flat_map(|it| it.manifest.problems.clone())
        .collect();
    let mut seen = HashSet::new();
    problems.retain(|it| seen.insert(identity(it)));
    problems.sort_by_cached_key(|it| (names::sort_key(&it.domain), names::sort_key(&it.name)));
    let indexes: HashMap<_, usize> = problems.iter().map(identity).zip(0..).collect();
    for Part { manifest, runs, .. } in parts {
        let each = manifest.pipelines.len() * manifest.seed_count();
        let indexes = manifest.problems.iter().map(|it| indexes[&identity(it)]);
        let indexes = indexes.flat_map(|index| std::iter::repeat_n(index, each));
        *runs = indexes.zip(manifest.runs()).collect();
    }
    let mut start = 0;
    for group in problems.chunk_by(|a, b| a.domain == b.domain) {
        campaign.domains.push(Domain {
            name: group[0].domain.clone(),
            problems: start..start + group.len(),
        });
        start += group.len();
    }
    campaign.problems = problems;
}

/// Makes one list of the `wanted` pipelines, and returns the index that each part's pipelines have in
/// it.
///
/// Pipelines of one name become one if they have the same settings and no run stands twice, as where an
/// experiment was split. Otherwise each takes its campaign's name as a prefix.
fn join_pipelines(
    parts: &mut [Part],
    wanted: &[String],
    campaign: &mut Campaign,
) -> Result<Vec<Vec<Option<usize>>>, Failure> {
    let (mut hashes, mut seen, mut clashing) = (HashMap::new(), HashSet::new(), HashSet::new());
    for Part { manifest, runs, .. } in &*parts {
        for (problem, run) in runs {
            let name = &manifest.pipelines[run.pipeline].name;
            let hash = *hashes.entry(name).or_insert(&run.key.config_sha256);
            if !seen.insert((name, problem, run.key.seed)) || *hash != run.key.config_sha256 {
                clashing.insert(name.clone());
            }
        }
    }
    let (mut known, mut indexes) = (Vec::new(), Vec::new());
    for part in parts {
        let place = |mut pipeline: Pipeline| {
            let own = pipeline.name.clone();
            if clashing.contains(&own) {
                pipeline.name = format!("{}/{own}", part.name);
            }
            let is_wanted =
                wanted.is_empty() || wanted.contains(&own) || wanted.contains(&pipeline.name);
            known.extend([own, pipeline.name.clone()]);
            let all = &mut campaign.pipelines;
            (is_wanted && !part.runs.is_empty()).then(|| {
                all.iter()
                    .position(|it| it.name == pipeline.name)
                    .unwrap_or_else(|| {
                        all.push(pipeline);
                        all.len() - 1
                    })
            })
        };
        indexes.push(part.manifest.pipelines.drain(..).map(place).collect());
    }
    match wanted.iter().find(|name| !known.contains(name)) {
        Some(name) => Err(absent(
            "pipeline",
            name,
            known.iter().map(String::as_str).collect(),
        )),
        None if campaign.pipelines.is_empty() => Err(Failure::input(
            "none of these pipelines has a run in these domains",
        )),
        None => Ok(indexes),
    }
}
