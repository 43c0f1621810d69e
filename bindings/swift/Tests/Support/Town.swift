// Fixed data for a test server, with the brute-force answers that a cache's must equal. It shares no code
// with the engine.

import Foundation
import ScopeCache

/// Cafes and museums over latitudes 50.00 to 50.03 and longitudes 8.00 to 8.04, with two zones side by side.
package enum Town {
    package struct Spot: Sendable {
        package let id: String
        package let category: String
        package let position: Position

        package var name: String { "Name of \(id)" }
    }

    package struct Zone: Sendable {
        package let name: String
        package let longitudes: ClosedRange<Double>

        package var feature: String {
            let (west, east) = (longitudes.lowerBound, longitudes.upperBound)
            return """
                {"type":"Feature","id":"\(name)","properties":{"name":"\(name)"},"geometry":{"type":"Polygon",\
                "coordinates":[[[\(west),50],[\(east),50],[\(east),50.03],[\(west),50.03],[\(west),50]]]}}
                """
        }
    }

    package static let centre = Position(latitude: 50.015, longitude: 8.02)
    package static let east = Position(latitude: 50.004, longitude: 8.033)
    package static let outskirts = Position(latitude: 50.027, longitude: 8.038)

    package static let zones = [
        Zone(name: "Westside", longitudes: 8.0...8.021), Zone(name: "Eastside", longitudes: 8.021...8.035),
    ]

    package static let spots: [Spot] = {
        var state: UInt64 = 1
        func draw() -> Double {
            state = state &* 6_364_136_223_846_793_005 &+ 1_442_695_040_888_963_407
            return Double(state >> 11) / Double(1 << 53)
        }
        return [("cafe", 2500), ("museum", 150)].flatMap { category, count in
            (0..<count).map {
                let position = Position(latitude: 50 + 0.03 * draw(), longitude: 8 + 0.04 * draw())
                return Spot(id: "\(category)-\($0)", category: category, position: position)
            }
        }
    }()

    private static let spotsById = Dictionary(uniqueKeysWithValues: spots.map { ($0.id, $0) })

    /// The spots with these ids, as an app would hand them to the cache.
    package static func places(_ ids: some Sequence<String>) -> [Place<Data>] {
        ids.compactMap { spotsById[$0] }.map { Place(id: $0.id, position: $0.position, payload: $0.name) }
    }

    package static func meters(from: Position, to: Position) -> Double {
        let radians = Double.pi / 180
        let north = sin((to.latitude - from.latitude) * radians / 2)
        let east = sin((to.longitude - from.longitude) * radians / 2)
        let narrowing = cos(from.latitude * radians) * cos(to.latitude * radians)
        return 2 * 6_371_008.8 * asin((north * north + east * east * narrowing).squareRoot())
    }

    package static func nearest(_ category: String, count: Int, at position: Position) -> [String] {
        // Sorting every place at every fix takes minutes in a debug build.
        var reach = 100.0
        while true {
            let found = within(category, meters: reach, at: position)
            if found.count >= count || reach > 1e7 { return Array(found.prefix(count)) }
            reach *= 2
        }
    }

    package static func within(_ category: String, meters reach: Double, at position: Position) -> [String] {
        var found: [(meters: Double, id: String)] = []
        // A degree of latitude is over 111 km.
        for spot in spots where abs(spot.position.latitude - position.latitude) * 111_000 <= reach {
            let meters = meters(from: position, to: spot.position)
            if meters <= reach && spot.category == category { found.append((meters, spot.id)) }
        }
        return found.sorted(by: <).map(\.id)
    }

    package static func inside(_ category: String, bounds: Bounds) -> [String] {
        let latitudes = bounds.southWest.latitude...bounds.northEast.latitude
        let longitudes = bounds.southWest.longitude...bounds.northEast.longitude
        let inside = spots.filter { latitudes ~= $0.position.latitude && longitudes ~= $0.position.longitude }
        return inside.filter { $0.category == category }.map(\.id).sorted()
    }

    /// The name of the zone at a position.
    package static func zone(at position: Position) -> String? {
        zones.first { 50.0...50.03 ~= position.latitude && $0.longitudes ~= position.longitude }?.name
    }

    /// Writes the town into `folder`, and gives the flags that serve it. Cells 101 and 102 share a floor.
    package static func serverArguments(in folder: URL) throws -> [String] {
        let rows = spots.map {
            "\($0.id),\($0.name),\($0.category),\($0.position.latitude),\($0.position.longitude)"
        }
        let files = [
            ("--places", "places.csv", ["id,name,category,lat,lon"] + rows),
            ("--zones", "zones.geojson", zones.map(\.feature)),
            (
                "--cells", "cells.csv",
                ["cell,key,value", "101,floor,Ground", "102,floor,Ground", "201,floor,First"]
            ),
        ]
        return try files.flatMap { flag, name, lines in
            let file = folder.appendingPathComponent(name)
            try Data(lines.joined(separator: "\n").utf8).write(to: file)
            return [flag, file.path]
        }
    }
}
