// What the app's own API hands back.

package dev.scopecache

import dev.scopecache.internal.ffi.FfiOutcome
import dev.scopecache.internal.toFfi

/** What the app's own API found. */
public class PlacesReply private constructor(
    internal val outcome: FfiOutcome,
) {
    /**
     * A reply of [places], in any order. Those outside the request do no harm.
     *
     * @param cutOff whether the API stopped at a limit of its own, so that there may be more. If it does not
     *   say, a result as long as its limit is cut off.
     * @param headers of the API's response, for `Cache-Control`, `Expires`, `Date`, `Age` and `ETag`.
     */
    public constructor(
        places: List<Place<ByteArray>>,
        cutOff: Boolean,
        headers: List<Pair<String, String>> = emptyList(),
    ) : this(FfiOutcome.Places(places.map { it.toFfi() }, cutOff, headers.toFfi()))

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
