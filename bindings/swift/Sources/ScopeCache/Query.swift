// What an app asks, and the hook that turns payloads into its own types.

import Foundation
internal import ScopeCacheFFI

/// A query with any content, so that a batch can mix them. Every one is a ``Query``.
public class AnyQuery: @unchecked Sendable {
    let ffi: FfiQuery

    fileprivate init(_ ffi: FfiQuery) {
        self.ffi = ffi
    }
}

/// A question whose answer holds a `Content`. It is about the latest fix unless it names another location.
public final class Query<Content: Sendable>: AnyQuery, @unchecked Sendable {
    let read: @Sendable (FfiAnswer) throws -> Content

    private init(_ ffi: FfiQuery, read: @escaping @Sendable (FfiAnswer) throws -> Content) {
        self.read = read
        super.init(ffi)
    }

    /// The same query with at most `count` requests each time it is answered. If they do not prove the answer,
    /// it has what they brought and a problem of kind ``Problem/Kind/limit``. `count` must be at least one.
    public func maxRequests(_ count: Int) -> Query {
        let limited = FfiQuery(
            name: ffi.name, kind: ffi.kind, position: ffi.position, cell: ffi.cell, maxRequests: Int64(count))
        return Query(limited, read: read)
    }
}

extension Query where Content == [Place<Data>] {
    /// The `count` nearest places; nearest first, equal distances by id.
    public static func nearest(_ collection: String, count: Int, at position: Position? = nil) -> Query {
        places(collection, .nearest(count: Int64(count)), at: position)
    }

    /// The places no farther than `meters`; nearest first, equal distances by id.
    public static func within(_ collection: String, meters: Double, at position: Position? = nil) -> Query {
        places(collection, .within(meters: meters), at: position)
    }

    /// The places in a box, by id.
    public static func inside(_ collection: String, bounds: Bounds) -> Query {
        places(collection, .inside(bounds: bounds.ffi), at: nil)
    }

    /// The same query, with each place's payload passed through `decoder`. If the
    /// decoder throws, the query throws ``ScopeCacheError/Kind/decoding``.
    public func decode<Payload>(
        _ decoder: @escaping @Sendable (Data) throws -> Payload
    ) -> Query<[Place<Payload>]> {
        map { places in
            try places.map {
                let payload = try decoder($0.payload)
                return Place(
                    id: $0.id, position: $0.position, payload: payload, distanceMeters: $0.distanceMeters)
            }
        }
    }

    /// The same query, with each place's payload read as JSON.
    public func decode<Payload: Decodable>(json type: Payload.Type) -> Query<[Place<Payload>]> {
        decode { try JSONDecoder().decode(Payload.self, from: $0) }
    }

    private static func places(_ name: String, _ kind: FfiQueryKind, at position: Position?) -> Query {
        let ffi = FfiQuery(name: name, kind: kind, position: position?.ffi, cell: nil, maxRequests: nil)
        return Query(ffi) { $0.places.map(Place.init) }
    }
}

extension Query where Content == Data? {
    /// The value that applies at the fix, at `position` or in `cell`.
    public static func value(_ key: String, at position: Position? = nil, cell: UInt64? = nil) -> Query {
        let ffi = FfiQuery(name: key, kind: .value, position: position?.ffi, cell: cell, maxRequests: nil)
        return Query(ffi) { $0.value }
    }

    /// The same query, with its value, if there is one, passed through `decoder` as for places.
    public func decode<Value: Sendable>(
        _ decoder: @escaping @Sendable (Data) throws -> Value
    ) -> Query<Value?> {
        map { try $0.map(decoder) }
    }

    /// The same query, with its value, if there is one, read as JSON.
    public func decode<Value: Decodable & Sendable>(json type: Value.Type) -> Query<Value?> {
        decode { try JSONDecoder().decode(Value.self, from: $0) }
    }
}

extension Query {
    private func map<Decoded>(_ decoder: @escaping @Sendable (Content) throws -> Decoded) -> Query<Decoded> {
        Query<Decoded>(ffi) { [read] answer in
            do {
                return try decoder(read(answer))
            } catch {
                let message = "a payload could not be decoded: \(error.localizedDescription)"
                throw ScopeCacheError(.decoding, message, cause: error)
            }
        }
    }
}
