// What an app declares about an API that it cannot change.

internal import ScopeCacheFFI

/// The limits of an API that searches for places. The cache keeps every request within them.
///
/// A limit that is nil is unknown. The cache then trusts the API only as far as it has seen it go, which takes
/// more requests. Limits that contradict each other, or that the API cannot have, make opening the cache throw.
public struct ApiLimits: Hashable, Sendable {
    /// The ``maxMeters`` of an API that searches as far as it is asked to.
    public static let anyDistance = Double.infinity

    /// The most places in one reply, or on one page.
    public var maxResults: Int?
    /// The largest radius of a circle or a nearest search, or the longest side of a box.
    public var maxMeters: Double?
    /// The smallest radius of a circle, or the shortest side of a box.
    public var minMeters: Double?
    /// The largest area of a box.
    public var maxSquareMeters: Double?
    /// The smallest area of a box.
    public var minSquareMeters: Double?
    /// Whether a search by circle sends the nearest places first.
    public var sorted: Bool
    /// How the app's own API gives the places after the first ``maxResults``.
    public var paging: Paging

    /// Nearly every API limits its results and its distance, so those two have no default. Pass nil for one
    /// that you do not know.
    public init(
        maxResults: Int?, maxMeters: Double?, minMeters: Double? = nil, maxSquareMeters: Double? = nil,
        minSquareMeters: Double? = nil, sorted: Bool = false, paging: Paging = .none
    ) {
        self.maxResults = maxResults
        self.maxMeters = maxMeters
        self.minMeters = minMeters
        self.maxSquareMeters = maxSquareMeters
        self.minSquareMeters = minSquareMeters
        self.sorted = sorted
        self.paging = paging
    }
}

/// How an API gives the rest of a long result. Later versions may add more.
public struct Paging: Hashable, Sendable, CustomStringConvertible {
    let ffi: FfiPaging

    /// It has no pages.
    public static let none = Paging(ffi: .unpaged)
    /// Each reply but the last gives a `nextCursor`, which comes back as the next request's `cursor`.
    public static let cursor = Paging(ffi: .cursor)
    /// A request's `offset` says how many places to skip.
    public static let offset = Paging(ffi: .offset)

    /// Its name.
    public var description: String { self == .none ? "none" : "\(ffi)" }
}

/// At most so many requests in any period of some length. The count is kept in the file, across restarts.
public struct Quota: Hashable, Sendable {
    /// How many requests, at least one.
    public var requests: Int
    /// In how long, at least a millisecond.
    public var period: Duration

    /// At most `requests` in any `period`.
    public init(requests: Int, period: Duration) {
        self.requests = requests
        self.period = period
    }
}
