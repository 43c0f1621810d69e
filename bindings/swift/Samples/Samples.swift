// The Swift samples of README.md and docs/ios.md. A test runs them, and checks that the documents match.

import Foundation
import ScopeCache

#if canImport(FoundationNetworking)
import FoundationNetworking
#endif

/// `print` stands in for the global one, so that a test can read what a sample shows.
struct Samples {
    let server: URL
    let print: @Sendable (String) -> Void

    func readme() async throws {
        let cache = try await LocationCache.open(server: server, budget: .mebibytes(16))
        try await cache.update(Fix(latitude: 45.0, longitude: -30.0))

        let cafes = try await cache.nearest("cafe", count: 5)
        print("\(cafes.status) from \(cafes.source), good for \(cafes.marginMeters) m")

        for try await answer in cache.watch(.within("atm", meters: 300)) {
            print("\(answer.content.map(\.id))")  // again whenever the answer changes
        }
    }

    func firstAnswer() async throws {
        let cache = try await LocationCache.open(server: server)
        try await cache.update(Fix(latitude: 45.0, longitude: -30.0))
        let answer = try await cache.nearest("cafe", count: 5)
        for place in answer.content {
            print("\(place.id) at \(place.distanceMeters) m, \(answer.status)")
        }
    }

    func following(_ cache: LocationCache) async throws {
        struct Cafe: Decodable { let name: String }
        struct Zone: Decodable { let id: String }

        let cafes = Query.nearest("cafe", count: 5).decode(json: Cafe.self)
        let zone = Query.value("zone").decode(json: Zone.self)
        for try await answers in cache.watch([cafes, zone]) {
            let names = try answers[cafes].content.map(\.payload.name)
            print("\(names) in \(try answers[zone].content?.id ?? "no zone")")
        }
    }

    func playing(_ cache: LocationCache, _ route: [Position]) async throws {
        for try await fix in Track(route: route).play(speedUp: 10) {
            try await cache.update(fix)
        }
    }

    func ownClient(_ session: URLSession) async throws -> LocationCache {
        let options = Options(transport: URLSessionTransport(session))
        let cache = try await LocationCache.open(server: server, options: options)
        return cache
    }

    func catching(_ cache: LocationCache) async throws {
        do {
            _ = try await cache.nearest("cafe", count: 5)
        } catch let error as ScopeCacheError where error.kind == .noLocation {
            print("waiting for a fix")
        }
    }

    func ogcFeatures() async throws -> LocationCache {
        let backend = Backend(api: .ogcFeatures(server), aliases: ["cafe": "places?category=cafe"])
        let cache = try await LocationCache.open(backend: backend)
        return cache
    }

    func ownPlacesApi(_ client: AppClient) async throws -> LocationCache {
        let limits = ApiLimits(maxResults: 50, maxMeters: 10_000, paging: .cursor)
        let shops = Api.appBox(limits: limits) { request in
            let page = try await client.shops(in: request.bounds, after: request.cursor)
            let places = page.shops.map { Place(id: $0.id, position: $0.position, payload: $0.name) }
            return PlacesReply(places: places, nextCursor: page.next)
        }
        let cache = try await LocationCache.open(backend: Backend(api: shops))
        return cache
    }

    func backendSettings(key: String) async throws -> LocationCache {
        let limits = ApiLimits(maxResults: 100, maxMeters: ApiLimits.anyDistance)
        let api = Api.ogcFeatures(server, limits: limits)
        var backend = Backend(api: api, aliases: ["cafe": "places?category=cafe"])
        backend.quota = Quota(requests: 1000, period: .seconds(86_400))
        backend.headers = ["X-Api-Key": key]
        let cache = try await LocationCache.open(backend: backend)
        return cache
    }

    func fewRequests(_ cache: LocationCache) async throws {
        let answer = try await cache.ask(Query.within("cafe", meters: 2000).maxRequests(3))
        if answer.problem?.kind == .limit { print("\(answer.content.count) cafes so far") }
    }

    func ownValuesApi(_ client: AppClient) async throws -> LocationCache {
        let forecasts = Api.appValues { request in
            guard let position = request.position else { return .ofStatus(400) }
            let forecast = try await client.forecast(at: position)
            return ValueReply(payload: Data(forecast.text.utf8), scope: .geoJson(forecast.area))
        }
        let weather = Backend(api: forecasts, name: "weather", serves: ["forecast"], validFor: .seconds(900))
        let cache = try await LocationCache.open(server: server, options: Options(backends: [weather]))
        return cache
    }

    func keeping(_ cache: LocationCache, _ route: [Position]) async throws {
        let area = Area.corridor(route: route, meters: 500)
        for try await pack in cache.keep("trip", area: area, collections: ["cafe"], keys: ["zone"]) {
            print(pack.problem?.message ?? "\(Int(pack.progress * 100))%")
        }
    }

    func ownValues(_ cache: LocationCache, _ forecast: Data) async throws {
        let area = Scope.circle(centre: Position(latitude: 45.0, longitude: -30.0), radiusMeters: 2000)
        try await cache.put("forecast", payload: forecast, scope: area, validFor: .seconds(3600))
    }
}
