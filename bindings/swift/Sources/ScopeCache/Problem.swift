// Why an answer or a pack is not complete.

internal import ScopeCacheFFI

/// Why the backend did not help.
public struct Problem: Hashable, Sendable {
    /// The ways in which a backend can fail to help. Later versions may add more.
    public struct Kind: Hashable, Sendable, CustomStringConvertible {
        let ffi: FfiProblemKind

        /// No server is set, or the app said that the device is offline.
        public static let offline = Kind(ffi: .offline)
        /// The request failed on the way or timed out, or the app's own API threw.
        public static let network = Kind(ffi: .network)
        /// The server answered with an error.
        public static let server = Kind(ffi: .server)
        /// The reply was malformed, or did not prove the answer.
        public static let reply = Kind(ffi: .reply)
        /// The backend's API has no way to ask this.
        public static let unsupported = Kind(ffi: .unsupported)
        /// A pack cannot be stored, as when it is over the budget.
        public static let storage = Kind(ffi: .storage)
        /// A limit that the app has set allows no further request: the backend's quota, or the query's
        /// ``Query/maxRequests(_:)``.
        public static let limit = Kind(ffi: .limit)

        /// Its name.
        public var description: String { "\(ffi)" }
    }

    /// What went wrong; while backing off, what went wrong last.
    public let kind: Kind
    /// The same for people.
    public let message: String
    /// The status of a server's error.
    public let httpStatus: Int?
    /// Set if no request was sent because recent ones failed or the quota is used up: when the next may go.
    public let retryIn: Duration?
}
