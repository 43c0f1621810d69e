// Where the cache's file may be, and keeping it out of backups.

import Foundation

struct CacheFile: Sendable {
    static var standard: URL {
        let caches = FileManager.default.urls(for: .cachesDirectory, in: .userDomainMask).first
        // Outside a sandbox all programs share that folder, and one's answers would be wrong for another.
        let owner = Bundle.main.bundleIdentifier ?? ProcessInfo.processInfo.processName
        return (caches ?? FileManager.default.temporaryDirectory)
            .appendingPathComponent("\(owner)/ScopeCache/cache.db", isDirectory: false)
    }

    let path: String

    init(_ url: URL) throws {
        guard url.isFileURL else { throw ScopeCacheError(.invalidArgument, "file is not a file URL") }
        // The engine locks its file for as long as it is open.
        guard !url.path.contains("/Containers/Shared/AppGroup/") else {
            throw ScopeCacheError(
                .invalidArgument,
                "file is in an app group's container, where iOS kills an app that is suspended with a lock")
        }
        path = url.path
    }

    /// Marks the files and not their folder, which may hold others of the app's. One that is missing or
    /// read-only cannot be marked, and then holds nothing new.
    func excludeFromBackups() {
        #if canImport(Darwin)
        var values = URLResourceValues()
        values.isExcludedFromBackup = true
        for suffix in ["", "-wal"] {
            var url = URL(fileURLWithPath: path + suffix)
            try? url.setResourceValues(values)
        }
        #endif
    }
}
