// Each setting reaches the engine and has its effect.

import Foundation
import ScopeCache
import TestSupport
import XCTest

final class OptionTests: CacheTestCase {
    func testScopeStorageDecidesTheStoredShape() async throws {
        let angles = (0..<200).map { Double($0) / 100 * .pi }
        let oval = angles.map { Town.centre.offset(north: 0.001 * sin($0), east: 0.006 * cos($0)) }
        var vertices: [ScopeStorage: Int] = [:]
        for storage in ScopeStorage.allCases {
            let cache = try await open(nil, file: nil) { $0.scopeStorage = storage }
            try await cache.put("key", payload: Data(count: 100), scope: .polygon(oval))
            expect(try await cache.value("key"), .complete, from: .cache)
            let scope = try await cache.contents().values.first?.scope
            vertices[storage] = scope?.radiusMeters == nil ? scope?.parts?.joined().joined().count : 0
        }

        XCTAssertEqual(vertices[.ac], 0)
        XCTAssertEqual(vertices[.adaptive], vertices[.pe])
        XCTAssertGreaterThanOrEqual(try XCTUnwrap(vertices[.pe]), 200)
        XCTAssertTrue((3..<50).contains(try XCTUnwrap(vertices[.ceb])))
    }

    func testWhatIsOverTheMemoryCapIsUnloadedAndStillAnswersFromTheFile() async throws {
        for (cap, loaded) in [(ByteSize.mebibytes(8), true), (.kibibytes(700), false)] {
            let cache = try await open(nil, file: "\(loaded).db") { $0.memory = cap }
            try await cache.put("key", payload: Data(count: 800_000), scope: .everywhere)
            expect(try await cache.value("key"), .complete, from: .cache)
            let memory = try await cache.statistics().memory
            XCTAssertEqual(memory > .kibibytes(700), loaded, "\(cap)")
        }
    }

    func testAHigherPrefetchLevelBringsMorePlaces() async throws {
        let server = try sandbox.serveTown()
        var held: [Int] = []
        for level in [PrefetchLevel.off, .low, .normal] {
            let cache = try await open(server.url, file: nil) { $0.prefetch = .off }
            if level != .off { try await cache.setPrefetch(level) }
            _ = try await cache.nearest("cafe", count: 3)
            held.append(try await cache.statistics().places)
        }
        XCTAssertTrue(held[0] < held[1] && held[1] < held[2], "\(held)")
    }

    func testALoweredBudgetIsReachedAndALargerAnswerIsStillWhole() async throws {
        let cache = try await openOnTown()
        let before = try await cache.within("cafe", meters: 1000)
        try await cache.setBudget(.kibibytes(2))
        try await eventually { try await cache.statistics().used <= .kibibytes(2) }
        let after = try await cache.within("cafe", meters: 1000)

        expect(after, .complete, from: .network)
        XCTAssertEqual(after.content, before.content)
    }

    func testStrictDistrustsAReopenedFileUntilAReportIsHeard() async throws {
        let server = try sandbox.serveTown(writable: true)
        let first = try await open(server.url)
        _ = try await first.value("zone")
        await first.close()

        let lenient = try await open(nil)
        expect(try await lenient.value("zone"), .complete, from: .cache)
        await lenient.close()

        network.isHolding.value = true
        let strict = try await open(server.url) { $0.strict = true }
        expect(try await strict.value("zone", mode: .cacheOnly), .stale, from: .cache)
        network.isHolding.value = false
        try await eventually { try await strict.value("zone", mode: .cacheOnly).status == .complete }
    }

    func testAFurtherBackendGetsTheNamesThatItLists() async throws {
        let museums = Backend(
            api: .scopeCache(try sandbox.serveTown().url), name: "museums", serves: ["museum"])
        let cache = try await open(nil) { $0.backends = [museums] }

        expect(try await cache.nearest("museum", count: 1), .complete, from: .network)
        expect(try await cache.nearest("cafe", count: 1), .unknown, from: .cache)
        XCTAssertEqual(network.requests.value.map(\.backend), ["museums"])
    }

    func testTheLogHonoursItsLevelAndHoldsNoCoordinateOrToken() async throws {
        let server = try sandbox.serveTown()
        let url = URL(string: "\(server.url)?token=hush")
        let silent = try await open(url, file: nil) { $0.logLevel = nil }
        _ = try await silent.value("zone")
        XCTAssertEqual(log.lines.value.count, 0)

        let cache = try await open(url) { $0.logLevel = .debug }
        _ = try await cache.value("zone")
        try await server.stop()
        let failed = try await cache.nearest("cafe", count: 1)

        XCTAssertTrue(Set(log.lines.value.map(\.level)).isSuperset(of: [.debug, .warn]))
        XCTAssertFalse(log.lines.value.contains { $0.level == .trace })
        for text in log.lines.value.map(\.message) + ["\(failed)"] {
            XCTAssertFalse(["50.01", "8.02", "hush"].contains { text.contains($0) }, text)
        }
    }
}
