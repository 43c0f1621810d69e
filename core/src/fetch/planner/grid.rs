//! A grid over the planner's window, whose cells are small at the anchor and grow away from it. So one search can
//! stop a few metres short of a dense town on one side and cross an empty sea on the other.

use std::ops::Range;

use crate::geometry::{EARTH_RADIUS_METERS, Position, Rect};

/// Lines on each side of the anchor.
const LINES: i32 = 18;

/// One axis. Cell `i` has the squares from `lines[i]` up to, but not including, `lines[i + 1]`.
pub(super) struct Axis {
    pub lines: Vec<i32>,
}

pub(super) struct Grid {
    pub x: Axis,
    pub y: Axis,
    /// For each row, the area of one column of squares.
    row_square_meters: Vec<f64>,
}

/// A number for each cell, row by row.
pub(super) type Field = Vec<f64>;

/// The sums of a field over all the cells south and west of each crossing of lines.
pub(super) struct Sums {
    totals: Vec<f64>,
    stride: usize,
}

/// A position on an axis: a cell, and how far into it.
pub(super) type Offset = (usize, f64);

impl Axis {
    /// The square `anchor` has a cell of its own. `edges` become lines too.
    pub fn new(anchor: i32, low: i32, high: i32, finest: f64, edges: impl Iterator<Item = i32>) -> Self {
        let mut lines = vec![low, anchor, anchor + 1, high + 1];
        for (start, extent) in [(anchor, low - anchor), (anchor + 1, high - anchor)] {
            // Steps grow by a constant factor, from `finest` or from an even share if that is less.
            let length = f64::from(extent.abs());
            let first = finest.min(length / f64::from(LINES)).max(1.0);
            let total = |growth: f64| first * (growth.powi(LINES) - 1.0) / (growth - 1.0);
            let growth = (0..12).fold(1.0001, |low, bit| {
                let higher = low + 2.0 / f64::from(1 << bit);
                if total(higher) <= length { higher } else { low }
            });
            let offsets = (1..LINES).map(|step| first * (growth.powi(step) - 1.0) / (growth - 1.0));
            lines.extend(offsets.map(|offset| start + extent.signum() * offset as i32));
        }
        lines.extend(edges);
        lines.retain(|line| (low..=high + 1).contains(line));
        lines.sort_unstable();
        lines.dedup();
        Self { lines }
    }

    pub fn cells(&self) -> usize {
        self.lines.len() - 1
    }

    /// The cell that holds `square`, or the nearest.
    pub fn cell_of(&self, square: i32) -> usize {
        self.lines.partition_point(|line| *line <= square).clamp(1, self.cells()) - 1
    }

    pub fn offset(&self, squares: f64) -> Offset {
        let cell = self.cell_of(squares.floor() as i32);
        (cell, ((squares - f64::from(self.lines[cell])) / self.length(cell)).clamp(0.0, 1.0))
    }

    pub fn length(&self, cell: usize) -> f64 {
        f64::from(self.lines[cell + 1] - self.lines[cell])
    }

    pub fn middle(&self, cell: usize) -> f64 {
        f64::from(self.lines[cell]) + self.length(cell) / 2.0
    }

    /// The cells that have any of the squares from `low` to `high`, each with the share of it that they make up.
    fn overlaps(&self, low: i32, high: i32) -> impl Iterator<Item = (usize, f64)> + Clone {
        (self.cell_of(low)..=self.cell_of(high)).map(move |cell| {
            let squares = (high + 1).min(self.lines[cell + 1]) - low.max(self.lines[cell]);
            (cell, f64::from(squares.max(0)) / self.length(cell))
        })
    }

    /// For each cell, the cells whose middles are within `squares` of its own.
    pub fn neighbours(&self, squares: f64) -> Vec<Range<usize>> {
        let near = |cell| {
            self.cell_of((self.middle(cell) - squares) as i32)
                ..self.cell_of((self.middle(cell) + squares) as i32) + 1
        };
        (0..self.cells()).map(near).collect()
    }
}

impl Grid {
    pub fn new(x: Axis, y: Axis) -> Self {
        let radians = |squares: f64| (squares / Rect::SQUARES_PER_DEGREE).to_radians();
        let area = |row| {
            EARTH_RADIUS_METERS.powi(2)
                * radians(1.0)
                * radians(y.length(row))
                * radians(y.middle(row)).cos().max(1e-7)
        };
        Self { row_square_meters: (0..y.cells()).map(area).collect(), x, y }
    }

    pub fn field(&self, value: impl FnMut(usize) -> f64) -> Field {
        (0..self.x.cells() * self.y.cells()).map(value).collect()
    }

    /// The column and the row of a cell.
    pub fn split(&self, cell: usize) -> (usize, usize) {
        (cell % self.x.cells(), cell / self.x.cells())
    }

    pub fn square_meters(&self, cell: usize) -> f64 {
        let (column, row) = self.split(cell);
        self.x.length(column) * self.row_square_meters[row]
    }

    /// The squares of some columns and rows.
    pub fn rect(&self, columns: Range<usize>, rows: Range<usize>) -> Rect {
        let (x, y) = (&self.x.lines, &self.y.lines);
        Rect {
            west: x[columns.start],
            south: y[rows.start],
            east: x[columns.end] - 1,
            north: y[rows.end] - 1,
        }
    }

    pub fn cell_rect(&self, cell: usize) -> Rect {
        let (column, row) = self.split(cell);
        self.rect(column..column + 1, row..row + 1)
    }

    pub fn cell_of(&self, position: Position) -> Option<usize> {
        let square = Rect::square(position);
        let is_inside = self.rect(0..self.x.cells(), 0..self.y.cells()).covers(square);
        is_inside.then(|| self.y.cell_of(square.south) * self.x.cells() + self.x.cell_of(square.west))
    }

    /// The share of each cell that lies in `rects`. Overlaps count twice, up to the whole cell.
    pub fn shares(&self, rects: &[Rect]) -> Field {
        let mut shares = self.field(|_| 0.0);
        for rect in rects {
            let columns = self.x.overlaps(rect.west, rect.east);
            for (row, height) in self.y.overlaps(rect.south, rect.north) {
                for (column, width) in columns.clone() {
                    let share = &mut shares[row * self.x.cells() + column];
                    *share = (*share + width * height).min(1.0);
                }
            }
        }
        shares
    }

    pub fn sums(&self, field: &Field) -> Sums {
        let stride = self.x.cells() + 1;
        let mut totals = vec![0.0; stride * (self.y.cells() + 1)];
        for (row, values) in field.chunks(self.x.cells()).enumerate() {
            let mut across = 0.0;
            for (column, value) in values.iter().enumerate() {
                across += value;
                totals[(row + 1) * stride + column + 1] = totals[row * stride + column + 1] + across;
            }
        }
        Sums { totals, stride }
    }
}

impl Sums {
    pub fn of_cells(&self, columns: &Range<usize>, rows: &Range<usize>) -> f64 {
        let at = |column: usize, row: usize| self.totals[row * self.stride + column];
        (at(columns.end, rows.end) - at(columns.start, rows.end) - at(columns.end, rows.start)
            + at(columns.start, rows.start))
        .max(0.0)
    }

    /// A cell that is cut counts in proportion.
    pub fn between(&self, [west, east]: [Offset; 2], [south, north]: [Offset; 2]) -> f64 {
        let at = |(column, x): Offset, (row, y): Offset| {
            let along = |row: usize| {
                let first = self.totals[row * self.stride + column];
                first + x * (self.totals[row * self.stride + column + 1] - first)
            };
            along(row) + y * (along(row + 1) - along(row))
        };
        (at(east, north) - at(west, north) - at(east, south) + at(west, south)).max(0.0)
    }
}
