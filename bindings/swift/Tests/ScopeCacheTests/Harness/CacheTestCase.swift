// The set-up that the SDK's tests share: caches whose requests, log and clock the test can see and steer.

import Foundation
import ScopeCache
import TestSupport
import XCTest

class CacheTestCase: XCTestCase {
    let sandbox = Sandbox()
    let network = SpyTransport()
    let clock = ManualClock()
    let log = RecordingLogger()
    private var caches: [LocationCache] = []

    override func tearDown() async throws {
        for cache in caches { await cache.close() }
        try await sandbox.clean()
    }

    /// A cache with its user at `position`.
    func open(
        _ server: URL?, file: String? = "cache.db", budget: ByteSize = LocationCache.defaultBudget,
        at position: Position? = Town.centre, _ configure: (inout Options) -> Void = { _ in }
    ) async throws -> LocationCache {
        let cache = try await LocationCache.open(
            file: file.map(sandbox.file), server: server, budget: budget, options: options(configure))
        return try await adopt(cache, at: position)
    }

    /// A cache in front of `backend`, with its user in the centre.
    func open(
        backend: Backend, file: String? = "cache.db", _ configure: (inout Options) -> Void = { _ in }
    ) async throws -> LocationCache {
        let cache = try await LocationCache.open(
            file: file.map(sandbox.file), backend: backend, options: options(configure))
        return try await adopt(cache, at: Town.centre)
    }

    private func options(_ configure: (inout Options) -> Void) -> Options {
        var options = Options(transport: network, logger: log, clock: clock)
        configure(&options)
        return options
    }

    private func adopt(_ cache: LocationCache, at position: Position?) async throws -> LocationCache {
        caches.append(cache)
        if let position { try await cache.update(Fix(position: position)) }
        return cache
    }

    /// A cache in front of a server of the unchanging town.
    func openOnTown(_ configure: (inout Options) -> Void = { _ in }) async throws -> LocationCache {
        try await open(sandbox.serveTown().url, configure)
    }
}

func expect<Content>(
    _ answer: Answer<Content>, _ status: Status, from source: Source, file: StaticString = #filePath,
    line: UInt = #line
) {
    XCTAssertEqual(answer.status, status, "\(answer)", file: file, line: line)
    XCTAssertEqual(answer.source, source, "\(answer)", file: file, line: line)
}

/// Asks each kind of query for places at each position, and holds the answers against brute force.
func expectTheTruth(
    from cache: LocationCache, at positions: [Position] = [Town.centre, Town.east, Town.outskirts],
    ids: (Answer<[Place<Data>]>) -> [String] = \.ids, file: StaticString = #filePath, line: UInt = #line
) async throws {
    for position in positions {
        let box = position.box(degrees: 0.001)
        let checks = try await [
            (cache.nearest("cafe", count: 5, at: position), Town.nearest("cafe", count: 5, at: position)),
            (cache.within("cafe", meters: 150, at: position), Town.within("cafe", meters: 150, at: position)),
            (cache.inside("cafe", bounds: box), Town.inside("cafe", bounds: box)),
        ]
        for (answer, truth) in checks {
            XCTAssertEqual(answer.status, .complete, "\(answer)", file: file, line: line)
            XCTAssertEqual(ids(answer), truth, file: file, line: line)
        }
    }
}

/// Closes the cache, and gives the notices that it had.
func closingNotices(of cache: LocationCache) async throws -> [Notice] {
    await cache.close()
    return try await cache.notices.all()
}

/// The kind or the type of the error that `work` throws.
func failure<T>(of work: () async throws -> T) async -> String? {
    do {
        _ = try await work()
        return nil
    } catch let error as ScopeCacheError {
        return "\(error.kind)"
    } catch {
        return String("\(error)".prefix { $0 != "(" })
    }
}

struct ZoneValue: Decodable, Equatable {
    let id: String
}

extension Query where Content == ZoneValue? {
    static var zone: Query { Query<Data?>.value("zone").decode(json: ZoneValue.self) }
}

extension Answer where Content == [Place<Data>] {
    var ids: [String] { content.map(\.id) }
}

extension Answer where Content == Data? {
    var text: String? { content.map { String(decoding: $0, as: UTF8.self) } }
}

extension Position {
    func offset(north: Double = 0, east: Double = 0) -> Position {
        Position(latitude: latitude + north, longitude: longitude + east)
    }

    func box(degrees: Double) -> Bounds {
        Bounds(
            southWest: offset(north: -degrees, east: -degrees),
            northEast: offset(north: degrees, east: degrees))
    }
}

extension AsyncSequence {
    func all() async throws -> [Element] {
        try await reduce(into: []) { $0.append($1) }
    }
}

extension Backend {
    func with(_ change: (inout Backend) -> Void) -> Backend {
        var changed = self
        change(&changed)
        return changed
    }
}
