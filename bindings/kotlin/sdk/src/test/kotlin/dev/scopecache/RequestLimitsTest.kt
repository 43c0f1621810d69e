// How many requests are sent: at once, in a period, and for one query.

package dev.scopecache

import kotlinx.coroutines.CoroutineStart
import kotlinx.coroutines.async
import kotlinx.coroutines.cancelAndJoin
import kotlinx.coroutines.flow.MutableStateFlow
import kotlinx.coroutines.flow.first
import kotlinx.coroutines.flow.last
import kotlinx.coroutines.flow.onEach
import kotlinx.coroutines.flow.toList
import kotlinx.coroutines.flow.update
import kotlinx.coroutines.flow.updateAndGet
import kotlinx.coroutines.selects.select
import java.util.concurrent.atomic.AtomicInteger
import kotlin.test.Test
import kotlin.test.assertEquals
import kotlin.test.assertFailsWith
import kotlin.test.assertNotEquals
import kotlin.test.assertTrue
import kotlin.test.fail
import kotlin.time.Duration.Companion.hours
import kotlin.time.Duration.Companion.milliseconds
import kotlin.time.Duration.Companion.seconds

class RequestLimitsTest : CacheTest() {
    private val sent = MutableStateFlow(0)
    private val inFlight = MutableStateFlow(0)
    private val mostInFlight = AtomicInteger()

    /** Requests after this many wait until it is raised. */
    private val answered = MutableStateFlow(Int.MAX_VALUE)

    private val api = Api.appBox(ApiLimits(maxResults = 500, maxMeters = 400.0)) { request ->
        val number = sent.updateAndGet { it + 1 }
        mostInFlight.accumulateAndGet(inFlight.updateAndGet { it + 1 }, ::maxOf)
        answered.first { number <= it }
        inFlight.update { it - 1 }
        PlacesReply(town.inside(request.collection, request.bounds).asPlaces())
    }

    /** It takes at least sixteen boxes. */
    private val large = Within("museum", 900.0)
    private val small = Within("museum", 20.0, at = AWAY)
    private val block = Area.Box(Bounds(HOME, Position(50.015, 8.018)))

    @Test
    fun `a query's requests go side by side, and no more at once than declared`() = test {
        for (most in listOf(1, 3, 6)) {
            sent.value = 0
            mostInFlight.set(0)
            // The first reply shows how dense the places are.
            answered.value = 1
            val cache = open(Backend(api) { maxConcurrentRequests = most }, file = null)
            val answer = async { cache.ask(large) }
            // One request is kept free for another query.
            sent.first { it > maxOf(most - 1, 1) }
            val other = async(start = CoroutineStart.UNDISPATCHED) { cache.ask(small) }
            inFlight.first { it >= most }
            cache.statistics()
            answered.value = Int.MAX_VALUE
            assertWithin(answer.await(), 900.0, "museum")
            other.await().assertIs(Status.COMPLETE, Source.NETWORK)
            assertEquals(most, mostInFlight.get())
        }
    }

    @Test
    fun `a cancelled query sends no more, and one that waited behind it goes on`() = test {
        answered.value = 0
        val cache = open(Backend(api) { maxConcurrentRequests = 1 })
        val (first, second) = listOf(large, small).map { async(start = CoroutineStart.UNDISPATCHED) { cache.ask(it) } }
        sent.first { it == 1 }
        first.cancelAndJoin()
        answered.value = Int.MAX_VALUE
        second.await().assertIs(Status.COMPLETE, Source.NETWORK)
        assertEquals(2, sent.value)
    }

    @Test
    fun `a query stops at its most requests, and the next goes on from there`() = test {
        val cache = open(Backend(api))
        val stopped = cache.ask(large.maxRequests(3))
        assertEquals(Status.PARTIAL to Problem.Kind.LIMIT, stopped.status to stopped.problem?.kind, "$stopped")
        assertEquals(3, sent.value)
        assertWithin(cache.ask(large), 900.0, "museum")
        assertFailsWith<ScopeCacheException.InvalidArgument> { cache.ask(large.maxRequests(0)) }
    }

    @Test
    fun `a query keeps its most requests and its decoder in either order`() = test {
        val queries = listOf(
            large.maxRequests(8).decode { it.decodeToString() },
            large.decode { it.decodeToString() }.maxRequests(8),
        )
        for (query in queries) {
            sent.value = 0
            val place = open(Backend(api), file = null).ask(query).content.first()
            assertEquals("Name of ${place.id}" to 8, place.payload to sent.value)
        }
        assertEquals("Westside", open().ask(zone.maxRequests(1)).content)
        assertEquals(large.maxRequests(8), large.maxRequests(8))
        assertNotEquals(large.maxRequests(8), large)
    }

    @Test
    fun `a quota stops requests until its period is over, also after reopening`() = test {
        val backend = Backend(api) { quota = Quota(3, 1.hours) }
        val cache = open(backend)
        assertEquals(Problem.Kind.LIMIT, cache.ask(large).problem?.kind)
        cache.closeAndJoin()
        clock.advance(1.hours - 60.seconds)
        val reopened = open(backend)
        val problem = reopened.ask(small).problem
        assertEquals(Problem.Kind.LIMIT to 60.seconds, problem?.kind to problem?.retryIn)
        assertEquals(3, sent.value)
        clock.advance(60.seconds)
        reopened.ask(small).assertIs(Status.COMPLETE, Source.NETWORK)
    }

    /** Options whose clock advances whenever it is read, so that a short wait for a quota ends by itself. */
    private fun withRunningClock(): Options {
        val running = object : Clock by clock {
            override fun wallMillis() = clock.apply { advance(1.milliseconds) }.wallMillis()
        }
        return options.copy { clock = running }
    }

    @Test
    fun `a query waits for a quota that is soon free`() = test {
        val cache = open(Backend(api) { quota = Quota(4, 20.milliseconds) }, withRunningClock())
        assertWithin(cache.ask(large), 900.0, "museum")
    }

    @Test
    fun `a download waits for a quota that is soon free, and emits nothing twice`() = test {
        val backend = Backend(Api.scopeCache(server.url)) { quota = Quota(1, 20.milliseconds) }
        val steps = open(backend, withRunningClock()).keep("block", block, listOf("cafe", "museum")).toList()
        assertEquals(Status.COMPLETE, steps.last().status, "$steps")
        assertEquals(steps.map { "$it" }.distinct(), steps.map { "$it" })
        assertTrue(wire.sent.value > 1)
    }

    @Test
    fun `a download from a box API ends although its quota allows one request at a time`() = test {
        val cache = open(Backend(api) { quota = Quota(1, 20.milliseconds) }, withRunningClock())
        val result = async { cache.keep("block", block, listOf("cafe")).last().status }
        val tooMany = async { sent.first { it > 30 } }
        val status = select {
            result.onAwait { it }
            tooMany.onAwait { fail("it has not ended after $it requests") }
        }
        assertEquals(Status.COMPLETE, status)
    }

    @Test
    fun `a download ends with a problem if the quota is used up for long`() = test {
        val cache = open(Backend(api) { quota = Quota(1, 1.hours) })
        assertEquals(Problem.Kind.LIMIT, cache.keep("block", block, listOf("cafe")).last().problem?.kind)
        assertEquals(1, sent.value)
    }

    @Test
    fun `closing wakes a query and a download that wait for a quota`() = test {
        val cache = open(Backend(api) { quota = Quota(1, 5.seconds) })
        cache.ask(small)
        val query = async(start = CoroutineStart.UNDISPATCHED) { runCatching { cache.ask(large) } }
        val download = cache.keep("block", block, listOf("cafe")).onEach { cache.close() }
        assertFailsWith<ScopeCacheException.Closed> { download.last() }
        assertFailsWith<ScopeCacheException.Closed> { query.await().getOrThrow() }
        assertEquals(1, sent.value)
    }
}
