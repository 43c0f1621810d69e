// The parts of the guide's state whose change restarts one of its jobs.

import Foundation
import ScopeCache

/// What the cache is told.
struct Inputs: Equatable {
    let fix: Fix?
    let offline: Bool
}

/// What the list is to show.
enum Wish: Equatable {
    case nearest(String, count: Int)
    case within(String, meters: Double)

    init?(_ choices: Choices) {
        guard let category = choices.category else { return nil }
        switch choices.search {
        case .nearest: self = .nearest(category, count: choices.count)
        case .within: self = .within(category, meters: choices.meters)
        }
    }

    var query: Query<[Place<Data>]> {
        switch self {
        case .nearest(let category, let count): .nearest(category, count: count)
        case .within(let category, let meters): .within(category, meters: meters)
        }
    }
}

/// What moves the user, other than a finger.
enum Itinerary: Equatable {
    case none, gps
    case tour(Track)

    init(_ choices: Choices, _ scene: GuideScene) {
        switch (choices.movement, scene.catalogue) {
        case (.gps, _): self = .gps
        case (.tour, let catalogue?): self = .tour(catalogue.tour)
        default: self = .none
        }
    }
}

/// What calls for another look at the cache's contents.
struct Survey: Equatable {
    let area: Bounds?
    let sights: Answer<[Place<Sight>]>?

    init(_ viewfinder: Viewfinder, _ scene: GuideScene) {
        (area, sights) = (viewfinder.viewport, scene.sights)
    }
}
