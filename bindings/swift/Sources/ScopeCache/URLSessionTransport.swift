// The default transport.

import Foundation

#if canImport(FoundationNetworking)
import FoundationNetworking
#endif

/// Sends requests with a `URLSession`. The session's delegate still handles authentication and pinning, but
/// is not asked about redirects. The session's `URLCache` never answers, but may still store URLs that show
/// where the user was, so an ephemeral session is best.
public struct URLSessionTransport: Transport {
    /// Ephemeral, so that no trace of the user's whereabouts is stored outside the cache's file.
    private static let sharedSession = {
        let configuration = URLSessionConfiguration.ephemeral
        configuration.timeoutIntervalForRequest = patienceSeconds
        return URLSession(configuration: configuration)
    }()
    /// The cache has its own time-out, which URLSession's minute would cut short.
    private static let patienceSeconds: TimeInterval = 86_400
    private static let limitCheckPause = Duration.milliseconds(100)

    private let session: URLSession?

    /// Uses `session`, which must not be a background session, or else one that all caches share.
    public init(_ session: URLSession? = nil) {
        self.session = session
    }

    /// Sends `request`, and fails soon after the reply passes its limit. On Linux, where a task keeps no count
    /// of its bytes, it fails only once the reply has ended.
    public func send(_ request: HttpRequest) async throws -> HttpResponse {
        var outgoing = URLRequest(url: request.url, cachePolicy: .reloadIgnoringLocalCacheData)
        if session == nil { outgoing.timeoutInterval = Self.patienceSeconds }
        outgoing.httpMethod = request.method
        outgoing.httpBody = request.body.isEmpty ? nil : request.body
        for (name, value) in request.headers {
            outgoing.setValue(value, forHTTPHeaderField: name)
        }

        let (outcomes, sink) = AsyncThrowingStream.makeStream(of: HttpResponse.self)
        let task = (session ?? Self.sharedSession).dataTask(with: outgoing) { body, response, error in
            sink.yield(with: Result { try HttpResponse(body, response, error) })
        }
        task.delegate = RedirectRefuser()
        let limit = request.replyLimit.bytes
        // A delegate hears of no chunk of a task that has a completion handler.
        let limiter = Task {
            while task.countOfBytesReceived <= limit { try await Task.sleep(for: Self.limitCheckPause) }
            sink.finish(throwing: URLError(.dataLengthExceedsMaximum))
        }
        defer {
            limiter.cancel()
            task.cancel()
        }
        task.resume()
        for try await response in outcomes {
            guard response.body.count <= limit else { throw URLError(.dataLengthExceedsMaximum) }
            return response
        }
        throw CancellationError()
    }
}

extension HttpResponse {
    fileprivate init(_ body: Data?, _ response: URLResponse?, _ error: (any Error)?) throws {
        if let error { throw error }
        guard let response = response as? HTTPURLResponse else { throw URLError(.badServerResponse) }
        let headers = response.allHeaderFields.map { ("\($0.key.base)", "\($0.value)") }
        self.init(status: response.statusCode, body: body ?? Data(), headers: Dictionary(headers) { $1 })
    }
}
