// Restarts, and files that cannot be used.

package dev.scopecache

import kotlinx.coroutines.flow.first
import kotlinx.coroutines.flow.toList
import org.junit.Assume.assumeTrue
import java.io.File
import kotlin.test.Test
import kotlin.test.assertEquals
import kotlin.test.assertNull
import kotlin.test.assertTrue
import kotlin.time.Duration.Companion.minutes

class FileTest : CacheTest() {
    @Test
    fun `answers and statistics survive a restart with no server`() = test {
        open().use { cache -> repeat(3) { cache.ask(listOf(Nearest("cafe", 5), Value("zone"))) } }
        val reopened = open(url = null)
        assertEquals(6L to 4L, reopened.statistics().run { queries to hits })
        assertNearest(reopened.nearest("cafe", 5), Source.CACHE)
        assertEquals("Westside", zoneName(reopened.value("zone").content!!))
    }

    @Test
    fun `time spent closed counts towards expiry`() = test {
        open(serve("--valid-for", "10m").url).use { it.nearest("cafe", 5) }
        open(url = null).closeAndJoin()
        clock.advance(11.minutes)
        open(url = null).nearest("cafe", 5).assertIs(Status.STALE)
    }

    @Test
    fun `flushing puts the statistics in the file`() = test {
        val cache = open()
        repeat(3) { cache.nearest("cafe", 5) }
        cache.flush()
        assertEquals(3, open(url = null, file = snapshot(file, folder.newFolder())).statistics().queries)
    }

    @Test
    fun `someone else's file is left alone, and the cache goes on from memory`() = test {
        val text = "A shopping list, not a database. ".repeat(100)
        file.writeText(text)
        val cache = open()
        assertEquals(Notice.Kind.FILE_UNUSABLE, cache.notices.first().kind)
        cache.nearest("cafe", 5)
        assertNearest(cache.nearest("cafe", 5), Source.CACHE)
        assertNull(cache.statistics().file)
        assertEquals(text, file.readText())
    }

    @Test
    fun `a truncated file is reported and answers stay exact`() = test {
        open().apply { within("cafe", 2000.0) }.closeAndJoin()
        file.writeBytes(file.readBytes().let { it.copyOf(it.size / 2) })
        val cache = open()
        assertEquals(nearestIds(5), cache.nearest("cafe", 5).ids)
        assertEquals(Notice.Kind.FILE_RESET, cache.notices.first().kind)
    }

    @Test
    fun `an altered payload is never served, and the notices end with the cache`() = test {
        open(url = null).apply { put("key", "the truth".toByteArray(), Scope.Everywhere) }.closeAndJoin()
        file.writeText(file.readText(Charsets.ISO_8859_1).replace("the truth", "a falsity"), Charsets.ISO_8859_1)
        val cache = open(url = null)
        cache.value("key").assertIs(Status.UNKNOWN)
        cache.close()
        assertEquals(listOf(Notice.Kind.BLOCK_DAMAGED), cache.notices.toList().map { it.kind })
    }

    @Test
    fun `the system's uptime is the machine's, so that two runs of a program agree`() {
        fun sinceBootMs() = File("/proc/uptime").readText().substringBefore(' ').toDouble() * 1000
        assumeTrue("only Linux tells its uptime", File("/proc/uptime").exists())
        val (before, uptime, after) = Triple(sinceBootMs(), Clock.SYSTEM.uptimeMillis(), sinceBootMs())
        assertTrue(uptime.toDouble() in before - 1000..after + 1000, "$uptime is not $before")
    }
}

/** A copy of an open cache's files, which is what a process killed now would leave. */
fun snapshot(file: File, into: File): File {
    file.parentFile.listFiles()!!.filter { it.name.startsWith(file.name) }.forEach { it.copyTo(File(into, it.name)) }
    return File(into, file.name)
}
