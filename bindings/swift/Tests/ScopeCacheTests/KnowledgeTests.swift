// What a cache holds: putting, expiring, invalidating, clearing and listing it.

import Foundation
import ScopeCache
import TestSupport
import XCTest

final class KnowledgeTests: CacheTestCase {
    func testAPutValueHoldsInsideItsScopeOnly() async throws {
        let cache = try await open(nil)
        let triangle = [Town.east, Town.east.offset(north: 0.01), Town.east.offset(east: 0.01)]
        try await cache.put(
            "tariff", payload: Data("A".utf8), scope: .circle(centre: Town.centre, radiusMeters: 50))
        try await cache.put("tariff", payload: Data("B".utf8), scope: .polygon(triangle))
        try await cache.put("room", payload: nil, scope: .cells([7, .max]))

        let inCircle = try await cache.value("tariff")
        let inTriangle = try await cache.value("tariff", at: Town.east.offset(north: 0.001, east: 0.001))
        XCTAssertEqual([inCircle.text, inTriangle.text], ["A", "B"])
        expect(try await cache.value("tariff", at: Town.outskirts), .unknown, from: .cache)
        expect(try await cache.value("room", cell: .max), .complete, from: .cache)
        expect(try await cache.value("room", cell: 8), .unknown, from: .cache)
        let scopes = try await cache.contents().values.compactMap(\.scope)
        XCTAssertEqual(scopes.compactMap(\.centre), [Town.centre])
        XCTAssertEqual(scopes.compactMap(\.radiusMeters), [50])
    }

    func testAScopeFromGeoJsonIsStoredAsItsPolygon() async throws {
        let cache = try await open(nil)
        try await cache.put("tariff", payload: Data("A".utf8), scope: .geoJson(Town.zones[0].feature))
        let point = #"{"type": "Point", "coordinates": [8, 50]}"#
        let error = await failure { try await cache.put("tariff", payload: nil, scope: .geoJson(point)) }
        let scope = try await cache.contents().values.first?.scope

        expect(try await cache.value("tariff"), .complete, from: .cache)
        expect(try await cache.value("tariff", at: Town.east), .unknown, from: .cache)
        XCTAssertEqual(scope?.parts?.joined().joined().map(\.longitude).max(), 8.021)
        XCTAssertEqual(error, "invalidArgument")
    }

    func testAnExpiredAnswerIsStaleOfflineAndFetchedAgainOnline() async throws {
        let cache = try await open(sandbox.serveTown("--valid-for", "60s").url)
        let fresh = try await cache.nearest("cafe", count: 3)
        XCTAssertEqual(fresh.expiresIn, .seconds(60))

        clock.advance(.seconds(61))
        try await cache.setOnline(false)
        let stale = try await cache.nearest("cafe", count: 3)
        expect(stale, .stale, from: .cache)
        XCTAssertEqual(stale.ids, fresh.ids)
        XCTAssertEqual(stale.problem?.kind, .offline)
        XCTAssertEqual(network.count, 1)

        try await cache.setOnline(true)
        expect(try await cache.nearest("cafe", count: 3), .complete, from: .network)
    }

    func testSettingTheDateBackDoesNotLengthenAnInterval() async throws {
        let cache = try await open(nil)
        try await cache.put("key", payload: Data(), scope: .everywhere, validFor: .milliseconds(1500))
        clock.advance(.milliseconds(1499))
        expect(try await cache.value("key"), .complete, from: .cache)

        clock.wallError.value = -3600
        clock.advance(.milliseconds(1))
        expect(try await cache.value("key"), .stale, from: .cache)
    }

    func testInvalidatingAffectsOnlyTheGivenNameAndArea() async throws {
        let cache = try await openOnTown()
        let queries = [
            Query.nearest("cafe", count: 3), .nearest("cafe", count: 3, at: Town.east),
            .nearest("museum", count: 3),
        ]
        _ = try await cache.ask(queries)
        func statuses() async throws -> [Status] {
            let answers = try await cache.ask(queries, mode: .cacheOnly)
            return try queries.map { try answers[$0].status }
        }

        try await cache.invalidate("cafe", area: Town.centre.box(degrees: 0.001))
        let afterOne = try await statuses()
        try await cache.invalidate()
        let afterAll = try await statuses()
        XCTAssertEqual(afterOne, [.stale, .complete, .complete])
        XCTAssertEqual(afterAll, [.stale, .stale, .stale])
    }

    func testClearingLeavesNoPayloadInTheFiles() async throws {
        let cache = try await open(nil)
        let secret = Data("where the owner has been".utf8)
        func filesHoldSecret() throws -> Bool {
            let files = try ["cache.db", "cache.db-wal"].map(sandbox.file)
            return files.contains { (try? Data(contentsOf: $0))?.range(of: secret) != nil }
        }
        try await cache.put("key", payload: secret, scope: .everywhere)
        XCTAssertTrue(try filesHoldSecret())

        try await cache.clear()
        XCTAssertFalse(try filesHoldSecret())
        expect(try await cache.value("key"), .unknown, from: .cache)
    }

    func testContentsListPlacesRegionsAndScopes() async throws {
        let cache = try await openOnTown()
        let answer = try await cache.nearest("cafe", count: 3)
        let zone = try await cache.value("zone")
        let (contents, statistics) = try await (cache.contents(), cache.statistics())
        let elsewhere = try await cache.contents(area: Town.outskirts.box(degrees: 0.0005))

        let cafes = try XCTUnwrap(contents.collections.first)
        XCTAssertEqual([cafes.backend, cafes.name], ["server", "cafe"])
        XCTAssertTrue(Set(cafes.places.map(\.id)).isSuperset(of: answer.ids))
        XCTAssertEqual(cafes.places.count, statistics.places)
        XCTAssertFalse(cafes.regions.isEmpty)
        XCTAssertEqual(contents.values.map(\.payload), [zone.content])
        XCTAssertEqual(elsewhere.collections.flatMap(\.places), [])
        XCTAssertEqual(elsewhere.values, [])
    }
}
