// The one screen. It runs the guide while it is visible, and asks for the location permission.

package dev.scopecache.travelguide

import android.app.Activity
import android.os.Bundle
import kotlinx.coroutines.MainScope
import kotlinx.coroutines.cancelChildren
import kotlinx.coroutines.flow.combine
import kotlinx.coroutines.launch

class GuideActivity : Activity() {
    private val scope = MainScope()
    private lateinit var guide: Guide
    private lateinit var controls: Controls
    private lateinit var results: Results
    private lateinit var packBar: PackBar
    private lateinit var map: MapView

    override fun onCreate(savedInstanceState: Bundle?) {
        super.onCreate(savedInstanceState)
        setContentView(R.layout.guide)
        guide = lastNonConfigurationInstance as? Guide ?: Guide(applicationContext)
        controls = Controls(this, guide, ::useGps)
        results = Results(this)
        packBar = PackBar(this, guide)
        map = part(R.id.map)
        map.onDrag = guide::dragTo
        map.onViewport = guide::lookAt
    }

    override fun onRetainNonConfigurationInstance(): Any = guide

    override fun onStart() {
        super.onStart()
        scope.launch { guide.run() }
        scope.launch {
            guide.choices.combine(guide.scene, ::Pair).collect { (choices, scene) -> show(choices, scene) }
        }
    }

    override fun onStop() {
        scope.coroutineContext.cancelChildren()
        super.onStop()
    }

    override fun onRequestPermissionsResult(code: Int, permissions: Array<out String>, results: IntArray) {
        if (mayLocate()) guide.move(Movement.GPS) else guide.giveUpOnGps(Trouble.NO_PERMISSION)
    }

    private fun useGps() {
        if (mayLocate()) guide.move(Movement.GPS) else requestPermissions(LOCATION_PERMISSIONS, 0)
        // The tap has lit the button, though the choice may not change.
        controls.show(guide.choices.value, guide.scene.value)
    }

    private fun show(choices: Choices, scene: Scene) {
        controls.show(choices, scene)
        results.show(choices, scene)
        packBar.show(scene)
        map.show(choices, scene)
    }
}
