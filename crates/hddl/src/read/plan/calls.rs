//! Parses one line of a plan without a decomposition. Such a line has an optional time stamp, one
//! or more actions, and an optional duration, and each planner writes these in its own way.

use htnflex_base::plan_line::words;
use htnflex_base::time::Time;
use smallvec::SmallVec;

/// What stands before a line's actions.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stamp {
    None,
    /// The id of an IPC plan, which says nothing of the order.
    Id,
    /// A time, as in `0.001: (drive a b)`.
    Time(Time),
    /// `STEP 3.10`, which comes after `STEP 3.9`.
    Step(u64, u64),
}

impl Stamp {
    /// The key to sort by, if the stamp gives an order.
    pub fn rank(self) -> Option<(u64, u128)> {
        match self {
            Self::None | Self::Id => None,
            Self::Time(time) => Some((0, time.ticks())),
            Self::Step(step, part) => Some((step, part.into())),
        }
    }
}

/// How an action and its arguments are written.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Notation {
    /// `(drive a b)`
    Lisp,
    /// `drive(a,b)`, `drive[a,b]` or `drive a b (1)`
    Brackets,
    /// `drive a b`
    Words,
}

/// The parts of one line.
pub struct Calls<'a> {
    pub stamp: Stamp,
    pub notation: Notation,
    /// The text of each action, whose words are its name and its arguments.
    pub actions: SmallVec<[&'a str; 1]>,
    pub duration: Option<Time>,
}

impl Calls<'_> {
    /// Whether the line has brackets or a time stamp, which a line of prose would not have.
    pub fn is_distinct(&self) -> bool {
        self.notation != Notation::Words || self.stamp.rank().is_some()
    }
}

/// `text`, split before its first bracket or `;`.
fn split_at_bracket(text: &str) -> (&str, &str) {
    let is_bracket = |byte| matches!(byte, b'(' | b')' | b'[' | b']' | b';');
    text.split_at(text.bytes().position(is_bracket).unwrap_or(text.len()))
}

/// Reads a trimmed line.
pub fn parse(line: &str) -> Option<Calls<'_>> {
    let (stamp, mut rest) = split_stamp(line);
    let mut actions = SmallVec::new();
    let notation = if let Some(inside) = rest.strip_prefix('(') {
        let (call, after) = up_to(inside, ')')?;
        words(call).next()?;
        actions.push(call);
        rest = after;
        Notation::Lisp
    } else {
        while let Some((call, after)) = bracketed(rest) {
            actions.push(call);
            // The IPC's plan corpus parts actions with what is elsewhere the start of a comment.
            let is_corpus = call.ends_with(']') && (after.starts_with(';') || after.contains('['));
            rest = after.trim_ascii_start();
            if is_corpus {
                rest = rest.strip_prefix(';').unwrap_or(rest).trim_ascii_start();
            }
        }
        if actions.is_empty() {
            let call;
            (call, rest) = split_at_bracket(rest);
            words(call).next()?;
            actions.push(call);
            // Fast Downward's log gives each action's cost.
            if let Some(inside) = rest.strip_prefix('(') {
                let (cost, after) = up_to(inside, ')')?;
                Time::parse(cost)?;
                rest = after;
                Notation::Brackets
            } else {
                Notation::Words
            }
        } else {
            Notation::Brackets
        }
    };
    let duration = duration(rest, stamp != Stamp::None).ok()?;
    let stamp = match stamp {
        Stamp::Id if notation == Notation::Lisp || duration.is_some() => {
            Stamp::Time(Time::parse(words(line).next()?)?)
        }
        other => other,
    };
    Some(Calls {
        stamp,
        notation,
        actions,
        duration,
    })
}

/// A line's stamp, and the rest of it. A whole number without a colon is taken for an id.
pub fn split_stamp(line: &str) -> (Stamp, &str) {
    let stamped = || {
        let step = after_prefix(line, "step ").or_else(|| after_prefix(line, "step\t"));
        let text = step.unwrap_or(line).trim_ascii_start();
        let (number, rest) = text.split_at(text.find([':', ' ', '\t', '('])?);
        let rest = rest.trim_ascii_start();
        let after_colon = rest.strip_prefix(':').map(str::trim_ascii_start);
        let stamp = if step.is_some() {
            after_colon?;
            let (step, part) = number.split_once('.').unwrap_or((number, "0"));
            Stamp::Step(step.parse().ok()?, part.parse().ok()?)
        } else if after_colon.is_none() && number.parse::<u64>().is_ok() {
            Stamp::Id
        } else {
            Stamp::Time(Time::parse(number)?)
        };
        Some((stamp, after_colon.unwrap_or(rest)))
    };
    stamped().unwrap_or((Stamp::None, line))
}

/// `text` after `prefix`, which may be in any letter case.
pub fn after_prefix<'a>(text: &'a str, prefix: &str) -> Option<&'a str> {
    let (start, rest) = text.split_at_checked(prefix.len())?;
    start.eq_ignore_ascii_case(prefix).then_some(rest)
}

/// The text before and the text after the first bracket, which must be `closer`.
fn up_to(text: &str, closer: char) -> Option<(&str, &str)> {
    let (inside, rest) = split_at_bracket(text);
    Some((inside, rest.strip_prefix(closer)?))
}

/// A leading `NAME(ARGUMENT,...)` or `NAME[ARGUMENT,...]`, and what follows it.
fn bracketed(text: &str) -> Option<(&str, &str)> {
    let (name, rest) = split_at_bracket(text);
    if name.contains([' ', '\t']) {
        return None;
    }
    let (_, after) = match rest.strip_prefix('(') {
        Some(inside) => up_to(inside, ')'),
        None => up_to(rest.strip_prefix('[')?, ']'),
    }?;
    words(name).next()?;
    Some(text.split_at(text.len() - after.len()))
}

/// Reads the end of a line: nothing, `[2]`, `[D:2; C:1]` or, after a stamp, a bare `2`.
fn duration(text: &str, is_stamped: bool) -> Result<Option<Time>, ()> {
    fn uncommented(text: &str) -> &str {
        text.split(';').next().unwrap_or(text).trim_ascii()
    }
    let number = match text.trim_ascii_start().strip_prefix('[') {
        Some(inside) => {
            let (inside, after) = inside.split_once(']').ok_or(())?;
            // Some releases of LPG print a stray parenthesis here.
            if !matches!(uncommented(after), "" | ")") {
                return Err(());
            }
            after_prefix(inside, "D:").map_or(inside, uncommented)
        }
        None if uncommented(text).is_empty() => return Ok(None),
        None if is_stamped => uncommented(text),
        None => return Err(()),
    };
    Time::parse(number.trim_ascii()).map(Some).ok_or(())
}
