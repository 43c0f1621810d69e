// Offline packs: downloading them, answering from them, and letting them go.

import Foundation
import ScopeCache
import TestSupport
import XCTest

final class PackTests: CacheTestCase {
    private let town = Area.box(Town.centre.box(degrees: 0.021))

    private func keepTown(in cache: LocationCache) -> Download {
        cache.keep("town", area: town, collections: ["cafe", "museum"], keys: ["zone"])
    }

    func testAPackShowsProgressAndAnswersAfterARestartWithoutAServerOrABudget() async throws {
        let online = try await open(sandbox.serveTown().url, budget: .kibibytes(2))
        let steps = try await keepTown(in: online).all()
        await online.close()

        let progress = steps.map(\.progress)
        XCTAssertEqual(progress, progress.sorted())
        XCTAssertEqual([progress.first, progress.last], [0, 1])
        XCTAssertGreaterThan(Set(progress).count, 2)
        XCTAssertEqual([steps.first?.status, steps.last?.status], [.unknown, .complete])
        XCTAssertEqual(steps.compactMap(\.problem), [])

        let offline = try await open(nil, budget: .kibibytes(2))
        try await expectTheTruth(from: offline)
        for position in [Town.centre, Town.east, Town.outskirts] {
            try await offline.update(Fix(position: position))
            let zone = try await offline.ask(.zone)
            expect(zone, .complete, from: .cache)
            XCTAssertEqual(zone.content?.id, Town.zone(at: position))
        }
    }

    func testACorridorAndAPolygonFromTheAppsOwnApiCoverTheirAreaAndNotTheTown() async throws {
        let api = Api.appBox {
            let ids = Town.inside($0.collection, bounds: $0.bounds)
            return PlacesReply(places: Town.places(ids.prefix(100)), cutOff: ids.count > 100)
        }
        let ring = [
            Town.centre.offset(north: 0.008, east: -0.004), Town.centre.offset(north: -0.004, east: -0.008),
            Town.east.offset(north: -0.006, east: 0.002), Town.east.offset(north: 0.003, east: 0.008),
        ]
        for area in [Area.corridor(route: [Town.centre, Town.east], meters: 200), .polygon(ring)] {
            let cache = try await open(backend: Backend(api: api), file: nil)
            let pack = try await cache.keep("trip", area: area, collections: ["cafe"]).all().last
            try await cache.setOnline(false)

            XCTAssertEqual(pack?.status, .complete)
            XCTAssertEqual(pack?.expiresIn, .seconds(3600))
            try await expectTheTruth(from: cache, at: [Town.centre, Town.east])
            let away = try await cache.within("cafe", meters: 100, at: Town.outskirts)
            XCTAssertNotEqual(away.status, .complete)
        }
    }

    func testNothingHappensUntilTheLoopAndLeavingItStopsTheDownloadUntilItIsResumed() async throws {
        let server = try sandbox.serveTown()
        _ = try await keepTown(in: open(server.url, file: nil)).all()
        let requestsInOneGo = network.count
        network.requests.value = []
        network.replies.value = []

        let first = try await open(server.url)
        let download = keepTown(in: first)
        let before = try await first.packs()
        XCTAssertEqual(before, [])
        let left = try await download.first { $0.progress > 0 }
        let reached = try XCTUnwrap(left).progress
        // The request that was already on its way still counts.
        try await eventually { try await first.packs()[0].progress > reached }
        await first.close()
        XCTAssertLessThan(network.count, requestsInOneGo)

        let resumed = try await open(server.url).download("town").all()
        XCTAssertEqual([resumed.first?.status, resumed.last?.status], [.partial, .complete])
        XCTAssertGreaterThan(try XCTUnwrap(resumed.first).progress, reached)
        XCTAssertEqual(network.count, requestsInOneGo)
    }

    func testCancellingOneOfTwoDownloadsThrowsThereAndTheOtherEnds() async throws {
        let cache = try await openOnTown()
        network.isHolding.value = true
        let download = keepTown(in: cache)
        let cancelled = Task { try await download.all() }
        try await eventually { network.count == 1 }
        var other = cache.download("town").makeAsyncIterator()
        var last = try await other.next()
        cancelled.cancel()
        let error = await failure { try await cancelled.value }
        XCTAssertEqual(error, "CancellationError")
        XCTAssertEqual(network.count, 1)

        network.isHolding.value = false
        while let pack = try await other.next() { last = pack }
        XCTAssertEqual(last?.status, .complete)
    }

    func testAFailureAfterACancellationDoesNotStopTheNextDownload() async throws {
        let isDown = Locked(true)
        let api = Api.appBox(limits: ApiLimits(maxResults: 100, maxMeters: ApiLimits.anyDistance)) { _ in
            isDown.value ? .ofStatus(503) : PlacesReply(places: [], cutOff: false)
        }
        let cache = try await open(backend: Backend(api: api))
        _ = try await cache.keep("town", area: town, collections: ["cafe"]).first { _ in true }
        try await eventually { try await cache.statistics().failedRequests == 1 }
        isDown.value = false
        clock.advance(.seconds(3600))
        let pack = try await cache.download("town").all().last

        XCTAssertNil(pack?.problem)
        XCTAssertEqual(pack?.status, .complete)
    }

    func testADownloadThrowsIfItsPackIsReleasedOrItsCacheClosed() async throws {
        let cache = try await openOnTown()
        var (released, closed) = (
            keepTown(in: cache).makeAsyncIterator(), keepTown(in: cache).makeAsyncIterator()
        )
        _ = try await released.next()
        try await cache.release("town")
        let afterRelease = await failure { try await released.next() }
        _ = try await closed.next()
        await cache.close()
        let afterClose = await failure { try await closed.next() }

        XCTAssertEqual([afterRelease, afterClose], ["invalidArgument", "closed"])
    }

    func testADownloadEndsWithItsProblem() async throws {
        let cache = try await openOnTown { $0.packBudget = .kibibytes(20) }
        try await cache.setOnline(false)
        let offline = try await keepTown(in: cache).all()
        try await cache.setOnline(true)
        let full = try await cache.download("town").all().last
        let statistics = try await cache.statistics()

        XCTAssertEqual(offline.map(\.problem?.kind), [.offline])
        XCTAssertEqual(full?.problem?.kind, .storage)
        XCTAssertLessThan(try XCTUnwrap(full).progress, 1)
        XCTAssertLessThanOrEqual(statistics.packSize, .kibibytes(20))
    }

    func testPacksAreListedAndReleased() async throws {
        let cache = try await openOnTown()
        let box = Town.east.box(degrees: 0.002)
        let whole = try await keepTown(in: cache).all().last
        _ = try await cache.keep("east", area: .box(box), collections: ["cafe"]).all()
        let (packs, statistics) = try await (cache.packs(), cache.statistics())

        XCTAssertEqual(packs.map(\.name), ["east", "town"])
        XCTAssertEqual(packs.last, whole)
        XCTAssertEqual(packs.map(\.collections), [["cafe"], ["cafe", "museum"]])
        XCTAssertEqual(packs.map(\.keys), [[], ["zone"]])
        XCTAssertEqual(packs[0].bounds.southWest.longitude, box.southWest.longitude, accuracy: 0.001)
        XCTAssertGreaterThan(packs[0].size.bytes, 0)
        XCTAssertEqual(statistics.packSize.bytes, packs[0].size.bytes + packs[1].size.bytes)

        try await cache.release("town")
        try await eventually { try await cache.statistics().packSize == packs[0].size }
        let left = try await cache.packs()
        let answer = try await cache.within("cafe", meters: 100, mode: .cacheOnly)
        XCTAssertEqual(left, [packs[0]])
        XCTAssertNotEqual(answer.status, .complete)
    }

    func testARefreshBringsChangesAndWakesAWatch() async throws {
        let name = Locked("old")
        let api = Api.appBox { _ in
            PlacesReply(places: [Place(id: name.value, position: Town.centre)], cutOff: false)
        }
        let cache = try await open(backend: Backend(api: api))
        let watch = Recording(cache.watch(.within("cafe", meters: 100), mode: .cacheOnly))
        try await watch.latest { $0.status == .unknown }
        _ = try await cache.keep("town", area: town, collections: ["cafe"]).all()
        try await watch.latest { $0.status == .complete && $0.ids == ["old"] }

        name.value = "new"
        let nothingToDo = try await cache.download("town").all()
        let refreshed = try await cache.refresh("town").all()
        XCTAssertEqual(nothingToDo.map(\.status), [.complete])
        XCTAssertEqual([refreshed.first?.status, refreshed.last?.status], [.stale, .complete])
        try await watch.latest { $0.status == .complete && $0.ids == ["new"] }
    }

    func testAPackThatOutlivesItsRetentionIsNamedInANotice() async throws {
        let backend = Backend(api: .scopeCache(try sandbox.serveTown().url), retention: .seconds(100))
        let cache = try await open(backend: backend)
        _ = try await keepTown(in: cache).all()
        clock.advance(.seconds(101))
        let packs = try await cache.packs()
        await cache.close()
        let notices = try await cache.notices.all()

        XCTAssertEqual(packs.map(\.status), [.unknown])
        XCTAssertEqual(notices.map(\.kind), [.packLost])
        XCTAssertEqual(notices.map(\.pack), ["town"])
    }

    func testABadPackThrowsAndIsNotKept() async throws {
        let cache = try await openOnTown()
        let downloads = [
            cache.keep("empty", area: town), cache.download("missing"), cache.refresh("missing"),
            cache.keep("thin", area: .corridor(route: [Town.centre], meters: -1), collections: ["cafe"]),
            cache.keep("flat", area: .polygon([Town.centre, Town.east]), collections: ["cafe"]),
        ]
        var errors: [String?] = []
        for download in downloads { errors.append(await failure { try await download.all() }) }
        let packs = try await cache.packs()

        XCTAssertEqual(errors, repeatElement("invalidArgument", count: 4) + ["invalidPolygon"])
        XCTAssertEqual(packs, [])
    }
}
