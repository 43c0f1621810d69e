// What the app's own API hands back.

import Foundation
internal import ScopeCacheFFI

/// What the app's own API found.
public struct PlacesReply: Sendable {
    let ffi: FfiOutcome
}

extension PlacesReply {
    /// The places that a search found. Pass whatever the API tells, and the cache works out the rest from its
    /// ``ApiLimits``.
    ///
    /// - Parameters:
    ///   - places: In the API's order. Those outside the search do no harm, and those with an invalid position
    ///     are skipped.
    ///   - cutOff: Whether the API stopped at a limit of its own, so that there may be more; nil if it does not
    ///     say. The places of a nearest search must still be the nearest.
    ///   - nextCursor: With ``Paging/cursor``, what to ask for the next page with. Nil or empty on the last page.
    ///   - total: How many places the search found, on all pages together.
    ///   - reachMeters: How far the API searched: the radius, or the longest side of the box.
    ///   - skippedRows: How many rows the app left out of `places` because they have no usable position. They
    ///     count towards the length of the reply, so that a full page is not taken for the last.
    ///   - headers: Those of the API's response, for `Cache-Control`, `Expires`, `Date`, `Age` and `ETag`.
    public init(
        places: [Place<Data>], cutOff: Bool? = nil, nextCursor: String? = nil, total: Int? = nil,
        reachMeters: Double? = nil, skippedRows: Int = 0, headers: [String: String] = [:]
    ) {
        ffi = .places(
            places: places.map(\.ffi), skippedRows: Int64(skippedRows), cutOff: cutOff,
            nextCursor: nextCursor,
            total: total.map(Int64.init), reachMeters: reachMeters, headers: headers.ffi)
    }

    /// The places that a search found, from an API that says only whether it stopped at a limit of its own.
    public init(places: [Place<Data>], cutOff: Bool, headers: [String: String] = [:]) {
        self.init(places: places, cutOff: cutOff, nextCursor: nil, headers: headers)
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
