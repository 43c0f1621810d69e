// A point of a collection.

import Foundation

/// A place in an answer, or in a reply of the app's own API.
public struct Place<Payload: Sendable>: Identifiable, Sendable {
    /// Unique within its collection.
    public let id: String
    /// Where it is.
    public let position: Position
    /// Whatever the backend attached: bytes, or what the query's decoder made of them.
    public let payload: Payload
    /// In an answer, its distance from the query's position, or from the middle of the query's box.
    /// Otherwise zero.
    public let distanceMeters: Double
}

extension Place where Payload == Data {
    /// A place for a ``PlacesReply``.
    public init(id: String, position: Position, payload: Data = Data()) {
        self.init(id: id, position: position, payload: payload, distanceMeters: 0)
    }

    /// A place for a ``PlacesReply``, whose payload is text in UTF-8.
    public init(id: String, position: Position, payload: String) {
        self.init(id: id, position: position, payload: Data(payload.utf8))
    }
}

extension Place: Equatable where Payload: Equatable {}
extension Place: Hashable where Payload: Hashable {}
