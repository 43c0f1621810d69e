// Each kind of query and read mode, against the real server.

import Foundation
import ScopeCache
import TestSupport
import XCTest

final class QueryTests: CacheTestCase {
    func testAMissTeachesAndTheSameQueryThenHits() async throws {
        let cache = try await openOnTown()
        let miss = try await cache.nearest("cafe", count: 5)
        let hit = try await cache.nearest("cafe", count: 5)

        expect(miss, .complete, from: .network)
        expect(hit, .complete, from: .cache)
        XCTAssertEqual(miss.ids, Town.nearest("cafe", count: 5, at: Town.centre))
        XCTAssertEqual(hit.content, miss.content)
        XCTAssertNil(hit.expiresIn)
        XCTAssertEqual(network.count, 1)
    }

    /// Every call into the engine takes the time as an argument, so the clock counts them.
    func testAHitIsOneCallIntoTheEngine() async throws {
        let cache = try await openOnTown()
        func calls() async throws -> Int {
            let before = clock.readings.value
            _ = try await cache.ask([Query.nearest("cafe", count: 5), Query.zone])
            return clock.readings.value - before
        }
        let (miss, hit) = try await (calls(), calls())

        XCTAssertGreaterThanOrEqual(miss, 3)
        XCTAssertEqual(hit, 1)
    }

    func testAPlaceCarriesItsPositionAndDistance() async throws {
        let answer = try await openOnTown().nearest("museum", count: 1)
        let place = try XCTUnwrap(answer.content.first)
        let spot = try XCTUnwrap(Town.spots.first { $0.id == place.id })

        XCTAssertEqual(place.position, spot.position)
        XCTAssertEqual(
            place.distanceMeters, Town.meters(from: Town.centre, to: spot.position), accuracy: 1e-6)
    }

    func testWithinAndInsideEqualBruteForceAwayFromTheFix() async throws {
        let cache = try await openOnTown()
        let box = Town.outskirts.box(degrees: 0.002)
        let within = try await cache.within("cafe", meters: 150, at: Town.east)
        let inside = try await cache.inside("cafe", bounds: box)

        XCTAssertGreaterThan(min(within.ids.count, inside.ids.count), 5)
        XCTAssertEqual(within.ids, Town.within("cafe", meters: 150, at: Town.east))
        XCTAssertEqual(inside.ids, Town.inside("cafe", bounds: box))
    }

    func testAValueHoldsThroughItsScopeWithTheBorderAsItsMargin() async throws {
        let cache = try await openOnTown()
        let first = try await cache.ask(.zone)
        let farAway = try await cache.value("zone", at: Town.centre.offset(north: 0.01, east: -0.015))

        XCTAssertEqual(first.content?.id, "Westside")
        let toBorder = Town.meters(from: Town.centre, to: Town.centre.offset(east: 0.001))
        XCTAssertTrue((toBorder - 5...toBorder).contains(first.marginMeters), "\(first.marginMeters)")
        expect(farAway, .complete, from: .cache)
    }

    func testNoValueHereIsCachedToo() async throws {
        let cache = try await openOnTown()
        _ = try await cache.value("zone", at: Town.outskirts)
        let again = try await cache.value("zone", at: Town.outskirts)

        expect(again, .complete, from: .cache)
        XCTAssertNil(again.content)
    }

    func testAValueByCellHoldsInEveryCellOfItsScope() async throws {
        for form in ["bvc", "gbvc:10", "isi"] {
            let cache = try await open(sandbox.serveTown("--cell-scopes", form).url, file: nil, at: nil)
            try await cache.update(Fix(cell: 101))
            let here = try await cache.value("floor")
            let nextDoor = try await cache.value("floor", cell: 102)
            let upstairs = try await cache.value("floor", cell: 201)

            XCTAssertEqual([here.text, nextDoor.text, upstairs.text], ["Ground", "Ground", "First"], form)
            if form != "isi" { expect(nextDoor, .complete, from: .cache) }
        }
    }

    func testTheMissesOfABatchShareOneRequest() async throws {
        let cache = try await openOnTown()
        let (cafes, museums) = (Query.nearest("cafe", count: 3), Query.within("museum", meters: 400))
        let answers = try await cache.ask([cafes, museums, Query.zone])

        XCTAssertEqual(try answers[cafes].ids, Town.nearest("cafe", count: 3, at: Town.centre))
        XCTAssertEqual(try answers[museums].ids, Town.within("museum", meters: 400, at: Town.centre))
        XCTAssertEqual(try answers[.zone].content?.id, "Westside")
        XCTAssertEqual(network.count, 1)
        let stranger = await failure { try answers[.nearest("cafe", count: 4)] }
        XCTAssertEqual(stranger, "invalidArgument")
    }

    func testCacheOnlyNeverAsksAndRefreshAlwaysDoes() async throws {
        let cache = try await openOnTown()
        expect(try await cache.nearest("cafe", count: 3, mode: .cacheOnly), .unknown, from: .cache)
        XCTAssertEqual(network.count, 0)

        for requests in 1...2 {
            expect(try await cache.nearest("cafe", count: 3, mode: .refresh), .complete, from: .network)
            XCTAssertEqual(network.count, requests)
        }
        expect(try await cache.within("cafe", meters: 5000, mode: .cacheOnly), .partial, from: .cache)
    }

    func testADecoderGivesTheAppsOwnType() async throws {
        struct Cafe: Decodable { let name: String }
        let answer = try await openOnTown().ask(Query.nearest("cafe", count: 2).decode(json: Cafe.self))

        let names = Town.nearest("cafe", count: 2, at: Town.centre).map { "Name of \($0)" }
        XCTAssertEqual(answer.content.map(\.payload.name), names)
    }

    func testADecoderThatThrowsFailsOnlyItsQuery() async throws {
        let cache = try await openOnTown()
        do {
            _ = try await cache.ask(Query.value("zone").decode(json: Int.self))
            XCTFail("a zone is not a number")
        } catch let error as ScopeCacheError {
            XCTAssertEqual(error.kind, .decoding)
            XCTAssertTrue(error.cause is DecodingError)
        }
        expect(try await cache.value("zone"), .complete, from: .cache)
    }

    func testBadInputThrowsATypedErrorAndChangesNothing() async throws {
        let cache = try await open(nil, at: nil)
        let bowTie = [(0, 0), (1, 1), (0, 1), (2, 0)].map { Position(latitude: $0, longitude: $1) }
        let errors = await [
            failure { try await cache.update(Fix(latitude: .nan, longitude: 8)) },
            failure { try await cache.nearest("cafe", count: 1) },
            failure { try await cache.put("key", payload: Data(), scope: .polygon(bowTie)) },
            failure { try await cache.within("cafe", meters: -1, at: Town.centre) },
            failure { try await cache.nearest("cafe", count: -1, at: Town.centre) },
            failure { try await cache.put("key", payload: nil, scope: .everywhere, validFor: .seconds(-1)) },
            failure { try await open(URL(string: "ftp://127.0.0.1"), file: nil) },
            failure { try await open(nil, file: nil) { $0.timeout = .zero } },
        ]

        let expected =
            ["invalidPosition", "noLocation", "invalidPolygon"] + repeatElement("invalidArgument", count: 5)
        XCTAssertEqual(errors, expected)
        let statistics = try await cache.statistics()
        XCTAssertEqual([statistics.queries, statistics.values], [0, 0])
    }

    func testExtremeSizesAndDurationsDoNotTrap() async throws {
        let forEver = Duration.seconds(Int64.max)
        let cache = try await open(sandbox.serveTown().url, budget: .mebibytes(.max)) { $0.timeout = forEver }
        try await cache.put("key", payload: Data(), scope: .everywhere, validFor: forEver)

        expect(try await cache.value("key"), .complete, from: .cache)
        expect(try await cache.value("zone"), .complete, from: .network)
    }
}
