// The whole app under Robolectric, on the real engine and against the real server.

package dev.scopecache.travelguide

import android.content.pm.PackageManager
import android.graphics.Rect
import android.location.Location
import android.location.LocationManager
import android.os.SystemClock
import android.view.View
import android.widget.RadioGroup
import dev.scopecache.Position
import dev.scopecache.testing.TestServer
import dev.scopecache.testing.Town
import org.junit.Rule
import org.junit.rules.TemporaryFolder
import org.junit.runner.RunWith
import org.robolectric.RobolectricTestRunner
import org.robolectric.RuntimeEnvironment
import org.robolectric.Shadows.shadowOf
import org.robolectric.annotation.Config
import org.robolectric.annotation.GraphicsMode
import org.robolectric.shadows.ShadowSystemClock
import java.time.Duration
import kotlin.math.roundToInt
import kotlin.test.Test
import kotlin.test.assertEquals
import kotlin.test.assertFalse
import kotlin.test.assertTrue

@RunWith(RobolectricTestRunner::class)
@GraphicsMode(GraphicsMode.Mode.NATIVE)
@Config(qualifiers = "w400dp-h860dp-xhdpi")
class GuideActivityTest {
    @get:Rule
    val folder = TemporaryFolder()

    private val town by lazy { Town(folder.root) }
    private val app = RuntimeEnvironment.getApplication()
    private val locations = shadowOf(app.getSystemService(LocationManager::class.java))

    /** Runs [steps] once the first answer is on the screen. */
    private fun onPhone(server: TestServer = town.serve(), steps: Phone.(TestServer) -> Unit) = server.use {
        Phone(server.url).use { phone ->
            phone.await("Complete") { read(R.id.status) }
            phone.steps(server)
        }
    }

    private fun Phone.awaitNearest(at: Position, category: String = "cafe", count: Int = 5) {
        val spots = town.nearest(category, count, at.latitude, at.longitude)
        val rows = spots.map { it.name to "${it.metersTo(at.latitude, at.longitude).roundToInt()} m" }
        await(rows) { column() zip column(R.id.distance) }
    }

    private fun Phone.savings() = Regex("\\d+").findAll(read(R.id.savings)).map { it.value.toInt() }.toList()

    private fun Phone.answerPermissionRequest(granted: Boolean) {
        val request = shadowOf(activity).lastRequestedPermission
        if (granted) shadowOf(app).grantPermissions(*request.requestedPermissions)
        val result = if (granted) PackageManager.PERMISSION_GRANTED else PackageManager.PERMISSION_DENIED
        activity.onRequestPermissionsResult(request.requestCode, request.requestedPermissions, IntArray(2) { result })
    }

    private fun walkTo(position: Position) {
        val location = Location(LocationManager.GPS_PROVIDER).apply {
            latitude = position.latitude
            longitude = position.longitude
            elapsedRealtimeNanos = SystemClock.elapsedRealtimeNanos()
        }
        locations.simulateLocation(location)
    }

    @Suppress("DEPRECATION")
    private fun gpsIsOn() = locations.locationUpdateListeners.isNotEmpty()

    @Test
    fun `dragging and tapping give the lists that brute force gives`() = onPhone {
        assertEquals("From network" to "Westside", read(R.id.source) to read(R.id.zone))
        val here = drag(right = 0.45f, down = 0.1f)
        awaitNearest(here)
        await(town.zone(here.latitude, here.longitude)) { read(R.id.zone) }
        tap("Museum")
        awaitNearest(here, "museum")
        tap(activity.part(R.id.amount), across = 0f)
        awaitNearest(here, "museum", count = 1)
        tap("Cafe")
        tap("Within")
        await(town.within("cafe", 300.0, here.latitude, here.longitude).map { it.name }) { column() }
    }

    @Test
    fun `a short drag is answered from the cache and counts as requests saved`() = onPhone {
        awaitNearest(drag(right = 0.05f, down = 0f))
        assertEquals("From cache" to "Complete", read(R.id.source) to read(R.id.status))
        assertTrue(savings().first() > 0, read(R.id.savings))
    }

    @Test
    fun `the offline switch stops requests, and answers say what they lack`() = onPhone {
        tap("Offline")
        val here = drag(right = 0.05f, down = 0f)
        awaitNearest(here)
        val sent = savings().last()
        tap("Museum")
        await("Unknown" to "Offline") { read(R.id.status) to read(R.id.remark) }
        assertEquals("The cache has not explored this area." to sent, read(R.id.empty) to savings().last())
        screenshot("offline")
        tap("Offline")
        awaitNearest(here, "museum")
    }

    @Test
    fun `an area is kept with a cancel and a resume, answers offline, and is released`() = onPhone { server ->
        server.frozen {
            tap("Keep this area offline")
            await("Downloading: 0%") { read(R.id.pack_state) }
            tap("Cancel")
            await("Paused at 0%") { read(R.id.pack_state) }
        }
        await("Resume" to "") { read(R.id.resume) to read(R.id.cancel) }
        tap("Resume")
        await(true) { read(R.id.pack_state).startsWith("Kept offline: ") }
        tap("Offline")
        val here = drag(right = 0.4f, down = 0.3f)
        tap("Museum")
        awaitNearest(here, "museum")
        assertEquals("From cache" to "Complete", read(R.id.source) to read(R.id.status))
        screenshot("pack")
        tap("Release")
        await("Keep this area offline" to "Unknown") { read(R.id.keep) to read(R.id.status) }
    }

    @Test
    fun `a download that stops says why, and is still listed after a restart`() = onPhone { server ->
        tap("Offline")
        tap("Keep this area offline")
        await("Stopped at 0%: offline") { read(R.id.pack_state) }
        screenshot("pack-stopped")
        controller.pause().stop()
        Phone(server.url).use { again -> again.await("Paused at 0%") { read(R.id.pack_state) } }
    }

    @Test
    fun `an area that is out of date can be refreshed`() = onPhone(town.serve("--valid-for", "1h")) {
        tap("Keep this area offline")
        await("Release" to "") { read(R.id.release) to read(R.id.resume) }
        controller.pause().stop()
        ShadowSystemClock.simulateDeepSleep(Duration.ofHours(2))
        controller.restart().resume()
        await("Kept offline, but out of date") { read(R.id.pack_state) }
        tap("Refresh")
        await(true) { read(R.id.pack_state).startsWith("Kept offline: ") }
    }

    @Test
    fun `after a restart with no server the same list comes from the cache`() = onPhone { server ->
        val before = column()
        controller.pause().stop()
        server.close()
        Phone(server.url).use { again ->
            again.await(before to "From cache") { column() to read(R.id.source) }
            again.await(true) { read(R.id.trouble).startsWith("No ScopeCache server answers") }
        }
    }

    @Test
    fun `with permission the list follows the GPS, until the app is hidden`() = onPhone {
        tap("GPS")
        answerPermissionRequest(granted = true)
        await(true) { gpsIsOn() }
        val there = Position(50.025, 8.03)
        walkTo(there)
        awaitNearest(there)
        assertEquals("Eastside", read(R.id.zone))
        controller.pause().stop()
        await(false) { gpsIsOn() }
    }

    @Test
    fun `a refused permission is explained, and dragging still works`() = onPhone {
        tap("GPS")
        answerPermissionRequest(granted = false)
        await(app.getString(R.string.no_permission)) { read(R.id.trouble) }
        awaitNearest(drag(right = 0.2f, down = 0.2f))
        assertEquals("" to false, read(R.id.trouble) to gpsIsOn())
    }

    @Test
    fun `location that is switched off is explained`() = onPhone {
        shadowOf(app).grantPermissions(*LOCATION_PERMISSIONS)
        locations.setLocationEnabled(false)
        tap("GPS")
        await(app.getString(R.string.no_gps)) { read(R.id.trouble) }
    }

    @Test
    fun `a bad address is explained, and another server brings its own data`() = onPhone {
        setServer("not an address")
        await(true) { "is not a server address" in read(R.id.trouble) }
        TestServer("--sample").use { sample ->
            setServer(sample.url.removePrefix("http://"))
            await("Old Town" to "") { read(R.id.zone) to read(R.id.trouble) }
            assertTrue(column().size == 5 && column().none { it.startsWith("Name of") }, "${column()}")
        }
    }

    @Test
    fun `choices and position survive a rotation`() = onPhone {
        val here = drag(right = -0.3f, down = 0.2f)
        tap("Museum")
        RuntimeEnvironment.setQualifiers("+land")
        controller.configurationChange().visible()
        awaitNearest(here, "museum")
        screenshot("landscape")
    }

    @Test
    @Config(qualifiers = "w160dp-h860dp")
    fun `the chosen category is scrolled into view`() = onPhone(TestServer("--sample")) {
        val chosen = activity.part<View>(activity.part<RadioGroup>(R.id.categories).checkedRadioButtonId)
        await(chosen.width) { Rect().also(chosen::getLocalVisibleRect).width() }
        assertTrue((chosen.parent.parent as View).scrollX > 0)
    }

    @Test
    fun `the tour of the sample town saves requests, and the cache can be shown`() = onPhone(TestServer("--sample")) {
        tap("Tour")
        await(true) { savings().first() >= 125 }
        tap("Drag")
        assertTrue(savings().last() in 1..<savings().first(), read(R.id.savings))
        val plain = screenshot("nearest")
        tap("Show cache")
        assertTrue("unexplored" in read(R.id.key))
        assertFalse(screenshot("cache").sameAs(plain))
        tap("Show cache")
        tap("Within")
        screenshot("within")
    }
}
