// Bad input gets an error of the right type, and the cache goes on working.

package dev.scopecache

import dev.scopecache.ScopeCacheException.Decoding
import dev.scopecache.ScopeCacheException.InvalidArgument
import dev.scopecache.ScopeCacheException.InvalidPolygon
import dev.scopecache.ScopeCacheException.InvalidPosition
import dev.scopecache.ScopeCacheException.NoLocation
import kotlinx.coroutines.flow.first
import kotlin.test.Test
import kotlin.test.assertEquals
import kotlin.test.assertFailsWith
import kotlin.test.assertIs
import kotlin.time.Duration
import kotlin.time.Duration.Companion.seconds

class ErrorTest : CacheTest() {
    @Test
    fun `a bad fix is refused and leaves the user where they were`() = test {
        val cache = open()
        val error = assertFailsWith<InvalidPosition> { cache.update(Fix(91.0, 0.0)) }
        assertEquals("latitude 91 is not between -90 and 90", error.message)
        assertFailsWith<InvalidPosition> { cache.update(Fix(0.0, Double.NaN)) }
        assertFailsWith<InvalidArgument> { cache.update(Fix()) }
        assertFailsWith<InvalidArgument> { cache.update(Fix(AWAY, accuracyMeters = -1.0)) }
        assertNearest(cache.nearest("cafe", 5), Source.NETWORK)
    }

    @Test
    fun `a bad query is refused`() = test {
        val cache = open(url = null)
        val bad = listOf(
            Nearest("cafe", -1),
            Nearest("cafe", Int.MAX_VALUE),
            Within("cafe", -1.0),
            Inside("cafe", Bounds(AWAY, HOME)),
            Value(""),
            Value("\uD800"),
        )
        for (query in bad) {
            assertFailsWith<InvalidArgument>("$query") { cache.ask(query) }
            assertFailsWith<InvalidArgument>("$query") { cache.watch(query).first() }
        }
        assertFailsWith<InvalidArgument> { cache.ask(listOf(Value("a")))[Value("b")] }
    }

    @Test
    fun `a query before the first fix has no location`() = test {
        LocationCache.open(null).use { assertFailsWith<NoLocation> { it.value("zone") } }
    }

    @Test
    fun `a bad put stores nothing`() = test {
        val cache = open(url = null)
        val bowTie = Scope.Polygon(Position(0.0, 0.0), Position(2.0, 2.0), Position(0.0, 2.0), Position(1.0, 0.0))
        assertFailsWith<InvalidPolygon> { cache.put("key", null, bowTie) }
        assertFailsWith<InvalidArgument> { cache.put("key", null, Scope.Circle(HOME, Double.NaN)) }
        assertFailsWith<InvalidArgument> { cache.put("key", null, Scope.Everywhere, validFor = (-1).seconds) }
        assertFailsWith<InvalidArgument> { cache.put("key", null, Scope.GeoJson("not JSON")) }
        assertEquals(0, cache.statistics().values)
    }

    @Test
    fun `bad settings are refused`() = test {
        assertFailsWith<InvalidArgument> { open(url = "127.0.0.1") }
        assertFailsWith<InvalidArgument> { open(url = null, budget = (-1).KiB) }
        assertFailsWith<InvalidArgument> { open(url = null, options.copy { regionShare = 2.0 }) }
        assertFailsWith<InvalidArgument> { open(url = null, options.copy { timeout = Duration.ZERO }) }
    }

    @Test
    fun `a decoder's failure is the cause of the error`() = test {
        val cache = open()
        val error = assertFailsWith<Decoding> { cache.ask(Value("zone").decode { it.decodeToString().toInt() }) }
        assertIs<NumberFormatException>(error.cause)
    }
}
