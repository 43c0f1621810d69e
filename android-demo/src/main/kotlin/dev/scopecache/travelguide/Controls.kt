// Ties the buttons, the slider and the switches to the user's choices, in both directions.

package dev.scopecache.travelguide

import android.app.Activity
import android.app.AlertDialog
import android.graphics.Rect
import android.widget.EditText
import android.widget.RadioButton
import android.widget.RadioGroup
import android.widget.SeekBar
import android.widget.Switch
import android.widget.TextView

private const val METERS_PER_NOTCH = 50

class Controls(private val activity: Activity, private val guide: Guide, onGps: () -> Unit) {
    private val categories: RadioGroup = activity.part(R.id.categories)
    private val amount: SeekBar = activity.part(R.id.amount)
    private val offline: Switch = activity.part(R.id.offline)
    private val showCache: Switch = activity.part(R.id.show_cache)
    private var listed = emptyList<String>()

    init {
        activity.onClick(R.id.settings, ::askForServer)
        activity.onClick(R.id.drag) { guide.move(Movement.DRAG) }
        activity.onClick(R.id.tour) { guide.move(Movement.TOUR) }
        activity.onClick(R.id.gps, onGps)
        activity.onClick(R.id.nearest) { guide.choose { copy(search = Search.NEAREST) } }
        activity.onClick(R.id.within) { guide.choose { copy(search = Search.WITHIN) } }
        offline.setOnCheckedChangeListener { _, on -> guide.choose { copy(offline = on) } }
        showCache.setOnCheckedChangeListener { _, on -> guide.choose { copy(showCache = on) } }
        amount.setOnSeekBarChangeListener(
            object : SeekBar.OnSeekBarChangeListener {
                override fun onProgressChanged(bar: SeekBar, progress: Int, fromUser: Boolean) {
                    if (fromUser) slideTo(notches = progress + 1)
                }

                override fun onStartTrackingTouch(bar: SeekBar) = Unit

                override fun onStopTrackingTouch(bar: SeekBar) = Unit
            },
        )
    }

    fun show(choices: Choices, scene: Scene) {
        val nearest = choices.search == Search.NEAREST
        list(scene.catalogue?.categories.orEmpty())
        categories.getChildAt(listed.indexOf(choices.category))?.let { check(it.id) }
        check(if (nearest) R.id.nearest else R.id.within)
        check(
            when (choices.movement) {
                Movement.DRAG -> R.id.drag
                Movement.TOUR -> R.id.tour
                Movement.GPS -> R.id.gps
            },
        )
        amount.progress = (if (nearest) choices.count else choices.meters / METERS_PER_NOTCH) - 1
        activity.part<TextView>(R.id.amount_label).text =
            if (nearest) "${choices.count}" else activity.distance(choices.meters.toDouble())
        offline.isChecked = choices.offline
        showCache.isChecked = choices.showCache
    }

    private fun slideTo(notches: Int) = guide.choose {
        if (search == Search.NEAREST) copy(count = notches) else copy(meters = notches * METERS_PER_NOTCH)
    }

    private fun list(names: List<String>) {
        if (names == listed) return
        listed = names
        categories.removeAllViews()
        for (name in names) {
            val button = activity.layoutInflater.inflate(R.layout.category, categories, false) as RadioButton
            button.text = categoryName(name)
            button.setOnClickListener { guide.choose { copy(category = name) } }
            categories.addView(button)
        }
        // Posted, because the buttons have no place until they are laid out.
        categories.post {
            val chosen = categories.getChildAt(listed.indexOf(guide.choices.value.category))
            chosen?.run { requestRectangleOnScreen(Rect(-width, 0, 2 * width, height), true) }
        }
    }

    private fun askForServer() {
        val body = activity.layoutInflater.inflate(R.layout.server, null)
        val address = body.part<EditText>(R.id.address).apply { setText(guide.choices.value.server) }
        AlertDialog.Builder(activity)
            .setTitle(R.string.server)
            .setMessage(R.string.server_help)
            .setView(body)
            .setNegativeButton(android.R.string.cancel, null)
            .setPositiveButton(android.R.string.ok) { _, _ ->
                val typed = address.text.toString().trim()
                guide.choose { copy(server = if ("://" in typed) typed else "http://$typed") }
            }.show()
    }

    private fun check(id: Int) {
        activity.part<RadioButton>(id).isChecked = true
    }
}
