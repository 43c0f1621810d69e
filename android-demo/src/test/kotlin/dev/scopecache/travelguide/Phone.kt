// Works the real activity as a person would: by touch, and by reading what is on the screen.

package dev.scopecache.travelguide

import android.app.AlertDialog
import android.graphics.Bitmap
import android.graphics.Canvas
import android.graphics.Rect
import android.os.Looper
import android.os.SystemClock
import android.view.MotionEvent
import android.view.View
import android.view.ViewGroup
import android.widget.EditText
import android.widget.ListView
import android.widget.TextView
import dev.scopecache.Position
import kotlinx.coroutines.runBlocking
import org.robolectric.Robolectric
import org.robolectric.RuntimeEnvironment
import org.robolectric.Shadows.shadowOf
import org.robolectric.shadows.ShadowChoreographer
import org.robolectric.shadows.ShadowDialog
import java.io.File
import java.time.Duration
import kotlin.test.fail

/** Starts the app with [server] already set, so that no test ever tries the default address. */
class Phone(server: String) : AutoCloseable {
    init {
        // Otherwise each frame moves the clock by itself, and a tour runs away with it.
        ShadowChoreographer.setPaused(true)
        ShadowChoreographer.setFrameDelay(FRAME)
        runBlocking { Settings(RuntimeEnvironment.getApplication()).saveServer(server) }
    }

    val controller = Robolectric.buildActivity(GuideActivity::class.java).setup()
    val activity: GuideActivity get() = controller.get()
    private val screen: View get() = activity.window.decorView
    private val map: MapView get() = activity.part(R.id.map)

    fun read(id: Int) = activity.part<TextView>(id).takeIf { it.isShown }?.text?.toString().orEmpty()

    /** The text with this [id] in every row of the list, including those scrolled out of view. */
    fun column(id: Int = R.id.name): List<String> = with(activity.part<ListView>(R.id.sights)) {
        List(adapter.count) { adapter.getView(it, null, this).part<TextView>(id).text.toString() }
    }

    fun tap(label: String) {
        pass(FRAME)
        val view = screen.family().first { it is TextView && it.isShown && it.isClickable && "${it.text}" == label }
        view.requestRectangleOnScreen(Rect(0, 0, view.width, view.height), true)
        tap(view)
    }

    fun tap(view: View, across: Float = 0.5f) = swipe(view, listOf(view.width * across to view.height / 2f))

    /** Drags from the middle of the map by this share of its size, and returns where the finger left it. */
    fun drag(right: Float, down: Float): Position {
        pass(Duration.ofSeconds(1))
        val (x, y) = map.width * right to map.height * down
        val end = map.camera!!.positionAt(x, y)
        swipe(map, (0..STEPS).map { map.width / 2f + x * it / STEPS to map.height / 2f + y * it / STEPS })
        return end
    }

    fun setServer(address: String) {
        tap(activity.part<View>(R.id.settings))
        val dialog = ShadowDialog.getLatestDialog() as AlertDialog
        dialog.window!!.decorView.part<EditText>(R.id.address).setText(address)
        dialog.getButton(AlertDialog.BUTTON_POSITIVE).performClick()
    }

    /** Runs the main thread until [read] gives [expected]. The limit only turns a hang into a failure. */
    fun <T> await(expected: T, read: Phone.() -> T) {
        val limit = System.nanoTime() + Duration.ofMinutes(1).toNanos()
        while (read() != expected) {
            if (System.nanoTime() > limit) fail("expected $expected, but the screen shows ${read()}")
            pass(FRAME)
        }
    }

    /** Saves the screen, once the map has come to rest, in target/screenshots. */
    fun screenshot(name: String): Bitmap {
        repeat(30) { pass(FRAME) }
        val bitmap = Bitmap.createBitmap(screen.width, screen.height, Bitmap.Config.ARGB_8888)
        screen.draw(Canvas(bitmap))
        val file = File("target/screenshots/$name.png").apply { parentFile?.mkdirs() }
        file.outputStream().use { bitmap.compress(Bitmap.CompressFormat.PNG, 100, it) }
        return bitmap
    }

    override fun close() {
        controller.close()
        pass(FRAME)
    }

    private fun swipe(view: View, points: List<Pair<Float, Float>>) {
        val (left, top) = IntArray(2).also(view::getLocationInWindow)
        val start = SystemClock.uptimeMillis()
        fun send(action: Int, point: Pair<Float, Float>) {
            val now = SystemClock.uptimeMillis()
            screen.dispatchTouchEvent(MotionEvent.obtain(start, now, action, left + point.first, top + point.second, 0))
            pass(FRAME)
        }
        send(MotionEvent.ACTION_DOWN, points.first())
        points.drop(1).forEach { send(MotionEvent.ACTION_MOVE, it) }
        send(MotionEvent.ACTION_UP, points.last())
    }

    /** The main thread's time is virtual, while the engine's threads and the server run in real time. */
    private fun pass(time: Duration) {
        shadowOf(Looper.getMainLooper()).idleFor(time)
        Thread.sleep(3)
    }

    private fun View.family(): List<View> =
        listOf(this) + if (this is ViewGroup) List(childCount, ::getChildAt).flatMap { it.family() } else emptyList()

    private companion object {
        const val STEPS = 12
        val FRAME: Duration = Duration.ofMillis(50)
    }
}
