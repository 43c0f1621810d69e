// Where a value holds. The engine checks a scope when it is used.

internal import ScopeCacheFFI

/// Where a value holds.
public struct Scope: Hashable, Sendable {
    let ffi: FfiScope

    /// At every position and in every cell.
    public static let everywhere = Scope(ffi: .everywhere)

    /// No farther than the radius from the centre.
    public static func circle(centre: Position, radiusMeters: Double) -> Scope {
        Scope(ffi: .circle(centre: centre.ffi, radiusMeters: radiusMeters))
    }

    /// Inside a polygon. Each part is an outer ring followed by its holes, as in a GeoJSON MultiPolygon.
    /// Rings may run either way and need not be closed. Cut an area that crosses 180° in two.
    public static func polygon(parts: [[[Position]]]) -> Scope {
        Scope(ffi: .polygon(parts: parts.ffi))
    }

    /// Inside a polygon of one ring.
    public static func polygon(_ ring: [Position]) -> Scope {
        polygon(parts: [[ring]])
    }

    /// Inside the Polygon or MultiPolygon of a GeoJSON geometry or feature.
    public static func geoJson(_ text: String) -> Scope {
        Scope(ffi: .geoJson(text: text))
    }

    /// In any of these symbolic cells.
    public static func cells(_ cells: Set<UInt64>) -> Scope {
        Scope(ffi: .cells(cells: cells.sorted()))
    }

    /// The centre, if this is a circle.
    public var centre: Position? {
        if case .circle(let centre, _) = ffi { Position(centre) } else { nil }
    }

    /// The radius, if this is a circle.
    public var radiusMeters: Double? {
        if case .circle(_, let radiusMeters) = ffi { radiusMeters } else { nil }
    }

    /// The parts, if this is a polygon. A scope from GeoJSON is one once the cache has stored it.
    public var parts: [[[Position]]]? {
        if case .polygon(let parts) = ffi { parts.map { $0.map { $0.map(Position.init) } } } else { nil }
    }
}
