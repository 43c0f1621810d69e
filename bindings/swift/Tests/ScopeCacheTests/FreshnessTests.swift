// How long a foreign backend's replies hold, and the terms on which they are stored.

import Foundation
import ScopeCache
import TestSupport
import XCTest

final class FreshnessTests: CacheTestCase {
    private let limits = ApiLimits(maxResults: 5000, maxMeters: ApiLimits.anyDistance)

    private func cafes(headers: [String: String] = [:]) -> Api {
        .appBox(limits: limits) {
            let places = Town.places(Town.inside($0.collection, bounds: $0.bounds))
            return PlacesReply(places: places, cutOff: false, headers: headers)
        }
    }

    func testValidityComesFromTheHeadersOrElseFromTheBackend() async throws {
        let cases: [(Backend, Duration?)] = [
            (Backend(api: cafes()), .seconds(3600)),
            (Backend(api: cafes(), validFor: .seconds(5)), .seconds(5)),
            (Backend(api: cafes(), validFor: nil), nil),
            (Backend(api: cafes(headers: ["Cache-Control": "max-age=60", "Age": "20"])), .seconds(40)),
        ]
        for (backend, expiresIn) in cases {
            let answer = try await open(backend: backend, file: nil).within("cafe", meters: 100)
            XCTAssertEqual(answer.expiresIn, expiresIn)
        }
    }

    func testTheAppsOwnApiRevalidatesPlacesAndValuesWithTheirEtags() async throws {
        let headers = ["ETag": "\"v1\"", "Cache-Control": "max-age=60"]
        let etags = Locked<[String?]>([])
        let places = Api.appCircle(limits: limits) { request in
            etags.change { $0.append(request.etag) }
            if request.etag != nil { return .ofStatus(304, headers: headers) }
            let ids = Town.within(request.collection, meters: request.meters, at: request.position)
            return PlacesReply(places: Town.places(ids), cutOff: false, headers: headers)
        }
        let values = Api.appValues { request in
            etags.change { $0.append(request.etag) }
            if request.etag != nil { return .ofStatus(304, headers: headers) }
            return ValueReply(payload: Data("rain".utf8), scope: .everywhere, headers: headers)
        }
        let cache = try await open(backend: Backend(api: places)) {
            $0.backends = [Backend(api: values, name: "weather", serves: ["forecast"])]
        }
        for etag in [nil, "\"v1\""] {
            etags.value = []
            let (cafes, forecast) = try await (cache.within("cafe", meters: 100), cache.value("forecast"))

            XCTAssertEqual(Set(etags.value), [etag])
            XCTAssertEqual([cafes.expiresIn, forecast.expiresIn], [.seconds(60), .seconds(60)])
            XCTAssertEqual(cafes.ids, Town.within("cafe", meters: 100, at: Town.centre))
            XCTAssertEqual(forecast.text, "rain")
            clock.advance(.seconds(61))
        }
    }

    func testNoStoreAnswersItsQueryAndLeavesNothing() async throws {
        let cache = try await open(backend: Backend(api: cafes(headers: ["Cache-Control": "no-store"])))
        let answer = try await cache.within("cafe", meters: 100)
        let statistics = try await cache.statistics()

        XCTAssertEqual(answer.ids, Town.within("cafe", meters: 100, at: Town.centre))
        XCTAssertEqual(statistics.places, 0)
        expect(try await cache.within("cafe", meters: 100, mode: .cacheOnly), .unknown, from: .cache)
    }

    func testABackendThatIgnoresCacheHeadersKeepsToItsOwnValidity() async throws {
        for header in ["no-store", "max-age=5", "max-age=5000"] {
            var backend = Backend(api: cafes(headers: ["Cache-Control": header]), validFor: .seconds(100))
            backend.ignoresCacheHeaders = true
            let cache = try await open(backend: backend, file: nil)
            _ = try await cache.within("cafe", meters: 100)
            let again = try await cache.within("cafe", meters: 100)

            expect(again, .complete, from: .cache)
            XCTAssertEqual(again.expiresIn, .seconds(100))
        }
    }

    func testWhatOutlivesItsRetentionIsGoneAndNotStale() async throws {
        let cache = try await open(
            backend: Backend(api: cafes(), validFor: .seconds(10), retention: .seconds(100)))
        _ = try await cache.within("cafe", meters: 100)
        clock.advance(.seconds(50))
        expect(try await cache.within("cafe", meters: 100, mode: .cacheOnly), .stale, from: .cache)

        clock.advance(.seconds(50))
        let gone = try await cache.within("cafe", meters: 100, mode: .cacheOnly)
        expect(gone, .unknown, from: .cache)
        XCTAssertEqual(gone.ids, [])
    }

    func testABackendThatAllowsNoPrefetchIsAskedForLessAndGivesNoPack() async throws {
        let box = Town.centre.box(degrees: 0.001)
        let free = try await open(backend: Backend(api: cafes()), file: nil)
        let bound = try await open(backend: Backend(api: cafes(), allowsPrefetch: false))
        let answers = try await [free.inside("cafe", bounds: box), bound.inside("cafe", bounds: box)]
        let held = try await [free.statistics().places, bound.statistics().places]
        let error = await failure { try await bound.keep("a", area: .box(box), collections: ["cafe"]).all() }

        XCTAssertEqual(answers[0].ids, answers[1].ids)
        XCTAssertGreaterThan(held[0], held[1])
        XCTAssertEqual(held[1], answers[1].ids.count)
        XCTAssertEqual(error, "invalidArgument")
    }
}
