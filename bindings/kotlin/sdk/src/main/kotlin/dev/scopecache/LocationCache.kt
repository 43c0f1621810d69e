// The SDK's entry point. It names the operations; the loops behind them are in internal/Driver.kt.

package dev.scopecache

import dev.scopecache.internal.Driver
import dev.scopecache.internal.toFfi
import dev.scopecache.internal.toPublic
import kotlinx.coroutines.flow.Flow
import kotlinx.coroutines.flow.map
import kotlinx.coroutines.flow.onStart
import java.io.File
import kotlin.time.Duration

/**
 * A cache of places and location-dependent values, which answers locally whenever it can prove that the
 * server would say the same.
 *
 * Call it from any thread, the main one included: disk and network work happen elsewhere. Calls take effect in
 * the order in which they are made. Bad input throws a [ScopeCacheException]; being offline and a failing
 * server do not, and show in [Answer.status] and [Answer.problem].
 */
public class LocationCache private constructor(
    private val driver: Driver,
) : AutoCloseable {
    /**
     * Trouble with the file, a pack or a backend that the cache has survived. A new collector first gets the latest.
     * It ends when the cache is closed.
     */
    public val notices: Flow<Notice> get() = driver.notices

    /** Sets where the user is. A fix older than the last is ignored. */
    public suspend fun update(fix: Fix): Unit = driver.change { update(fix.toFfi(), it) }

    /** The [count] nearest places, nearest first. */
    public suspend fun nearest(
        collection: String,
        count: Int,
        at: Position? = null,
        mode: ReadMode = ReadMode.CACHE_THEN_NETWORK,
    ): Answer<List<Place<ByteArray>>> = ask(Nearest(collection, count, at), mode)

    /** The places no farther than [meters], nearest first. */
    public suspend fun within(
        collection: String,
        meters: Double,
        at: Position? = null,
        mode: ReadMode = ReadMode.CACHE_THEN_NETWORK,
    ): Answer<List<Place<ByteArray>>> = ask(Within(collection, meters, at), mode)

    /** The places in a box, by id. */
    public suspend fun inside(
        collection: String,
        bounds: Bounds,
        mode: ReadMode = ReadMode.CACHE_THEN_NETWORK,
    ): Answer<List<Place<ByteArray>>> = ask(Inside(collection, bounds), mode)

    /** The value that applies. In a complete or stale answer, null means that there is none here. */
    public suspend fun value(
        key: String,
        at: Position? = null,
        cell: Long? = null,
        mode: ReadMode = ReadMode.CACHE_THEN_NETWORK,
    ): Answer<ByteArray?> = ask(Value(key, at, cell), mode)

    /** Answers any query, such as one with a [decoder][decode]. */
    public suspend fun <T> ask(query: Query<T>, mode: ReadMode = ReadMode.CACHE_THEN_NETWORK): Answer<T> =
        ask(listOf(query), mode)[query]

    /** Answers several queries at one fix. Their misses share a request. */
    public suspend fun ask(queries: List<Query<*>>, mode: ReadMode = ReadMode.CACHE_THEN_NETWORK): Answers {
        val asked = queries.toList()
        return Answers(asked, driver.ask(asked.map { it.ffi }, mode.ffi))
    }

    /**
     * Emits the answer as soon as there is a fix, then whenever movement, expiry or a report changes its
     * status, its value or its list of places. While it is collected the cache fetches ahead of the user, and
     * retries after failures. It completes when the cache closes.
     *
     * @param mode [ReadMode.REFRESH] applies to the first answer only.
     * @param everyFix also emit after each fix, for up-to-date distances and margins.
     */
    public fun <T> watch(
        query: Query<T>,
        mode: ReadMode = ReadMode.CACHE_THEN_NETWORK,
        everyFix: Boolean = false,
    ): Flow<Answer<T>> = watch(listOf(query), mode, everyFix).map { it[query] }

    /** Watches several queries, and emits all their answers when any changes. Their misses share a request. */
    public fun watch(
        queries: List<Query<*>>,
        mode: ReadMode = ReadMode.CACHE_THEN_NETWORK,
        everyFix: Boolean = false,
    ): Flow<Answers> {
        val watched = queries.toList()
        return driver.watch(watched.map { it.ffi }, mode.ffi, everyFix).map { Answers(watched, it) }
    }

    /**
     * Stores the app's own value for [key] in [scope].
     *
     * @param payload null records that there is none.
     * @param validFor null for ever.
     */
    public suspend fun put(key: String, payload: ByteArray?, scope: Scope, validFor: Duration? = null): Unit =
        driver.change { put(key, payload, scope.toFfi(), validFor?.toFfi(), it) }

    /**
     * When collected, adds the pack [name] of these [collections] and [keys] in [area], and [downloads][download]
     * it. A pack answers queries and is never evicted. It replaces one of that name, unless the two are alike:
     * then what was downloaded stays.
     */
    public fun keep(
        name: String,
        area: Area,
        collections: List<String> = emptyList(),
        keys: List<String> = emptyList(),
    ): Flow<Pack> = download(name).onStart { driver.change { keep(name, area.toFfi(), collections, keys, it) } }

    /**
     * While collected, downloads what the pack [name] lacks and emits its progress. The last pack emitted is
     * downloaded or has a [problem][Pack.problem]. To cancel, stop collecting: progress is saved, also across a
     * restart. It throws [ScopeCacheException.InvalidArgument] if there is no such pack, or once it is released.
     */
    public fun download(name: String): Flow<Pack> = driver.download(name).map { it.toPublic() }

    /** When collected, [downloads][download] all of the pack [name] again. It answers queries meanwhile. */
    public fun refresh(name: String): Flow<Pack> = download(name).onStart { driver.change { refresh(name, it) } }

    /** Deletes the pack [name], if there is one. */
    public suspend fun release(name: String): Unit = driver.change { release(name, it) }

    /** The packs, by name. */
    public suspend fun packs(): List<Pack> = driver.call { packs(it) }.map { it.toPublic() }

    /** Makes the collection or key [name] stale, or all of them; in [area], or everywhere. */
    public suspend fun invalidate(name: String? = null, area: Bounds? = null): Unit =
        driver.change { invalidate(name, area?.toFfi(), it) }

    /** Forgets everything, packs included, in the file too. One that could not be opened stays, with a notice. */
    public suspend fun clear(): Unit = driver.change { clear(it) }

    /** False stops all requests. True counts as a reconnection, and ends any back-off but a `Retry-After`. */
    public suspend fun setOnline(online: Boolean): Unit = driver.change { setOnline(online, it) }

    /**
     * False saves the statistics and, while nothing is watched, pauses reports and the upkeep of the file. A cache
     * opened with an Android `Context` does this by itself.
     */
    public suspend fun setForeground(foreground: Boolean): Unit = driver.change { setForeground(foreground, it) }

    /** Changes how much is fetched beyond what a query needs, as on a metered network. */
    public suspend fun setPrefetch(level: PrefetchLevel): Unit = driver.change { setPrefetch(level.ffi, it) }

    /** Changes the room for values, places and regions together. */
    public suspend fun setBudget(budget: ByteSize): Unit = driver.change { setBudget(budget.bytes, it) }

    /** Saves the statistics, which are otherwise written in batches. Answers never wait to be saved. */
    public suspend fun flush(): Unit = driver.call { flush(it) }

    /** What the cache has done and how much it holds. */
    public suspend fun statistics(): Statistics = driver.call { statistics(it) }.toPublic()

    /** What the cache holds in [area], or everywhere, for maps and debugging. */
    public suspend fun contents(area: Bounds? = null): Contents = driver.call { contents(area?.toFfi(), it) }.toPublic()

    /**
     * Cancels requests and releases the file, without blocking. Unfinished and later calls throw
     * [ScopeCacheException.Closed]. The same file can be opened again at once.
     */
    override fun close() {
        driver.close()
    }

    /** Closes the cache and waits until its file is saved and released. */
    public suspend fun closeAndJoin(): Unit = driver.close().join()

    /** Runs [block] until the cache closes. */
    internal fun whileOpen(block: suspend () -> Unit) = driver.launch(block)

    /** Opens caches. On Android, prefer `dev.scopecache.android.open`, which takes a `Context`. */
    public companion object {
        /** The budget unless another is given. */
        public val DEFAULT_BUDGET: ByteSize = 16.MiB

        /**
         * Opens or creates a cache. A file that cannot be used is reported in [notices], and the cache then runs
         * from memory.
         *
         * @param file null keeps the cache in memory. The file records where its owner has been: keep it private.
         * @param server the base URL of a ScopeCache server. Without one, only what is cached can be answered.
         * @param budget the room for values, places and regions together.
         */
        public suspend fun open(
            file: File?,
            server: String? = null,
            budget: ByteSize = DEFAULT_BUDGET,
            options: Options = Options(),
        ): LocationCache = open(file, Backend(Api.scopeCache(server)), budget, options)

        /** The same for any [backend], which serves whatever none in [Options.Builder.backends] lists. */
        public suspend fun open(
            file: File?,
            backend: Backend,
            budget: ByteSize = DEFAULT_BUDGET,
            options: Options = Options(),
        ): LocationCache = LocationCache(Driver.open(file, listOf(backend) + options.chosen.backends, budget, options))
    }
}
