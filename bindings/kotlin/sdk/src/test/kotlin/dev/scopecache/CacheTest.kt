// What the SDK's tests share: a town on a real server, a clock that they turn, and a transport that they can hold.

package dev.scopecache

import dev.scopecache.testing.TestServer
import dev.scopecache.testing.Town
import kotlinx.coroutines.CoroutineScope
import kotlinx.coroutines.cancelChildren
import kotlinx.coroutines.flow.MutableStateFlow
import kotlinx.coroutines.flow.first
import kotlinx.coroutines.flow.toList
import kotlinx.coroutines.flow.update
import kotlinx.coroutines.runBlocking
import kotlinx.coroutines.withTimeout
import org.junit.Rule
import org.junit.rules.TemporaryFolder
import java.io.File
import kotlin.test.assertEquals
import kotlin.time.Duration
import kotlin.time.Duration.Companion.minutes

/** In the zone Westside. */
val HOME = Position(50.01, 8.01)

/** In the zone Eastside, two kilometres from [HOME]. */
val AWAY = Position(50.025, 8.03)

abstract class CacheTest {
    @get:Rule
    val folder = TemporaryFolder()

    protected val clock = ManualClock()
    protected val wire = Wire()
    protected val options = Options {
        transport = wire
        clock = this@CacheTest.clock
        logLevel = null
    }
    protected val file by lazy { File(folder.root, "cache.db") }
    protected val town by lazy { Town(folder.root) }
    protected val server by lazy { serve() }
    protected val nearest = Nearest("cafe", 5)
    protected val within = Within("museum", 400.0)
    protected val zone = Value("zone").decode(::zoneName)
    private val caches = mutableListOf<LocationCache>()
    private val servers = mutableListOf<AutoCloseable>()

    /** The time limit only turns a hang into a failure. */
    protected fun test(body: suspend CoroutineScope.() -> Unit): Unit = runBlocking {
        try {
            withTimeout(2.minutes) {
                body()
                coroutineContext.cancelChildren()
            }
        } finally {
            caches.forEach { it.closeAndJoin() }
            servers.forEach { it.close() }
        }
    }

    protected fun <T : AutoCloseable> T.closedAfterTest() = also { servers += it }

    protected fun serve(vararg arguments: String, writable: Boolean = false): TestServer =
        town.serve(*arguments, writable = writable).closedAfterTest()

    /** A cache whose user is at [HOME]. */
    protected suspend fun open(
        url: String? = server.url,
        options: Options = this.options,
        budget: ByteSize = 16.MiB,
        file: File? = this.file,
    ) = LocationCache.open(file, url, budget, options).atHome()

    protected suspend fun open(backend: Backend, options: Options = this.options, file: File? = this.file) =
        LocationCache.open(file, backend, options = options).atHome()

    private suspend fun LocationCache.atHome() = also {
        caches += it
        it.update(Fix(HOME))
    }

    /** Crosses both zones and leaves them. Returns the number of fixes. */
    protected suspend fun travel(cache: LocationCache, interval: Duration): Int {
        val fixes = Track(listOf(HOME, AWAY, Position(50.02, 8.039)), metersPerSecond = 1.4, interval).fixes()
        for (fix in fixes) {
            clock.advance(interval)
            cache.update(fix)
            val (latitude, longitude) = fix.position!!
            val answers = cache.ask(listOf(nearest, within, zone))
            assertEquals(nearestIds(5, fix.position), answers[nearest].ids)
            assertEquals(town.within("museum", 400.0, latitude, longitude).map { it.id }, answers[within].ids)
            assertEquals(town.zone(latitude, longitude), answers[zone].content)
            for (query in listOf(nearest, within, zone)) assertEquals(Status.COMPLETE, answers[query].status)
        }
        return fixes.size
    }

    protected fun nearestIds(count: Int, at: Position = HOME, category: String = "cafe") =
        town.nearest(category, count, at.latitude, at.longitude).map { it.id }

    protected fun assertNearest(answer: Answer<List<Place<*>>>, source: Source, at: Position = HOME) {
        answer.assertIs(Status.COMPLETE, source)
        assertEquals(nearestIds(5, at), answer.ids)
    }

    protected fun assertWithin(answer: Answer<List<Place<*>>>, meters: Double, category: String = "cafe") {
        val expected = town.within(category, meters, HOME.latitude, HOME.longitude).map { it.id }
        assertEquals(Status.COMPLETE to expected, answer.status to answer.ids, "$answer")
    }
}

suspend fun LocationCache.noticesUntilClosed(): List<Notice> {
    closeAndJoin()
    return notices.toList()
}

val Answer<List<Place<*>>>.ids get() = content.map { it.id }

val Answer<ByteArray?>.text get() = content?.decodeToString()

fun Answer<*>.assertIs(status: Status, source: Source = Source.CACHE) =
    assertEquals(status to source, this.status to this.source, toString())

fun zoneName(payload: ByteArray) = payload.decodeToString().substringAfter("\"name\":\"").substringBefore('"')

class ManualClock : Clock {
    @Volatile
    private var elapsedMs = 0L

    fun advance(by: Duration) {
        elapsedMs += by.inWholeMilliseconds
    }

    override fun wallMillis() = 1_700_000_000_000 + elapsedMs

    override fun uptimeMillis() = 1_000_000 + elapsedMs
}

/** Real HTTP, counted. While it is [held], requests wait. */
class Wire : Transport {
    private val http = OkHttpTransport()
    val held = MutableStateFlow(false)
    val sent = MutableStateFlow(0)

    suspend fun awaitRequests(count: Int) = sent.first { it >= count }

    override suspend fun send(request: HttpRequest): HttpResponse {
        sent.update { it + 1 }
        held.first { !it }
        return http.send(request)
    }
}
