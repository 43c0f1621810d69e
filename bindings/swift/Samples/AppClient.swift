// Stands in for the client that an app already has for its own API.

import ScopeCache
import TestSupport

struct AppClient {
    func shops(in bounds: Bounds, after cursor: String?) async throws -> (shops: [Town.Spot], next: String?) {
        let ids = Town.inside("cafe", bounds: bounds).filter { $0 > cursor ?? "" }
        let page = Set(ids.prefix(50))
        return (Town.spots.filter { page.contains($0.id) }, ids.count > 50 ? ids[49] : nil)
    }

    func forecast(at position: Position) async throws -> (text: String, area: String) {
        ("rain", Town.zones[0].feature)
    }
}
