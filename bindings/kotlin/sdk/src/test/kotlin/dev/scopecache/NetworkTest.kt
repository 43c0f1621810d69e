// A network that is absent, slow or lying. None of it may throw, or teach the cache anything.

package dev.scopecache

import com.sun.net.httpserver.HttpExchange
import kotlinx.coroutines.CancellationException
import kotlinx.coroutines.Dispatchers
import kotlinx.coroutines.async
import kotlinx.coroutines.runBlocking
import okhttp3.OkHttpClient
import java.io.IOException
import java.net.InetAddress
import java.net.ServerSocket
import java.util.concurrent.CountDownLatch
import kotlin.test.Test
import kotlin.test.assertEquals
import kotlin.test.assertFalse
import kotlin.test.assertTrue
import kotlin.time.Duration.Companion.hours
import kotlin.time.Duration.Companion.milliseconds
import kotlin.time.Duration.Companion.seconds

class NetworkTest : CacheTest() {
    /** Once this is null, the relay passes replies on untouched. */
    @Volatile
    private var fault: (HttpExchange.(reply: ByteArray) -> Unit)? = null

    /** A cache that reaches the real server through a relay, which commits [fault]. */
    private suspend fun openWith(
        options: Options = this.options,
        fault: HttpExchange.(reply: ByteArray) -> Unit,
    ): LocationCache {
        this.fault = fault
        val upstream = server.url
        val relay = Site {
            val headers = listOf("Content-Type" to requestHeaders.getFirst("Content-Type"))
            val request = HttpRequest("", "POST", upstream + requestURI, headers, requestBody.readBytes(), 1.MiB)
            val reply = runBlocking { OkHttpTransport().send(request) }.body
            this@NetworkTest.fault?.invoke(this, reply) ?: respond(200, reply)
        }
        return open(relay.closedAfterTest().url, options)
    }

    private suspend fun LocationCache.assertFailsThenRecovers(kind: Problem.Kind): Problem {
        val answer = nearest("cafe", 5)
        assertEquals(Status.UNKNOWN to kind, answer.status to answer.problem?.kind, "$answer")
        assertEquals(0L to 1L, statistics().run { places to failedRequests })
        fault = null
        clock.advance(1.hours)
        assertNearest(nearest("cafe", 5), Source.NETWORK)
        return answer.problem!!
    }

    @Test
    fun `offline, what is cached is complete and the rest says that it is not`() = test {
        val cache = open()
        cache.nearest("cafe", 5)
        cache.setOnline(false)
        assertNearest(cache.nearest("cafe", 5), Source.CACHE)
        val wide = cache.within("cafe", 5000.0)
        assertEquals(Status.PARTIAL to Problem.Kind.OFFLINE, wide.status to wide.problem?.kind)
        assertEquals(nearestIds(5), wide.ids.take(5))
        cache.value("zone").assertIs(Status.UNKNOWN)
        assertEquals(1, wire.sent.value)
        cache.setOnline(true)
        cache.within("cafe", 5000.0).assertIs(Status.COMPLETE, Source.NETWORK)
    }

    @Test
    fun `after the server is killed, expired answers are still given as stale`() = test {
        val dying = serve("--valid-for", "1m")
        val cache = open(dying.url)
        cache.nearest("cafe", 5)
        dying.close()
        clock.advance(1.hours)
        val answer = cache.nearest("cafe", 5)
        assertEquals(Status.STALE to Problem.Kind.NETWORK, answer.status to answer.problem?.kind)
        assertEquals(nearestIds(5), answer.ids)
    }

    @Test
    fun `a server that dies mid-reply proves nothing`() = test {
        openWith { respond(200, it.copyOf(it.size / 2), claimedBytes = it.size.toLong()) }
            .assertFailsThenRecovers(Problem.Kind.NETWORK)
    }

    @Test
    fun `half a reply that claims to be whole proves nothing`() = test {
        openWith { respond(200, it.copyOf(it.size / 2)) }.assertFailsThenRecovers(Problem.Kind.REPLY)
    }

    @Test
    fun `a captive portal's page proves nothing`() = test {
        openWith { respond(200, "<html>Sign in</html>".toByteArray()) }.assertFailsThenRecovers(Problem.Kind.REPLY)
    }

    @Test
    fun `a reply over the limit is refused unread`() = test {
        val problem = openWith { respond(200, it, claimedBytes = 1L shl 40) }
            .assertFailsThenRecovers(Problem.Kind.NETWORK)
        assertTrue("over the limit" in problem.message, problem.message)
    }

    @Test
    fun `no request goes before Retry-After`() = test {
        val cache = openWith {
            responseHeaders.add("Retry-After", "120")
            respond(429, "slow down".toByteArray())
        }
        assertEquals(429, cache.nearest("cafe", 5).problem?.httpStatus)
        fault = null
        clock.advance(100.seconds)
        val waiting = cache.nearest("cafe", 5).problem!!
        assertEquals(Problem.Kind.SERVER to 20.seconds, waiting.kind to waiting.retryIn)
        assertEquals(1, wire.sent.value)
        clock.advance(20.seconds)
        assertNearest(cache.nearest("cafe", 5), Source.NETWORK)
    }

    @Test
    fun `a server that never answers times out`() = test {
        val silent = ServerSocket(0, 1, InetAddress.getByName("127.0.0.1")).closedAfterTest()
        val cache = open("http://127.0.0.1:${silent.localPort}", options.copy { timeout = 100.milliseconds })
        assertEquals("the request failed: no reply within 100ms", cache.nearest("cafe", 5).problem?.message)
    }

    @Test
    fun `whatever a transport throws is a problem, without the URL`() = test {
        val failures = listOf<(String) -> Throwable>(::IOException, { CancellationException(it) }, ::AssertionError)
        for (failure in failures) {
            val throwing = options.copy { transport = Transport { throw failure(it.url) } }
            val problem = open("http://127.0.0.1/?key=secret", throwing, file = null).value("zone").problem!!
            assertEquals(Problem.Kind.NETWORK, problem.kind)
            assertFalse("secret" in problem.message)
        }
    }

    @Test
    fun `the default client's threads do not keep a program from ending`() = test {
        val suspended = CountDownLatch(1)
        val site = Site { suspended.await().also { respond("{}") } }.closedAfterTest()
        // Unconfined, it goes on in the thread that read the response.
        val reader = async(Dispatchers.Unconfined) {
            OkHttpTransport().send(HttpRequest("", "GET", site.url, emptyList(), ByteArray(0), 1.MiB))
            Thread.currentThread()
        }
        suspended.countDown()
        assertTrue(reader.await().isDaemon)
    }

    @Test
    fun `the app's own client signs the requests`() = test {
        val client = OkHttpClient.Builder()
            .addInterceptor { it.proceed(it.request().newBuilder().header("Authorization", "ours").build()) }
            .build()
        val cache = openWith(options.copy { transport = OkHttpTransport(client) }) {
            respond(if (requestHeaders.getFirst("Authorization") == "ours") 200 else 403, it)
        }
        assertNearest(cache.nearest("cafe", 5), Source.NETWORK)
    }
}
