// Streams of answers. Emissions come in order, so the next one also shows that none came before it.

package dev.scopecache

import kotlinx.coroutines.CoroutineScope
import kotlinx.coroutines.channels.ReceiveChannel
import kotlinx.coroutines.flow.Flow
import kotlinx.coroutines.flow.first
import kotlinx.coroutines.flow.produceIn
import kotlinx.coroutines.flow.receiveAsFlow
import kotlinx.coroutines.yield
import java.io.IOException
import java.util.concurrent.atomic.AtomicBoolean
import kotlin.test.Test
import kotlin.test.assertEquals
import kotlin.test.assertNotEquals
import kotlin.test.assertTrue
import kotlin.time.Duration.Companion.milliseconds

class WatchTest : CacheTest() {
    private val realTime = options.copy { clock = null }
    private val nearHome = Fix(50.0101, 8.0101)

    private fun <T> CoroutineScope.collect(flow: Flow<T>) = flow.produceIn(this)

    private suspend fun <T> ReceiveChannel<Answer<T>>.nextComplete() =
        receiveAsFlow().first { it.status == Status.COMPLETE }

    /** Waits until the watches have asked [queries] queries in all. */
    private suspend fun LocationCache.awaitQueries(queries: Long) {
        while (statistics().queries < queries) yield()
    }

    @Test
    fun `movement emits only when the answer changes`() = test {
        val cache = open()
        val zones = collect(cache.watch(zone))
        assertEquals("Westside", zones.receive().content)
        val asked = cache.statistics().queries
        cache.update(nearHome)
        cache.awaitQueries(asked + 1)
        cache.update(Fix(AWAY))
        assertEquals("Eastside", zones.receive().content)
    }

    @Test
    fun `on request every fix emits, with its own margin`() = test {
        val cache = open()
        val zones = collect(cache.watch(zone, everyFix = true))
        val first = zones.receive()
        cache.update(nearHome)
        val second = zones.receive()
        assertEquals(first.content to Source.CACHE, second.content to second.source)
        assertNotEquals(first.marginMeters, second.marginMeters)
    }

    @Test
    fun `a watch waits for the first fix and completes when the cache closes`() = test {
        val cache = LocationCache.open(file, server.url, options = options)
        val batches = collect(cache.watch(listOf(nearest, zone)))
        // A watch that needs no fix, so that its answer shows the first has been polled.
        cache.watch(Value("zone", at = AWAY), ReadMode.CACHE_ONLY).first()
        cache.update(Fix(HOME))
        val answers = batches.receive()
        assertEquals(nearestIds(5) to "Westside", answers[nearest].ids to answers[zone].content)
        cache.closeAndJoin()
        with(batches.receiveCatching()) { assertTrue(isClosed && exceptionOrNull() == null) }
    }

    @Test
    fun `expiry emits with no call from the app`() = test {
        val cache = open(url = null)
        cache.put("key", byteArrayOf(1), Scope.Everywhere, validFor = 200.milliseconds)
        val values = collect(cache.watch(Value("key")))
        values.receive().assertIs(Status.COMPLETE)
        clock.advance(200.milliseconds)
        values.receive().assertIs(Status.STALE)
    }

    @Test
    fun `a report emits what changed on the server`() = test {
        val changing = serve("--report-period", "1s", writable = true)
        val answers = collect(open(changing.url, realTime).watch(nearest))
        assertEquals(nearestIds(5), answers.receive().ids)
        changing.write("""{"put": {"id": "new", "category": "cafe", "at": {"lat": 50.01, "lon": 8.01}}}""")
        assertEquals(listOf("new") + nearestIds(4), answers.nextComplete().ids)
        changing.write("""{"delete": {"id": "new"}}""")
        assertEquals(nearestIds(5), answers.nextComplete().ids)
    }

    @Test
    fun `going online and invalidating both emit`() = test {
        val cache = open()
        cache.setOnline(false)
        val answers = collect(cache.watch(nearest))
        answers.receive().assertIs(Status.UNKNOWN)
        cache.setOnline(true)
        assertEquals(nearestIds(5), answers.nextComplete().ids)
        cache.setOnline(false)
        cache.invalidate("cafe")
        answers.receive().assertIs(Status.STALE)
    }

    @Test
    fun `a watch tries again by itself after a failure`() = test {
        val failed = AtomicBoolean()
        val flaky = Transport { if (failed.getAndSet(true)) wire.send(it) else throw IOException("reset") }
        val answers = collect(open(options = realTime.copy { transport = flaky }).watch(nearest))
        assertEquals(Problem.Kind.NETWORK, answers.receive().problem?.kind)
        assertEquals(nearestIds(5), answers.nextComplete().ids)
    }

    @Test
    fun `a watch that is no longer collected asks nothing`() = test {
        val cache = open()
        cache.watch(nearest).first()
        val before = cache.statistics()
        cache.update(Fix(AWAY))
        cache.watch(zone, ReadMode.CACHE_ONLY).first()
        assertEquals(before.queries + 1 to before.requests, cache.statistics().run { queries to requests })
    }
}
