// How many requests go, and when: quotas, a query's own limit, and requests side by side.

import Foundation
import ScopeCache
import TestSupport
import XCTest

final class RequestLimitTests: CacheTestCase {
    /// A box API so small that a wide query takes many requests. It can hold its replies back.
    private struct SmallBoxes {
        let requests = Locked(0)
        let inFlight = Locked((now: 0, most: 0))
        let isHolding = Locked(false)

        var backend: Backend {
            let api = Api.appBox(limits: ApiLimits(maxResults: 1000, maxMeters: 300)) { request in
                requests.change { $0 += 1 }
                inFlight.change { $0 = ($0.now + 1, max($0.most, $0.now + 1)) }
                defer { inFlight.change { $0.now -= 1 } }
                try await eventually { !isHolding.value }
                let ids = Town.inside(request.collection, bounds: request.bounds)
                return PlacesReply(places: Town.places(ids))
            }
            return Backend(api: api)
        }
    }

    private let api = SmallBoxes()
    private let wide = Town.centre.box(degrees: 0.004)

    private func backend(requests: Int, per period: Duration) -> Backend {
        api.backend.with { $0.quota = Quota(requests: requests, period: period) }
    }

    /// Returns once the cache has called the engine several more times, as it does while it waits for a quota.
    private func severalMoreCalls() async throws {
        let readings = clock.readings.value
        try await eventually { clock.readings.value > readings + 10 }
    }

    // MARK: Quotas

    func testAQuotaHoldsAcrossReopeningUntilItsPeriodIsOver() async throws {
        let backend = backend(requests: 3, per: .seconds(600))
        let first = try await open(backend: backend)
        let cut = try await first.inside("cafe", bounds: wide)
        await first.close()
        clock.advance(.seconds(100))
        let second = try await open(backend: backend)
        let refused = try await second.within("cafe", meters: 20, at: Town.east)

        XCTAssertEqual(cut.status, .partial)
        XCTAssertEqual([cut.problem?.kind, refused.problem?.kind], [.limit, .limit])
        XCTAssertEqual([cut.problem?.retryIn, refused.problem?.retryIn], [.seconds(600), .seconds(500)])
        XCTAssertEqual(api.requests.value, 3)
        clock.advance(.seconds(500))
        expect(try await second.within("cafe", meters: 20, at: Town.east), .complete, from: .network)
    }

    /// A cache whose quota is used up until the clock is moved a little, and a query that waits for that.
    private func waitingForTheQuota() async throws -> (LocationCache, Task<Answer<[Place<Data>]>, any Error>)
    {
        let cache = try await open(backend: backend(requests: 1, per: .milliseconds(10)), file: nil)
        // Museums are few. A long reply would be checked with a second request, which would wait too.
        expect(try await cache.within("museum", meters: 20), .complete, from: .network)
        let waiting = Task { try await cache.within("museum", meters: 20, at: Town.east) }
        try await severalMoreCalls()
        return (cache, waiting)
    }

    func testAQueryWaitsForAQuotaThatIsSoonFree() async throws {
        let (_, waiting) = try await waitingForTheQuota()
        XCTAssertEqual(api.requests.value, 1)
        clock.advance(.milliseconds(10))

        expect(try await waiting.value, .complete, from: .network)
        XCTAssertEqual(api.requests.value, 2)
    }

    func testCancellingOrClosingEndsAWaitForTheQuota() async throws {
        let (_, cancelled) = try await waitingForTheQuota()
        cancelled.cancel()
        let cancellation = await failure { try await cancelled.value }
        let (cache, closed) = try await waitingForTheQuota()
        await cache.close()
        let closing = await failure { try await closed.value }

        XCTAssertEqual([cancellation, closing], ["CancellationError", "closed"])
    }

    // MARK: Packs

    private func keepWide(in cache: LocationCache, into packs: Locked<[Pack]>) -> Task<Void, any Error> {
        let download = cache.keep("wide", area: .box(wide), collections: ["cafe"])
        return Task { for try await pack in download { packs.change { $0.append(pack) } } }
    }

    func testADownloadPausesForTheQuotaWithoutRepeatingItself() async throws {
        let cache = try await open(backend: backend(requests: 1, per: .milliseconds(10)))
        let packs = Locked<[Pack]>([])
        let download = keepWide(in: cache, into: packs)
        try await eventually { api.requests.value == 1 }
        try await severalMoreCalls()
        XCTAssertEqual(api.requests.value, 1)
        XCTAssertLessThanOrEqual(packs.value.count, 2)

        try await eventually {
            clock.advance(.milliseconds(10))
            return packs.value.last?.status == .complete
        }
        try await download.value
        let answer = try await cache.inside("cafe", bounds: wide, mode: .cacheOnly)
        XCTAssertEqual(packs.value.compactMap(\.problem), [])
        XCTAssertEqual(answer.ids, Town.inside("cafe", bounds: wide))
    }

    func testCancellingOrClosingEndsADownloadsPause() async throws {
        for expected in ["CancellationError", "closed"] {
            // The pause is longer than `eventually` waits.
            let cache = try await open(backend: backend(requests: 1, per: .seconds(59)), file: nil)
            _ = try await cache.within("cafe", meters: 20, at: Town.east)
            let (packs, error) = (Locked<[Pack]>([]), Locked<String?>(nil))
            let download = keepWide(in: cache, into: packs)
            Task { error.value = await failure { try await download.value } }
            try await eventually { packs.value.count == 1 }
            _ = try await cache.statistics()
            if expected == "closed" { await cache.close() } else { download.cancel() }

            try await eventually { error.value != nil }
            XCTAssertEqual(error.value, expected)
        }
    }

    func testADownloadEndsWithAProblemIfTheQuotaIsFarOff() async throws {
        let cache = try await open(backend: backend(requests: 2, per: .seconds(600)))
        let last = try await cache.keep("wide", area: .box(wide), collections: ["cafe"]).all().last

        XCTAssertEqual(last?.problem?.kind, .limit)
        XCTAssertEqual(last?.problem?.retryIn, .seconds(600))
        XCTAssertEqual(api.requests.value, 2)
    }

    // MARK: A query's own limit

    func testAQueryStopsAtItsMostRequestsAndHoldsUpNoOther() async throws {
        let cache = try await open(backend: api.backend)
        let query = Query.inside("cafe", bounds: wide)
        let cut = try await cache.ask(query.maxRequests(2).decode { $0.count })

        XCTAssertEqual(cut.status, .partial)
        XCTAssertEqual(cut.problem?.kind, .limit)
        XCTAssertFalse(cut.content.isEmpty)
        XCTAssertEqual(api.requests.value, 2)
        expect(try await cache.within("cafe", meters: 20, at: Town.east), .complete, from: .network)
        let error = await failure { try await cache.ask(query.maxRequests(0)) }
        XCTAssertEqual(error, "invalidArgument")
    }

    // MARK: Requests side by side

    func testAQuerysRequestsGoSideBySideAndLeaveOneSlotForAnotherQuery() async throws {
        let cache = try await open(backend: api.backend.with { $0.maxConcurrentRequests = 6 })
        // Until the cache has seen how dense the places are, it sends one request at a time.
        _ = try await cache.within("cafe", meters: 20, at: Town.centre.offset(east: -0.012))
        let before = try await cache.statistics()
        api.isHolding.value = true
        let large = Task { [wide] in try await cache.inside("cafe", bounds: wide) }
        try await eventually { api.inFlight.value.now == 5 }
        let small = [Town.east, Town.outskirts].map { position in
            Task { try await cache.within("cafe", meters: 20, at: position) }
        }
        try await eventually { try await cache.statistics().queries == 4 && api.inFlight.value.now >= 6 }
        let sent = try await cache.statistics().requests - before.requests
        api.isHolding.value = false
        let answer = try await large.value
        for task in small { expect(try await task.value, .complete, from: .network) }

        XCTAssertEqual([sent, api.inFlight.value.most], [6, 6])
        XCTAssertEqual(answer.ids, Town.inside("cafe", bounds: wide))
    }

    func testAQueryThatWaitsForTheOnlySlotGetsItAfterTheFirstIsCancelled() async throws {
        let cache = try await open(backend: api.backend.with { $0.maxConcurrentRequests = 1 })
        api.isHolding.value = true
        let large = Task { [wide] in try await cache.inside("cafe", bounds: wide) }
        try await eventually { api.requests.value == 1 }
        let small = Task { try await cache.within("cafe", meters: 20, at: Town.east) }
        try await eventually { try await cache.statistics().queries == 2 }
        large.cancel()
        let error = await failure { try await large.value }
        api.isHolding.value = false

        expect(try await small.value, .complete, from: .network)
        XCTAssertEqual(error, "CancellationError")
        XCTAssertEqual(api.inFlight.value.most, 1)
    }
}
