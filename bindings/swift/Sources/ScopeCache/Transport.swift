// The small protocol behind which an app's HTTP client keeps its authentication, pinning and proxies.

import Foundation

/// Sends the cache's HTTP requests. Sharing them, time-outs and back-off are the cache's job.
///
/// A transport must not follow redirects: the cache decides which to, and never takes credentials off the
/// backend's origin. Nor may an HTTP cache answer for the server, or turn its 304 into a 200.
public protocol Transport: Sendable {
    /// Returns the server's response, whatever its status, or throws if no whole response came. It is called
    /// off the main thread, several times at once, and should stop when its task is cancelled.
    func send(_ request: HttpRequest) async throws -> HttpResponse
}

/// A request to send. It is safe to repeat.
public struct HttpRequest: Sendable {
    /// The name of the backend, for choosing credentials.
    public let backend: String
    /// The HTTP method.
    public let method: String
    /// The full URL.
    public var url: URL
    /// Values by name, `User-Agent` among them. Each replaces any header of that name that the client would add.
    public var headers: [String: String]
    /// The body. Empty for a GET, which must be sent without one.
    public let body: Data
    /// Give up on a response whose body is longer than this.
    public var replyLimit: ByteSize
}

/// A whole response.
public struct HttpResponse: Sendable {
    /// The HTTP status.
    public var status: Int
    /// The body.
    public var body: Data
    /// Values by name, in any case. They say how long the reply holds, and where a redirect leads.
    public var headers: [String: String]

    /// A response with any status, and all its headers.
    public init(status: Int, body: Data, headers: [String: String]) {
        self.status = status
        self.body = body
        self.headers = headers
    }
}
