// Positions and boxes. The engine checks them when they are used.

package dev.scopecache

/** A WGS84 position: [latitude] from -90 to 90 and [longitude] from -180 to 180, in degrees. */
public data class Position(
    public val latitude: Double,
    public val longitude: Double,
)

/** The box between two corners, edges included. It crosses 180° if [southWest] is east of [northEast]. */
public data class Bounds(
    public val southWest: Position,
    public val northEast: Position,
)
