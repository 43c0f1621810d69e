// APIs with limits, declared and not: what they are asked, and what their replies prove.

import Foundation
import ScopeCache
import TestSupport
import XCTest

final class ApiLimitTests: CacheTestCase {
    private let wide = Town.centre.box(degrees: 0.004)

    private func expectTheTruthOverAWideArea(from api: Api, line: UInt = #line) async throws {
        let cache = try await open(backend: Backend(api: api), file: nil)
        let answer = try await cache.inside("cafe", bounds: wide)
        expect(answer, .complete, from: .network, line: line)
        XCTAssertEqual(answer.ids, Town.inside("cafe", bounds: wide), line: line)
        try await expectTheTruth(from: cache, line: line)
        let notices = try await closingNotices(of: cache)
        XCTAssertEqual(notices, [], line: line)
    }

    // MARK: Declared limits

    func testNoBoxIsLargerOrSmallerThanDeclared() async throws {
        let sides = Locked<[(width: Double, height: Double)]>([])
        let limits = ApiLimits(maxResults: 30, maxMeters: 300, minMeters: 50, maxSquareMeters: 60_000)
        try await expectTheTruthOverAWideArea(
            from: .appBox(limits: limits) { request in
                sides.change { $0.append(request.bounds.sides) }
                return PlacesReply(
                    places: Town.places(Town.inside("cafe", bounds: request.bounds).prefix(30)))
            })

        XCTAssertEqual(sides.value.flatMap { [$0.width, $0.height] }.filter { !(50...300 ~= $0) }, [])
        XCTAssertEqual(sides.value.map { $0.width * $0.height }.filter { $0 > 60_000 }, [])
    }

    func testNoBoxHasLessAreaThanDeclared() async throws {
        let areas = Locked<[Double]>([])
        let limits = ApiLimits(maxResults: 500, maxMeters: 1000, minSquareMeters: 40_000)
        let api = Api.appBox(limits: limits) { request in
            areas.change { $0.append(request.bounds.sides.width * request.bounds.sides.height) }
            return PlacesReply(places: Town.places(Town.inside("cafe", bounds: request.bounds)))
        }
        let cache = try await open(backend: Backend(api: api, allowsPrefetch: false))
        expect(try await cache.within("cafe", meters: 10), .complete, from: .network)

        XCTAssertEqual(areas.value.filter { $0 < 40_000 }, [])
    }

    func testNoCircleIsLargerThanDeclared() async throws {
        let radii = Locked<[Double]>([])
        try await expectTheTruthOverAWideArea(
            from: .appCircle(limits: ApiLimits(maxResults: 30, maxMeters: 120)) { request in
                radii.change { $0.append(request.meters) }
                let ids = Town.within("cafe", meters: request.meters, at: request.position)
                return PlacesReply(places: Town.places(ids.sorted().prefix(30)))
            })

        XCTAssertEqual(radii.value.filter { $0 > 120 }, [])
    }

    func testNoCountIsLargerThanDeclared() async throws {
        let counts = Locked<[Int]>([])
        try await expectTheTruthOverAWideArea(
            from: .appNearest(limits: ApiLimits(maxResults: 30, maxMeters: ApiLimits.anyDistance)) {
                request in
                counts.change { $0.append(request.count) }
                let ids = Town.nearest("cafe", count: min(request.count, 30), at: request.position)
                return PlacesReply(places: Town.places(ids))
            })

        XCTAssertEqual(counts.value.max(), 30)
    }

    func testOgcFeaturesAndOverpassKeepToTheirDeclaredLimits() async throws {
        let ogc = try sandbox.standIn { Town.ogcFeatures($0, pageLimit: 25) }
        try await expectTheTruth(
            from: open(
                backend: Backend(
                    api: .ogcFeatures(ogc.url, limits: ApiLimits(maxResults: 25, maxMeters: 5000)),
                    aliases: ["cafe": "places?category=cafe"]), file: nil))
        XCTAssertEqual(ogc.requests.value.compactMap { $0.parameter("limit").flatMap(Int.init) }.max(), 25)

        let overpass = try sandbox.standIn(Town.overpass)
        let api = Api.overpass(overpass.url, limits: ApiLimits(maxResults: nil, maxMeters: 200))
        let cache = try await open(backend: Backend(api: api, aliases: ["cafe": "amenity=cafe"]))
        let answer = try await cache.within("cafe", meters: 150)

        expect(answer, .complete, from: .network)
        XCTAssertEqual(answer.content.count, Town.within("cafe", meters: 150, at: Town.centre).count)
        // A circle 300 m across does not fit in fewer boxes of 200 m.
        XCTAssertGreaterThanOrEqual(overpass.requests.value.count, 4)
    }

    func testASortedCircleAnswersAColdNearestTwentyInOneRequest() async throws {
        let api = Api.appCircle(limits: ApiLimits(maxResults: 50, maxMeters: 5000, sorted: true)) {
            PlacesReply(
                places: Town.places(Town.within("cafe", meters: $0.meters, at: $0.position).prefix(50)))
        }
        let cache = try await open(backend: Backend(api: api))
        let answer = try await cache.nearest("cafe", count: 20)
        let statistics = try await cache.statistics()

        expect(answer, .complete, from: .network)
        XCTAssertEqual(answer.ids, Town.nearest("cafe", count: 20, at: Town.centre))
        XCTAssertEqual(statistics.requests, 1)
    }

    // MARK: Pages

    /// Each form of API, over more places on one spot than fit on a page, so that only pages can list them.
    private func expectAllOfAStack(
        paging: Paging,
        page: @escaping @Sendable ([Place<Data>], _ cursor: String?, _ offset: Int) -> PlacesReply
    ) async throws {
        let stack = (10..<45).map { Place(id: "shop-\($0)", position: Town.centre) }
        let limits = ApiLimits(maxResults: 10, maxMeters: 5000, paging: paging)
        let apis: [Api] = [
            .appBox(limits: limits) {
                page($0.bounds.contains(Town.centre) ? stack : [], $0.cursor, $0.offset)
            },
            .appCircle(limits: limits) {
                let isReached = Town.meters(from: $0.position, to: Town.centre) <= $0.meters
                return page(isReached ? stack : [], $0.cursor, $0.offset)
            },
            .appNearest(limits: limits) { page(stack, $0.cursor, $0.offset) },
        ]
        for api in apis {
            let answer = try await open(backend: Backend(api: api), file: nil).within("shop", meters: 50)
            expect(answer, .complete, from: .network)
            XCTAssertEqual(answer.ids, stack.map(\.id))
        }
    }

    func testPagesAreFollowedByTheirCursors() async throws {
        try await expectAllOfAStack(paging: .cursor) { places, cursor, offset in
            XCTAssertEqual(offset, 0)
            let rest = places.filter { $0.id > cursor ?? "" }
            return PlacesReply(places: Array(rest.prefix(10)), nextCursor: rest.count > 10 ? rest[9].id : nil)
        }
    }

    func testPagesAreFollowedByTheirOffsets() async throws {
        try await expectAllOfAStack(paging: .offset) { places, cursor, offset in
            XCTAssertNil(cursor)
            return PlacesReply(places: Array(places.dropFirst(offset).prefix(10)))
        }
    }

    func testATotalShowsThatAShortReplyWasCutOff() async throws {
        let api = Api.appBox(limits: ApiLimits(maxResults: 500, maxMeters: 5000)) {
            let ids = Town.inside("cafe", bounds: $0.bounds)
            return PlacesReply(places: Town.places(ids.prefix(17)), total: ids.count)
        }
        try await expectTheTruth(from: open(backend: Backend(api: api)))
    }

    // MARK: Undeclared limits

    func testAnApiThatSilentlyClampsItsRadiusGivesNoWrongCompleteAnswerAndANotice() async throws {
        let api = Api.appCircle(limits: ApiLimits(maxResults: 1000, maxMeters: nil)) {
            PlacesReply(
                places: Town.places(Town.within("museum", meters: min($0.meters, 500), at: $0.position)))
        }
        let cache = try await open(backend: Backend(api: api, name: "sights"))
        var completeAnswers = 0
        for position in [Town.centre, Town.east, Town.outskirts] + Town.spots.prefix(10).map(\.position) {
            let answer = try await cache.nearest("museum", count: 3, at: position)
            guard answer.status == .complete else { continue }
            completeAnswers += 1
            XCTAssertEqual(answer.ids, Town.nearest("museum", count: 3, at: position))
        }
        let notices = try await closingNotices(of: cache)

        XCTAssertGreaterThan(completeAnswers, 6)
        XCTAssertEqual(notices.map(\.kind), [.undeclaredLimit])
        XCTAssertEqual(notices.map { [$0.backend, $0.setting, $0.pack] }, [["sights", "maxMeters", nil]])
        XCTAssertEqual(notices.first?.message.contains("declare maxMeters"), true)
    }

    func testAReplyProvesNoMoreThanItsReach() async throws {
        let api = Api.appCircle(limits: ApiLimits(maxResults: 1000, maxMeters: 5000)) {
            let meters = min($0.meters, 100)
            let ids = Town.within("cafe", meters: meters, at: $0.position)
            return PlacesReply(places: Town.places(ids), reachMeters: meters)
        }
        try await expectTheTruth(from: open(backend: Backend(api: api)))
    }

    // MARK: Bad rows and bad limits

    func testSkippedRowsCountTowardsAFullPageAndGiveOneNotice() async throws {
        let nowhere = Place(id: "a", position: Position(latitude: .nan, longitude: 0))
        for isLeftToTheCache in [true, false] {
            let api = Api.appBox(limits: ApiLimits(maxResults: 20, maxMeters: 5000)) {
                let places = Town.places(Town.inside("cafe", bounds: $0.bounds).prefix(19))
                return isLeftToTheCache
                    ? PlacesReply(places: [nowhere] + places) : PlacesReply(places: places, skippedRows: 1)
            }
            let cache = try await open(backend: Backend(api: api, name: "shops"), file: nil)
            try await expectTheTruth(from: cache)
            let notices = try await closingNotices(of: cache)

            XCTAssertEqual(notices.map(\.kind), [.rowsSkipped])
            XCTAssertEqual(notices.map { [$0.backend, $0.setting] }, [["shops", nil]])
        }
    }

    func testBadLimitsAndSettingsAreRefusedByName() async throws {
        func box(_ change: (inout ApiLimits) -> Void) -> Backend {
            var limits = ApiLimits(maxResults: 50, maxMeters: 1000)
            change(&limits)
            return Backend(api: .appBox(limits: limits) { _ in PlacesReply(places: []) })
        }
        let (app, ogc) = (box { _ in }, Backend.ogcTown(try sandbox.standIn { Town.ogcFeatures($0) }.url))
        let cases: [(String, Backend)] = [
            ("maxResults", box { $0.maxResults = 0 }),
            ("maxResults", box { $0.maxResults = -1 }),
            ("maxMeters", box { $0.maxMeters = .nan }),
            ("maxMeters", box { $0.minMeters = 2000 }),
            ("maxSquareMeters", box { $0.maxSquareMeters = 1 }),
            ("minSquareMeters", box { $0.minSquareMeters = 2e6 }),
            ("sorted", box { $0.sorted = true }),
            ("maxConcurrentRequests", app.with { $0.maxConcurrentRequests = 0 }),
            ("quota", app.with { $0.quota = Quota(requests: 0, period: .seconds(1)) }),
            ("quota", app.with { $0.quota = Quota(requests: 1, period: .zero) }),
            ("headers", app.with { $0.headers = ["X-Key": "secret"] }),
            ("X-Key", ogc.with { $0.headers = ["X-Key": "secret\nmore"] }),
            ("User-Agent", ogc.with { $0.userAgent = "two\nlines" }),
            ("ignoresCacheHeaders", Backend(api: .scopeCache(nil)).with { $0.ignoresCacheHeaders = true }),
        ]
        for (name, backend) in cases {
            do {
                _ = try await open(backend: backend, file: nil)
                XCTFail("a bad \(name) was accepted")
            } catch let error as ScopeCacheError {
                XCTAssertEqual(error.kind, .invalidArgument)
                XCTAssertTrue(error.message.contains(name), "\(name) is not in: \(error.message)")
                XCTAssertFalse(error.message.contains("secret"), error.message)
            }
        }
    }
}

extension Bounds {
    /// In metres. The town is in the north, so the southern edge is the longer one.
    fileprivate var sides: (width: Double, height: Double) {
        let southEast = Position(latitude: southWest.latitude, longitude: northEast.longitude)
        return (Town.meters(from: southWest, to: southEast), Town.meters(from: southEast, to: northEast))
    }

    fileprivate func contains(_ position: Position) -> Bool {
        southWest.latitude...northEast.latitude ~= position.latitude
            && southWest.longitude...northEast.longitude ~= position.longitude
    }
}
