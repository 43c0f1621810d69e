// A loopback server that misbehaves below HTTP, which the real one cannot be made to do.

import Foundation
import TestSupport

enum OneShotServer {
    /// Starts a server that reads one request, sends `head` and `body` as they are, and is then gone. One
    /// that `stalls` keeps the connection until the client gives up.
    static func start(head: [String], body: Data = Data(), stalls: Bool = false) throws -> URL {
        let listener = try Loopback()
        let reply = Data((head + ["", ""]).joined(separator: "\r\n").utf8) + body
        Thread.detachNewThread {
            guard let connection = listener.accept() else { return }
            listener.close()
            _ = connection.availableData
            try? connection.write(contentsOf: reply)
            // Closing with part of the request unread would reset the connection, and might lose the reply.
            if !stalls { shutdown(connection.fileDescriptor, Int32(SHUT_WR)) }
            _ = try? connection.readToEnd()
        }
        return listener.url
    }
}
