//! Where the bits of each field lie in a packed state.
//!
//! A field has only the bits that some value has needed. Further ones are put at the end of the row,
//! where all earlier states have zeros, so those stay valid as they are.

/// A field holds a *code*: a magnitude, and these two flags.
pub const NEGATIVE: u64 = 1 << 63;
pub const INTERNED: u64 = 1 << 62;
pub const MAGNITUDE: u64 = INTERNED - 1;

pub struct Layout {
    fields: Vec<Field>,
    bits: usize,
}

#[derive(Clone, Default)]
struct Field {
    /// The bits of a code that have a place.
    placed: u64,
    pieces: Vec<Piece>,
}

/// Adjacent bits of a code that are adjacent in a word of the row.
#[derive(Clone, Copy)]
struct Piece {
    word: usize,
    /// The bits in the word, and by how much a code is rotated to get there.
    mask: u64,
    rotation: u32,
}

impl Layout {
    pub fn new(fields: usize) -> Layout {
        Layout { fields: vec![Field::default(); fields], bits: 0 }
    }

    /// The words that a row needs.
    pub fn words(&self) -> usize {
        self.bits.div_ceil(64)
    }

    pub fn read(&self, row: &[u64], field: usize) -> u64 {
        let part = |piece: &Piece| (row[piece.word] & piece.mask).rotate_right(piece.rotation);
        self.fields[field].pieces.iter().fold(0, |code, piece| code | part(piece))
    }

    pub fn fits(&self, field: usize, code: u64) -> bool {
        code & !self.fields[field].placed == 0
    }

    /// The code must [fit](Self::fits).
    pub fn write(&self, row: &mut [u64], field: usize, code: u64) {
        for &Piece { word, mask, rotation } in &self.fields[field].pieces {
            row[word] = row[word] & !mask | code.rotate_left(rotation) & mask;
        }
    }

    /// Makes the code fit. A magnitude grows by half at least, so that it has few pieces.
    pub fn widen(&mut self, field: usize, code: u64) {
        let width = |code: u64| 64 - (code & MAGNITUDE).leading_zeros();
        let (old, needed) = (width(self.fields[field].placed), width(code));
        let new = if needed > old { needed.max(old + old / 2).min(width(MAGNITUDE)) } else { old };
        let flags = (width(MAGNITUDE)..64).filter(|bit| code >> bit & 1 == 1);
        (old..new).chain(flags).for_each(|bit| self.place(field, bit));
    }

    fn place(&mut self, field: usize, bit: u32) {
        let Field { placed, pieces } = &mut self.fields[field];
        if *placed >> bit & 1 == 1 {
            return;
        }
        let (word, at) = (self.bits / 64, (self.bits % 64) as u32);
        let (mask, rotation) = (1 << at, (64 + at - bit) % 64);
        match pieces.last_mut() {
            Some(last) if (last.word, last.rotation) == (word, rotation) => last.mask |= mask,
            _ => pieces.push(Piece { word, mask, rotation }),
        }
        *placed |= 1 << bit;
        self.bits += 1;
    }
}
