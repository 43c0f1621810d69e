// The smallest program on the SDK. It takes the URL of `scopecache-server --sample` and a path for its file.
// scripts/check-swift-package builds and runs it as a package of its own.

import Foundation
import ScopeCache

let cache = try await LocationCache.open(
    file: URL(fileURLWithPath: CommandLine.arguments[2]), server: URL(string: CommandLine.arguments[1]))
try await cache.update(Fix(latitude: 45.0, longitude: -30.0))
for _ in 1...2 {
    let cafes = try await cache.nearest("cafe", count: 5)
    print("\(cafes.content.count) cafes, \(cafes.status), from \(cafes.source)")
}
await cache.close()
