// Seeded data for a test server, with the brute-force answers that a cache's must equal. It shares no code with
// the engine.

package dev.scopecache.testing

import java.io.File
import kotlin.math.asin
import kotlin.math.cos
import kotlin.math.pow
import kotlin.math.sin
import kotlin.math.sqrt
import kotlin.random.Random

/** Cafes and museums over latitudes 50.00 to 50.03 and longitudes 8.00 to 8.04, with two zones side by side. */
class Town(private val folder: File) {
    class Spot(val id: String, val category: String, val latitude: Double, val longitude: Double) {
        val name = "Name of $id"

        fun metersTo(latitude: Double, longitude: Double): Double {
            val north = sin(Math.toRadians(latitude - this.latitude) / 2).pow(2)
            val east = sin(Math.toRadians(longitude - this.longitude) / 2).pow(2)
            val narrowing = cos(Math.toRadians(latitude)) * cos(Math.toRadians(this.latitude))
            return 2 * 6_371_008.8 * asin(sqrt(north + east * narrowing))
        }
    }

    val spots: List<Spot> = with(Random(1)) {
        listOf("cafe" to 2500, "museum" to 150).flatMap { (category, count) ->
            List(count) { Spot("$category-$it", category, nextDouble(50.0, 50.03), nextDouble(8.0, 8.04)) }
        }
    }

    /** The GeoJSON feature of each zone, by name. */
    val zoneFeatures: Map<String, String> = ZONES.mapValues { (name, span) ->
        val (west, east) = span.start to span.endInclusive
        val ring = "[[$west,50.0],[$east,50.0],[$east,50.03],[$west,50.03],[$west,50.0]]"
        val geometry = """{"type":"Polygon","coordinates":[$ring]}"""
        """{"type":"Feature","id":"$name","properties":{"name":"$name"},"geometry":$geometry}"""
    }

    fun inside(category: String, latitudes: ClosedRange<Double>, longitudes: ClosedRange<Double>) =
        spots.filter { it.category == category && it.latitude in latitudes && it.longitude in longitudes }

    fun nearest(category: String, count: Int, latitude: Double, longitude: Double) =
        byDistance(category, latitude, longitude).take(count)

    fun within(category: String, meters: Double, latitude: Double, longitude: Double) =
        byDistance(category, latitude, longitude).takeWhile { it.metersTo(latitude, longitude) <= meters }

    /** The name of the zone at a position. */
    fun zone(latitude: Double, longitude: Double): String? =
        ZONES.entries.find { latitude in 50.0..50.03 && longitude in it.value }?.key

    fun serve(vararg arguments: String, writable: Boolean = false): TestServer {
        val rows = spots.joinToString("") { "${it.id},${it.name},${it.category},${it.latitude},${it.longitude}\n" }
        val places = File(folder, "places.csv").apply { writeText("id,name,category,lat,lon\n$rows") }
        val zones = File(folder, "zones.geojson")
        zones.writeText("""{"type":"FeatureCollection","features":${zoneFeatures.values}}""")
        return TestServer("--places", places.path, "--zones", zones.path, *arguments, writable = writable)
    }

    private fun byDistance(category: String, latitude: Double, longitude: Double) = spots
        .filter { it.category == category }
        .map { it to it.metersTo(latitude, longitude) }
        .sortedWith(compareBy({ it.second }, { it.first.id }))
        .map { it.first }

    private companion object {
        val ZONES = mapOf("Westside" to 8.0..8.021, "Eastside" to 8.021..8.035)
    }
}
