// Many callers, cancellation, closing, and which threads do the work.

package dev.scopecache

import kotlinx.coroutines.CompletableDeferred
import kotlinx.coroutines.CoroutineStart
import kotlinx.coroutines.Dispatchers
import kotlinx.coroutines.async
import kotlinx.coroutines.awaitAll
import kotlinx.coroutines.awaitCancellation
import kotlinx.coroutines.cancelAndJoin
import kotlinx.coroutines.flow.first
import kotlinx.coroutines.launch
import java.util.concurrent.ConcurrentHashMap
import java.util.concurrent.atomic.AtomicBoolean
import kotlin.random.Random
import kotlin.test.Test
import kotlin.test.assertEquals
import kotlin.test.assertFailsWith
import kotlin.test.assertTrue

class ConcurrencyTest : CacheTest() {
    @Test
    fun `a hundred callers with the same miss share one request`() = test {
        val cache = open()
        wire.held.value = true
        val callers = List(100) { async(start = CoroutineStart.UNDISPATCHED) { cache.nearest("cafe", 5) } }
        // Calls take effect in order, so after this one all hundred are waiting.
        cache.statistics()
        wire.held.value = false
        callers.awaitAll().forEach { assertNearest(it, Source.NETWORK) }
        assertEquals(1, wire.sent.value)
    }

    @Test
    fun `a hundred callers all over town get exact answers while the cache is cleared`() = test {
        val cache = open(budget = 32.KiB)
        val random = Random(2)
        val positions = List(100) { Position(random.nextDouble(50.0, 50.03), random.nextDouble(8.0, 8.04)) }
        val callers = positions.map { async(Dispatchers.Default) { cache.nearest("cafe", 5, at = it) } }
        wire.awaitRequests(1)
        cache.clear()
        for ((position, answer) in positions zip callers.awaitAll()) {
            assertEquals(Status.COMPLETE to nearestIds(5, position), answer.status to answer.ids, "$answer")
        }
    }

    @Test
    fun `cancelling the caller that sent a request does not harm one that shares it`() = test {
        val cache = open()
        wire.held.value = true
        val (first, second) = List(2) { async(start = CoroutineStart.UNDISPATCHED) { cache.nearest("cafe", 5) } }
        wire.awaitRequests(1)
        first.cancelAndJoin()
        wire.held.value = false
        assertNearest(second.await(), Source.NETWORK)
        assertEquals(1, wire.sent.value)
    }

    @Test
    fun `closing during a request cancels it and fails its callers as closed`() = test {
        val (started, cancelled) = List(2) { CompletableDeferred<Unit>() }
        val endless = Transport {
            started.complete(Unit)
            try {
                awaitCancellation()
            } finally {
                cancelled.complete(Unit)
            }
        }
        val cache = open(options = options.copy { transport = endless })
        val caller = async { runCatching { cache.nearest("cafe", 5) } }
        started.await()
        cache.close()
        cache.close()
        cancelled.await()
        assertFailsWith<ScopeCacheException.Closed> { caller.await().getOrThrow() }
        assertFailsWith<ScopeCacheException.Closed> { cache.statistics() }
        assertNearest(open().nearest("cafe", 5), Source.NETWORK)
    }

    @Test
    fun `a waiting query fails if background work does, and the next one works`() = test {
        val isBroken = AtomicBoolean()
        val breaking = object : Clock by clock {
            override fun wallMillis() = clock.wallMillis().also { check(!isBroken.get()) }
        }
        val cache = open(options = options.copy { clock = breaking })
        wire.held.value = true
        val caller = async { runCatching { cache.nearest("cafe", 5) } }
        wire.awaitRequests(1)
        isBroken.set(true)
        wire.held.value = false
        assertFailsWith<ScopeCacheException.Internal> { caller.await().getOrThrow() }
        isBroken.set(false)
        assertEquals("Westside", cache.ask(zone).content)
    }

    @Test
    fun `an open that is cancelled half-way releases the file`() = test {
        lateinit var cancel: () -> Unit
        val cancelling = object : Clock by clock {
            override fun wallMillis() = clock.wallMillis().also { cancel() }
        }
        val opening = launch { LocationCache.open(file, options = options.copy { clock = cancelling }) }
        cancel = { opening.cancel() }
        opening.join()
        assertTrue(file.exists() && open(url = null).statistics().file != null)
    }

    @Test
    fun `neither the engine nor the transport runs on the caller's thread`() = test {
        val threads = ConcurrentHashMap.newKeySet<Thread>()
        // Every call into the engine reads the clock first.
        val noting = object : Clock by clock {
            override fun wallMillis() = clock.wallMillis().also { threads += Thread.currentThread() }
        }
        val sending = Transport {
            threads += Thread.currentThread()
            wire.send(it)
        }
        val cache = open(options = options.copy { clock = noting }.copy { transport = sending })
        cache.nearest("cafe", 5)
        cache.watch(Value("zone")).first()
        cache.closeAndJoin()
        assertTrue(threads.isNotEmpty() && Thread.currentThread() !in threads)
    }
}
