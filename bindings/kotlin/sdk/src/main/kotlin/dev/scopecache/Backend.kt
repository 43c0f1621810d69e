// Where misses go.

package dev.scopecache

import dev.scopecache.internal.ffi.FfiBackend
import dev.scopecache.internal.toFfi
import kotlin.time.Duration
import kotlin.time.Duration.Companion.hours

/**
 * An [api] under a [name], as in `Backend(Api.overpass(url), name = "osm") { validFor = 24.hours }`. Knowledge
 * belongs to the name, so the URL may change between runs.
 */
public class Backend(
    public val api: Api,
    public val name: String = "server",
    configure: Builder.() -> Unit = {},
) {
    internal val ffi: FfiBackend = with(Builder().apply(configure)) {
        FfiBackend(
            name = name,
            api = api.kind,
            url = api.url,
            serves = serves.toList(),
            aliases = aliases.toMap(),
            validForMs = validFor?.toFfi(),
            retentionMs = retention?.toFfi(),
            allowsPrefetch = allowsPrefetch,
            limits = api.limits.ffi,
            maxConcurrentRequests = maxConcurrentRequests?.toLong(),
            quota = quota?.toFfi(),
            headers = headers.toFfi(),
            userAgent = userAgent,
            ignoresCacheHeaders = ignoresCacheHeaders,
        )
    }

    override fun toString(): String = "Backend($name, $api)"

    /** The further settings of a backend. */
    public class Builder internal constructor() {
        /** The collections and keys that go to this backend rather than the first. Those with an alias do too. */
        public var serves: List<String> = emptyList()

        /**
         * What the backend calls a collection or key, in the syntax of a URL: `places?category=cafe` for OGC API
         * Features, `amenity=cafe&wheelchair=yes` for Overpass. The app's own API is given the alias as the name.
         */
        public var aliases: Map<String, String> = emptyMap()

        /** How long a reply holds if its headers do not say: an hour by default, null for ever. */
        public var validFor: Duration? = 1.hours

        /** Whether [validFor] holds whatever a reply's headers say, even `no-store`. Not for a ScopeCache server. */
        public var ignoresCacheHeaders: Boolean = false

        /** The longest that anything from this backend may be stored, packs included; null for no limit. */
        public var retention: Duration? = null

        /** Whether more may be fetched than a query needs. Without it there are no packs either. */
        public var allowsPrefetch: Boolean = true

        /**
         * How many requests may be in flight at once. Null means one for Overpass, any number for a ScopeCache
         * server, and four for the rest.
         */
        public var maxConcurrentRequests: Int? = null

        /** How many requests may be sent in some period; null for no limit. */
        public var quota: Quota? = null

        /** Names and values to add to every HTTP request. Not for the app's own API, which sends its own. */
        public var headers: List<Pair<String, String>> = emptyList()

        /** The `User-Agent` of HTTP requests; null for ScopeCache's own. Not for the app's own API. */
        public var userAgent: String? = null
    }
}
