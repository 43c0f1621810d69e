// The file: where it may be, what happens when it is unusable, and when it is saved.

import Foundation
import ScopeCache
import TestSupport
import XCTest

final class FileTests: CacheTestCase {
    private func noticeKinds(closing cache: LocationCache) async -> [Notice.Kind] {
        await cache.close()
        return await cache.notices.reduce(into: []) { $0.append($1.kind) }
    }

    func testAFileInUseIsANoticeAndTheCacheRunsFromMemory() async throws {
        let server = try sandbox.serveTown()
        _ = try await open(server.url)
        let second = try await open(server.url)
        expect(try await second.value("zone"), .complete, from: .network)
        let statistics = try await second.statistics()

        let kinds = await noticeKinds(closing: second)
        XCTAssertEqual(kinds, [.fileUnusable])
        XCTAssertNil(statistics.file)
    }

    func testAFolderThatTheSystemDeletesIsANoticeAndIsMadeAgain() async throws {
        let cache = try await open(sandbox.serveTown().url, file: "caches/cache.db")
        var notices = cache.notices.makeAsyncIterator()
        try FileManager.default.removeItem(at: sandbox.file("caches"))
        let answer = try await cache.ask(.zone)

        XCTAssertEqual(answer.content?.id, "Westside")
        await cache.close()
        let notice = await notices.next()
        XCTAssertEqual(notice?.kind, .fileReset)
        XCTAssertTrue(FileManager.default.fileExists(atPath: try sandbox.file("caches/cache.db").path))
    }

    func testAnAlteredPayloadIsANoticeAndIsNeverServed() async throws {
        let (truth, file) = (Data("the truth".utf8), try sandbox.file("cache.db"))
        let first = try await open(nil)
        try await first.put("key", payload: truth, scope: .everywhere)
        await first.close()
        var bytes = try Data(contentsOf: file)
        bytes.replaceSubrange(try XCTUnwrap(bytes.range(of: truth)), with: Data("a falsity".utf8))
        try bytes.write(to: file)

        let cache = try await open(nil)
        expect(try await cache.value("key"), .unknown, from: .cache)
        let kinds = await noticeKinds(closing: cache)
        XCTAssertEqual(kinds, [.blockDamaged])
    }

    func testFlushingSavesTheStatistics() async throws {
        let cache = try await open(nil)
        try await cache.put("key", payload: Data(), scope: .everywhere)
        _ = try await cache.value("key")
        try await cache.flush()
        let hits = try await hitsAfterACrash(named: "after.db")
        XCTAssertEqual(hits, 1)
    }

    func testLettingGoOfACacheFreesItsFileAtOnce() async throws {
        let file = try sandbox.file("cache.db")
        try await LocationCache.open(file: file).put("key", payload: Data(), scope: .everywhere)
        let reopened = try await open(nil)

        expect(try await reopened.value("key"), .complete, from: .cache)
        let kinds = await noticeKinds(closing: reopened)
        XCTAssertEqual(kinds, [])
    }

    func testAFileInAnAppGroupOrOnAServerIsRefused() async throws {
        let errors = await [
            failure { try await open(nil, file: "Containers/Shared/AppGroup/id/cache.db") },
            failure { try await LocationCache.open(file: URL(string: "http://127.0.0.1/cache.db")) },
        ]
        XCTAssertEqual(errors, ["invalidArgument", "invalidArgument"])
    }

    func testGoingToTheBackgroundSavesTheStatistics() async throws {
        let cache = try await open(nil)
        try await cache.put("key", payload: Data(), scope: .everywhere)
        for _ in 1...3 { _ = try await cache.value("key") }
        let before = try await hitsAfterACrash(named: "before.db")

        NotificationCenter.default.post(
            name: .init("UIApplicationDidEnterBackgroundNotification"), object: nil)
        // Calls take turns, so this one returns after the save.
        _ = try await cache.statistics()
        let after = try await hitsAfterACrash(named: "after.db")
        XCTAssertEqual([before, after], [0, 3])
    }

    func testReportsPauseInTheBackgroundOnceNothingIsWatched() async throws {
        let cache = try await open(sandbox.serveTown(writable: true).url)
        for try await _ in cache.watch(.zone) { break }
        try await cache.setForeground(false)
        // The watch ends soon after its loop, and may pull reports until then.
        try await eventually {
            try await eventually { try await cache.statistics().requests == network.replies.value.count }
            let requests = try await cache.statistics().requests
            clock.advance(.seconds(120))
            try await cache.update(Fix(position: Town.centre))
            return try await cache.statistics().requests == requests
        }

        let paused = network.count
        NotificationCenter.default.post(
            name: .init("UIApplicationWillEnterForegroundNotification"), object: nil)
        try await eventually { network.count > paused }
    }

    /// Opens a copy of the open cache's files, which is what a killed app leaves.
    private func hitsAfterACrash(named name: String) async throws -> Int {
        for suffix in ["", "-wal"] {
            try Data(contentsOf: sandbox.file("cache.db" + suffix)).write(to: sandbox.file(name + suffix))
        }
        return try await open(nil, file: name).statistics().hits
    }
}
