// Where a value holds. The engine checks a scope when it is used.

package dev.scopecache

import dev.scopecache.internal.ffi.FfiScope
import dev.scopecache.internal.toFfi

/** Where a value holds. Later versions may add more kinds. */
public abstract class Scope private constructor() {
    internal abstract fun toFfi(): FfiScope

    /** At every position and in every cell. */
    public data object Everywhere : Scope() {
        override fun toFfi(): FfiScope = FfiScope.Everywhere
    }

    /** No farther than [radiusMeters] from [centre]. */
    public data class Circle(
        public val centre: Position,
        public val radiusMeters: Double,
    ) : Scope() {
        override fun toFfi(): FfiScope = FfiScope.Circle(centre.toFfi(), radiusMeters)
    }

    /**
     * Inside a polygon. Each of its [parts] is an outer ring followed by its holes, as in a GeoJSON
     * MultiPolygon. Rings may run either way and need not be closed. Cut an area that crosses 180° in two.
     */
    public data class Polygon(
        public val parts: List<List<List<Position>>>,
    ) : Scope() {
        /** A polygon of one ring. */
        public constructor(vararg ring: Position) : this(listOf(listOf(ring.toList())))

        override fun toFfi(): FfiScope = FfiScope.Polygon(parts.toFfi())
    }

    /** Inside the Polygon or MultiPolygon in [text], a GeoJSON geometry or feature. It is stored as a [Polygon]. */
    public data class GeoJson(
        public val text: String,
    ) : Scope() {
        override fun toFfi(): FfiScope = FfiScope.GeoJson(text)
    }

    /** In any of these symbolic [cells]. */
    public data class Cells(
        public val cells: Set<Long>,
    ) : Scope() {
        override fun toFfi(): FfiScope = FfiScope.Cells(cells.map { it.toULong() })
    }
}
