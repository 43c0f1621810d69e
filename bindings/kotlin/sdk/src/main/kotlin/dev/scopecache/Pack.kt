// Offline packs: areas that are downloaded whole and never evicted.

package dev.scopecache

import dev.scopecache.internal.ffi.FfiArea
import dev.scopecache.internal.toFfi
import kotlin.time.Duration

/** What a pack covers. It may take in a little more. */
public abstract class Area private constructor() {
    internal abstract fun toFfi(): FfiArea

    /** Everything in [bounds]. */
    public data class Box(
        public val bounds: Bounds,
    ) : Area() {
        override fun toFfi(): FfiArea = FfiArea.Box(bounds.toFfi())
    }

    /** Everything in a polygon, whose [parts] are as in a [Scope.Polygon]. */
    public data class Polygon(
        public val parts: List<List<List<Position>>>,
    ) : Area() {
        /** A polygon of one ring. */
        public constructor(vararg ring: Position) : this(listOf(listOf(ring.toList())))

        override fun toFfi(): FfiArea = FfiArea.Polygon(parts.toFfi())
    }

    /** Everything within [meters] of [route]. */
    public data class Corridor(
        public val route: List<Position>,
        public val meters: Double,
    ) : Area() {
        override fun toFfi(): FfiArea = FfiArea.Corridor(route.map { it.toFfi() }, meters)
    }
}

/**
 * The pack [name] of some [collections] and [keys], and how far its download has come.
 *
 * @property bounds a box round it.
 * @property status complete if all of it is there and in date. Stale if all is there, but some is out of date or
 *   being refreshed. Partial if some is missing, and unknown if all is.
 * @property progress from 0 to 1, for the latest download or refresh.
 * @property size what it takes of [Options.Builder.packBudget].
 * @property expiresIn how long a complete pack stays so, which may be infinite. Zero for any other.
 * @property problem why its download has just stopped short.
 */
public class Pack internal constructor(
    public val name: String,
    public val collections: List<String>,
    public val keys: List<String>,
    public val bounds: Bounds,
    public val status: Status,
    public val progress: Double,
    public val size: ByteSize,
    public val expiresIn: Duration,
    public val problem: Problem?,
) {
    /** Leaves the bounds out, so that logging a pack does not log where the user goes. */
    override fun toString(): String = "Pack($name, $status, progress=$progress, size=$size, problem=$problem)"
}
