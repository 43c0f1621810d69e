// Offline packs, from keeping to releasing.

package dev.scopecache

import kotlinx.coroutines.CoroutineStart
import kotlinx.coroutines.async
import kotlinx.coroutines.awaitAll
import kotlinx.coroutines.flow.collect
import kotlinx.coroutines.flow.first
import kotlinx.coroutines.flow.last
import kotlinx.coroutines.flow.produceIn
import kotlinx.coroutines.flow.receiveAsFlow
import kotlinx.coroutines.flow.toList
import kotlin.test.Test
import kotlin.test.assertEquals
import kotlin.test.assertFailsWith
import kotlin.test.assertTrue
import kotlin.time.Duration.Companion.hours
import kotlin.time.Duration.Companion.seconds

class PackTest : CacheTest() {
    private val wholeTown = Area.Box(Bounds(Position(49.99, 7.99), Position(50.04, 8.05)))
    private val categories = listOf("cafe", "museum")

    private fun LocationCache.keepTown() = keep("town", wholeTown, categories, keys = listOf("zone"))

    private fun Pack.assertDownloaded() = assertEquals(
        Triple(Status.COMPLETE, 1.0, null),
        Triple(status, progress, problem),
    )

    @Test
    fun `a pack shows its progress, then answers a trip offline, whatever the budget`() = test {
        val cache = open(budget = 4.KiB)
        val steps = cache.keepTown().toList()
        val progress = steps.map { it.progress }
        assertEquals(progress.sorted(), progress)
        assertEquals(listOf(Status.UNKNOWN, Status.PARTIAL, Status.COMPLETE), steps.map { it.status }.distinct())
        steps.last().assertDownloaded()
        assertTrue(steps.last().size > 4.KiB)
        assertEquals(steps.last().size, cache.statistics().packSize)
        cache.close()
        travel(open(url = null, budget = 4.KiB), 40.seconds)
    }

    @Test
    fun `a corridor and a polygon hold what is inside them and not what is far outside`() = test {
        val triangle = Area.Polygon(Position(50.004, 8.002), Position(50.016, 8.002), Position(50.01, 8.022))
        for (area in listOf(Area.Corridor(listOf(HOME, Position(50.01, 8.02)), meters = 200.0), triangle)) {
            val cache = open(file = null)
            cache.keep("part", area, listOf("cafe")).last().assertDownloaded()
            cache.setOnline(false)
            assertNearest(cache.nearest("cafe", 5), Source.CACHE)
            assertEquals(Status.PARTIAL, cache.nearest("cafe", 5, at = AWAY).status)
        }
    }

    @Test
    fun `a download stops with its collector, and goes on from there after a restart`() = test {
        val cache = open()
        val stopped = cache.keepTown().first { it.progress >= 0.3 }
        cache.closeAndJoin()
        val reopened = open()
        assertEquals(Status.PARTIAL, reopened.packs().single().status)
        val steps = reopened.download("town").toList()
        assertTrue(steps.first().progress >= stopped.progress, "$steps")
        steps.last().assertDownloaded()
        reopened.setOnline(false)
        travel(reopened, 40.seconds)
    }

    @Test
    fun `two collectors share the requests, and keeping the same again sends none`() = test {
        open(file = null).keepTown().collect()
        val alone = wire.sent.value
        val cache = open()
        val collectors = List(2) { async(start = CoroutineStart.UNDISPATCHED) { cache.keepTown().last() } }
        collectors.awaitAll().forEach { it.assertDownloaded() }
        cache.keepTown().last().assertDownloaded()
        assertEquals(2 * alone, wire.sent.value)
    }

    @Test
    fun `a download ends with a problem when offline or over the budget for packs`() = test {
        val cache = open(options = options.copy { packBudget = 16.KiB })
        cache.setOnline(false)
        assertEquals(Problem.Kind.OFFLINE, cache.keepTown().last().problem?.kind)
        cache.setOnline(true)
        assertEquals(Problem.Kind.STORAGE, cache.download("town").last().problem?.kind)
        assertTrue(cache.statistics().packSize <= 16.KiB)
    }

    @Test
    fun `packs are listed by name until they are released`() = test {
        val cache = open()
        cache.keep("never collected", wholeTown, categories)
        cache.keepTown().collect()
        cache.keep("museums", wholeTown, listOf("museum")).collect()
        val listed = cache.packs()
        assertEquals(listOf("museums", "town"), listed.map { it.name })
        assertEquals(categories to listOf("zone"), listed.last().run { collections to keys })
        assertEquals(49.99, listed.last().bounds.southWest.latitude, 1e-4)
        cache.release("town")
        assertEquals(listOf("museums"), cache.packs().map { it.name })
        cache.nearest("cafe", 5, mode = ReadMode.CACHE_ONLY).assertIs(Status.UNKNOWN)
        for (gone in listOf(cache.download("town"), cache.refresh("town"))) {
            assertFailsWith<ScopeCacheException.InvalidArgument> { gone.collect() }
        }
    }

    @Test
    fun `refreshing brings what has changed, and renews a stale pack`() = test {
        var spots = town.spots
        val api = Api.appBox { request -> spots.filter { it.category == request.collection }.asReply() }
        val cache = open(Backend(api))
        assertEquals(1.hours, cache.keep("town", wholeTown, listOf("museum")).last().expiresIn)
        val (closed, next) = nearestIds(2, category = "museum")
        spots = spots.filter { it.id != closed }
        clock.advance(1.hours)
        assertEquals(Status.STALE, cache.packs().single().status)
        cache.refresh("town").last().assertDownloaded()
        val answer = cache.nearest("museum", 1, mode = ReadMode.CACHE_ONLY)
        assertEquals(Status.COMPLETE to listOf(next), answer.status to answer.ids)
    }

    @Test
    fun `a watch wakes when a pack brings its answer, and when the pack is released`() = test {
        val cache = open()
        val answers = cache.watch(Nearest("cafe", 5), ReadMode.CACHE_ONLY).produceIn(this).receiveAsFlow()
        answers.first().assertIs(Status.UNKNOWN)
        cache.keepTown().collect()
        assertEquals(nearestIds(5), answers.first { it.status == Status.COMPLETE }.ids)
        cache.release("town")
        answers.first().assertIs(Status.UNKNOWN)
    }

    @Test
    fun `a pack that is lost is named in a notice, and can be downloaded again`() = test {
        val cache = open(Backend(Api.scopeCache(server.url)) { retention = 1.hours })
        cache.keepTown().collect()
        clock.advance(1.hours)
        assertEquals(Status.UNKNOWN, cache.packs().single().status)
        assertEquals(Notice.Kind.PACK_LOST to "town", cache.notices.first().run { kind to pack })
        cache.download("town").last().assertDownloaded()
    }

    @Test
    fun `closing during a download fails it as closed`() = test {
        val cache = open()
        wire.held.value = true
        val download = async { runCatching { cache.keepTown().collect() } }
        wire.awaitRequests(1)
        cache.close()
        assertFailsWith<ScopeCacheException.Closed> { download.await().getOrThrow() }
    }
}
