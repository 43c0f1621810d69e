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

    /// A backend that speaks `api`. Each backend of a cache needs a name of its own.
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

    /// The ScopeCache protocol, from the server's base URL. Without one the backend is offline.
    public static func scopeCache(_ url: URL?) -> Api {
        Api(ffi: .scopeCache, route: .http(url))
    }

    /// OGC API Features, from the URL of its landing page. Points are places, and polygons are zones.
    public static func ogcFeatures(_ url: URL) -> Api {
        Api(ffi: .ogcFeatures, route: .http(url))
    }

    /// Overpass, from the URL of its interpreter. It has places only.
    public static func overpass(_ url: URL) -> Api {
        Api(ffi: .overpass, route: .http(url))
    }

    /// The app's own API, which finds the places in a box.
    public static func appBox(_ fetch: @escaping @Sendable (BoxRequest) async throws -> PlacesReply) -> Api {
        Api(ffi: .appBox, route: .box(fetch))
    }

    /// The app's own API, which finds the places within a distance.
    public static func appCircle(
        _ fetch: @escaping @Sendable (CircleRequest) async throws -> PlacesReply
    ) -> Api {
        Api(ffi: .appCircle, route: .circle(fetch))
    }

    /// The app's own API, which finds the nearest places.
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
