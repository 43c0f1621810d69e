// Stands in for the client that an app already has for its own API.

import ScopeCache
import TestSupport

struct AppClient {
    func shops(in bounds: Bounds) async throws -> (shops: [Town.Spot], hasMore: Bool) {
        let ids = Set(Town.inside("cafe", bounds: bounds))
        return (Array(Town.spots.filter { ids.contains($0.id) }.prefix(50)), ids.count > 50)
    }

    func forecast(at position: Position) async throws -> (text: String, area: String) {
        ("rain", Town.zones[0].feature)
    }
}
