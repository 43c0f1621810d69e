// A listing of what a cache holds, for maps and debugging.

import Foundation

/// What a cache holds in some area.
public struct Contents: Hashable, Sendable {
    /// The collections of which anything is known.
    public let collections: [CachedCollection]
    /// The values. Those with scopes of cells are listed for any area.
    public let values: [CachedValue]
}

/// What is known of a collection.
public struct CachedCollection: Hashable, Sendable {
    /// The backend's name.
    public let backend: String
    /// The collection's name.
    public let name: String
    /// The places held.
    public let places: [CachedPlace]
    /// The unexplored parts of the area. They may overlap.
    public let regions: [Bounds]
}

/// A place that the cache holds.
public struct CachedPlace: Hashable, Identifiable, Sendable {
    /// Unique within its collection.
    public let id: String
    /// Where it is.
    public let position: Position
    /// Whatever the backend attached.
    public let payload: Data
    /// How long it holds; nil for ever, zero if it is stale.
    public let expiresIn: Duration?
}

/// A value that the cache holds.
public struct CachedValue: Hashable, Sendable {
    /// The backend's name.
    public let backend: String
    /// The key.
    public let key: String
    /// Nil for "no value here".
    public let payload: Data?
    /// The scope as stored, which may be smaller than the server's; nil if it is made of cells.
    public let scope: Scope?
    /// How long it holds; nil for ever, zero if it is stale.
    public let expiresIn: Duration?
}
