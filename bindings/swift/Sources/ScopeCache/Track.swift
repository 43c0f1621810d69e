// A simulated location provider, for demos and tests.

internal import ScopeCacheFFI

/// Someone who follows a route at a steady speed.
public struct Track: Hashable, Sendable {
    /// The waypoints, joined by great circles.
    public var route: [Position]
    /// The speed.
    public var metersPerSecond: Double
    /// The time between fixes.
    public var interval: Duration

    /// By default a walk, with a fix every second.
    public init(route: [Position], metersPerSecond: Double = 1.4, interval: Duration = .seconds(1)) {
        self.route = route
        self.metersPerSecond = metersPerSecond
        self.interval = interval
    }

    /// All the fixes, with speed and heading, from the first position of the route to the last.
    public func fixes() throws -> [Fix] {
        try translatingErrors {
            try ffiWalk(
                route: route.map(\.ffi), metersPerSecond: metersPerSecond, intervalMs: interval.millis)
        }.map(Fix.init)
    }

    /// Emits the fixes as a location service would, `speedUp` times as fast.
    public func play(speedUp: Double = 1) -> AsyncThrowingStream<Fix, any Error> {
        AsyncThrowingStream { stream in
            let player = Task {
                do {
                    try await emit(to: stream, speedUp: speedUp)
                    stream.finish()
                } catch {
                    stream.finish(throwing: error)
                }
            }
            stream.onTermination = { _ in player.cancel() }
        }
    }

    private func emit(to stream: AsyncThrowingStream<Fix, any Error>.Continuation, speedUp: Double)
        async throws
    {
        guard speedUp > 0 else { throw ScopeCacheError(.invalidArgument, "speedUp is not above zero") }
        let pause = Duration.seconds(
            min(interval / .seconds(1) / speedUp, Duration.longestSleep / .seconds(1)))
        for (index, fix) in try fixes().enumerated() {
            if index > 0 { try await Task.sleep(for: pause) }
            stream.yield(fix)
        }
    }
}
