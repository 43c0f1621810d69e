// Takes the engine's log lines and notices. It runs inside calls into the engine, so it never calls back.

import Foundation
internal import ScopeCacheFFI

/// `lock` guards all that changes.
final class Listener: FfiListener, @unchecked Sendable {
    /// Enough to name every pack that a cache can hold.
    private static let keptNotices = 128

    private let logger: (any CacheLogger)?
    private let file: CacheFile?
    private let lock = NSLock()
    /// The most important notices come while the cache opens, before anyone can listen.
    private var latest: [Notice] = []
    private var streams: [AsyncStream<Notice>.Continuation] = []
    private var isFinished = false

    init(_ options: Options, _ file: CacheFile?) {
        self.file = file
        logger = options.logLevel == nil ? nil : options.logger
    }

    func log(level: FfiLogLevel, message: String) {
        logger?.log(LogLevel(level), message)
    }

    func notice(notice: FfiNotice, message: String) {
        if notice == .fileReset { file?.excludeFromBackups() }
        let notice = Notice(notice, message: message)
        lock.withLock {
            latest = latest.suffix(Self.keptNotices - 1) + [notice]
            streams.removeAll { if case .terminated = $0.yield(notice) { true } else { false } }
        }
    }

    /// Logs the failure of work that no caller waits for.
    func failed(_ error: any Error) {
        if (error as? ScopeCacheError)?.kind == .closed { return }
        logger?.log(.error, "background work failed: \(error.localizedDescription)")
    }

    func notices() -> AsyncStream<Notice> {
        AsyncStream(bufferingPolicy: .bufferingNewest(Self.keptNotices)) { stream in
            lock.withLock {
                for notice in latest { stream.yield(notice) }
                if isFinished { stream.finish() } else { streams.append(stream) }
            }
        }
    }

    func finish() {
        lock.withLock {
            for stream in streams { stream.finish() }
            (streams, isFinished) = ([], true)
        }
    }
}
