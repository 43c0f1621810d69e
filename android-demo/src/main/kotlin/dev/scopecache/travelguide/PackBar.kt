// The bar under the map: how far the offline area has come, and what can be done with it.

package dev.scopecache.travelguide

import android.app.Activity
import android.view.View
import android.widget.ProgressBar
import android.widget.TextView
import dev.scopecache.Status

class PackBar(private val activity: Activity, guide: Guide) {
    private val bar: ProgressBar = activity.part(R.id.pack_progress)

    init {
        activity.onClick(R.id.keep) { guide.keeper.keep(guide.scene.value) }
        activity.onClick(R.id.cancel, guide.keeper::cancel)
        activity.onClick(R.id.resume, guide.keeper::resume)
        activity.onClick(R.id.refresh, guide.keeper::refresh)
        activity.onClick(R.id.release, guide.keeper::release)
    }

    fun show(scene: Scene) {
        val pack = scene.kept.pack
        val offered = when {
            pack == null -> listOfNotNull(R.id.keep.takeIf { scene.catalogue != null })
            scene.kept.downloading -> listOf(R.id.cancel)
            pack.progress < 1 -> listOf(R.id.resume, R.id.release)
            pack.status == Status.STALE -> listOf(R.id.refresh, R.id.release)
            else -> listOf(R.id.release)
        }
        for (id in listOf(R.id.keep, R.id.cancel, R.id.resume, R.id.refresh, R.id.release)) {
            activity.part<View>(id).visibility = if (id in offered) View.VISIBLE else View.GONE
        }
        activity.part<TextView>(R.id.pack_state).text = activity.describe(scene.kept)
        bar.visibility = if (pack != null && pack.progress < 1) View.VISIBLE else View.INVISIBLE
        bar.progress = pack?.percent ?: 0
    }
}
