// What the app's own API hands back.

import Foundation
internal import ScopeCacheFFI

/// What the app's own API found.
public struct PlacesReply: Sendable {
    let ffi: FfiOutcome
}

extension PlacesReply {
    /// The places that a search found.
    ///
    /// - Parameters:
    ///   - places: In any order. Those outside the search do no harm.
    ///   - cutOff: Whether the API stopped at a limit of its own, so that there may be more. The places of a
    ///     nearest search must still be the nearest.
    ///   - headers: Those of the API's response, for `Cache-Control`, `Expires`, `Date`, `Age` and `ETag`.
    public init(places: [Place<Data>], cutOff: Bool, headers: [String: String] = [:]) {
        ffi = .places(places: places.map(\.ffi), cutOff: cutOff, headers: headers.ffi)
    }

    /// Passes on a 304, or an error with its `Retry-After`.
    public static func ofStatus(_ status: Int, headers: [String: String] = [:]) -> PlacesReply {
        PlacesReply(ffi: HttpResponse(status: status, body: Data(), headers: headers).ffi)
    }
}

/// What the app's own API says applies.
public struct ValueReply: Sendable {
    let ffi: FfiOutcome
}

extension ValueReply {
    /// A value and where it holds.
    ///
    /// - Parameters:
    ///   - payload: Nil for "no value here".
    ///   - scope: Where else the API would say the same. It must hold the request's position or cell.
    ///   - headers: Those of the API's response, for `Cache-Control`, `Expires`, `Date`, `Age` and `ETag`.
    public init(payload: Data?, scope: Scope, headers: [String: String] = [:]) {
        ffi = .value(payload: payload, scope: scope.ffi, headers: headers.ffi)
    }

    /// Passes on a 304, or an error with its `Retry-After`.
    public static func ofStatus(_ status: Int, headers: [String: String] = [:]) -> ValueReply {
        ValueReply(ffi: HttpResponse(status: status, body: Data(), headers: headers).ffi)
    }
}
