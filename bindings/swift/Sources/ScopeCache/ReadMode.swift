// When a query may use the network.

internal import ScopeCacheFFI

/// When a query may use the network.
public struct ReadMode: Hashable, Sendable, CustomStringConvertible {
    let ffi: FfiReadMode

    /// Ask the server unless the cache can prove the answer. If that fails, give what the cache has.
    public static let cacheThenNetwork = ReadMode(ffi: .cacheThenNetwork)
    /// Never ask the server.
    public static let cacheOnly = ReadMode(ffi: .cacheOnly)
    /// Ask the server even if the cache can prove the answer. If that fails, give what the cache has.
    public static let refresh = ReadMode(ffi: .refresh)

    /// Its name.
    public var description: String { "\(ffi)" }
}
