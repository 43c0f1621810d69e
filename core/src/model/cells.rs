//! Scopes made of symbolic cells (Xu, Tang and Lee 2003).

use serde::{Deserialize, Serialize};

use crate::codec::{bounded, payload};

/// A symbolic location: a radio cell, a beacon or a room, numbered by the app and its server.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct CellId(pub u64);

/// BVC: a bit for every cell of the system, run-length coded.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct CellSet {
    /// The lengths of the runs of clear and set bits in turn, from cell 0 and starting with clear.
    #[serde(deserialize_with = "bounded::entries")]
    pub(crate) runs: Vec<u64>,
}

impl CellSet {
    /// The set of these cells, in any order.
    pub fn new(cells: impl IntoIterator<Item = CellId>) -> Self {
        let mut cells: Vec<u64> = cells.into_iter().map(|cell| cell.0).collect();
        cells.sort_unstable();
        cells.dedup();
        let (mut runs, mut next) = (Vec::new(), 0);
        for run in cells.chunk_by(|a, b| a + 1 == *b) {
            runs.extend([run[0] - next, run.len() as u64]);
            next = run[0].saturating_add(run.len() as u64);
        }
        Self { runs }
    }

    /// Whether `cell` is in the set.
    pub fn contains(&self, cell: CellId) -> bool {
        self.ranges()
            .find(|range| range.end > u128::from(cell.0))
            .is_some_and(|range| range.start <= u128::from(cell.0))
    }

    /// How many cells it has.
    pub fn count(&self) -> u64 {
        self.runs.iter().skip(1).step_by(2).fold(0, |sum, run| sum.saturating_add(*run))
    }

    pub(crate) fn ranges(&self) -> impl Iterator<Item = std::ops::Range<u128>> + '_ {
        self.runs.chunks_exact(2).scan(0, |end, pair| {
            let start = *end + u128::from(pair[0]);
            *end = start + u128::from(pair[1]);
            Some(start..*end)
        })
    }
}

/// GBVC: a bit for each cell of one group. A group is a run of consecutive cell ids.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct CellGroup {
    pub(crate) first: CellId,
    /// Bit `i % 8` of byte `i / 8` stands for cell `first + i`.
    #[serde(with = "payload")]
    pub(crate) bits: Vec<u8>,
}

impl CellGroup {
    /// Those of `cells` that are in the group of `size` cells starting at `first`.
    #[cfg(any(test, feature = "unstable-server"))]
    pub fn new(first: CellId, size: u16, cells: impl IntoIterator<Item = CellId>) -> Self {
        let mut bits = vec![0; usize::from(size).div_ceil(8)];
        for index in cells.into_iter().filter_map(|cell| cell.0.checked_sub(first.0)) {
            if index < u64::from(size) {
                bits[index as usize / 8] |= 1 << (index % 8);
            }
        }
        Self { first, bits }
    }

    /// Whether `cell` is in the group and has its bit set.
    pub fn contains(&self, cell: CellId) -> bool {
        let bit = |index: u64| Some(self.bits.get(usize::try_from(index / 8).ok()?)? >> (index % 8) & 1);
        cell.0.checked_sub(self.first.0).and_then(bit) == Some(1)
    }

    /// The cells whose bit is set.
    pub fn cells(&self) -> impl Iterator<Item = CellId> + '_ {
        let all = (0..self.bits.len() as u64 * 8).filter_map(|index| self.first.0.checked_add(index));
        all.map(CellId).filter(|cell| self.contains(*cell))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_set_holds_exactly_its_cells() {
        let cells = [9, 0, 1, 2, 7, 9, 40, u64::MAX];
        let set = CellSet::new(cells.map(CellId));
        assert_eq!(set.count(), 7);
        for id in (0..50).chain([u64::MAX - 1, u64::MAX]) {
            assert_eq!(set.contains(CellId(id)), cells.contains(&id), "{id}");
        }
    }

    #[test]
    fn a_group_forgets_the_cells_outside_it() {
        let group = CellGroup::new(CellId(10), 10, [9, 10, 13, 19, 20].map(CellId));
        assert_eq!(group.cells().collect::<Vec<_>>(), [10, 13, 19].map(CellId));
        assert!(!group.contains(CellId(9)) && !group.contains(CellId(u64::MAX)));
    }
}
