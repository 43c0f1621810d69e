// The loops around the engine: a query's steps, a pack's, the chores, and a watch. The engine makes every
// decision.
//
// Nothing suspends between a call that hands out a request and its entry in `flights`, so a request is
// always there before another query is told to wait for it.

import Foundation
internal import ScopeCacheFFI

actor Driver {
    typealias Call<T> = @Sendable (FfiCache, FfiNow) throws -> T

    nonisolated let listener: Listener
    private let engine: FfiCache
    private let file: CacheFile?
    private let options: Options
    private let fetcher: Fetcher
    private var flights: [UInt64: Flight] = [:]
    private var watches: [UInt64: AsyncStream<Void>.Continuation] = [:]
    private var choresTimer: Task<Void, any Error>?

    nonisolated var unownedExecutor: UnownedSerialExecutor { EngineQueue.shared.asUnownedSerialExecutor() }

    static func open(_ file: CacheFile?, _ budget: ByteSize, _ options: Options) async throws -> Driver {
        let driver = try await EngineQueue.shared.run { try Driver(file, budget, options) }
        await driver.doChores()
        return driver
    }

    private init(_ file: CacheFile?, _ budget: ByteSize, _ options: Options) throws {
        let listener = Listener(options, file)
        self.engine = try translatingErrors {
            try FfiCache(
                path: file?.path, options: options.ffi(budget: budget), listener: listener,
                logLevel: options.logLevel?.ffi,
                now: options.clock.now)
        }
        self.listener = listener
        self.file = file
        self.options = options
        self.fetcher = Fetcher(options.backends, options.transport)
        file?.excludeFromBackups()
    }

    func call<T>(_ body: Call<T>) throws -> T {
        try translatingErrors { try body(engine, options.clock.now) }
    }

    /// A call after which chores may be due.
    func change(_ body: Call<Void>) throws {
        try call(body)
        doChores()
    }

    func clear() throws {
        try change { try $0.clear(now: $1) }
        file?.excludeFromBackups()
    }

    /// A call for which no caller waits.
    private func callOrLog<T>(_ body: Call<T>) -> T? {
        do {
            return try call(body)
        } catch {
            listener.failed(error)
            return nil
        }
    }

    // MARK: Queries

    func ask(_ queries: [FfiQuery], mode: ReadMode) async throws -> [FfiAnswer] {
        try Task.checkCancellation()
        return try await finish(call { try $0.ask(ask: FfiAsk(queries: queries, mode: mode.ffi, now: $1)) })
    }

    private func finish(_ first: FfiStep) async throws -> [FfiAnswer] {
        var step = first
        while true {
            switch step {
            case .done(let answers):
                return answers
            case .fetch(let ticket, let request):
                send(request)
                step = try await resume(ticket, after: request.id)
            case .wait(let ticket, let request):
                step = try await resume(ticket, after: request)
            }
        }
    }

    private func resume(_ ticket: UInt64, after request: UInt64) async throws -> FfiStep {
        await landing(of: request)
        if Task.isCancelled {
            callOrLog { try $0.cancel(ticket: ticket, now: $1) }
            throw CancellationError()
        }
        return try call { try $0.resume(ticket: ticket, now: $1) }
    }

    // MARK: Packs

    /// The pack so far, and the request to wait for unless the download is over.
    func stepDownload(of name: String) throws -> (FfiPack, awaiting: UInt64?) {
        switch try call({ try $0.download(name: name, now: $1) }) {
        case .done(let pack):
            doChores()
            return (pack, nil)
        case .fetch(let pack, let request):
            send(request)
            return (pack, request.id)
        case .wait(let pack, let request):
            return (pack, request)
        }
    }

    // MARK: Requests

    /// Returns once the request is delivered, or the task is cancelled.
    func landing(of request: UInt64) async {
        guard let landing = flights[request]?.landing() else { return }
        for await _ in landing {}
    }

    /// The request belongs to the cache, not to a caller: others may come to wait for it, and it still teaches.
    private func send(_ request: FfiRequest) {
        flights[request.id] = Flight(request, fetcher, timeout: options.timeout) {
            await self.deliver(request.id, $0)
        }
    }

    private func deliver(_ request: UInt64, _ outcome: FfiOutcome) {
        guard let flight = flights.removeValue(forKey: request) else { return }
        callOrLog { try $0.deliver(requestId: request, outcome: outcome, now: $1) }
        flight.end()
        doChores()
    }

    // MARK: Watches and chores

    func watch(_ queries: [FfiQuery], mode: ReadMode, everyFix: Bool) throws -> Subscription {
        let id = try call { try $0.watch(queries: queries, mode: mode.ffi, everyFix: everyFix, now: $1) }
        let (due, signal) = AsyncStream.makeStream(of: Void.self, bufferingPolicy: .bufferingNewest(1))
        watches[id] = signal
        doChores()
        return Subscription(id: id, due: due, driver: self)
    }

    /// Nil once the task is cancelled or the cache is closed.
    func nextAnswers(of watch: Subscription) async throws -> [FfiAnswer]? {
        do {
            for await _ in watch.due {
                let answers = try await finish(call { try $0.poll(watch: watch.id, now: $1) })
                doChores()
                if !answers.isEmpty { return answers }
            }
        } catch let error as ScopeCacheError where error.kind == .closed {
        } catch is CancellationError {}
        return nil
    }

    func unwatch(_ id: UInt64) {
        watches[id] = nil
        callOrLog { try $0.unwatch(watch: id, now: $1) }
    }

    private func doChores() {
        choresTimer?.cancel()
        guard let chores = callOrLog({ try $0.chores(now: $1) }) else { return }
        for request in chores.requests { send(request) }
        for id in chores.dueWatches { watches[id]?.yield() }
        choresTimer = chores.nextInMs.map { wait in
            Task {
                try await Task.sleep(for: min(.milliseconds(wait), .longestSleep))
                doChores()
            }
        }
    }

    // MARK: Leaving

    /// For callers that cannot wait, and whose calls must still take effect in order.
    nonisolated func setForegroundSoon(_ foreground: Bool) {
        EngineQueue.shared.submit { [self] in
            do {
                try translatingErrors {
                    try engine.setForeground(foreground: foreground, now: options.clock.now)
                }
            } catch {
                listener.failed(error)
            }
            // SQLite may have made its log anew since the file was marked.
            file?.excludeFromBackups()
            Task { await doChores() }
        }
    }

    /// Closes without waiting, but before any cache that is opened later looks at the file.
    nonisolated func abandon() {
        EngineQueue.shared.submit { [self] in
            engine.shutDown(now: options.clock.now)
            Task { await close() }
        }
    }

    func close() {
        engine.shutDown(now: options.clock.now)
        choresTimer?.cancel()
        for flight in flights.values { flight.end() }
        for signal in watches.values { signal.finish() }
        (flights, watches, choresTimer) = ([:], [:], nil)
        listener.finish()
    }
}

/// A watch in the engine, which ends when the last reference to this goes.
final class Subscription: Sendable {
    let id: UInt64
    let due: AsyncStream<Void>
    private let driver: Driver

    init(id: UInt64, due: AsyncStream<Void>, driver: Driver) {
        self.id = id
        self.due = due
        self.driver = driver
    }

    deinit {
        Task { [driver, id] in await driver.unwatch(id) }
    }
}
