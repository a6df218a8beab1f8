//! Notes where the parts of the model are written.

use super::outline::{FileKind, Outline};
use super::reader::Reader;
use super::sexp::Sexp;
use crate::read::report::{Cursor, Place};
use crate::spot::{SourceMap, Spot};

impl Reader<'_> {
    /// A new spot for `item`, which must be in the file that is being read.
    pub(super) fn spot(&mut self, item: Sexp) -> Spot {
        let spot = Spot::after(self.offsets.iter().map(Vec::len).sum());
        let file = usize::from(self.reading == FileKind::Problem);
        self.offsets[file].push(Place::from(item).offset as u32);
        spot
    }

    /// Turns the offsets into lines and columns, in one pass over each file.
    pub(super) fn source_map(&self, files: [&Outline; 2]) -> SourceMap {
        let files = files.map(|file| Place::from(file.define));
        let mut positions = Vec::new();
        for (file, offsets) in files.into_iter().zip(&self.offsets) {
            let mut ascending: Vec<_> = offsets.iter().zip(positions.len()..).collect();
            ascending.sort_unstable();
            positions.resize(positions.len() + offsets.len(), (0, 0));
            let mut cursor = Cursor::default();
            for (&offset, index) in ascending {
                let offset = offset as usize;
                cursor = cursor.to(Place { offset, ..file });
                positions[index] = cursor.position();
            }
        }
        SourceMap {
            files: files.map(|place| place.file.to_owned()),
            positions,
            in_domain: self.offsets[0].len(),
        }
    }
}
