// Where the user is.

package dev.scopecache

import kotlin.time.Duration

/**
 * A reading from a location service: a position, a cell, or both.
 *
 * @property position the coordinates.
 * @property cell a symbolic location, such as a beacon or a room, numbered by the app and its server.
 * @property accuracyMeters the radius of uncertainty. Movement smaller than this gives no heading.
 * @property metersPerSecond the speed over ground. Without it, recent fixes give one.
 * @property headingDegrees the course, clockwise from north. Without it, recent fixes give one.
 * @property uptime when it was measured, on [Clock.uptimeMillis]. Without it, the fix is from now.
 */
public class Fix(
    public val position: Position? = null,
    public val cell: Long? = null,
    public val accuracyMeters: Double? = null,
    public val metersPerSecond: Double? = null,
    public val headingDegrees: Double? = null,
    public val uptime: Duration? = null,
) {
    /** A fix with coordinates alone. */
    public constructor(latitude: Double, longitude: Double) : this(Position(latitude, longitude))

    private val parts get() = listOf(position, cell, accuracyMeters, metersPerSecond, headingDegrees, uptime)

    override fun equals(other: Any?): Boolean = other is Fix && parts == other.parts

    override fun hashCode(): Int = parts.hashCode()

    override fun toString(): String = "Fix(${parts.joinToString()})"
}
