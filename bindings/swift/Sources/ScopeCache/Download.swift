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
///
/// It waits up to a minute for the backend's quota. If the wait would be longer, it ends with a problem of kind
/// ``Problem/Kind/limit``, whose ``Problem/retryIn`` says when to go on.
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
            case new, paused, ended
            case awaiting(request: UInt64)
        }

        private let download: Download
        private var state = State.new
        private var lastProgress: Double?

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
            case .paused:
                try Task.checkCancellation()
            case .awaiting(let request):
                await driver.landing(of: request)
                try Task.checkCancellation()
            }
            let pack: FfiPack
            switch try await driver.stepDownload(of: download.name, lastProgress: lastProgress) {
            case .done(let last): pack = last
            case .fetch(let latest, let request): (pack, state) = (latest, .awaiting(request: request.id))
            case .wait(let latest, let request): (pack, state) = (latest, .awaiting(request: request))
            case .pause(let latest, _): (pack, state) = (latest, .paused)
            }
            lastProgress = pack.progress
            return Pack(pack)
        }
    }
}
