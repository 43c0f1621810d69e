// A listening socket on a free port of loopback.

import Foundation

package struct Loopback: Sendable {
    package let url: URL
    private let descriptor: Int32

    package init() throws {
        #if canImport(Darwin)
        let descriptor = socket(AF_INET, SOCK_STREAM, 0)
        #else
        let descriptor = socket(AF_INET, Int32(SOCK_STREAM.rawValue), 0)
        #endif
        var address = sockaddr_in()
        address.sin_family = sa_family_t(AF_INET)
        address.sin_addr.s_addr = inet_addr("127.0.0.1")
        var length = socklen_t(MemoryLayout<sockaddr_in>.size)
        let isListening = withUnsafeMutablePointer(to: &address) {
            $0.withMemoryRebound(to: sockaddr.self, capacity: 1) {
                bind(descriptor, $0, length) == 0 && listen(descriptor, 16) == 0
                    && getsockname(descriptor, $0, &length) == 0
            }
        }
        guard isListening, let url = URL(string: "http://127.0.0.1:\(UInt16(bigEndian: address.sin_port))")
        else { throw POSIXError(.EADDRNOTAVAIL) }
        // A client that hangs up early must not end the tests.
        signal(SIGPIPE, SIG_IGN)
        (self.url, self.descriptor) = (url, descriptor)
    }

    /// The next connection, or nil if none comes in time.
    package func accept(withinMilliseconds limit: Int32 = 30_000) -> FileHandle? {
        var waiting = pollfd(fd: descriptor, events: Int16(POLLIN), revents: 0)
        guard poll(&waiting, 1, limit) > 0 else { return nil }
        return FileHandle(fileDescriptor: Foundation.accept(descriptor, nil, nil), closeOnDealloc: true)
    }

    package func close() {
        _ = Foundation.close(descriptor)
    }
}
