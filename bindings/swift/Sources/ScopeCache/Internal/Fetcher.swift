// Turns a request of the engine into a call of the transport or of the app's own API, and that into an outcome.

import Foundation
internal import ScopeCacheFFI

struct Fetcher: Sendable {
    private let transport: any Transport
    private let apis: [String: Api]

    init(_ backends: [Backend], _ transport: any Transport) {
        self.transport = transport
        // The engine refuses a name that is used twice.
        apis = Dictionary(backends.map { ($0.name, $0.api) }) { first, _ in first }
    }

    func outcome(of request: FfiRequest) async -> FfiOutcome {
        do {
            return try await fetch(request)
        } catch {
            let reason = error.localizedDescription
            guard case .http(_, let url, _, _, _) = request.fetch else { return .failed(reason: reason) }
            // The reason is logged, and a URL may hold a credential.
            return .failed(reason: reason.replacingOccurrences(of: url, with: "the server"))
        }
    }

    private func fetch(_ request: FfiRequest) async throws -> FfiOutcome {
        switch (request.fetch, apis[request.backend]?.route) {
        case (.http(let method, let url, let headers, let body, let limit), _):
            guard let url = URL(string: url) else { return .failed(reason: "the URL is malformed") }
            let headers = Dictionary(headers.map { ($0.name, $0.value) }) { "\($0), \($1)" }
            let http = HttpRequest(
                backend: request.backend, method: method, url: url, headers: headers, body: body,
                replyLimit: ByteSize(bytes: limit))
            return try await transport.send(http).ffi
        case (.inside(let collection, let bounds, let page, let etag), .box(let app)):
            let box = BoxRequest(
                collection: collection, bounds: Bounds(bounds), cursor: page.cursor, offset: Int(page.offset),
                etag: etag)
            return try await app(box).ffi
        case (.within(let collection, let at, let meters, let page, let etag), .circle(let app)):
            let circle = CircleRequest(
                collection: collection, position: Position(at), meters: meters, cursor: page.cursor,
                offset: Int(page.offset), etag: etag)
            return try await app(circle).ffi
        case (.nearest(let collection, let at, let count, let page, let etag), .nearest(let app)):
            let nearest = NearestRequest(
                collection: collection, position: Position(at), count: Int(count), cursor: page.cursor,
                offset: Int(page.offset), etag: etag)
            return try await app(nearest).ffi
        case (.value(let key, let at, let cell, let etag), .values(let app)):
            return try await app(
                ValueRequest(key: key, position: at.map(Position.init), cell: cell, etag: etag)
            ).ffi
        default:
            return .failed(reason: "the engine asked for what the backend's API does not offer")
        }
    }
}
