//! The regions of one block, clustered into entries.
//!
//! A region joins the entry whose bounds it enlarges least. A full entry splits, and an under-full one is
//! merged into the others. A probe skips whole entries, and coalescing replaces an entry by its bounds.

use crate::geometry::{Origin, Rect};

/// What a region is charged against the budget.
pub(crate) const REGION_BYTES: u64 = 9;

const MAX_ENTRY_REGIONS: usize = 8;
const MIN_ENTRY_REGIONS: usize = 3;

#[derive(Debug, Clone, Default)]
pub(crate) struct Regions {
    entries: Vec<Entry>,
}

#[derive(Debug, Clone)]
pub(super) struct Entry {
    pub bounds: Rect,
    pub regions: Vec<Rect>,
}

impl Entry {
    fn of(regions: Vec<Rect>) -> Option<Self> {
        Some(Self { bounds: regions.iter().copied().reduce(Rect::union)?, regions })
    }

    fn split(mut self) -> impl Iterator<Item = Entry> {
        let Rect { west, south, east, north } = self.bounds;
        let wide = east - west > north - south;
        self.regions.sort_by_key(|rect| if wide { rect.west + rect.east } else { rect.south + rect.north });
        let second = self.regions.split_off(self.regions.len() / 2);
        [self.regions, second].into_iter().filter_map(Entry::of)
    }
}

impl Regions {
    pub fn of(rects: impl IntoIterator<Item = Rect>) -> Self {
        let mut regions = Self::default();
        rects.into_iter().for_each(|rect| regions.insert(rect));
        regions
    }

    /// Regions that are already clustered. `None` if a cluster is empty.
    pub fn from_clusters(clusters: impl Iterator<Item = Vec<Rect>>) -> Option<Self> {
        Some(Self { entries: clusters.map(Entry::of).collect::<Option<_>>()? })
    }

    pub fn clusters(&self) -> impl Iterator<Item = &[Rect]> {
        self.entries.iter().map(|entry| &entry.regions[..])
    }

    pub(super) fn entries(&self) -> &[Entry] {
        &self.entries
    }

    pub fn iter(&self) -> impl Iterator<Item = Rect> + '_ {
        self.entries.iter().flat_map(|entry| &entry.regions).copied()
    }

    pub fn len(&self) -> usize {
        self.entries.iter().map(|entry| entry.regions.len()).sum()
    }

    pub fn insert(&mut self, mut rect: Rect) {
        // Regions that form a rectangle together, one inside the other included, join at no cost.
        while let Some(other) = self.joinable(rect) {
            if other.covers(rect) {
                return;
            }
            self.take(other, |region| region == other);
            rect = rect.union(other);
        }
        let enlargement = |entry: &Entry| {
            (entry.bounds.union(rect).squares() - entry.bounds.squares(), entry.bounds.squares())
        };
        let Some(index) = (0..self.entries.len()).min_by_key(|index| enlargement(&self.entries[*index]))
        else {
            return self.entries.push(Entry { bounds: rect, regions: vec![rect] });
        };
        let entry = &mut self.entries[index];
        entry.bounds = entry.bounds.union(rect);
        entry.regions.push(rect);
        if entry.regions.len() > MAX_ENTRY_REGIONS {
            let halves = self.entries.swap_remove(index).split();
            self.entries.extend(halves);
        }
    }

    fn joinable(&self, rect: Rect) -> Option<Rect> {
        let grown =
            Rect { west: rect.west - 1, south: rect.south - 1, east: rect.east + 1, north: rect.north + 1 };
        let near = self.entries.iter().filter(|entry| entry.bounds.intersects(grown));
        near.flat_map(|entry| &entry.regions)
            .copied()
            .find(|region| region.intersects(grown) && region.waste(rect) == 0)
    }

    /// Removes the regions, among those of the entries that meet `near`, that `chosen` picks.
    fn take(&mut self, near: Rect, chosen: impl Fn(Rect) -> bool) -> Vec<Rect> {
        let mut taken = Vec::new();
        self.entries.retain_mut(|entry| {
            if entry.bounds.intersects(near) {
                taken.extend(entry.regions.extract_if(.., |region| chosen(*region)));
                entry.bounds = entry.regions.iter().copied().reduce(Rect::union).unwrap_or(near);
            }
            !entry.regions.is_empty()
        });
        taken
    }

    /// InvalidationLog `explored` as no longer unexplored.
    pub fn subtract(&mut self, explored: Rect) {
        for region in self.take(explored, |region| region.intersects(explored)) {
            region.without(explored).for_each(|piece| self.insert(piece));
        }
    }

    pub fn merge_under_full_entries(&mut self) {
        let sparse: Vec<_> =
            self.entries.extract_if(.., |entry| entry.regions.len() < MIN_ENTRY_REGIONS).collect();
        sparse.into_iter().flat_map(|entry| entry.regions).for_each(|region| self.insert(region));
    }

    /// Replaces the regions of one entry, or else two of them, by their bounds, which it returns. The
    /// entry farthest from the user goes first. `None` if no such bounds are `allowed`.
    pub fn coalesce(&mut self, user: Option<&Origin>, allowed: impl Fn(Rect) -> bool) -> Option<Rect> {
        self.merge_under_full_entries();
        let mut entries: Vec<_> = self
            .entries
            .iter()
            .map(|entry| (user.map_or(0.0, |user| user.meters_to_rect(entry.bounds)), entry))
            .collect();
        entries.sort_by(|a, b| b.0.total_cmp(&a.0));
        let bounds = entries.into_iter().find_map(|(_, entry)| {
            if entry.regions.len() > 1 && allowed(entry.bounds) {
                return Some(entry.bounds);
            }
            cheapest_pair(&entry.regions, &allowed).map(|(a, b)| entry.regions[a].union(entry.regions[b]))
        })?;
        self.take(bounds, |region| bounds.covers(region));
        self.insert(bounds);
        Some(bounds)
    }
}

/// The indices, in rising order, of the two rectangles whose bounds add least and are `allowed`.
pub(super) fn cheapest_pair(rects: &[Rect], allowed: impl Fn(Rect) -> bool) -> Option<(usize, usize)> {
    let mut best = (i64::MAX, None);
    for (second, b) in rects.iter().enumerate() {
        for (first, a) in rects[..second].iter().enumerate() {
            let waste = a.waste(*b);
            if waste < best.0 && allowed(a.union(*b)) {
                best = (waste, Some((first, second)));
            }
        }
    }
    best.1
}

#[cfg(test)]
mod tests {
    use super::*;

    fn square(x: i32, y: i32) -> Rect {
        Rect::new(x, y, x, y).unwrap()
    }

    #[test]
    fn two_clusters_split_into_two_entries_and_merge_when_under_full() {
        let mut regions = Regions::of((0..5).flat_map(|i| [square(2 * i, 0), square(1000 + 2 * i, 0)]));
        let mut bounds: Vec<_> = regions.entries.iter().map(|entry| entry.bounds.edges()).collect();
        bounds.sort_unstable();
        assert_eq!(bounds.len(), 2);
        assert!(bounds[0][0] == 0 && bounds[1][2] == 1008);
        regions.subtract(Rect::new(0, 0, 6, 0).unwrap());
        regions.merge_under_full_entries();
        assert_eq!((regions.entries.len(), regions.len()), (1, 6));
    }

    #[test]
    fn regions_track_a_bitmap_and_coalescing_only_grows_them() {
        let mut rng = fastrand::Rng::with_seed(10);
        let (mut regions, mut unexplored) = (Regions::default(), [false; 1600]);
        let kept = square(20, 20);
        for _ in 0..1500 {
            let (x, y) = (rng.i32(0..36), rng.i32(0..36));
            let rect = Rect::new(x, y, x + rng.i32(0..4), y + rng.i32(0..4)).unwrap();
            let (rect, state) = match rng.u8(..20) {
                0 => match regions.coalesce(None, |bounds| !bounds.intersects(kept)) {
                    Some(bounds) => (bounds, true),
                    None => continue,
                },
                1..8 if !rect.intersects(kept) => {
                    regions.insert(rect);
                    (rect, true)
                }
                _ => {
                    regions.subtract(rect);
                    (rect, false)
                }
            };
            for (i, bit) in unexplored.iter_mut().enumerate() {
                let square = square(i as i32 % 40, i as i32 / 40);
                *bit = if rect.covers(square) { state } else { *bit };
                assert_eq!(regions.iter().any(|region| region.covers(square)), *bit);
            }
            assert!(regions.entries.iter().all(|entry| entry.regions.len() <= MAX_ENTRY_REGIONS));
            assert!(!regions.iter().any(|region| region.intersects(kept)));
        }
    }
}
