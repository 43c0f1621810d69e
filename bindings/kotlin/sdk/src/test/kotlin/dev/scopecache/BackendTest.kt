// The terms on which a backend's replies are held.

package dev.scopecache

import kotlinx.coroutines.flow.collect
import kotlin.test.Test
import kotlin.test.assertEquals
import kotlin.test.assertFailsWith
import kotlin.test.assertTrue
import kotlin.time.Duration
import kotlin.time.Duration.Companion.hours
import kotlin.time.Duration.Companion.minutes

class BackendTest : CacheTest() {
    private suspend fun openWith(
        vararg headers: Pair<String, String>,
        terms: Backend.Builder.() -> Unit = {},
    ): LocationCache {
        val limits = ApiLimits(maxResults = 5000, maxMeters = ApiLimits.ANY_DISTANCE)
        val api = Api.appBox(limits) { town.inside(it.collection, it.bounds).asReply(headers = headers.toList()) }
        return open(Backend(api, "own", terms), file = null)
    }

    @Test
    fun `a reply holds as its headers say, or else as the backend does`() = test {
        val caches = listOf(
            openWith(),
            openWith { validFor = 5.minutes },
            openWith { validFor = null },
            openWith { validFor = Duration.INFINITE },
            openWith("cache-control" to "max-age=180", "Age" to "60") { validFor = null },
        )
        val expected = listOf(1.hours, 5.minutes, Duration.INFINITE, Duration.INFINITE, 2.minutes)
        assertEquals(expected, caches.map { it.nearest("cafe", 5).expiresIn })
    }

    @Test
    fun `a reply with no-store answers its query and is not held`() = test {
        val cache = openWith("Cache-Control" to "no-store")
        repeat(2) { assertNearest(cache.nearest("cafe", 5), Source.NETWORK) }
        assertEquals(0, cache.statistics().places)
    }

    @Test
    fun `a backend that ignores cache headers holds a reply for its own validity`() = test {
        for (header in listOf("no-store", "max-age=1", "max-age=86400")) {
            val cache = openWith("Cache-Control" to header) {
                validFor = 5.minutes
                ignoresCacheHeaders = true
            }
            assertEquals(5.minutes, cache.nearest("cafe", 5).expiresIn, header)
            assertNearest(cache.nearest("cafe", 5), Source.CACHE)
        }
    }

    @Test
    fun `after the retention nothing is left, not even as stale`() = test {
        val (kept, deleted) = listOf(openWith(), openWith { retention = 2.hours }).onEach { it.nearest("cafe", 5) }
        clock.advance(2.hours)
        kept.nearest("cafe", 5, mode = ReadMode.CACHE_ONLY).assertIs(Status.STALE)
        val answer = deleted.nearest("cafe", 5, mode = ReadMode.CACHE_ONLY)
        assertEquals(Status.UNKNOWN to emptyList(), answer.status to answer.ids)
    }

    @Test
    fun `a backend that allows no prefetch gives fewer places and no pack`() = test {
        val (free, bound) = listOf(openWith(), openWith { allowsPrefetch = false })
        val (more, fewer) = listOf(free, bound).map { it.apply { within("cafe", 100.0) }.statistics().places }
        assertTrue(fewer < more, "$fewer and $more")
        val pack = bound.keep("pack", Area.Box(Bounds(HOME, AWAY)), listOf("cafe"))
        assertFailsWith<ScopeCacheException.InvalidArgument> { pack.collect() }
    }

    @Test
    fun `two backends of one name are refused`() = test {
        val twins = options.copy { backends = listOf(Backend(Api.scopeCache(null))) }
        assertFailsWith<ScopeCacheException.InvalidArgument> { open(url = null, twins) }
    }
}
