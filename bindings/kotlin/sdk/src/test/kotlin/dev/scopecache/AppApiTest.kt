// The app's own API in each of its forms, against brute force.

package dev.scopecache

import dev.scopecache.testing.Town
import kotlinx.coroutines.CompletableDeferred
import kotlinx.coroutines.async
import kotlinx.coroutines.awaitCancellation
import java.io.IOException
import java.util.concurrent.CopyOnWriteArrayList
import java.util.concurrent.CountDownLatch
import java.util.concurrent.atomic.AtomicInteger
import kotlin.test.Test
import kotlin.test.assertEquals
import kotlin.test.assertIs
import kotlin.test.assertTrue
import kotlin.time.Duration.Companion.hours
import kotlin.time.Duration.Companion.milliseconds
import kotlin.time.Duration.Companion.seconds

class AppApiTest : CacheTest() {
    private val cutOffs = AtomicInteger()

    private fun List<Town.Spot>.limited() = asReply(limit = 25).also { if (size > 25) cutOffs.incrementAndGet() }

    /** Places come from [api], and zones from a second backend of the app's own. */
    private suspend fun assertExactTrip(api: Api) {
        val zones = Backend(Api.appValues { town.zoneReply(it) }, name = "zones") { serves = listOf("zone") }
        val cache = open(Backend(api), options.copy { backends = listOf(zones) })
        travel(cache, 20.seconds)
        with(cache.statistics()) { assertTrue(hits > queries / 2, "$this") }
        assertTrue(cutOffs.get() > 0)
        assertEquals(0, wire.sent.value)
    }

    @Test
    fun `an API of boxes gives exact answers although it cuts them off`() = test {
        assertExactTrip(Api.appBox { town.inside(it.collection, it.bounds).limited() })
    }

    @Test
    fun `an API of circles gives exact answers although it cuts them off`() = test {
        assertExactTrip(
            Api.appCircle {
                // In no useful order, as an API that cuts off may send them.
                town.within(it.collection, it.meters, it.position.latitude, it.position.longitude).reversed().limited()
            },
        )
    }

    @Test
    fun `an API of nearest places gives exact answers although it cuts them off`() = test {
        assertExactTrip(
            Api.appNearest {
                town.nearest(it.collection, it.count, it.position.latitude, it.position.longitude).limited()
            },
        )
    }

    @Test
    fun `the API is asked for the alias, and its payloads of text and bytes come back`() = test {
        val api = Api.appBox {
            val places = listOf(Place("text", HOME, "${it.collection} é"), Place("bytes", AWAY, byteArrayOf(104, 105)))
            PlacesReply(places, cutOff = false)
        }
        val cache = open(Backend(api) { aliases = mapOf("cafe" to "coffee") })
        val answer = cache.ask(Within("cafe", 5000.0).decode { it.decodeToString() })
        assertEquals(listOf("coffee é", "hi"), answer.content.map { it.payload })
    }

    @Test
    fun `a value holds for its radius, or in its cells`() = test {
        val api = Api.appValues { request ->
            val scope = request.position?.let { Scope.Circle(it, 100.0) } ?: Scope.Cells(setOf(request.cell!!, 8))
            ValueReply(request.key.toByteArray(), scope)
        }
        val cache = open(Backend(api))
        assertEquals("forecast", cache.value("forecast").text)
        // 89 m and 111 m north.
        cache.value("forecast", at = HOME.copy(latitude = 50.0108)).assertIs(Status.COMPLETE, Source.CACHE)
        cache.value("forecast", at = HOME.copy(latitude = 50.011)).assertIs(Status.COMPLETE, Source.NETWORK)
        cache.value("floor", cell = -7).assertIs(Status.COMPLETE, Source.NETWORK)
        for (cell in listOf(-7L, 8L)) cache.value("floor", cell = cell).assertIs(Status.COMPLETE, Source.CACHE)
    }

    @Test
    fun `a throw, a hang or a broken reply is a failed request and never an empty area`() = test {
        val faults = listOf<Pair<String, suspend () -> PlacesReply>>(
            "GET the server failed" to { throw IOException("GET https://127.0.0.1/?key=secret failed") },
            "no reply within 500ms" to { awaitCancellation() },
            "total -1 is negative" to { PlacesReply(emptyList()) { total = -1 } },
            "could not be passed on" to { PlacesReply(listOf(Place("\uD800", HOME, "")), cutOff = false) },
        )
        for ((reason, fault) in faults) {
            val patience = options.copy { if ("within" in reason) timeout = 500.milliseconds }
            val answer = open(Backend(Api.appBox { fault() }), patience, file = null).within("cafe", 100.0)
            assertEquals(Status.UNKNOWN to Problem.Kind.NETWORK, answer.status to answer.problem?.kind)
            assertTrue(reason in answer.problem!!.message, "$answer")
        }
    }

    @Test
    fun `a reply whose rows all have bad positions is not an empty area`() = test {
        val api = Api.appBox { PlacesReply(List(3) { Place("$it", Position(91.0, 0.0), "") }, cutOff = false) }
        val answer = open(Backend(api)).within("cafe", 100.0)
        assertEquals(Status.UNKNOWN to Problem.Kind.REPLY, answer.status to answer.problem?.kind)
    }

    @Test
    fun `a function that blocks its thread holds up neither the time-out nor closing`() = test {
        val latch = CountDownLatch(1)
        AutoCloseable(latch::countDown).closedAfterTest()
        fun blocking(entered: CompletableDeferred<Unit>) = Api.appBox {
            entered.complete(Unit)
            latch.await()
            PlacesReply(emptyList(), cutOff = false)
        }
        val impatient = open(Backend(blocking(CompletableDeferred())), options.copy { timeout = 50.milliseconds })
        assertEquals(Problem.Kind.NETWORK, impatient.within("cafe", 100.0).problem?.kind)

        val entered = CompletableDeferred<Unit>()
        val cache = open(Backend(blocking(entered)), file = null)
        val query = async { runCatching { cache.within("cafe", 100.0) } }
        entered.await()
        cache.close()
        assertIs<ScopeCacheException.Closed>(query.await().exceptionOrNull())
    }

    @Test
    fun `a bare success, or a 304 to no ETag, is not an empty area`() = test {
        for (status in listOf(200, 204, 304, 404)) {
            val answer = open(Backend(Api.appBox { PlacesReply.ofStatus(status) }), file = null).within("cafe", 100.0)
            assertTrue(answer.status == Status.UNKNOWN && answer.problem != null, "$status: $answer")
        }
    }

    @Test
    fun `an error is passed on with its Retry-After`() = test {
        val later = listOf("Retry-After" to "120")
        val apis = mapOf<Query<*>, Api>(
            Nearest("cafe", 5) to Api.appBox { PlacesReply.ofStatus(503, later) },
            Value("zone") to Api.appValues { ValueReply.ofStatus(503, later) },
        )
        for ((query, api) in apis) {
            val cache = open(Backend(api), file = null)
            assertEquals(503, cache.ask(query).problem?.httpStatus)
            assertEquals(120.seconds, cache.ask(query).problem?.retryIn)
        }
    }

    @Test
    fun `every kind of request carries the last ETag, and a 304 renews the answer`() = test {
        val etags = CopyOnWriteArrayList<String?>()
        val tagged = listOf("ETag" to "\"1\"")
        val one = listOf(Place("only", HOME, ""))
        fun places(etag: String?) = if (etag == null) PlacesReply(one, false, tagged) else PlacesReply.ofStatus(304)
        fun value(etag: String?) = if (etag == null) ValueReply(null, Scope.Everywhere, tagged) else null
        val apis = listOf(
            Api.appBox { places(it.etag.also(etags::add)) } to Within("cafe", 50.0),
            Api.appCircle { places(it.etag.also(etags::add)) } to Within("cafe", 50.0),
            Api.appNearest { places(it.etag.also(etags::add)) } to Nearest("cafe", 1),
            Api.appValues { value(it.etag.also(etags::add)) ?: ValueReply.ofStatus(304) } to Value("zone"),
        )
        for ((api, query) in apis) {
            val cache = open(Backend(api), file = null)
            val first = cache.ask(query)
            clock.advance(2.hours)
            etags.clear()
            val renewed = cache.ask(query)
            renewed.assertIs(Status.COMPLETE, Source.NETWORK)
            assertEquals(first.content to listOf<String?>("\"1\""), renewed.content to etags.toList(), "$api")
        }
    }

    @Test
    fun `what an API cannot be asked is unsupported`() = test {
        val cache = open(Backend(Api.appBox { error("asked") }))
        assertEquals(Problem.Kind.UNSUPPORTED, cache.value("zone").problem?.kind)
    }
}
