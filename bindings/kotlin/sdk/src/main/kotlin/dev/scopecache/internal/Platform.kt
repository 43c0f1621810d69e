// The clocks and the log of the platform that the SDK finds itself on. Android's classes are loaded only there.

package dev.scopecache.internal

import android.os.SystemClock
import android.util.Log
import dev.scopecache.Clock
import dev.scopecache.LogLevel
import dev.scopecache.Logger
import java.io.File
import java.util.logging.Level

private const val LOG_NAME = "ScopeCache"

internal object Platform {
    /** ART kept its predecessor's name here. */
    private val isAndroid = System.getProperty("java.vm.name") == "Dalvik"

    val clock: Clock = if (isAndroid) AndroidClock else JvmClock
    val logger: Logger = if (isAndroid) AndroidLogger else JvmLogger
}

internal object AndroidClock : Clock {
    override fun wallMillis() = System.currentTimeMillis()

    override fun uptimeMillis() = SystemClock.elapsedRealtime()
}

internal object AndroidLogger : Logger {
    override fun log(level: LogLevel, message: String) {
        val priority = when (level) {
            LogLevel.TRACE -> Log.VERBOSE
            LogLevel.DEBUG -> Log.DEBUG
            LogLevel.INFO -> Log.INFO
            LogLevel.WARN -> Log.WARN
            LogLevel.ERROR -> Log.ERROR
        }
        Log.println(priority, LOG_NAME, message)
    }
}

/** The JVM has no clock that counts sleep, so a leap of the wall clock is taken for sleep: the safe mistake. */
private object JvmClock : Clock {
    /** Below this, the two clocks differ only by rounding and by when they were read. */
    private const val LEAP_MS = 500
    private var skewMs = wallMillis() - awakeMillis()

    /** `nanoTime` leaves out earlier sleep, so by itself it would seem to the next run that the machine rebooted. */
    private var offsetMs = sinceBootMillis() - awakeMillis()

    /** Zero where the system does not tell. */
    private fun sinceBootMillis(): Long =
        runCatching { File("/proc/uptime").readText().substringBefore(' ').toDouble() * 1000 }
            .getOrDefault(0.0)
            .toLong()

    private fun awakeMillis() = System.nanoTime() / 1_000_000

    override fun wallMillis() = System.currentTimeMillis()

    @Synchronized
    override fun uptimeMillis(): Long {
        val awakeMs = awakeMillis()
        val leapMs = wallMillis() - awakeMs - skewMs
        skewMs += leapMs
        if (leapMs > LEAP_MS) offsetMs += leapMs
        return awakeMs + offsetMs
    }
}

private object JvmLogger : Logger {
    private val log = java.util.logging.Logger.getLogger(LOG_NAME)

    override fun log(level: LogLevel, message: String) {
        val jvmLevel = when (level) {
            LogLevel.TRACE -> Level.FINEST
            LogLevel.DEBUG -> Level.FINE
            LogLevel.INFO -> Level.INFO
            LogLevel.WARN -> Level.WARNING
            LogLevel.ERROR -> Level.SEVERE
        }
        log.logp(jvmLevel, null, null, message)
    }
}
