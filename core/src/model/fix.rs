//! Where the user is.

use super::CellId;
use crate::geometry::Position;
use crate::{Error, Result};

/// A reading from a location service: a position, a cell, or both.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[non_exhaustive]
pub struct Fix {
    /// The coordinates.
    pub position: Option<Position>,
    /// The symbolic location.
    pub cell: Option<CellId>,
    /// The radius of uncertainty. Movement smaller than this gives no heading.
    pub accuracy_meters: Option<f64>,
    /// The speed over ground. Without it, recent fixes give one.
    pub meters_per_second: Option<f64>,
    /// The course, clockwise from north. Without it, recent fixes give one.
    pub heading_degrees: Option<f64>,
    /// When it was measured, on the clock of [`Now::uptime_ms`](crate::Now::uptime_ms). A fix older than
    /// the one before is ignored. Without it, the fix is taken to be from now.
    pub uptime_ms: Option<u64>,
}

impl Fix {
    /// A fix with coordinates alone.
    pub fn at(position: Position) -> Self {
        Self { position: Some(position), ..Self::default() }
    }

    /// A fix with a cell alone.
    pub fn in_cell(cell: CellId) -> Self {
        Self { cell: Some(cell), ..Self::default() }
    }

    pub(crate) fn check(&self) -> Result<()> {
        if self.position.is_none() && self.cell.is_none() {
            return Err(Error::argument("fix", "has neither a position nor a cell"));
        }
        for (name, value) in [("accuracy", self.accuracy_meters), ("speed", self.meters_per_second)] {
            if let Some(value) = value.filter(|value| !value.is_finite() || *value < 0.0) {
                return Err(Error::argument(name, format!("{value} is not a finite number, zero or more")));
            }
        }
        match self.heading_degrees {
            Some(degrees) if !degrees.is_finite() => {
                Err(Error::argument("heading", format!("{degrees} is not finite")))
            }
            _ => Ok(()),
        }
    }
}
