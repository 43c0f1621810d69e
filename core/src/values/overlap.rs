//! Keeping an older value out of a newer one's scope, so that it cannot come back when that is evicted.

use std::ops::Range;

use crate::geometry::{Origin, Polygon, Rect};
use crate::model::{Circle, Scope};

impl Scope {
    /// A part of this scope that is outside `newer`, if one can be found.
    pub(crate) fn without(&self, newer: &Scope) -> Option<Scope> {
        let (Some(own), Some(other)) = (self.rect(), newer.rect()) else { return self.without_cells(newer) };
        if !own.intersects(other) {
            return Some(self.clone());
        }
        let polygon = match (self, newer) {
            (Self::Circle(circle), _) => {
                let clear_meters = match newer {
                    Self::Circle(newer) => circle.centre.meters_to(newer.centre) - newer.radius_meters,
                    Self::Polygon(newer) => newer.meters_outside(&Origin::new(circle.centre)),
                    _ => 0.0,
                } * (1.0 - 1e-6);
                let radius_meters = circle.radius_meters.min(clear_meters);
                return (clear_meters > 0.0).then_some(Self::Circle(Circle { radius_meters, ..*circle }));
            }
            (Self::Polygon(polygon), _) => polygon.clone(),
            _ => Polygon::from_rect(Rect::WORLD)?,
        };
        let cutters = match newer {
            Self::Polygon(newer) => vec![newer.clone()],
            Self::Circle(circle) => circle.rects().into_iter().filter_map(Polygon::from_rect).collect(),
            _ => return None,
        };
        cutters.iter().try_fold(polygon, |left, cutter| left.without(cutter)).map(Self::Polygon)
    }

    fn without_cells(&self, newer: &Scope) -> Option<Scope> {
        let apart = match (self, newer) {
            (Self::Everywhere, _) | (_, Self::Everywhere) => false,
            // Nothing here says where a cell is. Where both apply, the newer wins.
            _ if self.rect().is_some() || newer.rect().is_some() => true,
            (
                Self::Implicit { distribution, number },
                Self::Implicit { distribution: other, number: taken },
            ) => distribution == other && number != taken,
            _ => self.cell_ranges().zip(newer.cell_ranges()).is_some_and(|(own, other)| {
                own.iter().all(|run| {
                    let next = other.partition_point(|taken| taken.end <= run.start);
                    other.get(next).is_none_or(|taken| taken.start >= run.end)
                })
            }),
        };
        apart.then(|| self.clone())
    }

    fn cell_ranges(&self) -> Option<Vec<Range<u128>>> {
        match self {
            Self::Cells(cells) => Some(cells.ranges().collect()),
            Self::Group(group) => {
                Some(group.cells().map(|cell| u128::from(cell.0)..u128::from(cell.0) + 1).collect())
            }
            _ => None,
        }
    }
}
