// Every kind of query, against brute force.

package dev.scopecache

import dev.scopecache.testing.TestServer
import java.util.concurrent.atomic.AtomicInteger
import kotlin.test.Test
import kotlin.test.assertEquals
import kotlin.test.assertNull
import kotlin.test.assertTrue
import kotlin.time.Duration
import kotlin.time.Duration.Companion.seconds

class QueryTest : CacheTest() {
    @Test
    fun `a trip is answered exactly and mostly from the cache`() = test {
        val cache = open()
        val fixes = travel(cache, 5.seconds)
        val statistics = cache.statistics()
        assertEquals(3L * fixes, statistics.queries)
        assertEquals(wire.sent.value.toLong(), statistics.requests)
        assertTrue(statistics.hits > 0.8 * statistics.queries, "$statistics")
        assertTrue(statistics.received > statistics.sent && statistics.sent > 0.KiB, "$statistics")
    }

    @Test
    fun `every policy is exact and within a tiny budget`() = test {
        val policies = with(Policy) { listOf(ADAPTIVE, PA, PAID_U, PAID_D, LRU, FAR) }
        val choices = policies.map { options.copy { policy = it } } + options.copy { regionShare = 0.3 }
        for (choice in choices) {
            val cache = open(options = choice, budget = 4.KiB, file = null)
            travel(cache, 40.seconds)
            with(cache.statistics()) { assertTrue(evictions > 0 && used <= 4.KiB, "${choice.chosen.policy}: $this") }
        }
    }

    @Test
    fun `what is over the memory cap is unloaded and still answers from the file`() = test {
        val payload = ByteArray(800_000)
        for ((cap, loaded) in listOf(8.MiB to true, 700.KiB to false)) {
            val cache = open(url = null, options = options.copy { memory = cap })
            cache.put("key", payload, Scope.Circle(HOME, 100.0))
            assertEquals(payload.size, cache.value("key").content?.size)
            assertEquals(loaded, cache.statistics().memory > 700.KiB, "$cap")
            cache.clear()
            cache.close()
        }
    }

    @Test
    fun `every scope storage is exact and stores its own shape`() = test {
        for (storage in with(ScopeStorage) { listOf(ADAPTIVE, PE, AC, CEB) }) {
            val cache = open(options = options.copy { scopeStorage = storage }, file = null)
            cache.value("zone")
            val scope = cache.contents().values.single().scope
            if (storage != ScopeStorage.CEB) assertEquals(storage == ScopeStorage.AC, scope is Scope.Circle, "$storage")
            travel(cache, 40.seconds)
        }
    }

    @Test
    fun `a place comes with its position, distance and decoded payload`() = test {
        val place = open().ask(nearest.decode(ByteArray::decodeToString)).content.first()
        val spot = town.nearest("cafe", 1, HOME.latitude, HOME.longitude).single()
        assertEquals(Position(spot.latitude, spot.longitude), place.position)
        assertEquals(spot.metersTo(HOME.latitude, HOME.longitude), place.distanceMeters, 1e-6)
        assertTrue(spot.name in place.payload, place.payload)
    }

    @Test
    fun `a box gives its places by id`() = test {
        val answer = open().inside("cafe", Bounds(HOME, Position(50.013, 8.015)))
        assertEquals(town.inside("cafe", 50.01..50.013, 8.01..8.015).map { it.id }.sorted(), answer.ids)
        answer.assertIs(Status.COMPLETE, Source.NETWORK)
    }

    @Test
    fun `a query may name another position`() = test {
        val cache = open()
        assertNearest(cache.nearest("cafe", 5, at = AWAY), Source.NETWORK, at = AWAY)
        assertEquals(nearestIds(1, AWAY), cache.within("cafe", 200.0, at = AWAY).ids.take(1))
        assertEquals("Eastside", zoneName(cache.value("zone", at = AWAY).content!!))
        assertEquals("Westside", cache.ask(zone).content)
    }

    @Test
    fun `the misses of a batch share one request`() = test {
        val answers = open().ask(listOf(nearest, within, zone))
        for (query in listOf(nearest, within, zone)) answers[query].assertIs(Status.COMPLETE, Source.NETWORK)
        assertEquals(1, wire.sent.value)
    }

    @Test
    fun `the absence of a value is cached too`() = test {
        val cache = open()
        val outside = Value("zone", at = Position(51.0, 9.0))
        cache.ask(outside).assertIs(Status.COMPLETE, Source.NETWORK)
        cache.ask(outside).apply { assertNull(content) }.assertIs(Status.COMPLETE)
    }

    @Test
    fun `the margin reaches no farther than the zone's edge`() = test {
        val answer = open().value("zone")
        // The west edge is 0.01 degrees away, which is 714.6 m at this latitude.
        assertTrue(answer.marginMeters in 500.0..714.7, "${answer.marginMeters}")
        assertEquals(Duration.INFINITE, answer.expiresIn)
    }

    @Test
    fun `read modes decide whether the server is asked`() = test {
        val cache = open()
        cache.ask(nearest, ReadMode.CACHE_ONLY).assertIs(Status.UNKNOWN)
        assertEquals(0, wire.sent.value)
        assertNearest(cache.ask(nearest), Source.NETWORK)
        assertNearest(cache.ask(nearest), Source.CACHE)
        assertNearest(cache.ask(nearest, ReadMode.REFRESH), Source.NETWORK)
        assertEquals(2, wire.sent.value)
    }

    @Test
    fun `values are found by cell in every form of scope`() = test {
        val table = folder.newFile("cells.csv")
        table.writeText("cell,key,value\n1,floor,ground\n2,floor,ground\n3,floor,first\n")
        for (form in listOf("bvc", "gbvc:8", "isi")) {
            val cache =
                open(TestServer("--cells", table.path, "--cell-scopes", form).closedAfterTest().url, file = null)
            cache.update(Fix(cell = 1))
            assertEquals("ground", cache.value("floor").text)
            assertEquals("first", cache.value("floor", cell = 3).text)
            cache.value("floor", cell = if (form == "isi") 1 else 2).assertIs(Status.COMPLETE)
        }
    }

    @Test
    fun `a name goes to the backend that serves it`() = test {
        val asked = mutableListOf<String>()
        val noting = Transport { request -> wire.send(request).also { asked += request.backend } }
        val zones = Backend(Api.scopeCache(server.url), name = "zones") { serves = listOf("zone") }
        val cache = open(url = null, options.copy { transport = noting }.copy { backends = listOf(zones) })
        assertEquals("Westside", cache.ask(zone).content)
        assertEquals(Problem.Kind.OFFLINE, cache.ask(nearest).problem?.kind)
        assertEquals(listOf("zones"), asked)
    }

    @Test
    fun `a hit is one call into the engine, also for a batch`() = test {
        // Every call into the engine is given the time, so readings of the clock count them.
        val calls = AtomicInteger()
        val counting = object : Clock by clock {
            override fun wallMillis() = clock.wallMillis().also { calls.incrementAndGet() }
        }
        val cache = open(options = options.copy { clock = counting })
        val batch = listOf(nearest, within, zone)
        cache.ask(batch)
        // In the background no timer runs. Calls take effect in order, so after these the chores are done.
        cache.setForeground(false)
        repeat(3) { cache.statistics() }
        calls.set(0)
        repeat(10) {
            assertNearest(cache.nearest("cafe", 5), Source.CACHE)
            cache.ask(batch)[zone].assertIs(Status.COMPLETE)
        }
        assertEquals(20, calls.get())
    }

    @Test
    fun `a fix older than the last is ignored`() = test {
        val cache = open()
        clock.advance(10.seconds)
        cache.update(Fix(AWAY, uptime = 1009.seconds))
        cache.update(Fix(HOME, uptime = 1008.seconds))
        assertEquals("Eastside", cache.ask(zone).content)
    }
}
