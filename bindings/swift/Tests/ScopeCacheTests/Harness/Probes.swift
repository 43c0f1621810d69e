// Implementations of the SDK's protocols that let a test watch and interfere.

import Foundation
import ScopeCache
import TestSupport

/// Sends real requests, and can hold their replies back or send them elsewhere.
final class SpyTransport: Transport {
    let requests = Locked<[HttpRequest]>([])
    let replies = Locked<[HttpResponse]>([])
    let cancellations = Locked(0)
    let isHolding = Locked(false)
    let detour = Locked<URL?>(nil)

    var count: Int { requests.value.count }

    func send(_ request: HttpRequest) async throws -> HttpResponse {
        requests.change { $0.append(request) }
        var request = request
        request.url = detour.value ?? request.url
        do {
            let reply = try await URLSessionTransport().send(request)
            replies.change { $0.append(reply) }
            try await eventually { !isHolding.value }
            return reply
        } catch is CancellationError {
            cancellations.change { $0 += 1 }
            throw CancellationError()
        }
    }
}

struct ClosureTransport: Transport {
    let body: @Sendable (HttpRequest) async throws -> HttpResponse

    func send(_ request: HttpRequest) async throws -> HttpResponse {
        try await body(request)
    }
}

/// Stands still until it is moved.
final class ManualClock: CacheClock {
    private let elapsed = Locked(Duration.seconds(1000))
    let wallError = Locked<TimeInterval>(0)
    let readings = Locked(0)

    var uptime: Duration {
        readings.change { $0 += 1 }
        return elapsed.value
    }
    var wall: Date { Date(timeIntervalSince1970: 1.8e9 + elapsed.value / .seconds(1) + wallError.value) }

    func advance(_ duration: Duration) {
        elapsed.change { $0 += duration }
    }
}

final class RecordingLogger: CacheLogger {
    let lines = Locked<[(level: LogLevel, message: String, onMainThread: Bool)]>([])

    func log(_ level: LogLevel, _ message: String) {
        lines.change { $0.append((level, message, Thread.isMainThread)) }
    }
}

/// Collects a watch's answers in a task of its own.
struct Recording<Element: Sendable> {
    let task: Task<Void, any Error>
    private let elements = Locked<[Element]>([])

    init(_ watch: Watch<Element>) {
        task = Task { [elements] in
            for try await element in watch { elements.change { $0.append(element) } }
        }
    }

    var all: [Element] { elements.value }

    /// The latest element, once it satisfies `condition`.
    @discardableResult
    func latest(
        file: String = #fileID, line: Int = #line, where condition: (Element) throws -> Bool = { _ in true }
    ) async throws -> Element {
        var found: [Element] = []
        try await eventually(file: file, line: line) {
            found = try all.suffix(1).filter(condition)
            return !found.isEmpty
        }
        return found[0]
    }
}
