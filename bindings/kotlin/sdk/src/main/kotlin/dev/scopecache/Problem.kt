// Why an answer or a pack is not complete.

package dev.scopecache

import dev.scopecache.internal.ffi.FfiProblemKind
import kotlin.time.Duration

/**
 * Why the backend did not help.
 *
 * @property kind what went wrong; while backing off, what went wrong last.
 * @property message the same for people.
 * @property httpStatus the status of a server's error.
 * @property retryIn set if no request was sent because recent ones failed or a quota is used up: when the next may go.
 */
public class Problem internal constructor(
    public val kind: Kind,
    public val message: String,
    public val httpStatus: Int?,
    public val retryIn: Duration?,
) {
    override fun toString(): String = "Problem($kind: $message)"

    /** The ways in which a backend can fail to help. */
    public class Kind private constructor(
        private val ffi: FfiProblemKind,
    ) {
        override fun toString(): String = ffi.name

        /** The kinds. Later versions may add more. */
        public companion object {
            /** No server is set, or the app said that the device is offline. */
            public val OFFLINE: Kind = Kind(FfiProblemKind.OFFLINE)

            /** The request failed on the way or timed out, or the app's own API threw. */
            public val NETWORK: Kind = Kind(FfiProblemKind.NETWORK)

            /** The server answered with an error. */
            public val SERVER: Kind = Kind(FfiProblemKind.SERVER)

            /** The reply was cut off, malformed, or did not prove the answer. */
            public val REPLY: Kind = Kind(FfiProblemKind.REPLY)

            /** The backend's API has no way to ask this. */
            public val UNSUPPORTED: Kind = Kind(FfiProblemKind.UNSUPPORTED)

            /** A pack cannot be stored, as when it is over the budget for packs. */
            public val STORAGE: Kind = Kind(FfiProblemKind.STORAGE)

            /** The backend's [Quota] or the query's [maxRequests][Query.maxRequests] allows no further request. */
            public val LIMIT: Kind = Kind(FfiProblemKind.LIMIT)
        }
    }
}
