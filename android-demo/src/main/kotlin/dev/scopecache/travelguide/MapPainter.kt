// Draws the map from what the cache holds. There are no tiles, and so no map key.

package dev.scopecache.travelguide

import android.content.Context
import android.graphics.Canvas
import android.graphics.DashPathEffect
import android.graphics.Paint
import android.graphics.Path
import android.graphics.RectF
import android.graphics.Typeface
import dev.scopecache.Bounds
import dev.scopecache.Position
import kotlin.math.floor
import kotlin.math.log10
import kotlin.math.pow

class MapPainter(private val context: Context) {
    private val dp = context.resources.displayMetrics.density
    private val zoneColors = context.resources.getIntArray(R.array.zones)
    private val brush = Paint(Paint.ANTI_ALIAS_FLAG)
    private val dashes = DashPathEffect(floatArrayOf(5 * dp, 5 * dp), 0f)

    /** The origin of [canvas] is the middle of the map. */
    fun paint(canvas: Canvas, halfWidth: Float, halfHeight: Float, camera: Camera?, choices: Choices, scene: Scene) {
        val frame = RectF(-halfWidth, -halfHeight, halfWidth, halfHeight)
        canvas.drawRect(frame, fill(R.color.land))
        with(Sheet(canvas, frame, camera ?: return, scene)) {
            zones()
            if (choices.showCache) cache()
            scene.kept.pack?.let { canvas.drawRect(rect(it.bounds), line(R.color.good, 2f)) }
            trail()
            scene.position?.let { searchArea(it, choices) }
            pins(small = choices.showCache)
            scene.position?.let(::user)
            legend()
        }
    }

    private inner class Sheet(val canvas: Canvas, val frame: RectF, val camera: Camera, val scene: Scene) {
        /** A round distance of at most 72 dp. */
        val stepMeters = (72 * dp * camera.metersPerPixel).let { most ->
            val power = 10.0.pow(floor(log10(most)))
            power * (listOf(5, 2).find { it * power <= most } ?: 1)
        }

        fun zones() {
            val shapes = scene.outlines.map { it.zone to path(it.rings) }
            for ((zone, shape) in shapes) {
                val tint = zoneColors[zone.id.hashCode().mod(zoneColors.size)]
                canvas.drawPath(shape, fill(R.color.land).apply { color = tint })
                canvas.drawPath(shape, line(R.color.paper, 3f))
            }
            grid()
            shapes.filter { it.first == scene.zone?.content }.forEach {
                canvas.drawPath(it.second, line(R.color.brand, 2f, alpha = 170))
            }
        }

        /** Fixed to the ground, so that movement shows even where there is nothing else to see. */
        fun grid() {
            val anchor = scene.catalogue?.start ?: return
            val step = camera.pixels(stepMeters)
            val pen = line(R.color.paper, 1f, alpha = 170)
            fun lines(anchor: Float, from: Float, to: Float) =
                generateSequence(from + (anchor - from).mod(step)) { it + step }.takeWhile { it < to }
            for (x in lines(camera.x(anchor), frame.left, frame.right)) {
                canvas.drawLine(x, frame.top, x, frame.bottom, pen)
            }
            for (y in lines(camera.y(anchor), frame.top, frame.bottom)) {
                canvas.drawLine(frame.left, y, frame.right, y, pen)
            }
        }

        fun cache() {
            val regions = scene.held?.regions?.map(::rect) ?: listOf(frame)
            // One layer, so that overlapping regions are no darker than others.
            canvas.saveLayerAlpha(frame, 64)
            regions.forEach { canvas.drawRect(it, fill(R.color.muted)) }
            regions.forEach { canvas.drawRect(it, line(R.color.ink, 1f)) }
            canvas.restore()
            scene.held?.places?.forEach { dot(it.position, 2.5f, fill(R.color.brand)) }
        }

        fun trail() = canvas.drawPath(path(listOf(scene.trail)), line(R.color.user, 3f, alpha = 110))

        fun searchArea(position: Position, choices: Choices) {
            val farthest = scene.sights?.content?.lastOrNull()?.distanceMeters
            val meters = if (choices.search == Search.WITHIN) choices.meters.toDouble() else farthest ?: return
            val radiusDp = camera.pixels(meters) / dp
            dot(position, radiusDp, fill(R.color.paper, alpha = 70))
            dot(position, radiusDp, line(R.color.pin, 1.2f, alpha = 150).apply { pathEffect = dashes })
        }

        /** The nearest is drawn last, on top. */
        fun pins(small: Boolean) {
            val places = scene.sights?.content.orEmpty()
            val radiusDp = if (small || places.size > MOST_NUMBERED_PINS) 4.5f else 11f
            for ((index, place) in places.withIndex().reversed()) {
                dot(place.position, radiusDp + 1.5f, fill(R.color.paper))
                dot(place.position, radiusDp, fill(R.color.pin))
                if (radiusDp < 11f) continue
                val label = text(R.color.paper, 12f).apply { textAlign = Paint.Align.CENTER }
                canvas.drawText("${index + 1}", camera.x(place.position), camera.y(place.position) + 4.2f * dp, label)
            }
        }

        fun user(position: Position) {
            dot(position, 16f, fill(R.color.user, alpha = 45))
            dot(position, 9f, fill(R.color.paper))
            dot(position, 6.5f, fill(R.color.user))
        }

        fun legend() {
            val left = frame.left + 14 * dp
            val base = frame.bottom - 20 * dp
            canvas.drawLine(left, base, left + camera.pixels(stepMeters), base, line(R.color.ink, 2f))
            canvas.drawText(context.distance(stepMeters), left, base - 6 * dp, text(R.color.ink, 11f))
            scene.catalogue?.credit?.let { canvas.drawText(it, left, frame.bottom - 3 * dp, text(R.color.muted, 8f)) }
        }

        fun dot(position: Position, radiusDp: Float, paint: Paint) =
            canvas.drawCircle(camera.x(position), camera.y(position), radiusDp * dp, paint)

        fun rect(bounds: Bounds) = with(bounds) {
            RectF(camera.x(southWest), camera.y(northEast), camera.x(northEast), camera.y(southWest))
        }

        fun path(lines: List<List<Position>>) = Path().apply {
            fillType = Path.FillType.EVEN_ODD
            for (line in lines) {
                line.firstOrNull()?.let { moveTo(camera.x(it), camera.y(it)) }
                line.forEach { lineTo(camera.x(it), camera.y(it)) }
            }
        }
    }

    private fun fill(colorId: Int, alpha: Int = OPAQUE) = brush.also {
        it.reset()
        it.isAntiAlias = true
        it.color = context.getColor(colorId)
        it.alpha = alpha
    }

    private fun line(colorId: Int, widthDp: Float, alpha: Int = OPAQUE) = fill(colorId, alpha).apply {
        style = Paint.Style.STROKE
        strokeWidth = widthDp * dp
        strokeCap = Paint.Cap.ROUND
        strokeJoin = Paint.Join.ROUND
    }

    private fun text(colorId: Int, sizeDp: Float) = fill(colorId).apply {
        textAlign = Paint.Align.LEFT
        textSize = sizeDp * dp
        typeface = Typeface.DEFAULT_BOLD
    }

    private companion object {
        const val OPAQUE = 255
        const val MOST_NUMBERED_PINS = 30
    }
}
