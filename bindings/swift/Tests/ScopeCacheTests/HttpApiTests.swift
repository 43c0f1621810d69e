// OGC API Features and Overpass, through the default transport and real HTTP.

import Foundation
import ScopeCache
import TestSupport
import XCTest

final class HttpApiTests: CacheTestCase {
    func testOgcFeaturesGivesExactAnswersThroughSmallPages() async throws {
        let server = try sandbox.standIn { Town.ogcFeatures($0) }
        let cache = try await open(backend: .ogcTown(server.url))
        try await expectTheTruth(from: cache)
        expect(try await cache.nearest("cafe", count: 5), .complete, from: .cache)

        let requests = server.requests.value
        XCTAssertTrue(requests.contains { $0.parameter("offset") != nil })
        XCTAssertEqual(Set(requests.map(\.method)), ["GET"])
        let signsOfABody = ["content-length", "transfer-encoding", "content-type"]
        XCTAssertEqual(requests.flatMap(\.headers.keys).filter(signsOfABody.contains), [])
    }

    func testOgcPolygonsAreZones() async throws {
        let cache = try await open(backend: .ogcTown(sandbox.standIn { Town.ogcFeatures($0) }.url))
        for position in [Town.centre, Town.east, Town.outskirts] {
            try await cache.update(Fix(position: position))
            let answer = try await cache.ask(.zone)
            XCTAssertEqual(answer.status, .complete, "\(answer)")
            XCTAssertEqual(answer.content?.id, Town.zone(at: position))
        }
    }

    func testOverpassGivesExactAnswersAndHasNoValues() async throws {
        let url = try sandbox.standIn(Town.overpass).url.appendingPathComponent("api/interpreter")
        let cache = try await open(backend: Backend(api: .overpass(url), aliases: ["cafe": "amenity=cafe"]))
        try await expectTheTruth(from: cache) {
            $0.ids.map { $0.replacingOccurrences(of: "node/", with: "cafe-") }
        }
        let zone = try await cache.value("zone")

        expect(try await cache.nearest("cafe", count: 5), .complete, from: .cache)
        XCTAssertEqual(zone.problem?.kind, .unsupported)
    }

    func testAnOverpassTimeOutIsNoEmptyArea() async throws {
        let server = try sandbox.standIn { _ in
            HttpResponse(200, #"{"elements": [], "remark": "runtime error: Query timed out"}"#)
        }
        let answer = try await open(backend: Backend(api: .overpass(server.url))).within(
            "amenity=cafe", meters: 50)

        expect(answer, .unknown, from: .cache)
        XCTAssertEqual(answer.problem?.kind, .reply)
    }
}

extension Backend {
    static func ogcTown(_ url: URL) -> Backend {
        Backend(api: .ogcFeatures(url), aliases: ["cafe": "places?category=cafe", "zone": "districts"])
    }
}
