// Positions and boxes. The engine checks them when they are used.

/// A WGS84 position.
public struct Position: Hashable, Sendable {
    /// Degrees north, from -90 to 90.
    public var latitude: Double
    /// Degrees east, from -180 to 180.
    public var longitude: Double

    /// A position in degrees.
    public init(latitude: Double, longitude: Double) {
        self.latitude = latitude
        self.longitude = longitude
    }
}

/// The box between two corners, edges included. It crosses 180° if `southWest` is east of `northEast`.
public struct Bounds: Hashable, Sendable {
    /// The corner with the least latitude.
    public var southWest: Position
    /// The corner with the greatest latitude.
    public var northEast: Position

    /// The box between two corners.
    public init(southWest: Position, northEast: Position) {
        self.southWest = southWest
        self.northEast = northEast
    }
}
