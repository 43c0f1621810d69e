// The settings that few apps need to change.

package dev.scopecache

import kotlin.time.Duration
import kotlin.time.Duration.Companion.seconds

/** The settings of a cache beyond its file, backend and budget, as in `Options { timeout = 10.seconds }`. */
public class Options private constructor(
    internal val chosen: Builder,
) {
    /** The defaults, as changed by [configure]. */
    public constructor(configure: Builder.() -> Unit = {}) : this(Builder().apply(configure).copy())

    /** These options, as changed by [configure]. */
    public fun copy(configure: Builder.() -> Unit): Options = Options(chosen.copy().apply(configure).copy())

    /** The settings, each with its default. */
    public class Builder internal constructor() {
        /** Sends the HTTP requests. Set it to `OkHttpTransport(client)` to use the app's own client. */
        public var transport: Transport = OkHttpTransport()

        /** How long one request may take from start to end. */
        public var timeout: Duration = 30.seconds

        /** Further backends, each for the collections and keys that it lists. */
        public var backends: List<Backend> = emptyList()

        /** How much to fetch beyond what a query needs. */
        public var prefetch: PrefetchLevel = PrefetchLevel.NORMAL

        /**
         * After a reconnection, a restart or a missed report, call answers stale until a report is heard. It
         * affects only data with a finite interval, from servers that send reports.
         */
        public var strict: Boolean = false

        /** The room for all packs together, on top of the budget. */
        public var packBudget: ByteSize = 64.MiB

        /** How much of the file may be held in memory between calls. */
        public var memory: ByteSize = 8.MiB

        /** What goes first when room is short. */
        public var policy: Policy = Policy.ADAPTIVE

        /** How scopes are stored. */
        public var scopeStorage: ScopeStorage = ScopeStorage.ADAPTIVE

        /** A fixed share of the room for regions, between 0 and 1. Without one the split adapts. */
        public var regionShare: Double? = null

        /** The least level that is logged; null for no log. */
        public var logLevel: LogLevel? = LogLevel.WARN

        /** Where the log goes; null for the platform's. */
        public var logger: Logger? = null

        /** Replaces the platform's clocks, for tests. */
        public var clock: Clock? = null

        /** Options keep a builder that the app has never seen, so nothing can change them. */
        internal fun copy() = Builder().also {
            it.transport = transport
            it.timeout = timeout
            it.backends = backends.toList()
            it.prefetch = prefetch
            it.strict = strict
            it.packBudget = packBudget
            it.memory = memory
            it.policy = policy
            it.scopeStorage = scopeStorage
            it.regionShare = regionShare
            it.logLevel = logLevel
            it.logger = logger
            it.clock = clock
        }
    }
}
