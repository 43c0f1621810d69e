// The Android adapters, on Android's own framework classes under Robolectric.

package dev.scopecache.android

import android.app.Activity
import android.content.ComponentCallbacks2
import android.location.Location
import android.location.LocationManager
import android.os.Looper
import android.util.Log
import dev.scopecache.Api
import dev.scopecache.Backend
import dev.scopecache.CacheTest
import dev.scopecache.Fix
import dev.scopecache.HOME
import dev.scopecache.LocationCache
import dev.scopecache.Options
import dev.scopecache.Scope
import dev.scopecache.Source
import dev.scopecache.Status
import dev.scopecache.Transport
import dev.scopecache.ValueReply
import dev.scopecache.assertIs
import dev.scopecache.snapshot
import kotlinx.coroutines.async
import kotlinx.coroutines.flow.first
import kotlinx.coroutines.yield
import org.junit.runner.RunWith
import org.robolectric.Robolectric
import org.robolectric.RobolectricTestRunner
import org.robolectric.RuntimeEnvironment
import org.robolectric.Shadows.shadowOf
import org.robolectric.shadows.ShadowLog
import org.robolectric.shadows.ShadowSystemClock
import java.io.File
import java.io.IOException
import kotlin.test.Test
import kotlin.test.assertEquals
import kotlin.test.assertTrue
import kotlin.time.Duration.Companion.hours
import kotlin.time.Duration.Companion.minutes
import kotlin.time.Duration.Companion.seconds
import kotlin.time.toJavaDuration

@RunWith(RobolectricTestRunner::class)
class AndroidTest : CacheTest() {
    private val app = RuntimeEnvironment.getApplication()

    private fun location() = Location(LocationManager.GPS_PROVIDER).apply {
        latitude = HOME.latitude
        longitude = HOME.longitude
    }

    @Test
    fun `a location gives only the measurements that it has`() {
        assertEquals(Fix(HOME), location().toFix())
        val full = location().apply {
            accuracy = 8f
            speed = 0f
            bearing = 90f
            elapsedRealtimeNanos = 5_000_000_000
        }
        assertEquals(Fix(HOME, null, 8.0, 0.0, 90.0, 5.seconds), full.toFix())
    }

    @Test
    @Suppress("DEPRECATION")
    fun `the location service is listened to only while fixes are collected`() = test {
        val service = shadowOf(app.getSystemService(LocationManager::class.java))
        val first = async { app.fixes().first() }
        while (service.locationUpdateListeners.isEmpty()) yield()
        service.simulateLocation(location())
        shadowOf(Looper.getMainLooper()).idle()
        assertEquals(HOME, first.await().position)
        assertEquals(emptyList(), service.locationUpdateListeners)
    }

    @Test
    fun `time asleep counts towards expiry`() = test {
        LocationCache.open(app).use { cache ->
            cache.put("key", null, Scope.Everywhere, validFor = 1.hours)
            ShadowSystemClock.simulateDeepSleep(2.hours.toJavaDuration())
            cache.value("key", at = HOME).assertIs(Status.STALE)
        }
    }

    @Test
    fun `a cache opens on any backend, under its own name`() = test {
        val backend = Backend(Api.appValues { ValueReply(null, Scope.Everywhere) })
        LocationCache.open(app, backend, name = "own.db").use {
            it.value("key", at = HOME).assertIs(Status.COMPLETE, Source.NETWORK)
        }
        assertTrue(File(app.noBackupFilesDir, "own.db").exists())
    }

    @Test
    fun `the log goes to logcat`() = test {
        val failing = Options { transport = Transport { throw IOException("no route") } }
        LocationCache.open(app, "http://127.0.0.1", options = failing).use { it.value("zone", at = HOME) }
        assertTrue(ShadowLog.getLogsForTag("ScopeCache").any { it.type == Log.WARN && "request failed" in it.msg })
    }

    @Test
    fun `going to the background saves the statistics, in a folder that is not backed up`() = test {
        suspend fun savedQueries(): Long {
            val copy = snapshot(File(app.noBackupFilesDir, "scopecache.db"), folder.newFolder())
            return open(url = null, file = copy).statistics().queries
        }
        LocationCache.open(app).use { cache ->
            repeat(3) { cache.value("zone", at = HOME) }
            assertEquals(0, savedQueries())
            app.onTrimMemory(ComponentCallbacks2.TRIM_MEMORY_UI_HIDDEN)
            // Calls take effect in order, so after these the signal has been acted on.
            repeat(2) { cache.statistics() }
            assertEquals(3, savedQueries())
        }
    }

    @Test
    fun `reports are pulled in the foreground only`() = test {
        LocationCache.open(app, serve(writable = true).url, options = options).use { cache ->
            cache.value("zone", at = HOME)
            app.onTrimMemory(ComponentCallbacks2.TRIM_MEMORY_UI_HIDDEN)
            repeat(2) { cache.statistics() }
            clock.advance(5.minutes)
            repeat(3) { cache.update(Fix(HOME)) }
            assertEquals(1, cache.statistics().requests)
            Robolectric.buildActivity(Activity::class.java).setup()
            wire.awaitRequests(2)
        }
    }
}
