// One request under way, and those who wait for it.
//
// It always reports an outcome, even if the fetch hangs and ignores cancellation: without one, its
// queries would wait for ever.

internal import ScopeCacheFFI

struct Flight {
    private let tasks: [Task<Void, Never>]
    private var waiters: [AsyncStream<Never>.Continuation] = []

    /// Starts sending. The reply and the time-out may both be reported; the first counts.
    init(
        _ request: FfiRequest, _ fetcher: Fetcher, timeout: Duration,
        report: @escaping @Sendable (FfiOutcome) async -> Void
    ) {
        let sending = Task.detached { await report(fetcher.outcome(of: request)) }
        let timing = Task.detached {
            guard (try? await Task.sleep(for: min(timeout, .longestSleep))) != nil else { return }
            await report(.failed(reason: "no reply within \(timeout)"))
        }
        tasks = [sending, timing]
    }

    /// Ends with the flight, or when its reader is cancelled, which the flight and other readers survive.
    mutating func landing() -> AsyncStream<Never> {
        let (landing, waiter) = AsyncStream.makeStream(of: Never.self)
        waiters.append(waiter)
        return landing
    }

    func end() {
        for task in tasks { task.cancel() }
        for waiter in waiters { waiter.finish() }
    }
}
