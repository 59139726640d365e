//! A set of states, each packed into a row of a few words and numbered in the order of arrival.
//!
//! New states are first *drafts*, which stand after the last row, and are then looked up together.

use dashu_int::ops::BitTest;
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::code::{Registers, UNKNOWN};
use super::index::{Index, hash};
use super::layout::{INTERNED, Layout, MAGNITUDE, NEGATIVE};
use crate::kernel::counterexample::Vertex;
use crate::model::condition::{Int, Node};
use crate::model::system::{Stack, State};

/// The fields of a row. The variables come last.
const NODE: usize = 0;
const STACK: usize = 1;
const VARIABLES: usize = 2;

/// What an interned value takes, apart from its digits.
const INTERNED_BYTES: usize = 64;

pub struct Store {
    layout: Layout,
    variables: usize,
    rows: Vec<u64>,
    /// The words of a row.
    width: usize,
    size: usize,
    index: Index,
    hashes: Vec<u64>,
    /// The values that have no code of their own, and the bytes that they take.
    huge: IndexSet<Int, FxBuildHasher>,
    huge_bytes: usize,
    stacks: IndexSet<Stack, FxBuildHasher>,
}

impl Store {
    pub fn new(variables: usize) -> Store {
        let (rows, size, index, hashes, huge, huge_bytes, stacks) = Default::default();
        let layout = Layout::new(VARIABLES + variables);
        Store { layout, variables, rows, width: 1, size, index, hashes, huge, huge_bytes, stacks }
    }

    pub fn size(&self) -> usize {
        self.size
    }

    pub fn bytes(&self) -> usize {
        let frame = size_of::<State>() + INTERNED_BYTES + self.variables * size_of::<Int>();
        let stacks = self.stacks.len() * frame;
        size_of_val(&self.rows[..]) + self.index.bytes() + self.huge_bytes + stacks
    }

    pub fn huge_bytes(&self) -> usize {
        self.huge_bytes
    }

    pub fn state(&self, vertex: Vertex) -> State {
        let code = |field| self.layout.read(self.row(vertex), field);
        let value = |code| match small_value(code) {
            UNKNOWN => self.huge[(code & MAGNITUDE) as usize].clone(),
            value => value.into(),
        };
        State {
            node: Node::new(code(NODE) as usize),
            env: (0..self.variables).map(|var| value(code(VARIABLES + var))).collect(),
            stack: self.stacks[code(STACK) as usize].clone(),
        }
    }

    pub fn unpack(&self, vertex: Vertex, registers: &mut Registers) {
        let row = self.row(vertex);
        let value = |var| small_value(self.layout.read(row, VARIABLES + var));
        registers.node = Node::new(self.layout.read(row, NODE) as usize);
        registers.values.clear();
        registers.values.extend((0..self.variables).map(value));
    }

    pub fn draft(&mut self, State { node, env, stack }: State) {
        self.make_room();
        self.rows.resize(self.rows.len() + self.width, 0);
        self.set_node(node);
        for (var, value) in env.into_iter().enumerate() {
            let code = i64::try_from(&value).ok().and_then(small_code);
            let code = code.unwrap_or_else(|| self.intern(value));
            self.set(VARIABLES + var, code);
        }
        let stack = self.stacks.insert_full(stack).0;
        self.set(STACK, stack as u64);
    }

    /// Drafts a copy of a state, for `set_node` and `set_variable` to change.
    pub fn draft_copy(&mut self, vertex: Vertex) {
        self.make_room();
        let first = vertex as usize * self.width;
        (first..first + self.width).for_each(|word| self.rows.push(self.rows[word]));
    }

    pub fn set_node(&mut self, node: Node) {
        self.set(NODE, node.index() as u64);
    }

    pub fn set_variable(&mut self, var: usize, value: i64) {
        let code = small_code(value).unwrap_or_else(|| self.intern(value.into()));
        self.set(VARIABLES + var, code);
    }

    /// Adds the drafts that are new, and tells the number of each draft in turn.
    pub fn commit(&mut self, mut found: impl FnMut(Vertex)) {
        let (first, width) = (self.size, self.width);
        self.hashes.clear();
        self.hashes.extend(self.rows[first * width..].chunks_exact(width).map(hash));
        if !self.index.has_room_for(first + self.hashes.len()) {
            self.reindex(first + self.hashes.len());
        }
        self.index.prefetch(&self.hashes);
        for (draft, hash) in (first..).zip(&self.hashes) {
            let row = |number: usize| self.rows[number * width..][..width].iter();
            let is_key = |known: Vertex| row(known as usize).eq(row(draft));
            let vertex = self.index.find_or_insert(*hash, self.size as Vertex, is_key);
            if vertex as usize == self.size {
                self.rows.copy_within(draft * width..(draft + 1) * width, self.size * width);
                self.size += 1;
            }
            found(vertex);
        }
        self.discard();
    }

    /// Forgets the drafts.
    pub fn discard(&mut self) {
        self.rows.truncate(self.size * self.width);
    }

    fn row(&self, vertex: Vertex) -> &[u64] {
        &self.rows[vertex as usize * self.width..][..self.width]
    }

    /// Doubling would take too much of the address space.
    fn make_room(&mut self) {
        if self.rows.len() + self.width > self.rows.capacity() {
            self.rows.reserve_exact(self.rows.len() / 4 + 16 * self.width);
        }
    }

    /// Changes the last draft.
    fn set(&mut self, field: usize, code: u64) {
        if !self.layout.fits(field, code) {
            self.widen(field, code);
        }
        let last = self.rows.len() - self.width;
        self.layout.write(&mut self.rows[last..], field, code);
    }

    #[cold]
    fn widen(&mut self, field: usize, code: u64) {
        self.layout.widen(field, code);
        let (old, count) = (self.width, self.rows.len() / self.width);
        if self.layout.words() <= old {
            return;
        }
        let new = self.layout.words().max(old + old / 4);
        self.rows.reserve_exact(count * (new - old));
        self.rows.resize(count * new, 0);
        for row in (0..count).rev() {
            self.rows.copy_within(row * old..(row + 1) * old, row * new);
            self.rows[row * new + old..(row + 1) * new].fill(0);
        }
        self.width = new;
        self.reindex(count);
    }

    fn reindex(&mut self, room: usize) {
        self.index.rebuild(room, self.rows.chunks_exact(self.width).take(self.size).map(hash));
    }

    fn intern(&mut self, value: Int) -> u64 {
        let bytes = INTERNED_BYTES + value.bit_len() / 8;
        let (number, is_new) = self.huge.insert_full(value);
        self.huge_bytes += if is_new { bytes } else { 0 };
        INTERNED | number as u64
    }
}

fn small_code(value: i64) -> Option<u64> {
    let code = if value < 0 { NEGATIVE | !value as u64 } else { value as u64 };
    (code & INTERNED == 0).then_some(code)
}

fn small_value(code: u64) -> i64 {
    match code {
        0..INTERNED => code as i64,
        _ if code & INTERNED != 0 => UNKNOWN,
        _ => !((code & MAGNITUDE) as i64),
    }
}
