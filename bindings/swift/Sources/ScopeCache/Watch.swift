// The sequence that a watched query returns.
//
// It is pulled, not pushed: a query is asked again only when the app is ready for its answer, so a slow
// consumer gets the latest and nothing piles up.

internal import ScopeCacheFFI

/// The changing answers to a watched query or batch. Each loop over it starts a watch of its own, which
/// ends when the loop does, when its task is cancelled or when the cache is closed.
public struct Watch<Element: Sendable>: AsyncSequence, Sendable {
    /// Held so that the cache stays open while it is watched.
    let cache: LocationCache
    let questions: [FfiQuery]
    let mode: ReadMode
    let everyFix: Bool
    let read: @Sendable (Answers) throws -> Element

    /// Makes a watch that starts at its first `next()`.
    public func makeAsyncIterator() -> AsyncIterator {
        AsyncIterator(watch: self)
    }

    /// One watch.
    public struct AsyncIterator: AsyncIteratorProtocol {
        private let watch: Watch
        private var subscription: Subscription?
        private var hasEnded = false

        init(watch: Watch) {
            self.watch = watch
        }

        /// Waits until the answer changes.
        public mutating func next() async throws -> Element? {
            guard !hasEnded else { return nil }
            var element: Element?
            defer {
                if element == nil { (subscription, hasEnded) = (nil, true) }
            }
            let driver = watch.cache.driver
            if subscription == nil {
                subscription = try await driver.watch(
                    watch.questions, mode: watch.mode, everyFix: watch.everyFix)
            }
            guard let subscription, let answers = try await driver.nextAnswers(of: subscription) else {
                return nil
            }
            element = try watch.read(Answers(questions: watch.questions, answers: answers))
            return element
        }
    }
}
