// The town behind other APIs than ScopeCache's, each as small as its manual allows.

package dev.scopecache

import com.sun.net.httpserver.HttpExchange
import dev.scopecache.testing.Town

const val PAGE_LIMIT = 40

fun Town.inside(category: String, bounds: Bounds) = with(bounds) {
    inside(category, southWest.latitude..northEast.latitude, southWest.longitude..northEast.longitude)
}

fun Town.within(request: CircleRequest, meters: Double = request.meters) =
    within(request.collection, meters, request.position.latitude, request.position.longitude)

fun List<Town.Spot>.asPlaces() = map { Place(it.id, Position(it.latitude, it.longitude), it.name) }

/** The reply of an API that sends no more than [limit] places. */
fun List<Town.Spot>.asReply(limit: Int = size, headers: List<Pair<String, String>> = emptyList()) =
    PlacesReply(take(limit).asPlaces(), size > limit, headers)

/** A zone with its GeoJSON. Outside the zones, no value, for a metre round. */
fun Town.zoneReply(request: ValueRequest): ValueReply {
    val position = request.position!!
    val name = zone(position.latitude, position.longitude) ?: return ValueReply(null, Scope.Circle(position, 1.0))
    return ValueReply("""{"name":"$name"}""".toByteArray(), Scope.GeoJson(zoneFeatures.getValue(name)))
}

/** A page of OGC API Features. It clamps the limit, and its `next` link leads to [origin]. */
fun Town.ogcPage(
    exchange: HttpExchange,
    origin: String = "http://${exchange.requestHeaders.getFirst("Host")}",
): String {
    val (path, parameters) = exchange.requestURI.path to exchange.parameters
    val (west, south, east, north) = (parameters["bbox"] ?: "-180,-90,180,90").split(',').map(String::toDouble)
    val matched = when (path) {
        "/collections/zone/items" -> zoneFeatures.values

        else -> inside(parameters["category"] ?: path.split('/')[2], south..north, west..east).map {
            val point = """{"type":"Point","coordinates":[${it.longitude},${it.latitude}]}"""
            """{"type":"Feature","id":"${it.id}","properties":{"name":"${it.name}"},"geometry":$point}"""
        }
    }
    val offset = parameters["offset"]?.toInt() ?: 0
    val page = matched.drop(offset).take(minOf(PAGE_LIMIT, parameters.getValue("limit").toInt()))
    val next = (parameters + ("offset" to offset + page.size)).entries.joinToString("&")
    val links = if (offset + page.size < matched.size) """{"rel":"next","href":"$origin$path?$next"}""" else ""
    return """{"type":"FeatureCollection","numberMatched":${matched.size},"features":$page,"links":[$links]}"""
}

/** The reply of Overpass to a query for the nodes of one amenity. Ids are the numbers of the town's. */
fun Town.overpassReply(exchange: HttpExchange): String {
    val nodes = Regex("""node\["amenity"="(\w+)"]\((.*?)\)""")
    val (category, box) = nodes.find(exchange.parameters.getValue("data"))!!.destructured
    val (south, west, north, east) = box.split(',').map(String::toDouble)
    val elements = inside(category, south..north, west..east).map {
        val id = it.id.substringAfter('-')
        """{"type":"node","id":$id,"lat":${it.latitude},"lon":${it.longitude},"tags":{"name":"${it.name}"}}"""
    }
    return """{"version":0.6,"elements":$elements}"""
}
