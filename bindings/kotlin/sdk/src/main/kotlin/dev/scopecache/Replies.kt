// What the app's own API hands back.

package dev.scopecache

import dev.scopecache.internal.ffi.FfiOutcome
import dev.scopecache.internal.toFfi

/** What the app's own API found. */
public class PlacesReply private constructor(
    internal val outcome: FfiOutcome,
) {
    /**
     * A reply of [places], in the API's order, as in `PlacesReply(places) { nextCursor = page.next }`. Set whatever
     * the API tells; the cache works out the rest from the [ApiLimits]. Places outside the request do no harm, and
     * one whose position is out of range is skipped.
     */
    public constructor(
        places: List<Place<ByteArray>>,
        configure: Builder.() -> Unit = {},
    ) : this(Builder().apply(configure).toFfi(places))

    /** A reply of [places] that says only whether it is [cut off][Builder.cutOff], and its [headers]. */
    public constructor(
        places: List<Place<ByteArray>>,
        cutOff: Boolean,
        headers: List<Pair<String, String>> = emptyList(),
    ) : this(
        places,
        {
            this.cutOff = cutOff
            this.headers = headers
        },
    )

    /** What an API may tell besides its places. Null means that it does not. */
    public class Builder internal constructor() {
        /** Whether the API stopped at a limit of its own, so that there may be more. */
        public var cutOff: Boolean? = null

        /** With [Paging.CURSOR], what to ask for the next page with. Null or empty on the last page. */
        public var nextCursor: String? = null

        /** How many places the search found, on all pages together. */
        public var total: Int? = null

        /** How far the API searched: the radius, or the longest side of the box. */
        public var reachMeters: Double? = null

        /**
         * How many rows the app left out because they have no usable position. They must be counted, or a reply that
         * reached the API's limit would seem to be shorter, and so to be whole.
         */
        public var skippedRows: Int = 0

        /** The headers of the API's response, for `Cache-Control`, `Expires`, `Date`, `Age` and `ETag`. */
        public var headers: List<Pair<String, String>> = emptyList()
    }

    /** Replies without places. */
    public companion object {
        /** Passes on a 304, or an error with its `Retry-After`. */
        public fun ofStatus(status: Int, headers: List<Pair<String, String>> = emptyList()): PlacesReply =
            PlacesReply(HttpResponse(status, ByteArray(0), headers).toFfi())
    }
}

/** What the app's own API says applies. */
public class ValueReply private constructor(
    internal val outcome: FfiOutcome,
) {
    /**
     * A reply of one value.
     *
     * @param payload null for "no value here".
     * @param scope where else the API would say the same.
     * @param headers of the API's response, as for a [PlacesReply].
     */
    public constructor(
        payload: ByteArray?,
        scope: Scope,
        headers: List<Pair<String, String>> = emptyList(),
    ) : this(FfiOutcome.Value(payload, scope.toFfi(), headers.toFfi()))

    /** Replies without a value. */
    public companion object {
        /** Passes on a 304, or an error with its `Retry-After`. */
        public fun ofStatus(status: Int, headers: List<Pair<String, String>> = emptyList()): ValueReply =
            ValueReply(HttpResponse(status, ByteArray(0), headers).toFfi())
    }
}
