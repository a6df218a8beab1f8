//! A lifted task network. A variable is *open* while it may still become any of several objects.
//!
//! A search stores each network packed into bytes, with its variables numbered by their first use, so
//! that networks that differ only in their variables' names have equal bytes. All numbers are LEB128.
//! A task is its symbol, then its arguments, then its successors.
//!
//! An argument is twice an object's id, or twice a variable's number plus one. On its first use, a
//! variable is followed by its set of objects. A successor is twice its distance from the task, plus
//! one if another follows; a single 0 means that there is none.

use htnflex_hddl::model::{ObjectId, Term, VariableId};
use smallvec::SmallVec;

use crate::compile::{Model, Rule};
use crate::domains::{Binding, Value};
use crate::ids::SymbolId;

#[derive(Clone, Copy)]
struct Entry {
    symbol: SymbolId,
    /// Where the task's arguments and its successors end, in the lists that all tasks share.
    args_end: usize,
    successors_end: usize,
}

/// An unpacked network. Its tasks stand in an order that their constraints allow.
#[derive(Default)]
pub(super) struct Network {
    entries: Vec<Entry>,
    args: Vec<Term>,
    successors: Vec<usize>,
    pub variables: Binding,
    is_blocked: Vec<bool>,
}

/// Reads one LEB128 number.
fn read(bytes: &mut std::slice::Iter<u8>) -> u32 {
    let (mut number, mut shift) = (0, 0);
    for &byte in bytes {
        number |= u32::from(byte & 127) << shift;
        shift += 7;
        if byte < 128 {
            break;
        }
    }
    number
}

impl Network {
    pub fn unpack(&mut self, model: &Model, bytes: &[u8]) {
        self.entries.clear();
        self.args.clear();
        self.successors.clear();
        self.variables.clear();
        let bytes = &mut bytes.iter();
        while bytes.len() > 0 {
            let symbol = SymbolId(read(bytes));
            for _ in 0..model.arities[symbol] {
                let code = read(bytes);
                if code.is_multiple_of(2) {
                    self.args.push(Term::Object(ObjectId(code / 2)));
                    continue;
                }
                if code as usize / 2 == self.variables.len() {
                    self.variables.push(Value(read(bytes).rotate_right(1)));
                }
                self.args.push(Term::Variable(VariableId(code / 2)));
            }
            let mut more = read(bytes);
            while more > 0 {
                self.successors.push(self.entries.len() + more as usize / 2);
                more = if more % 2 == 1 { read(bytes) } else { 0 };
            }
            self.entries.push(Entry {
                symbol,
                args_end: self.args.len(),
                successors_end: self.successors.len(),
            });
        }
        self.is_blocked.clear();
        self.is_blocked.resize(self.entries.len(), false);
        for &task in &self.successors {
            self.is_blocked[task] = true;
        }
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub fn symbol(&self, task: usize) -> SymbolId {
        self.entries[task].symbol
    }

    /// Whether no task must precede it.
    pub fn is_ready(&self, task: usize) -> bool {
        !self.is_blocked[task]
    }

    pub fn args(&self, task: usize) -> &[Term] {
        let start = task.checked_sub(1).map(|it| self.entries[it].args_end);
        &self.args[start.unwrap_or(0)..self.entries[task].args_end]
    }

    pub fn successors(&self, task: usize) -> &[usize] {
        let start = (task.checked_sub(1)).map(|it| self.entries[it].successors_end);
        &self.successors[start.unwrap_or(0)..self.entries[task].successors_end]
    }

    /// Takes one step of progression, and packs the new network into `out`. The subtasks of `rule`
    /// replace `task`, which has no predecessor. An action is a rule without subtasks. Without a task,
    /// this packs the initial network.
    pub fn pack_with(
        &self,
        task: Option<usize>,
        rule: &Rule,
        binding: &[Value],
        out: &mut Vec<u8>,
    ) {
        let (place, args) = task.map_or((0, &[][..]), |task| (task, self.args(task)));
        let inherited = task.map_or(&[][..], |task| self.successors(task));
        // The task's variables are narrowed to `binding`. Each variable in the rule's head then stands
        // for the task's argument, and each other one becomes a fresh variable.
        let mut values = self.variables.clone();
        Value::assign(args, &Value::all_of(&rule.head, binding), &mut values);
        let own = self.variables.len()..self.variables.len() + binding.len();
        let mut terms: SmallVec<[Term; 12]> =
            own.map(|it| Term::Variable(VariableId::new(it))).collect();
        values.extend_from_slice(binding);
        for (head, &arg) in rule.head.iter().zip(args) {
            if let Term::Variable(variable) = head {
                terms[variable.index()] = arg;
            }
        }
        out.clear();
        let mut packer = Packer {
            numbers: SmallVec::from_elem(None, values.len()),
            values,
            count: 0,
            out,
        };
        let shift = |old: usize| old + rule.calls.len() - 1;
        for old in 0..place {
            let moved = |&it: &usize| if it > place { shift(it) } else { it };
            let gaps = self.successors(old).iter().map(|it| moved(it) - old);
            packer.task(self.symbol(old), self.args(old).iter().copied(), gaps);
        }
        for (index, (call, successors)) in rule.calls.iter().zip(&rule.successors).enumerate() {
            let args = call.args.iter().map(|&term| match term {
                Term::Variable(variable) => terms[variable.index()],
                Term::Object(_) => term,
            });
            if successors.is_empty() {
                let gaps = inherited.iter().map(|&it| shift(it) - place - index);
                packer.task(call.symbol, args, gaps);
            } else {
                let gaps = successors.iter().map(|&it| it.index() - index);
                packer.task(call.symbol, args, gaps);
            }
        }
        for old in place + 1..self.len() {
            let gaps = self.successors(old).iter().map(|&it| it - old);
            packer.task(self.symbol(old), self.args(old).iter().copied(), gaps);
        }
    }
}

/// Writes the tasks of one network as bytes.
struct Packer<'o> {
    values: Binding,
    /// The number that each variable has been given, if it has been used yet.
    numbers: SmallVec<[Option<u32>; 24]>,
    count: u32,
    out: &'o mut Vec<u8>,
}

impl Packer<'_> {
    fn write(&mut self, mut number: u32) {
        while number >= 128 {
            self.out.push(number as u8 | 128);
            number >>= 7;
        }
        self.out.push(number as u8);
    }

    /// `gaps` say how many places later each successor stands.
    fn task(
        &mut self,
        symbol: SymbolId,
        args: impl Iterator<Item = Term>,
        gaps: impl ExactSizeIterator<Item = usize>,
    ) {
        self.write(symbol.0);
        for term in args {
            let value = Value::of(term, &self.values);
            match term {
                Term::Variable(variable) if value.is_open() => {
                    let known = self.numbers[variable.index()];
                    self.write(2 * known.unwrap_or(self.count) + 1);
                    if known.is_none() {
                        self.numbers[variable.index()] = Some(self.count);
                        self.count += 1;
                        // The top bit marks a set. At the bottom, it keeps the number short.
                        self.write(value.0.rotate_left(1));
                    }
                }
                _ => self.write(2 * value.0),
            }
        }
        let count = gaps.len();
        if count == 0 {
            self.write(0);
        }
        for (index, gap) in gaps.enumerate() {
            self.write(2 * gap as u32 + u32::from(index + 1 < count));
        }
    }
}
