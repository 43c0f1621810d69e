// The app's own API, in each of its four forms.

import Foundation
import ScopeCache
import TestSupport
import XCTest

final class AppApiTests: CacheTestCase {
    /// An API that sends at most ten places.
    private struct Limited {
        let cutOffs = Locked(0)

        func reply(_ ids: [String]) -> PlacesReply {
            if ids.count > 10 { cutOffs.change { $0 += 1 } }
            return PlacesReply(places: Town.places(ids.prefix(10)), cutOff: ids.count > 10)
        }
    }

    private func expectExactAnswersAndThenHits(from api: Api, _ limited: Limited) async throws {
        let cache = try await open(backend: Backend(api: api))
        try await expectTheTruth(from: cache)
        let hit = try await cache.nearest("cafe", count: 5)

        expect(hit, .complete, from: .cache)
        XCTAssertEqual(hit.content.map(\.payload), hit.ids.map { Data("Name of \($0)".utf8) })
        XCTAssertGreaterThan(limited.cutOffs.value, 0)
        XCTAssertEqual(network.count, 0)
    }

    func testABoxApiThatCutsOffGivesExactAnswers() async throws {
        let limited = Limited()
        let api = Api.appBox { limited.reply(Town.inside($0.collection, bounds: $0.bounds)) }
        try await expectExactAnswersAndThenHits(from: api, limited)
    }

    func testACircleApiThatCutsOffGivesExactAnswers() async throws {
        let limited = Limited()
        // By id, so that what is cut off is not simply the farthest.
        let api = Api.appCircle {
            limited.reply(Town.within($0.collection, meters: $0.meters, at: $0.position).sorted())
        }
        try await expectExactAnswersAndThenHits(from: api, limited)
    }

    func testANearestApiThatCutsOffGivesExactAnswers() async throws {
        let limited = Limited()
        let api = Api.appNearest {
            limited.reply(Town.nearest($0.collection, count: min($0.count, 11), at: $0.position))
        }
        try await expectExactAnswersAndThenHits(from: api, limited)
    }

    func testAValueHoldsThroughItsGeoJsonItsRadiusOrItsCells() async throws {
        let api = Api.appValues { request in
            guard let position = request.position else {
                return ValueReply(
                    payload: Data("\(request.key) \(request.cell ?? 0)".utf8), scope: .cells([7, 8]))
            }
            guard let zone = Town.zones.first(where: { $0.name == Town.zone(at: position) }) else {
                return ValueReply(payload: nil, scope: .circle(centre: position, radiusMeters: 50))
            }
            return ValueReply(payload: Data(zone.name.utf8), scope: .geoJson(zone.feature))
        }
        let cache = try await open(backend: Backend(api: api, aliases: ["floor": "storey"]))
        let steps: [(Position, Source)] = [
            (Town.centre, .network), (Town.centre.offset(north: 0.01, east: -0.015), .cache),
            (Town.east, .network), (Town.outskirts, .network), (Town.outskirts.offset(north: 0.0004), .cache),
            (Town.outskirts.offset(north: 0.0005), .network),
        ]
        for (position, source) in steps {
            let answer = try await cache.value("zone", at: position)
            expect(answer, .complete, from: source)
            XCTAssertEqual(answer.text, Town.zone(at: position))
        }

        try await cache.update(Fix(cell: 7))
        let (here, nextDoor) = try await (cache.value("floor"), cache.value("floor", cell: 8))
        XCTAssertEqual([here.text, nextDoor.text], ["storey 7", "storey 7"])
    }

    func testAThrowOrABadReplyIsAFailedRequestAndNoEmptyArea() async throws {
        let failures: [(Api, Problem.Kind)] = [
            (.appBox { _ in throw POSIXError(.ECONNRESET) }, .network),
            (.appBox { _ in throw CancellationError() }, .network),
            (.appBox { _ in PlacesReply(places: [], total: -1) }, .network),
            (.appBox { _ in .ofStatus(200) }, .server),
            (.appBox { _ in .ofStatus(304) }, .server),
            (.appValues { _ in ValueReply(payload: nil, scope: .everywhere) }, .unsupported),
        ]
        for (api, kind) in failures {
            let answer = try await open(backend: Backend(api: api), file: nil).within("cafe", meters: 100)
            expect(answer, .unknown, from: .cache)
            XCTAssertEqual(answer.problem?.kind, kind)
        }
    }

    func testAnErrorStatusIsPassedOnWithItsRetryAfter() async throws {
        let api = Api.appValues { _ in .ofStatus(429, headers: ["retry-after": "120"]) }
        let cache = try await open(backend: Backend(api: api))
        let (refused, waiting) = try await (cache.value("zone"), cache.value("zone"))

        XCTAssertEqual(refused.problem?.httpStatus, 429)
        XCTAssertEqual(waiting.problem?.retryIn, .seconds(120))
    }

    func testAnApiThatHangsTimesOutAndIsCancelled() async throws {
        let isCancelled = Locked(false)
        let api = Api.appNearest { _ in
            defer { isCancelled.value = Task.isCancelled }
            try await Task.sleep(for: .seconds(3600))
            return PlacesReply(places: [], cutOff: false)
        }
        let cache = try await open(backend: Backend(api: api)) { $0.timeout = .milliseconds(20) }
        let answer = try await cache.nearest("cafe", count: 1)

        XCTAssertEqual(answer.problem?.kind, .network)
        try await eventually { isCancelled.value }
    }

    func testEachBackendGetsItsOwnRequestsAndTheFirstTheRest() async throws {
        func named(_ name: String) -> Api {
            .appValues { _ in ValueReply(payload: Data(name.utf8), scope: .everywhere) }
        }
        let cache = try await open(backend: Backend(api: named("first"))) {
            $0.backends = [Backend(api: named("second"), name: "weather", serves: ["forecast"])]
        }
        let texts = try await [cache.value("forecast").text, cache.value("tariff").text]
        let twins = await failure {
            try await open(backend: Backend(api: named("a")), file: nil) {
                $0.backends = [Backend(api: named("b"))]
            }
        }

        XCTAssertEqual(texts, ["second", "first"])
        XCTAssertEqual(twins, "invalidArgument")
    }
}
