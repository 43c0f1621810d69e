// APIs with limits, declared and not, against brute force.

package dev.scopecache

import dev.scopecache.ApiLimits.Companion.ANY_DISTANCE
import dev.scopecache.testing.Town
import java.util.concurrent.CopyOnWriteArrayList
import kotlin.test.Test
import kotlin.test.assertEquals
import kotlin.test.assertFailsWith
import kotlin.test.assertTrue
import kotlin.time.Duration
import kotlin.time.Duration.Companion.hours

class ApiLimitsTest : CacheTest() {
    /** What a test's API was asked for: a size in metres, a count or an offset. */
    private val asked = CopyOnWriteArrayList<Double>()

    /** The lengths of the box's edges, in metres. */
    private fun Bounds.sides(): List<Double> {
        val corner = Town.Spot("", "", southWest.latitude, southWest.longitude)
        return listOf(
            corner.metersTo(northEast.latitude, southWest.longitude),
            corner.metersTo(southWest.latitude, northEast.longitude),
        )
    }

    private suspend fun LocationCache.assertExact(category: String = "cafe", meters: Double = 400.0) {
        assertWithin(within(category, meters), meters, category)
        val answer = nearest(category, 20, at = AWAY)
        assertEquals(Status.COMPLETE to nearestIds(20, AWAY, category), answer.status to answer.ids, "$answer")
    }

    @Test
    fun `no box has a side outside the declared limits`() = test {
        val api = Api.appBox(ApiLimits(maxResults = 50, maxMeters = 500.0) { minMeters = 100.0 }) {
            asked += it.bounds.sides()
            PlacesReply(town.inside(it.collection, it.bounds).take(50).asPlaces())
        }
        val cache = open(Backend(api))
        cache.assertExact("museum", 900.0)
        cache.assertExact("cafe")
        assertTrue(asked.all { it in 100.0..500.0 }, "$asked")
    }

    @Test
    fun `no box has an area outside the declared limits`() = test {
        val limits = ApiLimits(maxResults = 500, maxMeters = ANY_DISTANCE) {
            minSquareMeters = 40_000.0
            maxSquareMeters = 250_000.0
        }
        val api = Api.appBox(limits) {
            asked += it.bounds.sides().reduce(Double::times)
            PlacesReply(town.inside(it.collection, it.bounds).asPlaces())
        }
        open(Backend(api)).assertExact("museum", 900.0)
        open(Backend(api) { allowsPrefetch = false }, file = null).assertExact("cafe", 10.0)
        assertTrue(asked.all { it in 40_000.0..250_000.0 }, "$asked")
    }

    @Test
    fun `no circle is larger than declared`() = test {
        val api = Api.appCircle(ApiLimits(maxResults = 50, maxMeters = 300.0)) {
            asked += it.meters
            PlacesReply(town.within(it).reversed().take(50).asPlaces())
        }
        val cache = open(Backend(api))
        cache.assertExact("museum", 900.0)
        cache.assertExact("cafe")
        assertTrue(asked.max() <= 300.0, "$asked")
    }

    @Test
    fun `no nearest search asks for more places than declared`() = test {
        val api = Api.appNearest(ApiLimits(maxResults = 30, maxMeters = ANY_DISTANCE)) {
            asked += it.count.toDouble()
            PlacesReply(nearestSpots(it, it.count).asPlaces())
        }
        open(Backend(api)).assertExact()
        assertTrue(asked.max() <= 30.0, "$asked")
    }

    private fun nearestSpots(request: NearestRequest, count: Int) =
        town.nearest(request.collection, count, request.position.latitude, request.position.longitude)

    @Test
    fun `OGC API Features and Overpass keep to declared limits`() = test {
        val limits = ApiLimits(maxResults = 30, maxMeters = 500.0)
        val ogc = Site { respond(town.ogcPage(this)) }.closedAfterTest()
        open(Backend(Api.ogcFeatures(ogc.url, limits))).assertExact("museum", 900.0)
        assertEquals(30, ogc.requests.maxOf { it.parameters.getValue("limit").toInt() })

        val overpass = Site { respond(town.overpassReply(this)) }.closedAfterTest()
        val answer = open(Backend(Api.overpass(overpass.url, limits)), file = null).within("amenity=museum", 900.0)
        val expected = town.within("museum", 900.0, HOME.latitude, HOME.longitude).map { it.id.substringAfter('-') }
        assertEquals(Status.COMPLETE to expected, answer.status to answer.ids.map { it.substringAfter('/') })
        for (request in overpass.requests) {
            val box = request.parameters.getValue("data").substringAfter("](").substringBefore(')')
            val (south, west, north, east) = box.split(',').map(String::toDouble)
            assertTrue(Bounds(Position(south, west), Position(north, east)).sides().max() <= 500.0, box)
        }
    }

    @Test
    fun `pages are followed by their cursors`() = test {
        val api = Api.appBox(ApiLimits(maxResults = 20, maxMeters = ANY_DISTANCE) { paging = Paging.CURSOR }) {
            val found = town.inside(it.collection, it.bounds)
            val start = it.cursor?.removePrefix("after ")?.toInt() ?: 0
            asked += start.toDouble()
            PlacesReply(found.drop(start).take(20).asPlaces()) {
                nextCursor = "after ${start + 20}".takeIf { start + 20 < found.size }
            }
        }
        open(Backend(api)).assertExact()
        assertTrue(20.0 in asked, "$asked")
    }

    @Test
    fun `pages of each kind of search are followed by their offsets`() = test {
        fun limits(isSorted: Boolean) = ApiLimits(maxResults = 20, maxMeters = ANY_DISTANCE) {
            paging = Paging.OFFSET
            sorted = isSorted
        }

        fun page(found: List<Town.Spot>, offset: Int, count: Int = 20): PlacesReply {
            asked += offset.toDouble()
            return PlacesReply(found.drop(offset).take(count).asPlaces()) { total = found.size }
        }
        val apis = listOf(
            Api.appBox(limits(isSorted = false)) { page(town.inside(it.collection, it.bounds), it.offset) },
            Api.appCircle(limits(isSorted = true)) { page(town.within(it), it.offset) },
            Api.appNearest(limits(isSorted = false)) { page(nearestSpots(it, Int.MAX_VALUE), it.offset, it.count) },
        )
        for (api in apis) {
            asked.clear()
            open(Backend(api), file = null).assertExact()
            assertTrue(20.0 in asked, "$api: $asked")
        }
    }

    @Test
    fun `a sorted circle answers a cold nearest-20 in one request`() = test {
        val api = Api.appCircle(ApiLimits(maxResults = 50, maxMeters = 40_000.0) { sorted = true }) {
            asked += it.meters
            PlacesReply(town.within(it).take(50).asPlaces())
        }
        val answer = open(Backend(api)).nearest("cafe", 20)
        assertEquals(Status.COMPLETE to nearestIds(20), answer.status to answer.ids)
        assertEquals(1, asked.size)
    }

    @Test
    fun `a total shows that a reply shorter than the declared limit was cut off`() = test {
        val api = Api.appBox(ApiLimits(maxResults = 100, maxMeters = ANY_DISTANCE)) {
            val found = town.inside(it.collection, it.bounds)
            PlacesReply(found.take(7).asPlaces()) { total = found.size }
        }
        assertWithin(open(Backend(api)).within("cafe", 200.0), 200.0)
    }

    @Test
    fun `a reply proves no more than the reach that it states`() = test {
        val api = Api.appCircle(ApiLimits(maxResults = 500, maxMeters = ANY_DISTANCE)) {
            val reach = minOf(it.meters, 300.0)
            PlacesReply(town.within(it, reach).asPlaces()) { reachMeters = reach }
        }
        assertWithin(open(Backend(api)).within("museum", 700.0), 700.0, "museum")
    }

    @Test
    fun `an API that shortens its radius unsaid gives no wrong complete answer, and a notice`() = test {
        val api = Api.appCircle { PlacesReply(town.within(it, minOf(it.meters, 500.0)).asPlaces(), cutOff = false) }
        val cache = open(Backend(api, name = "shops"))
        val positions = listOf(Position(50.01, 7.98), HOME, AWAY, Position(50.04, 8.02), Position(50.015, 8.02))
        val complete = positions.map { it to cache.nearest("museum", 10, at = it) }
            .filter { (_, answer) -> answer.status == Status.COMPLETE }
        for ((position, answer) in complete) assertEquals(nearestIds(10, position, "museum"), answer.ids, "$position")
        assertTrue(complete.isNotEmpty())
        val notice = cache.noticesUntilClosed().first()
        assertEquals(
            Triple(Notice.Kind.UNDECLARED_LIMIT, "shops", "maxMeters"),
            Triple(notice.kind, notice.backend, notice.setting),
        )
        assertTrue("declare maxMeters" in notice.message, notice.message)
    }

    @Test
    fun `nothing anywhere is complete only if the API's reach is declared`() = test {
        val statuses = listOf(null, ANY_DISTANCE).map { meters ->
            val api = Api.appCircle(ApiLimits(maxResults = 50, maxMeters = meters)) { PlacesReply(emptyList()) }
            open(Backend(api), file = null).nearest("cafe", 5).status
        }
        assertEquals(listOf(Status.PARTIAL, Status.COMPLETE), statuses)
    }

    @Test
    fun `a skipped row gives one notice, and does not make a full reply look whole`() = test {
        val limits = ApiLimits(maxResults = 25, maxMeters = ANY_DISTANCE)
        fun goodRows(request: BoxRequest) = town.inside(request.collection, request.bounds).take(24).asPlaces()
        val apis = listOf(
            Api.appBox(limits) { PlacesReply(goodRows(it)) { skippedRows = 1 } },
            Api.appBox(limits) { PlacesReply(goodRows(it) + Place("bad", Position(91.0, 0.0))) },
        )
        for (api in apis) {
            val cache = open(Backend(api, name = "shops"), file = null)
            cache.assertExact(meters = 300.0)
            val notices = cache.noticesUntilClosed().map { it.kind to it.backend }
            assertEquals(listOf(Notice.Kind.ROWS_SKIPPED to "shops"), notices)
        }
    }

    @Test
    fun `a limit or a setting that cannot hold is refused by name`() = test {
        val url = "http://127.0.0.1:1"
        fun limits(configure: ApiLimits.Builder.() -> Unit) = ApiLimits(50, 500.0, configure)
        fun box(limits: ApiLimits = limits {}) = Api.appBox(limits) { error("asked") }
        val bad = listOf(
            "maxResults" to Backend(box(ApiLimits(maxResults = 0, maxMeters = null))),
            "maxResults" to Backend(box(ApiLimits(maxResults = -1, maxMeters = null))),
            "maxMeters" to Backend(box(ApiLimits(maxResults = null, maxMeters = Double.NaN))),
            "maxMeters" to Backend(box(limits { minMeters = 600.0 })),
            "minMeters" to Backend(box(limits { minMeters = -1.0 })),
            "maxSquareMeters" to Backend(box(limits { maxSquareMeters = 1.0 })),
            "sorted" to Backend(box(limits { sorted = true })),
            "area" to Backend(Api.appCircle(limits { maxSquareMeters = 1e6 }) { error("asked") }),
            "paging" to Backend(Api.overpass(url, limits { paging = Paging.OFFSET })),
            "maxConcurrentRequests" to Backend(box()) { maxConcurrentRequests = 0 },
            "quota" to Backend(box()) { quota = Quota(0, 1.hours) },
            "quota" to Backend(box()) { quota = Quota(10, Duration.ZERO) },
            "headers" to Backend(box()) { headers = listOf("X-Key" to "secret") },
            "X-Key" to Backend(Api.overpass(url)) { headers = listOf("X-Key" to "secret\n") },
            "ignoresCacheHeaders" to Backend(Api.scopeCache(url)) { ignoresCacheHeaders = true },
        )
        for ((name, backend) in bad) {
            val message = assertFailsWith<ScopeCacheException.InvalidArgument>(name) { open(backend) }.message!!
            assertTrue(name in message && "secret" !in message, message)
        }
    }
}
