// What an app declares about an API that it cannot change.

package dev.scopecache

import dev.scopecache.internal.ffi.FfiApiLimits
import dev.scopecache.internal.ffi.FfiPaging
import kotlin.time.Duration

/**
 * The limits of an API that searches for places, as in
 * `ApiLimits(maxResults = 50, maxMeters = 40_000.0) { sorted = true }`. The cache keeps every request within them.
 * They are checked when the cache is opened.
 *
 * Null means that the limit is not known. The cache then tests the API with further requests, and names a limit
 * that it finds in a [notice][Notice.Kind.UNDECLARED_LIMIT].
 *
 * @property maxResults the most places in one reply, or on one page.
 * @property maxMeters the largest radius of a circle or a nearest search, or the longest side of a box.
 *   [ANY_DISTANCE] if there is no such limit.
 */
public class ApiLimits(
    public val maxResults: Int?,
    public val maxMeters: Double?,
    configure: Builder.() -> Unit = {},
) {
    internal val ffi: FfiApiLimits = with(Builder().apply(configure)) {
        FfiApiLimits(
            maxResults = maxResults?.toLong(),
            maxMeters = maxMeters,
            minMeters = minMeters,
            maxSquareMeters = maxSquareMeters,
            minSquareMeters = minSquareMeters,
            sorted = sorted,
            paging = paging.ffi,
        )
    }

    override fun toString(): String = "ApiLimits(maxResults=$maxResults, maxMeters=$maxMeters)"

    /** What only some APIs have. */
    public class Builder internal constructor() {
        /** The smallest radius of a circle, or the shortest side of a box. */
        public var minMeters: Double? = null

        /** The largest area of a box. */
        public var maxSquareMeters: Double? = null

        /** The smallest area of a box. */
        public var minSquareMeters: Double? = null

        /** Whether a search by circle sends the nearest places first. */
        public var sorted: Boolean = false

        /** How the app's own API gives the places after the first [maxResults]. */
        public var paging: Paging = Paging.NONE
    }

    /** Special values of limits. */
    public companion object {
        /** The [maxMeters] of an API that searches as far as it is asked to. */
        public const val ANY_DISTANCE: Double = Double.POSITIVE_INFINITY

        internal val UNDECLARED = ApiLimits(maxResults = null, maxMeters = null)
    }
}

/** How an API gives the rest of a long result. */
public class Paging private constructor(
    internal val ffi: FfiPaging,
) {
    override fun toString(): String = if (ffi == FfiPaging.UNPAGED) "NONE" else ffi.name

    /** The ways. Later versions may add more. */
    public companion object {
        /** The API has no pages. */
        public val NONE: Paging = Paging(FfiPaging.UNPAGED)

        /** Each page but the last gives a [cursor][PlacesReply.Builder.nextCursor] for the next. */
        public val CURSOR: Paging = Paging(FfiPaging.CURSOR)

        /** A request says how many places to skip, as in [BoxRequest.offset]. */
        public val OFFSET: Paging = Paging(FfiPaging.OFFSET)
    }
}

/** At most so many [requests] in any [period]. The count is kept in the cache's file, across restarts. */
public class Quota(
    public val requests: Int,
    public val period: Duration,
) {
    override fun toString(): String = "Quota($requests in $period)"
}
