//! Covers the places that a reply leaves out with few rectangles, none of which touches the footprint.

use scopecache::Position;
use scopecache::geometry::{Footprint, Rect};

use super::index::Cluster;
use super::outlook::Outlook;

/// A region may grow until its lead falls to this share of the lead of its first place. A higher share
/// gives tighter regions, and more of them.
const KEPT_LEAD: f64 = 0.95;

/// More places than this are halved before they are gathered, which takes quadratic time.
const CROWD: usize = 1024;

pub(super) struct Cover<'a> {
    pub footprint: &'a Footprint,
    pub outlook: &'a Outlook,
    /// The lead up to which the areas reach in every direction. Tightness beyond it is not worth its bytes.
    pub reach: f64,
}

#[derive(Clone, Copy)]
struct Region {
    rect: Rect,
    least_lead: f64,
}

impl Cover<'_> {
    /// Whether a cluster would do as a region.
    pub fn takes(&self, cluster: Cluster) -> bool {
        let Region { rect, least_lead } = self.region(cluster);
        self.allows(rect, least_lead)
    }

    /// The footprint must touch the square of none of `unsent`, and none of `clusters`.
    pub fn regions(&self, unsent: impl Iterator<Item = Position>, clusters: Vec<Cluster>) -> Vec<Rect> {
        let alone = unsent.map(|sample| Cluster { rect: Rect::square(sample), sample });
        let mut rects = Vec::new();
        self.divide(
            &mut alone.chain(clusters).map(|cluster| self.region(cluster)).collect::<Vec<_>>(),
            &mut rects,
        );
        // Neighbours in the list pack into fewer bytes.
        rects.sort_unstable_by_key(|rect| rect.edges());
        rects
    }

    fn region(&self, Cluster { rect, sample }: Cluster) -> Region {
        Region { rect, least_lead: (self.outlook.lead(sample) * KEPT_LEAD).min(self.reach) }
    }

    fn divide(&self, squares: &mut [Region], rects: &mut Vec<Rect>) {
        let Some(bounds) = squares.iter().map(|square| square.rect).reduce(Rect::union) else { return };
        if self.allows(bounds, squares.iter().map(|square| square.least_lead).fold(f64::INFINITY, f64::min)) {
            rects.push(bounds);
        } else if squares.len() <= CROWD {
            rects.extend(self.gather(squares));
        } else {
            let [west, south, east, north] = bounds.edges();
            let (axis, half) = (usize::from(north - south > east - west), squares.len() / 2);
            squares.select_nth_unstable_by_key(half, |square| square.rect.edges()[axis]);
            self.divide(&mut squares[..half], rects);
            self.divide(&mut squares[half..], rects);
        }
    }

    /// Adds each square, soonest needed first, to the region that it enlarges least, or starts a new one.
    fn gather(&self, squares: &mut [Region]) -> impl Iterator<Item = Rect> + use<> {
        squares.sort_unstable_by(|a, b| a.least_lead.total_cmp(&b.least_lead));
        let mut regions: Vec<Region> = Vec::new();
        for square in squares {
            if regions.iter().any(|region| region.rect.covers(square.rect)) {
                continue;
            }
            let mut best: Option<(i64, &mut Region)> = None;
            for region in &mut regions {
                let grown = region.rect.union(square.rect);
                let growth = grown.squares() - region.rect.squares();
                if best.as_ref().is_none_or(|(least, _)| growth < *least)
                    && self.allows(grown, region.least_lead)
                {
                    best = Some((growth, region));
                }
            }
            match best {
                Some((_, region)) => region.rect = region.rect.union(square.rect),
                None => regions.push(*square),
            }
        }
        regions.into_iter().map(|region| region.rect)
    }

    fn allows(&self, rect: Rect, least_lead: f64) -> bool {
        self.outlook.lead_of_rect(rect) >= least_lead && !self.footprint.touches(rect)
    }
}
