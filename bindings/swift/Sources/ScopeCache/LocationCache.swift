// The SDK's entry point. It names the operations; the loops behind them are in Internal/Driver.swift.

import Foundation
internal import ScopeCacheFFI

/// A cache of places and location-dependent values, which answers locally whenever it can prove that the
/// server would say the same.
///
/// Call it from any task, the main actor included: disk and network work happen elsewhere. Bad input throws
/// a ``ScopeCacheError``; being offline and a failing server do not, and show in ``Answer/status`` and
/// ``Answer/problem``. A query whose task is cancelled while it waits throws `CancellationError`.
public final class LocationCache: Sendable {
    /// The budget unless another is given.
    public static let defaultBudget = ByteSize.mebibytes(16)

    /// The file unless another is given. It is in the app's caches folder, which the system may empty.
    public static var defaultFile: URL { CacheFile.standard }

    let driver: Driver
    private let lifecycle: Lifecycle

    private init(_ driver: Driver) {
        self.driver = driver
        lifecycle = Lifecycle(driver)
    }

    deinit {
        driver.abandon()
    }

    /// Opens or creates a cache. A file that cannot be used is reported in ``notices``, and the cache then
    /// runs from memory.
    ///
    /// - Parameters:
    ///   - file: Nil keeps the cache in memory. The file records where its owner has been, so it is left out
    ///     of backups. It may not be in an app group's container.
    ///   - server: The base URL of a ScopeCache server. Without one, only what is cached can be answered.
    ///   - budget: The room for values, places and regions together.
    ///   - options: Everything else.
    public static func open(
        file: URL? = defaultFile, server: URL? = nil, budget: ByteSize = defaultBudget,
        options: Options = Options()
    ) async throws -> LocationCache {
        try await open(
            file: file, backend: Backend(api: .scopeCache(server)), budget: budget, options: options)
    }

    /// Opens or creates a cache in front of any API, as ``open(file:server:budget:options:)`` does. `backend`
    /// serves every collection and key that none of ``Options/backends`` lists.
    public static func open(
        file: URL? = defaultFile, backend: Backend, budget: ByteSize = defaultBudget,
        options: Options = Options()
    ) async throws -> LocationCache {
        guard options.timeout > .zero else {
            throw ScopeCacheError(.invalidArgument, "timeout is not above zero")
        }
        var options = options
        options.backends.insert(backend, at: 0)
        return LocationCache(try await Driver.open(file.map(CacheFile.init), budget, options))
    }

    /// Trouble with the file, a pack or a backend that the cache has survived. Each stream starts with the
    /// latest few, and ends when the cache closes.
    public var notices: AsyncStream<Notice> { driver.listener.notices() }

    /// Sets where the user is. A fix older than the last is ignored.
    public func update(_ fix: Fix) async throws {
        try await driver.change { try $0.update(fix: fix.ffi, now: $1) }
    }

    // MARK: Queries

    /// The `count` nearest places, nearest first.
    public func nearest(
        _ collection: String, count: Int, at position: Position? = nil, mode: ReadMode = .cacheThenNetwork
    ) async throws -> Answer<[Place<Data>]> {
        try await ask(.nearest(collection, count: count, at: position), mode: mode)
    }

    /// The places no farther than `meters`, nearest first.
    public func within(
        _ collection: String, meters: Double, at position: Position? = nil, mode: ReadMode = .cacheThenNetwork
    ) async throws -> Answer<[Place<Data>]> {
        try await ask(.within(collection, meters: meters, at: position), mode: mode)
    }

    /// The places in a box, by id.
    public func inside(
        _ collection: String, bounds: Bounds, mode: ReadMode = .cacheThenNetwork
    ) async throws -> Answer<[Place<Data>]> {
        try await ask(.inside(collection, bounds: bounds), mode: mode)
    }

    /// The value that applies. In a complete or stale answer, nil means that there is none here.
    public func value(
        _ key: String, at position: Position? = nil, cell: UInt64? = nil, mode: ReadMode = .cacheThenNetwork
    ) async throws -> Answer<Data?> {
        try await ask(.value(key, at: position, cell: cell), mode: mode)
    }

    /// Answers any query, such as one with a decoder.
    public func ask<Content>(
        _ query: Query<Content>, mode: ReadMode = .cacheThenNetwork
    ) async throws -> Answer<Content> {
        try await ask([query], mode: mode)[query]
    }

    /// Answers several queries at one fix. Their misses share a request.
    public func ask(_ queries: [AnyQuery], mode: ReadMode = .cacheThenNetwork) async throws -> Answers {
        let questions = queries.map(\.ffi)
        return Answers(questions: questions, answers: try await driver.ask(questions, mode: mode))
    }

    /// Emits the answer as soon as there is a fix, then whenever movement, expiry or a report changes its
    /// status, its value or its list of places. Meanwhile the cache fetches ahead of the user, and retries
    /// after failures.
    ///
    /// - Parameters:
    ///   - query: What to watch.
    ///   - mode: ``ReadMode/refresh`` applies to the first answer only.
    ///   - everyFix: Also emit after each fix, for up-to-date distances and margins.
    public func watch<Content>(
        _ query: Query<Content>, mode: ReadMode = .cacheThenNetwork, everyFix: Bool = false
    ) -> Watch<Answer<Content>> {
        Watch(cache: self, questions: [query.ffi], mode: mode, everyFix: everyFix) { try $0[query] }
    }

    /// Watches several queries, and emits all their answers when any changes. Their misses share a request.
    public func watch(
        _ queries: [AnyQuery], mode: ReadMode = .cacheThenNetwork, everyFix: Bool = false
    ) -> Watch<Answers> {
        Watch(cache: self, questions: queries.map(\.ffi), mode: mode, everyFix: everyFix) { $0 }
    }

    // MARK: Changing what is held

    /// Stores the app's own value for `key` in `scope`, for ever or for a time. A nil `payload` records that
    /// there is none.
    public func put(_ key: String, payload: Data?, scope: Scope, validFor: Duration? = nil) async throws {
        try await driver.change {
            try $0.put(key: key, payload: payload, scope: scope.ffi, validForMs: validFor?.millis, now: $1)
        }
    }

    /// Makes the collection or key `name` stale, or all of them; in `area`, or everywhere.
    public func invalidate(_ name: String? = nil, area: Bounds? = nil) async throws {
        try await driver.change { try $0.invalidate(name: name, area: area?.ffi, now: $1) }
    }

    /// Forgets everything, packs included, in the file too. One that could not be opened stays, with a notice.
    public func clear() async throws {
        try await driver.clear()
    }

    // MARK: Offline packs

    /// Downloads these collections and keys in `area`, and protects them from eviction. The pack replaces one
    /// of that name, unless the two are alike: then what was downloaded stays.
    public func keep(_ name: String, area: Area, collections: [String] = [], keys: [String] = []) -> Download
    {
        Download(cache: self, name: name) {
            try $0.keep(name: name, area: area.ffi, collections: collections, keys: keys, now: $1)
        }
    }

    /// Downloads what a pack still lacks.
    public func download(_ name: String) -> Download {
        Download(cache: self, name: name) { _, _ in }
    }

    /// Downloads all of a pack again. It answers queries meanwhile.
    public func refresh(_ name: String) -> Download {
        Download(cache: self, name: name) { try $0.refresh(name: name, now: $1) }
    }

    /// Deletes a pack, if there is one of that name.
    public func release(_ name: String) async throws {
        try await driver.change { try $0.release(name: name, now: $1) }
    }

    /// The packs, by name.
    public func packs() async throws -> [Pack] {
        try await driver.call { try $0.packs(now: $1) }.map(Pack.init)
    }

    // MARK: Settings

    /// False stops all requests. True counts as a reconnection, and ends any back-off but a `Retry-After`.
    public func setOnline(_ online: Bool) async throws {
        try await driver.change { try $0.setOnline(online: online, now: $1) }
    }

    /// False saves the statistics and, while nothing is watched, pauses reports and the upkeep of the file.
    /// In an iOS app the cache does this by itself.
    public func setForeground(_ foreground: Bool) async throws {
        try await driver.change { try $0.setForeground(foreground: foreground, now: $1) }
    }

    /// Changes how much is fetched beyond what a query needs, as on a metered network.
    public func setPrefetch(_ level: PrefetchLevel) async throws {
        try await driver.change { try $0.setPrefetch(level: level.ffi, now: $1) }
    }

    /// Changes the room for values, places and regions together.
    public func setBudget(_ budget: ByteSize) async throws {
        try await driver.change { try $0.setBudget(budgetBytes: budget.bytes, now: $1) }
    }

    // MARK: Housekeeping

    /// What the cache has done and how much it holds.
    public func statistics() async throws -> Statistics {
        Statistics(try await driver.call { try $0.statistics(now: $1) })
    }

    /// What the cache holds in `area`, or everywhere, for maps and debugging.
    public func contents(area: Bounds? = nil) async throws -> Contents {
        Contents(try await driver.call { try $0.contents(area: area?.ffi, now: $1) })
    }

    /// Saves the statistics, which are otherwise written in batches. Answers never wait to be saved.
    public func flush() async throws {
        try await driver.call { try $0.flush(now: $1) }
    }

    /// Cancels requests, saves the statistics and releases the file. Watches end; unfinished and later calls
    /// throw ``ScopeCacheError/Kind/closed``. Letting go of the cache closes it too.
    public func close() async {
        await driver.close()
    }
}
