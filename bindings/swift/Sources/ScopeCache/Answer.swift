// What an app gets back.

internal import ScopeCacheFFI

/// The result of a query, and how far to trust it.
public struct Answer<Content: Sendable>: Sendable {
    /// The places or the value.
    public let content: Content
    /// Whether the content is proven.
    public let status: Status
    /// Whether the query waited for the network.
    public let source: Source
    /// How long a complete answer stays so; nil for ever. Zero for any other.
    public let expiresIn: Duration?
    /// How far the position can move, in any direction, with the same value or the same set of places.
    /// Zero unless the answer is complete.
    public let marginMeters: Double
    /// Why the backend was needed and did not help.
    public let problem: Problem?
}

extension Answer: Equatable where Content: Equatable {}

extension Answer: CustomStringConvertible {
    /// Leaves the content out, so that logging an answer does not log where the user is.
    public var description: String {
        "Answer(\(status) from \(source)\(problem.map { ", \($0.message)" } ?? ""))"
    }
}

/// The answers to a batch of queries.
public struct Answers: Sendable {
    let questions: [FfiQuery]
    let answers: [FfiAnswer]

    /// The answer to `query`, which must be one of the batch. This runs its decoder.
    public subscript<Content>(query: Query<Content>) -> Answer<Content> {
        get throws {
            guard let index = questions.firstIndex(of: query.ffi) else {
                throw ScopeCacheError(.invalidArgument, "the query is not one of the batch")
            }
            return Answer(answers[index], content: try query.read(answers[index]))
        }
    }
}

/// How far an answer can be trusted.
public enum Status: Sendable {
    /// Proven and in date: the server would say the same.
    case complete
    /// Proven once, now out of date.
    case stale
    /// Some of the area is unexplored. The places are those known so far.
    case partial
    /// The cache knows nothing of use.
    case unknown
}

/// Where an answer came from.
public enum Source: Sendable {
    /// From what the cache held already.
    case cache
    /// From a reply that the query waited for.
    case network
}
