// What an app asks, and the hook that turns payloads into its own types.

package dev.scopecache

import dev.scopecache.internal.ffi.FfiQuery
import dev.scopecache.internal.ffi.FfiQueryKind
import dev.scopecache.internal.ffi.FfiReadMode
import dev.scopecache.internal.toFfi

/** A question whose answer holds a [T]. It is about the latest fix unless it names another location. */
public abstract class Query<out T> internal constructor(
    internal val ffi: FfiQuery,
) {
    /**
     * The same query with at most [count] requests, in place of 256. If they do not prove the answer, it holds what
     * they brought and has a problem of the kind [Problem.Kind.LIMIT].
     */
    public fun maxRequests(count: Int): Query<T> = withFfi(ffi.copy(maxRequests = count.toLong()))

    /** A query that asks [changed], and whose answer has the same type. */
    internal open fun withFfi(changed: FfiQuery): Query<T> = Changed(changed)

    /** Queries are equal if they ask the same. One with a [decoder][decode] equals only itself. */
    override fun equals(other: Any?): Boolean =
        this === other || (other is Query<*> && this !is Decoded<*, *> && other !is Decoded<*, *> && ffi == other.ffi)

    override fun hashCode(): Int = ffi.hashCode()

    /** Leaves the location out, so that logging a query does not log where the user is. */
    override fun toString(): String = "Query(${ffi.name})"
}

/** The [count] places of [collection] nearest to the fix or to [at]; nearest first, equal distances by id. */
public class Nearest(
    public val collection: String,
    public val count: Int,
    public val at: Position? = null,
) : Query<List<Place<ByteArray>>>(ffiQuery(collection, FfiQueryKind.Nearest(count.toLong()), at))

/** The places of [collection] within [meters] of the fix or of [at]; nearest first, equal distances by id. */
public class Within(
    public val collection: String,
    public val meters: Double,
    public val at: Position? = null,
) : Query<List<Place<ByteArray>>>(ffiQuery(collection, FfiQueryKind.Within(meters), at))

/** The places of [collection] in [bounds], by id. */
public class Inside(
    public val collection: String,
    public val bounds: Bounds,
) : Query<List<Place<ByteArray>>>(ffiQuery(collection, FfiQueryKind.Inside(bounds.toFfi())))

/** The value of [key] that applies at the fix, at [at] or in [cell]. */
public class Value(
    public val key: String,
    public val at: Position? = null,
    public val cell: Long? = null,
) : Query<ByteArray?>(ffiQuery(key, FfiQueryKind.Value, at, cell))

/** When a query may use the network. */
public class ReadMode private constructor(
    internal val ffi: FfiReadMode,
) {
    override fun toString(): String = ffi.name

    /** The modes. Later versions may add more. */
    public companion object {
        /** Ask the server unless the cache can prove the answer. If that fails, give what the cache has. */
        public val CACHE_THEN_NETWORK: ReadMode = ReadMode(FfiReadMode.CACHE_THEN_NETWORK)

        /** Never ask the server. */
        public val CACHE_ONLY: ReadMode = ReadMode(FfiReadMode.CACHE_ONLY)

        /** Ask the server even if the cache can prove the answer. If that fails, give what the cache has. */
        public val REFRESH: ReadMode = ReadMode(FfiReadMode.REFRESH)
    }
}

/**
 * The same query, with each place's payload passed through [decoder] on the caller's thread. If the decoder
 * throws, the query throws [ScopeCacheException.Decoding].
 */
@JvmName("decodePlaces")
public fun <P> Query<List<Place<ByteArray>>>.decode(decoder: (ByteArray) -> P): Query<List<Place<P>>> =
    Decoded(this) { places -> places.map { Place(it.id, it.position, decoder(it.payload), it.distanceMeters) } }

/** The same query, with its value, if there is one, passed through [decoder] as for places. */
@JvmName("decodeValue")
public fun <V> Query<ByteArray?>.decode(decoder: (ByteArray) -> V): Query<V?> = Decoded(this) { it?.let(decoder) }

internal class Decoded<Raw, T>(
    val raw: Query<Raw>,
    val decoder: (Raw) -> T,
) : Query<T>(raw.ffi) {
    override fun withFfi(changed: FfiQuery): Query<T> = Decoded(raw.withFfi(changed), decoder)
}

private class Changed<T>(ffi: FfiQuery) : Query<T>(ffi)

private fun ffiQuery(name: String, kind: FfiQueryKind, at: Position? = null, cell: Long? = null) =
    FfiQuery(name, kind, at?.toFfi(), cell?.toULong(), maxRequests = null)
