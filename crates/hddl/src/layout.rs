//! Edits the orderings of task networks in the user's own files, and leaves every other byte as it
//! is.
//!
//! The reader records where each network's parts stand in the text. Given the orderings that a
//! network should keep, this module works out the few replacements that get it there.

use std::fmt::Write;
use std::ops::Range;

use htnflex_base::Diagnostic;
use htnflex_base::text::splice;
use rustc_hash::FxHashSet;

/// A range of bytes in a [`FileLayout`]'s text.
pub(crate) type Span = Range<usize>;
/// Two indexes into a network's subtasks. The first subtask precedes the second.
pub type Ordering = (u32, u32);

/// The text of a domain with the networks of its methods, or of a problem with its `:htn`.
pub struct FileLayout {
    name: String,
    text: String,
    line_starts: Vec<usize>,
    pub networks: Vec<NetworkLayout>,
}

/// Where the parts of one task network stand in its file.
#[derive(Default)]
pub struct NetworkLayout {
    /// The subtasks, in the order that they have in the model's network.
    pub(crate) subtasks: Vec<SubtaskLayout>,
    /// The keyword and the list of `:ordered-subtasks`.
    pub(crate) ordered: Option<(Span, Span)>,
    /// The value of `:ordering`, and whether it opens with `and`.
    pub(crate) ordering: Option<(Span, bool)>,
    /// The entries of `:ordering`, each with the pair that it states.
    pub(crate) stated: Vec<(Ordering, Span)>,
}

pub(crate) struct SubtaskLayout {
    /// The subtask without its id.
    pub call: Span,
    pub id: Option<Span>,
}

impl FileLayout {
    pub(crate) fn new(name: &str, text: &str, networks: Vec<NetworkLayout>) -> Self {
        let ends = text.match_indices('\n').map(|(index, _)| index + 1);
        Self {
            name: name.to_owned(),
            text: text.to_owned(),
            line_starts: std::iter::once(0).chain(ends).collect(),
            networks,
        }
    }

    /// A subtask as the user wrote it, on one line.
    pub fn call(&self, network: usize, subtask: u32) -> String {
        let call = self.networks[network].subtasks[subtask as usize]
            .call
            .clone();
        let lines = self.text[call]
            .lines()
            .filter_map(|line| line.split(';').next());
        lines
            .flat_map(str::split_whitespace)
            .collect::<Vec<_>>()
            .join(" ")
    }

    /// Puts `finding` at the entry that states `ordering`, or else at the later of its two
    /// subtasks.
    pub fn locate(&self, finding: Diagnostic, network: usize, ordering: Ordering) -> Diagnostic {
        let network = &self.networks[network];
        let entry = network.stated.iter().find(|(pair, _)| *pair == ordering);
        let at = entry.map_or(
            network.subtasks[ordering.1 as usize].call.start,
            |(_, entry)| entry.start,
        );
        let (line, start) = self.line_of(at);
        finding.at(
            &self.name,
            line as u32,
            self.text[start..at].chars().count() as u32 + 1,
        )
    }

    /// Returns the file's `bytes`, edited so that each network in `changes` has just the orderings
    /// that are given for it.
    pub fn rewrite(&self, bytes: &[u8], changes: &[(usize, Vec<Ordering>)]) -> Vec<u8> {
        let mut edits = Vec::new();
        for (network, orderings) in changes {
            self.edit(&self.networks[*network], orderings, &mut edits);
        }
        edits.sort_by_key(|(span, _)| (span.start, span.end));
        let (mut byte, mut chars) = (0, 0);
        let mut in_chars = |offset: usize| {
            chars += self.text[byte..offset.max(byte)].chars().count();
            byte = offset.max(byte);
            chars
        };
        for (span, _) in &mut edits {
            *span = in_chars(span.start)..in_chars(span.end);
        }
        splice(bytes, &edits)
    }

    /// Adds to `edits` the replacements that leave `network` with just these `orderings`.
    fn edit(
        &self,
        network: &NetworkLayout,
        orderings: &[Ordering],
        edits: &mut Vec<(Span, String)>,
    ) {
        let wanted: FxHashSet<_> = orderings.iter().collect();
        let stated: FxHashSet<_> = network.stated.iter().map(|(pair, _)| pair).collect();
        let mut missing = orderings.to_vec();
        missing.retain(|pair| !stated.contains(pair));
        let named = missing.iter().flat_map(|&(before, after)| [before, after]);
        let ids = self.name_subtasks(network, named, edits);
        let mut added = String::new();
        for (before, after) in missing {
            let (before, after) = (&ids[before as usize], &ids[after as usize]);
            let _ = write!(added, " (< {before} {after})");
        }
        if let Some((keyword, _)) = &network.ordered {
            let prefix = keyword.start + 1..keyword.start + ":ordered-".len();
            edits.push((prefix, String::new()));
        }
        let (kept, unwanted): (Vec<_>, Vec<_>) =
            (network.stated.iter()).partition(|(pair, _)| wanted.contains(pair));
        match (&network.ordering, &network.ordered) {
            (Some((list, true)), _) => {
                for (_, entry) in unwanted {
                    edits.push((self.with_its_space(entry), String::new()));
                }
                edits.push((list.end - 1..list.end - 1, added));
            }
            (Some((list, false)), _) => {
                let spaced = |(_, entry): &(_, Span)| [" ", &self.text[entry.clone()]];
                let kept: String = kept.into_iter().flat_map(spaced).collect();
                edits.push((list.clone(), format!("(and{kept}{added})")));
            }
            (None, Some((keyword, list))) if !added.is_empty() => {
                let before = &self.text[self.line_of(keyword.start).1..keyword.start];
                let space = if before.trim().is_empty() {
                    format!("\n{before}")
                } else {
                    " ".to_owned()
                };
                edits.push((list.end..list.end, format!("{space}:ordering (and{added})")));
            }
            (None, _) => {}
        }
    }

    /// Returns the id of each subtask. A subtask in `needed` that has no id, or shares its id with
    /// another, gets a new one.
    fn name_subtasks(
        &self,
        network: &NetworkLayout,
        needed: impl Iterator<Item = u32>,
        edits: &mut Vec<(Span, String)>,
    ) -> Vec<String> {
        let spans = network
            .subtasks
            .iter()
            .map(|subtask| subtask.id.clone().unwrap_or_default());
        let mut ids: Vec<String> = spans.map(|id| self.text[id].to_owned()).collect();
        let (mut taken, mut shared) = (FxHashSet::default(), FxHashSet::from_iter([String::new()]));
        shared.extend(
            ids.iter()
                .map(|id| id.to_lowercase())
                .filter(|id| !taken.insert(id.clone())),
        );
        for index in needed.map(|index| index as usize) {
            if !shared.contains(&ids[index].to_lowercase()) {
                continue;
            }
            let mut id = format!("t{}", index + 1);
            while !taken.insert(id.clone()) {
                id.push('b');
            }
            match &network.subtasks[index] {
                SubtaskLayout { id: Some(old), .. } => edits.push((old.clone(), id.clone())),
                SubtaskLayout { call, .. } => {
                    edits.push((call.start..call.start + 1, format!("({id} (")));
                    edits.push((call.end - 1..call.end, "))".to_owned()));
                }
            }
            ids[index] = id;
        }
        ids
    }

    /// The span to delete for `entry`: its whole line if it is alone there, and else the entry with
    /// the spaces beside it.
    fn with_its_space(&self, entry: &Span) -> Span {
        let (before, after) = (&self.text[..entry.start], &self.text[entry.end..]);
        let (before, after) = (
            before.trim_end_matches([' ', '\t']),
            after.trim_start_matches([' ', '\t']),
        );
        match (before.ends_with('\n'), after.starts_with('\n')) {
            (true, true) => before.len()..self.text.len() - after.len() + 1,
            (true, false) => entry.start..self.text.len() - after.len(),
            (false, _) => before.len()..entry.end,
        }
    }

    /// The number of the line that holds a byte, and where that line starts.
    fn line_of(&self, offset: usize) -> (usize, usize) {
        let line = self.line_starts.partition_point(|&start| start <= offset);
        (line, self.line_starts[line - 1])
    }
}
