//! Reads the lines of one plan in the IPC format, and decides where it ends if log text follows it.

use htnflex_base::plan_line::{self, Flaw, Line};
use htnflex_base::text::quote;

use super::builder::{Builder, Draft};
use super::log::{Block, CLOSER, content, up_to_closer};
use super::vocabulary::Vocabulary;
use crate::plan::{Node, Plan};
use crate::read::report::{Place, Report, offset_in};

const FORMAT: &str = "a plan has lines `ID ACTION ARGUMENT...`, then `root ID...`, then lines `ID TASK ARGUMENT... -> METHOD ID...`";

struct BlockReader<'a> {
    file: Place<'a>,
    builder: Builder<'a>,
    /// The errors in the form of lines. The builder has those in names and ids.
    syntax: Report,
    has_root: bool,
    /// The id of the first line that has a method.
    first_task: Option<&'a str>,
}

/// Reads `block`, which is a part of `file` that starts on `first_line`.
pub fn read<'a>(
    names: &'a Vocabulary<'a>,
    file: Place<'a>,
    block: Block<'a>,
    first_line: u32,
) -> Draft {
    let mut reader = BlockReader {
        file,
        builder: Builder::new(names, file),
        syntax: Report::default(),
        has_root: false,
        first_task: None,
    };
    let mut words = Vec::new();
    // Without `<==`, the first foreign line is log text, unless more of the plan follows it.
    let mut log_start: Option<Flaw> = None;
    for (text, number) in block.text.split('\n').zip(first_line..) {
        let line = plan_line::parse(text, &mut words);
        let is_foreign = || !is_plan_line(names, line.as_ref().ok(), &words);
        if log_start.is_some() && is_foreign() {
            continue;
        }
        let may_be_log = !block.is_closed
            && line.as_ref().map_or(true, |line| {
                reader.has_root && matches!(line, Line::Action { .. })
            })
            && is_foreign();
        if let Some(flaw) = log_start.take() {
            reader.flaw(&flaw);
        }
        match line.and_then(|line| reader.add(line, &words, number)) {
            Err(flaw) if may_be_log => log_start = Some(flaw),
            Err(flaw) => reader.flaw(&flaw),
            Ok(()) => {}
        }
        if reader.syntax.is_full() {
            break;
        }
    }
    reader.finish(block)
}

/// Whether a line, well formed or not, is surely meant as a part of a plan.
fn is_plan_line(names: &Vocabulary, line: Option<&Line>, words: &[&str]) -> bool {
    match (line, words) {
        (Some(Line::Root), _) => true,
        (_, [id, name, ..]) => plan_line::parse_id(id).is_ok() && names.is_task_or_action(name),
        _ => false,
    }
}

/// The IPC plans in a log that has no `==>`, the last one first.
pub fn unmarked<'a>(names: &Vocabulary, text: &'a str) -> Vec<Block<'a>> {
    let mut words = Vec::new();
    let mut opens_plan = |text: &&'a str| {
        let line = plan_line::parse(text, &mut words).ok();
        is_plan_line(names, line.as_ref(), &words)
            || matches!(line, Some(Line::Action { .. }))
                && words[2..]
                    .iter()
                    .any(|word| names.objects.get(word).is_some())
    };
    let mut blocks = Vec::new();
    let mut rest = Some(text);
    while let Some(text) = rest {
        let block = up_to_closer(text);
        rest = text[block.text.len()..].strip_prefix(CLOSER);
        if content(block.text).any(plan_line::is_root)
            && let Some(first) = content(block.text).find(&mut opens_plan)
        {
            let text = &block.text[offset_in(block.text, first)..];
            blocks.push(Block { text, ..block });
        }
    }
    blocks.reverse();
    blocks
}

impl<'a> BlockReader<'a> {
    fn flaw(&mut self, flaw: &Flaw) {
        let message = format!("{}: {}", flaw.message, quote(flaw.at));
        self.syntax.error(self.file.of(flaw.at), message, FORMAT);
    }

    fn add(&mut self, line: Line, words: &[&'a str], number: u32) -> Result<(), Flaw<'a>> {
        let Some(&first) = words.first() else {
            return Ok(());
        };
        let flaw = |at, message| Err(Flaw { at, message });
        match line {
            Line::Blank => {}
            Line::Root if self.has_root => return flaw(first, "there is a second root line"),
            Line::Root => {
                self.has_root = true;
                self.builder.root(&words[1..], number);
            }
            Line::Action { .. } if self.has_root => {
                return flaw(words[1], "a line after `root` has no `-> METHOD`");
            }
            Line::Action { id } => self.builder.action(id, words, number),
            Line::Task { id, arrow } => {
                self.first_task.get_or_insert(first);
                self.builder
                    .task(id, &words[..arrow], &words[arrow + 1..], number);
            }
        }
        Ok(())
    }

    fn finish(mut self, block: Block) -> Draft {
        if let Some(at) = self
            .first_task
            .filter(|_| !self.has_root && !self.syntax.has_errors())
        {
            self.flaw(&Flaw {
                at,
                message: "there is no `root` line before this task",
            });
        }
        let plan = self.builder.finish();
        let is_clean = !self.syntax.has_errors() && !self.builder.report.has_errors();
        let ends_in_mid_line = !block.text.trim_end_matches([' ', '\t']).ends_with('\n');
        let is_whole = block.is_closed
            || self.has_root
                && !self.builder.lacks_lines
                && !self.syntax.has_errors()
                && (!ends_in_mid_line || is_clean && uses_each_once(&plan));
        Draft {
            plan: self.builder.checked(self.syntax).map(|()| plan),
            times: Vec::new(),
            is_whole,
        }
    }
}

/// Whether every action and task has a parent. If the last line was cut within its ids, one has
/// none.
fn uses_each_once(plan: &Plan) -> bool {
    let children = plan.tasks.iter().flat_map(|task| &task.children);
    let mut used: Vec<Node> = children
        .chain(plan.roots.iter().flatten())
        .copied()
        .collect();
    used.sort_unstable();
    used.dedup();
    used.len() == plan.actions.len() + plan.tasks.len()
}
