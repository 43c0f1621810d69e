// The engine's log reaches the app, and says nothing of where the user is.

package dev.scopecache

import java.util.concurrent.CopyOnWriteArrayList
import java.util.logging.Handler
import java.util.logging.Level
import java.util.logging.LogRecord
import kotlin.test.Test
import kotlin.test.assertEquals
import kotlin.test.assertFalse
import kotlin.test.assertTrue

class LogTest : CacheTest() {
    /** Makes one request that works and one that fails. */
    private suspend fun exercise(level: LogLevel?, logger: Logger?) {
        val dying = serve()
        val logging = options.copy {
            logLevel = level
            this.logger = logger
        }
        val cache = open(dying.url, logging, file = null)
        assertNearest(cache.nearest("cafe", 5), Source.NETWORK)
        dying.close()
        cache.value("zone")
    }

    private suspend fun linesAt(level: LogLevel?) = CopyOnWriteArrayList<Pair<LogLevel, String>>().also { lines ->
        exercise(level) { at, message -> lines += at to message }
    }

    @Test
    fun `only lines at the chosen level and above are passed on`() = test {
        assertEquals(setOf(LogLevel.WARN), linesAt(LogLevel.WARN).map { it.first }.toSet())
        assertEquals(emptyList(), linesAt(null))
    }

    @Test
    fun `debug lines hold no coordinates`() = test {
        val lines = linesAt(LogLevel.DEBUG)
        assertTrue(lines.any { it.first == LogLevel.DEBUG })
        assertFalse(lines.any { Regex("""\b(50|8)\.0""") in it.second }, "$lines")
    }

    @Test
    fun `a logger that throws does not disturb answers`() = test {
        exercise(LogLevel.TRACE) { _, _ -> error("broken logger") }
    }

    @Test
    fun `on the JVM the log goes to java util logging`() = test {
        val levels = CopyOnWriteArrayList<Level>()
        val handler = object : Handler() {
            override fun publish(record: LogRecord) {
                levels += record.level
            }

            override fun flush() = Unit

            override fun close() = Unit
        }
        val log = java.util.logging.Logger.getLogger("ScopeCache").apply { addHandler(handler) }
        exercise(LogLevel.WARN, logger = null)
        log.removeHandler(handler)
        assertEquals(setOf(Level.WARNING), levels.toSet())
    }
}
