// The town behind APIs other than ScopeCache's own, as their specifications describe them.

import Foundation
import ScopeCache

extension Town {
    /// One page of OGC API Features. The collection `places` is filtered by `category`; `districts` has the
    /// zones. Links to further pages start with `origin`, or else lead back to this server.
    package static func ogcFeatures(
        _ request: StandInServer.Request, pageLimit: Int = 10, origin: URL? = nil
    ) -> HttpResponse {
        let edges = numbers(request.parameter("bbox") ?? "-180,-90,180,90")
        let matched: [String]
        switch request.url.path {
        case "/collections/places/items":
            let box = bounds(south: edges[1], west: edges[0], north: edges[3], east: edges[2])
            matched = places(inside(request.parameter("category") ?? "", bounds: box)).map {
                """
                {"type":"Feature","id":"\($0.id)","properties":{"name":"Name of \($0.id)"},"geometry":\
                {"type":"Point","coordinates":[\($0.position.longitude),\($0.position.latitude)]}}
                """
            }
        case "/collections/districts/items":
            matched = zones.filter { $0.longitudes.overlaps(edges[0]...edges[2]) }.map(\.feature)
        default:
            return HttpResponse(404, "no such collection")
        }
        let offset = request.parameter("offset").flatMap(Int.init) ?? 0
        let limit = min(request.parameter("limit").flatMap(Int.init) ?? pageLimit, pageLimit)
        let page = matched.dropFirst(offset).prefix(limit)
        let origin = origin?.absoluteString ?? "http://\(request.headers["host"] ?? "")"
        let first = (request.url.string ?? "").components(separatedBy: "&offset=")[0]
        let next = #"{"rel":"next","href":"\#(origin)\#(first)&offset=\#(page.endIndex)"}"#
        return HttpResponse(
            200,
            """
            {"type":"FeatureCollection","numberMatched":\(matched.count),"numberReturned":\(page.count),\
            "links":[\(page.endIndex < matched.count ? next : "")],"features":[\(page.joined(separator: ","))]}
            """)
    }

    /// Overpass, for queries of the nodes with one `amenity`. Node 7 is `cafe-7` or `museum-7`.
    package static func overpass(_ request: StandInServer.Request) -> HttpResponse {
        let pattern = #/node\["amenity"="(\w+)"\]\(([^)]+)\)/#
        guard let match = request.parameter("data")?.firstMatch(of: pattern) else {
            return HttpResponse(400, "parse error")
        }
        let (category, edges) = (String(match.1), numbers(String(match.2)))
        let box = bounds(south: edges[0], west: edges[1], north: edges[2], east: edges[3])
        let nodes = places(inside(category, bounds: box)).map {
            """
            {"type":"node","id":\($0.id.dropFirst(category.count + 1)),"lat":\($0.position.latitude),\
            "lon":\($0.position.longitude),"tags":{"amenity":"\(category)"}}
            """
        }
        return HttpResponse(200, #"{"version":0.6,"elements":[\#(nodes.joined(separator: ","))]}"#)
    }

    private static func numbers(_ text: String) -> [Double] {
        text.split(separator: ",").compactMap { Double($0) }
    }

    private static func bounds(south: Double, west: Double, north: Double, east: Double) -> Bounds {
        Bounds(
            southWest: Position(latitude: south, longitude: west),
            northEast: Position(latitude: north, longitude: east))
    }
}
