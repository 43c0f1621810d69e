// What the cache holds, and the ways in which an app, time or the server changes that.

package dev.scopecache

import kotlin.test.Test
import kotlin.test.assertEquals
import kotlin.test.assertFalse
import kotlin.test.assertNull
import kotlin.test.assertTrue
import kotlin.time.Duration
import kotlin.time.Duration.Companion.minutes
import kotlin.time.Duration.Companion.seconds

class KnowledgeTest : CacheTest() {
    private fun square(around: Position, degrees: Double) = listOf(-1 to -1, -1 to 1, 1 to 1, 1 to -1)
        .map { (north, east) -> Position(around.latitude + north * degrees, around.longitude + east * degrees) }

    private fun box(around: Position) = square(around, 0.001).let { Bounds(it[0], it[2]) }

    @Test
    fun `a value that was put holds in its scope and nowhere else`() = test {
        val cache = open(url = null)
        val holed = Scope.Polygon(listOf(listOf(square(HOME, 0.05), square(AWAY, 0.001))))
        val plain = Scope.Polygon(*square(HOME, 0.001).toTypedArray())
        val feature = Scope.GeoJson(town.zoneFeatures.getValue("Westside"))
        for ((index, scope) in listOf(Scope.Circle(HOME, 50.0), plain, holed, feature).withIndex()) {
            cache.put("key$index", "here".toByteArray(), scope)
            assertEquals("here", cache.value("key$index").text)
            cache.value("key$index", at = AWAY).assertIs(Status.UNKNOWN)
        }
        cache.put("room", "hall".toByteArray(), Scope.Cells(setOf(4, -1)))
        assertEquals(listOf("hall", "hall", null), listOf(4L, -1L, 5L).map { cache.value("room", cell = it).text })
        cache.put("nothing", null, Scope.Everywhere)
        cache.value("nothing", at = AWAY).apply { assertNull(content) }.assertIs(Status.COMPLETE)
    }

    @Test
    fun `a value that was put goes stale after its interval`() = test {
        val cache = open(url = null)
        cache.put("key", byteArrayOf(1), Scope.Everywhere, validFor = 1.minutes)
        clock.advance(59.seconds)
        assertEquals(1.seconds, cache.value("key").expiresIn)
        clock.advance(1.seconds)
        cache.value("key").assertIs(Status.STALE)
    }

    @Test
    fun `expired places are stale until they are fetched again`() = test {
        val cache = open(serve("--valid-for", "10m").url)
        assertEquals(10.minutes, cache.nearest("cafe", 5).expiresIn)
        clock.advance(10.minutes)
        val stale = cache.nearest("cafe", 5, mode = ReadMode.CACHE_ONLY)
        stale.assertIs(Status.STALE)
        assertEquals(nearestIds(5) to Duration.ZERO, stale.ids to stale.expiresIn)
        assertNearest(cache.nearest("cafe", 5), Source.NETWORK)
    }

    @Test
    fun `invalidating affects only the name and the area given`() = test {
        val cache = open()
        val queries = listOf(Nearest("cafe", 1), Nearest("cafe", 1, at = AWAY), Value("zone"))
        suspend fun stale() = queries.map { cache.ask(it, ReadMode.CACHE_ONLY).status == Status.STALE }
        cache.ask(queries)
        cache.invalidate("cafe", box(HOME))
        assertEquals(listOf(true, false, false), stale())
        cache.invalidate()
        assertEquals(listOf(true, true, true), stale())
    }

    @Test
    fun `clearing leaves nothing in the cache or in its files`() = test {
        val cache = open()
        cache.nearest("cafe", 5)
        cache.put("key", "a secret".toByteArray(), Scope.Everywhere)
        cache.clear()
        assertEquals(0L to 0L, cache.statistics().run { places to values })
        cache.nearest("cafe", 5, at = HOME, mode = ReadMode.CACHE_ONLY).assertIs(Status.UNKNOWN)
        val files = folder.root.listFiles()!!.filter { it.name.startsWith(file.name) }
        assertFalse(files.joinToString { it.readText(Charsets.ISO_8859_1) }.contains(Regex("a secret|Name of")))
    }

    @Test
    fun `every place is either listed or inside a listed region`() = test {
        val cache = open()
        cache.ask(listOf(Nearest("cafe", 5), Value("zone")))
        val contents = cache.contents()
        val cafes = contents.collections.single()
        val held = cafes.places.map { it.id }.toSet()
        assertEquals(cache.statistics().places, held.size.toLong())
        for (spot in town.spots.filter { it.category == cafes.name && it.id !in held }) {
            val covered = cafes.regions.any { (southWest, northEast) ->
                spot.latitude in southWest.latitude..northEast.latitude &&
                    spot.longitude in southWest.longitude..northEast.longitude
            }
            assertTrue(covered, spot.id)
        }
        assertEquals("Westside", zoneName(contents.values.single().payload!!))
        assertEquals(emptyList(), cache.contents(box(Position(10.0, 10.0))).values)
    }

    @Test
    fun `a lower budget evicts, and answers stay exact`() = test {
        val cache = open()
        cache.within("cafe", 800.0)
        cache.setBudget(4.KiB)
        assertEquals(nearestIds(5), cache.nearest("cafe", 5).ids)
        with(cache.statistics()) { assertTrue(budget == 4.KiB && used <= budget && evictions > 0, "$this") }
    }

    @Test
    fun `a higher prefetch level brings more places`() = test {
        val places = listOf(PrefetchLevel.OFF, PrefetchLevel.LOW, PrefetchLevel.NORMAL).map { level ->
            val byOption = open(options = options.copy { prefetch = level }, file = null)
            val bySetter = open(file = null).apply { setPrefetch(level) }
            listOf(byOption, bySetter).map { it.apply { nearest("cafe", 5) }.statistics().places }.distinct().single()
        }
        assertEquals(places.distinct().sorted(), places)
    }

    @Test
    fun `only a strict cache doubts its answers after a reconnection`() = test {
        val url = serve(writable = true).url
        for (strict in listOf(false, true)) {
            val cache = open(url, options.copy { this.strict = strict }, file = null)
            cache.nearest("cafe", 5)
            cache.setOnline(false)
            wire.held.value = true
            cache.setOnline(true)
            cache.nearest("cafe", 5, mode = ReadMode.CACHE_ONLY).assertIs(if (strict) Status.STALE else Status.COMPLETE)
            wire.held.value = false
            cache.nearest("cafe", 5).apply { assertEquals(Status.COMPLETE to nearestIds(5), status to ids) }
        }
    }
}
