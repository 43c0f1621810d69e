// The choices of how much to fetch, what to evict and how to store a scope.

internal import ScopeCacheFFI

/// How much to fetch beyond what a query needs.
public struct PrefetchLevel: Hashable, Sendable, CustomStringConvertible {
    let ffi: FfiPrefetchLevel

    /// Nothing: the fewest bytes and the most requests.
    public static let off = PrefetchLevel(ffi: .off)
    /// A little, for a metered network.
    public static let low = PrefetchLevel(ffi: .low)
    /// What suits the speed and the budget.
    public static let normal = PrefetchLevel(ffi: .normal)

    /// Its name.
    public var description: String { "\(ffi)" }
}

/// What goes first when room is short.
public struct Policy: CaseIterable, Hashable, Sendable, CustomStringConvertible {
    let ffi: FfiPolicy

    /// The least expected benefit for its bytes.
    public static let adaptive = Policy(ffi: .adaptive)
    /// The least access probability times area.
    public static let pa = Policy(ffi: .pa)
    /// The least PA over distance.
    public static let paidU = Policy(ffi: .paidU)
    /// The least PA over distance, and what lies behind the user first.
    public static let paidD = Policy(ffi: .paidD)
    /// The least recently used.
    public static let lru = Policy(ffi: .lru)
    /// The farthest away, and what lies behind the user first.
    public static let far = Policy(ffi: .far)

    /// All of them. Later versions may add more.
    public static let allCases = [adaptive, pa, paidU, paidD, lru, far]

    /// Its name.
    public var description: String { "\(ffi)" }
}

/// How scopes are stored. A reduced scope always lies inside the true one.
public struct ScopeStorage: CaseIterable, Hashable, Sendable, CustomStringConvertible {
    let ffi: FfiScopeStorage

    /// Exactly while there is room, then reduced.
    public static let adaptive = ScopeStorage(ffi: .adaptive)
    /// Every vertex.
    public static let pe = ScopeStorage(ffi: .pe)
    /// An inscribed circle.
    public static let ac = ScopeStorage(ffi: .ac)
    /// The shape with the most area for its bytes.
    public static let ceb = ScopeStorage(ffi: .ceb)

    /// All of them. Later versions may add more.
    public static let allCases = [adaptive, pe, ac, ceb]

    /// Its name.
    public var description: String { "\(ffi)" }
}
