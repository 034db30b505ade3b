//! Sets of marks as linked lists that share their tails, so that a long path costs linear space.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::routing::Mark;

/// A set in a [`MarkSets`]. The default is empty.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct MarkSet(u32);

#[derive(Clone, Copy)]
struct Cell {
    mark: Mark,
    rest: MarkSet,
    size: u32,
}

#[derive(Default)]
pub(super) struct MarkSets {
    cells: Vec<Cell>,
    index: FxHashMap<(MarkSet, Mark), MarkSet>,
}

impl MarkSets {
    fn cell(&self, set: MarkSet) -> Option<Cell> {
        set.0.checked_sub(1).map(|index| self.cells[index as usize])
    }

    fn size(&self, set: MarkSet) -> u32 {
        self.cell(set).map_or(0, |cell| cell.size)
    }

    #[inline]
    pub(super) fn contains(&self, set: MarkSet, mark: Mark) -> bool {
        std::iter::successors(self.cell(set), |cell| self.cell(cell.rest)).any(|cell| cell.mark == mark)
    }

    pub(super) fn with(&mut self, set: MarkSet, marks: &[Mark]) -> MarkSet {
        marks.iter().fold(set, |rest, &mark| {
            let size = self.size(rest) + 1;
            *self.index.entry((rest, mark)).or_insert_with(|| {
                self.cells.push(Cell { mark, rest, size });
                MarkSet(self.cells.len() as u32)
            })
        })
    }

    /// The marks of `known` that are also in `other` or `gained`. It is `known` itself if all are.
    pub(super) fn narrow(&mut self, known: MarkSet, other: MarkSet, gained: &[Mark]) -> MarkSet {
        let mut sides = [known, other];
        let mut heads: [SmallVec<[Mark; 8]>; 2] = Default::default();
        while sides[0] != sides[1] {
            let longer = usize::from(self.size(sides[1]) > self.size(sides[0]));
            let Some(cell) = self.cell(sides[longer]) else { break };
            heads[longer].push(cell.mark);
            sides[longer] = cell.rest;
        }
        let [mut kept, mut others] = heads;
        let before = kept.len();
        others.sort_unstable();
        kept.retain(|mark| gained.contains(mark) || others.binary_search(mark).is_ok());
        kept.reverse();
        if kept.len() == before { known } else { self.with(sides[0], &kept) }
    }
}
