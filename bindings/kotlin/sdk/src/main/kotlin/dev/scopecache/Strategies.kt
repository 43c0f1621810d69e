// How the cache spends its room and the network.

package dev.scopecache

import dev.scopecache.internal.ffi.FfiPolicy
import dev.scopecache.internal.ffi.FfiPrefetchLevel
import dev.scopecache.internal.ffi.FfiScopeStorage

/** How much to fetch beyond what a query needs. */
public class PrefetchLevel private constructor(
    internal val ffi: FfiPrefetchLevel,
) {
    override fun toString(): String = ffi.name

    /** The levels. Later versions may add more. */
    public companion object {
        /** Nothing: the fewest bytes and the most requests. */
        public val OFF: PrefetchLevel = PrefetchLevel(FfiPrefetchLevel.OFF)

        /** A little, for a metered network. */
        public val LOW: PrefetchLevel = PrefetchLevel(FfiPrefetchLevel.LOW)

        /** What suits the speed and the budget. */
        public val NORMAL: PrefetchLevel = PrefetchLevel(FfiPrefetchLevel.NORMAL)
    }
}

/** What goes first when room is short. */
public class Policy private constructor(
    internal val ffi: FfiPolicy,
) {
    override fun toString(): String = ffi.name

    /** The policies. Later versions may add more. */
    public companion object {
        /** The least expected benefit for its bytes. */
        public val ADAPTIVE: Policy = Policy(FfiPolicy.ADAPTIVE)

        /** The least access probability times area. */
        public val PA: Policy = Policy(FfiPolicy.PA)

        /** The least PA over distance. */
        public val PAID_U: Policy = Policy(FfiPolicy.PAID_U)

        /** The least PA over distance, and what lies behind the user first. */
        public val PAID_D: Policy = Policy(FfiPolicy.PAID_D)

        /** The least recently used. */
        public val LRU: Policy = Policy(FfiPolicy.LRU)

        /** The farthest away, and what lies behind the user first. */
        public val FAR: Policy = Policy(FfiPolicy.FAR)
    }
}

/** How scopes are stored. A reduced scope always lies inside the true one. */
public class ScopeStorage private constructor(
    internal val ffi: FfiScopeStorage,
) {
    override fun toString(): String = ffi.name

    /** The ways. Later versions may add more. */
    public companion object {
        /** Exactly while there is room, then reduced. */
        public val ADAPTIVE: ScopeStorage = ScopeStorage(FfiScopeStorage.ADAPTIVE)

        /** Every vertex. */
        public val PE: ScopeStorage = ScopeStorage(FfiScopeStorage.PE)

        /** An inscribed circle. */
        public val AC: ScopeStorage = ScopeStorage(FfiScopeStorage.AC)

        /** The shape with the most area for its bytes. */
        public val CEB: ScopeStorage = ScopeStorage(FfiScopeStorage.CEB)
    }
}
