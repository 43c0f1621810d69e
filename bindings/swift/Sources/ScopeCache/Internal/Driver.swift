// The loops around the engine: a query's steps, a pack's, the chores, and a watch. The engine makes every
// decision.
//
// Nothing suspends between a call that hands out a request and its entry in `flights`, so a request is
// always there before a download is told to wait for it. Likewise a ticket is in `waitingTickets` before the
// next chores, which list it as ready only once.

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
    private var waitingTickets: [UInt64: AsyncStream<Never>.Continuation] = [:]
    private var pausedDownloads: [UUID: AsyncStream<Never>.Continuation] = [:]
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
                step = try await resumeWhenReady(ticket)
            case .wait(let ticket):
                step = try await resumeWhenReady(ticket)
            }
        }
    }

    /// Meanwhile the chores send the batch's further requests, side by side.
    private func resumeWhenReady(_ ticket: UInt64) async throws -> FfiStep {
        let (ready, signal) = AsyncStream.makeStream(of: Never.self)
        waitingTickets[ticket] = signal
        doChores()
        for await _ in ready {}
        waitingTickets[ticket] = nil
        if Task.isCancelled {
            callOrLog { try $0.cancel(ticket: ticket, now: $1) }
            doChores()
            throw CancellationError()
        }
        return try call { try $0.resume(ticket: ticket, now: $1) }
    }

    // MARK: Packs

    /// The next step, with its request sent. It sleeps through any pause at which the pack is still at
    /// `lastProgress`, because the app has seen that already.
    func stepDownload(of name: String, lastProgress: Double?) async throws -> FfiPackStep {
        while true {
            let step = try call { try $0.download(name: name, now: $1) }
            switch step {
            case .pause(let pack, let waitMs) where pack.progress == lastProgress:
                try await pauseDownload(for: .milliseconds(waitMs))
                continue
            case .done: doChores()
            case .fetch(_, let request): send(request)
            case .wait, .pause: break
            }
            return step
        }
    }

    /// Ends early if the cache is closed.
    private func pauseDownload(for wait: Duration) async throws {
        let (id, (end, signal)) = (UUID(), AsyncStream.makeStream(of: Never.self))
        pausedDownloads[id] = signal
        let timer = Task {
            try await Task.sleep(for: wait)
            signal.finish()
        }
        for await _ in end {}
        timer.cancel()
        pausedDownloads[id] = nil
        try Task.checkCancellation()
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
        guard let chores = callOrLog({ try $0.chores(now: $1) }) else {
            // Nothing else may come to wake them, and resuming tells each caller what went wrong.
            for signal in waitingTickets.values { signal.finish() }
            return
        }
        for request in chores.requests { send(request) }
        for ticket in chores.readyTickets { waitingTickets[ticket]?.finish() }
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
        for signal in waitingTickets.values { signal.finish() }
        for signal in pausedDownloads.values { signal.finish() }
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
