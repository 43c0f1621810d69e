// What an app gets back.

package dev.scopecache

import dev.scopecache.internal.ffi.FfiAnswer
import dev.scopecache.internal.toPublic
import kotlin.time.Duration

/**
 * The result of a query, and how far to trust it.
 *
 * @property content the places or the value.
 * @property status whether the content is proven.
 * @property source whether the query waited for the network.
 * @property expiresIn how long a complete answer stays so, which may be infinite. Zero for any other.
 * @property marginMeters how far the position can move, in any direction, with the same value or the same set
 *   of places. Zero unless the answer is complete.
 * @property problem why the server was needed and did not help.
 */
public class Answer<out T> internal constructor(
    public val content: T,
    public val status: Status,
    public val source: Source,
    public val expiresIn: Duration,
    public val marginMeters: Double,
    public val problem: Problem?,
) {
    /** Leaves the content out, so that logging an answer does not log where the user is. */
    override fun toString(): String = "Answer($status from $source, expiresIn=$expiresIn, problem=$problem)"
}

/** The answers to a batch of queries. */
public class Answers internal constructor(
    private val queries: List<Query<*>>,
    private val answers: List<FfiAnswer>,
) {
    /** The answer to [query], which must be one of the batch. */
    public operator fun <T> get(query: Query<T>): Answer<T> {
        val index = queries.indexOf(query)
        if (index < 0) throw ScopeCacheException.InvalidArgument("the query is not one of the batch")
        return answers[index].toPublic(query)
    }
}

/** How far an answer can be trusted. */
public enum class Status {
    /** Proven and in date: the server would say the same. */
    COMPLETE,

    /** Proven once, now out of date. */
    STALE,

    /** Some of the area is unexplored. The places are those known so far. */
    PARTIAL,

    /** The cache knows nothing of use. */
    UNKNOWN,
}

/** Where an answer came from. */
public enum class Source {
    /** From what the cache held already. */
    CACHE,

    /** From a reply that the query waited for. */
    NETWORK,
}
