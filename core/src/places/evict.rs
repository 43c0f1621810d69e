//! Making a block smaller without making it wrong: places turn into regions, and regions coalesce.

use super::PlaceBlock;
use super::regions::REGION_BYTES;
use crate::geometry::{Origin, Rect};
use crate::validity::Tick;

impl PlaceBlock {
    /// Evicts places, stale ones and then the farthest from the user, until `bytes` are free. Each leaves
    /// a region on its square. Only squares that are `allowed` are touched.
    pub fn evict_places(
        &mut self,
        bytes: u64,
        user: Option<&Origin>,
        now: Tick,
        allowed: impl Fn(Rect) -> bool,
    ) {
        let mut order: Vec<_> = (0..self.places.len())
            .filter(|index| allowed(self.places[*index].square()))
            .map(|index| {
                let held = &self.places[index];
                let meters = user.map_or(0.0, |user| user.meters_to(held.position));
                (if self.expiry_of(held).holds_at(now) { meters } else { f64::INFINITY }, index)
            })
            .collect();
        order.sort_by(|a, b| b.0.total_cmp(&a.0));
        let (mut freed, mut evicted) = (0, vec![false; self.places.len()]);
        for (_, index) in order {
            if freed >= bytes {
                break;
            }
            evicted[index] = true;
            freed += self.places[index].bytes() - REGION_BYTES;
            self.regions.insert(self.places[index].square());
        }
        let mut evicted = evicted.into_iter();
        self.places.retain(|_| evicted.next() == Some(false));
    }

    /// Coalesces regions until `bytes` are free or nothing more is `allowed`. A place that ends up inside
    /// a region can be in no complete answer, so it goes too.
    pub fn coalesce(&mut self, bytes: u64, user: Option<&Origin>, allowed: impl Fn(Rect) -> bool) {
        let target = self.bytes().saturating_sub(bytes);
        while self.bytes() > target {
            let Some(grown) = self.regions.coalesce(user, &allowed) else { break };
            self.places.retain(|held| !grown.covers(held.square()));
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::geometry::testing::at;
    use crate::model::Place;
    use crate::places::HeldPlace;
    use crate::validity::Expiry;

    fn street() -> PlaceBlock {
        let place = |i: i32| Place {
            id: i.to_string(),
            position: at(0.0, f64::from(i) * 0.001),
            payload: vec![0; 40],
        };
        let places = (0..10).map(|i| HeldPlace::new(Arc::new(place(i)), Expiry::NEVER)).collect();
        PlaceBlock { places, regions: Default::default(), ..PlaceBlock::unexplored(Rect::WORLD) }
    }

    #[test]
    fn evicted_place_leaves_a_region() {
        let mut block = street();
        let farthest = block.places[9].square();
        block.evict_places(1, Some(&Origin::new(at(0.0, 0.0))), Tick(1), |_| true);
        assert_eq!((block.places.len(), block.regions.iter().collect::<Vec<_>>()), (9, vec![farthest]));
    }

    #[test]
    fn coalescing_covers_the_evicted_and_spares_the_protected() {
        let mut block = street();
        let squares: Vec<_> = block.places.iter().map(HeldPlace::square).collect();
        let allowed = |rect: Rect| !rect.intersects(squares[4]);
        block.evict_places(u64::MAX, None, Tick(1), allowed);
        block.coalesce(u64::MAX, None, allowed);
        assert_eq!((block.places.len(), block.regions.len()), (1, 2));
        for (index, square) in squares.iter().enumerate() {
            assert_eq!(block.regions.iter().any(|region| region.covers(*square)), index != 4);
        }
    }
}
