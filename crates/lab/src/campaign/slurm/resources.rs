//! Works out the time and the memory that a job asks for.

use std::collections::HashMap;

use htnflex_store::config::LimitsConfig;

use super::cluster;
use crate::campaign::config::SlurmConfig;

const MEBIBYTE: u64 = 1 << 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Resources {
    pub minutes: u64,
    pub mebibytes: u64,
}

impl Resources {
    const UNLIMITED: Self = Self {
        minutes: u64::MAX,
        mebibytes: u64::MAX,
    };

    /// The most that the config's partition gives. A job that asks for more is refused or never starts.
    pub fn available(config: &SlurmConfig) -> Self {
        let names_partition = |it: &String| it.starts_with("-p") || it.starts_with("--partition");
        if config.options.iter().any(names_partition) {
            return Self::UNLIMITED;
        }
        let partition = config
            .partition
            .clone()
            .or_else(|| std::env::var("SBATCH_PARTITION").ok());
        let listing = cluster::ask("sinfo", &["--noheader", "--Node", "--format=%P|%l|%m|%N"]);
        let nodes = cluster::ask("scontrol", &["--oneliner", "show", "nodes"]).unwrap_or_default();
        Self::most_in(
            &listing.unwrap_or_default(),
            &reserved(&nodes),
            partition.as_deref(),
        )
    }

    /// The most that any node of the `wanted` partitions gives, from the `listing` of sinfo.
    fn most_in(listing: &str, reserved: &HashMap<&str, u64>, wanted: Option<&str>) -> Self {
        let nodes = listing.lines().filter_map(|line| {
            let [name, time, memory, node] = *line.trim().split('|').collect::<Vec<_>>() else {
                return None;
            };
            let is_default = name.ends_with('*');
            let is_named =
                |names: &str| names.split(',').any(|it| it == name.trim_end_matches('*'));
            wanted.map_or(is_default, is_named).then(|| Self {
                minutes: minutes_in(time).unwrap_or(u64::MAX),
                mebibytes: (memory.parse().unwrap_or(u64::MAX))
                    .saturating_sub(reserved.get(node).copied().unwrap_or(0)),
            })
        });
        let most = nodes.reduce(|a, b| Self {
            minutes: a.minutes.max(b.minutes),
            mebibytes: a.mebibytes.max(b.mebibytes),
        });
        most.unwrap_or(Self::UNLIMITED)
    }

    /// What a job asks for, where `self` is what the partition gives. It leaves room for the run to
    /// meet its own limits first and to store that.
    pub fn request(self, limits: LimitsConfig, config: &SlurmConfig) -> Self {
        let (time, memory) = (limits.time().0.as_secs(), limits.memory().0);
        let roomy = Self::covering(
            time.saturating_add(time / 10 + 60),
            memory.saturating_add(memory / 20 + 256 * MEBIBYTE),
        );
        let (minutes, mebibytes) = (
            self.minutes.min(roomy.minutes),
            self.mebibytes.min(roomy.mebibytes),
        );
        Self {
            minutes: config
                .time
                .map_or(minutes, |it| Self::covering(it.0.as_secs(), 0).minutes),
            mebibytes: config
                .memory
                .map_or(mebibytes, |it| Self::covering(0, it.0).mebibytes),
        }
    }

    /// What `self` lacks for a run to reach its `limits`.
    pub fn shortfalls(self, limits: LimitsConfig) -> impl Iterator<Item = String> {
        let (time, memory) = (limits.time(), limits.memory());
        let needed = Self::covering(time.0.as_secs(), memory.0);
        let Self { minutes, mebibytes } = self;
        let time = (minutes < needed.minutes)
            .then(|| format!("{minutes} minutes, below the limit of {time}"));
        let memory = (mebibytes < needed.mebibytes)
            .then(|| format!("{mebibytes} MiB, below the limit of {memory}"));
        time.into_iter().chain(memory)
    }

    fn covering(seconds: u64, bytes: u64) -> Self {
        Self {
            minutes: seconds.div_ceil(60).max(1),
            mebibytes: bytes.div_ceil(MEBIBYTE),
        }
    }
}

/// The mebibytes that each node keeps for the system, and gives to no job.
fn reserved(nodes: &str) -> HashMap<&str, u64> {
    let nodes = nodes.lines().filter_map(|line| {
        let field = |name| line.split(' ').find_map(|it| it.strip_prefix(name));
        Some((field("NodeName=")?, field("MemSpecLimit=")?.parse().ok()?))
    });
    nodes.collect()
}

/// Reads `[[days-]hours:]minutes:seconds`.
fn minutes_in(time: &str) -> Option<u64> {
    let parts = time.rsplit([':', '-']).skip(1).zip([1, 60, 24 * 60]);
    let parts = parts.map(|(part, unit)| Some(u64::from(part.parse::<u32>().ok()?) * unit));
    parts.sum::<Option<u64>>().filter(|&minutes| minutes > 0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_request_stays_within_the_partition() {
        let listing = "short*|20:00|4000|a\nshort*|20:00|8500|b\nlong|2-01:30:00|500000|c\nopen|infinite|9|d\n";
        let reserved = reserved("NodeName=a CPUs=2\nNodeName=b MemSpecLimit=500 CPUs=2\n");
        let most = |partition| Resources::most_in(listing, &reserved, partition);
        let request = |partition| {
            let it = most(partition).request(LimitsConfig::default(), &SlurmConfig::default());
            (it.minutes, it.mebibytes)
        };
        assert_eq!(most(Some("long")).minutes, 2970);
        assert_eq!(request(None), (20, 8000));
        assert_eq!(request(Some("short,long")), (34, 10_270));
        assert_eq!(request(Some("open")), (34, 9));
        assert_eq!(most(None).shortfalls(LimitsConfig::default()).count(), 2);
        assert_eq!(
            most(Some("unlisted"))
                .shortfalls(LimitsConfig::default())
                .count(),
            0
        );
    }
}
