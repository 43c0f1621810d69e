// An HTTP server on loopback whose replies a test writes, and which records what it is asked.

import Foundation
import ScopeCache

package final class StandInServer: Sendable {
    package typealias Handler = @Sendable (Request) -> HttpResponse

    package struct Request: Sendable {
        package let method: String
        package let url: URLComponents
        /// By name in lower case. The values of a repeated header are joined with commas.
        package let headers: [String: String]

        package func parameter(_ name: String) -> String? {
            url.queryItems?.first { $0.name == name }?.value
        }
    }

    package let url: URL
    package let requests = Locked<[Request]>([])
    private let isStopped = Locked(false)

    init(_ handler: @escaping Handler) throws {
        let listener = try Loopback()
        url = listener.url
        Thread.detachNewThread { [self] in
            while !isStopped.value {
                guard let connection = listener.accept(withinMilliseconds: 50),
                    let request = Self.read(connection)
                else { continue }
                requests.change { $0.append(request) }
                Self.write(handler(request), to: connection)
            }
            listener.close()
        }
    }

    func stop() {
        isStopped.value = true
    }

    private static func read(_ connection: FileHandle) -> Request? {
        var head = Data()
        while head.suffix(4) != Data("\r\n\r\n".utf8) {
            guard let byte = try? connection.read(upToCount: 1), !byte.isEmpty else { return nil }
            head += byte
        }
        let lines = String(decoding: head, as: UTF8.self).split(separator: "\r\n")
        let start = lines[0].components(separatedBy: " ")
        let fields = lines.dropFirst().map { $0.split(separator: ": ", maxSplits: 1) }
        let headers = Dictionary(fields.map { ($0[0].lowercased(), $0.dropFirst().joined()) }) {
            "\($0), \($1)"
        }
        // Closing with the body unread would reset the connection.
        if let length = headers["content-length"].flatMap(Int.init) {
            _ = try? connection.read(upToCount: length)
        }
        return URLComponents(string: start[1]).map { Request(method: start[0], url: $0, headers: headers) }
    }

    private static func write(_ response: HttpResponse, to connection: FileHandle) {
        let fields = response.headers.map { "\($0): \($1)" }
        let head = ["HTTP/1.1 \(response.status) X", "Content-Length: \(response.body.count)"] + fields
        let text = (head + ["Connection: close", "", ""]).joined(separator: "\r\n")
        try? connection.write(contentsOf: Data(text.utf8) + response.body)
    }
}

extension HttpResponse {
    package init(_ status: Int, _ text: String = "", headers: [String: String] = [:]) {
        self.init(status: status, body: Data(text.utf8), headers: headers)
    }
}
