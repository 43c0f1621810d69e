// What a backend speaks.

package dev.scopecache

import dev.scopecache.internal.ffi.FfiApi
import dev.scopecache.internal.ffi.FfiFetch
import dev.scopecache.internal.ffi.FfiOutcome
import dev.scopecache.internal.toPublic

/**
 * What a [Backend] speaks, and where.
 *
 * The app's own API is one function. It is called off the main thread, several times at once, and is cancelled
 * after [Options.Builder.timeout]. If it throws, the request has failed: that is never taken for an empty area.
 */
public class Api private constructor(
    internal val kind: FfiApi,
    internal val url: String? = null,
    internal val limits: ApiLimits = ApiLimits.UNDECLARED,
    /** Set for the app's own API. The engine asks it only for fetches of its [kind]. */
    internal val fetch: (suspend (FfiFetch) -> FfiOutcome)? = null,
) {
    /** Leaves the URL out, because it may hold a credential. */
    override fun toString(): String = kind.name

    /** The APIs that the cache knows. */
    public companion object {
        /** A ScopeCache server at its base [url]. Without one, only what is already cached can be answered. */
        public fun scopeCache(url: String?): Api = Api(FfiApi.SCOPE_CACHE, url)

        /** OGC API Features, at the [url] of its landing page. Points are places, and polygons are zones. */
        public fun ogcFeatures(url: String): Api = Api(FfiApi.OGC_FEATURES, url)

        /** The same, for a server whose [limits] are known. */
        public fun ogcFeatures(url: String, limits: ApiLimits): Api = Api(FfiApi.OGC_FEATURES, url, limits)

        /** Overpass, at the [url] of its interpreter. It has places only. */
        public fun overpass(url: String): Api = Api(FfiApi.OVERPASS, url)

        /** The same, with [limits] for its searches. */
        public fun overpass(url: String, limits: ApiLimits): Api = Api(FfiApi.OVERPASS, url, limits)

        /** The app's own API, which finds the places in a box, within its [limits]. */
        public fun appBox(limits: ApiLimits, fetch: suspend (BoxRequest) -> PlacesReply): Api =
            Api(FfiApi.APP_BOX, limits = limits) { fetch((it as FfiFetch.Inside).toPublic()).outcome }

        /** The same with no declared limits, which takes more requests. */
        public fun appBox(fetch: suspend (BoxRequest) -> PlacesReply): Api = appBox(ApiLimits.UNDECLARED, fetch)

        /** The app's own API, which finds the places within a distance, within its [limits]. */
        public fun appCircle(limits: ApiLimits, fetch: suspend (CircleRequest) -> PlacesReply): Api =
            Api(FfiApi.APP_CIRCLE, limits = limits) { fetch((it as FfiFetch.Within).toPublic()).outcome }

        /** The same with no declared limits, which takes more requests. */
        public fun appCircle(fetch: suspend (CircleRequest) -> PlacesReply): Api =
            appCircle(ApiLimits.UNDECLARED, fetch)

        /**
         * The app's own API, which finds the nearest places, within its [limits]. A reply that is cut off must still
         * hold the nearest.
         */
        public fun appNearest(limits: ApiLimits, fetch: suspend (NearestRequest) -> PlacesReply): Api =
            Api(FfiApi.APP_NEAREST, limits = limits) { fetch((it as FfiFetch.Nearest).toPublic()).outcome }

        /** The same with no declared limits, which takes more requests. */
        public fun appNearest(fetch: suspend (NearestRequest) -> PlacesReply): Api =
            appNearest(ApiLimits.UNDECLARED, fetch)

        /** The app's own API, which says what value applies at a position or in a cell. */
        public fun appValues(fetch: suspend (ValueRequest) -> ValueReply): Api =
            Api(FfiApi.APP_VALUES) { fetch((it as FfiFetch.Value).toPublic()).outcome }
    }
}
