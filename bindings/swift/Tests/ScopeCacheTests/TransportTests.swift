// What the default transport leaves to the engine, with its own session and with the app's.

import Foundation
import ScopeCache
import TestSupport
import XCTest

#if canImport(FoundationNetworking)
import FoundationNetworking
#endif

final class TransportTests: CacheTestCase {
    /// The delegate of an app that follows every redirect and knows a password.
    private final class AppDelegate: NSObject, URLSessionTaskDelegate {
        func urlSession(
            _ session: URLSession, task: URLSessionTask, willPerformHTTPRedirection response: HTTPURLResponse,
            newRequest request: URLRequest, completionHandler: @escaping @Sendable (URLRequest?) -> Void
        ) {
            completionHandler(request)
        }

        func urlSession(
            _ session: URLSession, task: URLSessionTask, didReceive challenge: URLAuthenticationChallenge,
            completionHandler: @escaping @Sendable (URLSession.AuthChallengeDisposition, URLCredential?) ->
                Void
        ) {
            completionHandler(.useCredential, URLCredential(user: "a", password: "b", persistence: .none))
        }
    }

    private let appTransport: URLSessionTransport = {
        let configuration = URLSessionConfiguration.ephemeral
        configuration.urlCache = URLCache(memoryCapacity: 1 << 24, diskCapacity: 0, diskPath: nil)
        configuration.httpAdditionalHeaders = ["User-Agent": "Session/1"]
        configuration.requestCachePolicy = .returnCacheDataElseLoad
        return URLSessionTransport(
            URLSession(configuration: configuration, delegate: AppDelegate(), delegateQueue: nil))
    }()

    private func caches(_ backend: Backend) async throws -> [LocationCache] {
        try await [
            open(backend: backend, file: nil),
            open(backend: backend, file: nil) { $0.transport = appTransport },
        ]
    }

    func testTheBackendsHeadersAndOneUserAgentReachTheServer() async throws {
        let server = try sandbox.standIn { Town.ogcFeatures($0) }
        func sent(by backend: Backend) async throws -> [[String: String]] {
            server.requests.value = []
            for cache in try await caches(backend) {
                expect(try await cache.within("cafe", meters: 50), .complete, from: .network)
            }
            return server.requests.value.map(\.headers)
        }
        let plain = try await sent(by: .ogcTown(server.url))
        let named = try await sent(
            by: .ogcTown(server.url).with {
                ($0.userAgent, $0.headers) = ("Guide/2", ["X-Api-Key": "secret"])
            })

        let agents = plain.map { $0["user-agent"] ?? "" }
        XCTAssertEqual(agents.filter { $0.wholeMatch(of: #/ScopeCache/[\d.]+/#) == nil }, [])
        XCTAssertEqual(Set(named.map { [$0["user-agent"], $0["x-api-key"]] }), [["Guide/2", "secret"]])
    }

    func testARedirectToAnotherOriginIsNeverFollowed() async throws {
        let other = try sandbox.standIn { Town.ogcFeatures($0) }
        for status in [301, 302, 303, 307, 308] {
            let server = try sandbox.standIn {
                HttpResponse(status, headers: ["Location": "\(other.url)\($0.url)"])
            }
            for cache in try await caches(.ogcTown(server.url))
                + caches(Backend(api: .scopeCache(server.url)))
            {
                let answer = try await cache.within("cafe", meters: 50)
                expect(answer, .unknown, from: .cache)
                XCTAssertEqual(answer.problem?.httpStatus, status, "\(answer)")
            }
        }
        XCTAssertEqual(other.requests.value.count, 0)
    }

    func testARedirectOnTheSameOriginIsFollowedByTheEngine() async throws {
        let server = try sandbox.standIn { request in
            guard request.url.path.hasPrefix("/old/") else { return Town.ogcFeatures(request) }
            return HttpResponse(308, "moved", headers: ["Location": String("\(request.url)".dropFirst(4))])
        }
        let cache = try await open(backend: .ogcTown(server.url.appendingPathComponent("old")))
        try await expectTheTruth(from: cache, at: [Town.centre])

        XCTAssertEqual(network.count, server.requests.value.count)
        XCTAssertEqual(network.replies.value.first?.status, 308)
    }

    func testANextLinkToAnotherOriginIsNeverFollowed() async throws {
        let other = try sandbox.standIn { Town.ogcFeatures($0) }
        let server = try sandbox.standIn { Town.ogcFeatures($0, origin: other.url) }
        try await expectTheTruth(from: open(backend: .ogcTown(server.url)), at: [Town.centre])

        let link = Data(other.url.absoluteString.utf8)
        XCTAssertTrue(network.replies.value.contains { $0.body.range(of: link) != nil })
        XCTAssertEqual(other.requests.value.count, 0)
    }

    func testA304ReachesTheEngineAndNoHttpCacheAnswers() async throws {
        let headers = ["ETag": "\"v1\"", "Cache-Control": "max-age=600"]
        let server = try sandbox.standIn { request in
            if request.headers["if-none-match"] == "\"v1\"" { return HttpResponse(304, headers: headers) }
            var page = Town.ogcFeatures(request, pageLimit: 1000)
            page.headers = headers
            return page
        }
        // A reply of several pages has no `ETag`, and prefetch would fill more than one.
        var backend = Backend.ogcTown(server.url)
        backend.allowsPrefetch = false
        for cache in try await caches(backend) {
            let first = try await cache.within("cafe", meters: 100)
            let received = try await cache.statistics().received
            server.requests.value = []
            clock.advance(.seconds(601))
            let second = try await cache.within("cafe", meters: 100)
            let statistics = try await cache.statistics()

            expect(second, .complete, from: .network)
            XCTAssertEqual([first.expiresIn, second.expiresIn], [.seconds(600), .seconds(600)])
            XCTAssertEqual(second.ids, Town.within("cafe", meters: 100, at: Town.centre))
            XCTAssertEqual(Set(server.requests.value.map { $0.headers["if-none-match"] }), ["\"v1\""])
            XCTAssertEqual(statistics.received, received)
        }
    }

    func testTheAppsDelegateStillAnswersAChallengeAndWithoutOneTheRequestFails() async throws {
        let server = try sandbox.standIn { request in
            if request.headers["authorization"] == "Basic YTpi" { return Town.ogcFeatures(request) }
            return HttpResponse(401, headers: ["WWW-Authenticate": "Basic realm=\"town\""])
        }
        let both = try await caches(.ogcTown(server.url))
        let refused = try await both[0].within("cafe", meters: 50)

        expect(refused, .unknown, from: .cache)
        XCTAssertEqual(refused.problem?.message.contains("no reply within"), false)
        expect(try await both[1].within("cafe", meters: 50), .complete, from: .network)
    }
}
