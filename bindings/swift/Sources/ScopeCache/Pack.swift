// Offline packs: areas that are downloaded whole and never evicted.

internal import ScopeCacheFFI

/// What a pack covers. It may take in a little more.
public struct Area: Hashable, Sendable {
    let ffi: FfiArea

    /// A box.
    public static func box(_ bounds: Bounds) -> Area {
        Area(ffi: .box(bounds: bounds.ffi))
    }

    /// A polygon, as in ``Scope/polygon(parts:)``.
    public static func polygon(parts: [[[Position]]]) -> Area {
        Area(ffi: .polygon(parts: parts.ffi))
    }

    /// A polygon of one ring.
    public static func polygon(_ ring: [Position]) -> Area {
        polygon(parts: [[ring]])
    }

    /// Everything up to `meters` to each side of `route`, and past each end.
    public static func corridor(route: [Position], meters: Double) -> Area {
        Area(ffi: .corridor(route: route.map(\.ffi), meters: meters))
    }
}

/// A pack, and how far its download has come.
public struct Pack: Hashable, Sendable {
    /// The name that the app gave it.
    public let name: String
    /// The collections in it.
    public let collections: [String]
    /// The keys in it.
    public let keys: [String]
    /// A box round it.
    public let bounds: Bounds
    /// Complete if all of it is there and in date. Stale if all is there, but some is out of date or being
    /// refreshed. Partial if some is missing, and unknown if all is.
    public let status: Status
    /// From 0 to 1, for the latest download or refresh.
    public let progress: Double
    /// What it takes of ``Options/packBudget``.
    public let size: ByteSize
    /// How long a complete pack stays so; nil for ever. Zero for any other.
    public let expiresIn: Duration?
    /// Why its download has just stopped short. Only the last element of a ``Download`` can have one.
    public let problem: Problem?
}
