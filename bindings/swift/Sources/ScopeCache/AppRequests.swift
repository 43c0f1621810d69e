// What the cache asks of the app's own API. Each request is safe to repeat.

/// Asks for the places in a box.
public struct BoxRequest: Hashable, Sendable {
    /// The collection, or its alias.
    public let collection: String
    /// The box, which never crosses 180°.
    public let bounds: Bounds
    /// With ``Paging/cursor``, the `nextCursor` of the previous page. Nil for the first page.
    public let cursor: String?
    /// With ``Paging/offset``, how many places to skip. Zero for the first page.
    public let offset: Int
    /// The `ETag` of the last reply to the same request, to send as `If-None-Match`.
    public let etag: String?
}

/// Asks for the places within a distance.
public struct CircleRequest: Hashable, Sendable {
    /// The collection, or its alias.
    public let collection: String
    /// From where.
    public let position: Position
    /// How far.
    public let meters: Double
    /// With ``Paging/cursor``, the `nextCursor` of the previous page. Nil for the first page.
    public let cursor: String?
    /// With ``Paging/offset``, how many places to skip. Zero for the first page.
    public let offset: Int
    /// The `ETag` of the last reply to the same request, to send as `If-None-Match`.
    public let etag: String?
}

/// Asks for the nearest places.
public struct NearestRequest: Hashable, Sendable {
    /// The collection, or its alias.
    public let collection: String
    /// From where.
    public let position: Position
    /// How many.
    public let count: Int
    /// With ``Paging/cursor``, the `nextCursor` of the previous page. Nil for the first page.
    public let cursor: String?
    /// With ``Paging/offset``, how many places to skip. Zero for the first page.
    public let offset: Int
    /// The `ETag` of the last reply to the same request, to send as `If-None-Match`.
    public let etag: String?
}

/// Asks for the value that applies somewhere.
public struct ValueRequest: Hashable, Sendable {
    /// The key, or its alias.
    public let key: String
    /// The position, unless the query has only a cell.
    public let position: Position?
    /// The cell, if the query has one.
    public let cell: UInt64?
    /// The `ETag` of the last reply to the same request, to send as `If-None-Match`.
    public let etag: String?
}
