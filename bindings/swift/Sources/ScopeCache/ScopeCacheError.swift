// Everything that the SDK throws, apart from `CancellationError`.

import Foundation

/// Why a call failed. A call that fails on bad input has changed nothing.
public struct ScopeCacheError: LocalizedError, CustomStringConvertible {
    /// The ways in which a call can fail. Later versions may add more.
    public struct Kind: Hashable, Sendable, CustomStringConvertible {
        /// A coordinate is NaN or out of range.
        public static let invalidPosition = Kind(description: "invalidPosition")
        /// A polygon is empty, flat or crosses itself.
        public static let invalidPolygon = Kind(description: "invalidPolygon")
        /// Some other argument is out of range, or names no pack.
        public static let invalidArgument = Kind(description: "invalidArgument")
        /// The query names no location, and no fix has supplied one.
        public static let noLocation = Kind(description: "noLocation")
        /// The query's decoder threw ``ScopeCacheError/cause``.
        public static let decoding = Kind(description: "decoding")
        /// The cache was closed before the call finished.
        public static let closed = Kind(description: "closed")
        /// A bug in the library. The next call works.
        public static let `internal` = Kind(description: "internal")

        /// Its name.
        public let description: String
    }

    /// What went wrong.
    public let kind: Kind
    /// The same for people.
    public let message: String
    /// What a decoder threw.
    public let cause: (any Error)?

    init(_ kind: Kind, _ message: String, cause: (any Error)? = nil) {
        self.kind = kind
        self.message = message
        self.cause = cause
    }

    /// The message.
    public var errorDescription: String? { message }

    /// The kind and the message.
    public var description: String { "\(kind): \(message)" }
}
