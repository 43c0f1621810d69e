// The sequence that downloads a pack.
//
// It is pulled: each element sends at most one request, so a loop that is left stops the download.

internal import ScopeCacheFFI

/// A pack as it downloads. Nothing happens until it is looped over, and the last element is the pack when it
/// is downloaded or has a ``Pack/problem``.
///
/// To cancel, leave the loop or cancel its task, which throws `CancellationError`. What has come is kept, also
/// across a restart, and ``LocationCache/download(_:)`` goes on from there. If the pack is released meanwhile,
/// the loop throws ``ScopeCacheError/Kind/invalidArgument``.
public struct Download: AsyncSequence, Sendable {
    /// Held so that the cache stays open while it downloads.
    let cache: LocationCache
    let name: String
    /// What to do to the pack before the first step.
    let prepare: Driver.Call<Void>

    /// Makes a download that starts at its first `next()`.
    public func makeAsyncIterator() -> AsyncIterator {
        AsyncIterator(download: self)
    }

    /// One download.
    public struct AsyncIterator: AsyncIteratorProtocol {
        private enum State {
            case new, ended
            case awaiting(request: UInt64)
        }

        private let download: Download
        private var state = State.new

        init(download: Download) {
            self.download = download
        }

        /// Waits for the reply to the last request, and sends the next.
        public mutating func next() async throws -> Pack? {
            let (driver, before) = (download.cache.driver, state)
            state = .ended
            switch before {
            case .ended:
                return nil
            case .new:
                try Task.checkCancellation()
                try await driver.change(download.prepare)
            case .awaiting(let request):
                await driver.landing(of: request)
                try Task.checkCancellation()
            }
            let (pack, request) = try await driver.stepDownload(of: download.name)
            if let request { state = .awaiting(request: request) }
            return Pack(pack)
        }
    }
}
