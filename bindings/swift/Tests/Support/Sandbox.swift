// What one test owns: a folder, and the servers that it started.

import Foundation

package final class Sandbox: Sendable {
    private let folder = FileManager.default.temporaryDirectory.appendingPathComponent("scopecache-\(UUID())")
    private let servers = Locked<[TestServer]>([])
    private let standIns = Locked<[StandInServer]>([])

    package init() {}

    /// A path in the folder, which is made at the first use.
    package func file(_ name: String) throws -> URL {
        try FileManager.default.createDirectory(at: folder, withIntermediateDirectories: true)
        return folder.appendingPathComponent(name)
    }

    package func serve(_ arguments: [String], writable: Bool = false) throws -> TestServer {
        let server = try TestServer(arguments, writable: writable)
        servers.change { $0.append(server) }
        return server
    }

    package func serveTown(_ arguments: String..., writable: Bool = false) throws -> TestServer {
        try serve(Town.serverArguments(in: file("")) + arguments, writable: writable)
    }

    package func standIn(_ handler: @escaping StandInServer.Handler) throws -> StandInServer {
        let server = try StandInServer(handler)
        standIns.change { $0.append(server) }
        return server
    }

    package func clean() async throws {
        for server in standIns.value { server.stop() }
        for server in servers.value { try await server.stop() }
        try? FileManager.default.removeItem(at: folder)
    }
}
