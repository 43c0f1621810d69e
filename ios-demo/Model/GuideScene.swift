// What there is to show.

import ScopeCache

struct GuideScene {
    var catalogue: Catalogue?
    /// The latest positions, oldest first.
    var trail: [Position] = []
    var sights: Answer<[Place<Sight>]>?
    var zone: Answer<Zone?>?
    /// The zones that the cache knows around the map.
    var outlines: [Outline] = []
    /// What the cache holds of the chosen category around the map; nil for nothing.
    var held: CachedCollection?
    /// Complete answers shown. Without a cache, each would have taken a request.
    var answered = 0
    var requests = 0
    var trouble: Trouble?

    var position: Position? { trail.last }
    var places: [Place<Sight>] { sights?.content ?? [] }
    var requestsSaved: Int { max(0, answered - requests) }

    /// The radius of the circle that the results lie in, once it is known.
    func searchMeters(_ choices: Choices) -> Double? {
        choices.search == .within ? choices.meters : places.last?.distanceMeters
    }
}

struct Outline {
    let zone: Zone
    let rings: [[Position]]

    init?(_ value: CachedValue) {
        guard value.key == Zone.key, let payload = value.payload, let parts = value.scope?.parts
        else {
            return nil
        }
        zone = Zone(payload)
        rings = Array(parts.joined())
    }
}

enum Trouble: Error {
    case noServer, badAddress, noPermission, noGps
}
