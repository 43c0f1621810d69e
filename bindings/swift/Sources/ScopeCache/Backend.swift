// Where misses go.

import Foundation
internal import ScopeCacheFFI

/// A server under a name, and the terms on which its data is held.
public struct Backend: Sendable {
    /// What it speaks.
    public var api: Api
    /// What its knowledge belongs to, so the URL may change between runs.
    public var name: String
    /// The collections and keys that go to this backend rather than the first. Those with an alias do too.
    public var serves: [String]
    /// What the backend calls a collection or key: `places?category=cafe` for OGC API Features, or
    /// `amenity=cafe` for Overpass. The app's own API is given the alias as the name.
    public var aliases: [String: String]
    /// How long a reply holds if its headers do not say; nil for ever. A ScopeCache server always says.
    public var validFor: Duration?
    /// The longest that anything from it may be stored. After that it is deleted, packs included.
    public var retention: Duration?
    /// Whether more may be fetched than a query needs. Without it there are no packs either.
    public var allowsPrefetch: Bool
    /// How many requests may be in flight at once. With nil that is one for Overpass, any number for a
    /// ScopeCache server, and four for the rest.
    public var maxConcurrentRequests: Int?
    /// How many requests may be sent in some period; nil for any number.
    public var quota: Quota?
    /// Values by name, to add to every HTTP request. Not for the app's own API, which sends its own.
    public var headers: [String: String] = [:]
    /// The `User-Agent` of HTTP requests; nil for ScopeCache's own. Not for the app's own API.
    public var userAgent: String?
    /// Whether ``validFor`` holds whatever the headers of a reply say, `no-store` included. Not for a
    /// ScopeCache server.
    public var ignoresCacheHeaders = false

    /// A backend that speaks `api`. Each backend of a cache needs a name of its own. Set the other properties
    /// before opening the cache.
    public init(
        api: Api, name: String = "server", serves: [String] = [], aliases: [String: String] = [:],
        validFor: Duration? = .seconds(3600), retention: Duration? = nil, allowsPrefetch: Bool = true
    ) {
        self.api = api
        self.name = name
        self.serves = serves
        self.aliases = aliases
        self.validFor = validFor
        self.retention = retention
        self.allowsPrefetch = allowsPrefetch
    }
}

/// What a backend speaks.
///
/// The app's own API is one function. It is called off the main thread, several times at once, and should
/// stop when its task is cancelled. A throw is a failed request, never an empty area; its
/// `localizedDescription` is logged.
public struct Api: Sendable {
    enum Route {
        case http(URL?)
        case box(@Sendable (BoxRequest) async throws -> PlacesReply)
        case circle(@Sendable (CircleRequest) async throws -> PlacesReply)
        case nearest(@Sendable (NearestRequest) async throws -> PlacesReply)
        case values(@Sendable (ValueRequest) async throws -> ValueReply)
    }

    let ffi: FfiApi
    let route: Route
    var limits = ApiLimits(maxResults: nil, maxMeters: nil)

    /// The ScopeCache protocol, from the server's base URL. Without one the backend is offline.
    public static func scopeCache(_ url: URL?) -> Api {
        Api(ffi: .scopeCache, route: .http(url))
    }

    /// OGC API Features, from the URL of its landing page. Points are places, and polygons are zones.
    public static func ogcFeatures(_ url: URL) -> Api {
        Api(ffi: .ogcFeatures, route: .http(url))
    }

    /// OGC API Features, from a server whose limits are known.
    public static func ogcFeatures(_ url: URL, limits: ApiLimits) -> Api {
        Api(ffi: .ogcFeatures, route: .http(url), limits: limits)
    }

    /// Overpass, from the URL of its interpreter. It has places only.
    public static func overpass(_ url: URL) -> Api {
        Api(ffi: .overpass, route: .http(url))
    }

    /// Overpass, from a server whose limits are known.
    public static func overpass(_ url: URL, limits: ApiLimits) -> Api {
        Api(ffi: .overpass, route: .http(url), limits: limits)
    }

    /// The app's own API, which finds the places in a box.
    public static func appBox(
        limits: ApiLimits, _ fetch: @escaping @Sendable (BoxRequest) async throws -> PlacesReply
    ) -> Api {
        Api(ffi: .appBox, route: .box(fetch), limits: limits)
    }

    /// A search by box whose limits are unknown. ``appBox(limits:_:)`` takes fewer requests.
    public static func appBox(_ fetch: @escaping @Sendable (BoxRequest) async throws -> PlacesReply) -> Api {
        Api(ffi: .appBox, route: .box(fetch))
    }

    /// The app's own API, which finds the places within a distance.
    public static func appCircle(
        limits: ApiLimits, _ fetch: @escaping @Sendable (CircleRequest) async throws -> PlacesReply
    ) -> Api {
        Api(ffi: .appCircle, route: .circle(fetch), limits: limits)
    }

    /// A search by circle whose limits are unknown. ``appCircle(limits:_:)`` takes fewer requests.
    public static func appCircle(
        _ fetch: @escaping @Sendable (CircleRequest) async throws -> PlacesReply
    ) -> Api {
        Api(ffi: .appCircle, route: .circle(fetch))
    }

    /// The app's own API, which finds the nearest places.
    public static func appNearest(
        limits: ApiLimits, _ fetch: @escaping @Sendable (NearestRequest) async throws -> PlacesReply
    ) -> Api {
        Api(ffi: .appNearest, route: .nearest(fetch), limits: limits)
    }

    /// A search for the nearest places whose limits are unknown. ``appNearest(limits:_:)`` takes fewer requests.
    public static func appNearest(
        _ fetch: @escaping @Sendable (NearestRequest) async throws -> PlacesReply
    ) -> Api {
        Api(ffi: .appNearest, route: .nearest(fetch))
    }

    /// The app's own API, which says what value applies at a position or in a cell.
    public static func appValues(
        _ fetch: @escaping @Sendable (ValueRequest) async throws -> ValueReply
    ) -> Api {
        Api(ffi: .appValues, route: .values(fetch))
    }
}
