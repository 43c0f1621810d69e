// What a cache has done and how much it holds.

/// Running counts, which survive a restart and are reset by ``LocationCache/clear()``, and present sizes.
public struct Statistics: Hashable, Sendable {
    /// Queries asked, watched ones included.
    public let queries: Int
    /// Queries that were complete without the network.
    public let hits: Int
    /// Requests of every kind, those to the app's own API included.
    public let requests: Int
    /// Requests that brought no usable reply.
    public let failedRequests: Int
    /// The size of all request bodies.
    public let sent: ByteSize
    /// The size of all reply bodies.
    public let received: ByteSize
    /// Values and places evicted for room.
    public let evictions: Int
    /// Values held, including "no value here".
    public let values: Int
    /// Places held.
    public let places: Int
    /// Unexplored regions held.
    public let regions: Int
    /// How much of the budget is used.
    public let used: ByteSize
    /// The budget.
    public let budget: ByteSize
    /// What the packs take, on top of the budget.
    public let packSize: ByteSize
    /// An estimate of the memory that the loaded part of the file takes.
    public let memory: ByteSize
    /// The size of the database with its side files; nil if the cache runs without a file.
    public let file: ByteSize?
}
